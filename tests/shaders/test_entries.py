"""An entry's names become geometry and parameters, and its value becomes f."""

import warnings

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab.catalog.shaders import vocabulary
from lobelab.errors import LobelabError, RepairWarning, ShaderError
from tests.shaders.engines import LOBE, TERMS, H, L, V, assert_values, dot, lobe, opened


def test_an_expression_of_terms_is_their_product(tmp_path):
    material = opened(tmp_path, TERMS, LOBE).replace(roughness=0.4, f0=(0.9, 0.5, 0.1))
    assert list(material.params) == ["roughness", "f0"]
    assert_values(material, lobe(0.4, (0.9, 0.5, 0.1)))


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("L + 2.0 * V + 4.0 * H", L + 2 * V + 4 * H),
        ("T + 2.0 * B + 3.0 * N", (1, 2, 3)),
        ("vec3(NoL, NoV, NoH)", np.stack([L[:, 2], V[:, 2], H[:, 2]], -1)),
        ("vec3(ToH, BoL, ToV)", np.stack([H[:, 0], L[:, 1], V[:, 0]], -1)),
        ("vec3(VoH, LoH, LoV)", np.hstack([dot(V, H), dot(L, H), dot(L, V)])),
        ("NdotL + dotNL + n_dot_l + lightDir.z", 4 * L[:, 2:]),
        ("vec4(NoV, 0.0, 1.0, 7.0)", V[:, 2:] * (1, 0, 0) + (0, 0, 1)),
    ],
)
def test_geometry_is_in_the_shading_frame(tmp_path, entry, expected):
    assert_values(opened(tmp_path, TERMS, entry), expected)


@pytest.mark.parametrize(
    ("meant", "kind", "names"),
    [
        ("NoL", "float", "NdotL LdotN dotNL n_dot_l nDotL ndl cosThetaI clampedNdotL NOL"),
        ("VoH", "float", "HdotV v_dot_h dotVH"),
        ("L", "vec3", "l wi lightDir light_direction toLight lightDirectionEC lightDirNorm"),
        ("V", "vec3", "wo viewDir eyeVec geometryViewDir view_dir_ws"),
        ("N", "vec3", "normal vNormal shading_normal worldNormal normalEC"),
        ("H", "vec3", "halfDir halfVector halfwayDirection wm"),
        (None, "float", "n h x cosTheta roughness tint"),
        (None, "vec3", "lightColor reflDir albedo"),
    ],
)
def test_the_usual_spellings_bind(meant, kind, names):
    found = {name: getattr(vocabulary.geometry(name, kind), "name", None) for name in names.split()}
    assert found == dict.fromkeys(names.split(), meant)


def test_a_functions_arguments_bind_by_name_and_type(tmp_path):
    text = "vec3 f(float NdotV, vec3 tint, float n, vec3 lightDir, float alphaRoughness) {"
    text += "return tint * NdotV + n * lightDir.x + alphaRoughness; }"
    material = opened(tmp_path, text, "f").replace(tint=(1, 0.5, 0), n=2, roughness=0.3)
    assert_values(material, V[:, 2:] * (1, 0.5, 0) + 2 * L[:, :1] + 0.09)


def test_a_direction_that_is_always_negated_points_at_the_surface(tmp_path):
    text = """float inner(vec3 n, vec3 d) { return dot(n, -d); }
    float toward(vec3 normal, vec3 lightDir) { return inner(normal, lightDir); }
    float phong(vec3 normal, vec3 lightDir) { return reflect(-lightDir, normal).z; }"""
    assert "lightDir is -L" in opened(tmp_path, text, "toward").notes[0]
    for entry in ("toward", "phong"):
        assert_values(opened(tmp_path, text, entry), L[:, 2:])


def test_a_direction_that_is_not_known_is_not_made_a_parameter_in_silence(tmp_path):
    text = "float f(vec3 reflDir, vec3 bentDir, vec3 V) { return dot(reflDir, V); }"
    material = opened(tmp_path, text, "f")
    assert list(material.params) == ["reflDir"]
    assert "reflDir may be geometry" in material.notes[0]


def test_the_usual_parameters_have_types_defaults_and_ranges(tmp_path):
    material = opened(tmp_path, TERMS, "mix(f0, base_color, metallic) * ior * alpha * roughness")
    assert {p.name: (p.width, p.default, p.low, p.high) for p in material.parameters} == {
        "f0": (3, 0.04, 0, 1),
        "base_color": (3, 0.8, 0, 1),
        "metallic": (1, 0, 0, 1),
        "ior": (1, 1.5, 1, 3),
        "roughness": (1, 0.5, 0, 1),
    }
    assert_values(material.replace(metallic=0.5), 0.42 * 1.5 * 0.125)
    with pytest.raises(LobelabError, match="roughness"):
        material.replace(roughness=2)


def test_other_free_names_take_their_types_from_their_use(tmp_path):
    material = opened(tmp_path, "vec3 g(vec2 s) { return s.xyx; }", "g(size) * pow(NoH, n) * k")
    material = material.replace(size=(1, 2), n=3, k=40)
    assert_values(material, H[:, 2:] ** 3 * (40, 80, 40))


def test_uniforms_blocks_and_varyings_are_parameters_or_geometry(tmp_path):
    text = """#version 450
    struct Layer { float gain; float unread; };
    layout(std140, binding = 1) uniform Block { vec3 tint; Layer top; } look;
    uniform Plain { bool twice; int count; };
    uniform float bias = 0.25;
    uniform float unused;
    layout(location = 0) in vec3 vNormal;
    vec3 f(vec3 L) {
        return look.tint * look.top.gain * dot(L, vNormal) * (twice ? 2.0 : 1.0) + bias * count;
    }"""
    material = opened(tmp_path, text, "f")
    assert set(material.params) == {"look_tint", "look_top_gain", "twice", "count", "bias"}
    material = material.replace(look_tint=(1, 0, 0.5), look_top_gain=3, twice=True, count=2)
    assert_values(material, L[:, 2:] * (6, 0, 3) + 0.5)


