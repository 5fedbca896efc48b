"""How much drawing fits in a frame, and films that are exposed a frame's worth at a time."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from lobelab.gpu.device import Device
from lobelab.render.film import Film

Clock = Callable[[], float]

_FEWEST_ROWS = 4


def frame_seconds(device: Device) -> float:
    """The pictures' share of a frame: for 60 a second on a GPU, and about 25 without one."""
    return 0.012 if device.has_watchdog else 0.024


class TimeBudget:
    """The seconds that one sample of one pixel takes, as last measured."""

    clock: Clock = staticmethod(time.perf_counter)

    def __init__(self, device: Device, seconds: float = 0.02) -> None:
        self.seconds = seconds  # that the next step may take
        self._device = device
        self._cost = 1e-7
        self._is_measured = False

    @property
    def affordable(self) -> float:
        return self.seconds / self._cost

    @contextmanager
    def timing(self, samples: int) -> Iterator[None]:
        start, compilations = self.clock(), self._device.compilations
        yield
        self._device.context.finish()
        if compilations == self._device.compilations:
            self._record(self.clock() - start, samples)

    def timed(self, steps: Iterator[None], samples: int) -> Iterator[None]:
        """The same for steps that end by reading their result, and between which others may work."""
        seconds, compilations = 0.0, self._device.compilations
        start = self.clock()
        for _ in steps:
            seconds += self.clock() - start
            yield
            start = self.clock()
        if compilations == self._device.compilations:
            self._record(seconds + self.clock() - start, samples)

    def _record(self, seconds: float, samples: int) -> None:
        # A driver may finish compiling in a later draw, so one slow step must not count in full.
        cost = min(seconds / samples, 8 * self._cost)
        self._cost = (cost + self._cost) / 2 if self._is_measured else cost
        self._cost, self._is_measured = max(self._cost, 1e-12), True


def accumulating(films: Sequence[Film], samples: int, budget: TimeBudget) -> Iterator[None]:
    """Brings films of one size up to a number of samples, and yields after each step.

    A step is a band of rows where the whole would take too long. Taking fewer samples at a time
    would cost more for each.
    """
    width, height = len(films[0].columns), films[0].size[1]
    for film in films:
        while film.samples < samples:
            batch = min(film.batch - film.samples % film.batch, samples - film.samples)
            batches = int(budget.affordable / (width * height * batch))
            count = min(batch * max(batches, 1), samples - film.samples)
            top = 0
            while top < height:
                rows = max(int(budget.affordable / (width * count)), _FEWEST_ROWS)
                band = range(top, height if batches else min(top + rows, height))
                with budget.timing(width * len(band) * count):
                    film.add(count, band)
                top = band.stop
                yield
