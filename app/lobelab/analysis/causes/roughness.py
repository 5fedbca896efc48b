"""The wrong α: in D, in G, or in one of them only; and the wrong G for its D."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lobelab.analysis.causes import terms
from lobelab.analysis.causes.cause import GAINS, Cause, Clue, brightness, error_fraction, is_near
from lobelab.analysis.causes.fit import FIXED_MASKINGS, ONE_SIDED, TermFit
from lobelab.analysis.causes.lobes import SLICE, FittedLobe, WidthControl, anisotropy
from lobelab.analysis.causes.pairs import (
    Pairs,
    by_half_vector,
    direction,
    lattice,
    mirror,
    quadrature,
)
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.values import Floats

_LOW = mirror(0.2)  # 78°
_AZIMUTHS = np.linspace(0, np.pi, 8, endpoint=False)

# Known mistakes: G's α as a function of D's, and its wording for Smith's G and for Schlick's k = α/2.
_MIXUPS: tuple[tuple[Callable[[float], float], str, str], ...] = (
    (
        lambda a: (1 + a**0.5) ** 2 / 4,
        "Disney's (0.5 + r/2)², with r = √α",
        "(r + 1)²/8, with r = √α",
    ),
    (lambda a: a**0.5, "√α, the unsquared roughness", "√α/2, from the unsquared roughness"),
    (lambda a: a * a, "α², which is squared once too often", "α²/2, squared once too often"),
    (lambda a: (1 + a) ** 2 / 4, "(0.5 + α/2)²", "(α + 1)²/8"),
    (lambda a: 2 * a, "2α", "α, which is not halved"),
    (lambda a: a / 2, "α/2, which is Schlick's k", "α/4, which is halved twice"),
    (lambda a: 2 * a**0.5, "2√α", "√α, the roughness itself"),
    (lambda a: a**0.25, "the fourth root of α", "half the fourth root of α"),
)


def causes(probe: MaterialProbe, highlight: FittedLobe, lobe: str) -> Iterator[Cause]:
    yield from _mapping(probe, highlight)
    yield from _normalization(highlight, lobe)
    names = {fit.g and fit.g.name for fit in highlight.fits}
    if None not in names and not names & set(FIXED_MASKINGS):
        yield from _disagreement(highlight, lobe)
        yield from _form(highlight, lobe)
        yield from _isotropic_masking(probe, highlight, lobe)


def misplaced_peak(probe: MaterialProbe, width: WidthControl) -> Iterator[Cause]:
    """A highlight that is there head on must be there in every mirror direction."""
    setting = width.at(probe, 0.25)
    head_on = probe.eval(setting, SLICE)
    if not width.names or not head_on[0] > max(0.2, 5 * head_on[4:].max()):  # no retroreflector
        return
    kept = float(probe.eval(setting, mirror(0.5))[0] / head_on[0])
    if kept < 0.05:
        message = (
            f"the highlight leaves the mirror direction: at 60° it has {kept:.1%} of its "
            "value head on, which suggests a wrong half vector"
        )
        fix = "use h = normalize(l + v), with l and v of unit length and pointing away from the surface"
        yield Cause("half_vector", "warning", message, fix, 0.9, setting, None, "likely")


def _mapping(probe: MaterialProbe, highlight: FittedLobe) -> Iterator[Cause]:
    """Finds a wrong map from roughness to α. The name gives the intent; the map is measured."""
    if not highlight.width.names:
        return
    name, fit = highlight.width.names[0], highlight.fits[0]
    parameter = probe.parameters[name]
    is_inverse = probe.suggests(name, "smooth|gloss")
    said = f"{name} {' '.join(parameter.aliases)} {parameter.help * parameter.is_declared}".lower()
    is_stated = "perceptual" in said
    if not (is_stated or is_inverse or "rough" in name.lower()):
        return
    if not is_stated and any(word in said for word in ("alpha", "α", "slope", "linear", "squared")):
        return
    given = [probe.value(name, setting) for setting in highlight.settings]
    values = [1 - value if is_inverse else value for value in given]

    def holds(power: float) -> bool:
        pairs = zip(highlight.fits, values, strict=True)
        return all(value > 0 and is_near(f.d.alpha, value**power) for f, value in pairs)

    r = f"(1 - {name})" if is_inverse else name
    # Beckmann's roughness has been the slope itself since Cook and Torrance.
    if holds(1) and (fit.d.name == "ggx" or is_stated):
        kind, problem = "roughness_not_squared", f"{r} is used as α without being squared"
    elif holds(4):
        kind, problem = "roughness_squared_twice", f"{r} is squared twice on its way to α"
    elif holds(0.5):
        kind, problem = "roughness_not_squared", f"α is the root of {r}, and not its square"
    else:
        return
    alpha, wanted = fit.d.alpha, values[0] ** 2
    peak = (wanted / alpha) ** 2
    message = (
        f"{problem}: at {given[0]:g}, {terms.TITLES[fit.d.name]} gets α = {alpha:.3g} instead of "
        f"{wanted:.3g}, so it looks like a roughness of {alpha**0.5:.2f} and its peak is "
        f"{brightness(peak)}"
    )
    fix = f"use α = {r}², once"
    if holds(1) and not is_stated:
        fix += f"; or, if {name} is α by design, call it alpha"
    clue = _rescaling(highlight, alpha, wanted / alpha, of_d=True)
    cause = Cause(kind, "warning", message, fix, error_fraction(peak), highlight.settings[0], clue)
    if not is_stated:
        cause = replace(cause, confidence="likely")
        # Some engines keep `roughness` for α, and have another name for the perceptual one.
        texts = (file.text.lower() for file in probe.material.source.files())
        if not parameter.is_declared and any("perceptualroughness" in text for text in texts):
            cause = replace(cause, severity="note") if holds(1) else cause
    yield cause


def _normalization(highlight: FittedLobe, lobe: str) -> Iterator[Cause]:
    """Finds a D whose numerator has the wrong power of α."""
    fits = highlight.fits
    if len(fits) < 2 or fits[0].d.name == "blinn_phong":
        return
    for power, numerator in ((-1, "α"), (-2, "1"), (1, "α³"), (2, "α⁴")):
        ratios = [f.f.grazing / f.d.alpha**power for f in fits if f.f and f.f.form != "constant"]
        if len(ratios) == 2 and all(is_near(ratio, 1) for ratio in ratios):
            fit = fits[0]
            ratio = fit.d.alpha**power
            message = (
                f"D of {lobe} is scaled by {numerator} where α² belongs, so it integrates to "
                f"{ratio:.3g} at α = {fit.d.alpha:.3g}: it is {brightness(ratio)}"
            )
            d = ratio * terms.term(fit.d.name, lattice(), fit.d.alpha)
            clue = Clue(highlight.settings[0], lattice(), (d, fit.values), (fit.values,), 2.0)
            fix = "use the same α² in D's numerator and denominator"
            size, setting = error_fraction(ratio), highlight.settings[0]
            yield Cause("ndf_scale", "error", message, fix, size, setting, clue, explains=GAINS)


def _disagreement(highlight: FittedLobe, lobe: str) -> Iterator[Cause]:
    """Finds a G whose α differs from D's."""
    fits, fit = highlight.fits, highlight.fits[0]
    assert fit.g
    maskings = [each.g for each in fits if each.g]
    is_schlick = fit.g.name.startswith("schlick")

    def holds(mapping: Callable[[float], float], tolerance: float = 0.03) -> bool:
        pairs = zip(fits, maskings, strict=True)
        return all(is_near(g.width, mapping(each.d.alpha), tolerance) for each, g in pairs)

    # Schlick's own k, for Beckmann, is α √(2/π).
    if holds(lambda a: a, 0.12) or (is_schlick and holds(lambda a: 2 * a * np.sqrt(2 / np.pi))):
        return
    known = next((each for each in _MIXUPS if holds(each[0])), None)
    # Another approximation of G may resemble one of ours at some other α.
    if not known and (max(g.misfit for g in maskings) > 4e-4 or not fit.f):
        return
    if not known and "coat" in lobe and is_near(maskings[0].width, maskings[-1].width):
        return  # a coat's G often has a fixed α, after Disney's
    if is_schlick:
        uses = f"Schlick's G has k = {known[2] if known else f'{fit.g.width / 2:.3g}'}"
        fix = "use k = α/2, with the α that D gets"
    else:
        uses = f"G has {known[1] if known else f'α = {fit.g.width:.3g}'}"
        fix = "give G the α that D gets"
    ratio, low = _cost(fit, fit.g.name, fit.d.alpha)
    message = (
        f"D and G of {lobe} disagree on α: {uses}. Where D has α = {fit.d.alpha:.3g}, G uses "
        f"α = {fit.g.width:.3g}, so the lobe is {brightness(ratio)} seen from 60°, and its "
        f"peak {brightness(low)} at 78°"
    )
    is_remap = known is _MIXUPS[0]
    if is_remap:
        origin = (
            "Unreal's remapping for analytic lights" if is_schlick else "Disney's remapping of 2012"
        )
        message += f". This is {origin}, which darkens even a mirror's rim"
    clue = _rescaling(highlight, fit.g.width, fit.d.alpha / fit.g.width, of_d=False)
    yield Cause(
        "alpha_mismatch",
        "warning" if is_remap or not known else "error",
        message,
        fix,
        error_fraction(ratio),
        highlight.settings[0],
        clue,
        "certain" if known else "likely",
        GAINS if ratio > 1 else (),
    )


