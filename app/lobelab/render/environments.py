"""Environments as pixels: the built-in ones, and the repair of those from files and arrays."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats import images
from lobelab.values import Floats

# Far above any sun, and far enough below float32's limit for sums and squares.
BRIGHTEST = 1e15


@dataclass(frozen=True, eq=False)
class Radiance:
    """A latitude-longitude image, (height, width, 3), with finite values that are not negative."""

    pixels: Floats

    @staticmethod
    def from_array(array: Any, name: str, copy: bool = True) -> "Radiance":
        pixels = images.as_linear(array, name, copy)
        if pixels.shape[0] < 2:
            pixels = np.repeat(pixels, 2, axis=0)
        bad = 0
        for start in range(0, len(pixels), 256):  # by strips, so that a large one is not doubled
            strip = pixels[start : start + 256]
            if not (strip.min() >= 0 and strip.max() <= BRIGHTEST):
                wrong = ~((strip >= 0) & (strip <= BRIGHTEST))
                # Lossy compression rings a little below zero, which is not worth a message.
                bad += int((wrong & ~((strip > -0.01) & (strip < 0))).any(-1).sum())
                strip[wrong] = 0
        if not pixels.any():
            raise LobelabError(f"{name} is all black, so it gives no light; leave it out instead")
        if bad:
            message = f"{name}: {bad} negative, infinite or NaN pixels were set to zero"
            warnings.warn(message, RepairWarning, stacklevel=2)
        return Radiance(pixels)


def radiance_of(source: str | Path | Radiance) -> Radiance:
    if isinstance(source, Path):
        return Radiance.from_array(images.read_linear(source), str(source), copy=False)
    if isinstance(source, Radiance):
        return source
    return _built_in(source)


@cache
def _built_in(name: str) -> Radiance:
    return Radiance(np.ascontiguousarray(BUILT_IN[name](), np.float32))


def _grid(width: int) -> tuple[Floats, Floats]:
    """Each column's azimuth and each row's elevation in degrees, shaped to broadcast."""
    azimuth = 180 - (np.arange(width, dtype=np.float32) + 0.5) * (360 / width)
    return azimuth[None, :], np.linspace(90, -90, width // 2, dtype=np.float32)[:, None]


def _smoothstep(low: float, high: float, x: Floats) -> Floats:
    t = np.clip((x - low) / (high - low), 0, 1)
    return np.asarray(t * t * (3 - 2 * t))


def _tinted(brightness: Any, color: tuple[float, float, float]) -> Floats:
    return np.stack([brightness * channel for channel in color], -1, dtype=np.float32)


def _facing(width: int, azimuth: float, elevation: float) -> tuple[Floats, Floats, Floats]:
    """Each pixel's direction as seen looking towards a direction: across, up and ahead."""
    a, e = (np.radians(angle) for angle in _grid(width))
    tilt, turn = np.float32(np.radians(elevation)), a - np.float32(np.radians(azimuth))
    level = np.cos(e) * np.cos(turn)
    up = np.sin(e) * np.cos(tilt) - level * np.sin(tilt)
    return np.cos(e) * np.sin(turn), up, np.sin(e) * np.sin(tilt) + level * np.cos(tilt)


def _add_softbox(
    pixels: Floats,
    place: tuple[float, float],
    half_size: tuple[float, float],
    color: tuple[float, float, float],
) -> None:
    across, up, ahead = _facing(pixels.shape[1], *place)
    edge = (half_size[0] + 0.02) * ahead, (half_size[1] + 0.02) * ahead
    near = np.nonzero((np.abs(across) < edge[0]) & (np.abs(up) < edge[1]))  # the rest gets nothing
    x, y = np.abs(across[near]) / ahead[near], np.abs(up[near]) / ahead[near]
    inside = _smoothstep(0.02, -0.02, x - half_size[0]) * _smoothstep(0.02, -0.02, y - half_size[1])
    pixels[near] += _tinted(
        inside / (1 + 0.5 * (x / half_size[0]) ** 2 + 0.5 * (y / half_size[1]) ** 2), color
    )


def _studio() -> Floats:
    """A grey room with a pale floor, a warm key softbox, a cool strip behind, and a top light."""
    width = 1024
    azimuth, elevation = _grid(width)
    floor = _smoothstep(1, -3, elevation) * (0.1 + 0.16 * _smoothstep(-4, -70, elevation))
    walls = 0.05 + 0.11 * _smoothstep(50, 0, np.abs(elevation))
    room = (walls + floor) * (
        1 + 0.45 * np.cos(np.radians(azimuth + 30)) * np.cos(np.radians(elevation))
    )
    pixels = _tinted(room, (1.04, 1.0, 0.98))
    _add_softbox(pixels, (-55, 28), (0.36, 0.28), (6.4, 6.0, 5.5))
    _add_softbox(pixels, (105, 16), (0.1, 0.5), (4.4, 5.0, 6.0))
    _add_softbox(pixels, (170, 68), (0.42, 0.14), (3.0, 3.0, 3.0))
    return pixels


def _sky() -> Floats:
    """A clear afternoon over plain ground. The sun is 2 degrees wide, at (40, 25)."""
    width = 1024
    _, elevation = _grid(width)
    angle = np.degrees(np.arccos(np.clip(_facing(width, 40, 25)[2], -1, 1)))
    haze = np.exp(-np.abs(elevation) / 14)
    sky = _tinted(1 - haze, (0.1, 0.22, 0.55)) + _tinted(haze, (0.62, 0.68, 0.74))
    sky = sky + _tinted(0.5 * np.exp(-angle / 22) + 2.5 * np.exp(-angle / 3.5), (1.0, 0.9, 0.72))
    sky += _tinted(2600 * _smoothstep(1.2, 0.8, angle), (1.0, 0.9, 0.74))
    ground = _tinted(1 - haze**4, (0.14, 0.12, 0.09)) + _tinted(haze**4, (0.36, 0.37, 0.36))
    above = _smoothstep(-0.4, 0.4, elevation)[..., None]
    return np.asarray(above * sky + (1 - above) * ground)


def _pattern() -> Floats:
    """Checks 10 degrees wide, in another colour for each quarter, darker below the horizon."""
    azimuth, elevation = _grid(2048)
    waves = [np.clip(np.sin(np.radians(18 * angle)) * 18, -1, 1) for angle in (azimuth, elevation)]
    # Most rows repeat another, and start-up need not compute those again.
    kinds = np.column_stack([waves[1], np.where(elevation > 0, 1.0, 0.55)])
    kinds, rows = np.unique(kinds, axis=0, return_inverse=True)
    checks = (0.5 + 0.5 * waves[0] * kinds[:, :1].astype(np.float32)) * kinds[:, 1:]
    colors = np.array([(1, 0.96, 0.9), (1, 0.5, 0.2), (0.25, 0.6, 1), (0.45, 0.9, 0.4)], np.float32)
    quarter = ((azimuth + 230) // 90).astype(int) % 4
    return np.asarray(0.02 + checks[..., None].astype(np.float32) * colors[quarter])[rows.ravel()]


BUILT_IN: dict[str, Callable[[], Floats]] = {
    "studio": _studio,
    "sky": _sky,
    "pattern": _pattern,
    "furnace": lambda: np.ones((32, 64, 3), np.float32),
}
