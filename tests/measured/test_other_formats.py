"""ALTA, pbrt, Zemax and Klems files, written here from each format's description."""

from pathlib import Path

import numpy as np
import pytest

from lobelab import LobelabError, Material, RepairWarning, spectra
from lobelab.formats.measured import alta
from tests.measured import files
from tests.support.checks import assert_close
from tests.support.directions import direction

L, V = (w.astype(float) for w in files.random_pairs(12, limit=50, seed=3))


def unit(w):
    return w / np.linalg.norm(w, axis=1, keepdims=True)


def polar(w):
    return np.arccos(w[:, 2].clip(-1, 1)), np.arctan2(w[:, 1], w[:, 0])


def tilted_to_z(w, axis):
    """`w` in the frame whose z is the axis, and whose x points away from the normal."""
    theta, phi = np.degrees(polar(axis))
    frame = direction(theta + 90, phi), direction(90 + 0 * phi, phi + 90), axis
    return np.stack([(w * each).sum(1) for each in frame], -1)


def alta_inputs(light, view):
    """From directions to each parametrisation: the other way than the reader goes."""
    (tl, pl), (tv, pv) = polar(light), polar(view)
    half, middle, gap = unit(light + view), (light + view) / 2, (light - view) / 2
    (th, ph), (td, pd) = polar(half), polar(tilted_to_z(view, half))
    tk, pk = polar(unit(view + light * [-1, -1, 1]))
    tr, pr = polar(tilted_to_z(view, light))
    flat, length = np.hypot(*middle.T[:2]), np.linalg.norm(gap, axis=1)
    turn = np.arctan2(gap[:, 1], gap[:, 0]) - ph
    return {
        "CARTESIAN": [*view.T, *light.T],
        "SPHERICAL_TL_PL_TV_PV": [tl, pl, tv, pv],
        "RUSIN_TH_PH_TD_PD": [th, ph, td, pd],
        "STEREOGRAPHIC": [w[:, i] / (1 + w[:, 2]) for w in (view, light) for i in (0, 1)],
        "RUSIN_TH_PH_TD": [th, ph, td],
        "RUSIN_VH": [*half.T],
        "RUSIN_TH_TD_PD": [th, td, pd],
        "ISOTROPIC_TV_TL_DPHI": [tv, tl, (pl - pv) % (2 * np.pi)],
        "ISOTROPIC_TL_TV_PROJ_DPHI": [tl, tv * np.cos(pv - pl), tv * np.sin(pv - pl)],
        "RETRO_TL_TVL_PROJ_DPHI": [tl, -tr * np.cos(pr), tr * np.sin(pr)],
        "SCHLICK_TL_TK_PROJ_DPHI": [tl, tk * np.cos(pk - pl), tk * np.sin(pk - pl)],
        "STARK_3D": [flat, length, turn % (2 * np.pi)],
        "NEUMANN_3D": [flat, np.hypot(*gap.T[:2]), (turn + np.pi) % (2 * np.pi)],
        "RUSIN_TH_TD": [th, td],
        "COS_TH_TD": [np.cos(th), np.cos(td)],
        "ISOTROPIC_TV_PROJ_DPHI": [tv * np.cos(pv), tv * np.sin(pv)],
        "ISOTROPIC_TV_TL": [tv, tl],
        "STARK_2D": [flat, length],
        "NEUMANN_2D": [flat, np.hypot(*gap.T[:2])],
        "COS_TH": [np.cos(th)],
        "COS_TK": [np.cos(tk)],
        "COS_TLV": [(light * view).sum(1)],
    }


@pytest.mark.parametrize("name", alta.PARAMETRISATIONS)
def test_an_alta_row_lands_where_its_inputs_say(read, name):
    inputs = np.transpose(alta_inputs(L, V)[name])
    points = read(files.alta_text(name, np.c_[inputs, np.arange(12)]), "x.alta")
    rows = points.values[:, 0].astype(int)
    assert {*rows} == {*range(12)}
    again = alta_inputs(points.wi.astype(float), points.wo.astype(float))[name]
    assert_close(np.transpose(again), inputs[rows], 0, 2e-5)


def test_half_angles_in_an_alta_file_put_its_peak_at_the_mirror_direction():
    material = Material(Path(__file__).parent / "cases" / "rusin.alta")
    wi = direction(23.0, 70.0)
    assert_close(material.eval(wi, wi * [-1, -1, 1]), 5, 0.1, 0)
    assert_close(material.eval(wi, wi), 0.1, 0.02, 0)


