"""Runs a material's functions over arrays: one pixel for each row of input."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab.catalog.link import link
from lobelab.errors import LobelabError
from lobelab.gpu import bulk
from lobelab.gpu.device import Device, current_device
from lobelab.gpu.loops import has_users_loops
from lobelab.gpu.programs import Program, Shading, material_uniforms, program
from lobelab.gpu.target import Target
from lobelab.values import Floats

MAX_ROWS = 200_000_000  # 2.4 GB of results

_WIDTH = 256
_CHUNK = _WIDTH * 1024
_STACK_HEIGHT = 256

# The pixels that share a direction's 8192 samples in passes/albedo.glsl, without and with long loops.
_ALBEDO_PIXELS = {False: 256, True: 4096}


def evaluate(shading: Shading, function: str, wi: ArrayLike, wo: ArrayLike) -> Floats:
    inputs, shape = _broadcast(wi=_triples("wi", wi), wo=_triples("wo", wo))
    if len(inputs[0]) >= bulk.MIN_PAIRS and not shading.strict:
        values = bulk.evaluate(shading, function, *inputs)
    else:
        (values,) = _run_pass(shading, "batch", inputs, [3], operation="value", component=function)
    return _unless_flagged(values, wi, wo).reshape(*shape, 3)


def evaluate_each(shadings: Sequence[Shading], wi: Floats, wo: Floats) -> Floats:
    """The values of shadings that differ only in their fields, at the same unit (n, 3) directions.

    For few directions the time goes to setting up a draw and waiting for it. So each shading gets
    its own lines of one target, and sets only the uniforms that differ from those before it.
    """
    lines = math.ceil(len(wi) / _WIDTH)
    together = _STACK_HEIGHT // lines
    if together < 2 or len(shadings) == 1:
        return np.stack([evaluate(shading, "eval", wi, wo) for shading in shadings])
    filled = np.minimum(np.arange(lines * _WIDTH), len(wi) - 1)
    values = np.empty((len(shadings), len(filled), 3), np.float32)
    with current_device() as device:
        shader = program(device, "batch", shadings[0], operation="value", component="eval")
        make = partial(_Buffers, device, _STACK_HEIGHT)
        buffers = device.cached(_STACK_HEIGHT, make, cache="batch", most=4)
        for texture, array in zip(buffers.inputs, (wi, wo), strict=True):
            stacked = np.tile(array[filled], (min(together, len(shadings)), 1))
            texture.write(stacked, viewport=(0, 0, _WIDTH, len(stacked) // _WIDTH))
        framebuffer = buffers.targets[0].framebuffer
        inputs = {"first": buffers.inputs[0], "second": buffers.inputs[1]}
        loaded: Mapping[str, Any] = {}
        for start in range(0, len(shadings), together):
            group = shadings[start : start + together]
            for index, shading in enumerate(group):
                changed = {k: v for k, v in shading.fields.items() if loaded.get(k) != v}
                loaded = shading.fields
                uniforms = material_uniforms(device, replace(shading, fields=changed))
                framebuffer.viewport = (0, index * lines, _WIDTH, lines)
                shader.draw(framebuffer, uniforms | inputs)
            area = (0, 0, _WIDTH, len(group) * lines)
            framebuffer.read_into(values[start : start + together], area, components=3, dtype="f4")
    return values[:, : len(wi)]


def density(shading: Shading, wi: ArrayLike, wo: ArrayLike) -> Floats:
    inputs, shape = _broadcast(wi=_triples("wi", wi), wo=_triples("wo", wo))
    (values,) = _run_pass(shading, "batch", inputs, [1], operation="pdf")
    return _unless_flagged(values, wi, wo).reshape(shape)


def _unless_flagged(values: Floats, wi: ArrayLike, wo: ArrayLike) -> Floats:
    """NaN is either the model's own, or how a pass flags a bad direction."""
    if np.isnan(values.max(initial=0)):
        directions("wi", wi)
        directions("wo", wo)
    return values


