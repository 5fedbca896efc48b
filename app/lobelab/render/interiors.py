"""Prepares a material that is made of others for paths that go inside the object.

Each transparent or scattering part keeps an interior of its own, which gets a number. Opaque parts
beside a transparent one get a back. passes/part.glsl does both by wrapping the part's functions, so
the models above it need to know nothing of this. See docs/rendering.md.
"""

from dataclasses import dataclass, replace
from itertools import count

from lobelab.catalog.link import link
from lobelab.catalog.variant import Part, Variant
from lobelab.material import Material


@dataclass(frozen=True)
class Interiors:
    variant: Variant  # with its parts marked
    transparent: int = 0  # how many; they are numbered first
    scattering: int = 0
    two_sided: bool = False  # whether any part is


def has_medium(material: Material) -> bool:
    """Whether the model itself scatters light under its surface."""
    return "medium" in link(material.variant).provides


def is_all_medium(material: Material) -> bool:
    """Whether a walk and one delta lobe are all there is to it."""
    return has_medium(material) and not _has_surface(material)


def _has_surface(material: Material) -> bool:
    return "beside_medium" in link(material.variant).provides


def interiors_of(material: Material) -> Interiors:
    if is_all_medium(material) or not (material.children or has_medium(material)):
        return Interiors(material.variant)
    kinds = _kinds(material)
    transparent = kinds.count("transparent")
    numbers = {"transparent": count(), "scattering": count(transparent)}
    two_sided = []

    def marked(part: Material, enterable: bool, has_back: bool) -> Variant:
        variant, kind = part.variant, _own_kind(part) if enterable else "none"
        number = next(numbers[kind]) if kind in numbers else None
        with_interior = variant.taken_from("interior") if enterable and kind == "none" else []
        beside = variant.taken_from("transmission")
        opaque = [name for name in beside if "transmits" not in part.children[name].traits]
        backed = opaque if opaque != beside else []
        two_sided.extend(backed)
        children = tuple(
            (name, marked(child, name in with_interior, name in backed))
            if name in with_interior or name in beside
            else (name, child.variant)
            for name, child in part.children.items()
        )
        mark = (
            Part(kind, number, has_back, _has_surface(part))
            if number is not None or has_back
            else None
        )
        return replace(variant, children=children, part=mark)

    variant = marked(material, enterable=True, has_back=False)
    return Interiors(variant, transparent, len(kinds) - transparent, bool(two_sided))


def _kinds(material: Material) -> list[str]:
    """The kind of each interior that light can enter through the material."""
    own = _own_kind(material)
    return _inherited_kinds(material) if own == "none" else [own]


def _inherited_kinds(material: Material) -> list[str]:
    names = material.variant.taken_from("interior")
    return [kind for name in names for kind in _kinds(material.children[name])]


def _own_kind(material: Material) -> str:
    if has_medium(material):
        return "scattering"
    if "transmits" in material.traits and not _inherited_kinds(material):
        return "transparent"
    return "none"
