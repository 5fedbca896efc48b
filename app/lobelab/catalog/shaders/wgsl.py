"""WGSL, with the imports and conditions of Bevy and of WESL. See docs/wgsl.md."""

import contextlib
import re
from collections.abc import Collection
from functools import cache
from itertools import pairwise
from pathlib import Path

from lobelab.catalog.library import library_source
from lobelab.catalog.loader import later_built_ins, supplied
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.module import ENTRY, CheckedFunction, ParsedModule, Prototype
from lobelab.catalog.shaders.neighbours import neighbours
from lobelab.catalog.shaders.wgsl_files import ModuleFinder
from lobelab.compiler import build, tree
from lobelab.compiler.checker import TypeChecker, typed
from lobelab.compiler.definitions import parse
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.compiler.wgsl.builtins import FOR_OPERATORS, HELPER
from lobelab.compiler.wgsl.checker import WgslChecker, with_fewer_pointers
from lobelab.compiler.wgsl.linker import Linker
from lobelab.compiler.wgsl.tokens import tokenize
from lobelab.errors import LobelabError, ShaderError
from lobelab.formats.files import read_text
from lobelab.formats.scripts import wgsl_in

_LIBRARY = ("core/engine", "core/glsl4", "core/wgsl")
_MAX_NEIGHBOURS = 500


