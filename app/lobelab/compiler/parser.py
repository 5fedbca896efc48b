"""Parses GLSL 1.10 to 4.60 and ES, by recursive descent. It needs to know no type's name."""

from collections.abc import Sequence

from lobelab.compiler import tree
from lobelab.compiler.expressions import KEYWORDS, ExpressionParser
from lobelab.compiler.tokens import END, NAME, Token, comments_in, spelt
from lobelab.compiler.tree import PRECISIONS, Block, Declare, Expr, Stmt, Symbol, TypeName
from lobelab.compiler.types import HALF_TYPES, scalar_of

_STORAGE = {name: name for name in ("const", "uniform", "in", "out", "inout")}
_STORAGE |= {"varying": "in", "attribute": "in", "buffer": "uniform", "shared": ""}
# These qualifiers do not affect values here. Each is an ordinary name in some version of GLSL.
_IDLE = frozenset(
    {"precise", "invariant", "flat", "smooth", "noperspective", "centroid", "sample", "patch"}
    | {"coherent", "volatile", "restrict", "readonly", "writeonly", "nonuniformEXT"}
)
_ALWAYS = ("precise", "invariant", *PRECISIONS)
_DEFAULT = "precision of float"  # a block's, kept among its names
_MAX_WAITING = 100  # comments of empty statements that are kept
_QUALIFIERS = _IDLE.union(_STORAGE, PRECISIONS)


