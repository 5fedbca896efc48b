"""The `// @` comments in which a shader file describes itself. See docs/writing-models.md."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from lobelab import values
from lobelab.catalog.conditions import holds, names_in
from lobelab.catalog.parameters import CHOICE_KINDS, KINDS, Parameter
from lobelab.errors import LobelabError, ShaderError, nearest, unknown

CLAIMS = ("reciprocal", "conserving", "normalized", "projected_area", "dielectric")
TRAITS = ("transmits", "stochastic", "dispersive", "emits", "fibre", "rgb")
TAKEN = ("dirac", "transmission", "interior")  # what a model may take from a material inside it
_KEYS = ("title", "about", "cite", "alias", "param", "claims", "breaks", "trait", "takes")
_LISTING_KEYS = ("category", "keywords", "heading", "means")  # a misspelt one is just a comment
_FEATURE = re.compile(r"(?P<name>[A-Za-z_]\w*)(?P<resident> resident)?", re.ASCII)
_MATHEMATICS_KEYS = ("formula", "factor", "symbols")  # analysis/formulas reads these

_DIRECTIVE = re.compile(r"\s*//\s*@(\w+)\s*(.*)")
_CONTINUATION = re.compile(r"\s*//(?: {3,}|\t)(\S.*)")
_PARAMETER = re.compile(
    r"(?P<kind>\w+)\s+(?P<name>[A-Za-z_]\w*)\s*=\s*(?P<default>[^\[\]]+?)"
    r"(?:\s*\[(?P<range>[^\]]*)\](?:\s*hard\s*\[(?P<hard>[^\]]*)\])?)?"
    r"(?P<log>\s+log)?(?:\s+in\s+(?P<unit>\S+))?",
    re.ASCII,
)
_STARTS_A_PARAMETER = re.compile(r"\w+\s+[A-Za-z_]\w*\s*[=\[]")
_DOXYGEN = (
    "tparam",
    "par",
    "params",
    "file",
    "date",
    "note",
)  # those that look like a slip for ours
_BOUNDS = {
    "conserving": (1, math.inf, "the largest albedo, above 1, as in `up to 1.2`"),
    "reciprocal": (0, 1, "a fraction of the larger value, as in `up to 10%`"),
}
_EXAMPLE = "write it like `@param float sigma = 0.5 [0, 1]: One line of help.`"


@dataclass(frozen=True)
class Conditional:
    """A broken claim or a trait, which applies where its condition holds."""

    name: str
    condition: str
    reason: str
    line: int
    bound: float = math.inf  # the largest albedo, or relative asymmetry


@dataclass(frozen=True)
class Takes:
    """What a model takes from some of its children, where a condition on its choices holds."""

    what: tuple[str, ...]
    children: tuple[str, ...]
    condition: str
    line: int


@dataclass(frozen=True)
class Feature:
    """A switch that is on where a condition on the values holds. See catalog/features.py."""

    name: str
    condition: str
    parameters: tuple[str, ...]  # those that have no effect without it
    resident: bool  # it stays in a program that has to serve other values too
    line: int


@dataclass(frozen=True)
class Declaration:
    title: str = ""
    about: str = ""
    citations: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    claims: tuple[str, ...] = ()
    breaks: tuple[Conditional, ...] = ()
    traits: tuple[Conditional, ...] = ()
    takes: tuple[Takes, ...] = ()
    features: tuple[Feature, ...] = ()
    must_transmit: tuple[Takes, ...] = ()  # the children that `@needs` names
    category: str = ""  # what the browser lists it under
    keywords: tuple[str, ...] = ()  # further words that a search finds it by
    headings: tuple[tuple[int, str], ...] = ()  # over the parameters below each, with its line
    meanings: tuple[tuple[str, str], ...] = ()  # a parameter, and its name among models
    mathematics: tuple[tuple[str, str, int], ...] = ()  # the key, text and line of each


def split_declaration(path: Path, text: str) -> tuple[Declaration, str]:
    """The file's declaration, and its text with the declaration's lines blank."""
    lines = text.split("\n")
    declaration = Declaration()
    for line, key, body in _take_directives(lines):
        try:
            declaration = _with_directive(declaration, key.lower(), body, line)
        except (LobelabError, ValueError) as error:
            raise ShaderError(path, line, str(error)) from None
    # Last, as these may stand above the parameters that they name.
    for takes in (*declaration.takes, *declaration.must_transmit):
        try:
            _check_takes(takes, declaration.parameters)
        except (LobelabError, ValueError) as error:
            raise ShaderError(path, takes.line, str(error)) from None
    for index, feature in enumerate(declaration.features):
        try:
            _check_feature(feature, declaration.features[:index], declaration.parameters)
        except (LobelabError, ValueError) as error:
            raise ShaderError(path, feature.line, str(error)) from None
    return declaration, "\n".join(lines)


def _take_directives(lines: list[str]) -> Iterator[tuple[int, str, str]]:
    for index in range(len(lines)):
        if not (match := _DIRECTIVE.fullmatch(lines[index])) or _is_doxygen(lines, index):
            continue
        parts, end = [match[2]], index + 1
        while end < len(lines) and not _DIRECTIVE.fullmatch(lines[end]):
            if not (more := _CONTINUATION.fullmatch(lines[end])):
                break
            parts.append(more[1])
            end += 1
        lines[index:end] = [""] * (end - index)
        yield index + 1, match[1], " ".join(" ".join(parts).split())


def _is_doxygen(lines: list[str], index: int) -> bool:
    """Whether a line that starts with `@` only documents the code, as in `@param c the cosine`."""
    match = _DIRECTIVE.fullmatch(lines[index])
    assert match is not None
    key, words = match[1].lower(), match[2].partition(":")[0].split()
    if key in _MATHEMATICS_KEYS:
        return False
    if key == "feature":
        return not _FEATURE.fullmatch(_split(match[2])[0]) or " if " not in match[2]
    if key == "needs":
        return not match[2].startswith("transmission from ")
    if key in _LISTING_KEYS:
        return key == "means" and " as " not in match[2]
    if key != "param":
        return key not in _KEYS and (key in _DOXYGEN or not nearest(key, _KEYS, cutoff=0.75))
    if _STARTS_A_PARAMETER.match(match[2]):
        return False
    if words and words[0].lower() not in KINDS:
        return True
    # `@param color the base` documents an argument, if the function below has one of that name.
    code = next((line for line in lines[index:] if line.strip()[:2] not in ("", "//")), "")
    return bool(words) and bool(re.search(rf"\w\s+{words[0]}\s*[,)]", code))


def _with_directive(so_far: Declaration, key: str, body: str, line: int) -> Declaration:
    match key:
        case "title":
            return replace(so_far, title=body)
        case "about":
            return replace(so_far, about=f"{so_far.about} {body}".strip())
        case "cite":
            return replace(so_far, citations=(*so_far.citations, body))
        case "alias":
            return replace(so_far, aliases=(*so_far.aliases, body))
        case "category":
            return replace(so_far, category=body)
        case "keywords":
            words = filter(None, map(str.strip, body.split(",")))
            return replace(so_far, keywords=(*so_far.keywords, *words))
        case "heading":
            return replace(so_far, headings=(*so_far.headings, (line, body)))
        case "means":
            return replace(so_far, meanings=(*so_far.meanings, *map(_meaning, body.split(","))))
        case _ if key in _MATHEMATICS_KEYS:
            return replace(so_far, mathematics=(*so_far.mathematics, (key, body, line)))
        case "claims":
            claims = [values.one_of("claim", name, CLAIMS) for name in body.split(",")]
            return replace(so_far, claims=(*so_far.claims, *claims))
        case "breaks":
            return replace(so_far, breaks=(*so_far.breaks, _broken_claim(body, line)))
        case "trait":
            return replace(so_far, traits=(*so_far.traits, _conditional(body, TRAITS, line)))
        case "takes":
            return replace(so_far, takes=(*so_far.takes, _takes(body, line)))
        case "feature":
            return replace(so_far, features=(*so_far.features, _feature(body, line)))
        case "needs":
            return replace(so_far, must_transmit=(*so_far.must_transmit, _takes(body, line)))
        case "param":
            parameter = _parameter(body, line)
            if any(other.name == parameter.name for other in so_far.parameters):
                raise LobelabError(f"the parameter {parameter.name} is declared twice")
            return replace(so_far, parameters=(*so_far.parameters, parameter))
    raise unknown("declaration", f"@{key}", [f"@{name}" for name in _KEYS])


def _split(body: str) -> tuple[str, str, str]:
    """`HEAD if CONDITION: TEXT`, of which the last two are optional."""
    rest, _, text = body.partition(":")
    head, _, condition = rest.partition(" if ")
    return head.strip(), condition.strip(), text.strip()


def _meaning(text: str) -> tuple[str, str]:
    if not (match := re.fullmatch(r"(\w+) as (\w+)", text.strip())):
        raise LobelabError("write it like `@means base_color as albedo, specular as f0`")
    return match[1], match[2]


def _conditional(body: str, names: tuple[str, ...], line: int) -> Conditional:
    name, condition, reason = _split(body)
    return Conditional(values.one_of("property", name, names), condition, reason, line)


def _broken_claim(body: str, line: int) -> Conditional:
    head, condition, reason = _split(body)
    name, has_bound, text = head.lower().partition(" up to")
    broken = Conditional(values.one_of("property", name, CLAIMS), condition, reason, line)
    if not has_bound:
        return broken
    if broken.name not in _BOUNDS:
        raise LobelabError(f"only {' and '.join(_BOUNDS)} take a bound")
    low, high, example = _BOUNDS[broken.name]
    (bound,) = values.numbers(f"the bound of {broken.name}", text.removesuffix("%"), [1])
    bound /= 100 if text.endswith("%") else 1
    if not low < bound <= high:
        raise LobelabError(f"the bound of {broken.name} is {example}")
    return replace(broken, bound=bound)


def _takes(body: str, line: int) -> Takes:
    head, condition, _ = _split(body)
    what, _, children = head.partition(" from ")
    if not children:
        raise LobelabError("write it like `@takes transmission, interior from base`")
    names = [values.one_of("property", name, (*TAKEN, "nothing")) for name in what.split(",")]
    return Takes(tuple(names), tuple(name.strip() for name in children.split(",")), condition, line)


def _check_takes(takes: Takes, parameters: tuple[Parameter, ...]) -> None:
    materials = [p.name for p in parameters if p.kind == "material"]
    if not materials:
        raise LobelabError("@takes needs a parameter like `@param material base = lambert`")
    for child in takes.children:
        if child not in materials:
            raise unknown("material parameter", child, materials)
    for parameter in parameters:
        if parameter.kind not in CHOICE_KINDS and parameter.name in names_in(takes.condition):
            raise LobelabError(f"@takes can test only choices, and {parameter.name} is not one")
    holds(takes.condition, {})


def _feature(body: str, line: int) -> Feature:
    head, condition, listed = _split(body)
    parameters = tuple(filter(None, map(str.strip, listed.split(","))))
    name, _, resident = head.partition(" ")
    return Feature(name, condition, parameters, bool(resident), line)


def _check_feature(
    feature: Feature, earlier: tuple[Feature, ...], parameters: tuple[Parameter, ...]
) -> None:
    known = {p.name: p.default for p in parameters} | {each.name: False for each in earlier}
    if feature.name in known:
        raise LobelabError(f"{feature.name} is declared twice; give the feature another name")
    options = {option for p in parameters for option in p.options} | {"true", "false"}
    for name in sorted(names_in(feature.condition) - options - known.keys()):
        raise unknown("parameter or earlier feature", name, list(known))
    for name in sorted(set(feature.parameters) - {p.name for p in parameters}):
        raise unknown("parameter", name, [p.name for p in parameters])
    holds(feature.condition, known)


def _parameter(body: str, line: int) -> Parameter:
    head, condition, text = _split(body)
    if not (match := _PARAMETER.fullmatch(head)):
        raise LobelabError(f"cannot read this parameter; {_EXAMPLE}")
    holds(condition, {})
    parameter = Parameter(
        name=match["name"],
        kind=values.one_of("parameter type", match["kind"], KINDS),
        default=match["default"].strip(),
        help=text,
        log=bool(match["log"]),
        unit=match["unit"] or "",
        condition=condition,
        line=line,
    )
    if parameter.width and match["range"] is not None:
        low, high = values.numbers(f"the range of {parameter.name}", match["range"], [2])
        if low >= high:
            raise LobelabError(f"the range of {parameter.name} must run from low to high")
        parameter = replace(parameter, low=low, high=high)
    elif match["range"]:
        options = tuple(option.strip().lower() for option in match["range"].split(","))
        parameter = replace(parameter, options=options)
    if match["hard"] is not None:
        parameter = replace(parameter, hard=_hard_range(parameter, match["hard"]))
    if parameter.kind == "term":
        folder, _, default = parameter.default.partition("/")
        if not default:
            raise LobelabError("a term's default names its folder too, like `ndf/ggx`")
        return replace(parameter, folder=folder, default=default)
    if parameter.kind == "material":
        return parameter
    return replace(parameter, default=parameter.checked(parameter.default))


def _hard_range(parameter: Parameter, text: str) -> tuple[float, float]:
    if not parameter.width:
        raise LobelabError(f"{parameter.name} is not a number, so it cannot have a hard range")
    low, high = values.numbers(f"the hard range of {parameter.name}", text, [2])
    if low > parameter.low or high < parameter.high:
        slider = f"[{parameter.low:g}, {parameter.high:g}]"
        raise LobelabError(
            f"the hard range of {parameter.name} must include its slider's range, {slider}"
        )
    return low, high
