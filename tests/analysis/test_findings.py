"""Each kind of finding is reported on its own, with a severity that suits how much it matters."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from lobelab import LobelabError, Material, Shader, check
from lobelab.cli.main import main
from tests.support.directions import direction

FIXTURES = Path(__file__).parents[1] / "fixtures"
ENGINE = """
const float PI = 3.14159265;
float naive(float NoH, float a) {
    float d = NoH * NoH * (a * a - 1.0) + 1.0;
    return a * a / (PI * d * d);
}
float denominator(vec3 H, float a) {
    float d = dot(H.xy, H.xy) + a * a * H.z * H.z;
    return PI * d * d;
}
float ggx(vec3 H, float a) { return a * a / denominator(H, a); }
float vis(float NoL, float NoV, float a) { return 0.5 / mix(2.0 * NoL * NoV, NoL + NoV, a); }
float fifth(float c) { float x = 1.0 - c; return x * x * x * x * x; }
"""
PEAK = ["energy", "peak"]


def engine(folder, entry, **params):
    (path := folder / "engine.glsl").write_text(ENGINE)
    return Material(Shader(path, entry, returns="f"), **params)


def model(folder, value, *declarations):
    """With the engine's functions, and `a` for a roughness that is declared."""
    lines = [f"// @{declaration}" for declaration in declarations]
    has_roughness = "roughness" in "".join(lines)
    (path := folder / "model.glsl").write_text(
        "\n".join(lines)
        + ENGINE
        + "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        + "    if (min(wi.z, wo.z) < 1e-7) { return vec3(0.0); }\n"
        + "    vec3 H = normalize(wi + wo);\n"
        + "    float a = p.roughness * p.roughness;\n" * has_roughness
        + f"    return vec3({value});\n}}\n"
    )
    return Material(path)


def severities(report):
    return {finding.kind: finding.severity for finding in reversed(report.findings)}


def first(report, kind):
    return next(finding for finding in report.findings if finding.kind == kind)


def test_a_harmless_gain_at_grazing_angles_does_not_hide_a_clamp(tmp_path):
    lobe = "0.5 * min(ggx(H, a), 5.0) * vis(wi.z, wo.z, a)"
    rim = "2.0 * fifth(wi.z) * fifth(wo.z) / (wi.z + wo.z)"
    material = model(tmp_path, f"{lobe} + {rim}", "param float roughness = 0.25 [0.2, 0.6]")
    found = check(material, only=PEAK)
    assert found.findings[0].kind == "clamped_peak" and found.findings[0].severity == "error"
    assert "grazing_gain" in severities(found)


def test_a_clamp_costs_the_light_that_it_is_said_to(tmp_path):
    """With F = 1 and hardly any masking, the albedo is the share that is left."""
    material = engine(tmp_path, "min(ggx(H, alpha), 5.0) * vis(NoL, NoV, alpha)", roughness=0.2)
    finding = first(check(material, sweep=False, only="peak"), "clamped_peak")
    assert finding.size == pytest.approx(1 - material.albedo(direction(0))[0], abs=0.05)
    # The peak of D is 1 / (pi alpha^2), which is 5 at roughness 0.502.
    assert "intact from roughness=0.5" in finding.message


@pytest.mark.parametrize(
    ("entry", "wanted"),
    [
        ("min(ggx(H, max(alpha, 1e-4)), 65504.0) * vis(NoL, NoV, alpha)", {"clamped_peak": "note"}),
        ("ggx(H, max(alpha, 1e-3)) * vis(NoL, NoV, alpha)", {}),
        ("0.3 * step(1.0 - 0.1 * roughness, NoH)", {}),  # a toon shader's disc
        ("0.3 * smoothstep(0.98 - 0.1 * roughness, 1.0 - 0.1 * roughness, NoH)", {}),
        ("min(ggx(H, 0.05), 10.0) * 0.25", {"clamped_peak": "warning"}),  # with nothing to vary
    ],
)
def test_a_flat_top_is_a_clamp_only_if_a_tail_follows(tmp_path, entry, wanted):
    found = severities(check(engine(tmp_path, entry), only="peak"))
    assert {kind: found[kind] for kind in found if kind != "rounding"} == wanted


