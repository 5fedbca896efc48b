"""What a format's recogniser may look at, and the usual kinds of recogniser."""

import contextlib
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from lobelab.formats.files import read_start, read_text, text_encoding

if TYPE_CHECKING:
    from lobelab.formats.rows import Row

_HEAD_BYTES = 1 << 16
_ANY_SIZE = 1 << 62  # each reader has its own limit


class Contents:
    """A file, of which no more is read than is asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.suffix = path.suffix.lower()
        self.head = read_start(path, _HEAD_BYTES, _ANY_SIZE)
        self.size = path.stat().st_size

    @cached_property
    def tail(self) -> bytes:
        """As much of its end as `head` is of its start; empty if it cannot be read."""
        with contextlib.suppress(OSError), self.path.open("rb") as stream:
            stream.seek(max(self.size - _HEAD_BYTES, 0))
            return stream.read(_HEAD_BYTES)
        return b""

    @cached_property
    def is_text(self) -> bool:
        """Text has zero bytes only in UTF-16 and UTF-32: after their marks, or every other byte."""
        head = self.head[:4096]
        if head.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")) or b"\0" not in head:
            return True
        even, odd = head[0::2].count(0), head[1::2].count(0)
        return min(even, odd) == 0 and max(even, odd) >= len(head) / 4

    @cached_property
    def start(self) -> str:
        """The head as text; empty for a binary file."""
        text = self.head.decode(text_encoding(self.head), errors="replace") if self.is_text else ""
        return re.sub(r"\r\n?", "\n", text).lstrip("\ufeff")

    @cached_property
    def text(self) -> str:
        """All of it, if it is within the limit of a table; empty for a binary file."""
        from lobelab.formats.rows import MAX_TABLE_BYTES

        return read_text(self.path, MAX_TABLE_BYTES) if self.is_text else ""

    @cached_property
    def rows(self) -> "list[Row]":
        from lobelab.formats.rows import split_rows

        return split_rows(self.text)


Recogniser = Callable[[Contents], object]


def magic(*starts: bytes) -> Recogniser:
    return lambda file: file.head.startswith(starts)


def in_start(pattern: str) -> Recogniser:
    """A pattern near the start of a text, in any letter case."""
    return lambda file: re.search(pattern, file.start, re.M | re.I)


def by_suffix(_file: Contents) -> bool:
    """For a format with no signature."""
    return False
