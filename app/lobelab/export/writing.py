"""Writes a snippet's heading, and its code in a language."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

from lobelab.catalog.unit import Unit
from lobelab.export import layout
from lobelab.export.snippet import Snippet
from lobelab.export.subject import Subject
from lobelab.export.translate.dialect import Dialect
from lobelab.export.translate.godot import Godot
from lobelab.export.translate.hlsl import Hlsl
from lobelab.export.translate.wgsl import Wgsl

_DIALECTS = {"glsl-es": Dialect, "hlsl": Hlsl, "wgsl": Wgsl, "godot": Godot}


def heading(subject: Subject, snippet: Snippet, notes: Iterable[str]) -> str:
    theirs = dict.fromkeys(s.path.name for s in snippet.sources if not s.in_library)
    credit = "Exported by Lobelab, MIT licence."
    if theirs:
        credit = (
            f"Exported by Lobelab. The code from {', '.join(theirs)} is under its author's terms, "
            "and that from Lobelab's library under the MIT licence."
        )
    first = [f"{subject.title}.", credit]
    if "\n" not in layout.comment(" ".join(first)):
        first = [" ".join(first)]
    return "\n".join(map(layout.comment, [*first, *notes]))


def code_of(snippet: Snippet, language: str, prefix: str) -> str:
    unit = snippet.unit
    if language == "wgsl":
        # With a `const` 0, a division in a branch that is never taken would fail to compile.
        unit = Unit(
            tuple(
                replace(d, code=d.code.removeprefix("const ")) if d.kind == "value" else d
                for d in unit.definitions
            )
        )
    # The library is valid GLSL ES as it stands. A user's code may lean on implicit conversions.
    as_it_is = language == "glsl-es" and all(source.in_library for source in snippet.sources)
    if language != "glsl" and not as_it_is:
        from lobelab.export.translate.definitions import translated

        uniforms = {f.name: f.type for f in snippet.fields if f.name not in unit.names}
        unit = translated(unit, _DIALECTS[language](), prefix, uniforms)
    # The values are what a reader looks for first, so they stand apart.
    groups = groupby(unit.definitions, lambda d: d.kind == "value" or _is_values(d.names, prefix))
    return "\n\n".join(layout.written(group) for _, group in groups)


def _is_values(names: tuple[str, ...], prefix: str) -> bool:
    return any(n == f"{prefix}_params" or n.endswith(("_Params", "_Params_new")) for n in names)
