"""Each of glTF's extensions, against the specifications' pseudocode and other models."""

import re

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.export import TARGETS
from tests.export.needs import assert_agrees
from tests.library.test_references import assert_matches_reference
from tests.library.test_sampling import SIGNIFICANCE, p_value, views
from tests.support.breadth import EXHAUSTIVE
from tests.support.directions import direction, pairs

VOLUME = {"transmission": 0.8, "thickness": 1}
OPAQUE = {
    "clearcoat": 0.8,
    "clearcoat_roughness": 0.4,
    "sheen_color": (0.2, 0.5, 0.8),
    "sheen_roughness": 0.6,
    "iridescence": 0.7,
    "anisotropy_strength": 0.6,
    "anisotropy_rotation": 1,
}
CASES = {
    "specular": {"ior": 1.8, "specular": 0.7, "specular_color": (0.5, 2, 30)},
    "specular-glossiness": {"ior": 0, "specular_color": (0.9, 0.6, 0.3)},
    "opaque": OPAQUE,
    "thin wall": OPAQUE | {"transmission": 0.8},
    "volume": VOLUME | {"specular": 0.5},
    "everything": OPAQUE | VOLUME | {"dispersion": 2},
}


@pytest.mark.parametrize("name", CASES)
def test_the_value_is_the_specifications(name):
    material = Material("gltf", metallic=0.3, **CASES[name])
    assert_matches_reference(material, *pairs(np.random.default_rng(0), both_sides=True))


@pytest.mark.parametrize("name", ["opaque", "thin wall", "everything"])
def test_the_draws_follow_the_pdf(name):
    material = Material("gltf", metallic=0.3, roughness=0.7, **CASES[name])
    for wo in views(material)[1:3]:
        assert p_value(material, wo, np.random.default_rng(0)) > SIGNIFICANCE


def test_the_extended_code_is_the_core_material_at_the_extensions_defaults():
    core, (wi, wo) = Material("gltf", metallic=0.3), pairs(np.random.default_rng(0))
    assert core.replace(ior=1.500001).eval(wi, wo) == pytest.approx(core.eval(wi, wo), rel=1e-4)


def test_a_volume_refracts_as_glass_does_but_for_schlicks_fresnel():
    volume = Material("gltf", base_color=1, transmission=1, thickness=1)
    glass = Material("glass", roughness=0.4, masking="smith_separable")
    wi, wo = direction([160, 165, 20], 180), direction([30, 20, 167], 0)
    assert volume.eval(wi, wo) == pytest.approx(glass.eval(wi, wo), rel=0.01)


def test_white_light_has_the_attenuation_colour_after_the_attenuation_distance():
    clear = Material("gltf", base_color=1, roughness=0, ior=1, specular=0, transmission=1)
    tinted = clear.replace(thickness=1, attenuation_color=(0.9, 0.5, 0.2), attenuation_distance=2)
    middle = lobelab.render(tinted, size=3, zoom=20, env="furnace", samples=4)[1, 1]
    assert middle == pytest.approx((0.9, 0.5, 0.2), rel=0.02)


def test_an_export_has_only_the_extensions_in_use():
    def fields(**values):
        struct = re.search(r"struct brdf_Params \{(.*?)\}", lobelab.export("gltf", **values), re.S)
        return re.findall(r"(\w+);", re.sub("//.*", "", struct[1]))

    assert fields() == ["base_color", "metallic", "roughness"]
    assert "clearcoat_roughness" in fields(clearcoat=1)
    assert not {"sheen_color", "iridescence", "transmission"} & {*fields(clearcoat=1)}


def test_a_file_and_a_fit_of_the_core_material_have_only_its_three_values(tmp_path):
    fitted = lobelab.fit("red_plastic", "gltf", starts=1, samples=64)
    fitted.material.save(path := tmp_path / "a.toml")
    assert Material(path) == fitted.material
    assert [*fitted.settings] == ["base_color", "metallic", "roughness"]
    assert "clearcoat" not in path.read_text("utf-8")


@pytest.mark.parametrize("target", TARGETS if EXHAUSTIVE else ["wgsl"])
def test_an_export_with_every_extension_computes_the_same(target):
    assert_agrees(Material("gltf", **CASES["everything"]), target)
