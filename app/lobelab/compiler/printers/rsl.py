"""RenderMan's shading language, as version 3.2 of the interface's specification has it.

That has floats and triples, but no integer, truth value or struct, and one `return` to a function.
"""

from collections.abc import Collection
from typing import Any, ClassVar

from lobelab.compiler import build, builtins, tree
from lobelab.compiler.checker import typed
from lobelab.compiler.passes import exits
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.passes.indexing import plain_write
from lobelab.compiler.printers.offline import OfflinePrinter
from lobelab.compiler.printers.spelling import POSTFIX, TERNARY, Text, words
from lobelab.compiler.tree import BITWISE, LOGICAL, PRECEDENCE, RELATIONS, Expr
from lobelab.compiler.types import base_of, is_array, is_vector, scalar_of
from lobelab.compiler.unit import Unit

_OF_TRIPLES = words("min max clamp")
_KEYWORDS = words("""
    break continue else float point vector normal string void matrix color for if return while uniform
    varying output extern atmosphere surface volume displacement imager attribute option rendererinfo
    incident opposite transformation light lightsource illuminate illuminance solar gather texture
    environment bump shadow occlusion textureinfo rayinfo class struct public constant shader filterregion
    xcomp ycomp zcomp comp setxcomp setycomp setzcomp area depth ambient diffuse specular phong trace
    fresnel transform noise random spline rotate scale translate match format concat bake
    Cs Os P N Ng I E L Cl Ol Ci Oi Ps Ns PI dPdu dPdv dPdtime du dv ncomps time
""")


