"""The error map of LDR-FLIP (Andersson et al. 2020, "FLIP: A Difference Evaluator for Alternating Images").

NVIDIA's own package lacks wheels for common platforms; the tests compare the two.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d

from lobelab.values import Floats

Kernel = NDArray[np.float64]

_PIXELS_PER_DEGREE = math.radians(3840)  # a 4K screen, seen from as far away as it is wide

# Linear Rec. 709 to XYZ, with each row divided by that of white (D65), as L*a*b* wants it.
_XYZ = np.array(
    [
        [0.41238656, 0.35759149, 0.18045049],
        [0.21263682, 0.71518298, 0.07218020],
        [0.01933062, 0.11919716, 0.95037259],
    ]
)
_TO_RELATIVE_XYZ = (_XYZ / _XYZ.sum(1, keepdims=True)).astype(np.float32)

# To the opponent channels: luminance, red-green and blue-yellow. Filtering is linear, so the
# paper's scales and offsets cancel on the way back.
_TO_OPPONENT = np.array([[0, 1, 0], [1, -1, 0], [0, 1, -1]], np.float32) @ _TO_RELATIVE_XYZ

# Each channel's contrast sensitivity is a sum of Gaussians a·√(π/b)·exp(−π²x²/b), x in degrees.
_SENSITIVITIES = ([(1.0, 0.0047)], [(1.0, 0.0053)], [(34.1, 0.04), (13.5, 0.025)])

_COLOR_EXPONENT = 0.7
_KNEE = (0.4, 0.95)  # this share of the largest colour difference gets this much of the range
_FEATURE_WIDTH = 0.082  # degrees, from peak to trough of the eye's edge detector


def error_map(reference: Floats, test: Floats) -> Floats:
    """From 0 to 1 for each pixel, of two (height, width, 3) linear pictures clipped to [0, 1]."""
    pair = [
        np.clip(pixels, 0, 1).astype(np.float32) @ _TO_OPPONENT.T for pixels in (reference, test)
    ]

    green, blue = _hunt_lab(np.eye(3, dtype=np.float32)[1:])
    distance = _hyab(*(_hunt_lab(_as_seen(opponent)) for opponent in pair)) / _hyab(green, blue)
    color = np.interp(distance**_COLOR_EXPONENT, (0, _KNEE[0], 1), (0, _KNEE[1], 1))

    first, second = (_features(opponent[..., 0]) for opponent in pair)
    feature = np.sqrt(np.abs(first - second).max(0) / math.sqrt(2))
    return np.asarray(color ** (1 - feature), np.float32)


def _as_seen(opponent: Floats) -> Floats:
    """Linear RGB, without the detail that the eye cannot resolve."""
    widest = max(b for terms in _SENSITIVITIES for _, b in terms)
    x = _offsets(math.sqrt(widest / 2) / math.pi * _PIXELS_PER_DEGREE) / _PIXELS_PER_DEGREE
    blurred = np.zeros_like(opponent)
    for channel, terms in enumerate(_SENSITIVITIES):
        # A Gaussian in the plane is the product of one along each axis.
        kernels = [
            (a * math.sqrt(math.pi / b)) ** 0.5 * np.exp(-((math.pi * x) ** 2) / b)
            for a, b in terms
        ]
        total = float(sum(kernel.sum() ** 2 for kernel in kernels))
        for kernel in kernels:
            blurred[..., channel] += _filtered(opponent[..., channel], kernel, kernel) / total
    return np.asarray(np.clip(blurred @ np.linalg.inv(_TO_OPPONENT).T, 0, 1))


def _hunt_lab(rgb: Floats) -> Floats:
    """L*a*b*, with the Hunt effect: dark colours look less colourful."""
    xyz, toe = rgb @ _TO_RELATIVE_XYZ.T, 6 / 29
    x, y, z = np.moveaxis(np.where(xyz > toe**3, np.cbrt(xyz), xyz / (3 * toe**2) + 4 / 29), -1, 0)
    lightness = 116 * y - 16
    hunt = lightness / 100
    return np.stack([lightness, hunt * 500 * (x - y), hunt * 200 * (y - z)], -1)


def _hyab(first: Floats, second: Floats) -> Floats:
    lightness, a, b = np.moveaxis(first - second, -1, 0)
    return np.asarray(np.abs(lightness) + np.hypot(a, b))


def _features(luminance: Floats) -> Floats:
    """The strength of edges and of points, by a Gaussian's first and second derivatives."""
    sigma = _FEATURE_WIDTH * _PIXELS_PER_DEGREE / 2
    x = _offsets(sigma) / sigma
    bell = np.exp(-(x**2) / 2)
    bell /= bell.sum()
    strengths = []
    for derivative in (-x * bell, (x**2 - 1) * bell):
        positive, negative = np.maximum(derivative, 0), np.maximum(-derivative, 0)
        kernel = positive / positive.sum() - negative / negative.sum()
        strengths.append(
            np.hypot(_filtered(luminance, kernel, bell), _filtered(luminance, bell, kernel))
        )
    return np.stack(strengths)


def _offsets(sigma: float) -> Kernel:
    """Whole pixels, out to three standard deviations."""
    radius = math.ceil(3 * sigma)
    return np.arange(-radius, radius + 1, dtype=np.float64)


def _filtered(channel: Floats, across: Kernel, down: Kernel) -> Floats:
    rows = correlate1d(channel, across, axis=1, mode="nearest")
    return np.asarray(correlate1d(rows, down, axis=0, mode="nearest"))
