"""ASTM and CSV samples: their columns, units and spellings, and the surface through them."""

import pickle

import numpy as np
import pytest

from lobelab import LobelabError, Material, RepairWarning
from tests.measured import files
from tests.support.checks import assert_close
from tests.support.directions import direction

HEADER = "theta_i (deg),phi_i,theta_o,phi_o,r,g,b"
ROWS = np.array(
    [[10 + 5 * n, 0, 70.5 - 6 * n, 36 * n, 0.5, 0.25 + n / 64, 0.125] for n in range(10)]
)
RADIANS = ROWS * ([np.pi / 180] * 4 + [1] * 3)


def assert_rows(points, rows=ROWS):
    assert points.wi.dtype == points.wo.dtype == points.values.dtype == np.float32
    assert_close(points.wi, direction(*rows.T[:2]), 0, 1e-6)
    assert_close(points.wo, direction(*rows.T[2:4]), 0, 1e-6)
    assert_close(points.values, rows[:, 4:], 1e-6, 0)


@pytest.mark.parametrize("resave", files.RESAVINGS.values(), ids=files.RESAVINGS)
@pytest.mark.parametrize("astm", [False, True])
def test_a_table_reads_the_same_however_it_was_saved(read, resave, astm):
    text = files.as_text(HEADER, ROWS)
    if astm:
        text = files.as_text("NUM_POINTS 10\nVARS theta_i,phi_i,theta_s,phi_s,R,G,B", RADIANS)
    assert_rows(read(resave(text), "table.brdf"))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("θi [rad],φi [rad],θo [rad],φo [rad],Red,Green,Blue", RADIANS),
        ("Angles in radians\nthetaIn,phiIn,thetaOut,phiOut,R,G,B", RADIANS),
        ("theta_i,phi_i,theta_r,phi_r,r,g,b\nrad,rad,rad,rad,1/sr,1/sr,1/sr", RADIANS),
        ("theta_i,phi_i,theta_o,phi_o,r,g,b", ROWS),
        ("", ROWS),
        ("b,g,r,phi_o,theta_o,phi_i,theta_i", ROWS[:, ::-1]),
        ("id,theta_i°,theta_o°,phi_o°,r,g,b", ROWS[:, [3, 0, 2, 3, 4, 5, 6]]),
    ],
)
def test_columns_and_units_come_from_the_header(read, header, rows):
    assert_rows(read(files.as_text(header, rows)))


def test_small_angles_without_a_unit_need_the_option(read):
    text = files.as_text("theta_i,phi_i,theta_o,phi_o,r,g,b", RADIANS)
    with pytest.raises(LobelabError, match="--set angles=radians"):
        read(text)
    assert_rows(read(text, angles="radians"))
    assert_rows(read(text, ANGLES="Degrees"), RADIANS)


@pytest.mark.parametrize(
    "names", ["400nm,550nm,700nm", "0.4 µm,0.55 µm,0.7 µm", "400,550,700", ".4,.55,.7"]
)
def test_a_flat_spectrum_is_grey_and_a_rising_one_red(read, names):
    rows = np.hstack([ROWS[:, :4], np.full((10, 3), 0.25)])
    rows[5:, 4:] = 0.1, 0.2, 0.6
    values = read(files.as_text(f"theta_i,phi_i,theta_o,phi_o,{names}", rows)).values
    assert_close(values[:5], 0.25, 1e-6, 0)
    assert (np.diff(values[5:]) < -0.05).all()


def test_wavelengths_that_could_be_either_unit_need_the_option(read):
    text = files.as_text("theta_i,phi_i,theta_o,phi_o,0.5,20,600", ROWS)
    with pytest.raises(LobelabError, match="--set wavelengths=nm"):
        read(text)
    assert not np.allclose(read(text, wavelengths="nm").values, read(text, wavelengths="um").values)


def test_astm_counts_and_names_that_disagree_with_the_rows_are_mended(read):
    text = files.as_text("NUM_POINTS 12\nVARS theta_i,phi_i,theta_s,R,G,B", RADIANS)
    with pytest.warns(RepairWarning) as caught:
        assert_rows(read(text, "x.astm"))
    assert "lacks the last azimuth" in str(caught[0].message)
    assert "NUM_POINTS is 12" in str(caught[1].message)


def test_unmeasured_rows_are_left_out(read):
    bad = "10,0,20,0,NaN,1,1\n10,0,20,0,-1,-1,-1\n10,0,120,0,1,1,1\n10,0,20,0,,1,1"
    with pytest.warns(RepairWarning, match="left out 4 of 14"):
        assert_rows(read(files.as_text(f"{HEADER}\n{bad}", ROWS)))


@pytest.mark.parametrize(
    ("extra", "problem"),
    [
        ("10,0,20,0,1,1x,1\n", r"csv:12: '1x' is not a number"),
        ("10,0,20,0,1", r"csv:12: the last row is cut short"),
        ("10,0,20,0,1,1,1,1\n", r"csv:12: 8 values under 7 names"),
        ('10,0,20,0,"1,234",1,1\n', r"csv:12: .* different decimal marks"),
        ("theta_o,phi_o,theta_i,phi_i,r,g,b\n", r"csv:12: a second, different header"),
    ],
)
def test_a_damaged_row_is_refused_by_its_line(read, extra, problem):
    with pytest.raises(LobelabError, match=problem):
        read(files.as_text(HEADER, ROWS) + extra)


# In four dimensions, 6000 points are only nine along each axis.
@pytest.mark.parametrize(
    ("roughness", "turning", "count", "typical"),
    [(0.5, False, 1500, 0.02), (0.5, True, 1500, 0.02), ((0.45, 0.7), True, 6000, 0.05)],
)
def test_the_preview_follows_the_material_between_the_points(
    tmp_path, roughness, turning, count, typical
):
    truth = Material("gold", roughness=roughness)
    path = tmp_path / "x.csv"
    path.write_text(files.as_text(HEADER, files.goniometer_rows(truth, count, turning)))
    material = Material(path)
    assert material.source.isotropic == isinstance(roughness, float)
    wi, wo = files.random_pairs(2000, limit=75, seed=9)
    assert np.median(np.abs(np.log(material.eval(wi, wo) / truth.eval(wi, wo)))) < typical


@pytest.mark.parametrize(("name", "channel"), [("garnet_red", 0), ("krylon_blue", 2)])
def test_cornells_paints_have_their_colour_and_pass_near_their_points(name, channel):
    material = Material(files.real_file(f"astm/{name}.astm"))
    points = material.source.points
    assert points.values.shape == (1439, 3)
    assert material.albedo([0, 0, 1]).argmax() == channel
    values = material.eval(points.wi, points.wo)[:, channel]
    assert np.median(np.abs(points.values[:, channel] / values - 1)) < 0.05


@pytest.mark.parametrize(
    ("bands", "units"), [("400um,700um", ["nm"]), ("550nm,550nm", None), ("3000nm,5000nm", None)]
)
def test_a_unit_is_offered_only_where_it_would_help(tmp_path, bands, units):
    rows = "".join(f"{theta},0,20,180,0.1,0.2\n" for theta in (10, 20, 30, 40))
    (path := tmp_path / "bands.csv").write_text(f"theta_i,phi_i,theta_o,phi_o,{bands}\n{rows}")
    with pytest.raises(LobelabError, match="its wavelengths") as caught:
        Material(path)
    assert getattr(pickle.loads(pickle.dumps(caught.value)), "units", None) == units
    for unit in units or ():
        assert Material(path, wavelengths=unit).params["wavelengths"] == unit
