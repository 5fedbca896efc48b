"""Assembles one variant's GLSL from its model, includes and terms. See docs/architecture.md."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from lobelab.catalog.composition import inherited_hooks
from lobelab.catalog.library import library_source
from lobelab.catalog.loader import Loader
from lobelab.catalog.names import CONTRACT, SIGNATURE, prefixed_names
from lobelab.catalog.parameters import GLSL_TYPES
from lobelab.catalog.source import Source, is_in_library
from lobelab.catalog.variant import Part, Variant, choose
from lobelab.compiler import tree
from lobelab.compiler.collector import collector_paused
from lobelab.compiler.definitions import generated
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import ShaderError


@dataclass(frozen=True, eq=False)
class Linked:
    unit: Unit
    provides: frozenset[str]  # the contract functions that the model wrote itself, less `bsdf_`
    sources: tuple[Source, ...]  # every file that went in
    offers: frozenset[str] = frozenset()  # the same as `provides`, and those that it inherits


@lru_cache(maxsize=256)
@collector_paused()
def link(variant: Variant) -> Linked:
    """A model: its parameter struct, its own code, and defaults for what it leaves out."""
    loader = Loader(variant, _facts(variant))
    loader.load(variant.source)
    written = loader.unit()
    own = written.names
    _check_contract(variant.source, own)
    provides = {name.removeprefix(CONTRACT) for name in own if name.startswith(CONTRACT)}

    defaults = library_source("core/defaults")
    loader.load_defaults(defaults)
    unit = Unit((_params_struct(variant),)) + loader.unit()
    sources = list(loader.sources)

    offered = {name: link(child).offers for name, child in variant.children}
    inherited = inherited_hooks(variant, written, offered)
    if "medium" in inherited:  # the name must mean the children's struct
        unit = unit.renamed({"Medium": "lobelab_Medium"} if "Medium" in own else {})
    unit = _wrapped(unit, _generated(defaults, "\n".join(inherited.values())))
    # An edited copy's value may no longer be that of its walk, and passes/uplift.glsl wraps no walk.
    if not variant.source.in_library or variant.channels == "uplifted":
        provides.discard("trace")
    wrapper = _part_wrapper(variant.part, "trace" in provides) if variant.part else Unit(())
    unit = _wrapped(unit, wrapper)
    offers = {*provides, *inherited, *(name.removeprefix(CONTRACT) for name in wrapper.names)}

    for name, child in reversed(variant.children):
        linked = link(child)
        slots = [slot for slot, _ in (*variant.children, *child.children)]
        unit = _embedded(name, linked.unit, unit, (CONTRACT, *(f"{slot}_" for slot in slots)))
        sources += linked.sources
    if not variant.source.in_library:
        from lobelab.catalog.shaders.completion import completed  # the library does without

        unit = completed(unit, variant, own)
    if variant.channels != "rgb":
        unit = _for_spectral(unit, variant.channels == "uplifted")
    return Linked(unit, frozenset(provides), tuple(dict.fromkeys(sources)), frozenset(offers))


@lru_cache(maxsize=256)
def link_plain(variant: Variant) -> Linked:
    """A file that is no model: a term on its own, or a pass."""
    loader = Loader(variant)
    loader.load(variant.source)
    return Linked(loader.unit(), frozenset(), tuple(loader.sources))


def _facts(variant: Variant) -> Iterator[str]:
    """Such as `base_transmits` and `top_has_dirac`, by which a model leaves out needless code."""
    if variant.channels == "wavelengths":
        yield "spectral"
    for name, part in (("model", variant), *variant.children):
        if part.can_transmit:
            yield f"{name}_transmits"
    for name, child in variant.children:
        if "trace" in link(child).provides:
            yield f"{name}_traces"
        if not child.part:  # whose wrapper must see every call
            yield from (f"{name}_has_{function}" for function in link(child).provides)


def _generated(source: Source, code: str) -> Unit:
    return generated(code, Place(source.path, 1))


def _part_wrapper(part: Part, traces: bool) -> Unit:
    source = library_source("passes/part")
    choices = {
        "interior": part.interior,
        "two_sided": part.two_sided,
        "has_surface": part.has_surface,
        "traces": traces,
    }
    number = _generated(source, f"const int bsdf_interior_number = {part.number or 0};")
    return number + link_plain(choose(source, choices)).unit


def _for_spectral(unit: Unit, uplifts: bool) -> Unit:
    """With the sample's wavelengths, and if it stays in RGB, with its results taken to those."""
    state = link_plain(choose(library_source("core/spectral_state"), {})).unit
    unit = state + Unit(definition for definition in unit if definition.name not in state.names)
    if not uplifts:
        return unit
    wrapper = link_plain(choose(library_source("passes/uplift"), {})).unit
    wrapper = Unit(definition for definition in wrapper if definition.name in unit.names)
    # A user's own struct may have taken the name of the library's.
    results = {
        d.function.result.name: unit.by_name[d.name][0].function.result.name for d in wrapper
    }
    return _wrapped(unit, wrapper.renamed(results), "rgb")


