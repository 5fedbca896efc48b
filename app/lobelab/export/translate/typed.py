"""GLSL's types, translated expressions that know theirs, and the built-in functions' signatures."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

SCALARS = {"float": "vec", "int": "ivec", "uint": "uvec", "bool": "bvec"}
_SHAPES = {scalar: (scalar, 1) for scalar in SCALARS} | {
    f"{stem}{size}": (scalar, size) for scalar, stem in SCALARS.items() for size in (2, 3, 4)
}
MATRICES = {"mat2": 2, "mat3": 3, "mat4": 4}
TYPES = frozenset({*_SHAPES, *MATRICES})

# These return the type of their widest argument.
_FOR_INTEGERS = frozenset({"abs", "sign", "min", "max", "clamp"})
_WIDEST = _FOR_INTEGERS.union(
    re.findall(
        r"\w+",
        """floor ceil trunc round roundEven fract sqrt inversesqrt exp exp2 log log2 pow mod mix step
        smoothstep sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh radians degrees
        normalize reflect refract faceforward cross transpose""",
    )
)
_REDUCTIONS = frozenset({"length", "dot", "distance", "determinant"})
COMPARISONS = {"lessThan": "<", "lessThanEqual": "<=", "equal": "=="}
COMPARISONS |= {"greaterThan": ">", "greaterThanEqual": ">=", "notEqual": "!="}
BIT_CASTS = {"floatBitsToUint": "uint", "floatBitsToInt": "int"}
BIT_CASTS |= {"uintBitsToFloat": "float", "intBitsToFloat": "float"}
_TESTS = frozenset({*COMPARISONS, "isnan", "isinf", "not"})
BUILT_INS = _WIDEST | _REDUCTIONS | _TESTS | {*BIT_CASTS, "any", "all"}


class Unsupported(Exception):
    """What cannot be translated, and what to write instead. The walker adds the line."""

    row: int | None = None


@dataclass(frozen=True)
class Value:
    text: str
    type: str  # GLSL's name for it
    operator: str = ""  # the outermost: a binary one, "?" or "unary"; none if it binds like a name

    @property
    def grouped(self) -> str:
        """The text, fit to be an operand of any binary operator."""
        return self.text if self.operator in ("", "unary") else f"({self.text})"

    @property
    def primary(self) -> str:
        """The text, fit to be followed by a swizzle."""
        return f"({self.text})" if self.operator else self.text


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[Value, ...]
    type: str
    gaps: tuple[str, ...] = ()  # what was written before each argument: commas and line breaks

    def to(self, name: str, arguments: Sequence[Value] | None = None) -> Value:
        """The call under another name, laid out as it was written where it can be."""
        texts = [value.text for value in (self.arguments if arguments is None else arguments)]
        if len(texts) != len(self.gaps):
            return Value(f"{name}({', '.join(texts)})", self.type)
        listed = "".join(gap + text for gap, text in zip(self.gaps, texts, strict=True))
        return Value(f"{name}({listed})", self.type)


def scalar_of(kind: str) -> str:
    """The type of one component; a struct is its own."""
    return "float" if kind in MATRICES else _SHAPES.get(kind, (kind, 1))[0]


def width_of(kind: str) -> int:
    """The number of components."""
    return MATRICES[kind] ** 2 if kind in MATRICES else _SHAPES.get(kind, (kind, 1))[1]


def is_vector(kind: str) -> bool:
    return kind in _SHAPES and width_of(kind) > 1


def vector_of(scalar: str, width: int) -> str:
    return scalar if width == 1 else f"{SCALARS[scalar]}{width}"


def with_scalar(kind: str, scalar: str) -> str:
    """The type of the same shape with other components."""
    return vector_of(scalar, width_of(kind)) if kind in _SHAPES and scalar in SCALARS else kind


def common_scalar(kinds: Sequence[str]) -> str:
    """What GLSL's implicit conversions bring the components to."""
    scalars = [scalar_of(kind) for kind in kinds]
    return next((wide for wide in ("float", "uint") if wide in scalars), scalars[0])


def signature(name: str, given: Sequence[str]) -> tuple[list[str], str]:
    """The types that a built-in takes for such arguments, and the type that it returns."""
    widest = max(given, key=width_of)
    if name in BIT_CASTS:
        return list(given), with_scalar(widest, BIT_CASTS[name])
    if name in ("any", "all"):
        return list(given), "bool"
    scalar = common_scalar(given) if name in _FOR_INTEGERS | _TESTS else "float"
    taken = [kind if scalar_of(kind) == "bool" else with_scalar(kind, scalar) for kind in given]
    if name in _REDUCTIONS:
        return taken, "float"
    return taken, with_scalar(widest, "bool" if name in _TESTS else scalar)
