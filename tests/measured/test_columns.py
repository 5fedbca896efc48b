"""A column or a keyword is understood, or it stops the reading with the option that settles it."""

import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material, RepairWarning, spectra
from tests.measured.files import as_text
from tests.support.checks import assert_close
from tests.support.directions import direction

CASES = Path(__file__).parent / "cases"

TI, TO, PO = (a.ravel() for a in np.meshgrid([20.0, 50], [10.0, 30, 70], [0.0, 60, 180]))
ZERO, F = 0 * TI, 0.1 + np.arange(18) / 200
WI, WO = direction(TI, ZERO), direction(TO, PO)
FOUR = "theta_i,phi_i,theta_o,phi_o"


def table(header, *columns):
    return as_text(header, np.transpose(columns))


def with_angles(header, *columns):
    return table(f"{FOUR},{header}", TI, ZERO, TO, PO, *columns)


def assert_read(points, values=F, wi=WI, wo=WO):
    assert_close(points.wi, wi, 0, 1e-6)
    assert_close(points.wo, wo, 0, 1e-6)
    assert_close(points.values, np.reshape(values, (len(wi), -1)), 1e-5, 0)


def color(nanometres, values):
    return np.interp(spectra.WAVELENGTHS, nanometres, values) @ spectra.rgb_weights()


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("brf_5col.csv", {}, 0.5 / np.pi),
        ("inplane_3wl.csv", {}, color([450, 550, 650], [0.02, 0.1, 0.3])),
        ("long_form.csv", {}, color([450, 550, 650], [0.01, 0.02, 0.25])),
        ("two_samples.csv", {"sample": 1}, 0.01),
    ],
)
def test_the_cases_have_their_values(read, name, options, expected):
    assert_close(read((CASES / name).read_text(), **options).values, expected, 1e-5, 0)


def test_two_samples_are_asked_about(cli):
    done = cli("info", CASES / "two_samples.csv")
    assert done.code == 2 and "--set sample=1 or --set sample=2" in done.err


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("BRDF (1/sr)", 1),
        ("f_r [sr^-1]", 1),
        ("brdf_sr-1", 1),
        ("M11", 1),
        ("Reflectance factor", np.pi),
        ("pi*BRDF", np.pi),
        ("BRF (%)", 100 * np.pi),
        ("f_cos", WI[:, 2]),
        ("BRDF*cos(theta_i)", WI[:, 2]),
        ("brdf x cos θs", WO[:, 2]),
        ("cosine-corrected BRDF", WO[:, 2]),
        ("I/F", np.pi * WI[:, 2]),
    ],
)
def test_a_name_says_which_quantity_it_is(read, name, factor):
    assert_read(read(with_angles(name, F * factor)))


@pytest.mark.parametrize(
    "text",
    [
        with_angles("brdf_cos", F * WO[:, 2]),
        with_angles("reflectance", F * WO[:, 2]),
        with_angles("refl_450,refl_650", F * WO[:, 2], F * WO[:, 2]),
        "# values include the cosine\n" + with_angles("r,g,b", *[F * WO[:, 2]] * 3),
        "Scale: 1000\n" + with_angles("brdf", F * WO[:, 2]),
    ],
    ids=range(5),
)
def test_a_quantity_in_doubt_is_asked_about(read, text):
    with pytest.raises(LobelabError, match="--set quantity=brdf_cos_o"):
        read(text)
    assert_read(read(text, quantity="brdf_cos_o"))


@pytest.mark.parametrize(
    ("note", "factor"), [("# in 1/sr, without the cosine", 1), ("MEAS_NAME BRF", np.pi)]
)
def test_a_note_may_say_which_quantity_it_is(read, note, factor):
    assert_read(read(f"{note}\n" + with_angles("value", F * factor)))