class WgslModule(ParsedModule):
    language = "WGSL"

    def __init__(self, shader: Shader) -> None:
        super().__init__(shader)
        self._finder = ModuleFinder(shader)
        self._glsl = {library_source(name).path for name in _LIBRARY}
        roots = list(dict.fromkeys((*shader.with_files, shader.path)))
        reserved, offered = _names_in("core/glsl4"), _names_in("core/engine")
        self._linker = Linker(self, roots, dict(shader.defines), reserved, offered)
        self.unit = self._linker.unit()
        self._pass_over(roots)

    def source(self, path: Path) -> str:
        return wgsl_in(path, self.read(path))

    def module(self, name: tuple[str, ...], importer: Path) -> Path | None:
        return self._finder.find(name, self.shader.path if importer == ENTRY.path else importer)

    def included(self, name: str, place: Place) -> tuple[Path, str] | None:
        """A name may start with its package, as in "engine/common.wgsl" or "engine.common.wgsl"."""
        ends = [name, *(name[mark.end() :] for mark in re.finditer(r"[/.](?!wgsl$)", name[:200]))]
        for spelt in (end + suffix for end in ends for suffix in ("", ".wgsl")):
            if (path := self.shader.find_include(spelt, place.path)) and path.suffix != ".glsl":
                return path, self.source(path)
        return None

    def expression(self, text: str) -> tree.Expr:
        parser = self._linker.parser(tokenize(ENTRY.path, " ".join(text.splitlines())))
        value = parser.expression()
        if parser.token.text:
            raise parser.error(f"expected an operator, not {parser.shown()}")
        self.unit = self._linker.unit()
        return tree.rewritten(value, _without_address)  # so that `&x` gives a free name its type

    def checker(self, unit: Unit) -> TypeChecker:
        return WgslChecker(unit, self._glsl.__contains__)

    def fallbacks(self, unit: Unit) -> list[Definition]:
        names = frozenset(FOR_OPERATORS).union(*(definition.mentions for definition in unit))
        calls = [tree.Evaluate(ENTRY, tree.Call(ENTRY, HELPER + name, ())) for name in names]
        caller = tree.Function(
            ENTRY, tree.TypeName(ENTRY, "void"), "", (), build.block(ENTRY, *calls)
        )
        helpers = supplied(library_source("core/wgsl"), Unit([Definition.of(caller)]))
        engine = supplied(library_source("core/engine"), unit)
        return later_built_ins(Unit(helpers)) + helpers + engine

    def functions(self) -> list[Prototype]:
        """Those of the file itself, under the names that it gives them."""
        own = {self._linker.items[item]: item.name for item in self._linker.own}

        def as_written(function: Prototype) -> Prototype:
            node = next(
                d.function for d in self.unit.by_name[function.name] if d.place == function.place
            )
            inputs = () if function.result == "void" else _only_read(node)
            arguments = (
                a._replace(direction="") if a.name in inputs else a for a in function.arguments
            )
            calls = frozenset(own.get(name, name) for name in function.calls)
            return function._replace(
                name=own[function.name], arguments=tuple(arguments), calls=calls
            )

        found = [as_written(function) for function in super().functions() if function.name in own]
        for definition in () if found else self.unit:
            if definition.kind == "function" and definition.name in own:
                _ = definition.node  # none can be parsed, and the first says why
        return found

    def program(self, entry: str | Prototype) -> CheckedFunction:
        name = entry if isinstance(entry, str) else entry.name
        if isinstance(value := self.expression(name), tree.Global):
            for definition in self.unit.by_name.get(value.name, ()):
                is_it = isinstance(entry, str) or entry.place == definition.place
                if is_it and definition.kind in ("function", "junk"):
                    return self.program_of(self.unit, definition)
        return super().program(name)

    def program_of(self, unit: Unit, root: Definition) -> CheckedFunction:
        checked, function = super().program_of(unit, root)
        self._pass_over([definition.path for definition in checked], checked.names)
        checked = typed(self._with_zeros(with_fewer_pointers(checked)))
        return CheckedFunction(checked, checked.by_name[function.name][-1].function)

    def defining_file(self, name: str) -> Path | None:
        """A nearby file that defines the name, preferring a library file without an entry point."""
        keyword = r"(fn|struct|const|alias|override|var( *<[\w, ]*>)?)"
        pattern = re.compile(rf"^(@.*\) *)?{keyword} *\b{re.escape(name)}\b", re.M)
        found = {}
        for path in neighbours(self.shader)[:_MAX_NEIGHBOURS]:
            with contextlib.suppress(LobelabError):
                is_new = path.suffix == self.shader.path.suffix and path not in self.texts
                if is_new and pattern.search(text := wgsl_in(path, read_text(path))):
                    found[path] = bool(re.search("@(fragment|compute)", text))
        return min(found, key=found.__getitem__, default=None)

    def _pass_over(self, paths: list[Path], names: Collection[str] = ()) -> None:
        """Records the non-fatal errors of those files and items, once each, missing imports first."""
        linker, faults = self._linker, list(self.passed_over)
        faults += (fault for path in paths for fault in linker.faults.get(path, ()))
        faults += (
            f for item, own in linker.doubts.items() if linker.items.get(item) in names for f in own
        )
        known: dict[str, ShaderError] = {}
        for fault in faults:
            known.setdefault(fault.problem, fault)
        self.passed_over[:] = sorted(known.values(), key=lambda f: "cannot find" not in f.problem)

    def _with_zeros(self, unit: Unit) -> Unit:
        """A private variable starts at 0, unless code that is left out sets it: then it is an input."""
        set_elsewhere = {
            token.text
            for item, flat in self._linker.items.items()
            if item.kind == "function" and flat not in unit.names
            for before, token in pairwise(item.tokens)
            if before.text in (";", "{", "}", "&")
        }
        inputs = {flat for item, flat in self._linker.items.items() if item.name in set_elsewhere}
        structs = structs_of(unit)

        def started(definition: Definition) -> Definition:
            node = definition.node
            if not isinstance(node, tree.Declare) or node.value or node.qualifiers:
                return definition
            zero = None if node.name in inputs else build.zero(node.place, node.type, structs)
            return Definition.of(node.but(value=zero))

        return Unit(map(started, unit))


@cache
def _names_in(library: str) -> frozenset[str]:
    return parse(library_source(library).text).names


def _only_read(function: tree.Function) -> set[str]:
    """The arguments that an unchecked function does not itself assign to."""
    targets = (n.target for n in tree.walk(function) if isinstance(n, tree.Assign | tree.Increment))
    roots = (tree.root_of(tree.rewritten(target, _without_address)) for target in targets)
    written = {root.symbol for root in roots if isinstance(root, tree.Local)}
    return {each.name for each in function.arguments if each.symbol not in written}


def _without_address(node: tree.Node) -> tree.Node:
    """`x` for `&x` and for `*x`."""
    return node.operand if isinstance(node, tree.Unary) and node.operator in "&*" else node
