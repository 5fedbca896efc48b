"""Fits a highlight as F D G / (4 n·l n·v), one term at a time, with common mistakes as candidates.

Only an exact fit counts. A shader that has none of these forms gets no fit, and so no cause.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from lobelab.analysis.causes import terms
from lobelab.analysis.causes.pairs import Mask, Pairs, lattice
from lobelab.values import Floats

EXACT = 0.004  # RMS relative residual, with room for epsilons and rational fits
_TIE = 3e-4  # fits that differ by less are as good as each other, and the likelier one wins

_NARROWEST, _WIDEST = 0.02, 1.5  # of α
_WIDEST_G = 1.85  # at 2, several forms reduce to a cosine, which other models have by design
_G_WIDTHS = np.geomspace(0.002, 2.4, terms.MAX_WIDTHS)

# From the likeliest to the least.
FIXED_MASKINGS = ("v_cavity", "kelemen", "implicit", "none")
ONE_SIDED = ("smith_view", "smith_light", "schlick_view", "schlick_light")
_SMITH = ("smith", "smith_separable", "schlick", "hammon", "beckmann_smith", "beckmann_separable")
_MASKINGS = (*FIXED_MASKINGS, *_SMITH, "uncrossed", *ONE_SIDED)


class Powers(NamedTuple):
    """The exponents of stray cosine factors on a lobe."""

    nl: int = 0
    nv: int = 0
    nh: int = 0
    vh: int = 0

    def over(self, pairs: Pairs) -> Floats:
        return pairs.nl**self.nl * pairs.nv**self.nv * pairs.nh**self.nh * pairs.vh**self.vh


_POWERS = (
    *(Powers(*each) for each in ((0, 0), (1, 0), (-1, 0), (1, 1), (-1, -1), (0, 1), (0, -1))),
    *(Powers(*each) for each in ((2, 1), (2, 0), (1, -1), (-1, 1))),
    *(Powers(nl=nl, nh=nh) for nl in (0, 1) for nh in (1, -1, 2)),
    Powers(nl=1, vh=-1),
    Powers(nv=1, vh=-1),
)


class Distribution(NamedTuple):
    name: str
    alpha: float


class Masking(NamedTuple):
    name: str
    width: float  # α, or 2k for Schlick's
    powers: Powers
    misfit: float


class Fresnel(NamedTuple):
    """A fitted Fresnel curve, including any constant factor of the highlight."""

    form: str  # constant, fifth_power, gaussian, dielectric, power or reversed
    cosine: str
    head_on: float
    grazing: float
    number: float = 0.0  # the index of `dielectric`, or the exponent of `power`

    def at(self, cosines: Floats) -> Floats:
        if self.form == "dielectric":
            return np.asarray(self.grazing * terms.of_cosine(self.form, cosines, [self.number])[0])
        weight = _weight(self.form, cosines, self.number)
        return self.head_on + (self.grazing - self.head_on) * weight


@dataclass(frozen=True)
class TermFit:
    values: Floats  # over the lattice
    d: Distribution
    g: Masking | None = None
    f: Fresnel | None = None

    @property
    def completeness(self) -> int:
        return 1 + bool(self.g) + bool(self.f)


def fitted(values: Floats) -> TermFit | None:
    """Fits D, then G, then F, stopping at the first term without an exact fit."""
    if not (d := _distribution(values)):
        return None
    pairs = lattice()
    density = terms.term(d.name, pairs, d.alpha)
    rows = (density > 1e-4 * density.max()) & (values > 0)
    rest = np.where(rows, values * 4 * pairs.nl * pairs.nv / density, 1.0)  # F G, if all is well
    unexplained = None
    near = pairs.nh > 0.88  # where a Fresnel term of n·h is constant
    for cosine, used in (*((c, rows) for c in ("v·h", "n·v", "n·l")), ("n·h", rows & near)):
        for g in _maskings(rest, used, "v·h" if cosine == "n·h" else cosine):
            curve = rest / (terms.term(g.name, pairs, g.width) * g.powers.over(pairs))
            if f := _fresnel(curve[rows], pairs.cosine(cosine)[rows], cosine):
                return TermFit(values, d, g, f)
            if cosine == "v·h" and not g.powers.vh:
                unexplained = unexplained or g
    return TermFit(values, d, unexplained)


def _distribution(values: Floats) -> Distribution | None:
    pairs = lattice()
    # Within these, V-cavity masking is 1.
    rows = (np.minimum(pairs.nl, pairs.nv) > 0.55) & (pairs.nh > 0.84)
    top = values[rows].max()
    is_narrow = (values[rows] > 1e-4 * top).sum() < 50  # then the far tail must serve too
    rows &= values > max((1e-9 if is_narrow else 1e-4) * top, 1e-12)
    if rows.sum() < 30:
        return None
    used, logs = pairs[rows], np.log(values[rows])
    # A power of n·h is a function of n·l + n·v times one of v·h, so it is projected out here, and
    # Blinn-Phong is tried below with a smaller projection.
    free = _complement(used.nl + 10 * used.nv, used.vh)
    if free.shape[1] < 4:
        return None

    def search(name: str, basis: Floats, widest: float) -> tuple[float, float]:
        def misfit(widths: Floats) -> Floats:
            model = np.log(np.maximum(terms.at_widths(name, used, widths), 1e-30))
            return _rms((logs - model) @ basis)

        return terms.minimize(misfit, _NARROWEST, widest, rounds=5)

    if (shape := float(_rms(logs @ free))) > 3e-4:
        for name in ("ggx", "beckmann"):
            alpha, misfit = search(name, free, _WIDEST)
            if misfit < min(EXACT / 4, 0.03 * shape):
                return Distribution(name, alpha)
        return None
    alpha, misfit = search("blinn_phong", _complement(used.nl, used.nv, used.vh), 0.95)
    return Distribution("blinn_phong", alpha) if misfit < EXACT / 4 and alpha < 0.9 else None


def _maskings(rest: Floats, rows: Mask, cosine: str) -> list[Masking]:
    """The masking terms, near the best, whose residual depends only on the given cosine."""
    pairs = lattice()[rows]
    basis = _complement(pairs.cosine(cosine))
    wanted = np.log([rest[rows] / powers.over(pairs) for powers in _POWERS]) @ basis
    rough = []
    for name, table in _coarse().items():
        model = table[:, rows] @ basis
        squares = (wanted**2).sum(1)[:, None] - 2 * wanted @ model.T + (model**2).sum(1)
        for index, row in enumerate(np.sqrt(np.maximum(squares, 0) / basis.shape[1])):
            rough.append((float(row.min()), name, index, int(row.argmin())))
    found = []
    # The coarse widths are a quarter apart, which can leave a misfit of 0.05.
    for misfit, name, index, step in [each for each in sorted(rough) if each[0] < 0.05][:40]:
        width = 1.0
        if name not in FIXED_MASKINGS:
            row = wanted[index] - _coarse()[name][max(step - 1, 0) : step + 2, rows] @ basis
            if _nearest(row) > 2 * EXACT:
                continue
            width, misfit = terms.minimize(
                lambda widths, name=name, index=index: _rms(  # type: ignore[misc]
                    wanted[index] - np.log(terms.at_widths(name, pairs, widths)) @ basis
                ),
                *_G_WIDTHS[[max(step - 1, 0), min(step + 1, len(_G_WIDTHS) - 1)]],
                points=11,
                rounds=3,
            )
        found.append(Masking(name, width, _POWERS[index], misfit))
    limit = min(EXACT, 1.3 * min((g.misfit for g in found), default=0) + _TIE)
    found = [g for g in found if g.misfit < limit and g.width < _WIDEST_G]
    return sorted(found, key=lambda g: (_POWERS.index(g.powers), _MASKINGS.index(g.name)))


def _nearest(residuals: Floats) -> float:
    """The smallest RMS residual on the line through the middle row, along last minus first."""
    along = residuals[-1] - residuals[0]
    centre = residuals[len(residuals) // 2]
    return float(_rms(centre - along * (centre @ along) / (along @ along + 1e-30)))


@cache
def _coarse() -> dict[str, Floats]:
    found = terms.tables(list(_MASKINGS), lattice(), _G_WIDTHS)
    return {n: np.log(table[:1] if n in FIXED_MASKINGS else table) for n, table in found.items()}


def _fresnel(curve: Floats, cosines: Floats, cosine: str) -> Fresnel | None:
    level = float(curve.mean())
    if (flat := float(_rms(curve / level - 1))) < EXACT:
        return Fresnel("constant", cosine, level, level)
    best = min(_fresnels(curve, cosines, cosine), key=lambda each: each[0])
    return best[1] if best[0] < min(1.5 * EXACT, 0.15 * flat) else None


def _fresnels(curve: Floats, cosines: Floats, cosine: str) -> Iterator[tuple[float, Fresnel]]:
    """Each candidate curve with its residual. Forms with a free parameter are penalised."""

    def blend(form: str, number: float = 0.0) -> tuple[float, Fresnel]:
        weight = _weight(form, cosines, number)
        basis = np.stack([1 - weight, weight], 1) / curve[:, None]
        ends = np.linalg.lstsq(basis, np.ones(len(curve)))[0]
        return float(_rms(basis @ ends - 1)), Fresnel(form, cosine, ends[0], ends[1], number)

    yield (schlick := blend("fifth_power"))
    if schlick[0] < _TIE:
        return
    yield blend("gaussian")
    others = [blend("power", exponent) for exponent in (1, 2, 3, 4)]
    for misfit, f in (*others, blend("reversed")):
        yield 2 * misfit + _TIE, f

    def misfit_of(contrasts: Floats) -> Floats:
        return np.asarray(
            np.log(curve / terms.of_cosine("dielectric", cosines, 1 + contrasts)).std(1)
        )

    contrast, misfit = terms.minimize(misfit_of, 0.02, 5.0)
    exact = terms.of_cosine("dielectric", np.append(cosines, 1.0), [1 + contrast])[0]
    scale = float(np.mean(curve / exact[:-1]))
    yield misfit + _TIE, Fresnel("dielectric", cosine, scale * exact[-1], scale, 1 + contrast)


def _weight(form: str, cosines: Floats, exponent: float) -> Floats:
    """From 0 head on to 1 at grazing incidence."""
    if form in ("fifth_power", "gaussian"):
        return np.asarray(terms.of_cosine(form, cosines)[0])
    if form == "reversed":  # c⁵ in place of (1 - c)⁵, or 1 - c⁵ in place of it
        return np.asarray(1 - terms.of_cosine("fifth_power", 1 - cosines)[0])
    return np.asarray((1 - cosines) ** exponent)


def _groups(values: Floats) -> Floats:
    """A column for each distinct value, with 1 in the rows that have it."""
    rounded = np.round(values, 5)
    return np.asarray(rounded[:, None] == np.unique(rounded), float)


def _complement(*variables: Floats) -> Floats:
    """An orthonormal basis that projects out every sum of single-variable functions."""
    vectors, sizes, _ = np.linalg.svd(np.hstack([_groups(each) for each in variables]))
    return np.asarray(vectors[:, int((sizes > 1e-9).sum()) :])


def _rms(values: Floats) -> Floats:
    return np.asarray(np.sqrt(np.mean(values**2, axis=-1)))
