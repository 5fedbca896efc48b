"""HLSL. A GLSL matrix's columns become rows, so indexing is the same and products are reversed."""

from collections.abc import Collection
from typing import Any

from lobelab.compiler import build, builtins, tree
from lobelab.compiler.passes import helpers
from lobelab.compiler.passes.exits import with_one_return
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.passes.indexing import without_indexed_writes
from lobelab.compiler.printers.spelling import POSTFIX, UNARY, Text, words
from lobelab.compiler.printers.translated import VectorOperatorPrinter
from lobelab.compiler.types import SHAPES, is_array, is_matrix, is_vector, scalar_of, width_of
from lobelab.compiler.unit import Definition, Unit

_RENAMED = {"mix": "lerp", "fract": "frac", "inversesqrt": "rsqrt", "roundEven": "round"}
_RENAMED |= {"dFdx": "ddx", "dFdy": "ddy", "floatBitsToUint": "asuint", "floatBitsToInt": "asint"}
_RENAMED |= {"uintBitsToFloat": "asfloat", "intBitsToFloat": "asfloat"}

_KEYWORDS = words("""
    asm auto catch cbuffer centroid char class column_major compile const_cast delete double dword
    dynamic_cast enum explicit export extern fixed friend globallycoherent goto groupshared half
    indices inline interface line lineadj linear long matrix mutable namespace new nointerpolation
    operator packoffset pass payload point precise primitives private protected public real register
    reinterpret_cast row_major sample sampler shared short signed sizeof snorm stateblock static
    static_cast string tbuffer technique template texture this throw triangle triangleadj try typedef
    typename uniform union unorm unsigned using vector vertices virtual volatile atan2 mul
    case default in out inout do float int uint bool void discard noperspective
""")


class HlslPrinter(VectorOperatorPrinter):
    title = "HLSL"
    reserved = reserved_fields = _KEYWORDS.union(
        VectorOperatorPrinter.type_names, builtins.NAMES, _RENAMED.values()
    )
    missing = helpers.ONLY_IN_GLSL | words("asinh acosh atanh mix constant_comparison")
    features = LanguageFeatures(array_values=False, any_ternary=False)

    def lowered(self, unit: Unit, prefix: str, entries: Collection[str]) -> Unit:
        unit = without_indexed_writes(super().lowered(unit, prefix, entries), prefix)  # for FXC
        unit = Unit(map(_declared_with_list, with_one_return(unit, _returns_from_branch)))
        nodes = (node for definition in unit for node in tree.walk(definition.node))
        built = {
            node.type for node in nodes if isinstance(node, tree.Expr) and _builds_struct(node)
        }
        definitions = []
        for definition in unit:
            definitions.append(definition)
            if isinstance(definition.node, tree.Struct) and definition.name in built:
                definitions.append(Definition.of(_constructor(definition.node)))
        return Unit(definitions)

    def can_fold(self, value: tree.Expr) -> bool:
        """glslang takes a call in a global's value for recursion, and a struct's constructor is one."""
        return super().can_fold(value) and not any(map(_builds_struct, tree.walk(_listed(value))))

    def global_declaration(self, node: tree.Declare) -> str:
        return f"static {super().global_declaration(node)}"  # or it would be a uniform

    def function(self, node: tree.Function) -> None:
        if is_array(kind := node.result.type):  # which only a named type can be
            name = f"{node.name}_result"
            declared = self.declaration(build.variable(node.place, name, kind)[0], name)
            self.write("", f"typedef {declared};", node.place)
            node = node.but(result=tree.TypeName(node.place, name))
        super().function(node)

    def loop(self, indent: str, node: tree.Loop) -> None:
        super().loop(indent, node)
        for counter in node.start:  # before HLSL 2021 it outlives its loop
            if isinstance(counter, tree.Declare):
                self.keep_visible(counter.symbol)

    def array_value(self, node: tree.ArrayValue) -> Text:
        return super().array_value(node.but(type_name=None))

    def construct(self, node: tree.Call) -> Text:
        first = node.arguments[0]
        if node.type not in SHAPES:
            return self.called(f"{node.type}_new", node)
        if is_vector(node.type) and len(node.arguments) == width_of(first.type) == 1:
            return f"({self.type(node.type)}){self.text(first, POSTFIX)}", UNARY
        return super().construct(node)

    def built_in(self, node: tree.Call) -> Text:
        if node.name == "pow" and _may_be_negative(base := node.arguments[0]):  # or FXC warns
            size = build.builtin("abs", base.type, base.but(grouped=False))
            node = node.but(arguments=(size, node.arguments[1]))
        text = self.called(_RENAMED.get(node.name, node.name), node)
        if node.name == "sign" and scalar_of(node.type) == "float":  # HLSL's gives an int
            return f"{self.type(node.type)}({text[0]})", POSTFIX
        return text

    def binary(self, node: tree.Binary) -> Text:
        kinds = (node.left.type, node.right.type)
        if node.operator == "*" and any(map(is_matrix, kinds)) and min(map(width_of, kinds)) > 1:
            return f"mul({self.listed([node.right, node.left])})", POSTFIX
        return super().binary(node)


def _may_be_negative(node: tree.Expr) -> bool:
    if isinstance(node, tree.Call) and node.role != "function":
        signs = list(map(_may_be_negative, node.arguments))
        known = {"abs": False, "max": all(signs), "clamp": any(signs[1:]), node.type: any(signs)}
        return known.get(node.name, True)
    return not isinstance(node, tree.Literal) or node.text.startswith("-")


def _returns_from_branch(function: tree.Function) -> bool:
    """Where it keeps such an `if` as a branch, FXC warns that the result may be uninitialised."""

    def holds(node: tree.Node, kind: type) -> bool:
        return any(isinstance(each, kind) for each in tree.walk(node))

    def is_costly(branch: tree.Block) -> bool:
        calls = (each for each in tree.walk(branch) if isinstance(each, tree.Call))
        makes_struct = any(call.role == "function" and call.type not in SHAPES for call in calls)
        return holds(branch, tree.Jump) and (makes_struct or holds(branch, tree.Loop))

    branches = (node.then for node in tree.walk(function) if isinstance(node, tree.If))
    return not holds(function, tree.Switch) and any(map(is_costly, branches))


def _builds_struct(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) and node.role == "constructor" and node.type not in SHAPES


def _listed(value: Any) -> Any:
    """A first value, with lists in braces for the constructors of its structs."""
    if not (_builds_struct(value) or isinstance(value, tree.ArrayValue)):
        return value
    items = tuple(map(_listed, value.arguments))
    return tree.ArrayValue(value.place, None, items, value.breaks).of(value.type)


def _declared_with_list(definition: Definition) -> Definition:
    if not isinstance(node := definition.node, tree.Declare):
        return definition
    return Definition.of(node.but(value=_listed(node.value)))


def _constructor(struct: tree.Struct) -> tree.Function:
    """HLSL has none of its own."""
    place = struct.place
    arguments = [build.variable(place, field.name, field.type) for field in struct.fields]
    listed = tree.ArrayValue(place, None, tuple(use for _, use in arguments))
    made, result = build.variable(place, "made", struct.name, listed)
    body = tree.Block(place, (made, tree.Jump(place, "return", result)))
    declared = tuple(argument for argument, _ in arguments)
    return tree.Function(place, made.type_name, f"{struct.name}_new", declared, body)
