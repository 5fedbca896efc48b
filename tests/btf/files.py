"""Small BTFs in each of Bonn's formats, written from the formats' descriptions."""

import io
import struct
import zipfile

import numpy as np
from PIL import Image

from tests.support.directions import direction

LIGHTS = [(0, 0), (30, 0), (30, 120), (30, 240), (60, 0), (60, 90), (60, 180), (60, 270)]
VIEWS = [(0, 0), (45, 20), (45, 140), (45, 260)]
WIDTH, HEIGHT = 6, 4


def noise(lights=LIGHTS, views=VIEWS, size=(WIDTH, HEIGHT)):
    """Bytes, (views, lights, height, width, 3). Row 0 is the top."""
    shape = (len(views), len(lights), size[1], size[0], 3)
    return np.random.default_rng(0).integers(40, 256, shape, np.uint8)


def name_of(view, light, suffix="png"):
    (tv, pv), (tl, pl) = view, light
    return f"MANYFILES/tv{tv:03}_pv{pv:03}/00007 tl{tl:03} pl{pl:03} tv{tv:03} pv{pv:03}.{suffix}"


def encoded(pixels, suffix="png", axes="-Y {1} +X {0}"):
    """An .hdr file has the bytes over 256."""
    if suffix == "hdr":
        head = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n{axes.format(*pixels.shape[1::-1])}\n"
        return head.encode() + np.insert(pixels, 3, 128, axis=-1).tobytes()
    options = {"format": "JPEG", "quality": 95} if suffix == "jpg" else {"format": "PNG"}
    Image.fromarray(pixels).save(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


def members(images=None, suffix="png", lights=LIGHTS, views=VIEWS, name=name_of, **options):
    images = noise(lights, views) if images is None else images
    return {
        name(view, light, suffix): encoded(images[j, i], suffix, **options)
        for j, view in enumerate(views)
        for i, light in enumerate(lights)
    }


def write_zip(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path


def bonn_header(signature, lights=LIGHTS, views=VIEWS, size=(WIDTH, HEIGHT), cosine=0):
    names = b"".join(struct.pack("<I", 1) + letter for letter in (b"R", b"G", b"B"))
    rest = bytes(240) + struct.pack("<4f2I4sI", 1, 1, 1, 1, cosine, 4, b"<a/>", 3) + names
    own = struct.pack("<I", len(lights)) + np.radians(lights).astype("<f4").tobytes()
    sampling = b"".join(struct.pack("<2f", *np.radians(view)) + own for view in views)
    parts = [struct.pack("<2I", 8 + len(rest), 4), rest, struct.pack("<I", len(views)), sampling]
    return signature + b"".join(parts) + struct.pack("<3I", *size, 0)


def product(matrix, scalar):
    """A matrix with a column for each texel, as its whole SVD."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    head = struct.pack("<B3I", np.dtype(scalar).itemsize, len(singular), *matrix.shape)
    return head + b"".join(a.astype(scalar).tobytes() for a in (singular, left, right.T * singular))


def fmf(values, **header):
    """Of (views, lights, height, width, 3), as logarithms and with a height map."""
    rows = np.moveaxis(np.log(values[:, :, ::-1] + 1e-5), -1, 2)
    matrix = rows.reshape(-1, values.shape[2] * values.shape[3])
    extension = struct.pack("<B3I", 2, 1, 2, 3) + bytes(12)
    count = struct.pack("<I", min(matrix.shape))
    return bonn_header(b"!FMF12FCER", **header) + extension + count + product(matrix, "<f4")


def dfmf(values, model=11, **header):
    """The same as log Y, U/Y and V/Y, in half floats."""
    r, g, b = np.moveaxis(values[:, :, ::-1].reshape(-1, np.prod(values.shape[2:4]), 3), -1, 0)
    y = 0.299 * r + 0.587 * g + 0.114 * b
    channels = np.log(y + 1e-5), 0.4921 * (b - y) / (y + 1e-5), 0.87732 * (r - y) / (y + 1e-5)
    colour = struct.pack("<Ii", min(y.shape), model) + bytes(48)
    return (
        bonn_header(b"!DFMF08FCR", **header)
        + colour
        + b"".join(product(c, "<f2") for c in channels)
    )


def directions(angles):
    return direction(*np.transpose(angles))


def table_of(material, lights=LIGHTS, views=VIEWS, size=(WIDTH, HEIGHT)):
    """What the shader gives at the centre of each texel, in the layout of `noise`."""
    wi, wo = directions(lights), directions(views)[:, None]
    table = np.empty((len(views), len(lights), size[1], size[0], 3))
    for row, column in np.ndindex(size[1], size[0]):
        place = (column + 0.5) / size[0], 1 - (row + 0.5) / size[1]
        table[:, :, row, column] = material.replace(one_texel=True, texel=place).eval(wi, wo)
    return table


def light_cosines(lights=LIGHTS):
    return directions(lights)[:, 2, None, None, None]


def relative_rms(found, expected):
    return np.sqrt(np.square(found - expected).sum() / np.square(expected).sum())
