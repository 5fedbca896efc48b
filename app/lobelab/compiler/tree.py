"""The tree of a shader. Nodes are never changed: a pass builds new ones with `but` and `mapped`.

The parser binds each local name to its Symbol, so a pass can move code and add variables without
capturing a name; printers choose the spellings. The checker fills in every expression's `type`.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform

from lobelab.compiler.tokens import Expansion, Place

_LEVELS = ", = ? || ^^ && | ^ & ==,!= <,>,<=,>= <<,>> +,- *,/,% unary postfix"
PRECEDENCE = {
    mark: level
    for level, marks in enumerate(_LEVELS.split(), 1)
    for mark in (marks.split(",") if marks != "," else marks)
}
RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
LOGICAL = ("&&", "||", "^^")
BITWISE = ("&", "|", "^", "<<", ">>")
PRECISIONS = ("highp", "mediump", "lowp")

MAX_NESTING = 100  # of brackets and blocks
MAX_DEPTH = 2000  # of the tree, where each term of a sum and each `else if` is a level

T = TypeVar("T")
N = TypeVar("N", bound="Node")


@dataclass_transform(eq_default=False)
def _node(cls: type[T]) -> type[T]:
    """A dataclass with no more than its __init__, since each generated method slows the start."""
    return dataclass(eq=False, repr=False)(cls)


class Symbol:
    """One variable, argument or field. Compared by identity."""

    def __init__(self, name: str, is_repeat: bool = False) -> None:
        self.name = name
        self.is_repeat = is_repeat  # of a name in the same scope, which the checker refuses


class Node:
    """`PARTS` names the fields that hold nodes, in the order in which they are evaluated."""

    PARTS: ClassVar[tuple[str, ...]] = ()
    place: Place

    def but(self, **changes: Any) -> Self:
        copy = object.__new__(type(self))
        copy.__dict__.update(self.__dict__, **changes)
        return copy


class Expr(Node):
    type: str = ""  # see compiler/types.py
    grouped: bool = False  # its author put it in brackets
    macro: Expansion | None = None  # the macro that expanded to exactly this expression
    precision: str = ""  # of a type, a conversion or a uniform's value, if it is stated
    stands_for: "Expr | None" = None  # the original that a pass replaced, for quoting

    def of(self, kind: str) -> Self:
        """Gives a new node its type."""
        self.type = kind
        return self


class Stmt(Node):
    above: tuple[str, ...] = ()  # comments; an empty one stands for a blank line
    remark: str = ""  # the comment that ends its line
    joined: bool = False  # it follows the statement before on the same line


@_node
class TypeName(Expr):
    """A type as written. `auto` takes that of the initial value."""

    PARTS = ("sizes",)
    place: Place
    name: str
    sizes: tuple[Expr, ...] = ()  # of an array, outermost first; an empty Literal is `[]`
    precision: str = ""


@_node
class Literal(Expr):
    """A number or a bool, in a spelling that every language takes."""

    place: Place
    text: str


@_node
class Local(Expr):
    """A function's argument or variable."""

    place: Place
    symbol: Symbol


@_node
class Global(Expr):
    """Any other variable."""

    place: Place
    name: str


@_node
class Unary(Expr):
    """One of + - ! ~."""

    PARTS = ("operand",)
    place: Place
    operator: str
    operand: Expr


@_node
class Increment(Expr):
    """++ or --."""

    PARTS = ("target",)
    place: Place
    operator: str
    target: Expr
    postfix: bool


@_node
class Binary(Expr):
    """A binary operator, including the comma. `broken` marks a line break in the source."""

    PARTS = ("left", "right")
    place: Place
    operator: str
    left: Expr
    right: Expr
    broken: bool = False


@_node
class Assign(Expr):
    """=, += and the like."""

    PARTS = ("target", "value")
    place: Place
    operator: str
    target: Expr
    value: Expr


@_node
class Ternary(Expr):
    """test ? yes : no."""

    PARTS = ("test", "yes", "no")
    place: Place
    test: Expr
    yes: Expr
    no: Expr
    breaks: str = ""  # those of ? and : at which its author started a new line


@_node
class Member(Expr):
    """A field or a swizzle. The checker replaces the name "length()" with the number."""

    PARTS = ("owner",)
    place: Place
    owner: Expr
    name: str


@_node
class Index(Expr):
    """An index into an array, a matrix or a vector."""

    PARTS = ("owner", "index")
    place: Place
    owner: Expr
    index: Expr


@_node
class Call(Expr):
    """A call of a function, a built-in or a constructor; the checker sets `role` to say which."""

    PARTS = ("arguments",)
    place: Place
    name: str
    arguments: tuple[Expr, ...]
    breaks: tuple[int, ...] = ()  # the arguments that their author put on a new line
    role: str = ""  # "function", "builtin" or "constructor"
    takes: tuple[str, ...] = ()  # the overload that was chosen, like ("vec3", "out float")


