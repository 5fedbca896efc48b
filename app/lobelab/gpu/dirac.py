"""Whether a model has delta (Dirac) lobes, either its own or its children's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lobelab.catalog.link import link
from lobelab.errors import LobelabError
from lobelab.gpu import batch
from lobelab.gpu.programs import Shading


def has_dirac(shading: Shading, children: Mapping[str, bool]) -> bool:
    """For a model that defines `bsdf_dirac`. `children` holds the answer for each material inside."""
    variant, linked = shading.variant, link(shading.variant)
    taken = variant.taken_from("dirac")
    if not taken or any(children[name] for name in taken):
        return True
    if variant.source.declaration.takes:
        return False
    counting = linked.unit.reachable_from(["bsdf_dirac_count"]).names
    if not any(f"{name}_dirac_count" in counting for name in taken):
        return True
    return _adds_lobes(shading)


def _adds_lobes(shading: Shading) -> bool:
    """Whether a model adds delta lobes to its children's, when it has no `@takes` to say so.

    The model is run at its values, and with its own parameters at either end of their ranges.
    """
    lows: dict[str, Any] = {}
    highs: dict[str, Any] = {}
    for p in shading.variant.parameters:
        if p.kind == "bool":
            lows[p.name], highs[p.name] = False, True
        elif p.width:
            lows[p.name], highs[p.name] = (
                p.widened(end) if p.width > 1 else end for end in (p.low, p.high)
            )
    try:
        return any(
            batch.dirac_count(replace(shading, fields={**shading.fields, **ends})) > 0
            for ends in ({}, lows, highs)
        )
    except LobelabError:  # export needs no OpenGL, and an empty list of lobes does no harm
        return True
