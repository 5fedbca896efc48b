"""Panoramas of a few smooth shapes, in which it is plain what a reflection shows."""

import numpy as np

from lobelab.render.panoramas.painting import facing, grid, smoothstep, tinted
from lobelab.values import Floats


def _add_softbox(
    pixels: Floats,
    place: tuple[float, float],
    half_size: tuple[float, float],
    color: tuple[float, float, float],
) -> None:
    across, up, ahead = facing(pixels.shape[1], *place)
    edge = (half_size[0] + 0.02) * ahead, (half_size[1] + 0.02) * ahead
    near = np.nonzero((np.abs(across) < edge[0]) & (np.abs(up) < edge[1]))  # the rest gets nothing
    x, y = np.abs(across[near]) / ahead[near], np.abs(up[near]) / ahead[near]
    inside = smoothstep(0.02, -0.02, x - half_size[0]) * smoothstep(0.02, -0.02, y - half_size[1])
    pixels[near] += tinted(
        inside / (1 + 0.5 * (x / half_size[0]) ** 2 + 0.5 * (y / half_size[1]) ** 2), color
    )


def studio() -> Floats:
    """A grey room with a pale floor, a warm key softbox, a cool strip behind, and a top light."""
    width = 1024
    azimuth, elevation = grid(width)
    floor = smoothstep(1, -3, elevation) * (0.1 + 0.16 * smoothstep(-4, -70, elevation))
    walls = 0.05 + 0.11 * smoothstep(50, 0, np.abs(elevation))
    room = (walls + floor) * (
        1 + 0.45 * np.cos(np.radians(azimuth + 30)) * np.cos(np.radians(elevation))
    )
    pixels = tinted(room, (1.04, 1.0, 0.98))
    _add_softbox(pixels, (-55, 28), (0.36, 0.28), (6.4, 6.0, 5.5))
    _add_softbox(pixels, (105, 16), (0.1, 0.5), (4.4, 5.0, 6.0))
    _add_softbox(pixels, (170, 68), (0.42, 0.14), (3.0, 3.0, 3.0))
    return pixels


def sky() -> Floats:
    """A clear afternoon over plain ground. The sun is 2 degrees wide, at (40, 25)."""
    width = 1024
    _, elevation = grid(width)
    angle = np.degrees(np.arccos(np.clip(facing(width, 40, 25)[2], -1, 1)))
    haze = np.exp(-np.abs(elevation) / 14)
    sky = tinted(1 - haze, (0.1, 0.22, 0.55)) + tinted(haze, (0.62, 0.68, 0.74))
    sky = sky + tinted(0.5 * np.exp(-angle / 22) + 2.5 * np.exp(-angle / 3.5), (1.0, 0.9, 0.72))
    sky += tinted(2600 * smoothstep(1.2, 0.8, angle), (1.0, 0.9, 0.74))
    ground = tinted(1 - haze**4, (0.14, 0.12, 0.09)) + tinted(haze**4, (0.36, 0.37, 0.36))
    above = smoothstep(-0.4, 0.4, elevation)[..., None]
    return np.asarray(above * sky + (1 - above) * ground)


def pattern() -> Floats:
    """Checks 10 degrees wide, in another colour for each quarter, darker below the horizon."""
    azimuth, elevation = grid(2048)
    waves = [np.clip(np.sin(np.radians(18 * angle)) * 18, -1, 1) for angle in (azimuth, elevation)]
    # Most rows repeat another, and start-up need not compute those again.
    kinds = np.column_stack([waves[1], np.where(elevation > 0, 1.0, 0.55)])
    kinds, rows = np.unique(kinds, axis=0, return_inverse=True)
    checks = (0.5 + 0.5 * waves[0] * kinds[:, :1].astype(np.float32)) * kinds[:, 1:]
    colors = np.array([(1, 0.96, 0.9), (1, 0.5, 0.2), (0.25, 0.6, 1), (0.45, 0.9, 0.4)], np.float32)
    quarter = ((azimuth + 230) // 90).astype(int) % 4
    return np.asarray(0.02 + checks[..., None].astype(np.float32) * colors[quarter])[rows.ravel()]
