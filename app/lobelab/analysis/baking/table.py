"""A baked table, and its layout for an engine."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lobelab.analysis.baking.sweep import Axis
from lobelab.errors import LobelabError
from lobelab.spectra import Doubles
from lobelab.values import Floats, one_of

LAYOUTS = ("lobelab", "filament", "threejs", "unreal")

_CHANNELS = {
    "albedo": ("red", "green", "blue", "average"),
    "dfg": ("scale", "bias"),
    "ltc": ("m00", "m02", "m20", "m22", "magnitude", "fresnel", "unused", "sphere"),
}


def centres(size: int) -> Doubles:
    return (np.arange(size) + 0.5) / size


def checked_layout(kind: str, layout: str) -> str:
    if (layout := one_of("layout", layout, LAYOUTS)) == "filament" and kind == "ltc":
        raise LobelabError("Filament has no area lights, and so no layout for ltc; leave it out")
    return layout


@dataclass(frozen=True, eq=False)
class BakedTable:
    """The result of `bake_table`. Printing it gives the report of its error.

    Attributes:
        values: The texels, (size, size, channels), with row 0 at v = 0.
        channels: The name of each channel.
        errors: Each measure of its error, as text.
        notes: The ways in which the model does not suit the table.
    """

    kind: str
    material: str
    axis: Axis
    plain: Floats  # in Lobelab's own layout
    errors: Mapping[str, str]
    notes: tuple[str, ...]  # the ways in which the model does not suit the table
    layout: str = "lobelab"

    def in_layout(self, layout: str) -> "BakedTable":
        return replace(self, layout=checked_layout(self.kind, layout))

    @property
    def is_transposed(self) -> bool:
        """Whether the parameter runs along its rows' length, as it does in any LTC table."""
        return self.layout == "threejs" or self.kind == "ltc"

    @property
    def is_summed(self) -> bool:
        """Filament keeps the bias, and then the whole albedo, which its energy compensation reads."""
        return (self.kind, self.layout) == ("dfg", "filament")

    @property
    def channels(self) -> tuple[str, ...]:
        return ("bias", "albedo") if self.is_summed else _CHANNELS[self.kind]

    @property
    def values(self) -> Floats:
        """(size, size, channels), with row 0 at v = 0."""
        found = self.plain
        if self.is_summed:
            found = np.dstack([found[..., 1], found.sum(-1)])
        is_turned = self.is_transposed and self.kind != "ltc"
        return np.ascontiguousarray(found.swapaxes(0, 1) if is_turned else found)

    @property
    def title(self) -> str:
        axis, size = self.axis, len(self.plain)
        swept = f"{axis.name} from {axis.low:g} to {axis.high:g}" + " in equal ratios" * axis.is_log
        angle = "sqrt(1 - cos)" if self.kind == "ltc" else "cos"
        u, v = (swept, angle) if self.is_transposed else (angle, swept)
        return f"{self.kind} of {self.material}, {size}x{size}; u is {u}, and v is {v}"

    def __str__(self) -> str:
        rows = {"channels": ", ".join(self.channels), **self.errors}
        width = max(map(len, rows)) + 1
        return "\n".join([self.title, *(f"  {k + ':':<{width}} {v}" for k, v in rows.items())])
