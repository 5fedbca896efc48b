"""How different two pictures look, by FLIP (Andersson et al. 2020)."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab import values
from lobelab.errors import LobelabError
from lobelab.formats import images
from lobelab.formats.files import as_path
from lobelab.values import Floats

# Above what one level of rounding everywhere gives, and below a 10% change of roughness.
THRESHOLD = 0.06

# The score is that of the worst square of this many pixels. The mean over the picture would miss a
# small highlight, and the worst pixel would trip on one that a driver rounds the other way.
_PATCH = 4

# From no difference to the most: black, purple, red, orange, pale yellow.
_HEAT = np.array([(0, 0, 0), (84, 20, 120), (186, 54, 84), (248, 142, 60), (252, 252, 190)])


@dataclass(frozen=True)
class Difference:
    """The result of `compare`.

    Attributes:
        ok: Whether the score is within the threshold.
        score: The mean FLIP error in the worst 4×4 patch, from 0 to 1.
        mean: The mean over the whole picture.
        image: A method that gives both pictures and a heat map, side by side.
    """

    score: float  # the mean FLIP error in the worst patch: 0 is none, 1 the most
    mean: float  # over the whole picture
    threshold: float
    errors: Floats  # for each pixel
    pictures: tuple[Floats, Floats]  # as compared, in sRGB

    @property
    def ok(self) -> bool:
        return self.score <= self.threshold

    def __str__(self) -> str:
        verdict = "same" if self.ok else "different"
        figures = f"{self.score:.4f} in the worst patch (threshold {self.threshold:g})"
        return f"{verdict}: FLIP {figures}, {self.mean:.4f} in the mean"

    def image(self) -> NDArray[np.uint8]:
        """Both pictures and a heat map of their difference, side by side."""
        from lobelab.render.sheet import compose

        level = np.sqrt(self.errors) * (len(_HEAT) - 1)
        heat = np.dstack([np.interp(level, range(len(_HEAT)), channel) for channel in _HEAT.T])
        tiles = [255 * self.pictures[0], 255 * self.pictures[1], heat]
        captions = ("expected", "actual", f"FLIP {self.score:.3f}")
        return compose(
            [[(t.round().astype(np.uint8), c) for t, c in zip(tiles, captions, strict=True)]]
        )


def compare(expected: Any, actual: Any, threshold: float = THRESHOLD) -> Difference:
    """Compare two pictures by FLIP. See docs/screenshots.md.

    Args:
        expected, actual: Files or arrays of one size. Arrays of bytes are sRGB, and arrays of
            floats are linear.
        threshold: The largest score that counts as the same, from 0 to 1.

    Returns:
        A `Difference`.
    """
    from lobelab.analysis import flip  # SciPy is slow to import

    threshold = values.number("threshold", threshold, 0, 1)
    (first, first_linear), (second, second_linear) = _loaded(expected), _loaded(actual)
    if first.shape != second.shape:
        sizes = " and ".join(f"{p.shape[1]}x{p.shape[0]}" for p in (first, second))
        raise LobelabError(f"the pictures are {sizes}; render them at the same size")
    broken = np.asarray(~(np.isfinite(first) & np.isfinite(second)).all(-1))
    first, second = (np.where(broken[..., None], 0, pixels) for pixels in (first, second))

    # Radiance is compared at each third stop until its brightest pixel no longer clips.
    peak = max(first.max(), second.max(), 1) if first_linear and second_linear else 1
    errors = broken.astype(np.float32)
    for stop in range(0, int(np.ceil(np.log2(min(peak, 1e9)))) + 3, 3):
        errors = np.maximum(errors, flip.error_map(first / 2**stop, second / 2**stop))

    patch = (min(_PATCH, errors.shape[0]), min(_PATCH, errors.shape[1]))
    worst = np.lib.stride_tricks.sliding_window_view(errors, patch).mean((-1, -2)).max()
    score = 1.0 if broken.any() else float(worst)
    shown = [images.linear_to_srgb(pixels).astype(np.float32) for pixels in (first, second)]
    return Difference(score, float(errors.mean()), threshold, errors, (shown[0], shown[1]))


def _loaded(source: Any) -> tuple[Floats, bool]:
    """Linear pixels, and whether the source could hold values above 1."""
    if isinstance(source, str | Path):
        raster = images.read_raster(path := as_path(source))
        return images.linear_pixels(path, raster), raster.is_float
    return images.as_linear(source, "a picture"), not images.is_encoded(source)