class GlslParser(ExpressionParser):
    """`structs` gains those that are defined inside something else.

    `precision` is the default for floats, which each type that states none is given.
    """

    def __init__(self, tokens: Sequence[Token], precision: str = "") -> None:
        super().__init__(tokens)
        self._precision = precision
        self.structs: list[tree.Struct] = []
        self._function = ""
        self._constants: dict[Symbol, Expr | None] = {}
        self._commented = -1  # the last token whose gap has given up its comments

    def function(self) -> tree.Function:
        _, result = self._qualified_type()
        name = self.name()
        self._function = name.text
        self.scopes.append({})
        self.expect("(")
        arguments: list[Declare] = []
        if self.token.text == "void" and self.peek().text == ")":
            self.advance()
        while self.token.text != ")" or arguments:
            qualifiers, kind = self._qualified_type()
            given = self.name().text if self.token.kind == NAME else "unnamed"
            kind = kind.but(sizes=self.sizes() + kind.sizes)
            kept = tuple(word for word in qualifiers if word != "in")
            kept = ("inout",) if {"in", "out"} <= set(qualifiers) else kept
            arguments.append(Declare(kind.place, kind, self._declared(given), None, kept))
            if not self.accept(","):
                break
        self.expect(")")
        self._commented = 0
        inner = self._comments_before()
        function = tree.Function(name.place, result, name.text, tuple(arguments), self.block())
        function.above = inner
        return function

    def globals(self) -> list[Declare]:
        """A declaration outside any function. A block's members become variables or a struct."""
        self._commented = 0
        start = self.at
        qualifiers, _ = self._qualifiers()
        if self.token.text == ";" or (self.peek().text == ";" and self.at > start):
            return []  # like `layout(early_fragment_tests) in;` or `invariant gl_Position;`
        if self.peek().text == "{" and self.token.text != "struct":
            name = self.name()
            fields = self._fields()
            if self.accept(";"):
                return [field.but(qualifiers=qualifiers, joined=False) for field in fields]
            self.structs.append(tree.Struct(name.place, name.text, fields))
            return self._declarators(qualifiers, TypeName(name.place, name.text))
        self.at, self.token = start, self.tokens[start]
        declared = self._declarators(*self._qualified_type())
        for first in (declared or self.structs)[:1]:
            first.above = self._inner_comments()
        return declared

    def block(self) -> Block:
        opening = self.expect("{")
        self._commented = self.at - 1
        self.scopes.append({})
        self.deepen(1, 1)
        statements, closing = self._statements(("}",))
        self.deepen(-1, -1)
        self.scopes.pop()
        inline = self.expect("}").place == opening.place
        return Block(opening.place, statements, inline, closing)

    def _statements(self, ends: tuple[str, ...]) -> tuple[tuple[Stmt, ...], tuple[str, ...]]:
        """Those up to one of the ends, and the comments after the last."""
        found: list[Stmt] = []
        waiting: tuple[str, ...] = ()  # those of a statement that left nothing
        while True:
            first = self.token
            above = waiting[-_MAX_WAITING:] + self._leading_comments(found)
            if first.text in ends or first.kind == END:
                return tuple(found), above[: len(above) - (above[-1:] == ("",))]
            made = self._statement()
            if made:
                made[0].above = above + made[0].above
                made[0].joined = bool(found) and "\n" not in first.gap and not first.hidden
            waiting = () if made else (*filter(None, above), *self._inner_comments())
            found += made

    def _leading_comments(self, before: Sequence[Stmt]) -> tuple[str, ...]:
        """The comments above this token. One on the line before becomes that statement's remark."""
        self._commented = self.at
        remark, above = comments_in(self.token.gap)
        if before:
            if before[-1].remark and remark:
                return (remark, *above)
            before[-1].remark = remark or before[-1].remark
            return above
        above = above[above[:1] == ("",) :]
        return (remark, *above) if remark else above

    def _inner_comments(self) -> tuple[str, ...]:
        """The comments inside the statement just parsed, to be moved above it."""
        gaps = [t.gap for t in self.tokens[self._commented + 1 : self.at] if "/" in t.gap]
        self._commented = self.at - 1
        found = map(comments_in, gaps)
        return tuple(text for remark, above in found for text in (remark, *above) if text)

    def _statement(self) -> list[Stmt]:
        token = self.token
        if token.text == "[" and self.peek().text == "[":  # an attribute, like [[unroll]]
            after = self.after_brackets(self.at)
            while self.token is not after:
                self.advance()
            return self._statement()
        if token.text == "{":
            return [self.block()]
        if token.text in ("if", "for", "while", "do", "switch"):
            self.scopes.append({})
            compound: Stmt = getattr(self, f"_{self.advance().text}")(token)
            self.scopes.pop()
            return [compound]
        if token.text == "precision" and self.peek().text in PRECISIONS:
            _, precision, kind = (self.advance().text for _ in range(3))
            if kind == "float":
                self.scopes[-1][_DEFAULT] = precision
        made = self._simple()
        if made:
            made[0].above = self._inner_comments()
        return made

    def _simple(self) -> list[Stmt]:
        """A statement with no body, and its semicolon."""
        token = self.token
        if self.accept(";"):
            return []
        made: Stmt
        if token.text in ("return", "break", "continue", "discard"):
            self.advance()
            has_value = token.text == "return" and self.token.text != ";"
            made = tree.Jump(token.place, token.text, self.expression() if has_value else None)
        elif self._at_declaration():
            return list(self._declarators(*self._qualified_type()))
        else:
            made = tree.Evaluate(token.place, self.expression())
        self.expect(";")
        return [made]

    def _at_declaration(self) -> bool:
        if self.token.text in ("const", "struct"):
            return True
        if self.token.kind != NAME or self.token.text in KEYWORDS:
            return False
        after = self.after_brackets(self.at + 1)
        return after.kind == NAME and (after.text not in KEYWORDS or after.text == "const")

    def _body(self) -> Block:
        if self.token.text == "{":
            remarks = self._comments_before()
            block = self.block()
            if block.statements:
                block.statements[0].above = remarks + block.statements[0].above
            else:
                block.closing = remarks + block.closing
            return block
        first = self.token
        self.scopes.append({})
        self.deepen(1, 1)
        above = self._comments_before()
        statements = self._statement()
        self.deepen(-1, -1)
        self.scopes.pop()
        if not statements:
            return Block(first.place, (), "\n" not in first.gap, above)
        statements[0].above = above + statements[0].above
        return Block(first.place, tuple(statements), inline="\n" not in first.gap)

    def _comments_before(self) -> tuple[str, ...]:
        """Those not yet taken, up to this token."""
        inner = self._inner_comments()
        return inner + tuple(filter(None, self._leading_comments(())))

    def _test(self) -> Expr:
        self.expect("(")
        return self.bracketed(")")

    def _if(self, first: Token) -> Stmt:
        test = self._test()
        above = self._inner_comments()
        made = tree.If(first.place, test, self._body())
        if self.token.text == "else":
            trailing = self._leading_comments(made.then.statements)
            self.advance()
            if self.token.text == "if":
                self.deepen(1)
                made.otherwise = self._if(self.advance())
                self.deepen(-1)
                above += made.otherwise.above
                made.otherwise.above = ()
            else:
                made.otherwise = self._body()
            made.then.closing += tuple(filter(None, trailing))
        made.above = above
        return made

    def _for(self, first: Token) -> Stmt:
        self.expect("(")
        start = tuple(self._simple())
        declared, test = self._condition(";")
        step = None if self.token.text == ")" else self.expression()
        self.expect(")")
        return self._loop(first, declared, test).but(start=start, step=step)

    def _while(self, first: Token) -> Stmt:
        self.expect("(")
        if self.token.text == ")":
            raise self.error("expected a condition, not ')'")
        return self._loop(first, *self._condition(")"))

    def _condition(self, closer: str) -> tuple[Declare | None, Expr | None]:
        if self.accept(closer):
            return None, None
        if not self._at_declaration():
            return None, self.bracketed(closer)
        declared = self._declarator(*self._qualified_type())
        self.expect(closer)
        return declared, None

    def _loop(self, first: Token, declared: Declare | None, test: Expr | None) -> tree.Loop:
        above, body, place = self._inner_comments(), self._body(), first.place
        if declared:  # `while (bool more = ...)`
            done = tree.Unary(place, "!", tree.Local(place, declared.symbol))
            leave = tree.If(place, done, Block(place, (tree.Jump(place, "break"),), inline=True))
            body = body.but(statements=(declared, leave, *body.statements), inline=False)
        return tree.Loop(place, first.text, test, body).but(above=above)

    def _do(self, first: Token) -> Stmt:
        body = self._body()
        self.expect("while")
        test = self._test()
        self.expect(";")
        return tree.Loop(first.place, "do", test, body).but(above=self._inner_comments())

    def _switch(self, first: Token) -> Stmt:
        selector, cases = self._test(), []
        self.expect("{")
        above = self._inner_comments()
        self.deepen(1, 1)
        leading = self._leading_comments(())
        while self.token.text != "}":
            place, labels, default = self.token.place, [], False
            if self.token.text not in ("case", "default"):
                raise self.error(f"expected 'case' or 'default', not {self.shown()}")
            while self.token.text in ("case", "default"):
                if self.advance().text == "case":
                    labels.append(self.expression())
                else:
                    default = True
                self.expect(":")
            leading += self._inner_comments()
            statements, closing = self._statements(("case", "default", "}"))
            cases.append(tree.Case(place, tuple(labels), default, statements).but(above=leading))
            leading = closing
        self.deepen(-1, -1)
        self.advance()
        return tree.Switch(first.place, selector, tuple(cases)).but(above=above + leading)

    def _qualifiers(self) -> tuple[tuple[str, ...], str]:
        """Parses qualifiers, and returns those that affect a value, and the precision."""
        storage, precision = [], ""
        while True:
            word, after = self.token.text, self.peek()
            if word == "layout" and after.text == "(":
                depth, start = 0, self.at
                self.advance()
                while depth := depth + (self.token.text == "(") - (self.token.text == ")"):
                    if self.advance().kind == END:
                        self.expect(")")
                if self.peek().text == "out":  # which of a pass's targets it is
                    storage.append(spelt(self.tokens[start : self.at + 1]))
            elif not self._at_qualifier():
                return tuple(storage), precision
            elif word in PRECISIONS:
                precision = word
            elif _STORAGE.get(word):
                storage.append(_STORAGE[word])
            self.advance()

    def _at_qualifier(self) -> bool:
        """Whether the token is a qualifier, rather than a variable or struct named like `sample`."""
        word = self.token.text
        if word not in _QUALIFIERS or word in KEYWORDS:
            return word in _QUALIFIERS
        is_type = self.peek(2).text in ("=", ";", ",", "(", ")") and word not in _ALWAYS
        return self.peek().kind == NAME and not is_type

    def _qualified_type(self) -> tuple[tuple[str, ...], TypeName]:
        qualifiers, precision = self._qualifiers()
        first = self.token
        name = self._struct() if self.accept("struct") else self.name("a type").text
        if name in HALF_TYPES:
            precision = "mediump"
        elif not precision and scalar_of(name) == "float":
            precision = str(self.found(_DEFAULT) or self._precision)
        return qualifiers, TypeName(first.place, self.type_called(name), self.sizes(), precision)

    def _struct(self) -> str:
        place = self.token.place
        name = new = f"Struct{place.line}" if self.token.text == "{" else self.name().text
        if self.scopes:
            new = f"{self._function}_{name}_{place.line}_{len(self.structs)}"
        self.deepen(1, 1)
        made = tree.Struct(place, new, self._fields())
        self.structs.append(tree.rewritten(made, self._without_local) if self.scopes else made)
        self.deepen(-1, -1)
        if self.scopes:
            self.scopes[-1][name] = new
        return name

    def _without_local(self, node: tree.Node) -> tree.Node:
        """Inlines local constants in a struct's array lengths, as the struct moves to file scope."""
        if not isinstance(node, tree.Local):
            return node
        value = self._constants.get(node.symbol)
        if not value or any(isinstance(each, tree.Local) for each in tree.walk(value)):
            raise node.place.error(f"make {node.symbol.name} a global constant, for this struct")
        return value

    def _fields(self) -> tuple[Declare, ...]:
        above = self._comments_before()
        self.expect("{")
        fields: list[Declare] = []
        while True:
            above += self._leading_comments(fields)
            if self.accept("}"):
                if fields:
                    fields[-1].above += tuple(filter(None, above))
                return tuple(fields)
            _, kind = self._qualified_type()
            self.scopes.append({})  # a field hides no variable
            declared = self._declarators((), kind)
            self.scopes.pop()
            above += self._inner_comments()
            fields += [each.but(above=above) for each in declared[:1]] + declared[1:]
            above = ()

    def _declarators(self, qualifiers: tuple[str, ...], kind: TypeName) -> list[Declare]:
        found: list[Declare] = []
        while found or self.token.text != ";":
            joined = bool(found) and "\n" not in self.token.gap
            found.append(self._declarator(qualifiers, kind))
            found[-1].joined = joined
            if not self.accept(","):
                break
        self.expect(";")
        return found

    def _declarator(self, qualifiers: tuple[str, ...], kind: TypeName) -> Declare:
        name = self.name()
        if sizes := self.sizes():
            kind = kind.but(sizes=sizes + kind.sizes)
        value = self.initializer() if self.accept("=") else None
        symbol = self._declared(name.text)
        if "const" in qualifiers:
            self._constants[symbol] = value
        return Declare(name.place, kind, symbol, value, qualifiers)

    def _declared(self, name: str) -> Symbol:
        scope = self.scopes[-1] if self.scopes else {}
        scope[name] = symbol = Symbol(name, is_repeat=name in scope and name != "unnamed")
        return symbol
