"""The interface of a shading language's reader: a user's functions, as a GLSL tree."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from lobelab.catalog.library import library_source
from lobelab.catalog.loader import later_built_ins, supplied
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders import vocabulary
from lobelab.compiler import build, builtins, tree
from lobelab.compiler.checker import TypeChecker, reached
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import SHAPES
from lobelab.compiler.unit import Definition, Unit, unused_name
from lobelab.errors import ShaderError
from lobelab.formats.files import read_text

ENTRY = Place(Path("the entry"), 1)  # the place of whatever the entry's own text gives


class Argument(NamedTuple):
    name: str
    type: str  # as GLSL names it
    direction: str = ""  # or "out" or "inout"
    fields: tuple["Argument", ...] = ()  # of a struct


class Prototype(NamedTuple):
    name: str  # as an entry would write it
    arguments: tuple[Argument, ...]
    result: str
    place: Place
    calls: frozenset[str] = frozenset()  # names that its body mentions, if they are known
    is_known: bool = True  # whether all of its types are defined


class CheckedFunction(NamedTuple):
    unit: Unit  # checked, with only what the function reaches
    function: tree.Function  # whose arguments are to be bound by their names and types


class Module(ABC):
    """A shader's opened files. Code that the entry does not reach may contain errors."""

    language: ClassVar[str]
    own_entry = ""  # for a file that needs none given; `program` knows it
    own_returns: ClassVar[str] = "f"  # what that one's value holds

    def __init__(self, shader: Shader) -> None:
        self.shader = shader
        self.texts: dict[Path, str] = {}  # every file that was read
        self.passed_over: list[
            ShaderError
        ] = []  # missing includes, and other faults that may not matter
        self.notes: list[str] = []  # for the user: what was supplied or left out
        self.hints: dict[str, dict[str, Any]] = {}  # see binding.Hints

    def read(self, path: Path) -> str:
        if path not in self.texts:
            self.texts[path] = read_text(path)
        return self.texts[path]

    @abstractmethod
    def functions(self) -> list[Prototype]:
        """The functions that an entry could call, in source order."""

    @abstractmethod
    def program(self, entry: str | Prototype) -> CheckedFunction:
        """Type-checks one of `functions`, or an expression whose free names become arguments."""

    def defining_file(self, name: str) -> Path | None:
        """A file nearby that was not read and defines the name, for a message."""
        return None


class ParsedModule(Module):
    """For a language that the compiler parses itself. A reader sets `unit`, unchecked."""

    unit: Unit

    @abstractmethod
    def expression(self, text: str) -> tree.Expr:
        """Parsed, at the place ENTRY."""

    def checker(self, unit: Unit) -> TypeChecker:
        return TypeChecker(unit)

    def fallbacks(self, unit: Unit) -> list[Definition]:
        """Definitions of the names that a file may expect its engine to supply."""
        return supplied(library_source("core/engine"), unit) + later_built_ins(unit)

    def functions(self) -> list[Prototype]:
        checker, found = self.checker(self.unit), []
        for definition in (d for d in self.unit if d.kind == "function" and d.name != "main"):
            with contextlib.suppress(ShaderError):  # it is reported if an entry names it
                found.append(_prototype(checker, definition))
        return found

    def program(self, entry: str | Prototype) -> CheckedFunction:
        if isinstance(entry, Prototype):
            checker = self.checker(self.unit)
            forms = (d for d in self.unit.by_name[entry.name] if d.place == entry.place)
            root = next(d for d in forms if _prototype(checker, d) == entry)
            return self.program_of(self.unit, root)
        root = self._function_for(self.expression(entry))
        return self.program_of(self.unit + Unit([root]), root)

    def program_of(self, unit: Unit, root: Definition) -> CheckedFunction:
        fallbacks = self.fallbacks(unit)
        checker = self.checker(Unit(fallbacks) + unit)
        checked = reached(checker, [root])
        engine = library_source("core/engine").path
        if names := list(dict.fromkeys(d.name for d in checked if d.path == engine)):
            listed = ", ".join(names)
            self.notes.append(f"Lobelab supplied {listed}, which the file leaves to its engine")
        return CheckedFunction(checked, checker.node(root))

    def _function_for(self, value: tree.Expr) -> Definition:
        """`auto entry(its free names) { return value; }`"""
        known = self.unit + Unit(self.fallbacks(self.unit + Unit([_holding(value, (), "entry")])))
        checker = self.checker(known)
        nodes = list(tree.walk(value))
        variables = {d.name for d in known if d.kind == "global"}
        names = [n.name for n in nodes if isinstance(n, tree.Global) and n.name not in variables]
        arguments = {}
        for name in dict.fromkeys(names):
            taken = type_from_use(name, list(_uses(name, nodes, checker)))
            direction, _, kind = taken.rpartition(" ")
            declared = build.variable(ENTRY, name, kind)[0]
            arguments[name] = declared.but(qualifiers=(direction,) if direction else ())

        def change(node: Any) -> Any:
            is_free = isinstance(node, tree.Global) and node.name in arguments
            return build.use(arguments[node.name]) if is_free else node

        name = unused_name("entry", known.names)
        return _holding(tree.rewritten(value, change), tuple(arguments.values()), name)


