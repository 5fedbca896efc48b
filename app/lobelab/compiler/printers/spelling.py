"""Prints GLSL names, types and expressions. The other printers override this one."""

from collections import ChainMap
from collections.abc import Callable, Collection, Sequence
from typing import Any, ClassVar

from lobelab.compiler import tree
from lobelab.compiler.tree import PRECEDENCE, Expr
from lobelab.compiler.unit import Definition

COMMA, ASSIGNMENT, TERNARY = (PRECEDENCE[mark] for mark in ",=?")
UNARY, POSTFIX = PRECEDENCE["unary"], PRECEDENCE["postfix"]

Text = tuple[str, int]  # with the precedence of its outermost operator


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


GLSL_330_RESERVED = words("""
    attribute varying layout centroid flat smooth noperspective switch case default invariant lowp
    mediump highp precision common partition active asm class union enum typedef template this packed
    goto inline noinline volatile public static extern external interface long short double half fixed
    unsigned superp input output filter sizeof cast namespace using row_major hvec2 hvec3 hvec4 fvec2
    fvec3 fvec4 dvec2 dvec3 dvec4 float int uint bool void in out inout uniform const do struct discard
    vec2 vec3 vec4 ivec2 ivec3 ivec4 uvec2 uvec3 uvec4 bvec2 bvec3 bvec4 mat2 mat3 mat4
""")
GLSL_LATER_RESERVED = words("""
    sample patch subroutine precise buffer shared coherent restrict readonly writeonly resource sampler
    texture2D
""")


