"""WGSL."""

from collections.abc import Sequence
from dataclasses import replace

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
    MATRICES,
    TYPES,
    Call,
    Value,
    is_vector,
    scalar_of,
    width_of,
    with_scalar,
)

_SCALARS = {"float": "f32", "int": "i32", "uint": "u32"}
_RENAMED = {"inversesqrt": "inverseSqrt", "faceforward": "faceForward", "roundEven": "round"}
_SAME_WIDTHS = ("min", "max", "clamp", "step", "smoothstep")
_RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_BITWISE = ("&", "|", "^", "<<", ">>")

_KEYWORDS = words("""
    alias const_assert continuing diagnostic enable fn let loop override requires var NULL Self
    abstract active alignas alignof as asm asm_fragment async attribute auto await become
    binding_array cast catch class co_await co_return co_yield coherent column_major common compile
    compile_fragment concept const_cast consteval constexpr constinit crate debugger decltype delete
    demote demote_to_helper dynamic_cast enum explicit export extends extern external fallthrough
    filter final finally friend from fxgroup get goto groupshared impl implements import inline
    instanceof interface layout macro macro_rules match meta mod module move mut mutable namespace
    new nil noexcept noinline nointerpolation non_coherent noncoherent noperspective null nullptr of
    operator package packoffset partition pass patch pixelfragment precise premerge priv protected
    pub public readonly ref regardless register reinterpret_cast require resource restrict self set
    shared sizeof smooth snorm static static_assert static_cast std subroutine super target template
    this thread_local throw trait try type typedef typeid typename typeof union unless unorm unsafe
    unsized use using varying virtual volatile wgsl where with writeonly yield
    f16 f32 i32 u32 select bitcast atan2 all any floor round private
""")


class Wgsl(Dialect):
    title = "WGSL"
    reserved = _KEYWORDS.union(_RENAMED.values(), (f"vec{n}{s}" for n in "234" for s in "fiu"))
    missing = words("isnan isinf")
    lenient = writes_parameters = writes_swizzles = short_circuits = False

    def type(self, kind: str) -> str:
        if kind in MATRICES:
            return f"mat{MATRICES[kind]}x{MATRICES[kind]}f"
        if is_vector(kind):
            scalar = scalar_of(kind)
            return f"vec{width_of(kind)}{'<bool>' if scalar == 'bool' else scalar[0]}"
        return _SCALARS.get(kind, kind)

    def field(self, name: str, kind: str) -> str:
        return f"{name}: {self.type(kind)},"

    def struct(self, name: str, body: str) -> str:
        return f"struct {name} {body}"

    def function(self, name: str, parameters: Sequence[Variable], result: str) -> str:
        listed = ", ".join(f"{p.name}: {self.type(p.type)}" for p in parameters)
        return f"fn {name}({listed})" + ("" if result == "void" else f" -> {self.type(result)}")

    def declaration(self, variable: Variable) -> str:
        typed = f"{variable.name}: {self.type(variable.type)}"
        if variable.is_global:
            declared = f"const {typed}" if variable.constant else f"var<private> {typed}"
        elif not variable.value:
            declared = f"var {typed}"
        else:
            declared = f"{'var' if variable.written else 'let'} {variable.name}"
        return f"{declared} = {variable.value};" if variable.value else f"{declared};"

    def condition(self, text: str) -> str:
        return text

    def construct(self, call: Call) -> Value:
        return self.call(replace(call, name=self.type(call.type)))

    def call(self, call: Call) -> Value:
        # f(a < b, c > d) would be read as a template.
        early = [
            Value(value.grouped, value.type) if value.operator in ("<", "&&", "||") else value
            for value in call.arguments[:-1]
        ]
        return call.to(call.name, [*early, *call.arguments[-1:]])

    def built_in(self, call: Call) -> Value:
        name, arguments = call.name, call.arguments
        if written := by_operators(call):
            return written
        if name in BIT_CASTS:
            return call.to(f"bitcast<{self.type(call.type)}>")
        if name == "atan" and len(arguments) == 2:
            return call.to("atan2")
        if name == "mix" and scalar_of(arguments[-1].type) == "bool":
            return call.to("select")
        if name in ("dot", "normalize", "reflect", "refract") and not is_vector(arguments[0].type):
            raise lacks(self, f"{name}() of a float", "write it out")
        if name in _SAME_WIDTHS:
            kind = call.type
            return call.to(name, [a if a.type == kind else self.splat(a, kind) for a in arguments])
        return call.to(_RENAMED.get(name, name))

    def binary(self, left: Value, operator: str, right: Value, gap: str, kind: str) -> Value:
        if operator in ("==", "!=") and is_vector(left.type):
            return whole_comparison(left, operator, right)
        if kind in MATRICES and operator != "*" and (operator == "/" or left.type != right.type):
            raise lacks(self, f"this {operator} of a matrix", "multiply, or work on its columns")
        if operator in ("<<", ">>") and scalar_of(right.type) != "uint":
            unsigned = with_scalar(right.type, "uint")
            cast = self.construct(Call(unsigned, (right,), unsigned))
            right = Value(f"{right.text}u", unsigned) if right.text.isdigit() else cast
        if operator in _BITWISE:
            left, right = (v if v.type == kind else self._widened(v, kind) for v in (left, right))
        left, right = (
            Value(side.grouped, side.type) if _ambiguous(operator, side.operator) else side
            for side in (left, right)
        )
        return super().binary(left, operator, right, gap, kind)

    def choice(self, test: Value, yes: Value, no: Value, gaps: tuple[str, str]) -> Value:
        if yes.type not in TYPES or yes.type in MATRICES:
            raise lacks(self, "?: on a struct or a matrix", "use if and else")
        return self.call(Call("select", (no, yes, test), yes.type))

    def _widened(self, value: Value, kind: str) -> Value:
        wide = with_scalar(kind, scalar_of(value.type))
        return value if value.type == wide else self.splat(value, wide)


def _ambiguous(outer: str, inner: str) -> bool:
    """WGSL gives these pairs of operators no order, and wants brackets."""
    if outer in _BITWISE:
        return inner != outer or outer in ("<<", ">>")
    if outer in _RELATIONS:
        return inner in _RELATIONS
    return outer in ("&&", "||") and inner != outer and inner in ("&&", "||", *_BITWISE)
