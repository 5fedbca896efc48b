"""Finds a syntax error in a user's GLSL without a driver, so that it is not exported unseen.

It recognises the grammar of GLSL 3.30, and knows nothing of types but their names. The
translator's grammar would not do: it is C's, and refuses valid GLSL such as `float[](1.0, 2.0)`.
Whatever the preprocessor could still change is passed over.
"""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import lru_cache
from typing import NoReturn

from lobelab.catalog.glsl import Definition, tokens
from lobelab.catalog.link import Linked
from lobelab.errors import ShaderError
from lobelab.export.translate.dialect import words

_QUALIFIERS = words("""
    const in out inout uniform attribute varying precision highp mediump lowp invariant precise flat
    smooth noperspective centroid
""")
_KEYWORDS = words("if else for while do switch case default break continue discard return struct")
_PREFIXES = words("+ - ! ~ ++ --")
_INFIXES = words("+ - * / % < > <= >= == != && || ^^ & | ^ << >> = += -= *= /= %= &= |= ^= <<= >>=")

_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_NUMBER = re.compile(r"0x[\da-f].*|\d+u?|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(l?f)?", re.IGNORECASE)
_TYPE = re.compile(r"void|bool|u?int|float|double|.?vec[234]|d?mat[234](x[234])?|.?sampler\w+")
_MACRO_HEAD = re.compile(r"#\s*define\s+\w+(\([^)]*\))?")


@lru_cache(maxsize=16)  # the viewer exports again whenever a slider moves
def check_syntax(linked: Linked) -> None:
    """Raises the first error in the files that are not the library's, used or not."""
    theirs = {source.path for source in linked.sources if not source.in_library}
    definitions = linked.unit.definitions
    macros = [d for d in definitions if d.kind == "macro"]
    macro_names = {macro.names[0] for macro in macros}
    # A macro that stands for an expression can be read as a name or a call.
    opaque = set() if all(map(_is_expression, macros)) else macro_names
    types = macro_names.union(*(re.findall(r"\bstruct\s+(\w+)", d.code) for d in definitions))
    depth = 0  # in #if blocks
    for definition in definitions:
        directives = re.findall(r"(?m)^\s*#\s*(\w*)", definition.code)
        depth += sum(word.startswith("if") - (word == "endif") for word in directives)
        if definition.path in theirs and not (depth or directives or opaque & definition.uses):
            with suppress(RecursionError):
                _Reader(definition, types).declaration()


def _is_expression(macro: Definition) -> bool:
    head = _MACRO_HEAD.match(macro.code)
    reader = _Reader(macro, (), head.end() if head else 0)
    with suppress(ShaderError, RecursionError):
        reader.expression()
        return not reader.ahead() and not macro.uses & _QUALIFIERS
    return False


