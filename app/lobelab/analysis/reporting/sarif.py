"""Findings as a SARIF 2.1.0 log, which code review tools and editors show at their lines."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

from lobelab.analysis.findings import Finding
from lobelab.analysis.kinds import KINDS
from lobelab.analysis.reporting.text import details, plain, statement
from lobelab.catalog.shader import short_path

_SCHEMA = (
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
)
_ROOT = "SRCROOT"


def sarif(
    findings: Iterable[Finding], suppressed: Iterable[Finding], version: str
) -> dict[str, Any]:
    """Paths below the working directory are relative to it."""
    entries = [(each, False) for each in findings] + [(each, True) for each in suppressed]
    kinds = list(dict.fromkeys(finding.kind for finding, _ in entries))
    rules = [{"id": kind, "shortDescription": {"text": KINDS.get(kind, kind)}} for kind in kinds]
    run = {
        "tool": {"driver": {"name": "Lobelab", "version": version, "rules": rules}},
        "originalUriBaseIds": {_ROOT: {"uri": Path.cwd().as_uri().removesuffix("/") + "/"}},
        "results": [_result(each, kinds.index(each.kind), silent) for each, silent in entries],
    }
    return {"$schema": _SCHEMA, "version": "2.1.0", "runs": [run]}


def _result(finding: Finding, rule: int, is_suppressed: bool) -> dict[str, Any]:
    extras = ("params", "wi", "wo", "confidence", "command")
    text = "\n".join([statement(finding), *details(finding)])
    return {
        "ruleId": finding.kind,
        "ruleIndex": rule,
        "level": finding.severity,
        # Square brackets would start a link (section 3.11.6).
        "message": {"text": text.replace("[", r"\[").replace("]", r"\]")},
        "locations": [_location(Path(finding.path), finding.line)] if finding.path else [],
        "suppressions": [{"kind": "inSource", "justification": finding.reason}] * is_suppressed,
        "properties": plain({name: getattr(finding, name) for name in extras}),
    }


def _location(path: Path, line: int | None) -> dict[str, Any]:
    """A finding about the whole shader goes on its first line, since review tools need one."""
    short = Path(short_path(path))
    if short.is_absolute():
        artifact = {"uri": short.as_uri()}
    else:
        artifact = {"uri": quote(short.as_posix(), errors="surrogateescape"), "uriBaseId": _ROOT}
    return {"physicalLocation": {"artifactLocation": artifact, "region": {"startLine": line or 1}}}
