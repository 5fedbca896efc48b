"""WGSL's operators, constructors and built-in functions, in terms of GLSL's.

Where GLSL has nothing like one, a function in shaders/core/wgsl.glsl stands for it.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from lobelab.compiler import build, builtins, tree
from lobelab.compiler import typing_rules as rules
from lobelab.compiler.builtins import Signature
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.scope import Scope
from lobelab.compiler.tree import RELATIONS, Expr
from lobelab.compiler.types import (
    SHAPES,
    a,
    is_matrix,
    is_vector,
    scalar_of,
    vector_of,
    width_of,
    with_scalar,
)
from lobelab.compiler.wgsl import abstract
from lobelab.compiler.wgsl.abstract import can_be, common_scalar, exact, retyped
from lobelab.compiler.wgsl.types import spelt
from lobelab.errors import ShaderError

HELPER = "wgsl_"  # starts the name of each function in that file
FOR_OPERATORS = ("div", "rem", "select", "dot")  # those that code may need without naming them

_SAME = """abs acos acosh asin asinh atan atanh ceil clamp cos cosh cross degrees determinant distance
    dot exp exp2 floor fract fwidth length log log2 max min mix normalize pow radians reflect refract
    sign sin sinh smoothstep sqrt step tan tanh transpose trunc all any"""
_GLSL = {name: name for name in _SAME.split()}
_GLSL |= {"atan2": "atan", "inverseSqrt": "inversesqrt", "faceForward": "faceforward"}
_GLSL |= {"round": "roundEven"}
_GLSL |= {
    name + grain: glsl
    for name, glsl in {"dpdx": "dFdx", "dpdy": "dFdy", "fwidth": "fwidth"}.items()
    for grain in ("", "Fine", "Coarse")
}
_HELPED = """countLeadingZeros countOneBits countTrailingZeros extractBits firstLeadingBit
    firstTrailingBit fma frexp insertBits ldexp modf quantizeToF16 reverseBits"""
_PACKED = ("4x8snorm", "4x8unorm", "2x16snorm", "2x16unorm", "2x16float")
_SAMPLES = tuple(f"textureSample{way}" for way in ("", "Level", "Bias", "Grad", "BaseClampToEdge"))
_LOOKUPS = (*_SAMPLES, "textureLoad", "textureDimensions")
BUILT_INS = frozenset([*_GLSL, *_HELPED.split(), *_LOOKUPS, "select", "saturate", "bitcast"]).union(
    way + form for way in ("pack", "unpack") for form in _PACKED
)
_UNSUPPORTED = re.compile(
    r"(texture|atomic|subgroup|quad|workgroup|rayQuery)[A-Z]|arrayLength|storageBarrier|(dot4|(un)?pack4x)[IU]8"
)

_COMPARISONS = {mark: name for name, mark in builtins.COMPARISONS.items()}
# The floats nearest to the ends of each type, from within.
_ENDS = {"int": (-2147483648.0, 2147483520.0), "uint": (0.0, 4294967040.0)}


class BuiltinOperations(Scope):
    """The part of a scope that takes operands which are checked, and may be abstract."""

    def concrete(self, node: Expr, scalar: str = "", wraps: bool = False) -> Expr:
        return abstract.concrete(node, scalar, self._evaluated, wraps)

    def coerced(self, value: Expr, kind: str, what: str) -> Expr:
        value = self.concrete(value, abstract.component(kind))
        if value.type != kind:
            raise value.place.error(f"{what} must be {a(kind)}, but this is {a(value.type)}")
        return value

    def alike(self, nodes: Sequence[Expr], scalar: str = "") -> list[Expr]:
        """The operands converted to one component type, if possible. All-abstract ones stay abstract."""
        if scalar or any(exact(node) is None for node in nodes):
            return [self.concrete(node, scalar or common_scalar(nodes)) for node in nodes]
        if common_scalar(nodes) == "int":
            return list(nodes)
        return [
            abstract.valued(self.concrete(node, "float"), exact(node))
            if abstract.component(node.type) == "int"
            else node
            for node in nodes
        ]

    def binary(self, node: tree.Binary) -> Expr:
        mark = node.operator
        if mark in ("<<", ">>"):
            return self._shift(node)
        left, right = self.alike([node.left, node.right])
        scalar, made = scalar_of(left.type), node.but(left=left, right=right)
        is_whole = mark in RELATIONS or scalar == "bool"
        is_ordered = scalar != "bool" or mark in ("==", "!=", "&", "|", "&&", "||")
        if (
            scalar != scalar_of(right.type)
            or not (left.type in SHAPES and is_ordered)
            or (is_whole and left.type != right.type)
            or (mark not in "+-*" and (is_matrix(left.type) or is_matrix(right.type)))
        ):
            raise node.place.error(f"'{mark}' cannot take {a(left.type)} and {a(right.type)}")
        if mark in RELATIONS:
            return self._comparison(made)
        if scalar == "bool" and mark in "&|":
            return self._logic(made)
        typed = rules.binary(made.but(operator="/") if mark == "%" else made)
        if (
            mark in "/%"
            and scalar != "float"
            and exact(right) is not None
            and not exact(right).all()
        ):
            raise node.place.error("this divides by zero")
        typed = abstract.worked_out(typed.but(operator=mark), mark, [left, right])
        if exact(typed) is not None:
            is_plain = mark != "%" or (
                scalar == "int" and min(exact(left).min(), exact(right).min()) >= 0
            )
            return typed if is_plain else abstract.folded(typed)
        left, right = self.concrete(left), self.concrete(right)
        if mark == "%" or (mark == "/" and scalar != "float"):
            return self._division(typed.but(left=left, right=right), mark, left, right)
        return typed.but(left=left, right=right)

    def constructor(self, node: tree.Call, given: Sequence[Expr]) -> Expr:
        """Of a scalar, a vector or a matrix."""
        kind, is_inferred = node.name, node.role == "inferred"
        if is_inferred and not is_matrix(kind):
            kind = with_scalar(kind, common_scalar(given))
        scalar = scalar_of(kind)
        if not given:
            zero = build.literal(node.place, kind, 0)
            return (
                abstract.valued(zero, np.zeros(width_of(kind)))
                if is_inferred and is_vector(kind)
                else zero
            )
        if len(given) == 1 and not is_inferred and with_scalar(given[0].type, scalar) == kind:
            return self._conversion(node, given[0])
        is_abstract = is_inferred and all(exact(each) is not None for each in given)
        is_abstract = is_abstract and not is_matrix(kind)
        parts = self.alike(given, "" if is_abstract else scalar)
        widths = [width_of(part.type) for part in parts]
        for part in parts:
            if scalar_of(part.type) != scalar or (is_matrix(part.type) and part.type != kind):
                raise part.place.error(f"{a(kind)} cannot be made from {a(part.type)}")
        if sum(widths) != width_of(kind) and (widths != [1] or is_matrix(kind)):
            count = f"{width_of(kind)} components, but this gives {sum(widths)}"
            raise node.place.error(f"{a(kind)} has {count}")
        made = node.but(name=kind, arguments=tuple(parts), role="constructor", type=kind)
        if not is_abstract:
            return made
        return abstract.valued(made, np.resize(np.hstack(list(map(exact, parts))), width_of(kind)))

    def built_in(self, node: tree.Call, given: Sequence[Expr]) -> Expr | None:
        """None if WGSL has no such function."""
        name = node.name
        if name.startswith("bitcast<"):
            if len(given) != 1:
                raise _refusal(node.but(name="bitcast"), given)
            return self._bitcast(node, given[0])
        if name not in BUILT_INS:
            if _UNSUPPORTED.match(name) and name not in self.checker.unit.by_name:
                raise node.place.error(f"{name}() is not supported in a BRDF")
            return None
        if name == "select" and len(given) == 3:
            return self._select(node, given)
        if name in _LOOKUPS:
            return self._lookup(node, given)
        kinds = [each.type for each in given]
        if name in ("any", "all") and kinds == ["bool"]:
            return given[0]
        if name == "abs" and len(kinds) == 1 and scalar_of(kinds[0]) == "uint":
            return given[0]
        if name == "saturate" and len(given) == 1 and can_be(given[0], "float"):
            ends = (build.literal(node.place, "float", end) for end in (0, 1))
            return self.built_in(node.but(name="clamp", breaks=()), [given[0], *ends])
        if name not in _GLSL or (name == "dot" and common_scalar(given) != "float"):
            return self.function(node, given, HELPER + name)
        forms = builtins.signatures(_GLSL[name])
        if name.startswith("atan"):
            forms = [form for form in forms if len(form.takes) == 1 + (name == "atan2")]
        if name in abstract.OPERATIONS and all(exact(each) is not None for each in given):
            given = self.alike(given)
            for takes, result in (
                form for form in forms if form.takes == tuple(g.type for g in given)
            ):
                made = node.but(arguments=tuple(given), takes=takes, type=result)
                return abstract.worked_out(made, name, given)
        _, form, passed = self._matched(node, given, forms)
        return node.but(name=_GLSL[name], arguments=passed, takes=form.takes, type=form.result)

    def function(self, node: tree.Call, given: Sequence[Expr], name: str) -> Expr:
        """A call of one that the unit has."""
        found = [d for d in self.checker.unit.by_name.get(name, ()) if d.kind == "function"]
        forms = list(map(self.checker.signature, found))
        index, form, passed = self._matched(node, given, forms)
        self.needs[found[index]] = None
        return node.but(
            name=name, arguments=passed, role="function", takes=form.takes, type=form.result
        )

    def _evaluated(self, node: Expr) -> Any:
        return self.checker.value(node, self.locals.__getitem__)

    def _constant(self, node: Expr) -> Any:
        """Its value, or None."""
        try:
            return self._evaluated(node)
        except NotConstant:
            return None

    def _matched(
        self, node: tree.Call, given: Sequence[Expr], forms: Sequence[Signature]
    ) -> tuple[int, Signature, tuple[Expr, ...]]:
        """The first overload that needs the fewest abstract numbers converted."""
        fitting = []
        for index, form in enumerate(forms):
            if len(form.takes) == len(given):
                pairs = [(g, t.split()[-1]) for g, t in zip(given, form.takes, strict=True)]
                if all(_fits(*pair) for pair in pairs):
                    fitting.append((sum(g.type != kind for g, kind in pairs), index, pairs))
        if not fitting:
            raise _refusal(node, given, forms[0] if len(forms) == 1 else None)
        _, index, pairs = min(fitting, key=lambda each: each[:2])
        return index, forms[index], tuple(self.coerced(g, kind, "it") for g, kind in pairs)

    def _helper(self, name: str, node: Expr, operands: Sequence[Expr]) -> Expr:
        return self.function(tree.Call(node.place, name, ()), operands, HELPER + name)

    def _shift(self, node: tree.Binary) -> Expr:
        left, right = node.left, node.right
        if exact(left) is None or exact(right) is None:
            left, right = self.concrete(left), self.concrete(right, "uint")
            count = self._constant(right)
            if scalar_of(right.type) == "uint" and (count is None or np.any(count > 31)):
                mask = build.literal(node.place, "uint", 31)  # WGSL takes the count modulo 32
                right = tree.Binary(node.place, "&", right, mask).of(right.type)
        made = rules.binary(node.but(left=left, right=right))
        return abstract.worked_out(made, node.operator, [left, right])

    def _comparison(self, node: tree.Binary) -> Expr:
        left, right, kind = node.left, node.right, with_scalar(node.left.type, "bool")
        if is_matrix(left.type):
            raise node.place.error(f"'{node.operator}' cannot compare matrices")
        if exact(left) is not None:
            holds = abstract.OPERATIONS[node.operator](exact(left), exact(right))
            return build.literal(node.place, kind, holds)
        if kind == "bool":
            return node.but(type=kind)
        made = build.builtin(_COMPARISONS[node.operator], kind, left, right)
        return made.but(takes=(left.type, right.type))

    def _logic(self, node: tree.Binary) -> Expr:
        """`&` and `|` of bools, which evaluate both sides."""
        kind = node.left.type
        if kind == "bool" and not has_call(node.right):
            return node.but(operator=node.operator * 2, type=kind)
        whole = with_scalar(kind, "uint")
        left, right = (build.converted(side, whole) for side in (node.left, node.right))
        return build.converted(node.but(left=left, right=right, type=whole), kind)

    def _division(self, node: Expr, mark: str, left: Expr, right: Expr) -> Expr:
        """GLSL has no `%` of floats or negative numbers, and leaves a division by 0 open."""
        scalar, divisor = scalar_of(node.type), self._constant(right)
        if scalar != "float" and divisor is not None and np.all(divisor > 0):
            if mark == "/" or scalar == "uint":
                return node
            if (dividend := self._constant(left)) is not None and np.all(dividend >= 0):
                return node
        wide = [_widened(side, node.type) for side in (left, right)]
        return self._helper("div" if mark == "/" else "rem", node, wide)

    def _conversion(self, node: tree.Call, value: Expr) -> Expr:
        """From a float to an integer, it saturates."""
        kind, scalar = node.name, scalar_of(node.name)
        value = self.concrete(value, scalar, wraps=scalar != "float")
        if scalar_of(value.type) == "float" and scalar in _ENDS:
            low, high = _ENDS[scalar]
            known = self._constant(value)
            if known is None or not np.all((low <= known) & (known <= high)):
                ends = (tree.Literal(node.place, str(end)).of("float") for end in (low, high))
                value = build.builtin("clamp", value.type, value, *ends)
                value = value.but(takes=(value.type, "float", "float"))
        return node.but(arguments=(value,), type=kind)

    def _select(self, node: tree.Call, given: Sequence[Expr]) -> Expr:
        no, yes = (self.concrete(each) for each in self.alike(given[:2]))
        test, kind = given[2], yes.type
        is_plain = kind in SHAPES and not is_matrix(kind) and no.type == kind
        if not is_plain or test.type not in ("bool", with_scalar(kind, "bool")):
            raise _refusal(node, given)
        if test.type == "bool" and not any(map(has_call, given)):  # it evaluates all three
            made = tree.Ternary(node.place, test, yes, no).of(kind)
            if exact(given[0]) is not None and exact(given[1]) is not None:
                return self._chosen(made, given)
            return made
        operands = (no, yes, _widened(test, with_scalar(kind, "bool")))
        if scalar_of(kind) != "float":
            return self._helper("select", node, operands)
        takes = tuple(each.type for each in operands)
        return node.but(name="mix", arguments=operands, takes=takes, type=kind)

    def _chosen(self, node: tree.Ternary, given: Sequence[Expr]) -> Expr:
        """A choice between abstract numbers is abstract, if its condition is constant."""
        holds = self._constant(node.test)
        return node if holds is None else abstract.valued(node, exact(given[bool(holds)]))

    def _bitcast(self, node: tree.Call, value: Expr) -> Expr:
        kind = node.name.removeprefix("bitcast<").removesuffix(">")
        value = self.concrete(value, "uint", wraps=True)
        source, target = scalar_of(value.type), scalar_of(kind)
        is_plain = {source, target} <= {"float", "int", "uint"} and not is_matrix(kind)
        if not is_plain or with_scalar(value.type, target) != kind:
            raise node.place.error(f"bitcast cannot make {a(kind)} of {a(value.type)}")
        if source == target or "float" not in (source, target):
            return build.converted(value, kind)
        made = build.builtin(f"{source}BitsTo{target.title()}", kind, value)
        return made.but(takes=(value.type,))

    def _lookup(self, node: tree.Call, given: Sequence[Expr]) -> Expr:
        """The parser has dropped the sampler. An image has one level, so none is chosen."""
        name, place = node.name, node.place
        if not given or given[0].type != "sampler2D":
            raise _refusal(node, given)
        image, level = given[0], build.literal(place, "int", 0)
        if name == "textureDimensions":
            return build.converted(build.builtin("textureSize", "ivec2", image, level), "uvec2")
        count = 2 + ("Level" in name or "Bias" in name or "Load" in name) + 2 * ("Grad" in name)
        if len(given) == count + 1 and name != "textureLoad":
            raise place.error(f"{name}() with an offset is not supported")
        at = self.concrete(given[1], "int" if "Load" in name else "float") if given[1:] else image
        if len(given) != count or at.type not in (
            ("ivec2", "uvec2") if "Load" in name else ("vec2",)
        ):
            raise _refusal(node, given)
        if name == "textureLoad":
            return build.builtin("texelFetch", "vec4", image, build.converted(at, "ivec2"), level)
        return build.builtin("textureLod", "vec4", image, at, build.literal(place, "float", 0))


def has_call(node: Expr) -> bool:
    """Of a user's function, which may write to a variable."""
    return any(
        isinstance(each, tree.Call) and each.role == "function" and not each.name.startswith(HELPER)
        for each in tree.walk(node)
    )


def _fits(value: Expr, kind: str) -> bool:
    scalar = abstract.component(kind)
    return value.type == kind or (can_be(value, scalar) and retyped(value.type, scalar) == kind)


def _widened(value: Expr, kind: str) -> Expr:
    wide = vector_of(scalar_of(value.type), width_of(kind))
    return value if value.type == wide else build.construct(value.place, wide, [value])


def _refusal(node: tree.Call, given: Sequence[Expr], form: Signature | None = None) -> ShaderError:
    def shown(taken: str) -> str:
        direction, _, kind = taken.rpartition(" ")
        return f"ptr<function, {spelt(kind)}>" if direction else spelt(kind)

    hint = f"; it takes ({', '.join(map(shown, form.takes))})" if form else ""
    kinds = ", ".join(spelt(each.type) for each in given)
    return node.place.error(f"{node.name}() cannot take ({kinds}){hint}")
