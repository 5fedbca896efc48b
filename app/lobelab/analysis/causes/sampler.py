"""Finds why a pdf does not match its sampler."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lobelab.analysis.causes import terms
from lobelab.analysis.causes.cause import (
    Cause,
    Clue,
    brightness,
    error_fraction,
    is_near,
    named_factor,
)
from lobelab.analysis.causes.fit import TermFit
from lobelab.analysis.causes.lobes import WIDTH_FRACTIONS, FittedLobe, WidthControl
from lobelab.analysis.causes.pairs import Pairs, mirror, quadrature
from lobelab.analysis.causes.probe import MaterialProbe, Setting
from lobelab.analysis.causes.sample_density import (
    VIEWS,
    NormalDistribution,
    SampleSet,
    fit_mixture,
    measure_samples,
    normals_of,
)
from lobelab.values import Floats

_MIRRORS = mirror(VIEWS)
_SYMPTOMS = ("sample_distribution", "sample_pdf", "sample_weight", "never_sampled", "gain")
_JACOBIAN = "the pdf of the light is that of the half vector over 4 v·h"
_VISIBLE = "visible normals give the pdf G1(v) D / (4 n·v)"
_COSINE = "cosine sampling has the pdf n·l / π, and uniform sampling 1 / (2π)"


class PdfMistake(NamedTuple):
    """`shape` is the wrong pdf divided by the true density, up to a constant for each view."""

    shape: Callable[[Pairs], Floats]
    kind: str
    problem: str
    fix: str


_PDF_MISTAKES = (
    PdfMistake(lambda p: np.ones(len(p)), "", "", ""),
    PdfMistake(
        lambda p: p.vh,
        "pdf_jacobian",
        "lacks the Jacobian of the reflection, 1 / (4 v·h)",
        _JACOBIAN,
    ),
    PdfMistake(
        lambda p: 1 / p.vh,
        "pdf_jacobian",
        "divides by v·h once too often, as with the Jacobian twice",
        _JACOBIAN,
    ),
    PdfMistake(
        lambda p: p.vh / p.nl, "pdf_jacobian", "has n·l instead of v·h in its Jacobian", _JACOBIAN
    ),
    PdfMistake(
        lambda p: p.vh / p.nh,
        "pdf_jacobian",
        "lacks both the factor n·h and the 1 / v·h of the Jacobian",
        "use D n·h / (4 v·h)",
    ),
    PdfMistake(lambda p: 1 / p.nh, "pdf_cosine", "lacks the factor n·h", "use D n·h / (4 v·h)"),
    PdfMistake(
        lambda p: p.nh, "pdf_cosine", "has a factor n·h too many", f"take it out; {_VISIBLE}"
    ),
    PdfMistake(lambda p: p.nl, "pdf_cosine", "has a factor n·l that the samples lack", _COSINE),
    PdfMistake(
        lambda p: 1 / p.nl, "pdf_cosine", "lacks the factor n·l that the samples have", _COSINE
    ),
    PdfMistake(
        lambda p: np.sqrt(1 - p.nl**2),
        "pdf_jacobian",
        "lacks the 1 / sin θ between angles and solid angle",
        "sample cos θ uniformly, not θ; or divide the pdf by sin θ",
    ),
    PdfMistake(
        lambda p: p.nh / p.vh,
        "pdf_g1",
        "is that of all normals, D n·h / (4 v·h), but visible normals are sampled",
        _VISIBLE,
    ),
)


def causes(
    probe: MaterialProbe, widths: Sequence[WidthControl], highlights: Sequence[FittedLobe]
) -> Iterator[Cause]:
    setting = {
        name: value
        for width in widths
        for name, value in width.only(probe, WIDTH_FRACTIONS[-1]).items()
    }
    views = [samples for cosine in VIEWS if (samples := measure_samples(probe, setting, cosine))]
    if len(views) < len(VIEWS):
        return
    yield from _weights(views, setting)
    if all(samples.pdf.min() > 0 for samples in views):
        cause = _pdf_cause(probe, views, setting, highlights)
        # A mixture's probabilities are measured to only a percent or two.
        if cause and (cause.size > 0.03 or cause.kind in ("sampler_alpha", "sampler_shape")):
            yield cause


def _pdf_cause(
    probe: MaterialProbe, views: list[SampleSet], setting: Setting, highlights: Sequence[FittedLobe]
) -> Cause | None:
    sampled = normals_of(views[1], views[1].density, False)
    mistakes = list(_PDF_MISTAKES)
    if sampled and sampled.is_visible:
        of_light = partial(_g1_of_light, sampled)
        mistakes.append(PdfMistake(of_light, "pdf_g1", "has G1 of the light in it", _VISIBLE))
    for mistake in mistakes:
        fits = [
            fit_mixture((d.density * mistake.shape(d.pairs))[None], d.pdf, d, d.probability < 1)
            for d in views
        ]
        if all(misfit[0] < 0.005 for _, _, misfit in fits):
            own, diffuse = (np.array([fit[part][0] for fit in fits]) for part in (0, 1))
            if mistake.kind:
                return _wrong_shape(views, setting, mistake, own, sampled)
            cause = _wrong_scale(probe, views, setting, own, diffuse, sampled)
            return cause or (_unlike_the_lobe(setting, sampled, highlights) if sampled else None)
    stated = normals_of(views[1], views[1].pdf, True)
    if (
        sampled
        and stated
        and (sampled.name != stated.name or not is_near(sampled.alpha, stated.alpha))
    ):
        return _other_alpha(views, setting, sampled, stated, highlights)
    if sampled and all(map(_has_moving_weights, views)):
        problem = (
            "the pdf weights its lobes by the light's direction, which the sampler cannot know"
        )
        fix = "select lobes and weight their pdfs with the same probabilities, from the view direction only"
        return replace(_cause("pdf_lobe_weights", problem, fix, views, setting), size=0.04)
    by_cosine = np.allclose(views[1].pdf, views[1].pairs.nl / np.pi, rtol=0.01)
    if stated or by_cosine:
        known = _described(stated) if stated and not by_cosine else "cosine sampling"
        problem = f"the pdf is exactly that of {known}, but the sampler draws something else"
        fix = "look for a wrong square root, factor or sine in the sampler"
        cause = _cause("sampler_shape", problem, fix, views, setting)
        # A sampler that mixes or rejects has no Jacobian to go by.
        return replace(cause, clue=None, confidence="likely", needs="sample_distribution")
    return None


def _has_moving_weights(samples: SampleSet) -> bool:
    """Whether the pdf blends the two lobes' densities by a smooth function of v·h."""
    cosine = samples.pairs.nl / np.pi
    rows = np.abs(samples.density / cosine - 1) > 0.2
    if samples.probability == 1 or rows.sum() < 16:
        return False
    weights = ((samples.pdf - cosine) / (samples.density - cosine))[rows]
    powers = np.vander(samples.pairs.vh[rows], 6)
    misfit = powers @ np.linalg.lstsq(powers, weights)[0] - weights
    return bool(np.abs(misfit).mean() < 0.003 and weights.min() > 0 and weights.max() < 1)