class _Reader:
    """A method named after a construct moves past one, or raises."""

    def __init__(self, definition: Definition, types: Collection[str], start: int = 0) -> None:
        self.definition, self.types, self.at = definition, types, 0
        self.words: list[tuple[str, int]] = []  # each with where it ends in the code
        for token in tokens(definition.code):
            last, end = self.words[-1] if self.words else ("", -1)
            if end == token.start() and last + token[0] in _INFIXES | _PREFIXES:
                self.words[-1] = last + token[0], token.end()
            elif token.start() >= start and token[0] != "\\":
                self.words.append((token[0], token.end()))

    def ahead(self, count: int = 0) -> str:
        return self.words[self.at + count][0] if self.at + count < len(self.words) else ""

    def is_name(self, count: int = 0) -> bool:
        return bool(_NAME.fullmatch(word := self.ahead(count))) and word not in _KEYWORDS

    def take(self, *wanted: str) -> bool:
        self.at += (found := self.ahead() in wanted)
        return found

    def expect(self, word: str) -> None:
        if not self.take(word):
            self.fail(f"expected '{word}' before '{self.ahead()}'", back=1)

    def fail(self, problem: str, back: int = 0) -> NoReturn:
        """What is missing belongs on the line of the word before it, which `back` = 1 blames."""
        place = min(self.at - back, len(self.words) - 1)
        row = self.definition.code.count("\n", 0, self.words[place][1]) if place >= 0 else 0
        line = self.definition.lines[row]
        raise ShaderError(self.definition.path, line, f"syntax error: {problem}")

    def name(self) -> None:
        if not self.is_name():
            self.fail(f"expected a name, not '{self.ahead()}'")
        self.at += 1

    def listed(self, item: Callable[[], None], closer: str) -> None:
        if not self.take(closer):
            item()
            while self.take(","):
                item()
            self.expect(closer)

    def sizes(self) -> None:
        while self.take("["):
            self.listed(self.assignment, "]")

    def qualifiers(self) -> None:
        while self.ahead() == "layout" or (
            self.ahead() in _QUALIFIERS and _NAME.match(self.ahead(1))
        ):
            self.at += 1
            if self.take("("):
                self.listed(self.assignment, ")")

    def type(self) -> None:
        self.qualifiers()
        if self.take("struct") or self.ahead(1) == "{":  # or a block of uniforms
            self.at += self.is_name()
            self.expect("{")
            while not self.take("}"):
                self.declaration()
        elif self.is_name() and self.is_name(1) and not self.is_type():
            self.fail(f"'{self.ahead()}' is not a type")
        else:
            self.name()
        self.sizes()

    def is_type(self) -> bool:
        return self.ahead() in self.types or bool(_TYPE.fullmatch(self.ahead()))

    def declaration(self) -> None:
        """Of variables, a struct or a function."""
        if self.take(";"):
            return
        self.type()
        if self.is_name() and self.ahead(1) == "(":
            self.at += 2
            self.listed(self.parameter, ")")
            if self.ahead() == "{":
                self.statement()
            else:
                self.expect(";")
        else:
            self.listed(self.variable, ";")

    def parameter(self) -> None:
        self.type()
        self.at += self.is_name()
        self.sizes()

    def variable(self) -> None:
        self.name()
        self.sizes()
        if self.take("="):
            self.assignment()

    def starts_declaration(self) -> bool:
        """Whether a name follows a name, perhaps with an array's size between them."""
        count, depth = 1, 0
        while self.ahead(count) == "[" or depth:
            depth += (self.ahead(count) == "[") - (self.ahead(count) == "]")
            count += 1
        return "struct" in (self.ahead(), self.ahead(1)) or (self.is_name() and self.is_name(count))

    def statement(self) -> None:
        if self.take("{"):
            while not self.take("}"):
                self.statement()
        elif self.take("if"):
            self.condition()
            self.statement()
            if self.take("else"):
                self.statement()
        elif self.take("while", "switch"):
            self.condition()
            self.statement()
        elif self.take("do"):
            self.statement()
            self.expect("while")
            self.condition()
            self.expect(";")
        elif self.take("for"):
            self.expect("(")
            self.statement()
            self.listed(self.test, ";")
            self.listed(self.assignment, ")")
            self.statement()
        elif self.take("case", "default"):
            self.listed(self.assignment, ":")
        elif self.take("break", "continue", "discard"):
            self.expect(";")
        elif self.starts_declaration():
            self.declaration()
        else:
            self.take("return")
            self.listed(self.assignment, ";")

    def condition(self) -> None:
        self.expect("(")
        self.test()
        self.expect(")")

    def test(self) -> None:
        """A loop's test may declare its variable."""
        if self.is_type() and self.is_name(1):
            self.at += 1
        self.expression()

    def expression(self) -> None:
        self.assignment()
        while self.take(","):
            self.assignment()

    def assignment(self) -> None:
        """Precedence does not bear on validity, so all operators count alike."""
        while True:
            self.operand()
            if self.take("?"):
                self.expression()
                self.expect(":")
            elif not self.take(*_INFIXES):
                return

    def operand(self) -> None:
        while self.take(*_PREFIXES):
            pass
        if self.take("("):
            self.expression()
            self.expect(")")
        elif self.is_name() or _NUMBER.fullmatch(self.ahead()):
            self.at += 1
        else:
            self.fail(f"expected a value, not '{self.ahead()}'")
        while True:
            self.sizes()
            if self.take("("):
                self.listed(self.assignment, ")")
            elif self.take("."):
                self.name()
            elif not self.take("++", "--"):
                return
