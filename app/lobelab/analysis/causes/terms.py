"""Evaluates the library's D, G and F through shaders/passes/terms.glsl, and fits their parameter."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.causes.pairs import Pairs, direction
from lobelab.gpu import batch
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import program
from lobelab.values import Floats

MAX_WIDTHS = 32

# The pass's outputs, by family. A width is α; for Schlick's G it is 2k, and for `dielectric` the index.
_FAMILIES = (
    "ggx beckmann blinn_phong - v_cavity kelemen implicit none",
    "smith smith_separable schlick hammon beckmann_smith beckmann_separable uncrossed beckmann_view",
    "smith_light smith_view schlick_light schlick_view dielectric fifth_power gaussian -",
)
_PLACES = {
    name: (family, column)
    for family, names in enumerate(_FAMILIES)
    for column, name in enumerate(names.split())
}

TITLES = {"ggx": "GGX", "beckmann": "Beckmann", "blinn_phong": "Blinn-Phong"}


def term(name: str, pairs: Pairs, width: float = 1.0) -> Floats:
    return np.asarray(at_widths(name, pairs, [width])[0])


def at_widths(name: str, pairs: Pairs, widths: ArrayLike) -> Floats:
    """(widths, pairs)."""
    return tables([name], pairs, widths)[name]


def tables(names: list[str], pairs: Pairs, widths: ArrayLike) -> dict[str, Floats]:
    runs = {family: _run(family, pairs, widths) for family in {_PLACES[n][0] for n in names}}
    return {name: runs[_PLACES[name][0]][..., _PLACES[name][1]] for name in names}


def of_cosine(name: str, cosines: Floats, widths: ArrayLike = (1.0,)) -> Floats:
    """A Fresnel curve, (widths, cosines)."""
    w = direction(cosines, 0.0)
    return at_widths(name, Pairs(w, w), widths)


def minimize(
    misfit: Callable[[Floats], Floats], low: float, high: float, rounds: int = 4, points: int = 13
) -> tuple[float, float]:
    """The width that minimises a vectorised residual, and that residual, by refining a grid."""
    for _ in range(rounds):
        widths = np.geomspace(low, high, points)
        misfits = np.nan_to_num(misfit(widths), nan=np.inf)
        best = int(misfits.argmin())
        low, high = widths[max(best - 1, 0)], widths[min(best + 1, points - 1)]
    return float(widths[best]), float(misfits[best])


def _run(family: int, pairs: Pairs, widths: ArrayLike) -> Floats:
    given = np.asarray(widths, np.float32)
    uniforms = {"family": family, "rows": len(pairs), "widths": np.resize(given, MAX_WIDTHS)}
    inputs = [np.tile(w.astype(np.float32), (len(given), 1)) for w in (pairs.wi, pairs.wo)]
    with current_device() as device:
        layers = batch.run_rows(device, program(device, "terms"), uniforms, inputs, [4, 4])
    return np.concatenate(layers, axis=1, dtype=float).reshape(len(given), len(pairs), 8)
