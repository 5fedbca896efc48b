"""The sessions that are kept between runs. Each is a scene file, with a table of notes.

`session.toml` is the last one. Every scene of every run also has a file of its own, so that neither
the next run nor a second viewer writes over it.
"""

import contextlib
import os
import time
from dataclasses import dataclass
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats import documents
from lobelab.formats.files import (
    MAX_TEXT_BYTES,
    as_path,
    is_file,
    read_bytes,
    relative_to_file,
    resolved,
    stamp,
    write_atomic,
)
from lobelab.paths import settings_folder
from lobelab.render.scene import Scene
from lobelab.render.scene_file import SESSION_KEY, scene_bytes
from lobelab.viewer.state.on_disk import SceneFile

# Counted apart, so that any number of quick looks pushes out no work.
MOST_UNSAVED, MOST_SAVED = 8, 4


@dataclass(frozen=True)
class KeptSession:
    path: Path
    content: bytes
    time: float
    materials: tuple[str, ...]
    unsaved: bool
    file: Path | None  # where Save wrote
    digest: str  # of that file

    @property
    def title(self) -> str:
        names = ", ".join(self.materials)
        names = f"{self.file.name}: {names}" if self.file else names
        return names if len(names) <= 36 else names[:33] + "..."

    @property
    def when(self) -> str:
        return time.strftime("%d %b, %H:%M", time.localtime(self.time))


def last_path() -> Path:
    return settings_folder() / "session.toml"


def read_session(path: Path) -> KeptSession:
    """Without opening any of the files that it names. One with no notes is untitled and unsaved."""
    document = documents.read_document(path)
    with documents.blaming(path):
        notes = documents.table(SESSION_KEY, document.get(SESSION_KEY, {}))
        entries = documents.array("materials", document.get("materials"))
        tables = [documents.table("material", entry) for entry in entries]
        file = resolved(path.parent / as_path(notes["file"])) if "file" in notes else None
    return KeptSession(
        path,
        read_bytes(path, MAX_TEXT_BYTES),
        _time_of(path),
        tuple(str(table.get("name", table.get("model", ""))) for table in tables),
        bool(notes.get("unsaved", True)),
        file,
        str(notes.get("digest", "")),
    )


def session_bytes(scene: Scene, file: SceneFile) -> bytes:
    notes: documents.Table = {"unsaved": False} if file.holds(scene) else {}
    if file.path:
        notes |= {"file": relative_to_file(file.path, last_path()), "digest": file.digest}
    return scene_bytes(scene, last_path(), notes)


def recent_sessions() -> list[KeptSession]:
    """The newest first."""
    found = []
    for path in settings_folder().glob("session-[0-9]*.toml"):
        with contextlib.suppress(LobelabError):
            found.append(read_session(path))
    return sorted(found, key=lambda kept: kept.time, reverse=True)


def archive(content: bytes) -> tuple[Path, bool]:
    """A file of the recent sessions with that content, and whether it is new. Old ones make room."""
    for kept in recent_sessions():
        if kept.content == content:
            return kept.path, False
    name = f"session-{time.strftime('%Y%m%d-%H%M%S')}-{os.urandom(3).hex()}.toml"
    write_atomic(path := settings_folder() / name, content)
    sessions = recent_sessions()
    for unsaved, most in ((True, MOST_UNSAVED), (False, MOST_SAVED)):
        for kept in [kept for kept in sessions if kept.unsaved == unsaved][most:]:
            with contextlib.suppress(OSError):
                kept.path.unlink()
    return path, True


def set_aside(error: LobelabError) -> LobelabError:
    """Put the last session where the next will not replace it. Returns the error to report."""
    path = last_path()
    spares = (path.with_name(f"session-unread-{number}.toml") for number in range(1, 1000))
    kept = next((spare for spare in spares if not is_file(spare)), path)
    with contextlib.suppress(OSError):
        path.rename(kept)
    return LobelabError(f"The last session did not open, and is kept as {kept}. {error}")


def _time_of(path: Path) -> float:
    return (stamp(path) or (0, 0))[0] / 1e9