def test_rounding_is_not_called_a_gain_and_its_safe_roughness_is_safe(tmp_path):
    value = "naive(H.z, a) * vis(wi.z, wo.z, a)"
    material = model(tmp_path, value, "param float roughness = 0.5 [0.015, 1]")
    report = check(material, only=PEAK)
    assert report.failed == ["energy"] and severities(report) == {"rounding": "warning"}
    safe = float(report.findings[0].message.rpartition("roughness=")[2].split()[0].strip(";,"))

    def error(roughness):
        a, slopes = roughness**2, roughness**2 * np.linspace(0, 1, 200)
        exact = 0.25 / (np.pi * a * a * (1 + (slopes / a) ** 2) ** 2)
        wi = direction(np.degrees(2 * np.arctan(slopes)))
        found = material.replace(roughness=roughness).eval(wi, [0, 0, 1])[:, 0]
        return np.abs(found / exact - 1).max()

    assert error(safe) < 0.06 < error(safe / 2)


def test_rounding_is_recognised_where_a_black_f0_hides_the_highlight_head_on(tmp_path):
    entry = "naive(NoH, alpha) * vis(NoL, NoV, alpha) * (f0 + (1.0 - f0) * fifth(VoH))"
    assert severities(check(engine(tmp_path, entry), only=PEAK)) == {"rounding": "note"}


@pytest.mark.parametrize(
    ("entry", "severity"),
    [
        ("0.1 * sqrt(roughness - 0.6)", "error"),
        ("0.1 * sqrt(roughness - 0.2)", "error"),
        ("0.1 * roughness / sqrt(roughness)", "warning"),
        ("0.1 * sqrt(0.9 - knob)", "note"),
    ],
)
def test_a_nan_weighs_less_where_the_range_is_a_guess(tmp_path, entry, severity):
    report = check(engine(tmp_path, f"base_color * {entry}"), only="finite")
    assert report.failed == ["finite"] and severities(report) == {"nan": severity}
    assert "base_color" not in report.findings[0].changed


def test_a_nan_at_the_end_of_a_declared_range_is_an_error(tmp_path):
    material = model(tmp_path, "0.1 * a / sqrt(a)", "param float roughness = 0.5 [0, 1]")
    (finding,) = check(material, only="finite").findings
    assert (finding.severity, finding.changed) == ("error", {"roughness": 0})


def test_a_nan_at_one_line_does_not_hide_one_at_another_even_when_it_is_silenced(tmp_path):
    value = "0.1 * sqrt(wi.z - 0.2)) // lobelab: ignore nan: Known.\n * (a / sqrt(a)"
    report = check(model(tmp_path, value, "param float roughness = 0.5 [0, 1]"), only="finite")
    ((silenced,), (kept,)) = report.suppressed, report.findings
    assert kept.line == silenced.line + 1 and kept.changed == {"roughness": 0} and not report.ok


def test_a_nan_that_needs_an_impossible_cosine_is_a_note():
    report = check(FIXTURES / "glsl" / "guard_at_zero.glsl", sweep=False, only="finite")
    assert report.ok and severities(report) == {"tiny_cosine": "note"}
    assert "cosine 1e-" in str(report)


@pytest.mark.parametrize(
    ("entry", "wanted"),
    [
        ("base_color", {"gain": "error"}),
        ("base_color / PI + f0 / PI", {"gain": "warning"}),
        ("base_color * intensity / PI", {"gain": "note"}),
        ("0.25 + 0.8 * fifth(NoL) * fifth(NoV) / (NoL + NoV)", {"grazing_gain": "note"}),
    ],
)
def test_a_gain_is_ranked_by_its_angle_and_its_cause(tmp_path, entry, wanted):
    assert severities(check(engine(tmp_path, entry), only="energy")) == wanted


