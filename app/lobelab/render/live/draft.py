"""One shot in one frame's time: its sharp light, at full size where that shows, and the residual."""

import math
from collections.abc import Iterator
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.film import Film, Layer
from lobelab.render.live.budget import TimeBudget, accumulating
from lobelab.render.live.guide_cache import GuideCache
from lobelab.render.live.residual import Plan, Residual, plan_for
from lobelab.render.live.sharp import SharpLight
from lobelab.render.live.silhouette import FULL, HALF, SMALL, Silhouette
from lobelab.render.scene import Shot

# The fewest samples for each pixel of the picture. With less it is blotchy, which is worse than slow.
_FEWEST = {"plane": 1 / 16}
_FEWEST_ELSEWHERE = 1 / 7
_BROAD, _BROAD_SHARE = (0.3, 0.8), 0.6  # between these radii of its lobe, a surface needs fewer
_USUAL_PIXELS = 1 << 18  # a larger picture needs no more
_SLOWEST = 12  # times its share of the frame, that a residual takes for the sake of those
_MOST_SAMPLES = 4  # for each pixel of the picture, at rest

_FINE = 0.4  # of the picture's width
_STEADY = 1.3  # the budget stays until it is off by this factor, since another size has other noise
_GROWTH = 4  # of the samples, from one draft at rest to the next


class Draft:
    """Its `layers` hold the object's radiance at each size, and `background` what lies behind it.

    It draws the small layer itself, unless that is too coarse all over; patches.py draws the others.
    """

    def __init__(self, device: Device, size: tuple[int, int], budget: TimeBudget) -> None:
        self._device, self._size, self._budget = device, size, budget
        with ExitStack() as stack:
            self._targets = layer_targets(device, size, stack)
            self._resources = stack.pop_all()
        self._guides = GuideCache(device)
        self._resources.callback(self._guides.release)
        self._ground: Target | None = None
        self.key: object = None  # of what it shows
        # Where the small layer is too coarse. None is all over.
        self.steep: NDArray[np.bool_] | None = None
        self._residual: Residual | None = None
        self._residual_key: object = None
        self._sample_count, self._plan = 0.0, Plan(size, 0)

    def start(self, shot: Shot, silhouette: Silhouette, revision: int, white: float) -> None:
        """The residual takes the budget's seconds. `white` is the radiance that is shown as white."""
        self.key = None
        self._sharp = sharp = SharpLight(self._device, shot, silhouette)
        self._silhouette, self._white = silhouette, white
        self.layers = {shrink: Layer(shot, target) for shrink, target in self._targets.items()}
        silhouette.follow(sharp.integrator, revision)
        # Dragging a light without size often leaves the residual as it was, and as refined.
        if (wanted := (sharp.residual_shot(), revision)) != self._residual_key:
            self._residual_key = None
            self._replace_residual(self._first_residual(wanted[0]) if wanted[0] else None)
            self._residual_key = wanted
        self.redraw()
        self.key = (shot, revision)

    def improving(self, budget: TimeBudget, most_samples: int) -> Iterator[bool]:
        """Gives the residual more and more samples, in steps. Yields whether there is a new one."""
        self._sharp.compile_ahead()
        if (shot := self._sharp.residual_shot()) is None:
            return
        # Beyond this, the picture's own samples are as quick.
        most = math.prod(self._size) * min(most_samples / 4, _MOST_SAMPLES)
        while (count := _GROWTH * self._plan.total) < most:
            if (plan := plan_for(self._sharp, self._size, count)).total < 2 * self._plan.total:
                return
            with self._film(shot, plan) as film:
                for _ in accumulating([film], plan.samples, budget):
                    yield False
                self._replace_residual(Residual(self._device, self._sharp, film, self._white))
            self._plan = plan
            yield True

    def redraw(self) -> None:
        sharp, silhouette, residual = self._sharp, self._silhouette, self._residual
        self.steep, self.background = None, silhouette.sky
        # The small layer would lose what a finer residual has.
        is_fine = residual and self._plan.size[0] > _FINE * self._size[0]
        if not (sharp.is_guided or is_fine):
            self.draw_object(SMALL)
            self.steep = np.zeros((1, 1), bool)
            if sharp.may_be_steep:  # reading back waits for the driver
                self.steep = self._targets[SMALL].read()[..., 3] > 1
        if sharp.shot.shows_ground:
            if self._ground is None:
                self._ground = self._resources.enter_context(Target(self._device, self._size))
            sharp.draw_ground(self._ground, residual.on_ground if residual else {})
            self.background = Layer(sharp.shot, self._ground)

    def draw_object(self, shrink: int) -> None:
        """Within the viewport of that layer."""
        residual = self._residual.on_object if self._residual else {"white": self._white}
        self._sharp.draw_object(self._targets[shrink], residual)

    def release(self) -> None:
        self._resources.close()
        self._replace_residual(None)

    def _first_residual(self, shot: Shot) -> Residual:
        share = _FEWEST.get(self._sharp.integrator.choices["shape"], _FEWEST_ELSEWHERE)
        if self._sharp.has_short_paths:
            share *= float(np.interp(self._sharp.highlight.radius, _BROAD, (1, _BROAD_SHARE)))
        fewest, affordable = (
            share * min(math.prod(self._size), _USUAL_PIXELS),
            self._budget.affordable,
        )
        wanted = min(max(affordable, fewest), _SLOWEST * affordable)
        if not wanted / _STEADY < self._sample_count < wanted * _STEADY:
            self._sample_count = wanted
        self._plan = plan = plan_for(self._sharp, self._size, self._sample_count)
        with self._budget.timing(plan.total), self._film(shot, plan) as film:
            film.add(plan.samples)
            return Residual(self._device, self._sharp, film, self._white)

    def _film(self, shot: Shot, plan: Plan) -> Film:
        with ExitStack() as stack:
            film = stack.enter_context(
                Film(self._device, shot, plan.size, plan.samples, draft_of=self._size)
            )
            self._guides.lend(film, self._sharp)
            stack.pop_all()
        return film

    def _replace_residual(self, residual: Residual | None) -> None:
        if self._residual:
            self._residual.release()
        self._residual = residual


def layer_targets(
    device: Device, size: tuple[int, int], stack: ExitStack, full_dtype: str = "f4"
) -> dict[int, Target]:
    """One for each of the sizes at which an object is drawn."""
    sizes = {n: (math.ceil(size[0] / n), math.ceil(size[1] / n)) for n in (FULL, HALF, SMALL)}
    dtypes = {FULL: full_dtype, HALF: "f4", SMALL: "f4"}
    return {n: stack.enter_context(Target(device, sizes[n], dtypes[n])) for n in sizes}
