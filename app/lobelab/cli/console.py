"""The standard streams, and messages and progress on standard error."""

import errno
import io
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from lobelab.errors import LobelabError

INTERRUPTED = 130  # the exit code

_QUIET_SECONDS = 2.0


class _Stream:
    """A standard stream that can lose its reader, such as `head`, without stopping the command.

    So files are still written, and a failed check still has its exit code.
    """

    def __init__(self, stream: TextIO | None, holds_results: bool) -> None:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
        self._stream = stream or io.StringIO()  # None if it was closed, and under pythonw
        self._holds_results = holds_results

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarded():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # Otherwise what is left in the buffer fails again as Python exits.
            with suppress(OSError), open(os.devnull, "wb") as sink:  # noqa: PTH123
                os.dup2(sink.fileno(), self._stream.fileno())
            reader_left = error.errno in (errno.EPIPE, errno.EINVAL)  # the second on Windows
            if self._holds_results and not reader_left:
                reason = (error.strerror or str(error)).lower()
                raise LobelabError(f"cannot write to standard output: {reason}") from None


@contextmanager
def guarded_streams() -> Iterator[None]:
    results: Any = _Stream(sys.stdout, holds_results=True)
    messages: Any = _Stream(sys.stderr, holds_results=False)
    with redirect_stdout(results), redirect_stderr(messages):
        try:
            yield
        finally:
            with suppress(LobelabError):  # --help and errors leave without flushing
                results.flush()


def say(message: str, one_line: bool = True) -> None:
    text = " ".join(message.splitlines()) if one_line else message
    print("lobelab:", text, file=sys.stderr, flush=True)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the fraction done. Quick work prints nothing."""
    start = time.monotonic()
    due = start + _QUIET_SECONDS
    live, shown = sys.stderr.isatty(), False

    def report(done: float) -> None:
        nonlocal due, shown
        if (now := time.monotonic()) < due or not 0 < done < 1:
            return
        due, shown = now + (0.2 if live else 5.0), True
        text = f"{label}: {done:4.0%}, about {(now - start) * (1 - done) / done:.0f} s left"
        print(
            f"\r{text:<60}" if live else text, end="" if live else "\n", file=sys.stderr, flush=True
        )

    try:
        yield report
    finally:
        if live and shown:
            print(f"\r{'':<60}\r", end="", file=sys.stderr, flush=True)
