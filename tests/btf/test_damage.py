"""A damaged or oversized BTF is refused before it is unpacked, and never with a traceback."""

import contextlib
import json
import struct
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material
from lobelab.catalog import measured
from lobelab.formats.btf import archive, factorized
from lobelab.paths import BUILT_IN_BTFS
from tests.btf import files
from tests.btf.files import LIGHTS, VIEWS, members, name_of, noise, write_zip
from tests.support.damage import damaged_bytes, damaged_json

LAST = name_of(VIEWS[-1], LIGHTS[-1])


@pytest.fixture
def refused(monkeypatch):
    """Asserts the cause, that no image or matrix was read, and that little was allocated."""

    def check(path, cause, **options):
        monkeypatch.setattr(archive, "_decoded", lambda *_: pytest.fail("an image was decoded"))
        monkeypatch.setattr(factorized, "read_array", lambda *_: pytest.fail("a matrix was read"))
        tracemalloc.start()
        try:
            with pytest.raises(LobelabError, match=cause):
                Material(path, **options)
            assert tracemalloc.get_traced_memory()[1] < 8 << 20
        finally:
            tracemalloc.stop()

    return check


def png_of_size(width, height):
    data = files.encoded(noise()[0, 0])
    return data[:16] + struct.pack(">II", width, height) + data[24:]


def jpeg_of_size(width, height):
    data = files.encoded(noise()[0, 0], "jpg")
    at = data.index(b"\xff\xc0") + 5
    return data[:at] + struct.pack(">HH", height, width) + data[at + 4 :]


def every_image(data, lights=LIGHTS, views=VIEWS):
    return {name_of(view, light): data for view in views for light in lights}


