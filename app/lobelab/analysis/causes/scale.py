"""Finds an extra or missing cosine or constant, in one lobe or in all of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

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
    named_factor,
)
from lobelab.analysis.causes.fit import Powers, TermFit
from lobelab.analysis.causes.lobes import SLICE, FittedLobe, WidthControl
from lobelab.analysis.causes.pairs import AZIMUTH, Pairs, direction, lattice
from lobelab.analysis.causes.probe import MaterialProbe, Setting


@dataclass(frozen=True)
class LobeScale:
    """The stray factors on one lobe."""

    lobe: str  # as a message calls it
    powers: Powers
    factor: float | None  # 1, one of the known constants, or None where it cannot be told
    setting: Setting
    clue: Clue | None
    is_fitted: bool = False  # matched a microfacet model, so the intent is certain


def of_highlight(probe: MaterialProbe, highlight: FittedLobe, lobe: str) -> LobeScale | None:
    fits, setting = highlight.fits, highlight.settings[-1]
    g, f = fits[-1].g, fits[-1].f
    if not g or any(not fit.g or fit.g.powers != g.powers for fit in fits):
        return None
    if g.name in ("implicit", "none") and (not f or f.form == "constant"):
        return None  # a bare D, or a lobe that makes no claim to be physical
    factors = {_factor(probe, fit, setting) for fit in fits}
    factor = factors.pop() if len(factors) == 1 else None
    return LobeScale(lobe, g.powers, factor, setting, _clue(fits[-1], setting, factor or 1.0), True)


def _factor(probe: MaterialProbe, fit: TermFit, setting: Setting) -> float | None:
    """F is 1 at grazing incidence, which gives the scale whatever f0 is."""
    if not fit.f or fit.f.form == "reversed" or fit.f.head_on > 1.02 * fit.f.grazing:
        return None
    if is_near(fit.f.grazing, 1):
        return 1.0
    if not (found := named_factor(fit.f.grazing)):
        return None
    # Else f90 may just be low, or F may lack its (1 - f0).
    f0 = fit.f.head_on / found[1]
    known = [DIELECTRIC_F0, *(probe.value(name, setting) for name in probe.parameters)]
    known += [((n - 1) / (n + 1)) ** 2 for n in known if n > 1]
    if fit.f.form == "constant":
        is_weighted = 1.0 in setting.values()
        return found[1] if found[1] > 1 or (is_weighted and found[0] == "π") else None
    is_plain = any(is_near(fit.f.head_on, each) for each in known)
    is_scaled = any(is_near(f0, each, 0.025) for each in known)
    return found[1] if is_scaled or (found[1] > 2.5 and not is_plain) else None


def _clue(fit: TermFit, setting: Setting, factor: float) -> Clue:
    assert fit.g
    pairs = lattice()
    d = terms.term(fit.d.name, pairs, fit.d.alpha)
    g = terms.term(fit.g.name, pairs, fit.g.width)
    v = factor * fit.g.powers.over(pairs) * g / (4 * pairs.nl * pairs.nv)
    values = [d * v, fit.values]
    if fit.g.powers.nh:
        values.insert(0, d * pairs.nh**fit.g.powers.nh)
    elif fit.g.powers == Powers():
        values = [factor * d, factor * g, v, *values]
    return Clue(setting, pairs, tuple(values), (fit.values,), 2.0)


def of_any_highlight(probe: MaterialProbe, width: WidthControl, lobe: str) -> LobeScale | None:
    """The scale of an unfitted lobe, such as Ward's. When narrow, its albedo is its colour."""
    if not width.names:
        return None
    setting = width.at(probe, 0.45)
    if not _asymmetry(probe, setting).nl:  # energy compensation hides it, unless the lobe is narrow
        setting = width.at(probe, 0.15)
    powers, clue = _asymmetry(probe, setting), _whole(probe, setting)
    for name, parameter in probe.parameters.items():
        if parameter.kind != "color" or not probe.value(name, setting):
            continue
        slopes = []
        for narrow in (width.at(probe, roughness) for roughness in (0.1, 0.16)):
            lit, dark = ({**narrow, name: value} for value in (1.0, 0.0))
            is_peak = probe.eval(lit, SLICE)[0] > 20 * probe.eval(lit, SLICE)[-2]
            slopes.append(is_peak * (probe.albedo(lit, 0.999) - probe.albedo(dark, 0.999)))
        if all(is_near(slope, 1, 0.08) for slope in slopes):
            return LobeScale(lobe, powers, 1.0, setting, clue)
        found = {named_factor(slope, 0.04) for slope in slopes}
        known, factor = (found.pop() if len(found) == 1 else None) or ("", 1.0)
        if known == "π" or (factor > 1 and known != "4/π"):
            return LobeScale(lobe, powers, factor, setting, clue)
    return LobeScale(lobe, powers, None, setting, clue) if powers.nl else None


