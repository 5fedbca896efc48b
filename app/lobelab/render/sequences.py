"""Low-discrepancy points: Sobol's sequence, scrambled by hashing (Burley 2020)."""

from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]

BLOCK = 256

# Their multiples fill the unit square evenly (Roberts 2018).
IRRATIONAL = np.array([0.7548776662466927, 0.5698402909980532])

# Dimensions 2 to 4 of Joe and Kuo's table: each primitive polynomial's bits, and the first numbers.
_POLYNOMIALS = ((0b11, (1,)), (0b111, (1, 3)), (0b1011, (1, 3, 1)))


def sobol(indices: Words) -> Words:
    """(n, 4) points as fractions of 2**32."""
    bits = (indices[:, None] >> np.arange(32, dtype=np.uint32)) & 1
    return np.asarray(np.bitwise_xor.reduce(bits[:, :, None] * _direction_numbers(), axis=1))


def scrambled(first: int, count: int, seed: int, stream: int) -> Words:
    """(count, 4) points, all from one BLOCK. Each stream is independent of the others."""
    return _block(first // BLOCK, seed, stream)[first % BLOCK :][:count]


def pixel_offsets(first: int, count: int, total: int | None, seed: int) -> NDArray[np.float64]:
    """(count, 2) places in a pixel. With seed 0, one sample is its centre and a total is centred."""
    shift = 0.5 + (0.5 / total if total and total > 1 else 0.0) + seed * IRRATIONAL % 1
    return (_unscrambled(first // BLOCK)[first % BLOCK :][:count, :2] / 2.0**32 + shift) % 1


@lru_cache(maxsize=64)
def _unscrambled(block: int) -> Words:
    return sobol(np.arange(block * BLOCK, (block + 1) * BLOCK, dtype=np.uint32))


@lru_cache(maxsize=64)
def _block(block: int, seed: int, stream: int) -> Words:
    keys = np.random.SeedSequence([seed, stream]).generate_state(5).astype(np.uint32)
    indices = np.arange(block * BLOCK, (block + 1) * BLOCK, dtype=np.uint32)
    return _owen(sobol(_owen(indices, keys[4:])), keys[:4])


def _owen(words: Words, key: Words) -> Words:
    """Flips each bit by a hash of the bits above it."""
    result = words.copy()
    for bit in range(32):
        above = (words >> 1 >> np.uint32(bit)) ^ key ^ np.uint32(bit * 0x9E3779B9 % 2**32)
        for _ in range(2):
            above = (above ^ (above >> 16)) * np.uint32(0x45D9F3B)
        result ^= (above >> 31) << np.uint32(bit)
    return result


@cache
def _direction_numbers() -> Words:
    columns = [[1] * 32]
    for polynomial, initial in _POLYNOMIALS:
        degree, numbers = len(initial), list(initial)
        while len(numbers) < 32:
            new = numbers[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    new ^= numbers[-back] << back
            numbers.append(new)
        columns.append(numbers)
    return np.array(
        [[column[bit] << (31 - bit) for column in columns] for bit in range(32)], np.uint32
    )
