"""Checks the user's shader after each save, in a process that stays ready for the next."""

import multiprocessing
import pickle
import signal
import time
import warnings
from typing import TYPE_CHECKING, Any

from lobelab.catalog.source import Source
from lobelab.catalog.stand_in import StandIn
from lobelab.errors import LobelabError
from lobelab.material import Material

if TYPE_CHECKING:  # the window opens without the checks
    from lobelab.analysis.checks.report import Report

_PATIENCE = 2.0  # seconds for the process to drop one check for the next, before it is replaced
_STOPPED = "The check stopped unexpectedly; run it from the command line to see why."


class Checker:
    """Call `poll` in each frame. A check gives quick reports, and then the whole."""

    def __init__(self) -> None:
        self.sweep = True
        self.material: Material | None = None  # what the report is about
        self.report: Report | None = None
        self.is_partial = False  # the report is a quick one
        self.error = ""
        self.running = False
        self.progress = 0.0
        self._pending: Material | None = None
        self._sources: list[Source] = []
        self._ticket = 0
        self._deadline: float | None = None
        self._process: Any = None
        self._pipe: Any = None

    @property
    def is_idle(self) -> bool:
        """Whether it has a process, which is doing nothing."""
        return self._process is not None and not self.running

    def is_about(self, material: Material) -> bool:
        """Whether the report's lines are those of this material's files, whatever its values."""
        return self.material is not None and _own_sources(self.material) == _own_sources(material)

    def follow(self, material: Material) -> None:
        """Check it if its shader is new, or has been read again."""
        if (sources := _own_sources(material)) != self._sources:
            self._sources = sources
            if sources:
                self.start(material)
            else:
                self.cancel()

    def start(self, material: Material) -> None:
        was_busy = self.running and self._deadline is None
        self._sources, self._pending = _own_sources(material), material
        self.running, self.progress, self.error = True, 0.0, ""
        self._deadline = time.monotonic() + _PATIENCE if was_busy else self._deadline
        self._send(pickle.dumps((material, self.sweep)))

    def cancel(self) -> None:
        """The process goes too, since it may be stuck."""
        if self.running:
            self.release()

    def poll(self) -> bool:
        """Take in the news, and say whether a check is running."""
        try:
            while self._pipe and self._pipe.poll():
                ticket, field, value = self._pipe.recv()
                if ticket == self._ticket:
                    self._take(field, value)
        except (EOFError, OSError):
            self.error = _STOPPED if self.running else self.error
            self.release()
        if self._pending and self._deadline and time.monotonic() > self._deadline:
            self.release()
            self.start(self._pending)
        return self.running

    def release(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
            self._pipe.close()
        self._process = self._pipe = self._deadline = None
        self.running = False

    def _take(self, field: str, value: Any) -> None:
        self._deadline = None
        if field == "progress":
            self.progress = value
            return
        self.material, self.running = self._pending, field == "quick"
        self.is_partial = field == "quick"
        self.report, self.error = (None, value) if field == "error" else (value, "")

    def _send(self, task: bytes) -> None:
        if self._process and not self._process.is_alive():
            self.release()
            self.running = True
        if self._process is None:
            context = multiprocessing.get_context("spawn")  # OpenGL does not survive a fork
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs,), daemon=True)
            self._process.start()
            theirs.close()
        self._ticket += 1
        self._pipe.send((self._ticket, task))


def _own_sources(material: Material) -> list[Source]:
    """They are compared by identity, and a reload makes new ones."""
    source = material.source
    is_own = not (source.in_library or source.tables or isinstance(source, StandIn))
    inside = (each for child in material.children.values() for each in _own_sources(child))
    return [source] * is_own + list(inside)


class _OvertakenError(Exception):
    """Another request has come."""


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the viewer's to handle
    warnings.simplefilter("ignore")  # the viewer has shown those about the shader
    try:
        while True:
            _answer(pipe, *pipe.recv())
    except (EOFError, OSError):  # the viewer has gone
        return


def _answer(pipe: Any, ticket: int, task: bytes) -> None:
    from lobelab.analysis.diagnosis import check, first_reports

    def tell(done: float) -> None:
        if pipe.poll():
            raise _OvertakenError
        pipe.send((ticket, "progress", done))

    try:
        tell(0)
        material, sweep = pickle.loads(task)  # reads the material's files, which may fail
        for report in first_reports(material):
            pipe.send((ticket, "quick", report))
            tell(0)
        pipe.send((ticket, "whole", check(material, sweep=sweep, progress=tell)))
    except _OvertakenError:
        return
    except LobelabError as error:
        pipe.send((ticket, "error", str(error)))
