"""RGL files against Mitsuba's `measured`, and their sampler against its pdf."""

import numpy as np
import pytest

from lobelab import Material
from tests.measured import files
from tests.support.checks import assert_close, chi_square
from tests.support.directions import awkward_directions, direction
from tests.support.yardstick import interaction, mitsuba, mitsuba_eval

SIGNIFICANCE = 1e-4
TURNS = {"isotropic": 0, "anisotropic": 1, "half": 0.5, "quarter": 0.25}


@pytest.fixture(scope="module", params=[*TURNS, *files.RGL_NAMES])
def path(request, tmp_path_factory):
    if request.param in TURNS:
        arrays = files.rgl_arrays(TURNS[request.param])
        return files.write_tensors(tmp_path_factory.mktemp("rgl") / "made.bsdf", arrays)
    return files.real_file(f"rgl/{request.param}.bsdf")


def directions_of(material):
    """Half at random, and half where the material's own sampler goes."""
    wi, wo = files.random_pairs(2000)
    drawn = material.sample(wo, np.random.default_rng(5).random((2000, 3))).wi
    wi[1000:] = drawn[1000:]
    return wi[wi[:, 2] > 0.01], wo[wi[:, 2] > 0.01]


def share_within(actual, expected, rtol):
    close = np.abs(actual - expected) <= rtol * expected + 1e-7
    return close.reshape(len(close), -1).all(1).mean()


def test_values_agree_with_mitsuba(path):
    material = Material(path)
    wi, wo = directions_of(material)
    expected = mitsuba_eval({"type": "measured", "filename": str(path)}, wi, wo)
    assert share_within(material.eval(wi, wo), np.maximum(expected, 0), 1e-3) >= 0.99


def test_the_pdf_agrees_with_mitsuba(path):
    material, mi = Material(path), mitsuba()
    wi, wo = directions_of(material)
    bsdf = mi.load_dict({"type": "measured", "filename": str(path)})
    expected = [
        bsdf.pdf(mi.BSDFContext(), interaction(o), mi.Vector3f(*map(float, i)))
        for i, o in zip(wi, wo, strict=True)
    ]
    assert share_within(material.pdf(wi, wo), np.array(expected), 1e-3) >= 0.99


def p_value(material, wo, other_wo=None):
    """In a frame whose pole is the mirror direction, stretched so that a sharp peak fills many cells."""
    mirror = wo * [-1, -1, 1]
    side = np.cross(mirror, [0, 0, 1]) / np.hypot(*wo[:2])
    frame = np.stack([np.cross(side, mirror), side, mirror])

    def stretched(w, power):
        theta = np.arctan2(np.hypot(w[..., 0], w[..., 1]), w[..., 2])
        new = np.pi * (theta / np.pi) ** power
        solid_angle = power * new / theta * np.sin(new) / np.sin(theta)
        return direction(np.degrees(new), np.degrees(np.arctan2(w[..., 1], w[..., 0]))), solid_angle

    def draw(u):
        drawn = material.sample(wo, u)
        return stretched(drawn.wi @ frame.T + 1e-12, 1 / 3)[0], drawn.pdf > 0

    def density(w):
        wi, solid_angle = stretched(w, 3)
        return material.pdf(wi @ frame, wo if other_wo is None else other_wo) * solid_angle

    return chi_square(draw, density, np.random.default_rng(6), count=100_000)


@pytest.mark.parametrize("view", [(25, 40), (65, 200)])
def test_samples_follow_the_pdf(path, view):
    assert p_value(Material(path), direction(*view)) > SIGNIFICANCE


def test_the_chi_square_test_notices_another_view(tmp_path):
    material = Material(files.write_tensors(tmp_path / "x.bsdf", files.rgl_arrays()))
    assert p_value(material, direction(25, 40), direction(33, 40)) < SIGNIFICANCE


def test_nothing_is_negative_or_infinite_at_the_poles_and_the_horizon(path):
    w, material = awkward_directions(), Material(path)
    corners = np.indices((2, 2, 1)).reshape(3, -1).T * 0.99999994
    drawn = material.sample(w[:, None], corners)
    for values in (material.eval(w[:, None], w), material.pdf(w[:, None], w), drawn.weight):
        assert np.isfinite(values).all() and values.min() >= 0


def test_a_spectral_file_has_the_colour_that_colour_science_gives(tmp_path):
    nanometres = np.arange(360, 831, 10.0)
    spectrum = 0.3 + 0.5 / (1 + np.exp((580 - nanometres) / 25))
    rgb = (0.786573, 0.398712, 0.284189)  # colour-science 0.4.7: sd_to_XYZ under D65, XYZ_to_sRGB
    grey, spectral = files.rgl_arrays(), files.rgl_arrays(wavelengths=nanometres)
    grey["rgb"][:] = grey["rgb"][:, :, :1]
    spectral["spectra"][:] = grey["rgb"][:, :, :1] * spectrum[:, None, None]
    first, second = (
        Material(files.write_tensors(tmp_path / f"{name}.bsdf", arrays)).eval(
            *files.random_pairs(200)
        )
        for name, arrays in (("grey", grey), ("spectral", spectral))
    )
    assert_close(second, first * rgb, 5e-3, 0)
