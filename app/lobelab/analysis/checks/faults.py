"""A violation that a check measured, and its conversion to a result or a finding."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lobelab.analysis.checks.cases import changed_params, flat_params
from lobelab.analysis.checks.report import Direction, Result, WorstCase
from lobelab.analysis.checks.repro import command
from lobelab.analysis.findings import Finding, Severity
from lobelab.material import Material

RAISE_THE_BOUND = "fix it, or raise the declared bound"


@dataclass(frozen=True)
class Fault:
    kind: str  # the kind of the finding that it becomes
    case: Material
    message: str
    value: float
    excess: float  # how far off it is; ranks faults, and is compared with a declared bound
    wi: ArrayLike | None = None
    wo: ArrayLike | None = None
    claim: str = ""  # the violated claim, which a model may excuse with `@breaks`
    degenerate: bool = False  # a direction is on the horizon, or longer than 1
    probe: tuple[str, int] = ("", 0)  # for a bad value: the output's name, and its row

    @property
    def bound(self) -> float | None:
        """The bound that the model's `@breaks` gives for the claim, or None."""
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
        """As a finding, with `rest` appended to the message. A declared violation becomes a note."""
        if self.excused and not despite_excuse:
            severity, fix, size = "note", "", size / 1000  # so that it ranks below other notes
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
    """One check's result, from its worst fault. Undeclared faults outrank declared ones."""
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
    """The shortest decimals that round to the same float32 values."""
    if w is None:
        return None
    # Not str, which drops digits under the legacy print options that some packages turn on.
    return tuple(float(np.format_float_scientific(x)) for x in np.asarray(w, np.float32))