def test_altas_cosine_is_the_views_and_a_file_that_does_not_say_is_asked_about(read):
    rows = np.c_[V, L, 0.2 * V[:, 2]]
    text = files.alta_text("CARTESIAN", rows, kind="INV_STERADIAN_COSINE_FACTOR")
    assert_close(read(text).values, 0.2, 1e-5, 0)
    with pytest.raises(LobelabError, match=r"'ENERGY'.*--set quantity="):
        read(text := files.alta_text("CARTESIAN", rows, kind="ENERGY"))
    assert_close(read(text, quantity="brdf_cos_o").values, 0.2, 1e-5, 0)


def test_a_binary_alta_file_is_read_past_its_intervals(read):
    header = (
        "#DIM 6 1\n#PARAM_IN CARTESIAN\n#PARAM_OUT INV_STERADIAN\n#FORMAT binary\n#VERSION 0\n"
        "#PRECISION ieee754-double\n#SAMPLE_COUNT 12\n#VS 2\n#ENDIAN big\n#BEGIN_STREAM\n"
    )
    data = header.encode() + np.c_[V, L, np.tile([0.2, 0, 1], (12, 1))].astype(">f8").tobytes()
    points = read(data + b"\n#END_STREAM\n")
    assert_close(np.c_[points.wi, points.values[:, 0]], np.c_[L, [0.2] * 12], 0, 1e-6)
    with pytest.raises(LobelabError, match="cut short"):
        read(data[:-8])


def test_pbrts_table_is_the_astm_table_of_the_same_rows(read):
    rows = np.c_[*polar(L), *polar(V), np.outer(np.arange(1, 13), [0.01, 0.02, 0.04])]
    ours = read(files.cornell_text([450, 550, 650], rows), "x.brdf")
    theirs = read(files.as_text("VARS theta_i,phi_i,theta_s,phi_s,450nm,550nm,650nm", rows))
    assert np.array_equal([ours.wi, ours.wo, ours.values], [theirs.wi, theirs.wo, theirs.values])


ZEMAX = np.arange(1.0, 19).reshape(1, 1, 2, 3, 3) / 100


def test_zemaxs_azimuth_starts_toward_the_normal_from_the_mirror_direction(read):
    points = read(files.zemax_text(ZEMAX), "x.bsdf")
    at = dict(zip((100 * points.values[:, 0]).round(), points.wo, strict=True))
    assert len(at) == 17  # 60° beyond a mirror direction at 50° is below the surface
    assert_close(points.wi[-1], direction(50.0, 180.0), 0, 1e-6)
    wanted = direction(np.array([50.0, 35, -10, 65]), np.zeros(4))
    assert_close([at[10], at[11], at[12], at[17]], wanted, 0, 1e-6)
    assert_close(at[15][1], -np.sin(np.radians(60)), 0, 1e-6)


def test_zemaxs_rotations_turn_the_sample_and_equal_xyz_are_grey(read, write):
    text = files.zemax_text(np.tile(ZEMAX, (3, 2, 1, 1, 1)), rotations=(0, 90))
    source = Material(write(text)).source
    assert not source.isotropic
    assert_close(
        source.points.wi[[0, 17]], direction(np.full(2, 20.0), np.array([180.0, 90])), 0, 1e-6
    )
    assert_close(source.points.values[:17], ZEMAX.reshape(-1, 1)[:17], 1e-5, 0)


def test_zemax_values_that_disagree_with_their_tis_are_remarked_on(read):
    with pytest.warns(RepairWarning, match="times its TIS"):
        read(files.zemax_text(ZEMAX).replace("TIS 0", "TIS 0.9"))


MATRIX = np.arange(1.0, 26).reshape(5, 5) / 100
FRONT = {("Visible", "Reflection Front"): MATRIX}
PATCHES = direction(np.array([9.0, 31, 50, 70, 89]), np.array([77.0, -44, 130, 180, 240]))


def klems_matrix(material):
    wi, wo = np.tile(PATCHES * [-1, -1, 1], (5, 1)), np.repeat(PATCHES, 5, 0)
    return material.eval(wi, wo).reshape(5, 5, 3)


@pytest.mark.parametrize(("structure", "matrix"), [("Columns", MATRIX), ("Rows", MATRIX.T)])
def test_a_klems_matrix_has_one_value_over_each_pair_of_patches(write, structure, matrix):
    material = Material(write(files.klems_text(FRONT, structure), "x.xml"))
    assert_close(klems_matrix(material), matrix[..., None], 1e-6, 0)