@_node
class ArrayValue(Expr):
    """`float[](a, b)`; or, with no type and until it is checked, `{a, b}` for any type."""

    PARTS = ("type_name", "arguments")
    place: Place
    type_name: TypeName | None
    arguments: tuple[Expr, ...]
    breaks: tuple[int, ...] = ()


@_node
class Declare(Stmt):
    """One variable, argument or field. Qualifiers are `const`, `uniform`, `in`, `out`, `inout`."""

    PARTS = ("type_name", "value")
    place: Place
    type_name: TypeName
    symbol: Symbol
    value: Expr | None = None
    qualifiers: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.symbol.name

    @property
    def type(self) -> str:
        return self.type_name.type


@_node
class Evaluate(Stmt):
    """An expression, for its effect."""

    PARTS = ("value",)
    place: Place
    value: Expr


@_node
class Block(Stmt):
    """A list of statements. Every body is a Block, even one written without braces."""

    PARTS = ("statements",)
    place: Place
    statements: tuple[Stmt, ...]
    inline: bool = False  # written on one line
    closing: tuple[str, ...] = ()  # the comments after its last statement


@_node
class If(Stmt):
    """`otherwise` is a Block, or the If of an `else if`."""

    PARTS = ("test", "then", "otherwise")
    place: Place
    test: Expr
    then: Block
    otherwise: Stmt | None = None


@_node
class Loop(Stmt):
    """`for`, `while` or `do`. Only a `for` has a start and a step."""

    PARTS = ("start", "test", "body", "step")
    place: Place
    keyword: str
    test: Expr | None
    body: Block
    start: tuple[Stmt, ...] = ()
    step: Expr | None = None


@_node
class Case(Stmt):
    """The labels that stand together, and the statements up to the next label."""

    PARTS = ("labels", "statements")
    place: Place
    labels: tuple[Expr, ...]
    default: bool
    statements: tuple[Stmt, ...]


@_node
class Switch(Stmt):
    """Its cases fall through, as in C."""

    PARTS = ("selector", "cases")
    place: Place
    selector: Expr
    cases: tuple[Case, ...]


@_node
class Jump(Stmt):
    """`return`, `break`, `continue` or `discard`."""

    PARTS = ("value",)
    place: Place
    keyword: str
    value: Expr | None = None


@_node
class Function(Stmt):
    """A function with its body. Prototypes are dropped, since definitions are sorted instead."""

    PARTS = ("result", "arguments", "body")
    place: Place
    result: TypeName
    name: str
    arguments: tuple[Declare, ...]
    body: Block


@_node
class Struct(Stmt):
    """Always at the top level: the parser moves a local one there."""

    PARTS = ("fields",)
    place: Place
    name: str
    fields: tuple[Declare, ...]


def parts(node: Node) -> list[Node]:
    found: list[Node] = []
    for name in node.PARTS:
        part = getattr(node, name)
        if type(part) is tuple:
            found += part
        elif part is not None:
            found.append(part)
    return found


def walk(node: Node) -> Iterator[Node]:
    """The node and all below it, in the order of the text."""
    pending = [node]
    while pending:
        yield (found := pending.pop())
        if found.PARTS:
            pending += reversed(parts(found))


def mapped(node: N, change: Callable[[Any], Any]) -> N:
    """The node with a function applied to each child. In a sequence, a child may become several."""
    changes = {}
    for name in node.PARTS:
        old = new = getattr(node, name)
        if type(old) is tuple:
            items: list[Node] = []
            for item in old:
                result = change(item)
                items += result if type(result) is list else (result,)
            if (rebuilt := tuple(items)) != old:
                new = rebuilt
        elif old is not None:
            new = change(old)
        if new is not old:
            changes[name] = new
    return node.but(**changes) if changes else node


def rewritten(node: N, change: Callable[[Any], Any]) -> N:
    """The tree with every node changed, from the leaves up."""

    def visit(each: Node) -> Any:
        return change(mapped(each, visit) if each.PARTS else each)

    result: N = visit(node)
    return result


def root_of(target: Expr) -> Expr:
    """The variable that a field, a swizzle or an element belongs to."""
    while isinstance(target, Member | Index):
        target = target.owner
    return target


def targets(node: Node) -> list[Expr]:
    """The expressions that this one node of a type-checked tree writes to."""
    if isinstance(node, Assign | Increment):
        return [node.target]
    if isinstance(node, Call):
        pairs = zip(node.arguments, node.takes, strict=False)
        return [argument for argument, taken in pairs if " " in taken]
    return []


def written(node: Node) -> set[Symbol | str]:
    """The locals' symbols and the globals' names that a checked tree writes to."""
    return {variable_of(target) for each in walk(node) for target in targets(each)}


def variable_of(target: Expr) -> Symbol | str:
    """The symbol of its local, or the name of its global."""
    root = root_of(target)
    return root.symbol if isinstance(root, Local) else getattr(root, "name", "")


def allow_deep_trees() -> None:
    """Raises Python's recursion limit, which a sum of a few hundred terms would exceed."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 10 * MAX_DEPTH))
