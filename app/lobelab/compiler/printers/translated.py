"""What the languages other than GLSL share. They print a checked tree, after some passes."""

from collections.abc import Collection
from typing import ClassVar

from lobelab.compiler import build, tree
from lobelab.compiler.builtins import COMPARISONS
from lobelab.compiler.checker import typed
from lobelab.compiler.passes import control, effects, helpers, overloads
from lobelab.compiler.passes.global_values import with_constant_globals
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.compiler.printers.spelling import ASSIGNMENT, POSTFIX, UNARY, Text
from lobelab.compiler.tree import BITWISE, Expr
from lobelab.compiler.types import SHAPES, is_matrix, is_sampler, is_vector, scalar_of, with_scalar
from lobelab.compiler.unit import Unit


class TranslatingPrinter(GlslPrinter):
    missing: ClassVar[frozenset[str]] = frozenset()  # of the helpers in passes/helpers.py
    features: ClassVar[LanguageFeatures]

    def lowered(self, unit: Unit, prefix: str, entries: Collection[str]) -> Unit:
        unit = control.simplified(typed(unit).changed(self._with_numbers_for_lengths))
        unit = helpers.with_helpers(unit, self.missing, prefix)
        unit = with_constant_globals(unit, entries, prefix, can_fold=self.can_fold)
        unit = effects.as_statements(overloads.without_overloads(typed(unit)), self.features)
        return typed(self.prepared(unit, entries)).changed(helpers.plain_constructor)

    def prepared(self, unit: Unit, entries: Collection[str]) -> Unit:
        """A language's own pass, on a checked unit with no overloads and no effect in an expression."""
        return unit

    def _with_numbers_for_lengths(self, node: tree.Node) -> tree.Node:
        """Not every language can work out a constant for an array's length."""
        if not isinstance(node, tree.TypeName) or not node.sizes:
            return node
        if "[]" in node.type:
            raise self.lacks(node.place, "an array with no length", "give it one")
        return build.type_name(node.place, node.type)

    def can_fold(self, value: Expr) -> bool:
        """Whether a constant expression of GLSL can be a global's value here too."""
        return not effects.needs_statements(value, self.features)

    def increment(self, node: tree.Increment) -> Text:
        if node.type in ("int", "uint"):
            return self.text(node.target, POSTFIX) + node.operator, POSTFIX
        one = build.literal(node.place, scalar_of(node.type), 1)
        step = tree.Assign(node.place, f"{node.operator[0]}=", node.target, one)
        return self.assign(step.of(node.type))

    def assign(self, node: tree.Assign) -> Text:
        mark = node.operator[:-1]
        if not mark or not (is_matrix(node.value.type) or mark in BITWISE):
            return super().assign(node)
        # Where languages differ over the operator, it is written out.
        value = tree.Binary(node.place, mark, node.target, node.value).of(node.type)
        return f"{self.text(node.target, UNARY)} = {self.text(value)}", ASSIGNMENT

    def unary(self, node: tree.Unary) -> Text:
        if node.operator == "+":
            return self.text(node.operand, UNARY), UNARY
        if node.operator == "-" and scalar_of(node.type) == "uint":
            zero = build.literal(node.place, node.type, 0)
            return self.binary(tree.Binary(node.place, "-", zero, node.operand).of(node.type))
        return super().unary(node)

    def binary(self, node: tree.Binary) -> Text:
        return super().binary(node.but(operator="!=") if node.operator == "^^" else node)

    def with_like_operands(self, node: tree.Binary, shift: str) -> tree.Binary:
        """For a bitwise operator that takes one type on both sides, or a shift by a given scalar."""
        is_shift = node.operator in ("<<", ">>")
        sides = []
        for side, scalar in ((node.left, ""), (node.right, shift if is_shift else "")):
            wanted = with_scalar(node.type, scalar or scalar_of(node.type))
            side = build.converted(side, with_scalar(side.type, scalar_of(wanted)))
            sides.append(
                side if side.type == wanted else build.construct(node.place, wanted, [side])
            )
        return node.but(left=sides[0], right=sides[1])

    def with_widened_arguments(self, node: tree.Call) -> tree.Call:
        """For a built-in that takes no scalar beside a vector."""
        kind = node.type
        wide = (
            a if a.type == kind else build.construct(a.place, kind, [a]) for a in node.arguments
        )
        return node.but(arguments=tuple(wide))

    def with_columns(self, node: tree.Call) -> tree.Call:
        """For a matrix's constructor that takes columns, and not numbers."""
        _, columns, rows = SHAPES[node.type]
        if columns == 1 or len(node.arguments) == columns:
            return node
        parts = (node.arguments[i : i + rows] for i in range(0, columns * rows, rows))
        made = tuple(build.construct(node.place, f"vec{rows}", part) for part in parts)
        return node.but(arguments=made, breaks=tuple(i // rows for i in node.breaks))

    def refuse_sampler(self, node: tree.Declare) -> None:
        if is_sampler(node.type):
            raise self.lacks(
                node.place, "a sampler", "export GLSL, or fit a model with `lobelab fit`"
            )

    def case(self, indent: str, node: tree.Case) -> None:
        *others, last = self.labels(node)
        for label in others:
            self.write(indent, label, node.place)
        self.block(indent, last, tree.Block(node.place, node.statements))

    def global_(self, node: tree.Global) -> Text:
        if node.name.startswith("gl_"):
            raise self.lacks(node.place, node.name, "make it a parameter")
        return super().global_(node)


class VectorOperatorPrinter(TranslatingPrinter):
    """HLSL, Metal and WGSL, whose operators compare each component."""

    type_names: ClassVar = frozenset(
        f"{scalar}{rows}{columns}"
        for scalar in ("float", "half", "double", "fixed", "real", "int", "uint", "bool")
        for rows in "1234"
        for columns in ("", "x1", "x2", "x3", "x4")
    )

    def type(self, kind: str) -> str:
        scalar, columns, rows = SHAPES.get(kind, (kind, 1, 1))
        if columns > 1:
            return f"float{columns}x{rows}"
        return f"{scalar}{rows}" if rows > 1 else kind

    def declaration(self, node: tree.Declare, name: str) -> str:
        self.refuse_sampler(node)
        return super().declaration(node, name)

    def binary(self, node: tree.Binary) -> Text:
        text = super().binary(node)
        if node.type == "bool" and is_vector(node.left.type):
            return f"{'all' if node.operator == '==' else 'any'}({text[0]})", POSTFIX
        return text

    def call(self, node: tree.Call) -> Text:
        if node.role == "constructor":
            return self.construct(node)
        if node.role == "function":
            return self.function_call(node)
        if node.name in COMPARISONS:
            mark = COMPARISONS[node.name]
            left, right = (self.text(side, UNARY) for side in node.arguments)
            return f"({left} {mark} {right})", POSTFIX
        if node.name == "not":
            return f"!{self.text(node.arguments[0], POSTFIX)}", UNARY
        if node.name == "atan" and len(node.arguments) == 2:
            return self.called("atan2", node)
        return self.built_in(node)

    def construct(self, node: tree.Call) -> Text:
        return self.called(self.type(node.type), node)

    def function_call(self, node: tree.Call) -> Text:
        return self.called(node.name, node)

    def built_in(self, node: tree.Call) -> Text:
        return self.called(node.name, node)
