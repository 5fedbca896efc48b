"""A fault as a check sees it, and how it becomes a result or a finding."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.checks.cases import changed_params, flat_params
from lobelab.analysis.checks.report import Direction, Result, WorstCase
from lobelab.analysis.checks.repro import command
from lobelab.analysis.findings import Finding, Severity
from lobelab.material import Material


@dataclass(frozen=True)
class Fault:
    kind: str  # of the finding that it becomes
    case: Material
    message: str
    value: float
    excess: float  # the largest is reported; of equals, the first. A declared bound is on this.
    wi: ArrayLike | None = None
    wo: ArrayLike | None = None
    claim: str = ""  # a model that declares it broken is excused
    degenerate: bool = False  # a direction is on the horizon, or longer than 1
    probe: tuple[str, int] = ("", 0)  # of a bad number: what was asked for, and in which row

    @property
    def bound(self) -> float | None:
        """How far the model declares that it breaks the claim, if it does."""
        return self.case.violation_bounds.get(self.claim)

    @property
    def excused(self) -> bool:
        return self.bound is not None and self.excess <= self.bound

    @property
    def statement(self) -> str:
        if self.bound is None or self.excused:
            return self.message
        return f"{self.message}, beyond the declared bound of {self.bound:g}"

    @property
    def reason(self) -> str:
        return (self.case.violations[self.claim] or "no reason is given.") if self.excused else ""

    @property
    def directions(self) -> tuple[Direction | None, Direction | None]:
        return _direction(self.wi), _direction(self.wo)

    def finding(
        self,
        severity: Severity,
        fix: str,
        size: float = 0.0,
        rest: str = "",
        despite_excuse: bool = False,
    ) -> Finding:
        """`rest` ends the message. What the model declares is a note, and needs no fix."""
        if self.excused and not despite_excuse:
            severity, fix, size = "note", "", size / 1000  # so it hides no other note
        wi, wo = self.directions
        return Finding(
            self.kind,
            severity,
            self.statement + rest,
            flat_params(self.case),
            fix=fix,
            size=float(size),
            wi=wi,
            wo=wo,
            reason=self.reason,
        )


def check_result(name: str, material: Material, faults: Iterable[Fault], passed: str) -> Result:
    """A fault that is not declared outranks any that is."""
    worst = max(faults, key=lambda fault: (not fault.excused, fault.excess), default=None)
    if worst is None:
        return Result(name, "pass", passed)
    where = WorstCase(
        flat_params(worst.case),
        changed_params(material, worst.case),
        *worst.directions,
        float(worst.value),
        command(worst.case, ["--only", name]),
    )
    if worst.excused:
        return Result(name, "expected", worst.message, where, f"Declared: {worst.reason}")
    return Result(name, "fail", worst.statement, where)


def _direction(w: ArrayLike | None) -> Direction | None:
    """The shortest numbers that give the same float32."""
    if w is None:
        return None
    # Not str, which drops digits under the legacy print options that some packages turn on.
    return tuple(float(np.format_float_scientific(x)) for x in np.asarray(w, np.float32))
