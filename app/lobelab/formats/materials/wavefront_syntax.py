"""The statements of a Wavefront .mtl file."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from lobelab.errors import LobelabError, brief
from lobelab.formats.files import read_text
from lobelab.formats.geometry.obj import material_name

# A texture's options, with the least and the most words that each takes.
_OPTIONS = dict.fromkeys(("o", "s", "t"), (1, 3)) | {"mm": (1, 2)}
_OPTIONS |= dict.fromkeys(("bm", "boost", "texres", "imfchan", "type", "colorspace"), (1, 1))
_OPTIONS |= dict.fromkeys(("blendu", "blendv", "cc", "clamp"), (1, 1))

_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?", re.I)
_SYNONYMS = {
    "map_bump": "bump",
    "map_norm": "norm",
    "map_normal": "norm",
    "map_kn": "norm",
    "map_disp": "disp",
    "map_refl": "refl",
    "kt": "tf",
}


@dataclass(frozen=True)
class Statement:
    path: Path
    line: int
    keyword: str  # as it is spelt
    text: str  # the rest of the line

    def fault(self, problem: str) -> LobelabError:
        return LobelabError(f"{self.path}:{self.line}: {self.keyword} {problem}")

    @property
    def words(self) -> list[str]:
        return self.text.partition("#")[0].split()

    def numbers(self, words: list[str], *counts: int) -> tuple[float, ...]:
        """Some exporters follow their locale, and write a decimal comma."""
        if len(words) in counts and all(map(_NUMBER.fullmatch, words)):
            numbers = tuple(float(word.replace(",", ".")) for word in words)
            if all(map(math.isfinite, numbers)):
                return numbers
        wanted = f"{' or '.join(map(str, counts))} number{'s' * (max(counts) > 1)}"
        raise self.fault(f"takes {wanted}, not {brief(' '.join(words))}")

    def texture(self) -> tuple[str, dict[str, list[str]]]:
        """A file's name, which may have spaces, and the options before or after it."""
        words = list(re.finditer(r'"[^"]*"|\S+', re.sub(r"\s#(?!\d).*", "", f" {self.text}")))
        options: dict[str, list[str]] = {}
        name: list[re.Match[str]] = []
        while words:
            word = words.pop(0)
            if word[0][0] == "-" and (option := word[0][1:].lower()) in _OPTIONS:
                least, most = _OPTIONS[option]
                given = options[option] = []
                while words and len(given) < most:
                    if len(given) >= least and not _NUMBER.fullmatch(words[0][0]):
                        break
                    given.append(words.pop(0)[0].lower())
                if not given:
                    raise self.fault(f"has the option -{option} without a value")
            elif not name and words and re.fullmatch(r"-[A-Za-z]+", word[0]):
                raise self.fault(f"has the unknown option {brief(word[0])}; remove it")
            else:
                name.append(word)
        file = name[0].string[name[0].start() : name[-1].end()] if name else ""
        return file.strip('"'), options


@dataclass
class MtlDefinition:
    name: str
    is_blenders: bool  # which writes its own meanings into the classic keywords
    statements: dict[str, Statement] = field(default_factory=dict)  # by keyword, in lower case


def read_library(path: Path) -> list[MtlDefinition]:
    text = read_text(path)
    is_blenders = bool(re.match(r"\s*#[ \t]*Blender\b", text))
    definitions: list[MtlDefinition] = []
    lines = enumerate(text.split("\n"), 1)
    for number, line in lines:
        while line.rstrip().endswith(" \\") and (following := next(lines, None)):
            line = line.rstrip()[:-1] + following[1]
        keyword, *rest = line.split(maxsplit=1) or ["#"]
        if keyword.startswith("#"):
            continue
        statement, key = Statement(path, number, keyword, "".join(rest).strip()), keyword.lower()
        if key == "newmtl":
            name = material_name(f" {statement.text}") or f"material_{len(definitions)}"
            definitions.append(MtlDefinition(name, is_blenders))
        elif not definitions:
            raise LobelabError(f"{path}:{number}: {brief(keyword)} comes before any `newmtl NAME`")
        elif not re.fullmatch(r"[a-z]\w*", key) or re.fullmatch(r"(k[adse]|n[si]|d)\d+", key):
            problem = f"the line starts with {brief(keyword)}, not with a keyword and a space"
            raise LobelabError(f"{path}:{number}: {problem}")
        else:
            definitions[-1].statements[_SYNONYMS.get(key, key)] = statement
    return definitions
