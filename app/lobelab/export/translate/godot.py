"""Godot 4's shading language: GLSL ES 3.00, less a few things."""

from lobelab.export.translate.dialect import Dialect, Variable, columns, lacks, words
from lobelab.export.translate.typed import BUILT_INS, MATRICES, TYPES, Call, Value


class Godot(Dialect):
    title = "Godot's shading language"
    reserved = BUILT_INS | words("""
        PI TAU E TIME OUTPUT_IS_SRGB CLIP_SPACE_FAR global instance group_uniforms render_mode
        shader_type stencil_mode source_color varying flat smooth vertex fragment light texture
        inverse fma fwidth
    """)
    lenient = False

    def declaration(self, variable: Variable) -> str:
        if variable.is_global and not variable.constant:
            raise lacks(self, "a global variable", "make it const, or pass it as an argument")
        return super().declaration(variable)

    def construct(self, call: Call) -> Value:
        return super().construct(columns(call, self) if call.type in MATRICES else call)

    def choice(self, test: Value, yes: Value, no: Value, gaps: tuple[str, str]) -> Value:
        if yes.type not in TYPES:
            raise lacks(self, "?: on a struct", "use if and else")
        return super().choice(test, yes, no, gaps)
