"""Godot shaders, against the engine's formulas in float64. docs/godot.md compares with Godot itself."""

import re

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material, Shader
from lobelab.catalog.shaders.opening import open_shader
from lobelab.errors import RepairWarning, ShaderError

HEAD = "shader_type spatial;\n"
LAMBERT = "void light() { DIFFUSE_LIGHT += dot(NORMAL, LIGHT) * ATTENUATION * LIGHT_COLOR / PI; }\n"

VELVET = """shader_type spatial;
render_mode blend_mix,
    cull_disabled, specular_disabled;

#define SHARP 2.0
group_uniforms Look.Base;
/** The dye,
 * as it is picked. */
uniform vec4 dye : source_color = vec4(0.5, 0.02, 1.0, 0.5);
instance uniform highp float gloss : hint_range(-1, 40.0f, 0.5) = 8; // Tightens the highlight.
group_uniforms;
// uniform float old = 1.0;
uniform int style : hint_enum("Matt", "Shiny", "Very:5") = 1;
uniform float[2] gains = {0.25, 0.5};
uniform bool half = true;
uniform vec3 normal;
varying flat float metal;
varying vec3 tint;

float lobe(vec3 n, vec3 l, vec3 v, float power) { return pow(max(dot(n, normalize(l + v)), 0.0), power); }

void vertex() { metal = gains[0]; }

void fragment() {
    ALBEDO = dye.rgb + normal;
    METALLIC = metal;
    AO = 0.5;
    AO_LIGHT_AFFECT = 0.4;
    EMISSION = vec3(9.0);
    tint = vec3(dye.a, gains[1], TAU / PI * log(E) + TIME);
}

void light() {
    float sample = clamp(dot(NORMAL, LIGHT), 0.0, 1.0);
    DIFFUSE_LIGHT += pow(sample, SHARP) * LIGHT_COLOR * ATTENUATION / PI;
    if (style == 1 && half && LIGHT_IS_DIRECTIONAL) {
        SPECULAR_LIGHT += tint * lobe(NORMAL, LIGHT, VIEW, gloss) * SPECULAR_AMOUNT * LIGHT_COLOR;
    }
}
"""


def _directions(seed, count=200):
    rng = np.random.default_rng(seed)
    z, phi = rng.uniform(0.02, 1, count), rng.uniform(0, 2 * np.pi, count)
    return np.stack([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z], -1)


WI, WO = _directions(1), _directions(2)
WO[0] = 0, 0, 1
H = (WI + WO) / np.linalg.norm(WI + WO, axis=-1, keepdims=True)
NL, NV, NH, LH = WI[:, 2:], WO[:, 2:], H[:, 2:], np.sum(WI * H, -1, keepdims=True)


