"""Optical constants: n and k over wavelength, and the material that they make."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lobelab import spectra, values
from lobelab.errors import LobelabError, RepairWarning
from lobelab.spectra import Doubles

FORMULAS = range(1, 10)

# With a mean k above this, light fades within some tens of micrometres.
TRANSPARENT_K = 1e-3

_FRAUNHOFER = np.array([486.13, 587.56, 656.27])  # the F, d and C lines, in nm


@dataclass(frozen=True, eq=False)
class Tabulated:
    microns: Doubles  # ascending
    values: Doubles

    @property
    def span(self) -> tuple[float, float]:
        return float(self.microns[0]), float(self.microns[-1])

    def at(self, microns: Doubles) -> Doubles:
        return np.asarray(np.interp(microns, self.microns, self.values))


@dataclass(frozen=True)
class DispersionFormula:
    """One of refractiveindex.info's nine dispersion formulas, by its number there."""

    number: int
    coefficients: tuple[float, ...]
    span: tuple[float, float]  # in micrometres

    def at(self, microns: Doubles) -> Doubles:
        with np.errstate(all="ignore"):
            return np.full_like(microns, self._index(np.clip(microns, *self.span)))

    def _index(self, w: Doubles) -> Any:
        c = np.pad(self.coefficients, (0, 9))
        w2 = w * w

        def pairs(start: int) -> list[tuple[float, float]]:
            return [(a, b) for a, b in zip(c[start::2], c[start + 1 :: 2], strict=False) if a]

        match self.number:
            case 1:  # Sellmeier
                return np.sqrt(1 + c[0] + sum(a * w2 / (w2 - b * b) for a, b in pairs(1)))
            case 2:  # Sellmeier, with the poles already squared
                return np.sqrt(1 + c[0] + sum(a * w2 / (w2 - b) for a, b in pairs(1)))
            case 3:  # polynomial
                return np.sqrt(c[0] + sum(a * w**b for a, b in pairs(1)))
            case 4:  # two poles and a polynomial
                poles = sum(a * w**b / (w2 - p**q) for a, b, p, q in (c[1:5], c[5:9]) if a)
                return np.sqrt(c[0] + poles + sum(a * w**b for a, b in pairs(9)))
            case 5:  # Cauchy
                return c[0] + sum(a * w**b for a, b in pairs(1))
            case 6:  # gases
                return 1 + c[0] + sum(a / (b - 1 / w2) for a, b in pairs(1))
            case 7:  # Herzberger
                near = 1 / (w2 - 0.028)
                return c[0] + near * (c[1] + near * c[2]) + w2 * (c[3] + w2 * (c[4] + w2 * c[5]))
            case 8:  # Lorentz-Lorenz
                ratio = c[0] + c[1] * w2 / (w2 - c[2]) + c[3] * w2
                return np.sqrt((1 + 2 * ratio) / (1 - ratio))
        shift = w - c[4]
        return np.sqrt(c[0] + c[1] / (w2 - c[2]) + c[3] * shift / (shift * shift + c[5]))


@dataclass(frozen=True, eq=False)
class Indices:
    name: str  # the file or the database's name, for messages
    n: Tabulated | DispersionFormula | None
    k: Tabulated | None
    about: str = ""
    references: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)  # how its file was read, by topic

    @property
    def span(self) -> tuple[float, float]:
        """In nm: where n is known, or failing that, k."""
        known = self.n or self.k
        low, high = known.span if known else (0.0, 0.0)
        return 1000 * low, 1000 * high

    @property
    def is_visible(self) -> bool:
        return self.n is not None and spectra.reaches_visible(*self.span)

    def at(self, nanometres: Doubles) -> tuple[Doubles, Doubles]:
        """n and k, with the ends held. An unknown n is NaN.

        k is 0 without data, and beyond data that stop short of the visible: those are a transparent
        material's absorption bands.
        """
        microns = nanometres / 1000
        n = self.n.at(microns) if self.n else np.full_like(microns, np.nan)
        if self.k is None:
            return n, np.zeros_like(microns)
        low, high = self.k.span
        held = spectra.reaches_visible(1000 * low, 1000 * high) or not self.is_visible
        known = held | ((microns >= low) & (microns <= high))
        return n, np.where(known, np.maximum(self.k.at(microns), 0), 0)

    def curves(self, visible_only: bool = True) -> tuple[Doubles, Doubles, Doubles, Doubles]:
        """For a plot: nm, n, k and the reflectance at normal incidence, where there are data."""
        low, high = self.span
        if visible_only and self.is_visible:
            low, high = max(low, spectra.WAVELENGTHS[0]), min(high, spectra.WAVELENGTHS[-1])
        nanometres = np.unique(np.geomspace(low, high, 401))
        n, k = self.at(nanometres)
        with np.errstate(all="ignore"):
            return nanometres, n, k, spectra.normal_reflectance(n, k)


