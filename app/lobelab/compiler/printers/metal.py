"""The Metal shading language, which is C++14. An `out` argument becomes a reference."""

from collections.abc import Collection

from lobelab.compiler import builtins, tree
from lobelab.compiler.passes import helpers
from lobelab.compiler.passes.global_arguments import without_global_variables
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.printers.spelling import POSTFIX, Text, words
from lobelab.compiler.printers.translated import VectorOperatorPrinter
from lobelab.compiler.tree import BITWISE, Declare, Expr
from lobelab.compiler.types import SHAPES, element_of, is_array, is_matrix, length_of, scalar_of
from lobelab.compiler.unit import Unit

_RENAMED = {"inversesqrt": "rsqrt", "roundEven": "rint", "round": "rint"}
_RENAMED |= {"dFdx": "dfdx", "dFdy": "dfdy"}
_WIDENED = ("min", "max", "clamp", "step", "smoothstep", "mix")

_KEYWORDS = words("""
    alignas alignof and and_eq asm auto bitand bitor bool case catch char char16_t char32_t class compl
    const const_cast constexpr decltype default delete do double dynamic_cast enum explicit export extern
    float friend goto inline int long mutable namespace new noexcept not not_eq nullptr operator or or_eq
    private protected public register reinterpret_cast short signed sizeof static static_assert
    static_cast template this thread_local throw try typedef typeid typename union unsigned using virtual
    void volatile wchar_t xor xor_eq kernel vertex fragment visible mesh object device constant thread
    threadgroup threadgroup_imageblock ray_data object_data half bfloat uchar ushort uint ulong size_t
    ptrdiff_t metal main array as_type select atan2 assert NULL NAN INFINITY MAXFLOAT HUGE_VALF FLT_MIN
    FLT_MAX FLT_EPSILON HALF_MIN HALF_MAX HALF_EPSILON INT_MIN INT_MAX UINT_MAX M_PI_F M_PI_2_F M_PI_4_F
    M_1_PI_F M_2_PI_F M_E_F M_LN2_F M_SQRT2_F M_SQRT1_2_F M_PI_H
""")


class MetalPrinter(VectorOperatorPrinter):
    title = "Metal"
    reserved_fields = _KEYWORDS
    reserved = _KEYWORDS.union(builtins.NAMES, _RENAMED.values(), VectorOperatorPrinter.type_names)
    # Metal compiles with fast math by default, under which its own isnan and isinf are false.
    missing = helpers.ONLY_IN_GLSL | words("isnan isinf matrix_arithmetic") | helpers.NOT_IN_METAL
    features = LanguageFeatures(swizzle_writes=False)

    def prepared(self, unit: Unit, entries: Collection[str]) -> Unit:
        return without_global_variables(unit, entries)

    def can_fold(self, value: Expr) -> bool:
        """Anything that takes a call would need a global constructor, which Metal refuses."""
        return super().can_fold(value) and not any(map(_takes_call, tree.walk(value)))

    def type(self, kind: str) -> str:
        if is_array(kind):
            return f"array<{self.type(element_of(kind))}, {length_of(kind)}>"
        return super().type(kind)

    def declaration(self, node: Declare, name: str) -> str:
        self.refuse_sampler(node)
        if {"out", "inout"} & set(node.qualifiers):
            return f"thread {self.type(node.type)}& {name}"
        return "const " * ("const" in node.qualifiers) + f"{self.type(node.type)} {name}"

    def global_declaration(self, node: Declare) -> str:
        return f"constant {super().global_declaration(node.but(qualifiers=()))}"

    def signature(self, node: tree.Function, arguments: str) -> str:
        """Inline, so that several files of a library can include it."""
        return f"inline {self.type(node.result.type)} {node.name}({arguments})"

    def simple(self, node: tree.Stmt) -> str:
        is_discard = isinstance(node, tree.Jump) and node.keyword == "discard"
        return "discard_fragment()" if is_discard else super().simple(node)

    def array_value(self, node: tree.ArrayValue) -> Text:
        return f"{self.type(node.type)}{{{{{self.listed(node.arguments, node.breaks)}}}}}", POSTFIX

    def construct(self, node: tree.Call) -> Text:
        if node.type not in SHAPES:
            return f"{node.type}{{{self.listed(node.arguments, node.breaks)}}}", POSTFIX
        return super().construct(self.with_columns(node))

    def built_in(self, node: tree.Call) -> Text:
        if node.name in builtins.BIT_CASTS:
            return self.called(f"as_type<{self.type(node.type)}>", node)
        if node.name == "mix" and scalar_of(node.arguments[-1].type) == "bool":
            return self.called("select", node)
        node = self.with_widened_arguments(node) if node.name in _WIDENED else node
        return self.called(_RENAMED.get(node.name, node.name), node)

    def binary(self, node: tree.Binary) -> Text:
        if node.operator in BITWISE:
            node = self.with_like_operands(node, scalar_of(node.type))
        return super().binary(node)


def _takes_call(node: tree.Node) -> bool:
    is_matrix_value = isinstance(node, Expr) and is_matrix(node.type)
    return is_matrix_value or (isinstance(node, tree.Call) and node.role != "constructor")
