"""Assembles one variant's GLSL from its model, includes and terms. See docs/architecture.md."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from lobelab.catalog.composition import inherited_hooks
from lobelab.catalog.glsl import Definition, split_definitions
from lobelab.catalog.library import library_source
from lobelab.catalog.parameters import CHOICE_KINDS, GLSL_TYPES
from lobelab.catalog.preprocess import live_lines
from lobelab.catalog.source import Source
from lobelab.catalog.term_arguments import pass_term_parameters
from lobelab.catalog.unit import CONTRACT, Unit, prefixed_names
from lobelab.catalog.variant import Part, Variant, choose
from lobelab.errors import ShaderError


@dataclass(frozen=True, eq=False)
class Linked:
    unit: Unit
    provides: frozenset[str]  # the contract functions that the model wrote itself, less `bsdf_`
    sources: tuple[Source, ...]  # every file that went in
    offers: frozenset[str] = frozenset()  # the same as `provides`, and those that it inherits


@lru_cache(maxsize=256)
def link(variant: Variant) -> Linked:
    """A model: its parameter struct, its own code, and defaults for what it leaves out."""
    loader = _Loader(variant)
    loader.load(variant.source)
    written = loader.unit()
    own = written.names
    _check_contract(variant.source, own)
    provides = {name.removeprefix(CONTRACT) for name in own if name.startswith(CONTRACT)}

    defaults = library_source("core/defaults")
    loader.load(defaults, avoid=own)
    unit = Unit((_params_struct(variant),)) + loader.unit()
    sources = list(loader.sources)

    offered = {name: link(child).offers for name, child in variant.children}
    inherited = inherited_hooks(variant, written, offered)
    if "medium" in inherited:  # the name must mean the children's struct
        unit = unit.renamed({"Medium": "lobelab_Medium"} if "Medium" in own else {})
    unit = _wrapped(unit, _generated(defaults, "\n".join(inherited.values())))
    wrapper = _part_wrapper(variant.part) if variant.part else Unit(())
    unit = _wrapped(unit, wrapper)
    offers = {*provides, *inherited, *(name.removeprefix(CONTRACT) for name in wrapper.names)}

    for name, child in reversed(variant.children):
        linked = link(child)
        slots = [slot for slot, _ in (*variant.children, *child.children)]
        unit = _embedded(name, linked.unit, unit, (CONTRACT, *(f"{slot}_" for slot in slots)))
        sources += linked.sources
    return Linked(unit, frozenset(provides), tuple(dict.fromkeys(sources)), frozenset(offers))


@lru_cache(maxsize=256)
def link_plain(variant: Variant) -> Linked:
    """A file that is no model: a term on its own, or a pass."""
    loader = _Loader(variant)
    loader.load(variant.source)
    return Linked(loader.unit(), frozenset(), tuple(loader.sources))


class _Loader:
    """Collects definitions file by file, each file once and after those it needs."""

    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        self.sources: list[Source] = []
        self.definitions: list[Definition] = []

    def load(self, source: Source, avoid: frozenset[str] = frozenset()) -> None:
        """Add a file. `avoid` holds a model's names, which the defaults must make way for."""
        if any(source.path == other.path for other in self.sources):
            return
        self.sources.append(source)
        start = len(self.definitions)
        declared = source.declaration.parameters
        terms = dict(self.variant.terms)
        for parameter in declared:
            if parameter.name in terms:
                self.load(terms[parameter.name])
        choices: dict[str, Any] = {p.name: p.default for p in declared if p.kind in CHOICE_KINDS}
        for file in self.variant.sources:  # a choice that is not in effect keeps its default
            known = file.declaration.parameters
            choices = {p.name: p.default for p in known if p.kind in CHOICE_KINDS} | choices
        choices |= dict(self.variant.choices)

        pending: list[tuple[int, str]] = []
        for index in live_lines(source, choices):
            if index in source.includes:
                self.definitions += split_definitions(source.path, pending)
                pending = []
                self.load(source.includes[index])
            else:
                pending.append((index + 1, source.lines[index]))
        self.definitions += split_definitions(source.path, pending)
        if avoid:
            self.definitions[start:] = _making_way(self.definitions[start:], avoid)

    def unit(self) -> Unit:
        unit = Unit(tuple(self.definitions))
        unit = unit.renamed(_slot_names(unit, dict(self.variant.terms)))
        return pass_term_parameters(unit, self.variant)


