"""A height map traced in float64: by small steps and bisection, where the shader solves each cell."""

import numpy as np
from scipy.ndimage import map_coordinates

from tests.reference.registry import dot, evaluate, unit


def traced(material, heights, depth, places, light, view, steps=400):
    """f for the rays that cross the mean height at `places`, (n, 2), in units of the sample's width.

    `heights` is square, and its row 0 is the top, as in an image.
    """
    field = depth * (heights - heights.mean())[::-1].astype(float)
    top, bottom = field.max() + 1e-9, field.min() - 1e-9

    def height(points):
        at = np.moveaxis(points[..., 1::-1], -1, 0) * len(field) - 0.5
        return map_coordinates(field, at, order=1, mode="grid-wrap")

    def is_under(points):
        return points[..., 2] < height(points)

    def along(starts, direction, z):
        return starts + direction * ((z - starts[..., 2]) / direction[2])[..., None]

    origins = np.column_stack([places, np.zeros(len(places))])
    levels = np.linspace(top, bottom, steps)
    first = is_under(along(origins, view, levels[:, None])).argmax(0)
    above, below = levels[first - 1], levels[first]
    for _ in range(30):
        middle = (above + below) / 2
        under = is_under(along(origins, view, middle))
        above, below = np.where(under, above, middle), np.where(under, middle, below)
    points = along(origins, view, above)

    dx, dy = (
        (height(points + step) - height(points - step)) / 2e-8 for step in 1e-8 * np.eye(3)[:2]
    )
    normal = unit(np.column_stack([-dx, -dy, np.ones_like(dx)]))
    tangent = unit(np.column_stack([np.ones_like(dx), np.zeros_like(dx), dx]))
    frame = np.stack([tangent, np.cross(normal, tangent), normal], 1)

    rise = points[:, 2] + (top - points[:, 2]) * np.linspace(0, 1, steps)[1:, None] ** 2
    lit = ~is_under(along(points, light, rise)).any(0)
    foreshortening = np.maximum(dot(normal, light), 0) / light[2]
    return evaluate(material, frame @ light, frame @ view) * (lit * foreshortening)[:, None]


def texel_centres(size, samples=1):
    """(size * samples, size * samples, 2), with row 0 at the bottom."""
    centres = (np.arange(size * samples) + 0.5) / (size * samples)
    return np.stack(np.meshgrid(centres, centres), -1)
