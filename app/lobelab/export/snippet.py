"""Chooses what goes into a snippet, and gives it its names, its values and its citations."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

from lobelab.catalog.link import link, link_plain, params_struct
from lobelab.catalog.names import prefixed_names
from lobelab.catalog.source import Source
from lobelab.catalog.variant import choose
from lobelab.compiler import tree
from lobelab.compiler.definitions import generated
from lobelab.compiler.printers.layout import comment
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.export.fields import (
    Field,
    fields_of,
    scopes,
    struct_name,
    struct_value,
    without_struct,
)
from lobelab.export.ibl import IBL_ENTRIES, LAMPS, LOOKUP, with_ibl
from lobelab.export.subject import ExportSubject

PUBLIC = ("params", "eval", "shade", "sample", "pdf", "dirac", "dirac_count", *IBL_ENTRIES)


@dataclass(frozen=True)
class ExportOptions:
    prefix: str = "brdf"
    sampling: bool = False
    constants: bool = False
    ibl: bool = False


@dataclass(frozen=True)
class Snippet:
    unit: Unit  # in GLSL, with the prefix
    fields: tuple[Field, ...]  # for a term, the arguments that are its own parameters
    sources: tuple[Source, ...]
    uniforms: Unit = field(default_factory=Unit)  # what the host declares
    constants: frozenset[str] = frozenset()  # the globals that take the struct's place


def term_snippet(subject: ExportSubject, options: ExportOptions) -> Snippet:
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
    subject: ExportSubject,
    options: ExportOptions,
    roots: Sequence[str],
    value_of: Callable[[Field], str] | None = None,
    reserved: Collection[str] = (),
    varying: Collection[str] = (),
) -> Snippet:
    """The functions named in `roots`, less `bsdf_`, and what they need.

    `value_of` gives a field's value where the host holds it, in a uniform or a slider; only the
    fields that have an effect are then kept. `reserved` are the host's own names. It holds the
    fields whose paths are `varying` even when the others are constants.
    """
    material, prefix = subject.material, options.prefix
    linked = link(material.variant)
    structs = {struct_name(path): path for path, _ in scopes(material)}
    unit = linked.unit
    if subject.term:
        others = Unit(d for d in unit if d.name != "bsdf_eval")
        unit = others.renamed({f"bsdf_{subject.component}": "bsdf_eval"})
    if any(root in IBL_ENTRIES for root in roots):
        unit = with_ibl(unit, material.has_dirac, LAMPS[0] in roots)
    unit = unit.reachable_from(f"bsdf_{root}" for root in roots)
    # A term stands for itself, not for the model that supplies its arguments.
    sources = [s for s in linked.sources if not (subject.term and s is material.source)]
    unit = _cited(unit, sources, structs)

    public = {f"{prefix}_{name}" for name in (*PUBLIC, LOOKUP, *LAMPS)}
    fields = fields_of(material, prefix, public.union(reserved))
    if value_of or subject.term or any(part.variant.features for _, part in scopes(material)):
        unit, fields = _pruned(unit, fields, structs)
    held = {field.name for field in fields} if value_of or options.constants else set()
    names = _new_names(unit, prefix, {f"{prefix}_params", *held, *reserved} - public | held)
    unit = unit.renamed(names)
    paths = {names[struct]: path for struct, path in structs.items()}
    place = Place(material.source.path, 1)
    hosted = [f for f in fields if value_of and (f.path in varying or not options.constants)]
    host = generated(" ".join(f"uniform {f.type} {f.name};" for f in hosted), place)
    supplied = {names.get(f"bsdf_{name}") for name in (LOOKUP, *LAMPS)}
    host += Unit(d for d in unit if d.name in supplied)
    unit = Unit(d for d in unit if d.name not in supplied)
    if options.constants:
        unit = Unit(
            d for d in _with_constants(unit, paths, fields, place) if d.name not in host.names
        )
        return Snippet(unit, tuple(fields), linked.sources, host, frozenset(held))
    value = struct_value(material, fields, names, value_of or (lambda field: field.literal))
    made = generated(f"{names['Params']} {prefix}_params() {{\n    return {value};\n}}", place)
    unit = (
        Unit(d for d in unit if d.name in paths)
        + made
        + Unit(d for d in unit if d.name not in paths)
    )
    return Snippet(unit, tuple(fields), linked.sources, host)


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
    return names


def _pruned(unit: Unit, fields: list[Field], structs: Collection[str]) -> tuple[Unit, list[Field]]:
    nodes = [node for definition in unit for node in tree.walk(definition.node)]
    if any(isinstance(node, tree.Call) and node.name in structs for node in nodes):
        return unit, fields  # a constructor lists every field
    read = {node.name for node in nodes if isinstance(node, tree.Member)}

    def pruned(struct: Any) -> Definition:
        kept = [f for f in struct.fields if f.name in read or f.type_name.name in structs]
        return params_struct(struct.place, kept, struct.name)

    unit = Unit(pruned(d.node) if d.name in structs else d for d in unit)
    return unit, [field for field in fields if field.parameter.name in read]


def _with_constants(unit: Unit, paths: dict[str, str], fields: list[Field], place: Place) -> Unit:
    rest = Unit(
        without_struct(d, paths, fields) if d.kind == "function" else d
        for d in unit
        if d.name not in paths
    )
    used = frozenset().union(*(d.uses for d in rest))
    constants = (f"const {f.type} {f.name} = {f.literal};" for f in fields if f.name in used)
    return generated("\n".join(constants), place) + rest


def _cited(unit: Unit, sources: Sequence[Source], linkers: Collection[str]) -> Unit:
    """The unit with each file's citations above the first of its definitions that remains."""
    pending = {source.path: source for source in sources}
    definitions = []
    for definition in unit:
        source = None if definition.name in linkers else pending.pop(definition.path, None)
        if source and source.declaration.citations:
            title = f"{source.declaration.title}: " if source.declaration.title else ""
            cited = comment(f"{title}{'; '.join(source.declaration.citations)}.").splitlines()
            definition = Definition.of(definition.node.but(above=(*cited, *definition.node.above)))
        definitions.append(definition)
    return Unit(definitions)
