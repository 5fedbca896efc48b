"""Describe a model, preset or term, or say what any file is and how it is read.

A material has its source, formula, claims and parameters. A file has its format too, and what was made of
it: columns and units, projection and colour space, or the language and the entry.
"""

import argparse
import math
import os
import shlex
import textwrap
from typing import Any

from lobelab.analysis.formulas.plain import for_terminal
from lobelab.analysis.formulas.sheet import Sheet, formula, whole_sheet
from lobelab.catalog import library
from lobelab.catalog.parameters import Parameter, format_value
from lobelab.catalog.source import Source
from lobelab.cli import options
from lobelab.cli.console import say
from lobelab.formats.files import PathLike
from lobelab.formats.registry import Facts, Format
from lobelab.material import Material, parameters_in, preset_of, warn_of_returns_in
from lobelab.render.file_facts import file_facts, file_format


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)


def run(args: argparse.Namespace) -> int:
    if library.is_term_name(args.source):
        if args.set:
            say("warning: --set has no effect on the description of a term")
        _term(library.find_term(args.source))
        return 0
    _lesson(args.source)
    found = file_format(args.source)
    facts = found and file_facts(args.source, found, options.assignments(args.set))
    if found and (found.describer or found.material_reader) and "model" not in (facts or {}):
        _file(args.source, found, facts or {})
        return 0
    material = options.load_material(args.source, args.set)
    if found:
        _file(args.source, found, facts or {})
        print()
    (_stored if found and found.material_reader else _material)(material)
    warn_of_returns_in(material)
    return 0


def _lesson(source: PathLike) -> None:
    """With a command for each of its plots."""
    if not isinstance(source, str) or source.isidentifier():  # the renderer need not load
        return
    from lobelab.analysis.plots.settings import KINDS
    from lobelab.render.scene_file import scene_at

    if (scene := scene_at(source)) and (lesson := scene.lesson):
        print(for_terminal(f"{lesson}\n"))
        for kind in (kind for kind in lesson.plots if kind in KINDS):
            has_theta = lesson.theta is not None and "theta" in KINDS[kind].options
            theta = f" --theta {lesson.theta:g}" if has_theta else ""
            print(f"  lobelab plot {shlex.quote(source)} --kind {kind}{theta} -o {kind}.png")
        print(end="\n" * bool(lesson.plots))


def _file(source: PathLike, found: Format, facts: Facts) -> None:
    print(f"{os.fspath(source)} is {found.name}")
    width = max(map(len, facts), default=0) + 1
    for topic, text in facts.items():
        start = f"  {topic + ':':<{width}} "
        print(textwrap.fill(text, 100, initial_indent=start, subsequent_indent=" " * len(start)))


def _material(material: Material) -> None:
    if material.name != material.model:
        preset = preset_of(material)
        _wrap(f"{material.name}: {preset.about}" if preset else material.name)
        print()
    _heading(material.source)
    for _, term in material.variant.terms:
        for citation in term.declaration.citations:
            _wrap(f"{term.title}: {citation}", "  ")
    _formula(formula(material))
    print(f"\nClaims: {', '.join(sorted(material.claims)) or 'none'}")
    for name, reason in material.violations.items():
        bound = material.violation_bounds[name]
        _wrap(f"Not {name}{f', up to {bound:g}' * math.isfinite(bound)}: {reason}")
    print("\nParameters")
    for name, parameter, value in parameters_in(material):
        _parameter(name, parameter, value)
    if spectra := material.spectra:
        print("\nSpectra, for spectral renders")
        for name, spectrum in spectra.items():
            print(for_terminal(f"  {name}: {spectrum.name}"))


def _stored(material: Material) -> None:
    """A material file's own values, which its model's formula and defaults would bury."""
    print(f"{material.name}\n")
    _heading(material.source)
    print("\nParameters in use that differ from the model's defaults")
    for name, parameter, value in parameters_in(material):
        is_set = value != library.checked_value(parameter, parameter.default)
        if name in material.maps or (is_set and name not in material.idle):
            _parameter(name, parameter, value)
    print(f"\n`lobelab info {material.model}` has the formula and every parameter.")


def _term(source: Source) -> None:
    _heading(source)
    _formula(whole_sheet(source))
    if source.declaration.claims:
        print(f"\nClaims: {', '.join(source.declaration.claims)}")
    for entry in source.declaration.breaks:
        _wrap(f"Not {entry.name}{entry.condition and ' if '}{entry.condition}: {entry.reason}")
    if source.declaration.parameters:
        print("\nParameters")
    for parameter in source.declaration.parameters:
        _parameter(parameter.name, parameter, parameter.default)


def _heading(source: Source) -> None:
    print(f"{source.title} ({source.name})")
    for text in (source.declaration.about, *source.declaration.citations):
        _wrap(text, "  ")


def _formula(sheet: Sheet) -> None:
    if sheet.tex:
        print("\nFormula, with the normal n, l to the light, v to the viewer and h halfway")
        print(for_terminal(str(sheet)))
    for problem in sheet.problems:
        say(f"warning: {problem}")


def _parameter(name: str, parameter: Parameter, value: Any) -> None:
    print(f"  {name} = {format_value(value)}   ({library.accepted_values(parameter)})")
    _wrap(parameter.help, "      ")


def _wrap(text: str, indent: str = "") -> None:
    if text:
        print(textwrap.fill(text, 100, initial_indent=indent, subsequent_indent=indent or "  "))
