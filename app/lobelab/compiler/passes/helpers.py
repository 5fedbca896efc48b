"""Generates helper functions for GLSL built-ins that another language lacks."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.builtins import COMPARISONS
from lobelab.compiler.checker import typed
from lobelab.compiler.definitions import generated
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.passes.effects import as_statements
from lobelab.compiler.passes.helper_maker import ARGUMENT_NAMES
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.tree import Expr
from lobelab.compiler.types import (
    SHAPES,
    is_matrix,
    is_vector,
    length_of,
    scalar_of,
    width_of,
    with_scalar,
)
from lobelab.compiler.unit import Definition, Unit, unused_name

_FORMULAS = {
    "mod": "return a - b * floor(a / b);",
    "modf": "b = trunc(a); return a - b;",
    "asinh": "return sign(a) * log(abs(a) + sqrt(a * a + 1.0));",
    "acosh": "return log(a + sqrt(a * a - 1.0));",
    "atanh": "return 0.5 * log((1.0 + a) / (1.0 - a));",
    "radians": "return a * 0.0174532925;",
    "degrees": "return a * 57.2957795;",
}
_OF_SCALARS = {
    "dot": "return a * b;",
    "normalize": "return sign(a);",
    "reflect": "return a - 2.0 * a * b * b;",
    "faceforward": "return b * c < 0.0 ? a : -a;",
    "refract": "float k = 1.0 - c * c * (1.0 - a * a * b * b);\n"
    "return k < 0.0 ? 0.0 : c * a - (c * a * b + sqrt(k)) * b;",
}
_OF_EACH_COMPONENT = {
    "isnan": "(floatBitsToUint(a{0}) & 0x7fffffffu) > 0x7f800000u",
    "isinf": "(floatBitsToUint(a{0}) & 0x7fffffffu) == 0x7f800000u",
    "mix": "c{0} ? b{0} : a{0}",
}
_OPERATIONS = {"+": "sum", "-": "difference", "/": "quotient"}

# `equal` is == of what is no scalar or vector. `matrix_arithmetic` is all but a product or a sum of two.
ONLY_IN_GLSL = frozenset(
    {"mod", "modf", "inverse", "outerProduct", "matrixCompMult", "equal", "matrix_from_any"}
).union(_OF_SCALARS)
_OF_SCALARS |= {"length": "return abs(a);", "distance": "return abs(a - b);"}
NOT_IN_METAL = frozenset({"radians", "degrees", "length", "distance", "sign"})


def with_helpers(unit: Unit, missing: Collection[str], prefix: str) -> Unit:
    """For a checked unit. A helper stands just above its first use."""
    unit = as_statements(
        unit, LanguageFeatures(), _updates_matrix
    )  # so that its target can be repeated
    structs, taken = structs_of(unit), unit.names
    known: set[tuple[str, str]] = set()
    made: list[Definition] = []

    def change(node: Any) -> Any:
        if _updates_matrix(node):
            node = _written_out(node, change)
        if not isinstance(node, Expr) or not (helper := _helper(node, missing, structs)):
            return node
        operands: Any = tuple(tree.parts(node))
        name = unused_name(f"{prefix}_{helper[0]}", taken)
        kinds = getattr(node, "takes", ()) or [operand.type for operand in operands]
        listed = ", ".join(
            f"{kind} {letter}" for kind, letter in zip(kinds, ARGUMENT_NAMES, strict=False)
        )
        if (name, listed) not in known:
            known.add((name, listed))
            made.extend(generated(f"{node.type} {name}({listed}) {{\n{helper[1]}\n}}", node.place))
        call = tree.Call(node.place, name, operands).of(node.type)
        return build.negation(call) if getattr(node, "operator", "") == "!=" else call

    while (changed := unit.changed(change)).definitions != unit.definitions:
        unit, made = typed(changed + Unit(made)), []  # a helper may need helpers
    return unit


def plain_constructor(node: Any) -> Any:
    """A constructor whose arguments have its own component type, and no surplus components."""
    if not (isinstance(node, tree.Call) and node.role == "constructor" and node.type in SHAPES):
        return node
    arguments, room = [], width_of(node.type)
    for argument in node.arguments:
        if width_of(argument.type) > room:
            argument = build.swizzle(argument, "xyzw"[:room])
        room -= width_of(argument.type)
        arguments.append(
            build.converted(argument, with_scalar(argument.type, scalar_of(node.type)))
        )
    if [argument.type for argument in arguments] == [node.type]:
        return arguments[0]
    return node.but(arguments=tuple(arguments))


def _updates_matrix(node: Any) -> bool:
    is_write = isinstance(node, tree.Assign | tree.Increment)
    return is_write and node.operator != "=" and is_matrix(node.type)


def _written_out(node: tree.Assign | tree.Increment, change: Any) -> Expr:
    """`m += x` as `m = m + x`, where that sum needs a helper."""
    value = node.value if isinstance(node, tree.Assign) else build.literal(node.place, "float", 1)
    plain = tree.Binary(node.place, node.operator[0], node.target, value).of(node.type)
    if (call := change(plain)) is plain:
        return node
    return tree.Assign(node.place, "=", node.target, call).of(node.type)


def _helper(
    node: Expr, missing: Collection[str], structs: Mapping[str, tree.Struct]
) -> tuple[str, str] | None:
    """The name and the body of the function that takes the node's place."""
    kinds = [part.type for part in tree.parts(node) if isinstance(part, Expr)]
    if "constant_select" in missing and _is_constant_select(node, kinds):
        return "select", f"return {'a ? b : c' if kinds[0] == 'bool' else 'mix(a, b, c)'};"
    if isinstance(node, tree.Call) and node.role == "builtin" and node.name in COMPARISONS:
        is_needed = "constant_comparison" in missing and _is_folded(node)  # by glslang, to one bool
        return (node.name, f"return {node.name}(a, b);") if is_needed else None
    if isinstance(node, tree.Call) and node.role == "builtin" and node.name in missing:
        body = _built_in(node.name, kinds, node.type)
        return (node.name, body) if body else None
    if isinstance(node, tree.Call) and node.role == "constructor" and "matrix_from_any" in missing:
        body = _constructor(kinds, node.type)
        return (f"to_{node.type}", body) if body else None
    if not isinstance(node, tree.Binary | tree.Unary):
        return None
    if node.operator in ("==", "!=") and (kinds[0] not in SHAPES or is_matrix(kinds[0])):
        if not (struct := structs.get(kinds[0])) and (length := length_of(kinds[0])) > 4:
            loop = f"for (int i = 0; i < {length}; i++) {{ if (a[i] != b[i]) return false; }}"
            return "equal", f"{loop}\nreturn true;"
        parts = [f".{field.name}" for field in struct.fields] if struct else _indices(kinds[0])
        return "equal", f"return {' && '.join(f'a{part} == b{part}' for part in parts)};"
    mark, is_sum = node.operator, len(set(kinds)) == 1 and len(kinds) == 2 and node.operator != "/"
    if (
        is_matrix(node.type)
        and "matrix_arithmetic" in missing
        and mark in _OPERATIONS
        and not is_sum
    ):
        sides = [x + "{0}" * is_matrix(kind) for x, kind in zip("ab", kinds, strict=False)]
        column = f" {mark} ".join(sides) if len(sides) == 2 else mark + sides[0]
        return _OPERATIONS[mark], _each(node.type, column)
    return None