def test_a_missing_masking_term_is_no_accepted_gain(tmp_path):
    material = engine(tmp_path, "ggx(H, max(alpha, 0.01)) / (4.0 * NoL * NoV)")
    assert severities(check(material, only="energy"))["grazing_gain"] == "warning"


@pytest.mark.parametrize(
    ("entry", "severity"),
    [
        ("0.25 * (1.0 - fifth(NoV))", "note"),
        ("0.25 * (1.0 - fifth(NoL))", "note"),
        ("0.25 * NoL", "warning"),
    ],
)
def test_one_sided_fresnel_dimming_is_accepted_and_a_cosine_is_not(tmp_path, entry, severity):
    report = check(engine(tmp_path, entry), only="reciprocity")
    assert report.failed == ["reciprocity"] and severities(report) == {"reciprocity": severity}


def test_a_black_shader_is_an_error_unless_some_setting_lights_it(tmp_path):
    assert severities(check(engine(tmp_path, "roughness * float(1 / 4)"), only="black")) == {
        "black": "error"
    }
    report = check(engine(tmp_path, "0.3 * metallic"), sweep=False, only="black")
    assert severities(report) == {"black": "note"} and "metallic=" in report.findings[0].message
    assert not check(Material("gold", roughness=0), only="black").findings


@pytest.mark.parametrize(
    ("albedo", "declaration", "status", "severity"),
    [
        (1.5, "breaks conserving: It glows.", "expected", "note"),
        (4, "breaks conserving: It glows.", "expected", "warning"),
        (4, "breaks conserving up to 4.1: It glows.", "expected", "note"),
        (1.5, "breaks conserving up to 1.2: It glows.", "fail", "error"),
        (1.5, "breaks conserving up to 160% if true: It glows.", "expected", "note"),
    ],
)
def test_a_declared_gain_is_held_to_its_bound(tmp_path, albedo, declaration, status, severity):
    report = check(model(tmp_path, f"{albedo:.1f} / PI", declaration), only="energy")
    assert report.results["energy"].status == status and severities(report) == {"gain": severity}


@pytest.mark.parametrize(("bound", "ok"), [("25%", True), ("0.15", False)])
def test_a_declared_asymmetry_is_held_to_its_bound(tmp_path, bound, ok):
    material = model(tmp_path, "wi.z > wo.z ? 0.2 : 0.16", f"breaks reciprocal up to {bound}")
    assert check(material, only="reciprocity").ok == ok


@pytest.mark.parametrize(
    "text", ["conserving up to 0.5", "conserving up to", "reciprocal up to 2", "normalized up to 2"]
)
def test_a_bound_that_makes_no_sense_is_refused_at_its_line(tmp_path, text):
    with pytest.raises(LobelabError, match=r"model.glsl:1: .*bound"):
        model(tmp_path, "0.1", f"breaks {text}")


def test_the_commands_that_repeat_a_fault_carry_the_shaders_options(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("a b.glsl").write_text("float f(float r) { return LIMIT - r; }")
    shader = Shader("a b.glsl", "-f(roughness) * -0.3", "pi_f", {"LIMIT": 0.6})
    report = check(Material(shader), only="non_negative")
    finding, result = report.findings[0], report.results["non_negative"]
    for command, message in (
        (finding.command, finding.message),
        (result.worst.command, result.message),
    ):
        assert main(shlex.split(command)[1:]) == 1
        assert message in capsys.readouterr().out


def test_sweep_and_progress_may_still_be_given_by_position():
    seen = []
    assert check("lambert", False, seen.append, only="finite").cases == 1 and seen[-1] == 1
    assert check("lambert", True, None, only="finite").cases > 1


@pytest.mark.parametrize("name", ["phong", "oren_nayar"])
def test_a_library_model_has_nothing_but_notes(name):
    """tests/benchmarks/check.py tries every model and preset."""
    assert {finding.severity for finding in check(name).findings} == {"note"}