class Spelling:
    """Prints expressions, keeping the line breaks of the source."""

    reserved: ClassVar = GLSL_330_RESERVED | GLSL_LATER_RESERVED  # no local has one of these names
    reserved_fields: ClassVar = GLSL_330_RESERVED

    def __init__(self) -> None:
        self._names: dict[tree.Symbol, str] = {}
        self._taken: Collection[str] = ()
        self._scopes: ChainMap[str, int] = ChainMap()  # each name's last suffix, or 0
        self._top: tree.Node | None = None
        self._written_names: set[str] = set()
        self._rules: dict[type, Callable[[Any], Text]] = {
            tree.Literal: self.literal,
            tree.Local: self.local,
            tree.Global: self.global_,
            tree.Unary: self.unary,
            tree.Increment: self.increment,
            tree.Binary: self.binary,
            tree.Assign: self.assign,
            tree.Ternary: self.ternary,
            tree.Member: self.member,
            tree.Index: self.index,
            tree.Call: self.call,
            tree.ArrayValue: self.array_value,
        }

    def begin(self, top: Definition, taken: Collection[str]) -> None:
        """Starts a definition, whose locals must not shadow the `taken` names."""
        self._top, self._taken, self._names = top.node, taken, {}
        self._scopes, self._written_names = ChainMap(dict.fromkeys(top.uses, 0)), set()

    def open_scope(self) -> None:
        self._scopes = self._scopes.new_child()

    def close_scope(self) -> None:
        self._scopes = self._scopes.parents

    def keep_visible(self, symbol: tree.Symbol) -> None:
        self._scopes.setdefault(self._names[symbol], 0)

    def declared(self, symbol: tree.Symbol) -> str:
        """A local's own name, unless the language reserves it or it would hide another."""

        def is_free(name: str) -> bool:
            return not (name in self.reserved or name in self._scopes or name in self._taken)

        name = symbol.name
        if not is_free(name) or "__" in name or name == "_" or name.startswith("gl_"):
            if not self._written_names and self._top:
                found = (each for each in tree.walk(self._top) if isinstance(each, tree.Declare))
                self._written_names = {each.name for each in found}
            stem = "_".join(filter(None, name.removeprefix("gl_").split("_"))) or "unnamed"
            stem = "v" * stem[0].isdigit() + stem
            count = self._scopes.get(f"{stem}_", 0)
            name = f"{stem}_"
            while name in self._written_names or not is_free(name):
                count = max(count, 1) + 1
                name = f"{stem}_{count}"
            self._scopes[f"{stem}_"] = count
        self._scopes.setdefault(name, 0)
        self._names[symbol] = name
        return name

    @classmethod
    def field(cls, name: str) -> str:
        return f"{name}_" if name in cls.reserved_fields else name

    def type(self, kind: str) -> str:
        return kind

    def brackets(self, name: tree.TypeName) -> str:
        return "".join(f"[{self.text(size)}]" for size in name.sizes)

    def text(self, node: Expr, floor: int = ASSIGNMENT) -> str:
        """In brackets if it binds more loosely than `floor`, or if its author grouped an operand."""
        text, level = self._rules[type(node)](node)
        return (
            f"({text})"
            if level < floor or (node.grouped and floor > ASSIGNMENT and level < POSTFIX)
            else text
        )

    def listed(self, items: Sequence[Expr], breaks: Collection[int] = ()) -> str:
        texts = [self.argument(item, last=item is items[-1]) for item in items]
        if not breaks:
            return ", ".join(texts)
        gaps = ("," * bool(i) + ("\n" if i in breaks else " " * bool(i)) for i in range(len(texts)))
        return "".join(gap + text for gap, text in zip(gaps, texts, strict=True))

    def argument(self, node: Expr, last: bool) -> str:
        return self.text(node)

    def called(self, name: str, node: tree.Call | tree.ArrayValue) -> Text:
        return f"{name}({self.listed(node.arguments, node.breaks)})", POSTFIX

    def literal(self, node: tree.Literal) -> Text:
        return node.text, UNARY if node.text.startswith("-") else POSTFIX

    def local(self, node: tree.Local) -> Text:
        return self._names[node.symbol], POSTFIX

    def global_(self, node: tree.Global) -> Text:
        return node.name, POSTFIX

    def unary(self, node: tree.Unary) -> Text:
        return node.operator + self.text(node.operand, POSTFIX), UNARY

    def increment(self, node: tree.Increment) -> Text:
        target = self.text(node.target, POSTFIX)
        return (
            (target + node.operator, POSTFIX) if node.postfix else (node.operator + target, UNARY)
        )

    def binary(self, node: tree.Binary) -> Text:
        level = PRECEDENCE[node.operator]
        left, right = (
            self.operand(node, node.left, level),
            self.operand(node, node.right, level + 1),
        )
        gap = "" if node.operator == "," else "\n" if node.broken else " "
        return f"{left}{gap}{node.operator} {right}", level

    def operand(self, node: tree.Binary, side: Expr, floor: int) -> str:
        return self.text(side, floor)

    def assign(self, node: tree.Assign) -> Text:
        return (
            f"{self.text(node.target, UNARY)} {node.operator} {self.text(node.value)}",
            ASSIGNMENT,
        )

    def ternary(self, node: tree.Ternary) -> Text:
        test, yes = self.text(node.test, TERNARY + 1), self.text(node.yes, TERNARY)
        first, second = ("\n" if mark in node.breaks else " " for mark in "?:")
        return f"{test}{first}? {yes}{second}: {self.text(node.no, TERNARY)}", TERNARY

    def member(self, node: tree.Member) -> Text:
        return f"{self.text(node.owner, POSTFIX)}.{self.field(node.name)}", POSTFIX

    def index(self, node: tree.Index) -> Text:
        return f"{self.text(node.owner, POSTFIX)}[{self.text(node.index)}]", POSTFIX

    def call(self, node: tree.Call) -> Text:
        return self.called(node.name, node)

    def array_value(self, node: tree.ArrayValue) -> Text:
        if node.type_name is None:
            return f"{{ {self.listed(node.arguments, node.breaks)} }}", POSTFIX
        return self.called(node.type_name.name + self.brackets(node.type_name), node)
