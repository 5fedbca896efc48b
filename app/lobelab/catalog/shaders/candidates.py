"""Which of a file's functions could be its BRDF, by their names and arguments."""

import contextlib
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lobelab.catalog.shaders import vocabulary
from lobelab.catalog.shaders.module import Argument, Module, Prototype
from lobelab.catalog.shaders.usage import takes_alpha
from lobelab.errors import ShaderError

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")

# Words in a function's name.
_WHOLE = {"brdf", "bsdf", "bxdf"}
_LIKELY = {"eval", "evaluate", "shade", "shading", "lighting", "direct", "pbr", "light"}
_SPECULAR = {"specular", "spec", "fr", "lobe"}
_DIFFUSE = {"diffuse", "fd", "lambert", "lambertian", "burley", "oren"}
_EXTRA = {"sheen", "clearcoat", "coat", "cloth", "charlie", "ashikhmin", "neubelt", "fuzz"}
_EXTRA |= {"transmission", "refraction", "btdf", "subsurface", "iridescence", "thin"}
_VARIANT = {"aniso", "anisotropic", "anisotropy", "fast", "approx", "mobile", "multiscatter"}
_VARIANT |= {"roughness", "lambda", "part", "impl", "no"}
_VERBS = {"eval", "evaluate", "calc", "compute"}
_OTHER = {"pdf", "sample", "sampling", "ibl", "env", "environment", "indirect", "ambient", "lut"}
_OTHER |= {"dfg", "ltc", "weight", "probability", "occlusion", "shadow", "init", "prepare", "angle"}
_OTHER |= {"lookup", "albedo", "to"}
_TERMS = {
    "D": {"d", "ndf", "distribution"},
    "V": {"v", "vis", "visibility"},
    "G": {"g", "geometry", "masking", "mask", "smith", "lambda", "geometric"},
    "F": {"f", "fresnel", "schlick"},
}
# As in brdf_d_ggx, where the first word is the file's prefix. A bsdf_f is more often the whole.
_AFTER_PREFIX = re.compile("([dvg]|ndf|distribution|visibility|geometry) |(f|fresnel) schlick")

# Ranks. From WHOLE up, a function looks like a whole BRDF, or like its specular lobe.
HELPER, TERM, PART, MADE, WHOLE = range(5)


class Candidate(NamedTuple):
    entry: str
    function: Prototype | None = None  # none for an expression that is made of several
    rank: int = HELPER


def candidates(module: Module) -> list[Candidate]:
    """The possible entries, the likeliest first."""
    functions = module.functions()
    fitting = [f for f in functions if _has_value(f) and _seen_in(f.arguments)]
    lobes = [f for f in fitting if _sees_both(f) and not _term(f) and not _words(f) & _OTHER]
    # A function that only computes dot products for the others is not a candidate.
    holders = {a.type for f in functions for a in f.arguments if _holds_only_geometry(a)}
    lobes = [f for f in lobes if f.result not in holders]
    # Prefer a file's own functions to those of its includes.
    lobes = [f for f in lobes if f.place.path == module.shader.path] or lobes
    called = {name for f in lobes for name in f.calls}
    found = []
    for function in fitting:
        words = _words(function)
        if function not in lobes:
            rank = TERM if _term(function) and not words & _OTHER else HELPER
        elif words & (_DIFFUSE | _EXTRA) and not (words & _DIFFUSE and words & _SPECULAR):
            rank = PART
        else:
            merit = 2 * bool(words & _WHOLE) + bool(words & _LIKELY)
            merit += 4 * (function.name not in called) - 2 * bool(words & _SPECULAR)
            rank = WHOLE + max(merit - bool(words & _VARIANT) - (function.result == "float"), 0)
        entry = rank >= PART and _prepared(function, functions)
        found.append(Candidate(entry or function.name, function, rank))
    found.sort(key=lambda candidate: -candidate.rank)
    if found and (both := _with_diffuse(found[0], functions)):
        found.insert(0, Candidate(both, rank=found[0].rank))
    if product := _product(module, functions):
        found.append(Candidate(product, rank=MADE))
    return sorted(found, key=lambda candidate: -candidate.rank)


