"""The wavelengths that paths are traced at, and the colour that each stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from lobelab import spectra
from lobelab.catalog.illuminants import power_of, rgb_weights_under
from lobelab.formats.spectrum import Spectrum
from lobelab.spectra import STEP, WAVELENGTHS, Doubles
from lobelab.values import Floats

NODES = 64  # the length of `spectrum` in passes/stream.glsl

_DRAWS = 8192
_SPENT = 1e-9  # of a wavelength's power, or of all the light

# Each channel's band as a Gaussian: its centre and width in nm, near those of the Rec. 709 matching
# functions. Those have negative lobes, which would make single pixels negative.
_BANDS = np.array([(608.0, 27.0), (540.0, 30.0), (452.0, 22.0)])


@cache
def spectrum() -> Floats:
    """For dispersion in RGB, (NODES, 4): red, green, blue and nm. Its mean is white."""
    nm = np.linspace(400, 680, 561)
    bands = np.exp(-0.5 * ((nm[:, None] - _BANDS[:, 0]) / _BANDS[:, 1]) ** 2) / _BANDS[:, 1]
    share = np.cumsum(bands.sum(1))
    nodes = np.interp(np.linspace(share[0], share[-1], NODES), share, nm)
    colors = np.stack([np.interp(nodes, nm, band) for band in (bands / bands.sum(1)[:, None]).T], 1)
    colors /= np.trapezoid(colors, dx=1 / (NODES - 1), axis=0)
    return np.column_stack([colors, nodes]).astype(np.float32)


@dataclass(frozen=True, eq=False)
class WavelengthSets:
    """Sets of three wavelengths, of which each sample of a spectral render draws one."""

    places: NDArray[np.intp]  # (sets, 3), in WAVELENGTHS
    colors: Doubles  # (sets, 3, 3): what each wavelength adds to the film, for a reflectance of 1
    probabilities: Doubles

    def draws(self) -> Floats:
        """(1, _DRAWS, 4), evenly likely: a set's row, a weight, and a shift within its 5 nm."""
        counts = np.maximum(np.round(self.probabilities * _DRAWS), 1).astype(int)
        counts[counts.argmax()] += _DRAWS - counts.sum()
        sets = np.repeat(np.arange(len(counts)), counts)
        within = (np.arange(_DRAWS) - (counts.cumsum() - counts)[sets] + 0.5) / counts[sets]
        weights = self.probabilities * _DRAWS / counts  # near 1: they undo the rounding
        columns = [(sets + 0.5) / len(counts), weights[sets], STEP * (within - 0.5), 0 * within]
        return np.stack(columns, -1)[None]

    def texels(self) -> Floats:
        """(sets, 5, 4): each wavelength's colour and nm, then the spectra of red and of blue."""
        table = np.zeros((len(self.places), 5, 4))
        table[:, :3, :3], table[:, :3, 3] = self.colors, WAVELENGTHS[self.places]
        table[:, 3, :3], _, table[:, 4, :3] = spectra.primaries().T[:, self.places]
        return table

    def values_of(self, curves: Sequence[Spectrum]) -> Floats:
        """(sets, curves, 4): each at the three wavelengths."""
        values = np.stack([curve.sampled()[self.places] for curve in curves], 1)
        return np.pad(values, [(0, 0), (0, 0), (0, 1)])


@lru_cache(maxsize=16)
def colors_of_primaries(illuminant: Spectrum | None) -> Doubles:
    """The matrix from an RGB reflectance to its colour under the illuminant."""
    return rgb_weights_under(illuminant).T @ spectra.primaries()


