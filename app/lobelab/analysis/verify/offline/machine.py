"""Runs a parsed program in float32, and holds it to its language's rules of type and scope.

Both sides of every branch run at least once, so that no line escapes those rules.
"""

from collections import ChainMap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lobelab.analysis.verify.offline import values
from lobelab.analysis.verify.offline.dialects import ARITHMETIC, OSL, RSL, VEX, WIDTHS, dot
from lobelab.analysis.verify.offline.grammar import (
    Formal,
    Node,
    OfflineFunction,
    OfflineProgram,
    refusal,
)
from lobelab.analysis.verify.offline.values import Mistake, Value, number

Lanes = Any  # (points, 1) of bool: those for which a statement runs

_MOST_TURNS = 65535


@dataclass
class _Frame:
    function: OfflineFunction | None
    names: ChainMap[str, Value] = field(default_factory=ChainMap)
    inputs: set[str] = field(default_factory=set)
    result: Value | None = None
    jumped: dict[str, Lanes] = field(default_factory=dict)  # out of the innermost loop's body


class Machine:
    def __init__(self, program: OfflineProgram, count: int) -> None:
        self.program, self.dialect = program, program.dialect
        self.everywhere = np.ones((count, 1), bool)
        self.frame = _Frame(None)
        self._seen: set[int] = set()

    def blank(self, kind: str, length: int = 0) -> Value:
        if kind.endswith("[]"):
            return Value(kind, [self.blank(kind[:-2]) for _ in range(length)])
        if fields := self.program.structs.get(kind):
            return Value(kind, {each.name: self.blank(each.type, each.length) for each in fields})
        return number(kind, np.zeros(WIDTHS.get(kind, 1)))

    def run_shader(self, given: dict[str, Any]) -> ChainMap[str, Value]:
        """Its variables afterwards. `given` has its globals, and any parameter without its default."""
        shader = self.program.shader
        assert shader
        kinds = self.dialect.globals
        known = {name: number(kinds[name], given.get(name, (0, 0, 0))) for name in kinds}
        outer, self.frame = self.frame, _Frame(shader, ChainMap({}, known))
        for formal in shader.formals:
            self.run(("declare", shader.body[1], formal), self.everywhere)
            if formal.name in given:
                self.frame.names[formal.name] = number(formal.type, given[formal.name])
        self.run(shader.body, self.everywhere)
        names, self.frame = self.frame.names, outer
        return names

    def run(self, node: Node, lanes: Lanes) -> Lanes:
        """Returns the lanes that go on to the next statement."""
        if id(node) in self._seen and not lanes.any():
            return lanes
        self._seen.add(id(node))
        try:
            if node[0] == "call":
                self.value(node, lanes)
                return lanes
            return getattr(self, f"_{node[0]}")(lanes, *node[2:])
        except Mistake as mistake:
            raise refusal(self.dialect, node[1], str(mistake)) from None

    def _block(self, lanes: Lanes, statements: Sequence[Node]) -> Lanes:
        outer, self.frame.names = self.frame.names, self.frame.names.new_child()
        for statement in statements:
            if statement[0] == "declare":  # what follows needs it, whether or not a lane is left
                self._seen.discard(id(statement))
            lanes = self.run(statement, lanes)
        self.frame.names = outer
        return lanes

    def _declare(self, lanes: Lanes, variable: Formal) -> Lanes:
        if variable.name in self.frame.names.maps[0]:
            raise Mistake(f"{variable.name} is declared twice")
        made = self.blank(variable.type, variable.length)
        if (first := variable.value) and first[0] == "list":
            items = (self._as(self.value(item, lanes), variable.type[:-2]) for item in first[2])
            made.store(Value(made.type, list(items)), self.everywhere)
        elif first:
            made.store(self._assignable(self.value(first, lanes), made.type), self.everywhere)
        self.frame.names[variable.name] = made
        return lanes

    def _assign(self, lanes: Lanes, mark: str, target: Node, source: Node) -> Lanes:
        root = target
        while root[0] in ("member", "index"):
            if self.dialect is VEX and root[0] == "member" and root[2][0] == "index":
                raise Mistake("an element of an array can only be written whole")
            root = root[2]
        if root[0] != "name" or root[2] in self.frame.inputs:
            raise Mistake("only a local or an output can be written to")
        value = self.value(source, lanes)
        if mark:
            value = values.operated(mark, self.value(target, lanes), value, self.dialect)
        for place, component, where in self._places(target, lanes):
            if component is None:
                place.store(self._assignable(value, place.type), where)
            else:
                chosen = where & (np.arange(WIDTHS[place.type]) == component)
                place.store(self._as(value, "float"), chosen)
        return lanes

    def _places(self, node: Node, lanes: Lanes) -> Iterator[tuple[Value, int | None, Lanes]]:
        """What a target stands for, in which lanes."""
        if node[0] == "name":
            yield self.value(node, lanes), None, lanes
            return
        for owner, _, where in self._places(node[2], lanes):
            if node[0] == "member" and isinstance(owner.data, dict):
                yield self._field(owner, node[3]), None, where
            elif node[0] == "member":
                yield owner, self._component(owner, node[3]), where
            else:
                index = self._subscript(owner, node[3], where)
                if self.dialect is VEX:  # whose arrays grow
                    more = range(len(owner.data), int(np.where(where, index, 0).max()) + 1)
                    owner.data += [self.blank(owner.type[:-2]) for _ in more]
                yield from ((each, None, where & (index == i)) for i, each in enumerate(owner.data))

    def _if(self, lanes: Lanes, test: Node, then: Node, otherwise: Node | None) -> Lanes:
        passes = self._test(test, lanes)
        others = lanes & ~passes
        return self.run(then, lanes & passes) | (
            self.run(otherwise, others) if otherwise else others
        )

    def _loop(
        self, lanes: Lanes, start: Node, test: Node, step: Node, body: Node, is_do: bool
    ) -> Lanes:
        frame, left = self.frame, ~self.everywhere
        outer, frame.names = (frame.names, frame.jumped), frame.names.new_child()
        if start:
            self._seen.discard(id(start))
            self.run(start, lanes)
        for turn in range(_MOST_TURNS):
            if test and (turn or not is_do):
                passes = self._test(test, lanes)
                left, lanes = left | (lanes & ~passes), lanes & passes
            if turn and not lanes.any():
                frame.names, frame.jumped = outer
                return left
            frame.jumped = dict.fromkeys(("break", "continue"), ~self.everywhere)
            lanes = self.run(body, lanes) | frame.jumped["continue"]
            left = left | frame.jumped["break"]
            if step:
                self.run(step, lanes)
        raise Mistake("this loop does not end")

    def _jump(self, lanes: Lanes, keyword: str) -> Lanes:
        if not self.frame.jumped:
            raise Mistake(f"{keyword} is outside any loop")
        self.frame.jumped[keyword] = self.frame.jumped[keyword] | lanes
        return ~self.everywhere

    def _break(self, lanes: Lanes, _: None) -> Lanes:
        return self._jump(lanes, "break")

    def _continue(self, lanes: Lanes, _: None) -> Lanes:
        return self._jump(lanes, "continue")

    def _return(self, lanes: Lanes, source: Node | None) -> Lanes:
        if (result := self.frame.result) and source:
            result.store(self._as(self.value(source, lanes), result.type), lanes)
        elif result or source:
            raise Mistake("this does not return what its function does")
        return ~self.everywhere

    def _illuminance(self, lanes: Lanes, arguments: Sequence[Node], body: Node) -> Lanes:
        """For the one light that the globals hold."""
        given = [self.value(each, lanes) for each in arguments]
        kinds = [values.family(each.type, self.dialect) for each in given]
        if self.dialect is OSL or kinds != ["vector", "vector", "float"]:
            raise Mistake("illuminance takes a position, an axis and an angle")
        towards = ARITHMETIC["normalize"](self.frame.names["L"].data)
        self.run(body, lanes & (dot(towards, given[1].data) >= np.cos(given[2].data)))
        return lanes

    def _test(self, node: Node, lanes: Lanes) -> Lanes:
        return values.truth(self.value(node, lanes), self.dialect)

    def _as(self, value: Value, kind: str) -> Value:
        return values.converted(value, kind, self.dialect)

    def _assignable(self, value: Value, kind: str) -> Value:
        if self.dialect is RSL and kind.endswith("[]"):
            raise Mistake("an array cannot be assigned whole")
        return self._as(value, kind)

    def _field(self, owner: Value, name: str) -> Value:
        if name not in owner.data:
            raise Mistake(f"{owner.type} has no field {name}")
        return owner.data[name]  # type: ignore[no-any-return]

    def _component(self, owner: Value, name: str) -> int:
        if name not in list("xyzw"[: WIDTHS.get(owner.type, 0)]):
            raise Mistake(f"{owner.type} has no component {name}")
        return "xyzw".index(name)

    def _subscript(self, owner: Value, node: Node, lanes: Lanes) -> Any:
        index = self.value(node, lanes)
        if not isinstance(owner.data, list) or index.type != (
            "float" if self.dialect is RSL else "int"
        ):
            raise Mistake(f"{owner.type} cannot be indexed with {index.type}")
        return index.data.astype(int)

    def value(self, node: Node, lanes: Lanes) -> Value:
        dialect = self.dialect
        match node:
            case "number", _, text:
                is_whole = text.isdigit() and dialect is not RSL
                if is_whole and int(text) >= 2**31:
                    raise Mistake(f"{text} is too large")
                return number("int", int(text)) if is_whole else number("float", float(text))
            case "name", _, name if name in self.frame.names:
                return self.frame.names[name]
            case "name", _, name if name in dialect.constants:
                return number("float", dialect.constants[name])
            case "group", _, inner:
                return self.value(inner, lanes)
            case "member", _, whole, name:
                if isinstance((owner := self.value(whole, lanes)).data, dict):
                    return self._field(owner, name)
                return Value("float", owner.data[:, [self._component(owner, name)]])
            case "index", _, whole, subscript:
                index = self._subscript(owner := self.value(whole, lanes), subscript, lanes)
                chosen = self.blank(owner.type[:-2])
                for i in set(np.unique(index).tolist()) & set(range(len(owner.data))):
                    chosen.store(owner.data[i], index == i)
                return chosen
            case "cast", _, kind, operand:
                value = self.value(operand, lanes)
                is_cut = (kind, value.type) == ("int", "float")
                return number("int", value.data) if is_cut else self._as(value, kind)
            case "unary", _, "!", operand:
                return values.tested(~self._test(operand, lanes), dialect)
            case "unary", _, mark, operand:
                by = number("float" if dialect is RSL else "int", -1)
                return values.operated(
                    "*" if mark == "-" else "^", self.value(operand, lanes), by, dialect
                )
            case "binary", _, "&&" | "||" as mark, left, right:
                first = self._test(left, lanes)
                second = self._test(right, lanes & (first if mark == "&&" else ~first))
                return values.tested(first & second if mark == "&&" else first | second, dialect)
            case "binary", _, mark, left, right:
                return values.operated(
                    mark, self.value(left, lanes), self.value(right, lanes), dialect
                )
            case "ternary", _, test, yes, no:
                passes = self._test(test, lanes)
                chosen, other = self.value(yes, lanes & passes), self.value(no, lanes & ~passes)
                if chosen.type not in ("int", "float", *WIDTHS):
                    raise Mistake(f"?: does not choose a {chosen.type}")
                return Value(
                    chosen.type, np.where(passes, chosen.data, self._as(other, chosen.type).data)
                )
            case "call", _, name, arguments:
                return self.called(name, [self.value(each, lanes) for each in arguments], lanes)
        raise Mistake(f"{node[2]} is not defined")

    def called(self, name: str, arguments: list[Value], lanes: Lanes) -> Value:
        if name in self.frame.names and self.dialect is not VEX:
            raise Mistake(f"a variable hides the function {name}")
        if function := self.program.functions.get(name):
            return self.function(name, function, arguments, lanes)
        if (fields := self.program.structs.get(name)) and len(fields) == len(arguments):
            is_variable = (any(a is each for each in self.frame.names.values()) for a in arguments)
            if self.dialect is OSL and any(
                own and isinstance(a.data, dict)
                for own, a in zip(is_variable, arguments, strict=True)
            ):
                raise Mistake("oslc loses a struct that a constructor puts into another")
            pairs = zip(fields, arguments, strict=True)
            return Value(name, {f.name: self._as(a, f.type).copy() for f, a in pairs})
        if self.dialect is VEX and name == "array":
            return Value(f"{arguments[0].type}[]", [each.copy() for each in arguments])
        if self.dialect is VEX and name == "vector4" and len(arguments) == 1:
            return self._as(arguments[0], name)
        if self.dialect is VEX and name == "set":
            name = {2: "vector2", 3: "vector", 4: "vector4"}.get(len(arguments), name)
        elif self.dialect is VEX or name not in self.dialect.types.split():
            return values.built_in(name, arguments, self.dialect)
        if len(arguments) not in (1, WIDTHS.get(name)):
            raise Mistake(f"{name} cannot be made of {len(arguments)} values")
        numbers = [self._as(each, "float" if arguments[1:] else name).data for each in arguments]
        return Value(name, np.concatenate(np.broadcast_arrays(*numbers), 1))

    def function(
        self, name: str, function: OfflineFunction, arguments: list[Value], lanes: Lanes
    ) -> Value:
        """Its arguments are passed by reference."""
        if (caller := self.frame.function) and function.order >= caller.order:
            raise Mistake(f"{name} is called before it is defined")
        given, taken = (
            [values.family(each.type, self.dialect) for each in side]
            for side in (arguments, function.formals)
        )
        if given != taken:
            raise Mistake(f"{name} takes ({', '.join(taken)}), not ({', '.join(given)})")
        frame = _Frame(
            function, result=None if function.type == "void" else self.blank(function.type)
        )
        frame.names.update((f.name, a) for f, a in zip(function.formals, arguments, strict=True))
        if self.dialect is not VEX:
            frame.inputs = {each.name for each in function.formals if not each.is_output}
        outer, self.frame = self.frame, frame
        self.run(function.body, lanes)
        self.frame = outer
        return frame.result or Value("void", None)