@pytest.mark.parametrize(
    "text",
    [
        table("brdf,View azimuth,View zenith,Sun zenith", F, PO, TO, TI),
        table("sza,vza,raa,brdf", TI, TO, PO, F),
        table("theta_s,theta_v,delta_phi,brdf", TI, TO, PO, F),
        table("theta_i,theta_o,phi,brdf", TI, TO, PO, F),
        table("aoi,theta,phi,brdf", TI, TO, PO, F),
        table("mu0,mu,dphi,brdf", WI[:, 2], WO[:, 2], PO, F),
        table("sun_elevation,view_elevation,raa,brdf", 90 - TI, 90 - TO, PO, F),
        table("theta_i (rad),theta_o (deg),phi_o (deg),brdf", np.radians(TI), TO, PO, F),
        table("wi_x,wi_y,wi_z,wo_x,wo_y,wo_z,brdf", *WI.T, *(2 * WO.T), F),
        table("incidence,emission,phase,brdf", TI, TO, np.degrees(np.arccos((WI * WO).sum(1))), F),
        with_angles("brdf,brdf_err,time,gadget", F, F / 9, TI + PO, ZERO + 3),
        with_angles("brdf,cos_theta_i", F, WI[:, 2]),
        with_angles("fr,fg,fb", F, F, F),
        table("to,po,ti,pi,f", TO, PO, TI, ZERO, F),
        table("# columns: theta o phi o theta i brdf", TO, PO, TI, F).replace(",", " "),
        "# theta_i and theta_o are from the normal\n" + with_angles("brdf", F).replace(",", " "),
        with_angles("brdf,brf", F, np.pi * F),
        table(
            "lambda,thetai,phi,thetar,phir,f_r11,f_r12/f_r11", ZERO + 0.5, TI, ZERO, TO, PO, F, TO
        ),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_other_layouts_give_the_same_points(read, text):
    points = read(text)
    assert_close(points.wi, WI, 0, 1e-6)
    assert_close(points.wo, WO, 0, 1e-3 if "phase" in text else 1e-6)  # by an arc cosine near 1
    assert_close(points.values, F[:, None], 1e-5, 0)


def test_half_angles_put_the_mirror_direction_at_zero(read):
    points = read(table("theta_h,theta_d,phi_d,brdf", ZERO, TO, PO, F))
    assert_read(points, F, direction(TO, PO), direction(TO, PO + 180))


@pytest.mark.parametrize(
    ("header", "name", "settled"),
    [
        (f"{FOUR},brdf,gain", "gain", "gain:skip"),
        (f"{FOUR},brdf,phi", "phi", "auto,auto,auto,auto,auto,-"),
        (f"{FOUR},log10(brdf),junk", r"log10\(brdf\)", f"{FOUR},brdf,skip"),
        (f"{FOUR},brdf (dB),time", r"brdf \(dB\)", "brdf (dB):brdf"),
        (f"{FOUR},brdf,theta_r", "theta_r", "theta_r:skip"),
        ("a,b1,c,d,e,q", "'a'", [*FOUR.split(","), "brdf", "skip"]),
    ],
)
def test_an_unknown_column_stops_the_reading_until_it_is_named(read, header, name, settled):
    text = table(header, TI, ZERO, TO, PO, F, TO + 1)
    with pytest.raises(LobelabError, match=f'{name}.*--set "?columns=') as caught:
        read(text)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)
    assert_read(read(text, columns=settled))


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (with_angles("L,a,b", ZERO + 50, ZERO, F), "columns"),
        (with_angles("sR,sG,sB", F, F, F), "columns"),
        ("# angles from the surface\n" + with_angles("brdf", F), "columns"),
        ("# azimuth 0 is the specular direction\n" + with_angles("brdf", F), "azimuth"),
        (table("", F * 20, F, F, F, F), "columns"),
    ],
    ids=range(5),
)
def test_what_only_looks_like_a_plain_table_is_asked_about(read, text, option):
    with pytest.raises(LobelabError, match=f"--set {option}="):
        read(text)