def _form(highlight: FittedLobe, lobe: str) -> Iterator[Cause]:
    fit, setting = highlight.fits[-1], highlight.settings[-1]
    assert fit.g
    if any(not each.g or each.g.name != fit.g.name for each in highlight.fits):
        return
    pairs = lattice()
    g = terms.term(fit.g.name, pairs, fit.g.width)
    values = (g / (4 * pairs.nl * pairs.nv), g, fit.values)
    clue = Clue(setting, pairs, values, (fit.values,), 2.0)
    if fit.g.name in ONE_SIDED:
        whole = "schlick" if fit.g.name.startswith("schlick") else "smith_separable"
        missing = "light" if fit.g.name.endswith("view") else "view"
        low, clue = _cost(fit, whole, fit.g.width)[1], replace(clue, prefer="caller")
        message = (
            f"G of {lobe} has G1 for one direction only, and none for the {missing}: at "
            f"α = {fit.d.alpha:.3g} its peak is {brightness(low)} at 78°"
        )
        kind, fix = "masking_one_sided", "multiply G1 of the light by G1 of the view"
    elif fit.g.name == "uncrossed":
        apart = Pairs(direction(0.2, np.pi), direction(0.98, 0.0))
        low = float(
            (terms.term("uncrossed", apart, fit.g.width) / terms.term("smith", apart, fit.g.width))[
                0
            ]
        )
        message = (
            f"the height-correlated V of {lobe} multiplies each root by its own cosine: at "
            f"α = {fit.d.alpha:.3g} it is {brightness(low)} for a light at 78° seen from above"
        )
        kind, fix = "masking_uncrossed", "multiply the root of n·v by n·l, and that of n·l by n·v"
    else:
        return
    symptoms = ("reciprocity", *GAINS)
    yield Cause(kind, "error", message, fix, error_fraction(low), setting, clue, explains=symptoms)


