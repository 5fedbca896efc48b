"""The comparison over the settings that the two share, as a finding and as a picture."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.against.explanations import Explanation, explanation, settings
from lobelab.analysis.against.pairing import Pairing, by_fitting, by_name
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
    ratios: Ratios
    count: int  # of the settings that were compared
    explanation: Explanation | None = None
    settled: str = ""  # the values that were found for the reference's own parameters


@lru_cache(maxsize=2)  # the command asks again, for the picture
def contrast(material: Material, reference: Material, sweep: bool) -> Contrast:
    if "stochastic" in material.traits | reference.traits:
        raise LobelabError(
            "a stochastic model's values are noisy, so they cannot be compared one by one"
        )
    pairing, settled = by_name(material, reference), ""
    with np.errstate(all="ignore"):
        worst = Contrast(material, pairing, ratios(material, pairing.at(material)), 1)
        if not worst.ratios.agrees and (better := by_fitting(material, pairing)):
            follows = [f"{k}={v}" for k, v in better.links.items() if k not in pairing.links]
            settled = " ".join(
                [settings(reference, better.reference, better.links), *follows]
            ).strip()
            pairing = better
            worst = Contrast(material, pairing, ratios(material, pairing.at(material)), 1)
        if sweep and worst.ratios.agrees:
            found = [worst]
            found += [
                Contrast(c, pairing, ratios(c, paired), 1) for c, paired in pairing.cases(material)
            ]
            worst = replace(max(found, key=lambda each: each.ratios.largest), count=len(found))
        if not worst.ratios.agrees:
            worst = replace(worst, explanation=explanation(worst.case, pairing, worst.ratios))
    return replace(worst, settled=settled)


def diagnose(subject: Subject) -> Iterator[Finding]:
    assert subject.against is not None
    found = contrast(subject.material, subject.against, subject.sweep)
    name = subject.against.name + f" (with {found.settled})" * bool(found.settled)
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
