"""A user's model may use a name of the library's for something of its own."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from tests.support.directions import direction

VIEW = direction(40, 10)
INCLUDE = '#include "core/sampling.glsl"\n'
EVAL = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3(wi.z > 0.0 ? {} / 3.14159265 : 0.0); }}\n"
STRUCTS = "".join(f"struct {name} {{ float x; }};\n" for name in ("Sample", "Dirac", "Medium"))
PRODUCT = "Sample(2.0).x * Dirac(0.5).x * Medium(0.5).x"
GREY = {
    "structs": STRUCTS + EVAL.format(PRODUCT),
    "structs_after_an_include": INCLUDE + STRUCTS + EVAL.format(PRODUCT),
    "a_function_and_a_constant": "float Sample(float x) { return x; }\nconst float Dirac = 0.5;\n"
    + EVAL.format("Sample(Dirac)"),
    "a_helper_of_the_default_sampler": INCLUDE
    + "vec3 cosine_sample(vec2 u) { return vec3(0.5); }\n"
    + EVAL.format("cosine_sample(wi.xy).x"),
    "a_copy_of_the_struct_that_its_hook_returns": """
        struct Sample { vec3 wi; vec3 weight; float pdf; bool delta; };
        float bsdf_pdf(Params p, vec3 wi, vec3 wo) { return max(wi.z, 0.0) / 3.14159265; }
        Sample bsdf_sample(Params p, vec3 wo, vec3 u) {
            vec3 wi = vec3(sqrt(u.x) * vec2(cos(6.2831853 * u.y), sin(6.2831853 * u.y)), sqrt(1.0 - u.x));
            return Sample(wi, vec3(0.5), bsdf_pdf(p, wi, wo), false);
        }"""
    + EVAL.format("0.5"),
}


@pytest.mark.parametrize("case", GREY)
def test_the_model_has_its_albedo_alone_and_in_a_mix(case, tmp_path):
    (tmp_path / "grey.glsl").write_text(GREY[case])
    grey = Material(tmp_path / "grey.glsl")
    assert grey.albedo(VIEW) == pytest.approx(0.5, abs=5e-3)
    mixed = Material("mix", a=grey, b=Material("mirror", fresnel="none"), weight=0.5)
    assert mixed.albedo(VIEW) == pytest.approx(0.75, abs=5e-3)


def test_an_engines_shader_may_have_those_structs_too(tmp_path):
    (tmp_path / "engine.fs").write_text(f"{STRUCTS}float grey() {{ return {PRODUCT}; }}")
    grey = Material(lobelab.Shader(tmp_path / "engine.fs", entry="grey() / PI"))
    assert Material("mix", a=grey, b=grey).albedo(VIEW) == pytest.approx(0.5, abs=5e-3)


def test_an_export_keeps_the_documented_name_for_its_samples(tmp_path):
    (tmp_path / "grey.glsl").write_text(GREY["structs"])
    code = lobelab.export(Material(tmp_path / "grey.glsl"), sampling=True)
    assert "brdf_Sample brdf_sample(" in code


def test_such_a_model_mixes_with_one_that_has_a_medium(tmp_path):
    (tmp_path / "grey.glsl").write_text(GREY["structs"])
    mixed = Material("mix", a=Material(tmp_path / "grey.glsl"), b="marble", weight=0.5)
    plain = mixed.replace(a=Material("lambert", albedo=0.5))
    assert np.allclose(mixed.albedo(VIEW), plain.albedo(VIEW), atol=0.02)
