"""Optical constants under other names, units and signs, and several materials in one file."""

from pathlib import Path

import numpy as np
import pytest

from lobelab import LobelabError, Material
from lobelab.material_files import open_indices
from tests.measured.files import as_text
from tests.support.checks import assert_close

CASES = Path(__file__).parent / "cases"
NM, N, K = np.loadtxt(CASES / "nk_reference.csv", delimiter=",", skiprows=1).T
EV = 1239.841984 / NM


def table(header, *columns):
    return as_text(header, np.transpose(columns))


def assert_gold(path, **options):
    assert_close(open_indices(path, options).at(NM), [N, K], 1e-4, 0)


@pytest.mark.parametrize("path", [*CASES.glob("nk_*"), CASES / "imd.nk"], ids=lambda p: p.name)
def test_each_case_is_the_reference(path):
    assert_gold(path)
    ours, reference = (Material(file).params for file in (path, CASES / "nk_reference.csv"))
    assert_close([ours["ior"], ours["k"]], [reference["ior"], reference["k"]], 0.01, 0)


@pytest.mark.parametrize(
    "text",
    [
        table("Wavelength (Å),Refractive index,Extinction coefficient", 10 * NM, N, K),
        table("lambda [m],Re(n),Im(n)", NM / 1e9, N, -K),
        table("k,eta,Photon energy", K, N, EV),
        table("eV,ε1,ϵ2", EV, N * N - K * K, 2 * N * K),
        table("Wavenumber (cm-1),n_real,n_imag", 1e7 / NM, N, K),
        table("nm,delta,beta", NM, 1 - N, K),
        table("wavelength,n,k,n_err,R,alpha\nnm,-,-", NM, N, K, N / 9, K / 9, K / NM),
        table("# all in angstroms\nwavelength,n,k", 10 * NM, N, K),
        table("# a film of 50 nm\nwl,n,k", NM / 1000, N, K),
        table("wl,n,wl,k", NM / 1000, N, NM[::-1] / 1000, K[::-1]),
        table("", NM / 1000, N, K),
        table("Wavelength, µm,n',n''", NM / 1000, N, K),
        table("nm,Refractive index (n),Extinction coefficient (k)", NM, N, K).replace(",", "  "),
        table("A film\neV\ne1e2", EV, N * N - K * K, 2 * N * K),
        table("Frequency (THz),nr,ni", 299792.458 / NM, N, K),
        table("", 10 * NM, N, K),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_other_names_and_units_give_the_same_curves(write, text):
    assert_gold(write(text))


@pytest.mark.parametrize(
    ("text", "name", "option", "value"),
    [
        (table("", EV, N, K), "x.txt", "wavelengths", "ev"),  # or micrometres in the infrared
        (table("", NM, N, K), "x.nk", "wavelengths", "nm"),  # IMD would have ångströms
        (table("wl (pm),n,k", NM, N, K), "x.csv", "wavelengths", "nm"),
        (table("wl (nm),n,loss", NM, N, K), "x.csv", "columns", "loss:k"),
        (table("wl (nm),n,k*1000", NM, N, K), "x.csv", "columns", "auto,n,k"),
        (table("u,v,w", K, NM, N), "x.csv", "columns", "k,wavelength,n"),
        (table("wl (nm),n_Ag,k_Ag,n_Au,k_Au", NM, K, N, N, K), "x.csv", "sample", "Au"),
        (table("wl (nm),no,ko,ne,ke", NM, K, N, N, K), "x.csv", "sample", "e"),
        (table("nm,n,k,nm,n,k", NM, K, N, NM, N, K), "x.csv", "sample", "2"),
        (table("Tin\nnm,n,k", NM, K, N) + table("Gold\nnm,n,k", NM, N, K), "x", "sample", "gold"),
        (table("nm,n,k", NM, K, N) + table("", NM, N, K), "x.csv", "sample", "2"),
        (
            table("nm,n,k,T (K)", NM, K, N, 0 * N) + table("", NM, N, K, 9 + 0 * N),
            "x",
            "sample",
            "9",
        ),
    ],
    ids=range(12),
)
def test_what_is_in_doubt_is_asked_about(write, text, name, option, value):
    with pytest.raises(LobelabError, match=f'--set "?{option}='):
        Material(path := write(text, name))
    assert_gold(path, **{option: value})
    assert Material(path, **{option: value}).model == "microfacet"


def test_a_k_of_both_signs_is_refused(write):
    with pytest.raises(LobelabError, match="both signs"):
        Material(write(table("nm,n,k", NM, N, K - 3)))


def test_reflectance_and_transmittance_are_no_optical_constants(write):
    with pytest.raises(LobelabError, match="no header"):
        Material(write(table("", NM, K / 9, 0.5 - K / 9)))


def test_pbrts_two_spectra_open_from_either_and_not_alone(write):
    eta = write(table("# gold", NM, N).replace(",", " "), "Au.eta.spd")
    with pytest.raises(LobelabError, match=r"needs Au\.k\.spd beside it"):
        Material(eta)
    for path in (write(" ".join(map(str, np.c_[NM, K].ravel())), "Au.k.spd"), eta):
        assert_gold(path)
        assert Material(path).name == "Au"
