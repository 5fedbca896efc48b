"""A scene's picture for a file, rendered in steps so that a window goes on answering."""

import math
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from lobelab import values
from lobelab.formats import images
from lobelab.formats.files import write_atomic
from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.api import combined, without_background
from lobelab.render.film import Film, develop
from lobelab.render.live.budget import TimeBudget, accumulating, frame_seconds
from lobelab.render.program_choices import BATCH
from lobelab.render.scene import MAX_SAMPLES, MAX_VIEWS, Scene, checked_size
from lobelab.render.sheet import Tile, check_sheet_size, compose, scene_tiles


@dataclass(frozen=True)
class StillOptions:
    size: tuple[int, int] = (1024, 1024)  # of each picture
    samples: int = 128
    alpha: bool = False  # transparent where there is no surface
    keep_ground: bool = False  # with alpha, though it would fill most of the picture
    view: int | None = None  # which of the scene's, or all

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", checked_size(self.size))
        object.__setattr__(self, "samples", values.whole("samples", self.samples, 1, MAX_SAMPLES))
        for name in ("alpha", "keep_ground"):
            object.__setattr__(self, name, values.truth(name, getattr(self, name)))
        if self.view is not None:
            object.__setattr__(self, "view", values.whole("view", self.view, 0, MAX_VIEWS - 1))

    def tiles_of(self, scene: Scene) -> list[list[Tile]]:
        if self.view is not None:
            scene = replace(scene, views=(scene.views[min(self.view, len(scene.views) - 1)],))
        if self.alpha and not self.keep_ground:
            scene = replace(scene, ground=None)
        rows = scene_tiles(scene)
        check_sheet_size(rows, self.size)
        return rows


class Still:
    """Call `work` until it is `done`, or `release` to give up. Only the last step touches the file."""

    def __init__(self, device: Device, scene: Scene, path: Path, options: StillOptions) -> None:
        images.check_output(path)
        self.path, self.done = path, False
        self.progress = 0.0
        self.samples = options.samples  # the fewest in any of its pictures
        self.is_encoding = False
        self._device, self._display, self._options = device, scene.display, options
        self._rows = options.tiles_of(scene)
        self._is_linear = path.suffix.lower() == ".exr"
        self._is_hurried = False
        self._budget = TimeBudget(device, frame_seconds(device))
        self._steps = self._saving()

    def work(self) -> None:
        """One frame's worth."""
        start = TimeBudget.clock()
        while not self.done:
            self.done = next(self._steps, True) is True
            if self.is_encoding or TimeBudget.clock() - start > self._budget.seconds / 2:
                break

    def hurry(self) -> None:
        """Take no more samples than the present picture has once its pass is complete."""
        self._is_hurried = True

    def release(self) -> None:
        self._steps.close()

    def _saving(self) -> Generator[None]:
        tiles = [tile for row in self._rows for tile in row]
        pictures = []
        for number, tile in enumerate(tiles):
            pictures.append((yield from self._rendering(tile, number, len(tiles))))
        self.is_encoding = True
        pool = ThreadPoolExecutor(1)
        encoding = pool.submit(self._encoded, pictures)
        pool.shutdown(wait=False)
        while not wait([encoding], self._budget.seconds).done:
            yield
        write_atomic(self.path, encoding.result())

    def _rendering(
        self, tile: Tile, number: int, count: int
    ) -> Generator[None, None, NDArray[Any]]:
        device, options = self._device, self._options
        shots = [without_background(shot) if options.alpha else shot for shot in tile.shots]
        channels, size = 3 + options.alpha, options.size
        with ExitStack() as stack:
            films = [stack.enter_context(Film(device, s, size, self.samples)) for s in shots]
            yield
            while films[0].samples < self.samples:
                taken = films[0].samples
                # A hurried picture waits for the end of a pass, so the first ones are short.
                wanted = min(taken + min(max(taken, 2), BATCH), self.samples)
                for _ in accumulating(films, wanted, self._budget):
                    self.progress = (number + _share_done(films, self.samples)) / count
                    yield
                if self._is_hurried:
                    self.samples, self._is_hurried = wanted, False
            if self._is_linear:
                return combined([film.read(channels) for film in films], tile.wipe)
            picture = stack.enter_context(Target(device, size, dtype="f1"))
            other = films[1] if len(films) > 1 else None
            develop(device, picture, self._display, films[0], other, tile.wipe, options.alpha)
            return picture.read(channels)

    def _encoded(self, pictures: list[NDArray[Any]]) -> bytes:
        if len(pictures) > 1:
            pixels = compose([[(pictures.pop(0), t.caption) for t in row] for row in self._rows])
        else:
            pixels = pictures.pop()
        return images.exr_bytes(pixels) if self._is_linear else images.png_bytes(pixels)


def _share_done(films: Sequence[Film], samples: int) -> float:
    taken = sum(film.samples + math.prod(film.ahead) / film.size[1] for film in films)
    return taken / (len(films) * samples)
