"""Separates a shader's highlights from each other and from its diffuse lobe, by moving parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lobelab.analysis.causes.fit import TermFit, fitted
from lobelab.analysis.causes.pairs import AZIMUTH, by_half_vector, lattice, mirror
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.values import Floats

WIDTH_FRACTIONS = (
    0.45,
    0.7,
)  # of a width's slider; not 0.5, where r, 1 - r and 2 r² are equal
_ROUGHER = (0.7, 0.85)  # where an epsilon or a clamp in D matters less

_WIDTH_NAMES = r"rough|alpha|gloss|smooth|shin|expon|power|(^|\.)(a[xytb]?|m|n|r)$"
F90_NAMES = "[fr]_?90"
_MAX_WIDTHS = 4
_GREY = 0.6  # a colour value that matches no common constant

# Half angles from the peak outwards.
SLICE = by_half_vector(np.cos(np.radians([0, 2, 5, 10, 17, 25, 35, 50])), AZIMUTH)
_TURNED = [SLICE.turned(angle) for angle in (0, 0.8, np.pi / 2)]
_PEAK = mirror(0.98)


@dataclass(frozen=True)
class WidthControl:
    """The parameters that set one highlight's width: one, or one for each axis."""

    names: tuple[str, ...]
    setting: Setting  # turns this highlight on, and the other lobes off where possible
    sharpest: Setting

    def at(self, probe: MaterialProbe, roughness: float) -> Setting:
        return {**self.setting, **self.only(probe, roughness)}

    def only(self, probe: MaterialProbe, roughness: float) -> Setting:
        """Just the width parameters, at a fraction of their sliders from the sharp end."""
        fractions = {n: roughness if self.sharpest[n] < 0.5 else 1 - roughness for n in self.names}
        return {name: probe.along(name, round(fraction, 3)) for name, fraction in fractions.items()}


@dataclass(frozen=True)
class FittedLobe:
    """A highlight's fits at two widths, or one if its width is fixed. A cause must hold at both."""

    width: WidthControl
    settings: tuple[Setting, ...]
    fits: tuple[TermFit, ...]


def highlight(probe: MaterialProbe, width: WidthControl) -> FittedLobe | None:
    found = _highlight(probe, width, WIDTH_FRACTIONS if width.names else WIDTH_FRACTIONS[:1])
    if width.names and not (found and all(fit.f for fit in found.fits)):
        rougher = _highlight(probe, width, _ROUGHER)
        if rougher and (not found or all(fit.f for fit in rougher.fits)):
            return rougher
    return found


def _highlight(
    probe: MaterialProbe, width: WidthControl, fractions: tuple[float, ...]
) -> FittedLobe | None:
    settings = tuple(width.at(probe, fraction) for fraction in fractions)
    fits: list[TermFit] = []
    for setting in settings:
        best = None
        for values in measurements(probe, width, setting):
            if (fit := fitted(values)) and (not best or fit.completeness > best.completeness):
                best = fit
            if best and best.f:
                break
        if not best:
            return None
        fits.append(best)
    first, last = fits[0].d, fits[-1].d
    if width.names and (first.name != last.name or abs(first.alpha / last.alpha - 1) < 0.02):
        return None
    return FittedLobe(width, settings, tuple(fits))


def widths(probe: MaterialProbe) -> Iterator[WidthControl]:
    """Candidate width controls. `highlight` accepts one only if the fitted α changes with it."""
    grey = {
        name: probe.within(name, _GREY)
        for name, p in probe.parameters.items()
        if p.kind == "color" and probe.value(name, {}) > 0.1 and not probe.suggests(name, F90_NAMES)
    }
    named = [name for name in probe.parameters if probe.suggests(name, _WIDTH_NAMES)]
    others = [n for n, p in probe.parameters.items() if n not in named and p.kind != "color"]
    found: dict[str, Setting] = {}
    for name in (*named, *others):
        if name not in named and set(found) & set(named):
            break
        if _reshapes(probe, grey, name, name in named):
            found[name] = grey
        elif name in named:  # as a coat's roughness, while the coat is off
            off = (n for n in probe.parameters if n != name and probe.value(n, {}) == 0)
            lit = ({**grey, n: probe.within(n, 1.0)} for n in off)
            if setting := next((s for s in lit if _reshapes(probe, s, name, True)), None):
                found[name] = setting
    names = list(found)[:_MAX_WIDTHS]
    axes = tuple(n for n in names if n in named and _stretches(probe, found[n], n))
    groups = [axes] * (len(axes) > 1) + [(n,) for n in names if len(axes) < 2 or n not in axes]
    for group in groups:
        sharpest = _sharpest(probe, found[group[0]], group)
        start = WidthControl(group, found[group[0]], sharpest)
        yield WidthControl(group, _isolating_setting(probe, start), sharpest)
    if not set(names) & set(named):  # the width may be written into the shader
        yield WidthControl((), _isolating_setting(probe, WidthControl((), grey, {})), {})


