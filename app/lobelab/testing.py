"""Screenshot tests for your own materials, with any test runner. See docs/screenshots.md."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab import values
from lobelab.analysis.difference import THRESHOLD, Difference, compare
from lobelab.formats import images
from lobelab.formats.files import PathLike, as_path, is_file, make_folder
from lobelab.material import Material
from lobelab.render.api import picture, radiance, shot_of
from lobelab.render.scene import Display

__all__ = [
    "THRESHOLD",
    "UPDATE_VARIABLE",
    "Difference",
    "assert_image",
    "assert_screenshot",
    "compare",
]

UPDATE_VARIABLE = "LOBELAB_UPDATE_SCREENSHOTS"


def assert_screenshot(
    material: Material | PathLike,
    golden: PathLike,
    /,
    *,
    threshold: float = THRESHOLD,
    update: bool | None = None,
    size: tuple[int, int] | int = 256,
    samples: int = 16,
    exposure: float = 0.0,
    tonemap: str = "none",
    **options: Any,
) -> None:
    """Render a material, and fail unless it looks like a golden image. See docs/screenshots.md.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        golden: A .png, or an .exr to compare in linear light.
        threshold, update: As for `assert_image`.
        size: (width, height), or one number for both.
        samples: For each pixel.
        exposure: In stops, for a PNG.
        tonemap: "none", "neutral", "reinhard", "filmic" or "agx", for a PNG.
        **options: Any other argument of `render`.
    """
    __tracebackhide__ = True
    shots = [shot_of(material, **options)]
    actual: NDArray[Any]
    if as_path(golden).suffix.lower() == ".exr":
        actual = radiance(shots, size, samples)
    else:
        actual = picture(shots, size, samples, Display(exposure, tonemap))
    assert_image(actual, golden, threshold=threshold, update=update)


def assert_image(
    actual: NDArray[Any],
    golden: PathLike,
    /,
    *,
    threshold: float = THRESHOLD,
    update: bool | None = None,
) -> None:
    """Fail unless a picture looks like a golden image, leaving NAME.actual and NAME.diff beside it.

    A missing golden image is a failure, so that a test cannot pass by having nothing to compare.

    Args:
        actual: The pixels. Bytes are sRGB, and floats are linear.
        golden: A .png or .exr file.
        threshold: The largest FLIP error of a 4×4 patch that passes.
        update: Write the golden image instead. By default, if LOBELAB_UPDATE_SCREENSHOTS=1 is set.
    """
    __tracebackhide__ = True
    path = as_path(golden)
    if not is_file(path) or _updating(update):
        images.check_suffix(path)
    actual = _as_stored(actual, path)
    make_folder(path.parent)
    leftovers = [path.with_suffix(f".actual{path.suffix}"), path.with_suffix(".diff.png")]
    if _updating(update):
        images.write_image(path, actual)
    elif problem := _problem(actual, path, threshold, leftovers[1]):
        images.write_image(leftovers[0], actual)
        advice = f"If {leftovers[0].name} is right, run again with {UPDATE_VARIABLE}=1."
        raise AssertionError(f"{path} {problem}. {advice}")
    for leftover in filter(is_file, leftovers):
        with suppress(OSError):  # on Windows, while a picture viewer shows it
            leftover.unlink()


def _updating(update: bool | None) -> bool:
    if update is not None:
        return update
    return values.truth(UPDATE_VARIABLE, os.environ.get(UPDATE_VARIABLE) or "0")


def _problem(actual: NDArray[Any], golden: Path, threshold: float, diff: Path) -> str | None:
    if not is_file(golden):
        return "does not exist"
    if (shape := images.read_stored(golden).shape) != actual.shape:
        return f"is {shape[1]}x{shape[0]}, but the picture is {actual.shape[1]}x{actual.shape[0]}"
    difference = compare(golden, actual, threshold)
    if difference.ok:
        return None
    images.write_png(diff, difference.image())
    return f"is {difference}; see {diff.name}"


def _as_stored(picture_: NDArray[Any], golden: Path) -> NDArray[Any]:
    if golden.suffix.lower() == ".exr":
        return images.as_linear(picture_, "the picture")
    pixels = images.as_rgb(picture_, "the picture")
    if not images.is_encoded(picture_):
        # Magenta, as the display pass shows a value that is not finite.
        pixels = np.where(np.isfinite(pixels).all(-1, keepdims=True), pixels, [1, 0, 1])
        pixels = 255 * images.linear_to_srgb(pixels)
    return pixels.round().astype(np.uint8)
