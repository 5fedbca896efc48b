"""An environment as GGX lobes of several widths reflect it: for any normal, and for the plane's."""

import math
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.target import texture_from
from lobelab.render.environment_map import EnvironmentMap, environment_map
from lobelab.render.live import denoise
from lobelab.render.scene import Environment
from lobelab.values import Floats

_ROWS = 256  # of the first level
_LEVELS = 5

# Of each level of a Gaussian pyramid, in its own texels, once it is read bilinearly.
_SIGMA = 0.65

# A GGX lobe of radius a is a mixture of Gaussians of variance a²/2s, with s exponentially
# distributed. These are its shares in the octaves around a/2 and a, and in those beyond.
_MIXTURE = (0.37, 0.41, 0.22)

# The plane's levels: the first's radius in radians, and the shares of four octaves from half of it on.
_FIRST_PLANAR, _PLANAR_LEVELS = 0.0125, 6
_PLANAR_MIXTURE = (0.37, 0.41, 0.16, 0.06)
_PLANAR_SIZE = (1024, 126)  # of the sky; later levels have fewer rows
# The columns in one matrix product. For more, OpenBLAS starts threads that spin on afterwards.
_STRIP = 9


class Prefiltered:
    """The levels lie one below the other, each with half the rows of the last but all its columns."""

    def __init__(self, device: Device, source: EnvironmentMap) -> None:
        (levels,) = source.derived("prefiltered", _stacked_levels)
        self._texture = texture = texture_from(device, levels, smooth=True)
        texture.repeat_x = True
        self.uniforms = {"env_prefiltered": texture, "first_radius": 2 * _SIGMA * np.pi / _ROWS}

    def release(self) -> None:
        self._texture.release()


class PlanarPrefiltered:
    """A lobe is narrower across the plane of incidence by the cosine. With one normal, that depends on
    the direction alone, so these levels have the lobe's true shape."""

    def __init__(self, device: Device, source: EnvironmentMap) -> None:
        levels = source.derived("planar prefiltered", _planar_levels)
        self._levels = [texture_from(device, level, smooth=True) for level in levels]
        for texture in self._levels:
            texture.repeat_x = True

    def uniforms(self, radius: float) -> dict[str, Any]:
        level = min(math.log2(max(radius / _FIRST_PLANAR, 1)), _PLANAR_LEVELS - 1.001)
        return {
            "planar_finer": self._levels[int(level)],
            "planar_coarser": self._levels[int(level) + 1],
            "planar_blend": (level % 1, min(radius / _FIRST_PLANAR, 1)),
        }

    def release(self) -> None:
        for texture in self._levels:
            texture.release()


def planar_prefiltered(device: Device, environment: Environment) -> PlanarPrefiltered:
    source = environment_map(device, environment)
    return device.cached(source, lambda: PlanarPrefiltered(device, source), "planar", 2)


def prefiltered(device: Device, environment: Environment) -> Prefiltered:
    source = environment_map(device, environment)
    return device.cached(source, lambda: Prefiltered(device, source), "prefiltered", 2)


def _stacked_levels(pixels: Floats) -> list[Floats]:
    gaussians = [_resampled(pixels, 2 * _ROWS, _ROWS)]
    while len(gaussians) < _LEVELS + len(_MIXTURE) - 1:
        gaussians.append(denoise.reduced(gaussians[-1]))
    gaussians = [_widened_at_poles(level) for level in gaussians]
    levels = []
    for number in range(_LEVELS):
        mixed = _MIXTURE[-1] * gaussians[number + len(_MIXTURE) - 1]
        for step in reversed(range(len(_MIXTURE) - 1)):
            finer = gaussians[number + step]
            mixed = _MIXTURE[step] * finer + denoise.enlarged(mixed, finer.shape)
        places = (np.arange(2 * _ROWS) + 0.5) / 2**number - 0.5
        left, along = np.floor(places).astype(int), (places % 1).astype(np.float32)
        mixed = mixed[..., left] * (1 - along) + mixed.take(left + 1, -1, mode="wrap") * along
        levels.append(np.stack([*mixed, mixed[0]], -1, dtype=np.float32))
    return [np.concatenate(levels)]


def _planar_levels(pixels: Floats) -> list[Floats]:
    columns, rows = _PLANAR_SIZE
    sky = _resampled(pixels, columns, 2 * rows)[:, :rows]
    spectrum = np.fft.rfft(sky.astype(float)).view(float)
    strips = spectrum.reshape(3, rows, -1, _STRIP).swapaxes(1, 2).copy()
    levels = (_planar_level(strips, _FIRST_PLANAR * 2**n) for n in range(_PLANAR_LEVELS))
    return [np.stack([*planes, planes[0]], -1, dtype=np.float32) for planes in levels]


def _planar_level(strips: Floats, radius: float) -> Floats:
    columns, most_rows = _PLANAR_SIZE
    rows = min(round(np.pi / radius) | 1, most_rows)
    theta, sources = ((np.arange(n) + 0.5) * np.pi / (2 * n) for n in (rows, most_rows))
    turns = np.cos(2 * np.pi * np.fft.rfftfreq(columns)) - 1
    total = np.zeros((3, rows, len(turns)), complex)
    for octave, share in enumerate(_PLANAR_MIXTURE):
        sigma = radius * 2.0 ** (octave - 1)
        down = np.exp(-0.5 * np.square((theta[:, None] - sources) / sigma)) * np.sin(sources)
        down *= share / down.sum(1, keepdims=True)
        variance = np.square(sigma / np.tan(theta[:, None]) * (columns / (2 * np.pi)))
        spectrum = (down @ strips).swapaxes(1, 2).reshape(3, rows, -1).view(complex)
        total += spectrum * np.exp(variance * turns)
    return np.asarray(np.maximum(np.fft.irfft(total, columns), 0), np.float32)


def _resampled(pixels: Floats, columns: int, rows: int) -> Floats:
    """To (3, rows, columns), by a tent filter, which keeps the energy of a small sun."""
    from PIL import Image

    planes = (Image.fromarray(np.ascontiguousarray(pixels[..., n])) for n in range(3))
    return np.array([p.resize((columns, rows), Image.Resampling.BILINEAR) for p in planes])


def _widened_at_poles(planes: Floats) -> Floats:
    """A row's texels narrow with the sine of its angle from the pole, so its blur must span more."""
    _, rows, columns = planes.shape
    sines = np.sin((np.arange(rows)[:, None] + 0.5) * np.pi / rows)
    variance = _SIGMA**2 * (1 / sines**2 - 1)
    # The discrete Gaussian, which has no negative lobes for a sun to ring in (Lindeberg 1990).
    transfer = np.exp(variance * (np.cos(2 * np.pi * np.fft.rfftfreq(columns)) - 1))
    blurred = np.fft.irfft(np.fft.rfft(planes.astype(float)) * transfer, columns)
    return np.asarray(np.maximum(blurred, 0), np.float32)
