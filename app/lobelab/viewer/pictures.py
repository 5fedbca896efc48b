"""All of a scene's live pictures: which one is worked on next, and saving them as one image."""

import time
from pathlib import Path

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats import images
from lobelab.gpu.device import Device
from lobelab.render.api import combined
from lobelab.render.scene import Scene
from lobelab.render.sheet import caption_of, compose
from lobelab.viewer.pane import FIRST_SHOWN, Pane

_SETTLE_SECONDS = 0.15
_ANOTHER_PANE_WITHIN = 0.0015  # seconds


class Pictures:
    def __init__(self, device: Device, scene: Scene) -> None:
        self.panes: dict[tuple[int, int], Pane] = {}  # by view and tile, the next to work on first
        self._device, self._scene = device, scene
        self._changed = 0.0  # when the scene last did

    @property
    def done(self) -> bool:
        return all(pane.done for pane in self.panes.values())

    @property
    def samples(self) -> int:
        """At full size, in the pane that is furthest from done."""
        waiting = [pane for pane in self.panes.values() if not pane.done] or self.panes.values()
        return min((0 if pane.is_sketch else pane.samples for pane in waiting), default=0)

    def want(self, scene: Scene, size: tuple[int, int], revision: int = 0) -> None:
        """A pane of that size for each view of each tile."""
        if scene is not self._scene and scene != self._scene:
            self._scene, self._changed = scene, time.monotonic()
        tiles = scene.shown()
        keys = list(np.ndindex(len(scene.views), len(tiles)))
        for key in self.panes.keys() - keys:
            self.panes.pop(key).release()
        for view, tile in keys:
            if (view, tile) not in self.panes:
                self.panes[view, tile] = Pane(self._device)
            shots = [scene.shot(entry, scene.views[view]) for entry in tiles[tile]]
            self.panes[view, tile].want(shots, size, scene.samples, revision)

    def work(self, typing: bool) -> None:
        """The panes take turns, since one larger sketch a frame costs less than two small ones.

        None is refined while the scene is changing or the user is typing, which it would slow.
        """
        now = time.monotonic()
        if typing or any(pane.stale for pane in self.panes.values()):
            self._changed = now
        resting = now - self._changed > _SETTLE_SECONDS
        for key, pane in list(self.panes.items()):
            if pane.stale or (resting and not pane.done):
                pane.work()
                self.panes[key] = self.panes.pop(key)
                if time.monotonic() - now > _ANOTHER_PANE_WITHIN:
                    break

    def save(self, path: Path) -> None:
        """With the samples that there are: as shown, or for an EXR file, the radiance behind it."""
        scene, tiles = self._scene, self._scene.shown()
        rows: dict[int, list[tuple[np.ndarray, str]]] = {}
        for (view, tile), pane in sorted(self.panes.items()):
            while not pane.done and (pane.stale or pane.is_sketch or pane.samples < FIRST_SHOWN):
                pane.work()
            if pane.error:
                raise LobelabError(f"{path.name} is not saved, as a picture failed: {pane.error}")
            pane.show(scene.display, scene.shown_wipe)
            if pane.picture:
                if path.suffix.lower() == ".exr":
                    pixels = combined([film.read() for film in pane.films], scene.shown_wipe)
                else:
                    pixels = pane.picture.read(3)
                row = rows.setdefault(view if len(tiles) > 1 else 0, [])
                row.append((pixels, caption_of(scene, tiles[tile])))
        if rows:
            images.write_image(path, compose(list(rows.values())))

    def release(self) -> None:
        for pane in self.panes.values():
            pane.release()
