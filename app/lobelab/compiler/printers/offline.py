"""What the shading languages of offline renderers share: OSL, VEX and RSL.

They have few vector types, no global variables and no `switch`, and pass arguments by reference.
"""

from collections.abc import Collection, Mapping
from typing import ClassVar

from lobelab.compiler import build, tree
from lobelab.compiler.checker import typed
from lobelab.compiler.passes import aggregates, control, effects, exits, helpers, overloads
from lobelab.compiler.passes.components import by_components
from lobelab.compiler.passes.global_arguments import without_global_variables
from lobelab.compiler.passes.global_values import with_constant_globals
from lobelab.compiler.passes.hoisting import LanguageFeatures
from lobelab.compiler.passes.indexing import plain_write, without_indexed_writes
from lobelab.compiler.printers.layout import unbroken
from lobelab.compiler.printers.spelling import POSTFIX, UNARY, Text, words
from lobelab.compiler.printers.translated import TranslatingPrinter
from lobelab.compiler.tree import Declare, Expr
from lobelab.compiler.types import SCALARS, SHAPES, is_array, is_matrix, is_vector, length_of
from lobelab.compiler.unit import Unit

_WIDENED = ("min", "max", "clamp", "mod", "step", "smoothstep")


class OfflinePrinter(TranslatingPrinter):
    missing = helpers.ONLY_IN_GLSL | words("asinh acosh atanh")
    features = LanguageFeatures(
        array_values=False,
        any_ternary=False,
        swizzle_writes=False,
        argument_writes=False,
        by_value=False,
    )

    types: ClassVar[Mapping[str, str]]  # for each of GLSL's scalars and vectors that it has
    functions: ClassVar[Mapping[str, Collection[str]]]  # its built-ins, by their widest argument
    renamed: ClassVar[Mapping[str, str]] = {}
    separator: ClassVar = "; "  # between a function's arguments
    outputs: ClassVar[Mapping[str, str]] = {"out": "output ", "inout": "output "}

    def lowered(self, unit: Unit, prefix: str, entries: Collection[str]) -> Unit:
        unit = control.simplified(typed(unit).changed(self._with_numbers_for_lengths))
        for node in (node for definition in unit for node in tree.walk(definition.node)):
            if isinstance(node, Declare):
                self.refuse_sampler(node)
        unit = helpers.with_helpers(unit, self.missing, prefix)
        # Before the passes that rewrite only functions, a global with any work in it becomes one.
        unit = with_constant_globals(unit, entries, prefix, can_fold=self.can_fold)
        unit = overloads.without_overloads(typed(unit), self.type)
        unit = self._hoisted(without_global_variables(self._hoisted(unit), entries))
        unit = exits.without_switches(aggregates.with_local_arrays(unit))
        unit = without_indexed_writes(typed(unit).changed(helpers.plain_constructor), prefix)
        unit = self.with_own_vectors(unit, prefix)
        split = self.split_structs(unit)
        unit = aggregates.with_results_as_outputs(
            unit, lambda kind: is_array(kind) or kind in split
        )
        unit = aggregates.without_structs(self._hoisted(unit), split, entries)
        return typed(aggregates.without_array_copies(self.finished(self._hoisted(unit), prefix)))

    def with_own_vectors(self, unit: Unit, prefix: str) -> Unit:
        return by_components(unit, prefix, self.types, self.has)

    def split_structs(self, unit: Unit) -> build.Structs:
        """Those that become a variable for each field.

        oslc 1.14 refuses much of an array of structs, and silently loses a struct put into another.
        """
        return aggregates.compound_structs(unit)

    def finished(self, unit: Unit, prefix: str) -> Unit:
        return aggregates.with_fields_of_variables(unit, prefix)

    def _hoisted(self, unit: Unit) -> Unit:
        return typed(effects.as_statements(typed(unit), self.features))

    def can_fold(self, value: Expr) -> bool:
        """Whether it can be a macro, or the first value of an array."""

        def is_plain(node: tree.Node) -> bool:
            if isinstance(node, tree.ArrayValue | tree.TypeName):
                return node is value or isinstance(node, tree.TypeName)
            is_own = isinstance(node, Expr) and node.type in self.types
            return is_own and (node.type in SCALARS or isinstance(node, tree.Call))  # type: ignore[attr-defined]

        return all(map(is_plain, tree.walk(value)))

    def has(self, node: tree.Call) -> bool:
        kinds = [argument.type for argument in node.arguments]
        widest = next(filter(is_vector, kinds), kinds[0])
        return set(kinds) <= {widest, "float"} and node.name in self.functions.get(widest, ())

    def type(self, kind: str) -> str:
        return self.types.get(kind, kind)

    def brackets(self, name: tree.TypeName) -> str:
        if len(name.sizes) > 1:
            raise self.lacks(name.place, "an array of arrays", "use one array")
        return super().brackets(name)

    def declaration(self, node: Declare, name: str) -> str:
        output = "".join(self.outputs.get(word, "") for word in node.qualifiers)
        return output + super().declaration(node.but(qualifiers=()), name)

    def global_statement(self, node: Declare) -> None:
        assert node.value
        self.write_whole(
            f"#define {node.name} {unbroken(self.text(node.value, POSTFIX))}", node.place
        )

    def signature(self, node: tree.Function, arguments: str) -> str:
        return super().signature(node, arguments.replace(", ", self.separator))

    def simple(self, node: tree.Stmt) -> str:
        if isinstance(node, tree.Jump) and node.keyword == "discard":
            raise self.lacks(node.place, "discard", "return black")
        return super().simple(node)

    def literal(self, node: tree.Literal) -> Text:
        if node.text in ("true", "false"):
            return str(int(node.text == "true")), POSTFIX
        if node.type in ("int", "uint"):
            number = (int(node.text.rstrip("u"), 0) + 2**31) % 2**32 - 2**31
            if number == -(2**31):  # whose digits are too large
                return "(-2147483647 - 1)", POSTFIX
            node = node.but(text=str(number))
        return super().literal(node)

    def array_value(self, node: tree.ArrayValue) -> Text:
        return super().array_value(node.but(type_name=None))

    def call(self, node: tree.Call) -> Text:
        if node.role == "builtin":
            return self.built_in(node)
        if node.role == "function" or node.type not in SHAPES:
            return super().call(node)
        assert not is_matrix(node.type)
        if is_vector(node.type):
            return self.vector(node)
        (value,) = node.arguments
        if node.type == "bool":
            zero = build.literal(node.place, value.type, 0)
            return self.binary(tree.Binary(node.place, "!=", value, zero).of("bool"))
        if self.type(value.type) == self.type(node.type):
            return self._rules[type(value)](value)
        return f"({self.type(node.type)}){self.text(value, POSTFIX)}", UNARY

    def vector(self, node: tree.Call) -> Text:
        """A pair is a triple whose last number is never read."""
        padding = [build.literal(node.place, "int", 0)] * (len(node.arguments) == 2)
        return self.called("vector", node.but(arguments=(*node.arguments, *padding)))

    def whole_write(self, node: tree.Assign) -> tree.Assign:
        """A write to a component, as one to its vector."""
        target, value = node.target, plain_write(node).value
        assert isinstance(target, tree.Member)
        owner, letters = target.owner, "xyzw"[: length_of(target.owner.type)]
        parts = [value if x == target.name else build.swizzle(owner, x) for x in letters]
        whole = build.construct(node.place, owner.type, parts)
        return tree.Assign(node.place, "=", owner, whole).of(owner.type)

    def built_in(self, node: tree.Call) -> Text:
        if not self.has(node):
            raise self.lacks(node.place, f"{node.name}()", "make its value a parameter")
        if node.name in _WIDENED:
            node = self.with_widened_arguments(node)
        name = "atan2" if node.name == "atan" and len(node.arguments) == 2 else node.name
        return self.called(self.renamed.get(name, name), node)