def _holding(value: tree.Expr, arguments: tuple[tree.Declare, ...], name: str) -> Definition:
    body = build.block(ENTRY, tree.Jump(ENTRY, "return", value))
    return Definition.of(tree.Function(ENTRY, tree.TypeName(ENTRY, "auto"), name, arguments, body))


def _prototype(checker: TypeChecker, definition: Definition) -> Prototype:
    """An argument whose type is not defined has no fields. Another file may yet define it."""
    node, is_known = definition.function, True
    try:
        takes, result = checker.signature(definition)
    except Undefined:
        result, is_known = node.result.name, False
        takes = tuple(
            " ".join([*(q for q in each.qualifiers if q != "const"), each.type_name.name])
            for each in node.arguments
        )
    arguments = []
    for declared, taken in zip(node.arguments, takes, strict=True):
        try:
            arguments.append(_argument(checker, declared.name, taken))
        except Undefined:
            is_known = False
            arguments.append(Argument(declared.name, taken.rpartition(" ")[2]))
    calls = definition.mentions - {node.name}
    return Prototype(node.name, tuple(arguments), result, definition.place, calls, is_known)


def _argument(checker: TypeChecker, name: str, taken: str) -> Argument:
    direction, _, kind = taken.rpartition(" ")
    struct = checker.struct(kind)
    fields = tuple(_argument(checker, f.name, f.type) for f in struct.fields) if struct else ()
    return Argument(name, kind, direction, fields)


def _uses(name: str, nodes: Sequence[tree.Node], checker: TypeChecker) -> Iterator[list[str]]:
    """For each use that constrains the name's type, the types that it allows."""

    def is_it(node: tree.Node) -> bool:
        return isinstance(node, tree.Global) and node.name == name

    for node in nodes:
        if isinstance(node, tree.Member) and is_it(node.owner):
            yield ["vec4"] if set(node.name) & set("wa") else ["vec3", "vec2", "vec4"]
        for index, argument in enumerate(node.arguments) if isinstance(node, tree.Call) else ():
            if is_it(argument) and isinstance(node, tree.Call) and node.name not in SHAPES:
                forms = list(builtins.signatures(node.name))
                for function in checker.unit.by_name.get(node.name, ()):
                    if function.kind == "function":
                        with contextlib.suppress(ShaderError):
                            forms.append(checker.signature(function))
                is_lookup = builtins.SYNONYMS.get(node.name, node.name) in builtins.LOOKUPS
                names = [a.name if isinstance(a, tree.Global) else "" for a in node.arguments]
                fitting = [f.takes[index] for f in forms if vocabulary.could_take(f.takes, names)]
                yield ["sampler2D"] if is_lookup and index == 0 else fitting


def type_from_use(name: str, uses: Sequence[Sequence[str]]) -> str:
    """A free name's type, given the types that each of its uses allows."""
    known = [each for each in uses if each]
    shared = [kind for kind in known[0] if all(kind in each for each in known)] if known else []
    usual, meaning = vocabulary.usual_type(name), vocabulary.geometry(name)
    if meaning and meaning.name == name:  # L is the light's direction, even where that is a mistake
        return usual
    return usual if usual in shared or not shared else shared[0]
