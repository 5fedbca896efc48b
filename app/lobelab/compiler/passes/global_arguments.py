"""Turns a global into an argument of every function that needs it."""

from collections.abc import Callable, Collection
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.passes.overloads import takes
from lobelab.compiler.unit import Definition, Unit

MAX_THREADED = 64

# Given a function that needs the value: the function with a variable that holds it, or None.
Supplier = Callable[[tree.Function], tuple[tree.Function, tree.Declare] | None]


def global_to_argument(unit: Unit, name: str, argument: tree.Declare, supplied: Supplier) -> Unit:
    """For a checked unit, in order. A function that has no supply gains a copy of `argument`."""
    gained: dict[tuple[str, tuple[str, ...]], tuple[str, ...]] = {}
    needy = {name}
    definitions = []
    for definition in unit:
        if definition.kind == "function" and not needy.isdisjoint(definition.uses):
            old = definition.function
            own = argument.but(symbol=tree.Symbol(argument.name), place=old.place)
            supply = supplied(old)
            function, holder = supply or (old, own)
            if (body := _reading(function.body, name, holder, gained)) is not function.body:
                function = function.but(body=body)
                if not supply:
                    function = function.but(arguments=(*function.arguments, own))
                    gained[old.name, takes(old)] = takes(function)
                    needy.add(old.name)
                definition = Definition.of(function)
        if definition.name != name:
            definitions.append(definition)
    return Unit(definitions)


def without_global_variables(unit: Unit, entries: Collection[str]) -> Unit:
    """Each becomes a local of the entries, so none keeps its value from one call to the next."""
    count = 0
    for definition in unit:
        if isinstance(node := definition.node, tree.Declare) and not node.qualifiers:
            if (count := count + 1) > MAX_THREADED:
                problem = f"this target has no global variables, and {MAX_THREADED} at most"
                raise node.place.error(f"{problem} can become arguments; put them in a struct")
            argument = tree.Declare(node.place, node.type_name, node.symbol, None, ("inout",))

            def supplied(function: tree.Function, node: tree.Declare = node) -> Any:
                if function.name not in entries:
                    return None
                local = node.but(symbol=tree.Symbol(node.name), above=(), remark="", joined=False)
                body = function.body.but(statements=(local, *function.body.statements))
                return function.but(body=body), local

            unit = global_to_argument(unit, node.name, argument, supplied)
    return unit


def _reading(
    body: tree.Block,
    name: str,
    holder: tree.Declare,
    gained: dict[tuple[str, tuple[str, ...]], tuple[str, ...]],
) -> tree.Block:
    def change(node: Any) -> Any:
        if isinstance(node, tree.Global) and node.name == name:
            return build.use(holder).but(place=node.place, stands_for=node)
        if isinstance(node, tree.Call) and (new := gained.get((node.name, node.takes))):
            return node.but(arguments=(*node.arguments, build.use(holder)), takes=new)
        return node

    return tree.rewritten(body, change)
