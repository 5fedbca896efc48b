"""Plotted values, against closed forms and the float64 references."""

import numpy as np
import pytest

from lobelab import LobelabError, Material
from lobelab.analysis.plots import compute
from lobelab.analysis.plots.charts import FAULT, layout_of
from lobelab.analysis.plots.data import Subject
from lobelab.analysis.plots.radial import Orbit
from lobelab.analysis.plots.readout import readings
from lobelab.analysis.plots.settings import Settings
from tests import reference
from tests.reference import terms
from tests.support.directions import direction

LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
BRUSHED = Material("microfacet", roughness=(0.3, 0.5))
INSIDE = np.degrees(np.arcsin(np.sin(np.radians(37.3)) / 1.5))  # where 37.3 degrees refracts to


def plotted(material, kind, **options):
    return compute.plot([Subject(material, material.name, "#56b4e9")], Settings(kind, **options))


def series(material, kind, **options):
    return {one.name: one for _, one in plotted(material, kind, **options).series}


def shader(tmp_path, expression):
    path = tmp_path / "own.glsl"
    path.write_text(f"vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3({expression}); }}")
    return Material(path)


def half_angle_pair(theta_h, theta_d, phi_h, phi_d):
    from scipy.spatial.transform import Rotation

    theta_h, theta_d = (np.ravel(a) for a in np.broadcast_arrays(theta_h, theta_d))
    frame = Rotation.from_euler("ZY", np.c_[np.full_like(theta_h, phi_h), theta_h], degrees=True)
    return frame.apply(direction(theta_d, phi_d)), frame.apply(direction(theta_d, phi_d + 180))


@pytest.mark.parametrize("fixed", ["light", "viewer"])
@pytest.mark.parametrize("kind", ["polar", "lobe", "hemisphere"])
def test_values_around_a_fixed_direction_are_the_references(kind, fixed):
    material = Material("phong")  # not reciprocal, so it tells the light from the viewer
    options = {"theta": 50, "phi": 25, "fixed": fixed, "cosine": True, "channel": "blue"}
    found = next(iter(series(material, kind, **options).values()))
    there = np.isfinite(found.at[0])
    at = [angles[there] for angles in found.at]
    moving = direction(at[0], 25 + 180) if kind == "polar" else direction(*at)
    pair = (direction(50, 25), moving)[:: 1 if fixed == "light" else -1]
    expected = reference.evaluate(material, *pair)[:, 2] * moving[:, 2]
    np.testing.assert_allclose(found.values[there], expected, rtol=1e-3)


@pytest.mark.parametrize("kind", ["theta_h", "theta_d", "slice"])
def test_half_angle_plots_use_rusinkiewiczs_coordinates(kind):
    found = series(BRUSHED, kind, theta=35, theta_h=12, phi=20, phi_d=60)[""]
    at = {"theta_h": (*found.at, 35.0), "theta_d": (12.0, *found.at), "slice": found.at}[kind]
    wi, wo = half_angle_pair(*at, 20, 60)
    clear = np.minimum(wi[:, 2], wo[:, 2]) > 0.02
    expected = reference.evaluate(BRUSHED, wi, wo) @ LUMINANCE
    np.testing.assert_allclose(found.values.ravel()[clear], expected[clear], rtol=1e-3)


@pytest.mark.parametrize("ndf", ["ggx", "beckmann"])
@pytest.mark.parametrize("kind", ["polar", "theta_v", "theta_h", "lobe", "hemisphere"])
def test_a_highlight_at_roughness_one_hundredth_reaches_its_height(kind, ndf):
    material = Material("microfacet", roughness=0.01, ndf=ndf)
    c = np.cos(np.radians(37.3))
    height = terms.unpolarized(c, 1.5)[0] / (np.pi * 1e-8) / (4 * c * c)
    found = next(iter(series(material, kind, theta=37.3, phi=11).values()))
    assert np.nanmax(found.values) == pytest.approx(height, rel=0.01)


@pytest.mark.parametrize("kind", ["polar", "lobe", "hemisphere"])
def test_a_refracted_peak_with_no_tails_is_found_in_each_channel(kind):
    material = Material("glass", roughness=0.01, ndf="beckmann", ior=(1.3, 1.4, 1.5))
    height = reference.evaluate(material, direction(37.3), direction(180 - INSIDE, 180))[0, 2]
    found = plotted(material, kind, theta=37.3, channel="blue").series[-1][1]
    top = np.nanargmax(found.values)
    assert found.at[0].ravel()[top] == pytest.approx(180 - INSIDE, abs=1e-3)
    assert found.values.ravel()[top] == pytest.approx(height, rel=0.02)


