"""A material as a GPU with 16-bit floats would run it. See docs/half-precision.md."""

from dataclasses import replace
from functools import lru_cache

from lobelab.catalog.link import link
from lobelab.catalog.names import CONTRACT
from lobelab.catalog.variant import Variant
from lobelab.compiler.checker import typed
from lobelab.compiler.passes.half import in_half
from lobelab.compiler.passes.instrument import without_compound_assignments
from lobelab.compiler.unit import Unit
from lobelab.gpu.programs import Shading, pass_unit

_VALUES = tuple(CONTRACT + name for name in ("eval", "diffuse", "specular", "d", "g", "f"))


def in_half_precision(shading: Shading, is_stochastic: bool = False) -> Shading:
    """The shading with its value and components in fp16. Stochastic samples keep their weights."""
    return replace(shading, code=_code(shading.variant, is_stochastic))


@lru_cache(maxsize=16)
def _code(variant: Variant, is_stochastic: bool) -> Unit:
    unit = without_compound_assignments(typed(link(variant).unit))
    entries = [name for name in _VALUES if name in unit.names]
    sampler = "" if is_stochastic else f"{CONTRACT}sample"
    return pass_unit("half") + in_half(unit, entries, sampler, _VALUES[0])
