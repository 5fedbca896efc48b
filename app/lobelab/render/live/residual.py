"""The light of a draft that takes random numbers: a small film, less its sharp light, denoised."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target, texture_from
from lobelab.render.film import Film
from lobelab.render.live import denoise
from lobelab.render.live.sharp import SharpLight
from lobelab.render.program_choices import BATCH, has_long_loops
from lobelab.values import Floats

if TYPE_CHECKING:
    import moderngl

Denoiser = Callable[[Floats, Floats], Floats]

_MOST_PIXELS = 64_000  # that NumPy denoises

# How many pixels resolve a shape's reflections well enough. More samples in fewer pixels are quicker.
_PIXELS = {"plane": 4_000, "sphere": 11_000}
_PIXELS_GUIDED = 40_000  # so that one sample keeps each on one side of an edge

_KNEE = 2.0  # times white. Brighter light is denoised as its logarithm, or its noise would spread.

# A pixel's area and bilinear enlargement blur by a variance of 1/4 pixel, and `blurred` by 1/2.
_ENLARGEMENT_BLUR = 0.5


@dataclass(frozen=True)
class Plan:
    size: tuple[int, int]
    samples: int  # in each pixel

    @property
    def total(self) -> int:
        return math.prod(self.size) * self.samples


def plan_for(sharp: SharpLight, size: tuple[int, int], count: float) -> Plan:
    """How to spend about that many samples, for a picture of that size."""
    integrator, pixels = sharp.integrator, math.prod(size)
    each = count / (_PIXELS_GUIDED if sharp.is_guided else _PIXELS[integrator.choices["shape"]])
    most_pixels = min(pixels, _MOST_PIXELS)
    each = max(min(each, 2 * math.sqrt(each)), count / most_pixels)  # past four, both grow alike
    most = 1 if integrator.mesh else 4 if has_long_loops(sharp.shot.material) else BATCH
    samples = min(1 << max(round(math.log2(each)), 0), most)
    shrink = math.sqrt(pixels / min(count / samples, most_pixels))
    across, down = (max(round(side / shrink), 2) for side in size)
    # llvmpipe would compile the passes anew for a texture whose side is a power of two.
    return Plan((across + (across.bit_count() == 1), down + (down.bit_count() == 1)), samples)


class Residual:
    """Made from a finished film of `sharp.residual_shot()`. `white` is the radiance shown as white."""

    def __init__(self, device: Device, sharp: SharpLight, film: Film, white: float) -> None:
        self._device, self._white = device, white
        self._textures: list[moderngl.Texture] = []
        self.on_object: dict[str, Any] = {"white": white}  # the uniforms that pass it on
        self.on_ground: dict[str, Any] = {"white": white}
        with np.errstate(all="ignore"):
            self._separate(sharp, film)

    def release(self) -> None:
        while self._textures:
            self._textures.pop().release()

    def _separate(self, sharp: SharpLight, film: Film) -> None:
        shot, device = sharp.shot, self._device
        may_shine = film.shot.lights or sharp.integrator.choices["dirac"] or sharp.polish
        probed = []
        if may_shine or sharp.is_guided or shot.shows_ground:
            with Target(device, film.size, layers=3 if sharp.is_guided else 1) as probe:
                sharp.probe_object(probe, film)
                probed = _planes(probe)
        (sums,) = _planes(film.target)
        light, hits = sums[:3], sums[3:]
        colors, coverage = light / np.maximum(hits, 1), hits / film.samples
        if probed:
            # Where the sharp light is far past white its error does not show, unless it is spread.
            colors -= probed[0][:3]
            colors /= np.maximum(probed[0][:3].max(0) / (_KNEE * self._white), 1)
        smooth: Denoiser = (
            partial(denoise.denoised, bands=denoise.BLUE_NOISE)
            if sharp.has_short_paths
            else denoise.denoised
        )
        if sharp.is_guided:
            smooth = partial(denoise.denoised_along, probed[1])
            colors /= probed[2][:3]
            self.on_object["residual_features"] = self._uploaded(probed[1], smooth=False)
        if shot.shows_ground:
            # A pixel that holds both the object and the floor is left to its neighbours.
            on_object = probed[0][3:]
            with Target(device, film.size, layers=2) as probe:
                sharp.probe_ground(probe, film)
                direct, albedo = _planes(probe)
            irradiance = (light - direct[:3]) / np.maximum(albedo[:3], 1e-6)
            self.on_ground["residual"] = self._texture(
                irradiance, coverage * (on_object == 0), denoise.denoised
            )
            coverage = coverage * (on_object == hits)
        self.on_object["residual"] = self._texture(colors, coverage, smooth)

    def _texture(self, colors: Floats, coverage: Floats, smooth: Denoiser) -> "moderngl.Texture":
        broken = ~np.isfinite(colors.sum(0))
        is_shown = broken & (coverage[0] > 0)
        if broken.any():
            coverage, colors = coverage * ~broken, np.where(broken, 0, colors)
        peak = np.maximum(np.abs(colors).max(0) / (_KNEE * self._white), 1)
        colors = smooth(colors * ((1 + np.log(peak)) / (peak * self._white)), coverage)

        # Enlarged as it is, a bright reflection would spread by a whole pixel, in steps.
        colors = denoise.sharpened(colors, denoise.blurred(colors), _ENLARGEMENT_BLUR, 0.15)
        peak = np.clip(np.abs(colors).max(0) / _KNEE, 1, 10)
        colors *= np.exp(peak - 1) / peak
        planes = np.zeros((4, *colors.shape[1:]), np.float32)
        np.divide(colors, 1 + np.abs(colors).max(0), out=planes[:3])
        planes[:, is_shown] = np.nan
        return self._uploaded(planes, smooth=True)

    def _uploaded(self, planes: Floats, smooth: bool) -> "moderngl.Texture":
        self._textures.append(texture_from(self._device, np.moveaxis(planes, 0, -1), smooth))
        return self._textures[-1]


def _planes(target: Target) -> list[Floats]:
    """Each of its layers, as (4, height, width)."""
    return [np.moveaxis(target.read(layer=n), -1, 0).copy() for n in range(len(target.textures))]
