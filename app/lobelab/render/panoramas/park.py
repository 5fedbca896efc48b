"""A paved square in a park, on an afternoon of scattered cloud."""

import numpy as np

from lobelab.render.panoramas.painting import (
    antialiased,
    facing,
    grid,
    looked_up,
    noise,
    smoothstep,
    tinted,
)
from lobelab.values import Floats

_WIDTH = 1024
_SUN = (-50.0, 32.0)  # its azimuth and elevation
_SUN_RADIUS = 0.4  # in degrees: a little over the true one, so that it covers a few pixels
_SUNLIGHT = (2.9, 2.5, 1.95)  # its irradiance

# Trees that stand near: their azimuth, and the elevation and radius of their crown, in degrees.
_TREES = ((25, 19, 13), (48, 13, 9), (112, 24, 17), (-118, 17, 12), (-160, 11, 8), (158, 12, 8))
# Houses: the azimuths of their ends, the elevation of their eaves, and their colour.
_HOUSES = (
    (-28, -4, 11, (0.3, 0.2, 0.14)),
    (62, 88, 13, (0.75, 0.62, 0.45)),
    (168, 180, 7, (0.6, 0.33, 0.2)),
)


def _over(pixels: Floats, layer: Floats, cover: Floats) -> None:
    pixels += cover[..., None] * (layer - pixels)


def _sky(azimuth: Floats, elevation: Floats, from_sun: Floats) -> Floats:
    haze = np.exp(-elevation / 13)
    aureole = 0.55 * np.exp(-from_sun / 24) + 3 * np.exp(-from_sun / 3.5)
    pixels = tinted(aureole, (1.0, 0.9, 0.74))
    pixels += tinted(1 - haze, (0.11, 0.22, 0.48)) + tinted(haze, (0.66, 0.68, 0.7))

    # The clouds are a level layer that curves down to the horizon.
    angle, turn = np.radians(elevation), np.radians(azimuth)
    reach = 110 * np.cos(angle) / (np.sin(angle) + 0.22)
    field, x, z = noise(512, 1.75, 11), reach * np.sin(turn), reach * np.cos(turn)
    depth = looked_up(field, z, x) - 2 * np.exp(-from_sun / 9)
    sunward = looked_up(field, z + 5, x - 6)
    light = np.clip(0.95 + 0.5 * (depth - sunward) - 0.3 * depth, 0.35, 1.5) * (1 + 2 * aureole)
    cloud = tinted(light, (1.0, 0.93, 0.83)) + np.array((0.04, 0.07, 0.13), np.float32)
    _over(pixels, cloud, smoothstep(0.15, 0.8, depth) * (1 - haze**3))
    return pixels


def _add_houses(pixels: Floats, azimuth: Floats, elevation: Floats) -> None:
    for start, end, eaves, color in _HOUSES:
        columns = (azimuth[0] > start) & (azimuth[0] < end)
        across = azimuth[:, columns] - start
        has_window = (abs(across % 4 - 2) < 0.7) & (abs(elevation % 4 - 2.2) < 1)
        house = tinted(np.where(has_window, 0.08, 1), color)
        house[elevation[:, 0] > eaves] = (0.11, 0.07, 0.06)
        ridge = eaves + np.minimum(np.minimum(across, end - start - across), 3)
        pixels[:, columns] = np.where((elevation < ridge)[..., None], house, pixels[:, columns])


def _add_trees(pixels: Floats, azimuth: Floats, elevation: Floats) -> None:
    leaves = np.tile(noise(256, 1.05, 5), (1, _WIDTH // 256))[: len(pixels)]
    skyline = 4.5 + 1.6 * np.repeat(noise(256, 1.3, 6)[0], _WIDTH // 256)
    depth = skyline - elevation
    for centre, height, radius in _TREES:
        across = (azimuth - centre + 180) % 360 - 180
        pixels[(abs(across) < radius / 14) & (elevation < height)] = (0.03, 0.022, 0.015)
        depth = np.maximum(depth, radius - np.sqrt(across**2 + (elevation - height) ** 2))
    facing_sun = 0.65 - 0.35 * np.cos(np.radians(azimuth - _SUN[0]))
    light = facing_sun * np.exp(0.8 * (leaves - np.roll(leaves, 2, 0)) + 0.3 * leaves)
    _over(pixels, tinted(light, (0.06, 0.08, 0.022)), smoothstep(-0.3, 0.3, depth + 1.5 * leaves))


def _land(azimuth: Floats, elevation: Floats) -> Floats:
    """In metres, from a height of 1.5."""
    reach, turn = 1.5 / np.tan(np.radians(np.maximum(-elevation, 0.3))), np.radians(azimuth)
    x, z, field = reach * np.sin(turn), reach * np.cos(turn), noise(256, 1.1, 7)
    mottle = looked_up(field, 14 * z, 14 * x)
    row = np.floor(z / 0.5 + 0.4)
    column = x / 0.8 + row / 2 + 0.3
    stone = np.exp(0.13 * looked_up(field, 37 * row, 53 * np.floor(column)) + 0.08 * mottle)
    stone *= np.where(
        ((z + 0.2) % 0.5 < 0.03) | (column % 1 < 0.02), np.float32(0.4), np.float32(1)
    )
    is_paved = (reach < 5.5) | (abs(x + 0.3 * z) < 1.3)
    lawn = tinted(np.exp(0.25 * mottle), (0.1, 0.14, 0.035))
    pixels = np.where(is_paved[..., None], tinted(stone, (0.33, 0.29, 0.24)), lawn)
    shadow = smoothstep(0.3, 0.6, looked_up(field, 2 * z, 2 * x)) * smoothstep(3, 7, reach)
    return np.asarray(pixels * (1 - tinted(shadow, (0.76, 0.7, 0.58))))


def park() -> Floats:
    azimuth, elevation = grid(_WIDTH)
    above, below = np.split(elevation, 2)
    across, up, ahead = (part[: len(above)] for part in facing(_WIDTH, *_SUN))
    from_sun = np.degrees(np.arctan2(np.sqrt(across**2 + up**2), ahead))

    sky = _sky(azimuth, above, from_sun)
    low = above[:, 0] < 48  # nothing reaches higher
    _add_houses(sky[-low.sum() :], azimuth, above[low])
    _add_trees(sky[-low.sum() :], azimuth, above[low])
    pixels = antialiased(np.vstack([sky, _land(azimuth, below)]))

    disc = smoothstep(_SUN_RADIUS + 0.2, _SUN_RADIUS - 0.2, from_sun)
    solid_angle = (disc * np.cos(np.radians(above))).sum() * (2 * np.pi / _WIDTH) ** 2
    pixels[: len(above)] += tinted(disc / solid_angle, _SUNLIGHT)
    return pixels
