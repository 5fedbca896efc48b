"""A MaterialX document as a tree, with what it includes."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from lobelab.errors import LobelabError
from lobelab.formats.files import read_text, resolved
from lobelab.formats.materials.stored import referenced_file

MAX_BYTES = 16 << 20
MAX_ELEMENTS = 200_000
MAX_INCLUDE_DEPTH = 32

# MaterialX's own parser takes "--" in a comment, and "<UDIM>" or a bare "&" in a value.
_LENIENT = re.compile(r'<!--[\s\S]*?(?:-->|\Z)|=[ \t]*"[^"\n]*"')
_UNESCAPED = re.compile(r"<|&(?!#?\w+;)")


@dataclass(eq=False)
class Element:
    tag: str
    attributes: dict[str, str]
    path: Path
    line: int
    parent: "Element | None" = field(repr=False)
    children: dict[str, "Element"] = field(default_factory=dict, repr=False)  # by name

    @property
    def name(self) -> str:
        return self.get("name")

    def get(self, attribute: str) -> str:
        return self.attributes.get(attribute, "").strip()

    def scopes(self) -> Iterator["Element"]:
        """Itself, and then each element around it."""
        element: Element | None = self
        while element:
            yield element
            element = element.parent

    def inherited(self, attribute: str) -> str:
        return next((e.get(attribute) for e in self.scopes() if attribute in e.attributes), "")

    def all(self, *tags: str) -> list["Element"]:
        return [child for child in self.children.values() if child.tag in tags]

    def error(self, problem: str) -> LobelabError:
        return LobelabError(f"{self.path}:{self.line}: {problem}")


def read_document(path: Path) -> Element:
    """The root. An included file's elements join it, but keep their own root as their parent."""
    return _XmlReader().read(path, ())


def found_file(path: Path, reference: str, what: str) -> Path:
    """From the document's folder, or else from one in MaterialX's search path."""
    try:
        return referenced_file(path, reference, what)
    except LobelabError:
        for folder in filter(None, os.environ.get("MATERIALX_SEARCH_PATH", "").split(os.pathsep)):
            with suppress(LobelabError):
                return referenced_file(Path(folder, path.name), reference, what)
        raise


class _XmlReader:
    def __init__(self) -> None:
        self._count = 0
        self._seen: set[Path] = set()

    def read(self, path: Path, includers: tuple[Path, ...]) -> Element:
        self._seen.add(here := resolved(path))
        root = self._parsed(path)
        if root.tag != "materialx":
            raise root.error(f"its root is <{root.tag}>, and that of MaterialX is <materialx>")
        for include in root.all("include"):
            file = found_file(path, include.get("href"), "included file")
            if resolved(file) in (*includers, here):
                raise include.error(f"{file.name} includes itself; break that cycle")
            if len(includers) >= MAX_INCLUDE_DEPTH:
                raise include.error(f"includes may nest {MAX_INCLUDE_DEPTH} deep at most")
            if resolved(file) not in self._seen:
                for name, child in self.read(file, (*includers, here)).children.items():
                    root.children.setdefault(name, child)
        return root

    def _parsed(self, path: Path) -> Element:
        parser, stack = expat.ParserCreate("utf-8"), [Element("", {}, path, 0, None)]

        def start(tag: str, attributes: dict[str, str]) -> None:
            self._count += 1
            if self._count > MAX_ELEMENTS:
                raise LobelabError(f"{path} has more than {MAX_ELEMENTS:,} elements, the limit")
            parent, line = stack[-1], parser.CurrentLineNumber
            element = Element(tag.rpartition(":")[2], attributes, path, line, parent)
            key = element.name or f" {self._count}"
            if first := parent.children.get(key):
                raise element.error(f"line {first.line} has the name {key} too; rename one")
            parent.children[key] = element
            stack.append(element)

        def refuse(name: str, *_: object) -> None:
            problem = f"it defines the XML entity {name}, and entities are not expanded"
            raise LobelabError(f"{path}:{parser.CurrentLineNumber}: {problem}; write the text out")

        parser.StartElementHandler, parser.EndElementHandler = start, lambda _: stack.pop()
        parser.EntityDeclHandler = refuse
        text = _LENIENT.sub(_strict, read_text(path, MAX_BYTES))
        # The declaration must come first, and its encoding has had its effect.
        text = re.sub(r"\A(\s*)<\?xml\b[^>]*>", r"\1", text)
        try:
            parser.Parse(text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            problem = expat.ErrorString(error.code)
            if problem == expat.errors.XML_ERROR_NO_ELEMENTS and stack[1:]:
                problem = f"it ends inside the <{stack[-1].tag}> of line {stack[-1].line}"
            fix = "fix that, or export it again"
            raise LobelabError(f"{path}:{error.lineno}: not valid XML: {problem}; {fix}") from None
        return next(iter(stack[0].children.values()))


def _strict(match: re.Match[str]) -> str:
    if match[0].startswith("<"):
        return "\n" * match[0].count("\n")
    return _UNESCAPED.sub(lambda found: f"&#{ord(found[0])};", match[0])
