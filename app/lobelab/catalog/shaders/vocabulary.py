"""Interprets names in a user's shader, as shading geometry or as a kind of parameter."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lobelab.catalog.parameters import ANY_NUMBER, Parameter

# In the code that stands for a name, these are a model's `p`, `wi` and `wo`.
P, WI, WO = "lobelab_p", "lobelab_wi", "lobelab_wo"

_HALF = f"normalize({WI} + {WO})"
_VECTORS = {"L": WI, "V": WO, "H": _HALF}
_VECTORS |= {"T": "vec3(1.0, 0.0, 0.0)", "B": "vec3(0.0, 1.0, 0.0)", "N": "vec3(0.0, 0.0, 1.0)"}
_AXES = {"T": "x", "B": "y", "N": "z"}

_SPELLINGS = {
    "N": "n normal norm nrm nor normalw ffnormal normalff geometricnormal surfacenormal "
    "clearcoatnormal ng ns",
    "T": "t x tangent anisotropict anisotropyt",
    "B": "b y bitangent binormal anisotropicb anisotropyb",
    "L": "l wi k2 light tolight pointtolight surfacetolight lightposition lightpos omegai ld",
    "V": "v wo k1 view eye camera cam toeye toview toviewer tocamera pointtoview surfacetocamera omegao "
    "viewpos viewposition campos camerapos cameraposition eyepos vd",
    "H": "h m wh wm half halfway halfv",
}
_VECTOR_NAMES = {word: name for name, words in _SPELLINGS.items() for word in words.split()}
_LETTERS = dict(zip("ntxbylivohm", "NTTBBLLVVHH", strict=True))
_COSINES = {"i": "NL", "l": "NL", "o": "NV", "v": "NV", "r": "NV", "h": "NH", "m": "NH", "d": "LH"}
_FIXED = {"position": "vec3(0.0)", "pos": "vec3(0.0)", "fragpos": "vec3(0.0)"}

# The words around a name that do not change what it is.
_IDLE = frozenset(
    {"u", "in", "shading", "geometry", "world", "ws", "local", "clamped", "unit", "normalized"}
    | {"dir", "direction", "vec", "vector", "sat", "abs", "surface", "space"}
    | {"ec", "wc", "vs", "ts", "norm", "shade", "safe"}
)
_WORD = re.compile(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+")
_DOT = re.compile(r"(?:dot|cos)?([ntxbylivohm])(?:o|dot|d)?([ntxbylivohm])")
_COSINE = re.compile(r"(?:cos|costheta|mu)([ilovrhmd])")

_CANONICAL = {
    "roughness": "roughness perceptualroughness",
    "alpha": "alpha a alpharoughness roughnessalpha alphag",
    "alpha²": "alpha2 a2 alphasq alphasquared alphasqr alpharoughnesssq",
    "f0": "f0 specularf0 fresnel0",
    "base_color": "basecolor basecolour",
    "metallic": "metallic metalness",
    "ior": "ior",
}
_CANONICAL_NAMES = {word: name for name, words in _CANONICAL.items() for word in words.split()}


class _NameRule(NamedTuple):
    pattern: str  # in the name, without its underscores and capitals
    default: float | tuple[float, float, float]
    low: float = 0.0
    high: float = 1.0
    is_color: bool = False
    about: str = ""


# The first that matches counts.
_KINDS = (
    _NameRule("^roughness$", 0.5, about="Perceptual roughness; alpha is its square."),
    _NameRule(
        "f0$|^r0$|^fresnel0$|reflectance0$", 0.04, is_color=True, about="The reflectance head on."
    ),
    _NameRule(
        "^basecolor$", 0.8, is_color=True, about="The diffuse colour, or a metal's reflectance."
    ),
    _NameRule("^metallic$", 0.0, about="0 is a dielectric and 1 a metal."),
    _NameRule("(exterior|outside|outer|incident|ambient)(ior|eta)$|^(ior|eta)[1i]$", 1.0, 1.0, 3.0),
    _NameRule("wavelength", (620.0, 540.0, 450.0), 380.0, 780.0),
    _NameRule(
        "ior[2t]?$|^eta|^n$|refractiveindex", 1.5, 1.0, 3.0, about="The index of refraction."
    ),
    _NameRule(
        "f90|^r90$|reflectance90$", 1.0, is_color=True, about="The reflectance at grazing angles."
    ),
    _NameRule("shininess|exponent|power$", 32.0, 1.0, 1000.0),
    _NameRule("alpha|^a[xytb]$", 0.25),
    _NameRule("roughness|smoothness|gloss|reflectance|sigma", 0.5),
    _NameRule("thickness", 0.5),
    _NameRule(
        "emiss|ambient|metal|sheen|coat|aniso|irides|transmis|subsurface|fuzz", 0.0, is_color=True
    ),
    _NameRule("light|radiance|illum", 1.0, 0.0, 4.0, is_color=True),
    _NameRule("(spec(ular)?|fresnel)(colou?r.*)$|^ks$|^cspec", 0.04, is_color=True),
    _NameRule("colou?r|albedo|diffuse|tint|^kd$|^rho|^cdiff", 0.8, is_color=True),
    _NameRule(
        "gain|scale|intensity|strength|energy|compensation|multiplier|exposure", 1.0, 0.0, 4.0
    ),
    _NameRule("weight|throughput|occlusion|^ao$|atten|visib|shadow|opacity|factor", 1.0),
    _NameRule("specular", 0.5, is_color=True),
    _NameRule("", 0.5),
)
_KINDS_BY_TYPE = {"float": "float", "vec2": "pair", "bool": "bool"}


class Meaning(NamedTuple):
    name: str  # as the docs have it, like "NoL"
    type: str
    code: str


def folded(name: str) -> str:
    return name.replace("_", "").lower()


def geometry(name: str, kind: str | None = None, owner: str = "") -> Meaning | None:
    """The geometry that a name means, or None. `owner` is a field's struct or variable."""
    words = [word.lower() for word in _WORD.findall(name)]
    if len(words) > 1 and words[0] in ("v", "f", "i") and len(words[1]) > 3:  # like vNormal
        words = words[1:]
    short = "".join(word for word in words if word not in _IDLE)
    if "light" in owner.lower() and folded(name) in ("direction", "dir", "position"):
        short = "l"
    # Alone, these letters are more often numbers.
    may_be_vector = kind == "vec3" or (
        kind is None and name not in ("x", "y", "m", "t", "b", "k1", "k2")
    )
    for text in (folded(name), short):
        text = re.sub("(?<=.)(dir|direction|vec|vector)$|^world", "", text)
        if may_be_vector and text in _VECTOR_NAMES:
            return Meaning(_VECTOR_NAMES[text], "vec3", _VECTORS[_VECTOR_NAMES[text]])
        if kind in ("float", None) and (pair := _dotted(text)):
            return _cosine(*pair)
        if kind == "vec3" and text in _FIXED:
            return Meaning("the origin", "vec3", _FIXED[text])
    return None


