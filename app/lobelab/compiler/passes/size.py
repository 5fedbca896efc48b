"""Refuses a shader that is short to write, but that would exhaust the passes or the driver.

A driver inlines every call, and takes every variable apart into its numbers.
"""

from collections.abc import Collection

from lobelab.compiler import tree
from lobelab.compiler.passes.overloads import takes
from lobelab.compiler.types import element_of, is_array, length_of, width_of
from lobelab.compiler.unit import Unit

MAX_NUMBERS = 262_144  # in one variable, and in all the globals that have no first value
MAX_INLINED = 1_000_000  # nodes of the tree, in one entry with its calls inlined


def check_size(unit: Unit, entries: Collection[str]) -> None:
    """For a checked unit, in order."""
    numbers: dict[str, int] = {}  # by a struct's name
    inlined: dict[tuple[str, tuple[str, ...]], int] = {}
    zeros = 0

    def numbers_in(kind: str) -> int:
        if is_array(kind):
            return length_of(kind) * numbers_in(element_of(kind))
        return numbers.get(kind) or width_of(kind)

    for definition in unit:
        top, size = definition.node, 0
        for node in tree.walk(top):
            size += 1
            if isinstance(node, tree.Call) and node.role == "function":
                size += inlined.get((node.name, node.takes), 0)
            elif isinstance(node, tree.TypeName) and numbers_in(node.type) > MAX_NUMBERS:
                raise node.place.error(f"a variable may hold {MAX_NUMBERS:,} numbers at most")
        if isinstance(top, tree.Struct):
            numbers[top.name] = sum(numbers_in(field.type) for field in top.fields)
        elif isinstance(top, tree.Function):
            inlined[top.name, takes(top)] = min(size, MAX_INLINED + 1)
            if size > MAX_INLINED and top.name in entries:
                problem = (
                    f"with its calls inlined, {top.name}() has over {MAX_INLINED:,} operations"
                )
                raise top.place.error(f"{problem}; repeat a call with a loop instead")
        elif top.value is None and (zeros := zeros + numbers_in(top.type)) > MAX_NUMBERS:
            raise top.place.error(f"the global variables may hold {MAX_NUMBERS:,} numbers in all")
