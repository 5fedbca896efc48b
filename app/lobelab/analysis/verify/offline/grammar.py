"""Parses the part of each language that an export may use. A node is (kind, line, parts...)."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from lobelab.analysis.verify.offline.dialects import OSL, RSL, VEX, Dialect
from lobelab.analysis.verify.tools import Rejected

Node = tuple[Any, ...]

_TOKEN = re.compile(
    r'"[^"\\\n]*"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\w*|\w+|\[\[|<<=?|>>=?|[-+*/%<>=!&|^]=|([-+&|])\1|\S'
)
_PRAGMAS = ("label", "help", "range", "hint", "parmhelp", "opname", "oplabel")
_WRITES = ("=", "+=", "-=", "*=", "/=")


class Formal(NamedTuple):
    type: str  # an array's ends in []
    name: str
    is_output: bool
    length: int = 0
    value: Node | None = None


class OfflineFunction(NamedTuple):
    type: str
    formals: list[Formal]
    body: Node
    order: int


def refusal(dialect: Dialect, line: int, problem: str) -> Rejected:
    return Rejected(f"line {line}: {problem}, by the rules of {dialect.name}")


def _tokens(text: str, labelled: set[str]) -> Iterator[tuple[str, int]]:
    macros: dict[str, list[str]] = {}

    def expanded(code: str) -> list[str]:
        return [
            each for match in _TOKEN.finditer(code) for each in macros.get(match[0], [match[0]])
        ]

    for number, line in enumerate(text.split("\n"), 1):
        code = re.sub(r'("[^"\\\n]*")|//.*', lambda match: match[1] or "", line)
        if define := re.fullmatch(r"#define (\w+)( .*)?", code):
            macros[define[1]] = expanded(define[2] or "")
        elif pragma := re.match(r"#pragma (label|range|hint|parmhelp) +(\w+)", code):
            labelled.add(pragma[2])
        elif not re.match(rf"#(ifndef \w+|endif|pragma ({'|'.join(_PRAGMAS)}) )", code):
            yield from ((token, number) for token in expanded(code))


class OfflineProgram:
    """Its structs, its functions and its shader."""

    def __init__(self, text: str, dialect: Dialect) -> None:
        self.dialect = dialect
        self.structs: dict[str, list[Formal]] = {}
        self.functions: dict[str, OfflineFunction] = {}
        self.shader: OfflineFunction | None = None
        labelled: set[str] = set()
        self._tokens, self._at = [*_tokens(text, labelled), ("", 0)], 0
        self._types = set(dialect.types.split())
        self._keywords = set(dialect.keywords.split())
        self._levels = [level.split(",") for level in dialect.operators.split()]
        self._returns = 0
        while self._next:
            self._definition()
        if strays := labelled - {each.name for each in getattr(self.shader, "formals", ())}:
            raise self._fault(f"a pragma names {min(strays)}, which is no parameter")

    @property
    def _next(self) -> str:
        return self._tokens[self._at][0]

    @property
    def _line(self) -> int:
        return self._tokens[self._at][1] or self._tokens[self._at - 1][1]

    def _fault(self, problem: str) -> Rejected:
        return refusal(self.dialect, self._line, problem)

    def _take(self) -> str:
        if not (token := self._next):
            raise self._fault("the text ends too soon")
        self._at += 1
        return token

    def _takes(self, token: str) -> bool:
        self._at += (found := self._next == token)
        return found

    def _expect(self, token: str) -> None:
        if not self._takes(token):
            raise self._fault(f"expected {token} before {self._next}")

    def _name(self) -> str:
        if not self._next.isidentifier() or self._next in self._keywords | self._types:
            raise self._fault(f"{self._next} cannot be a name")
        return self._take()

    def _type(self) -> str:
        if self._next not in self._types:
            raise self._fault(f"{self._next} is no type")
        return self._take()

    def _definition(self) -> None:
        if self.dialect is not RSL and self._takes("struct"):
            name, fields = self._name(), []
            self._expect("{")
            while not self._takes("}"):
                fields.append(self._variable())
                self._expect(";")
            if not self._takes(";") and self.dialect is OSL:
                raise self._fault("a struct ends with ;")
            self.structs[name] = fields
            self._types.add(name)
            return
        is_shader = self._takes(self.dialect.shader)
        kind, name, formals = "void" if is_shader else self._type(), self._name(), []
        if not self._takes("("):
            raise self._fault("there are no global variables")
        while not self._takes(")"):
            formals.append(self._variable(self._takes(self.dialect.output)))
            if is_shader != bool(formals[-1].value):
                raise self._fault("a shader's parameters have defaults, and a function's have none")
            if self.dialect is OSL and self._takes("[["):
                self._metadata()
            if self._next != ")":
                self._expect(self.dialect.separator)
        self._returns = 0
        function = OfflineFunction(kind, formals, self._block(), len(self.functions))
        ends_with_return = bool(function.body[2]) and function.body[2][-1][0] == "return"
        if self.dialect is RSL and (self._returns, ends_with_return) != (kind != "void",) * 2:
            raise self._fault(f"{name} may have one return, at its end, and only with a value")
        if name in self.functions or (is_shader and self.shader):
            raise self._fault(f"{name} is defined twice")
        if is_shader:
            self.shader = function
        else:
            self.functions[name] = function

    def _metadata(self) -> None:
        while True:
            kind, _, equals = self._take(), self._take(), self._take()
            self._takes("-")
            if equals != "=" or (kind == "string") != self._take().startswith('"'):
                raise self._fault("metadata is a type, a name and a value of that type")
            if not self._takes(","):
                break
        self._expect("]")
        self._expect("]")

    def _variable(self, is_output: bool = False) -> Formal:
        kind, name, length = self._type(), self._name(), 0
        if self._takes("["):
            length = 0 if self.dialect is VEX else int(self._take())
            kind += "[]"
            self._expect("]")
        if not self._takes("="):
            return Formal(kind, name, is_output, length)
        if self.dialect is not VEX and length and self._takes("{"):
            return Formal(kind, name, is_output, length, ("list", self._line, self._list("}")))
        return Formal(kind, name, is_output, length, self.expression())

    def _block(self) -> Node:
        line, statements = self._line, []
        self._expect("{")
        while not self._takes("}"):
            statements.append(self._statement())
        return "block", line, statements

    def _statement(self) -> Node:
        line, word = self._line, self._next
        if word == "{":
            return self._block()
        if word not in ("if", "while", "for", "do", "illuminance", "return", "break", "continue"):
            node = self._simple(may_declare=True)
            self._expect(";")
            return node
        self._take()
        if word == "if":
            test, then = self._bracketed(), self._block()
            return "if", line, test, then, self._statement() if self._takes("else") else None
        if word == "while":
            return "loop", line, None, self._bracketed(), None, self._block(), False
        if word == "for":
            return self._for(line)
        if word == "illuminance":
            self._expect("(")
            return "illuminance", line, self._list(")"), self._block()
        if word == "do":
            body = self._block()
            self._expect("while" if self.dialect is not RSL else "no do loop")
            node = "loop", line, None, self._bracketed(), None, body, True
        else:
            self._returns += word == "return"
            node = word, line, self.expression() if word == "return" and self._next != ";" else None
        self._expect(";")
        return node

    def _for(self, line: int) -> Node:
        self._expect("(")
        start = None if self._next == ";" else self._simple(self.dialect is not RSL)
        self._expect(";")
        test = None if self._next == ";" else self.expression()
        self._expect(";")
        step = None if self._next == ")" else self._simple(False)
        self._expect(")")
        if self.dialect is RSL and not (start and test and step):
            raise self._fault("a for loop has all three parts")
        return "loop", line, start, test, step, self._block(), False

    def _simple(self, may_declare: bool) -> Node:
        line = self._line
        if may_declare and self._next in self._types:
            return "declare", line, self._variable()
        target, mark = self.expression(), self._next
        if mark in ("++", "--") and self.dialect is not RSL:
            return "assign", line, self._take()[0], target, ("number", line, "1")
        if mark in _WRITES or (mark == "%=" and self.dialect is VEX):
            return "assign", line, self._take()[:-1], target, self.expression()
        if target[0] != "call":
            raise self._fault(f"{mark} cannot follow here")
        return target

    def _bracketed(self) -> Node:
        self._expect("(")
        (node,) = self._list(")")
        return node

    def _list(self, closing: str) -> list[Node]:
        items: list[Node] = []
        while not self._takes(closing):
            if items:
                self._expect(",")
            items.append(self.expression())
        return items

    def parsed(self, expression: str) -> Node:
        self._tokens, self._at = [*_tokens(expression, set()), ("", 0)], 0
        return self.expression()

    def expression(self) -> Node:
        line, test = self._line, self._binary(0)
        if not self._takes("?"):
            return test
        yes = self.expression()
        self._expect(":")
        return "ternary", line, test, yes, self.expression()

    def _binary(self, level: int) -> Node:
        if level == len(self._levels):
            return self._unary()
        left = self._binary(level + 1)
        while self._next in self._levels[level]:
            left = "binary", self._line, self._take(), left, self._binary(level + 1)
        return left

    def _unary(self) -> Node:
        line = self._line
        if self._next in ("-", "!") or (self._next == "~" and self.dialect is not RSL):
            return "unary", line, self._take(), self._unary()
        ahead = [token for token, _ in self._tokens[self._at : self._at + 3]]
        if self.dialect is not RSL and ahead[::2] == ["(", ")"] and ahead[1] in self._types:
            self._at += 3
            return "cast", line, ahead[1], self._unary()
        node = self._primary()
        while self._next == "[" or (self._next == "." and self.dialect is not RSL):
            if node[0] not in ("name", "member", "index"):
                raise self._fault(f"only a variable can come before {self._next}")
            if self._take() == ".":
                node = "member", line, node, self._take()
            else:
                node = "index", line, node, self.expression()
                self._expect("]")
        return node

    def _primary(self) -> Node:
        line = self._line
        if self._next == "(":
            return "group", line, self._bracketed()
        if self.dialect is VEX and self._takes("{"):
            items = self._list("}")
            if any((item[3] if item[0] == "unary" else item)[0] != "number" for item in items):
                raise self._fault("braces hold only numbers")
            return "call", line, "set", items
        token = self._take()
        if re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", token):
            return "number", line, token
        if not token.isidentifier():
            raise self._fault(f"{token} cannot start a value")
        return ("call", line, token, self._list(")")) if self._takes("(") else ("name", line, token)