def could_take(types: Sequence[str], names: Sequence[str]) -> bool:
    """Whether an overload suits a call's arguments, given as their names, or "" for an expression.

    Their number must match, and a cosine needs a float. So in pow(NoH, n), n is not the normal.
    """
    meanings = (geometry(name) if name else None for name in names)
    return len(types) == len(names) and all(
        kind == "float"
        for kind, meaning in zip(types, meanings, strict=True)
        if meaning and meaning.type == "float"
    )


def may_be_geometry(name: str, kind: str) -> bool:
    """Whether a name that `geometry` does not recognise still looks geometric."""
    words = {word.lower() for word in _WORD.findall(name)}
    if kind == "vec3":
        return bool(words & {"dir", "direction", "normal", "tangent", "pos", "position"})
    return kind == "float" and bool(re.match("cos|.*.dot.|dot[a-z]{2}$", folded(name)))


def _dotted(text: str) -> str:
    """The two vectors of a name like NoL, dotNL or cosThetaI."""
    if match := _COSINE.fullmatch(text):
        return _COSINES[match[1]]
    if not (match := _DOT.fullmatch(text)):
        return ""
    first, second = _LETTERS[match[1]], _LETTERS[match[2]]
    is_bare = len(text) == 2 and text not in ("nl", "nv", "nh", "vh", "lh", "hv", "hl", "lv", "vl")
    return "" if is_bare or first == second or {first, second} <= {*_AXES} else first + second


def _cosine(first: str, second: str) -> Meaning:
    first, second = sorted((first, second), key="NTBLVH".index)
    if first in _AXES:
        code = f"{_VECTORS[second]}.{_AXES[first]}"
    elif second == "H":  # in the form that stays symmetric and at most 1
        code = f"min(0.5 * length({WI} + {WO}), 1.0)"
    else:
        code = f"dot({WI}, {WO})"
    return Meaning(f"{first}o{second}", "float", code)


def canonical(name: str) -> str:
    """One of the names that the docs list, or "alpha" or "alpha²"; or else empty."""
    return _CANONICAL_NAMES.get(folded(name), "")


def usual_type(name: str) -> str:
    """The likely type of a free name whose uses do not constrain it."""
    if meaning := geometry(name):
        return meaning.type
    is_color = re.search(
        "colou?r|albedo|tint|^f0$|^k[ds]$|^c(diff|spec)", folded(canonical(name) or name)
    )
    return "vec3" if is_color else "float"


def guessed_parameter(name: str, kind: str) -> Parameter:
    """A parameter for a float, vec2, vec3 or bool. A guessed range limits only the slider."""
    text = folded(name.removeprefix("u_"))
    found = next(each for each in _KINDS if re.search(each.pattern, text))
    default = found.default
    if kind != "vec3" and isinstance(default, tuple):
        default = default[1]
    return Parameter(
        name,
        _KINDS_BY_TYPE.get(kind, "color" if found.is_color else "rgb" if found.about else "triple"),
        False if kind == "bool" else default,
        found.about,
        found.low,
        found.high,
        log=found.high > 100 * found.low > 0,
        hard=None if canonical(name) == name != "ior" else ANY_NUMBER,
        is_declared=False,
    )