def sample(
    shading: Shading, wo: ArrayLike, u: ArrayLike
) -> tuple[Floats, Floats, Floats, NDArray[np.bool_]]:
    """wi, weight, pdf and delta."""
    numbers = _triples("u", u)
    if numbers.size and not (numbers.min() >= 0 and numbers.max() <= 1):
        raise LobelabError("u must hold random numbers in [0, 1)")
    # A float64 just under 1 rounds up to 1 in float32.
    numbers = np.minimum(numbers, np.nextafter(np.float32(1), np.float32(0)))
    inputs, shape = _broadcast(wo=directions("wo", wo), u=numbers)
    drawn, weighed = (
        layer.reshape(*shape, 4)
        for layer in _run_pass(shading, "batch", inputs, [4, 4], operation="sample")
    )
    return drawn[..., :3], weighed[..., :3], drawn[..., 3], weighed[..., 3] > 0


def dirac_count(shading: Shading) -> int:
    (count,) = _run_pass(
        shading, "batch", [np.zeros((1, 3), np.float32)], [1], operation="dirac_count"
    )
    return int(count[0, 0])


def albedo(shading: Shading, wo: ArrayLike, transmitted: bool, fibre: bool = False) -> Floats:
    views = directions("wo", wo)
    found = _albedo(shading, [views.reshape(-1, 3)], "", {}, transmitted=transmitted, fibre=fibre)
    return found.reshape(views.shape)


def spectral_albedo(
    shading: Shading,
    code: str,
    uniforms: Mapping[str, Any],
    wo: ArrayLike,
    draws: Floats,
    **switches: bool,
) -> Floats:
    """From one direction, for each of the draws that `use_wavelengths` in passes/spectral.glsl takes."""
    inputs, _ = _broadcast(wo=directions("wo", wo), draws=draws.astype(np.float32))
    return _albedo(shading, inputs, code, uniforms, **switches)


def _albedo(
    shading: Shading,
    inputs: Sequence[Floats],
    code: str,
    uniforms: Mapping[str, Any],
    **switches: bool,
) -> Floats:
    result = np.empty(inputs[0].shape, np.float32)
    long_loops = bool(shading.variant.children) or has_users_loops(shading.variant)
    provides = link(shading.variant).provides
    traced = "trace" in provides and (not switches["transmitted"] or "squared_eta" in provides)
    pixels = _ALBEDO_PIXELS[long_loops]
    step = 32768 // pixels  # keeps each draw call short
    choices = {"long_loops": long_loops, "spectral": bool(code), "traced": traced, **switches}
    for start in range(0, len(result), step):
        repeated = [np.repeat(rows[start : start + step], pixels, axis=0) for rows in inputs]
        with current_device() as device:
            shader = program(device, "albedo", shading, code, **choices)
            given = {**material_uniforms(device, shading), **uniforms}
            (parts,) = run_rows(device, shader, given, repeated, [3])
        result[start : start + step] = parts.reshape(-1, pixels, 3).mean(1, np.float64)
    return result


def reflectance(shading: Shading) -> Floats:
    """The albedo's cosine-weighted mean, by Gauss's rule in the cosine and evenly in the azimuth."""
    nodes, weights = np.polynomial.legendre.leggauss(16)
    cosine = (nodes[:, None] + 1) / 2
    azimuth = 2 * np.pi * (np.arange(16) + 0.5) / 16
    sine = np.sqrt(1 - cosine**2)
    views = np.stack(
        np.broadcast_arrays(sine * np.cos(azimuth), sine * np.sin(azimuth), cosine), -1
    )
    return np.asarray((weights * cosine[:, 0]) @ albedo(shading, views, False).mean(1), np.float32)


