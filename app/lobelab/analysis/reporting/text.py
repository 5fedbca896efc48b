"""Findings as a compiler prints them, and as plain data."""

import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from lobelab.analysis.findings import SEVERITIES, Finding
from lobelab.catalog.parameters import format_value
from lobelab.catalog.shader import short_path
from lobelab.errors import LobelabError
from lobelab.formats.files import read_text

WIDTH = 100

_INDENT = " " * 2
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # a terminal would obey them


def finding_text(finding: Finding, subject: str = "") -> str:
    """`file:line: severity: message [kind]` on one line, for editors to parse, and then the rest.

    `subject` stands for the file where there is none.
    """
    place = short_path(Path(finding.path)) if finding.path else subject
    place += f":{finding.line}" if finding.line else ""
    head = f"{finding.severity}: {statement(finding)} [{finding.kind}]"
    lines = [_CONTROL.sub(" ", f"{place}: {head}" if place else head), *_excerpt(finding)]
    for text in details(finding):
        lines += textwrap.wrap(text, WIDTH, initial_indent=_INDENT, subsequent_indent=2 * _INDENT)
    lines += [f"{_INDENT}repeat: {finding.command}"] * bool(finding.command)
    return "\n".join(lines)


def statement(finding: Finding) -> str:
    return finding.message + " (likely)" * (finding.confidence == "likely")


def details(finding: Finding) -> list[str]:
    """Where it shows, the author's reason and the fix, each if there is one."""
    labelled = (("declared", finding.reason), ("fix", finding.fix))
    texts = [circumstances(finding), *(f"{label}: {text}" for label, text in labelled if text)]
    return [_CONTROL.sub(" ", text) for text in texts if text]


def circumstances(finding: Finding) -> str:
    parts = (
        ("at", directions_text(finding.wi, finding.wo)),
        ("with", settings_text(finding.changed)),
    )
    return " ".join(f"{word} {text}" for word, text in parts if text)


def settings_text(params: dict[str, Any]) -> str:
    return " ".join(f"{name}={format_value(value)}" for name, value in params.items())


def directions_text(wi: Sequence[float] | None, wo: Sequence[float] | None) -> str:
    return ", ".join(f"{name} {_angles(w)}" for name, w in (("wi", wi), ("wo", wo)) if w)


def tally(findings: Iterable[Finding]) -> str:
    """Like "1 error, 2 notes"."""
    found = [finding.severity for finding in findings]
    counts = ((found.count(severity), severity) for severity in reversed(SEVERITIES))
    return ", ".join(f"{n} {name}{'s' * (n > 1)}" for n, name in counts if n) or "no findings"


def finding_json(finding: Finding) -> dict[str, Any]:
    return dict(plain(asdict(finding)))


def plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity, so those become text."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    value = value.item() if hasattr(value, "item") else value  # one of NumPy's numbers
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def source_lines(path: str | Path) -> list[str]:
    """Nothing, if the file has gone since it was opened."""
    try:
        return read_text(Path(path)).split("\n")
    except LobelabError:
        return []


def _angles(w: Sequence[float]) -> str:
    """The angle from the normal, and the azimuth from the tangent."""
    theta = round(math.degrees(math.atan2(math.hypot(w[0], w[1]), w[2])), 5)
    phi = round(math.degrees(math.atan2(w[1], w[0])), 1) % 360 if w[0] or w[1] else 0
    if theta == 90 and w[2]:  # too near the horizon for an angle to tell
        return f"(cosine {w[2]:.3g}, phi {phi:g}°)"
    return f"(theta {theta:.7g}°, phi {phi:g}°)"


def _excerpt(finding: Finding) -> list[str]:
    """The source line, with a mark under the code that the message quotes, or else under it all."""
    lines = source_lines(finding.path) if finding.path and finding.line else []
    if not (finding.line and finding.line <= len(lines)):
        return []
    text = _CONTROL.sub(" ", lines[finding.line - 1].expandtabs(4)).strip()
    start, end = _quoted_span(finding.message, text) or (
        0,
        len(text.split("//")[0].rstrip() or text),
    )
    if len(text) > WIDTH:  # minified code is all one line
        cut = max(min(start - WIDTH // 4, len(text) - WIDTH), 0)
        text, start, end = text[cut : cut + WIDTH], start - cut, min(end - cut, WIDTH)
    number = f"{finding.line:>5}"
    return [f"{number} | {text}", f"{'':>{len(number)}} | {' ' * start}^{'~' * (end - start - 1)}"]


def _quoted_span(message: str, line: str) -> tuple[int, int] | None:
    for code in re.findall(r"`([^`]+)`", message):
        pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", code)))
        if match := re.search(rf"(?<!\w){pattern}(?!\w)", line):
            return match.span()
    return None
