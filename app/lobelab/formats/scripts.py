"""The GLSL or WGSL in the template strings of JavaScript and TypeScript, where web engines keep it."""

import re
from collections.abc import Callable
from pathlib import Path

SUFFIXES = (".js", ".mjs", ".ts")

_PART = re.compile(
    r"""//[^\n]*|/\*.*?\*/|'(?:\\.|[^'\n])*'|"(?:\\.|[^"\n])*"|`((?:\\.|[^`])*)`""", re.S
)
_INSERTION = re.compile(r"\$\{\s*([^{}]*?)\s*\}")
_NUMBER = re.compile(r"\b(?:const|let|var)\s+(\w+)\s*=\s*(-?[\d.]+(?:e-?\d+)?)\s*[;\n]")
_WGSL = re.compile(r"\bfn\s+\w+\s*\(|\bvar\s*<|@(?:group|location|binding)\s*\(")
_WGSL_DEFINITION = re.compile(_WGSL.pattern + r"|\bconst\s+\w+\s*[:=]|\{\s*\w+\s*:\s*(f32|vec)")


def glsl_in(path: Path, text: str) -> str:
    return _code_in(path, text, lambda code: re.search("[;#]", code) and not _WGSL.search(code))


def wgsl_in(path: Path, text: str) -> str:
    return _code_in(path, text, _WGSL_DEFINITION.search)


def _code_in(path: Path, text: str, is_wanted: Callable[[str], object]) -> str:
    """Each string stays on its lines. Any other file is left as it is."""
    if path.suffix.lower() not in SUFFIXES:
        return text
    numbers = dict(_NUMBER.findall(text))
    kept, position = [], 0
    for match in _PART.finditer(text):
        if match[1] and is_wanted(match[1]):
            gap = "\n" * text.count("\n", position, match.start()) or " "
            kept += [gap, _filled(match[1].replace("\\\\", "\\"), numbers)]
            position = match.end()
    return "".join(kept)


def _filled(code: str, numbers: dict[str, str]) -> str:
    """`${NAME}` is the script's number, or else a name that `--define` can give.

    Between definitions it is another chunk, which is in this script or left to `--with`.
    """
    depth = position = 0

    def inserted(match: re.Match[str]) -> str:
        nonlocal depth, position
        before, position = code[position : match.start()], match.end()
        depth += before.count("{") - before.count("}")
        starts_line = not code[code.rfind("\n", 0, match.start()) + 1 : match.start()].strip()
        if depth <= 0 and starts_line:
            return "\n" * match[0].count("\n")
        return numbers.get(match[1], match[1]) if match[1].isidentifier() else match[0]

    return _INSERTION.sub(inserted, code)
