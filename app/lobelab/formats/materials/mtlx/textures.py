"""Images as the values that they have at a set of probes.

A graph is computed at all probes at once, so a value is an array with a row for each; or one row, if
it is constant. At the first probes every texel is random, which shows the form of a graph whatever
its images hold. The others lie on the surface, and show how it looks.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.formats import images
from lobelab.formats.files import stamp
from lobelab.formats.rasters.color import COLOR_SPACES, ColorSpace
from lobelab.spectra import Doubles
from lobelab.values import Floats

_RANDOM_PROBES, _SURFACE_PROBES = 256, 2048
RANDOM, SURFACE = slice(_RANDOM_PROBES), slice(_RANDOM_PROBES, None)
UV = np.random.default_rng(0).random((_RANDOM_PROBES + _SURFACE_PROBES, 2))

_THUMBNAIL = 256  # texels a side, about


@dataclass(frozen=True, eq=False)
class Texture:
    """One reading of a file."""

    arguments: dict[str, Any]  # of a Map, less `color_space` and what depends on the target
    color_space: str | None  # None goes by the file
    own_space: ColorSpace
    texels: Doubles  # RGBA at each probe, linear
    is_grey: bool


def mean_of(value: Doubles) -> Doubles:
    """Over the surface, as one row."""
    return value if len(value) == 1 else np.asarray(value[SURFACE].mean(0, keepdims=True))


def read_texture(arguments: dict[str, Any], space: str | None, at: Doubles, seed: int) -> Texture:
    """`at` has x and y in the image for each probe, from 0 to 1."""
    pixels, own, has_alpha = _thumbnail(
        arguments["file"], arguments.get("layer"), stamp(arguments["file"])
    )
    height, width = pixels.shape[:2]
    x, y = (np.nan_to_num(at).clip(0, 1 - 1e-9) * (width, height)).astype(int).T
    stored = pixels[y, x]
    (COLOR_SPACES[space] if space else own).to_linear(stored[:, :3])
    texels = stored.astype(np.float64)
    drawn = np.random.default_rng(seed + 1).random((_RANDOM_PROBES, 4))
    texels[RANDOM, : 3 + has_alpha] = drawn[:, : 3 + has_alpha]
    is_grey = bool((pixels[..., 1:3] == pixels[..., :1]).all())
    return Texture(arguments, space, own, texels, is_grey)


@lru_cache(maxsize=16)
def _thumbnail(file: Path, layer: str | None, _stamp: object) -> tuple[Floats, ColorSpace, bool]:
    raster = images.read_raster(file, layer)
    every = tuple(slice(None, None, max(n // _THUMBNAIL, 1)) for n in raster.pixels.shape[:2])
    pixels = raster.pixels[every]
    alpha = np.ones_like(pixels[..., 0]) if raster.alpha is None else raster.alpha[every]
    return np.nan_to_num(np.dstack([pixels, alpha])), raster.color_space, raster.alpha is not None
