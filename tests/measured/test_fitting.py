"""Fits of tables with known parameters, and what a user can ask of a fit."""

import numpy as np
import pytest

from lobelab import LobelabError, Material
from lobelab.analysis.fitting import BoundWarning, comparison_sheet, fit, rank, write_merl
from lobelab.analysis.fitting.api import candidates
from tests.measured import files
from tests.support.checks import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::lobelab.analysis.fitting.BoundWarning")

MINNAERT = """\
// @param color albedo = 0.5 [0, 1]
// @param float darkening = 0.5 [0, 2]
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return p.albedo * pow(wi.z * wo.z, p.darkening); }
"""


def assert_recovers(result, truth, rtol=0.02):
    """A true value of zero has to come out as zero."""
    for name, value in truth.shading.fields.items():
        assert_close(result.material.shading.fields[name], np.array(value), rtol, 1e-12, name)


# No preset has these values, since the presets are among the starts.
@pytest.mark.parametrize(
    "truth",
    [
        Material("microfacet", roughness=0.23, ior=1.71, albedo=(0.11, 0.42, 0.07)),
        Material("microfacet", roughness=0.12, ior=(0.6, 1.3, 2.1), k=(4.4, 2.9, 1.6), albedo=0),
        Material("cook_torrance", roughness=0.61, ior=1.37, albedo=(0.7, 0.6, 0.03)),
        Material("modified_phong", exponent=730, specular=(0.3, 0.2, 0.1), albedo=0.17),
    ],
    ids=["plastic", "metal", "cook_torrance", "modified_phong"],
)
def test_a_table_gives_back_the_parameters_that_made_it(truth, tmp_path):
    write_merl(truth, path := tmp_path / "known.binary")
    result = fit(path, truth.name)
    assert_recovers(result, truth)
    assert result.error < 1e-3
    path.unlink()


def test_anisotropic_points_give_back_both_roughnesses(tmp_path):
    truth = Material("ward", roughness=(0.3, 0.55), specular=0.2, albedo=(0.1, 0.2, 0.3))
    rows = files.goniometer_rows(truth, 2000, turning=True)
    (path := tmp_path / "x.csv").write_text(files.as_text("", rows))
    assert_recovers(fit(path, "ward"), truth)


def test_unmeasured_cells_do_not_count(plastic_table, tmp_path):
    planes = np.fromfile(plastic_table, "<f8", offset=12).reshape(3, 90, 90, 180)
    planes[:, np.random.default_rng(0).random(planes.shape[1:]) < 0.3] = -1
    planes[:, :, :25] = -1
    result = fit(files.write_merl_planes(tmp_path / "holes.binary", planes), fixed="k", starts=1)
    assert_recovers(result, Material("red_plastic"))
    assert result.error < 1e-3


def test_a_users_own_model_is_fitted_from_its_shader(tmp_path):
    (path := tmp_path / "mine.glsl").write_text(MINNAERT)
    truth = Material(path, albedo=(0.2, 0.3, 0.9), darkening=1.3)
    result = fit(truth, path)
    assert_recovers(result, truth)
    result.material.save(tmp_path / "fit.toml")
    assert Material(tmp_path / "fit.toml") == result.material


def test_the_parts_of_a_mix_are_fitted():
    model = Material("mix", a="lambert", b="ward")
    truth = model.replace(**{"a.albedo": (0.6, 0.1, 0.3), "b.roughness": 0.2, "b.specular": 0.4})
    assert_recovers(fit(truth, model, fixed=["weight", "b.albedo"], starts=2), truth)


def test_fixed_parameters_keep_their_values(plastic_table):
    result = fit(plastic_table, Material("ward", specular=0.07), fixed=["Specular"], starts=1)
    assert result.material.params["specular"] == 0.07
    result = fit(plastic_table, "ward", fixed={"roughness": 0.5}, starts=1)
    assert result.material.params["roughness"] == 0.5
    with pytest.raises(LobelabError, match="did you mean 'roughness'"):
        fit(plastic_table, "ward", fixed=["rougness"])


def test_the_error_is_the_stated_one(radians_table):
    measured, model = Material(radians_table, angles="radians"), Material("lambert", albedo=0.3)
    points = measured.source.points
    ours, theirs = (np.log(f * points.wi[:, 2:] + 0.01) for f in (0.3 / np.pi, points.values))
    expected = np.sqrt(np.mean((ours - theirs) ** 2))
    assert_close(fit(measured, model, fixed="albedo").error, expected, 1e-5, 0)


def test_a_parameter_that_ends_on_its_bound_is_reported(tmp_path):
    (path := tmp_path / "mine.glsl").write_text(MINNAERT)
    with pytest.warns(BoundWarning, match=r"albedo\.r = 1$"):
        result = fit(Material(path, albedo=(0.5, 0.1, 0.2), darkening=0), "lambert")
    assert_close(result.material.params["albedo"], [1, 0.1 * np.pi, 0.2 * np.pi], 1e-3, 0)


def test_a_seed_settles_the_result_and_progress_only_grows(plastic_table):
    seen = []
    first, again, other = (
        fit(plastic_table, "ward", seed=seed, starts=3, progress=report)
        for seed, report in ((1, seen.append), (1, None), (2, None))
    )
    assert first == again != other
    assert seen == sorted(seen) and len(seen) > 4 and seen[-1] == 1


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ({"model": "mirror"}, "only delta lobes"),
        ({"model": "all"}, "rank"),
        ({"starts": 0}, "starts must be between"),
        ({"samples": 1e9}, "samples must be between"),
        ({"fixed": 3}, "fixed takes names"),
    ],
)
def test_what_cannot_be_done_is_refused(plastic_table, arguments, problem):
    with pytest.raises(LobelabError, match=problem):
        fit(plastic_table, **arguments)


def test_the_true_model_ranks_first_and_its_difference_is_black(plastic_table):
    assert {"ward", "lafortune", "cook_torrance", "microfacet"} <= set(candidates())
    assert not {"mirror", "glass", "mix"} & set(candidates())
    fits = rank(plastic_table, ["lambert", "microfacet"], starts=1)
    assert [result.model for result in fits] == ["microfacet", "lambert"]
    sheet = comparison_sheet(Material(plastic_table), fits, size=120)
    tiles = [tile[4:124, 4:-4] for tile in np.array_split(sheet, 6, axis=1)]
    assert tiles[3].mean() < 1 < 5 < tiles[5].mean()


def test_a_real_paint_is_matched_better_by_microfacets_than_by_ward_or_lambert():
    path = files.real_file("astm/garnet_red.astm")
    fits = rank(path, ["lambert", "ward", "microfacet"], starts=2)
    assert [result.model for result in fits] == ["microfacet", "ward", "lambert"]


@pytest.mark.filterwarnings("error")
def test_a_parameter_whose_range_is_one_value_is_not_searched(tmp_path):
    (path := tmp_path / "pinned.brdf").write_text(
        "analytic\n::begin parameters\nfloat gain 1 1 1\nfloat level 0 1 0.3\n::end parameters\n"
        "::begin shader\nvec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {\n"
        "    return vec3(gain * level);\n}\n::end shader\n"
    )
    result = fit(Material("lambert", albedo=0.5), path, samples=64)
    assert result.material.params == pytest.approx({"gain": 1, "level": 0.5 / np.pi}, rel=1e-3)
