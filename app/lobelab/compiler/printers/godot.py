"""Godot 4's shading language: GLSL ES 3.00, less a few things."""

from collections.abc import Collection

from lobelab.compiler import build, builtins, tree
from lobelab.compiler.passes.hoisting import Abilities
from lobelab.compiler.passes.threading import without_global_variables
from lobelab.compiler.printers.glsl import GlslEs
from lobelab.compiler.printers.spelling import Text, words
from lobelab.compiler.printers.translated import Translated
from lobelab.compiler.tree import BITWISE
from lobelab.compiler.types import SHAPES, is_matrix, scalar_of
from lobelab.compiler.unit import Unit

_OWN = words("""
    PI TAU E TIME OUTPUT_IS_SRGB CLIP_SPACE_FAR global instance group_uniforms render_mode
    shader_type stencil_mode source_color varying flat smooth vertex fragment light texture
    inverse fma fwidth hint_range hint_enum hint_normal hint_default_white hint_default_black
    hint_default_transparent hint_anisotropy hint_screen_texture hint_depth_texture instance_index
    filter_nearest filter_linear repeat_enable repeat_disable
    NORMAL TANGENT BINORMAL VERTEX VIEW LIGHT UV UV2 COLOR ALBEDO ALPHA METALLIC ROUGHNESS SPECULAR
    EMISSION AO RIM CLEARCOAT ANISOTROPY ATTENUATION DEPTH FOG RADIANCE IRRADIANCE BACKLIGHT
""")


class Godot(Translated, GlslEs):
    title = "Godot's shading language"
    reserved = reserved_fields = GlslEs.reserved.union(builtins.NAMES, _OWN)
    missing = words("equal matrix_from_any matrix_arithmetic")
    abilities = Abilities(any_ternary=False)

    def prepared(self, unit: Unit, entries: Collection[str]) -> Unit:
        return without_global_variables(unit, entries)

    def brackets(self, name: tree.TypeName) -> str:
        if is_matrix(name.name) and "x" in name.name:
            raise self.lacks(name.place, "a matrix that is not square", "use vectors")
        return super().brackets(name)

    def binary(self, node: tree.Binary) -> Text:
        if node.operator in BITWISE:
            node = self.with_like_operands(node, scalar_of(node.type))
        return super().binary(node)

    def call(self, node: tree.Call) -> Text:
        if node.role == "constructor" and is_matrix(node.type):
            self.brackets(build.type_name(node.place, node.type))
            _, columns, rows = SHAPES[node.type]
            if len(node.arguments) > columns:  # it takes columns, and not numbers
                parts = (node.arguments[i : i + rows] for i in range(0, columns * rows, rows))
                made = tuple(build.construct(node.place, f"vec{rows}", part) for part in parts)
                node = node.but(arguments=made, breaks=tuple(i // rows for i in node.breaks))
        return super().call(node)