def of_whole(probe: MaterialProbe) -> LobeScale | None:
    powers = _asymmetry(probe, {})
    if powers.nl < 0 and is_banded(probe, {}):
        return None
    return LobeScale("the value", powers, None, {}, _whole(probe, {})) if powers.nl else None


def is_banded(probe: MaterialProbe, setting: Setting) -> bool:
    """Whether it has a toon shader's steps, in which case the cosine is omitted on purpose."""
    lights = direction([1e-5, *np.linspace(0.02, 0.9, 45)], AZIMUTH)
    pairs = Pairs(lights, np.broadcast_to(direction(0.9, AZIMUTH), lights.shape))
    lit = probe.eval(setting, pairs) * pairs.nl
    return bool(np.abs(np.diff(lit)).max() > 0.1 * lit.max() or np.ptp(lit[15:]) > 0.25 * lit.max())


def _asymmetry(probe: MaterialProbe, setting: Setting) -> Powers:
    """The stray power of n·l, from the ratio of the values with the directions swapped."""
    pairs = lattice()
    forth, back = probe.eval(setting, pairs), probe.eval(setting, pairs.swapped())
    rows = (pairs.nl > 1.2 * pairs.nv) & (np.minimum(forth, back) > 1e-6)
    powers = np.log(forth / back)[rows] / np.log(pairs.nl / pairs.nv)[rows]
    found = (p for p in (1, -1) if rows.sum() >= 20 and np.mean(np.abs(powers - p) < 0.02) > 0.9)
    return Powers(nl=next(found, 0))


def _whole(probe: MaterialProbe, setting: Setting) -> Clue:
    values = probe.eval(setting, lattice())
    return Clue(setting, lattice(), (values,), (values,), 2.0)


def causes(probe: MaterialProbe, scales: Sequence[LobeScale]) -> Iterator[Cause]:
    """One cause for each stray factor, even if several lobes have it."""
    scales = list(scales)
    for index, scale in enumerate(scales):
        if cause := _visibility(scale):
            yield cause
            scales[index] = replace(scale, powers=Powers(), factor=None)
    for powers in dict.fromkeys(s.powers for s in scales if s.powers != Powers()):
        sharing = [s for s in scales if s.powers == powers]
        yield from _cosines(probe, sharing, len(sharing) == len(scales))
    for factor in dict.fromkeys(s.factor for s in scales if s.factor not in (None, 1)):
        sharing = [s for s in scales if s.factor == factor]
        if not any(s.is_fitted or s.powers.nl >= 0 for s in sharing):
            continue  # with no cosine, nothing says what its level should be
        yield _constant(probe, sharing, [s for s in scales if s.factor not in (None, factor)])


def _visibility(scale: LobeScale) -> Cause | None:
    """Finds G used for V = G / (4 n·l n·v) or the reverse, with or without the light's cosine."""
    power, cosine = scale.powers.nv, scale.powers.nl - scale.powers.nv
    if not power or cosine not in (0, 1) or scale.powers.nh or scale.powers.vh:
        return None
    if cosine and power < 0 and scale.factor != 0.25:  # no more than a division by n·v
        return None
    factor = scale.factor or 4.0**power
    head_on, low = brightness(factor), brightness(factor * 0.2 ** (2 * power))
    cost = f"it is {head_on} head on, and" if factor != 1 else "it is"
    cost += f" {low} with both directions at 78°"
    if power > 0:
        kind, fix = "g_for_v", "divide G by 4 n·l n·v, which makes it the visibility term V"
        problem = "uses the masking term G where the visibility V = G / (4 n·l n·v) is meant"
    else:
        kind, fix = "v_for_g", "use D V F as it is, since V includes the 1 / (4 n·l n·v) already"
        problem = "divides by n·l n·v twice, as when a visibility term V is used for G"
    message = f"{scale.lobe} {problem}: {cost}"
    return Cause(kind, "error", message, fix, 0.95, scale.setting, scale.clue, explains=GAINS)


