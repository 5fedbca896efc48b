"""Godot 4's shading language: GLSL ES 3.00, less what analysis/verify/godot_rules.py lists."""

from collections.abc import Collection
from typing import Any

from lobelab.compiler import build, builtins, tree
from lobelab.compiler.passes.exits import without_switches
from lobelab.compiler.passes.global_arguments import without_global_variables
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.printers.glsl import GlslEsPrinter
from lobelab.compiler.printers.spelling import POSTFIX, Text, words
from lobelab.compiler.printers.translated import TranslatingPrinter
from lobelab.compiler.tree import BITWISE, Expr
from lobelab.compiler.types import (
    SHAPES,
    base_of,
    is_array,
    is_matrix,
    is_sampler,
    is_vector,
    scalar_of,
)
from lobelab.compiler.unit import Definition, Unit

KEYWORDS = words("""
    global instance group_uniforms render_mode shader_type stencil_mode source_color varying flat
    smooth color_conversion_disabled instance_index samplerExternalOES samplerCubeArray hint_range
    hint_enum hint_normal hint_default_white hint_default_black hint_default_transparent
    hint_anisotropy hint_roughness_r hint_roughness_g hint_roughness_b hint_roughness_a
    hint_roughness_normal hint_roughness_gray hint_screen_texture hint_depth_texture
    hint_normal_roughness_texture filter_nearest filter_linear filter_nearest_mipmap
    filter_linear_mipmap filter_nearest_mipmap_anisotropic filter_linear_mipmap_anisotropic
    repeat_enable repeat_disable
""")
# Of a spatial shader, in any of its functions. No argument may have one of these names.
BUILT_INS = words("""
    PI TAU E TIME OUTPUT_IS_SRGB CLIP_SPACE_FAR IN_SHADOW_PASS EXPOSURE VIEWPORT_SIZE VERTEX NORMAL
    TANGENT BINORMAL POSITION UV UV2 COLOR POINT_SIZE POINT_COORD INSTANCE_ID INSTANCE_CUSTOM
    VERTEX_ID BONE_INDICES BONE_WEIGHTS CUSTOM0 CUSTOM1 CUSTOM2 CUSTOM3 Z_CLIP_SCALE MODEL_MATRIX
    MODEL_NORMAL_MATRIX VIEW_MATRIX INV_VIEW_MATRIX PROJECTION_MATRIX INV_PROJECTION_MATRIX
    MODELVIEW_MATRIX MODELVIEW_NORMAL_MATRIX MAIN_CAM_INV_VIEW_MATRIX NODE_POSITION_WORLD
    NODE_POSITION_VIEW CAMERA_POSITION_WORLD CAMERA_DIRECTION_WORLD CAMERA_VISIBLE_LAYERS VIEW_INDEX
    VIEW_MONO_LEFT VIEW_RIGHT EYE_OFFSET LIGHT_VERTEX FRAGCOORD FRONT_FACING VIEW NORMAL_MAP
    NORMAL_MAP_DEPTH BENT_NORMAL_MAP ALBEDO ALPHA PREMUL_ALPHA_FACTOR METALLIC SPECULAR ROUGHNESS RIM
    RIM_TINT CLEARCOAT CLEARCOAT_ROUGHNESS ANISOTROPY ANISOTROPY_FLOW SSS_STRENGTH
    SSS_TRANSMITTANCE_COLOR SSS_TRANSMITTANCE_DEPTH SSS_TRANSMITTANCE_BOOST BACKLIGHT AO
    AO_LIGHT_AFFECT EMISSION DEPTH SCREEN_UV FOG RADIANCE IRRADIANCE ALPHA_SCISSOR_THRESHOLD
    ALPHA_HASH_SCALE ALPHA_ANTIALIASING_EDGE ALPHA_TEXTURE_COORDINATE LIGHT LIGHT_COLOR
    LIGHT_IS_DIRECTIONAL LIGHT_IS_AREA ATTENUATION SPECULAR_AMOUNT DIFFUSE_LIGHT SPECULAR_LIGHT
    SCREEN_TEXTURE DEPTH_TEXTURE NORMAL_ROUGHNESS_TEXTURE
""")
MACROS = words("CURRENT_RENDERER RENDERER_COMPATIBILITY RENDERER_MOBILE RENDERER_FORWARD_PLUS")
_FUNCTIONS = words("vertex fragment light fma")


