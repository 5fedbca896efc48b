"""A draft's floor. A material only changes the light that the object throws on it, so the rest is kept,
and the floor is drawn again only where that light has moved far enough to show."""

import itertools
import math
from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import program
from lobelab.gpu.target import Target
from lobelab.render.api import without_background
from lobelab.render.film import Film, Layer
from lobelab.render.live import denoise
from lobelab.render.live.areas import bounds_of, union, within
from lobelab.render.live.budget import TimeBudget, accumulating
from lobelab.render.live.guide_cache import even_guide
from lobelab.render.live.plans import MOST_PIXELS, Plan, floor_plan, whole_plan
from lobelab.render.live.residual import (
    FLOOR_INDIRECT,
    compressed,
    draft_film,
    means_in,
    short_paths,
    uploaded,
)
from lobelab.render.live.sharp import SharpLight, soft_lights
from lobelab.render.program_choices import BATCH
from lobelab.render.tiles import Area
from lobelab.values import Floats

if TYPE_CHECKING:
    import moderngl

# The samples of the light that the object throws, for each of its own. Glass throws caustics.
_INDIRECT_SHARE = {"surface": 0.2, "subsurface": 0.2, "interior": 0.6}

# That light is noisy and changes slowly, so it is a moving average over every other frame. One's weight
# is at least this, and rises to 1 as the light of the whole floor changes by the second.
_LEAST_WEIGHT, _FRESH_CHANGE = 0.2, 0.4

_BRIGHTEST = (1, 8)  # times white, in one frame: without and with caustics. More is a firefly.

_DIRECT_PIXELS, _DIRECT_SAMPLES = 6_000, 4  # while the camera or the environment moves
_SAMPLES_AT_REST = 8  # of the pattern and the hard shadows
_BAND_PIXELS = 1 << 16  # that are drawn so in one step

_VISIBLE = 2 / 255  # a change of a white floor's square root: about one level of sRGB on a grey one
_SHADE = 0.25  # of the floor's mean direct light, where the object's matters


