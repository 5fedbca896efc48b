"""Which file a scene came from, and whether either has changed since."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.documents import Table
from lobelab.formats.files import MAX_TEXT_BYTES, read_bytes, stamp
from lobelab.render.scene import Scene
from lobelab.render.scene_file import scene_table


@dataclass(eq=False)
class SceneFile:
    """Where Save writes. The steps to undo from opening one scene to opening the next share one."""

    path: Path | None = None  # None for an untitled scene
    digest: str = ""  # of the file's content, as this viewer last read or wrote it
    _saved: Table | None = None  # the scene then; None if it exists nowhere but here
    _stamp: object = ()
    _compared: tuple[Scene | None, bool] = field(default=(None, False))

    def holds(self, scene: Scene) -> bool:
        """Whether saving would write the same again. A shader's text is no part of a scene."""
        if self._compared[0] is not scene:
            self._compared = scene, _table(scene) == self._saved
        return self._compared[1]

    def mark_saved(self, scene: Scene | None) -> None:
        """The scene is the one that can be had again, or with None, there is no such scene."""
        self._saved, self._compared = _table(scene) if scene else None, (None, False)

    def was_touched(self) -> bool:
        """Since the last call. Quick enough for every frame."""
        before, self._stamp = self._stamp, self.path and stamp(self.path)
        return self.path is not None and before != self._stamp


def digest_of(path: Path) -> str:
    """Empty if there is no file to read. Times cannot tell: copying and syncing change them."""
    try:
        return hashlib.sha256(read_bytes(path, MAX_TEXT_BYTES)).hexdigest()
    except LobelabError:
        return ""


def _table(scene: Scene) -> Table:
    return scene_table(scene, Path(os.sep))