def measurements(probe: MaterialProbe, width: WidthControl, setting: Setting) -> Iterator[Floats]:
    """The values over the lattice, then again minus what remains at the narrowest width."""
    values = probe.eval(setting, lattice())
    yield values
    if width.names:
        rest = probe.eval({**setting, **width.sharpest}, lattice())
        if (np.abs(rest) > 1e-3 * values).mean() > 0.05:
            yield values - rest


def anisotropy(probe: MaterialProbe, setting: Setting) -> float:
    """The largest relative change in the value under a rotation about the normal."""
    values = np.array([probe.eval(setting, pairs) for pairs in _TURNED])
    return float(
        (np.ptp(values, axis=0) / (values.max(axis=0) + 1e-4 * values.max() + 1e-12)).max()
    )


def _reshapes(probe: MaterialProbe, setting: Setting, name: str, is_named: bool) -> bool:
    """Whether the parameter is a width: it moves peak and tail in opposite ways, unlike a weight."""
    first, second = (
        probe.eval({**setting, name: probe.along(name, s)}, SLICE) for s in WIDTH_FRACTIONS
    )
    change = (first - second) / (np.maximum(first, second) + 1e-9)
    if is_named:
        return bool(np.abs(change).max() > 0.01)
    return bool(change.max() > 0.02 and change.min() < -0.02) or (
        abs(change[0]) < 1e-3 and np.abs(change).max() > 0.2  # a lobe that is not normalized
    )


def _stretches(probe: MaterialProbe, setting: Setting, name: str) -> bool:
    return any(
        anisotropy(probe, {**setting, name: probe.along(name, s)}) > 0.05 for s in WIDTH_FRACTIONS
    )


def _sharpest(probe: MaterialProbe, setting: Setting, names: tuple[str, ...]) -> Setting:
    """The values that make the lobe narrowest. They may exceed the slider, as none is reported."""
    low, high = (
        probe.eval({**setting, **{n: probe.along(n, fraction) for n in names}}, SLICE)
        for fraction in WIDTH_FRACTIONS
    )
    peak_stays = abs(low[0] - high[0]) <= 1e-4 * low[0]
    if low.sum() <= high.sum() if peak_stays else low[0] > high[0]:
        return dict.fromkeys(names, 2e-4)
    return {n: 1 - 2e-4 if probe.parameters[n].high <= 1 else 1e5 for n in names}


def _isolating_setting(probe: MaterialProbe, width: WidthControl) -> Setting:
    """A setting that minimises the other lobes, with this lobe's weights at 1."""
    pairs, setting = lattice(), dict(width.at(probe, WIDTH_FRACTIONS[1]))
    tail = pairs.nh < (0.999 if width.names else 0.9)

    def background(setting: Setting) -> float:
        """The mean of the other lobes, relative to the height of this highlight."""
        rest = np.abs(probe.eval({**setting, **width.sharpest}, pairs)[tail]).mean()
        height = probe.eval(setting, _PEAK)[0]
        if width.names:
            narrower = width.only(probe, WIDTH_FRACTIONS[0])
            change = probe.eval({**setting, **narrower}, SLICE) - probe.eval(setting, SLICE)
            height = np.abs(change).max()
        return float(rest / height) if height > 1e-5 else np.inf

    others = [name for name in probe.parameters if name not in width.names]
    for name in others:
        level = {**setting, name: probe.within(name, 0.0)}
        if anisotropy(probe, setting) > 1e-3 >= anisotropy(probe, level):
            setting = level
    # Try colours first, as black removes a lobe reliably, and widths last.
    others.sort(
        key=lambda n: (probe.parameters[n].kind != "color", probe.suggests(n, _WIDTH_NAMES))
    )
    for name in others:
        if (now := background(setting)) < 1e-6:
            break
        for end in (0.0, 1.0) if probe.parameters[name].kind == "float" else (0.0,):
            moved = {**setting, name: probe.within(name, end)}
            if moved[name] == probe.value(name, setting) or probe.suggests(name, F90_NAMES):
                continue
            is_switch = end == 0 and probe.parameters[name].kind == "float"  # as a coat's weight is
            if (
                background(moved) < (0.97 if is_switch else 0.8) * now
                and anisotropy(probe, moved) < 1e-3
            ):
                setting = moved
                break
    for name in others:
        if probe.value(name, setting) not in (0, 1) and _is_weight(probe, width, setting, name):
            setting[name] = 1.0
    return {name: value for name, value in setting.items() if name not in width.names}


def _is_weight(probe: MaterialProbe, width: WidthControl, setting: Setting, name: str) -> bool:
    """Whether the highlight is proportional to the parameter."""
    if probe.within(name, 1.0) != 1:
        return False
    *_, now = measurements(probe, width, setting)
    *_, whole = measurements(probe, width, {**setting, name: 1.0})
    return bool(np.allclose(now, probe.value(name, setting) * whole, rtol=2e-3, atol=1e-6))
