"""Runs every test for a cause, and turns what they find into findings."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from lobelab.analysis.causes import diffuse, fresnel, layers, lobes, roughness, sampler, scale
from lobelab.analysis.causes.cause import Cause
from lobelab.analysis.causes.lines import Locator
from lobelab.analysis.causes.probe import MaterialProbe
from lobelab.analysis.checks import cases, probes
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import SEVERITIES, Finding
from lobelab.gpu.device import current_device
from lobelab.material import Material


def diagnose(subject: CheckSubject) -> Iterator[Finding]:
    """The library's models are as published, so only users' code is examined."""
    for scope, material in _users_parts(subject.material):
        locator = Locator(material)
        for cause in causes_in(material):
            if cause.needs and not any(each.kind == cause.needs for each in subject.findings):
                continue
            if not subject.sweep and _is_switched_off(material, cause):
                continue
            place = locator.place(cause.clue) if cause.clue and cause.severity != "note" else None
            finding = Finding(
                cause.kind,
                cause.severity,
                cause.message,
                {scope + name: value for name, value in cause.setting.items()},
                str(place.path if place else material.source.path),
                place.line if place else None,
                cause.fix,
                cause.confidence,
                cause.size,
            )
            yield _before_its_symptoms(finding, cause, subject.findings)


def causes_in(material: Material) -> list[Cause]:
    if "stochastic" in material.traits:
        return []
    # The matrices are so small that more threads only spin.
    with current_device(), threadpool_limits(1), np.errstate(all="ignore"):
        found = list(_causes(MaterialProbe(material)))
    if "reciprocal" in material.violations:  # the asymmetry is declared, so intended
        is_meant = ("cosine_missing", "fresnel_cosine")
        found = [
            replace(c, severity="note", explains=()) if c.kind in is_meant else c for c in found
        ]
    return found


def _causes(probe: MaterialProbe) -> Iterator[Cause]:
    widths = list(lobes.widths(probe))
    highlights, scales = [], []
    for width in widths:
        highlight = lobes.highlight(probe, width)
        if not highlight or not highlight.fits[-1].f:
            yield from layers.flipped_table(probe, width)
        title = _title(probe, width, highlight, is_first=width is widths[0])
        found = None
        if highlight:
            highlights.append(highlight)
            found = scale.of_highlight(probe, highlight, title)
            yield from roughness.causes(probe, highlight, title)
            yield from fresnel.causes(probe, highlight, title)
        else:
            yield from roughness.misplaced_peak(probe, width)
        if not (found and highlight and highlight.fits[-1].f):
            coarse = scale.of_any_highlight(probe, width, title)
            found = replace(found, factor=coarse.factor) if found and coarse else found or coarse
        scales.append(found)
    if highlights:
        yield from layers.metallic_blend(probe, highlights[0])
    scales.append(diffuse.scale_of(probe, widths))
    known = [each for each in scales if each]
    if not any(each.powers.nl or each.powers.nv for each in known):
        known += filter(None, [scale.of_whole(probe)])
    yield from scale.causes(probe, known)
    yield from layers.undimmed_base(probe, widths, highlights)
    if probes.has_sampler(probe.material):
        yield from sampler.causes(probe, widths, highlights)


def _title(
    probe: MaterialProbe,
    width: lobes.WidthControl,
    highlight: lobes.FittedLobe | None,
    is_first: bool,
) -> str:
    f, names = highlight.fits[0].f if highlight else None, width.names
    is_faint = f is not None and f.head_on < 0.1 * f.grazing
    if any(probe.suggests(n, layers.COAT_NAMES) for n in names) or (is_faint and not is_first):
        return "the coat's highlight"
    return "the highlight" if is_first or not names else f"the highlight of `{names[0]}`"


def _users_parts(material: Material, scope: str = "") -> Iterator[tuple[str, Material]]:
    """The user's materials within it, each with the prefix of its parameters' names."""
    if not material.source.in_library:
        if not material.source.tables:  # measured data has tables
            yield scope, material
        return
    if any(not source.in_library for source in material.variant.sources):  # a user's term
        yield scope, material
    for name, child in material.children.items():
        yield from _users_parts(child, f"{scope}{name}.")


def _is_switched_off(material: Material, cause: Cause) -> bool:
    """Whether the cause appears only after raising a weight that is given as 0."""
    given = cases.flat_params(material)
    return any(np.any(value) and not np.any(given[name]) for name, value in cause.setting.items())


def _before_its_symptoms(finding: Finding, cause: Cause, others: Sequence[Finding]) -> Finding:
    """Raises a cause's severity and size, so that it ranks above its symptoms."""
    symptoms = [each for each in others if each.kind in cause.explains]
    severity = max((each.severity for each in (finding, *symptoms)), key=SEVERITIES.index)
    size = max([finding.size, *(np.nextafter(each.size, np.inf) for each in symptoms)])
    return replace(finding, severity=severity, size=float(size))
