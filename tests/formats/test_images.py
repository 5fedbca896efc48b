import struct
import zlib

import numpy as np
import OpenEXR
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lobelab import LobelabError
from lobelab.formats import images
from tests.support.scenes import ENVIRONMENTS, shared_file
from tests.support.yardstick import mitsuba

PIXELS = (
    np.random.default_rng(0).uniform(0.5, 1, (6, 16, 3)).astype(np.float32)
    * 2.0 ** np.arange(-8, 24, 2)[:, None]
)
PIXELS[2, :9] = 3  # a run


def rgbe(pixels):
    exponent = np.frexp(pixels.max(-1, keepdims=True))[1]
    return np.uint8(np.dstack([pixels * 256 / 2.0**exponent, exponent + 128]))


def hdr(pixels, runs=False, header="#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n"):
    height, width, _ = pixels.shape
    data = f"{header}\n-Y {height} +X {width}\n".encode()
    for row in rgbe(pixels):
        if not runs:
            data += row.tobytes()
            continue
        data += bytes([2, 2, 0, width])
        for plane in row.T:
            start = (
                bytes([128 + 9, plane[0]]) if len(set(plane[:9])) == 1 else bytes([9, *plane[:9]])
            )
            data += start + bytes([width - 9, *plane[9:]])
    return data


@pytest.mark.parametrize("runs", [False, True])
@pytest.mark.parametrize(
    "header", ["#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n", "#?RGBE\nEXPOSURE=0\n# café\n"]
)
def test_a_radiance_file_keeps_its_range(tmp_path, runs, header):
    (tmp_path / "sky.png").write_bytes(hdr(PIXELS, runs, header))  # known by content, not by name
    assert images.read_linear(tmp_path / "sky.png") == pytest.approx(PIXELS, rel=1 / 64)


@pytest.mark.parametrize(("y", "x"), ["--", "++", "+-"])
def test_a_radiance_file_may_run_upwards_or_to_the_left(tmp_path, y, x):
    stored = PIXELS[:: -1 if y == "+" else 1, :: -1 if x == "-" else 1]
    data = hdr(stored).replace(b"-Y 6 +X 16", f"{y}Y 6 {x}X 16".encode())
    (tmp_path / "sky.hdr").write_bytes(data)
    assert images.read_linear(tmp_path / "sky.hdr") == pytest.approx(PIXELS, rel=1 / 64)


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_real_environments_read_as_in_mitsuba(name):
    path = shared_file(f"env/{name}")
    theirs = np.array(mitsuba().Bitmap(str(path)), np.float32)[..., :3]
    assert np.allclose(images.read_linear(path), theirs, rtol=2e-3, atol=1e-4)


def test_an_exr_keeps_every_bit(tmp_path):
    images.write_exr(tmp_path / "a.exr", PIXELS)
    assert np.array_equal(images.read_linear(tmp_path / "a.exr"), np.float32(PIXELS))


@pytest.mark.parametrize("layer", ["", "ViewLayer.Combined."])
def test_a_lossy_half_float_exr_with_alpha_reads(tmp_path, layer):
    channels = {
        layer + name: np.full((32, 32), value, np.float16)
        for name, value in zip("RGBA", (1, 2, 3, 0.5), strict=True)
    }
    OpenEXR.File({"compression": OpenEXR.DWAB_COMPRESSION}, channels).write(str(tmp_path / "a.exr"))
    assert images.read_linear(tmp_path / "a.exr").mean((0, 1)) == pytest.approx([1, 2, 3], rel=0.02)


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("images")
    images.write_exr(folder / "a.exr", PIXELS)
    return folder, [
        (folder / "a.exr").read_bytes(),
        hdr(PIXELS, runs=True),
        images.png_bytes(rgbe(PIXELS)),
    ]


@pytest.mark.parametrize("kind", range(3))
def test_a_truncated_image_is_refused_in_silence(samples, kind, capfd):
    folder, files = samples
    (folder / "cut").write_bytes(files[kind][: len(files[kind]) * 2 // 3])
    with pytest.raises(LobelabError, match="truncated"):
        images.read_linear(folder / "cut")
    assert capfd.readouterr() == ("", "")


@given(
    st.integers(0, 2),
    st.lists(st.tuples(st.integers(0, 400), st.integers(0, 255)), min_size=1, max_size=4),
)
def test_a_damaged_image_reads_or_is_refused(samples, kind, changes):
    folder, files = samples
    data = bytearray(files[kind])
    for place, value in changes:
        data[place % len(data)] = value
    (folder / "damaged").write_bytes(data)
    try:
        assert images.read_linear(folder / "damaged").shape[2] == 3
    except LobelabError as error:
        assert "damaged" in str(error)  # its name, at least


def test_an_oversized_image_is_refused_from_its_header(tmp_path, samples):
    exr, _, png = samples[1]
    window = exr.index(b"dataWindow\0box2i\0") + 21
    chunk = b"IHDR" + struct.pack(">II", 12000, 12000) + png[24:29]
    for data in (
        b"#?RADIANCE\n\n-Y 100000 +X 200000\n",
        png[:12] + chunk + struct.pack(">I", zlib.crc32(chunk)) + png[33:],
        exr[:window] + struct.pack("<4i", 0, 0, 99999, 5) + exr[window + 16 :],
    ):
        (tmp_path / "huge").write_bytes(data)
        with pytest.raises(LobelabError, match="the limit is 16384 a side and 64 megapixels"):
            images.read_linear(tmp_path / "huge")
