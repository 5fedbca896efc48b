"""Prints statements and definitions as GLSL. The other printers override this one."""

from collections.abc import Collection, Iterable, Sequence
from typing import ClassVar, NamedTuple

from lobelab.compiler import tree
from lobelab.compiler.printers.layout import INDENT, WIDTH, comment_lines, fitted, unbroken
from lobelab.compiler.printers.spelling import (
    COMMA,
    GLSL_330_RESERVED,
    GLSL_LATER_RESERVED,
    Spelling,
)
from lobelab.compiler.tokens import Place
from lobelab.compiler.tree import Block, Declare, Stmt
from lobelab.compiler.types import SHAPES
from lobelab.compiler.unit import Definition, Unit

_SIMPLE = (Declare, tree.Evaluate, tree.Jump)
_LOOK_BACK = 20  # paragraphs that a one-liner may pass, to join others


class PrintedLine(NamedTuple):
    text: str
    place: Place


class GlslPrinter(Spelling):
    """GLSL 3.30. For a driver it is `bare`: no comments, and one statement to a line."""

    title: ClassVar = "GLSL"

    def __init__(self, bare: bool = False) -> None:
        super().__init__()
        self._bare = bare
        self._lines: list[PrintedLine] = []

    def lowered(self, unit: Unit, prefix: str, entries: Collection[str]) -> Unit:
        """The unit reduced to this language's features.

        New functions get the prefix, and the `entries` keep their signatures.
        """
        return unit

    def lacks(self, place: Place, what: str, fix: str) -> Exception:
        return place.error(f"{what} cannot be translated to {self.title}; {fix}")

    def code(self, definitions: Iterable[Definition], taken: Collection[str] = ()) -> str:
        """The unit's text, with blank lines between definitions except uncommented one-liners."""
        paragraphs: list[list[tuple[Definition, list[PrintedLine]]]] = []
        for definition in definitions:
            lines = self.lines(definition, taken)
            for paragraph in paragraphs[:-_LOOK_BACK:-1] if len(lines) == 1 else ():
                last, its_lines = paragraph[-1]
                if len(its_lines) == 1:
                    paragraph.append((definition, lines))
                    break
                # It may pass a commented one-liner that it does not use.
                code = [line for line in its_lines if not line.text.startswith("//")]
                if len(code) > 1 or last.name in definition.uses:
                    paragraphs.append([(definition, lines)])
                    break
            else:
                paragraphs.append([(definition, lines)])
        texts = ((line.text for _, lines in each for line in lines) for each in paragraphs)
        return "\n\n".join(map("\n".join, texts))

    def lines(self, definition: Definition, taken: Collection[str] = ()) -> list[PrintedLine]:
        node, self._lines = definition.node, []
        self.begin(definition, taken)
        self._comments(node.above, "", node.place)
        start = len(self._lines)
        if isinstance(node, tree.Function):
            self.function(node)
        elif isinstance(node, tree.Struct):
            self.struct(node)
        else:
            self.global_statement(node)
        self._remark(node, start, "")
        return self._lines

    def write(self, indent: str, text: str, place: Place) -> None:
        if self._bare:
            self._lines.append(PrintedLine(unbroken(text), place))
        else:
            self._lines += (PrintedLine(line, place) for line in fitted(indent, text))

    def write_whole(self, text: str, place: Place) -> None:
        """As one line, however long."""
        self._lines.append(PrintedLine(text, place))

    def global_statement(self, node: Declare) -> None:
        self.write("", f"{self.global_declaration(node)};", node.place)

    def function(self, node: tree.Function) -> None:
        self.open_scope()
        head = self.signature(node, ", ".join(map(self.parameter, node.arguments)))
        statements = node.body.statements
        is_short = len(statements) == 1 and isinstance(statements[0], _SIMPLE)
        self.block("", head, node.body.but(inline=node.body.inline or is_short, place=node.place))

    def struct(self, node: tree.Struct) -> None:
        rows = [self.struct_field(field) for field in node.fields]
        short = self.struct_ends(f"struct {node.name} {{ {' '.join(rows).removesuffix(',')} }}")
        if self._bare or (
            len(short) <= WIDTH and not any(f.remark or any(f.above) for f in node.fields)
        ):
            self._lines.append(PrintedLine(short, node.place))
            return
        self.write("", f"struct {node.name} {{", node.place)
        column = max(len(row) if f.remark else 0 for f, row in zip(node.fields, rows, strict=True))
        for field, row in zip(node.fields, rows, strict=True):
            self._comments(field.above, INDENT, field.place)
            self.write(INDENT, row.ljust(column if field.remark else 0), field.place)
            self._remark(field, len(self._lines) - 1, INDENT)
        self.write("", self.struct_ends("}"), node.place)

    def block(self, indent: str, head: str, block: Block, tail: str = "") -> None:
        start = len(self._lines)
        self.write(indent, f"{head} {{".lstrip(), block.place)
        body = len(self._lines)
        self.open_scope()
        self.statements(indent + INDENT, block.statements)
        self.close_scope()
        self._comments(block.closing, indent + INDENT, block.place)
        self.write(indent, f"}}{tail}", block.place)
        if block.inline and not self._bare and body == start + 1:
            self._fold(start, block.statements)

    def statements(self, indent: str, statements: Sequence[Stmt]) -> None:
        for before, statement in zip((None, *statements), statements, strict=False):
            self._comments(statement.above, indent, statement.place)
            start = len(self._lines)
            self.statement(indent, statement)
            shares_line = statement.joined and isinstance(before, _SIMPLE) and not self._bare
            if (
                shares_line
                and before
                and isinstance(statement, _SIMPLE)
                and start == len(self._lines) - 1
            ):
                self._fold(start - 1, (before, statement))
            self._remark(statement, min(start, len(self._lines) - 1), indent)

    def statement(self, indent: str, node: Stmt) -> None:
        if isinstance(node, Block):
            self.block(indent, "", node)
        elif isinstance(node, tree.If):
            self._if(indent, node)
        elif isinstance(node, tree.Loop):
            self.loop(indent, node)
        elif isinstance(node, tree.Switch):
            self.write(indent, f"switch {self.condition(node.selector)} {{", node.place)
            self.open_scope()
            for case in node.cases:
                self._comments(case.above, indent + INDENT, case.place)
                self.case(indent + INDENT, case)
            self.close_scope()
            self.write(indent, "}", node.place)
        else:
            self.write(indent, f"{self.simple(node)};", node.place)

    def simple(self, node: Stmt) -> str:
        if isinstance(node, Declare):
            value = "" if node.value is None else f" = {self.text(node.value)}"
            return self.declaration(node, self.declared(node.symbol)) + value
        if isinstance(node, tree.Jump):
            return f"{node.keyword} {self.text(node.value, COMMA)}" if node.value else node.keyword
        assert isinstance(node, tree.Evaluate)
        return self.text(node.value, COMMA)

    def loop(self, indent: str, node: tree.Loop) -> None:
        if node.keyword == "do" and node.test:
            self.block(indent, "do", node.body, f" while {self.condition(node.test)};")
            return
        self.open_scope()
        if node.keyword == "while":
            head = f"while {self.condition(node.test or tree.Literal(node.place, 'true'))}"
        else:
            start = self._start(node.start)
            test, step = (f" {self.text(e, COMMA)}" if e else "" for e in (node.test, node.step))
            head = f"for ({start};{test};{step})"
        self.block(indent, head, node.body.but(place=node.place))
        self.close_scope()

    def case(self, indent: str, node: tree.Case) -> None:
        for label in self.labels(node):
            self.write(indent, label, node.place)
        self.statements(indent + INDENT, node.statements or [tree.Jump(node.place, "break")])

    def labels(self, node: tree.Case) -> list[str]:
        return [f"case {self.text(label)}:" for label in node.labels] + ["default:"] * node.default

    def condition(self, test: tree.Expr) -> str:
        return f"({self.text(test, COMMA)})"

    def declaration(self, node: Declare, name: str) -> str:
        kind = node.type_name
        return " ".join([*node.qualifiers, self.type(kind.name), name + self.brackets(kind)])

    def parameter(self, node: Declare) -> str:
        return self.declaration(node, self.declared(node.symbol))

    def global_declaration(self, node: Declare) -> str:
        value = "" if node.value is None else f" = {self.text(node.value)}"
        return self.declaration(node, node.name) + value

    def signature(self, node: tree.Function, arguments: str) -> str:
        result = self.type(node.result.name) + self.brackets(node.result)
        return f"{result} {node.name}({arguments})"

    def struct_field(self, node: Declare) -> str:
        return f"{self.declaration(node, self.field(node.name))};"

    def struct_ends(self, text: str) -> str:
        return f"{text};"

    def _start(self, statements: Sequence[Stmt]) -> str:
        """A loop's counters share one type."""
        texts = list(map(self.simple, statements[:1]))
        for more in statements[1:]:
            assert isinstance(more, Declare)
            value = "" if more.value is None else f" = {self.text(more.value)}"
            texts.append(self.declared(more.symbol) + self.brackets(more.type_name) + value)
        return ", ".join(texts)

    def _if(self, indent: str, node: tree.If) -> None:
        head, branch = f"if {self.condition(node.test)}", node
        while True:
            start = len(self._lines)
            self.block(indent, head, branch.then.but(place=branch.place))
            if branch is not node:
                self._join_else(start, indent)
            if not isinstance(branch.otherwise, tree.If):
                break
            branch = branch.otherwise
            head = f"else if {self.condition(branch.test)}"
        if isinstance(branch.otherwise, Block):
            start = len(self._lines)
            self.block(indent, "else", branch.otherwise)
            self._join_else(start, indent)

    def _join_else(self, start: int, indent: str) -> None:
        closing, opening = self._lines[start - 1 : start + 1]
        joined = f"{closing.text} {opening.text.lstrip()}"
        if closing.text == indent + "}" and len(joined) <= WIDTH:
            self._lines[start - 1 : start + 1] = [PrintedLine(joined, opening.place)]

    def _fold(self, start: int, statements: Sequence[Stmt]) -> None:
        """Put the lines from `start` on into one, if they hold no comment and it fits."""
        first, *rest = self._lines[start:]
        text = " ".join([first.text, *(line.text.lstrip() for line in rest)]).replace("( ", "(")
        if len(text) <= WIDTH and "//" not in text and not any(s.above for s in statements[1:]):
            self._lines[start:] = [PrintedLine(text, first.place)]

    def _comments(self, comments: Sequence[str], indent: str, place: Place) -> None:
        for text in () if self._bare else comments:
            rows = comment_lines(text)
            self._lines += (PrintedLine(indent + row if row else "", place) for row in rows)

    def _remark(self, node: Stmt, first: int, indent: str) -> None:
        """At the end of the statement's last line, or above its first if there is no room."""
        if node.remark and not self._bare:
            text, place = self._lines[-1]
            rows = comment_lines(node.remark)
            if len(rows) == 1 and len(text) + len(rows[0]) < WIDTH:
                self._lines[-1] = PrintedLine(f"{text} {rows[0]}", place)
            else:
                self._lines[first:first] = [PrintedLine(indent + row, place) for row in rows]


