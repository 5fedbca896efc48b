"""Finds the type of each expression, and has the dialect write it."""

import re
from collections.abc import Callable
from dataclasses import replace

from tree_sitter import Node

from lobelab.export.translate.dialect import lacks
from lobelab.export.translate.scope import Scope, blaming, descendants, part, parts
from lobelab.export.translate.typed import (
    BUILT_INS,
    MATRICES,
    TYPES,
    Call,
    Unsupported,
    Value,
    common_scalar,
    is_vector,
    scalar_of,
    signature,
    vector_of,
    width_of,
    with_scalar,
)

_TESTS = ("<", "<=", ">", ">=", "==", "!=", "&&", "||")
_STPQ = str.maketrans("stpq", "xyzw")


def expression(scope: Scope, node: Node) -> Value:
    if node.type not in _KINDS:
        raise scope.refusal(node)
    with blaming(node):
        return _KINDS[node.type](scope, node)


def converted(scope: Scope, value: Value, kind: str) -> Value:
    """The value as another type of the same shape."""
    if value.type == kind:
        return value
    if with_scalar(value.type, scalar_of(kind)) != kind:
        raise Unsupported(f"this is a {value.type}, where a {kind} is needed")
    if re.fullmatch(r"-?\d+", value.text) and kind == "float":
        return Value(f"{value.text}.0", kind, value.operator)
    if value.text.isdigit() and kind == "uint":
        return Value(f"{value.text}u", kind)
    return scope.dialect.construct(Call(kind, (value,), kind))


def operated(scope: Scope, left: Value, operator: str, right: Value, gap: str) -> Value:
    kinds = (left.type, right.type)
    if not TYPES.issuperset(kinds) or (operator in _TESTS and MATRICES.keys() & kinds):
        raise lacks(scope.dialect, f"{operator} on a struct or a matrix", "compare its parts")
    if operator in ("<<", ">>"):
        return scope.dialect.binary(left, operator, right, gap, left.type)
    scalar = common_scalar(kinds)
    left, right = (converted(scope, v, with_scalar(v.type, scalar)) for v in (left, right))
    # A matrix times a vector is a vector.
    kind = max(left.type, right.type, key=lambda kind: (is_vector(kind), width_of(kind)))
    return scope.dialect.binary(left, operator, right, gap, "bool" if operator in _TESTS else kind)


def _name(scope: Scope, node: Node) -> Value:
    if (variable := scope.variables.get(scope.text(node))) is None:
        raise lacks(scope.dialect, f"`{scope.text(node)}`", "define it, or make it a parameter")
    return Value(variable.name, variable.type)


def _number(scope: Scope, node: Node) -> Value:
    text = scope.text(node).lower().removeprefix("+")
    operator = "unary" if text.startswith("-") else ""
    if whole := re.fullmatch(r"(-?)(0x[0-9a-f]+|0[0-7]*|[1-9]\d*)(u?)", text):
        sign, digits, suffix = whole.groups()
        digits = str(int(digits, 8)) if digits.isdigit() and digits[0] == "0" else digits
        return Value(sign + digits + suffix, "uint" if suffix else "int", operator)
    real = re.fullmatch(r"(-?)(\d*)(?:(\.)(\d*))?(e[-+]?\d+)?f?", text)
    if not real or not (real[3] or real[5]):
        raise lacks(scope.dialect, f"the number {text}", "write a float, an int or a uint")
    fraction = f".{real[4] or 0}" if real[3] else ""
    return Value(f"{real[1]}{real[2] or 0}{fraction}{real[5] or ''}", "float", operator)


def _brackets(scope: Scope, node: Node) -> Value:
    (inside,) = parts(node)
    value = expression(scope, inside)
    if inside.type == "conditional_expression" and not value.operator:
        return value  # it has become a call
    return Value(scope.spliced(node, lambda _: value.text), value.type)


def _unary(scope: Scope, node: Node) -> Value:
    operator, value = scope.text(part(node, "operator")), expression(scope, part(node, "argument"))
    if operator == "+":
        return value
    return Value(operator + value.primary, value.type, "unary")


def _binary(scope: Scope, node: Node) -> Value:
    left, right = part(node, "left"), part(node, "right")
    operator = scope.text(part(node, "operator"))
    if operator in ("&&", "||"):
        _check_pure(scope, right, operator)
    sides = expression(scope, left), expression(scope, right)
    return operated(scope, sides[0], operator, sides[1], scope.between(left, right))


def _choice(scope: Scope, node: Node) -> Value:
    _check_pure(scope, node, "?:")
    nodes = [part(node, name) for name in ("condition", "consequence", "alternative")]
    test, yes, no = (expression(scope, each) for each in nodes)
    kind = with_scalar(yes.type, common_scalar([yes.type, no.type]))
    gaps = scope.between(*nodes[:2]), scope.between(*nodes[1:])
    return scope.dialect.choice(test, converted(scope, yes, kind), converted(scope, no, kind), gaps)


