"""What a translation knows at a point in the code, and the text around the parse tree's nodes."""

from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from tree_sitter import Node

from lobelab.export.translate.dialect import Dialect, Variable, lacks
from lobelab.export.translate.typed import TYPES, Unsupported

# What to say of a kind of node that is outside the subset.
_ADVICE = {
    "array_declarator": ("an array", "use a vector, a struct or a function of the index"),
    "assignment_expression": ("an assignment inside an expression", "make it a statement"),
    "update_expression": ("++ or -- inside an expression", "make it a statement"),
    "comma_expression": ("the comma operator", "write separate statements"),
    "cast_expression": ("what looks like a cast", "write float(x), or remove the outer brackets"),
    "do_statement": ("a do loop", "use for or while"),
    "switch_statement": ("switch", "use if and else"),
    "function_declarator": ("a prototype", "define the function before it is used"),
    "preproc": ("a preprocessor directive", "use a const, a function or a `choice` parameter"),
}


@dataclass
class Scope:
    dialect: Dialect
    code: str = ""  # of the definition in hand; ASCII, so that bytes are characters
    variables: ChainMap[str, Variable] = field(default_factory=ChainMap)  # by their GLSL names
    structs: dict[str, dict[str, Variable]] = field(default_factory=dict)
    functions: dict[str, tuple[list[str], str]] = field(default_factory=dict)
    impure: set[str] = field(default_factory=set)  # the functions that write to a global
    constructed: set[str] = field(default_factory=set)  # the structs that some code builds
    function: str = ""
    written: frozenset[str] = frozenset()  # the names that this function assigns to
    names: frozenset[str] = frozenset()  # all those in the definition

    def text(self, node: Node) -> str:
        return self.code[node.start_byte : node.end_byte]

    def between(self, first: Node, second: Node) -> str:
        return self.code[first.end_byte : second.start_byte]

    def spliced(self, node: Node, translate: Callable[[Node], str]) -> str:
        """The node with each part translated, and its punctuation, spacing and comments kept."""
        pieces, position = [], node.start_byte
        for part in parts(node):
            pieces += [self.code[position : part.start_byte], translate(part)]
            position = part.end_byte
        return "".join(pieces) + self.code[position : node.end_byte]

    def type(self, node: Node) -> str:
        if (kind := self.text(node)) not in TYPES and kind not in self.structs and kind != "void":
            fix = "use scalars, vectors, square matrices and structs that are defined on their own"
            raise lacks(self.dialect, f"the type `{kind.split()[0]}`", fix)
        return kind

    def free_name(self, name: str, shadows: bool = False) -> str:
        """The name, or one like it where the language reserves it or it would hide another."""
        if name not in self.dialect.reserved and not shadows:
            return name
        taken = self.names.union(variable.name for variable in self.variables.values())
        stem = name.rstrip("_")
        return next(new for n in ("", *range(2, 999)) if (new := f"{stem}_{n}") not in taken)

    def refusal(self, node: Node) -> Unsupported:
        kind = "preproc" if node.type.startswith("preproc") else node.type
        general = (f"`{self.text(node).splitlines()[0][:40]}`", "see docs/writing-models.md")
        error = lacks(self.dialect, *_ADVICE.get(kind, general))
        error.row = row_of(node)
        return error

    @contextmanager
    def block(self) -> Iterator[None]:
        self.variables = self.variables.new_child()
        try:
            yield
        finally:
            self.variables = self.variables.parents


@contextmanager
def blaming(node: Node) -> Iterator[None]:
    """An error is put at the innermost node that is being translated."""
    try:
        yield
    except Unsupported as error:
        error.row = row_of(node) if error.row is None else error.row
        raise


def row_of(node: Node) -> int:
    return node.start_point[0]


def parts(node: Node) -> list[Node]:
    return [part for part in node.named_children if part.type != "comment"]


def part(node: Node, name: str) -> Node:
    found = node.child_by_field_name(name)
    assert found is not None  # the grammar requires it, and the tree has no errors
    return found


def descendants(node: Node) -> Iterator[Node]:
    pending = [node]
    while pending:
        yield (found := pending.pop())
        pending += reversed(found.children)