class GlslEsPrinter(GlslPrinter):
    """GLSL ES 3.00. The checker has already written out the conversions that it lacks."""

    title = "GLSL ES"
    reserved_fields = GLSL_330_RESERVED | GLSL_LATER_RESERVED - {"sampler", "precise", "buffer"}

    def lowered(self, unit: Unit, prefix: str, entries: Collection[str]) -> Unit:
        def is_refused(node: tree.Node) -> bool:
            """WebGL has no ?: of structs or arrays. Only a user's code, which is typed, has one."""
            return isinstance(node, tree.Ternary) and node.type not in (*SHAPES, "", "void")

        if not any(is_refused(node) for each in unit for node in tree.walk(each.node)):
            return unit
        from lobelab.compiler.checker import typed
        from lobelab.compiler.passes import control, effects, global_values, hoisting

        unit = global_values.with_constant_globals(
            control.simplified(typed(unit)),
            entries,
            prefix,
            can_fold=lambda value: not any(map(is_refused, tree.walk(value))),
        )
        lacking = hoisting.LanguageFeatures(any_ternary=False)
        return typed(effects.as_statements(typed(unit), lacking, is_refused))

    def brackets(self, name: tree.TypeName) -> str:
        if len(name.sizes) > 1:
            raise self.lacks(name.place, "an array of arrays", "use one array, or one of structs")
        return super().brackets(name)
