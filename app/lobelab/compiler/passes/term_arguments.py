"""Passes a term's own parameters to it, so that a model can call every term in the same way.

A term takes its numeric parameters as its last arguments, under their declared names. A call that
leaves them out gets them from the caller's `Params`. A caller without one, such as a masking term
that needs the distribution's Lambda, gains the same arguments in turn.
"""

from collections.abc import Mapping
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.unit import Definition, Unit

# By a function's name and the number of arguments that a call gives: the names of the rest.
_Missing = dict[tuple[str, int], list[str]]


def with_term_arguments(unit: Unit, types: Mapping[str, str]) -> Unit:
    """`types` has each parameter's. The unit need not be checked."""
    missing: _Missing = {}
    definitions = list(unit)
    names = set(types)
    # Going round again serves a function that a prototype let its caller come before.
    for _ in range(2 if types else 0):
        for index, definition in enumerate(definitions):
            if definition.kind != "function" or names.isdisjoint(definition.mentions):
                continue
            function = _completed(definition.function, missing, types)
            if function is not definition.node:
                definitions[index] = Definition.of(function)
            arguments = [argument.name for argument in function.arguments]
            others = [d for d in unit.by_name[function.name] if d.place != definition.place]
            written = {len(d.function.arguments) for d in others if d.kind == "function"}
            for count in reversed(range(len(arguments))):
                if arguments[count] not in types:
                    break
                if count not in written or count == len(unit.definitions[index].function.arguments):
                    missing[function.name, count] = arguments[count:]
                    names.add(function.name)
    return Unit(definitions)


def _completed(
    function: tree.Function, missing: _Missing, types: Mapping[str, str]
) -> tree.Function:
    arguments = {argument.symbol.name: argument for argument in function.arguments}
    params = next((each for each in function.arguments if each.type_name.name == "Params"), None)
    gained: list[tree.Declare] = []

    def passed(name: str) -> tree.Expr:
        if params:
            return tree.Member(params.place, build.use(params), name)
        if name not in arguments:
            arguments[name] = build.variable(function.place, name, types[name])[0]
            gained.append(arguments[name])
        return build.use(arguments[name])

    def change(node: Any) -> Any:
        if isinstance(node, tree.Call) and (rest := missing.get((node.name, len(node.arguments)))):
            return node.but(arguments=(*node.arguments, *map(passed, rest)))
        return node

    function = tree.rewritten(function, change)
    return function.but(arguments=(*function.arguments, *gained)) if gained else function
