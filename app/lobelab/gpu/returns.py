"""Detects an entry whose value clearly includes the light's cosine or a factor of π."""

import contextlib
import warnings
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from lobelab.catalog.source import Source
from lobelab.errors import GraphicsError, RepairWarning
from lobelab.gpu import batch
from lobelab.gpu.programs import Shading
from lobelab.values import Floats

_examined: WeakSet[Source] = WeakSet()

_HOLDS = {
    "f_cos": "the light's cosine",
    "pi_f": "a factor of π",
    "pi_f_cos": "the light's cosine and π",
}
_OTHER = 0.9  # the cosine of the direction that others are swapped with
_COSINES = ((0.3, _OTHER), (0.6, _OTHER), (0.01, 0.03))
_RINGS, _AZIMUTHS = 24, 48  # of the rule for the albedo


def warn_of_returns(shading: Shading) -> None:
    """Warns once per opening of a shader without `returns`, if OpenGL is available."""
    source = shading.variant.source
    if not source.shader or not source.shader.entry or source.shader.returns or source in _examined:
        return
    with contextlib.suppress(GraphicsError):
        found = suspected_returns(shading)
        _examined.add(source)
        if found in _HOLDS:
            message = f"the entry of {source.path.name} seems to include {_HOLDS[found]}, but is taken for f"
            fix = f"give --returns {found}, or --returns f if that is intended"
            warnings.warn(f"{message}; {fix}", RepairWarning, stacklevel=3)


def suspected_returns(shading: Shading) -> str:
    """The likely `returns`, from a rough, white version of the material with albedo near 1."""
    fields = dict(shading.fields)
    for parameter in shading.variant.parameters:
        if parameter.kind == "color" and np.min(parameter.default) > 0.1:
            fields[parameter.name] = (1.0, 1.0, 1.0)
        elif parameter.width > 1:
            fields[parameter.name] = parameter.widened(parameter.default)
        elif parameter.width:
            fields[parameter.name] = 0.7 if parameter.name == "roughness" else parameter.default
    white = replace(shading, fields=fields)

    def grey(wi: Floats, wo: Floats) -> Floats:
        return np.asarray(batch.evaluate(white, "eval", wi, wo).mean(-1))

    def swapped(cosine: float) -> Floats:
        one, other = _directions(np.array([cosine])), _directions(np.array([_OTHER]))[:1]
        return np.asarray(grey(one, other) / grey(other, one))

    with np.errstate(all="ignore"):
        # Swapping the directions changes f cos by the ratio of their cosines, and f not at all.
        # Towards the horizon that outweighs whatever else is not reciprocal.
        powers = [np.log(swapped(a) / swapped(b)) / np.log(a / b) for a, b in _COSINES]
        is_one = np.mean(np.abs(np.array(powers) - 1) < 0.25, axis=(1, 2)) > 0.9
        has_cosine = bool(is_one[:2].all() or is_one[2])
        wi = _directions(np.sqrt((np.arange(_RINGS) + 0.5) / _RINGS))
        values = grey(wi, np.array([0, 0, 1], np.float32)) / (wi[..., 2] if has_cosine else 1)
        albedo = np.pi * values.mean()
        # A bare distribution integrates to about as much, but is nowhere near flat.
        has_pi = 0.8 < albedo / np.pi < 1.2 and values.min() > 0.6 * np.median(values)
    return "pi_" * bool(has_pi) + "f" + "_cos" * has_cosine


def _directions(cosines: Floats) -> Floats:
    z, turn = np.meshgrid(cosines, 2 * np.pi * (np.arange(_AZIMUTHS) + 0.5) / _AZIMUTHS)
    sine = np.sqrt(1 - z * z)
    return np.stack([sine * np.cos(turn), sine * np.sin(turn), z], -1).astype(np.float32)