def _isotropic_masking(probe: MaterialProbe, highlight: FittedLobe, lobe: str) -> Iterator[Cause]:
    """In the mirror direction D is the same at every azimuth, so only G can change there."""
    around = mirror(0.2, _AZIMUTHS)
    for setting in _stretched(probe, highlight):
        if anisotropy(probe, setting) < 0.3:
            continue
        # A parameter that tilts the normal changes the lobe by azimuth too, but lopsidedly.
        sides = [probe.eval(setting, each) for each in (SLICE, SLICE.turned(np.pi))]
        if not np.allclose(sides[0], sides[1], rtol=0.01) or sides[0].argmax() > 0:
            continue
        values, alphas = probe.eval(setting, around), _alphas(probe, setting)
        narrow, wide = alphas.min(), alphas.max()
        along = terms.at_widths("smith", _LOW, [narrow, wide])[:, 0]
        cost = (
            f"With α of about {narrow:.2g} and {wide:.2g}, G at 78° should go from {along[0]:.2f} "
            f"along the first axis to {along[1]:.2f} along the second"
        )
        size = error_fraction(float(along[1] / along[0])) / 2
        if np.ptp(values) <= 1e-3 * values.max():
            message = f"D of {lobe} is anisotropic, but G is the same at every azimuth. {cost}"
            fix = "give G the α of each direction: α(w)² = (αx² w.x² + αy² w.y²) / (w.x² + w.y²)"
            yield Cause("isotropic_masking", "warning", message, fix, size, setting, explains=GAINS)
        elif values[alphas.argmax()] > 1.1 * values[alphas.argmin()]:
            message = f"G of {lobe} masks most along the axis on which D is smoothest. {cost}"
            fix = "give G its αx and αy, and its tangent and bitangent, in the order that D has"
            yield Cause("alpha_mismatch", "error", message, fix, size, setting, explains=GAINS)
        return