@pytest.fixture
def write(tmp_path):
    def written(text, name="test.gdshader"):
        (path := tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return written


def assert_f(material, expected, rtol=2e-4):
    expected = np.broadcast_to(expected, WI.shape)
    np.testing.assert_allclose(material.eval(WI, WO), expected, rtol=rtol, atol=2e-6)


def assert_pixel(material, expected):
    """Under a light of energy 1, Godot shows pi f cos."""
    assert_f(material, np.asarray(expected) / (np.pi * NL))


def notes_of(path):
    return "\n".join(open_shader(Shader(path)).notes)


def test_the_lights_make_the_pixel_as_in_godot(write):
    albedo = np.array([0.21404114, 0.02 / 12.92, 1.0])
    specular = np.array([0.5, 0.5, 2.0]) * NH**8 * np.pi
    material = Material(write(VELVET))
    assert_pixel(material, (NL**2 * albedo * 0.75 + specular) * 0.8)
    assert_pixel(material.replace(style=0, dye=1, gains_0=0), NL**2 * 0.8)
    assert not material.eval([0.6, 0, -0.8], [0, 0, 1]).any()


def test_hints_give_ranges_colours_and_help(write):
    found = {p.name: p for p in Material(write(VELVET)).parameters}
    gloss, dye, style = found["gloss"], found["dye"], found["style"]
    assert (gloss.default, gloss.limits, gloss.line) == (8, (-1, 40), 10)
    assert gloss.help == "Tightens the highlight."
    assert (dye.kind, dye.help) == ("color", "The dye, as it is picked.")
    assert found["dye_w"].default == 0.5  # alpha is linear already
    assert (style.limits, style.help) == ((0, 5), "0 is Matt, 1 is Shiny, 5 is Very.")
    assert found["normal"].default == 0  # a uniform is never geometry


def test_notes_say_what_is_left_out_and_supplied(write):
    notes = notes_of(write(VELVET))
    assert "EMISSION" in notes and "ambient" in notes and "gives them: normal" in notes
    assert "own shading" not in notes
    assert "own shading: diffuse_lambert and specular_schlick_ggx" in notes_of(write(HEAD))


def test_check_keeps_a_uniform_with_no_range_to_its_slider(write):
    text = "uniform vec3 paint = vec3(0.5);\nvoid fragment() { ALBEDO = paint; }\n"
    assert lobelab.check(Material(write(HEAD + text + LAMBERT))).ok


def _ggx(alpha, cosine=NH):
    return alpha**2 / (np.pi * (cosine**2 * (alpha**2 - 1) + 1) ** 2)


def _smoothstep(low, high, x):
    t = np.clip((x - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


ALBEDO, ROUGHNESS, METALLIC = np.array([0.7, 0.4, 0.1]), 0.45, 0.3
F0 = 0.16 * 0.6**2 * (1 - METALLIC) + ALBEDO * METALLIC
FRESNEL = F0 + (1 - F0) * (1 - LH) ** 5
ALPHA = ROUGHNESS**2
GGX = FRESNEL * _ggx(ALPHA) * 0.5 / (2 * NL * NV * (1 - ALPHA) + (NL + NV) * ALPHA) * NL
FD90 = 0.5 + 2 * ROUGHNESS * LH**2
BURLEY = NL * (1 + (FD90 - 1) * (1 - NL) ** 5) * (1 + (FD90 - 1) * (1 - NV) ** 5)
MIRRORED = np.sum(WI * [-1, -1, 1] * WO, -1, keepdims=True)
TOON = 0.55**2 * _smoothstep(0.55**2 - 0.225, 0.55**2 + 0.225, MIRRORED)
COAT = 0.5 * _ggx(0.1) * (0.04 + 0.96 * (1 - LH) ** 5) * 0.25 / (LH**2 + 1e-4) * NL
RIM = 0.2 * np.maximum(1 - NV, 1e-4) ** (16 * 0.55) * (0.5 + 0.5 * ALBEDO)


def _anisotropic():
    """Its flow runs along y."""
    widths = np.array([ALPHA * np.sqrt(0.55), ALPHA / np.sqrt(0.55), 1])
    density = 1 / (np.pi * ALPHA**2 * np.sum((H / widths) ** 2, -1, keepdims=True) ** 2)
    stretched = [np.linalg.norm(w * widths, axis=-1, keepdims=True) for w in (WI, WO)]
    return FRESNEL * density * 0.5 / (NV * stretched[0] + NL * stretched[1]) * NL


OWN_SHADING = {
    "default": ("blend_mix", "", NL, GGX),
    "burley": ("diffuse_burley, specular_schlick_ggx", "", BURLEY, GGX),
    "wrap": ("diffuse_lambert_wrap, specular_disabled", "", (NL + 0.45) / 1.45**2, 0),
    "toon": ("diffuse_toon, specular_toon", "", _smoothstep(-0.45, 0.45, NL) + np.pi * TOON, 0),
    "polished": ("blend_mix", "ROUGHNESS = 0.0;", NL, 0),
    "coat": ("blend_mix", "CLEARCOAT = 0.5; CLEARCOAT_ROUGHNESS = 1.0;", NL, GGX + COAT),
    "rim": (
        "blend_mix",
        "RIM = 0.2; RIM_TINT = 0.5; BACKLIGHT = vec3(0.25);",
        0.75 * NL + 0.25 + np.pi * RIM,
        GGX,
    ),
    "brushed": ("blend_mix", "ANISOTROPY = 0.5; ANISOTROPY_FLOW = vec2(0, 2);", NL, _anisotropic()),
    "bumped": (
        "specular_disabled",
        "NORMAL_MAP = vec3(0.8, 0.5, 0.0);",
        np.maximum(WI @ [[0.6], [0], [0.8]], 0),
        0,
    ),
    "flat": ("blend_mix", "NORMAL = normalize(cross(dFdy(VERTEX), dFdx(VERTEX)));", NL, GGX),
}


@pytest.mark.parametrize("name", OWN_SHADING)
def test_a_shader_with_no_light_has_godots_own_shading(write, name):
    modes, more, diffuse, specular = OWN_SHADING[name]
    surface = "ALBEDO = vec3(0.7, 0.4, 0.1); ROUGHNESS = 0.45; METALLIC = 0.3; SPECULAR = 0.6;"
    path = write(f"{HEAD}render_mode {modes};\nvoid fragment() {{ {surface} {more} }}")
    assert_pixel(Material(path), diffuse * ALBEDO * (1 - METALLIC) + np.pi * specular)


def test_an_empty_light_is_black(write):
    assert_f(Material(write(HEAD + "void light() {}")), 0)


def test_the_camera_looks_at_a_floor(write):
    text = """varying vec3 up;
    void vertex() { up = mat3(MODEL_MATRIX) * NORMAL; UV *= 0.5; }
    void light() {
        vec3 toward = (INV_VIEW_MATRIX * vec4(LIGHT, 0.0)).xyz;
        SPECULAR_LIGHT = vec3(NORMAL.z * VIEW.z, toward.y * up.y, UV.y + toward.z + 1.0);
    }"""
    assert_pixel(Material(write(HEAD + text), UV=(0, 0.5)), np.hstack([NV, NL, 1.25 - WI[:, 1:2]]))


def test_a_vertex_that_only_moves_the_mesh_brings_no_parameters(write):
    text = "uniform float wind = 1.0;\nvoid vertex() { VERTEX.x += wind * TIME; }\n"
    assert not Material(write(HEAD + text + LAMBERT)).parameters


def test_a_shader_may_use_the_names_of_lobelabs_part(write):
    text = """const float PI = 2.0;
    uniform vec3 roughness = vec3(1.0, 0.5, 0.25);
    float square(float x) { return x; }
    float godot_light() { return square(0.5); }
    void fragment() { ALBEDO = roughness * PI * godot_light(); ROUGHNESS = 0.0; }"""
    assert_pixel(Material(write(HEAD + text)), NL * [1, 0.5, 0.25])


@pytest.mark.parametrize(
    ("declared", "read", "expected"),
    [
        ("sampler2D t", "texture(t, UV).rga", (1, 1, 1)),
        ("sampler2D t : source_color, hint_default_black", "texture(t, UV).rga", (0, 0, 1)),
        ("sampler2D t : hint_default_transparent", "texture(t, UV).rga + 0.5", 0.5),
        ("sampler2D t : hint_normal, filter_linear_mipmap", "texture(t, UV).rgb", (0.5, 0.5, 1)),
        ("sampler2D t : hint_screen_texture", "textureLod(t, SCREEN_UV, 0.0).rga", (0, 0, 1)),
        ("sampler2D t[3] : hint_anisotropy", "texture(t[2], UV).rga", (1, 0.5, 1)),
        ("samplerCube t : hint_default_black", "texture(t, NORMAL).rga", (0, 0, 1)),
        ("sampler2DArray t : source_color", "textureLod(t, vec3(UV, 1), 0.0).rgb", 1),
        ("vec4 t : source_color", "t.rga", (0, 0, 1)),
        ("vec4 t[40]", "t[39].rga + 0.5", 0.5),
        ("mat3 t", "t[1]", (0, 1, 0)),
        ("mat2 t = mat2(vec2(1, 2), vec2(3, 4))", "vec3(t[1], 0)", (3, 4, 0)),
    ],
)
def test_a_uniform_that_is_not_set_reads_as_in_godot(write, declared, read, expected):
    path = write(f"{HEAD}uniform {declared};\nvoid light() {{ SPECULAR_LIGHT = {read}; }}")
    assert_pixel(Material(path), expected)


@pytest.mark.parametrize(
    ("hints", "u", "expected"),
    [
        ("filter_nearest", 1.4, 0.2),
        ("filter_nearest, source_color", 0.4, 0.0331048),
        ("repeat_disable", 1.0, 1.0),
        ("filter_linear", 1.0, 0.6),
    ],
)
def test_an_image_is_read_as_its_hints_say(write, tmp_path, hints, u, expected):
    Image.fromarray(np.uint8([[51, 255], [0, 0]])).save(image := tmp_path / "ramp.png")
    text = (
        f"uniform sampler2D t : {hints};\nvoid light() {{ SPECULAR_LIGHT = texture(t, UV).rgb; }}"
    )
    assert_pixel(Material(write(HEAD + text), t=image, UV=(u, 0.25)), expected)


def test_includes_and_global_uniforms_come_from_the_project(write):
    sun = 'sun={\n"type": "color",\n"value": Color(1, 0.5, 0, 1)\n}\n'
    write(f"config_version=5\n\n[shader_globals]\n\n{sun}", "game/project.godot")
    write("global uniform vec3 sun : source_color;\n", "game/lib/sun.gdshaderinc")
    write('#include "sun.gdshaderinc"\n' + LAMBERT, "game/lib/light.gdshaderinc")
    write("wrong", "game/art/lib/light.gdshaderinc")
    text = """#include "res://lib/light.gdshaderinc"
    #include "../lib/light.gdshaderinc"
    #if CURRENT_RENDERER == RENDERER_FORWARD_PLUS && RENDERER_MOBILE == 1
    void fragment() { ALBEDO = sun; }
    #endif"""
    assert_pixel(Material(write(HEAD + text, "game/art/a.gdshader")), NL * [1, 0.21404114, 0])


def test_an_addon_outside_its_project_finds_its_include(write):
    write(LAMBERT, "light.gdshaderinc")
    path = write(HEAD + '#include "res://addons/toon/light.gdshaderinc"\n')
    assert_f(Material(path), 1 / np.pi)
    assert "is taken to be" in notes_of(path)


def test_a_missing_include_that_cannot_hold_the_shading_is_a_warning(write):
    path = write(HEAD + '#include "res://gone.gdshaderinc"\nvoid fragment() {}\n' + LAMBERT)
    with pytest.warns(RepairWarning, match="gone.gdshaderinc"):
        assert_f(Material(path), 1 / np.pi)


@pytest.mark.parametrize(
    ("name", "hint", "power"),
    [("a.shader", "", 1), ("a.gdshader", ": hint_color", 1), ("a.txt", ": source_color", 2)],
)
def test_only_godot_4_multiplies_the_diffuse_light_by_the_albedo(write, name, hint, power):
    text = f"uniform vec4 c {hint} = vec4(0.5);\nvoid fragment() {{ ALBEDO = c.rgb; }}\n"
    path = write(HEAD + text + LAMBERT.replace("ATTENUATION", "ATTENUATION * ALBEDO"), name)
    assert_f(Material(path, c=0.5), 0.5**power / np.pi)


def test_an_entry_picks_a_function_or_an_expression(write):
    path = write(VELVET)
    assert_f(Material(Shader(path, "lobe"), power=3), NH**3)
    material = Material(Shader(path, "lobe(NORMAL, LIGHT, VIEW, gloss) / TAU"))
    assert_f(material, NH**8 / (2 * np.pi))
    assert [p.limits for p in material.parameters] == [(-1, 40)]
    assert_f(Material(Shader(path, "light")), Material(path).eval(WI, WO))


def test_an_include_opens_by_itself(write):
    path = write(
        "vec3 my_brdf(vec3 N, vec3 L, vec3 V) { return vec3(dot(N, V) / PI); }", "a.gdshaderinc"
    )
    assert_f(Material(path), NV / np.pi)


@pytest.mark.parametrize("source", ["disney", "gold", "oren_nayar", "ward"])
def test_an_export_reads_back_with_the_librarys_values(write, source):
    assert_f(Material(write(lobelab.export(source, "godot"))), Material(source).eval(WI, WO))


@pytest.mark.parametrize("target", ["glsl", "godot"])
def test_it_exports_like_any_material(write, target):
    result = lobelab.verify(Material(write(VELVET)), target)
    assert result.ok, str(result)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("\nshader_type canvas_item;\nvoid light() {}", 2, "this is a canvas_item shader"),
        (LAMBERT, 1, "starts with `shader_type spatial;`"),
        (HEAD + "render_mode cull_back,\n unshaded;", 3, "unshaded"),
        (HEAD + "render_mode diffuse_burly;", 2, "did you mean diffuse_burley"),
        (HEAD + "render_mode specular_phong;", 2, "Godot 3's specular_phong"),
        (HEAD + "render_mode cull_back\n" + LAMBERT, 2, "expected ';'"),
        (HEAD + '#include "res://gone.gdshaderinc"', 2, "may hold fragment() or light()"),
        (HEAD + "void fragment() {\n" + LAMBERT, 2, "never closed"),
        (HEAD + "\nfloat light(float x) { return x; }", 3, "`void light()`"),
        (HEAD + "void light() {\n\n DIFUSE_LIGHT += 1.0; }", 4, "did you mean DIFFUSE_LIGHT"),
        (VELVET.replace(": source_color", ": source_colour"), 9, "did you mean source_color"),
        (VELVET.replace("(-1, 40.0f, 0.5)", "(1)"), 10, "hint_range takes"),
        (VELVET.replace("= 8;", "= TIME;"), 10, "must be a constant"),
        (VELVET.replace("vec3(9.0)", "WORLD_MATRIX[0].xyz"), 29, "WORLD_MATRIX is Godot 3's"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_an_error_names_its_cause_and_line(write, text, line, words):
    with pytest.raises(ShaderError, match=re.escape(words)) as raised:
        Material(path := write(text))
    assert (raised.value.path, raised.value.line) == (str(path), line)


def test_damaged_text_gives_only_a_shader_error(write):
    rng, words, refused = np.random.default_rng(0), re.findall(r"\s*(?:\w+|\S)", VELVET), 0
    for _ in range(60):
        damaged = list(words)
        start = rng.integers(
            len(words) // rng.choice([1, 3])
        )  # most of Godot's own syntax is early
        damaged[start : start + rng.integers(3)] = rng.choice(words, rng.integers(3))
        try:
            Material(path := write("".join(damaged)))
        except ShaderError as error:
            assert error.path == str(path)
            refused += 1
    assert 30 < refused < 60
