"""One live picture: rough while things change, then refined until it stops changing."""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.film import Film, develop
from lobelab.render.scene import Display, Shot

# Seconds of drawing in one frame. A sketch under an environment needs more, as it is noisy.
_SKETCH_SECONDS = 0.002
_NOISY_SKETCH_SECONDS = 0.004
_REFINING_SECONDS = 0.04

# A first full-size sample is noisier than the sketch, which stays until there are this many.
FIRST_SHOWN = 4

_SHRINKS = (1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, 16)

# Converged when doubling the samples moves the picture by less than this, as an RMS out of 1.
_CONVERGED = 0.4 / 255


class Pane:
    def __init__(self, device: Device) -> None:
        self._device = device
        self.films: list[Film] = []
        self.picture: Target | None = None
        self.stale = False  # it shows something other than what is wanted
        self.error = ""
        self._wanted: tuple[tuple[Shot, ...], tuple[int, int]] = ((), (0, 0))
        self._most_samples = 1
        self._revision = 0
        self._cost = 1e-7  # seconds for one sample of one pixel, as last measured
        self._developed: Any = None
        self.is_sketch = False  # the films are the sketch, rather than its replacement
        self._snapshot: Any = None  # the picture at the last power of two of samples
        self._converged = False

    @property
    def samples(self) -> int:
        return self.films[0].samples if self.films else 0

    @property
    def done(self) -> bool:
        enough = self._converged or self.samples >= self._most_samples
        return not self.stale and (bool(self.error) or (enough and not self.is_sketch))

    def want(
        self, shots: Sequence[Shot], size: tuple[int, int], most_samples: int, revision: int = 0
    ) -> None:
        """Say what it is to show, and from which revision of its files. `work` gets it there."""
        if (tuple(shots), size) != self._wanted or revision != self._revision:
            self._wanted, self.stale = (tuple(shots), size), True
        self._most_samples, self._revision = most_samples, revision

    def work(self) -> None:
        """One frame's worth: a sketch if it is stale, or else more samples.

        After an error there is no picture, since the last one would be of something else.
        """
        try:
            if self.stale:
                self.stale, self.error, self._snapshot, self._converged = False, "", None, False
                self._sketch(*self._wanted)
            elif not self.done:
                self._refine(*self._wanted)
        except LobelabError as error:
            self.error = str(error)
            self.release()

    def show(self, display: Display, wipe: float | None) -> None:
        """Bring `picture` up to date."""
        ready = self.is_sketch or self.samples >= FIRST_SHOWN or self.done
        state = (self.films[:], self.samples, display, wipe)
        if self.films and ready and state != self._developed:
            self._develop(display, wipe)
            self._developed = state

    def release(self) -> None:
        for film in self.films:
            film.release()
        if self.picture:
            self.picture.release()
        self.films, self.picture = [], None

    def _affordable(self, seconds: float) -> float:
        """How many samples at full size fit in that time."""
        shots, size = self._wanted
        return seconds / (self._cost * len(shots) * size[0] * size[1])

    def _sketch(self, shots: Sequence[Shot], size: tuple[int, int]) -> None:
        # Noise is uglier than blur, so a sampled environment trades pixels for samples.
        seconds, wanted = (
            (_NOISY_SKETCH_SECONDS, 2) if shots[0].environment else (_SKETCH_SECONDS, 1)
        )
        affordable = self._affordable(seconds)
        shrink = next((s for s in _SHRINKS if affordable * s * s >= wanted), _SHRINKS[-1])
        self._restart(shots, (math.ceil(size[0] / shrink), math.ceil(size[1] / shrink)), True)
        self._add(min(max(int(affordable * shrink * shrink), 1), 16, self._most_samples))

    def _refine(self, shots: Sequence[Shot], size: tuple[int, int]) -> None:
        if self.is_sketch:
            self._restart(shots, size, False)
        milestone = max(16, 1 << self.samples.bit_length())
        left = min(milestone, self._most_samples) - self.samples
        self._add(min(max(int(self._affordable(_REFINING_SECONDS)), 1), left))
        if self.samples == milestone:
            self._check_convergence()

    def _restart(self, shots: Sequence[Shot], size: tuple[int, int], sketch: bool) -> None:
        with ExitStack() as stack:
            films = [
                stack.enter_context(Film(self._device, shot, size, sketch=sketch)) for shot in shots
            ]
            stack.pop_all()
        for film in self.films:
            film.release()
        self.films, self.is_sketch = films, sketch

    def _add(self, count: int) -> None:
        start = time.perf_counter()
        for film in self.films:
            film.add(count)
        self._device.context.finish()
        work = count * len(self.films) * math.prod(self.films[0].size)
        # A driver may finish compiling in a first draw, so one slow frame must not count in full.
        self._cost = (
            min((time.perf_counter() - start) / work, 2 * self._cost) * 0.5 + self._cost * 0.5
        )

    def _check_convergence(self) -> None:
        light = np.nan_to_num(np.stack([film.read()[::2, ::2] for film in self.films]), posinf=0)
        shown = np.sqrt(np.abs(light) / (1 + np.abs(light)))
        if self._snapshot is not None:
            self._converged = bool(np.sqrt(np.mean((shown - self._snapshot) ** 2)) < _CONVERGED)
        self._snapshot = None if self._converged else shown

    def _develop(self, display: Display, wipe: float | None) -> None:
        first, *rest = self.films
        if self.picture is None or self.picture.size != first.size:
            if self.picture:
                self.picture.release()
            self.picture = Target(self._device, first.size, dtype="f1")
            self.picture.texture.filter = (self._device.context.LINEAR,) * 2
        develop(self._device, self.picture, display, first, rest[0] if rest else None, wipe)
