"""What each language has, from its reference. It is independent of what the printers believe."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

WIDTHS = {"vector2": 2, "vector": 3, "point": 3, "normal": 3, "color": 3, "vector4": 4}


@dataclass(frozen=True)
class Dialect:
    name: str
    types: str
    keywords: str  # besides the types
    operators: str  # the binary ones, loosest first, with commas within a level
    # Forms like "TT>T": f is a float, i an int, v a triple, V any one vector, and T that or a float.
    functions: Mapping[str, str]
    shader: str  # the keyword of a shader
    globals: Mapping[str, str]
    separator: str = ";"  # between the types of a function's arguments
    output: str = "output"
    divides_safely: bool = True  # by zero, giving zero
    constants: Mapping[str, float] = field(default_factory=dict)

    def forms(self, name: str) -> list[str]:
        found = (forms for forms, names in self.functions.items() if name in names.split())
        return " ".join(found).split()


OSL = Dialect(
    "OSL",
    "void int float vector point normal color",
    """and break closure continue do else emit for if illuminance illuminate matrix not or output public
    return string struct while bool case catch char class const delete default double enum extern false
    friend goto inline long new operator private protected short signed sizeof static switch template this
    throw true try typedef uniform union unsigned varying virtual volatile""",
    "|| && | ^ & ==,!= <,>,<=,>= <<,>> +,- *,/,%",
    {
        "T>T": """sin cos tan asin acos atan sinh cosh tanh exp exp2 log log2 sqrt inversesqrt abs sign
            floor ceil trunc radians degrees""",
        "TT>T": "atan2 pow min max mod step",
        "TTT>T": "clamp mix smoothstep",
        "vvf>v": "mix",
        "vf>v": "pow",
        "f>i": "isnan isinf",
        "i>i": "abs",
        "ii>i": "min max",
        "iii>i": "clamp",
        "v>f": "length",
        "vv>f": "dot",
        "v>v": "normalize",
        "vv>v": "cross reflect",
    },
    "shader",
    {"P": "point", "I": "vector", "N": "normal", "dPdu": "vector"},
    separator=",",
)

VEX = Dialect(
    "VEX",
    "void int float vector2 vector vector4",
    """break bsdf const continue dict do else export for foreach forpoints function gather if illuminance
    matrix matrix2 matrix3 return string struct this while surface displace light shadow fog cvex""",
    "|| && | ^ & ==,!= <,>,<=,>= +,- *,/,%",
    {
        "f>f": "sin cos tan asin acos atan sinh cosh tanh exp log sign floor ceil trunc radians degrees",
        "ff>f": "atan2 pow",
        "T>T": "abs sqrt",
        "TT>T": "min max",
        "TTT>T": "clamp lerp",
        "VVf>V": "lerp",
        "f>i": "isnan",
        "i>i": "abs",
        "ii>i": "min max shl shr",
        "iii>i": "clamp",
        "V>f": "length",
        "VV>f": "dot",
        "V>V": "normalize",
        "vv>v": "cross reflect frontface",
        "v>v": "shadow",
    },
    "surface",
    dict.fromkeys(("P", "I", "N", "dPds", "L", "Cl", "Cf", "Of"), "vector"),
    output="export",
)

RSL = Dialect(
    "RSL",
    "void float vector point normal color",
    """break continue else extern for if illuminance illuminate matrix output return solar string uniform
    varying while atmosphere attribute bump displacement environment gather imager incident light
    lightsource occlusion opposite option rayinfo rendererinfo shadow surface texture textureinfo
    transformation volume""",
    "|| && ==,!=,<,>,<=,>= +,- ^ *,/ .",
    {
        "f>f": "sin cos tan asin acos atan exp log sqrt inversesqrt abs sign floor ceil radians degrees",
        "ff>f": "atan pow mod step",
        "fff>f": "smoothstep",
        "TT>T": "min max",
        "TTT>T": "clamp",
        "TTf>T": "mix",
        "v>f": "length xcomp ycomp zcomp",
        "cf>f": "comp",
        "v>v": "normalize",
        "vv>v": "reflect faceforward",
    },
    "surface",
    {"P": "point", "I": "vector", "N": "normal", "dPdu": "vector", "L": "vector"}
    | dict.fromkeys(("Cl", "Ci", "Oi", "Os"), "color"),
    divides_safely=False,
    constants={"PI": float(np.pi)},
)

DIALECTS = {"osl": OSL, "vex": VEX, "rsl": RSL}


def dot(a: Any, b: Any) -> Any:
    return (a * b).sum(-1, keepdims=True, dtype=np.float32)


def _normalize(a: Any) -> Any:
    length = np.sqrt(dot(a, a))
    return np.where(length > 0, a / length, a)


def _smoothstep(low: Any, high: Any, x: Any) -> Any:
    t = np.clip((x - low) / (high - low), 0, 1)
    return t * t * (3 - 2 * t)


def _facing(n: Any, incident: Any) -> Any:
    return np.where(dot(n, incident) > 0, -n, n)


# Of arrays of shape (lanes, components). The rest have NumPy's names.
ARITHMETIC: dict[str, Any] = {
    "atan": lambda a, b=None: np.arctan(a) if b is None else np.arctan2(a, b),
    "inversesqrt": lambda a: 1 / np.sqrt(a),
    "min": np.fmin,
    "max": np.fmax,
    "clamp": lambda a, low, high: np.fmin(np.fmax(a, low), high),
    "mix": lambda a, b, t: a * (1 - t) + b * t,
    "lerp": lambda a, b, t: a + (b - a) * t,
    "mod": lambda a, b: a - b * np.floor(a / b),
    "step": lambda edge, a: a >= edge,
    "smoothstep": _smoothstep,
    "shl": np.left_shift,
    "shr": np.right_shift,
    "dot": dot,
    "length": lambda a: np.sqrt(dot(a, a)),
    "normalize": _normalize,
    "reflect": lambda a, n: a - 2 * dot(a, n) * n,
    "faceforward": _facing,
    "frontface": _facing,
    "shadow": lambda light: light,
    "xcomp": lambda a: a[:, 0:1],
    "ycomp": lambda a: a[:, 1:2],
    "zcomp": lambda a: a[:, 2:3],
    "comp": lambda a, index: np.take_along_axis(a, index.astype(int), 1),
}

# Where these have no value, OSL and VEX give one rather than NaN.
SAFE: dict[str, Any] = {
    "sqrt": lambda a: np.sqrt(np.maximum(a, 0)),
    "inversesqrt": lambda a: np.where(a > 0, 1 / np.sqrt(a), 0),
    "log": lambda a: np.log(np.maximum(a, np.finfo(np.float32).tiny)),
    "log2": lambda a: np.log2(np.maximum(a, np.finfo(np.float32).tiny)),
    "asin": lambda a: np.arcsin(np.clip(a, -1, 1)),
    "acos": lambda a: np.arccos(np.clip(a, -1, 1)),
    "pow": lambda a, b: np.nan_to_num(np.where((a == 0) & (b != 0), 0, np.power(a, b))),
}
