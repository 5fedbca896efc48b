"""Undo and redo."""

from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

from lobelab.render.scene import Scene

MAX_STEPS = 500


@dataclass
class SceneFile:
    """Where Save writes. The steps from opening one scene to opening the next share one."""

    path: Path | None = None
    saved: Scene | None = None


class History:
    def __init__(self, scene: Scene, file: SceneFile) -> None:
        self._past: deque[tuple[Scene, SceneFile]] = deque(maxlen=MAX_STEPS)
        self._future: list[tuple[Scene, SceneFile]] = []
        self.present, self._file = scene, file

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, scene: Scene, file: SceneFile) -> None:
        """Make the scene the present. Moving a camera is not a step of its own."""
        if scene is not self.present and _without_cameras(scene) != _without_cameras(self.present):
            self._past.append((self.present, self._file))
            self._future.clear()
        self.present, self._file = scene, file

    def undo(self) -> tuple[Scene, SceneFile]:
        if self._past:
            self._future.append((self.present, self._file))
            self.present, self._file = self._past.pop()
        return self.present, self._file

    def redo(self) -> tuple[Scene, SceneFile]:
        if self._future:
            self._past.append((self.present, self._file))
            self.present, self._file = self._future.pop()
        return self.present, self._file


def _without_cameras(scene: Scene) -> Scene:
    return replace(
        scene, views=tuple(replace(v, azimuth=0, elevation=0, zoom=1) for v in scene.views)
    )
