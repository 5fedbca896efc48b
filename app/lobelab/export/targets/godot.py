"""Godot 4."""

import re
from collections.abc import Sequence

from lobelab.compiler.build import float_text
from lobelab.compiler.printers.layout import comment
from lobelab.export.fields import Field
from lobelab.export.maps import Sampler, statements
from lobelab.export.snippet import ExportOptions
from lobelab.export.subject import ExportSubject
from lobelab.export.targets.engine import SceneEngine

# The built-ins that the shader may use, from Godot's reference for spatial shaders.
_BUILT_INS = """vec3 NORMAL, TANGENT, BINORMAL, LIGHT, VIEW, LIGHT_COLOR, ALBEDO, SPECULAR_LIGHT;
float ATTENUATION, SPECULAR, METALLIC, ROUGHNESS;
vec2 UV;
const bool OUTPUT_IS_SRGB = false;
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
_MAP_BLOCK = r"(?ms)^    \{\n        (?:vec4 texel|vec2 at) = .*?^    \}\n"


class Godot(SceneEngine):
    name, about, suffix = "godot", "a Godot 4 spatial shader", ".gdshader"
    printer = "godot.GodotPrinter"
    how = "fragment() and light() as GLSL ES 3.00 on OpenGL, and held it to Godot 4.6's rules"
    not_run = "Godot"
    ibl_entry = "ibl_split"

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        return {"code": code, "uniforms": "\n".join(map(_uniform, fields))}

    def map_slots(self, samplers: Sequence[Sampler], slots: dict[str, str]) -> dict[str, str]:
        lines = filter(None, [slots["uniforms"], *map(_sampler, samplers)])
        return {"uniforms": "\n".join(lines), "mapping": statements(samplers, v_is_up=False)}

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        notes = super().omissions(subject, options)
        if subject.material.active_maps:
            notes.append("Give each sampler its image, which the comment above it names.")
        return notes

    def runnable(self, text: str) -> str:
        """Uniforms keep their defaults, and no map is read.

        `host_shade` runs fragment(), then light() for a unit light.
        """
        text = re.sub(_MAP_BLOCK, "", text)
        text = re.sub(r"(?s)\b(\w+) (\w+)(\[\d+\]) = \{(.*?)\};", r"\1 \2\3 = \1\3(\4);", text)
        text = re.sub(r"(?m)^varying (\w+ \w+); // in place of (.*)", r"\1 = \2;", text)
        text = re.sub(r"(?m)^shader_type .*|^varying |^uniform sampler2D \w+ :.*", "", text)
        text = re.sub(r"(?m)^uniform (\w+ \w+)(?: : [^=]*)? =", r"\1 =", text)
        return _BUILT_INS + text + _PIXEL

    def shade_call(self, options: ExportOptions) -> str:
        return "host_shade("


def _sampler(sampler: Sampler) -> str:
    # No source_color: the Compatibility renderer would leave the texels encoded, and the others would not.
    hint = "filter_nearest" if sampler.nearest else "filter_linear_mipmap"
    if sampler.target == "normal" and not (sampler.field or sampler.image.channel):
        hint = f"hint_normal, {hint}"
    lines = [
        comment(f"{sampler.target}, from {sampler.file_name}"),
        f"uniform sampler2D {sampler.name} : {hint}, repeat_enable;",
    ]
    if field := sampler.field:
        lines.append(f"varying {field.type} {field.name}; // in place of {field.literal}")
    return "\n".join(lines)


def _uniform(field: Field) -> str:
    # No source_color: the values are linear, and that hint would decode them as sRGB.
    hint = ""
    if field.type == "float":
        hint = f" : hint_range({', '.join(map(float_text, field.range))})"
    declared = f"uniform {field.type} {field.name}{hint} = {field.literal};"
    return f"{comment(field.help)}\n{declared}".strip()
