"""The models that Mitsuba 3 also has, where the definitions coincide."""

import numpy as np
import pytest

from lobelab import Material
from tests.reference.ideal import diffuse_reflectance
from tests.support.checks import assert_close
from tests.support.directions import direction, pairs
from tests.support.scenes import materials
from tests.support.yardstick import mitsuba, mitsuba_eval, mitsuba_sample, rgb

ABOVE = direction([0, 15, 30, 45, 60, 75, 85, 89], 40)
BOTH_SIDES = np.concatenate([ABOVE, -ABOVE])


def test_lambert_is_mitsubas_diffuse():
    wi, wo = pairs(np.random.default_rng(1), 100)
    expected = mitsuba_eval({"type": "diffuse", "reflectance": rgb([0.2, 0.5, 0.9])}, wi, wo)
    assert_close(Material("lambert", albedo=(0.2, 0.5, 0.9)).eval(wi, wo), expected, 1e-5, 0)


# Mitsuba's Beckmann masking is a rational fit, good to 0.35% for each of the two directions.
@pytest.mark.parametrize(("ndf", "tolerance"), [("ggx", 1e-3), ("beckmann", 8e-3)])
@pytest.mark.parametrize("roughness", [(0.1, 0.1), (0.4, 0.4), (1.0, 1.0), (0.25, 0.7)])
@pytest.mark.parametrize("preset", ["gold", "black_plastic"])
def test_the_bare_lobe_is_mitsubas_rough_conductor(preset, roughness, ndf, tolerance):
    material = Material(preset, roughness=roughness, ndf=ndf, masking="smith_separable", albedo=0)
    description = {
        "type": "roughconductor",
        "distribution": ndf,
        "alpha_u": roughness[0] ** 2,
        "alpha_v": roughness[1] ** 2,
        "eta": rgb(material.params["ior"]),
        "k": rgb(material.params["k"]),
    }
    wi, wo = pairs(np.random.default_rng(2), 200)
    expected = mitsuba_eval(description, wi, wo)
    assert_close(material.eval(wi, wo), expected, tolerance, 1e-5, wi=wi, wo=wo)


def dielectric(kind, ior, **more):
    return {"type": kind, "int_ior": ior, "ext_ior": 1.0, **more}


def assert_same_dirac_lobe(material, description, wo, choice):
    wi, weight, pdf = mitsuba_sample(description, wo, choice)
    drawn = material.sample(wo, [0.5, 0.5, choice])
    assert drawn.delta.all()
    assert_close(drawn.wi, wi, 1e-4, 1e-6, "direction", wo=wo)
    # Weight times chance is the lobe itself, however often each side chooses it.
    assert_close(drawn.weight * drawn.pdf[:, None], weight * pdf[:, None], 1e-4, 1e-6, wo=wo)


def test_the_mirror_is_mitsubas_conductor():
    ior, k = (Material("gold").params[name] for name in ("ior", "k"))
    description = {"type": "conductor", "eta": rgb(ior), "k": rgb(k)}
    assert_same_dirac_lobe(Material("mirror", ior=ior, k=k), description, ABOVE, 0.5)


@pytest.mark.parametrize("choice", [1e-4, 0.999], ids=["reflection", "transmission"])
@pytest.mark.parametrize("ior", [0.75, 1.33, 2.42])
@pytest.mark.parametrize(
    ("model", "kind"), [("glass", "dielectric"), ("thin_glass", "thindielectric")]
)
def test_smooth_glass_is_mitsubas_dielectric(model, kind, ior, choice):
    assert_same_dirac_lobe(Material(model, ior=ior), dielectric(kind, ior), BOTH_SIDES, choice)


@pytest.mark.parametrize(("ndf", "tolerance"), [("ggx", 1e-3), ("beckmann", 8e-3)])
@pytest.mark.parametrize("roughness", [(0.2, 0.2), (1.0, 1.0), (0.3, 0.7)])
@pytest.mark.parametrize("ior", [0.75, 1.5])
def test_rough_glass_is_mitsubas_rough_dielectric(ior, roughness, ndf, tolerance):
    material = Material("glass", ior=ior, roughness=roughness, ndf=ndf, masking="smith_separable")
    alphas = {"alpha_u": roughness[0] ** 2, "alpha_v": roughness[1] ** 2}
    description = dielectric("roughdielectric", ior, distribution=ndf, **alphas)
    rng = np.random.default_rng(3)
    wi, wo = pairs(rng, 40, both_sides=True)
    drawn = material.sample(wo, rng.random(wo.shape))  # these find the refracted peak
    keep = (drawn.pdf > 0) & (abs(drawn.wi[:, 2]) > 0.02)
    wi, wo = np.concatenate([wi, drawn.wi[keep]]), np.concatenate([wo, wo[keep]])
    expected = mitsuba_eval(description, wi, wo)
    assert_close(material.eval(wi, wo), expected, tolerance, 1e-5, wi=wi, wo=wo)


@pytest.mark.parametrize("ior", [1.33, 1.5, 2.0])
def test_coated_diffuse_is_mitsubas_nonlinear_plastic(ior):
    albedo = np.array([0.0, 0.3, 0.9])
    material = Material("coated_diffuse", albedo=albedo, ior=ior)
    description = dielectric("plastic", ior, diffuse_reflectance=rgb(albedo), nonlinear=True)
    assert_same_dirac_lobe(material, description, ABOVE, 1e-4)

    # Mitsuba's r, the coat's reflectance from inside, is a fit. Put the exact one in its place.
    exact, fitted = diffuse_reflectance(1 / ior), mitsuba().fresnel_diffuse_reflectance(1 / ior)
    assert fitted == pytest.approx(exact, abs=1e-3)
    wi, wo = pairs(np.random.default_rng(4), 100)
    expected = mitsuba_eval(description, wi, wo) * (1 - albedo * fitted) / (1 - albedo * exact)
    assert_close(material.eval(wi, wo), expected, 1e-4, 1e-7, wi=wi, wo=wo)


def test_a_mix_is_mitsubas_blend():
    gold, conductor = materials()["rough gold"]
    matte, diffuse = materials()["diffuse"]
    wi, wo = pairs(np.random.default_rng(5), 100)
    description = {"type": "blendbsdf", "weight": 0.3, "first": conductor, "second": diffuse}
    ours = Material("mix", a=gold, b=matte, weight=0.3).eval(wi, wo)
    assert_close(ours, mitsuba_eval(description, wi, wo), 1e-3, 1e-5, wi=wi, wo=wo)
