"""Findings at their lines. In each shader `[[faulty|mended]]` marks the one mistake."""

import re
from pathlib import Path

import pytest

from lobelab import Material, Shader, check
from tests.shaders.test_slang import with_slang

BROKEN = Path(__file__).parents[1] / "fixtures" / "broken"
CHOICE = re.compile(r"\[\[(.*?)\|(.*?)\]\]")


def model(body, head=""):
    return f"""// @param float roughness = 0.4 [0.05, 1]
{head}
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{
    if (wi.z <= 1e-6 || wo.z <= 1e-6) {{ return vec3(0.0); }}
    vec3 h = normalize(wi + wo);
    float a = p.roughness * p.roughness;
    float t = dot(h.xy, h.xy) + a * a * h.z * h.z;
    float V = 0.25 / mix(wi.z * wo.z, 0.5 * (wi.z + wo.z), a);
    {body}
}}
"""


GGX = "a * a / (3.14159 * t * t)"
SATURATE = "float saturate(float x) { return clamp(x, 0.0, 1.0); }"

HLSL = """float3 BRDF(float3 N, float3 L, float3 V, float roughness)
{{
    float3 H = normalize(L + V);
    float a = max(roughness * roughness, 0.002);
    float NoH = saturate(dot(N, H));
    float3 NxH = cross(N, H);
    {}
    return 0.5 * D * 0.25 / lerp(dot(N, L) * dot(N, V), 0.5 * (dot(N, L) + dot(N, V)), a);
}}
"""
WGSL = """{}
fn brdf(N: vec3f, L: vec3f, V: vec3f, roughness: f32) -> vec3f {{
    let H = normalize(L + V);
    let a = max(roughness * roughness, 0.002);
    let t = dot(cross(N, H), cross(N, H)) + a * a * dot(N, H) * dot(N, H);
    {}
    return vec3f(0.5 * f32(D) * 0.25 / mix(dot(N, L) * dot(N, V), 0.5 * (dot(N, L) + dot(N, V)), a));
}}
"""
GODOT = """shader_type spatial;
uniform float roughness : hint_range(0.05, 1.0) = 0.4;
void light() {{
    vec3 H = normalize(LIGHT + VIEW);
    float a = roughness * roughness;
    float nl = max(dot(NORMAL, LIGHT), 0.0);
    float t = dot(cross(NORMAL, H), cross(NORMAL, H)) + a * a * dot(NORMAL, H) * dot(NORMAL, H);
    {}
    SPECULAR_LIGHT += LIGHT_COLOR * nl * 0.5 * D * 0.25 / max(nl, dot(NORMAL, VIEW));
}}
"""

