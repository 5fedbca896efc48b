"""How wide any material's highlight is, from a few of its samples. It only steers a draft."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from lobelab.gpu import batch
from lobelab.material import Material
from lobelab.render.sequences import IRRATIONAL

_STEPS = np.arange(256) + 0.5
_NUMBERS = np.column_stack([_STEPS[:, None] * IRRATIONAL % 1, _STEPS / len(_STEPS)])
_VIEW = (0.5, 0.0, math.sqrt(0.75))


@dataclass(frozen=True)
class Highlight:
    """The brightest lobe that is not a delta lobe. Angles are in radians."""

    radius: float = math.pi  # that of a round lobe with the same peak and volume
    reach: float = math.pi  # from the mirror direction, along its longer axis

    @property
    def width(self) -> float:
        """Its radius along the shorter axis."""
        return self.radius**2 / max(self.reach, self.radius)

    @property
    def peak_to_albedo(self) -> float:
        """What to multiply its peak by, with the squared cosine, as a microfacet lobe has it."""
        return math.pi * self.radius**2 / _VIEW[2]


@lru_cache(maxsize=8)
def highlight_of(material: Material) -> Highlight:
    wi, weights, pdf, delta = batch.sample(material.shading, _VIEW, _NUMBERS)
    with np.errstate(all="ignore"):
        weight = weights.mean(1, float)
        value = weight * pdf  # f times the cosine
    usable = ~delta & np.isfinite(value) & (weight > 0) & (pdf > 0)
    if not usable.any():
        return Highlight()
    peak = value[usable].max()
    # Half of a GGX lobe's light lies within its radius, where it is over a quarter of its peak.
    core = usable & (value > peak / 4)
    radius = math.sqrt(2 * weight[core].sum() / len(pdf) / (math.pi * peak))
    mirror = np.multiply(_VIEW, (-1, -1, 1))
    return Highlight(radius, float(np.linalg.norm(wi[core] - mirror, axis=1).max()))
