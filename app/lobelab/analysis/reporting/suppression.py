"""Comments like `// lobelab: ignore nan: The caller clamps the roughness.`"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from lobelab.analysis.findings import Finding
from lobelab.analysis.kinds import KINDS
from lobelab.analysis.reporting.text import source_lines
from lobelab.errors import brief, nearest

_FORM = "write it like `// lobelab: ignore nan: The caller clamps the roughness.`"
# Every language that opens has the first two. `#` starts a comment in a BRDF Explorer file.
_COMMENT = re.compile(
    r"(?://+|/\*+|^\s*[#*]+)[!\s]*lobelab\s*:\s*ignore\b\s*(?P<kind>[\w-]*)(?P<rest>.*)", re.I
)
_NO_CODE = re.compile(r"\s*($|//|/?\*|#\s)")
_LONGEST_STATEMENT = 12  # lines


@dataclass(frozen=True)
class Suppression:
    path: str
    line: int
    covers: range  # of lines
    kind: str
    reason: str

    def silences(self, finding: Finding) -> bool:
        """A finding with no line is about the whole shader, so any place in it will do."""
        is_here = finding.line is None or (
            finding.path == self.path and finding.line in self.covers
        )
        return finding.kind == self.kind and is_here


class Sifted(NamedTuple):
    findings: list[Finding]  # with one for each comment that is faulty
    suppressed: list[Finding]  # each with its comment's reason
    unused: list[Finding]  # a note for each comment that silenced nothing


def sifted(findings: Iterable[Finding], files: Iterable[Path]) -> Sifted:
    """The findings, parted by the comments in the files that they come from."""
    result = Sifted([], [], [])
    comments = []
    for comment in (each for path in dict.fromkeys(files) for each in _comments(path)):
        if problem := _problem(comment):
            result.findings.append(
                Finding("suppression", "warning", problem, {}, comment.path, comment.line, _FORM)
            )
        else:
            comments.append(comment)
    used = set()
    for finding in findings:
        matching = [comment for comment in comments if comment.silences(finding)]
        used.update(matching)
        if matching:
            result.suppressed.append(replace(finding, reason=matching[0].reason))
        else:
            result.findings.append(finding)
    result.unused.extend(_unused(each, result.findings) for each in comments if each not in used)
    return result


def _comments(path: Path) -> Iterator[Suppression]:
    lines = source_lines(path)
    for index, text in enumerate(lines):
        if match := _COMMENT.search(text):
            rest = match["rest"].partition("*/")[0]
            has_code = text[: match.start()].strip() or match["rest"].partition("*/")[2].strip()
            covers = range(index + 1, index + 2) if has_code else _statement_after(lines, index)
            # A list of kinds is no reason.
            reason = "" if rest.lstrip().startswith(",") else rest.strip(" \t:-")
            yield Suppression(str(path), index + 1, covers, match["kind"].lower(), reason)


def _statement_after(lines: Sequence[str], index: int) -> range:
    following = range(index + 1, len(lines))
    start = next((i for i in following if not _NO_CODE.match(lines[i])), index)
    statement = range(start, min(start + _LONGEST_STATEMENT, len(lines)))
    end = next((i for i in statement if re.search("[;{]", lines[i].partition("//")[0])), start)
    return range(start + 1, end + 2)


def _problem(comment: Suppression) -> str:
    if comment.kind not in KINDS:
        meant = nearest(comment.kind, KINDS)
        problem = (
            f"{brief(comment.kind)} is no kind of finding" if comment.kind else "it names no kind"
        )
        return f"this comment silences nothing: {problem}" + f"; did you mean {meant}?" * bool(
            meant
        )
    if not comment.reason:
        return f"this comment does not silence {comment.kind}: it needs one kind, and then a reason"
    return ""


def _unused(comment: Suppression, findings: Sequence[Finding]) -> Finding:
    elsewhere = next((each for each in findings if each.kind == comment.kind), None)
    fix = "remove it, unless another entry or other options need it"
    if elsewhere and elsewhere.path:
        fix = f"move it to line {elsewhere.line} of {Path(elsewhere.path).name}, or {fix}"
    message = f"this comment is unused: no {comment.kind} was found here"
    return Finding("suppression", "note", message, path=comment.path, line=comment.line, fix=fix)
