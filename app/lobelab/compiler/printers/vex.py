"""Houdini's VEX. It calls only the forms of its built-ins that the reference lists for every version."""

from typing import ClassVar

from lobelab.compiler import builtins, tree
from lobelab.compiler.passes.indexing import plain_write
from lobelab.compiler.printers.offline import OfflinePrinter
from lobelab.compiler.printers.spelling import POSTFIX, UNARY, Text, words
from lobelab.compiler.types import length_of

_OF_VECTORS = words("abs sqrt min max clamp mix dot length normalize")
_SHIFTS = {"<<": "shl", ">>": "shr"}
_KEYWORDS = words("""
    break bsdf char color const continue cvex chop cop2 dict displace do else export false float fog for
    foreach forpoints function gather if illuminance image3d import int integer light lpeaccumulator
    material matrix matrix2 matrix3 normal point pop return shadow sop string struct surface this true
    typedef union vector vector2 vector4 void while array set lerp atan2 shl shr
    P Pz I Eye N Ng dPds dPdt dPdz Cf Of Af Cl L Lz F Time SID
""")


class VexPrinter(OfflinePrinter):
    title = "VEX"
    reserved_fields = _KEYWORDS
    reserved = _KEYWORDS | builtins.NAMES
    types: ClassVar = {"float": "float", "vec2": "vector2", "vec3": "vector", "vec4": "vector4"}
    types |= dict.fromkeys(("int", "uint", "bool"), "int")
    functions: ClassVar = {
        "float": words("""sin cos tan asin acos atan sinh cosh tanh exp log sqrt pow abs sign floor ceil
            trunc min max clamp mix radians degrees isnan"""),
        "int": words("abs min max clamp"),
        "vec2": _OF_VECTORS,
        "vec3": _OF_VECTORS | words("cross reflect"),
        "vec4": _OF_VECTORS,
    }
    renamed: ClassVar = {"mix": "lerp"}
    outputs: ClassVar = {"out": "export "}  # any argument can be written to; this one must be

    def brackets(self, name: tree.TypeName) -> str:
        return super().brackets(name) and "[]"  # an array grows as it is written to

    def array_value(self, node: tree.ArrayValue) -> Text:
        return self.called("array", node)

    def vector(self, node: tree.Call) -> Text:
        """Braces take only numbers, and `set` of four could be a matrix."""
        parts = node.arguments
        if all(isinstance(part, tree.Literal) for part in parts):
            return f"{{{self.listed(parts * (length_of(node.type) // len(parts)))}}}", POSTFIX
        if len(parts) == 1:
            return f"({self.type(node.type)}){self.text(parts[0], POSTFIX)}", UNARY
        text = self.called("set", node)[0]
        return f"vector4({text})" if len(parts) == 4 else text, POSTFIX

    def binary(self, node: tree.Binary) -> Text:
        if node.operator in _SHIFTS:
            return f"{_SHIFTS[node.operator]}({self.listed([node.left, node.right])})", POSTFIX
        return super().binary(node)

    def increment(self, node: tree.Increment) -> Text:
        is_variable = isinstance(node.target, tree.Local)
        return super().increment(node) if is_variable else self.assign(plain_write(node))

    def assign(self, node: tree.Assign) -> Text:
        """An element of an array can only be written whole."""
        target = node.target
        is_in_array = isinstance(target, tree.Member) and isinstance(target.owner, tree.Index)
        return super().assign(self.whole_write(node) if is_in_array else node)
