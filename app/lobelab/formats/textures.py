"""Writes small data textures: KTX2 and DDS in half floats, and PNG in 16 bits. Row 0 comes first."""

import struct
import zlib
from typing import Any

from numpy.typing import NDArray

# For two channels and for four.
_VULKAN_FORMATS = {2: 83, 4: 97}  # VK_FORMAT_R16G16_SFLOAT and R16G16B16A16_SFLOAT
_DXGI_FORMATS = {2: 34, 4: 10}  # DXGI_FORMAT_R16G16_FLOAT and R16G16B16A16_FLOAT


def ktx2(halves: NDArray[Any]) -> bytes:
    """One level, by Khronos's specifications of KTX 2.0 and of its data format descriptor."""
    height, width, channels = halves.shape
    data = halves.astype("<f2").tobytes()
    signed_float = 0xC0
    samples = b"".join(
        struct.pack("<HBB4xff", 16 * index, 15, signed_float | name, -1, 1)
        for index, name in enumerate((0, 1, 2, 15)[:channels])
    )
    # RGB and alpha, Rec. 709, linear, not premultiplied.
    block = struct.pack("<IHH4B4xB7x", 0, 2, 24 + len(samples), 1, 1, 1, 0, 2 * channels) + samples
    descriptor = struct.pack("<I", 4 + len(block)) + block
    pair = b"KTXwriter\0Lobelab\0"
    pairs = struct.pack("<I", len(pair)) + pair + bytes(-len(pair) % 4)
    start = 80 + 24  # after the header and the index of levels
    end = start + len(descriptor) + len(pairs)
    padding = bytes(-end % (2 * channels))
    return b"".join(
        [
            b"\xabKTX 20\xbb\r\n\x1a\n",
            struct.pack("<9I", _VULKAN_FORMATS[channels], 2, width, height, 0, 0, 1, 1, 0),
            struct.pack("<4I2Q", start, len(descriptor), start + len(descriptor), len(pairs), 0, 0),
            struct.pack("<3Q", end + len(padding), len(data), len(data)),
            descriptor + pairs + padding + data,
        ]
    )


def dds(halves: NDArray[Any]) -> bytes:
    """With the header of Direct3D 10."""
    height, width, channels = halves.shape
    has_size_and_pitch, has_four_cc, is_texture, is_2d = 0x100F, 0x4, 0x1000, 3
    return b"".join(
        [
            b"DDS ",
            struct.pack(
                "<7I44x", 124, has_size_and_pitch, height, width, 2 * channels * width, 0, 1
            ),
            struct.pack("<2I4s20x", 32, has_four_cc, b"DX10"),
            struct.pack("<I16x", is_texture),
            struct.pack("<5I", _DXGI_FORMATS[channels], is_2d, 0, 1, 0),
            halves.astype("<f2").tobytes(),
        ]
    )


def png16(levels: NDArray[Any], remark: str) -> bytes:
    """RGB or RGBA, which Pillow cannot write in 16 bits. It is marked as linear."""
    height, width, channels = levels.shape
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in levels)
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 16, {3: 2, 4: 6}[channels], 0, 0, 0),
        b"gAMA" + struct.pack(">I", 100_000),
        b"tEXtComment\0" + remark.encode("latin-1", "replace"),
        b"IDAT" + zlib.compress(rows),
        b"IEND",
    )
    framed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
