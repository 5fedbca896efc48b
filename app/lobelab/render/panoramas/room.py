"""A living room by day, with its lamps on: six painted faces, seen from inside. Lengths are metres."""

import numpy as np

from lobelab.render.panoramas.painting import (
    Color,
    antialiased,
    grid,
    interpolated,
    looked_up,
    noise,
    smoothstep,
)
from lobelab.values import Floats

_HALF_WIDTH = 3.2  # it is square, with the eye in the middle
_EYE, _HEIGHT = 1.1, 3.3
_TEXELS = 50  # in a metre, which is about a pixel of the panorama at the walls

_PLASTER = (0.44, 0.35, 0.26)
_TRIM = (0.5, 0.46, 0.41)
_WALNUT = (0.085, 0.04, 0.018)
_LAMP = (1.0, 0.8, 0.55)
_BOOKS = np.array(
    [
        (0.3, 0.05, 0.03),
        (0.5, 0.42, 0.3),
        (0.03, 0.08, 0.15),
        (0.42, 0.22, 0.05),
        (0.05, 0.04, 0.04),
    ]
)

Span = tuple[float, float]


class _Face:
    """A flat image. x is 0 in its middle; y is the height on a wall, and otherwise as x."""

    def __init__(self, color: Color, is_wall: bool = True) -> None:
        self._bottom: float = 0 if is_wall else -_HALF_WIDTH
        top = _HEIGHT if is_wall else _HALF_WIDTH
        self.x, y = (
            (np.arange(round((high - low) * _TEXELS), dtype=np.float32) + 0.5) / _TEXELS + low
            for low, high in ((-_HALF_WIDTH, _HALF_WIDTH), (self._bottom, top))
        )
        self.y = y[:, None]
        # Less light gets into the corners.
        to_side, to_end = _HALF_WIDTH - abs(self.x), np.minimum(y - self._bottom, top - y)[:, None]
        shade = (1 - 0.45 * np.exp(-to_side / 0.5)) * (1 - 0.4 * np.exp(-to_end / 0.4))
        self.pixels = shade[..., None] * np.array(color, np.float32)
        if is_wall:
            self.box((-_HALF_WIDTH, _HALF_WIDTH), (0, 0.14), _TRIM)

    def part(self, x: Span, y: Span, margin: float = 0.0) -> Floats:
        rows, columns = (
            slice(
                *(max(round((end - origin) * _TEXELS), 0) for end in (low - margin, high + margin))
            )
            for (low, high), origin in ((y, self._bottom), (x, -_HALF_WIDTH))
        )
        return self.pixels[rows, columns]

    def box(self, x: Span, y: Span, color: Color, margin: float = 0.0) -> None:
        self.part(x, y, margin)[:] = color

    def _distance2(self, x: float, y: float) -> Floats:
        return np.asarray((self.x - x) ** 2 + (self.y - y) ** 2)

    def glow(self, x: float, y: float, reach: float, color: Color) -> None:
        """The light of a source that is `reach` away from the face."""
        spread = 1 + self._distance2(x, y) / reach**2
        self.pixels *= 1 + (spread**-1.5)[..., None] * np.array(color, np.float32)

    def lamp(self, x: float, y: float, radius: float, radiance: float) -> None:
        self.pixels[self._distance2(x, y) < radius**2] = np.multiply(_LAMP, radiance)

    def window(self, x: Span, y: Span, panes: tuple[int, int], radiance: float) -> None:
        """Sky above, and trees below."""
        self.box(x, y, _WALNUT, 0.07)
        view = self.part(x, y)
        rows, columns = view.shape[:2]
        height = np.linspace(0, 1, rows, dtype=np.float32)[:, None]
        foliage = noise(128, 1.2, columns)[:rows, :columns]
        sky = smoothstep(0.14, 0.2, height + 0.06 * foliage)[..., None]
        trees = np.exp(0.5 * foliage)[..., None] * (0.16, 0.19, 0.1)
        view[:] = radiance * (
            sky * (1 - height[..., None] * (0.24, 0.16, 0.02)) + (1 - sky) * trees
        )
        for axis, count in enumerate(panes):
            for bar in np.arange(1, count) * view.shape[1 - axis] // count:
                view.swapaxes(0, 1 - axis)[bar - 1 : bar + 2] = _WALNUT

    def curtain(self, x: Span, color: Color) -> None:
        cloth = self.part(x, (0.1, 3.05))
        folds = np.arange(cloth.shape[1])
        cloth[:] = (0.8 + 0.3 * np.sin(folds + np.sin(0.37 * folds)))[:, None] * color

    def picture(self, x: Span, y: Span, color: Color) -> None:
        self.box(x, y, _WALNUT, 0.12)
        self.box(x, y, _TRIM, 0.08)
        canvas = self.part(x, y)
        blots = noise(64, 2.0, canvas.size)[: canvas.shape[0], : canvas.shape[1], None]
        canvas[:] = np.exp(blots * (0.7, 0.4, -0.2)) * color

    def shelves(self, x: Span, top: float) -> None:
        self.box(x, (0, top), _WALNUT, 0.04)
        rng = np.random.default_rng(4)
        for level in np.arange(0.12, top - 0.3, 0.38):
            self.box(x, (level, level + 0.34), (0.012, 0.008, 0.005))
            for left in np.arange(x[0], x[1] - 0.06, 0.06):
                kind, height, present = rng.random(3)
                if present > 0.2:
                    color = tuple(_BOOKS[int(kind * len(_BOOKS))])
                    self.box((left, left + 0.06), (level, level + 0.18 + 0.12 * height), color)

    def sofa(self, x: Span, color: Color) -> None:
        self.box(x, (0, 0.62), (0.02, 0.015, 0.012), 0.12)
        for left in np.linspace(*x, 3, endpoint=False):
            for heights, shade in (((0.12, 0.42), 0.7), ((0.46, 0.88), 1.0)):
                cushion = self.part((left + 0.02, left + (x[1] - x[0]) / 3 - 0.02), heights)
                cushion[:] = shade * np.linspace(0.5, 1.2, len(cushion))[:, None, None] * color