def test_structs_are_filled_and_outputs_are_added(tmp_path):
    text = """struct Light { vec3 direction; vec3 color; };
    struct Surface { float roughness; float NoV; };
    struct Sum { vec3 diffuse; vec3 specular; };
    void add(Light light, Surface s, inout Sum sum) {
        sum.diffuse += light.color * light.direction.z;
        sum.specular += vec3(s.roughness * s.NoV);
    }
    void both(float NoL, out vec3 first, out float pdf, out vec3 second) {
        first = vec3(NoL); pdf = 9.0; second = vec3(1, 2, 3);
    }
    vec3 eval(float NoL, out float pdf) { pdf = 9.0; return vec3(NoL); }"""
    assert_values(opened(tmp_path, text, "add"), L[:, 2:] + 0.5 * V[:, 2:])
    assert_values(opened(tmp_path, text, "both"), L[:, 2:] + (1, 2, 3))
    assert_values(opened(tmp_path, text, "eval"), L[:, 2:])
    assert_values(opened(tmp_path, text, "2.0 * eval(NoL, pdf)"), 2 * L[:, 2:])


def test_one_struct_may_hold_both_the_inputs_and_the_results(tmp_path):
    text = """struct Query { vec3 k1; vec3 k2; vec3 tint; vec3 unread; vec3 value; float pdf; };
    void evaluate(inout Query q) { q.value.rgb += q.tint * q.k2 + 2.0 * q.k1; q.pdf = 1.0; }"""
    material = opened(tmp_path, text)
    assert list(material.params) == ["tint"]
    assert_values(material, 0.8 * L + 2 * V)


def test_a_sampler_reads_the_image_that_is_named(tmp_path):
    Image.new("RGB", (4, 4), (255, 0, 255)).save(tmp_path / "table.png")
    text = "uniform sampler2D table; vec3 f(float NoV) { return texture2D(table, vec2(NoV)).rgb; }"
    assert_values(opened(tmp_path, text, "f").replace(table=tmp_path / "table.png"), (1, 0, 1))


def test_an_entry_is_zero_at_and_below_the_horizon(tmp_path):
    material = opened(tmp_path, TERMS, "1.0 / (NoL * NoV)")
    up, others = (0, 0, 1), [(1, 0, 0), (0.6, 0, -0.8)]
    assert not material.eval(others, up).any()
    assert not material.eval(up, others).any()


HOLDING = {
    "f": "base_color / PI",
    "f_cos": "base_color / PI * NoL",
    "pi_f": "base_color * 1.0",
    "pi_f_cos": "base_color * NoL",
}


@pytest.mark.parametrize("returns", HOLDING)
def test_returns_takes_out_what_the_entry_holds(tmp_path, returns):
    with warnings.catch_warnings(action="error"):
        assert_values(opened(tmp_path, TERMS, HOLDING[returns], returns=returns), 0.8 / np.pi)


@pytest.mark.parametrize(
    ("entry", "returns"),
    [
        *((entry, key) for key, entry in HOLDING.items() if key != "f"),
        (f"{LOBE} * NoL", "f_cos"),
        (f"{LOBE.replace('VoH', 'NoV')} * NoL", "f_cos"),
    ],
)
def test_a_plain_cosine_or_pi_is_named_and_left_in(tmp_path, entry, returns):
    material = opened(tmp_path, TERMS, entry, returns=None)
    with pytest.warns(RepairWarning, match=f"--returns {returns},"):
        values = material.eval(L, V)
    assert_values(opened(tmp_path, TERMS, entry), values)


@pytest.mark.parametrize(
    "entry", [HOLDING["f"], LOBE, LOBE.replace("VoH", "NoV"), "D_GGX(alpha, NoH)", "0.0 * NoL"]
)
def test_anything_else_gets_no_warning(tmp_path, entry):
    with warnings.catch_warnings(action="error"):
        assert np.isfinite(opened(tmp_path, TERMS, entry, returns=None).eval(L, V)).all()


def test_a_roughness_that_means_alpha_is_pointed_out(tmp_path):
    text = TERMS + "float NDF(float roughness, float NoH) { return D_GGX(sq(roughness), NoH); }"
    for entry, said in {"D_GGX": True, "D_GGX(roughness, NoH)": True, "NDF": False}.items():
        assert any("for α" in note for note in opened(tmp_path, text, entry).notes) == said


@pytest.mark.parametrize(
    ("entry", "problem"),
    [
        ("D_GXG", "no such function; did you mean D_GGX"),
        ("D_GGX(NoH)", r"D_GGX\(\) cannot take \(float\)"),
        ("NoL NoV", "expected an operator"),
        ("NoL > 0.5", "gives a bool"),
    ],
)
def test_a_faulty_entry_is_blamed_itself(tmp_path, entry, problem):
    with pytest.raises(ShaderError, match=f"in the entry .*{problem}"):
        opened(tmp_path, TERMS, entry)


@pytest.mark.parametrize(
    "options", [{"returns": "cos"}, {"entry": 3}, {"defines": {"1x": 1}}, {"include": 3}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(LobelabError, match=next(iter(options))[:5]):
        lobelab.Shader("shader.glsl", **options)


def test_a_direction_passed_for_a_number_does_not_become_a_parameter(tmp_path):
    with pytest.raises(LobelabError, match="vec3"):
        opened(tmp_path, TERMS, "D_GGX(0.3, L)")