class GodotPrinter(TranslatingPrinter, GlslEsPrinter):
    title = "Godot's shading language"
    reserved = GlslEsPrinter.reserved.union(builtins.NAMES, KEYWORDS, BUILT_INS, MACROS, _FUNCTIONS)
    reserved_fields = reserved
    missing = words("equal matrix_from_any matrix_arithmetic mix reflect refract faceforward")
    features = LanguageFeatures(array_values=False, any_ternary=False)

    def prepared(self, unit: Unit, entries: Collection[str]) -> Unit:
        """Its parser loses its place after a `return` in a case, and refuses `continue` there."""
        unit = without_global_variables(without_switches(unit), entries)
        return Unit(_with_plain_statements(d) if d.kind == "function" else d for d in unit)

    def can_fold(self, value: Expr) -> bool:
        return is_constant_global(value) and super().can_fold(value)

    def brackets(self, name: tree.TypeName) -> str:
        if is_matrix(name.name) and "x" in name.name:
            raise self.lacks(name.place, "a matrix that is not square", "use vectors")
        return super().brackets(name)

    def struct_field(self, node: tree.Declare) -> str:
        if is_sampler(node.type):
            raise self.lacks(node.place, "a sampler in a struct", "make it a uniform of its own")
        return super().struct_field(node)

    def binary(self, node: tree.Binary) -> Text:
        if node.operator in BITWISE or (node.operator == "%" and not is_vector(node.left.type)):
            node = self.with_like_operands(node, scalar_of(node.type))
        return super().binary(node)

    def array_value(self, node: tree.ArrayValue) -> Text:
        if base_of(node.type) in SHAPES:
            return super().array_value(node)
        return f"{{ {self.listed(node.arguments, node.breaks)} }}", POSTFIX

    def call(self, node: tree.Call) -> Text:
        if node.role == "builtin" and node.name.endswith("Offset"):
            raise self.lacks(node.place, node.name, "add the offset to the coordinates")
        if takes_floats_instead(node):
            zero = build.literal(node.place, node.type, 0)
            first = tree.Binary(node.place, "+", node.arguments[0], zero).of(node.type)
            node = node.but(arguments=(first, *node.arguments[1:]))
        if node.role == "constructor" and is_matrix(node.type):
            self.brackets(build.type_name(node.place, node.type))
            node = self.with_columns(node)
        return super().call(node)


def is_constant_global(value: Expr) -> bool:
    """Whether Godot accepts this GLSL constant as a global `const`.

    An array must list its elements. A built-in call may have no swizzles, and only constructors of
    literals.
    """
    if is_array(value.type):
        return isinstance(value, tree.ArrayValue) and not any(map(_is_built_in, value.arguments))
    return not _is_built_in(value) or not any(
        isinstance(part, tree.Member | tree.ArrayValue)
        or (_constructs(part) and not _is_number(part))
        for part in tree.walk(value)
    )


def takes_floats_instead(node: tree.Call) -> bool:
    """Godot picks a built-in's float overload when all of its arguments are whole numbers as written."""
    is_whole = node.name in ("abs", "sign", "min", "max", "clamp") and node.type in ("int", "uint")
    return node.role == "builtin" and is_whole and all(map(_is_number, node.arguments))


def _is_number(node: tree.Node) -> bool:
    """Whether Godot's parser folds it to a single literal."""
    is_folded = _constructs(node) or (isinstance(node, tree.Unary) and node.operator == "-")
    return isinstance(node, tree.Literal) or (is_folded and all(map(_is_number, tree.parts(node))))


def _constructs(node: tree.Node) -> bool:
    return isinstance(node, tree.Call) and node.role == "constructor"


def _is_built_in(value: Expr) -> bool:
    return isinstance(value, tree.Call) and value.role == "builtin"


def _with_plain_statements(function: Definition) -> Definition:
    """No local is const, since fewer things are constant to Godot. A loop starts with declarations."""

    def change(node: Any) -> Any:
        if isinstance(node, tree.Declare) and "const" in node.qualifiers:
            return node.but(qualifiers=tuple(q for q in node.qualifiers if q != "const"))
        if isinstance(node, tree.Loop) and node.start and isinstance(node.start[0], tree.Evaluate):
            first = node.start[0].but(above=node.above)
            return [first, *node.start[1:], node.but(start=(), above=())]
        return node

    return function.changed(change)
