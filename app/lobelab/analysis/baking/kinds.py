"""Computes each kind of table, measures its error, and says where the model does not suit it."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lobelab.analysis.baking import ltc
from lobelab.analysis.baking.split import Split, split_of
from lobelab.analysis.baking.sweep import TOLERANCE, Axis, Progress, SweptMaterial, part_of
from lobelab.analysis.baking.table import BakedTable, centres
from lobelab.analysis.checks.symmetry import is_isotropic
from lobelab.material import Material
from lobelab.spectra import Doubles

# Beyond these, the model does not suit the table.
_WORST_SPLIT = 0.1  # Schlick's formula for a dielectric stays below it
_WORST_LTC = 0.15  # of the light, on average; GGX has 0.05

_INVERSE_GOLDEN, _INVERSE_PLASTIC = 0.6180339887, 0.7548776662  # low-discrepancy steps
_PROBES = (32, 16)  # rows and columns of the points between texels at which errors are measured


def albedo_table(material: Material, axis: Axis, size: int, progress: Progress) -> BakedTable:
    sweep, grid = SweptMaterial(material, axis), centres(size)
    found, noise = sweep.integrals(grid[None], grid[:, None], part_of(progress, 0, 0.9))
    nodes, weights = np.polynomial.legendre.leggauss(16)
    cosines = (nodes + 1) / 2
    average = sweep.integrals(cosines[None], grid[:, None])[0][..., :3].mean(-1) @ (
        cosines * weights
    )
    values = np.dstack([found[..., :3], np.broadcast_to(average[:, None], (size, size))])
    errors = _errors(values[..., :3], noise, lambda *at: sweep.integrals(*at)[0][..., :3])
    notes = list(_notes(material, axis, values, noise))
    if values.max() > 1 + 10 * TOLERANCE:
        notes.append(
            f"its albedo reaches {values.max():.3g}, so it cannot be used to restore energy"
        )
    return BakedTable(
        "albedo", material.name, axis, values.astype(np.float32), errors, tuple(notes)
    )


def dfg_table(material: Material, axis: Axis, size: int, progress: Progress) -> BakedTable:
    split, grid = split_of(material, axis), centres(size)
    values, noise = split.terms(grid[None], grid[:, None], part_of(progress, 0, 0.9))
    errors = _errors(values, noise, lambda *at: split.terms(*at)[0])
    notes = [*_notes(material, axis, values, noise), *_split_notes(split, errors)]
    if np.abs(values[..., 1]).max() < 0.01:
        notes.append(
            "it has no Fresnel factor, so the bias is 0; the albedo table has the same information"
        )
    return BakedTable("dfg", material.name, axis, values.astype(np.float32), errors, tuple(notes))


def ltc_table(material: Material, axis: Axis, size: int, progress: Progress) -> BakedTable:
    split, grid = split_of(material, axis), np.linspace(0, 1, size)
    cosines = np.maximum(1 - grid**2, ltc.LOWEST_COSINE)
    terms, noise = split.terms(cosines[None], grid[:, None], part_of(progress, 0, 0.1))
    cells = np.repeat(cosines, size), np.tile(grid, size)
    inverse = ltc.fitted(split.white, *cells, part_of(progress, 0.1, 0.95))
    entries = inverse[:, [0, 2, 0, 2], [0, 0, 2, 2]].reshape(size, size, 4)
    more = terms.sum(-1).T, terms[..., 1].T, np.zeros((size, size)), ltc.sphere_form_factors(size)
    values = np.dstack([entries, *more]).astype(np.float32)

    rows, columns = (each.ravel() for each in np.broadcast_arrays(*_probes()))
    looked_up = np.tile(np.eye(3), (len(rows), 1, 1))
    looked_up[:, [0, 2, 0, 2], [0, 0, 2, 2]] = _bilinear(entries, rows, columns, False)
    fractions = ltc.misplaced(split.white, 1 - rows**2, columns, looked_up)
    worst = fractions.argmax()
    place = _place(axis, 1 - rows[worst] ** 2, columns[worst])
    errors = {
        "integration": f"within about {noise:.0e}",
        "light misplaced": f"{fractions.mean():.1%} on average, at most {fractions[worst]:.1%} {place}",
    }
    notes = [*_notes(material, axis, entries.swapaxes(0, 1), noise), *_split_notes(split, errors)]
    if fractions.mean() > _WORST_LTC:
        notes.append(
            f"a single LTC fits its lobe poorly, and misplaces {fractions.mean():.0%} of the light"
        )
    if material.has_dirac:
        notes.append(
            "an LTC cannot represent its delta lobes, so their light is added to the other lobes"
        )
    return BakedTable("ltc", material.name, axis, values, errors, tuple(notes))


KINDS = {"albedo": albedo_table, "dfg": dfg_table, "ltc": ltc_table}


def _probes() -> tuple[Any, Any]:
    """Steps of the golden ratio fall anywhere within the texels of any table."""
    rows, columns = (np.arange(1, count + 1) * _INVERSE_GOLDEN % 1 for count in _PROBES)
    return rows[:, None], (columns[None] + _INVERSE_PLASTIC * np.arange(_PROBES[0])[:, None]) % 1


def _bilinear(values: Doubles, rows: Doubles, columns: Doubles, centred: bool = True) -> Doubles:
    """A bilinear lookup with clamp-to-edge, as on a GPU."""
    last = len(values) - 1
    y, x = (
        np.clip(t * (last + 1) - 0.5, 0, last) if centred else t * last for t in (rows, columns)
    )
    j, i = (np.minimum(t.astype(int), last - 1) for t in (y, x))
    v, u = (y - j)[..., None], (x - i)[..., None]
    above, below = ((1 - u) * values[row, i] + u * values[row, i + 1] for row in (j, j + 1))
    return np.asarray((1 - v) * above + v * below)


def _errors(
    values: Doubles, noise: float, exact: Callable[[Doubles, Doubles], Doubles]
) -> dict[str, str]:
    coordinates, cosines = _probes()
    error = np.abs(_bilinear(values, coordinates, cosines) - exact(cosines, coordinates)).max(-1)
    typical = np.sqrt(np.mean(error**2))
    return {
        "integration": f"within about {noise:.0e}",
        "bilinear lookup": f"{typical:.1e} rms, at most {error.max():.1e}",
    }


def _place(axis: Axis, cosine: float, coordinate: float) -> str:
    return f"at {axis.name} {axis.at(coordinate):.2g} and {np.degrees(np.arccos(cosine)):.0f}°"


def _split_notes(split: Split, errors: dict[str, str]) -> Iterator[str]:
    """Warnings about the scale-and-bias split. Also adds its error to `errors`."""
    if (error := split.error()) is None:
        yield "it has no F0 to vary, so its lobe is assumed to be white, and split by Schlick's formula"
        return
    errors["split by F0"] = f"at most {error:.1e} from the albedo of its own highlight"
    if error > _WORST_SPLIT:
        yield f"its albedo is not linear in F0, so the split is off by up to {error:.2f}"


def _notes(material: Material, axis: Axis, values: Doubles, noise: float) -> Iterator[str]:
    """Warnings that apply to every kind. The rows of `values` follow the parameter."""
    if np.ptp(values, axis=0).max() < 4 * TOLERANCE:
        yield f"{axis.name} makes no difference to it"
    if not is_isotropic(material.replace(**{axis.name: axis.at(0.5)})):
        yield "it is anisotropic, and the table holds only for a view along the tangent"
    if "transmits" in material.traits:
        yield "it transmits, and the table holds only what it reflects"
    if noise > 4 * TOLERANCE:
        yield f"its integrals are still noisy, by about {noise:.0e}"
