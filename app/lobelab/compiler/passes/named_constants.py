"""Turns numeric macros into named constants, so that exports keep the names."""

from typing import Any

from lobelab.compiler import build, builtins, tree
from lobelab.compiler.checker import TypeChecker, typed
from lobelab.compiler.types import SHAPES
from lobelab.compiler.unit import Definition, Unit, unused_name


def with_named_constants(unit: Unit) -> Unit:
    """For a checked unit. Each constant stands just above its first use."""
    scope = TypeChecker(unit).scope()
    taken = {*unit.names, *builtins.NAMES, *SHAPES}
    ours: set[str] = set()
    made: dict[tuple[str, object], tree.Declare] = {}

    def change(node: Any) -> Any:
        macro = getattr(node, "macro", None)
        if not macro or isinstance(node, tree.Global) or macro.name.startswith(("GL_", "__")):
            return node
        has_local = any(isinstance(each, tree.Local) for each in tree.walk(node))
        if has_local or not scope.is_constant(node, ours):
            return node
        value = node.but(macro=None, grouped=False)
        if (key := (macro.name, _shape(value))) not in made:
            symbol = tree.Symbol(unused_name(macro.name, taken))
            taken.add(symbol.name)
            ours.add(symbol.name)
            kind = build.type_name(node.place, node.type)
            made[key] = tree.Declare(node.place, kind, symbol, value, ("const",))
            made[key].above = macro.comments
        return tree.Global(node.place, made[key].name).of(node.type)

    changed = unit.changed(change)
    return typed(changed + Unit(map(Definition.of, made.values()))) if made else unit


def macro_names(unit: Unit) -> set[str]:
    """Those that `with_named_constants` may ask for."""
    nodes = (node for definition in unit for node in tree.walk(definition.node))
    return {node.macro.name for node in nodes if isinstance(node, tree.Expr) and node.macro}


def _shape(value: tree.Expr) -> object:
    """Equal for two uses of a macro, unless it was defined anew between them."""
    marks = ("text", "name", "operator")
    return tuple((type(n), *(getattr(n, mark, "") for mark in marks)) for n in tree.walk(value))
