"""Finds the formula, and the meaning of the inputs, that give a function's values."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from lobelab.analysis.audit.bindings import Bindings, bindings, named_concepts
from lobelab.analysis.audit.cases import GROUP, GROUPS, Cases, ordinary
from lobelab.analysis.audit.known import KnownTerm, catalogue, evaluate
from lobelab.analysis.audit.probes import FunctionProbe
from lobelab.analysis.audit.quantities import ONE, QUANTITIES, WIDTHS, ZERO, columns, index_of
from lobelab.values import Floats

EXACT = 5e-4  # rounding, a short π and a small epsilon stay within this

_CLOSE = 0.01  # for `_CLOSE_FRACTION` of the cases; a clamp may affect the rest
_CLOSE_FRACTION = 0.85
_MAX_FACTOR = 30  # a little over 8π
_SCREEN, _SCREEN_SPREAD = slice(4), 0.1  # the cases that every binding is tried on
_FINALISTS = 48  # bindings for each set of inputs
_PDF = re.compile("pdf|density|probab", re.I)
_COLOR = index_of("color")


class TermMatch(NamedTuple):
    known: KnownTerm
    binding: tuple[int, ...]
    factor: float = 1.0  # the function over the formula
    error: float = 0.0  # the largest that is left, at the ordinary cases
    factors: tuple[float, ...] = ()  # for each group of cases, if it changes with the roughness

    @property
    def fixed(self) -> int:
        return sum(index in (ONE, ZERO) for index in self.binding)

    @property
    def is_scaled(self) -> bool:
        return bool(self.factors) or abs(self.factor - 1) > _CLOSE

    @property
    def is_doubtful(self) -> bool:
        """Whether a free scale or a second width could be absorbing part of the function."""
        return self.is_scaled or {"width", "width²"} <= {
            QUANTITIES[q].concept for q in self.binding
        }

    @property
    def width(self) -> tuple[int, str] | None:
        """The input that holds the roughness, and in what form."""
        found = ((i, QUANTITIES[q]) for i, q in enumerate(self.binding))
        return next(((i, q.label) for i, q in found if q.concept in WIDTHS), None)


def measured(
    probe: FunctionProbe, ways: Bindings | Sequence[int], cases: Cases, rows: slice = slice(None)
) -> Floats:
    """The function's values under each binding, with any colour input divided out."""
    values = probe.values(columns(ways, cases, rows))
    is_tinted = (np.asarray(ways) == _COLOR).any(-1)[..., None]
    return np.asarray(values / np.where(is_tinted, cases.color[rows], 1))


def identify(probe: FunctionProbe, live: Sequence[bool], name: str) -> TermMatch | None:
    if probe.outputs[0].width == 2:
        return None
    tried = [(needs, ways) for needs in _families() if len(ways := bindings(probe, live, needs))]
    if not tried:
        return None
    screened = _each(probe, [ways for _, ways in tried], _SCREEN)
    finalists = [
        (needs, ways[best])
        for (needs, ways), values in zip(tried, screened, strict=True)
        if len(best := _likeliest(values, _families()[needs][1][:, _SCREEN]))
    ]
    if not finalists:
        return None
    results = _each(probe, [ways for _, ways in finalists], slice(None))
    matches = (
        match
        for (needs, ways), values in zip(finalists, results, strict=True)
        for match in _matches(ways, values, *_families()[needs])
        if _is_credible(match) and not is_held(probe, match.binding)
    )
    if _PDF.search(name):  # 1/π is no Lambert there
        matches = (match for match in matches if match.known.role != "diffuse")
    ranked = sorted(matches, key=lambda match: _rank(match, probe, name))[:_FINALISTS]
    sound = (m for m in ranked if not (m.is_doubtful and _has_idle_input(probe, m.binding)))
    return next((m for m in sound if not _has_axis_for_color(probe, m)), None)