# The file's name, the kind, words of the message, and the text.
CASES = {
    "a NaN after one that is discarded": (
        "a.glsl",
        "nan",
        "`sqrt(wi.z - 0.5)` is NaN when `wi.z - 0.5` is -",
        model("""float unused = sqrt(-h.z);
    float capped = min(1.0 / (wi.z - wi.z * step(0.0, a)), 1.0);
    float k = sqrt([[wi.z - 0.5|wi.z]]);
    return vec3(h.z > 2.0 ? unused : 0.1 * max(k, 0.0) * capped);"""),
    ),
    "a NaN in a compound assignment, in a loop in a helper": (
        "a.glsl",
        "nan",
        "`sum / w` is NaN",
        model(
            "return vec3(0.1 * mean(h.x * h.x));",
            """float mean(float w) {
    float sum = w;
    for (int i = 0; i < 3; i++) {
        sum /= [[w|1.0 + w]];
    }
    return min(sum, 1.0);
}""",
        ),
    ),
    "a product that overflows": (
        "a.glsl",
        "infinity",
        "`big * big` is infinite when `big` is",
        model("""float big = exp([[60.0|6.0]] * h.z);
    float bigger = [[big * big|big * big]];
    return vec3(1e-7 * bigger);"""),
    ),
    "a NaN in a long shader": (
        "a.glsl",
        "nan",
        "`sqrt(x - 0.5)` is NaN when `x - 0.5` is -",
        model(
            "float x = wi.z;"
            + " x = x * 0.999 + 1e-4 * h.z;" * 90
            + "\nreturn vec3(sqrt([[x - 0.5|x]]));"
        ),
    ),
    "a NaN in WGSL": (
        "a.wgsl",
        "nan",
        "`acos(",
        WGSL.format("", "let D = acos([[1.5 * dot(N, H)|0.9 * dot(N, H)]]) * 0.1;"),
    ),
    "a NaN in HLSL": (
        "a.hlsl",
        "nan",
        "`pow(",
        HLSL.format("float D = 0.1 * pow([[0.9 - NoH|1.0 - NoH]], 2.5);"),
    ),
    "a NaN in Godot": (
        "a.gdshader",
        "nan",
        "`log(",
        GODOT.format("float D = 0.1 * abs(log([[nl - 0.3|nl + 0.3]]));"),
    ),
    "one saturate of several": (
        "a.glsl",
        "light",
        "`saturate(D)`",
        model(
            f"""float D = {GGX};
    float F = 0.5 + 0.5 * pow(saturate(1.0 - dot(wi, h)), 5.0);
    float lobe = [[saturate(D)|D]] * V;
    return vec3(F * lobe);""",
            SATURATE,
        ),
    ),
    "a floor under D's denominator, beside a diffuse lobe": (
        "a.glsl",
        "light",
        "the floor in `max(",
        model("""float tiny = [[1e-3|1e-20]]; float D = a * a / max(3.14159 * t * t, tiny);
    return vec3(0.25 + 0.04 * D * V);"""),
    ),
    "a clamp that is written as a branch": (
        "a.glsl",
        "light",
        "`D > 50.0`",
        model(f"float D = {GGX};\n    [[if (D > 50.0) D = 50.0;|]]\n    return vec3(0.5 * D * V);"),
    ),
    "an epsilon that darkens grazing angles": (
        "a.glsl",
        "light",
        "the epsilon in `4.0 * wi.z * wo.z + 0.1` costs",
        model(f"""float G = min(1.0, 2.0 * h.z * min(wi.z, wo.z) / dot(wi, h));
    return vec3(0.5 * {GGX} * G / (4.0 * wi.z * wo.z + [[0.1|1e-4]]));"""),
    ),
    "a ceiling under an exponent": (
        "a.brdf",
        "light",
        "`min(",
        """analytic
::begin parameters
float n 1 2000 100
::end parameters
::begin shader
vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {
    float lobe = (n + 2) / 25.2 * pow(max(dot(N, normalize(L + V)), 0), n);
    return vec3(0.5 * [[min(lobe, 2)|lobe]]);
}
::end shader
""",
    ),
    "an epsilon in WGSL": (
        "a.wgsl",
        "light",
        "the epsilon in",
        WGSL.format("", "let D = a * a / (3.14159 * t * t + [[1e-5|0.0]]);"),
    ),
    "a saturate in HLSL": (
        "a.hlsl",
        "light",
        "the upper bound",
        HLSL.format(
            "float t = dot(NxH, NxH) + a * a * NoH * NoH;\n"
            "    float D = [[saturate|abs]](a * a / (3.14159 * t * t));"
        ),
    ),
    "an epsilon in Godot": (
        "a.gdshader",
        "light",
        "the epsilon in",
        GODOT.format("float D = a * a / (PI * t * t + [[0.0001|0.0]]);"),
    ),
    "a sum that starts from nothing": (
        "a.glsl",
        "uninitialized",
        "`sum` is read before it is written",
        model("""vec3 sum[[| = vec3(0.0)]]; for (int i = 0; i < 2; i++) { sum += 0.1; }
    return sum;"""),
    ),
    "a field that only a branch sets": (
        "a.glsl",
        "uninitialized",
        "`s.sheen`",
        model(
            """Surface s;
    s.base = 0.1;
    if (a > 0.5) { s.sheen = 0.1; } else { s.[[base|sheen]] = 0.2; } return vec3(s.base + s.sheen);""",
            "struct Surface { float base; float sheen; float unused; };",
        ),
    ),
    "a component that is left out": (
        "a.glsl",
        "uninitialized",
        "`c.z`",
        model("vec3 c; c.rg = vec2(0.1); c[ [[1|2]] ] = 0.2; return c;"),
    ),
    "an output that an early return skips": (
        "a.glsl",
        "uninitialized",
        "`lobes()` can return without writing its output `gloss`",
        model(
            "float matte = 0.0, gloss = 0.0; lobes(h.z, matte, gloss); return vec3(matte + gloss);",
            """void lobes(float c, out float m, [[out|inout]] float gloss) { m = 0.1; if (c < 0.9) return;
    gloss = 0.1;
}""",
        ),
    ),
    "a path that returns nothing": (
        "a.glsl",
        "uninitialized",
        "`shade()` can end without returning",
        model(
            "return vec3(shade(h.z));",
            "float shade(float c) { if (c > 0.9) return 0.2; else if (c [[> 0.7|<= 0.9]]) return 0.1; }",
        ),
    ),
    "a variable in HLSL": (
        "a.hlsl",
        "uninitialized",
        "`D`",
        HLSL.format("float D; if (NoH > 0.9) D = 0.2; [[|else D = 0.1;]] D *= a;"),
    ),
    "a cosine in mediump": (
        "a.frag",
        "half_banding",
        "`NoH`",
        """precision highp float;
float distribution([[mediump|highp]] float NoH, float a) {
    float d = NoH * NoH * (a * a - 1.0) + 1.0;
    return a * a / (3.14159 * d * d);
}
vec3 brdf(vec3 N, vec3 L, vec3 V, float roughness) {
    return vec3(0.1 * distribution(dot(N, normalize(L + V)), max(roughness * roughness, 0.01)));
}
""",
    ),
    "f16 in WGSL": (
        "a.wgsl",
        "half_overflow",
        "rounds to 0",
        WGSL.format("enable f16;", "let D = a * a / (3.14159 * f32([[f16(t) * f16(t)|t * t]]));"),
    ),
    "half in HLSL": (
        "a.hlsl",
        "half_overflow",
        "rounds to 0",
        HLSL.format(
            "[[min16float|float]] t = dot(NxH, NxH) + a * a * NoH * NoH; float D = a * a / (t * t) / 3.2;"
        ),
    ),
}
STEPS = {
    "nan": ["finite"],
    "infinity": ["finite"],
    "light": ["clamps"],
    "uninitialized": ["variables"],
}


