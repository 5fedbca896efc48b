"""Whether a viewer died at work. A driver's crash leaves no time to say so, so it is said before."""

import contextlib
import os
import sys
from pathlib import Path
from typing import BinaryIO

_WORKING, _IDLE = b"working", b"idle   "


class RunMarker:
    """A file that says whether this viewer is loading or drawing.

    It is locked for as long as the process lives, which tells another viewer from a dead one.
    Where it cannot be written it does nothing.
    """

    def __init__(self, folder: Path) -> None:
        self._dead = {path: state for path in folder.glob("*.run") if (state := _if_dead(path))}
        self._path = folder / f"{os.urandom(6).hex()}.run"
        self._stream: BinaryIO | None = None
        self._working = False
        with contextlib.suppress(OSError):
            self._stream = self._path.open("xb", buffering=0)
            _lock(self._stream)
        self.set_working(True)

    @property
    def follows_a_crash(self) -> bool:
        """One that was killed while idle, as at a shutdown, is no sign of a bad scene."""
        return _WORKING in self._dead.values()

    def forget_crashes(self) -> None:
        for path in self._dead:
            with contextlib.suppress(OSError):
                path.unlink()
        self._dead = {}

    def set_working(self, working: bool) -> None:
        if self._stream and working != self._working:
            self._working = working
            with contextlib.suppress(OSError):
                self._stream.seek(0)
                self._stream.write(_WORKING if working else _IDLE)

    def close(self, crashed: bool) -> None:
        self.set_working(crashed)
        if self._stream:
            self._stream.close()
            self._stream = None
        if not crashed:
            with contextlib.suppress(OSError):
                self._path.unlink()


def _if_dead(path: Path) -> bytes:
    """The state that its viewer died in, or nothing."""
    try:
        with path.open("r+b", buffering=0) as stream:
            _lock(stream)
            return stream.read(len(_WORKING))
    except OSError:
        return b""


def _lock(stream: BinaryIO) -> None:
    """Until the stream is closed or the process ends. Raises if another has it."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