def _check_pure(scope: Scope, node: Node, operator: str) -> None:
    """Some languages evaluate the side that is not taken, which only a side effect would show."""
    if scope.impure and not scope.dialect.short_circuits:
        for name in scope.impure.intersection(map(scope.text, descendants(node))):
            what = f"a call in {operator} to {name}(), which writes to a global,"
            raise lacks(scope.dialect, what, "use if and else")


def _member(scope: Scope, node: Node) -> Value:
    owner, name = expression(scope, part(node, "argument")), scope.text(part(node, "field"))
    if member := scope.structs.get(owner.type, {}).get(name):
        return Value(f"{owner.primary}.{member.name}", member.type)
    if not is_vector(owner.type) or not re.fullmatch(r"[xyzwrgbastpq]{1,4}", name):
        raise Unsupported(f"a {owner.type} has no member `{name}`")
    kind = vector_of(scalar_of(owner.type), len(name))
    return Value(f"{owner.primary}.{name.translate(_STPQ)}", kind)


def _element(scope: Scope, node: Node) -> Value:
    owner, index = (expression(scope, part(node, name)) for name in ("argument", "index"))
    kind = vector_of("float", MATRICES[owner.type]) if owner.type in MATRICES else None
    return Value(f"{owner.primary}[{index.text}]", kind or scalar_of(owner.type))


def _call(scope: Scope, node: Node) -> Value:
    name, listed = scope.text(part(node, "function")), part(node, "arguments")
    nodes = parts(listed)
    starts = [listed.start_byte + 1, *(each.end_byte for each in nodes)]
    gaps = tuple(scope.code[at : each.start_byte] for at, each in zip(starts, nodes, strict=False))
    given = [expression(scope, each) for each in nodes]
    dialect = scope.dialect

    def call(taken: list[str], result: str) -> Call:
        if len(taken) != len(given):
            raise Unsupported(f"{name} takes {len(taken)} arguments, not {len(given)}")
        values = (converted(scope, *pair) for pair in zip(given, taken, strict=True))
        return Call(name, tuple(values), result, gaps)

    if name in scope.functions:
        if name in scope.impure:
            scope.impure.add(scope.function)
        return dialect.call(call(*scope.functions[name]))
    if name in scope.structs:
        scope.constructed.add(name)
        fields = list(scope.structs[name].values())
        built = call([field.type for field in fields], name)
        return dialect.call(replace(built, name=dialect.constructor(name, fields)[0]))
    if given and name in TYPES:
        return _constructed(scope, Call(name, tuple(given), name, gaps))
    if given and name in BUILT_INS - dialect.missing:
        return dialect.built_in(call(*signature(name, [value.type for value in given])))
    raise lacks(dialect, f"{name}()", "write it as a function of your own, under another name")


def _constructed(scope: Scope, call: Call) -> Value:
    kind, first = call.type, call.arguments[0]
    if any(value.type in MATRICES or value.type not in TYPES for value in call.arguments):
        raise lacks(scope.dialect, f"a {kind} made from a matrix or a struct", "list its parts")
    if len(call.arguments) == 1 and first.type == kind:
        return Value(first.grouped, kind, "unary" if first.operator == "unary" else "")

    values, room = [], width_of(kind)
    for value in call.arguments:
        if width_of(value.type) > room > 0:  # GLSL drops the components that are left over
            value = Value(
                f"{value.primary}.{'xyzw'[:room]}", vector_of(scalar_of(value.type), room)
            )
        room -= width_of(value.type)
        values.append(converted(scope, value, with_scalar(value.type, scalar_of(kind))))
    if len(values) == 1 and values[0].type == kind:
        return values[0]
    if len(values) == 1 and is_vector(kind):
        return scope.dialect.splat(values[0], kind)
    if size := MATRICES.get(kind):
        if [value.type for value in values] == ["float"]:
            zero = Value("0.0", "float")
            values = [zero if index % (size + 1) else values[0] for index in range(size * size)]
        elif {width_of(value.type) for value in values} not in ({1}, {size}):
            raise lacks(scope.dialect, "this matrix", "give it whole columns, or only numbers")
    return scope.dialect.construct(replace(call, arguments=tuple(values)))


_KINDS: dict[str, Callable[[Scope, Node], Value]] = {
    "identifier": _name,
    "number_literal": _number,
    "true": lambda scope, node: Value("true", "bool"),
    "false": lambda scope, node: Value("false", "bool"),
    "parenthesized_expression": _brackets,
    "unary_expression": _unary,
    "binary_expression": _binary,
    "conditional_expression": _choice,
    "field_expression": _member,
    "subscript_expression": _element,
    "call_expression": _call,
}
