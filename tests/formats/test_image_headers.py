"""What an image's header says of its depth, layout and colours."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image, ImageCms

from lobelab import LobelabError, Map
from lobelab.catalog.map_pixels import map_pixels
from lobelab.formats import images
from tests.support.damage import damaged_bytes

FILES = Path(__file__).parents[1] / "fixtures/images"
DEEP = np.random.default_rng(0).integers(0, 65536, (5, 7, 4), np.uint16)
AP1 = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
AP1_RED = (1.70505, -0.13026, -0.024)  # in Rec. 709: the first column of the usual Bradford matrix


def near(expected, tolerance=1e-6):
    return pytest.approx(np.array(expected, float), abs=tolerance)


def exr(path, values, **header):
    channels = {name: np.full((2, 4), value, np.float32) for name, value in values.items()}
    OpenEXR.File(header, channels).write(str(path))
    return path


def png(pixels, *chunks):
    """16 bits a channel."""
    height, width, count = pixels.shape
    header = struct.pack(">IIBBBBB", width, height, 16, (0, 4, 2, 6)[count - 1], 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in pixels)
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))
        for body in (b"IHDR" + header, *chunks, b"IDAT" + zlib.compress(rows), b"IEND")
    )


def tiff(pixels, order="<", predictor=1, **tags):
    """One deflated strip."""
    height, width, count = pixels.shape
    stored = pixels.astype(pixels.dtype.newbyteorder(">" if predictor == 3 else order))
    if predictor == 2:
        stored[:, 1:] = np.diff(pixels, axis=1)
    if predictor == 3:
        planes = stored.view(np.uint8).reshape(height, width * count, -1).swapaxes(1, 2)
        stored = np.diff(planes.reshape(height, -1, count), axis=1, prepend=np.uint8(0))
    data = zlib.compress(stored.tobytes())
    tags = {
        256: width,
        257: height,
        258: 8 * pixels.itemsize,
        259: 8,
        262: 1 + (count > 2),
        273: 8,
    } | {
        277: count,
        279: len(data),
        317: predictor,
        339: 3 if pixels.dtype.kind == "f" else 1,
        **{int(key[1:]): value for key, value in tags.items()},
    }
    entries = b"".join(struct.pack(f"{order}HHII", k, 4, 1, v) for k, v in sorted(tags.items()))
    start = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HI", 42, 8 + len(data))
    return start + data + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "image").write_bytes(data)
        return tmp_path / "image"

    return save


@pytest.mark.parametrize(
    ("name", "color"),
    [
        ("luma_chroma.exr", (0.6, 0.2, 0.1)),
        ("normal_xyz.exr", (0.5, 0.5, 1)),
        ("old_rle.hdr", (1, 0.5, 0.25)),
    ],
)
def test_channels_are_read_by_their_meaning(name, color):
    assert np.abs(images.read_linear(FILES / name) - color).max() < 1e-4


def test_floats_are_linear_in_any_format(saved):
    expected = {
        "flat.pfm": (FILES / "flat.pfm").read_bytes()[-12:],
        "rgb_float.tif": (FILES / "rgb_float.tif").read_bytes()[-12:],
    }
    for name, last in expected.items():
        assert np.abs(images.read_linear(FILES / name) - np.frombuffer(last, "<f4")).max() == 0
    assert images.read_linear(saved(tiff(np.float32([[[0.5]]])))) == near([[[0.5] * 3]])


def test_old_runs_read_as_plain_pixels_and_add_up(saved):
    assert np.array_equal(*(images.read_linear(FILES / n) for n in ("old_rle.hdr", "plain.hdr")))
    row = bytes([128, 0, 0, 129, 1, 1, 1, 2, 1, 1, 1, 1, 0, 128, 0, 129])
    pixels = images.read_linear(saved(b"#?RADIANCE\n\n-Y 2 +X 260\n" + row * 2))
    assert pixels.sum(1) == near([[259, 1, 0]] * 2)


def test_a_radiance_file_may_be_in_columns_or_xyz(saved):
    pixels = bytes([128, 0, 0, 129, 0, 128, 0, 129])
    assert images.read_linear(saved(b"#?RADIANCE\n\n+X 1 +Y 2\n" + pixels))[:, 0, 0] == near([0, 1])
    xyz = images.read_linear(saved(b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 2\n" + pixels))
    assert xyz[0] == near([[3.241, -0.969, 0.056], [-1.537, 1.876, -0.204]], 1e-3)


@pytest.mark.parametrize(
    ("header", "order"), [(b"PF\n7 5\n-1.0\n", "<"), (b"PF\r\n7 5\r\n1\r\n", ">")]
)
def test_a_pfm_runs_upwards_in_either_byte_order(saved, header, order):
    data = header + DEEP[::-1, :, :3].astype(f"{order}f4").tobytes()
    assert np.array_equal(images.read_linear(saved(data)), DEEP[..., :3])


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("write", [png, tiff, lambda pixels: tiff(pixels, ">", 2)])
def test_sixteen_bits_keep_every_level(saved, write, count):
    raster = images.read_raster(saved(write(DEEP[..., :count])))
    assert 65535 * raster.pixels == near(DEEP[..., [0, 1, 2] if count > 2 else [0] * 3], 0.01)
    assert count % 2 or 65535 * raster.alpha == near(DEEP[..., count - 1], 0.01)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_a_float_tiff_may_be_predicted_and_turned(saved, dtype):
    pixels = (DEEP[..., :3] / 99).astype(dtype)
    assert images.read_linear(saved(tiff(pixels, predictor=3, t274=6))) == near(
        np.rot90(pixels, -1), 1e-4
    )


def test_a_tiff_in_many_lzw_strips_reads_and_its_pages_are_a_choice(tmp_path):
    pages = [Image.fromarray(np.float32(DEEP[..., index])) for index in (0, 1)]
    options = {"compression": "tiff_lzw", "strip_size": 60, "append_images": pages[1:]}
    pages[0].save(tmp_path / "a.tif", save_all=True, **options)
    with pytest.raises(LobelabError, match=r"has 2 pages.*layer"):
        images.read_linear(tmp_path / "a.tif")
    assert np.array_equal(images.read_raster(tmp_path / "a.tif", "2").pixels[..., 0], DEEP[..., 1])


@pytest.mark.parametrize(
    ("tags", "message"),
    [
        ({"t262": 5}, "PhotometricInterpretation 5"),
        ({"t258": 12}, "12 bits"),
        ({"t256": 60000}, "the limit"),
    ],
)
def test_a_tiff_that_is_not_read_is_refused_by_its_tag(saved, tags, message):
    with pytest.raises(LobelabError, match=message):
        images.read_linear(saved(tiff(DEEP, **tags)))


def test_a_data_window_lies_within_the_display_window(tmp_path):
    assert images.read_linear(FILES / "sky_only_window.exr")[:, 3, 0].tolist() == [1] * 4 + [0] * 4
    corners = np.int32([[-1, 1], [2, 2], [0, 0], [1, 1]])
    windows = {"dataWindow": tuple(corners[:2]), "displayWindow": tuple(corners[2:])}
    path = exr(tmp_path / "a.exr", {"Y": [1, 2, 3, 4]}, **windows)
    assert images.read_linear(path)[..., 0].tolist() == [[0, 0], [2, 3]]


@pytest.mark.parametrize("header", [{"chromaticities": AP1}, {"colorInteropID": "lin_ap1_scene"}])
def test_primaries_are_converted_for_colour_and_not_for_data(tmp_path, header):
    path = exr(tmp_path / "a.exr", {"R": 1, "G": 0, "B": 0}, **header)
    assert images.read_linear(path)[0, 0] == near(AP1_RED, 1e-4)
    assert images.read_stored(path)[0, 0] == near([1, 0, 0])


def test_a_tiff_states_its_primaries(tmp_path):
    Image.new("RGB", (1, 1), "red").save(tmp_path / "a.tif", tiffinfo={318: AP1[6:], 319: AP1[:6]})
    assert images.read_linear(tmp_path / "a.tif")[0, 0] == near(AP1_RED, 1e-4)


def test_a_png_states_its_curve_and_primaries(saved):
    red = np.uint16([[[32768, 0, 0]]])
    linear = b"gAMA" + struct.pack(">I", 100000)
    primaries = b"cHRM" + struct.pack(">8I", *(round(1e5 * v) for v in AP1[6:] + AP1[:6]))
    for chunks, expected in (
        ([b"gAMA" + struct.pack(">I", 45455)], [0.214, 0, 0]),
        ([linear], [0.5, 0, 0]),
        ([linear, primaries], np.divide(AP1_RED, 2)),
        ([b"cICP\x09\x08\0\1"], [0.830, -0.062, -0.009]),  # ITU-R BT.2407
    ):
        assert images.read_linear(saved(png(red, *chunks)))[0, 0] == near(expected, 1e-3)
    path = saved(png(red, b"cICP\x09\x10\0\1"))
    with pytest.raises(LobelabError, match=r"cICP codes.*color_space"):
        images.read_linear(path)
    assert map_pixels(Map(path, color_space="linear"), "albedo", 3, True)[0, 0, 0] == near(
        0.5, 1e-4
    )


def test_an_icc_profile_reads_as_littlecms_reads_it(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB"))
    profile = bytearray(srgb.tobytes())
    red, blue, curve = (profile.index(name) for name in (b"rXYZ", b"bXYZ", b"para"))
    profile[red], profile[blue] = b"br"
    profile[curve + 12 : curve + 16] = struct.pack(">i", 2 << 16)
    image = Image.fromarray(np.uint8(DEEP[..., :3] >> 8))
    image.save(tmp_path / "a.png", icc_profile=bytes(profile))
    theirs = np.asarray(ImageCms.profileToProfile(image, io.BytesIO(profile), srgb))
    assert 255 * images.linear_to_srgb(images.read_linear(tmp_path / "a.png")) == near(theirs, 1.5)


def test_the_main_layer_is_read_and_any_other_by_name(tmp_path):
    layers = {"View.AO": 1, "View.Combined": 2, "View.Emit": 3}
    values = {f"{name}.{c}": value for name, value in layers.items() for c in "RGB"} | {"Z": 4}
    path = exr(tmp_path / "a.exr", values)
    chosen = [
        images.read_raster(path, name).pixels.mean() for name in (None, "emit", "View.AO", "main")
    ]
    assert chosen == [2, 3, 1, 4]
    path = exr(tmp_path / "b.exr", {k: v for k, v in values.items() if v != 2})
    with pytest.raises(LobelabError, match=r"no main one.*View\.AO, View\.Emit.*layer="):
        images.read_linear(path)


def test_parts_are_layers_too(tmp_path):
    parts = [
        OpenEXR.Part({}, {"RGB": np.full((2, 2, 3), value, np.float32)}, name)
        for value, name in enumerate(("diffuse", "beauty"))
    ]
    OpenEXR.File(parts).write(str(tmp_path / "a.exr"))
    assert [images.read_raster(tmp_path / "a.exr", n).pixels.mean() for n in (None, "diffuse")] == [
        1,
        0,
    ]


@pytest.mark.parametrize(
    "name",
    [
        "flat.pfm",
        "old_rle.hdr",
        "rgb_float.tif",
        "luma_chroma.exr",
        "sky_only_window.exr",
        "png",
        "tiff",
    ],
)
def test_any_damage_reads_or_is_refused_in_silence(saved, name, capfd):
    made = {"png": png(DEEP, b"gAMA\0\1\0\0"), "tiff": tiff(DEEP, predictor=2)}
    outcomes = set()
    for data in damaged_bytes(made.get(name) or (FILES / name).read_bytes(), 80):
        try:
            outcomes.add(images.read_linear(saved(data)).shape[2])
        except LobelabError:
            outcomes.add("refused")
    assert outcomes == {3, "refused"}
    assert capfd.readouterr() == ("", "")
