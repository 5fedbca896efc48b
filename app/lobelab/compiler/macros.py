"""Macros and their expansion, by the rules of C, with `##`, `#` and `__VA_ARGS__`."""

from collections.abc import Sequence
from typing import NamedTuple

from lobelab.compiler.tokens import (
    FAULT,
    MAX_NAME,
    NAME,
    NUMBER,
    STRING,
    Expansion,
    Place,
    Token,
    spelt,
    tokenize,
)
from lobelab.errors import ShaderError

MAX_TOKENS_OF_A_USE = 100_000
MAX_TOKENS_IN_ALL = 1_000_000
MAX_DEPTH = 100  # of macros within macros, or within their arguments

_REST = "__VA_ARGS__"


class Macro(NamedTuple):
    name: str
    arguments: tuple[str, ...] | None  # None if it is used without brackets
    body: tuple[Token, ...]
    comments: tuple[str, ...] = ()


def macro_from(words: Sequence[Token], place: Place, comments: tuple[str, ...] = ()) -> Macro:
    """From what follows `#define`."""
    if not words or words[0].kind != NAME:
        raise place.error("#define needs a name, like `#define SCALE 0.5`")
    name, *rest = words
    if not rest or rest[0].text != "(" or rest[0].gap.replace("\\\n", ""):
        return Macro(name.text, None, tuple(rest), comments)
    texts = [token.text for token in rest]
    end = texts.index(")") if ")" in texts else 0
    listed, commas = rest[1:end:2], texts[2:end:2]
    named = all(token.kind == NAME or token.text == "..." for token in listed)
    if not end or not named or set(commas) - {","} or texts[end - 1] == ",":
        raise place.error(f"cannot read the arguments of the macro {name.text}")
    arguments = tuple(_REST if token.text == "..." else token.text for token in listed)
    return Macro(name.text, arguments, tuple(rest[end + 1 :]))