def written(folder, name, text, mended=False):
    (path := folder / name).write_text(CHOICE.sub(r"\2" if mended else r"\1", text))
    return path


def found(material, kind):
    only = STEPS.get(kind, ["precision"])
    findings = check(material, only=only, sweep="finite" not in only).findings
    wanted = "lost_light" if kind == "light" else kind
    return [each for each in findings if each.kind == wanted and each.severity != "note"]


@pytest.mark.parametrize(
    "case",
    [pytest.param(name, marks=[with_slang] * name.endswith("HLSL")) for name in CASES],
)
def test_a_mistake_is_found_at_its_line_and_only_while_it_is_there(tmp_path, case):
    name, kind, words, text = CASES[case]
    line = text[: list(CHOICE.finditer(text))[-1].start()].count("\n") + 1
    path = written(tmp_path, name, text)
    (finding,) = found(Material(path), kind)
    assert (finding.path, finding.line) == (str(path), line)
    assert words in finding.message
    assert not found(Material(written(tmp_path, name, text, mended=True)), kind)


@pytest.mark.parametrize(
    "case",
    ["a NaN after one that is discarded", "one saturate of several", "a path that returns nothing"],
)
def test_a_users_part_of_a_mix_has_its_lines(tmp_path, case):
    name, kind, _, text = CASES[case]
    path = written(tmp_path, name, text)
    (alone,), (mixed,) = (found(m, kind) for m in (Material(path), Material("mix", a=path)))
    assert (mixed.path, mixed.line) == (alone.path, alone.line)


