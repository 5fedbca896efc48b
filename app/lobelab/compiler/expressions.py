"""The half of the parser that reads expressions."""

import re
from collections.abc import Callable, Sequence

from lobelab.compiler import tree
from lobelab.compiler.tokens import END, FAULT, NAME, NUMBER, Place, Token
from lobelab.compiler.tree import MAX_DEPTH, MAX_NESTING, PRECEDENCE, Expr, Symbol
from lobelab.compiler.types import ALIASES, HALF_TYPES
from lobelab.errors import ShaderError

KEYWORDS = frozenset(
    {"if", "else", "for", "while", "do", "switch", "return", "break", "continue", "discard"}
    | {"struct", "const", "uniform", "in", "out", "inout", "true", "false"}
)

_BINARY = {mark: level for mark, level in PRECEDENCE.items() if 3 < level < PRECEDENCE["unary"]}
_ASSIGNMENTS = frozenset(["=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^="])
_WHOLE = re.compile(r"(0x[0-9a-f]+|0[0-7]*|[1-9]\d{0,19})(u?)")
_REAL = re.compile(r"(\d*)(?:(\.)(\d*))?(e[-+]?\d+)?(l?f|hf)?")


def number(text: str, place: Place) -> tree.Literal:
    lower = text.lower()
    if whole := _WHOLE.fullmatch(lower):
        digits, suffix = whole.groups()
        octal = digits.isdigit() and digits[0] == "0"
        if (value := int(digits, 8 if octal else 0)) >= 2**32:
            raise place.error(f"{text} does not fit in 32 bits; write {value}.0 for a float")
        if value >= 2**31 and not suffix:  # it stands for its bits
            return tree.Literal(place, str(value - 2**32)).of("int")
        literal = tree.Literal(place, f"{value if octal else digits}{suffix}")
        return literal.of("uint" if suffix else "int")
    real = _REAL.fullmatch(lower)
    if not real or not (real[2] or real[4] or real[5]):
        raise place.error(f"syntax error: {text[:40]} is not a number")
    fraction = f".{real[3] or 0}" if real[2] or not real[4] else ""
    return tree.Literal(place, f"{real[1].lstrip('0') or 0}{fraction}{real[4] or ''}").of("float")


