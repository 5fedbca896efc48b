"""Any material as the nearest one of a model that other programs have."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lobelab import values
from lobelab.analysis.checks.symmetry import is_isotropic
from lobelab.analysis.fitting.api import SAMPLES, Progress, rank
from lobelab.analysis.fitting.look import look_difference, match_look
from lobelab.analysis.fitting.observations import Observations, observe
from lobelab.catalog.link import link
from lobelab.catalog.maps import FRAME_MAPS, Map
from lobelab.errors import LobelabError
from lobelab.formats.files import PathLike
from lobelab.material import Material, as_material
from lobelab.render.maps import btfs_in

# For each model and lobe, the parameters to fit and where they start.
_LOBES: dict[str, dict[str, dict[str, Any]]] = {
    "openpbr": {
        "base": {"base_color": 0.5, "base_metalness": 0.1, "base_diffuse_roughness": 0.1}
        | {"specular_color": 1, "specular_roughness": 0.3, "specular_ior": 1.5},
        "anisotropy": {"specular_roughness_anisotropy": 0.5},
        "transmission": {"transmission_weight": 1, "transmission_color": 1},
        "coat": {"coat_weight": 0.7, "coat_roughness": 0.1},
        "sheen": {"fuzz_weight": 0.4, "fuzz_color": 0.7, "fuzz_roughness": 0.5},
    },
    "gltf": {
        "base": {"base_color": 0.5, "metallic": 0.1, "roughness": 0.3}
        | {"ior": 1.45, "specular": 0.95, "specular_color": 0.95},
        "anisotropy": {"anisotropy_strength": 0.5, "anisotropy_rotation": 0.7},
        "transmission": {"transmission": 1, "base_color": 1},
        "coat": {"clearcoat": 0.7, "clearcoat_roughness": 0.1},
        "sheen": {"sheen_color": 0.3, "sheen_roughness": 0.5},
    },
}
# What makes transmission that of a solid, and that of a thin sheet.
_WALLS: dict[str, tuple[dict[str, Any], ...]] = {
    "openpbr": ({"geometry_thin_walled": False}, {"geometry_thin_walled": True}),
    "gltf": ({"thickness": 1.0}, {"thickness": 0.0}),
}

_OPAQUE = ("base_metalness", "base_diffuse_roughness", "metallic", "specular", "specular_color")

_WORTHWHILE = 0.85  # a further step must leave no more than this share of the error
_CLOSE_VALUES, _CLOSE_LOOK = 0.15, 0.01  # below both, a simpler material is worth more
_STARTS, _PAIRS = 3, 1024


@dataclass(frozen=True)
class Conversion:
    """The result of `convert` or `export_material`.

    Attributes:
        material: The converted material.
        error: As for a `Fit`. None if nothing was fitted, or the original has only delta lobes.
        difference: As for a `Match`. None if nothing was fitted.
        omissions: What could not be carried over.
    """

    original: Material
    material: Material
    error: float | None = None  # as a fit's; None if the original has only delta lobes
    difference: float | None = None  # as of `match_look`; None if nothing was fitted
    omissions: tuple[str, ...] = ()

    def __str__(self) -> str:
        name, title = self.original.name, self.material.source.title
        if self.difference is None:
            return f"{name} is {title}, and is written as it is."
        error = "" if self.error is None else f"{self.error:.3f} (RMS of ln(f cos + 0.01)), and "
        return (
            f"{title} was fitted to {name}, with an error of {error}"
            f"{self.difference:.1%} in a picture (RMS)."
        )


def convert(
    source: Material | PathLike, model: str = "openpbr", *, progress: Progress | None = None
) -> Conversion:
    """Fit OpenPBR or glTF's model to any material. See docs/material-files.md.

    Maps that mean the same in it carry over. A coat or a sheen is added only if it clearly lowers
    the error.

    Args:
        source: A `Material`, or the name of a model, a preset or a file.
        model: "openpbr" or "gltf".
        progress: Called now and then with the fraction done, from 0 to 1.

    Returns:
        A `Conversion`.
    """
    original, report = as_material(source), values.reporter(progress)
    model = values.one_of("model", model, _LOBES)
    if is_of(original, model):
        return Conversion(original, original)
    target = original.replace(maps=dict.fromkeys(original.maps))
    observations = None
    with suppress(LobelabError):  # it is black or a mirror, which pictures can still compare
        observations = observe(target, SAMPLES, 0)
    fitted = _fitted(target, model, observations, report)
    error = observations.error(fitted.shading) if observations else None
    difference = look_difference(target, fitted)
    maps, omissions = _carried(original, fitted)
    if btfs_in(original):
        omissions.append("the BTF's texture is left out: this was fitted to its mean")
    if "medium" in link(original.variant).provides:
        omissions.append("scattering under the surface is fitted as reflection from it")
    omissions += ["emission is left out"] * ("emits" in original.traits)
    report(1)
    result = fitted.replace(maps=maps).named(original.name)
    return Conversion(original, result, error, difference, tuple(omissions))


def is_of(material: Material, model: str) -> bool:
    """A user's shader may have the name of one of the library's."""
    return material.source.in_library and material.model == model


def _fitted(
    target: Material,
    model: str,
    observations: Observations | None,
    report: Callable[[float], object],
) -> Material:
    lobes, transmits = _LOBES[model], "transmits" in target.traits
    free = lobes["base"] | ({} if is_isotropic(target) else lobes["anisotropy"])
    free |= lobes["transmission"] if transmits else {}
    free |= {
        name: 0 for name in ("roughness", "specular_roughness") if name in free and target.has_dirac
    }
    free |= {own: value for own, value in _like_values(target, model).items() if own in free}
    held = _OPAQUE if transmits else ()
    free = {name: value for name, value in free.items() if name not in held}
    # Values say nothing of delta lobes, nor of what happens under the surface.
    hides = target.has_dirac or transmits or "medium" in link(target.variant).provides
    by_look, steps, done = hides or observations is None, 4, 0

    def fit(start: Material, names: Mapping[str, Any], by_look: bool) -> tuple[float, Material]:
        nonlocal done
        fixed, before, done = [n for n in start.params if n not in names], done, done + 1

        def progress(share: float) -> None:
            report((before + share) / steps)

        if by_look:
            match = match_look(target, start, fixed=fixed, progress=progress)
            return match.difference, match.material
        (found,) = rank(
            target, [start], fixed=fixed, starts=_STARTS, samples=_PAIRS, progress=progress
        )
        return found.error, found.material

    starts = [Material(model, **free, **walls) for walls in (_WALLS[model] if transmits else [{}])]
    start = min(starts, key=partial(look_difference, target)) if transmits else starts[0]
    if transmits and look_difference(target, start) < _CLOSE_LOOK:
        return start
    error, best = fit(start, free, by_look)
    # Pictures of glass take long, and are too noisy to show whether a further lobe helps.
    for lobe in () if transmits else (lobes["coat"], lobes["sheen"]):
        seen = error if by_look else look_difference(target, best)
        if seen > _CLOSE_LOOK or error > _CLOSE_VALUES:
            less, richer = fit(best.replace(**lobe), free | lobe, by_look)
            if less < _WORTHWHILE * error:
                error, best, free = less, richer, free | lobe
    # Values count as ratios, which can give up a highlight for its dark surroundings. But between
    # an instrument's single points, a picture would show only our interpolation.
    is_sparse = getattr(target.source, "points", None) is not None
    if not (by_look or is_sparse) and (seen := look_difference(target, best)) > 2 * _CLOSE_LOOK:
        less, polished = fit(best, free, True)
        best = polished if less < _WORTHWHILE**2 * seen else best
    return best


def _like_names(original: Material, model: str) -> dict[str, str]:
    """For those of its parameters that the model has too, the name there."""
    theirs = {"base_color": "albedo"} | dict(original.source.declaration.meanings)
    ours = {name: name for name in ("roughness", "metallic", "ior")}
    ours |= {meaning: name for name, meaning in Material(model).source.declaration.meanings}
    meant = {p.name: theirs.get(p.name, p.name) for p in original.parameters if p.width}
    return {name: ours[meaning] for name, meaning in meant.items() if meaning in ours}


def _like_values(original: Material, model: str) -> dict[str, float]:
    """A start for the roughness and the index, which pictures find only from nearby."""
    ranges = {"roughness": (0, 1), "ior": (1.05, 3)}
    return {
        own: float(np.clip(np.mean(original.params[name]), *ranges[kind]))
        for name, own in _like_names(original, model).items()
        if (kind := own.removeprefix("specular_")) in ranges
    }


def _carried(original: Material, fitted: Material) -> tuple[dict[str, Map], list[str]]:
    """The maps that go over, and what there is to say of them."""
    names, maps, omissions = _like_names(original, fitted.model), {}, []
    for name, image in original.active_maps.items():
        if name in FRAME_MAPS and name not in original.params:
            maps[name] = image
        elif (own := names.get(name)) and len(image.channel or "") != 2:
            maps[own] = image
            omissions.append(f"the map of {name} drives {own} as it is; the error is without maps")
        else:
            omissions.append(f"the map of {name} is left out, as {fitted.model} has no such value")
    return maps, omissions
