"""Damaged and mislabelled files give a LobelabError, at once and without allocating."""

import itertools
import struct
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lobelab import LobelabError, Material, RepairWarning
from lobelab.formats.measured import scattered
from tests.measured import files

MERL_HEADER, MERL_BYTES = struct.pack("<3i", 90, 90, 180), 34_992_012
_numbers = itertools.count()


def csail_header(*shape):
    return struct.pack("<16i", *shape, 0, 0, 1, 0, 0, 0, 3, 0, 0, 0, 0, 0)


def rgl_header(*shape):
    field = struct.pack(f"<H4sHBQ{len(shape)}Q", 4, b"vndf", len(shape), 10, 64, *shape)
    return b"tensor_file\0\1\0\1\0\0\0" + field


def write_sparse(path, start, size):
    with path.open("wb") as stream:
        stream.write(start)
        stream.truncate(size)
    return path


@pytest.mark.parametrize(
    ("name", "start", "size", "problem"),
    [
        ("x.binary", MERL_HEADER, MERL_BYTES - 8, "cut short: a MERL table has 34,992,012 bytes"),
        ("x.binary", struct.pack("<3i", 9000, 9000, 180), 999, "not a MERL table: it claims 9000x"),
        ("x.binary", b"", 0, "is empty, not a MERL table"),
        ("x.binary", MERL_HEADER, 3 << 30, "the limit is 1024 MiB"),
        ("x.binary", b"version https://git-lfs.github.com/spec/v1", 42, "Git LFS pointer"),
        ("x.binary", b"<!DOCTYPE html><html>", 21, "a web page"),
        ("x.dat", csail_header(45, 45, 180, 180), 5000, "cut short: an MIT CSAIL table of 45x45"),
        ("x.dat", csail_header(999, 999, 999, 999), 5000, "claims .* the limit is"),
        ("x.dat", b"\x89PNG\r\n", 500, "a PNG image"),
        ("x.dat", b"\1\2\3", 500, "not an MIT CSAIL table"),
        ("x.bsdf", rgl_header(1000, 1000, 1000, 1000), 5000, "RGL file: the field 'vndf' ends at"),
        ("x.bsdf", rgl_header(2, 2), 30, "RGL file: it is cut short"),
        ("x.bsdf", rgl_header(2, 2), 500, "no RGL material"),
        ("x.bsdf", b"Source Measured\nScatterType BRDF\n", 33, "no DataBegin"),
        ("x.bsdf", b"AOI 0\nScatterAzimuth 3\n0 10 20\n", 31, "a LightTools BSDF"),
        ("x.csv", b"PK\3\4", 500, "a ZIP archive or a spreadsheet"),
        ("x.astm", b"LAB_NAME nobody\n", 16, "not an ASTM E1392 table"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name_before_allocating(tmp_path, name, start, size, problem):
    path = write_sparse(tmp_path / name, start, size)
    tracemalloc.start()
    try:
        with pytest.raises(LobelabError, match=problem) as caught:
            Material(path)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()
    assert name in str(caught.value) and "\n" not in str(caught.value)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("mutants")


@pytest.fixture(scope="module")
def originals(folder):
    spectral = files.rgl_arrays(wavelengths=np.array([450.0, 550, 650]))
    rows = files.goniometer_rows(Material("ward"), 6)
    return {
        "made.dat": files.write_csail(folder / "a", np.ones((2, 2, 3, 2, 3))).read_bytes(),
        "rgb.bsdf": files.write_tensors(folder / "a", files.rgl_arrays(0.5)).read_bytes(),
        "spectral.bsdf": files.write_tensors(folder / "a", spectral).read_bytes(),
        "points.csv": files.as_text("theta_i,phi_i,theta_o,phi_o,450nm,550nm,650nm", rows).encode(),
        "long.astm": b"THETA_I 30\nVARS sample,theta_s,wl (nm),brf\n"
        + b"".join(b"a,%d,%d,0.5\n" % (t, w) for t in (-40, 10, 30, 60) for w in (450, 650)),
        "x.alta": files.alta_text("STARK_3D", np.c_[rows[:, :3] / 200, rows[:, 4]]).encode(),
        "binary.alta": b"#DIM 2 1\n#PARAM_IN RUSIN_TH_TD\n#PARAM_OUT RGB_COLOR\n#FORMAT binary\n"
        b"#VERSION 0\n#PRECISION ieee754-double\n#SAMPLE_COUNT 6\n#ENDIAN little\n#BEGIN_STREAM\n"
        + (rows[:, :3] / 200).astype("<f8").tobytes(),
        "x.brdf": files.cornell_text([450, 550, 650], rows / 100).encode(),
        "zemax.bsdf": files.zemax_text(np.ones((1, 1, 2, 3, 3))).encode(),
        "klems.xml": files.klems_text({("Visible", "Reflection Back"): np.eye(5)}).encode(),
        "two.nk": b"; Energy (eV) e1_a e2_a e1_b e2_b\n1.5 -9 1 2 0\n2.2 -5 2 3 0\n3.1 -1 5 4 0\n",
        "series.csv": b"1, 1, 0, 0, 0, 0, 0, 2\n1, 1, 3, 1, 1, 1, 1, -0.4\n",
        "bare.txt": b"400 1.5 -2\n500 1 -2\n600 0.3 -3\n700 0.1 -4\n",
        "x.eta.spd": b"400 1.5\n550 0.5\n700 0.2\n",
        "nk.csv": b"wl,n\n0.4,1.5\n0.7,1.4\nwl,k\n0.4,2\n0.7,3\n",
        "nk.yml": b"DATA:\n- type: formula 4\n  range: 0.3 1\n  coefficients: 2 1 2 0.1 2\n"
        b"- type: tabulated k\n  data: |\n    0.4 1\n    0.7 2\n",
    }


# Extreme integers and floats, and what separates or makes numbers in text.
_WORDS = [b"\xff" * 8, bytes(4), b"\0\0\x80\x7f", b"\xff\xff\xff\x7f", b"\xff\xff\x7f\x7f", b"\1"]
_WORDS += [b"9e99", *(bytes([letter]) for letter in b',;.-"\n e0')]
_PATCHES = st.sampled_from(_WORDS) | st.binary(min_size=1, max_size=4)


def mutated(data, original, header_bytes):
    """A few overwritten places, most of them in the header, and perhaps another length."""
    last = len(original) - 1
    places = st.integers(0, min(header_bytes, last)) | st.integers(0, last)
    content = bytearray(original)
    for place, patch in data.draw(st.lists(st.tuples(places, _PATCHES), min_size=1, max_size=3)):
        content[place : place + len(patch)] = patch
    return bytes(content)


def assert_read_or_refused(path):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", RepairWarning)
            material = Material(path)
    except LobelabError as error:
        assert path.name.partition(".")[0] in str(error) and "\n" not in str(error)
    else:
        assert all(np.isfinite(table.values).all() for table in material.source.tables.values())
    finally:
        path.unlink()


@pytest.mark.parametrize(
    "name", ["made.dat", "rgb.bsdf", "spectral.bsdf", "points.csv", "nk.csv", "nk.yml"]
)
@settings(max_examples=100)
@given(data=st.data())
def test_a_mutated_file_is_read_or_refused(folder, originals, name, data):
    assert_mutant_read_or_refused(folder, originals, name, data)


@pytest.mark.parametrize(
    "name",
    [
        *("long.astm", "x.alta", "binary.alta", "x.brdf", "zemax.bsdf", "klems.xml", "series.csv"),
        *("two.nk", "bare.txt", "x.eta.spd"),
    ],
)
@settings(max_examples=40)
@given(data=st.data())
def test_a_mutated_table_of_another_program_is_read_or_refused(folder, originals, name, data):
    assert_mutant_read_or_refused(folder, originals, name, data)


def assert_mutant_read_or_refused(folder, originals, name, data):
    content = mutated(data, originals[name], 400)
    number = next(_numbers)
    if name == "x.eta.spd":
        (folder / f"{number}x.k.spd").write_text("400 2\n700 4\n")
    length = data.draw(st.sampled_from([len(content)] * 3) | st.integers(0, len(content) + 9))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(scattered, "_ISOTROPIC_GRID", (2, 2, 2, 1))
        patch.setattr(scattered, "_ANISOTROPIC_GRID", (2, 2, 2, 2))
        assert_read_or_refused(write_sparse(folder / f"{number}{name}", content, length))


@settings(max_examples=40)
@given(data=st.data())
def test_a_mutated_merl_table_is_read_or_refused(folder, data):
    start = mutated(data, MERL_HEADER + np.ones(8).tobytes(), 12)
    length = data.draw(st.just(MERL_BYTES) | st.integers(0, MERL_BYTES + 9))
    assert_read_or_refused(write_sparse(folder / f"{next(_numbers)}.binary", start, length))
