"""Writes shaders/tables/sheen_albedo.glsl: a fit to the albedo of the sheen model's white fibres."""

import numpy as np
from numpy.polynomial.polynomial import polyvander2d
from numpy.typing import NDArray
from scipy.optimize import least_squares

from lobelab import Material
from lobelab.paths import SHADERS

Doubles = NDArray[np.float64]

# A fit that is too low lets the base add energy, so that costs this much more than being too high.
_PENALTY_BELOW = 30

_TEMPLATE = """\
// Written by tools/sheen_albedo.py. Its albedo is between {low:.3f} too low and {high:.3f} too high.

// The logarithm of albedo * r * cosine * (3 + Lambda), at roughness r.
float sheen_exposure(float cosine, float r) {{
    float t = cosine / (cosine + r);
    vec3 k = vec3({0});
    k = k * t + vec3({1});
    k = k * t + vec3({2});
    k = k * t + vec3({3});
    return k.x + r * (k.y + r * k.z) - 0.18 * cosine * cosine / (r * r);
}}
"""


def measured(roughness: float, cosines: Doubles) -> tuple[Doubles, Doubles]:
    """The fibres' albedo, capped at 1, and their Lambda."""
    fibres = Material("sheen", sheen_color=1, albedo=0, roughness=roughness)
    w = np.column_stack([np.sqrt(1 - cosines**2), 0 * cosines, cosines])
    masking = fibres.eval(w, w, "g")[:, 0].astype(float)
    return np.minimum(fibres.albedo(w)[:, 0].astype(float), 1), (1 / masking - 1) / 2


def main() -> None:
    roughnesses, cosines = np.linspace(0.08, 1, 40), np.linspace(0.04, 1, 60) ** 2
    albedo, lambdas = np.array([measured(r, cosines) for r in roughnesses]).transpose(1, 0, 2)
    r, cosine = np.meshgrid(roughnesses, cosines, indexing="ij")
    powers = polyvander2d(cosine / (cosine + r), r, [3, 2])
    scale = np.exp(-0.18 * (cosine / r) ** 2) / (r * cosine * (3 + lambdas))

    def errors(coefficients: Doubles) -> Doubles:
        return np.asarray(np.minimum(np.exp(powers @ coefficients) * scale, 1) - albedo).ravel()

    fit = np.zeros(12)
    for penalty in (1, 5, _PENALTY_BELOW):  # each start is the answer to a gentler problem
        fit = least_squares(
            lambda c, p=penalty: np.maximum(errors(c), -p * errors(c)), fit
        ).x.round(4)
    rows = [", ".join(map(str, row)) for row in fit.reshape(4, 3)[::-1].tolist()]
    text = _TEMPLATE.format(*rows, low=-errors(fit).min(), high=errors(fit).max())
    (SHADERS / "tables" / "sheen_albedo.glsl").write_text(text, encoding="utf-8", newline="\n")
