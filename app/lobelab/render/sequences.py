"""Where in a pixel each sample lies: the first two dimensions of Sobol's sequence, or of a lattice."""

import numpy as np
from numpy.typing import NDArray

# Their multiples fill the unit square evenly (Roberts 2018).
IRRATIONAL = np.array([0.7548776662466927, 0.5698402909980532])

_BITS = np.arange(32)

# What each bit of the index flips: its mirror image in x, and a row of Pascal's triangle in y.
_DIRECTIONS = np.array(
    [[1 << 31 - n, sum(1 << 31 - k for k in range(n + 1) if n & k == k)] for n in range(32)]
)

# passes/tile_lights/samples.glsl has three more. They come from a beam search, a bit at a time, for
# the least worst-case error up to 2^16 points, with most weight on 8 to 128.
_LATTICE = np.array([1, 15827])


def pixel_offsets(
    first: int, count: int, total: int | None, seed: int, lattice: bool = False
) -> NDArray[np.float64]:
    """(count, 2) places in a pixel. With seed 0, one sample is its centre and a total is centred."""
    shift = 0.5 + (0.5 / total if total and total > 1 else 0.0) + seed * IRRATIONAL % 1
    bits = np.arange(first, first + count)[:, None] >> _BITS & 1
    points = np.bitwise_xor.reduce(bits[:, :, None] * _DIRECTIONS, axis=1)
    if lattice:
        points = points[:, :1] * _LATTICE % (1 << 32)
    return np.asarray((points / 2.0**32 + shift) % 1)