def obvious(found: Sequence[Candidate]) -> Candidate | None:
    """The candidate that clearly outranks the others, ignoring its own overloads; or None."""
    if not found or (first := found[0]).rank < PART or not first.function:
        return None
    name = first.function.name
    others = [each for each in found if not each.function or each.function.name != name]
    if first.rank == PART or _words(first.function) & _SPECULAR:
        # Beside a lobe that it does not call, it is only a part of the BRDF.
        lobes = (each for each in others if each.function and each.rank >= PART)
        return first if all(each.entry in first.function.calls for each in lobes) else None
    rival = max((each.rank for each in others), default=HELPER)
    return first if rival < WHOLE or first.rank >= rival + 2 else None


def best_overload(overloads: Sequence[Prototype]) -> Prototype:
    """Prefers an overload that takes both directions, then one that returns a colour."""
    return max(
        overloads, key=lambda f: (f.is_known, _sees_both(f), f.result == "vec3", -len(f.arguments))
    )


def is_distribution(name: str) -> bool:
    return term_of(name) == "D"


def _words(function: Prototype) -> set[str]:
    return {word.lower() for word in _WORD.findall(function.name)}


def _term(function: Prototype) -> str:
    is_the_brdf = function.name in ("f", "f_r") and {"L", "V"} <= _seen_in(function.arguments)
    return "" if is_the_brdf else term_of(function.name)  # f(wi, wo), as the books write it


def term_of(name: str) -> str:
    """The term (D, G, V or F) that a name suggests.

    A single letter counts only at either end of the name, or after a verb, as in evalG2Joint.
    """
    words = [word.lower() for word in _WORD.findall(name)]
    if len(words) > 2 and words[0] in _WHOLE and _AFTER_PREFIX.match(" ".join(words[1:])):
        del words[0]
    if _WHOLE.intersection(words):
        return ""
    signs = {word for word in words if len(word) > 1} | {*words[:1], *words[-1:]}
    signs |= {word for before, word in pairwise(words) if before in _VERBS}
    return next((term for term in _TERMS if _TERMS[term] & signs), "")


def _has_value(function: Prototype) -> bool:
    if function.result == "void":
        return any(argument.direction for argument in function.arguments)
    return not re.fullmatch(r"bool|u?int|[biu]vec.|vec2|mat\d.*", function.result)


def _seen_in(arguments: Sequence[Argument], owner: str = "") -> set[str]:
    """The geometric inputs that the arguments receive."""
    found = set()
    for argument in (each for each in arguments if each.direction != "out"):
        found |= _seen_in(argument.fields, f"{argument.type} {argument.name}")
        if meaning := vocabulary.geometry(argument.name, argument.type, owner):
            found.add(meaning.name)
    return found


def _holds_only_geometry(struct: Argument) -> bool:
    return bool(struct.fields) and all(_seen_in([field]) for field in struct.fields)


def _sees_both(function: Prototype) -> bool:
    """Whether it takes the light's direction and the viewer's, in some form."""
    seen = _seen_in(function.arguments)
    light, view = seen & {"L", "NoL"}, seen & {"V", "NoV"}
    return bool(light and view) or (bool(light or view) and "H" in seen and not _term(function))


def _only_reads(function: Prototype) -> bool:
    return function.is_known and not any(argument.direction for argument in function.arguments)


def _prepared(function: Prototype, functions: Sequence[Prototype]) -> str:
    """A call of the function, if it takes a struct that another one fills from the directions."""

    def made(argument: Argument, fits: bool) -> str:
        makers = [f for f in functions if argument.fields and f.result == argument.type]
        inner = {name for f in makers for name in f.calls}
        for maker in (f for f in makers if f.name not in inner and _only_reads(f)):
            if any(each.type == maker.result for each in maker.arguments):
                continue  # it only changes one
            if fits and _seen_in(maker.arguments) & {"L", "V"}:
                return _call(maker, {a.name: made(a, False) for a in maker.arguments})
            if not fits and not maker.arguments and "default" in _words(maker):
                return _call(maker, {})
        return ""

    holders = (a for a in function.arguments if _seen_in(a.fields) and not a.direction)
    given = {argument.name: made(argument, True) for argument in holders}
    return _call(function, given) if any(given.values()) and _only_reads(function) else ""


