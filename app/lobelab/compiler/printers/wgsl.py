"""WGSL. An `out` argument becomes a pointer."""

from lobelab.compiler import builtins, tree
from lobelab.compiler.builtins import BIT_CASTS
from lobelab.compiler.passes import helpers
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.printers.spelling import ASSIGNMENT, COMMA, POSTFIX, UNARY, Text, words
from lobelab.compiler.printers.translated import VectorOperatorPrinter
from lobelab.compiler.tree import BITWISE, RELATIONS, Declare, Expr
from lobelab.compiler.types import (
    SHAPES,
    element_of,
    is_array,
    is_matrix,
    length_of,
    scalar_of,
)

_SCALARS = {"float": "f32", "int": "i32", "uint": "u32"}
_RENAMED = {"inversesqrt": "inverseSqrt", "faceforward": "faceForward", "roundEven": "round"}
_RENAMED |= {"dFdx": "dpdx", "dFdy": "dpdy"}
_SAME_WIDTHS = ("min", "max", "clamp", "step", "smoothstep")
# The built-ins that naga can work out in a constant.
_FOLDED = words("abs min max sqrt exp exp2 log log2 pow sin cos tan radians degrees floor ceil")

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
    f16 f32 i32 u32 select bitcast atan2 all any floor round private array ptr function case default
    do highp mediump lowp precision
""")


class WgslPrinter(VectorOperatorPrinter):
    title = "WGSL"
    reserved = reserved_fields = _KEYWORDS.union(
        _RENAMED.values(), (f"vec{n}{s}" for n in "234" for s in "fiu")
    )
    missing = helpers.ONLY_IN_GLSL | words("isnan isinf matrix_arithmetic constant_select")
    features = LanguageFeatures(
        any_ternary=False, swizzle_writes=False, argument_writes=False, do_loops=False
    )

    _written: set[tree.Symbol | str]
    _pointers: set[tree.Symbol]

    def can_fold(self, value: Expr) -> bool:
        return all(map(_naga_folds, tree.walk(value))) and super().can_fold(value)

    def type(self, kind: str) -> str:
        if is_array(kind):
            return f"array<{self.type(element_of(kind))}, {length_of(kind)}>"
        scalar, columns, rows = SHAPES.get(kind, (kind, 1, 1))
        if columns > 1:
            return f"mat{columns}x{rows}f"
        if rows > 1:
            return f"vec{rows}{'<bool>' if scalar == 'bool' else scalar[0]}"
        return _SCALARS.get(kind, kind)

    def function(self, node: tree.Function) -> None:
        self._written = tree.written(node)
        self._pointers = {a.symbol for a in node.arguments if {"out", "inout"} & set(a.qualifiers)}
        super().function(node)

    def signature(self, node: tree.Function, arguments: str) -> str:
        result = node.result.type
        return f"fn {node.name}({arguments})" + f" -> {self.type(result)}" * (result != "void")

    def parameter(self, node: Declare) -> str:
        self.refuse_sampler(node)
        kind = self.type(node.type)
        kind = f"ptr<function, {kind}>" if node.symbol in self._pointers else kind
        return f"{self.declared(node.symbol)}: {kind}"

    def declaration(self, node: Declare, name: str) -> str:
        if node.value is None:
            return f"var {name}: {self.type(node.type)}"
        return f"{'var' if node.symbol in self._written else 'let'} {name}"

    def global_declaration(self, node: Declare) -> str:
        self.refuse_sampler(node)
        keyword = "const" if "const" in node.qualifiers else "var<private>"
        value = "" if node.value is None else f" = {self.text(node.value)}"
        return f"{keyword} {node.name}: {self.type(node.type)}{value}"

    def struct_field(self, node: Declare) -> str:
        return f"{self.field(node.name)}: {self.type(node.type)},"

    def struct_ends(self, text: str) -> str:
        return text

    def condition(self, test: Expr) -> str:
        return self.text(test, COMMA)

    def labels(self, node: tree.Case) -> list[str]:
        listed = [*map(self.text, node.labels), *["default"] * node.default]
        return [f"case {', '.join(listed)}:" if node.labels else "default:"]

    def local(self, node: tree.Local) -> Text:
        name, level = super().local(node)
        return (f"*{name}", UNARY) if node.symbol in self._pointers else (name, level)

    def argument(self, node: Expr, last: bool) -> str:
        # f(a < b, c > d) would be read as a template.
        unsafe = not last and isinstance(node, tree.Binary) and node.type == "bool"
        return self.text(node, UNARY if unsafe and "<" in _operators(node) else ASSIGNMENT)

    def array_value(self, node: tree.ArrayValue) -> Text:
        return self.called(self.type(node.type), node)

    def function_call(self, node: tree.Call) -> Text:
        outputs = tree.targets(node)
        arguments = [self._address(a) if a in outputs else a for a in node.arguments]
        return self.called(node.name, node.but(arguments=tuple(arguments)))

    def built_in(self, node: tree.Call) -> Text:
        name, arguments = node.name, node.arguments
        if name in BIT_CASTS:
            return self.called(f"bitcast<{self.type(node.type)}>", node)
        if name == "mix" and scalar_of(arguments[-1].type) == "bool":
            return self.called("select", node)
        if name in _SAME_WIDTHS:
            node = self.with_widened_arguments(node)
        return self.called(_RENAMED.get(name, name), node)

    def binary(self, node: tree.Binary) -> Text:
        return super().binary(
            self.with_like_operands(node, "uint") if node.operator in BITWISE else node
        )

    def operand(self, node: tree.Binary, side: Expr, floor: int) -> str:
        """WGSL gives some pairs of operators no order, and wants brackets."""
        outer, inner = node.operator, side.operator if isinstance(side, tree.Binary) else ""
        if outer in BITWISE:
            ambiguous = inner != outer or outer in ("<<", ">>")
        elif outer in RELATIONS:
            ambiguous = inner in (*RELATIONS, "^^", "<<", ">>")
        else:
            ambiguous = outer in ("&&", "||") and inner in ("&&", "||") and inner != outer
        return self.text(side, UNARY if ambiguous else floor)

    def ternary(self, node: tree.Ternary) -> Text:
        return f"select({self.listed([node.no, node.yes, node.test])})", POSTFIX

    def _address(self, variable: Expr) -> Expr:
        assert isinstance(variable, tree.Local)
        name = super().local(variable)[0]
        return tree.Literal(
            variable.place, name if variable.symbol in self._pointers else f"&{name}"
        )


class BevyPrinter(WgslPrinter):
    """A module for `#import`, which refuses a field that naga would write back under another name."""

    @classmethod
    def field(cls, name: str) -> str:
        is_refused = name[-1] in "_0123456789" or "__" in name
        if is_refused or name in cls.reserved_fields or name in builtins.NAMES:
            return "_".join([*filter(None, name.split("_")), "value"])
        return name


def _operators(node: Expr) -> set[str]:
    return {each.operator for each in tree.walk(node) if isinstance(each, tree.Binary)}


def _naga_folds(node: tree.Node) -> bool:
    if isinstance(node, tree.Call):
        return node.role != "builtin" or node.name in _FOLDED
    if isinstance(node, tree.Binary):
        return not (is_matrix(node.left.type) or is_matrix(node.right.type))
    return not isinstance(node, tree.Ternary)
