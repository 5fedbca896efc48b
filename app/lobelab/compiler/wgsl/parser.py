"""Parses WGSL's statements and definitions.

Until they are checked, a declaration's qualifiers may hold "let", and a statement's value may be
`&x` or `*p`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from lobelab.compiler import build, tree
from lobelab.compiler.tokens import END, Place, Token
from lobelab.compiler.tree import Block, Declare, Expr, Stmt, Symbol, TypeName
from lobelab.compiler.wgsl.expressions import POINTER, SAMPLER, WgslExpressionParser, plain
from lobelab.compiler.wgsl.tokens import after_attributes

_ASSIGNMENTS = frozenset(["=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^="])
_QUALIFIERS = {"const": ("const",), "let": ("let",), "var": (), "override": ("uniform",)}


class WgslParser(WgslExpressionParser):
    """Each of `function`, `struct`, `variable` and `alias` reads one item from its keyword on."""

    def function(self) -> tree.Function:
        self.expect("fn")
        name = self.name()
        self.expect("(")
        listed: list[tuple[Token, TypeName]] = []
        while self.token.text != ")":
            self._attributes()
            given = self.name("an argument's name")
            self.expect(":")
            listed.append((given, self.type_name()))
            if not self.accept(","):
                break
        self.expect(")")
        result = TypeName(name.place, "void")
        if self.accept("->"):
            self._attributes()
            result = self.type_name()
        self.scopes.append({})
        arguments = []
        for given, kind in listed:
            symbol = self._declared(given.text)
            if kind.type == SAMPLER:
                self.samplers.add(symbol)
            else:
                qualifiers = ("inout",) if kind.type == POINTER else ()
                arguments.append(Declare(given.place, kind, symbol, None, qualifiers))
        self._commented = 0
        above = self._inner_comments()
        made = tree.Function(name.place, result, name.text, tuple(arguments), self._body())
        return made.but(above=above)

    def struct(self) -> tree.Struct:
        self.expect("struct")
        name = self.name()
        self.expect("{")
        fields: list[Declare] = []
        while True:
            above = self._leading_comments(fields)
            if fields and self.accept("}"):
                return tree.Struct(name.place, name.text, tuple(fields))
            self._attributes()
            place, field = self.token.place, self.field_name()
            self.expect(":")
            self._attributes()
            symbol = Symbol(field, is_repeat=any(each.name == field for each in fields))
            fields.append(Declare(place, self.type_name(), symbol).but(above=above))
            if self.token.text != "}" and not self.accept(";"):  # WGSL's drafts had semicolons
                self.expect(",")

    def variable(self) -> Declare:
        declared = self._declaration()
        self.expect(";")
        return declared.but(qualifiers=("const",)) if "let" in declared.qualifiers else declared

    def alias(self) -> TypeName:
        self.advance()
        self.name()
        self.expect("=")
        kind = self.type_name()
        self.expect(";")
        return kind

    def _attributes(self) -> None:
        self.at = after_attributes(self.tokens, self.at)
        self.token = self.tokens[self.at]

    def _declared(self, name: str) -> Symbol:
        symbol = super()._declared(name)
        symbol.name = plain(name)
        return symbol

    def _declaration(self) -> Declare:
        keyword = self.advance().text
        qualifiers: tuple[str, ...] = _QUALIFIERS[keyword]
        if keyword == "var" and self.accept("<"):
            space = self.name("an address space").text
            qualifiers = () if space in ("function", "private", "workgroup") else ("uniform",)
            if self.accept(","):
                self.name("an access mode")
            self.expect(">")
        name = self.name()
        kind = self.type_name() if self.accept(":") else TypeName(name.place, "auto")
        value = None
        if self.token.text == "=" or kind.name == "auto" or keyword in ("let", "const"):
            self.expect("=")
            value = self.expression()
        if kind.name == "sampler2D" and not self.scopes:
            qualifiers = ("uniform",)
        return Declare(name.place, kind, self._declared(name.text), value, qualifiers)

    def _body(self) -> Block:
        self._attributes()
        if self.token.text != "{":
            self.expect("{")
        return super()._body()

    def _statement(self) -> list[Stmt]:
        self._attributes()
        token = self.token
        if token.text == "{":
            return [self.block()]
        if token.text in ("if", "for", "while", "loop", "switch"):
            self.scopes.append({})
            compound: Stmt = getattr(self, f"_{self.advance().text}")(token)
            self.scopes.pop()
            return [compound]
        made = self._simple()
        self.expect(";")
        if made:
            made[0].above = self._inner_comments()
        return made

    def _simple(self) -> list[Stmt]:
        """A statement with no body, without its semicolon."""
        token, place = self.token, self.token.place
        if token.text == ";":
            return []
        if token.text in ("let", "var", "const"):
            return [self._declaration()]
        if self.accept("const_assert"):
            self.expression()
            return []
        if token.text in ("return", "break", "continue", "discard"):
            self.advance()
            if token.text == "break" and self.accept("if"):
                return [_break_if(place, self.expression())]
            has_value = token.text == "return" and self.token.text != ";"
            return [tree.Jump(place, token.text, self.expression() if has_value else None)]
        if token.text == "_" and self.peek().text == "=":
            self.advance()
            self.advance()
            return [tree.Evaluate(place, self.expression()).but(is_phony=True)]
        target, mark = self.unary(), self.token
        if mark.text in ("++", "--"):
            target = tree.Increment(self.advance().place, mark.text, target, postfix=True)
        elif mark.text in _ASSIGNMENTS:
            target = tree.Assign(self.advance().place, mark.text, target, self.expression())
        elif not isinstance(target, tree.Call):
            raise self.error(f"expected an assignment or a call, not {self.shown()}")
        return [tree.Evaluate(place, target)]

    def _test(self) -> Expr:
        return self.expression().but(grouped=False)

    def _for(self, first: Token) -> Stmt:
        self.expect("(")
        start = tuple(self._simple())
        self.expect(";")
        test = None if self.token.text == ";" else self.expression()
        self.expect(";")
        step = None
        for statement in [] if self.token.text == ")" else self._simple():
            if not isinstance(statement, tree.Evaluate):
                raise statement.place.error("a loop's step must be an assignment or a call")
            step = statement.value
        self.expect(")")
        above = self._inner_comments()
        return tree.Loop(first.place, "for", test, self._body(), start, step).but(above=above)

    def _while(self, first: Token) -> Stmt:
        test, above = self._test(), self._inner_comments()
        return tree.Loop(first.place, "while", test, self._body()).but(above=above)

    def _loop(self, first: Token, *_: Any) -> tree.Loop:
        self._attributes()
        self.expect("{")
        self._commented = self.at - 1
        self.deepen(2, 1)
        statements, closing = self._statements(("}", "continuing"))
        if self.accept("continuing"):
            continuing = self._body()
            for each in continuing.statements[:1]:
                each.above = closing + each.above
            statements, closing = _continued(statements, continuing), continuing.closing
        self.deepen(-2, -1)
        self.expect("}")
        body = Block(first.place, statements, closing=closing)
        return tree.Loop(first.place, "while", build.literal(first.place, "bool", True), body)

    def _switch(self, first: Token) -> Stmt:
        selector, cases = self._test(), []
        self._attributes()
        self.expect("{")
        above = self._inner_comments()
        self.deepen(2)
        while self.token.text != "}" and self.token.kind != END:
            leading, place = self._leading_comments(()), self.token.place
            labels: list[Expr] = []
            if not (default := self.accept("default")):
                self.expect("case")
                while not (labels or default) or self.token.text not in (":", "{"):
                    if self.accept("default"):
                        default = True
                    else:
                        labels.append(self.expression())
                    if not self.accept(","):
                        break
            self.accept(":")
            statements = self._body().statements
            last = statements[-1] if statements else None
            if not isinstance(last, tree.Jump) or last.keyword == "discard":
                statements += (tree.Jump(place, "break"),)
            cases.append(tree.Case(place, tuple(labels), default, statements).but(above=leading))
        self.deepen(-2)
        self.expect("}")
        if sum(case.default for case in cases) != 1:
            raise first.place.error("a switch must have one default")
        return tree.Switch(first.place, selector, tuple(cases)).but(above=above)


def _break_if(place: Place, test: Expr) -> Stmt:
    return tree.If(place, test.but(grouped=False), build.block(place, tree.Jump(place, "break")))


def _jumps(node: tree.Node, keyword: str) -> Iterator[tree.Jump]:
    """The `break`s or `continue`s in a statement that belong to the loop around it."""
    pending = [node]
    while pending:
        each = pending.pop()
        if isinstance(each, tree.Jump) and each.keyword == keyword:
            yield each
        elif not isinstance(each, (Expr, tree.Loop, *[tree.Switch] * (keyword == "break"))):
            pending += tree.parts(each)


def _continued(body: Sequence[Stmt], continuing: Block) -> tuple[Stmt, ...]:
    """A loop's statements and then its `continuing` block, which a `continue` must not pass over.

    So the statements from the first `continue` on go into a loop that runs once.
    """
    first = next((i for i, each in enumerate(body) if any(_jumps(each, "continue"))), None)
    if first is None:
        return (*body, *continuing.statements)
    place, rest = body[first].place, Block(body[first].place, tuple(body[first:]))
    skipped = {each.symbol for each in rest.statements if isinstance(each, Declare)}
    for node in tree.walk(continuing):
        if isinstance(node, tree.Local) and node.symbol in skipped:
            raise node.place.error(f"a continue passes over the declaration of {node.symbol.name}")
    breaks = set(_jumps(rest, "break"))
    declared, done = build.variable(place, "done", "bool", build.literal(place, "bool", False))

    def change(node: Any) -> Any:
        if node not in breaks:
            return node
        return [build.assign(done.but(), build.literal(node.place, "bool", True)), node]

    never = build.literal(place, "bool", False)
    once = tree.Loop(place, "do", never, tree.rewritten(rest, change))
    middle = (declared, once, _break_if(place, done)) if breaks else (once,)
    return (*body[:first], *middle, *continuing.statements)
