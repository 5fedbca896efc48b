"""Finds the values that a shader may read before it writes them, and gives each a placeholder.

It follows the flow of control and not the values, so it only suspects. Running the shader with
different numbers in a placeholder tells whether it matters.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

from lobelab.compiler import build, tree
from lobelab.compiler.constants import swizzle_indices
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.tokens import Place
from lobelab.compiler.tree import Declare, Expr
from lobelab.compiler.types import SHAPES, element_of, is_array, is_vector, length_of, width_of
from lobelab.compiler.unit import Definition, Unit

_MAX_ARRAY_LENGTH = 64  # a longer one's placeholder would take too long to compile

Path = tuple[Any, ...]  # a symbol, and then fields or a component; an array or a matrix is a whole
Unset = frozenset[Path] | None  # None where the code cannot be reached


class Suspect(NamedTuple):
    what: Literal["variable", "output", "result"]
    name: str  # with its fields, like "surface.sheen"
    place: Place  # of the read, or where the function ends
    declared: Place
    function: str
    placeholders: list[Expr]  # each is a float 0


def with_placeholders(
    unit: Unit, is_wanted: Callable[[Definition], bool]
) -> tuple[Unit, list[Suspect]]:
    """For a checked unit with no compound assignment."""
    structs = structs_of(unit)
    definitions, suspects = [], []
    for definition in unit:
        if definition.kind == "function" and is_wanted(definition):
            flow = _Flow(definition.function, structs)
            if flow.suspects:
                definition = Definition.of(flow.filled())
                suspects += flow.distinct()
        definitions.append(definition)
    return Unit(definitions), suspects


def _joined(*states: Unset) -> Unset:
    reached = [state for state in states if state is not None]
    return frozenset().union(*reached) if reached else None


class _Flow:
    """Each method takes what is unset before a node, and returns what is unset after it."""

    def __init__(self, function: tree.Function, structs: build.Structs) -> None:
        self._function, self._structs = function, structs
        self._declared: dict[tree.Symbol, Declare] = {}
        self._exits: list[dict[str, list[Unset]]] = []  # of the loops and switches around here
        self._result = tree.Symbol(function.name)
        self.suspects: dict[Path, Suspect] = {}
        self._outputs = [each for each in function.arguments if "out" in each.qualifiers]
        start = frozenset(path for each in self._outputs for path in self._declare(each))
        end = self._statement(function.body, start)
        self._leave(end, function.place)
        if end is not None and function.result.type != "void":
            found = Suspect("result", function.name, function.place, function.place, "", [])
            self.suspects[self._result,] = found._replace(function=function.name)

    def distinct(self) -> list[Suspect]:
        return list({id(each): each for each in self.suspects.values()}.values())

    def filled(self) -> tree.Function:
        suspected = {path[0] for path in self.suspects}

        def first_value(node: Declare) -> Expr:
            return self._placeholder((node.symbol,), node.type, node.place)

        def change(node: Any) -> Any:
            is_suspect = isinstance(node, Declare) and node.symbol in suspected
            return node.but(value=first_value(node)) if is_suspect else node

        function, place = self._function, self._function.place
        outputs = (each for each in self._outputs if each.symbol in suspected)
        statements = [build.assign(build.use(each), first_value(each)) for each in outputs]
        statements += tree.rewritten(function.body, change).statements
        if self._result in suspected:
            value = self._placeholder((self._result,), function.result.type, place)
            statements.append(tree.Jump(place, "return", value))
        return function.but(body=function.body.but(statements=tuple(statements)))

    def _placeholder(self, path: Path, kind: str, place: Place) -> Expr:
        if is_array(kind):
            items = [self._placeholder(path, element_of(kind), place)] * length_of(kind)
            return build.construct(place, kind, items)
        if parts := self._parts(kind):
            items = [self._placeholder((*path, name), its, place) for name, its in parts]
            return build.construct(place, kind, items)
        zero = build.literal(place, "float", 0)
        for length in range(1, len(path) + 1):
            if suspect := self.suspects.get(path[:length]):
                suspect.placeholders.append(zero)
        return zero if kind == "float" else build.construct(place, kind, [zero])

    def _parts(self, kind: str) -> list[tuple[str, str]]:
        if kind in self._structs:
            return [(field.name, field.type) for field in self._structs[kind].fields]
        letters = "xyzw"[: width_of(kind)] if is_vector(kind) else ""
        return [(letter, element_of(kind)) for letter in letters]

    def _leaves(self, path: Path, kind: str) -> Iterator[Path]:
        parts = self._parts(kind)
        for name, its in parts:
            yield from self._leaves((*path, name), its)
        if not parts:
            yield path

    def _declare(self, node: Declare) -> list[Path]:
        self._declared[node.symbol] = node
        return [] if self._is_long(node.type) else list(self._leaves((node.symbol,), node.type))

    def _is_long(self, kind: str) -> bool:
        if is_array(kind):
            return length_of(kind) > _MAX_ARRAY_LENGTH or self._is_long(element_of(kind))
        return kind not in SHAPES and any(self._is_long(its) for _, its in self._parts(kind))

    def _suspect(self, what: Any, paths: Iterable[Path], place: Place) -> None:
        """The components of one vector that are read together are one suspect."""
        groups: dict[Path, list[Path]] = {}
        for path in sorted(paths, key=lambda each: (each[0].name, each[1:])):
            if path not in self.suspects:
                is_component = self._kind(path[:-1]) in SHAPES
                groups.setdefault(path[:-1] if is_component else path, []).append(path)
        for owner, members in groups.items():
            names = [owner[0].name, *owner[1:]]
            if members != [owner] and len(members) < width_of(self._kind(owner)):
                names.append("".join(sorted((each[-1] for each in members), key="xyzw".index)))
            declared = self._declared[owner[0]].place
            found = Suspect(what, ".".join(names), place, declared, self._function.name, [])
            self.suspects |= dict.fromkeys(members, found)

    def _kind(self, path: Path) -> str:
        kind = self._declared[path[0]].type if path else ""
        for name in path[1:]:
            kind = dict(self._parts(kind))[name]
        return kind

    def _leave(self, state: Unset, place: Place) -> None:
        outputs = {each.symbol for each in self._outputs}
        self._suspect("output", (path for path in state or () if path[0] in outputs), place)

    def _statement(self, node: tree.Node | None, state: Unset) -> Unset:
        if node is None or state is None:
            return state
        match node:
            case Expr():
                return self._expression(node, state)
            case Declare(value=None):
                return state.union(self._declare(node))
            case Declare():
                return self._statement(node.value, state)
            case tree.If():
                state = self._statement(node.test, state)
                return _joined(*(self._statement(s, state) for s in (node.then, node.otherwise)))
            case tree.Loop():
                return self._loop(node, state)
            case tree.Switch():
                return self._switch(node, state)
            case tree.Jump(keyword="return"):
                self._leave(self._statement(node.value, state), node.place)
                return None
            case tree.Jump(keyword="break" | "continue"):
                exits = next(each for each in reversed(self._exits) if node.keyword in each)
                exits[node.keyword].append(state)
                return None
        for part in tree.parts(node):
            state = self._statement(part, state)
        return state

    def _loop(self, node: tree.Loop, state: Unset) -> Unset:
        """One iteration is enough, since later ones can only have fewer unset values."""
        for statement in node.start:
            state = self._statement(statement, state)
        if node.keyword != "do":
            state = self._statement(node.test, state)
        self._exits.append({"break": [], "continue": []})
        turned = self._statement(node.body, state)
        exits = self._exits.pop()
        turned = self._statement(node.step, _joined(turned, *exits["continue"]))
        if node.keyword == "do":
            state = self._statement(node.test, turned)
        is_endless = node.test is None or getattr(node.test, "text", "") == "true"
        return _joined(None if is_endless else state, *exits["break"])

    def _switch(self, node: tree.Switch, state: Unset) -> Unset:
        state, falling = self._statement(node.selector, state), None
        self._exits.append({"break": []})
        for case in node.cases:
            falling = self._statement(case, _joined(state, falling))
        has_default = any(case.default for case in node.cases)
        return _joined(falling, None if has_default else state, *self._exits.pop()["break"])

    def _expression(self, node: Expr, state: frozenset[Path]) -> frozenset[Path]:
        if not state:
            return state
        if isinstance(node, tree.Local | tree.Member | tree.Index):
            paths, _, state = self._named(node, state)
            self._suspect("variable", state.intersection(paths), node.place)
            return state
        if isinstance(node, tree.Ternary):
            state = self._expression(node.test, state)
            return self._expression(node.yes, state) | self._expression(node.no, state)
        if isinstance(node, tree.Binary) and node.operator in ("&&", "||"):
            state = self._expression(node.left, state)
            return state | self._expression(node.right, state)
        written = [node.target] if isinstance(node, tree.Assign) and node.operator == "=" else []
        if isinstance(node, tree.Call):
            pairs = zip(node.arguments, node.takes, strict=False)
            written = [argument for argument, taken in pairs if taken.startswith("out ")]
        for part in tree.parts(node):
            if isinstance(part, Expr) and part not in written:
                state = self._expression(part, state)
        for target in written:
            paths, is_whole, state = self._named(target, state)
            state = state.difference(paths if is_whole else ())
        return state

    def _named(
        self, node: Expr, state: frozenset[Path]
    ) -> tuple[list[Path], bool, frozenset[Path]]:
        """The leaves that an expression may refer to, and whether it covers each completely."""
        if isinstance(node, tree.Local):
            return [path for path in state if path[0] is node.symbol], True, state
        if not isinstance(node, tree.Member | tree.Index):
            return [], False, self._expression(node, state)
        paths, is_whole, state = self._named(node.owner, state)
        depth = _depth(node)
        if isinstance(node, tree.Index):
            state = self._expression(node.index, state)
            if not (is_vector(node.owner.type) and isinstance(node.index, tree.Literal)):
                return paths, False, state
            names = ["xyzw"[int(node.index.text.rstrip("u"), 0)]]
        elif node.owner.type in SHAPES:
            names = ["xyzw"[index] for index in swizzle_indices(node.name)]
        else:
            names = [node.name]
        if not is_whole or any(len(path) <= depth for path in paths):
            return paths, False, state
        return [path for path in paths if path[depth] in names], True, state


def _depth(node: Expr) -> int:
    return 1 + _depth(node.owner) if isinstance(node, tree.Member | tree.Index) else 0
