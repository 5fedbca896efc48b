"""Environments as pixels: the built-in ones, and the repair of those from files and arrays."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import disk_cache
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats import images
from lobelab.formats.environments import EnvironmentOptions, read_environment
from lobelab.formats.projections import to_latlong
from lobelab.render.panoramas import park, plain, room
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

    def unwrapped(self, projection: str | None, name: object = "the environment") -> "Radiance":
        """If the pixels are in fact laid out in that projection."""
        return Radiance(to_latlong(self.pixels, projection or "latlong", name))


@dataclass(frozen=True)
class Reader:
    """Equal for equal options, so that a file that was read ahead is found again."""

    options: EnvironmentOptions

    def __call__(self, path: Path) -> Radiance:
        pixels, projection = read_environment(path, self.options)
        return Radiance.from_array(pixels, str(path), copy=False).unwrapped(projection, path)


def radiance_of(source: str | Path | Radiance) -> Radiance:
    if isinstance(source, Path):
        return Reader(EnvironmentOptions())(source)
    if isinstance(source, Radiance):
        return source
    return _built_in(source)


@cache
def _built_in(name: str) -> Radiance:
    (pixels,) = disk_cache.cached(
        name, lambda: [np.ascontiguousarray(BUILT_IN[name](), np.float32)]
    )
    return Radiance(pixels)


BUILT_IN: dict[str, Callable[[], Floats]] = {
    "room": room.room,
    "park": park.park,
    "studio": plain.studio,
    "sky": plain.sky,
    "pattern": plain.pattern,
    "furnace": lambda: np.ones((32, 64, 3), np.float32),
}
