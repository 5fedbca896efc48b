"""The small functions that a pass adds to a unit."""

from collections.abc import Callable, Sequence
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.checker import typed
from lobelab.compiler.definitions import generated
from lobelab.compiler.tree import Expr
from lobelab.compiler.unit import Definition, Unit

ARGUMENT_NAMES = "abcdefghijklmnop"

# Statements in GLSL, or what makes the result out of the arguments.
Body = str | Callable[[list[Expr]], Expr]


class HelperMaker:
    """Rewrites a checked unit by a rule, which may call for helpers. The rule is applied to those too."""

    def __init__(self, unit: Unit, prefix: str) -> None:
        self.unit, self._prefix = unit, prefix
        self._taken = set(unit.names)
        self._names: dict[tuple[str, ...], str] = {}
        self._made: list[Definition] = []

    def rule(self, node: Any) -> Any:
        """What takes the place of a node whose parts have been rewritten."""
        raise NotImplementedError

    def result(self) -> Unit:
        changed = self.unit.changed(self.rule)
        return typed(changed + Unit(self._made))

    def again(self, node: Any) -> Any:
        return tree.rewritten(node, self.rule)

    def call(self, stem: str, kind: str, operands: Sequence[Expr], body: Body) -> Expr:
        """Of a helper, which is made once for each stem and each set of types."""
        place, takes = operands[0].place, tuple(operand.type for operand in operands)
        if (key := (stem, kind, *takes)) not in self._names:
            name, count = f"{self._prefix}_{stem}", 1
            while name in self._taken:
                name = f"{self._prefix}_{stem}_{(count := count + 1)}"
            self._taken.add(name)
            self._names[key] = name
            self._made.append(Definition.of(self.again(_function(name, kind, operands, body))))
        plain = tuple(operand.but(grouped=False) for operand in operands)
        return tree.Call(place, self._names[key], plain, role="function", takes=takes).of(kind)


def _function(name: str, kind: str, operands: Sequence[Expr], body: Body) -> tree.Function:
    place, pairs = operands[0].place, list(zip(ARGUMENT_NAMES, operands, strict=False))
    if isinstance(body, str):
        listed = ", ".join(f"{operand.type} {letter}" for letter, operand in pairs)
        (made,) = typed(generated(f"{kind} {name}({listed}) {{\n{body}\n}}", place))
        return made.function
    arguments = [build.variable(place, letter, operand.type) for letter, operand in pairs]
    block = build.block(place, tree.Jump(place, "return", body([use for _, use in arguments])))
    declared = tuple(argument for argument, _ in arguments)
    return tree.Function(place, build.type_name(place, kind), name, declared, block)
