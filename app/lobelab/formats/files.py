"""Reading and writing files: size limits, text encodings and atomic replacement."""

import codecs
import contextlib
import os
import re
import shutil
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

from lobelab.errors import LobelabError, brief

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = 4 << 20

# Windows refuses a file while an editor, an indexer or a virus scanner has it open, mostly for a
# moment. These are the seconds between tries.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
_LOCKS_OPEN_FILES = os.name == "nt"

T = TypeVar("T")

# UTF-32's marks start with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# Within `inputs_protected`: whether each file met so far is for "reading" or for "writing".
_uses: ContextVar[dict[object, str] | None] = ContextVar("uses", default=None)
_reads: ContextVar[set[Path] | None] = ContextVar("reads", default=None)  # within `files_read`


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path) or not str(path):
        raise LobelabError(f"expected the name of a file, not {brief(path)}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on "~draft.png")


def resolved(path: Path) -> Path:
    """Like Path.resolve, which raises on a loop of links and in a deleted working directory."""
    try:
        return Path(os.path.realpath(path))
    except OSError:
        raise LobelabError(
            f"cannot find {path}: the working directory no longer exists; change to another"
        ) from None


def is_file(path: Path) -> bool:
    """Like Path.is_file, but also false for a name that the system refuses."""
    return os.path.isfile(path)  # noqa: PTH113


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112


@contextlib.contextmanager
def inputs_protected() -> Iterator[None]:
    """Refuses to overwrite any file that is also read, even through a scene or an include."""
    token = _uses.set({})
    try:
        yield
    finally:
        _uses.reset(token)


@contextlib.contextmanager
def files_read() -> Iterator[set[Path]]:
    """Collects the whole paths of the files that the block reads."""
    token = _reads.set(found := set[Path]())
    try:
        yield found
    finally:
        _reads.reset(token)


def _note_use(path: Path, use: str) -> None:
    if use == "reading" and (reads := _reads.get()) is not None:
        reads.add(path.absolute())
    if (uses := _uses.get()) is not None:
        status = path.stat()
        # Names differ by links and letter case, but some network drives do not number their files.
        identity = (status.st_dev, status.st_ino) if status.st_ino else resolved(path)
        if uses.setdefault(identity, use) != use:
            raise LobelabError(f"cannot overwrite {path}, which is an input; choose another output")


def check_readable(path: Path, limit: int) -> None:
    """Refuse anything but a regular file within the limit, without reading it."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise LobelabError(f"cannot read {path}: {_reason(error)}") from None
    if not path.is_file():
        raise LobelabError(f"cannot read {path}: it is not a regular file")
    if size > limit:
        raise LobelabError(f"{path} is {size / 2**20:.1f} MiB; the limit is {limit >> 20} MiB")
    _note_use(path, "reading")


def read_start(path: Path, count: int, limit: int) -> bytes:
    """The first bytes of a file whose whole size is within the limit; all of it for a count of -1."""
    check_readable(path, limit)
    try:
        opened = _retried(lambda: path.open("rb")) if _LOCKS_OPEN_FILES else path.open("rb")
        with opened as stream:
            return stream.read(count)
    except OSError as error:
        raise LobelabError(f"cannot read {path}: {_reason(error)}") from None


def read_bytes(path: Path, limit: int) -> bytes:
    return read_start(path, -1, limit)


def stamp(path: Path) -> tuple[int, int] | None:
    """A value that changes whenever the file does, or None if the file is missing."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def read_text(path: Path, limit: int = MAX_TEXT_BYTES) -> str:
    """A text file however an editor saved it, with plain line ends and plain spaces."""
    return decoded(path, read_bytes(path, limit))


def decoded(path: Path, data: bytes) -> str:
    """What `read_text` makes of a file's bytes."""
    encoding = text_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, errors="replace")
    if "\0" in text:
        raise LobelabError(f"{path}:1: this is not a text file")
    return re.sub(r"\r+\n|\r", "\n", text).strip("\ufeff\x1a").replace("\xa0", " ")


def text_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Mostly-ASCII text in UTF-16 without a mark has a zero in every other byte.
    head = data[:256]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) == 0:
        return "utf-16-be" if even else "utf-16-le"
    return "utf-8"


def check_writable(path: Path) -> None:
    """Fail now for an output that would fail after the work is done."""
    if is_folder(path):
        raise LobelabError(f"cannot write {path}: it is a folder; give a file name")
    if not is_folder(path.parent):
        raise LobelabError(f"cannot write {path}: there is no folder {path.parent}")
    needed = [path] if os.path.exists(path) else []  # noqa: PTH110
    if is_file(path) or not needed:  # unlike a device or a pipe, it is drafted in its folder
        needed.append(resolved(path).parent)
    if not all(os.access(place, os.W_OK) for place in needed):
        raise LobelabError(f"cannot write {path}: permission denied; choose another place")
    if is_file(path):
        _note_use(path, "writing")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LobelabError(f"cannot make the folder {path}: {_reason(error)}") from None


def write_atomic(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    check_writable(path)
    target = resolved(path)  # write through a link rather than over it
    draft = target.with_name(f".lobelab-{os.urandom(6).hex()}.tmp")
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        try:
            _retried(lambda: draft.replace(target))  # on any system, for Windows' network shares
        except PermissionError as error:
            fix = "close any program that has it open, or choose another name"
            raise LobelabError(f"cannot write {path}: {_reason(error)}; {fix}") from None
    except OSError as error:
        raise LobelabError(f"cannot write {path}: {_reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _retried(action: Callable[[], T]) -> T:
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def relative_to_file(target: Path, file: Path) -> str:
    """How a saved file refers to another. Absolute only across Windows drives."""
    try:
        return Path(os.path.relpath(resolved(target), resolved(file.parent))).as_posix()
    except ValueError:
        return target.as_posix()


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
