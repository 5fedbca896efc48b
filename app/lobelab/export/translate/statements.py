"""Translates statements, keeping their layout and their comments."""

from collections.abc import Callable
from dataclasses import replace

from tree_sitter import Node

from lobelab.export.translate.dialect import Variable, lacks
from lobelab.export.translate.expressions import converted, expression, operated
from lobelab.export.translate.scope import Scope, blaming, descendants, part, parts
from lobelab.export.translate.typed import (
    MATRICES,
    Value,
    is_vector,
    scalar_of,
    with_scalar,
)

_HARMLESS = ("const", "in")
_WRITES = {"assignment_expression": "left", "update_expression": "argument"}


def statement(scope: Scope, node: Node) -> str:
    if node.type not in _KINDS:
        raise scope.refusal(node)
    with blaming(node):
        return _KINDS[node.type](scope, node)


def written_names(scope: Scope, function: Node) -> frozenset[str]:
    """The variables that a function assigns to, whole or in part."""
    writes = (node for node in descendants(function) if node.type in _WRITES)
    return frozenset(_root(scope, part(node, _WRITES[node.type])) for node in writes)


def declared_type(scope: Scope, node: Node) -> tuple[str, bool]:
    """A declaration's or a parameter's type, and whether it is const."""
    kind = part(node, "type")
    before = [child for child in node.children if child.end_byte <= kind.start_byte]
    qualifiers = [scope.text(child) for child in before if child.type != "comment"]
    for qualifier in qualifiers:
        if qualifier not in _HARMLESS:
            fix = "return a struct" if "out" in qualifier else "declare a `// @param` instead"
            raise lacks(scope.dialect, f"the qualifier `{qualifier}`", fix)
    return scope.type(kind), "const" in qualifiers


def declare(scope: Scope, node: Node, kind: str, constant: bool = False) -> Variable:
    """Bring a declarator's variable into scope."""
    value = ""
    if node.type == "init_declarator":
        if (name := part(node, "declarator")).type == "identifier":
            value = converted(scope, expression(scope, part(node, "value")), kind).text
        node = name
    if node.type != "identifier":
        raise scope.refusal(node)
    old = scope.text(node)
    new = scope.free_name(old, shadows=old in scope.variables)
    variable = Variable(new, kind, value, constant, old in scope.written, not scope.function)
    scope.variables[old] = variable
    return variable


def _root(scope: Scope, target: Node) -> str:
    return next(
        scope.text(node) for node in descendants(target) if node.child_count == 0 and node.is_named
    )


def _declaration(scope: Scope, node: Node) -> str:
    kind, constant = declared_type(scope, node)
    variables = [
        declare(scope, each, kind, constant) for each in node.children_by_field_name("declarator")
    ]
    if len(variables) > 1 and node.parent and node.parent.type == "for_statement":
        raise lacks(scope.dialect, "a loop with two counters", "declare one before the loop")
    return " ".join(map(scope.dialect.declaration, variables))


def _block(scope: Scope, node: Node) -> str:
    with scope.block():
        return scope.spliced(node, lambda each: statement(scope, each))


def _body(scope: Scope, node: Node) -> str:
    with scope.block():
        text = statement(scope, node)
    return text if node.type == "compound_statement" else f"{{ {text} }}"


def _conditional(scope: Scope, node: Node) -> str:
    """`if` and `while`."""

    def translated(each: Node) -> str:
        if each.type == "parenthesized_expression":
            return scope.dialect.condition(expression(scope, parts(each)[0]).text)
        return statement(scope, each) if each.type == "else_clause" else _body(scope, each)

    # `if(x)` needs a space if its brackets go.
    keyword = node.children[0].type
    return f"{keyword} {scope.spliced(node, translated).removeprefix(keyword).lstrip()}"


def _else(scope: Scope, node: Node) -> str:
    return scope.spliced(
        node, lambda each: (statement if each.type == "if_statement" else _body)(scope, each)
    )


def _for(scope: Scope, node: Node) -> str:
    def translated(each: Node) -> str:
        if each == node.child_by_field_name("body"):
            return _body(scope, each)
        if each == node.child_by_field_name("condition"):
            return expression(scope, each).text
        return statement(scope, each) if each.type == "declaration" else _effect(scope, each)

    with scope.block():
        return scope.spliced(node, translated)


def _return(scope: Scope, node: Node) -> str:
    result = scope.functions[scope.function][1]
    values = [converted(scope, expression(scope, each), result).text for each in parts(node)]
    return " ".join(["return", *values]) + ";"


def _effect(scope: Scope, node: Node) -> str:
    """An assignment, an increment or a call."""
    if node.type == "call_expression":
        return expression(scope, node).text
    if node.type not in _WRITES:
        raise scope.refusal(node)
    place = part(node, _WRITES[node.type])
    target, operator = expression(scope, place), scope.text(part(node, "operator"))
    if (root := scope.variables.get(_root(scope, place))) and root.is_global:
        scope.impure.add(scope.function)
    if place.type == "field_expression" and not scope.dialect.writes_swizzles:
        owner = expression(scope, part(place, "argument"))
        if is_vector(owner.type) and is_vector(target.type):
            raise lacks(scope.dialect, "a write to a swizzle", "assign the whole vector")

    if node.type == "update_expression":
        if target.type in ("int", "uint"):
            return target.text + operator
        one = converted(scope, Value("1", "int"), scalar_of(target.type))
        return f"{target.text} {operator[0]}= {one.text}"
    value = expression(scope, part(node, "right"))
    if operator != "=" and (value.type in MATRICES or operator[0] in "<>&|^"):
        # Where languages differ over the operator, it is written out.
        plain, operand = operator[:-1], replace(value, text=value.grouped, operator="")
        return f"{target.text} = {operated(scope, target, plain, operand, f' {plain} ').text}"
    kind = target.type if operator == "=" else with_scalar(value.type, scalar_of(target.type))
    gap = scope.between(place, part(node, "right"))
    return target.text + gap + converted(scope, value, kind).text


_KINDS: dict[str, Callable[[Scope, Node], str]] = {
    "declaration": _declaration,
    "compound_statement": _block,
    "if_statement": _conditional,
    "while_statement": _conditional,
    "else_clause": _else,
    "for_statement": _for,
    "return_statement": _return,
    "break_statement": Scope.text,
    "continue_statement": Scope.text,
    "expression_statement": lambda scope, node: scope.spliced(node, lambda e: _effect(scope, e)),
}
