"""MERL and MIT CSAIL tables against float64 readers, and tables written from materials."""

import itertools

import numpy as np
import pytest

from lobelab import LobelabError, Material, RepairWarning
from lobelab.analysis.fitting import write_merl
from lobelab.formats.measured import csail
from tests.measured import files
from tests.support.checks import assert_close
from tests.support.directions import awkward_directions, direction, pairs


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    """Every cell differs from its neighbours, and a tenth are unmeasured."""
    rng = np.random.default_rng(1)
    planes = rng.uniform(500, 1500, (3, 90, 90, 180))
    planes[:, rng.random(planes.shape[1:]) < 0.1] = -1
    path = files.write_merl_planes(tmp_path_factory.mktemp("merl") / "noise.binary", planes)
    assert path.stat().st_size == 34_992_012
    return path


def sharp_pairs():
    """Down to the first bins of theta_h, but for pairs so aligned that phi_d is rounding error."""
    wi, wo = pairs(np.random.default_rng(2), 10_000)
    places = files.merl_places(wi, wo)
    keep = (places[:, 0] > 0.9) & (places[:, 1] > 0.5)
    assert (places[keep, 0] < 2).sum() > 500
    return wi[keep], wo[keep], places[keep]


def test_a_merl_lookup_takes_the_cell_that_a_float64_reader_does(noise):
    wi, wo, places = sharp_pairs()
    clear = (np.abs(places - places.round()) > [0.002, 0.002, 0.05]).all(1)  # of the cells' edges
    assert clear.mean() > 0.85
    expected = np.maximum(files.merl_cells(noise)[tuple(places.astype(int).T)], 0)
    actual = Material(noise, interpolate=False).eval(wi, wo)
    assert_close(actual[clear], expected[clear], 1e-6, 1e-12, wi=wi[clear], wo=wo[clear])


def test_interpolation_leaves_out_unmeasured_cells(noise):
    wi, wo = files.random_pairs(20_000)
    places, cells = files.merl_places(wi, wo) - 0.5, files.merl_cells(noise)
    total, weights = 0, 0
    for corner in itertools.product((0, 1), repeat=3):
        index = np.floor(places) + corner
        i, j, k = index.astype(int).T
        cell = cells[i.clip(0, 89), j.clip(0, 89), k % 180]
        weight = np.prod(1 - np.abs(places - index), 1, keepdims=True) * (cell[:, :1] >= 0)
        total, weights = total + weight * cell, weights + weight
    known = weights[:, 0] > 0.1
    assert_close(Material(noise).eval(wi, wo)[known], (total / weights)[known], 2e-3, 0)


def test_a_merl_table_is_reciprocal_and_finite_at_the_poles_and_the_horizon(noise):
    w, material = awkward_directions(), Material(noise)
    values = material.eval(w[:, None], w)
    assert np.isfinite(values).all() and values.min() == 0
    assert np.array_equal(values, values.swapaxes(0, 1))
    assert not values[w[:, 2] <= 0].any()


def test_a_written_table_holds_the_value_at_each_cells_centre(plastic_table):
    wi, wo = files.random_pairs(5000, limit=80)
    expected = Material("red_plastic").eval(wi, wo)
    assert_close(Material(plastic_table).eval(wi, wo), expected, 0.02, 1e-6, wi=wi, wo=wo)
    cells = files.merl_cells(plastic_table)
    theta_h = (
        90 * (20.5 / 90) ** 2
    )  # phi_d is half a degree, which leaves these nearly in one plane
    centre = Material("red_plastic").eval(direction(theta_h + 30.5), direction(theta_h - 30.5))
    assert_close(cells[20, 30, 0], centre, 1e-4, 0)
    assert (cells[89, 89, 0] < 0).all()


@pytest.mark.parametrize(
    ("material", "problem"),
    [(Material("gold", roughness=(0.3, 0.33)), "anisotropic"), (Material("mirror"), "only delta")],
)
def test_what_a_table_cannot_hold_is_refused(material, problem, tmp_path):
    with pytest.raises(LobelabError, match=problem):
        write_merl(material, tmp_path / "x.binary")
    assert not list(tmp_path.iterdir())


def test_losing_a_dirac_lobe_is_reported(tmp_path):
    with pytest.warns(RepairWarning, match="leaves out its delta lobes"):
        write_merl("coated_diffuse", tmp_path / "x.binary")


def csail_centres(shape, half):
    index = np.indices(shape).reshape(4, -1).T
    theta_i, theta_o, apart, phi_i = ((index + 0.5) / shape * [90, 90, 180 if half else 360, 360]).T
    return direction(theta_i, phi_i), direction(theta_o, phi_i + apart)


@pytest.mark.parametrize("half", [False, True])
@pytest.mark.parametrize("interpolate", [False, True])
def test_a_csail_table_gives_each_cell_at_its_centre(half, interpolate, tmp_path):
    cells = np.random.default_rng(3).uniform(0.5, 1, (5, 6, 8, 10, 3))
    material = Material(files.write_csail(tmp_path / "x.dat", cells, half), interpolate=interpolate)
    wi, wo = csail_centres(cells.shape[:4], half)
    assert_close(material.eval(wi, wo), cells.reshape(-1, 3), 1e-4, 0)
    if half:
        assert_close(material.eval(wo, wi), cells.reshape(-1, 3), 1e-4, 0)


def test_a_huge_csail_table_merges_its_azimuths_without_the_unmeasured(tmp_path, monkeypatch):
    monkeypatch.setattr(csail, "MAX_KEPT_CELLS", 100)
    cells = np.random.default_rng(4).uniform(0.5, 1, (3, 3, 4, 8, 3))
    expected = (cells[..., 0::2, :] + cells[..., 1::2, :]) / 2
    cells[0, ..., 0::2, :], expected[0] = -1, cells[0, ..., 1::2, :]
    material = Material(files.write_csail(tmp_path / "x.dat", cells))
    assert_close(
        material.eval(*csail_centres((3, 3, 4, 4), False)), expected.reshape(-1, 3), 1e-4, 0
    )


def test_a_model_that_adds_a_grain_to_an_isotropic_part_is_no_table(tmp_path):
    (tmp_path / "grain.glsl").write_text(
        "// @param material base = lambert\n"
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        "    return base_eval(p.base, wi, wo) * (1.0 + wi.x * wo.x);\n"
        "}\n"
    )
    with pytest.raises(LobelabError, match="anisotropic"):
        write_merl(tmp_path / "grain.glsl", tmp_path / "grain.binary")
