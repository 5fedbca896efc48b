"""A ZIP archive of images that are named by their angles, as UBO2003 and ATRIUM are.

Its directory and the header of every image are checked before any image is decoded.
"""

import io
import itertools
import re
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

import numpy as np
from PIL import Image, UnidentifiedImageError
from PIL.JpegImagePlugin import JpegImageFile

from lobelab.errors import LobelabError, RepairWarning, brief
from lobelab.formats.btf.stack import Stack, check_counts, check_extent, unit_vectors
from lobelab.formats.measured.cells import opened
from lobelab.formats.rasters import color, rgbe
from lobelab.values import Floats

MAX_DIRECTORY_BYTES = 48 << 20
MAX_IMAGE_BYTES = 32 << 20

_HEADER_BYTES = 1 << 16  # an image says its size within these
_MOST_BYTES_A_TEXEL = 8
# Photographs have under 30. Only blank images pack so well, and a few of those do no harm.
_MOST_TEXELS_A_BYTE, _HARMLESS_TEXELS = 1000, 1 << 28
_LOCAL_HEADER_BYTES = 30
_TAIL_BYTES = (1 << 16) + 128  # the end records, and the longest comment

_KEYS = ("tl", "pl", "tv", "pv")
_ANGLE = re.compile(r"(?<![a-z])([tp][lv])[ _]?(-?\d{1,4}(?:\.\d{1,6})?)(?!\d)", re.I | re.A)
_IMAGES = {".jpg": "JPEG", ".jpeg": "JPEG", ".png": "PNG", ".hdr": "Radiance"}
_OTHER_IMAGES = (".exr", ".tif", ".tiff", ".bmp", ".ppm", ".pfm", ".webp", ".tga")
# ATRIUM names the axes in this order, which would mean columns, but stores rows from the bottom up.
_ATRIUM_SIZE = re.compile(rb"^\+X (\d+) -Y (\d+)$", re.M)
_ATRIUM_HEADER_BYTES = 256

_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, struct.error, Image.DecompressionBombError),
    *(OSError, EOFError, ValueError, SyntaxError, NotImplementedError, OverflowError),
)

Angles = tuple[float, float]
Members = dict[tuple[Angles, Angles], zipfile.ZipInfo]  # by view and light


@contextmanager
def open_archive(path: Path, color_space: str) -> Iterator[Stack]:
    _check_directory(path)
    with _blaming(path, "its directory"):
        archive = zipfile.ZipFile(path)
    with archive:
        members, others = _members(path, archive)
        views, lights = (sorted({key[side] for key in members}) for side in (0, 1))
        check_counts(path, len(lights), len(views))
        light_vectors = unit_vectors(path, "light", np.array(lights))
        view_vectors = unit_vectors(path, "view", np.array(views))
        _check_complete(path, members, views, lights)
        _check_packing(path, archive, members)
        kind, size = _common_header(path, archive, members, len(lights), len(views))
        if color_space == "auto":
            color_space = "linear" if kind == "Radiance" else "srgb"

        def images(view: int) -> Iterator[Floats]:
            for light in lights:
                member = members[views[view], light]
                with _blaming(path, brief(member.filename)):
                    # Without a count, `read` unpacks all that is there, whatever was declared.
                    with archive.open(member) as stream:
                        data = stream.read(member.file_size)
                    image = _decoded(path, data, kind, size, color_space)
                yield image

        facts = {
            "images": f"{len(members):,} {kind} files of {size[0]}x{size[1]}, as {color_space}"
        }
        if others:
            facts["ignored"] = f"{len(others):,} other files, such as {brief(others[0])}"
        yield Stack(str(path), light_vectors, view_vectors, size, images, "brf_cos_i", facts)