class Expander:
    """Every token that a macro's body gives is placed where the macro was used."""

    def __init__(self) -> None:
        self.macros: dict[str, Macro] = {}
        self.line_offset = 0  # what `#line` adds to __LINE__
        self.spares_fields = False  # if true, names after a dot are not expanded
        self._total = self._budget = 0

    def expanded(self, tokens: Sequence[Token], depth: int = 0) -> list[Token]:
        macros, done = self.macros, []
        pending = list(reversed(tokens))
        while pending:
            token = pending.pop()
            if token.text not in macros or token.text in token.hidden:
                if token.text == "__LINE__":
                    line = token.place.line + self.line_offset
                    token = Token(NUMBER, str(line), token.place, token.gap)
                done.append(token)
                continue
            macro = macros[token.text]
            is_opened = bool(pending) and pending[-1].text == "("
            is_field = self.spares_fields and bool(done) and done[-1].text == "."
            if (macro.arguments is not None and not is_opened) or (
                is_field and not _may_be_field(macro)
            ):
                done.append(token)
                continue
            if not (depth or token.hidden):
                self._budget = MAX_TOKENS_OF_A_USE
            if max(depth, len(token.hidden)) >= MAX_DEPTH:
                raise token.place.error(f"macros may nest {MAX_DEPTH} deep at most")
            result = self._replaced(macro, token, pending, depth)
            if result:
                result[0] = result[0].after(token.gap)
                if macro.arguments is None:
                    own = Expansion(macro.name, macro.comments, macro.body[0].place)
                    result[0].expansion = token.expansion or own
            elif pending and "\n" in token.gap:
                pending[-1] = pending[-1].after(token.gap)
            pending += reversed(result)
        return done

    def _replaced(self, macro: Macro, use: Token, pending: list[Token], depth: int) -> list[Token]:
        """Expands one use of a macro, taking its arguments from `pending`."""
        given: dict[str, list[Token]] = {}
        hidden = use.hidden | {macro.name}
        if macro.arguments is not None:
            items, closing = self._arguments(macro.arguments, use, pending)
            if closing is None or len(items) != len(macro.arguments):
                problem = f"takes {len(macro.arguments)} arguments, not {len(items)}"
                problem = problem if closing else "has a '(' that is never closed"
                return [Token(FAULT, f"the macro {macro.name} {problem}", use.place)]
            given = dict(zip(macro.arguments, items, strict=True))
            hidden = (use.hidden & closing.hidden) | {macro.name}

        body, result = macro.body, list[Token]()
        expanded: dict[str, list[Token]] = {}
        left_is_empty = False
        for index, token in enumerate(body):
            before = body[index - 1].text if index else ""
            after = body[index + 1].text if index + 1 < len(body) else ""
            if token.text == "##" or (token.text == "#" and after in given):
                continue
            if token.text not in given:
                piece = [Token(token.kind, token.text, use.place, " " * bool(token.gap), hidden)]
            elif before == "#":
                piece = [Token(STRING, f'"{spelt(given[token.text])[:MAX_NAME]}"', use.place)]
            elif "##" in (before, after):
                piece = _hiding(given[token.text], hidden)
            else:
                if token.text not in expanded:
                    inner = self.expanded(given[token.text], depth + 1)
                    expanded[token.text] = _hiding(inner, hidden)
                piece = expanded[token.text]
            self._spend(len(piece) + 1, use)
            if before == "##" and result and result[-1].text == "," and token.text == _REST:
                result[-1:] = [result[-1], *piece] if piece else []  # GNU's `, ## __VA_ARGS__`
            elif before == "##" and piece and result and not left_is_empty:
                result[-1:] = [_pasted(result[-1], piece[0], hidden), *piece[1:]]
            else:
                result += piece
            left_is_empty = not piece and (before != "##" or left_is_empty)
        return result

    def _arguments(
        self, names: tuple[str, ...], use: Token, pending: list[Token]
    ) -> tuple[list[list[Token]], Token | None]:
        items: list[list[Token]] = [[]]
        takes_rest, depth = names[-1:] == (_REST,), 0
        for index in range(len(pending) - 2, -1, -1):
            token = pending[index]
            depth += (token.text == "(") - (token.text == ")")
            if depth < 0:
                self._spend(len(pending) - index, use)
                del pending[index:]
                if takes_rest and len(items) == len(names) - 1:
                    items.append([])
                return ([] if items == [[]] and not names else items), token
            if token.text == "," and not depth and not (takes_rest and len(items) == len(names)):
                items.append([])
            else:
                items[-1].append(token)
        self._total += len(pending)
        self._spend(0, use)
        return items, None

    def _spend(self, count: int, use: Token) -> None:
        self._budget -= count
        self._total += count
        if self._budget < 0:
            limit = f"one use may give {MAX_TOKENS_OF_A_USE:,} tokens"
        elif self._total > MAX_TOKENS_IN_ALL:
            limit = f"a shader's macros may give {MAX_TOKENS_IN_ALL:,} tokens in all"
        else:
            return
        raise use.place.error(f"the macros here expand too far: {limit}")


def _may_be_field(macro: Macro) -> bool:
    """Whether it is like `#define UV xy`, and not like `#define gain p.gain`."""
    words = [token.text for token in macro.body]
    is_name = bool(words) and macro.body[0].kind == NAME and macro.name not in words
    return macro.arguments is not None or (is_name and macro.name.isupper())


def _hiding(tokens: Sequence[Token], hidden: frozenset[str]) -> list[Token]:
    """Marks an argument's tokens against re-expansion. Long comments are dropped, as copies multiply."""
    found = []
    for token in tokens:
        gap = token.gap if len(token.gap) < MAX_NAME else " "
        names = token.hidden | hidden if token.hidden else hidden
        found.append(Token(token.kind, token.text, token.place, gap, names, token.expansion))
    return found


def _pasted(left: Token, right: Token, hidden: frozenset[str]) -> Token:
    text = left.text + right.text
    if len(text) > MAX_NAME:
        raise left.place.error(f"## makes a name of over {MAX_NAME} letters")
    try:
        first, _ = tokenize.__wrapped__(left.place.path, text)
    except (ValueError, ShaderError):
        return Token(FAULT, f"## cannot join '{left.text}' and '{right.text}'", left.place)
    return Token(first.kind, text, left.place, left.gap, hidden)