def test_a_klems_file_gives_its_visible_front_unless_told(write):
    blocks = {("Solar", "Reflection Front"): 3 * MATRIX, ("Visible", "Transmission Back"): MATRIX}
    blocks |= {(band, "Reflection Back"): 2 * MATRIX for band in ("CIE-X", "Visible", "CIE-Z")}
    with pytest.warns(RepairWarning, match="transmission, which is left out"):
        front = Material(write(files.klems_text(blocks | FRONT), "x.xml"))
        others = [front.replace(sample=name) for name in ("back", "front/solar")]
    for scale, material in enumerate([front, *others], 1):
        assert_close(klems_matrix(material), scale * MATRIX[..., None], 1e-5, 0)


_SERIES = "1, 1, 0, 0, 0, 0, 0, 2\n1, 1, 1, 1, 1, 1, 0, -0.4\n1, 2, 0, 2, 0, -2, 0, 9\n"


def test_a_zernike_series_is_the_sum_of_its_unpolarised_terms(read):
    points = read(_SERIES + "1, 1, 2, 0, 0, 0, 0, 0.1\n")
    (ti, pi), (to, po) = polar(points.wi.astype(float)), polar(points.wo.astype(float))
    light, view = 1 - np.cos(ti), 1 - np.cos(to)  # the squares of the radii
    first = np.sqrt(2 * light * view) * np.cos(po - pi)
    second = np.sqrt(1.5) * (light + view - 1)
    assert_close(points.values, (1 - 0.4 * first + 0.1 * second)[:, None] / np.pi, 1e-5, 0)


_BOMB = '<!DOCTYPE a [<!ENTITY b "1 1"><!ENTITY c "&b;&b;">]>\n<WindowElement '
_ZEMAX, _KLEMS = files.zemax_text(ZEMAX), files.klems_text(FRONT)
_ALTA = files.alta_text("CARTESIAN", np.c_[V, L, V[:, 2]])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (_ZEMAX.replace("BRDF", "BTDF"), "holds transmission"),
        (_ZEMAX.replace("DataBegin", "Scale 100\nDataBegin"), "'Scale' has no place"),
        (_ZEMAX.replace("Radial 3", "Radial 4"), "ScatterRadial counts 4 angles and lists 3"),
        (_ZEMAX[:-30], "values follow this TIS"),
        (_ZEMAX[: _ZEMAX.rindex("TIS")], "has 1 monochrome blocks"),
        (files.zemax_text([np.empty(0)], *[range(50)] * 4), "claims 6,250,000 cells"),
        (_KLEMS.replace("<WindowElement ", _BOMB), "DOCTYPE"),
        (_KLEMS.replace("Columns<", "TensorTree4<"), "a tensor tree"),
        (_KLEMS.replace("Reflection", "Transmission"), "only transmission"),
        (_KLEMS.replace(">4<", ">99999<"), "beyond the limit"),
        (_KLEMS.replace("0.25", ""), "need 25 finite values, and it has 24"),
        (_KLEMS[:-40], "not valid XML"),
        (_ALTA.replace("CARTESIAN", "COS_TLR"), "'COS_TLR'.*--set columns="),
        (_ALTA.replace("DIM 6", "DIM 4"), "has 6 inputs"),
        (_ALTA + "1 2\n", ":16: 2 numbers"),
        ("#ALTA FUNC HEADER\n#DIM 1 1\n#FUNC rational_function\n", "a function that ALTA fitted"),
        (files.cornell_text([450, 550], np.ones((5, 6))) + "1\n", "do not make rows"),
        (_SERIES + "1, 1, 999, 0, 0, 0, 0, 1\n", "limits of a Zernike series"),
    ],
    ids=lambda value: value[:24] if len(value) < 50 else "",
)
def test_what_cannot_be_read_is_refused_for_its_true_cause(read, text, problem):
    with pytest.raises(LobelabError, match=problem):
        read(text, "x.txt")


def test_xyz_under_daylight_becomes_rgb(read):
    xyz = np.linalg.solve(spectra.XYZ_TO_RGB, [0.3, 0.1, 0.05])
    text = files.alta_text("CARTESIAN", np.c_[V, L, np.tile(xyz, (12, 1))], 3, "XYZ_COLOR")
    assert_close(read(text).values, [0.3, 0.1, 0.05], 1e-5, 0)
