"""Which way a normal map's green points."""

import numpy as np

from lobelab.values import Floats

CLEAR_CURL = 0.3  # an agreement that noise does not reach


def green_agreement(pixels: Floats) -> float:
    """Near 1 if green is up and near -1 if down, since the slopes of a height field have no curl."""
    top, left = (max(side - 512, 0) // 2 for side in pixels.shape[:2])
    normals = 2 * pixels[top : top + 512, left : left + 512].astype(np.float64) - 1
    if min(normals.shape[:2]) < 16:
        return 0.0
    slopes = normals[..., :2] / np.maximum(normals[..., 2:], 0.2)
    x_upwards = slopes[:-2, 1:-1, 0] - slopes[2:, 1:-1, 0]
    y_rightwards = slopes[1:-1, 2:, 1] - slopes[1:-1, :-2, 1]
    size = np.linalg.norm(x_upwards) * np.linalg.norm(y_rightwards)
    return float((x_upwards * y_rightwards).sum() / size) if size else 0.0