def test_a_narrow_peak_in_an_unusual_place_is_resolved(tmp_path):
    material = shader(tmp_path, "1.0 / (1e-8 + (wo.x - 0.3) * (wo.x - 0.3))")
    assert series(material, "polar")[""].values.max() == pytest.approx(1e8, rel=0.02)


def test_a_thin_ridge_crosses_the_map_unbroken():
    above = series(Material("microfacet", roughness=(0.01, 0.6)), "hemisphere")["above"]
    assert np.nanmax(above.values[50:131], axis=1).min() > 10


@pytest.mark.parametrize("roughness", [(0.01, 0.6), (0.6, 0.01)])
def test_the_lobes_mesh_follows_an_anisotropic_ridge(roughness):
    grid = series(Material("microfacet", roughness=roughness), "lobe", theta=30, phi=35)[""]
    assert np.count_nonzero(grid.values.max(1) > 10) > 15


def test_dirac_lobes_obey_snell_and_carry_fresnels_shares():
    f = terms.unpolarized(np.cos(np.radians(37.3)), 1.5)[0]
    lit = series(Material("glass"), "polar", theta=37.3)["Dirac"]
    np.testing.assert_allclose(lit.at[0], [37.3, 180 - INSIDE], atol=1e-3)
    np.testing.assert_allclose(lit.values, [f, 1 - f], rtol=1e-4)
    seen = series(Material("glass"), "polar", theta=37.3, fixed="viewer")["Dirac"]
    np.testing.assert_allclose(seen.values, [f, (1 - f) / 1.5**2], rtol=1e-4)
    trapped = series(Material("glass"), "polar", theta=120)["Dirac"]
    np.testing.assert_allclose([*trapped.at[0], *trapped.values], [120, 1], rtol=1e-5)


def test_smooth_glass_reflects_f_and_transmits_the_rest():
    found = series(Material("glass"), "albedo")
    f = terms.unpolarized(np.cos(np.radians(found["total"].at[0])), 1.5)[:, 0]
    for name, expected in [("reflected", f), ("transmitted", 1 - f), ("total", 1)]:
        np.testing.assert_allclose(found[name].values, expected, atol=1e-4)


@pytest.mark.parametrize("eta", [1.5, 0.75, 0.2 + 3j])
def test_fresnel_curves_and_angles(eta):
    found = series(Material("microfacet", ior=eta.real, k=eta.imag), "fresnel")
    c = np.cos(np.radians(found["s"].at[0]))
    s, p = (r[:, 0] for r in terms.polarized(c, eta))
    expected = {"s": s, "p": p, "mean": (s + p) / 2, "Schlick": s[0] + (1 - s[0]) * (1 - c) ** 5}
    clear = np.abs(1 - c**2 - eta**2) > 1e-4  # the slope is infinite at the critical angle
    for name, values in expected.items():
        np.testing.assert_allclose(found.pop(name).values[clear], values[clear], atol=2e-4)
    angles = {} if eta.imag else {"Brewster": np.arctan(eta)}
    angles |= {"critical": np.arcsin(eta)} if eta == 0.75 else {}
    marks = {name: np.radians(mark.at[0][0]) for name, mark in found.items()}
    assert marks == pytest.approx(angles, abs=1e-5)


def test_brewsters_label_keeps_clear_of_the_curves_of_metals():
    subjects = [Subject(Material("microfacet", k=k), f"{k}", "#56b4e9") for k in (0, 2, 7)]
    (chart,) = layout_of(compute.plot(subjects, Settings("fresnel"))).charts
    (label,) = chart.labels
    x, y = np.concatenate([stroke.points for stroke in chart.strokes]).T
    assert np.abs(y[(label.x - 0.35 < x) & (x < label.x)] - label.y).min() > 0.05


@pytest.mark.parametrize("model", ["microfacet", "mirror"])
def test_a_models_own_fresnel_term_shows_where_it_differs(model):
    own = series(Material(model, ior=1.5, k=0, fresnel="schlick"), "fresnel")["model's F"]
    expected = 0.04 + 0.96 * (1 - np.cos(np.radians(own.at[0]))) ** 5
    np.testing.assert_allclose(own.values, expected, atol=1e-4)


