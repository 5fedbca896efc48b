"""EPFL RGL's `.bsdf`, laid out for shaders/measured/rgl.glsl."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab import spectra
from lobelab.errors import LobelabError
from lobelab.formats.measured import cells
from lobelab.formats.measured.tensors import MAGIC, TensorField, damaged, read_fields

MAX_CELLS = 1 << 24

Array = NDArray[Any]


def recognises(head: bytes) -> bool:
    return head.startswith(MAGIC)


def read(path: Path, size: int) -> cells.Measured:
    with cells.opened(path) as stream:
        fields = read_fields(path, stream, size)
        data = {name: fields[name].read(stream) for name in _checked_names(path, fields)}
        for name, array in data.items():
            if not -cells.MAX_VALUE <= float(array.min()) <= float(array.max()) <= cells.MAX_VALUE:
                raise damaged(path, f"'{name}' holds a value that is not finite, or is absurd")
        extras = {
            name: fields[name].read(stream).ravel()
            for name in ("description", "valid")
            if name in fields and fields[name].dtype == "u1" and len(fields[name].shape) == 1
        }
    phi, theta = (data[name].astype(np.float32) for name in ("phi_i", "theta_i"))
    if (np.diff(phi) <= 0).any() or (np.diff(theta) <= 0).any():
        raise damaged(path, "its angles do not ascend")
    isotropic = len(phi) <= 2
    reduction = 1 if isotropic else round(2 * math.pi / float(phi[-1] - phi[0]))
    if reduction not in (1, 2, 4):
        raise damaged(path, "its azimuths span neither a turn, nor a half or a quarter of one")

    tables = {
        "NORMALS": np.maximum(data["ndf"], 0)[..., None],
        "AREAS": data["sigma"][..., None],
        "VISIBLE": _with_integrals(data["vndf"]),
        "LUMINANCE": _with_integrals(data["luminance"]),
        "COLORS": _colors(path, data, extras.get("valid")),
    }
    constants: dict[str, cells.Constant] = {
        "VIEWS": (len(phi), len(theta)),
        "ISOTROPIC": isotropic,
        "REDUCTION": reduction,
        "JACOBIAN": bool(data["jacobian"][0]),
    }
    start = len(phi) + len(theta)
    packed = cells.new_cells(start + sum(table[..., 0].size for table in tables.values()), 4)
    packed[:start, 0] = np.concatenate([phi, theta])
    for name, table in tables.items():
        height, width, channels = table.shape[-3:]
        constants[name] = (start, width, height)
        packed[start : (start := start + table[..., 0].size), :channels] = table.reshape(
            -1, channels
        )

    text = bytes(extras.get("description", b"")[:200]).decode(errors="replace")
    text = "".join(c for c in " ".join(text.split()) if c.isprintable()).rstrip(".")
    kind = "Isotropic" if isotropic else "Anisotropic"
    color = "RGB" if "rgb" in data else f"at {len(data['wavelengths'])} wavelengths"
    about = f"{text and text + '. '}{kind}, {color}, from {len(phi) * len(theta)} directions."
    bands = None if "rgb" in data else partial(_bands, data["spectra"], data["wavelengths"])
    return cells.Measured("rgl", about, packed, constants, isotropic, bands=bands)


def _bands(stored: Array, nanometres: Array) -> Array:
    return cells.band_table(np.moveaxis(stored, 2, -1).reshape(-1, len(nanometres)), nanometres)


def _checked_names(path: Path, fields: dict[str, TensorField]) -> list[str]:
    """The fields to read, once their shapes are known to agree and to be within the limit."""
    axes = {
        "phi_i": 1,
        "theta_i": 1,
        "jacobian": 1,
        "ndf": 2,
        "sigma": 2,
        "vndf": 4,
        "luminance": 4,
    }
    axes |= {"spectra": 5, "wavelengths": 1} if "spectra" in fields else {"rgb": 5}
    for name, count in axes.items():
        if name not in fields:
            raise LobelabError(f"{path} is a tensor file, but no RGL material: it has no '{name}'")
        shape = fields[name].shape
        if len(shape) != count or min(shape) < 1 or (count > 1 and min(shape[-2:]) < 2):
            raise damaged(path, f"'{name}' has the shape {shape}")
    shapes = {name: fields[name].shape for name in axes}
    views = shapes["phi_i"] + shapes["theta_i"]
    color, bands = ("rgb", (3,)) if "rgb" in axes else ("spectra", shapes["wavelengths"])
    for name, start in (("vndf", views), ("luminance", views), (color, views + bands)):
        if shapes[name][:-2] != start:
            raise damaged(
                path, f"'{name}' has the shape {shapes[name]}, which should start {start}"
            )
    count = sum(math.prod(shape) // (bands[0] if n == color else 1) for n, shape in shapes.items())
    if count > MAX_CELLS:
        raise LobelabError(f"{path} is an RGL file of {count:,} cells; the limit is {MAX_CELLS:,}")
    return list(axes)


def _with_integrals(tables: Array) -> Array:
    """Each table scaled to integrate to 1, with the integrals that warp.glsl describes."""

    def running(values: Array) -> Array:
        steps = (values[..., 1:] + values[..., :-1]) / (2 * (values.shape[-1] - 1))
        return np.concatenate([np.zeros_like(values[..., :1]), steps.cumsum(-1)], -1)

    result = np.empty((*tables.shape, 4), np.float32)
    for index, stored in enumerate(tables):
        density = np.maximum(stored, 0, dtype=np.float64)
        density[~density.any((-1, -2))] = 1  # a view from which nothing was seen
        along = running(density)
        down = running(along[..., -1])
        parts = np.broadcast_arrays(density, along, along[..., -1:], down[..., None])
        result[index] = np.stack(parts, -1) / down[:, -1, None, None, None]
    return result


def _colors(path: Path, data: dict[str, Array], valid: Array | None) -> Array:
    """RGB, and 1 where the instrument could measure; elsewhere the file's value is filled in."""
    if "rgb" in data:
        rgb = np.moveaxis(data["rgb"], 2, -1)
    else:
        nanometres = data["wavelengths"].astype(float)
        if not spectra.reaches_visible(nanometres.min(), nanometres.max()):
            raise LobelabError(f"{path} has no visible wavelength, so it has no colour to show")
        weights = spectra.rgb_weights_at(nanometres).astype(np.float32)
        rgb = np.einsum("ptwyx,wc->ptyxc", data["spectra"], weights)
    measured = np.ones_like(rgb[..., :1])
    if valid is not None and len(valid) == math.ceil(measured.size / 8):
        flags = np.unpackbits(valid)[: measured.size].reshape(measured.shape)
        if flags.mean() > 0.5:  # some published files flag nearly all of their sound cells
            measured = flags
    return np.concatenate([rgb, measured], -1, dtype=np.float32)
