"""The diagnoses that point at a line of a user's shader. The library's models need none."""

from collections.abc import Iterator

from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.tracing import arithmetic, lost_light, non_finite, uninitialized
from lobelab.analysis.tracing.code import has_users_code


def lines(subject: CheckSubject) -> Iterator[Finding]:
    """Gives earlier findings their lines."""
    if has_users_code(subject.material):
        yield from non_finite.traced(subject)
        yield from arithmetic.explained(subject)


def clamps(subject: CheckSubject) -> Iterator[Finding]:
    if has_users_code(subject.material):
        yield from lost_light.lost(subject)


def variables(subject: CheckSubject) -> Iterator[Finding]:
    if has_users_code(subject.material):
        yield from uninitialized.uninitialized(subject)
