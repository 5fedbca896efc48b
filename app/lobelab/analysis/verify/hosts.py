"""Stands in for an engine: turns its file into GLSL ES, with what the engine would declare."""

import json
import re

from lobelab.analysis.verify.tools import Rejected

_SHADERTOY = "uniform vec3 iResolution;\nuniform vec4 iMouse;\n"

# The built-ins that the shader may use, from Godot's reference for spatial shaders.
_GODOT = """vec3 NORMAL, TANGENT, LIGHT, VIEW, LIGHT_COLOR, ALBEDO, SPECULAR_LIGHT;
float ATTENUATION, SPECULAR;
"""
_GODOT_PIXEL = """
vec3 host_shade(vec3 n, vec3 t, vec3 l, vec3 v) {
    NORMAL = n; TANGENT = t; LIGHT = l; VIEW = v;
    LIGHT_COLOR = vec3(2.0); ATTENUATION = 0.5; SPECULAR_LIGHT = vec3(0.0);
    fragment();
    light();
    return SPECULAR_LIGHT;
}
"""


def shadertoy_as_glsl(text: str) -> str:
    return _SHADERTOY + text


def godot_as_glsl(text: str) -> str:
    """Uniforms keep their defaults. `host_shade` runs fragment(), then light() for a unit light."""
    text = re.sub(r"(?m)^(shader_type|render_mode) .*|^varying ", "", text)
    text = re.sub(r"(?m)^uniform (\w+ \w+)(?: : [^=]*)? =", r"\1 =", text)
    return _GODOT + text + _GODOT_PIXEL


def threejs_as_glsl(text: str) -> str:
    """The module's functions, with each uniform at the module's default."""
    functions = re.search(r"(?ms)^const functions = /\* glsl \*/ `(.*?)^`;", text)
    if not functions:
        raise Rejected("the module has no `functions`")
    defaults = dict(re.findall(r"(?m)^  (\w+): (.*),$", text[: functions.start()]))

    def initialised(match: re.Match[str]) -> str:
        listed = json.dumps(json.loads(defaults[match[2]])).strip("[]")
        return f"{match[1]} {match[2]} = {match[1]}({listed});"

    code = re.sub(r"\\(.)", r"\1", functions[1])
    return re.sub(r"(?m)^uniform (float|vec2|vec3|bool) (\w+);", initialised, code)
