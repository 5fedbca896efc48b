"""Messages and progress, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0


def say(message: str) -> None:
    print("lobelab:", " ".join(message.splitlines()), file=sys.stderr, flush=True)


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
