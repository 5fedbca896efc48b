"""The half of WGSL's parser that reads types and expressions.

A call's `role` says what the parser knows: "constructor" has its type, "inferred" takes that of
its arguments, and "builtin" is a name that the files do not define.
"""

import math
import re
from collections.abc import Callable, Sequence
from typing import Protocol

from lobelab.compiler import build, tree
from lobelab.compiler.parser import GlslParser
from lobelab.compiler.tokens import MARK, NAME, NUMBER, Place, Token
from lobelab.compiler.tree import PRECEDENCE, Expr, Symbol, TypeName
from lobelab.compiler.types import SCALARS as GLSL_SCALARS
from lobelab.compiler.types import SHAPES, a, is_matrix, with_scalar
from lobelab.compiler.wgsl import abstract
from lobelab.compiler.wgsl.types import GENERIC, SCALARS, SHORT, in_wgsl, spelt
from lobelab.errors import nearest

KEYWORDS = frozenset(
    {"alias", "break", "case", "const", "const_assert", "continue", "continuing", "default"}
    | {"discard", "else", "false", "fn", "for", "if", "let", "loop", "override", "return"}
    | {"struct", "switch", "true", "var", "while"}
)
POINTER, SAMPLER = "pointer", "sampler"  # the `type` of a TypeName that is one, until it is checked

_BINARY = {m: level for m, level in PRECEDENCE.items() if 3 < level < PRECEDENCE["unary"]}
_WHOLE = re.compile(r"(0[xX][0-9a-fA-F]{1,32}|0|[1-9][0-9]{0,30})([iu]?)")
_REAL = re.compile(r"((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)([fh]?)")
_HEXADECIMAL = re.compile(r"(0[xX][0-9a-fA-F]*\.?[0-9a-fA-F]*(?:[pP][-+]?[0-9]{1,4})?)([fh]?)")
_OTHER_TYPES = re.compile(r"array|ptr|atomic|binding_array|sampler(_comparison)?|texture_\w+")
_ONLY_IMAGES = "and only a texture_2d<f32> can take an image"


class NameResolver(Protocol):
    """What a parser asks about the names that are not a function's own."""

    def flat(self, name: Token) -> str | None:
        """Its name in the tree, or None if no file defines it."""

    def alias(self, flat: str) -> TypeName | None: ...
    def is_sampler(self, flat: str) -> bool: ...


def number(text: str, place: Place) -> Expr:
    if whole := _WHOLE.fullmatch(text):
        value, suffix = int(whole[1], 0), whole[2]
        if value >= {"i": 2**31, "u": 2**32, "": 2**63}[suffix]:
            raise place.error(f"{text} does not fit in {32 if suffix else 64} bits")
        literal = tree.Literal(place, whole[1].lower() + suffix.strip("i"))
        literal.of("uint" if suffix == "u" else "int")
        return literal if suffix else abstract.valued(literal, value)
    real = _REAL.fullmatch(text) or _HEXADECIMAL.fullmatch(text)
    try:
        if not real or text.isdigit():
            raise ValueError
        size = float.fromhex(real[1]) if real.re is _HEXADECIMAL else float(real[1])
    except (ValueError, OverflowError):
        raise place.error(f"syntax error: {text[:40]} is not a number") from None
    if math.isinf(size) or (real[2] and size > 3.4028236e38):
        raise place.error(f"{text[:40]} does not fit in an f32")
    made = build.literal(place, "float", size)
    if re.fullmatch(r"(0|[1-9]\d*)\.\d+", real[1]) and 1e-30 < size < 1e30:
        made = made.but(text=real[1])  # with its author's digits
    return made.but(is_half=real[2] == "h") if real[2] else abstract.valued(made, size)


def plain(name: str) -> str:
    """A name in the letters that GLSL has."""
    return name if name.isascii() else "".join(c if c.isascii() else f"u{ord(c):x}" for c in name)


