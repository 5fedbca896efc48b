"""Which program draws a shot, and how many samples at a time.

The viewer and sweeps use a general one, which serves every value of every number. A single picture
compiles once in any case, so it gets one tailored to its values: llvmpipe runs both sides of every
branch, and saves time only on code that is not there.
"""

import math
from pathlib import Path
from typing import Any

from lobelab.gpu import batch
from lobelab.gpu.loops import has_users_loops
from lobelab.material import Material
from lobelab.render.guide import ENVIRONMENT_SAMPLES
from lobelab.render.interiors import Interiors, has_medium, interiors_of, is_all_medium
from lobelab.render.scene import Shot

BATCH = 16  # MOST_SAMPLES in passes/stream.glsl
_BATCH_OF_LONG_PATHS = 2  # between opaque parts, each branch of a path may take all its 128 bounces
_BATCH_AMONG_FIBRES = 16  # with one light: a path meets dozens, and each shadow crosses the shells
_VERTICES_ON_STAGE = 8  # on the material, in a path that is longer than most
_FEWEST_SHARING_PIXELS = 256 * 256

# Evaluations of a model in one draw call. Of llvmpipe's 65,535 turns, these leave each over 500, or
# over the 2,000 that the docs promise a user's shader.
_CALLS = 112
_CALLS_WITH_LONG_LOOPS = 24


def interiors_in(shot: Shot) -> Interiors:
    return interiors_of(shot.material) if _has_inside(shot) else Interiors(shot.material.variant)


def pass_choices(shot: Shot, interiors: Interiors, tailored: bool) -> dict[str, Any]:
    """The choices of passes/preview.glsl."""
    material, maps = shot.material, dict(shot.maps)
    shape = "mesh" if isinstance(shot.view.shape, Path) else shot.view.shape
    component = material.component_function(shot.component)
    transport = "surface"
    if _has_inside(shot):
        if is_all_medium(material):
            transport = "subsurface"
        elif "transmits" in material.traits:
            transport = "interior"
    dirac = material.has_dirac
    if dirac and tailored and not maps:
        dirac = batch.dirac_count(material.shading) > 0
    environment = shot.environment is not None and not shot.shows_term
    return {
        "shape": shape,
        "transport": transport,
        "staged": shot.is_staged,
        "fibre_material": "fibre" in material.traits,
        "ground": shot.shows_ground,
        "media": interiors.scattering > 0,
        "own_medium": interiors.scattering > 0 and has_medium(material),
        "several_interiors": transport == "interior" and interiors.transparent > 1,
        "two_sided": interiors.two_sided,
        "component": component,
        "environment": environment,
        "lights": bool(shot.lights),
        "sized_lights": any(
            light.size_for(material) or (light.size is not None and not tailored)
            for light in shot.lights
        ),
        "dirac": dirac,
        "dispersive": "dispersive" in material.traits if tailored else _can_disperse(material),
        "emissive": "emits" in material.traits,
        "bumped": "normal" in maps and "normal" not in material.params,
        "turned": "rotation" in maps and "rotation" not in material.params,
    }


def sharing_choices(
    shot: Shot, choices: dict[str, Any], size: tuple[int, int], samples: int
) -> dict[str, bool]:
    """What the pixels of a tailored picture share, if it is large enough to repay the further passes."""
    large = math.prod(size) >= _FEWEST_SHARING_PIXELS and samples > 1
    elaborate = choices["media"] or choices["staged"] or choices["emissive"]
    simple = not (elaborate or has_long_loops(shot.material))
    # A suffix is joined to a pixel by `eval` alone, in one medium, at no particular wavelength.
    joinable = not any(
        choices.get(name)
        for name in ("dirac", "dispersive", "spectral", "bumped", "several_interiors", "two_sided")
    )
    lit = choices["environment"] and choices["shape"] != "mesh"
    return {
        "tile_lights": large and simple and lit and choices["transport"] == "surface",
        "shared_suffixes": large and simple and joinable and choices["transport"] == "interior",
    }


def samples_in_a_draw(
    shot: Shot, choices: dict[str, Any], of_environment: int = ENVIRONMENT_SAMPLES
) -> int:
    """Few enough that llvmpipe cuts no loop short, and a power of two."""
    material = shot.material
    # Only passes/walks.glsl shares the loops' turns among several walks, and it leaves the model few.
    lone_walk = choices["staged"] or material.children or has_long_loops(material)
    walks = choices["transport"] == "subsurface"
    if (walks and lone_walk) or choices["media"] or choices["shape"] == "mesh":
        return 1
    if shot.has_fibres:
        is_heavy = material.children or has_long_loops(material)
        return 1 if is_heavy else _BATCH_AMONG_FIBRES >> (len(shot.lights) // 2).bit_length()
    directions = 1 + len(shot.lights) + (of_environment if choices["environment"] else 0)
    if choices.get("tile_lights"):  # it may split a sample, and share out the environment samples
        directions += 2 + len(shot.lights)
    calls = _CALLS_WITH_LONG_LOOPS if has_long_loops(material) else _CALLS
    directions *= _VERTICES_ON_STAGE if shot.is_staged and has_long_loops(material) else 1
    affordable = max(calls // (directions * _models_in(material)), 1)
    most = _BATCH_OF_LONG_PATHS if choices["two_sided"] else BATCH
    return min(1 << affordable.bit_length() - 1, most)


def may_take_long(shot: Shot, choices: dict[str, Any]) -> bool:
    """Whether one pixel of one draw call may run to thousands of turns."""
    has_paths = choices["transport"] != "surface" or choices["media"] or choices["staged"]
    return has_paths or has_long_loops(shot.material)


def has_long_loops(material: Material) -> bool:
    is_nested = any(child.children for child in material.children.values())  # layers multiply them
    return is_nested or "stochastic" in material.traits or has_users_loops(material.variant)


def _has_inside(shot: Shot) -> bool:
    return shot.view.shape in ("sphere", "slab", "ball") and not (
        shot.shows_term or shot.has_fibres
    )


def _models_in(material: Material) -> int:
    return sum(map(_models_in, material.children.values())) or 1


def _can_disperse(material: Material) -> bool:
    declared = any(trait.name == "dispersive" for trait in material.source.declaration.traits)
    return declared or any(map(_can_disperse, material.children.values()))