def _walls() -> list[_Face]:
    """Towards +z (behind the usual camera), +x, -z and -x. On each, x grows with the azimuth."""
    front, right, back, left = (_Face(_PLASTER) for _ in range(4))
    front.glow(-2.6, 1.8, 1.8, (1.0, 1.05, 1.15))
    front.window((0.55, 1.65), (0.9, 2.8), (2, 3), 4.0)
    front.curtain((0.1, 0.5), (0.7, 0.62, 0.5))
    front.curtain((1.7, 2.1), (0.7, 0.62, 0.5))
    front.picture((-1.9, -0.9), (1.5, 2.2), (0.3, 0.17, 0.1))
    front.sofa((-2.4, -0.4), (0.22, 0.09, 0.04))

    right.shelves((-2.6, -1.0), 2.5)
    right.glow(0.0, 1.7, 0.5, (3.0, 2.0, 1.0))
    right.box((-0.02, 0.02), (0, 1.6), _WALNUT)
    right.lamp(0.0, 1.7, 0.18, 14)
    right.box((1.1, 2.1), (0, 2.3), _TRIM, 0.1)
    right.box((1.1, 2.1), (0, 2.3), (0.03, 0.024, 0.02))

    # Glass shows what is behind it, so that is where light and dark lie side by side.
    back.window((-0.3, 2.0), (0.4, 2.9), (3, 4), 2.0)
    back.glow(2.8, 1.8, 1.8, (0.6, 0.62, 0.7))
    back.shelves((-2.3, -0.6), 2.7)
    back.picture((2.4, 2.9), (1.55, 2.3), (0.1, 0.16, 0.2))

    left.pixels *= 0.55  # it gets no light from its own windows
    for start in (-1.5, 0.9):
        left.window((start, start + 1.7), (0.7, 2.95), (3, 3), 6.5)
    left.curtain((-2.1, -1.6), (0.5, 0.42, 0.32))
    return [front, right, back, left]


def _ceiling() -> _Face:
    ceiling = _Face((0.2, 0.155, 0.12), is_wall=False)
    ceiling.glow(-2.6, 0.8, 2.0, (2.2, 2.6, 3.0))
    ceiling.box((-0.8, 0.8), (-0.5, 0.5), _WALNUT, 0.08)
    for x in (-0.8, -0.24, 0.32):  # a skylight
        ceiling.box((x, x + 0.48), (-0.5, 0.5), (4.2, 4.5, 5.0))
    for z in (-2.1, -0.7, 0.7, 2.1):
        ceiling.part((-_HALF_WIDTH, _HALF_WIDTH), (z - 0.08, z + 0.08))[:] *= (0.36, 0.22, 0.12)
    for x in (-1.5, 1.5):
        for z in (-1.4, 1.4):
            ceiling.lamp(x, z, 0.03, 400)
    return ceiling


def _floor() -> _Face:
    floor = _Face((0.3, 0.19, 0.11), is_wall=False)
    plank = np.floor(floor.x / 0.16)
    tones = looked_up(noise(64, 0.0, 1), floor.y / 1.3 + 0.37 * plank, plank)
    grain = looked_up(noise(128, 0.8, 2), floor.y * 4 + 9 * plank, floor.x * _TEXELS)
    floor.pixels *= (np.exp(0.22 * tones + 0.1 * grain) * (0.5 + 0.5 * (floor.x % 0.16 > 0.02)))[
        ..., None
    ]
    for margin, color in (
        (0.2, (0.1, 0.1, 0.11)),
        (0.12, (0.42, 0.38, 0.32)),
        (0, (0.15, 0.16, 0.18)),
    ):
        floor.box((-0.7, 1.5), (-1.2, 1.2), color, margin)
    weave = smoothstep(-0.3, 0.3, np.cos(20 * floor.x) + np.cos(20 * floor.y))
    on_rug = (abs(floor.x - 0.4) < 1.1) & (abs(floor.y) < 1.2)
    floor.pixels *= 1 + (weave * on_rug)[..., None] * np.array((1.9, 1.5, 0.9), np.float32)
    floor.glow(-2.2, 0.6, 1.6, (0.9, 1.0, 1.15))
    return floor


def room() -> Floats:
    azimuth, elevation = (np.radians(angle) for angle in grid(1024))
    slope = np.tan(np.clip(elevation, -1.57, 1.57))

    wall = np.round(azimuth / (np.pi / 2))
    off_centre = azimuth - wall * np.float32(np.pi / 2)
    height = _EYE + slope * (_HALF_WIDTH / np.cos(off_centre))
    along = _HALF_WIDTH * (2 * wall + 1 + np.tan(off_centre))
    strip = np.hstack([face.pixels for face in _walls()])
    pixels = looked_up(strip, height * _TEXELS, along * _TEXELS)

    for face, level, seen in ((_ceiling(), _HEIGHT, height >= _HEIGHT), (_floor(), 0, height < 0)):
        rows = seen.any(1)
        reach = (level - _EYE) / slope[rows]
        z, x = ((_HALF_WIDTH + reach * f(azimuth)) * _TEXELS for f in (np.cos, np.sin))
        # A glass plane magnifies the floor.
        colors = (looked_up if level else interpolated)(face.pixels, z, x)
        pixels[rows] = np.where(seen[rows, :, None], colors, pixels[rows])
    return antialiased(pixels)
