"""Given only a file, Lobelab picks the BRDF or prints a command that opens it."""

import shlex

import numpy as np
import pytest

import lobelab
from tests.shaders.engines import LOBE, TERMS, L, V, assert_values, fresnel, lobe, opened, write

BARE = "D_GGX(alpha, NoH) * V_Smith(alpha, NoV, NoL)"
SPECULAR = (
    f"vec3 BRDF_specular(float alpha, float NoL, float NoV, float NoH) {{ return vec3({BARE}); }}"
)
DIFFUSE = "vec3 BRDF_lambertian(vec3 albedo) { return albedo / PI; }"
SHEEN = "vec3 BRDF_sheen(float NoL, float NoV) { return vec3(1.0); }"


def refusal(folder, text, name="shader.glsl"):
    with pytest.raises(lobelab.EntryError) as caught:
        opened(folder, text, name=name)
    return caught.value


def test_the_function_on_top_is_picked_and_named(tmp_path):
    text = f"""{TERMS}{SPECULAR}{SHEEN}
    float pdf(vec3 L, vec3 V) {{ return 1.0; }}
    vec3 shade(vec3 L, vec3 V, float alpha) {{
        return BRDF_specular(alpha, L.z, V.z, normalize(L + V).z);
    }}"""
    material = opened(tmp_path, text)
    assert "the entry is shade" in material.notes[0]
    assert_values(material, lobe(0.5, 1))


def test_terms_are_offered_as_a_lobe_with_alpha_where_they_mean_it(tmp_path):
    error = refusal(tmp_path, TERMS)
    assert error.candidates[0] == LOBE
    assert "D_GGX(roughness, NoH), line 2" in str(error)
    assert_values(lobelab.Material(error.suggestion), lobe(0.5, 0.04))


def test_masking_is_divided_by_the_cosines_and_a_perceptual_roughness_is_kept(tmp_path):
    text = """float Distribution(vec3 N, vec3 H, float roughness) {
        float a2 = pow(roughness, 4.0), d = 1.0;
        d += (a2 - 1.0) * sq(dot(N, H));
        return a2 / (PI * d * d);
    }
    float GeometrySmith(float NdotL, float NdotV) { return 1.0; }"""
    offered = "Distribution(N, H, roughness) * GeometrySmith(NoL, NoV) / (4.0 * NoL * NoV)"
    assert refusal(tmp_path, text).candidates[0] == offered


def test_lobes_are_added_and_weighed_by_fresnel(tmp_path):
    material = lobelab.Material(refusal(tmp_path, TERMS + SHEEN + SPECULAR + DIFFUSE).suggestion)
    assert_values(material, lobe(0.5, 0.04) + (1 - fresnel(0.04)) * 0.8 / np.pi)


def test_a_prepared_struct_is_prepared(tmp_path):
    text = """struct Inputs { float gain; }; struct State { vec3 V; float scale; };
    Inputs default_inputs() { return Inputs(3.0); }
    State prepare(Inputs inputs, vec3 V) { return State(V, inputs.gain * V.z); }
    vec3 eval(State state, vec3 L) { return state.scale * (state.V + L); }"""
    assert_values(opened(tmp_path, text), 3 * V[:, 2:] * (V + L))


def test_a_helper_is_not_passed_off_as_the_brdf(tmp_path):
    assert "not a complete BRDF" in str(refusal(tmp_path, "vec3 flip(vec3 N) { return -N; }"))


def test_the_printed_command_gathers_the_files_that_are_needed(cli, tmp_path):
    write(tmp_path, "struct Surface { float gain; };", "my shaders/types/surface.glsl")
    write(tmp_path, "float helper() { return TWO; }", "my shaders/lit/helper.glsl")
    write(tmp_path, "#define TWO 2.0", "my shaders/constants.glsl")
    write(tmp_path, "#define TWO 5.0\nvoid main() {}", "my shaders/lit/program.glsl")
    text = "vec3 brdf(Surface s, vec3 L, vec3 V) { return vec3(s.gain * helper()); }"
    error = refusal(tmp_path, text, "my shaders/lit/a.glsl")
    assert_values(lobelab.Material(error.suggestion), 2)
    refused = cli("info", "my shaders/lit/a.glsl")
    assert refused.code == 2
    assert "a.glsl:1: 'Surface' is not a type. surface.glsl defines it" in refused.err
    _, _, *arguments = shlex.split(refused.err.splitlines()[-1])
    assert cli("info", *arguments).code == 0


def test_f_of_two_directions_is_the_brdf_and_no_fresnel_term(tmp_path):
    text = f"""{TERMS}vec3 f(vec3 wi, vec3 wo, float alpha) {{
        float NoL = wi.z, NoV = wo.z, NoH = normalize(wi + wo).z;
        return vec3({BARE});
    }}"""
    assert_values(opened(tmp_path, text), lobe(0.5, 1))
