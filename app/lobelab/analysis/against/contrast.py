"""The comparison over the settings that the two share, as a finding and as a picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.against.explanations import (
    Explanation,
    by_parameters,
    settings,
    without_a_fit,
)
from lobelab.analysis.against.pairing import Pairing, by_name, fitted, with_followers
from lobelab.analysis.against.ratios import Ratios, ratios
from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.checks.subject import Subject
from lobelab.analysis.findings import Finding
from lobelab.analysis.fitting.sheet import difference_sheet
from lobelab.errors import LobelabError
from lobelab.material import Material

# A mean difference above this is an error. Below it, one may be an approximation of the other.
_ERROR = 0.02


@dataclass(frozen=True)
class Contrast:
    """At the given values if the two differ there, and otherwise where they differ most."""

    case: Material
    pairing: Pairing
    explanation: Explanation | None = None
    count: int = 1  # of the settings that were compared

    @cached_property
    def ratios(self) -> Ratios:
        return ratios(self.case, self.pairing.at(self.case))


@lru_cache(maxsize=2)  # the command asks again, for the picture
def contrast(material: Material, reference: Material, sweep: bool) -> Contrast:
    if "stochastic" in material.traits | reference.traits:
        raise LobelabError("a stochastic model's values are noisy, so they cannot be compared")
    with np.errstate(all="ignore"):
        given = Contrast(material, by_name(material, reference))
        if not given.ratios.agrees:
            given = _explained(given, may_fit=True)
        if not (sweep and given.ratios.agrees):
            return given
        found = [given, *(Contrast(case, given.pairing) for case in given.pairing.cases(material))]
        worst = max(found, key=lambda each: each.ratios.largest)
        return replace(worst, count=len(found)) if worst.ratios.agrees else _explained(worst)


def _explained(found: Contrast, may_fit: bool = False) -> Contrast:
    """If it `may_fit`, the reference's own parameters, which follow none, take their best values."""
    case, pairing = found.case, found.pairing
    if why := without_a_fit(case, pairing.at(case)):
        return replace(found, explanation=why)
    if may_fit and (own := fitted(case, pairing.at(case), pairing.links)):
        found = Contrast(case, pairing := replace(pairing, reference=own))
        if found.ratios.agrees:
            return Contrast(case, with_followers(case, pairing))
        if why := without_a_fit(case, own):
            return replace(found, explanation=why)
    if not pairing.links or (best := fitted(case, pairing.at(case), ())) is None:
        return found
    if (nearest := ratios(case, best)).agrees:
        pairing = replace(pairing, reference=best) if may_fit else pairing
        return Contrast(case, pairing, by_parameters(case, best, pairing))
    if nearest.mean > 0.5 * found.ratios.mean:
        return found
    near = f"at {settings(pairing.at(case), best)}, within {nearest.largest:.0%}"
    return replace(found, explanation=Explanation(near, is_exact=False))


def _described(reference: Material, found: Contrast) -> str:
    """With the values that were found for its own parameters."""
    links, own = (
        found.pairing.links,
        settings(reference, found.pairing.reference, found.pairing.links),
    )
    named = by_name(found.case, reference).links
    details = " ".join([own, *(f"{k}={v}" for k, v in links.items() if k not in named)]).strip()
    return f"{reference.name} (with {details})" if details else reference.name


def diagnose(subject: Subject) -> Iterator[Finding]:
    assert subject.against is not None
    found = contrast(subject.material, subject.against, subject.sweep)
    name = _described(subject.against, found)
    measured, why = found.ratios, found.explanation
    if measured.agrees:
        scope = f"at {found.count} settings" if found.count > 1 else "at the given values"
        within = "but for rounding" if measured.largest < 1e-5 else f"within {measured.largest:.2%}"
        yield Finding("agreement", "note", f"it equals {name} {within}, {scope}")
        return
    row, channel = measured.worst
    ratio = f"typically {measured.typical:.3g} times"
    ratio += f", and at worst {measured.ratio[row, channel]:.3g} times"
    message = f"it is {ratio} {name}"
    if why and why.is_exact:
        message = f"it is {name} {why.text} ({ratio} its value)"
    elif why:
        message += f", which comes nearest {why.text}"
    yield Finding(
        "mismatch",
        "error" if measured.mean > _ERROR or (why and why.is_exact) else "warning",
        message,
        flat_params(found.case),
        fix=why.fix if why else "",
        size=measured.mean,
        wi=tuple(measured.wi[row].tolist()),
        wo=tuple(measured.wo[row].tolist()),
    )


def picture(material: Material, reference: Material, sweep: bool = True) -> NDArray[np.uint8]:
    """Both, and their difference, at the setting that the finding names. sRGB bytes."""
    found = contrast(material, reference, sweep)
    return difference_sheet(found.case, found.pairing.at(found.case))
