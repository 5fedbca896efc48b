"""Pairs brackets in text that may be faulty, for the readers that find where a definition ends."""

from lobelab.compiler.tokens import Token
from lobelab.errors import ShaderError

CLOSERS = {"(": ")", "[": "]", "{": "}"}


def close(opened: list[Token], closer: Token) -> ShaderError | None:
    """Pops the brackets that a closer closes. Returns an error if the innermost does not match."""
    last = opened[-1]
    if CLOSERS[last.text] == closer.text:
        opened.pop()
        return None
    if closer.text == "}":  # braces are the better guide
        while len(opened) > 1 and opened[-1].text != "{":
            opened.pop()
        opened.pop()
    blamed = closer if last.text == "{" else last
    return blamed.place.error(f"syntax error: '{last.text}' is closed by '{closer.text}'")