class RslPrinter(OfflinePrinter):
    title = "RSL"
    reserved = reserved_fields = _KEYWORDS | builtins.NAMES
    missing = OfflinePrinter.missing - {"mod"}
    features = OfflinePrinter.features._replace(do_loops=False)
    types: ClassVar = {"vec2": "vector", "vec3": "vector"}
    types |= dict.fromkeys(("float", "int", "uint", "bool"), "float")
    functions: ClassVar = {
        "float": words("""sin cos tan asin acos atan exp log sqrt inversesqrt pow abs sign floor ceil min
            max clamp mix mod step smoothstep radians degrees"""),
        "int": words("abs sign min max clamp"),
        "vec2": _OF_TRIPLES,
        "vec3": _OF_TRIPLES | words("dot cross length normalize reflect"),
    }
    renamed: ClassVar = {"atan2": "atan"}

    def lowered(self, unit: Unit, prefix: str, entries: Collection[str]) -> Unit:
        for node in (node for definition in typed(unit) for node in tree.walk(definition.node)):
            is_bitwise = getattr(node, "operator", "").rstrip("=") in (*BITWISE, "~")
            is_cast = isinstance(node, tree.Call) and node.name in builtins.BIT_CASTS
            is_unsigned = isinstance(node, Expr) and scalar_of(base_of(node.type)) == "uint"
            if is_bitwise or is_cast or is_unsigned:
                what = "an unsigned integer or an operation on bits"
                raise self.lacks(
                    node.place, what, "it has only floats, so use those, or export OSL"
                )
        return super().lowered(unit, prefix, entries)

    def with_own_vectors(self, unit: Unit, prefix: str) -> Unit:
        """The first time makes scalar integers of their vectors, and the second writes out trunc()."""
        unit = super().with_own_vectors(unit, prefix)
        return super().with_own_vectors(typed(unit.changed(_in_floats)), prefix)

    def split_structs(self, unit: Unit) -> build.Structs:
        return structs_of(unit)

    def finished(self, unit: Unit, prefix: str) -> Unit:
        return exits.with_one_return(unit)

    def has(self, node: tree.Call) -> bool:
        is_blend = node.name == "mix" and is_vector(node.type) and node.arguments[2].type == "float"
        return super().has(node) or (is_blend and node.type in self.types)

    def close_scope(self) -> None:
        """Some compilers give a function one scope, so no two of its locals share a name."""

    def loop(self, indent: str, node: tree.Loop) -> None:
        """A `for` has all three parts, and declares nothing."""
        start, test = node.start, node.test or build.literal(node.place, "bool", True)
        if node.step is None:
            self.statements(indent, start)
            node = node.but(keyword="while", start=(), test=test)
        else:
            first = start[0] if start else None
            if isinstance(first, tree.Declare) and first.value and not is_array(first.type):
                self.statement(indent, first.but(value=None))
                first = build.assign(build.use(first), first.value)
            if not isinstance(first, tree.Evaluate):
                self.statements(indent, start)
                declared, idle = build.variable(node.place, "unused", "int")
                self.statement(indent, declared)
                first = build.assign(idle, build.literal(node.place, "int", 0))
            text = f"for ({self.simple(first)}; {self.relation(test)[0]}; {self.text(node.step)})"
            self.block(indent, text, node.body.but(place=node.place))
            return
        super().loop(indent, node)

    def condition(self, test: Expr) -> str:
        return f"({self.relation(test)[0]})"

    def relation(self, node: Expr) -> Text:
        """Prints a condition. RSL does not convert between conditions and values."""
        if isinstance(node, tree.Unary):
            if not isinstance(node.operand, tree.Unary | tree.Binary):
                return f"{self.text(node.operand, PRECEDENCE['+'])} == 0", PRECEDENCE["<"]
            return f"!({self.relation(node.operand)[0]})", POSTFIX
        if isinstance(node, tree.Binary) and node.operator in ("&&", "||"):
            level, texts = PRECEDENCE[node.operator], map(self.relation, (node.left, node.right))
            left, right = (text if own >= level else f"({text})" for text, own in texts)
            return f"{left}{chr(10) if node.broken else ' '}{node.operator} {right}", level
        if isinstance(node, tree.Binary):
            mark = node.operator.replace("^^", "!=")
            left, right = (self.text(side, PRECEDENCE["+"]) for side in (node.left, node.right))
            return f"{left} {mark} {right}", PRECEDENCE["<"]
        return f"{self.text(node, PRECEDENCE['+'])} != 0", PRECEDENCE["<"]

    def _as_number(self, test: Expr) -> Text:
        return f"({self.relation(test)[0]}) ? 1 : 0", TERNARY

    def unary(self, node: tree.Unary) -> Text:
        return self._as_number(node) if node.operator == "!" else super().unary(node)

    def binary(self, node: tree.Binary) -> Text:
        is_test = node.operator in (*RELATIONS, *LOGICAL)
        return self._as_number(node) if is_test else super().binary(node)

    def ternary(self, node: tree.Ternary) -> Text:
        yes, no = (self.text(side, TERNARY + 1) for side in (node.yes, node.no))
        first, second = ("\n" if mark in node.breaks else " " for mark in "?:")
        return f"({self.relation(node.test)[0]}){first}? {yes}{second}: {no}", TERNARY

    def increment(self, node: tree.Increment) -> Text:
        one = build.literal(node.place, "int", 1)
        step = tree.Assign(node.place, f"{node.operator[0]}=", node.target, one)
        return self.assign(step.of(node.type))

    def assign(self, node: tree.Assign) -> Text:
        """A component has no name, so the whole triple is written."""
        is_component = isinstance(node.target, tree.Member)
        return super().assign(self.whole_write(node) if is_component else node)

    def member(self, node: tree.Member) -> Text:
        return f"{node.name}comp({self.text(node.owner)})", POSTFIX

    def built_in(self, node: tree.Call) -> Text:
        if node.name not in ("dot", "cross"):
            return super().built_in(node)
        left, right = (self.text(side, POSTFIX) for side in node.arguments)
        # Few readers know how tightly these bind, so as an operand they get brackets.
        return f"{left} {'.' if node.name == 'dot' else '^'} {right}", PRECEDENCE["<"]


def _in_floats(node: Any) -> Any:
    """Makes integer truncation explicit, since integers are printed as floats."""

    def real(value: Expr) -> Expr:
        return build.converted(value, "float")

    def whole(value: Expr) -> Expr:
        return build.construct(value.place, "int", [value])

    if getattr(node, "type", "") != "int":
        return node
    if isinstance(node, tree.Assign) and node.operator in ("/=", "%="):
        node = plain_write(node)
        return node.but(value=_in_floats(node.value))
    if isinstance(node, tree.Binary) and node.operator == "%":
        return whole(build.builtin("mod", "float", real(node.left), real(node.right)))
    if isinstance(node, tree.Binary) and node.operator == "/":
        node = whole(node.but(left=real(node.left), right=real(node.right), type="float"))
    if getattr(node, "role", "") == "constructor" and node.arguments[0].type == "float":
        return whole(build.builtin("trunc", "float", node.arguments[0].but(grouped=False)))
    return node
