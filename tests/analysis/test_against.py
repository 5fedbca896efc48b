"""`check --against` says how a shader differs from a reference, and which change explains it."""

import shlex
from pathlib import Path

import pytest

import lobelab
from lobelab import LobelabError, Material, Shader
from lobelab.formats import images

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"

METAL = """// @param color f0 = 0.9, 0.6, 0.3 [0, 1]
// @param float roughness = 0.4 [0.05, 1]
const float PI = 3.14159265;
float root(float c, float a) { return sqrt(a * a + (1.0 - a * a) * c * c); }
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    if (wi.z <= 1e-6 || wo.z <= 1e-6) { return vec3(0.0); }
    vec3 h = normalize(wi + wo);
    float a = p.roughness * p.roughness;
    float t = dot(h.xy, h.xy) / a + a * h.z * h.z;
    float v = 0.5 / (wi.z * root(wo.z, a) + wo.z * root(wi.z, a));
    vec3 f = mix(p.f0, vec3(1.0), pow(max(1.0 - dot(wi, h), 0.0), 5.0));
    return f * v / (PI * t * t);
}
"""


@pytest.fixture
def metal(tmp_path):
    def write(old="", new="", name="mine"):
        assert old in METAL
        (path := tmp_path / f"{name}.glsl").write_text(METAL.replace(old, new) if old else METAL)
        return path

    return write


def compared(material, against, **options):
    found = lobelab.check(material, against=against, only="non_negative", **options).findings
    (finding,) = (each for each in found if each.kind in ("mismatch", "agreement"))
    return finding


def test_the_references_own_parameters_are_found_and_then_follow(metal):
    finding = compared(metal(), "gltf")
    assert (finding.kind, finding.severity) == ("agreement", "note")
    assert "gltf (with metallic=1 base_color=f0)" in finding.message
    assert int(finding.message.split(" settings")[0].split()[-1]) > 12


def test_a_roughness_that_is_not_squared_is_explained(metal):
    finding = compared(metal("p.roughness * p.roughness", "p.roughness"), "gltf")
    assert (finding.kind, finding.severity) == ("mismatch", "error")
    assert (
        "it equals gltf (with base_color=0.9,0.6,0.3 metallic=1) at roughness=0.632"
        in finding.message
    )
    assert "although given roughness=0.4: roughness is not squared" in finding.message


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(PI * t * t)", "(t * t)", "it equals right times π; it is typically 3.14 times"),
        ("f * v /", "f * v * wi.z * 0.25 /", "it equals right over 4 times n·l"),
        (
            "p.roughness * p.roughness",
            "(1.0 - p.roughness) * (1.0 - p.roughness)",
            "for smoothness",
        ),
        ("p.roughness * p.roughness", "pow(p.roughness, 4.0)", "squared once too often"),
    ],
)
def test_one_change_that_explains_it_is_named(metal, old, new, words):
    finding = compared(metal(old, new), metal(name="right"))
    assert finding.severity == "error"
    assert words in finding.message


def test_anisotropy_that_turns_the_other_way_is_named():
    faulty, mended = (FAULTS / f"aniso_rotation_{which}.glsl" for which in ("faulty", "mended"))
    assert "turns the other way" in compared(faulty, mended).message
    assert compared(mended, mended).kind == "agreement"


def test_a_difference_that_the_given_values_hide_is_found_and_its_ratio_is_true(metal):
    mine = Material(metal("= p.roughness * p.roughness", "= min(p.roughness * p.roughness, 0.7)"))
    right = Material(metal(name="right"))
    assert compared(mine, right, sweep=False).kind == "agreement"
    finding = compared(mine, right)
    assert finding.params["roughness"] > 0.7**0.5
    ours, theirs = (m.replace(**finding.params).eval(finding.wi, finding.wo) for m in (mine, right))
    worst = float(finding.message.split("at worst ")[1].split()[0])
    assert min(abs(ours / theirs - worst)) < 0.01 * worst


