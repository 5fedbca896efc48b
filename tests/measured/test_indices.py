"""Optical constants from files and from the database."""

import warnings

import numpy as np
import pytest

from lobelab import LobelabError, Material, RepairWarning
from lobelab.formats.indices import FORMULAS, DispersionFormula, model_and_values
from lobelab.formats.indices_database import lookup, search
from lobelab.material_files import open_indices
from lobelab.paths import ASSETS
from lobelab.spectra import normal_reflectance
from tests.measured import files
from tests.support.checks import assert_close
from tools import metals

# As the site writes it: n, then k on another grid. The rows of n descend.
STACKED = "wl,n\n0.8,0.2\n0.6,0.3\n0.5,0.9\n0.35,1.6\n\nwl,k\n0.3,1.8\n0.55,2.4\n0.9,5.5\n"
SILICA = """\
COMMENTS: |
    Fused <i>silica</i>
DATA:
  - type: formula 1
    wavelength_range: 0.21 6.7
    coefficients: 0 0.6961663 0.0684043 0.4079426 0.1162414 0.8974794 9.896161
"""


def assert_stacked(indices):
    assert_close(indices.at(np.array([550.0, 725.0])), [[0.6, 0.2375], [2.4, 3.95]], 1e-9, 0)


@pytest.mark.parametrize("resave", files.RESAVINGS.values(), ids=files.RESAVINGS)
def test_a_csv_reads_the_same_however_it_was_saved(write, resave):
    assert_stacked(open_indices(write(resave(STACKED)), {}))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (STACKED.replace("wl,k", "wk,l"), "csv:7: 'wk l' is neither numbers nor a header"),
        (STACKED[: STACKED.index("0.3,1.8")], "no values of k"),
    ],
)
def test_a_metal_does_not_lose_its_k_in_silence(write, text, problem):
    with pytest.raises(LobelabError, match=problem):
        Material(write(text))
    with pytest.warns(RepairWarning, match="but no k"):
        Material(write(STACKED.split("\n\n")[0], "n.csv"))


def test_yaml_tables_read_as_the_csv_does(write):
    blocks = (block.split("\n", 1)[1].replace(",", " ") for block in STACKED.split("\n\n"))
    text = "DATA:\n" + "".join(
        f"  - type: tabulated {name}\n    data: |\n"
        + "".join(f"      {row}\n" for row in block.splitlines())
        for name, block in zip("nk", blocks, strict=True)
    )
    assert_stacked(open_indices(write(text.encode("utf-16"), "x.txt"), {}))


def test_fused_silica_is_glass_with_its_catalogue_values(write):
    material = Material(write(SILICA, "silica.yml"))
    assert (material.name, material.model) == ("silica", "glass")
    assert_close([material.params["ior"], material.params["abbe"]], [1.45846, 67.8], 4e-4, 0)
    assert material == Material("nk:main/SiO2/Malitson")


def test_nanometres_come_from_the_header_or_the_option(write):
    rows = "\n400,1.5,2\n550,0.5,2.5\n700,0.2,4\n"
    expected = Material(write("wl,n,k\n0.4,1.5,2\n0.55,0.5,2.5\n0.7,0.2,4\n"))
    assert Material(write(f"Wavelength (nm),n,k{rows}", "a.csv")) == expected
    assert Material(write(f"wavelength,n,k{rows}", "b.csv")) == expected
    with pytest.raises(LobelabError, match="--set wavelengths=nm"):
        Material(path := write(f"wl,n,k{rows}", "c.csv"))
    material = Material(path, wavelengths="nm")
    assert material == expected == material.replace(wavelengths="nm")
    with pytest.raises(LobelabError, match="when opening"):
        material.replace(wavelengths="um")


