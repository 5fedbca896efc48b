"""All of a scene's live pictures, and which are worked on in a frame."""

import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from lobelab.gpu.device import Device
from lobelab.render.live.budget import TimeBudget, frame_seconds
from lobelab.render.live.picture import LivePicture
from lobelab.render.scene import Scene

_SETTLE_SECONDS = 0.15

# A software renderer spends a third of each frame on the window. Left alone, it takes longer steps.
_ALONE_SECONDS, _LONGER_STEPS = 2, 4

# Times a frame's share. Past this, the viewports that are still stale wait for their turn in the next.
_SLOWEST_FRAME = 4


class LiveScene:
    def __init__(self, device: Device, scene: Scene) -> None:
        self.viewports: dict[
            tuple[int, int], LivePicture
        ] = {}  # by view and tile; the next is first
        self._device, self._scene = device, scene
        self._touched = 0.0
        self._changed = 0.0  # when the scene last did

    @property
    def done(self) -> bool:
        return all(viewport.done for viewport in self.viewports.values())

    def want(self, scene: Scene, size: tuple[int, int], revision: int = 0) -> None:
        """A viewport of that size for each view of each tile."""
        if scene is not self._scene and scene != self._scene:
            self._scene, self._changed = scene, time.monotonic()
        tiles = scene.shown()
        keys = list(np.ndindex(len(scene.views), len(tiles)))
        for key in self.viewports.keys() - keys:
            self.viewports.pop(key).release()
        for view, tile in keys:
            if (view, tile) not in self.viewports:
                self.viewports[view, tile] = LivePicture(self._device)
            shots = [scene.shot(entry, scene.views[view]) for entry in tiles[tile]]
            self.viewports[view, tile].want(shots, size, scene.samples, revision)

    def work(self, may_refine: bool = True) -> None:
        """One frame's worth, after which each viewport's `picture` is up to date.

        None is refined while the scene is changing, which that would slow.
        """
        seconds, start = frame_seconds(self._device), TimeBudget.clock()
        stale = [key for key, viewport in self.viewports.items() if viewport.stale]
        if stale or not may_refine:
            self._changed = time.monotonic()
        # Two take turns, so that the driver draws for one while Python works for the other.
        for first in range(0, len(stale), 2):
            turns = deque(
                self._drafting(key, seconds / len(stale)) for key in stale[first : first + 2]
            )
            while turns:
                if next(steps := turns.popleft(), True) is None:
                    turns.append(steps)
            if TimeBudget.clock() - start > _SLOWEST_FRAME * seconds:
                break
        if (
            time.monotonic() - max(self._changed, self._touched) > _ALONE_SECONDS
            and not self._device.has_watchdog
        ):
            seconds *= _LONGER_STEPS
        while time.monotonic() - self._changed > _SETTLE_SECONDS:
            waiting = [key for key, viewport in self.viewports.items() if not viewport.is_refined]
            if not waiting or TimeBudget.clock() - start > seconds / 2:
                break
            self._next(waiting[0]).work(seconds)
        for key in self.viewports.keys() - stale:
            self._show(key)

    def interrupt(self) -> None:
        """Call while the user does anything, so that the frames stay short."""
        self._touched = time.monotonic()

    def release(self) -> None:
        for viewport in self.viewports.values():
            viewport.release()

    def _next(self, key: tuple[int, int]) -> LivePicture:
        """It goes to the end of the queue."""
        self.viewports[key] = viewport = self.viewports.pop(key)
        return viewport

    def _drafting(self, key: tuple[int, int], seconds: float) -> Iterator[None]:
        yield from self._next(key).working(seconds)
        self._show(key)
        self._device.flush()

    def _show(self, key: tuple[int, int]) -> None:
        self.viewports[key].show(self._scene.display, self._scene.shown_wipe)
