"""The models and terms in the shader library, found by looking in its folders."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from lobelab import values
from lobelab.catalog.parameters import ANY_NUMBER, Parameter
from lobelab.catalog.source import Source, read_source
from lobelab.errors import LobelabError, ShaderError, unknown
from lobelab.paths import SHADERS

TERM_FOLDERS = ("ndf", "masking", "fresnel")


@cache
def names_in_folder(folder: str) -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (SHADERS / folder).glob("*.glsl")))


def models() -> list[str]:
    """The names of the library's models."""
    return list(names_in_folder("models"))


def terms() -> list[str]:
    """The names of the library's terms, such as "ndf/ggx"."""
    return [f"{folder}/{name}" for folder in TERM_FOLDERS for name in names_in_folder(folder)]


def library_source(name: str) -> Source:
    """A library file by its path without the suffix, such as "models/lambert"."""
    return read_source(SHADERS / f"{name}.glsl")


def is_term_name(name: object) -> bool:
    """Whether the text is meant as a term, as opposed to a model, a preset or a file."""
    folder, slash, rest = str(name).lower().partition("/")
    return isinstance(name, str) and bool(slash) and folder in TERM_FOLDERS and "." not in rest


def find_term(name: str) -> Source:
    folder, _, option = name.lower().partition("/")
    if (resolved := _unaliased(folder, option)) not in names_in_folder(folder):
        raise unknown("term", name, terms())
    return library_source(f"{folder}/{resolved}")


def options_of(parameter: Parameter) -> tuple[str, ...]:
    if parameter.kind == "term" and not parameter.options:
        return names_in_folder(parameter.folder)
    return parameter.options


def accepted_values(parameter: Parameter) -> str:
    """What a parameter takes, in a few words."""
    if parameter.width:
        shape = {1: "", 2: ", one number or x,y", 3: ", one number or r,g,b"}[parameter.width]
        low, high = parameter.limits
        span = f"{low:.10g} to {high:.10g} {parameter.unit}".strip()
        span = "any number" if parameter.hard == ANY_NUMBER else span
        slider = f", slider {parameter.low:g} to {parameter.high:g}" if parameter.hard else ""
        return span + slider + shape
    if parameter.kind == "material":
        return "a model, a preset or a file"
    if parameter.kind == "option" and not parameter.options:
        return ", ".join(parameter.suggestions[:12]) or "text"
    if parameter.kind == "image":
        return "an image file"
    return ", ".join(options_of(parameter) or ("true", "false"))


def checked_value(parameter: Parameter, value: Any) -> Any:
    """Like Parameter.checked, and for terms too, whose options are the library's files."""
    if parameter.kind != "term":
        return parameter.checked(value)
    name = str(value).strip().lower().removeprefix(f"{parameter.folder}/")
    return values.one_of(parameter.name, _unaliased(parameter.folder, name), options_of(parameter))


def term_source(owner: Source, parameter: Parameter, option: str) -> Source:
    try:
        return library_source(f"{parameter.folder}/{checked_value(parameter, option)}")
    except LobelabError as error:
        raise ShaderError(owner.path, parameter.line, str(error)) from None


def possible_parameters(source: Source) -> Iterator[tuple[Parameter, str]]:
    """Every parameter that some choice of terms brings, with the choice that it needs."""
    for parameter in source.declaration.parameters:
        yield parameter, parameter.condition
    for slot in source.declaration.parameters:
        for option in options_of(slot) if slot.kind == "term" else ():
            for parameter, _ in possible_parameters(term_source(source, slot, option)):
                yield parameter, f"{slot.name} == {option}"


def find_parameter(source: Source, name: str) -> Parameter:
    """One of the possible parameters. Letter case counts only between names like `n` and `N`."""
    known: dict[str, Parameter] = {}
    for parameter, _ in possible_parameters(source):
        if parameter.name == name:
            return parameter
        known.setdefault(parameter.name.lower(), parameter)
    names = [parameter.name for parameter in known.values()]
    known = {alias.lower(): p for p in known.values() for alias in p.aliases} | known
    if name.lower() not in known:
        raise unknown(f"{source.name} parameter", name, names)
    return known[name.lower()]


def _unaliased(folder: str, name: str) -> str:
    if name not in names_in_folder(folder):
        for candidate in names_in_folder(folder):
            if name in library_source(f"{folder}/{candidate}").declaration.aliases:
                return candidate
    return name
