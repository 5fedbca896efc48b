"""A material's checked tree, and which parts of it the user wrote."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from lobelab.catalog.link import link
from lobelab.catalog.names import CONTRACT
from lobelab.catalog.source import is_in_library
from lobelab.catalog.variant import Variant
from lobelab.compiler import tree
from lobelab.compiler.checker import typed
from lobelab.compiler.passes.instrument import (
    SWITCHES,
    callee,
    switch_words,
    values_in,
    without_compound_assignments,
)
from lobelab.compiler.unit import Unit
from lobelab.gpu.programs import Shading
from lobelab.material import Material


class Code:
    """A type-checked unit with `x *= y` expanded to `x = x * y`. Nodes are compared by identity."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit

    def functions(self, entry: str = "eval", library: bool = False) -> list[tree.Function]:
        """The user's functions that `bsdf_ENTRY` reaches, callees first; and the library's if asked."""
        reached = self.unit.reachable_from([CONTRACT + entry])
        found = (d for d in reached if d.kind == "function")
        return [d.function for d in found if library or not is_in_library(d.path)]

    def expressions(self, entry: str = "eval") -> list[tree.Expr]:
        """Every expression that those functions read, operands before their operation."""
        return [node for function in self.functions(entry) for node in values_in(function)]

    def callee(self, call: tree.Call) -> tree.Function | None:
        """None for a built-in or a constructor."""
        return callee(self.unit, call)


def has_users_code(material: Material) -> bool:
    unit = link(material.variant).unit
    return any(d.kind == "function" and not is_in_library(d.path) for d in unit)


def code_of(material: Material) -> Code:
    """The material's code, shared by all settings that use the same program."""
    return _code(material.variant)


def shading_of(
    case: Material, unit: Unit, switched: Iterable[int] = (), strict: bool = False, **inputs: Any
) -> Shading:
    """The case's values with an instrumented unit, its switches, and its other uniforms."""
    inputs[SWITCHES] = switch_words(switched)
    return replace(case.shading, code=unit, inputs=inputs, strict=strict)


@lru_cache(maxsize=16)
def _code(variant: Variant) -> Code:
    unit = link(variant).unit
    entries = [name for name in unit.names if name.startswith(CONTRACT)]
    return Code(without_compound_assignments(typed(unit, entries)))