def ring(count):
    return [(10 + i // 120, 3 * (i % 120)) for i in range(count)]


ARCHIVES = {
    "lacks 1 of its 32 images, such as tl060 pl270 tv045 pv260": lambda: {
        name: data for name, data in members().items() if name != LAST
    },
    "two images for tl060 pl270": lambda: members() | {f"copy/{LAST}": b""},
    "the same light twice": lambda: members(lights=[(0, 0), (0, 90), (30, 0)]),
    "polar angle": lambda: members(views=[(0, 0), (90, 0)]),
    "600 lights": lambda: every_image(b"", ring(600), VIEWS[:1]),
    "images of 60000x60000": lambda: every_image(jpeg_of_size(60000, 60000)),
    "images of 4000000000x2": lambda: every_image(png_of_size(4_000_000_000, 2)),
    "images of 99999x99999": lambda: every_image(b"#?RADIANCE\n\n-Y 99999 +X 99999\n"),
    "images of 0x4": lambda: every_image(png_of_size(0, 4)),
    "billion texels": lambda: every_image(png_of_size(2048, 2048), ring(50), ring(50)),
    "ZIP bomb.*for each byte": lambda: every_image(png_of_size(2048, 2048), ring(9), ring(9)),
    "ZIP bomb.*only 6x4": lambda: members() | {LAST: members()[LAST] + bytes(1 << 20)},
    "would unpack to 40 MiB": lambda: members() | {LAST: bytes(40 << 20)},
    "image of 2000x2000.*alike": lambda: members() | {LAST: png_of_size(2000, 2000)},
    "is damaged in": lambda: members() | {LAST: b"not an image"},
    r"holds \.exr images": lambda: {LAST.replace("png", "exr"): b""},
    "holds no image": lambda: {LAST.replace("png", "txt"): b""},
    "ZIP archive or a spreadsheet.*tl045": lambda: {"photo.png": b""},
}


@pytest.mark.parametrize("cause", ARCHIVES)
def test_a_bad_archive_is_refused_before_it_is_unpacked(tmp_path, refused, cause):
    refused(write_zip(tmp_path / "a.zip", ARCHIVES[cause]()), cause)


@pytest.mark.parametrize(
    ("record", "offset", "layout", "value", "cause"),
    [
        (b"PK\1\2", 24, "<I", 4_000_000_000, "would unpack to 3,814 MiB"),
        (b"PK\1\2", 20, "<I", 4_000_000_000, "overlaps"),
        (b"PK\1\2", 42, "<I", 0, "overlaps"),
        (b"PK\1\2", 8, "<H", 1, "encrypted"),
        (b"PK\1\2", 10, "<H", zipfile.ZIP_BZIP2, "not packed by Deflate"),
        (b"PK\5\6", 12, "<I", 4_000_000_000, "directory of 3,814 MiB"),
    ],
)
def test_a_directory_that_lies_is_refused(tmp_path, refused, record, offset, layout, value, cause):
    data = bytearray((path := write_zip(tmp_path / "a.zip", members())).read_bytes())
    struct.pack_into(layout, data, data.rindex(record) + offset, value)
    path.write_bytes(data)
    refused(path, cause)


def test_a_bomb_that_declares_a_small_size_is_not_unpacked_beyond_it(tmp_path, refused):
    path = write_zip(tmp_path / "a.zip", members() | {LAST: members()[LAST] + bytes(40 << 20)})
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 200)
    path.write_bytes(data)
    refused(path, "damaged in.*CRC")


@pytest.mark.parametrize("share", [0.1, 0.6, 0.999])
def test_a_file_that_is_cut_short_is_refused(tmp_path, refused, share):
    whole = write_zip(tmp_path / "a.zip", members())
    lobelab.save_btf(whole, tmp_path / "a.lbtf")
    for data in (whole.read_bytes(), (tmp_path / "a.lbtf").read_bytes(), files.dfmf(noise() / 255)):
        (path := tmp_path / "cut").write_bytes(data[: int(share * len(data))])
        refused(path, "is cut short|header cannot be read")


def test_a_factorised_file_is_held_to_its_header(tmp_path, refused):
    good, values = files.dfmf(noise() / 255), noise() / 255
    matrix = good.index(struct.pack("<B3I", 2, 24, 32, 24))
    cases = {
        "is too long": good + b"\0",
        "images of 100000x4": files.dfmf(values, size=(100_000, 4)),
        "32 by 24, not 32 by 4,194,304": files.dfmf(values, size=(2048, 2048)),
        "4,000,000,000 components": good[: matrix + 1]
        + struct.pack("<I", 4 * 10**9)
        + good[matrix + 5 :],
        "colour model 2": files.dfmf(values, model=2),
        "the same view twice": files.dfmf(values, views=[(0, 0)] * 4),
        "BDI or PVF": b"!PVF06FCR" + good[10:],
    }
    for cause, data in cases.items():
        (path := tmp_path / "a.btf").write_bytes(data)
        refused(path, cause)


def test_values_that_overflow_or_are_all_black_are_refused(tmp_path):
    (path := tmp_path / "a.btf").write_bytes(files.fmf(noise() * 1e60))
    with pytest.raises(LobelabError, match="not a number"):
        Material(path)
    with pytest.raises(LobelabError, match="black in every image"):
        Material(write_zip(tmp_path / "a.zip", members(0 * noise())))


def compact_parts(tmp_path):
    lobelab.save_btf(
        Material(write_zip(tmp_path / "a.zip", members()), rank=4), tmp_path / "a.lbtf"
    )
    signature, header, blocks = (tmp_path / "a.lbtf").read_bytes().split(b"\n", 2)
    return signature, json.loads(header), blocks


def test_a_compact_file_is_held_to_its_header(tmp_path, refused):
    signature, header, blocks = compact_parts(tmp_path)
    bomb = zlib.compress(bytes(40 << 20))
    cases = {
        "would unpack to": ({"size": [2048, 2048], "views": ring(100)}, blocks),
        "does not unpack to": ({"blocks": [len(bomb), 0, 0]}, bomb),
    }
    for cause, (changes, data) in cases.items():
        text = json.dumps(header | changes).encode()
        (path := tmp_path / "b.lbtf").write_bytes(b"\n".join([signature, text, data]))
        refused(path, cause)
    refused(BUILT_IN_BTFS / "bricks.lbtf", "does not fit in 1 MiB; give it memory=4", memory=1)


@pytest.mark.parametrize(
    "options", [{"memory": 0}, {"memory": "lots"}, {"memory": 1e9}, {"rank": 6}, {"rank": 64}]
)
def test_a_bad_limit_is_refused(tmp_path, refused, options):
    refused(write_zip(tmp_path / "a.zip", members()), next(iter(options)), **options)


@pytest.mark.filterwarnings("ignore::lobelab.RepairWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_any_damage_gives_a_lobelab_error_or_finite_tables(tmp_path):
    few = {"lights": LIGHTS[:2], "views": VIEWS[:2]}
    values = noise(**few) / 255
    signature, header, blocks = compact_parts(tmp_path)
    wholes = [
        files.fmf(values, **few),
        files.dfmf(values, **few),
        (tmp_path / "a.lbtf").read_bytes(),
    ]
    cases = [
        b"\n".join([signature, json.dumps(each).encode(), blocks])
        for each in damaged_json(header, 40)
    ]
    for suffix in ("jpg", "png", "hdr"):
        images = members(suffix=suffix, **few)
        wholes.append(write_zip(tmp_path / "a.zip", images).read_bytes())
        name, image = images.popitem()  # damage that the archive's checksums do not show
        for each in damaged_bytes(image, 20):
            cases.append(write_zip(tmp_path / "a.zip", images | {name: each}).read_bytes())
    cases += [each for whole in wholes for each in damaged_bytes(whole, 35)]
    opened = 0
    for data in cases:
        (path := tmp_path / "damaged").write_bytes(data)
        measured._recent.clear()
        with contextlib.suppress(LobelabError):
            assert np.isfinite(Material(path).source.tables["cells"].values).all()
            opened += 1
    assert 0 < opened < len(cases) / 2
