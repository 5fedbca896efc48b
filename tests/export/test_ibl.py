"""Image-based lighting: the sum against the renderer, and `--ibl` in each language."""

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material
from lobelab.analysis.geometry import direction
from lobelab.analysis.verify import verify_text
from lobelab.analysis.verify.lighting import library_lighting
from lobelab.analysis.verify.runners import FRAME
from lobelab.export.api import exported, request
from tests.export.needs import assert_agrees, sample_in_docs
from tests.support.kernels import run_glsl

WO = direction(np.linspace(0, 75, 24), 137.5 * np.arange(24))

# With no sampler and no diffuse hook, and with names that the library's code has too.
MINE = """const float PI = 3.0;
float ibl_tap(float x) { return x; }
float mean(float a, float b) { return 0.5 * (a + b); }
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    vec3 h = normalize(wi + wo);
    return vec3(0.3, 0.2, 0.1) / PI + ibl_tap(40.0) * exp(-mean(300.0, 500.0) * dot(h.xy, h.xy));
}
"""


@pytest.fixture
def mine(tmp_path):
    (path := tmp_path / "mine.glsl").write_text(MINE)
    return Material(path)


def sampled(material, sky):
    """The same integral by the material's own sampler, whose delta lobes count too."""
    u = np.random.default_rng(0).random((20_000, 1, 3))
    drawn = material.sample(WO, u)
    return (drawn.weight * sky(drawn.wi @ FRAME)).mean(0)


@pytest.mark.parametrize(
    ("source", "roughnesses"),
    [
        ("gold", [0.0, 0.05, 0.3, 0.6, 1.0, (0.1, 0.5), (0.6, 0.05)]),
        ("velvet", [0.4]),
        ("coated_diffuse", [None]),
        ("lafortune_retro_reflective", [None]),
        ("mine", [None]),
    ],
)
def test_the_sum_is_the_integral_of_f_times_the_sky(source, roughnesses, mine):
    for roughness in roughnesses:
        material = mine if source == "mine" else Material(source)
        material = material if roughness is None else material.replace(roughness=roughness)
        # A GGX blur shrinks a gradient, and the cosine's leaves two thirds of it.
        sky = "vec3(1.0 + 0.8 * direction.z * (1.0 - roughness * roughness / 3.0))"
        lit = library_lighting(material, sky=sky)(WO, WO)
        expected = sampled(material, lambda d: 1 + 0.8 * d[..., 2:])
        errors = np.abs(lit.mean(1) / expected.mean(1) - 1)
        assert errors.mean() < 0.03, (roughness, errors)
        assert errors.max() < 0.1, (roughness, errors)


def test_the_two_albedos_of_a_coat_are_its_fresnel_term_and_the_rest():
    coat = Material("coated_diffuse")
    diffuse, specular, roughness = (
        library_lighting(coat, f"ibl_split(p, n, t, v).{part}")(WO, WO)
        for part in ("diffuse", "specular", "roughness * vec3(1.0)")
    )
    np.testing.assert_allclose(diffuse + specular, coat.albedo(WO), rtol=0.02)
    np.testing.assert_allclose(specular[0], 0.04, atol=1e-3)
    assert not roughness.any()


@pytest.mark.parametrize("target", ["hlsl", "wgsl", "metal", "threejs"])
def test_each_language_gives_the_librarys_light(target, mine):
    material = Material("mix", a=mine, b="mirror")
    result = assert_agrees(material, target, ibl=True, constants=target == "wgsl")
    assert "ibl_shade" in [each.name for each in result.comparisons]
    assert "differs from the albedo" in str(result)


def test_verify_notices_a_wrong_lookup():
    asked = request("lambert", "glsl", "brdf", False, False, {}, ibl=True)
    text = exported(*asked).replace("radiance(frame[2], 1.0)", "radiance(frame[2], 0.99)")
    assert [each.name for each in verify_text(text, *asked).comparisons if not each.ok] == [
        "ibl_shade"
    ]


def test_the_docs_lookup_compiles_and_a_white_sky_gives_the_albedo():
    sample = sample_in_docs("glsl", "engines.md")
    code = sample.replace("// The snippet goes here.", lobelab.export("lambert", ibl=True))
    code = "#define textureLod(map, direction, level) vec4(1.0)\n" + code
    lit = run_glsl(code, "ambient(vec3(0, 0, 1), vec3(0), a)", WO)
    np.testing.assert_allclose(lit, Material("lambert").albedo(WO), rtol=1e-3)


@pytest.mark.parametrize(
    ("source", "target"), [("gold", "osl"), ("gold", "brdf"), ("ndf/ggx", "glsl")]
)
def test_what_cannot_be_lit_says_so(source, target):
    with pytest.raises(LobelabError, match="--ibl"):
        lobelab.export(source, target, ibl=True)