def test_short_rows_under_a_wide_header_are_refused_before_they_are_filled_in(read):
    bands = ",".join(f"{400 + n / 20}" for n in range(8000))
    with pytest.raises(LobelabError, match="the limits are"):
        read(f"{FOUR},{bands}\n" + "10,0,20,0,1\n" * 2100)


def test_an_unknown_header_is_not_taken_by_position(read):
    with pytest.raises(LobelabError, match="'alpha'"):
        read(table("alpha,beta,gamma,omega,signal", TO, PO, TI, ZERO, F))


@pytest.mark.parametrize("option", ["theta_i,theta_o", f"{FOUR},brfd", "x:skip", f"{FOUR},f,q=1"])
def test_wrong_names_are_refused(read, option):
    with pytest.raises(LobelabError, match="name the columns"):
        read(table("", TI, ZERO, TO, PO, F), columns=option)


def test_a_scan_has_the_mirror_on_its_positive_side_unless_that_looks_wrong(read):
    theta = np.arange(-60.0, 61, 15)
    lobe = 0.02 + np.exp(-((theta - 30) ** 2) / 50)
    wi, wo = direction(30 + 0 * theta, 0 * theta), direction(theta, 180 + 0 * theta)
    assert_read(read(table("angle,brdf", theta, lobe), columns="theta_i=30"), lobe, wi, wo)
    other = table("# theta_i = 30 deg\ntheta_s,brdf", -theta, lobe)
    with pytest.raises(LobelabError, match=r"back at the light.*azimuth=mirror_at_180"):
        read(other)
    assert_read(read(other, azimuth="mirror_at_180"), lobe, wi, wo)


def test_a_highlight_toward_the_light_is_remarked_on(read):
    text = table(f"{FOUR},brdf", TO, ZERO, TO, PO, np.where(PO == 0, 9, 0.1))
    with pytest.warns(RepairWarning, match="azimuth=mirror_at_0"):
        read(text)
    assert_close(read(text, azimuth="mirror_at_0").wo, direction(TO, PO + 180), 0, 1e-6)


@pytest.mark.parametrize("separator", [",", " "])
def test_an_astm_headers_angles_hold_for_the_rows_below_them(read, separator):
    blocks = [
        table(f"THETA_I {t}\nPHI_I 90\nNUM_POINTS 9\nVARS theta_s,phi_s,brdf", *rows)
        for t in (20, 50)
        for rows in [np.array([TO, PO, F])[:, t == TI]]
    ]
    order = np.argsort(TI, kind="stable")
    points = read("".join(blocks).replace(",", separator), "x.astm")
    assert_read(points, F[order], direction(TI, ZERO + 90)[order], WO[order])


def test_spectra_down_the_table_may_be_in_any_order(read):
    rows = np.vstack([np.c_[TI, ZERO, TO, PO, ZERO + w, F * w] for w in (0.65, 0.45, 0.55)])
    text = as_text(f"{FOUR},wavelength,brdf", rows)
    assert_read(read(text), np.outer(F, color([450, 550, 650], [0.45, 0.55, 0.65])))
    assert_read(read(text, sample="0.45"), F * 0.45)


def test_wavelengths_at_different_angles_are_not_merged(read):
    text = with_angles("wl (nm),brdf", np.where(TI == 20, 450, 650), F)
    with pytest.raises(LobelabError, match="sample=450 or --set sample=650"):
        read(text)
    assert_read(read(text, sample=650), F[TI == 50], WI[TI == 50], WO[TI == 50])


def _labelled(header):
    rows = [f"{name},{row}" for name, k in (("red", 2), ("blue", 1)) for row in _rows(k)]
    return "\n".join([f"{header},{FOUR},brdf", *rows])