def visible_indices(indices: Indices) -> tuple[Doubles, Doubles]:
    """n and k at spectra.WAVELENGTHS."""
    low, high = indices.span
    covered = f"{indices.name} covers {low:.4g} to {high:.4g} nm"
    if indices.n is None:
        raise LobelabError(f"{indices.name} has k but no n; choose data that have both")
    if not indices.is_visible:
        raise LobelabError(f"{covered}; a colour needs data between 450 and 650 nm")
    n, k = indices.at(spectra.WAVELENGTHS)
    if not ((n > 0) & (n < 1e3) & (k < 1e3)).all():
        raise LobelabError(
            f"{indices.name} gives no real index for visible light; check its numbers"
        )
    if indices.k is None and n.min() < 1:
        problem = (
            f"{indices.name} has n below 1, as a metal does, but no k; taking it as transparent"
        )
        warnings.warn(problem, RepairWarning, stacklevel=2)
    if low > 440 or high < 660:
        warnings.warn(f"{covered}; its ends are held beyond that", RepairWarning, stacklevel=2)
    return n, k


def model_and_values(indices: Indices) -> tuple[str, dict[str, Any]]:
    """Glass with its dispersion where it is transparent, and otherwise a bare microfacet lobe."""
    n, k = visible_indices(indices)
    if k @ spectra.rgb_weights()[:, 1] >= TRANSPARENT_K:
        ior, extinction = spectra.rgb_index(n, k)
        return "microfacet", {
            "roughness": 0.3,
            "albedo": 0,
            "ior": ior.clip(0.01, 100).round(4).tolist(),
            "k": extinction.clip(0, 100).round(4).tolist(),
        }
    blue, middle, red = indices.at(_FRAUNHOFER)[0]
    abbe = np.clip((middle - 1) / (blue - red), 1, 1000) if blue > red and middle > 1 else 0
    return "glass", {
        "ior": round(float(np.clip(middle, 0.01, 100)), 6),
        "abbe": round(float(abbe), 2),
    }


def indices_from_edge_tint(reflectivity: Any, edge_tint: Any) -> dict[str, tuple[float, ...]]:
    """A metal's complex index from two colours (Gulbrandsen 2014, "Artist Friendly Metallic Fresnel").

    Args:
        reflectivity: Its colour at normal incidence, in linear RGB up to 0.99.
        edge_tint: The colour that it tends to at grazing angles, before it turns white.

    Returns:
        `{"ior": (r, g, b), "k": (r, g, b)}`, to pass to `Material` as keywords.
    """
    r = np.resize(values.numbers("reflectivity", reflectivity, [1, 3], 0, 0.99), 3)
    g = np.resize(values.numbers("edge_tint", edge_tint, [1, 3], 0, 1), 3)
    n = g * (1 - r) / (1 + r) + (1 - g) * (1 + np.sqrt(r)) / (1 - np.sqrt(r))  # eq. 12
    k = np.sqrt(np.maximum(r * (n + 1) ** 2 - (n - 1) ** 2, 0) / (1 - r))  # eq. 2
    if n.max() > 100 or k.max() > 100 or n.min() < 0.01:
        raise LobelabError("no index within 0.01 to 100 has those colours; lower the reflectivity")
    return {"ior": tuple(n.tolist()), "k": tuple(k.tolist())}
