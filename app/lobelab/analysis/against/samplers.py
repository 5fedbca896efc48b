"""Finds differences in a sampler that was evidently copied from the reference's."""

from collections.abc import Iterator, Sequence

import numpy as np

from lobelab.analysis.against.pairing import Pairing
from lobelab.analysis.against.ratios import FLOOR, pdf_ratios
from lobelab.analysis.checks import probes
from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.findings import Finding
from lobelab.material import Material

_SAME = 1e-4  # two independent designs do not come this close by chance
_MIN_SAME = 0.5  # of the pairs of directions, for one pdf to count as a copy of the other


def pdf_mismatches(cases: Sequence[Material], pairing: Pairing, name: str) -> Iterator[Finding]:
    """Reports a pdf that matches the reference's in most directions, but not in all."""
    if not (probes.has_sampler(cases[0]) and probes.has_sampler(pairing.reference)):
        return
    found = {case: pdf_ratios(case, pairing.at(case)) for case in cases}
    case, measured = max(found.items(), key=lambda each: each[1].largest)
    if measured.agrees:
        return
    excess = np.concatenate(
        [r.excess[np.maximum(r.ours, r.theirs) > FLOOR] for r in found.values()]
    )
    if not len(excess) or (same := np.mean(excess < _SAME)) < _MIN_SAME:
        return
    row, channel = measured.worst
    yield Finding(
        "pdf_mismatch",
        "warning",
        f"its pdf is that of {name} in {min(same, 0.99):.0%} of directions,"
        f" but here it is {measured.ratio[row, channel]:.3g} times that",
        flat_params(case),
        fix="compare the two samplers' clamps, and their lobe probabilities",
        wi=tuple(measured.wi[row].tolist()),
        wo=tuple(measured.wo[row].tolist()),
    )
