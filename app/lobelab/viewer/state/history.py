"""Undo and redo."""

from collections import deque
from dataclasses import replace

from lobelab.material import Material
from lobelab.render.scene import Scene
from lobelab.viewer.state.on_disk import SceneFile

MAX_STEPS = 500


class History:
    def __init__(self, scene: Scene, file: SceneFile) -> None:
        self._past: deque[tuple[Scene, SceneFile]] = deque(maxlen=MAX_STEPS)
        self._future: list[tuple[Scene, SceneFile]] = []
        self.present, self.file = scene, file

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, scene: Scene, file: SceneFile) -> None:
        """Make the scene the present. Moving a camera is not a step of its own."""
        if scene is not self.present and _undoable(scene) != _undoable(self.present):
            self._past.append((self.present, self.file))
            self._future.clear()
        self.present, self.file = scene, file

    def undo(self) -> tuple[Scene, SceneFile]:
        if self._past:
            self._future.append((self.present, self.file))
            self.present, self.file = self._past.pop()
        return self.present, self.file

    def redo(self) -> tuple[Scene, SceneFile]:
        if self._future:
            self._past.append((self.present, self.file))
            self.present, self.file = self._future.pop()
        return self.present, self.file


def _undoable(scene: Scene) -> object:
    views = tuple(replace(view, azimuth=0, elevation=0, zoom=1) for view in scene.views)
    return replace(scene, views=views), [_kept(entry.material) for entry in scene.materials]


def _kept(material: Material) -> object:
    """Which comparing materials leaves out."""
    return material.kept, [_kept(child) for child in material.children.values()]
