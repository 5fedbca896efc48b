"""Cuts a picture into draw calls, each of which ends well before a GPU's watchdog resets the driver."""

import time
from collections.abc import Iterator

from lobelab.gpu.device import Device

# Windows allows a draw call two seconds.
_SECONDS_PER_TILE = 0.1

# Sides, in pixels. With 16 samples of a surface, a large tile is 4 million of them. With the longest
# walk in every pixel, a small one is 270 million steps, which two CPU cores take in about a second.
_LARGE = 512
_SMALL = 128
_LARGEST = 4096

Area = tuple[int, int, int, int]


class Tiles:
    """Where a pixel's work has `long` loops, tiles start small and grow as far as timing allows."""

    def __init__(self, device: Device, size: tuple[int, int], long: bool) -> None:
        self._device, self._size = device, size
        self._timed = long and device.has_watchdog
        self._side = _SMALL if self._timed else _LARGE

    def cover(
        self, load: float = 1.0, rows: range | None = None, columns: range | None = None
    ) -> Iterator[Area]:
        """The viewports of one pass, which does the share `load` of the most work in any pass."""
        (width, height), side, slowest = self._size, self._side, 0.0
        rows, columns = rows or range(height), columns or range(width)
        for y in rows[::side]:
            for x in columns[::side]:
                start = time.perf_counter()
                yield x, y, min(side, columns.stop - x), min(side, rows.stop - y)
                if self._timed:
                    # The watchdog times whatever is submitted together, so this also parts them.
                    self._device.context.finish()
                    slowest = max(slowest, time.perf_counter() - start)
        # A band thinner than a tile says nothing of how long a whole one takes.
        if self._timed and len(rows) >= min(side, height):
            self._resize(slowest / load)

    def _resize(self, seconds: float) -> None:
        """A tile of twice the side is four of the present ones, none slower than `seconds`."""
        while seconds > _SECONDS_PER_TILE and self._side > _SMALL:
            self._side, seconds = self._side // 2, seconds / 4
        while 4 * seconds <= _SECONDS_PER_TILE and self._side < _LARGEST:
            self._side, seconds = self._side * 2, seconds * 4