def _rows(scale):
    return with_angles("brdf", scale * F).splitlines()[1:]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (_labelled("material"), "Blue"),
        (_labelled("id"), "blue"),
        (with_angles("brdf_a,brdf_b", 2 * F, F), "brdf_b"),
        (with_angles("brdf_1,brdf_2", 2 * F, F), "brdf_2"),
        (
            "".join(
                f"SAMPLE_NAME {n}\n" + with_angles("brdf", k * F) for n, k in [("a", 2), ("b", 1)]
            ),
            "b",
        ),
        (with_angles("brdf", 2 * F) + with_angles("brdf", F), "2"),
    ],
    ids=range(6),
)
def test_samples_are_never_merged_unasked(read, text, wanted):
    with pytest.raises(LobelabError, match=f"2 samples.*--set sample={wanted.lower()}"):
        read(text)
    assert_read(read(text, sample=wanted))
    with pytest.raises(LobelabError, match="unknown sample 'green'"):
        read(text, sample="green")


def test_the_options_are_saved_only_where_they_are_set(read, write, tmp_path):
    saved = tmp_path / "saved.toml"
    Material(write(with_angles("brdf", F))).save(saved)
    document = tomllib.loads(saved.read_text())
    assert (document["format"], [*document["params"]]) == (1, ["angles", "wavelengths", "symmetry"])

    path = write(_labelled("kind"), "two.csv")
    material = Material(path, columns="kind:sample", sample="blue", quantity="brf")
    material.save(saved)
    assert tomllib.loads(saved.read_text())["format"] == 2
    assert Material(saved) == material == pickle.loads(pickle.dumps(material))
    assert_read(material.replace(sample="red").source.points, 2 * F / np.pi)


@pytest.mark.parametrize(
    "text",
    [
        with_angles("brdf,lamp", F, TO),
        table("a,b,c,d,e", TI, ZERO, TO, PO, F),
        "# the cosine was divided out\n" + with_angles("brdf", F),
    ],
    ids=range(3),
)
def test_a_material_saved_before_the_reader_asked_opens_as_it_did(read, write, text):
    write(text)
    params = 'angles = "auto"\nwavelengths = "auto"\nsymmetry = "auto"\n'
    with pytest.warns(RepairWarning, match="as when it was saved"):
        assert_read(read(f'format = 1\nmodel = "table.csv"\n[params]\n{params}', "old.toml"))


def test_info_says_how_a_table_was_read(read, cli):
    out = " ".join(cli("info", CASES / "brf_5col.csv").out.split())
    assert "SZA as theta_i, SAA as phi_i" in out and "divided by π" in out and "degrees" in out


def test_a_fit_leaves_out_what_a_mini_diff_fills_in(read, write, cli):
    theta = np.arange(0.0, 90, 5)
    values = 0.5 / np.pi * np.minimum((90 - theta) / 15, 1)
    text = table(f"VARS {FOUR},brdf", 20 + 0 * theta, 0 * theta, theta, 90 + 0 * theta, values)
    known = lobelab.fit(write(f"SYSTEM_NAME Mini-Diff V2\n{text}"), "lambert", starts=1)
    assert (known.samples, known.max_angle) == (16, 75)
    assert_close(known.material.params["albedo"], 0.5, 1e-3, 0)
    path = write(text, "other.csv")
    assert lobelab.fit(path, "lambert", starts=1).error > 0.1
    done = cli("fit --model lambert --starts 1 --max-angle 60", path)
    assert "error 0.0000 over 13 pairs of directions within 60°" in done.out
    for angle, problem in ((10, "too few values within 10°"), (91, "max_angle")):
        with pytest.raises(LobelabError, match=problem):
            lobelab.fit(path, "lambert", max_angle=angle)


def test_the_limit_holds_for_random_pairs_too():
    from lobelab.analysis.fitting.observations import observe

    seen = observe(Material("ward"), 256, 0, 40)
    assert 0 <= np.minimum(seen.wi, seen.wo)[:, 2].min() - np.cos(np.radians(40)) + 1e-6 < 0.02
