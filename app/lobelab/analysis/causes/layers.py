"""Mistakes between lobes: an unattenuated base, metallic applied twice, and a flipped albedo table."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from lobelab.analysis.causes import terms
from lobelab.analysis.causes.cause import GAINS, Cause, Clue, brightness, error_fraction, is_near
from lobelab.analysis.causes.lobes import SLICE, WIDTH_FRACTIONS, FittedLobe, WidthControl
from lobelab.analysis.causes.pairs import Pairs, lattice, mirror, quadrature
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.analysis.findings import Severity
from lobelab.values import Floats

COAT_NAMES = "coat|lacquer|varnish|^cc"

_DIM = "multiply the base by 1 - the coat's Fresnel term, times the coat's weight"
_FAINT_COAT = 0.015  # an albedo; Disney's coat adds 0.01, and a full dielectric one 0.04
_GRID = (0.2, 0.4, 0.6, 0.8)  # of the view's cosine and of roughness; a flip maps it to itself


def undimmed_base(
    probe: MaterialProbe, widths: Sequence[WidthControl], highlights: Sequence[FittedLobe]
) -> Iterator[Cause]:
    """Finds a coat that adds the same light over any base, and so does not attenuate it."""
    colors = [name for name, p in probe.parameters.items() if p.kind == "color"]
    shapes = [name for width in widths for name in width.names]
    for name, parameter in probe.parameters.items():
        if name in shapes or parameter.kind != "float" or not parameter.low <= 0 < parameter.high:
            continue
        on, off = {name: probe.within(name, 1.0)}, {name: 0.0}
        if not _is_peaked(probe.eval(on, SLICE) - probe.eval(off, SLICE)):
            continue
        under = [each for each in (*colors, *shapes) if _is_undimmed(probe, on, off, each)]
        if not under:
            continue
        if not probe.suggests(name, COAT_NAMES):
            # A plain highlight over a diffuse lobe is no coat: the base must have its own.
            tints = (_difference(probe, off, each, SLICE) for each in under if each in colors)
            if not (any(map(_is_peaked, tints)) and set(under) & set(shapes)):
                continue
        elif colors and not set(under) & set(colors) and _dims_any(probe, on, off, colors):
            continue
        added = [probe.albedo(on, c) - probe.albedo(off, c) for c in (0.98, 0.2)]
        message = (
            f"the coat that `{name}` adds does not attenuate its base, so its light is added to all "
            f"that the base reflects: {added[0]:.1%} of the incident light head on, and "
            f"{added[1]:.0%} at 78°"
        )
        # Disney's is a quarter as strong, and is added on purpose.
        severity: Severity = "warning" if added[0] > _FAINT_COAT else "note"
        whole = probe.eval(on, SLICE)  # at the peak, where the coat tells the sum from the base
        clue = Clue(on, SLICE, (whole,), (whole,), 2.0)
        symptoms = GAINS if severity == "warning" else ()
        yield Cause("undimmed_base", severity, message, _DIM, added[1], on, clue, explains=symptoms)
        return
    yield from _under_a_fixed_coat(probe, highlights)


def _under_a_fixed_coat(probe: MaterialProbe, highlights: Sequence[FittedLobe]) -> Iterator[Cause]:
    """For a coat without a weight: the base is unattenuated if its F still reaches 1."""
    for coat in highlights:
        if not (f := coat.fits[0].f) or not _FAINT_COAT < f.head_on < 0.1 or not coat.width.names:
            continue
        for base in highlights:
            curve, setting = base.fits[0].f, base.settings[0]
            if base is coat or not curve or curve.head_on < 0.1:
                continue
            is_lit = np.abs(_difference(probe, setting, coat.width.names[0], SLICE)).max() > 1e-3
            if is_lit and is_near(curve.grazing, 1, 0.005) and curve.form != "constant":
                message = (
                    f"the coat of `{coat.width.names[0]}` does not attenuate its base, so its light, "
                    f"{f.head_on:.1%} head on, is added to all that the base reflects"
                )
                whole = probe.eval(setting, SLICE)
                clue = Clue(setting, SLICE, (whole,), (whole,), 2.0)
                yield Cause(
                    "undimmed_base", "warning", message, _DIM, f.head_on, {}, clue, "likely", GAINS
                )
                return


def _difference(probe: MaterialProbe, setting: Setting, name: str, pairs: Pairs) -> Floats:
    low, high = (
        probe.eval({**setting, name: probe.along(name, s)}, pairs) for s in WIDTH_FRACTIONS
    )
    return high - low


def _is_peaked(values: Floats) -> bool:
    return bool(values[0] > 1e-3 and values[0] > 1.5 * abs(values[-2]))


def _is_undimmed(probe: MaterialProbe, on: Setting, off: Setting, name: str) -> bool:
    """Whether the parameter affects the base, and equally with and without the coat."""
    bare, coated = (_difference(probe, s, name, lattice()) for s in (off, on))
    rows = lattice().nh < 0.995  # a sharp coat's peak would drown it in rounding
    size = np.abs(bare[rows]).sum()
    is_large = size > 0.05 * probe.eval(off, lattice())[rows].sum()
    return bool(is_large and np.abs(bare - coated)[rows].sum() < 1e-3 * size)


def _dims_any(probe: MaterialProbe, on: Setting, off: Setting, colors: Sequence[str]) -> bool:
    return any(
        np.abs(_difference(probe, on, name, lattice())).sum()
        < 0.99 * np.abs(_difference(probe, off, name, lattice())).sum()
        for name in colors
    )


def metallic_blend(probe: MaterialProbe, highlight: FittedLobe) -> Iterator[Cause]:
    """Finds a peak that is quadratic in metallic, where a blend should be linear."""
    name = next((n for n in probe.parameters if probe.suggests(n, "^(u_?)?metal")), None)
    if not name or not highlight.width.names or probe.parameters[name].kind != "float":
        return
    if (probe.parameters[name].low, probe.parameters[name].high) != (0, 1):
        return
    narrow = highlight.width.only(probe, 0.25)
    plastic, half, metal = (probe.eval({**narrow, name: m}, SLICE)[0] for m in (0.0, 0.5, 1.0))
    quarter = probe.eval({**narrow, name: 0.25}, SLICE)[0]
    bow = half - (plastic + metal) / 2
    # At t = 1/4 a parabola deviates from its chord by 3/4 of its maximum; a threshold does not.
    is_product = is_near(quarter - (3 * plastic + metal) / 4, 0.75 * bow, 0.05)
    if is_product and plastic > 0 and abs(ratio := half / (half - bow) - 1) > 0.1:
        message = (
            f"`{name}` is applied twice to the highlight: at 0.5 its peak is "
            f"{brightness(1 + ratio)} compared with the mean of the dielectric's and the metal's"
        )
        fix = f"blend by `{name}` once: either the two f0, or the two finished lobes"
        size = error_fraction(1 + ratio)
        yield Cause("metallic_twice", "warning", message, fix, size, {name: 0.5}, None, "likely")


def flipped_table(probe: MaterialProbe, width: WidthControl) -> Iterator[Cause]:
    """Energy compensation reads the albedo E of white GGX from a table, and should bring it to 1.

    It is 1 / E times the lobe, or a second lobe that holds 1 - E.
    """
    if len(width.names) != 1 or probe.parameters[width.names[0]].high != 1:
        return
    (name,) = width.names
    colors = {n: probe.within(n, 1.0) for n, p in probe.parameters.items() if p.kind == "color"}
    metal = {n: probe.within(n, 1.0) for n in probe.parameters if probe.suggests(n, "metal")}
    lit = {n: value for n, value in colors.items() if width.setting.get(n) != 0}
    for white in ({**width.setting, **lit}, {**width.setting, **colors, **metal}):
        if not is_near(probe.albedo({**white, name: _GRID[0]}, _GRID[-1]), 1.2, 0.9):
            continue
        albedo = np.array([[probe.albedo({**white, name: r}, c) for c in _GRID] for r in _GRID])
        tried = [
            (_rms(albedo - predicted), min(_rms(albedo - 1), _rms(albedo - e)), mistake)
            for e in map(_single_scattering, ("smith", "smith_separable"))
            for mistake, read in _misreadings(e).items()
            for predicted in (e / read, e + 1 - read)
        ]
        misfit, rival, mistake = min(tried)
        if misfit < min(0.03, 0.3 * rival):
            row, column = np.unravel_index(np.abs(albedo - 1).argmax(), albedo.shape)
            message = (
                f"the table of albedos behind the energy compensation is read {mistake}: a white "
                f"surface reflects from {albedo.min():.2f} to {albedo.max():.2f} of the light, "
                "where it should reflect all of it"
            )
            read = _misreadings(_single_scattering("smith"))[mistake][row]
            fix = "read the table as it was written: check the order of its rows and of its axes"
            size, setting = abs(float(albedo[row, column]) - 1), {**white, name: _GRID[row]}
            clue = Clue(setting, mirror(_GRID), (read, 1 - read, 1 / read), prefer="caller")
            yield Cause(
                "flipped_table", "error", message, fix, size, setting, clue, "likely", GAINS
            )
            return


def _misreadings(table: Floats) -> dict[str, Floats]:
    return {
        "with its roughness axis flipped": table[::-1],
        "with its n·v axis flipped": table[:, ::-1],
        "with both axes flipped": table[::-1, ::-1],
        "with its axes swapped": table.T,
    }


@cache
def _single_scattering(masking: str) -> Floats:
    """The directional albedo of white GGX, indexed by roughness and then view cosine."""
    alphas, columns = np.square(_GRID), []
    for cosine in _GRID:
        pairs, areas = quadrature(cosine)
        found = terms.tables(["ggx", masking], pairs, alphas)
        columns.append(found["ggx"] * found[masking] @ areas / (4 * cosine))
    return np.stack(columns, axis=1)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