@lru_cache(maxsize=16)
def wavelength_sets(illuminant: Spectrum | None, is_single: bool) -> WavelengthSets:
    """With `is_single`, each set is one wavelength three times.

    Otherwise each set has the colour of the whole illuminant, so a grey has no colour noise at all,
    and other colours little. Over all sets, every wavelength still counts by its own power.
    """
    xyz = spectra.observer() * power_of(illuminant)[:, None]
    importance = xyz.sum(1) / xyz.sum()
    places, amounts, probabilities = [], [], []
    left = (importance > 0).astype(float)  # the share of each wavelength that no set has yet
    if not is_single:
        for triple, amount, probability in _metamers(xyz, left):
            places.append(triple)
            amounts.append(amount)
            probabilities.append(probability)
    for place in np.flatnonzero(left * importance > _SPENT):  # all, under a light without colour
        places.append(np.full(3, place))
        amounts.append(np.full(3, 1 / (3 * importance[place])))
        probabilities.append(left[place] * importance[place])
    # To the film's own RGB; see `color_transform` in render/spectral.py.
    to_film = np.linalg.pinv(colors_of_primaries(illuminant), rcond=1e-4)
    colors = (rgb_weights_under(illuminant) @ to_film.T)[np.array(places)]
    colors *= np.array(amounts)[..., None]
    sets = WavelengthSets(np.array(places), colors, np.array(probabilities))
    return sets if is_single else _in_a_loop(sets)


@cache
def each_wavelength(is_single: bool) -> WavelengthSets:
    """Sets that hold all of WAVELENGTHS in order, for a plot. They have no colours."""
    places = np.arange(len(WAVELENGTHS)).repeat(3 if is_single else 1).reshape(-1, 3)
    count = len(places)
    return WavelengthSets(places, np.zeros((count, 3, 3)), np.full(count, 1 / count))


def _metamers(xyz: Doubles, left: Doubles) -> list[tuple[NDArray[np.intp], Doubles, float]]:
    """Splits a light into triples of its wavelengths that each have its colour, using up `left`.

    What is left always has that colour too, so by Carathéodory's theorem it holds another such
    triple. The most evenly spaced go first. Each comes with its wavelengths' amounts and its share.
    """
    rank = (np.cumsum(xyz.sum(1)) - xyz.sum(1) / 2) / xyz.sum()
    long, middle, short = np.indices((len(xyz),) * 3)
    triples = np.argwhere((long > middle) & (middle > short))
    triples = triples[(left[triples] > 0).all(1)]
    # Cramer's rule, for the amounts with which the three add up to the whole.
    crossed = np.cross(xyz[:, None], xyz)
    a, b, c = triples.T
    volume = np.einsum("nc,nc->n", xyz[a], crossed[b, c])
    minors = crossed @ xyz.sum(0)
    is_solid = np.abs(volume) > 1e-9 * xyz.sum(1)[triples].prod(1)
    amounts = (
        np.stack([minors[b, c], minors[c, a], minors[a, b]], 1)[is_solid] / volume[is_solid, None]
    )
    triples, amounts = triples[is_solid][(amounts > 0).all(1)], amounts[(amounts > 0).all(1)]
    order = np.argsort(np.var(rank[triples] + [0, 1 / 3, 2 / 3], axis=1), kind="stable")
    triples, amounts, found = triples[order], amounts[order], []
    while len(triples):
        share = float((left[triples[0]] / amounts[0]).min())
        found.append((triples[0], amounts[0], share))
        left[triples[0]] -= share * amounts[0]
        is_open = (left[triples] > _SPENT).all(1)
        triples, amounts = triples[is_open], amounts[is_open]
    return found


def _in_a_loop(sets: WavelengthSets) -> WavelengthSets:
    """In an order where neighbours err alike, and the last like the first, as stratified draws need.

    It is that of the angle in the plane of the two largest errors in the primaries' colours.
    """
    seen = np.einsum("skp,skc->spc", spectra.primaries()[sets.places], sets.colors).reshape(-1, 9)
    errors = seen - sets.probabilities @ seen
    _, axes = np.linalg.eigh((errors.T * sets.probabilities) @ errors)
    # An eigenvector's sign is up to the library, and the picture for a seed must not be.
    plane = axes[:, -2:] * np.sign(np.arange(1, 10) ** 2 @ axes[:, -2:])
    order = np.argsort(np.arctan2(*(errors @ plane).T), kind="stable")
    return WavelengthSets(sets.places[order], sets.colors[order], sets.probabilities[order])
