"""How a residual spends its samples: on which pixels, through which lens, and how many in each."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from lobelab.render.camera import Camera
from lobelab.render.live.sharp import SharpLight
from lobelab.render.live.silhouette import sphere_radii
from lobelab.render.program_choices import BATCH, has_long_loops

MOST_PIXELS = 64_000  # that NumPy denoises

# How many pixels of a whole picture resolve a shape's reflections well enough. More samples in fewer
# pixels are quicker.
_PIXELS = {"plane": 2_000, "sphere": 4_500}
_PIXELS_GUIDED = 40_000  # so that one sample keeps each on one side of an edge
_PIXELS_FLOOR = 1_400

# A sphere's reflections crowd towards its rim, so its film has barrel distortion: a radius s in the
# film shows s * sqrt((1 + k) / (1 + k s²)) of the picture, and the rim gets 1 + k times the pixels.
_DISTORTION = 1.5
_LARGEST_DISTORTED = 1.15  # the sphere's radius, over half of the picture's shorter side

# llvmpipe gives each tile of 64 pixels to one thread. A small film is centred between two.
_TWO_TILES = 128


@dataclass(frozen=True)
class Plan:
    size: tuple[int, int]
    samples: int  # in each pixel
    count: float  # of the samples that a whole picture would have
    span: tuple[float, float] = (1, 1)  # the middle part of the picture that it shows
    distortion: float = 0
    is_padded: bool = False

    @property
    def film_size(self) -> tuple[int, int]:
        return _TWO_TILES if self.is_padded else self.size[0], self.size[1]

    @property
    def columns(self) -> range:
        """Of the film."""
        first = (self.film_size[0] - self.size[0]) // 2
        return range(first, first + self.size[0])

    def film_uniforms(self, camera: Camera) -> dict[str, Any]:
        widening = np.divide(self.film_size, self.size)
        scale = widening * self.span * math.sqrt(1 + self.distortion)
        return {
            "lens": tuple((camera.lens * [[scale[0]], [scale[1]], [1]]).ravel()),
            "distortion": tuple(self.distortion * widening**2),
        }

    @property
    def lookup(self) -> tuple[float, float, float]:
        """`residual_lens` in passes/live/residual.glsl."""
        return 1 / self.span[0], 1 / self.span[1], self.distortion


def object_plan(sharp: SharpLight, size: tuple[int, int], count: float) -> Plan:
    """How to spend about that many samples, for a picture of that size."""
    if sharp.is_guided:
        return whole_plan(size, count, _PIXELS_GUIDED, _most_samples(sharp))
    shape = sharp.integrator.choices["shape"]
    whole = whole_plan(size, count, _PIXELS[shape], _most_samples(sharp))
    span, distortion = (1.0, 1.0), 0.0
    if shape == "sphere":
        span = sphere_radii(sharp.integrator)
        if max(span) < _LARGEST_DISTORTED:
            distortion = _DISTORTION
        else:
            span = min(span[0], 1), min(span[1], 1)
    across, down = (_side(side * part) for side, part in zip(whole.size, span, strict=True))
    return Plan((across, down), whole.samples, whole.count, span, distortion, across < _TWO_TILES)


def floor_plan(sharp: SharpLight, size: tuple[int, int], count: float) -> Plan:
    """For the light that the object throws on the floor."""
    return whole_plan(size, count, _PIXELS_FLOOR, _most_samples(sharp))


def whole_plan(size: tuple[int, int], count: float, enough: int, most: int = BATCH) -> Plan:
    """With about `enough` pixels, until each has eight samples, and at `most` that many in each."""
    pixels, each = math.prod(size), count / enough
    most_pixels = min(pixels, MOST_PIXELS)
    each = max(min(each, math.sqrt(8 * each)), count / most_pixels)  # past eight, both grow alike
    samples = min(1 << max(round(math.log2(each)), 0), most)
    shrink = math.sqrt(pixels / min(count / samples, most_pixels))
    across, down = (_side(side / shrink) for side in size)
    return Plan((across, down), samples, across * down * samples)


def _side(pixels: float) -> int:
    """Even, to be centred. llvmpipe would compile the passes anew for a power of two."""
    side = max(2 * round(pixels / 2), 6)
    return side + 2 * (side.bit_count() == 1)


def _most_samples(sharp: SharpLight) -> int:
    return 1 if sharp.integrator.mesh else 4 if has_long_loops(sharp.shot.material) else BATCH
