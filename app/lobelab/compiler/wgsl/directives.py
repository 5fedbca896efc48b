"""What comes before parsing: Bevy's `#ifdef`, `#{NAME}` and `#import`, and WESL's `@if`."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from lobelab.compiler.conditions import Condition
from lobelab.compiler.macros import MAX_TOKENS_IN_ALL, Expander
from lobelab.compiler.preprocessor import MAX_INCLUDE_DEPTH
from lobelab.compiler.tokens import END, FAULT, NAME, NUMBER, STRING, Place, Token, spelt
from lobelab.compiler.tree import MAX_NESTING, RELATIONS
from lobelab.compiler.wgsl.templates import with_directives
from lobelab.compiler.wgsl.tokens import after_attributes, after_brackets, tokenize
from lobelab.errors import ShaderError

_OPENERS = ("#if", "#ifdef", "#ifndef")
_BRANCHES = ("#else", "#elif", "#endif")
_COMMANDS = ("#import", "#define_import_path", "#define", "#undef", "#include")
_LOGIC = ("true", "false", "and", "or", "not")
_WITH_BODY = frozenset(
    {"fn", "struct", "if", "for", "while", "loop", "switch", "case", "default", "continuing", "{"}
)


class Import(NamedTuple):
    name: str  # by which the file knows it
    path: tuple[str, ...]  # of a module or an item; a file's name keeps its quotes
    place: Place


@dataclass
class Text:
    """One file, with only the code whose conditions hold."""

    tokens: list[Token] = field(default_factory=list)
    imports: list[Import] = field(default_factory=list)
    faults: list[ShaderError] = field(default_factory=list)  # that may not matter


class _Branch(NamedTuple):
    opening: Token
    is_live: bool
    is_settled: bool  # no later branch can be taken


class Directives:
    """`included` gives the path and text of a file that `#include` names, or None."""

    def __init__(
        self, defines: dict[str, str], included: Callable[[str, Place], tuple[Path, str] | None]
    ) -> None:
        self.defines, self._included = defines, included
        self._seen: set[Path] = set()
        self._substituted = 0

    def read(self, path: Path, source: str) -> Text:
        text = Text()
        self._seen = {path}
        end = self._read(path, source, text, 0)
        text.tokens = self._without_false_attributes([*text.tokens, end])
        return text

    def _read(self, path: Path, source: str, text: Text, depth: int) -> Token:
        """Gives the END."""
        branches: list[_Branch] = []
        tokens, at = tokenize(path, with_directives(source)), 0
        while (token := tokens[at]).kind != END:
            word, is_live = token.text, not branches or branches[-1].is_live
            at += 1
            if word[0] == "#" and self._is_directive(token, at == 1):
                end = _end_of_line(tokens, at, word == "#import")
                words, at = list(tokens[at:end]), end
                if word in _OPENERS or word in _BRANCHES:
                    self._branch(token, words, branches, text)
                elif is_live:
                    self._command(token, words, text, depth)
            elif is_live and (word[0] == "#" or word.startswith("constants::")) and word != "#":
                text.tokens += self._value(token)
            elif is_live:
                text.tokens.append(token)
        if branches:
            opening = branches[-1].opening
            raise opening.place.error(f"this {opening.text} is never closed with #endif")
        return token

    def _is_directive(self, token: Token, is_first: bool) -> bool:
        name = token.text[1:]
        is_word = name.isidentifier() and name.islower() and name not in self.defines
        return is_word and (is_first or "\n" in token.gap)

    def _branch(self, first: Token, words: list[Token], stack: list[_Branch], text: Text) -> None:
        test = first.text[1:]
        if first.text in _OPENERS:
            stack.append(_Branch(first, False, bool(stack) and not stack[-1].is_live))
        elif not stack:
            raise first.place.error(f"this {first.text} follows no #if or #ifdef")
        if test == "endif":
            stack.pop()
            return
        if test == "else" and words and f"#{words[0].text}" in _OPENERS:
            test = words.pop(0).text
        opening, _, is_settled = stack[-1]
        if is_settled or test == "else":
            holds = not is_settled
        elif test in ("if", "elif"):
            try:
                holds = self._holds(words, first.place, text.faults)
            except ShaderError as error:  # it spoils only the item that holds it
                text.tokens.append(Token(FAULT, error.problem, first.place))
                holds, is_settled = False, True
        elif not words:
            raise first.place.error(f"#{test} needs a name")
        else:
            holds = (words[0].text in self.defines) == (test == "ifdef")
        stack[-1] = _Branch(opening, holds, is_settled or holds)

    def _holds(self, words: list[Token], place: Place, faults: list[ShaderError]) -> bool:
        """A name that is compared without being defined is added to the faults."""
        known: list[Token] = []
        for index, word in enumerate(words):
            before = [each.text for each in words[max(index - 2, 0) : index]]
            after = [each.text for each in words[index + 1 : index + 2]]
            if word.text == "defined":
                continue
            if word.kind != NAME or word.text in _LOGIC:
                known.append(_numbered(word))
            elif before[-1:] == ["defined"] or before == ["defined", "("]:
                known.append(Token(NUMBER, str(int(word.text in self.defines)), place))
            elif word.text in self.defines:
                value = tokenize(place.path, self.defines[word.text] or "1", place.line)
                known += map(_numbered, value[:-1])
            else:
                known.append(Token(NUMBER, "0", place))
                if set(after) & set(RELATIONS):
                    problem = f"{word.text} counts as 0 here, until --define gives it a value"
                    faults.append(place.error(problem))
        try:
            return Condition(Expander(), {}, place).holds(known)
        except ShaderError:
            raise place.error(f"cannot make sense of the condition `{spelt(words)[:80]}`") from None

    def _command(self, first: Token, words: list[Token], text: Text, depth: int) -> None:
        place = first.place
        if first.text not in _COMMANDS:
            text.faults.append(place.error(f"{first.text[:40]} is not a directive of Bevy's"))
        elif not words:
            raise place.error(f"{first.text} needs a name")
        elif first.text == "#import":
            text.imports += imports_in(words, place)
        elif first.text == "#define":
            self.defines[words[0].text] = spelt(words[1:]) or "true"
        elif first.text == "#undef":
            self.defines.pop(words[0].text, None)
        elif first.text == "#include":
            if depth >= MAX_INCLUDE_DEPTH:
                raise place.error(f"includes may nest {MAX_INCLUDE_DEPTH} deep at most")
            name = spelt(words).strip("\"<>'; ")
            if not (found := self._included(name, place)):
                text.faults.append(place.error(f"cannot find {name}"))
            elif found[0] not in self._seen:
                self._seen.add(found[0])
                self._read(*found, text, depth + 1)

    def _value(self, token: Token) -> list[Token]:
        """Of `#NAME`, of `#{NAME}` with any suffix, or of `constants::NAME`."""
        name, _, suffix = token.text.removeprefix("constants::").lstrip("#{").partition("}")
        if name not in self.defines:
            problem = f"the engine sets {name}; give it with --define {name}=VALUE"
            is_path = token.kind == NAME  # there may be a module of that name
            return [token if is_path else Token(FAULT, problem, token.place, token.gap)]
        *made, _ = tokenize(token.place.path, self.defines[name] + suffix, token.place.line)
        self._substituted += len(made)
        if self._substituted > MAX_TOKENS_IN_ALL:
            raise token.place.error(f"defines may give {MAX_TOKENS_IN_ALL:,} tokens at most")
        return [each.after(token.gap) for each in made[:1]] + made[1:]

    def _without_false_attributes(self, tokens: list[Token]) -> list[Token]:
        """WESL's `@if`, `@elif` and `@else` each keep or drop the one thing that they stand on."""
        kept: list[Token] = []
        opened: list[str] = []  # "," in a list, ";" among statements, "" in a group of definitions
        settled: dict[int, bool] = {}  # by depth
        at, gap = 0, None
        while (token := tokens[at]).kind != END:
            word = tokens[at + 1].text if token.text == "@" else ""
            if word not in ("if", "elif", "else"):
                is_dropped = False
                if token.text in ("(", "[", "{"):
                    is_list = token.text != "{" or (len(kept) > 1 and kept[-2].text == "struct")
                    is_dropped = token.text == "{" and gap is not None and not any(opened)
                    opened.append("" if is_dropped else "," if is_list else ";")
                elif token.text in (")", "]", "}") and opened:
                    is_dropped = not opened.pop()
                if not is_dropped:
                    kept.append(token if gap is None or "/" in token.gap else token.after(gap))
                at, gap = at + 1, None
                continue
            start = at = at + 2
            holds = word == "if" or not settled.get(len(opened), False)
            if word != "else":
                if tokens[start].text != "(":
                    raise token.place.error(f"syntax error: @{word} needs a condition in brackets")
                at = after_brackets(tokens, start)
                holds = holds and self._holds(tokens[start:at], token.place, [])
            settled[len(opened)] = holds or (word != "if" and settled.get(len(opened), False))
            gap = token.gap if holds else None
            if not holds:
                at = _after_one(tokens, at, "," if opened[-1:] == [","] else ";")
        return [*kept, token]