def test_a_difference_at_the_end_of_a_slider_is_a_warning(metal):
    finding = compared(metal("mix(p.f0,", "mix(max(p.f0, 0.02),"), metal(name="right"))
    assert (finding.kind, finding.severity) == ("mismatch", "warning")
    assert finding.params["f0"] == 0
    assert "only at the end of a slider" in finding.message


def test_another_floor_under_the_roughness_is_only_remarked_on(metal):
    mine = metal("= p.roughness * p.roughness", "= max(p.roughness * p.roughness, 0.008)")
    finding = compared(mine, metal(name="right"))
    assert finding.kind == "agreement"
    assert "but not at roughness=0.05" in finding.message


def test_nothing_equals_a_reference_that_is_not_finite(metal):
    finding = compared(metal(), metal("f * v /", "f * v / (wi.z - abs(wi.z)) /", "broken"))
    assert (finding.kind, finding.severity) == ("mismatch", "error")
    assert "not finite in 100%" in finding.message


@pytest.mark.parametrize(
    ("share", "kinds"),
    [("clamp(wo.z, 0.1, 0.9)", []), ("min(wo.z, 0.9)", ["pdf_mismatch"]), ("0.3", [])],
)
def test_a_slip_in_a_copied_sampler_is_found_but_another_design_is_no_fault(metal, share, kinds):
    sampler = """#include "core/sampling.glsl"
    float share(vec3 wo) { return %s; }
    vec3 bsdf_draw(Params p, vec3 wo, vec3 u) {
        return u.z < share(wo) ? cosine_sample(u.xy) : from_versine(u.x, unit_circle(u.y));
    }
    float bsdf_pdf(Params p, vec3 wi, vec3 wo) {
        return wi.z > 0.0 ? mix(0.5, wi.z, share(wo)) / PI : 0.0;
    }
    """
    constant = "const float PI = 3.14159265;"
    right = metal(constant, sampler % "clamp(wo.z, 0.1, 0.9)", "right")
    report = lobelab.check(metal(constant, sampler % share), against=right, only="against")
    assert [each.kind for each in report.findings] == [*kinds, "agreement"]


def test_a_close_approximation_is_a_warning(metal):
    mine = metal(
        "pow(max(1.0 - dot(wi, h), 0.0), 5.0)",
        "exp2((-5.55473 * dot(wi, h) - 6.98316) * dot(wi, h))",
    )
    finding = compared(Material(mine, f0=0.04), metal(name="right"))
    assert (finding.kind, finding.severity) == ("mismatch", "warning")


def test_a_value_that_the_reference_was_given_is_kept(metal):
    mine = metal("p.roughness * p.roughness", "p.roughness")
    assert (
        compared(mine, Material(metal(name="right"), roughness=0.4**0.5), sweep=False).kind
        == "agreement"
    )


def test_dirac_lobes_count_and_noise_is_refused():
    assert compared("mirror", Material("mirror", fresnel="schlick")).kind == "mismatch"
    with pytest.raises(LobelabError, match="noisy"):
        compared("gold", Material("gold", multiscatter="walk"))


def test_a_port_is_checked_against_its_original_with_a_picture(cli, tmp_path):
    Path("a.glsl").write_text("float d(float a, float c) { return a / (a + 1.0 - c * c); }")
    Path("b.wgsl").write_text("fn lobe(c: f32, a: f32) -> f32 { return a / (a + 1.0 - c); }")
    options = ["--entry", "0.1 * d(alpha, NoH)", "--against-entry", "0.1 * lobe(NoH, alpha)"]
    done = cli("check a.glsl --against b.wgsl --only non_negative --difference d.png", *options)
    assert done.code == 1
    assert "mismatch" in done.out
    picture = images.read_stored(tmp_path / "d.png")
    red, _, blue = picture[:, 512:768].mean((0, 1))
    assert blue > 1.2 * red  # too dark

    port = Shader("b.wgsl", "0.1 * lobe(NoH * NoH, alpha)")
    finding = compared(Shader("a.glsl", options[1]), port)
    assert finding.kind == "agreement"
    assert "agreement" in cli("check", *shlex.split(finding.command)[2:]).out
