"""What a check gives back: plain values, which pickle and turn into text or JSON."""

import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from lobelab.analysis.findings import Finding
from lobelab.analysis.reporting import text

NAMES = ("finite", "non_negative", "reciprocity", "energy", "sampling")

Status = Literal["pass", "fail", "expected"]
Direction = tuple[float, ...]


@dataclass(frozen=True)
class WorstCase:
    """The worst place that a check found."""

    params: dict[str, Any]  # every value there, under the names that `Material.replace` takes
    changed: dict[str, Any]  # those that differ from the checked material's
    wi: Direction | None  # None where the check integrates over it
    wo: Direction | None
    value: float
    command: str  # finds the same fault again

    @property
    def settings(self) -> str:
        return text.settings_text(self.changed) or "the given values"

    @property
    def directions(self) -> str:
        return text.directions_text(self.wi, self.wo)


@dataclass(frozen=True)
class Result:
    name: str
    status: Status  # "expected" is a failure that the model declares
    message: str
    worst: WorstCase | None = None
    reason: str = ""  # the model's own, for an expected failure

    @property
    def ok(self) -> bool:
        return self.status != "fail"


@dataclass(frozen=True)
class Report:
    """The result of `check`. Printing it gives the command's report.

    Attributes:
        findings: Every `Finding`, worst first.
        suppressed: The findings that a comment in the shader silences.
        results: The five checks by name, each with `.status`, `.message`, `.ok` and its `.worst`
            case.
        ok: Whether every check passed, or failed only as the model declares.
        failed: The checks that did not.
        albedo: The fraction of light that is not lost, by the angle of incidence in degrees.
        isotropic: Whether the material is isotropic at the given values.
        cases: How many settings of the parameters were tried.
    """

    material: str
    results: dict[str, Result]  # by name
    cases: int  # how many settings of the parameters were tried
    isotropic: bool  # this and the albedo are at the given values
    albedo: dict[int, float]  # the light that is not lost, by the angle of incidence in degrees
    findings: list[Finding] = field(default_factory=list)  # worst first
    suppressed: list[Finding] = field(default_factory=list)  # those that a comment silences

    @property
    def ok(self) -> bool:
        return not self.failed

    @property
    def failed(self) -> list[str]:
        return [name for name, result in self.results.items() if not result.ok]

    @property
    def energy_loss(self) -> dict[int, float]:
        """The share of light that is absorbed or lost, by the angle of incidence in degrees."""
        return {angle: 1 - kept for angle, kept in self.albedo.items()}

    @property
    def verdict(self) -> str:
        outcome = "passed" if self.ok else f"failed {', '.join(self.failed)}"
        return f"{self.material}: {outcome} ({self._scope})"

    @property
    def _scope(self) -> str:
        return f"{self.cases} settings" if self.cases > 1 else "the given values"

    @property
    def tally(self) -> str:
        silenced = f", {len(self.suppressed)} suppressed" * bool(self.suppressed)
        return text.tally(self.findings) + silenced

    @property
    def remarks(self) -> dict[str, str]:
        """What is measured but not judged."""
        losses = (f"{round(loss, 3) + 0:.1%} at {a}°" for a, loss in self.energy_loss.items())
        return {
            "isotropy": "isotropic" if self.isotropic else "anisotropic",
            "energy loss": ", ".join(losses),
        }

    def as_json(self) -> dict[str, Any]:
        """Strict JSON has no NaN or infinity, so those become text."""
        table = {"ok": self.ok, "failed": self.failed, "energy_loss": self.energy_loss}
        return dict(text.plain({"material": self.material} | table | asdict(self)))

    def __str__(self) -> str:
        lines = [text.finding_text(finding, self.material) + "\n" for finding in self.findings]
        # "Passed" is about the five checks, and would mislead beside an error.
        has_error = any(finding.severity == "error" for finding in self.findings)
        summary = f"{self.material}: {self.tally} ({self._scope})"
        lines.append(summary if self.ok and has_error else f"{self.verdict}; {self.tally}")
        for result in self.results.values():
            status = result.status.upper() if result.status == "fail" else result.status
            head = f"  {status:<10}{result.name:<14}"
            lines += textwrap.wrap(
                result.message, text.WIDTH, initial_indent=head, subsequent_indent=" " * len(head)
            )
        lines += [f"  {'':<10}{name:<14}{remark}" for name, remark in self.remarks.items()]
        return "\n".join(lines)