@pytest.mark.parametrize(
    ("name", "file", "line"),
    [
        ("both_along_normal.glsl", None, 6),
        ("both_on_horizon.glsl", "sound.glsl", 40),
        ("cosine_above_one.brdf", None, 13),
        ("draw_on_horizon.glsl", None, 13),
        ("frame_at_pole.brdf", None, 13),
        ("ggx_cancellation.brdf", None, 17),
        ("opposite_directions.glsl", None, 5),
        ("root_past_critical_angle.glsl", None, 7),
        ("zero_roughness.glsl", "sound.glsl", 14),
        ("negative_lobe.brdf", None, 13),
        ("ggx_epsilon.brdf", None, 17),
        ("epsilon_in_d.glsl", None, 7),
    ],
)
def test_a_broken_model_is_told_its_line(name, file, line):
    only = ["clamps"] if "epsilon" in name else ["finite", "non_negative"]
    worst = check(BROKEN / name, only=only).findings[0]
    assert (Path(worst.path).name, worst.line) == (file or name, line)


def test_the_sum_that_cancels_is_named():
    findings = check(BROKEN / "ggx_cancellation.brdf", only="peak").findings
    assert [each.line for each in findings if each.kind == "rounding"] == [15]


def test_one_nan_does_not_hide_another(tmp_path):
    text = model("float x = sqrt(wi.z - 0.5);\n    return vec3(x + sqrt(0.9 - wo.z));")
    findings = check(written(tmp_path, "a.glsl", text), only="finite").findings
    assert sorted(each.line for each in findings if each.kind == "nan") == [9, 10]


def test_the_text_of_an_entry_has_no_line(tmp_path):
    path = written(tmp_path, "a.glsl", "float twice(float x) { return 2.0 * x; }")
    (finding,) = found(Material(Shader(path, entry="twice(sqrt(NoL - 0.5))")), "nan")
    assert finding.line is None
    assert "`sqrt(NoL - 0.5)` is NaN" in finding.message


def test_a_uniform_is_quoted_by_its_own_name(tmp_path):
    text = "uniform float bias = 0.5;\nfloat brdf(float NoL) { return sqrt(NoL - bias); }"
    finding = found(Material(Shader(written(tmp_path, "a.glsl", text), "brdf")), "nan")[0]
    assert "`sqrt(NoL - bias)` is NaN" in finding.message


@with_slang
@pytest.mark.parametrize(("outer", "severity"), [("saturate", "warning"), ("abs", "error")])
def test_hlsl_may_count_on_saturate_to_stop_a_nan(tmp_path, outer, severity):
    text = HLSL.format(f"float D = 0.1 * {outer}(sqrt(NoH - 0.5));")
    finding = found(Material(written(tmp_path, "a.hlsl", text)), "nan")[0]
    assert finding.severity == severity
    assert ("Direct3D" in finding.message) == (severity == "warning")


def test_guards_and_the_bounds_of_a_formula_eat_no_light(tmp_path):
    body = """float r = clamp(p.roughness, 0.1, 1.0), a2 = r * r * r * r;
    float nh = saturate(h.z), nl = max(wi.z, 1e-4), nv = abs(wo.z) + 1e-5, vh = saturate(dot(wo, h));
    float d = nh * nh * (a2 - 1.0) + 1.0;
    float G = min(1.0, min(2.0 * nh * nv / vh, 2.0 * nh * nl / vh));
    float F = 0.04 + (saturate(50.0 * (0.04 + a)) - 0.04) * pow(1.0 - vh, 5.0);
    return vec3(0.1 + F * G * min(a2 / (3.14159 * d * d), 65504.0) / (4.0 * nl * nv + 1e-3));"""
    assert not check(written(tmp_path, "a.glsl", model(body, SATURATE)), only="clamps").findings


def test_ordinary_code_reads_nothing_uninitialized(tmp_path):
    head = """struct Lobe { vec3 color; float unused; };
void split(float x, out float whole, out Lobe lobe) { whole = floor(x); lobe.color = vec3(x); }
float pick(int n) { switch (n) { case 0: return 0.1; case 1: return 0.2; } }"""
    body = """float table[3], whole, late, part;
    Lobe lobe;
    for (int i = 0; i < 3; i++) { table[i] = 0.01 * float(i); }
    split(h.z, whole, lobe);
    bool glossy = a < 0.5;
    if (glossy) { late = 0.1; }
    part = modf(h.z, whole);
    return 0.1 * lobe.color + table[2] + (glossy ? late : 0.0) + pick(int(glossy)) + 0.1 * part;"""
    assert not check(written(tmp_path, "a.glsl", model(body, head)), only="variables").findings
