"""One thing that is wrong with a shader, or worth knowing about it. docs/findings.md has the kinds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

Severity = Literal["note", "warning", "error"]
Confidence = Literal["certain", "likely"]

SEVERITIES: tuple[Severity, ...] = ("note", "warning", "error")


@dataclass(frozen=True)
class Finding:
    """One mistake in a shader. docs/findings.md lists every kind.

    Attributes:
        kind: A short, stable name, such as "cosine_twice".
        severity: "error" is a bug, "warning" is probably unintended, and "note" is an accepted
            approximation.
        message: The mistake, and how much it matters.
        fix: The remedy.
        path, line: Where it is, or None.
        params: The values at which it shows, as `Material.replace` takes them.
        wi, wo: The directions at which it shows, or None.
        confidence: "certain", or "likely" for a cause that is inferred from its symptoms.
        command: A command line that finds it again.
    """

    kind: str  # a short, stable name, such as "cosine_twice"
    severity: Severity
    message: str  # the mistake, and how much it matters
    params: dict[str, Any] = field(default_factory=dict)  # where it shows, as `replace` takes them
    path: str | None = None
    line: int | None = None
    fix: str = ""
    confidence: Confidence = "certain"  # "likely" for a cause that is inferred from its symptoms
    size: float = 0.0  # the fraction of the light that is wrong; ranks equal severities
    wi: tuple[float, ...] | None = None
    wo: tuple[float, ...] | None = None
    changed: dict[str, Any] = field(default_factory=dict)  # the params that differ from those given
    command: str = ""  # finds it again
    reason: str = ""  # the author's, where the shader declares or suppresses it


def ranked(findings: Iterable[Finding]) -> list[Finding]:
    """The worst first."""
    return sorted(findings, key=lambda each: (-SEVERITIES.index(each.severity), -each.size))


def worst_of_each_kind(findings: Iterable[Finding]) -> list[Finding]:
    worst: dict[str, Finding] = {}
    for finding in ranked(findings):
        worst.setdefault(finding.kind, finding)
    return list(worst.values())
