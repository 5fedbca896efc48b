"""Directives: macros, conditions and includes. Every token keeps the line that the user wrote."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from lobelab.compiler.conditions import Choice, Condition
from lobelab.compiler.macros import Expander, Macro, macro_from
from lobelab.compiler.tokens import (
    END,
    NAME,
    NUMBER,
    STRING,
    Place,
    Token,
    comment_above,
    comments_in,
    line_break,
    spelt,
    tokenize,
)
from lobelab.errors import ShaderError

MAX_INCLUDE_DEPTH = 32
MAX_TOKENS = 4_000_000  # read from files, counting each time that one is included

_MAX_GAP_LENGTH = 20_000  # letters of comments among directives that are kept for the code below

# The extensions whose features the compiler brings down to GLSL 3.30 itself.
_PREDEFINED = """__FILE__=0 __VERSION__=330 GL_core_profile=1 GL_FRAGMENT_PRECISION_HIGH=1
    GL_ARB_gpu_shader5=1 GL_ARB_shader_bit_encoding=1 GL_ARB_shading_language_420pack=1
    GL_ARB_shading_language_packing=1"""


class File(NamedTuple):
    path: Path
    text: str
    line: int = 1  # that the text starts on


class Directive(NamedTuple):
    name: str
    words: tuple[Token, ...]
    place: Place
    gap: str  # before the #
    remark: str


# Given an include's name and place: the file to read there, or None if there is nothing to read.
Finder = Callable[[str, Place], File | None]


class _IfBlock:
    def __init__(self, place: Place, outer_live: bool) -> None:
        self.place, self.live, self.taken, self.had_else = place, False, not outer_live, False


class Preprocessor:
    """Preprocesses files in order, as one translation unit. `take` returns the tokens so far.

    If `lenient`, a failing directive is recorded in `faults` and skipped, since the code that it
    affects may never be needed.
    """

    def __init__(
        self, find: Finder, choices: Mapping[str, Choice] | None = None, lenient: bool = False
    ) -> None:
        self.choices = dict(choices or {})
        self.faults: list[ShaderError] = []
        self.warnings: list[str] = []
        self.obeys_version = False  # else the text is taken for GLSL 3.30, whatever it says
        self.obeys_line = False  # for generated text, whose #line names the user's own file
        self.compared: dict[str, None] = {}  # the names that an #if compared, and nothing defines
        self.on_pragma: Callable[[str, Place], None] = lambda text, place: None
        self._find, self._lenient = find, lenient
        self._expander = Expander()
        self._done: list[Token] = []
        self._pending: list[Token] = []  # whose macros are still to be expanded
        self._gap = ""  # comments that wait for the next token
        self._open: list[Path] = []
        self._once: set[Path] = set()
        self._count = 0
        self.macros.update(_predefined())

    @property
    def macros(self) -> dict[str, Macro]:
        return self._expander.macros

    def spare_fields(self) -> None:
        """From now on, `p.gain` is the field even where `gain` is a macro."""
        self._expander.spares_fields = True

    def define(self, name: str, value: str, place: Place) -> None:
        """Like `#define NAME VALUE`. The name may have arguments."""
        self._flush()
        macro = macro_from(tokenize(place.path, f"{name} {value}", place.line)[:-1], place)
        self.macros[macro.name] = macro

    def read(self, file: File) -> None:
        if file.path in self._once:
            return
        self._open.append(file.path)
        blocks: list[_IfBlock] = []
        origin: tuple[Path, int] | None = None  # the file and the shift of lines that #line gave
        for segment in segments(file):
            live = not blocks or blocks[-1].live
            if not isinstance(segment, Directive):
                if live:
                    self._add(_moved(segment, *origin) if origin else segment)
                continue
            if live:
                self._keep_comments(segment)
            try:
                if segment.name in _CONDITIONALS:
                    self._branch(segment, blocks, live)
                elif live and segment.name == "line":
                    origin = self._line(segment, origin)
                elif live:
                    self._obey(segment)
            except ShaderError as error:
                if not self._lenient or segment.name == "include":
                    raise
                self.faults.append(error)
        if blocks:
            raise blocks[-1].place.error("this #if has no #endif")
        self._flush()
        self._expander.line_offset = 0
        self._open.pop()

    def take(self) -> list[Token]:
        """What has been read since the last call, closed by an END."""
        self._flush()
        taken, self._done = self._done, []
        place = taken[-1].place if taken else Place(Path(), 1)
        taken.append(Token(END, "", place, self._gap))
        self._gap = ""
        return taken

    def _add(self, tokens: Sequence[Token]) -> None:
        self._count += len(tokens)
        if self._count > MAX_TOKENS:
            raise tokens[0].place.error(f"a shader and its includes may hold {MAX_TOKENS:,} tokens")
        start = len(self._pending)
        self._pending += tokens
        if self._gap:
            self._pending[start] = tokens[0].after(_joined(self._gap, tokens[0].gap))
            self._gap = ""
        if tokens[-1].kind == END:
            self._gap = self._pending.pop().gap + "\n\n"

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        self._done += self._expander.expanded(pending)

    def _keep_comments(self, directive: Directive) -> None:
        gap = directive.gap
        if directive.name in ("define", "include") and (own := comment_above(gap)):
            gap = gap[: gap.rindex(own[0])]
        self._gap = _joined(self._gap if len(self._gap) < _MAX_GAP_LENGTH else "\n", gap)

    def _branch(self, directive: Directive, blocks: list[_IfBlock], live: bool) -> None:
        name, place = directive.name, directive.place
        if name.startswith("if"):
            blocks.append(_IfBlock(place, live))
        elif not blocks:
            raise place.error(f"#{name} without #if")
        elif name == "endif":
            blocks.pop()
            return
        block = blocks[-1]
        block.live = False
        if block.had_else:
            raise place.error(f"#{name} after #else")
        block.had_else = name == "else"
        if not block.taken:
            block.live = block.taken = name == "else" or self._holds(directive)

    def _holds(self, directive: Directive) -> bool:
        if directive.name.endswith("def"):
            return (_name(directive) in self.macros) != directive.name.endswith("ndef")
        condition = Condition(self._expander, self.choices, directive.place)
        result = condition.holds(directive.words)
        self.warnings += [f"{directive.place}: {text}" for text in condition.strangers]
        self.compared |= dict.fromkeys(condition.compared)
        return result

    def _obey(self, directive: Directive) -> None:
        name, words, place = directive.name, directive.words, directive.place
        if name in ("define", "undef", "include"):
            self._flush()
        if name == "define":
            comments = (*comment_above(directive.gap), *filter(None, [directive.remark]))
            macro = macro_from(words, place, comments)
            self.macros[macro.name] = macro
        elif name == "undef":
            self.macros.pop(_name(directive), None)
        elif name == "include":
            self._include(directive)
        elif name == "error":
            raise place.error(f"#error {spelt(words)}")
        elif name == "pragma" and spelt(words) == "once":
            self._once.add(place.path)
        elif name == "pragma":
            self.on_pragma(spelt(words), place)
        elif name == "version" and self.obeys_version and words:
            self.define("__VERSION__", words[0].text, place)
            if words[-1].text in ("es", "100"):
                self.define("GL_ES", "1", place)
        elif name not in ("", "version", "extension", "warning"):
            raise place.error(f"#{name} is not a GLSL directive")

    def _include(self, directive: Directive) -> None:
        place = directive.place
        name = include_name(directive.words) or include_name(
            self._expander.expanded(directive.words)
        )
        if not name:
            raise place.error('write an include like `#include "core/math.glsl"`')
        if (file := self._find(name, place)) is not None:
            self.include(file, place)

    def include(self, file: File, place: Place) -> None:
        """Reads a file in the midst of another, within the limits."""
        if len(self._open) >= MAX_INCLUDE_DEPTH:
            if file.path in self._open:
                start = len(self._open) - 1 - self._open[::-1].index(file.path)
                raise cycle_error(place, [*self._open[start:], file.path])
            raise place.error(f"includes may nest {MAX_INCLUDE_DEPTH} deep at most")
        self._count += 1000 + len(file.text) // 50  # so that files of directives count too
        if self._count > MAX_TOKENS:
            raise place.error(f"a shader and its includes may hold {MAX_TOKENS:,} tokens")
        self.read(file)

    def _line(
        self, directive: Directive, origin: tuple[Path, int] | None
    ) -> tuple[Path, int] | None:
        self._flush()
        words, place = self._expander.expanded(directive.words), directive.place
        if not words or words[0].kind != NUMBER or not words[0].text[:9].isdigit():
            raise place.error("#line needs a number")
        shift = int(words[0].text[:9]) - place.line - 1
        if not self.obeys_line:
            self._expander.line_offset = shift
            return None
        if words[-1].kind == STRING:
            return Path(words[-1].text[1:-1]), shift
        return origin[0] if origin else place.path, shift


_CONDITIONALS = ("if", "ifdef", "ifndef", "elif", "elifdef", "elifndef", "else", "endif")


def cycle_error(place: Place, paths: Sequence[Path]) -> ShaderError:
    return place.error(f"these files include each other: {' -> '.join(p.name for p in paths)}")


def include_name(words: Sequence[Token]) -> str:
    """From what follows `#include`; empty if that is no name in quotes or angle brackets."""
    if words and words[0].kind == STRING:
        return words[0].text[1:-1]
    if words and words[0].text == "<":
        name, closed, _ = spelt(list(words[1:])).partition(">")
        return name.strip() if closed else ""
    return ""


@lru_cache(maxsize=512)
def segments(file: File) -> tuple[Directive | tuple[Token, ...], ...]:
    """A file as its directives and the runs of code between them."""
    tokens = list(tokenize(*file))
    tokens[0] = tokens[0].after("\n" + tokens[0].gap)
    found: list[Directive | tuple[Token, ...]] = []
    start = 0
    for index in [index for index, token in enumerate(tokens) if token.text == "#"]:
        if index < start or line_break(tokens[index].gap) < 0:
            continue
        if index > start:
            found.append(tuple(tokens[start:index]))
        start = index + 1
        while tokens[start].kind != END and line_break(tokens[start].gap) < 0:
            start += 1
        gap = tokens[start].gap + "\n" * (tokens[start].kind == END)
        tokens[start] = tokens[start].after(gap[line_break(gap) :])
        name, *words = tokens[index + 1 : start] or [Token(NAME, "", tokens[index].place)]
        first, remark = tokens[index], comments_in(gap).remark
        found.append(Directive(name.text, tuple(words), first.place, first.gap, remark))
    return (*found, tuple(tokens[start:]))


def _joined(first: str, second: str) -> str:
    """Two gaps, less the line of the directive between them."""
    return first.rstrip(" \t") + second.removeprefix("\n") if first else second


def _moved(tokens: Sequence[Token], path: Path, shift: int) -> list[Token]:
    return [Token(t.kind, t.text, Place(path, t.place.line + shift), t.gap) for t in tokens]


def _name(directive: Directive) -> str:
    if not directive.words or directive.words[0].kind != NAME:
        raise directive.place.error(f"#{directive.name} needs the name of a macro")
    return directive.words[0].text


@lru_cache(maxsize=1)
def _predefined() -> dict[str, Macro]:
    place = Place(Path("built-in"), 1)
    pairs = (item.split("=") for item in _PREDEFINED.split())
    return {name: Macro(name, None, (Token(NUMBER, value, place),)) for name, value in pairs}
