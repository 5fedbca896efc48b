"""The formulas that apply to a material: its model's, and those of its terms and its parts."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lobelab.analysis.formulas.declared import Formula, ParameterSymbol, declared_in
from lobelab.analysis.formulas.plain import plain
from lobelab.catalog.conditions import holds
from lobelab.catalog.features import features_in_use, untouched_parameters
from lobelab.catalog.source import Source
from lobelab.errors import ShaderError
from lobelab.formats.files import PathLike
from lobelab.material import Material, as_material

TERM_LETTERS = {"ndf": "D", "masking": "G", "fresnel": "F"}

NOTATION = (
    "n is the normal, l points to the light, v to the viewer, and h lies halfway between them. "
    "For any of them, θ is its angle from n, φ its azimuth from the tangent, and x, y and z its "
    "parts along the tangent, across it and along n."
)


@dataclass(frozen=True)
class Section:
    """What one file contributes."""

    title: str
    source: Source
    formulas: tuple[Formula, ...]
    symbols: tuple[ParameterSymbol, ...]  # of the parameters in effect
    scope: str = ""  # what its parameters' names start with inside another material, as "a."
    letter: str = ""  # D, G or F, for a term


@dataclass(frozen=True)
class Sheet:
    """The result of `formula`. Printing it gives plain text, and a notebook typesets it.

    Attributes:
        tex: The formulas as TeX.
        problems: Each declaration that was left out, with its file, line and cause.
    """

    sections: tuple[Section, ...]
    problems: tuple[str, ...] = ()  # with the file and line of each declaration that is left out

    @property
    def tex(self) -> list[str]:
        return [formula.tex for section in self.sections for formula in section.formulas]

    def __str__(self) -> str:
        titled = len(self.sections) > 1
        return "\n".join(line for each in self.sections for line in _plain_lines(each, titled))

    def _repr_markdown_(self) -> str:
        return "\n\n".join(f"$${text}$$" for text in self.tex)


def formula(material: Material | PathLike, /) -> Sheet:
    """The formulas of a material, for its present terms and values. See docs/mathematics.md.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.

    Returns:
        A `Sheet`.
    """
    return _sheet(as_material(material), "")


def factor_of(material: Material) -> Formula | None:
    """What the model declares to multiply its D, G and F."""
    found = _applying(material.source, declared_in(material.source).factors, _values(material), [])
    return next(iter(found), None)


def whole_sheet(source: Source) -> Sheet:
    """All that one file declares, whatever the conditions, which are added to the notes."""
    declared = declared_in(source)
    formulas = tuple(
        replace(each, note=f"If {each.condition}. {each.note}".strip()) if each.condition else each
        for each in declared.formulas
    )
    section = Section(source.title, source, formulas, declared.symbols)
    return Sheet((section,), tuple(map(str, declared.problems)))


def _plain_lines(section: Section, titled: bool) -> Iterator[str]:
    def wrapped(text: str, indent: int) -> list[str]:
        return textwrap.wrap(text, 100, initial_indent=" " * indent, subsequent_indent=" " * 8)

    if titled:
        yield f"  {section.title}"
    for each in section.formulas:
        yield from wrapped(plain(each.row), 4)
        yield from wrapped(each.note, 8)
    if section.symbols:
        ties = (f"{plain(s.row)} is {section.scope}{s.parameter}" for s in section.symbols)
        yield from wrapped(f"where {', '.join(ties)}", 4)


def _sheet(material: Material, scope: str) -> Sheet:
    values, active = _values(material), {parameter.name for parameter in material.parameters}
    if not material.active_maps:
        active -= untouched_parameters(material.source.declaration, values)
    problems: list[ShaderError] = []
    sections = []
    for slot, source in (("", material.source), *material.variant.terms):
        declared = declared_in(source)
        problems += declared.problems
        letter = TERM_LETTERS.get(source.path.parent.name, "") if slot else ""
        prefix = letter or scope.rstrip(".")
        sections.append(
            Section(
                f"{prefix}: {source.title}" if prefix else source.title,
                source,
                _applying(source, declared.formulas, values, problems),
                tuple(symbol for symbol in declared.symbols if symbol.parameter in active),
                scope,
                letter,
            )
        )
    inside = [_sheet(child, f"{scope}{name}.") for name, child in material.children.items()]
    return Sheet(
        (*_needed(sections), *(section for sheet in inside for section in sheet.sections)),
        (*map(str, problems), *(problem for sheet in inside for problem in sheet.problems)),
    )


def _values(material: Material) -> dict[str, Any]:
    """What a condition sees. A pair that a map drives may differ along its two axes."""
    values, maps = material.params, material.active_maps
    pairs = [p for p in material.parameters if p.kind == "pair"]
    isotropic = all(len({*p.widened(values[p.name])}) == 1 and p.name not in maps for p in pairs)
    used = features_in_use(material.source.declaration, values, maps)
    return {"isotropic": isotropic} | values | used


def _applying(
    source: Source,
    formulas: Sequence[Formula],
    values: Mapping[str, Any],
    problems: list[ShaderError],
) -> tuple[Formula, ...]:
    found = []
    for each in formulas:
        try:
            found += [each] * holds(each.condition, values)
        except ValueError as error:
            problems.append(ShaderError(source.path, each.line, str(error)))
    return tuple(found)


def _needed(sections: Sequence[Section]) -> list[Section]:
    """All of the model's own, and of its terms' only those that something refers to.

    So Λ shows with Smith's masking alone. Of two that define one symbol, the earlier counts.
    """
    model, *terms = sections
    defining: dict[str, Formula] = {}
    for section in sections:
        for each in section.formulas:
            defining.setdefault(each.name, each)
    pending = list(model.formulas) or [defining[t.letter] for t in terms if t.letter in defining]
    reached = set()
    while pending:
        if id(each := pending.pop()) not in reached:
            reached.add(id(each))
            pending += [defining[name] for name in each.uses if name in defining]
    kept = [replace(t, formulas=tuple(f for f in t.formulas if id(f) in reached)) for t in terms]
    return [model, *(term for term in kept if term.formulas)]
