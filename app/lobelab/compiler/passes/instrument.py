"""Shared code of the passes that instrument a shader. See shaders/passes/switches.glsl."""

from collections.abc import Callable, Container, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.compiler import build, tree
from lobelab.compiler.tokens import Place
from lobelab.compiler.tree import Expr
from lobelab.compiler.unit import Definition, Unit

FLOATS = ("float", "vec2", "vec3", "vec4")
SWITCHES = "lobelab_switches"
MAX_SWITCHES = 4096

# Takes an expression as it was, and as it is with its parts changed.
Change = Callable[[Any, Any], Expr]


def with_values_changed(node: tree.N, change: Change) -> tree.N:
    """Rewrites each r-value from the leaves up, except those that must stay constant."""

    def visit(each: Any) -> Any:
        if isinstance(each, tree.TypeName) or is_constant_declaration(each):
            return each
        if isinstance(each, tree.Case):
            return tree.mapped(each, lambda part: part if part in each.labels else visit(part))
        written = tree.targets(each)
        rebuilt = tree.mapped(each, lambda part: part if part in written else visit(part))
        return change(each, rebuilt) if isinstance(each, Expr) else rebuilt

    result: tree.N = visit(node)
    return result


def values_in(node: tree.Node) -> list[Expr]:
    """The expressions that `with_values_changed` visits, in evaluation order."""
    found: dict[Expr, None] = {}

    def note(original: Expr, rebuilt: Expr) -> Expr:
        found[original] = None
        return rebuilt

    with_values_changed(node, note)
    return list(found)


def instrumented(unit: Unit, change: Change) -> Unit:
    """`with_values_changed`, for every function."""

    def changed() -> Iterator[Definition]:
        for definition in unit:
            node = definition.node
            new = with_values_changed(node, change) if definition.kind == "function" else node
            yield definition if new is node else Definition.of(new)

    return Unit(changed())


def is_constant_declaration(node: tree.Node) -> bool:
    return isinstance(node, tree.Declare) and "const" in node.qualifiers and node.value is not None


def without_compound_assignments(unit: Unit) -> Unit:
    """`x /= y` as `x = x / y`, so that the quotient is an expression of its own."""

    def change(node: Any) -> Any:
        if not isinstance(node, tree.Assign) or node.operator == "=":
            return node
        inside = list(tree.walk(node.target))
        if any(tree.targets(each) or getattr(each, "role", "") == "function" for each in inside):
            return node  # it may be evaluated only once
        read = tree.rewritten(node.target, tree.Node.but)
        value = tree.Binary(node.place, node.operator[:-1], read, node.value).of(node.type)
        return node.but(operator="=", value=value)

    return Unit(d.changed(change) if d.kind == "function" else d for d in unit)


def callee(unit: Unit, call: tree.Call) -> tree.Function | None:
    """The overload that a checked call means. None for a built-in or a constructor."""
    wanted = [taken.split()[-1] for taken in call.takes]
    for definition in unit.by_name.get(call.name, ()) if call.role == "function" else ():
        if [argument.type for argument in definition.function.arguments] == wanted:
            return definition.function
    return None


def inlined_count(unit: Unit, sites: Container[Expr], entry: str) -> int:
    """How many copies of the sites a driver compiles, once it has inlined every call."""
    counts: dict[tree.Function | None, int] = {}
    for definition in unit.reachable_from([entry]):
        if definition.kind == "function":
            nodes = list(tree.walk(definition.node))
            calls = (callee(unit, node) for node in nodes if isinstance(node, tree.Call))
            own = sum(node in sites for node in nodes)
            counts[definition.function] = own + sum(counts.get(each, 0) for each in calls)
    return max(counts.values(), default=0)


def called(name: str, kind: str, *arguments: Expr) -> Expr:
    takes = tuple(argument.type for argument in arguments)
    return tree.Call(arguments[-1].place, name, arguments, role="function", takes=takes).of(kind)


def switch(place: Place, number: int) -> Expr:
    """A bool that the host sets, so that one program serves many experiments."""
    words = tree.Global(place, SWITCHES).of(f"uvec4[{MAX_SWITCHES // 128}]")
    four = tree.Index(place, words, build.literal(place, "int", number // 128)).of("uvec4")
    word = build.swizzle(four, "xyzw"[number // 32 % 4])
    bit = tree.Binary(place, "&", word, build.literal(place, "uint", 1 << number % 32)).of("uint")
    return tree.Binary(place, "!=", bit, build.literal(place, "uint", 0)).of("bool")


def switch_words(numbers: Iterable[int]) -> NDArray[np.uint32]:
    """The value of the uniform, with those switches on."""
    words = np.zeros(MAX_SWITCHES // 32, np.uint32)
    for number in numbers:
        words[number // 32] |= np.uint32(1 << number % 32)
    return words.reshape(-1, 4)