def directions(name: str, value: ArrayLike) -> Floats:
    """Unit vectors. Those that are unit already keep every bit, which matters in a sharp peak."""
    vectors = _triples(name, value)
    with np.errstate(all="ignore"):
        length2 = np.einsum("...i,...i->...", vectors, vectors)
    if length2.size == 0 or (length2.min() > 1 - 1e-5 and length2.max() < 1 + 1e-5):
        return vectors
    if not np.isfinite(length2).all():
        raise LobelabError(f"{name} holds a value that is not finite")
    if length2.min() < 1e-30:
        raise LobelabError(f"{name} holds a zero vector, which has no direction")
    scale = np.where(np.abs(length2 - 1) < 1e-5, 1, np.sqrt(length2))
    return np.asarray(vectors / scale[..., None], np.float32)


def run_rows(
    device: Device,
    shader: Program,
    uniforms: Mapping[str, Any],
    inputs: Sequence[Floats],
    widths: Sequence[int],
) -> list[Floats]:
    """Run a program over (n, 3) arrays, which it reads as `first` and `second`.

    Returns an (n, width) array for each of its outputs.
    """
    count = len(inputs[0])
    outputs = [np.empty((count + -count % _WIDTH, width), np.float32) for width in widths]
    for start in range(0, count, _CHUNK):
        rows = min(_CHUNK, count - start)
        # At least 4 high, because llvmpipe shades 4x4 blocks; a power of two, so few sizes exist.
        height = max(4, 1 << (math.ceil(rows / _WIDTH) - 1).bit_length())
        buffers = device.cached(height, partial(_Buffers, device, height), cache="batch", most=4)
        area = (0, 0, _WIDTH, math.ceil(rows / _WIDTH))
        for texture, array in zip(buffers.inputs, inputs, strict=False):
            chunk = array[start : start + rows]
            # Whole blocks, since a model's loop may never end on what lies beyond the last row.
            if padding := -rows % (4 * _WIDTH):
                chunk = np.concatenate([chunk, np.broadcast_to(chunk[-1], (padding, 3))])
            filled = (0, 0, _WIDTH, len(chunk) // _WIDTH)
            texture.write(np.ascontiguousarray(chunk), viewport=filled)
        framebuffer = buffers.targets[len(widths) - 1].framebuffer
        framebuffer.viewport = area
        shader.draw(
            framebuffer, {**uniforms, "first": buffers.inputs[0], "second": buffers.inputs[1]}
        )
        for layer, output in enumerate(outputs):
            width, destination = output.shape[1], output[start : start + area[3] * _WIDTH]
            framebuffer.read_into(destination, area, components=width, attachment=layer, dtype="f4")
    return [output[:count] for output in outputs]


class _Buffers:
    def __init__(self, device: Device, height: int) -> None:
        size = (_WIDTH, height)
        self.inputs = [device.context.texture(size, 3, dtype="f4") for _ in range(2)]
        self.targets = [Target(device, size, layers=layers) for layers in (1, 2)]

    def release(self) -> None:
        for texture in self.inputs:
            texture.release()
        for target in self.targets:
            target.release()


def _run_pass(
    shading: Shading, name: str, inputs: Sequence[Floats], widths: Sequence[int], **choices: Any
) -> list[Floats]:
    with current_device() as device:
        shader = program(device, name, shading, **choices)
        return run_rows(device, shader, material_uniforms(device, shading), inputs, widths)


def _triples(name: str, value: ArrayLike) -> Floats:
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiu":
            raise TypeError
    except (TypeError, ValueError):
        raise LobelabError(f"{name} must be an array of real numbers of shape (..., 3)") from None
    if array.shape[-1:] != (3,):
        raise LobelabError(f"{name} must have shape (..., 3), not {array.shape}")
    _check_count(array.size // 3)
    with np.errstate(over="ignore"):
        return array.astype(np.float32, copy=False)


def _broadcast(**arrays: Floats) -> tuple[list[Floats], tuple[int, ...]]:
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise LobelabError(f"the shapes of {shapes} do not broadcast") from None
    _check_count(math.prod(shape[:-1]))
    return [np.broadcast_to(array, shape).reshape(-1, 3) for array in arrays.values()], shape[:-1]


def _check_count(count: int) -> None:
    if count > MAX_ROWS:
        raise LobelabError(
            f"{count:,} directions at once; the limit is {MAX_ROWS:,}, so split them"
        )