def test_d_and_g_are_ggxs():
    alphas = {"φ = 0°": 0.09, "φ = 90°": 0.25}
    for name, alpha in alphas.items():
        d = series(BRUSHED, "ndf")[name]
        sin, _, cos = direction(d.at[0]).T
        expected = 1 / (np.pi * 0.09 * 0.25 * ((sin / alpha) ** 2 + cos**2) ** 2)
        np.testing.assert_allclose(d.values, expected, rtol=1e-4)
    for name, count in [("mirror pair", 2), ("light overhead", 1)]:
        g = series(BRUSHED, "masking", phi=90)[name]
        shadowed = (np.hypot(1, 0.25 * np.tan(np.radians(g.at[0]))) - 1) / 2
        np.testing.assert_allclose(g.values, 1 / (1 + count * shadowed), rtol=1e-4)


def test_a_stochastic_model_is_averaged():
    material = Material("gold", roughness=0.8, multiscatter="walk")
    curve = series(material, "theta_v")[""]
    single = material.eval(direction(45), direction(curve.at[0], 180)) @ LUMINANCE
    assert np.diff(curve.values).std() < np.diff(single).std() / 3


def test_measured_samples_show_only_near_the_slice(tmp_path):
    rows = [
        f"{ti},70,{to},{70 + turn},{0.1 + to / 1000}"
        for ti in (20, 40, 60)
        for to in (10, 30, 50)
        for turn in (0, 90, 179)
    ]
    path = tmp_path / "paint.csv"
    path.write_text("\n".join(["theta_i,phi_i,theta_o,phi_o,brdf", *rows]))
    material = Material(path)
    points = series(material, "polar", theta=41.5)["measured"]
    np.testing.assert_allclose(np.sort(points.at[0]), [-50, -30, -10, 10, 30, 50], atol=0.01)
    np.testing.assert_allclose(points.values, 0.1 + np.abs(points.at[0]) / 1000, rtol=1e-3)
    assert len(series(material, "hemisphere", theta=40)["measured"].values) == 9
    # Only (40, 30) and (20, 50), each across the normal, are in the plane and 70 degrees apart.
    profile = series(material, "theta_h", theta=35, phi_d=0)["measured"]
    assert profile.at[0].round().tolist() == [5, 25]
    assert "nearest measured θ is 40°" in plotted(material, "polar", theta=43).notes[0]


def test_faulty_values_are_counted_and_coloured(tmp_path):
    material = shader(tmp_path, "wo.x > 0.5 ? -1.0 : wo.x < -0.5 ? 1.0 / floor(wo.z) : 0.2")
    plot = plotted(material, "hemisphere")
    assert ["not finite" in plot.notes[0], "negative" in plot.notes[1]] == [True, True]
    row = layout_of(plot).charts[0].pixels[90]
    assert [tuple(row[column]) == FAULT for column in (20, 90, 160)] == [True, False, True]


@pytest.mark.parametrize(
    ("model", "kind", "options", "problem"),
    [
        ("lambert", "ndf", {}, "no separate distribution"),
        ("lambert", "masking", {}, "no separate masking"),
        ("lambert", "fresnel", {}, "neither an ior"),
        ("lambert", "polar", {"theta": 100}, "opaque"),
        ("mirror", "theta_h", {}, "only perfectly sharp"),
        ("mirror", "polar", {"component": "diffuse"}, "no separate diffuse"),
    ],
)
def test_a_kind_that_does_not_apply_says_why(model, kind, options, problem):
    with pytest.raises(LobelabError, match=f"{model} .*{problem}"):
        plotted(Material(model), kind, **options)


def test_the_cursor_reads_the_sample_under_it():
    def read(material, kind, x, y, orbit=(0, 0)):
        layout = layout_of(plotted(material, kind), Orbit(*orbit))
        (reading,) = readings(layout, Orbit(*orbit), x, y, 0.004)
        return reading.text

    grey = Material("lambert", albedo=0.5)
    assert read(grey, "polar", 0.5, 0.5) == "lambert:  0.1592  at θ 45°"
    assert read(grey, "slice", 0.5, 1 / 3).endswith("0.1592  at θh 22.5°, θd 30°")
    assert read(grey, "hemisphere", 0, -0.5).endswith("0.1592  at θ 45°, φ 90°")
    assert "0.1592  at θ 0°" in read(grey, "lobe", 0, 0, (0, 90))
    assert "at θ 45°" in read(Material("microfacet", roughness=0.01), "polar", 0.5, 0.503)
