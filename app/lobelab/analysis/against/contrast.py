"""Compares a material with a reference over their shared settings, as a finding or a picture."""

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
from lobelab.analysis.against.pairing import (
    ENDS,
    INSIDE,
    Pairing,
    by_name,
    fitted,
    with_inferred_links,
)
from lobelab.analysis.against.ratios import Ratios, ratios
from lobelab.analysis.against.samplers import pdf_mismatches
from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.fitting.sheet import difference_sheet
from lobelab.errors import LobelabError
from lobelab.material import Material

# A mean difference above this is an error. Below it, one may be an approximation of the other.
_ERROR = 0.02
_MAX_LEFT_OUT = 0.5  # of the values, for two to be called equal


@dataclass(frozen=True)
class ReferenceComparison:
    """The comparison at the given values if they differ there, or else at the worst setting."""

    case: Material
    pairing: Pairing
    explanation: Explanation | None = None
    swept: tuple[Material, ...] = ()  # the settings that were compared, if they agree at them all
    is_at_an_end: bool = False  # they differ only at the end of a slider
    guarded: Material | None = None  # an end where they differ, but in a very sharp highlight

    @cached_property
    def ratios(self) -> Ratios:
        return ratios(self.case, self.pairing.at(self.case))


@lru_cache(maxsize=2)  # the command asks again, for the picture
def contrast(material: Material, reference: Material, sweep: bool) -> ReferenceComparison:
    if "stochastic" in material.traits | reference.traits:
        raise LobelabError("a stochastic model's values are noisy, so they cannot be compared")
    with np.errstate(all="ignore"):
        given = ReferenceComparison(material, by_name(material, reference))
        if not given.ratios.agrees:
            given = _explained(given, may_fit=True)
        if not (sweep and given.ratios.agrees):
            return given
        return _swept(given) if given.ratios.left_out <= _MAX_LEFT_OUT else given


def _swept(given: ReferenceComparison) -> ReferenceComparison:
    def at(fractions: tuple[float, float]) -> list[ReferenceComparison]:
        cases = dict.fromkeys(given.pairing.cases(given.case, fractions))
        found = (ReferenceComparison(case, given.pairing) for case in cases if case != given.case)
        return [each for each in found if each.ratios.left_out <= _MAX_LEFT_OUT]

    def worst_of(found: list[ReferenceComparison]) -> ReferenceComparison:
        return max(found, key=lambda each: each.ratios.largest)

    found = [given, *at(INSIDE)]
    if not (worst := worst_of(found)).ratios.agrees:
        return _explained(worst)
    # Two correct shaders may use different minimum roughnesses.
    ends = at(ENDS)
    guarded = [each for each in ends if each.ratios.is_sharp and not each.ratios.agrees]
    found += [each for each in ends if each not in guarded]
    if not (worst := worst_of(found)).ratios.agrees:
        return replace(worst, is_at_an_end=True)
    swept = tuple(each.case for each in found)
    return replace(worst, swept=swept, guarded=guarded[0].case if guarded else None)


def _explained(found: ReferenceComparison, may_fit: bool = False) -> ReferenceComparison:
    """Adds an explanation if one is found. With `may_fit`, unlinked parameters are fitted first."""
    case, pairing = found.case, found.pairing
    if why := without_a_fit(case, pairing.at(case)):
        return replace(found, explanation=why)
    if may_fit and (own := fitted(case, pairing.at(case), pairing.links)):
        found = ReferenceComparison(case, pairing := replace(pairing, reference=own))
        if found.ratios.agrees:
            return ReferenceComparison(case, with_inferred_links(case, pairing))
        if why := without_a_fit(case, own):
            return replace(found, explanation=why)
    if not pairing.links or (best := fitted(case, pairing.at(case), ())) is None:
        return found
    if (nearest := ratios(case, best)).agrees:
        pairing = replace(pairing, reference=best) if may_fit else pairing
        return ReferenceComparison(case, pairing, by_parameters(case, best, pairing))
    if nearest.mean > 0.5 * found.ratios.mean:
        return found
    near = f"at {settings(pairing.at(case), best)}, within {nearest.largest:.0%}"
    return replace(found, explanation=Explanation(near, is_exact=False))


def _described(reference: Material, found: ReferenceComparison) -> str:
    """The reference's name, with the fitted values and inferred links of its parameters."""
    links, own = (
        found.pairing.links,
        settings(reference, found.pairing.reference, found.pairing.links),
    )
    named = by_name(found.case, reference).links
    details = " ".join([own, *(f"{k}={v}" for k, v in links.items() if k not in named)]).strip()
    return f"{reference.name} (with {details})" if details else reference.name


def diagnose(subject: CheckSubject) -> Iterator[Finding]:
    assert subject.against is not None
    found = contrast(subject.material, subject.against, subject.sweep)
    name = _described(subject.against, found)
    measured, why = found.ratios, found.explanation
    if measured.agrees and measured.left_out > _MAX_LEFT_OUT:
        message = f"it cannot be compared with {name}: one of the two is not finite"
        fix = "check each of them on its own"
        yield Finding(
            "mismatch", "error", f"{message} in {measured.left_out:.0%} of the values", fix=fix
        )
        return
    if measured.agrees:
        scope = f"at {len(found.swept)} settings" if len(found.swept) > 1 else "at the given values"
        within = "but for rounding" if measured.largest < 1e-5 else f"within {measured.largest:.2%}"
        if found.guarded:
            end = settings(subject.material, found.guarded)
            scope += (
                f", but not at {end}, where a minimum roughness or rounding shapes the highlight"
            )
        yield Finding("agreement", "note", f"it equals {name} {within}, {scope}")
        yield from pdf_mismatches(found.swept or [found.case], found.pairing, name)
        return
    row, channel = measured.worst
    typical = f"it is typically {measured.typical:.3g} times"
    worst = f"at worst {measured.ratio[row, channel]:.3g} times"
    message = f"{typical} {name}, and {worst} that"
    if why and why.is_exact:
        message = f"it equals {name} {why.text}; {typical} the reference, and {worst}"
    elif why:
        message += f"; the reference fits best {why.text}"
    if found.is_at_an_end:
        message += "; they differ only at the end of a slider"
    is_error = (measured.mean > _ERROR and not found.is_at_an_end) or (why and why.is_exact)
    yield Finding(
        "mismatch",
        "error" if is_error else "warning",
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
