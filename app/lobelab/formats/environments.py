"""An image file as an environment, and what `lobelab info` says of an image."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from lobelab import values
from lobelab.errors import RepairWarning, unknown
from lobelab.formats import images
from lobelab.formats.projections import PROJECTIONS, projection_of, to_latlong
from lobelab.formats.rasters.raster import ImageOptionError, Raster
from lobelab.values import Floats

OPTIONS = ("projection", "layer", "color_space")


@dataclass(frozen=True)
class EnvironmentOptions:
    """Each is None to go by the file."""

    projection: str | None = None
    layer: str | None = None
    color_space: str | None = None
    # Scenes were saved before there was a choice of projection, and must open.
    assumes_latlong: bool = False

    def __post_init__(self) -> None:
        for name, choices in (("projection", PROJECTIONS), ("color_space", images.COLOR_SPACES)):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(
                    self, name, values.one_of(name.replace("_", " "), value, choices)
                )
        if self.layer is not None:
            object.__setattr__(self, "layer", str(self.layer))


def read_environment(path: Path, options: EnvironmentOptions) -> tuple[Floats, str]:
    """Linear pixels as they are laid out in the file, and their projection."""
    raster = images.read_raster(path, options.layer)
    pixels = images.linear_pixels(path, raster, options.color_space)
    try:
        projection, doubt = _projection(path, raster, options)
    except ImageOptionError as error:
        if not options.assumes_latlong:
            raise
        projection, doubt = "latlong", error.problem
    if doubt:
        fix = 'give its projection, with --env-projection or projection="NAME"'
        message = f"{path} {doubt}. It is read as {projection}; to settle that, {fix}"
        warnings.warn(message, RepairWarning, stacklevel=2)
    return pixels, projection


def _projection(path: Path, raster: Raster, options: EnvironmentOptions) -> tuple[str, str]:
    if stated := options.projection or raster.projection:
        return stated, ""
    pixels = raster.pixels
    if abs(pixels.shape[1] - 2 * pixels.shape[0]) > 2:  # the usual case needs no copy
        pixels = np.clip(np.nan_to_num(pixels, posinf=0), 0, 1e15)
    return projection_of(pixels, path)


def describe(path: Path, settings: Mapping[str, str]) -> dict[str, str]:
    if wrong := settings.keys() - set(OPTIONS):
        raise unknown("option of an image", min(wrong), OPTIONS)
    options = EnvironmentOptions(
        settings.get("projection"), settings.get("layer"), settings.get("color_space")
    )
    try:
        raster = images.read_raster(path, options.layer)
    except ImageOptionError as error:
        if options.layer is not None:
            raise
        return {
            "layers": ", ".join(error.choices),
            "layer": "none yet; choose with --set layer=NAME",
        }
    height, width, _ = raster.pixels.shape
    space = images.COLOR_SPACES.get(options.color_space or "", raster.color_space)
    facts = {"size": f"{width}x{height}", "channels": raster.channels, "depth": raster.depth}
    facts |= {"layers": ", ".join(raster.layers)} if raster.layers else {}
    facts |= raster.facts
    facts["colour space"] = space.name + ", converted to Rec. 709" * (space.matrix is not None)
    if not space.is_known:
        facts["colour space"] += "; as colour it needs color_space=srgb or linear"
    try:
        projection, doubt = _projection(path, raster, options)
    except ImageOptionError as error:
        choices = ", ".join(error.choices)
        return facts | {"projection": f"unknown; as an environment it needs one of {choices}"}
    if options.projection:
        to_latlong(raster.pixels, projection, path)  # raises if the shape does not fit
    reason = "as given" if options.projection else "as it states"
    if not (options.projection or raster.projection):
        reason = "if used as an environment" + f"; it {doubt}" * bool(doubt)
    return facts | {"projection": f"{projection} ({PROJECTIONS[projection]}), {reason}"}