def _g1_of_light(sampled: NormalDistribution, pairs: Pairs) -> Floats:
    return _g1(sampled, pairs.swapped())


def _wrong_shape(
    views: list[SampleSet],
    setting: Setting,
    mistake: PdfMistake,
    own: Floats,
    sampled: NormalDistribution | None,
) -> Cause:
    probabilities = np.array([samples.probability for samples in views])
    kind, problem, fix = mistake[1:]
    if sampled and sampled.is_visible and kind != "pdf_g1":
        fix = _VISIBLE
        if _follows(own / probabilities / VIEWS, 1 / _g1(sampled), up_to_a_constant=True):
            kind, problem = "pdf_g1", "lacks the G1 / n·v of visible normals, and has v·h in it"
    elif sampled and "both" in problem and _follows(own / probabilities * VIEWS, _g1(sampled)):
        kind, problem = "pdf_g1", "is that of visible normals, with G1, but all normals are sampled"
    return _cause(kind, f"the pdf {problem}", fix, views, setting)


def _wrong_scale(
    probe: MaterialProbe,
    views: list[SampleSet],
    setting: Setting,
    own: Floats,
    diffuse: Floats,
    sampled: NormalDistribution | None,
) -> Cause | None:
    """The cause, for a pdf that has the right shape but a wrong scale or lobe weight."""
    probabilities = np.array([samples.probability for samples in views])
    is_mixed, ratios = probabilities < 1, own / probabilities
    tolerance = 0.012 + 0.012 * is_mixed / probabilities
    diffuse_ratios = (diffuse / (1 - probabilities))[is_mixed]
    is_diffuse_right = bool((np.abs(diffuse - 1 + probabilities) < 0.035).all())
    if (np.abs(ratios - 1) < tolerance + 0.01).all():
        if is_diffuse_right:
            return None
        if found := named_factor(float(diffuse_ratios.mean()), 0.06):
            problem = f"the diffuse part of the pdf is off by a factor of {found[0]}"
            return _cause("pdf_factor", problem, _COSINE, views, setting)
    if sampled and is_diffuse_right:
        g1 = _g1(sampled)
        for wrong, kind, problem in (
            (1 / g1, "pdf_g1", "lacks G1 of the view"),
            (g1, "pdf_g1", "has a factor G1 of the view too many"),
            (np.array(VIEWS), "pdf_g1", "lacks the 1 / n·v of visible normals"),
            (VIEWS / g1, "pdf_g1", "lacks the G1 / n·v of visible normals"),
        ):
            if (np.abs(ratios / wrong - 1) < tolerance).all():
                return _cause(kind, f"the pdf {problem}", _VISIBLE, views, setting)
    found = named_factor(float(ratios.mean()), float(tolerance.max()))
    is_constant = found and (np.abs(ratios / found[1] - 1) < tolerance).all()
    # A map that covers its lobe twice has twice the density that its Jacobian says.
    pairs, areas = quadrature(VIEWS[1])
    total = float(probe.pdf(setting, pairs) @ areas) / views[1].above
    if is_mixed.any() and not (is_constant and is_diffuse_right):
        if is_mixed.all() and not is_diffuse_right:
            problem = (
                f"the pdf weights the highlight by {own[1]:.2f} and the diffuse lobe by "
                f"{abs(diffuse[1]):.2f}, but they get {probabilities[1]:.0%} and {1 - probabilities[1]:.0%} "
                "of the samples"
            )
            fix = "weight each lobe's pdf by the probability of choosing it"
            return _cause("pdf_lobe_weights", problem, fix, views, setting)
    elif found and is_constant and abs(total - 1) > 0.08:
        name, factor = found
        problem = (
            f"the pdf is too {'large' if factor > 1 else 'small'} by a factor of {name}, and "
            f"integrates to {total:.2f}"
        )
        fix = f"{'divide' if factor > 1 else 'multiply'} it by {name}: "
        return _cause(
            "pdf_factor", problem, fix + (_JACOBIAN if sampled else _COSINE), views, setting
        )
    return None


