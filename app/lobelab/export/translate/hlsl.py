"""HLSL. A GLSL matrix's columns become rows, so indexing is the same and products are reversed."""

from collections.abc import Sequence

from lobelab.export.translate.dialect import (
    Dialect,
    Variable,
    by_operators,
    lacks,
    whole_comparison,
    words,
)
from lobelab.export.translate.typed import (
    BIT_CASTS,
    BUILT_INS,
    MATRICES,
    Call,
    Value,
    is_vector,
    scalar_of,
    width_of,
)

_RENAMED = {"mix": "lerp", "fract": "frac", "inversesqrt": "rsqrt", "roundEven": "round"}
_RENAMED |= {name: f"as{scalar}" for name, scalar in BIT_CASTS.items()}

_KEYWORDS = words("""
    asm auto catch cbuffer centroid char class column_major compile const_cast delete double dword
    dynamic_cast enum explicit export extern fixed friend globallycoherent goto groupshared half
    indices inline interface line lineadj linear long matrix mutable namespace new nointerpolation
    operator packoffset pass payload point precise primitives private protected public real register
    reinterpret_cast row_major sample sampler shared short signed sizeof snorm stateblock static
    static_cast string tbuffer technique template texture this throw triangle triangleadj try typedef
    typename uniform union unorm unsigned using vector vertices virtual volatile atan2 mul
""")
_TYPES = {
    f"{scalar}{rows}{columns}"
    for scalar in ("float", "half", "double", "fixed", "real", "int", "uint", "bool")
    for rows in "1234"
    for columns in ("", "x1", "x2", "x3", "x4")
}


class Hlsl(Dialect):
    title = "HLSL"
    reserved = _KEYWORDS.union(_TYPES, BUILT_INS, _RENAMED.values())
    missing = words("asinh acosh atanh")
    lenient = False
    short_circuits = False  # before HLSL 2021

    def type(self, kind: str) -> str:
        if kind in MATRICES:
            return f"float{MATRICES[kind]}x{MATRICES[kind]}"
        return f"{scalar_of(kind)}{width_of(kind)}" if is_vector(kind) else kind

    def constructor(self, name: str, fields: Sequence[Variable]) -> tuple[str, str]:
        taken = {field.name for field in fields}
        made = next(word for word in ("made", "made_struct") if word not in taken)
        listed = ", ".join(field.name for field in fields)
        head = self.function(f"{name}_new", fields, name)
        return (
            f"{name}_new",
            f"{head} {{\n    {name} {made} = {{ {listed} }};\n    return {made};\n}}",
        )

    def declaration(self, variable: Variable) -> str:
        # A global that is not static would be a uniform.
        return "static " * variable.is_global + super().declaration(variable)

    def splat(self, value: Value, kind: str) -> Value:
        return Value(f"({self.type(kind)}){value.primary}", kind, "unary")

    def built_in(self, call: Call) -> Value:
        if written := by_operators(call):
            return written
        if call.name == "sign" and scalar_of(call.type) == "float":  # HLSL's gives an int
            return Value(f"{self.type(call.type)}({call.to('sign').text})", call.type)
        if call.name == "mix" and scalar_of(call.arguments[-1].type) == "bool":
            raise lacks(self, "mix() by a bool", "use ?: on each component")
        if call.name == "atan" and len(call.arguments) == 2:
            return call.to("atan2")
        return call.to(_RENAMED.get(call.name, call.name))

    def binary(self, left: Value, operator: str, right: Value, gap: str, kind: str) -> Value:
        kinds = (left.type, right.type)
        if operator == "*" and MATRICES.keys() & kinds and min(map(width_of, kinds)) > 1:
            return Value(f"mul({right.text}, {left.text})", kind)
        if operator in ("==", "!=") and is_vector(left.type):
            return whole_comparison(left, operator, right)
        return super().binary(left, operator, right, gap, kind)
