"""Locates the sum that cancels in float32, or the one that makes a result negative."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.tracing.code import code_of
from lobelab.analysis.tracing.taps import Taps
from lobelab.analysis.tracing.wording import numbers, placed, quoted, written_at
from lobelab.compiler import tree
from lobelab.compiler.passes.instrument import FLOATS
from lobelab.material import Material

_NUDGE = 2.0**-18  # relative to a term: some tens of ulps
_MIN_EFFECT = 0.02  # the relative change in the result that the nudge must cause


def explained(subject: CheckSubject) -> Iterator[Finding]:
    for finding in subject.findings:
        explain = {"rounding": _cancelling, "negative": _negative}.get(finding.kind)
        if explain and finding.line is None and finding.wi and finding.wo:
            yield from explain(finding, subject.material.replace(**finding.params))


def _sums(case: Material) -> list[tree.Binary]:
    found = (node for node in code_of(case).expressions() if isinstance(node, tree.Binary))
    return [node for node in found if node.operator in ("+", "-") and node.type in FLOATS]


def _cancelling(finding: Finding, case: Material) -> Iterator[Finding]:
    """Among the sums whose last bits affect the peak, finds the one that cancels most."""
    sums = [node for node in _sums(case) if node.type == "float"]
    taps = Taps(case, [*sums, *(node.left for node in sums)])
    run = partial(taps.run, finding.wi or (), finding.wo or ())
    plain, found = run().result.mean(), []
    for node in (each for each in sums if each.left in taps):
        total, term = (float(run(each).values[0, 0]) for each in (node, node.left))
        if abs(total) < 1e-3 * abs(term):
            nudged = run(changed=[node], offset=_NUDGE * abs(term)).result.mean()
            if np.isfinite(nudged) and not abs(nudged / plain - 1) < _MIN_EFFECT:
                found.append((abs(total / term), node, total, term))
    for _, node, total, term in sorted(found, key=lambda each: each[0])[:1]:
        message = f"{quoted(node)} cancels to {numbers(total)} from terms of {abs(term):.3g}"
        place = written_at(code_of(case).unit, node)
        yield placed(finding, place, message=f"{finding.message}; {message}")


def _negative(finding: Finding, case: Material) -> Iterator[Finding]:
    """Finds the first negative sum or dot product whose sign determines the result's."""
    dots = [node for node in code_of(case).expressions() if getattr(node, "name", "") == "dot"]
    wanted = {*_sums(case), *dots}
    taps = Taps(case, [node for node in code_of(case).expressions() if node in wanted])
    run = partial(taps.run, finding.wi or (), finding.wo or ())
    plain = run().result[0]
    channel = int(plain.argmin())
    scalars, colors = ([n for n in taps.sites if n.type == kind] for kind in ("float", "vec3"))
    for node in (*scalars, *colors) if plain[channel] < 0 else ():
        value = run(node).values[0]
        if value[channel % len(value)] < 0:
            zeroed, flipped = (run(changed=[node], scale=s).result[0, channel] for s in (0, -1))
            if flipped > 0 and not zeroed < 1e-3 * plain[channel]:
                message = f"{finding.message}: {quoted(node)} is {numbers(value)}"
                yield placed(finding, written_at(code_of(case).unit, node), message=message)
                return