def _other_alpha(
    views: list[SampleSet],
    setting: Setting,
    sampled: NormalDistribution,
    stated: NormalDistribution,
    highlights: Sequence[FittedLobe],
) -> Cause:
    problem = (
        f"the sampler draws {_described(sampled)}, but its pdf is that of {_described(stated)}"
    )
    if is_near(sampled.alpha, stated.alpha**2) or is_near(sampled.alpha**2, stated.alpha):
        problem += ", and one α is the square of the other"
    is_pdfs = any(
        is_near(fit.d.alpha, sampled.alpha) for h in highlights for fit in _at(h, setting)
    )
    is_pdfs &= sampled.name == stated.name
    fix = f"give the {'pdf' if is_pdfs else 'sampler'} the same distribution and α as the BRDF"
    cause = _cause("sampler_alpha", problem, fix, views, setting)
    wrong, entry = (stated.alpha, "pdf") if is_pdfs else (sampled.alpha, "sample")
    return replace(cause, clue=_alpha_clue(wrong, entry, setting))


def _unlike_the_lobe(
    setting: Setting, sampled: NormalDistribution, highlights: Sequence[FittedLobe]
) -> Cause | None:
    """Finds a sampler and pdf that agree, but not with the BRDF: noise, but no bias."""
    fits = _at(highlights[0], setting) if len(highlights) == 1 else []
    if not fits or (d := fits[0].d).name != sampled.name:
        return None
    if not (is_near(sampled.alpha, d.alpha**2) or is_near(sampled.alpha**2, d.alpha)):
        return None
    message = (
        f"the sampler and its pdf have α = {sampled.alpha:.3g}, where the BRDF has {d.alpha:.3g}: "
        "one is the square of the other. That adds noise, but no bias"
    )
    clue = _alpha_clue(sampled.alpha, "sample", setting)
    return Cause(
        "sampler_alpha",
        "warning",
        message,
        "use one α in the sampler, the pdf and the BRDF",
        0.0,
        setting,
        clue,
    )


