"""How a language spells each construct. This one is GLSL ES, and the others depart from it."""

from collections.abc import Sequence
from dataclasses import dataclass

from lobelab.export.translate.typed import (
    COMPARISONS,
    MATRICES,
    Call,
    Unsupported,
    Value,
    vector_of,
)


@dataclass(frozen=True)
class Variable:
    name: str
    type: str
    value: str = ""  # the initial one, if any
    constant: bool = False
    written: bool = False  # assigned to after its declaration
    is_global: bool = False


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


class Dialect:
    """Its methods are given translated parts, with every implicit conversion made explicit."""

    title = "GLSL ES"
    reserved: frozenset[str] = frozenset()  # no variable or field may have one of these names
    missing: frozenset[str] = frozenset()  # GLSL's built-ins that have no counterpart
    lenient = True  # code outside the subset is probably valid as it stands, so it is kept
    writes_parameters = True
    writes_swizzles = True
    short_circuits = True  # `?:` evaluates only the side that it takes

    def type(self, kind: str) -> str:
        return kind

    def field(self, name: str, kind: str) -> str:
        return f"{self.type(kind)} {name};"

    def struct(self, name: str, body: str) -> str:
        return f"struct {name} {body};"

    def constructor(self, name: str, fields: Sequence[Variable]) -> tuple[str, str]:
        """The name that builds a struct, and the function's code if the language has none."""
        return name, ""

    def function(self, name: str, parameters: Sequence[Variable], result: str) -> str:
        listed = ", ".join(f"{self.type(p.type)} {p.name}" for p in parameters)
        return f"{self.type(result)} {name}({listed})"

    def declaration(self, variable: Variable) -> str:
        declared = f"{'const ' * variable.constant}{self.type(variable.type)} {variable.name}"
        return f"{declared} = {variable.value};" if variable.value else f"{declared};"

    def condition(self, text: str) -> str:
        return f"({text})"

    def construct(self, call: Call) -> Value:
        """A vector, a matrix or a conversion. A matrix has its columns or all its numbers."""
        return call.to(self.type(call.type))

    def splat(self, value: Value, kind: str) -> Value:
        return Value(f"{self.type(kind)}({value.text})", kind)

    def call(self, call: Call) -> Value:
        return call.to(call.name)

    def built_in(self, call: Call) -> Value:
        return call.to(call.name)

    def binary(self, left: Value, operator: str, right: Value, gap: str, kind: str) -> Value:
        """`gap` is the operator with the space that was written around it."""
        return Value(f"{left.text}{gap}{right.text}", kind, operator)

    def choice(self, test: Value, yes: Value, no: Value, gaps: tuple[str, str]) -> Value:
        return Value(f"{test.text}{gaps[0]}{yes.text}{gaps[1]}{no.text}", yes.type, "?")


def columns(call: Call, dialect: Dialect) -> Call:
    """A matrix constructor that takes columns, from one that may take numbers."""
    size = MATRICES[call.type]
    if len(call.arguments) == size:
        return call
    kind = vector_of("float", size)
    parts = [call.arguments[start : start + size] for start in range(0, size * size, size)]
    return Call(call.name, tuple(dialect.construct(Call(kind, p, kind)) for p in parts), call.type)


def by_operators(call: Call) -> Value | None:
    """The built-ins that HLSL and WGSL both write with operators. Their `%` rounds towards zero."""
    first, last = call.arguments[0], call.arguments[-1]
    if call.name in COMPARISONS:
        return Value(f"({first.grouped} {COMPARISONS[call.name]} {last.grouped})", call.type)
    if call.name == "not":
        return Value(f"!{first.primary}", call.type, "unary")
    if call.name == "mod":
        x, y = first.grouped, last.grouped
        return Value(f"({x} - {y} * floor({x} / {y}))", call.type)
    return None


def whole_comparison(left: Value, operator: str, right: Value) -> Value:
    """GLSL's == and != of two vectors give one bool; HLSL's and WGSL's give one per component."""
    reduction = "all" if operator == "==" else "any"
    return Value(f"{reduction}({left.grouped} {operator} {right.grouped})", "bool")


def lacks(dialect: Dialect, what: str, fix: str) -> Unsupported:
    return Unsupported(f"{what} cannot be translated to {dialect.title}; {fix}")
