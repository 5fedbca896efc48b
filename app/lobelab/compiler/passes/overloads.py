"""Gives each overload a name of its own. For a checked unit."""

from collections.abc import Callable
from typing import Any

from lobelab.compiler import tree
from lobelab.compiler.unit import Unit, unused_name


def takes(function: tree.Function) -> tuple[str, ...]:
    """The function's argument types, in the form of a type-checked call's `takes`."""
    return tuple(
        " ".join([*(word for word in each.qualifiers if word != "const"), each.type])
        for each in function.arguments
    )


def without_overloads(unit: Unit, spelt: Callable[[str], str] = str) -> Unit:
    """`f` becomes `f_float` and `f_vec3`, by the types in which its overloads differ."""
    names: dict[tuple[str, tuple[str, ...]], str] = {}
    taken = set(unit.names)
    for name, found in unit.by_name.items():
        forms = [takes(d.function) for d in found] if len(found) > 1 else []
        taken -= {name} if forms else set()
        for form in forms:
            own = (k for i, k in enumerate(form) if any(f[i : i + 1] != (k,) for f in forms))
            words = [spelt(kind.split()[-1]).replace("[", "_").replace("]", "") for kind in own]
            stem = "_".join([name.rstrip("_"), *list(dict.fromkeys(words))[:2]])
            taken.add(new := unused_name(stem, taken))
            names[name, form] = new

    def change(node: Any) -> Any:
        if isinstance(node, tree.Function):
            return node.but(name=names.get((node.name, takes(node)), node.name))
        if isinstance(node, tree.Call) and (node.name, node.takes) in names:
            return node.but(name=names[node.name, node.takes])
        return node

    return unit.changed(change) if names else unit
