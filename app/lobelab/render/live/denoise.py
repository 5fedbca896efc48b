"""Takes the noise out of a small picture, by Wiener shrinkage of its Laplacian pyramid.

Each band is kept, place by place, by the share of its energy that noise does not explain. That needs
no knowledge of the material, and is nearly linear, so it keeps the mean where a bilateral filter darkens.
Arrays are (channels, height, width), and so small that NumPy is as quick as a dozen passes would be.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from lobelab.values import Floats

Filter = Callable[[Floats], Floats]

# The share of the finest band's noise that is taken out of each band. White noise has 0.8, 0.16 and
# 0.04 of its variance there, and noise that is left in shows more than detail that is lost. That of
# a film's interleaved samples cancels between neighbours, the better the shorter its paths are.
WHITE_NOISE = (1.6, 0.3, 0.08, 0.02)
BLUE_NOISE = (2.2, 0.07, 0.007)

_RIM_NOISE = 5
_STRIDES = (1, 2, 4)
_FEATURE_SHARPNESS = 8.0  # a difference of 0.35 halves a weight, four times over

# Reducing and enlarging blur by a variance of 3/8 of a coarse pixel, and `blurred` by 1/2.
_PYRAMID_BLUR = 0.75
# Up to this side, a filter is two matrix products, in a quarter of the time. Beyond it OpenBLAS would
# start threads, which take the processor from the driver.
_LARGEST_PRODUCT = 64

_TINY = np.float32(1e-12)


def denoised(colors: Floats, coverage: Floats, bands: tuple[float, ...] = WHITE_NOISE) -> Floats:
    """Where the coverage is 0, the colours of the covered pixels nearby go on."""
    return _shrunk(colors, coverage, _noise(colors, coverage), bands)


def denoised_along(features: Floats, colors: Floats, coverage: Floats) -> Floats:
    """The same where there are edges, which the features show.

    The pyramid only gets what an edge-avoiding à-trous filter leaves (Dammertz et al. 2010).
    """
    sums = np.concatenate([colors * coverage, coverage])
    for stride in _STRIDES:
        for _ in range(2):
            gap = np.square(features[:, stride:] - features[:, :-stride]).sum(0)
            weight = 0.5 / np.square(np.square(1 + _FEATURE_SHARPNESS * gap))
            spread = sums.copy()
            spread[:, stride:] += weight * sums[:, :-stride]
            spread[:, :-stride] += weight * sums[:, stride:]
            sums, features = (planes.swapaxes(1, 2).copy() for planes in (spread, features))
    smooth = _normalized(sums)
    return smooth + denoised(colors - smooth, coverage)


def sharpened(colors: Floats, blur: Floats, amount: float, limit: float) -> Floats:
    """Undoes a blur to second order, by no more than a share of each value, lest bright edges ring."""
    most = limit * np.abs(colors)
    return np.asarray(colors + np.minimum(np.maximum(amount * (colors - blur), -most), most))


def _shrunk(colors: Floats, coverage: Floats, noise: Floats, bands: tuple[float, ...]) -> Floats:
    if not bands:
        return colors
    sums = reduced(np.concatenate([colors * coverage, coverage]))
    # This keeps the curvature of a smooth picture out of the band, which may be dropped.
    coarse = sharpened(_normalized(sums), _normalized(blurred(sums)), _PYRAMID_BLUR, 0.5)
    band = colors - enlarged(coarse, coverage.shape)

    energy = reduced(coverage * np.square(band.sum(0, keepdims=True)))
    gain = np.maximum(1 - _normalized(blurred(np.concatenate([bands[0] * noise, energy]))), 0)
    coarse = _shrunk(coarse, sums[3:], reduced(noise), bands[1:])
    fine = enlarged(np.concatenate([coarse, gain]), coverage.shape)
    return np.asarray(fine[:3] + band * (fine[3:] * np.minimum(4 * coverage, 1)))


def _normalized(sums: Floats) -> Floats:
    """The other channels over the last."""
    return sums[:-1] / (sums[-1:] + _TINY)


def _noise(colors: Floats, coverage: Floats) -> Floats:
    """The variance of the channels' sum, times the coverage, at half the size.

    Pixels are independent, so it is what passes a filter that is blind to smooth pictures: the
    second difference along both axes, whose squared taps sum to 36 (Immerkær 1996).
    """
    inside = (blurred(coverage) > 0.99).astype(np.float32)
    residue = _separably(_second_difference, colors.sum(0)[None])
    sums = reduced(np.concatenate([np.square(residue) * inside / 36, inside, coverage]))
    # A lone bright sample is noise in full, so pooling may only raise the estimate.
    variance = np.maximum(_normalized(sums[:2]), _normalized(blurred(blurred(sums[:2]))))
    # At a rim, where it cannot be measured, grazing light is far noisier than next to it.
    return np.asarray(variance * sums[2:] * (1 + _RIM_NOISE * (1 - sums[1:2])))


def blurred(planes: Floats) -> Floats:
    return _separably(_binomial, planes)


def reduced(planes: Floats) -> Floats:
    """To half the size, rounded up."""
    return _separably(_halved, planes)


def enlarged(planes: Floats, shape: tuple[int, ...]) -> Floats:
    """Bilinearly to twice the size, or one less."""
    return _separably(_doubled, planes)[:, : shape[-2], : shape[-1]]


def _binomial(p: Floats) -> Floats:
    return (p[:, :-2] + p[:, 2:]) * 0.25 + p[:, 1:-1] * 0.5


def _second_difference(p: Floats) -> Floats:
    return p[:, :-2] + p[:, 2:] - 2 * p[:, 1:-1]


def _halved(p: Floats) -> Floats:
    if p.shape[1] % 2:
        p = np.concatenate([p, p[:, -1:]], 1)
    return (p[:, :-2:2] + p[:, 3::2]) * 0.125 + (p[:, 1:-1:2] + p[:, 2::2]) * 0.375


def _doubled(p: Floats) -> Floats:
    result = np.empty((len(p), 2 * p.shape[1] - 4, p.shape[2]), np.float32)
    near, far = 0.75 * p[:, 1:-1], 0.25 * p
    np.add(near, far[:, :-2], out=result[:, ::2])
    np.add(near, far[:, 2:], out=result[:, 1::2])
    return result


def _separably(down_the_rows: Filter, planes: Floats) -> Floats:
    """The filter gets one more row at either end, and contiguous rows, on which NumPy is quickest."""
    _, height, width = planes.shape
    if max(height, width) <= _LARGEST_PRODUCT // (2 if down_the_rows is _doubled else 1):
        return _matrices(down_the_rows, height)[0] @ planes @ _matrices(down_the_rows, width)[1]
    for _ in range(2):
        planes = down_the_rows(_padded(planes.swapaxes(1, 2)))
    return planes


@lru_cache(maxsize=256)
def _matrices(down_the_rows: Filter, side: int) -> tuple[Floats, Floats]:
    """The filter as a matrix, and its transpose."""
    matrix = down_the_rows(_padded(np.eye(side, dtype=np.float32)[None]))[0]
    return matrix, matrix.T.copy()


def _padded(planes: Floats) -> Floats:
    padded = np.empty((len(planes), planes.shape[1] + 2, planes.shape[2]), np.float32)
    padded[:, 1:-1], padded[:, 0], padded[:, -1] = planes, planes[:, 0], planes[:, -1]
    return padded
