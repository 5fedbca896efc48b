"""Writes docs/models.md from the declarations in the shader library and the presets."""

import textwrap
from collections.abc import Iterator

from lobelab.analysis.formulas import tex
from lobelab.analysis.formulas.declared import Formula, declared_in
from lobelab.analysis.formulas.sheet import NOTATION
from lobelab.catalog import library
from lobelab.catalog.parameters import format_value
from lobelab.catalog.presets import collection, collections, main_presets
from lobelab.catalog.source import Source
from tools import markdown

PATH = markdown.DOCS / "models.md"

_INTRODUCTION = f"""\
# Model reference

Generated from the declarations in `shaders/` by `./run regenerate model_reference`. `lobelab info NAME`
prints the same. The pictures are the golden images, at default values. The tests hold each file to what it
claims, and show that it does break what it says it breaks.
[Conventions](conventions.md#beside-other-implementations) says which agree with an outside implementation.

Each entry names any clamp that changes its published formula. Two hold throughout: alpha is at least
0.0001, and a cosine of 1e-7 or less counts as the horizon.

{textwrap.fill(NOTATION, 110)}
f is the BRDF, without the cosine. Formulas hold for each colour channel, and `isotropic` means that a pair
such as `roughness` has one value. The tests compute each model's formula from its TeX, and compare.
"""
_TERM_HEADINGS = {"ndf": "Distributions", "masking": "Masking terms", "fresnel": "Fresnel terms"}


def _formulas(source: Source) -> Iterator[str]:
    """A block for each condition, in the order in which they first come."""
    groups: dict[str, list[Formula]] = {}
    for each in declared_in(source).formulas:
        groups.setdefault(each.condition, []).append(each)
    for condition, formulas in groups.items():
        if condition or len(groups) > 1:
            yield f"If `{condition}`:\n" if condition else "In every case:\n"
        if lines := [f"& {each.tex}" for each in formulas if "=" in each.row]:
            body = " \\\\\n".join(lines)
            yield f"```math\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n```\n"
        if notes := [
            f"- $`{tex.written(each.row[:1])}`$: {each.note}\n" for each in formulas if each.note
        ]:
            yield "".join(notes)


def _entry(name: str, source: Source) -> Iterator[str]:
    declared = source.declaration
    yield f"### `{name}`: {source.title}\n"
    if "/" not in name:
        shapes = ("sphere", "plane")
        yield (
            " ".join(f"![{shape}](../screenshots/golden/{name}-{shape}.png)" for shape in shapes)
            + "\n"
        )
    yield f"{declared.about}\n"
    yield from _formulas(source)
    facts = [f"Source: {citation}" for citation in declared.citations]
    facts += [f"Also called `{alias}`" for alias in declared.aliases]
    facts += [f"Claims: {', '.join(declared.claims)}"] if declared.claims else []
    for entry in declared.breaks:
        where = f" if `{entry.condition}`" if entry.condition else ""
        facts.append(f"Not {entry.name}{where}: {entry.reason}")
    if facts:
        yield "".join(f"- {fact}\n" for fact in facts)
    if declared.parameters:
        symbols = {s.parameter: f"$`{tex.written(s.row)}`$" for s in declared_in(source).symbols}
        rows = ["| parameter | symbol | default | values | meaning |", "| --- " * 5 + "|"]
        for p in declared.parameters:
            meaning = p.help + (f" Only with `{p.condition}`." if p.condition else "")
            cells = (
                f"`{p.name}`",
                symbols.get(p.name, ""),
                format_value(p.default),
                library.accepted_values(p),
                markdown.cell(meaning),
            )
            rows.append(f"| {' | '.join(cells)} |")
        yield "\n".join(rows) + "\n"


def text() -> str:
    parts = [_INTRODUCTION, "## Models\n"]
    for name in library.models():
        parts += _entry(name, library.library_source(f"models/{name}"))
    for folder, heading in _TERM_HEADINGS.items():
        parts.append(f"## {heading} (`{folder}=`)\n")
        for name in library.names_in_folder(folder):
            parts += _entry(f"{folder}/{name}", library.library_source(f"{folder}/{name}"))
    parts.append("## Presets\n\n| preset | model | what it is |\n| --- | --- | --- |")
    parts += [
        f"| `{p.name}` | `{p.model}` | {markdown.cell(p.about)} |" for p in main_presets().values()
    ]
    for name in collections():
        first, count = next(iter(collection(name).values())), len(collection(name))
        about = f"{count} presets, which `lobelab list {name}` lists. Each is {first.about}"
        parts.append(f"| `{name}_*` | `{first.model}` | {markdown.cell(about)} |")
    return "\n".join(parts) + "\n"


def main() -> None:
    markdown.write(PATH, text())
