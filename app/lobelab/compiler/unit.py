"""A translation unit as a list of definitions. Function bodies are parsed lazily."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from lobelab.compiler import tree
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import base_of
from lobelab.errors import ShaderError

TopLevel = tree.Function | tree.Struct | tree.Declare

_KINDS = {tree.Function: "function", tree.Struct: "struct", tree.Declare: "global"}
_MAX_RENAMINGS = 64  # that one definition remembers


class Definition:
    """A function, a struct or a global; or "junk": unparsable text whose tree raises `fault`.

    `mentions` is a superset of the names that it uses, and needs no parsing.
    """

    def __init__(
        self,
        kind: str,
        name: str,
        place: Place,
        mentions: frozenset[str],
        build: Callable[[], tuple[TopLevel, frozenset[str] | None]],
    ) -> None:
        self.kind, self.name, self.place, self.mentions = kind, name, place, mentions
        self._build = build
        self._renamings: dict[frozenset[tuple[str, str]], Definition] = {}

    @staticmethod
    def of(node: TopLevel) -> "Definition":
        uses = names_in(node)
        return Definition(_KINDS[type(node)], node.name, node.place, uses, lambda: (node, uses))

    @property
    def fault(self) -> ShaderError | None:
        try:
            if self.kind == "junk":
                self._build()
        except ShaderError as error:
            return error
        return None

    @property
    def path(self) -> Path:
        return self.place.path

    @property
    def node(self) -> TopLevel:
        return self._built[0]

    @property
    def function(self) -> tree.Function:
        assert isinstance(self.node, tree.Function)
        return self.node

    @cached_property
    def uses(self) -> frozenset[str]:
        """The functions, types and globals that it names, the built-in ones too."""
        node, uses = self._built
        return names_in(node) if uses is None else uses

    def changed(self, change: Callable[[Any], Any]) -> "Definition":
        """With every node of its tree changed; see `tree.rewritten`."""
        node = tree.rewritten(self.node, change)
        return self if node is self.node else Definition.of(node)

    def renamed(self, names: Mapping[str, str]) -> "Definition":
        """With other names for some globals, functions and structs. Locals are left alone."""
        own = {name: names[name] for name in (self.name, *self.mentions) if name in names}
        if not own:
            return self
        if (key := frozenset(own.items())) not in self._renamings:
            if len(self._renamings) >= _MAX_RENAMINGS:
                self._renamings.clear()
            mentions = frozenset(own.get(name, name) for name in self.mentions)
            self._renamings[key] = Definition(
                self.kind,
                own.get(self.name, self.name),
                self.place,
                mentions,
                lambda: (_renamed(self.node, own), frozenset(own.get(n, n) for n in self.uses)),
            )
        return self._renamings[key]

    @cached_property
    def _built(self) -> tuple[TopLevel, frozenset[str] | None]:
        return self._build()

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name} at {self.place}>"


class Unit:
    def __init__(self, definitions: Iterable[Definition] = ()) -> None:
        self.definitions = tuple(definitions)

    @cached_property
    def by_name(self) -> dict[str, list[Definition]]:
        found: dict[str, list[Definition]] = {}
        for definition in self.definitions:
            found.setdefault(definition.name, []).append(definition)
        return found

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(filter(None, self.by_name))

    @property
    def faults(self) -> list[ShaderError]:
        return [definition.fault for definition in self if definition.fault]

    def __iter__(self) -> Iterator[Definition]:
        return iter(self.definitions)

    def __add__(self, other: "Unit") -> "Unit":
        return Unit(self.definitions + other.definitions)

    def reachable_from(self, roots: Iterable[str]) -> "Unit":
        """Only what the named definitions need, with every overload of each name."""
        needed = set(roots)
        pending = list(needed)
        while pending:
            for definition in self.by_name.get(pending.pop(), ()):
                pending += definition.uses - needed
                needed |= definition.uses
        return Unit(definition for definition in self if definition.name in needed)

    def renamed(self, names: Mapping[str, str]) -> "Unit":
        return Unit(definition.renamed(names) for definition in self) if names else self

    def changed(self, change: Callable[[Any], Any]) -> "Unit":
        return Unit(definition.changed(change) for definition in self)


def names_in(node: tree.Node) -> frozenset[str]:
    kinds = (tree.Global, tree.Call, tree.TypeName)
    return frozenset(each.name for each in tree.walk(node) if isinstance(each, kinds))


def unused_name(stem: str, taken: Collection[str]) -> str:
    """The stem, or the stem with the first number that makes it new."""
    count, name = 1, stem
    while name in taken:
        count += 1
        name = f"{stem}{count}"
    return name


def _renamed(top: TopLevel, names: Mapping[str, str]) -> TopLevel:
    def in_type(kind: str) -> str:
        direction, space, rest = kind.rpartition(" ")
        base = base_of(rest)
        return direction + space + names[base] + rest[len(base) :] if base in names else kind

    def change(node: Any) -> Any:
        kind = type(node)
        named = kind is tree.Global or kind is tree.Call or kind is tree.TypeName
        if named and node.name in names and getattr(node, "role", "") != "builtin":
            node = node.but(name=names[node.name])
        if kind is tree.Call and node.role == "function":
            node = node.but(takes=tuple(map(in_type, node.takes)))
        if isinstance(node, tree.Expr) and node.type and base_of(node.type) in names:
            node = node.but(type=in_type(node.type))
        return node

    top, name = tree.rewritten(top, change), names.get(top.name, top.name)
    return (
        top.but(symbol=tree.Symbol(name)) if isinstance(top, tree.Declare) else top.but(name=name)
    )
