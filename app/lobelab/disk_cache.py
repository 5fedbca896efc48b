"""Arrays that depend on nothing but Lobelab's own files, kept from one start of the viewer to the next.

It is off unless it is turned on, and whatever goes wrong with it only costs the time to make them again.
"""

import hashlib
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.paths import SHADERS

Arrays = Sequence[NDArray[Any]]

_MOST_VERSIONS = 3  # of Lobelab, each with a folder
_MOST_ENTRIES = 2000  # in one, which are mostly passes of some kilobytes

_folder: Path | None = None


@contextmanager
def enabled(root: Path) -> Iterator[None]:
    """For the length of the block, in a folder under `root` that belongs to these very sources."""
    global _folder
    with suppress(OSError):
        folder = root / _digest(
            repr([np.__version__, *_stamps(Path(__file__).parent), *_stamps(SHADERS)])
        )
        if folder.exists() and sum(1 for _ in folder.iterdir()) > _MOST_ENTRIES:
            shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True, exist_ok=True)
        os.utime(folder)
        _folder = folder
        for old in sorted(root.iterdir(), key=lambda path: -path.stat().st_mtime)[_MOST_VERSIONS:]:
            shutil.rmtree(old, ignore_errors=True)
    try:
        yield
    finally:
        _folder = None


def is_enabled() -> bool:
    return _folder is not None


def cached(key: str | None, make: Callable[[], Arrays]) -> Arrays:
    """What `make` gives, now or in an earlier run. With no key, it is not kept."""
    if key is None or _folder is None:
        return make()
    path = _folder / _digest(key)
    with suppress(OSError, ValueError, EOFError), path.open("rb") as stream:
        return [np.load(stream) for _ in range(int(np.load(stream)))]
    # Not write_atomic: a start should not wait for its fsync, and a damaged entry is made again.
    arrays, draft = make(), path.with_suffix(f".{os.urandom(6).hex()}")
    try:
        with draft.open("wb") as stream:
            for array in (np.array(len(arrays)), *arrays):
                np.save(stream, array, allow_pickle=False)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
    return arrays


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:32]


def _stamps(folder: Path | str) -> Iterator[tuple[str, int, int]]:
    for entry in sorted(os.scandir(folder), key=lambda each: each.name):
        if entry.name.endswith((".py", ".glsl")):
            yield entry.path, entry.stat().st_mtime_ns, entry.stat().st_size
        elif entry.is_dir() and entry.name != "__pycache__":
            yield from _stamps(entry.path)
