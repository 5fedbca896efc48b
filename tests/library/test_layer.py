"""`layer` against closed forms and a float64 walk. `./run bench layers` has more stacks."""

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material
from tests.support.breadth import slow
from tests.support.directions import direction, pairs
from tests.support.lobes import dirac_lobes
from tests.support.stacks import glass, metal, paint, shaded_cells, stack, walked_cells, with_mode

VIEWS = direction([0, 50, 80], 0)
COLOR = (1, 0.6, 0.1)

SHEET = """// @trait transmits
// @claims reciprocal, conserving
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(wi.z * wo.z > 0.0 ? 0.3 : 0.6) / 3.14159265; }
"""


@pytest.mark.parametrize("ior", [0.7, 1.0, 1.5, (1.3, 1.8, 2.4)])
def test_smooth_glass_over_lambert_is_coated_diffuse(ior):
    coated = Material("coated_diffuse", albedo=COLOR, ior=ior)
    fast = Material("layer", **{"top.ior": ior, "base.albedo": COLOR})
    wi, wo = pairs(np.random.default_rng(0), 100)
    assert fast.eval(wi, wo) == pytest.approx(coated.eval(wi, wo), rel=1e-3, abs=1e-6)
    assert fast.albedo(VIEWS) == pytest.approx(coated.albedo(VIEWS), abs=2e-3)
    walked = fast.replace(mode="reference").albedo(VIEWS)
    assert walked == pytest.approx(coated.albedo(VIEWS), abs=0.03 if np.ndim(ior) else 0.015)


def assert_follows_the_walk(case, mode, tolerance, light=50, eta=1.0, draws=40_000):
    material, faces, depths = case
    wi = direction(light, 0)
    walked = walked_cells(faces, depths, wi, 40_000)
    shaded = shaded_cells(with_mode(material, mode), wi, draws, eta)
    assert np.abs(shaded - walked).sum() < tolerance * walked.sum()


# The two estimates' noise alone is about 0.025.
@pytest.mark.parametrize("mode", ["reference", "fast"])
@pytest.mark.parametrize("roughness", [0.3, 0.6])
def test_a_rough_top_sends_light_where_a_float64_walk_does(roughness, mode):
    assert_follows_the_walk(stack(glass(roughness), paint(0.8), 0.1), mode, 0.04)


# The fast mode is an approximation. Its worst case here is the nested top, at 0.23.
@slow
@pytest.mark.parametrize(("mode", "tolerance"), [("reference", 0.05), ("fast", 0.25)])
@pytest.mark.parametrize(
    ("case", "light", "eta"),
    [
        (stack(glass(0.3), metal(0.4), 0.2), 50, 1),
        (stack(glass(0.5), metal(0)), 20, 1),
        (stack(glass(0), glass(0.5, 1.2), 0.1), 50, 1.8),
        (stack(glass(0.5), glass(0, 1.2), 0.1), 160, 1.8),
        (stack(glass(0.4), glass(0.4, 1 / 1.5)), 150, 1),
        (stack(glass(0.3, 1.3), stack(glass(0, 1.3), paint(0.8)), 0.1), 50, 1),
        (stack(stack(glass(0, 1.3), glass(0.4, 1.2), 0.1), paint(0.8)), 50, 1),
    ],
    ids=["metal", "mirror", "glass", "from below", "pane", "nested base", "nested top"],
)
def test_so_do_other_stacks(case, light, eta, mode, tolerance):
    # A walk under a top that is itself a walk has rare, huge weights.
    is_noisy = mode == "reference" and case[0].children["top"].children
    assert_follows_the_walk(case, mode, tolerance, light, eta, 500_000 if is_noisy else 40_000)


def test_two_smooth_faces_are_a_pane_of_thin_glass():
    pane, thin = stack(glass(0), glass(0, 1 / 1.5))[0], Material("thin_glass")
    views = np.concatenate([VIEWS, -VIEWS])
    ours, theirs = (dirac_lobes(material, views) for material in (pane, thin))
    for side in (1, -1):
        sums = [(weight * (side * wi[..., 2:] > 0)).sum(1) for wi, weight, _ in (ours, theirs)]
        assert sums[0] == pytest.approx(sums[1], abs=1e-4)


def test_the_tops_own_absorption_is_the_gaps():
    own = Material("layer", thickness=0.5, **{"top.absorption": (0.2, 1, 3)})
    given = Material("layer", absorption=(0.1, 0.5, 1.5))
    assert own.eval(VIEWS, VIEWS[1]) == pytest.approx(given.eval(VIEWS, VIEWS[1]), rel=1e-5)


@pytest.mark.parametrize("mode", ["reference", pytest.param("fast", marks=slow)])
def test_a_users_sheet_without_a_sampler_gives_the_sum_of_its_bounces(tmp_path, mode):
    (path := tmp_path / "sheet.glsl").write_text(SHEET)
    material = Material("layer", top=path, mode=mode, **{"base.albedo": 0.8})
    expected = 0.3 + 0.6 * 0.8 * 0.6 / (1 - 0.3 * 0.8)
    drawn = material.sample(VIEWS[:, None], np.random.default_rng(0).random((60_000, 3)))
    tolerance = 0.015 if mode == "reference" else 0.06
    assert drawn.weight.mean(1, float) == pytest.approx(expected, abs=tolerance)


def test_the_generic_sampler_covers_both_sides_of_a_sheet(tmp_path):
    (path := tmp_path / "sheet.glsl").write_text(SHEET)
    sheet, views = Material(path), np.concatenate([VIEWS, -VIEWS])
    assert sheet.albedo(views) == pytest.approx(0.3, abs=0.003)
    assert sheet.transmittance(views) == pytest.approx(0.6, abs=0.005)


@pytest.mark.parametrize("top", ["gold", "gltf", "coated_diffuse", "layer"])
def test_a_top_that_does_not_transmit_is_refused(top):
    with pytest.raises(LobelabError, match=f"top must let light through, and {top} does not"):
        Material("layer", top=top)


def test_a_saved_one_is_refused_too(tmp_path):
    (path := tmp_path / "a.toml").write_text('format = 1\nmodel = "layer"\nparams.top = "gold"')
    with pytest.raises(LobelabError, match="top must let light through"):
        Material(path)


def test_a_top_may_be_made_to_transmit_and_then_be_dragged_back():
    material = Material("layer", top="gltf", **{"top.transmission": 1})
    assert not material.replace(**{"top.transmission": 0}).children["top"].traits


def test_only_the_base_makes_a_layer_transparent():
    assert "transmits" not in Material("layer").traits
    assert "transmits" in Material("layer", base="glass").traits


@slow
@pytest.mark.parametrize("mode", ["fast", "reference"])
def test_it_passes_check(mode):
    report = lobelab.check(Material("layer", mode=mode))
    assert report.ok, str(report)
