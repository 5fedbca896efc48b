"""The picture of a ranking: the measurement, then each fit beside its difference from it."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.fitting.api import Fit
from lobelab.errors import LobelabError
from lobelab.formats.images import linear_to_srgb
from lobelab.material import Material
from lobelab.render.api import render
from lobelab.render.scene import Light, checked_size
from lobelab.render.sheet import MAX_SHEET_PIXELS, compose

# Lights of no size leave no noise to be taken for a difference. The last shows grazing angles.
_LIGHTS = (
    Light(35, 35, intensity=0.9),
    Light(-50, -15, intensity=0.3),
    Light(-135, 25, intensity=0.7),
)

_FULL_SCALE = 0.25  # the difference, in sRGB from 0 to 1, that gets the strongest colour
_BRIGHTER, _DARKER = (1.0, 0.55, 0.12), (0.2, 0.6, 1.0)
_FITS_IN_A_ROW = 4


def comparison_sheet(
    measured: Material,
    fits: Sequence[Fit],
    size: int | tuple[int, int] = 256,
    progress: Callable[[float], None] | None = None,
    only: Collection[str] | None = None,
) -> NDArray[np.uint8]:
    """sRGB bytes. A difference is orange where the fit is too bright, and blue where too dark.

    only: the models to show, which keep their places in the ranking.
    """
    shown_fits = [(n, f) for n, f in enumerate(fits, 1) if only is None or f.model in only]
    width, height = checked_size(size)
    if 2 * (len(fits) + 1) * width * height > MAX_SHEET_PIXELS:
        raise LobelabError(
            f"the sheet would exceed {MAX_SHEET_PIXELS >> 20} megapixels; use a smaller size"
        )

    reference = _picture(measured, (width, height))
    tiles = [(reference, f"{_caption(measured)}\nmeasured")]
    if len(fits) > 1:
        tiles.append((_key(width, height), "difference: the fit is\ntoo dark | too bright"))
    for place, result in shown_fits:
        shown = _picture(result.material, (width, height))
        title = f"{place}. {result.model}" if len(fits) > 1 else result.model
        tiles.append((shown, f"{title[:24]}\nerror {result.error:.3f}"))
        tiles.append((_colored(_signed(shown - reference)), "difference"))
        if progress:
            progress(place / len(fits))
    tiles = [((255 * pixels).round().astype(np.uint8), caption) for pixels, caption in tiles]
    pairs = len(tiles) // 2
    across = 2 * math.ceil(pairs / math.ceil(pairs / _FITS_IN_A_ROW)) if len(fits) > 1 else 3
    return compose([tiles[start : start + across] for start in range(0, len(tiles), across)])


def difference_sheet(material: Material, reference: Material, size: int = 256) -> NDArray[np.uint8]:
    """The same for one material beside a reference."""
    ours, theirs = (_picture(each, (size, size)) for each in (material, reference))
    tiles = [
        (ours, _caption(material)),
        (theirs, f"{_caption(reference)}\nthe reference"),
        (_colored(_signed(ours - theirs)), "difference"),
        (_key(size, size), "difference: yours is\ntoo dark | too bright"),
    ]
    return compose([[((255 * pixels).round().astype(np.uint8), text) for pixels, text in tiles]])


def _picture(material: Material, size: tuple[int, int]) -> NDArray[Any]:
    light = render(material, size=size, light=_LIGHTS, samples=16)
    return linear_to_srgb(np.nan_to_num(light).clip(0, 1))


def _caption(material: Material) -> str:
    return material.name.encode("ascii", "replace").decode()[:24]  # all that the sheet's font has


def _signed(difference: NDArray[Any]) -> NDArray[Any]:
    """That of the channel that differs most, so that a wrong hue does not cancel out."""
    largest = np.abs(difference).argmax(-1)[..., None]
    return np.asarray(np.take_along_axis(difference, largest, -1) / _FULL_SCALE)


def _colored(signed: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.minimum(np.abs(signed), 1) * np.where(signed > 0, _BRIGHTER, _DARKER))


def _key(width: int, height: int) -> NDArray[Any]:
    signed = np.zeros((height, width, 1))
    margin = width // 10
    ramp = np.linspace(-1, 1, width - 2 * margin)[:, None]
    signed[height * 4 // 9 : height * 5 // 9, margin : width - margin] = ramp
    return _colored(signed)
