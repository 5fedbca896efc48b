"""Finds the functions that an `#if` excludes, so that the audit can report them as skipped."""

from collections.abc import Collection, Iterator
from itertools import islice

from lobelab.compiler.preprocessor import Directive, File, segments
from lobelab.compiler.tokens import NAME, Token

_MAX_HEAD_LENGTH = 400  # tokens


def inactive_functions(file: File, listed: Collection[str]) -> Iterator[tuple[Token, Directive]]:
    """The name of each function not in `listed`, and the innermost condition around it."""
    conditions: list[tuple[Directive, int]] = []  # each with the depth of braces at its start
    depth = 0
    for segment in segments(file):
        if not isinstance(segment, Directive):
            for index, token in enumerate(segment):
                depth += (token.text == "{") - (token.text == "}")
                if (
                    conditions
                    and not depth
                    and token.text not in listed
                    and _is_head(segment, index)
                ):
                    yield token, conditions[-1][0]
        elif segment.name in ("if", "ifdef", "ifndef"):
            conditions.append((segment, depth))
        elif conditions and segment.name in ("elif", "else"):
            depth = conditions[-1][1]
            conditions[-1] = (segment if segment.words else conditions[-1][0], depth)
        elif conditions and segment.name == "endif":
            conditions.pop()


def _is_head(tokens: tuple[Token, ...], index: int) -> bool:
    """Whether the token is the name in `type name(...) {`."""
    if not 0 < index < len(tokens) - 1 or tokens[index + 1].text != "(":
        return False
    ends = (t.text for t in islice(tokens, index, index + _MAX_HEAD_LENGTH) if t.text in ("{", ";"))
    return tokens[index - 1].kind == tokens[index].kind == NAME and next(ends, "") == "{"
