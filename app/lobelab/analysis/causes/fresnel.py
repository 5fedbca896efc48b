"""Fresnel of the wrong cosine, and Schlick's formula put together wrongly."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lobelab.analysis.causes import terms
from lobelab.analysis.causes.cause import (
    DIELECTRIC_F0,
    GAINS,
    Cause,
    Clue,
    brightness,
    error_fraction,
    is_near,
)
from lobelab.analysis.causes.fit import Fresnel, fitted
from lobelab.analysis.causes.lobes import F90_NAMES, FittedLobe, measurements
from lobelab.analysis.causes.pairs import lattice, quadrature
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.analysis.findings import Severity

_SCHLICK = "F = f0 + (f90 - f0) (1 - v·h)⁵, where f90 is usually 1"


def causes(probe: MaterialProbe, highlight: FittedLobe, lobe: str) -> Iterator[Cause]:
    curves = [fit.f for fit in highlight.fits if fit.f]
    if len(curves) < len(highlight.fits) or len({(f.form, f.cosine) for f in curves}) > 1:
        return
    f = curves[-1]
    if f.form == "constant" or abs(f.head_on - curves[0].head_on) > 0.02 * f.head_on + 0.002:
        return
    if f.cosine != "v·h" and f.form != "reversed" and f.grazing > 1.1 * f.head_on:
        yield _wrong_cosine(highlight, lobe, f)
    if f.cosine == "v·h" and abs(f.grazing - curves[0].grazing) < 0.02:
        yield from _wrong_curve(highlight, lobe, f)
    if f.form in ("fifth_power", "gaussian") and is_near(f.grazing, curves[0].grazing):
        yield from _wrong_ends(probe, highlight, lobe, f)


def _wrong_cosine(highlight: FittedLobe, lobe: str, f: Fresnel) -> Cause:
    fit, setting, pairs = highlight.fits[-1], highlight.settings[-1], lattice()
    assert fit.g
    around, areas = quadrature(0.2)
    weights = areas * terms.term(fit.d.name, around, fit.d.alpha)
    weights *= terms.term(fit.g.name, around, fit.g.width)
    ratio = float(f.at(around.cosine(f.cosine)) @ weights / (f.at(around.vh) @ weights))
    message = (
        f"Fresnel in {lobe} takes {f.cosine}, where v·h, the angle at the microfacet, is needed: at "
        f"α = {fit.d.alpha:.3g} the lobe is {brightness(ratio)} seen from 78°"
    )
    cosines = pairs.cosine(f.cosine)
    change = fit.values * (f.at(0.5 * cosines) / f.at(cosines) - 1)
    clue = Clue(setting, pairs, (cosines,), (change,), 0.5, prefer="caller")
    fix, size = "pass v·h, which equals l·h, to the Fresnel term", error_fraction(ratio)
    symptoms = ("reciprocity", *GAINS) if f.cosine != "n·h" else ()
    cause = Cause("fresnel_cosine", "error", message, fix, size, setting, clue, explains=symptoms)
    if "coat" in lobe and f.cosine == "n·v":
        message += ". KHR_materials_clearcoat does so too, to keep the layers' sum in bounds"
        return replace(cause, severity="note", message=message, explains=())
    return cause


def _wrong_curve(highlight: FittedLobe, lobe: str, f: Fresnel) -> Iterator[Cause]:
    setting, clue = highlight.settings[-1], _curve_clue(highlight, f)
    if f.form == "reversed":
        is_flipped = f.head_on > f.grazing
        problem = "runs backwards, as with (v·h)⁵ instead of (1 - v·h)⁵, or a flipped table"
        problem = problem if is_flipped else "has 1 - (v·h)⁵ instead of (1 - v·h)⁵"
        message = (
            f"Fresnel in {lobe} {problem}: it is {f.head_on:.2f} head on and "
            f"{f.at(np.array([0.5]))[0]:.2f} at 60°"
        )
        yield Cause(
            "fresnel_curve", "error", message, f"use {_SCHLICK}", 0.6, setting, clue, explains=GAINS
        )
    elif f.form == "power" and f.grazing > 1.1 * f.head_on:
        at = np.array([0.5])
        ratio = float((f.at(at) / f._replace(form="fifth_power").at(at))[0])
        message = (
            f"Fresnel in {lobe} has the power {f.number:g} where Schlick's has 5: it is "
            f"{brightness(ratio)} at 60°"
        )
        # Mobile renderers save a multiplication with the fourth.
        severity: Severity = "note" if f.number == 4 else "warning"
        size = error_fraction(ratio)
        yield Cause(
            "fresnel_curve", severity, message, f"use {_SCHLICK}", size, setting, clue, "likely"
        )


def _wrong_ends(
    probe: MaterialProbe, highlight: FittedLobe, lobe: str, f: Fresnel
) -> Iterator[Cause]:
    setting = highlight.settings[-1]
    f90 = next((name for name in probe.parameters if probe.suggests(name, F90_NAMES)), None)
    given = [
        DIELECTRIC_F0,
        *(probe.value(name, setting) for name in probe.parameters if name != f90),
    ]

    def is_f0(value: float, slack: float = 0.0) -> bool:
        return any(0.01 < e < 0.95 and abs(value - e) < 0.015 * e + slack for e in given)

    top = probe.value(f90, setting) if f90 else 1.0
    problem = ""
    if is_f0(f.head_on) and abs(f.grazing - top - f.head_on) < min(0.01, f.head_on / 4):
        problem = "adds f90 (1 - v·h)⁵ to f0 without subtracting f0 from f90"
    elif is_near(f.head_on, top) and is_f0(f.grazing, 0.004):  # which is extrapolated
        problem = "has f0 and f90 the wrong way round"
    elif is_near(f.grazing, top) and is_f0(f.head_on - top, 0.004):
        problem = "has a bracket misplaced, so that f90 is added at every angle"
    elif is_f0(f.head_on) and is_near(f.grazing, 2 * f.head_on - top):
        problem = "has f0 - f90 instead of f90 - f0"
    elif f90 and f.cosine == "v·h" and is_near(f.grazing, top):
        setting = {**setting, f90: probe.within(f90, 0.8 if top != 0.8 else 0.9)}
        if not (moved := _refitted(probe, highlight, setting)):
            return
        top = probe.value(f90, setting)
        if not is_near(moved.head_on, f.head_on):
            problem = f"lets {f90} change the reflectance head on, from {f.head_on:.3g}"
        elif abs(moved.grazing - top) > 0.004 and not is_near(moved.grazing, f.grazing):
            problem = f"does not reach {f90} at grazing incidence"
        f = moved
    if problem:
        message = (
            f"Schlick's Fresnel in {lobe} {problem}: it goes from {f.head_on:.3g} head on to "
            f"{f.grazing:.3g} at grazing incidence, where f90 is {top:.3g}"
        )
        size = max(error_fraction(f.grazing / top) / 2, 0.5 * (f.head_on > 0.95))
        clue = _curve_clue(highlight, highlight.fits[-1].f or f)
        yield Cause(
            "fresnel_f90", "error", message, f"use {_SCHLICK}", size, setting, clue, explains=GAINS
        )


def _refitted(probe: MaterialProbe, highlight: FittedLobe, setting: Setting) -> Fresnel | None:
    fits = (fitted(values) for values in measurements(probe, highlight.width, setting))
    return next((fit.f for fit in fits if fit and fit.f), None)


def _curve_clue(highlight: FittedLobe, f: Fresnel) -> Clue:
    pairs = lattice()
    return Clue(highlight.settings[-1], pairs, (f.at(pairs.cosine(f.cosine)),))
