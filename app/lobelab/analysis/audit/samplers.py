"""Identifies a sampler by comparing the moments of its directions with those of known pdfs."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from lobelab.analysis.audit.bindings import Trial, bindings
from lobelab.analysis.audit.cases import Cases, cases_of, direction, dot, lattice, reflected, unit
from lobelab.analysis.audit.known import KnownTerm, catalogue, evaluate
from lobelab.analysis.audit.matching import TermMatch, factor_text, is_held, misnamed
from lobelab.analysis.audit.probes import FunctionProbe
from lobelab.analysis.audit.quantities import ONE, QUANTITIES, ZERO, columns
from lobelab.analysis.findings import Finding
from lobelab.values import Floats

_VIEWS, _ALPHAS = (0.35, 0.8), (0.4, 0.75)  # the two settings: a cosine and an α for each
_DRAWS, _NODES = 377, 2584  # Fibonacci numbers, which suit the lattice
_CLOSE = 0.012  # in every moment; the lattice's own error is about a third of that
_MAX_BINDINGS = 400
_READINGS = ("", ", and reflects the view in them", ", with y up")


def identify(probe: FunctionProbe, trial: Trial) -> tuple[TermMatch, list[Finding]] | None:
    """The sampler's match and findings, or None. The match names the distribution sampled."""
    lengths = [np.linalg.norm(each[:, :3], axis=1) for each in trial.outputs]
    are_unit = [
        slot.width > 2 and np.mean(np.abs(length - 1) < 1e-3) > 0.3
        for slot, length in zip(probe.outputs, lengths, strict=True)
    ]
    found = [
        (match, output, reading)
        for output in np.flatnonzero(are_unit)
        for match, reading in _matches(probe, trial.live, int(output))
    ]
    if not found:
        return None
    match, output, reading = min(found, key=lambda each: _rank(each[0], probe))
    findings = list(_own_pdf(probe, match, int(output), reading))
    known = match.known._replace(
        title=f"draws {match.known.subject}{_READINGS[reading]}",
        form=match.known.form._replace(role="sampler"),
    )
    return match._replace(known=known, error=0.0), findings


def _rank(match: TermMatch, probe: FunctionProbe) -> tuple[float, ...]:
    return match.fixed, -match.known.generality, misnamed(probe, match.binding), match.error


def _matches(
    probe: FunctionProbe, live: Sequence[bool], output: int
) -> Iterator[tuple[TermMatch, int]]:
    for needs, (knowns, expected) in _densities().items():
        ways = bindings(probe, live, needs)[:_MAX_BINDINGS]
        if not len(ways):
            continue
        drawn = probe.run(columns(ways, _draws()), output)[..., :3]
        for reading, w in enumerate(_readings(drawn)):
            errors = np.abs(_moments(w)[:, None] - expected).max((-1, -2))
            for way, index in np.argwhere(errors < _CLOSE):
                is_possible = reading != 1 or knowns[index].form.density == "h"
                labels = [QUANTITIES[q].label for q in ways[way]]
                if is_possible and "k" not in labels and not is_held(probe, ways[way]):
                    error = float(errors[way, index])
                    yield TermMatch(knowns[index], tuple(ways[way]), error=error), reading


def _readings(drawn: Floats) -> list[Floats]:
    """Three interpretations of the sampled vectors, in the order of `_READINGS`."""
    half = unit(drawn + _draws().wo)
    return [drawn, half * np.sign(half[..., 2:]), drawn[..., [0, 2, 1]]]


def _own_pdf(
    probe: FunctionProbe, match: TermMatch, output: int, reading: int
) -> Iterator[Finding]:
    """Checks the pdf that a sampler returns, which may be per half vector or per direction."""
    given = columns(match.binding, cases := _draws())
    w = _readings(probe.run(given, output)[..., :3])[reading]
    is_half = match.known.form.density == "h"
    at = cases.but(h=w, wi=reflected(cases.wo, w)) if is_half else cases.but(wi=w)
    density = evaluate([match.known], at)[0]
    forms = [density, density / (4 * dot(at.wo, at.h))] if is_half else [density]
    usable = (at.wi[:, 2] > 0.05) & (density > 1e-3)
    for index, slot in enumerate(probe.outputs):
        if slot.width != 1 or slot.word.lower() != "pdf":
            continue
        ratios = [(probe.run(given, index)[:, 0] / form)[usable] for form in forms]
        if any(np.mean(np.abs(ratio - 1) < 0.02) > 0.9 for ratio in ratios):
            continue
        factors = [
            np.median(r) for r in ratios if np.mean(np.abs(r / np.median(r) - 1) < 0.02) > 0.9
        ]
        how = f"{factor_text(float(factors[0]))} times" if factors else "not"
        yield Finding(
            "sample_pdf",
            "error" if factors and not {ONE, ZERO} & set(match.binding) else "warning",
            f"the {slot.word} that it gives is {how} the density of what it draws",
            fix=f"give the pdf of {match.known.subject}",
        )


@cache
def _draws() -> Cases:
    return _settings(_DRAWS).but(u=np.tile(lattice(_DRAWS), (len(_VIEWS), 1)))


def _settings(count: int) -> Cases:
    wo = np.repeat(direction(np.array(_VIEWS), 0.08), count, 0)
    return cases_of(wo, wo, np.repeat(_ALPHAS, count))


@cache
def _densities() -> dict[frozenset[str], tuple[list[KnownTerm], Floats]]:
    """The known densities and their moments, grouped by the inputs that a sampler would take."""
    knowns = [known for known in catalogue() if known.form.density and not known.fix]
    # Over the sphere, closer together towards the normal, where the peaks are.
    t, turns = np.tile(lattice(_NODES), (len(_VIEWS), 1)).T[:2]
    w = direction(1 - 2 * t**2, turns)
    weights = evaluate(knowns, _settings(_NODES).but(h=w, wi=w))
    is_above = np.array([[known.form.density == "l"] for known in knowns]) | (w[:, 2] > 0)
    moments = _moments(w, np.where(is_above, np.nan_to_num(weights), 0) * t)
    rows: dict[frozenset[str], list[int]] = {}
    for index, known in enumerate(knowns):
        needs = known.needs & {"v", "width", "width_y"}
        rows.setdefault(needs | {"u1", "u2", "v?", "tv?", "bv?"}, []).append(index)
    return {needs: ([knowns[i] for i in found], moments[found]) for needs, found in rows.items()}


def _moments(w: Floats, weights: Floats | None = None) -> Floats:
    """(..., setting, moment)."""
    x, y, z = np.moveaxis(w, -1, 0)
    z4 = np.square(z * z)
    features = np.stack([x, y, z, x * x, y * y, z4, np.square(z4 * z4)], -1)
    weights = np.ones(z.shape, np.float32) if weights is None else weights
    sums = (features * weights[..., None]).reshape(len(weights), len(_VIEWS), -1, 7).sum(2)
    return np.asarray(sums / weights.reshape(len(weights), len(_VIEWS), -1, 1).sum(2))
