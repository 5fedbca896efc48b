"""Godot 4."""

import re
from collections.abc import Sequence

from lobelab.compiler.build import float_text
from lobelab.compiler.printers.layout import comment
from lobelab.export.fields import Field
from lobelab.export.snippet import Options
from lobelab.export.targets.engine import Engine

# The built-ins that the shader may use, from Godot's reference for spatial shaders.
_BUILT_INS = """vec3 NORMAL, TANGENT, LIGHT, VIEW, LIGHT_COLOR, ALBEDO, SPECULAR_LIGHT;
float ATTENUATION, SPECULAR;
"""
_PIXEL = """
vec3 host_shade(vec3 n, vec3 t, vec3 l, vec3 v) {
    NORMAL = n; TANGENT = t; LIGHT = l; VIEW = v;
    LIGHT_COLOR = vec3(2.0); ATTENUATION = 0.5; SPECULAR_LIGHT = vec3(0.0);
    fragment();
    light();
    return SPECULAR_LIGHT;
}
"""


class Godot(Engine):
    name, about, suffix = "godot", "a Godot 4 spatial shader", ".gdshader"
    printer = "godot.Godot"
    how = "fragment() and light() as GLSL ES 3.00 on OpenGL, not in Godot"

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        return {"code": code, "uniforms": "\n".join(map(_uniform, fields))}

    def runnable(self, text: str) -> str:
        """Uniforms keep their defaults. `host_shade` runs fragment(), then light() for a unit light."""
        text = re.sub(r"(?m)^(shader_type|render_mode) .*|^varying ", "", text)
        text = re.sub(r"(?m)^uniform (\w+ \w+)(?: : [^=]*)? =", r"\1 =", text)
        return _BUILT_INS + text + _PIXEL

    def shade_call(self, options: Options) -> str:
        return "host_shade("


def _uniform(field: Field) -> str:
    # No source_color: the values are linear, and that hint would decode them as sRGB.
    hint = ""
    if field.type == "float":
        hint = f" : hint_range({', '.join(map(float_text, field.range))})"
    declared = f"uniform {field.type} {field.name}{hint} = {field.literal};"
    return f"{comment(field.help)}\n{declared}".strip()
