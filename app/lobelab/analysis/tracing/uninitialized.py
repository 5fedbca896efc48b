"""Finds reads of unwritten variables, and confirms each by showing that the result depends on it."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.cases import flat_params
from lobelab.analysis.checks.directions import all_pairs, ordinary_pairs
from lobelab.analysis.checks.subject import CheckSubject
from lobelab.analysis.findings import Finding
from lobelab.analysis.tracing.code import code_of
from lobelab.analysis.tracing.taps import Taps
from lobelab.analysis.tracing.wording import placed
from lobelab.catalog.link import link
from lobelab.catalog.source import is_users_code
from lobelab.compiler.passes.uninitialized import Suspect, with_placeholders
from lobelab.compiler.unit import Unit
from lobelab.material import Material
from lobelab.values import Floats

_CASES = 24
_GARBAGE = 1.375  # not 0 as an int or a bool either
_RESULTS = {"eval": "the value", "pdf": "the pdf", "sample": "a sample", "dirac": "a delta lobe"}


def uninitialized(subject: CheckSubject) -> Iterator[Finding]:
    """The findings for each distinct program among the settings."""
    told = set()
    for variant in dict.fromkeys(case.variant for case in subject.settings):
        cases = [case for case in subject.settings if case.variant == variant][:_CASES]
        unit, suspects = with_placeholders(code_of(cases[0]).unit, is_users_code)
        for entry in _RESULTS if suspects else ():
            if entry in link(variant).provides | (
                {"sample"} if probes.has_sampler(cases[0]) else set()
            ):
                reached = unit.reachable_from([f"bsdf_{entry}"]).names
                open_ = [s for s in suspects if s.function in reached and _key(s) not in told]
                for suspect, finding in _proved(unit, open_, cases, entry):
                    if _key(suspect) not in told:
                        told.add(_key(suspect))
                        yield finding


def _key(suspect: Suspect) -> object:
    """Identifies a mistake, so that a file used twice or an unset struct is reported once."""
    return suspect.place, suspect.name


def _proved(
    unit: Unit, suspects: list[Suspect], cases: Sequence[Material], entry: str
) -> Iterator[tuple[Suspect, Finding]]:
    if not suspects:
        return
    taps = Taps(cases[0], [site for each in suspects for site in each.placeholders], unit=unit)
    first, second = all_pairs(probes.transmits(cases[0]))
    ordinary = len(ordinary_pairs(probes.transmits(cases[0]))[0])
    if entry in ("sample", "dirac"):
        first, second = second, np.random.default_rng(0).random(second.shape, np.float32)

    def results(case: Material, filled: Sequence[Suspect]) -> Floats:
        sites = (site for each in filled for site in each.placeholders if site in taps)
        return taps.run(
            first, second, case=case, entry=entry, changed=sites, offset=_GARBAGE
        ).result

    def changed_rows(plain: Floats, case: Material, filled: Sequence[Suspect]) -> list[int]:
        same = np.isclose(plain, results(case, filled), rtol=1e-4, atol=1e-7, equal_nan=True)
        return list(np.flatnonzero(~same.all(axis=1))[:1])

    for case in itertools.takewhile(lambda _: suspects, cases):
        plain = results(case, ())
        for suspect in list(suspects) if changed_rows(plain, case, suspects) else ():
            for row in changed_rows(plain, case, [suspect]):
                suspects.remove(suspect)
                wi, wo = (tuple(map(float, each[row])) for each in (first, second))
                is_pair = entry in ("eval", "pdf")
                problem, fix = _wording(suspect)
                finding = Finding(
                    "uninitialized",
                    "error" if row < ordinary else "warning",
                    f"{problem}, and {_RESULTS[entry]} depends on it: some GPUs give 0 there, and "
                    "others an arbitrary value",
                    flat_params(case),
                    fix=fix,
                    wi=wi if is_pair else None,
                    wo=wo if is_pair else wi,
                )
                yield suspect, placed(finding, suspect.place)


def _wording(suspect: Suspect) -> tuple[str, str]:
    name = f"`{suspect.name}`" if suspect.name[:1] not in ("", ".") else "a variable"
    if suspect.what == "result":
        return f"`{suspect.name}()` can end without returning a value", "return one on every path"
    if suspect.what == "output":
        fix = "write it on every path; or make it `inout`, which keeps the caller's value"
        return f"`{suspect.function}()` can return without writing its output {name}", fix
    fix = f"give it a value where it is declared, on line {suspect.declared.line}"
    return f"{name} is read before it is written", fix
