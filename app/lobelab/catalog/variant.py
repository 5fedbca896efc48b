"""A model with all of its compile-time choices made: the key of one compiled program."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from lobelab.catalog.conditions import holds, names_in
from lobelab.catalog.features import features_in_use
from lobelab.catalog.library import term_source
from lobelab.catalog.parameters import CHOICE_KINDS, Parameter
from lobelab.catalog.source import Source


@dataclass(frozen=True)
class Part:
    """How a render treats a material inside another. See render/interiors.py."""

    interior: str  # none, transparent or scattering
    number: int | None  # of its interior
    two_sided: bool
    has_surface: bool = False  # it scatters, and has lobes that the walk does not replace


@dataclass(frozen=True)
class Variant:
    source: Source
    choices: tuple[tuple[str, Any], ...]
    children: tuple[tuple[str, "Variant"], ...] = ()  # by the name of their parameter

    # These follow from the fields above.
    parameters: tuple[Parameter, ...] = field(default=(), compare=False)  # those in effect
    terms: tuple[tuple[str, Source], ...] = field(default=(), compare=False)  # by parameter name

    part: Part | None = None
    features: tuple[tuple[str, bool], ...] = ()  # the switches that follow from its values
    channels: str = "rgb"  # in a spectral render, "wavelengths" or "uplifted": render/spectral.py

    @property
    def sources(self) -> list[Source]:
        """The files whose declarations apply: the model's and its chosen terms'."""
        return [self.source, *(source for _, source in self.terms)]

    @property
    def slots(self) -> list[str]:
        """The names of the children that are in effect."""
        return [parameter.name for parameter in self.parameters if parameter.kind == "material"]

    @property
    def interiors(self) -> list[int]:
        """The IDs of its interiors, which are assigned only for a render."""
        if self.part and self.part.number is not None:
            return [self.part.number]
        return [number for _, child in self.children for number in child.interiors]

    @property
    def can_transmit(self) -> bool:
        """Whether it transmits at some values of its numeric parameters."""
        declared = (trait for file in self.sources for trait in file.declaration.traits)
        conditions = [trait.condition for trait in declared if trait.name == "transmits"]
        numbers = {p.name for p in self.parameters if p.kind not in CHOICE_KINDS}
        inside, known = dict(self.children), dict((*self.choices, *self.features))
        return any(names_in(c) & numbers or holds(c, known) for c in conditions) or any(
            inside[name].can_transmit for name in self.taken_from("transmission") if name in inside
        )

    def taken_from(self, what: str) -> list[str]:
        """The children from which it inherits `what`. Without `@takes`, it inherits everything."""
        declared = self.source.declaration.takes
        named = {
            child
            for takes in declared
            if what in takes.what and holds(takes.condition, dict(self.choices))
            for child in takes.children
        }
        return [name for name in self.slots if name in named or not declared]

    def inherits(self, name: str, child: str) -> bool:
        """Whether a child's trait or broken claim is the model's too."""
        return child in (self.taken_from("transmission") if name == "transmits" else self.slots)


def choose(
    source: Source,
    given: Mapping[str, Any],
    children: Mapping[str, Variant] | None = None,
    mapped: Collection[str] = (),
    lean: bool = False,
) -> Variant:
    """The variant for the given values, which are already checked. Missing ones are defaults.

    A `lean` one serves these values alone, so it leaves out even the resident features.
    """
    parameters: dict[str, Parameter] = {}
    terms: list[tuple[str, Source]] = []
    chosen: dict[str, Any] = {}

    def visit(file: Source) -> None:
        declared = file.declaration.parameters
        local = {p.name: given.get(p.name, p.default) for p in declared if p.kind in CHOICE_KINDS}
        for parameter in declared:
            if parameter.name in parameters or not holds(parameter.condition, local | chosen):
                continue
            parameters[parameter.name] = parameter
            if parameter.kind in CHOICE_KINDS:
                chosen[parameter.name] = local[parameter.name]
            if parameter.kind == "term":
                term = term_source(file, parameter, chosen[parameter.name])
                terms.append((parameter.name, term))
                visit(term)

    visit(source)
    used = features_in_use(source.declaration, given, mapped)
    features = (
        (f.name, used[f.name] or (f.resident and not lean)) for f in source.declaration.features
    )
    return Variant(
        source,
        tuple(chosen.items()),
        tuple((children or {}).items()),
        tuple(parameters.values()),
        tuple(terms),
        features=tuple(features),
    )
