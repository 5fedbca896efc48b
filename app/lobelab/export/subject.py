"""What is being exported: a material, or one term. And what cannot be."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lobelab.catalog import library
from lobelab.catalog.link import link
from lobelab.catalog.measured import is_btf
from lobelab.catalog.parameters import CHOICE_KINDS, format_value
from lobelab.catalog.source import Source
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats.files import PathLike
from lobelab.material import Material, as_material

_COMPONENTS = {"ndf": "d", "masking": "g", "fresnel": "f"}


@dataclass(frozen=True)
class ExportSubject:
    material: Material  # for a term, the microfacet material that supplies its arguments
    term: Source | None = None

    @property
    def component(self) -> str:
        """The part of the material that is exported, as `Material.eval` names it."""
        return _COMPONENTS[self.term.path.parent.name] if self.term else "all"

    @property
    def stem(self) -> str:
        """The name of a term's function."""
        return f"{self.term.path.parent.name}_{self.term.name}" if self.term else ""

    @property
    def title(self) -> str:
        if self.term:
            return f"{self.term.path.parent.name}/{self.term.name}"
        named = self.material.name != self.material.model
        return f"{self.material.name}: " * named + _described(self.material)


def subject_of(
    source: Material | PathLike, params: Mapping[str, Any], engine: bool
) -> ExportSubject:
    if not library.is_term_name(source):
        material = as_material(source).replace(**params)
        _check_exportable(material)
        return ExportSubject(material.lean)
    term = library.find_term(str(source))
    folder = term.path.parent.name
    choices = [p.name for p, _ in library.possible_parameters(term) if p.kind in CHOICE_KINDS]
    host = Material("microfacet", **{folder: term.name})
    # Only an engine's file holds numbers; a term alone takes them as arguments.
    numbers = [p.name for p, _ in library.possible_parameters(host.source) if p.width]
    for name in params:
        if name.lower() in numbers and not engine:
            raise LobelabError(f"{source} takes its numbers as arguments, so {name} cannot be set")
        if name.lower() not in choices + numbers:
            raise unknown(f"{source} choice", name, choices)
    return ExportSubject(host.replace(**params), term)


def _check_exportable(material: Material, path: str = "", has_interior: bool = True) -> None:
    """A part `has_interior` if every model above it takes that."""
    name = brief(material.name) + (f" (the mix's {path[:-1]})" if path else "")
    if is_btf(material.source):
        raise LobelabError(
            f"{name} is a BTF, which is images and has no formula to export; fit a model to its "
            "mean with `lobelab fit FILE --model microfacet -o fitted.toml`, and export that"
        )
    if material.source.tables:
        raise LobelabError(
            f"{name} is measured data, which has no formula to export; fit a model to it with "
            "`lobelab fit FILE --model microfacet -o fitted.toml`, and export that"
        )
    provided = link(material.variant).provides
    if has_interior and "medium" in provided and "beside_medium" not in provided:
        raise LobelabError(
            f"{name} scatters light under its surface, which no snippet can do; export its BRDF "
            f"approximation with `--set {path}transport=brdf`"
        )
    taken = material.variant.taken_from("interior") if has_interior else ()
    for slot, child in material.children.items():
        _check_exportable(child, f"{path}{slot}.", slot in taken)


def _described(material: Material) -> str:
    # A choice that is off by default, and still off, is not worth a mention.
    off = {(p.name, p.default) for p in material.parameters if p.default in ("none", False)}
    details = [f"{k} {format_value(v)}" for k, v in material.variant.choices if (k, v) not in off]
    details += [f"{name} = {_described(child)}" for name, child in material.children.items()]
    return f"{material.model} ({', '.join(details)})" if details else material.model