class ExpressionParser:
    """Over tokens that close with an END. `uses` gains each name that is not a local's."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self.tokens, self.at, self.token = tokens, 0, tokens[0]
        self.uses: set[str] = set()
        self.scopes: list[dict[str, Symbol | str]] = []  # a str is a local struct's new name
        self._nesting = self._depth = 0

    def advance(self) -> Token:
        token = self.token
        if token.kind != END:
            self.at += 1
            self.token = self.tokens[self.at]
        return token

    def peek(self, ahead: int = 1) -> Token:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def accept(self, text: str) -> bool:
        if self.token.text != text:
            return False
        self.advance()
        return True

    def expect(self, text: str) -> Token:
        if self.token.text != text:
            # What is missing belongs after the token before, which may be lines away.
            place = self.tokens[max(self.at - 1, 0)].place
            raise self.error(f"expected '{text}' before {self.shown()}", place)
        return self.advance()

    def name(self, what: str = "a name") -> Token:
        if self.token.kind != NAME or self.token.text in KEYWORDS:
            raise self.error(f"expected {what}, not {self.shown()}")
        return self.advance()

    def shown(self) -> str:
        return "the end" if self.token.kind == END else ascii(self.token.text[:40])

    def error(self, problem: str, place: Place | None = None) -> ShaderError:
        if self.token.kind == FAULT:
            return self.token.place.error(self.token.text)
        return (place or self.token.place).error(f"syntax error: {problem}")

    def deepen(self, levels: int, nesting: int = 0) -> None:
        self._depth += levels
        self._nesting += nesting
        if self._depth > 40:
            tree.allow_deep_trees()
            if self._nesting > MAX_NESTING:
                limit = f"brackets and blocks may nest {MAX_NESTING} deep at most"
                raise self.token.place.error(limit)
            if self._depth > MAX_DEPTH:
                limit = f"this has over {MAX_DEPTH:,} terms in a row; split it into statements"
                raise self.token.place.error(limit)

    def found(self, name: str) -> Symbol | str | None:
        for scope in reversed(self.scopes):
            if name in scope:
                return scope[name]
        return None

    def type_called(self, name: str) -> str:
        """The name that a type or a function has in the tree."""
        local = self.found(name)
        name = local if isinstance(local, str) else ALIASES.get(name, name)
        self.uses.add(name)
        return name

    def expression(self) -> Expr:
        value, count = self.assignment(), 0
        while self.token.text == ",":
            self.deepen(1)
            value, count = (
                tree.Binary(self.advance().place, ",", value, self.assignment()),
                count + 1,
            )
        self._depth -= count
        return value

    def assignment(self) -> Expr:
        value = self.binary(0)
        mark = self.token
        if mark.text != "?" and mark.text not in _ASSIGNMENTS:
            return value
        self.advance()
        self.deepen(1)
        if mark.text == "?":
            breaks = "?" * ("\n" in mark.gap + self.token.gap)
            yes = self.expression()
            breaks += ":" * ("\n" in self.expect(":").gap + self.token.gap)
            value = tree.Ternary(mark.place, value, yes, self.assignment(), breaks)
        else:
            value = tree.Assign(mark.place, mark.text, value, self.initializer())
        self._depth -= 1
        return value

    def initializer(self) -> Expr:
        if self.token.text != "{":
            return self.assignment()
        place = self.advance().place
        return tree.ArrayValue(place, None, *self.listed("}", self.initializer))

    def binary(self, floor: int) -> Expr:
        left, count = self.unary(), 0
        while _BINARY.get(self.token.text, 0) > floor:
            mark, count = self.advance(), count + 1
            self.deepen(1)
            broken = "\n" in mark.gap or "\n" in self.token.gap
            left = tree.Binary(mark.place, mark.text, left, self.binary(_BINARY[mark.text]), broken)
        self._depth -= count
        return left

    def unary(self) -> Expr:
        first, start = self.token, self.at
        value: Expr
        if first.text in ("-", "!", "+", "~", "++", "--"):
            self.advance()
            self.deepen(1)
            if len(first.text) == 1:
                value = tree.Unary(first.place, first.text, self.unary())
            else:
                value = tree.Increment(first.place, first.text, self.unary(), postfix=False)
            self._depth -= 1
            return self._marked(value, start)
        value, count = self._marked(self.primary(), start), 0
        while (mark := self.token).text in (".", "[", "++", "--"):
            self.advance()
            self.deepen(1)
            count += 1
            if mark.text == ".":
                value = self.member(value)
            elif mark.text == "[":
                value = tree.Index(mark.place, value, self.bracketed("]"))
            else:
                value = tree.Increment(mark.place, mark.text, value, postfix=True)
        self._depth -= count
        return value

    def member(self, owner: Expr) -> Expr:
        name = self.name("a field or a swizzle")
        if name.text == "length" and self.accept("("):
            self.expect(")")
            return tree.Member(name.place, owner, "length()")
        return tree.Member(name.place, owner, name.text)

    def bracketed(self, closer: str) -> Expr:
        self.deepen(1, 1)
        value = self.expression()
        self.deepen(-1, -1)
        self.expect(closer)
        return value

    def primary(self) -> Expr:
        token = self.token
        if token.kind == NUMBER:
            return number(self.advance().text, token.place)
        if token.text == "(":
            self.advance()
            value = self.bracketed(")")
            value.grouped = value.grouped or not token.hidden  # a macro's brackets are a precaution
            return value
        if token.text in ("true", "false"):
            return tree.Literal(token.place, self.advance().text).of("bool")
        name = self.name("a value").text
        if self.accept("("):
            if self.token.text == "void" and self.peek().text == ")":
                self.advance()
            arguments = self.listed(")", self.assignment)
            called = self.type_called(name)
            if name in ALIASES:  # it may be the shader's own `double()`, as the checker will know
                self.uses.add(called := name)
            call = tree.Call(token.place, called, *arguments)
            return call.but(precision="mediump") if name in HALF_TYPES else call
        if isinstance(local := self.found(name), Symbol):
            return tree.Local(token.place, local)
        if self.token.text == "[" and self.after_brackets(self.at).text == "(":
            kind = tree.TypeName(token.place, self.type_called(name), self.sizes())
            self.expect("(")
            return tree.ArrayValue(token.place, kind, *self.listed(")", self.assignment))
        self.uses.add(name)
        return tree.Global(token.place, name)

    def listed(
        self, closer: str, item: Callable[[], Expr]
    ) -> tuple[tuple[Expr, ...], tuple[int, ...]]:
        """The items up to a closing bracket, and which of them start a line."""
        items: list[Expr] = []
        breaks = []
        self.deepen(1, 1)
        while self.token.text != closer or (items and closer == ")"):
            if "\n" in self.token.gap:
                breaks.append(len(items))
            items.append(item())
            if not self.accept(","):
                break
        self.deepen(-1, -1)
        self.expect(closer)
        return tuple(items), tuple(breaks)

    def sizes(self) -> tuple[Expr, ...]:
        found: list[Expr] = []
        while self.token.text == "[":
            place = self.advance().place
            found.append(tree.Literal(place, "") if self.accept("]") else self.bracketed("]"))
        return tuple(found)

    def after_brackets(self, index: int) -> Token:
        """The first token from an index on that is outside square brackets."""
        depth, tokens = 0, self.tokens
        while (depth or tokens[index].text == "[") and tokens[index].kind != END:
            depth += (tokens[index].text == "[") - (tokens[index].text == "]")
            index += 1
        return tokens[index]

    def _marked(self, value: Expr, start: int) -> Expr:
        expansion = self.tokens[start].expansion
        if expansion and self.at > start and _is_whole(self.tokens, start, self.at, expansion.name):
            value.macro = expansion
        return value


def _is_whole(tokens: Sequence[Token], start: int, end: int, macro: str) -> bool:
    """Whether these tokens are all that one use of the macro gave, and no more."""
    after = tokens[end]
    return macro in tokens[end - 1].hidden and (macro not in after.hidden or bool(after.expansion))
