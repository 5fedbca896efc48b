"""Gathers what a WGSL file needs from the modules that it imports, under names that GLSL can take."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

from lobelab.compiler import builtins, tree
from lobelab.compiler.printers.spelling import Spelling
from lobelab.compiler.tokens import NAME, Place, Token, comment_above, comments_in
from lobelab.compiler.types import ALIASES, SHAPES, is_sampler
from lobelab.compiler.unit import Definition, TopLevel, Unit, unused_name
from lobelab.compiler.wgsl.builtins import BUILT_INS, HELPER
from lobelab.compiler.wgsl.directives import Directives, Import
from lobelab.compiler.wgsl.expressions import plain
from lobelab.compiler.wgsl.items import WgslItem, items_in
from lobelab.compiler.wgsl.parser import WgslParser
from lobelab.compiler.wgsl.tokens import tokenize
from lobelab.errors import ShaderError

_IN_GLSL = Spelling.reserved.union(
    builtins.NAMES, builtins.SYNONYMS, SHAPES, ALIASES, ["auto", "main", "defined"]
)


class Files(Protocol):
    def source(self, path: Path) -> str: ...
    def module(self, name: tuple[str, ...], importer: Path) -> Path | None: ...
    def included(self, name: str, place: Place) -> tuple[Path, str] | None: ...


class _Missing(NamedTuple):
    problem: str


@dataclass(eq=False)
class _LinkedModule:
    items: dict[str, list[WgslItem]] = field(default_factory=dict)
    imports: dict[str, list[Import]] = field(default_factory=dict)
    found: dict[str, WgslItem | str | _Missing | None] = field(
        default_factory=dict
    )  # a str is flat
    wholes: list["_LinkedModule"] | None = None


class Linker:
    """The `roots` share one scope. No item is given one of the `reserved` names.

    An import that is not found may be one of the names that the caller has `offered`.
    """

    def __init__(
        self,
        files: Files,
        roots: Sequence[Path],
        defines: dict[str, str],
        reserved: Collection[str],
        offered: Collection[str],
    ) -> None:
        self.faults: dict[Path, list[ShaderError]] = {}  # that may not matter, by the file read
        self.doubts: dict[WgslItem, list[ShaderError]] = {}  # those within an item
        self.items: dict[WgslItem, str] = {}  # with their flat names
        self._files, self._roots, self._offered = files, roots, offered
        self._directives, self._given = Directives(defines, files.included), dict(defines)
        self._taken, self._reserved = set[str](), reserved
        self._modules: dict[Path, _LinkedModule | ShaderError] = {}
        self._homes: dict[WgslItem, _LinkedModule] = {}
        self._named: dict[str, WgslItem] = {}
        self._aliases: dict[str, tree.TypeName | None] = {}  # None while it is being parsed
        self._pending: list[WgslItem] = []
        self._definitions: dict[WgslItem, Definition] = {}
        self._root = _LinkedModule()
        for path in roots:
            self._modules[path] = self._read(path, self._root)
        self.own = [item for items in self._root.items.values() for item in items]
        for item in self.own:
            self._flat(item)
        for each in (each for group in self._root.imports.values() for each in group):
            paths = (each.path, each.path[:-1])
            if not any(path and files.module(path, each.place.path) for path in paths):
                is_module = len(each.path) < 3 or each.name != each.path[-1]
                problem = f"cannot find {'::'.join(paths[not is_module])}"
                self.faults[roots[-1]].append(each.place.error(problem))

    def unit(self) -> Unit:
        """The roots' items and all that has been asked for, with whatever those may use."""
        while self._pending:
            item = self._pending.pop()
            self._definitions[item] = self._definition(item, self._mentions(item))
        kept = [item for item in self.items if item.kind not in ("alias", "sampler")]
        kept.sort(key=lambda item: self._homes[item] is self._root)
        return Unit(self._definitions[item] for item in kept)

    def parser(self, tokens: Sequence[Token]) -> WgslParser:
        """For code in the scope of the roots."""
        return WgslParser(tokens, _ModuleResolver(self, self._root))

    def flat(self, module: _LinkedModule, name: Token) -> str | None:
        found = self._lookup(module, name)
        if isinstance(found, _Missing):
            raise name.place.error(found.problem)
        return self._flat(found) if isinstance(found, WgslItem) else found

    def alias(self, flat: str) -> tree.TypeName | None:
        item = self._named.get(flat)
        if not item or item.kind != "alias":
            return None
        if flat not in self._aliases:
            if item.fault or list(self._aliases.values()).count(None) > tree.MAX_NESTING // 2:
                raise item.fault or item.place.error("this is nested too deeply")
            self._aliases[flat] = None
            try:
                self._aliases[flat] = self._parser(item).alias()
            except ShaderError:
                del self._aliases[flat]
                raise
        if not (kind := self._aliases[flat]):
            raise item.place.error(f"{item.name} is defined in terms of itself")
        return kind

    def is_sampler(self, flat: str) -> bool:
        return flat in self._named and self._named[flat].kind == "sampler"

    def _read(self, path: Path, module: _LinkedModule) -> _LinkedModule:
        defines = self._directives.defines
        if module is not self._root:  # only the roots' #define reaches other files
            self._directives.defines = dict(defines)
        try:
            text = self._directives.read(path, self._files.source(path))
        finally:
            self._directives.defines = defines
        by_line = {Place(Path(fault.path), fault.line): fault for fault in text.faults}
        inside: set[ShaderError] = set()
        for item in items_in(text):
            if by_line and item.tokens[-1].place.path == item.place.path:
                lines = range(item.place.line + 1, item.tokens[-1].place.line)
                found = (by_line.get(item.place._replace(line=line)) for line in lines)
                self.doubts[item] = list(filter(None, found))
                inside.update(self.doubts[item])
            if item.tokens[0].text == "override" and item.name in self._given and not item.fault:
                item.tokens = _with_value(item.tokens, self._given[item.name])
            if not (twins := module.items.get(item.name)) or not _is_same(item, twins[0]):
                self._add(item, module)
        for each in text.imports:
            module.imports.setdefault(each.name, []).append(each)
        self.faults[path] = [fault for fault in text.faults if fault not in inside]
        return module

    def _add(self, item: WgslItem, module: _LinkedModule) -> WgslItem:
        module.items.setdefault(item.name, []).append(item)
        self._homes[item] = module
        return item

    def _module(self, name: tuple[str, ...], importer: Path) -> _LinkedModule | ShaderError | None:
        if not (path := self._files.module(name, importer) if name else None):
            return None
        if path not in self._modules:
            try:
                self._modules[path] = self._read(path, _LinkedModule())
            except ShaderError as error:
                self._modules[path] = error
        return self._modules[path]

    def _lookup(self, module: _LinkedModule, name: Token) -> WgslItem | str | _Missing | None:
        if name.text not in module.found:
            module.found[name.text] = None  # two modules may each import it from the other
            module.found[name.text] = self._search(module, name)
        return module.found[name.text]

    def _search(self, module: _LinkedModule, name: Token) -> WgslItem | str | _Missing | None:
        first, *rest = name.text.split("::")
        if name.text in module.items:
            return module.items[name.text][0]
        found = [
            self._at((*each.path, *rest), each.place)
            for each in module.imports.get(first, ())
            if rest or len(each.path) > 1
        ]
        if found or rest:
            found.sort(key=lambda each: isinstance(each, _Missing))
            return found[0] if found else self._at((first, *rest), name.place)
        if first in BUILT_INS:
            return None
        # Before Bevy 0.11 an import pasted the whole module in, and all shared one scope.
        for other in (*self._wholes(module), self._root, *self._wholes(self._root)):
            if first in other.items:
                return other.items[first][0]
        return self._constant(name.text, name.place)

    def _wholes(self, module: _LinkedModule) -> list[_LinkedModule]:
        """The modules that it imports whole, and those that they do."""
        if module.wholes is None:
            module.wholes = [module]
            for importer in module.wholes:
                for each in (each for group in importer.imports.values() for each in group):
                    found = self._module(each.path, each.place.path)
                    if isinstance(found, _LinkedModule) and found not in module.wholes:
                        module.wholes.append(found)
        return module.wholes

    def _at(self, path: tuple[str, ...], place: Place) -> WgslItem | str | _Missing:
        name, home = path[-1], "::".join(path[:-1])
        module = self._module(path[:-1], place.path)
        if isinstance(module, ShaderError):
            return _Missing(f"{name} is from {home}, which cannot be read: {module}")
        if module:
            is_there = name in module.items or name in module.imports
            found = self._lookup(module, Token(NAME, name, place)) if is_there else None
            return found or _Missing(f"{home} does not define {name}, with these defines")
        for item in self._root.items.get(name, ()):
            if item.place.path != self._roots[-1]:
                return item
        if constant := self._constant(name, place):
            return constant
        if home == "constants":
            return _Missing(f"the engine sets {name}; give it with --define {name}=VALUE")
        if name in self._offered and name not in self._named:
            self._taken.add(name)
            return name
        fix = "--include adds a folder to look in, and --define gives a constant"
        return _Missing(f"{name} is from {home}, which cannot be found; {fix}")

    def _constant(self, name: str, place: Place) -> WgslItem | None:
        """A define, where its name stands for its value."""
        if name not in self._directives.defines:
            return None
        if name in self._root.items:
            return self._root.items[name][0]
        text = f"const {name} = {self._directives.defines[name].rstrip(';')}\n;"
        tokens = [Token(t.kind, t.text, place, t.gap) for t in tokenize(place.path, text)]
        return self._add(WgslItem("global", name, place, tokens), self._root)

    def _flat(self, item: WgslItem) -> str:
        if item not in self.items:
            name = stem = re.sub("_+(?=_)", "", plain(item.name))
            if name.startswith(("gl_", "lobelab_", HELPER)):
                name = f"own_{stem}"
            elif name in _IN_GLSL or name in self._reserved or is_sampler(name):
                name = f"own_{stem}" if is_sampler(name) else f"{stem}_"
            self._taken.add(name := unused_name(name, self._taken))
            self._named[name] = item
            for twin in self._homes[item].items[item.name]:
                self.items[twin] = name
                self._pending.append(twin)
        return self.items[item]

    def _mentions(self, item: WgslItem) -> Iterator[str]:
        for word in {word.text: word for word in item.words()}.values():
            found = self._lookup(self._homes[item], word)
            if not isinstance(found, _Missing):
                yield self._flat(found) if isinstance(found, WgslItem) else found or word.text

    def _parser(self, item: WgslItem) -> WgslParser:
        return WgslParser(item.tokens, _ModuleResolver(self, self._homes[item]))

    def _definition(self, item: WgslItem, mentions: Iterator[str]) -> Definition:
        flat = self.items[item]

        def build() -> tuple[TopLevel, None]:
            if item.fault:
                raise item.fault
            parser = self._parser(item)
            node: TopLevel
            if item.kind == "global":
                node = parser.variable().but(symbol=tree.Symbol(flat))
            else:
                node = (parser.function() if item.kind == "function" else parser.struct()).but(
                    name=flat
                )
            remark = comments_in(item.tokens[-1].gap + "\n").remark
            return node.but(above=comment_above(item.gap) + node.above, remark=remark), None

        kind = "junk" if item.fault else item.kind
        return Definition(kind, flat, item.place, frozenset(mentions), build)


class _ModuleResolver(NamedTuple):
    linker: Linker
    module: _LinkedModule

    def flat(self, name: Token) -> str | None:
        return self.linker.flat(self.module, name)

    def alias(self, flat: str) -> tree.TypeName | None:
        return self.linker.alias(flat)

    def is_sampler(self, flat: str) -> bool:
        return self.linker.is_sampler(flat)


def _is_same(item: WgslItem, other: WgslItem) -> bool:
    """As when two files include a third."""
    return [t.text for t in item.tokens] == [t.text for t in other.tokens]


def _with_value(tokens: list[Token], value: str) -> list[Token]:
    """An `override`, with another default."""
    end = next(index for index, token in enumerate(tokens) if token.text in ("=", ";"))
    words = [token.text for token in tokens]
    if {"bool", "true", "false"}.intersection(words):
        value = {"0": "false", "1": "true"}.get(value, value)
    elif ":" not in words and value.isdigit() and any("." in word for word in words):
        value += ".0"
    place = tokens[0].place
    return [*tokens[:end], *tokenize(place.path, f"= {value}", place.line)[:-1], *tokens[-2:]]