def _cosines(probe: MaterialProbe, sharing: Sequence[LobeScale], is_whole: bool) -> Iterator[Cause]:
    scale, who = sharing[0], _subject(sharing)
    powers, symptoms = scale.powers, ("reciprocity", *GAINS)

    def cause(kind: str, problem: str, fix: str, ratio: float) -> Cause:
        message = f"{who} {problem}: it is {brightness(ratio)} at 60°"
        size = error_fraction(ratio)
        return Cause(
            kind, "error", message, fix, size, scale.setting, scale.clue, explains=symptoms
        )

    if powers.vh:
        wrong = "n·l" if powers.nl else "n·v"
        problem = f"divides by v·h in place of {wrong}"
        yield replace(
            cause("wrong_cosine", problem, "divide by 4 n·l n·v", 0.5), confidence="likely"
        )
        return
    if powers.nh:
        problem = f"has n·h to the power {powers.nh} in it, which is no part of D"
        fix = "check D's power of n·h; D n·h is the pdf of the normals, not D"
        message = f"{who} {problem}: it is {brightness(0.866**powers.nh)} where h is at 30°"
        yield Cause("ndf_cosine", "error", message, fix, 0.13, scale.setting, scale.clue)
    if powers.nv:
        problem = "is multiplied by n·v" if powers.nv > 0 else "is divided by n·v once too often"
        fix = "divide by 4 n·l n·v, with each cosine only once"
        yield cause("wrong_cosine", problem, fix, 0.5**powers.nv)
    if powers.nl > 0:
        problem = "includes the light's cosine n·l, which is then applied twice"
        fix = "take out the factor n·l, or restore it in the denominator"
        found = cause("cosine_twice", problem, fix, 0.5**powers.nl)
        yield _by_convention(probe, found, "cos") if is_whole and powers.nl == 1 else found
    elif powers.nl < 0:
        problem = "is divided by n·l once too often, so the light's cosine is missing"
        fix = "multiply by n·l, or take out the division by it"
        found = cause("cosine_missing", problem, fix, 2.0)
        if not any(each.is_fitted for each in sharing):  # Phong's lobe and a toon's mean it
            found = replace(
                found, severity="warning", confidence="likely", explains=("reciprocity",)
            )
            if probe.material.source.path.suffix in (".gdshader", ".shader"):
                message = f"{found.message}. In a toon shader that is intended"  # as most custom light() are
                found = replace(found, severity="note", message=message, explains=())
        yield found


def _constant(
    probe: MaterialProbe, sharing: Sequence[LobeScale], others: Sequence[LobeScale]
) -> Cause:
    scale = sharing[0]
    found = named_factor(scale.factor or 1.0)
    assert found
    name, factor = found
    kind = "factor" if name != "π" else "pi_missing" if factor > 1 else "pi_twice"
    problem = (
        f"lacks a division by {name}" if factor > 1 else f"is divided by {name} once too often"
    )
    if name != "π":
        problem = f"is too {'large' if factor > 1 else 'small'} by a factor of {name}"
    message = f"{_subject(sharing)} {problem}: it is {brightness(factor)} at every angle"
    if any(other.factor == 1 for other in others):
        message += f", while {next(o.lobe for o in others if o.factor == 1)} is right"
    elif any(is_near(factor * (other.factor or 1), 1) for other in others):
        message += f". The {name} is in the wrong lobe"
    fix = f"{'divide' if factor > 1 else 'multiply'} it by {name}"
    if scale.is_fitted:
        fix += ": D has one 1/π, and V is G / (4 n·l n·v)"
    elif "diffuse" in scale.lobe:
        fix += ": Lambert's BRDF is the albedo over π"
    cause = Cause(kind, "error", message, fix, error_fraction(factor), scale.setting, scale.clue)
    if "highlight" in scale.lobe and not scale.is_fitted:
        cause = replace(cause, confidence="likely")
    if factor < 1:  # which breaks no law, so it might be a choice
        return cause if "π" in name else replace(cause, severity="warning", confidence="likely")
    cause = replace(cause, explains=GAINS)
    return _by_convention(probe, cause, "pi") if kind == "pi_missing" and not others else cause


def _by_convention(probe: MaterialProbe, cause: Cause, held: str) -> Cause:
    """Softens the cause for an entry without `returns`, which may include n·l or π by design."""
    shader = probe.material.source.shader
    if not shader or not shader.entry or shader.returns:
        return cause
    options = "f_cos or pi_f_cos" if held == "cos" else "pi_f or pi_f_cos"
    fix = f"if the engine expects that, give --returns {options}; otherwise {cause.fix}"
    return replace(cause, severity="warning", confidence="likely", fix=fix)


def _subject(sharing: Sequence[LobeScale]) -> str:
    names = [each.lobe for each in sharing]
    return names[0] if len(names) == 1 else f"each of {', '.join(names[:-1])} and {names[-1]}"
