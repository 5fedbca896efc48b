"""Passes chosen expressions through a function, which can record or alter their values."""

from collections.abc import Mapping

from lobelab.compiler import build
from lobelab.compiler.passes.instrument import called, instrumented, switch
from lobelab.compiler.tree import Expr
from lobelab.compiler.unit import Unit

TAP = "lobelab_tap"  # T lobelab_tap(int site, bool switched, T x), in shaders/passes/taps.glsl


def tapped(unit: Unit, sites: Mapping[Expr, int]) -> Unit:
    """For a checked unit. The sites are floats or their vectors, each with its number."""

    def change(original: Expr, rebuilt: Expr) -> Expr:
        if (number := sites.get(original)) is None:
            return rebuilt
        place = original.place
        site = build.literal(place, "int", number)
        return called(TAP, original.type, site, switch(place, number), rebuilt)

    return instrumented(unit, change)
