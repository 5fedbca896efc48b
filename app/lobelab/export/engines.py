"""Whole files for engines: a snippet in one of the templates in assets/export."""

import html
import json
import re
from collections.abc import Callable, Iterator
from functools import cache
from urllib.parse import quote

from lobelab.errors import ShaderError
from lobelab.export.fields import Field, literal
from lobelab.export.layout import WIDTH, comment, comment_text
from lobelab.export.snippet import Options, Snippet, material_snippet
from lobelab.export.subject import Subject
from lobelab.export.targets import TARGETS
from lobelab.export.writing import code_of, heading
from lobelab.paths import ASSETS


def engine_file(subject: Subject, target: str, options: Options) -> str:
    """A template's names start with `brdf_`, and its `{{slots}}` are filled here."""
    prefix = options.prefix
    template = _template(target + TARGETS[target].suffix)
    template = re.sub(
        r"(?m)^\{\{if sampling\}\}(.*\n)", r"\1" if options.sampling else "", template
    )
    if options.constants:
        template = template.replace("brdf_params(), ", "")
    template = re.sub(r"\bbrdf_", f"{prefix}_", template)
    called = [name for name in ("eval", "shade") if f"{prefix}_{name}(" in template]
    roots = called + ["sample", "pdf"] * options.sampling
    reserved = set(re.findall(rf"\bvec3 ({prefix}_\w+)", template))
    snippet = material_snippet(subject, options, roots, _VALUES[target], reserved)

    fields = () if options.constants else snippet.fields
    slots = {
        "heading": heading(subject, snippet, engine_notes(subject, target, options.sampling)),
        "code": code_of(snippet, TARGETS[target].language, prefix),
    }
    if target == "godot":
        slots["uniforms"] = "\n".join(map(_godot_uniform, fields))
    elif target == "threejs":
        uniforms = "\n".join(f"uniform {field.type} {field.name};" for field in fields)
        slots["code"] = _in_template_string(f"{uniforms}\n\n{slots['code']}".strip())
        slots["defaults"] = "\n".join(map(_js_entry, fields))
    elif target == "brdf":
        _check_no_directives(snippet)
        slots["sliders"] = "\n".join(line for field in fields for line in _sliders(field))
    return _filled(template, slots)


def engine_notes(subject: Subject, target: str, sampling: bool) -> list[str]:
    """What an engine's file does not show of the subject."""
    if subject.term:
        return ["The term alone takes the place of the BRDF, as when the viewer shows it alone."]
    notes = []
    if subject.material.has_dirac and target == "shadertoy" and sampling:
        notes.append("Perfectly sharp (Dirac) reflections show the sky, but not the light.")
    elif subject.material.has_dirac:
        way = (
            "--sampling shows a sky in them" if target == "shadertoy" else "--target glsl has them"
        )
        notes.append(
            f"Perfectly sharp (Dirac) lobes are left out: no point light shows in them. {way}."
        )
    if "transmits" in subject.material.traits:
        notes.append("Transmission is left out: the surface is opaque, and only reflects.")
    return notes


def example_page(module: str = "material.js", title: str = "Material") -> str:
    """A page that shows a `threejs` module on a sphere. `module` is its path from the page."""
    address = quote(module, errors="replace")
    slots = {
        "title": html.escape(comment_text(title)),
        "module": json.dumps(address if address.startswith(("../", "/")) else f"./{address}"),
    }
    return _filled(_template("threejs.html"), slots)


@cache
def _template(name: str) -> str:
    return (ASSETS / "export" / name).read_text(encoding="utf-8")


def _filled(template: str, slots: dict[str, str]) -> str:
    """In one pass, so that a user's text is never taken for a slot. An empty one takes its line."""
    for name in (name for name, text in slots.items() if not text):
        template = template.replace(f"\n\n{{{{{name}}}}}\n\n", "\n\n").replace(
            f"{{{{{name}}}}}\n", ""
        )
    return re.sub(r"\{\{(\w+)\}\}", lambda match: slots[match[1]], template)


def _help(field: Field) -> str:
    parameter = field.parameter
    span = f"{parameter.low:g} to {parameter.high:g} {parameter.unit}".strip()
    return f"{parameter.help} [{span}]" if parameter.width else parameter.help


def _godot_uniform(field: Field) -> str:
    # No source_color: the values are linear, and that hint would decode them as sRGB.
    hint = ""
    if field.type == "float":
        hint = f" : hint_range({literal(field.parameter.low)}, {literal(field.parameter.high)})"
    declared = f"uniform {field.type} {field.name}{hint} = {field.literal};"
    return f"{comment(_help(field))}\n{declared}".strip()


def _in_template_string(code: str) -> str:
    """Escaped for JavaScript, in a page too. In GLSL a backtick can only be in a comment."""
    return re.sub(r"\\|\$(?=\{)|(?<=<)[/!]", r"\\\g<0>", code.replace("`", "'"))


def _js_entry(field: Field) -> str:
    numbers = field.components
    value = numbers[0] if len(numbers) == 1 else f"[{', '.join(numbers)}]"
    above = comment(_help(field), WIDTH - 2).splitlines()
    return "\n".join(f"  {line}" for line in [*above, f"{field.name}: {value},"])


def _slider_names(field: Field) -> list[str]:
    """Explorer has no slider for a vector, and its colours go from 0 to 1."""
    parameter = field.parameter
    if parameter.width <= 1 or (
        parameter.kind == "color" and 0 <= parameter.low < parameter.high <= 1
    ):
        return [field.name]
    return [f"{field.name}_{axis}" for axis in ("xy" if parameter.width == 2 else "rgb")]


def _slider_value(field: Field) -> str:
    names = _slider_names(field)
    return names[0] if len(names) == 1 else f"{field.type}({', '.join(names)})"


def _sliders(field: Field) -> Iterator[str]:
    names, parameter = _slider_names(field), field.parameter
    yield from (f"#{line[2:]}" for line in comment(parameter.help).splitlines())
    if field.type == "bool":
        yield f"bool {field.name} {int(field.value)}"
    elif len(names) < parameter.width:
        yield f"color {field.name} {' '.join(field.components)}"
    else:
        for name, value in zip(names, field.components, strict=True):
            yield f"float {name} {literal(parameter.low)} {literal(parameter.high)} {value}"


def _check_no_directives(snippet: Snippet) -> None:
    for definition in snippet.unit.definitions:
        for row, line in enumerate(definition.code.split("\n")):
            if line.lstrip().startswith("#"):
                problem = "BRDF Explorer skips preprocessor directives; use a const or a function"
                raise ShaderError(definition.path, definition.lines[row], problem)


# Where each engine's `params()` finds a value.
_VALUES: dict[str, Callable[[Field], str]] = {
    "shadertoy": lambda field: field.literal,
    "threejs": lambda field: field.name,
    "godot": lambda field: field.name,
    "brdf": _slider_value,
}
