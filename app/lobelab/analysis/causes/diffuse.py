"""Measures the diffuse lobe of a white surface, away from its highlights."""

from collections.abc import Sequence

import numpy as np

from lobelab.analysis.causes.cause import DIELECTRIC_F0, Clue, named_factor
from lobelab.analysis.causes.fit import Powers
from lobelab.analysis.causes.lobes import F90_NAMES, WidthControl
from lobelab.analysis.causes.pairs import lattice
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.analysis.causes.scale import LobeScale, is_banded
from lobelab.values import Floats

# The light that reaches the base: all, or one or two transmissions at an index of 1.5.
_TRANSMITTANCES = (1.0, 1 - DIELECTRIC_F0, (1 - DIELECTRIC_F0) ** 2)
_OFF_PEAK = 0.96  # n·h; beyond 16° a narrowed highlight is negligible
_NOT_GRAZING = 0.55  # a cosine; within 57° Fresnel hardly attenuates the base


def scale_of(probe: MaterialProbe, widths: Sequence[WidthControl]) -> LobeScale | None:
    sharp = {name: value for width in widths for name, value in width.sharpest.items()}
    white, weights = _whitened(probe, sharp)
    pairs = lattice()
    values = probe.eval({**white, **sharp}, pairs)
    lowest, off_peak = np.minimum(pairs.nl, pairs.nv), pairs.nh < _OFF_PEAK
    # An albedo of 0 is black at every angle, whereas an f0 of 0 still reflects at grazing.
    albedos = [
        name
        for name in weights
        if np.abs(probe.eval({**white, **sharp, name: 0.0}, pairs)[off_peak]).max()
        < 0.05 * values[off_peak].mean()
        and _adds_evenly(probe, sharp, name)
    ]
    ordinary = off_peak & (lowest > _NOT_GRAZING)
    if not albedos or values[ordinary].min() <= 0:
        return None
    for powers in (Powers(), Powers(nl=1), Powers(nl=-1), Powers(nl=2), Powers(nv=1)):
        flat = np.pi * values / powers.over(pairs)
        level = float(np.median(flat[off_peak & (lowest > 0.8)]))
        is_flat = np.abs(flat[ordinary] / level - 1).max() < 0.08
        if is_flat and np.abs(np.log(flat[off_peak] / level)).mean() < 0.25:
            if powers.nl < 0 and is_banded(probe, {**sharp, **dict.fromkeys(albedos, 1.0)}):
                return None
            clue = _clue(probe, white, albedos)
            return LobeScale("the diffuse lobe", powers, _factor(level), white, clue)
    return None


def _adds_evenly(probe: MaterialProbe, sharp: Setting, name: str) -> bool:
    """Whether the parameter adds a roughly flat lobe at the given values.

    Whitening could set an exponent to 0, which makes any lobe flat.
    """
    pairs = lattice()
    lit, dark = (probe.eval({**sharp, name: value}, pairs) for value in (1.0, 0.0))
    added = np.abs(lit - dark)[
        (pairs.nh < _OFF_PEAK) & (np.minimum(pairs.nl, pairs.nv) > _NOT_GRAZING)
    ]
    return bool(added.max() <= 4 * added.min() + 1e-3)


def _factor(level: float) -> float | None:
    if 0.85 < level < 1.2:
        return 1.0
    for transmittance in _TRANSMITTANCES:
        # 1/2 and 1/4 are usually weights rather than mistakes, and 4/π is too close to other factors.
        found = named_factor(level / transmittance, 0.006)
        if found and found[0] != "4/π" and (found[1] > 1 or "π" in found[0]):
            return found[1]
    return None


def _whitened(probe: MaterialProbe, sharp: Setting) -> tuple[Setting, list[str]]:
    """A setting with 1 for each parameter that the diffuse lobe needs, and 0 for the others."""
    pairs = lattice()
    rows = (pairs.nh < _OFF_PEAK) & (np.minimum(pairs.nl, pairs.nv) > _NOT_GRAZING)
    names = [name for name in probe.parameters if name not in sharp]
    names = [name for name in names if not probe.suggests(name, F90_NAMES)]
    setting: dict[str, float] = {}

    def level(name: str, value: float) -> float:
        moved = {**setting, **sharp, name: probe.within(name, value)}
        return float(probe.eval(moved, pairs)[rows].mean())

    for name in names:  # such as metallic, which would hide it
        if level(name, 0) > 1.01 * level(name, probe.value(name, {})):
            setting[name] = probe.within(name, 0)
    weights = []
    # The least needed go first, so that an ambient term is not taken for the lobe.
    for name in sorted(names, key=lambda n: -level(n, 0) / (level(n, 1) + 1e-12)):
        is_needed = level(name, 0) < 0.05 * level(name, 1)
        weights += [name] * is_needed
        if level(name, 0) != level(name, 1):
            setting[name] = probe.within(name, float(is_needed))
    return setting, [name for name in weights if setting[name] == 1]


def _clue(probe: MaterialProbe, white: Setting, albedos: list[str]) -> Clue:
    """Identifies the lobe as what its albedo adds. A light's colour would add the highlight too."""
    pairs = lattice()

    def added(name: str) -> Floats:
        lit, dark = (probe.eval({**white, name: value}, pairs) for value in (0.6, 0.0))
        return np.asarray(lit - dark)

    name = min(albedos, key=lambda n: (round(added(n).max(), 4), probe.parameters[n].width < 3))
    return Clue({**white, name: 0.6}, pairs, (added(name),), (added(name),), 2.0, prefer="last")
