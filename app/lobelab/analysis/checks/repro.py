"""Builds the command line that reproduces a finding."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from lobelab.catalog.parameters import format_value
from lobelab.material import Material, parameters_in, preset_of


def command(case: Material, options: Sequence[str]) -> str:
    """A `lobelab check` command for the case. Directions are deterministic, so need no option."""
    words = ["lobelab", "check", source_word(case)]
    words += case.source.shader.arguments() if case.source.shader else []
    words += ["--at-defaults", *options]
    for setting in _settings(case):
        words += ["--set", setting]
    return (
        subprocess.list2cmdline(_joined(words)) if os.name == "nt" else shlex.join(_joined(words))
    )


def can_be_named(material: Material) -> bool:
    """Whether a command line can express it: `--set` cannot pass a child shader's options."""
    inside = (value for _, _, value in parameters_in(material) if isinstance(value, Material))
    return not any(each.source.shader and each.source.shader.has_options for each in inside)


def source_word(material: Material) -> str:
    path = material.source.path
    if material.source.in_library:
        return material.model
    try:
        relative = str(path.relative_to(Path.cwd()))
    except (ValueError, FileNotFoundError):  # it is elsewhere, or the working directory is gone
        return str(path)
    return relative if path.suffix and relative[0].isalnum() else f".{os.sep}{relative}"


def reference_word(material: Material) -> str:
    """The argument for `--against`. A preset keeps its name, as `--set` skips the reference."""
    return material.name if preset_of(material) else source_word(material)


def _joined(words: list[str]) -> list[str]:
    """Writes `--entry=EXPR` if the entry starts with a minus, which would look like an option."""
    if "--entry" in words and words[(at := words.index("--entry")) + 1].startswith("-"):
        return [*words[:at], f"--entry={words[at + 1]}", *words[at + 2 :]]
    return words


def _settings(material: Material) -> Iterable[str]:
    for key, parameter, value in parameters_in(material):
        if isinstance(value, Material):
            yield f"{key}={source_word(value)}"
        elif value != parameter.default:
            yield f"{key}={_exact(value)}"


def _exact(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_exact, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else format_value(value)
