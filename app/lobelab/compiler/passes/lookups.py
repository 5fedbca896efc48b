"""Moves long constant arrays into a texture.

Drivers copy such an array wherever it is indexed, after inlining, and may never finish compiling.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.compiler import tree
from lobelab.compiler.definitions import generated
from lobelab.compiler.types import SHAPES, element_of, is_array, is_matrix, length_of, scalar_of
from lobelab.compiler.unit import Definition, Unit

SAMPLER = "lobelab_lookups"
LONG = 256  # elements

_WIDTH = 1024  # the most that every driver takes
_EXACT = 2**24  # whole numbers up to this survive as floats


def with_lookups(
    unit: Unit, only: Callable[[Definition], bool] = lambda _: True
) -> tuple[Unit, NDArray[np.float32] | None]:
    """Of a checked unit. Also gives the texels for SAMPLER, if it has any array to move."""
    long = [d for d in unit if d.kind == "global" and only(d) and _is_long(d.node)]
    if not long:
        return unit, None
    names = {definition.name for definition in long}
    users = [d for d in unit if d not in long and not d.mentions.isdisjoint(names)]
    for user in users:
        nodes = list(tree.walk(user.node))
        indexed = {n.owner for n in nodes if isinstance(n, tree.Index) and user.kind == "function"}
        names -= {n.name for n in nodes if isinstance(n, tree.Global) and n not in indexed}
    texels: list[NDArray[np.float32]] = []
    readers: dict[str, Unit] = {}
    for definition in (d for d in long if d.name in names):
        if (values := _texels(definition.node, unit)) is not None:
            readers[definition.name] = _reader(definition, sum(map(len, texels)), len(values))
            texels.append(values)
    if not readers:
        return unit, None

    def change(node: Any) -> Any:
        name = getattr(node.owner, "name", "") if isinstance(node, tree.Index) else ""
        if name not in readers or not isinstance(node.owner, tree.Global):
            return node
        index = tree.Call(node.place, "int", (node.index,), role="constructor").of("int")
        return tree.Call(node.place, name, (index,), role="function", takes=("int",)).of(node.type)

    made = [*generated(f"uniform sampler2D {SAMPLER};", long[0].place)]
    for each in unit:
        made += readers.get(each.name) or [each.changed(change) if each in users else each]
    flat = np.concatenate(texels)
    return Unit(made), np.pad(flat, ((0, -len(flat) % _WIDTH), (0, 0))).reshape(-1, _WIDTH, 4)


def _is_long(node: Any) -> bool:
    if "const" not in node.qualifiers or not is_array(node.type) or length_of(node.type) < LONG:
        return False
    return (kind := element_of(node.type)) in SHAPES and not is_matrix(kind)


def _texels(node: Any, unit: Unit) -> NDArray[np.float32] | None:
    from lobelab.compiler.checker import (
        TypeChecker,  # slow to import, and the library never needs it
    )
    from lobelab.compiler.constants import NotConstant

    items = getattr(node.value, "arguments", ())
    try:
        values: Any = [float(item.text.rstrip("u")) for item in items]  # plain numbers, quickly
    except (AttributeError, ValueError):
        values = []
    try:
        values = values or TypeChecker(unit).value(node.value)
    except NotConstant:
        return None
    rows = np.array(values, np.float64).reshape(length_of(node.type), -1)
    if scalar_of(element_of(node.type)) != "float" and np.abs(rows).max() > _EXACT:
        return None
    return np.pad(rows, ((0, 0), (0, 4 - rows.shape[1]))).astype(np.float32)


def _reader(array: Definition, start: int, length: int) -> Unit:
    """A function of the array's name."""
    kind = element_of(array.node.type)  # type: ignore[union-attr]
    code = f"""{kind} {array.name}(int index) {{
        int at = {start} + clamp(index, 0, {length - 1});
        return {kind}(texelFetch({SAMPLER}, ivec2(at & {_WIDTH - 1}, at / {_WIDTH}), 0));
    }}"""
    return generated(code, array.place)