@contextmanager
def _blaming(path: Path, part: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            yield
    except _FAULTS as error:
        cause = "it is no image" if isinstance(error, UnidentifiedImageError) else error
        raise LobelabError(
            f"{path} is damaged in {part} ({brief(str(cause))}); download it again"
        ) from None


def _check_directory(path: Path) -> None:
    """`zipfile` would read a directory of any length."""
    with opened(path) as stream:
        stream.seek(max(stream.seek(0, io.SEEK_END) - _TAIL_BYTES, 0))
        tail = stream.read()
    end = tail.rfind(b"PK\x05\x06")
    if end < 0 or len(tail) < end + 22:
        raise LobelabError(f"{path} is cut short: its directory is missing; download it again")
    (length,) = struct.unpack_from("<I", tail, end + 12)
    if end >= 76 and tail.startswith(b"PK\x06\x07", end - 20):  # ZIP64
        (length,) = struct.unpack_from("<Q", tail, end - 36)
    if length > MAX_DIRECTORY_BYTES:
        raise LobelabError(
            f"{path} declares a directory of {length >> 20:,} MiB; the limit is "
            f"{MAX_DIRECTORY_BYTES >> 20} MiB"
        )


def _members(path: Path, archive: zipfile.ZipFile) -> tuple[Members, list[str]]:
    """The images, and the names of the other files."""
    members: Members = {}
    others: list[str] = []
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/"))
        if member.filename.endswith(("/", "\\")):
            continue
        angles = {key.lower(): float(value) for key, value in _ANGLE.findall(str(name))}
        is_image = len(angles) == len(_KEYS) and not name.name.startswith(".")  # macOS adds ._NAME
        if is_image and name.suffix.lower() in _OTHER_IMAGES:
            raise LobelabError(
                f"{path} holds {name.suffix.lower()} images; a BTF's must be JPEG, PNG or .hdr"
            )
        if not (is_image and name.suffix.lower() in _IMAGES):
            others.append(member.filename)
            continue
        tl, pl, tv, pv = (angles[key] for key in _KEYS)
        if (first := members.setdefault(((tv, pv), (tl, pl)), member)) is not member:
            raise LobelabError(
                f"{path} has two images for {_label((tv, pv), (tl, pl))}: "
                f"{brief(first.filename)} and {brief(member.filename)}; keep one sample in it"
            )
    if not members:
        raise LobelabError(f"{path} holds no image with a name like `tl045 pl020 tv030 pv090.jpg`")
    return members, others


def _label(view: Angles, light: Angles) -> str:
    return " ".join(f"{key}{value:03g}" for key, value in zip(_KEYS, (*light, *view), strict=True))


def _check_complete(
    path: Path, members: Members, views: list[Angles], lights: list[Angles]
) -> None:
    if count := len(views) * len(lights) - len(members):
        first = next(key for key in itertools.product(views, lights) if key not in members)
        raise LobelabError(
            f"{path} lacks {count:,} of its {len(views) * len(lights):,} images, such as "
            f"{_label(*first)}; every view needs every light, so download it again"
        )
    if len(views) == 1 or len(lights) == 1:
        what = "view" if len(views) == 1 else "light"
        message = f"{path} has only one {what}, which stands for every other"
        warnings.warn(message, RepairWarning, stacklevel=2)


def _check_packing(path: Path, archive: zipfile.ZipFile, members: Members) -> None:
    ordered = sorted(members.values(), key=lambda member: member.header_offset)
    ends = [*(member.header_offset for member in ordered[1:]), archive.start_dir]
    for member, end in zip(ordered, ends, strict=True):
        name, start = brief(member.filename), member.header_offset
        if member.flag_bits & 1:
            raise LobelabError(f"{path} is encrypted; pack it again without a password")
        # The other methods unpack a block whole, however large it turns out.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise LobelabError(f"{path}: {name} is not packed by Deflate; pack it again with that")
        if member.file_size > MAX_IMAGE_BYTES:
            raise LobelabError(
                f"{path}: {name} would unpack to {member.file_size >> 20:,} MiB; the limit for "
                f"one image is {MAX_IMAGE_BYTES >> 20} MiB"
            )
        if start < 0 or start + _LOCAL_HEADER_BYTES + member.compress_size > end:
            raise LobelabError(
                f"{path} is damaged or a ZIP bomb: {name} overlaps another file; download it again"
            )


def _common_header(
    path: Path, archive: zipfile.ZipFile, members: Members, lights: int, views: int
) -> tuple[str, tuple[int, int]]:
    """The format and the size that all its images have."""

    def header_of(member: zipfile.ZipInfo) -> tuple[str, tuple[int, int]]:
        with _blaming(path, brief(member.filename)), archive.open(member) as stream:
            return _header(path, stream.read(_HEADER_BYTES))

    kind, (width, height) = first = header_of(next(iter(members.values())))
    check_extent(path, lights, views, (width, height))
    texels = len(members) * width * height
    packed = sum(member.compress_size for member in members.values())
    if texels > max(_HARMLESS_TEXELS, _MOST_TEXELS_A_BYTE * packed):
        raise LobelabError(
            f"{path} looks like a ZIP bomb: {packed:,} bytes would unpack to {texels:,} texels, "
            f"and the limit is {_MOST_TEXELS_A_BYTE} for each byte"
        )
    for member in members.values():
        name = brief(member.filename)
        if member.file_size > _MOST_BYTES_A_TEXEL * width * height + _HEADER_BYTES:
            raise LobelabError(
                f"{path} looks like a ZIP bomb: {name} would unpack to {member.file_size:,} "
                f"bytes, for only {width}x{height} texels"
            )
        if (own := header_of(member)) != first:
            raise LobelabError(
                f"{path}: {name} is a {own[0]} image of {own[1][0]}x{own[1][1]}, and the first "
                f"is a {kind} image of {width}x{height}; all must be alike"
            )
    return first


def _header(path: Path, start: bytes) -> tuple[str, tuple[int, int]]:
    if start.startswith(b"#?"):
        if not (match := rgbe.RESOLUTION.search(start)):
            raise ValueError("it does not give its size")
        first, second = int(match[3]), int(match[5])
        return "Radiance", (first, second) if match[2] == b"X" else (second, first)
    if start.startswith(b"\x89PNG"):  # PIL would read on to the first row
        width, height, bits = struct.unpack_from(">IIB", start, 16)
        if bits > 8:
            raise LobelabError(f"{path} holds 16-bit PNG images; save them with 8 bits, or as .hdr")
        return "PNG", (width, height)
    return "JPEG", JpegImageFile(io.BytesIO(start)).size  # `open` refuses a huge one, unnamed


def _decoded(path: Path, data: bytes, kind: str, size: tuple[int, int], color_space: str) -> Floats:
    if kind == "Radiance":
        head = _ATRIUM_SIZE.sub(rb"+Y \2 +X \1", data[:_ATRIUM_HEADER_BYTES], count=1)
        raster = rgbe.decode_rgbe(path, head + data[_ATRIUM_HEADER_BYTES:])
        pixels = raster.color_space.to_linear(raster.pixels)[::-1].transpose(2, 0, 1)
        return color.srgb_to_linear(pixels) if color_space == "srgb" else pixels
    with Image.open(io.BytesIO(data), formats=[kind]) as image:
        if image.size != size:
            raise ValueError("it gives two sizes")
        levels = np.asarray(image.convert("RGB"))[::-1].transpose(2, 0, 1)
    values = np.arange(256, dtype=np.float32) / 255
    return (color.srgb_to_linear(values) if color_space == "srgb" else values).take(levels)