def misnamed(probe: FunctionProbe, binding: Sequence[int]) -> int:
    """The number of inputs that are bound to something other than their names suggest."""
    pairs = zip(map(named_concepts, probe.inputs), binding, strict=True)
    return sum(bool(named) and QUANTITIES[q].concept not in (*named, "") for named, q in pairs)


def is_held(probe: FunctionProbe, binding: Sequence[int]) -> bool:
    """Whether the constant normal is bound to an input that is named as L or V."""
    pairs = zip(map(named_concepts, probe.inputs), binding, strict=True)
    return any(QUANTITIES[q].concept == "N" and named in (("L",), ("V",)) for named, q in pairs)


def description(probe: FunctionProbe, match: TermMatch) -> str:
    """Like "GGX, takes α"."""
    title = match.known.title
    if match.factors:
        title = f"the shape of {title}"
    elif match.is_scaled:
        title += f" but for a factor of {factor_text(match.factor)}"
    pairs = list(zip(probe.inputs, match.binding, strict=True))
    told = list(dict.fromkeys(QUANTITIES[q].label for _, q in pairs if QUANTITIES[q].is_mentioned))
    is_inverted = "1/η" in told
    told = [label for label in told if label != "1/η"]
    fixed = [f"{slot.word} = {QUANTITIES[q].label}" for slot, q in pairs if q in (ONE, ZERO)]
    parts = [("with η inverted", is_inverted), (f"takes {_listed(told)}", told)]
    parts += [(f"at {_listed(fixed)}", fixed)]
    return title + "".join(f", {text}" for text, applies in parts if applies)


def factor_text(factor: float) -> str:
    """Like "π/4", where it is that."""
    for power, top, bottom in ((0, "", ""), (1, "π", ""), (-1, "", "π"), (2, "π²", "")):
        for above, below in ((1, 1), *((n, 1) for n in (2, 4, 8)), *((1, n) for n in (2, 4, 8))):
            if math.isclose(factor, above / below * math.pi**power, rel_tol=4e-3):
                over = f"{below if below > 1 else ''}{bottom}"
                over = f"({over})" if len(over) > 1 else over
                return f"{above if above > 1 or not top else ''}{top}" + f"/{over}" * bool(over)
    return f"{factor:.3g}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


@cache
def _families() -> dict[frozenset[str], tuple[list[KnownTerm], Floats]]:
    """The formulas by their inputs, with their values at the ordinary cases."""
    knowns = catalogue()
    values = evaluate(knowns, ordinary())
    rows: dict[frozenset[str], list[int]] = {}
    for index, known in enumerate(knowns):
        rows.setdefault(known.needs, []).append(index)
    return {needs: ([knowns[i] for i in found], values[found]) for needs, found in rows.items()}


def _each(probe: FunctionProbe, lists: Sequence[Bindings], rows: slice) -> list[Floats]:
    """Evaluates several lists of bindings in one draw call."""
    ways = np.concatenate(lists)
    values = measured(probe, ways, ordinary(), rows)
    values = np.broadcast_to(values, (len(ways), len(ordinary().h[rows])))
    return np.split(values, np.cumsum([len(each) for each in lists])[:-1])


def _likeliest(values: Floats, expected: Floats) -> Bindings:
    """The bindings whose values are most nearly in proportion to some formula's."""
    ours, theirs = (np.log(x / x.sum(1, keepdims=True) + 1e-3) for x in (values, expected))
    spread = np.zeros((len(ours), len(theirs)), np.float32)
    for case in range(ours.shape[1]):
        np.maximum(spread, np.abs(ours[:, case, None] - theirs[:, case]), out=spread)
    least = np.nan_to_num(np.fmin.reduce(spread, 1), nan=np.inf)
    order = np.argsort(np.maximum(least, EXACT), kind="stable")[:_FINALISTS]
    return np.asarray(order[least[order] < _SCREEN_SPREAD])


