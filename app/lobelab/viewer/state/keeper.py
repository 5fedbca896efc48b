"""Keeps a run's scenes as they change, and opens the last session unless it may be what crashed."""

import contextlib
import os
import time
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Self

from lobelab.errors import LobelabError
from lobelab.formats.files import is_file, make_folder, write_atomic
from lobelab.paths import settings_folder
from lobelab.render.scene import Scene
from lobelab.viewer.state import recent
from lobelab.viewer.state.crashes import RunMarker
from lobelab.viewer.state.on_disk import SceneFile
from lobelab.viewer.state.questions import Question
from lobelab.viewer.state.session import Session

_AUTOSAVE_SECONDS = 2.0


class Keeper:
    """A context for the whole run. Where settings cannot be written, the viewer works without."""

    def __init__(self, session: Session) -> None:
        with contextlib.suppress(LobelabError):
            make_folder(settings_folder())
        self._session = session
        self.marker = RunMarker(settings_folder())
        self._own: dict[SceneFile, Path] = {}  # each scene's file among the recent sessions
        self._seen: tuple[Scene, SceneFile] | None = None  # in the last frame
        self._written: tuple[object, ...] = ()
        self._written_at = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        had_window = self._seen is not None
        if had_window:
            self._written = ()  # of two viewers, the one that closes last is the last session
            self.autosave(now=True)
        # Before there is a window, our own errors are bad input or a missing display.
        self.marker.close(
            crashed=isinstance(error, Exception)
            and (had_window or not isinstance(error, LobelabError))
        )

    def begin(self, resume: bool) -> None:
        """Put the last session among the recent ones, and open it or mention it."""
        session = self._session
        if not is_file(recent.last_path()):
            return
        with session.reporting():
            try:
                last = _archived(recent.read_session(recent.last_path()))
                if resume and not self.marker.follows_a_crash:
                    session.restore(last)
            except LobelabError as error:
                raise recent.set_aside(error) from None
            if resume and self.marker.follows_a_crash:
                session.question = _after_a_crash(last, session)
            elif last.unsaved and not resume:
                session.warn("The last session's unsaved scene is under File > Recent sessions.")

    def autosave(self, now: bool = False) -> None:
        """Call in each frame. It writes every few seconds at most, and when a scene is left."""
        session, history = self._session, self._session.history
        scene, file = (session.scene, session.file) if now else (history.present, history.file)
        if self._seen and self._seen[1] is not file:
            self._write(*self._seen)
        self._seen = scene, file
        if now or time.monotonic() - self._written_at > _AUTOSAVE_SECONDS:
            self._write(scene, file)

    def _write(self, scene: Scene, file: SceneFile) -> None:
        if self._written == (state := (scene, file, file.path, file.digest, file.holds(scene))):
            return
        self._written, self._written_at = state, time.monotonic()
        try:
            content = recent.session_bytes(scene, file)
            write_atomic(recent.last_path(), content)
            self.marker.forget_crashes()  # the last session is no longer the one that crashed
            if file in self._own:
                write_atomic(self._own[file], content)
            elif (archived := recent.archive(content))[1]:
                self._own[file] = archived[0]
        except LobelabError:
            self._session.is_kept = False
        else:
            self._session.is_kept = True


def _archived(last: recent.KeptSession) -> recent.KeptSession:
    with contextlib.suppress(LobelabError, OSError):
        path, _ = recent.archive(last.content)
        os.utime(path, (last.time, last.time))
        return recent.read_session(path)
    return last


def _after_a_crash(last: recent.KeptSession, session: Session) -> Question:
    text = (
        f"The viewer stopped while it was loading or drawing, so the last session ({last.title}) "
        "has not been opened. It stays under File > Recent sessions."
    )
    answers = {"Open it anyway": partial(session.open_session, last)}
    return Question("The viewer did not close properly", text, answers, cancel="Start afresh")
