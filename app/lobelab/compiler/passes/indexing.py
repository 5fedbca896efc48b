"""Removes writes to a vector or a matrix through a dynamic index."""

from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.passes.helper_maker import HelperMaker
from lobelab.compiler.tree import Expr
from lobelab.compiler.types import SHAPES, is_matrix, length_of
from lobelab.compiler.unit import Unit


def without_indexed_writes(unit: Unit, prefix: str) -> Unit:
    """For a checked unit whose writes are statements. `v[i] = x` becomes `v = with_component(v, i, x)`."""
    nodes = (node for definition in unit for node in tree.walk(definition.node))
    return _Writes(unit, prefix).result() if any(map(_is_indexed_write, nodes)) else unit


def plain_write(node: tree.Assign | tree.Increment) -> tree.Assign:
    """`a += b` as `a = a + b`, for a target that has no effect."""
    if isinstance(node, tree.Assign):
        mark, value = node.operator[:-1], node.value
    else:
        mark, value = node.operator[0], build.literal(node.place, SHAPES[node.type][0], 1)
    value = tree.Binary(node.place, mark, node.target, value).of(node.type) if mark else value
    return tree.Assign(node.place, "=", node.target, value).of(node.type)


def is_indexed_at_run_time(node: Expr) -> bool:
    return (
        isinstance(node, tree.Index)
        and node.owner.type in SHAPES
        and not isinstance(node.index, tree.Literal)
    )


def _is_indexed_write(node: tree.Node) -> bool:
    if not isinstance(node, tree.Assign | tree.Increment):
        return False
    target = node.target
    while isinstance(target, tree.Member | tree.Index):
        if is_indexed_at_run_time(target):
            return True
        target = target.owner
    return False


class _Writes(HelperMaker):
    def rule(self, node: Any) -> Any:
        while _is_indexed_write(node):
            node = plain_write(node)
            target, value = node.target, node.value
            node = node.but(target=target.owner, value=self._replaced(target, value))
            node.type = target.owner.type
        return node

    def _replaced(self, part: Any, value: Expr) -> Expr:
        """The vector or the matrix that owns the part, with the value in its place."""
        kind, length = part.owner.type, length_of(part.owner.type)
        if isinstance(part, tree.Member):
            body = f"{kind} c = a;\nc.{part.name} = b;\nreturn c;"
            return self.call(f"with_{part.name}", kind, [part.owner, value], body)
        kept = (f"a[{i}]" if is_matrix(kind) else f"a.{'xyzw'[i]}" for i in range(length))
        chosen = ", ".join(f"b == {i} ? c : {own}" for i, own in enumerate(kept))
        stem = "with_column" if is_matrix(kind) else "with_component"
        operands = [part.owner, build.converted(part.index, "int"), value]
        return self.call(stem, kind, operands, f"return {kind}({chosen});")
