"""Writes docs/reference/python.md from the signatures and docstrings of the public names."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, get_args

import lobelab
import lobelab.testing
from tools import markdown

PATH = markdown.DOCS / "reference" / "python.md"

_INTRODUCTION = """\
# Python reference

Generated from the docstrings by `./run regenerate python_reference`.
[Python](../python.md) is the introduction.
"""
# Members of Material that only Lobelab's own layers use. Naming one here would make it public.
_INTERNAL = {
    *("component_function", "idle", "images", "lean", "mesh_part", "named", "origin"),
    *("parameters", "recipe", "shading", "source", "takes", "variant", "violation_bounds"),
}


@dataclass(frozen=True)
class Docstring:
    """In Google's style. `arguments` and `attributes` are by one name, or several with commas."""

    text: str
    arguments: dict[str, str]
    attributes: dict[str, str]
    returns: str

    @staticmethod
    def of(item: Any) -> "Docstring":
        text, *rest = re.split(
            r"^(Args|Attributes|Returns):\n", inspect.getdoc(item) or "", flags=re.M
        )
        sections = dict(zip(rest[::2], map(textwrap.dedent, rest[1::2]), strict=True))

        def entries(name: str) -> dict[str, str]:
            return dict(re.findall(r"^(\S[^:]*): (.*(?:\n +.*)*)", sections.get(name, ""), re.M))

        returns = " ".join(sections.get("Returns", "").split())
        return Docstring(text.strip(), entries("Args"), entries("Attributes"), returns)


def arguments_of(item: Any) -> dict[str, inspect.Parameter]:
    """By the names that a docstring uses, such as `size` and `**options`."""
    if inspect.isclass(item) and issubclass(item, Exception):
        return {}
    found = inspect.signature(item).parameters.values()
    return {"**" * (p.kind is p.VAR_KEYWORD) + p.name: p for p in found if p.name != "self"}


def callables() -> dict[str, Any]:
    """Every public function and class that users call."""
    names = {f"lobelab.{name}": getattr(lobelab, name) for name in lobelab.__all__}
    del names["lobelab.Samples"]  # a result
    testing = {name: getattr(lobelab.testing, name) for name in lobelab.testing.__all__}
    names |= {f"lobelab.testing.{k}": v for k, v in testing.items() if inspect.isfunction(v)}
    return dict(sorted(names.items(), key=lambda item: item[0].lower()))


def members() -> dict[str, Any]:
    found = vars(lobelab.Material).items()
    return {k: v for k, v in sorted(found) if not k.startswith("_") and k not in _INTERNAL}


def results() -> dict[str, type]:
    """The classes whose docstrings list attributes, as far as the public names lead to them."""
    found: dict[str, type] = {}
    pending = [*callables().values(), *members().values()]
    while pending:
        item = pending.pop()
        for hint in getattr(item, "__annotations__", {}).values():
            for each in (hint, *get_args(hint)):
                is_ours = inspect.isclass(each) and each.__module__.startswith("lobelab.")
                if is_ours and each.__name__ not in found and Docstring.of(each).attributes:
                    found[each.__name__] = each
                    pending.append(each)
    return dict(sorted(found.items()))


def _linked(text: str) -> str:
    text = re.sub(r"docs/([\w-]+\.md)", r"[\1](../\1)", text)
    return re.sub(f"`({'|'.join(results())})`", lambda m: f"[{m[0]}](#{m[1].lower()})", text)


def _code(names: str) -> str:
    return ", ".join(f"`{name}`" for name in names.split(", "))


def _signature(name: str, item: Any) -> str:
    plain = [p.replace(annotation=p.empty) for p in arguments_of(item).values()]
    call = name + str(inspect.Signature(plain))
    return textwrap.fill(call, 100, subsequent_indent="    ", break_on_hyphens=False)


def _entry(name: str, item: Any, level: str = "###") -> Iterator[str]:
    said = Docstring.of(item)
    yield f"{level} {name}\n"
    if not said.attributes:
        yield f"```text\n{_signature(name, item)}\n```\n"
    yield _linked(said.text) + "\n"
    for heading, entries in (("argument", said.arguments), ("attribute", said.attributes)):
        if entries:
            rows = [(_code(names), _linked(text)) for names, text in entries.items()]
            yield markdown.table((heading, "meaning"), rows)
    if said.returns:
        yield f"**Returns:** {_linked(said.returns)}\n"


def text() -> str:
    public = callables()
    material = public.pop("lobelab.Material")
    errors = {k: v for k, v in public.items() if inspect.isclass(v) and issubclass(v, Exception)}
    methods = {k: v for k, v in members().items() if inspect.isfunction(v)}
    properties = [
        (f"`{k}`", Docstring.of(v).text) for k, v in members().items() if k not in methods
    ]

    parts = [_INTRODUCTION, *_entry("lobelab.Material", material, "##")]
    parts.append(markdown.table(("property", "meaning"), properties))
    for name, method in methods.items():
        parts += _entry(f"Material.{name}", method)
    parts.append("## Functions and classes\n")
    for name, item in public.items():
        parts += () if name in errors else _entry(name, item)
    parts.append("## Results\n")
    for name, item in results().items():
        parts += _entry(name, item)
    rows = [
        (f"`{k}`", f"`{v.__mro__[1].__name__}`", Docstring.of(v).text) for k, v in errors.items()
    ]
    parts += ["## Errors\n", markdown.table(("class", "is a", "meaning"), rows)]
    return "\n".join(parts)


def main() -> None:
    markdown.write(PATH, text())