def _stretched(probe: MaterialProbe, highlight: FittedLobe) -> Iterator[Setting]:
    start, names = highlight.settings[0], highlight.width.names
    for name in names:
        if probe.parameters[name].kind == "pair":
            yield {**start, name: (probe.along(name, 0.3), probe.along(name, 0.75))}
    if len(names) > 1:
        yield {**start, names[0]: probe.along(names[0], 0.3), names[1]: probe.along(names[1], 0.75)}
    for name, parameter in probe.parameters.items():
        if name not in names and parameter.kind != "color":
            yield {**start, name: probe.along(name, 0.85)}


def _alphas(probe: MaterialProbe, setting: Setting) -> Floats:
    """An estimate of α at each azimuth: the slope at which GGX falls to a quarter of its peak."""
    slopes = np.geomspace(0.003, 2, 96)
    found = []
    for azimuth in _AZIMUTHS:
        pairs = by_half_vector(1 / np.hypot(1, slopes), azimuth)
        values = probe.eval(setting, pairs) / (1 + slopes**2) ** 3
        found.append(float(slopes[np.argmax(values < values[0] / 4)]))
    return np.array(found)


def _cost(fit: TermFit, name: str, width: float) -> tuple[float, float]:
    """The fitted G's ratio to the correct one: in the albedo at 60°, and in the peak at 78°."""
    assert fit.g
    pairs, areas = quadrature(0.5)
    weights = areas * terms.term(fit.d.name, pairs, fit.d.alpha)
    given, wanted = (fit.g.name, fit.g.width), (name, width)
    albedos = [terms.term(n, pairs, w) @ weights for n, w in (given, wanted)]
    peaks = [terms.term(n, _LOW, w)[0] for n, w in (given, wanted)]
    return float(albedos[0] / albedos[1]), float(peaks[0] / peaks[1])


def _rescaling(highlight: FittedLobe, width: float, scale: float, of_d: bool) -> Clue:
    """A clue for the expression that holds a wrong α or k, whose scaling would fix the lobe."""
    fit, pairs = highlight.fits[0], lattice()

    def ratio(name: str, width: float, by: float) -> Floats:
        old, new = terms.at_widths(name, pairs, [width, width * by])
        return np.asarray(new / np.maximum(old, 1e-30))

    ratios = []
    for by in (scale, scale**0.5):  # the expression holds α, or α²
        in_g = ratio(fit.g.name, fit.g.width, by) if fit.g else np.ones(len(pairs))
        if of_d:
            in_d = ratio(fit.d.name, fit.d.alpha, by)
            ratios.append([in_d * in_g, in_d])
        elif fit.g and fit.g.name in ("smith_separable", "schlick"):  # with a call for each side
            one_side = fit.g.name.removesuffix("_separable") + "_light"
            ratios.append([in_g, ratio(one_side, fit.g.width, by)])
        else:
            ratios.append([in_g])
    changes = tuple(fit.values * (each - 1) for pair in zip(*ratios, strict=True) for each in pair)
    values = (width, width / 2, width**2)
    return Clue(highlight.settings[0], pairs, values, changes, scale, prefer="caller")
