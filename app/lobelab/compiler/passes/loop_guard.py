"""Adds iteration counters to loops, so that an infinite loop stops on any driver."""

from collections.abc import Callable
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit

OVERRUN = (
    "loop_overrun"  # bool loop_overrun(inout int turns, int loop), in shaders/passes/loops.glsl
)

_SHORT = 64  # iterations; a guard would only prevent unrolling such a loop


def guarded(unit: Unit, is_suspect: Callable[[Definition], bool]) -> tuple[Unit, list[Place]]:
    """The unit, and the places of its guarded loops, which are numbered from 1 in that order."""
    places: list[Place] = []

    def change(node: Any) -> Any:
        if isinstance(node, tree.Jump) and node.keyword == "discard":
            return []  # `discard` signals an overrun, and means nothing in a BRDF
        if not isinstance(node, tree.Loop) or _is_short(node):
            return node
        places.append(place := node.place)
        declared, turns = build.variable(place, "turns", "int", build.literal(place, "int", 0))
        test = tree.Call(place, OVERRUN, (turns, build.literal(place, "int", len(places))))
        guard = tree.If(place, test, build.block(place, tree.Jump(place, "break")))
        body = node.body.but(statements=(guard, *node.body.statements))
        return tree.Block(place, (declared, node.but(body=body)))

    suspects = (d.changed(change) if d.kind == "function" and is_suspect(d) else d for d in unit)
    return Unit(suspects), places


def has_loop(definition: Definition) -> bool:
    return any(isinstance(node, tree.Loop) for node in tree.walk(definition.node))


def _is_short(loop: tree.Loop) -> bool:
    """Whether it is plainly `for (int i = 0; i < 8; i++)`, around nothing that could be long."""
    match loop:
        case tree.Loop(
            start=(tree.Declare(symbol=counter, value=tree.Literal(type="int") as first),),
            test=tree.Binary(
                operator="<" | "<=",
                left=tree.Local() as tested,
                right=tree.Literal(type="int") as last,
            ),
            step=tree.Increment(operator="++", target=tree.Local() as stepped),
        ) if tested.symbol is stepped.symbol is counter:
            inside = list(tree.walk(loop.body))
            calls = (node for node in inside if isinstance(node, tree.Call))
            return (
                int(last.text, 0) - int(first.text, 0) < _SHORT
                and counter not in tree.written(loop.body)
                and not any(isinstance(node, tree.Loop) for node in inside)
                and all(call.role in ("builtin", "constructor") for call in calls)
            )
    return False
