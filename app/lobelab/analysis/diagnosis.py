"""`lobelab.check`: the five checks, and then every diagnosis. See docs/checking.md."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from lobelab import values
from lobelab.analysis.causes import diagnosis as causes
from lobelab.analysis.checks import cases, peak, support
from lobelab.analysis.checks.finalize import finalized
from lobelab.analysis.checks.report import NAMES, Report
from lobelab.analysis.checks.run import run_checks
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.tracing import lines
from lobelab.analysis.tracing.precision import half_precision
from lobelab.errors import ShaderError
from lobelab.formats.files import PathLike
from lobelab.gpu.device import current_device
from lobelab.material import Material, as_material


def _against(subject: CheckSubject) -> Iterable[Finding]:
    if subject.against is None:
        return ()
    from lobelab.analysis.against.contrast import diagnose  # which needs the fitter

    return diagnose(subject)


# In the order in which they run, by the names that `only` takes. A finding with the kind, params
# and directions of one from an earlier step takes its place: that is how it gets a line.
DIAGNOSES: dict[str, Callable[[CheckSubject], Iterable[Finding]]] = {
    "peak": peak.diagnose,
    "horizon": support.horizon,
    "black": support.black,
    "precision": half_precision,
    "causes": causes.diagnose,
    "clamps": lines.clamps,
    "variables": lines.variables,
    "against": _against,
    "lines": lines.lines,
}
# These run whatever `only` says: they place other findings, or have an option of their own.
_ALWAYS = ("lines", "against")

PRECISIONS = ("half",)
_CHECKS_FRACTION = 0.7  # of the progress

Progress = Callable[[float], object]


def check(
    material: Material | PathLike,
    against: Material | PathLike | bool | None = None,
    precision: str | Progress | None = None,
    *,
    sweep: bool = True,
    progress: Progress | None = None,
    only: Iterable[str] | str | None = None,
) -> Report:
    """Find what is wrong with a material. See docs/checking.md.

    The older order `check(material, sweep, progress)` works too.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        against: A reference material that it should equal.
        precision: "half" emulates fp16. A shader that declares such types gets this without asking.
        sweep: Search the parameters' ranges. If false, check the given values only.
        progress: Called now and then with the fraction done, from 0 to 1.
        only: The names of the checks and diagnoses to run. By default, all.

    Returns:
        A `Report`.
    """
    if _is_truth(against):
        against, sweep = None, values.truth("sweep", against)
    if callable(precision):
        precision, progress = None, precision
    assert not isinstance(against, bool)
    given, report_progress = as_material(material), values.reporter(progress)
    sweep = values.truth("sweep", sweep)
    subject = CheckSubject(
        given,
        tuple(cases.sweep(given)) if sweep else (given,),
        sweep,
        None if against is None else as_material(against),
        None if precision is None else values.one_of("precision", precision, PRECISIONS),
    )
    wanted = _wanted(only)
    chosen = [
        name
        for name in DIAGNOSES
        if wanted is None or name in (*wanted, *_ALWAYS) or (name == "precision" and precision)
    ]
    with current_device(), np.errstate(all="ignore"):  # the values may be anything at all
        report = run_checks(subject, wanted, lambda done: report_progress(_CHECKS_FRACTION * done))
        subject = replace(subject, findings=tuple(report.findings))
        for index, name in enumerate(chosen):
            subject = _diagnosed(subject, name)
            report_progress(_CHECKS_FRACTION + (1 - _CHECKS_FRACTION) * index / len(chosen))
    report_progress(1.0)
    return finalized(report, subject, sweep and wanted is None)


def first_reports(material: Material) -> Iterator[Report]:
    """For an editor, at the given values: what needs no further program, and then with its lines."""
    subject = CheckSubject(material, (material,), sweep=False)
    with current_device(), np.errstate(all="ignore"):
        report = run_checks(subject, set(NAMES) - {"sampling"}, lambda _: None)
    subject = replace(subject, findings=tuple(report.findings))
    for names in (("peak", "horizon", "black"), ("lines",)):
        with current_device(), np.errstate(all="ignore"):
            subject = reduce(_diagnosed, names, subject)
        yield finalized(report, subject, is_complete=False)


def _is_truth(value: Any) -> bool:
    if isinstance(value, str):
        return value.lower() in ("true", "false", "yes", "no", "on", "off", "1", "0")
    return not (value is None or isinstance(value, Material | os.PathLike))


def _wanted(only: Iterable[str] | str | None) -> set[str] | None:
    if only is None:
        return None
    names = only if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    return {values.one_of("check", name, (*NAMES, *DIAGNOSES)) for name in names}


def _diagnosed(subject: CheckSubject, name: str) -> CheckSubject:
    try:
        new = list(DIAGNOSES[name](subject))
    except ShaderError as error:  # the shader itself has run, so a changed form of it is at fault
        new = [Finding("incomplete", "note", f"the diagnosis `{name}` could not run: {error}")]
    replaced = [_identity(finding) for finding in new]
    kept = [old for old in subject.findings if _identity(old) not in replaced]
    return replace(subject, findings=(*kept, *new))


def _identity(finding: Finding) -> tuple[object, ...]:
    return finding.kind, finding.params, finding.wi, finding.wo
