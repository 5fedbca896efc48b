"""`audit` tells what a function is from its values alone."""

import importlib.util
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import lobelab
from lobelab.analysis.audit.cases import ordinary
from lobelab.analysis.audit.known import catalogue, evaluate
from lobelab.analysis.audit.terms import projected_area, rings
from lobelab.analysis.kinds import KINDS

FILES = Path(__file__).parents[1] / "fixtures" / "audit"

GGX = """float f(float x, float m) {
    float t = m * m * (x * x - 1.0) + 1.0;
    return x * x / (%s * t * t);
}
"""
SOUND, HALVED = GGX % "3.14159265", GGX % "6.2831853"


def expectations(name):
    """By each function's name, the three parts of the comment above it."""
    text = (FILES / name).read_text(encoding="utf-8")
    found = re.findall(r"^// (.*) \| (.*) \| (.*)\n\w+ (\w+)\(", text, re.M)
    return [pytest.param(name, *parts, id=name) for *parts, name in found]


@cache
def audited(name):
    return {function.name: function for function in lobelab.audit(FILES / name).functions}


@pytest.fixture
def audit(tmp_path):
    def run(text, name="mine.glsl", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return lobelab.audit(lobelab.Shader(tmp_path / name, **options))

    return run


def by_name(report):
    return {function.name: function for function in report.functions}


@pytest.mark.parametrize(("name", "role", "matches", "description"), expectations("sound.glsl"))
def test_a_right_formula_is_named_and_gets_no_more_than_a_note(name, role, matches, description):
    found = audited("sound.glsl")[name]
    assert (found.role, str(found.matches), found.description) == (role, matches, description)
    assert [each.message for each in found.findings if each.severity != "note"] == []


@pytest.mark.parametrize(("name", "severity", "kind", "words"), expectations("faulty.glsl"))
def test_a_near_match_says_how_it_differs(name, severity, kind, words):
    function = audited("faulty.glsl")[name]
    worst = function.findings[0]
    assert (worst.severity, worst.kind, worst.line) == (severity, kind, function.line)
    assert words in worst.message
    assert kind in KINDS


def test_it_tells_which_argument_is_which():
    assert audited("sound.glsl")["f1"].arguments == {"x": "α", "m": "NoH"}
    assert audited("sound.glsl")["f18"].arguments == {"m": "1/η", "x": "VoH"}


def test_names_that_mislead_do_not_count(audit):
    text = SOUND.replace("float f", "float F_Schlick")
    (found,) = audit(re.sub(r"\bm\b", "roughness", re.sub(r"\bx\b", "NoV", text))).functions
    assert (found.matches, found.arguments) == ("ndf/ggx", {"NoV": "α", "roughness": "NoH"})


def test_the_known_distributions_are_normalised_and_no_two_formulas_are_one():
    knowns = catalogue()
    normalised = [k for k in knowns if k.form.density == "h" and "v" not in k.needs]
    cases = rings((0.5, 0.8))
    areas = projected_area(evaluate(normalised, cases) / cases.h[:, 2])
    assert len(normalised) >= 6
    assert areas == pytest.approx(1, abs=0.005)
    values = evaluate(knowns, ordinary())
    assert np.isfinite(values).all()
    assert values.any(1).all()
    assert {k.mistake for k in knowns} <= {"", *KINDS}
    assert len(
        {(k.needs, k.role, row.tobytes()) for k, row in zip(knowns, values, strict=True)}
    ) == len(knowns)
    assert {k.library for k in knowns} <= {None, *lobelab.terms(), *lobelab.models()}


def test_a_function_that_cannot_run_stops_no_other(audit):
    report = audit(
        """uniform sampler2D lut;
float endless(float x) { while (x > 0.0) { x += 1.0; } return x; }
float missing(float x) { return nowhere(x); }
float broken(float x) { return x + ; }
float looked_up(float x) { return texture(lut, vec2(x)).r; }
float screen(float x) { return fwidth(x); }
bool test(float x) { return x > 0.0; }
#ifdef CLOTH
float hidden(float x) { return x; }
#endif
"""
        + SOUND
    )
    reasons = {function.name: function.skipped for function in report.skipped}
    causes = {"endless": "never ends", "missing": "nowhere", "broken": "line 4", "looked_up": "lut"}
    causes |= {"screen": "fwidth", "test": "returns no float", "hidden": "#ifdef CLOTH"}
    assert reasons.keys() == causes.keys()
    for name, cause in causes.items():
        assert cause in reasons[name]
        assert reasons[name].split()[0] in str(report)
    assert by_name(report)["f"].matches == "ndf/ggx"


def test_a_file_beside_it_gives_what_it_leaves_out(audit, tmp_path):
    (tmp_path / "common.glsl").write_text("const float HALF_TURN = 3.14159265;")
    report = audit(GGX % "HALF_TURN")
    assert report.functions[0].description == "GGX, takes α"
    assert "common.glsl" in report.notes[0]
    assert not audit(GGX % "HALF_TURN", defines={"HALF_TURN": "6.2831853"}).ok


LOBE = """vec3 q(vec3 a, float x, vec3 c, vec3 m) {
    vec3 h = normalize(a + m);
    float s = max(x * x * x * x, 1e-3), i = dot(c, a), o = dot(c, m), z = dot(c, h);
    float t = z * z * (s - 1.0) + 1.0;
    float v = 0.5 / (i * sqrt(o * o * (1.0 - s) + s) + o * sqrt(i * i * (1.0 - s) + s));
    return vec3(%s * s / (3.14159265 * t * t) * v + %s);
}"""


def test_a_whole_brdf_gets_the_findings_of_check(audit):
    (sound,) = audit(LOBE % ("1.0", "0.0")).functions
    assert (sound.role, sound.matches) == ("brdf", "microfacet")
    assert sound.description.startswith("GGX × height-correlated Smith visibility")
    assert all(finding.severity != "error" for finding in sound.findings)
    (bright,) = audit(LOBE % ("4.0", "0.0")).functions
    assert "error" in {finding.severity for finding in bright.findings}


def test_a_lobe_whose_masking_has_another_alpha_is_told(audit):
    (found,) = audit(
        (LOBE % ("1.0", "0.0")).replace("(1.0 - s) + s", "(1.0 - s * s) + s * s")
    ).functions
    assert "visibility with α² for α" in found.description
    assert "alpha_mismatch" in {finding.kind for finding in found.findings}


def test_a_brdf_that_matches_nothing_is_still_told_by_its_symmetry(audit):
    (found,) = audit(LOBE % ("1.0", "0.3")).functions
    assert (found.role, found.matches) == ("brdf", None)
    assert "gain" in {finding.kind for finding in found.findings}


WGSL = """fn f(x: f32, m: f32) -> f32 {
    let t = m * m * (x * x - 1.0) + 1.0;
    return x * x / (6.2831853 * t * t);
}"""
MODEL = """vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    return min(wi.z, wo.z) > 0.0 ? vec3(0.1 * f(0.5, normalize(wi + wo).z)) : vec3(0.0);
}"""
EXPLORER = """analytic
::begin shader
%s
vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) { return vec3(0.1 * f(0.5, normalize(L + V).z)); }
::end shader
"""
GODOT = """shader_type spatial;
%s
void light() {
    float d = f(0.5, dot(NORMAL, normalize(LIGHT + VIEW)));
    SPECULAR_LIGHT += 0.1 * LIGHT_COLOR * dot(NORMAL, LIGHT) * d;
}
"""


@pytest.mark.parametrize(
    ("name", "text", "line"),
    [
        ("a.hlsl", HALVED.replace("float", "half"), 1),
        ("a.slang", HALVED, 1),
        ("a.wgsl", WGSL, 1),
        ("a.gdshader", GODOT % HALVED, 2),
        ("model.glsl", HALVED + MODEL, 1),
        ("a.brdf", EXPLORER % HALVED, 3),
    ],
    ids=["hlsl", "slang", "wgsl", "godot", "model", "explorer"],
)
def test_every_language_gives_the_same_verdict(audit, name, text, line):
    if name.endswith(("hlsl", "slang")) and not importlib.util.find_spec("slangpy"):
        pytest.skip("needs the extra `slang`")
    report = audit(text, name)
    found = by_name(report)["f"]
    assert (found.line, found.role, found.matches) == (line, "ndf", "ndf/ggx")
    assert ("ndf_scale", "error") in {(each.kind, each.severity) for each in found.findings}
    assert "incomplete" not in {each.kind for each in report.findings}
    is_whole = not name.endswith(("hlsl", "slang", "wgsl"))
    assert [each.role for each in report.functions] == ["ndf", *["brdf"] * is_whole]


@pytest.mark.parametrize(("passed", "kinds"), [("", ["alpha_mismatch"]), ("sqrt(roughness)", [])])
def test_one_name_for_two_widths_is_suspect_unless_a_caller_converts(audit, passed, kinds):
    text = re.sub(r"\bx\b", "roughness", SOUND)
    text += """float g(float roughness, float c) {
        float a = pow(roughness, 4.0);
        return 2.0 * c / (c + sqrt(a + (1.0 - a) * c * c));
    }"""
    caller = f"float h(float roughness, float c) {{ return f(roughness, c) + g({passed}, c); }}"
    found = by_name(audit(text + caller * bool(passed)))["g"]
    assert [finding.kind for finding in found.findings] == kinds


@pytest.mark.skipif(not importlib.util.find_spec("slangpy"), reason="needs the extra `slang`")
def test_saturate_may_swallow_a_nan_in_hlsl_alone(audit):
    text = """float f(float m, float x) {
        float t = sqrt(m * m + x * x - 1.0), a = (x - t) / (x + t), b = (m * m * x - t) / (m * m * x + t);
        return 1.0 - saturate(1.0 - 0.5 * (a * a + b * b));
    }"""
    (hlsl,) = audit(text, "a.hlsl").functions
    assert (hlsl.matches, hlsl.findings) == ("fresnel/exact", [])
    assert [finding.kind for finding in audit(text).findings] == ["fresnel_limit"]


def test_names_that_differ_by_an_underscore_stay_apart(audit):
    text = SOUND + "float f_(float a, float b) { return f(a, b); }"
    text += "float _f(float probe_in0, float b) { return f_(probe_in0, b); }"
    assert [function.matches for function in audit(text).functions] == ["ndf/ggx"] * 3


def test_a_broken_file_and_a_wrong_entry_are_refused(audit):
    with pytest.raises(lobelab.ShaderError, match="never closed"):
        audit("float f(float x) { return x;")
    with pytest.raises(lobelab.ShaderError, match="no such function"):
        audit(SOUND, entry="nowhere")


def test_a_comment_silences_a_finding(audit):
    report = audit(f"// lobelab: ignore ndf_scale: The light is doubled.\n{HALVED}")
    assert report.ok
    assert [each.reason for each in report.suppressed] == ["The light is doubled."]


def test_the_command_fails_on_an_error_alone(cli, tmp_path):
    for name, text in (("sound", SOUND), ("halved", HALVED), ("unity", GGX % "1.0")):
        (tmp_path / f"{name}.glsl").write_text(text)
    code, out, _ = vars(cli("audit sound.glsl unity.glsl")).values()
    assert code == 0
    assert "GGX but for a factor of π, takes α" in out
    assert cli("audit unity.glsl --fail-on note").code == 1
    code, out, _ = vars(cli("audit halved.glsl --format json")).values()
    (function,) = json.loads(out)["files"][0]["functions"]
    assert (code, function["matches"], function["findings"][0]["kind"]) == (
        1,
        "ndf/ggx",
        "ndf_scale",
    )
    result = json.loads(cli("audit halved.glsl --format sarif").out)["runs"][0]["results"][0]
    assert (result["ruleId"], result["level"]) == ("ndf_scale", "error")


def test_a_file_that_does_not_open_stops_no_other(cli, tmp_path):
    (tmp_path / "sound.glsl").write_text(SOUND)
    (tmp_path / "empty.glsl").write_text("")
    code, out, error = vars(cli("audit missing.glsl empty.glsl sound.glsl")).values()
    assert code == 2
    assert "missing.glsl" in error
    assert "no GLSL function" in error
    assert "GGX, takes α" in out


@pytest.mark.parametrize("name", ["c_diff", "q"])
def test_a_colour_is_not_taken_for_the_normal(audit, name):
    text = f"""vec3 f(vec3 {name}, float r, float LdotH, float NdotL, float NdotV) {{
        float rise = 2.0 * r * LdotH * LdotH - 0.5;
        return {name} * (1.0 + rise * pow(1.0 - NdotL, 5.0)) * (1.0 + rise * pow(1.0 - NdotV, 5.0));
    }}"""
    (found,) = audit(text).functions
    assert (found.arguments[name], found.role) == ("color", "diffuse")
    assert "factor of π" in found.description


def test_a_light_loop_is_checked_after_the_brdfs_and_a_guess_is_named(audit):
    report = audit("""
        struct Light { vec3 direction; float radius; };
        vec3 shadeA(vec3 N, vec3 L, vec3 V, float sparkle) { return vec3(sparkle * (4.0 + V.z * L.z)); }
        vec3 shadeB(vec3 N, vec3 L, vec3 V, float wrapNdotL) { return vec3(wrapNdotL * (4.0 + V.z * L.z)); }
        vec3 evaluateBRDF(Light light, vec3 N, vec3 V) {
            return shadeA(N, light.direction, V, 0.1) / (1.0 + light.radius);
        }
    """)
    found = by_name(report)
    assert "not checked" in found["evaluateBRDF"].description
    plain, wrapped = (found[name].findings[0] for name in ("shadeA", "shadeB"))
    assert (plain.kind, plain.severity) == ("gain", "warning")
    assert "guessed values of sparkle" in plain.message
    assert (wrapped.kind, wrapped.severity) == ("gain", "note")


def test_a_function_that_fills_a_struct_of_cosines_is_no_brdf(audit):
    (found,) = audit("""
        struct Angles { vec3 N; vec3 V; vec3 L; float NdotL; };
        Angles lightAngles(vec3 L, vec3 N, vec3 V) { return Angles(N, V, L, dot(N, L)); }
    """).functions
    assert found.role == "other"
