"""A fault as a check sees it, and how the worst of them becomes a result."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.checks.repeating import command
from lobelab.analysis.checks.report import Direction, Result, WorstCase
from lobelab.analysis.findings import Finding
from lobelab.material import Material


@dataclass(frozen=True)
class Fault:
    kind: str
    case: Material
    message: str
    value: float
    severity: float  # the largest is reported; of equals, the first
    wi: ArrayLike | None = None
    wo: ArrayLike | None = None
    claim: str = ""  # a model that declares it broken is excused

    @property
    def excused(self) -> bool:
        return self.claim in self.case.violations


def judged(name: str, material: Material, faults: Iterable[Fault], passed: str) -> Result:
    """A fault that is not declared outranks any that is."""
    worst = max(faults, key=lambda fault: (not fault.excused, fault.severity), default=None)
    if worst is None:
        return Result(name, "pass", passed)
    given, params = flat_params(material), flat_params(worst.case)
    finding = WorstCase(
        params,
        {key: value for key, value in params.items() if value != given.get(key)},
        _direction(worst.wi),
        _direction(worst.wo),
        float(worst.value),
        command(worst.case, ["--only", name]),
    )
    if worst.excused:
        reason = f"Declared: {worst.case.violations[worst.claim] or 'no reason is given.'}"
        return Result(name, "expected", worst.message, finding, reason)
    return Result(name, "fail", worst.message, finding)


def findings_of(faults: Iterable[Fault]) -> list[Finding]:
    """The worst of each kind."""
    worst = {f.kind: f for f in sorted(faults, key=lambda f: (f.excused, -f.severity))[::-1]}
    return [
        Finding(
            f.kind,
            "note" if f.excused else "warning" if f.kind == "reciprocity" else "error",
            f.message,
            flat_params(f.case),
            wi=_direction(f.wi),
            wo=_direction(f.wo),
        )
        for f in worst.values()
    ]


def _direction(w: ArrayLike | None) -> Direction | None:
    """The shortest numbers that give the same float32."""
    if w is None:
        return None
    # Not str, which drops digits under the legacy print options that some packages turn on.
    return tuple(float(np.format_float_scientific(x)) for x in np.asarray(w, np.float32))
