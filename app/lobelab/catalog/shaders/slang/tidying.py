"""Makes Slang's GLSL readable for export, and fixes its `%` for floats."""

from collections import Counter
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.types import SHAPES, is_matrix
from lobelab.compiler.unit import TopLevel


def tidied(top: TopLevel) -> TopLevel:
    """Simplifies a type-checked tree, in which Slang's temporaries have empty names."""
    if isinstance(top, tree.Function):
        top = _without_temporaries(tree.rewritten(top, _with_choices))
        top = top.but(body=top.body.but(statements=_with_short_end(top.body.statements)))
    return tree.rewritten(top, _plain)


def _with_short_end(statements: tuple[tree.Stmt, ...]) -> tuple[tree.Stmt, ...]:
    match statements:
        case (*rest, tree.Jump(keyword="return", value=None)):
            return tuple(rest)
        case (*rest, tree.Declare() as declared, tree.Jump(value=tree.Local() as returned) as last):
            if returned.symbol is declared.symbol and declared.value:
                return (*rest, last.but(value=declared.value))
    return statements


def _with_choices(block: Any) -> Any:
    """`T x; if (c) { x = a; } else { x = b; }` was `c ? a : b`, or an `&&` or an `||`."""
    if not isinstance(block, tree.Block):
        return block
    statements: list[tree.Stmt] = []
    for each in block.statements:
        ways = (each.then, each.otherwise) if isinstance(each, tree.If) else (None, None)
        yes, no = map(_only_assignment, ways)
        if isinstance(each, tree.If) and yes and no and yes[0].symbol is no[0].symbol:
            value, last = _chosen(each.test, yes[1], no[1]), statements[-1] if statements else None
            if isinstance(last, tree.Declare) and last.symbol is yes[0].symbol and not last.value:
                uses = {n.symbol for n in tree.walk(value) if isinstance(n, tree.Local)}
                if last.symbol not in uses:
                    statements[-1] = last.but(value=value)
                    continue
            each = build.assign(yes[0], value)
        statements.append(each)
    return block.but(statements=tuple(statements))


def _only_assignment(block: tree.Stmt | None) -> tuple[tree.Local, tree.Expr] | None:
    match block:
        case tree.Block(
            statements=[
                tree.Evaluate(
                    value=tree.Assign(operator="=", target=tree.Local() as target) as made
                )
            ]
        ) if target.type in SHAPES and not is_matrix(target.type):
            return target, made.value
    return None


def _chosen(test: tree.Expr, yes: tree.Expr, no: tree.Expr) -> tree.Expr:
    if isinstance(yes, tree.Literal) and yes.text == "true":
        return tree.Binary(test.place, "||", test, no).of("bool")
    if isinstance(no, tree.Literal) and no.text == "false":
        return tree.Binary(test.place, "&&", test, yes).of("bool")
    return tree.Ternary(test.place, test, yes, no).of(yes.type)


def _without_temporaries(function: tree.Function) -> tree.Function:
    """Inlines a temporary if its inputs do not change, and it is cheap or used once."""
    nodes = list(tree.walk(function))
    changed = tree.written(function)
    uses = Counter(node.symbol for node in nodes if isinstance(node, tree.Local))
    values: dict[tree.Symbol, tree.Expr] = {}
    stored = {  # one that is stored in a field is named after it
        node.value.symbol: node.target.name
        for node in nodes
        if isinstance(node, tree.Assign) and isinstance(node.value, tree.Local)
        if isinstance(node.target, tree.Member) and node.target.owner.type not in SHAPES
    }

    def is_steady(node: tree.Node) -> bool:
        if isinstance(node, tree.Local):
            return node.symbol not in changed
        is_call = isinstance(node, tree.Call) and node.role == "function"
        return not (is_call or isinstance(node, tree.Global) or tree.targets(node))

    def is_cheap(node: tree.Node) -> bool:
        is_constructor = isinstance(node, tree.Call) and node.role == "constructor"
        return is_constructor or isinstance(node, tree.Local | tree.Literal | tree.Member)

    def change(node: Any) -> Any:
        if isinstance(node, tree.Local):
            return values.get(node.symbol, node)
        if not isinstance(node, tree.Declare) or node.name:
            return node
        parts = list(tree.walk(node.value)) if node.value and node.symbol not in changed else []
        is_free = uses[node.symbol] == 1 or (len(parts) < 6 and all(map(is_cheap, parts)))
        if node.value and 0 < len(parts) < 40 and is_free and all(map(is_steady, parts)):
            values[node.symbol] = node.value
            return []
        node.symbol.name = stored.get(node.symbol, "temp")
        return node

    return tree.rewritten(function, change)


def _plain(node: Any) -> Any:
    if isinstance(node, tree.Expr) and node.grouped:
        node = node.but(grouped=False)
    if isinstance(node, tree.Call) and node.role == "builtin" and node.name == "mod":
        return _remainder(node)
    if (
        isinstance(node, tree.If)
        and not node.then.statements
        and isinstance(node.otherwise, tree.Block)
    ):
        return node.but(test=build.negation(node.test), then=node.otherwise, otherwise=None)
    if isinstance(node, tree.Loop) and not (node.test or node.start or node.step):
        match node.body.statements:
            case (
                tree.If(
                    test=tree.Unary(operator="!", operand=test),
                    then=tree.Block(statements=(tree.Jump(keyword="break"),)),
                    otherwise=None,
                ),
                *rest,
            ):
                return node.but(
                    keyword="while", test=test, body=node.body.but(statements=tuple(rest))
                )
    return node


def _remainder(call: tree.Call) -> tree.Expr:
    """HLSL's `a % b` has the sign of a. Slang writes GLSL's mod(), which has that of b."""
    a, b = call.arguments
    is_size = isinstance(b, tree.Call) and b.name == "abs"
    sizes = build.builtin("abs", a.type, a), b if is_size else build.builtin("abs", b.type, b)
    size = call.but(arguments=sizes)
    return tree.Binary(call.place, "*", build.builtin("sign", a.type, a), size).of(call.type)