def _numbered(word: Token) -> Token:
    """A number for a word or a string, so that `mode == "pbr"` can be tested."""
    if word.kind not in (NAME, STRING) or word.text.lower() in _LOGIC:
        return word
    return Token(NUMBER, str(2**32 + zlib.crc32(word.text.strip('"').encode())), word.place)


def _end_of_line(tokens: Sequence[Token], at: int, spans_braces: bool) -> int:
    depth = 0
    while tokens[at].kind != END and (depth > 0 or "\n" not in tokens[at].gap):
        depth += spans_braces * ((tokens[at].text == "{") - (tokens[at].text == "}"))
        at += 1
    return at


def _after_one(tokens: list[Token], at: int, separator: str) -> int:
    """The index after one definition or statement; or with a comma, one field or argument."""
    at = after_attributes(tokens, at)
    has_body, angles = separator == ";" and tokens[at].text in _WITH_BODY, 0
    while tokens[at].kind != END and (word := tokens[at].text) not in (")", "]", "}"):
        at = after_brackets(tokens, at)
        if separator == ",":
            angles += word.count("<") - word.count(">")
        is_last = (word == "{" and tokens[at].text != "else") if has_body else word == separator
        if is_last and angles <= 0:
            break
    return at


def imports_in(words: Sequence[Token], place: Place) -> list[Import]:
    """Of what follows `import` or `#import`, such as `a::{b as c, d::e}`, or the older `a::b c, d`."""
    found: list[Import] = []
    prefixes: list[tuple[str, ...]] = [()]
    path: tuple[str, ...] = ()
    name, before = "", ""
    for token in [*words, Token(END, ";", place)]:
        word = token.text
        if word == "{" and len(prefixes) > MAX_NESTING:
            raise place.error(f"brackets and blocks may nest {MAX_NESTING} deep at most")
        if word == "{":
            prefixes.append(prefixes[-1] + path)
            path = ()
        elif word in (",", ";") or (word == "}" and len(prefixes) > 1):
            if path:
                found.append(Import(name or path[-1], prefixes[-1] + path, token.place))
            path, name = (), ""
            del prefixes[len(prefixes) - (word == "}") :]
        elif before == "as" and token.kind == NAME:
            name = word
        elif token.kind in (NAME, STRING) and word != "as":
            if path and before != "::":
                prefixes[-1], path = prefixes[-1] + path, ()
            path += tuple(word.split("::")) if token.kind == NAME else (word,)
        elif word not in ("::", "as", "*"):
            raise token.place.error(f"syntax error: an import cannot hold {word[:40]!a}")
        before = word
    if len(prefixes) > 1:
        raise place.error("the '{' of this import is never closed")
    return found