@pytest.mark.parametrize(
    ("number", "coefficients", "expected"),  # by hand, at half a micrometre
    [
        (1, (0.5, 1, 0.3), (1.5 + 0.25 / 0.16) ** 0.5),
        (2, (0.5, 1, 0.05), 2.75**0.5),
        (3, (2, 1, 2, 0.5, -1), 3.25**0.5),
        (4, (2, 1, 2, 0.3, 2, 0.1, 0, 0.05, 1, 2, 3), (2 + 0.25 / 0.16 + 0.5 + 0.25) ** 0.5),
        (5, (1.5, 0.01, -2), 1.54),
        (6, (0.001, 0.1, 104), 1.002),
        (7, (1.5, 0.0222, 0.222**2 / 100, 0.4, 0.16, 0.64), 1.73),
        (8, (0.1, 0.08, 0.05, 0.2), 2**0.5),
        (9, (2, 0.1, 0.05, 0.5, 0.3, 0.06), 3.5**0.5),
    ],
)
def test_each_dispersion_formula(number, coefficients, expected):
    assert_close(
        DispersionFormula(number, coefficients, (0.3, 1)).at(np.array([0.5])), expected, 1e-12, 0
    )


@pytest.mark.parametrize(
    ("name", "ior", "abbe"),  # from the makers' catalogues
    [("specs/SCHOTT-optical/N-BK7", 1.5168, 64.17), ("specs/schott-optical/sf11", 1.78472, 25.76)],
)
def test_a_glass_has_its_makers_index_and_abbe_number(name, ior, abbe):
    params = Material(f"nk:{name}").params
    assert_close([params["ior"], params["abbe"]], [ior, abbe], 0, np.array([2e-5, 0.02]))


def test_gold_has_its_published_colour():
    params = Material("nk:main/Au/Johnson").params
    f0 = normal_reflectance(np.array(params["ior"]), np.array(params["k"]))
    assert_close(f0, [1.0, 0.782, 0.344], 0, 0.06)  # Hoffman's table, from other measurements
    assert f0.max() < 1


def test_the_presets_are_what_the_database_gives():
    text = metals.HEADER + "".join(map(metals.preset, metals.METALS))
    assert text == (ASSETS / "presets" / "metals.toml").read_text("utf-8")


def test_every_entry_with_visible_data_makes_a_material():
    formulas, listings = set(), search("", visible_only=False)
    assert len(listings) > 3000
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RepairWarning)
        for listing in listings:
            indices = lookup(listing.name)
            if isinstance(indices.n, DispersionFormula):
                formulas.add(indices.n.number)
            if listing.is_visible:
                model, values = model_and_values(indices)
                Material(model, **values)
    assert formulas == set(FORMULAS)


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("nk:main/Au/Jonson", "did you mean 'nk:main/Au/Johnson'"),
        ("nk:main/Au/Ordal", "a colour needs data between 450 and 650 nm"),
    ],
)
def test_a_name_that_gives_no_material_says_why(source, problem):
    with pytest.raises(LobelabError, match=problem):
        Material(source)


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("formula 1", "formula 10", "formula 1 to 9"),
        ("0.21 6.7", "0.21", "wavelength_range"),
        ("coefficients: 0", "coefficients: -9", "no real index"),
        ("coefficients: 0", "coefficients: [0", r"yml:\d: not valid YAML"),
    ],
)
def test_a_damaged_yaml_file_says_what_is_wrong(write, old, new, problem):
    with pytest.raises(LobelabError, match=problem):
        Material(write(SILICA.replace(old, new), "x.yml"))


def test_a_search_by_common_name_puts_the_substance_first():
    assert search("Gold johnson")[0].name == "nk:main/Au/Johnson"
    assert search("tin")[0].name.split("/")[1].lower() in ("sn", "tin")


def test_a_reflectivity_is_kept_and_an_edge_tint_brightens_the_edge(cli):
    from lobelab import indices_from_edge_tint

    colour, edge = (0.9, 0.6, 0.3), [np.sin(1.3), 0, np.cos(1.3)]
    dark, bright = (Material("mirror", **indices_from_edge_tint(colour, g)) for g in (0.2, 1))
    for metal in (dark, bright):
        assert metal.albedo([0, 0, 1]) == pytest.approx(colour, rel=1e-4)
    assert (bright.albedo(edge) > dark.albedo(edge) + 0.05).all()
    assert cli("indices --reflectivity 0.04 --edge-tint 0").out.startswith("ior = 1.5")