def _at(highlight: FittedLobe, setting: Setting) -> list[TermFit]:
    """The highlight's fit at the width at which the sampler was measured."""
    pairs = zip(highlight.fits, highlight.settings, strict=True)
    return [f for f, own in pairs if all(own[n] == setting[n] for n in highlight.width.names)]


def _weights(views: list[SampleSet], setting: Setting) -> Iterator[Cause]:
    ratios = np.concatenate([samples.weight_ratio for samples in views])
    cosines = np.concatenate([samples.pairs.nl for samples in views])
    for power, problem in (
        (0, ""),
        (-1, "lacks the light's cosine"),
        (1, "has the light's cosine twice"),
    ):
        rest = ratios / cosines**power
        level = float(np.median(rest))
        if not np.quantile(np.abs(rest / level - 1), 0.9) < 0.003:
            continue
        if not power and (found := named_factor(level)):
            problem = f"is too {'large' if level > 1 else 'small'} by a factor of {found[0]}"
        if problem:
            mean = float(np.mean(ratios))
            message = f"a sample's weight {problem}: sampled light is {brightness(mean)}"
            size, fix = error_fraction(mean), "return f n·l / pdf"
            yield Cause("weight_factor", "error", message, fix, size, setting, explains=_SYMPTOMS)


def _cause(kind: str, problem: str, fix: str, views: list[SampleSet], setting: Setting) -> Cause:
    """An error whose size is the true density over the pdf: the bias of a typical sample."""
    ratios = []
    for samples in views:
        true = (
            samples.probability * samples.density
            + (1 - samples.probability) * samples.pairs.nl / np.pi
        )
        ratios.append(float(np.median(true / samples.pdf)))
    worst = int(np.argmax([error_fraction(ratio) for ratio in ratios]))
    angle = np.degrees(np.arccos(VIEWS[worst]))
    message = f"{problem}: seen from {angle:.0f}°, a typical sample is {brightness(ratios[worst])}"
    pairs, pdf = views[1].pairs, views[1].pdf
    own = pdf - (1 - views[1].probability) * pairs.nl / np.pi
    clue = Clue(setting, pairs, (own / views[1].probability, pdf), (own, pdf), 2.0, "pdf")
    size = error_fraction(ratios[worst])
    return Cause(kind, "error", message, fix, size, setting, clue, explains=_SYMPTOMS)


def _alpha_clue(alpha: float, entry: str, setting: Setting) -> Clue:
    pairs = _MIRRORS
    if entry == "sample":  # which takes the view, and random numbers
        pairs = Pairs(pairs.wo, np.repeat([[0.123], [0.383], [0.943]], 3, axis=1))
    return Clue(setting, pairs, (alpha, alpha**2), entry=entry, prefer="caller")


def _g1(sampled: NormalDistribution, pairs: Pairs = _MIRRORS) -> Floats:
    name = "smith_view" if sampled.name == "ggx" else "beckmann_view"
    return terms.term(name, pairs, sampled.alpha)


def _follows(values: Floats, wanted: Floats, up_to_a_constant: bool = False) -> bool:
    ratios = values / wanted
    return bool(np.abs(ratios / (ratios.mean() if up_to_a_constant else 1) - 1).max() < 0.04)


def _described(normals: NormalDistribution) -> str:
    return f"{terms.TITLES[normals.name]} with α = {normals.alpha:.3g}"
