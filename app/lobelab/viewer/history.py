"""Undo and redo."""

from collections import deque
from dataclasses import replace

from lobelab.render.scene import Scene

MAX_STEPS = 500


class History:
    def __init__(self, scene: Scene) -> None:
        self._past: deque[Scene] = deque(maxlen=MAX_STEPS)
        self._future: list[Scene] = []
        self.present = scene

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, scene: Scene) -> None:
        """Make the scene the present. Moving a camera is not a step of its own."""
        if scene is not self.present and _without_cameras(scene) != _without_cameras(self.present):
            self._past.append(self.present)
            self._future.clear()
        self.present = scene

    def undo(self) -> Scene:
        if self._past:
            self._future.append(self.present)
            self.present = self._past.pop()
        return self.present

    def redo(self) -> Scene:
        if self._future:
            self._past.append(self.present)
            self.present = self._future.pop()
        return self.present


def _without_cameras(scene: Scene) -> Scene:
    return replace(
        scene, views=tuple(replace(v, azimuth=0, elevation=0, zoom=1) for v in scene.views)
    )