class WgslExpressionParser(GlslParser):
    def __init__(self, tokens: Sequence[Token], names: NameResolver) -> None:
        super().__init__(tokens)
        self.tokens: list[Token] = list(tokens)
        self.names = names
        self.samplers: set[Symbol] = set()  # the tree has none: an image comes with its own

    def name(self, what: str = "a name") -> Token:
        if self.token.kind != NAME or self.token.text in KEYWORDS:
            raise self.error(f"expected {what}, not {self.shown()}")
        return self.advance()

    def expression(self) -> Expr:
        value = self.binary(0)
        if self.token.text == "?":
            raise self.error("WGSL has no ?: operator; write select(if_false, if_true, condition)")
        return value

    def binary(self, floor: int, in_angles: bool = False) -> Expr:
        left, count = self.unary(), 0
        while _BINARY.get(self.token.text, 0) > floor:
            if in_angles and self.token.text[0] == ">":
                break
            mark, count = self.advance(), count + 1
            self.deepen(1)
            broken = "\n" in mark.gap or "\n" in self.token.gap
            right = self.binary(_BINARY[mark.text], in_angles)
            left = tree.Binary(mark.place, mark.text, left, right, broken)
        self.deepen(-count)
        return left

    def unary(self) -> Expr:
        first = self.token
        if first.text in ("-", "!", "~", "*", "&"):
            self.advance()
            self.deepen(1)
            operand = self.unary()
            self.deepen(-1)
            return tree.Unary(first.place, first.text, operand)
        value, count = self.primary(), 0
        while (mark := self.token).text in (".", "["):
            self.advance()
            self.deepen(1)
            count += 1
            if mark.text == ".":
                value = tree.Member(mark.place, value, self.field_name())
            else:
                value = tree.Index(mark.place, value, self.bracketed("]"))
        self.deepen(-count)
        return value

    def field_name(self) -> str:
        return re.sub("_(?=_)", "_u", plain(self.name("a field's name").text))  # GLSL reserves __

    def primary(self) -> Expr:
        token = self.token
        if token.kind == NUMBER:
            return number(self.advance().text, token.place)
        if self.accept("("):
            return self.bracketed(")").but(grouped=True)
        if token.text in ("true", "false"):
            return tree.Literal(token.place, self.advance().text).of("bool")
        name, place = self.name("a value").text, token.place
        if isinstance(local := self.found(name), Symbol) and self.token.text != "(":
            return tree.Local(place, local)
        flat = self.names.flat(token)
        is_typed = self.token.text == "<" and (name in GENERIC or name == "array")
        if flat is None and name == "bitcast":
            kind = self._angled_type()
            return self._call(place, f"bitcast<{kind.name}>", "builtin")
        if self.token.text != "(" and (flat or not is_typed):
            return tree.Global(place, flat or plain(name))
        if self.names.alias(flat) if flat else is_typed or name in SCALARS or name in SHORT:
            return self._constructor(self._type_from(token))
        if flat is None and name == "array":
            self.expect("(")
            return tree.ArrayValue(place, None, *self.listed(")", self.expression))
        if flat is None and name in GENERIC:
            return self._call(place, GENERIC[name], "inferred")
        return self._call(place, flat or plain(name), "" if flat else "builtin")

    def listed(
        self, closer: str, item: Callable[[], Expr]
    ) -> tuple[tuple[Expr, ...], tuple[int, ...]]:
        items: list[Expr] = []
        breaks = []
        self.deepen(1, 1)
        while self.token.text != closer:
            starts_line = "\n" in self.token.gap
            if not self._is_sampler(value := item()):
                breaks += [len(items)] * starts_line
                items.append(value)
            if not self.accept(","):
                break
        self.deepen(-1, -1)
        self.expect(closer)
        return tuple(items), tuple(breaks)

    def type_name(self) -> TypeName:
        self.deepen(1, 1)
        kind = self._type_from(self.name("a type"))
        self.deepen(-1, -1)
        return kind

    def _is_sampler(self, value: Expr) -> bool:
        if isinstance(value, tree.Local):
            return value.symbol in self.samplers
        return isinstance(value, tree.Global) and self.names.is_sampler(value.name)

    def _call(self, place: Place, name: str, role: str) -> tree.Call:
        self.expect("(")
        return tree.Call(place, name, *self.listed(")", self.expression), role)

    def _constructor(self, kind: TypeName) -> Expr:
        if kind.sizes:
            self.expect("(")
            return tree.ArrayValue(kind.place, kind, *self.listed(")", self.expression))
        made = self._call(kind.place, kind.name, "constructor" if kind.name in SHAPES else "")
        return made.but(is_half=bool(kind.precision), precision=kind.precision or "highp")

    def _type_from(self, token: Token) -> TypeName:
        name, place = token.text, token.place
        if flat := self.names.flat(token):
            return (self.names.alias(flat) or TypeName(place, flat)).but(place=place)
        if name in SCALARS:
            return TypeName(place, SCALARS[name], precision="mediump" * (name == "f16"))
        if name in SHORT:
            name, scalar = SHORT[name]
            return _shaped(name, self._type_from(Token(NAME, scalar, place)))
        if name in GENERIC:
            return _shaped(name, self._angled_type())
        if name.startswith("sampler") and _OTHER_TYPES.fullmatch(name):
            return TypeName(place, SAMPLER).of(SAMPLER)
        if name == "atomic":
            return self._angled_type()
        if name == "texture_2d":
            if (texel := self._angled_type().name) != "float":
                raise place.error(f"this is a texture_2d<{spelt(texel)}>, {_ONLY_IMAGES}")
            return TypeName(place, "sampler2D")
        if name in ("array", "ptr"):
            self.expect("<")
            kind = self._array(place) if name == "array" else self._pointer()
            self._close_angles()
            return kind
        if _OTHER_TYPES.fullmatch(name):
            raise place.error(f"this is a {name}, {_ONLY_IMAGES}")
        if name in SHAPES or name in ("void", "auto") or name.startswith("sampler"):
            raise place.error(
                f"'{name}' is not a type in WGSL" + f"; write {spelt(name)}" * (name in SHAPES)
            )
        if meant := nearest(name, [*SCALARS, *SHORT], cutoff=0.8):
            raise place.error(f"'{name}' is not a type; did you mean {meant}?")
        return TypeName(place, plain(name))

    def _array(self, place: Place) -> TypeName:
        element = self.type_name()
        if not self.accept(",") or self.token.text.startswith(">"):
            raise place.error("this array's length is set by the engine, so it cannot be read")
        return element.but(sizes=(self.binary(0, in_angles=True), *element.sizes))

    def _pointer(self) -> TypeName:
        self.name("an address space")
        self.expect(",")
        kind = self.type_name()
        if self.accept(",") and self.token.kind == NAME:
            self.advance()
        return kind.but(type=POINTER)

    def _angled_type(self) -> TypeName:
        self.expect("<")
        found = self.type_name()
        self._close_angles()
        return found

    def _close_angles(self) -> None:
        self.accept(",")
        word, place = self.token.text, self.token.place
        if word in (">>", ">=", ">>="):
            self.tokens[self.at] = self.token = Token(MARK, word[1:], place, "")
        else:
            self.expect(">")


def _shaped(generic: str, scalar: TypeName) -> TypeName:
    kind = GENERIC[generic]
    if scalar.sizes or scalar.name not in (("float",) if is_matrix(kind) else GLSL_SCALARS):
        problem = f"{generic}'s components cannot each be {a(scalar.name)}"
        raise scalar.place.error(in_wgsl(problem))
    return scalar.but(name=with_scalar(kind, scalar.name))
