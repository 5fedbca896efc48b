"""Changes a shader so that NaN cannot hide. Mesa's max(NaN, 0) is 0; another driver's is NaN."""

from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.checker import TypeChecker, typed
from lobelab.compiler.definitions import generated
from lobelab.compiler.types import scalar_of, width_of
from lobelab.compiler.unit import Definition, Unit

PREFIX = "strict_"


def strict(unit: Unit, scalars: Unit) -> Unit:
    """`scalars` defines `strict_max` and the like for floats; this adds the forms for vectors."""
    unit = typed(unit)
    vectors: dict[tuple[str, tuple[str, ...]], Unit] = {}
    scope = TypeChecker(unit).scope()

    def change(node: Any) -> Any:
        if isinstance(node, tree.Declare):
            scope.locals[node.symbol] = node
        if not isinstance(node, tree.Call) or node.role != "builtin":
            return node
        name = PREFIX + node.name
        # A constant may not call a function, and its value is the compiler's affair in any case.
        if name not in scalars.names or scalar_of(node.type) != "float" or scope.is_constant(node):
            return node
        if node.type != "float" and (name, node.takes) not in vectors:
            vectors[name, node.takes] = generated(_vector_form(name, node), node.place)
        return node.but(name=name, role="function")

    changed = [d.changed(change) if d.kind == "function" else d for d in unit]
    return Unit([*scalars, *(d for made in vectors.values() for d in made), *changed])


def as_written(function: Definition) -> Definition:
    """With results that are `precise`, so that the arithmetic keeps the order that it was written in.

    Mesa otherwise rewrites c * (a - 1) + 1 so that it no longer cancels; other compilers do not.
    """

    def change(node: Any) -> Any:
        if not isinstance(node, tree.Jump) or node.value is None:
            return node
        declared, value = build.variable(node.place, "value", node.value.type, node.value)
        return [declared.but(qualifiers=("precise",)), node.but(value=value)]

    return function.changed(change)


def _vector_form(name: str, call: tree.Call) -> str:
    declared = ", ".join(f"{kind} x{index}" for index, kind in enumerate(call.takes))
    components = (
        ", ".join(f"x{i}" + f"[{n}]" * (kind != "float") for i, kind in enumerate(call.takes))
        for n in range(width_of(call.type))
    )
    listed = ", ".join(f"{name}({passed})" for passed in components)
    return f"{call.type} {name}({declared}) {{ return {call.type}({listed}); }}"