def _matches(
    ways: Bindings, values: Floats, knowns: Sequence[KnownTerm], expected: Floats
) -> Iterator[TermMatch]:
    is_saturated = (values == 1) & ((values == 1).mean(1, keepdims=True) < 0.7)
    values = np.where(is_saturated[:, None] & (expected > 1), expected, values[:, None])
    ratios = np.nan_to_num(values / expected, nan=1.0)
    # Where a formula is all but 0, its ratio is noise.
    floor = 0.01 * np.median(expected, 1, keepdims=True) + 1e-3 * expected.max(1, keepdims=True)

    def errors(factors: Floats) -> Floats:
        found = np.abs(values / factors - expected) / (expected + floor)
        return np.sort(np.nan_to_num(found, nan=np.inf), -1)

    factors = np.median(ratios, -1)
    whole = errors(factors[..., None])
    fraction = int(_CLOSE_FRACTION * GROUPS * GROUP)
    for way, index in np.argwhere(whole[..., fraction] < _CLOSE):
        worst = whole[way, index][np.isfinite(whole[way, index])][-1]
        yield TermMatch(knowns[index], tuple(ways[way]), float(factors[way, index]), float(worst))
    if knowns[0].role == "ndf":  # the right shape, wrongly normalised
        grouped = np.median(ratios.reshape(*factors.shape, GROUPS, GROUP), -1)
        apart = errors(np.repeat(grouped, GROUP, -1))[..., -1]
        for way, index in np.argwhere((apart < 4 * EXACT) & (whole[..., fraction] >= _CLOSE)):
            if knowns[index].role == "ndf":
                each = tuple(map(float, grouped[way, index]))
                yield TermMatch(knowns[index], tuple(ways[way]), each[0], 2 * _CLOSE, each)


def _has_idle_input(probe: FunctionProbe, binding: Sequence[int]) -> bool:
    """Whether a bound input has no effect, as when a wrong sign saturates a clamp."""
    given = columns(binding, ordinary())
    nudge = np.array([0.03, -0.02, 0.01, 0], np.float32)
    values = probe.values(given)
    return any(
        np.array_equal(values, probe.values([*given[:i], given[i] + nudge, *given[i + 1 :]]))
        for i, index in enumerate(binding)
        if QUANTITIES[index].concept
    )


def _has_axis_for_color(probe: FunctionProbe, match: TermMatch) -> bool:
    """The normal (0, 0, 1) in a colour's place gives pure blue, whose mean is a third of white's."""
    if probe.outputs[0].width < 3 or not match.is_scaled:
        return False
    is_black = (probe.run(columns(match.binding, ordinary()))[..., :3] == 0).all(0)
    return bool(is_black.any())


def _is_credible(match: TermMatch) -> bool:
    known = match.known
    labels = {QUANTITIES[q].label for q in match.binding if QUANTITIES[q].concept in WIDTHS}
    if "k" in labels and "k = α/2" not in known.title:
        return False
    # With a cosine or a weight taken for a second α, a whole BRDF has the shape of its D.
    if (match.is_scaled and len(labels) > 1) or (match.factors and match.fixed):
        return False
    if "exact" in known.flags or known.fix:
        is_near = match.is_scaled and not (known.fix and factor_text(match.factor) == "π")
        return not (is_near or match.fixed) and match.error < 4 * EXACT
    if match.is_scaled and known.role == "fresnel":
        return match.factor > 0 and match.error < EXACT
    return 1 / _MAX_FACTOR < match.factor < _MAX_FACTOR or bool(match.factors)


def _rank(match: TermMatch, probe: FunctionProbe, name: str) -> tuple[float, ...]:
    """A sort key: the smallest error first, then the fewest assumptions."""
    is_pdf = bool(_PDF.search(name))
    return (
        round(math.log(max(match.error, 4 * EXACT)), 1),
        match.is_scaled,
        match.fixed,
        -match.known.generality,
        misnamed(probe, match.binding),
        (match.known.role == "pdf") != is_pdf,
        round(math.log(max(match.error, EXACT / 10))),
        "k = α" in match.known.title and "k = α/2" not in match.known.title,
        sum(match.binding),
    )
