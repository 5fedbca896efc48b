"""The signatures of GLSL's built-in functions, and the choice among overloads."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from lobelab.compiler.types import SHAPES, conversion_cost, is_matrix, matrix_of, vector_of

COMPARISONS = {"lessThan": "<", "lessThanEqual": "<=", "equal": "=="}
COMPARISONS |= {"greaterThan": ">", "greaterThanEqual": ">=", "notEqual": "!="}
BIT_CASTS = ("floatBitsToUint", "floatBitsToInt", "uintBitsToFloat", "intBitsToFloat")
DERIVATIVES = ("dFdx", "dFdy", "fwidth")

# Those of GLSL 3.30, as arguments > result. F, I, U and B are a scalar or a vector, all of one width;
# f, i, u and b are scalars, and & marks an output. shaders/core/glsl4.glsl has the later ones.
_TABLE = {
    "F>F": "radians degrees sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh exp log exp2 "
    "log2 sqrt inversesqrt abs sign floor trunc round roundEven ceil fract normalize dFdx dFdy fwidth",
    "I>I": "abs sign",
    "FF>F": "atan pow mod min max step reflect",
    "Ff>F": "mod min max",
    "fF>F": "step",
    "II>I Ii>I UU>U Uu>U": "min max",
    "FFF>F": "clamp mix smoothstep faceforward",
    "Fff>F III>I Iii>I UUU>U Uuu>U": "clamp",
    "FFf>F": "mix refract",
    "FFB>F": "mix",
    "ffF>F": "smoothstep",
    "F&>F": "modf",
    "F>B": "isnan isinf",
    "F>I": "floatBitsToInt",
    "F>U": "floatBitsToUint",
    "I>F": "intBitsToFloat",
    "U>F": "uintBitsToFloat",
    "F>f": "length",
    "FF>f": "distance dot",
    "FF>B II>B UU>B": " ".join(COMPARISONS),
    "BB>B": "equal notEqual",
    "B>b": "any all",
    "B>B": "not",
}
_VECTORS_ONLY = (*COMPARISONS, "any", "all", "not")
_OF_MATRICES = ("matrixCompMult", "outerProduct", "transpose", "determinant", "inverse")
_SCALARS = {"f": "float", "i": "int", "u": "uint", "b": "bool", "&": "float"}

# Lookups, whose arguments the driver checks. The names of GLSL 1.10 and ES 1.00 stand for these.
_LOOKUPS = """texture textureProj textureLod textureOffset texelFetch texelFetchOffset textureProjOffset
    textureLodOffset textureProjLod textureProjLodOffset textureGrad textureGradOffset textureProjGrad
    textureProjGradOffset textureSize"""
LOOKUPS = frozenset(_LOOKUPS.split())
SYNONYMS = {
    f"texture{shape}{way}{suffix}": f"texture{way}"
    for shape in ("1D", "2D", "3D", "Cube")
    for way in ("", "Lod", "Proj", "ProjLod", "Grad")
    for suffix in ("", "EXT", "ARB")
} | {name + grain: name for name in DERIVATIVES for grain in ("Fine", "Coarse")}

NAMES = LOOKUPS.union(_OF_MATRICES, ["cross"], *map(str.split, _TABLE.values()))
VARIABLES = {"gl_FragCoord": "vec4", "gl_FrontFacing": "bool", "gl_PointCoord": "vec2"}
VARIABLES |= {"gl_Position": "vec4", "gl_FragDepth": "float", "gl_PointSize": "float"}
VARIABLES |= dict.fromkeys(("gl_VertexID", "gl_InstanceID", "gl_PrimitiveID"), "int")
_LIMITS = "DrawBuffers VertexAttribs TextureImageUnits CombinedTextureImageUnits ClipDistances"
VARIABLES |= {f"gl_Max{name}": "int" for name in _LIMITS.split()}


class Signature(NamedTuple):
    takes: tuple[str, ...]  # each a type, after "out " or "inout " if it is written to
    result: str


@cache
def signatures(name: str) -> list[Signature]:
    found = []
    for forms, names in _TABLE.items():
        for form in forms.split() if name in names.split() else ():
            for width in range(1 + (name in _VECTORS_ONLY), 5):
                *takes, result = (_type(letter, width) for letter in form.replace(">", ""))
                found.append(Signature(tuple(takes), result))
    if name == "cross":
        found.append(Signature(("vec3", "vec3"), "vec3"))
    for kind in filter(is_matrix, SHAPES) if name in _OF_MATRICES else ():
        _, columns, rows = SHAPES[kind]
        if name == "matrixCompMult":
            found.append(Signature((kind, kind), kind))
        elif name == "outerProduct":
            found.append(Signature((f"vec{rows}", f"vec{columns}"), kind))
        elif name == "transpose":
            found.append(Signature((kind,), matrix_of(rows, columns)))
        elif columns == rows:
            found.append(Signature((kind,), kind if name == "inverse" else "float"))
    return list(dict.fromkeys(found))


def _type(letter: str, width: int) -> str:
    kind = vector_of(_SCALARS[letter.lower()], 1 if letter.islower() else width)
    return f"out {kind}" if letter == "&" else kind


def best_matches(candidates: Sequence[Signature], given: Sequence[str]) -> list[int]:
    """The indices of the overloads that suit the arguments' types best. Several are an ambiguity."""
    ranks = {}
    for index, candidate in enumerate(candidates):
        if len(candidate.takes) == len(given):
            costs = list(map(_cost, given, candidate.takes))
            if None not in costs:
                ranks[index] = sum(filter(None, costs)), len(costs) - costs.count(0)
    best = min(ranks.values(), default=None)
    return [index for index, rank in ranks.items() if rank == best]


def _cost(given: str, taken: str) -> int | None:
    direction, _, wanted = taken.rpartition(" ")
    if direction == "inout":
        return 0 if given == wanted else None
    return conversion_cost(wanted, given) if direction else conversion_cost(given, wanted)