def _is_constant_select(node: Expr, kinds: Sequence[str]) -> bool:
    """A choice of vectors that naga would try to work out, which can crash it."""
    is_mix = isinstance(node, tree.Call) and (node.role, node.name) == ("builtin", "mix")
    selects = isinstance(node, tree.Ternary) or (is_mix and scalar_of(kinds[-1]) == "bool")
    return selects and is_vector(node.type) and _is_folded(node)


def _is_folded(value: Expr) -> bool:
    """Whether a compiler may constant-fold it: it has no local, no call and no side effect."""
    return not any(
        isinstance(node, tree.Local)
        or (isinstance(node, tree.Call) and node.role in ("function", ""))
        or tree.targets(node)
        for node in tree.walk(value)
    )


def _indices(kind: str) -> list[str]:
    return [f"[{index}]" for index in range(length_of(kind))]


def _each(kind: str, element: str) -> str:
    if width_of(kind) == 1:
        return f"return {element.format('')};"
    parts = _indices(kind) if is_matrix(kind) else [f".{x}" for x in "xyzw"[: width_of(kind)]]
    return f"return {kind}({', '.join(map(element.format, parts))});"


def _built_in(name: str, kinds: Sequence[str], result: str) -> str:
    if name in _FORMULAS:
        return _FORMULAS[name]
    if name in _OF_SCALARS:
        return "" if is_vector(kinds[0]) else _OF_SCALARS[name]
    if name in _OF_EACH_COMPONENT:
        by_number = name == "mix" and scalar_of(kinds[-1]) != "bool"
        return "" if by_number else _each(result, _OF_EACH_COMPONENT[name])
    if name == "sign":
        return "return clamp(a, -1, 1);" if scalar_of(result) == "int" else ""
    if name == "inverse":
        return _inverse(length_of(result))
    columns = {"outerProduct": "a * b{0}", "matrixCompMult": "a{0} * b{0}"}
    return _each(result, columns[name]) if name in columns else ""


def _inverse(size: int) -> str:
    """The adjugate over the determinant."""

    def cofactor(column: int, row: int) -> str:
        others = [i for i in range(size) if i != column], "xyzw"[:size].replace("xyzw"[row], "")
        minor = ", ".join(f"a[{index}].{others[1]}" for index in others[0])
        sign = "-" * ((column + row) % 2)
        return sign + (f"determinant(mat{size - 1}({minor}))" if size > 2 else minor)

    entries = (cofactor(row, column) for column in range(size) for row in range(size))
    return f"return mat{size}({', '.join(entries)}) * (1.0 / determinant(a));"


def _constructor(kinds: Sequence[str], result: str) -> str:
    """Empty for one that every language has: a vector's, or a matrix's from columns or numbers."""
    if result not in SHAPES or not any(map(is_matrix, [result, *kinds])) or list(kinds) == [result]:
        return ""
    _, columns, rows = SHAPES[result]
    shapes = [SHAPES[kind][1:] for kind in kinds]
    if is_matrix(result) and shapes in ([(1, rows)] * columns, [(1, 1)] * columns * rows):
        return ""
    if is_matrix(result) and len(kinds) == 1 and not is_vector(kinds[0]):
        _, had_columns, had_rows = SHAPES[kinds[0]] if is_matrix(kinds[0]) else ("", 0, 0)
        diagonal = "1.0" if had_columns else "a"
        numbers = [
            f"a[{c}][{r}]" if c < had_columns and r < had_rows else diagonal if c == r else "0.0"
            for c in range(columns)
            for r in range(rows)
        ]
    else:
        pairs = zip(ARGUMENT_NAMES, kinds, strict=False)
        numbers = [number for name, kind in pairs for number in _numbers(name, kind)]
    return f"return {result}({', '.join(numbers[: columns * rows])});"


def _numbers(name: str, kind: str) -> Iterator[str]:
    _, columns, rows = SHAPES[kind]
    for column in _indices(kind) if columns > 1 else [""]:
        yield from (name + column + f"[{row}]" * (rows > 1) for row in range(rows))
