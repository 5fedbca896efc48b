"""Which of a file's functions could be its BRDF, by their names and arguments."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lobelab.catalog.shaders import vocabulary
from lobelab.catalog.shaders.module import Argument, Prototype

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_WHOLE = {"brdf", "bsdf", "bxdf"}
_LIKELY = {"eval", "evaluate", "shade", "shading", "lighting", "direct", "pbr", "light"}
_LOBES = {"specular", "spec", "diffuse", "fd", "fr", "lobe", "sheen", "clearcoat", "coat"}
_OTHER = {"pdf", "sample", "sampling", "ibl", "env", "environment", "indirect", "ambient", "lut"}
_OTHER |= {"dfg", "ltc", "weight", "probability", "occlusion", "shadow", "init", "prepare", "angle"}
_TERMS = {
    "D": {"d", "ndf", "distribution"},
    "V": {"v", "vis", "visibility"},
    "G": {"g", "geometry", "masking", "smith", "lambda", "geometric"},
    "F": {"f", "fresnel", "schlick"},
}
_SPECIAL = {"aniso", "anisotropic", "fast", "approx", "mobile", "charlie", "ashikhmin", "thin"}
_SPECIAL |= {"roughness", "iridescence", "transmission", "lambda", "part", "sheen", "clearcoat"}


class Candidate(NamedTuple):
    entry: str
    about: str  # for a list: its arguments, or what it is made of
    function: Prototype | None = None  # none for an expression
    rank: int = 0  # at least WHOLE for what looks like a whole BRDF


WHOLE = 4


def candidates(functions: Sequence[Prototype]) -> list[Candidate]:
    """The likeliest first."""
    fitting = [f for f in functions if _has_value(f) and _seen_in(f.arguments)]
    whole = [f for f in fitting if _sees_both(f) and not _term(f) and not _words(f) & _OTHER]
    called = {name for f in whole for name in f.calls}
    found = []
    for function in fitting:
        rank, words = 0, _words(function)
        if function in whole:
            rank = WHOLE + 2 * bool(words & _WHOLE) + bool(words & _LIKELY)
            rank += 4 * (function.name not in called) - 2 * bool(words & _LOBES)
            rank -= bool(words & _SPECIAL) + (function.result == "float")
            rank = max(rank, WHOLE)
        listed = ", ".join(argument.name for argument in function.arguments)
        found.append(Candidate(function.name, f"{function.name}({listed})", function, rank))
    if product := _product(functions):
        found.append(Candidate(product, "a microfacet lobe from its terms", rank=WHOLE - 1))
    return sorted(found, key=lambda candidate: -candidate.rank)


def obvious(found: Sequence[Candidate]) -> Candidate | None:
    """One that stands clear of the others. Its overloads are no rivals."""
    if not found or found[0].rank < WHOLE:
        return None
    rivals = [each.rank for each in found if each.entry != found[0].entry]
    is_lobe = found[0].function and _words(found[0].function) & _LOBES
    margin = (
        2 if not is_lobe else found[0].rank - WHOLE + 1
    )  # beside another lobe, it is only a part
    return (
        found[0]
        if found[0].rank >= max(rivals, default=0) + margin or max(rivals, default=0) < WHOLE
        else None
    )


def best_overload(overloads: Sequence[Prototype]) -> Prototype:
    """The one with the most geometry among its arguments, and then with a colour for its result."""
    return max(overloads, key=lambda f: (_sees_both(f), f.result == "vec3", -len(f.arguments)))


def _words(function: Prototype) -> set[str]:
    return {word.lower() for word in _WORD.findall(function.name)}


def _term(function: Prototype) -> str:
    words = [word.lower() for word in _WORD.findall(function.name)]
    if _WHOLE.intersection(words):
        return ""
    letters = {word for word in words if len(word) > 1} | {*words[:1], *words[-1:]}
    return next((term for term, signs in _TERMS.items() if signs & letters), "")


def _has_value(function: Prototype) -> bool:
    writes = any(argument.direction for argument in function.arguments)
    return function.result not in ("bool", "int", "uint", "vec2") and (
        function.result != "void" or writes
    )


def _seen_in(arguments: Sequence[Argument], owner: str = "") -> set[str]:
    """The geometry that they take."""
    found = set()
    for argument in (each for each in arguments if each.direction != "out"):
        found |= _seen_in(argument.fields, f"{argument.type} {argument.name}")
        if meaning := vocabulary.geometry(argument.name, argument.type, owner):
            found.add(meaning.name)
    return found


def _sees_both(function: Prototype) -> bool:
    """Whether it takes the light's direction and the viewer's, in some form."""
    seen = _seen_in(function.arguments)
    return bool(seen & {"L", "NoL"}) and bool(seen & {"V", "NoV"})


def _product(functions: Sequence[Prototype]) -> str:
    """D V F, or D G F over the cosines, from the plainest function for each."""

    def plainest(term: str, needs: set[str]) -> Iterator[str]:
        fitting = [
            f
            for f in functions
            if _term(f) == term and f.result in ("float", "vec3") and not _words(f) & _OTHER
            if not any(argument.direction for argument in f.arguments)
            if _sees_both(f) or term in "DF"
            if term == "F" or _seen_in(f.arguments) & needs
        ]
        ranked = sorted(
            fitting,
            key=lambda f: (
                len(_words(f) & _SPECIAL),
                "ggx" not in f.name.lower(),
                term == "F" and f.result != "vec3",
            ),
        )
        return (_call(f, term) for f in ranked)

    d, f = next(plainest("D", {"NoH", "H"}), ""), next(plainest("F", set()), "")
    v, g = (next(plainest(term, {"NoL", "L"}), "") for term in "VG")
    if not (d and (v or g)):
        return ""
    return " * ".join(filter(None, [d, v or g, f])) + " / (4.0 * NoL * NoV)" * (not v)


def _call(function: Prototype, term: str) -> str:
    def passed(argument: Argument) -> str:
        if meaning := vocabulary.geometry(argument.name, argument.type):
            return meaning.name
        is_cosine = re.fullmatch("u|c|mu|cos.*|dot.*", argument.name.lower())
        return "VoH" if term == "F" and is_cosine and argument.type == "float" else argument.name

    return f"{function.name}({', '.join(map(passed, function.arguments))})"
