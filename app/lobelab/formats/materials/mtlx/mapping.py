"""Fits a `Map` to a graph's values at the probes, exactly or as closely as possible."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from lobelab.formats.materials.mtlx.textures import RANDOM, SURFACE, Texture, mean_of
from lobelab.formats.rasters.color import COLOR_SPACES
from lobelab.spectra import Doubles

_NORMAL_CHANNELS = ("rgb", "rg", "ag")  # the last two as BC5 and DXT5 keep them
_EXACT = 1e-7  # of a value's size
UNSEEN = 1e-3  # an error that is a quarter of an 8-bit level, of a value's size


@dataclass(frozen=True)
class Mapped:
    arguments: dict[str, Any] | None  # of a Map; None if a constant does as well
    error: float = 0.0  # root mean square over the surface


def size_of(value: Doubles) -> float:
    return max(float(np.abs(mean_of(value)).max()), 1.0)


def is_constant(value: Doubles) -> bool:
    return bool(np.ptp(value, 0).max() <= _EXACT * size_of(value))


def value_map(value: Doubles, textures: Sequence[Texture]) -> Mapped:
    """Fits each component as a scale and an offset of one channel of one image."""
    inside = ((value > 0) & (value < 1))[RANDOM]
    for texture in textures:
        texels = texture.texels[RANDOM]
        # A map is clamped to its parameter's range, so a graph may end in a clamp too.
        for rows, ends in ((inside | True, (-np.inf, np.inf)), (inside, (0, 1))):
            lines = [_line(texels[r], y[r]) for y, r in zip(value[RANDOM].T, rows.T, strict=True)]
            given = np.clip(_applied(lines, texture.texels), *ends)
            if np.abs(given - value).max() <= _EXACT * size_of(value):
                return Mapped(_arguments(texture, lines))
    seen = value[SURFACE]
    best = Mapped(None, _rms(seen - mean_of(value)))
    for texture in textures:
        lines = [_line(texture.texels[SURFACE], lane) for lane in seen.T]
        if (error := _rms(_applied(lines, texture.texels[SURFACE]) - seen)) < 0.9 * best.error:
            best = Mapped(_arguments(texture, lines), error)
    return best


def normal_map(normals: Doubles, textures: Sequence[Texture]) -> Mapped:
    """The error is that of the slopes."""
    slopes = _slopes(normals)
    best = Mapped(None, _rms(slopes[SURFACE] if len(slopes) > 1 else slopes))
    for texture, channel in product(textures if len(slopes) > 1 else (), _NORMAL_CHANNELS):
        stored = 2 * texture.texels[:, ["rgba".index(letter) for letter in channel]] - 1
        if len(channel) == 2:
            stored = np.c_[stored, np.sqrt(np.maximum(1 - (stored**2).sum(1), 0))]
        own, upright = _slopes(stored), np.flatnonzero(stored[RANDOM, 2] > 0.2)
        for rows in (upright, SURFACE) if len(upright) else ():
            x, y = (own[rows] * slopes[rows]).sum(0) / np.maximum((own[rows] ** 2).sum(0), 1e-12)
            strength = round(float(np.clip((x + abs(y)) / 2, 0, 100)), 9)
            left = own * (strength, np.copysign(strength, y)) - slopes
            is_exact = rows is upright and _rms(left[rows]) < _EXACT
            if is_exact or _rms(left[SURFACE]) < 0.9 * best.error:
                arguments = {"strength": strength, "convention": "directx" if y < 0 else "opengl"}
                arguments |= texture.arguments | _space(texture, False)
                arguments |= {} if channel == "rgb" else {"channel": channel}
                if is_exact:
                    return Mapped(arguments)
                best = Mapped(arguments, _rms(left[SURFACE]))
    return best


def _slopes(normals: Doubles) -> Doubles:
    length = np.linalg.norm(normals, axis=1, keepdims=True)
    return np.asarray(normals[:, :2] / np.maximum(normals[:, 2:], 0.01 * length + 1e-12))


def _rms(values: Doubles) -> float:
    return float(np.sqrt(np.square(values).mean()))


_Line = tuple[int, float, float]  # a channel, its scale and the offset


def _line(texels: Doubles, lane: Doubles) -> _Line:
    """The channel that best predicts the values, with its least-squares scale and offset."""
    if not len(lane):
        return 0, 0.0, 0.0
    centred = texels - texels.mean(0)
    spread, shared = np.maximum((centred**2).sum(0), 1e-12), (lane - lane.mean()) @ centred
    channel = int(np.argmax(shared**2 / spread))
    scale = shared[channel] / spread[channel]
    offset = lane.mean() - scale * texels[:, channel].mean()
    return channel, round(float(scale), 10) + 0.0, round(float(offset), 10) + 0.0


def _applied(lines: list[_Line], texels: Doubles) -> Doubles:
    return np.stack([scale * texels[:, channel] + offset for channel, scale, offset in lines], 1)


def _arguments(texture: Texture, lines: list[_Line]) -> dict[str, Any]:
    channels, scales, offsets = zip(*lines, strict=True)
    arguments = texture.arguments | _space(texture, len(lines) == 3)
    used = {lane: "rgba"[channel] for lane, channel in enumerate(channels) if scales[lane]}
    if len({*used.values()}) == 1 and (len(used) > 1 or len(lines) == 1):
        letters = next(iter(used.values()))
    else:
        letters = "".join(used.get(lane, "rgb"[lane]) for lane in range(len(lines)))
    if letters != "rgb" and not (texture.is_grey and letters == "r"):
        arguments["channel"] = letters
    if len({*scales}) == len({*offsets}) == 1:
        return arguments | {"range": (offsets[0], round(offsets[0] + scales[0], 10))}
    return arguments | {"tint": scales, "bias": offsets}


def _space(texture: Texture, is_color: bool) -> dict[str, str]:
    """The `color_space` argument, omitted if a map would use that space by default."""
    space = texture.color_space
    if is_color:
        return (
            {"color_space": space} if space and COLOR_SPACES[space] is not texture.own_space else {}
        )
    space = space or ("srgb" if texture.own_space.curve else "linear")
    return {} if space == "linear" else {"color_space": space}
