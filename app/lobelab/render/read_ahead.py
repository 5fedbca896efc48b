"""A file that was read to check it, before there was a device to keep it, need not be read twice."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from lobelab.formats.files import stamp

T = TypeVar("T")

_waiting: dict[object, tuple[Path, object, Any]] = {}  # the last file of each reader


def read_ahead(read: Callable[[Path], object], path: Path) -> None:
    _waiting[read] = path, stamp(path), read(path)


def take(read: Callable[[Path], T], path: Path) -> T:
    """`read(path)`, which may have been done already."""
    *version, content = _waiting.pop(read, (None, None, None))
    return cast(T, content) if version == [path, stamp(path)] else read(path)
