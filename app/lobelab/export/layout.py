"""Lays out a snippet's text, in any of the languages, and keeps its comments harmless."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace

from lobelab.catalog.glsl import Definition

WIDTH = 120

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_SYMBOLS = {"−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "°": " deg", "²": "^2", "³": "^3"}
_SYMBOLS |= {"‘": "'", "’": "'", "“": '"', "”": '"', "√": "sqrt", "≤": "<=", "≥": ">="}

# Where a line may break, best first: after a comma, or before an operator.
_BREAKS = (", ", " ? ", " : ", " || ", " && ", " + ", " - ", " / ", " * ")


def comment_text(text: str) -> str:
    """Text that cannot end its comment, continue it onto the next line, or close a page's script."""
    plain = _ascii(" ".join(text.split()))
    return re.sub(r"[^ -~]|[\\`]|\*/|/\*|</|<!|\?\?|\$\{", " ", plain).strip()


def comment(text: str, width: int = WIDTH) -> str:
    return "\n".join(f"// {line}" for line in textwrap.wrap(comment_text(text), width - 3))


def with_plain_comments(code: str) -> str:
    """The code with comments that every compiler accepts: ASCII, and no line continuations."""

    def plain(match: re.Match[str]) -> str:
        text = re.sub(r"(?m)[\\ \t]+$", "", _ascii(match[0]))
        if text.startswith("/*"):  # a transliteration or a section marker must not end it
            inside = re.sub(r"(?m)^(\s*)(?=::)", r"\1* ", text[2:-2].replace("*/", "* /"))
            return f"/*{inside}*/"
        return text

    return _COMMENT.sub(plain, code)


def written(definitions: Iterable[Definition]) -> str:
    """Each definition as a paragraph, but for one-liners with no comment, which stand together."""
    paragraphs: list[list[Definition]] = []
    for definition in definitions:
        if definition.kind in ("macro", "directive"):
            paragraphs.append([definition])
            continue
        definition = replace(definition, code=_fitted(definition))
        if _is_bare(definition) and (shelf := _shelf_for(definition, paragraphs)):
            shelf.append(definition)
        else:
            paragraphs.append([definition])
    return "\n\n".join(
        "\n".join(f"{d.comment}\n{d.code}".strip() for d in paragraph) for paragraph in paragraphs
    )


def _is_bare(definition: Definition) -> bool:
    return not (definition.comment or "\n" in definition.code or definition.code.startswith("#"))


def _shelf_for(new: Definition, paragraphs: list[list[Definition]]) -> list[Definition] | None:
    """The last run of bare one-liners, if only other one-liners that it does not use came since."""
    for paragraph in reversed(paragraphs):
        if _is_bare(last := paragraph[-1]):
            return paragraph
        if "\n" in last.code or last.code.startswith("#") or new.uses.intersection(last.names):
            break
    return None


def _ascii(text: str) -> str:
    def spelt(match: re.Match[str]) -> str:
        greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(match[0], ""))
        if greek:
            name = greek[2].replace("LAMDA", "LAMBDA")
            return name.lower() if greek[1] == "SMALL" else name.title()
        plain = unicodedata.normalize("NFKD", _SYMBOLS.get(match[0], match[0]))
        return re.sub(r"[^ -~]", "", plain)

    return re.sub(r"[^ -~\n\t]", spelt, text)


def _fitted(definition: Definition) -> str:
    code = definition.code
    simple = code.count("{") == 1 and (definition.kind == "struct" or code.count(";") == 1)
    if simple and not _COMMENT.search(code):
        folded = re.sub(r"(?<=\() |,(?= \}$)", "", " ".join(code.split()))
        if len(folded) <= WIDTH:
            return folded
    lines = code.split("\n")
    lines = _aligned(lines) if definition.kind == "struct" else list(_rejoined(lines))
    return "\n".join(piece for line in lines for piece in _broken(line))


def _aligned(lines: list[str]) -> list[str]:
    """The remarks after a struct's fields in one column again, whatever their types are called."""
    found = [re.fullmatch(r"([^/]*[;,]) +(//.*)", line) for line in lines]
    column = max((len(match[1]) for match in found if match), default=0)
    pairs = zip(found, lines, strict=True)
    return [f"{match[1]:{column}} {match[2]}" if match else line for match, line in pairs]


def _rejoined(lines: list[str]) -> Iterator[str]:
    """A statement whose lines have outgrown their breaks becomes one line, to be broken afresh."""
    pending: list[str] = []
    for line in lines:
        if re.search(r"//|/\*|\*/|^\s*[#*]|^\s*$", line):
            yield from [*pending, line]
            pending = []
            continue
        pending.append(line)
        if line.endswith((";", "{", "}")):
            if max(map(len, pending)) > WIDTH:
                pending = [" ".join([pending[0], *map(str.strip, pending[1:])]).replace("( ", "(")]
            yield from pending
            pending = []
    yield from pending


def _broken(line: str, hang: str = "    ") -> Iterator[str]:
    """The line in pieces that fit, as far as it has places to break."""
    if len(line) <= WIDTH or "/*" in line or line.lstrip().startswith(("//", "#", "*")):
        yield line
        return
    indent = line[: len(line) - len(line.lstrip())]
    code, slashes, remark = line.partition("//")
    if slashes:
        yield indent + slashes + remark
        yield from _broken(code.rstrip(), hang)
    elif block := re.fullmatch(r"([^{}]*\{) ([^{}]*;) \}", line):
        yield from _broken(block[1])
        yield from _broken(f"{indent}    {block[2]}")
        yield indent + "}"
    elif cut := _best_break(line):
        yield line[:cut].rstrip()
        yield from _broken(indent + hang + line[cut:].lstrip(), "")
    else:
        yield line


def _best_break(line: str) -> int:
    """In the fewest brackets, at the loosest operator, and then as late as fits."""
    found, depth = [], 0
    for index, letter in enumerate(line[:WIDTH]):
        depth += (letter in "([{") - (letter in ")]}")
        if index > WIDTH // 4 and line[:index].strip():
            for rank, mark in enumerate(_BREAKS):
                if line.startswith(mark, index):
                    found.append((depth, rank, -index - (mark == ", ")))
    return -min(found)[2] if found else 0