def _wrapped(unit: Unit, wrapper: Unit, stem: str = "wrapped") -> Unit:
    """The wrapper's functions in place of the unit's, which it calls as `bsdf_STEM_NAME`."""
    replaced = unit.names & wrapper.names
    names = {name: f"{CONTRACT}{stem}_{name.removeprefix(CONTRACT)}" for name in replaced}
    return unit.renamed(names) + wrapper


def _check_contract(source: Source, names: frozenset[str]) -> None:
    if "bsdf_eval" not in names:
        raise ShaderError(source.path, 1, f"this is not a model: it does not define `{SIGNATURE}`")
    if ("bsdf_pdf" in names) != bool(names & {"bsdf_draw", "bsdf_sample"}):
        problem = "a sampler needs both bsdf_pdf and either bsdf_draw or bsdf_sample"
        raise ShaderError(source.path, 1, f"{problem}; define both, or neither for a generic one")


def params_struct(place: Place, fields: list[tree.Declare], name: str = "Params") -> Definition:
    if not fields:
        unused = tree.Declare(place, tree.TypeName(place, "float"), tree.Symbol("unused"))
        fields = [unused.but(remark="// a struct cannot be empty")]
    return Definition.of(tree.Struct(place, name, tuple(fields)))


def _params_struct(variant: Variant) -> Definition:
    fields = []
    for parameter in variant.parameters:
        if parameter.kind in (*GLSL_TYPES, "material"):
            place = Place(variant.source.path, parameter.line or 1)
            kind = tree.TypeName(place, GLSL_TYPES.get(parameter.kind, f"{parameter.name}_Params"))
            fields.append(tree.Declare(place, kind, tree.Symbol(parameter.name)))
    return params_struct(Place(variant.source.path, 1), fields)


def _embedded(name: str, child: Unit, host: Unit, reserved: tuple[str, ...]) -> Unit:
    """The host with another material before it. Code that both have is kept once.

    Names that start like one of `reserved` belong to a particular material, and are never shared.
    """
    private = set()
    for own, found in child.by_name.items():
        contract = own == "Params" or own.startswith(reserved)
        if contract or _holds_state(found[0]) or not _same(found, host.by_name.get(own, found)):
            private.add(own)
    count = 0
    while count < (count := len(private)):  # a later overload makes the earlier ones private too
        for definition in child:
            if not (private.isdisjoint(definition.mentions) or private.isdisjoint(definition.uses)):
                private.add(definition.name)
    child = child.renamed(prefixed_names(private, name))
    return child + Unit(definition for definition in host if definition.name not in child.names)


def _holds_state(definition: Definition) -> bool:
    """Each material has its own tables, and its own copy of a user's global variable."""
    if definition.kind != "global" or not isinstance(node := definition.node, tree.Declare):
        return False
    return "uniform" in node.qualifiers or not (node.qualifiers or is_in_library(node.place.path))


def _same(first: list[Definition], second: list[Definition]) -> bool:
    def written(found: list[Definition]) -> list[object]:
        return [GlslPrinter(bare=True).lines(definition) for definition in found]

    return first == second or written(first) == written(second)