def _with_diffuse(first: Candidate, functions: Sequence[Prototype]) -> str:
    """The sum of a specular and a diffuse lobe, weighted by Fresnel if neither includes it."""
    specular = first.function
    if first.rank < WHOLE or not specular or not _words(specular) & _SPECULAR:
        return ""
    lobes = (
        f
        for f in functions
        if _words(f) & _DIFFUSE and not _words(f) & (_EXTRA | _OTHER | _SPECULAR)
        if f.place.path == specular.place.path and f.name not in specular.calls
        if f.result == "vec3" and _only_reads(f)
    )
    if not (diffuse := next(lobes, None)) or not _only_reads(specular):
        return ""
    is_tinted = any(a.fields or vocabulary.usual_type(a.name) == "vec3" for a in _inputs(specular))
    if is_tinted or "F" in map(term_of, specular.calls - {"f", "F"}):
        return f"{_call(diffuse, {})} + {_call(specular, {})}"
    fresnel = _fresnel(functions)
    return (
        fresnel and f"(1.0 - {fresnel}) * {_call(diffuse, {})} + {fresnel} * {_call(specular, {})}"
    )


def _inputs(function: Prototype) -> list[Argument]:
    """The arguments that are not geometry."""
    return [a for a in function.arguments if not vocabulary.geometry(a.name, a.type)]


def _product(module: Module, functions: Sequence[Prototype]) -> str:
    """D V F, or D G F over the cosines, from the plainest function for each."""
    with_half = [f for f in functions if _seen_in(f.arguments) & {"NoH", "H"}]
    unnamed = (f for f in functions if not _seen_in(f.arguments))
    with_cosine = (f for f in unnamed if any(map(_is_cosine, f.arguments)))
    d = _plainest("D", with_half) or _plainest("D", with_cosine)
    both = [function for function in functions if _sees_both(function)]
    if not d or not (masking := _plainest("V", both) or _plainest("G", both)):
        return ""
    alphas = _alphas(module, d)
    cosine = {} if d in with_half else {next(filter(_is_cosine, d.arguments)).name: "NoH"}
    terms = filter(None, [_call(d, alphas | cosine), _call(masking, alphas), _fresnel(functions)])
    return " * ".join(terms) + " / (4.0 * NoL * NoV)" * (_term(masking) == "G")


def _fresnel(functions: Sequence[Prototype]) -> str:
    if not (found := _plainest("F", (f for f in functions if any(map(_is_cosine, f.arguments))))):
        return ""
    return _call(found, {next(filter(_is_cosine, found.arguments)).name: "VoH"})


def _plainest(term: str, functions: Iterable[Prototype]) -> Prototype | None:
    fitting = (
        f
        for f in functions
        if _term(f) == term and f.result in ("float", "vec3") and _only_reads(f)
        if not _words(f) & (_OTHER - {"occlusion", "shadow"})
    )
    return min(fitting, key=_oddness, default=None)


def _oddness(term: Prototype) -> tuple[int, ...]:
    words = _words(term)
    is_grey = _term(term) == "F" and term.result != "vec3"
    is_usual = bool(words & {"ggx", "schlick"})
    return len(words & (_EXTRA | _VARIANT)), is_grey, not is_usual, len(term.arguments)


def _is_cosine(argument: Argument) -> bool:
    if meaning := vocabulary.geometry(argument.name, argument.type):
        return meaning.type == "float"
    pattern = "u|c|x|mu|cos.*|dot.*"
    return argument.type == "float" and bool(re.fullmatch(pattern, argument.name.lower()))


def _alphas(module: Module, distribution: Prototype) -> dict[str, str]:
    """`alpha` for an argument that means it, whatever it is called."""
    with contextlib.suppress(ShaderError):
        for argument in distribution.arguments:
            is_it = "rough" in argument.name.lower() and argument.type == "float"
            if is_it and takes_alpha(*module.program(distribution), argument.name):
                return {argument.name: "alpha"}
    return {}


def _call(function: Prototype, given: dict[str, str]) -> str:
    def passed(argument: Argument) -> str:
        meaning = vocabulary.geometry(argument.name, argument.type)
        # Which way a "direction" points is told from its use, so it keeps its name.
        is_plain = meaning and meaning.name.isidentifier() and "dir" not in argument.name.lower()
        name = given.get(argument.name) or (meaning.name if meaning and is_plain else argument.name)
        return "alpha" if vocabulary.canonical(name) == "alpha" else name

    return f"{function.name}({', '.join(map(passed, function.arguments))})"