class GroundLayer:
    """`changed` is the area of `layer` that was drawn since it was last set to None."""

    def __init__(self, device: Device, size: tuple[int, int]) -> None:
        self._device, self._size = device, size
        with ExitStack() as stack:
            self._direct = stack.enter_context(Target(device, size, layers=2))  # and the albedo
            self._target = stack.enter_context(Target(device, size))
            self._resources = stack.pop_all()
        self.layer, self.changed = Layer(None, self._target), union()
        self._textures: dict[str, moderngl.Texture] = {}
        self._soft_key: Any = None
        self._direct_key: Any = None
        self._is_soft_refined = self._is_direct_refined = False
        self._soft_mean = 0.0
        self._history = np.zeros(
            (4, 1, 1), np.float32
        )  # the indirect light's sums, and their weight
        self._frames = 0  # in that
        self._is_traced = False  # in the last frame
        self._variant: Any = None
        self._seeds = itertools.count()
        self._drawn = np.zeros(0, np.float32)  # the levels of the indirect light that it shows

    def drafting(
        self, sharp: SharpLight, revision: int, white: float, count: float
    ) -> Iterator[None]:
        """For an object that gets `count` samples. Yields before it waits for the driver."""
        shot, self._sharp, self._white = sharp.shot, sharp, white
        sizes = {light: light.size_for(shot.material) for light in shot.lights}
        setting = (shot.view, shot.environment, shot.seed, revision, white)
        soft_key = (setting, [(light, sizes[light]) for light in soft_lights(shot, given=False)])
        direct_key = (soft_key, shot.lights, shot.ground, shot.spectral, shot.illuminant)
        if is_new := direct_key != self._direct_key:
            # The noise of a moving camera or light should stay as it is.
            self._direct_key, self._frames, self._seeds = None, 0, itertools.count()
        self._is_traced = is_new or not self._is_traced or shot.material.variant != self._variant
        if not self._is_traced:
            return
        plan, self._variant = self._plan(count), shot.material.variant
        with self._indirect_film(plan) as film:
            film.add(plan.samples)
            yield
            levels = self._take_indirect(self._averaged(*means_in(film.target, plan)))
        if soft_key != self._soft_key:
            self._trace_soft(_DIRECT_PIXELS, _DIRECT_SAMPLES)
            self._soft_key, self._is_soft_refined = soft_key, False
        if is_new:
            self._draw_direct((0, 0, *self._size), 1)
            self._direct_key, self._is_direct_refined = direct_key, False
            self._draw_all(levels)
        elif area := self._drift(levels):
            self._draw(area)

    def refining(self, budget: TimeBudget, count: float) -> Iterator[None]:
        """The same in steps, and with the direct light at its best."""
        if not self._is_soft_refined:
            self._trace_soft(MOST_PIXELS, BATCH)
            self._is_soft_refined = True
            yield
        if not self._is_direct_refined:
            width, height = self._size
            for top in range(0, height, rows := math.ceil(_BAND_PIXELS / width)):
                self._draw_direct((0, top, width, min(rows, height - top)), _SAMPLES_AT_REST)
                yield
            self._is_direct_refined = True
        plan = self._plan(count)
        with self._indirect_film(plan) as film:
            yield from accumulating([film], plan.samples, budget)
            colors, coverage = means_in(film.target, plan)
        self._history = np.concatenate([colors * coverage, coverage])
        self._frames, self._is_traced = round(1 / _LEAST_WEIGHT), False
        self._draw_all(self._take_indirect(self._history))

    def release(self) -> None:
        self._resources.close()
        for texture in self._textures.values():
            texture.release()

    def _plan(self, count: float) -> Plan:
        share = _INDIRECT_SHARE[self._sharp.integrator.choices["transport"]]
        return floor_plan(self._sharp, self._size, count * share)

    def _indirect_film(self, plan: Plan) -> Film:
        shot = without_background(self._sharp.shot)
        overrides = {"traced_part": FLOOR_INDIRECT, "seed": (shot.seed + next(self._seeds)) % 2**32}
        if self._sharp.integrator.choices["transport"] != "interior":
            overrides |= even_guide(self._device)
        return draft_film(self._device, shot, self._size, plan, overrides)

    @np.errstate(all="ignore")
    def _averaged(self, colors: Floats, coverage: Floats) -> Floats:
        brightest = _BRIGHTEST[self._sharp.integrator.choices["transport"] == "interior"]
        colors /= np.maximum(colors.max(0) / (brightest * self._white), 1)
        sums = np.concatenate([colors * coverage, coverage])
        self._frames += 1
        if self._frames > 1:
            earlier = _resized(self._history, sums.shape[1:])
            now, then = sums[:3].sum((1, 2)), earlier[:3].sum((1, 2))
            change = np.abs(now - then).max() / (np.maximum(now, then).max() + 1e-12)
            weight = max(1 / self._frames, _LEAST_WEIGHT, (change / _FRESH_CHANGE) ** 2)
            if np.isfinite(change) and weight < 1:
                sums = earlier + np.float32(weight) * (sums - earlier)
        self._history = sums
        return sums

    def _take_indirect(self, sums: Floats) -> Floats:
        """Gives about how the display shows a floor with that light."""
        colors = sums[:3] / np.maximum(sums[3:], 1e-6)
        planes = compressed(colors, sums[3:], denoise.denoised, self._white)
        self._keep("indirect", planes)
        light = np.fmin(np.abs(planes[:3]), 1)
        return np.asarray(np.sqrt(light + (_SHADE * self._soft_mean + _VISIBLE)))

    def _trace_soft(self, pixels: int, samples: int) -> None:
        plan = whole_plan(self._size, pixels * samples, pixels, samples)
        with Target(self._device, plan.size) as target:
            self._sharp.trace_ground(target, plan.samples)
            planes = compressed(*means_in(target, plan), short_paths, self._white)
        self._keep("soft", planes)
        self._soft_mean = float(planes[:3].mean())

    def _keep(self, name: str, planes: Floats) -> None:
        if name in self._textures:
            self._textures.pop(name).release()
        self._textures[name] = uploaded(self._device, planes)

    def _drift(self, levels: Floats) -> Area | None:
        """Where those differ visibly from the ones that were drawn, which they now replace."""
        self._drawn = _resized(self._drawn, levels.shape[1:])
        moved = np.abs(levels - self._drawn).max(0) > _VISIBLE
        if not moved.any():
            return None
        left, top, width, height = bounds_of(moved, moved.shape[::-1], 0)
        inside = np.s_[:, top : top + height, left : left + width]
        self._drawn[inside] = levels[inside]
        return bounds_of(moved, self._size, self._size[0] / moved.shape[1])

    def _draw_direct(self, area: Area, samples: int) -> None:
        residual = {"residual": self._textures["soft"], "white": self._white}
        with within(self._direct, area):
            self._sharp.draw_ground(self._direct, residual, samples)

    def _draw_all(self, levels: Floats) -> None:
        self._draw((0, 0, *self._size))
        self._drawn, self.layer = levels, Layer(self._sharp.shot, self._target)

    def _draw(self, area: Area) -> None:
        direct, albedo = self._direct.textures
        uniforms = {"residual": self._textures["indirect"], "white": self._white}
        with within(self._target, area):
            shader = program(self._device, "live/ground_bounce")
            shader.draw(self._target.framebuffer, {**uniforms, "direct": direct, "albedo": albedo})
        self.changed = union(self.changed, area)


def _resized(planes: Floats, shape: tuple[int, ...]) -> Floats:
    """By the means over the new pixels' areas."""
    if planes.shape[1:] == shape:
        return planes
    from PIL import Image

    images = (
        Image.fromarray(plane).resize((shape[1], shape[0]), Image.Resampling.BOX)
        for plane in planes
    )
    return np.array([np.asarray(image) for image in images])
