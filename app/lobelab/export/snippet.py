"""Chooses what goes into a snippet, and gives it its names, its values and its citations."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lobelab.catalog.glsl import Definition
from lobelab.catalog.link import link, link_plain
from lobelab.catalog.source import Source
from lobelab.catalog.unit import Unit, prefixed_names
from lobelab.catalog.variant import choose
from lobelab.errors import LobelabError
from lobelab.export.fields import (
    Field,
    fields_of,
    pruned_struct,
    scopes,
    struct_name,
    struct_value,
    without_struct,
)
from lobelab.export.layout import comment, with_plain_comments
from lobelab.export.subject import Subject

_PUBLIC = ("params", "eval", "shade", "sample", "pdf", "dirac", "dirac_count")


@dataclass(frozen=True)
class Options:
    prefix: str = "brdf"
    sampling: bool = False
    constants: bool = False


@dataclass(frozen=True)
class Snippet:
    unit: Unit  # in GLSL, with the prefix
    fields: tuple[Field, ...]  # for a term, the arguments that are its own parameters
    sources: tuple[Source, ...]


def term_snippet(subject: Subject, options: Options) -> Snippet:
    assert subject.term is not None
    variant = choose(subject.term, subject.material.params)
    linked, stem = link_plain(variant), subject.stem
    roots = [stem, f"{stem}_sample", f"{stem}_pdf"] if options.sampling else [stem]
    unit = _cited(linked.unit.reachable_from(roots), linked.sources, ())
    own = {parameter.name for parameter in variant.parameters}
    fields = tuple(f for f in fields_of(subject.material, options.prefix, ()) if f.path in own)
    names = _new_names(unit, options.prefix, ())
    return Snippet(unit.renamed(names), fields, linked.sources)


def material_snippet(
    subject: Subject,
    options: Options,
    roots: Sequence[str],
    value_of: Callable[[Field], str] | None = None,
    reserved: Collection[str] = (),
) -> Snippet:
    """The functions named in `roots`, less `bsdf_`, and what they need.

    `value_of` gives a field's value where the host holds it, in a uniform or a slider; only the
    fields that have an effect are then kept. `reserved` are the host's own names.
    """
    material, prefix = subject.material, options.prefix
    linked = link(material.variant)
    structs = {struct_name(path): path for path, _ in scopes(material)}
    unit = linked.unit
    if subject.term:
        others = Unit(tuple(d for d in unit.definitions if d.names != ("bsdf_eval",)))
        unit = others.renamed({f"bsdf_{subject.component}": "bsdf_eval"})
    unit = unit.reachable_from(f"bsdf_{root}" for root in roots)
    # A term stands for itself, not for the model that supplies its arguments.
    sources = [s for s in linked.sources if not (subject.term and s is material.source)]
    unit = _cited(unit, sources, structs)

    public = {f"{prefix}_{name}" for name in _PUBLIC}
    fields = fields_of(material, prefix, public.union(reserved))
    if value_of or subject.term:
        unit, fields = _pruned(unit, fields, structs)
    held = {field.name for field in fields} if value_of or options.constants else set()
    names = _new_names(unit, prefix, {f"{prefix}_params", *held, *reserved} - public | held)
    unit = unit.renamed(names)
    paths = {names[struct]: path for struct, path in structs.items()}
    if options.constants:
        unit = _with_constants(unit, paths, fields, material.source.path)
    else:
        value = struct_value(material, fields, names, value_of or (lambda field: field.literal))
        code = f"{names['Params']} {prefix}_params() {{\n    return {value};\n}}"
        made = _generated("function", f"{prefix}_params", code, material.source.path)
        first = [d for d in unit.definitions if paths.keys() & d.names]
        unit = Unit((*first, made, *(d for d in unit.definitions if d not in first)))
    return Snippet(unit, tuple(fields), linked.sources)


def _generated(kind: str, name: str, code: str, path: Path) -> Definition:
    return Definition(kind, (name,), code, path, (1,) * (code.count("\n") + 1))


def _new_names(unit: Unit, prefix: str, taken: Collection[str]) -> dict[str, str]:
    """A definition makes way for a name in `taken`: the function `specular` for that parameter."""
    names = prefixed_names(unit.names, prefix)
    used = {*taken, *names.values()}
    for old, new in names.items():
        if new in taken or new == f"{prefix}_params":
            while new in used or new == f"{prefix}_params":
                new += "_term"
            names[old] = new
            used.add(new)
    local = frozenset().union(*(d.uses for d in unit.definitions)) - unit.names
    for name in sorted(local & used):
        raise LobelabError(
            f"the prefix {prefix} makes the name {name}, which the code already has; choose another"
        )
    return names


def _pruned(unit: Unit, fields: list[Field], structs: Collection[str]) -> tuple[Unit, list[Field]]:
    code = "\n".join(d.code for d in unit.definitions)
    if any(re.search(rf"\b{struct}\s*\(", code) for struct in structs):
        return unit, fields  # a constructor lists every field
    read = set(re.findall(r"\.\s*([A-Za-z_]\w*)", code))
    read.update(re.findall(r"\b\w+Params (\w+);", code))  # a material inside a mix
    definitions = (
        pruned_struct(d, read) if d.names and d.names[0] in structs else d for d in unit.definitions
    )
    return Unit(tuple(definitions)), [field for field in fields if field.parameter.name in read]


def _with_constants(unit: Unit, paths: dict[str, str], fields: list[Field], path: Path) -> Unit:
    rest = [
        without_struct(d, paths, fields) if d.kind == "function" else d
        for d in unit.definitions
        if not paths.keys() & d.names
    ]
    used = frozenset().union(*(d.uses for d in rest))
    constants = [
        _generated("value", f.name, f"const {f.type} {f.name} = {f.literal};", path)
        for f in fields
        if f.name in used
    ]
    return Unit((*constants, *rest))


def _cited(unit: Unit, sources: Sequence[Source], generated: Collection[str]) -> Unit:
    """The unit with each file's citations above the first of its definitions that remains."""
    pending = {source.path: source for source in sources}
    definitions = []
    for definition in unit.definitions:
        above = with_plain_comments(definition.comment)
        own = not any(name in generated for name in definition.names)
        if own and (source := pending.pop(definition.path, None)) and source.declaration.citations:
            title = f"{source.declaration.title}: " if source.declaration.title else ""
            cited = comment(f"{title}{'; '.join(source.declaration.citations)}.")
            above = f"{cited}\n{above}".strip()
        definitions.append(
            replace(definition, code=with_plain_comments(definition.code), comment=above)
        )
    return Unit(tuple(definitions))
