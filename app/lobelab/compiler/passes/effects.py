"""Moves whatever writes to a variable out of its expression, into a statement of its own.

GLSL evaluates from left to right, and only the side of `?:`, `&&` and `||` that it takes. Other
languages lack these expressions, or evaluate both sides.
"""

from collections.abc import Callable

from lobelab.compiler import tree
from lobelab.compiler.passes.hoisting import Hoister, LanguageFeatures, Variable
from lobelab.compiler.tree import Expr, Stmt
from lobelab.compiler.unit import Definition, Unit


def as_statements(
    unit: Unit, features: LanguageFeatures, only: Callable[[tree.Node], bool] | None = None
) -> Unit:
    """Hoists side effects in a type-checked unit; with `only`, just around matching nodes."""
    impure: set[str] = set()
    definitions = []
    for definition in unit:
        if definition.kind == "function":
            function = definition.function
            writes_global = any(isinstance(name, str) for name in tree.written(function))
            if writes_global or not impure.isdisjoint(definition.uses):
                impure.add(function.name)
            if not only or any(map(only, tree.walk(function))):
                definition = Definition.of(Hoister(features, impure, only).function(function))
        definitions.append(definition)
    return Unit(definitions)


def in_written_order(unit: Unit, only: Callable[[Definition], bool]) -> Unit:
    """Rewrites just the statements that read a variable, and then change it, in one expression.

    Drivers differ over `n + next()`, where next() changes n: Mesa reads n last.
    """
    changes: dict[str, set[Variable]] = {}  # the globals that each function writes to
    hazards: set[tree.Node] = set()

    def effects(node: tree.Node) -> tuple[set[Variable], set[Variable]]:
        """What it reads, and what it writes."""
        if isinstance(node, tree.Local | tree.Global):
            return {tree.variable_of(node)}, set()
        is_ordered = isinstance(node, Stmt | tree.Ternary) or (
            getattr(node, "operator", "") in (",", "&&", "||")
        )
        reads: set[Variable] = set()
        writes: set[Variable] = set()
        for part in tree.parts(node):
            its_reads, its_writes = effects(part)
            if not (is_ordered or reads.isdisjoint(its_writes)):
                hazards.add(node)
            reads |= its_reads
            writes |= its_writes
        if isinstance(node, tree.Call):
            writes.update(changes.get(node.name, ()))
        return reads, writes.union(map(tree.variable_of, tree.targets(node)))

    for definition in unit:
        if definition.kind == "function" and only(definition):
            written = (name for name in effects(definition.node)[1] if isinstance(name, str))
            changes.setdefault(definition.name, set()).update(written)
    return as_statements(unit, LanguageFeatures(), hazards.__contains__) if hazards else unit


def needs_statements(value: Expr, features: LanguageFeatures) -> bool:
    """Whether the expression cannot be used directly as an initialiser."""
    before: list[Stmt] = []
    Hoister(features, ()).initial(value, before)
    return bool(before)