def _generated(source: Source, code: str) -> Unit:
    return Unit(tuple(split_definitions(source.path, [(1, line) for line in code.split("\n")])))


def _part_wrapper(part: Part) -> Unit:
    source = library_source("passes/part")
    choices = {"interior": part.interior, "two_sided": part.two_sided}
    number = _generated(source, f"const int bsdf_interior_number = {part.number or 0};")
    return number + link_plain(choose(source, choices)).unit


def _wrapped(unit: Unit, wrapper: Unit) -> Unit:
    """The wrapper's functions in place of the unit's, which it calls as `bsdf_wrapped_NAME`."""
    replaced = unit.names & wrapper.names
    names = {name: f"{CONTRACT}wrapped_{name.removeprefix(CONTRACT)}" for name in replaced}
    return unit.renamed(names) + wrapper


def _making_way(defaults: list[Definition], taken: frozenset[str]) -> list[Definition]:
    """Drop the defaults that the model replaces, and rename helpers whose names it has used."""
    clashes = {name for definition in defaults for name in definition.names} & taken
    helpers = {name: f"lobelab_{name}" for name in clashes if not name.startswith(CONTRACT)}
    renamed = [definition.renamed(helpers) for definition in defaults]
    return [definition for definition in renamed if not taken.intersection(definition.names)]


def _slot_names(unit: Unit, terms: Mapping[str, Source]) -> dict[str, str]:
    """With ndf = ggx, `NDF` means `ndf_ggx` and `NDF_lambda` means `ndf_ggx_lambda`."""
    names = {}
    for slot, term in terms.items():
        stem = f"{term.path.parent.name}_{term.name}"
        for definition in unit.definitions:
            for name in definition.names:
                if definition.path == term.path and name.startswith(stem):
                    names[slot.upper() + name.removeprefix(stem)] = name
    return names


def _check_contract(source: Source, names: frozenset[str]) -> None:
    if "bsdf_eval" not in names:
        wanted = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo)"
        raise ShaderError(source.path, 1, f"this is not a model: it does not define `{wanted}`")
    if ("bsdf_pdf" in names) != bool(names & {"bsdf_draw", "bsdf_sample"}):
        problem = "a sampler needs both bsdf_pdf and either bsdf_draw or bsdf_sample"
        raise ShaderError(source.path, 1, f"{problem}; define both, or neither for a generic one")


def _params_struct(variant: Variant) -> Definition:
    fields, lines = [], []
    for parameter in variant.parameters:
        if parameter.kind not in CHOICE_KINDS:
            glsl_type = GLSL_TYPES.get(parameter.kind, f"{parameter.name}_Params")
            fields.append(f"    {glsl_type} {parameter.name};")
            lines.append(parameter.line)
    if not fields:
        fields, lines = ["    float unused; // a struct cannot be empty"], [1]
    code = "\n".join(["struct Params {", *fields, "};"])
    return Definition("struct", ("Params",), code, variant.source.path, (1, *lines, 1))


def _embedded(name: str, child: Unit, host: Unit, reserved: tuple[str, ...]) -> Unit:
    """The host with another material before it. Code that both have is kept once.

    Names that start like one of `reserved` belong to a particular material, and are never shared.
    """
    hosted: dict[tuple[str, ...], tuple[Path, str]] = {
        definition.names: (definition.path, definition.code) for definition in host.definitions
    }
    private: set[str] = set()
    for definition in child.definitions:
        same = hosted.get(definition.names) == (definition.path, definition.code)
        clashes = not same and not host.names.isdisjoint(definition.names)
        contract = any(own == "Params" or own.startswith(reserved) for own in definition.names)
        sampler = definition.code.startswith("uniform")  # each material has its own tables
        if contract or sampler or clashes or definition.uses & private:
            private.update(definition.names)
    child = child.renamed(prefixed_names(private, name))
    rest = tuple(d for d in host.definitions if child.names.isdisjoint(d.names))
    return child + replace(host, definitions=rest)
