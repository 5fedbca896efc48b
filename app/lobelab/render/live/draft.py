"""One shot in one frame's time: its sharp light, at full size where that shows, and the residual."""

import math
from collections.abc import Iterator
from contextlib import ExitStack

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target
from lobelab.render.film import Layer
from lobelab.render.live.areas import within
from lobelab.render.live.budget import TimeBudget, accumulating
from lobelab.render.live.ground import GroundLayer
from lobelab.render.live.guide_cache import GuideCache
from lobelab.render.live.plans import Plan, object_plan
from lobelab.render.live.residual import ObjectResidual
from lobelab.render.live.sharp import SharpLight
from lobelab.render.live.silhouette import COARSE, FULL, SHRINKS, SMALL, Silhouette
from lobelab.render.scene import Shot
from lobelab.render.tiles import Area

# The fewest samples for each pixel of the picture. With less it is blotchy, which is worse than slow.
_FEWEST = {"plane": 1 / 16}
_FEWEST_ELSEWHERE = 1 / 7
_BROAD, _BROAD_SHARE = 0.55, 0.7  # beyond this radius of its lobe, a surface needs fewer
_USUAL_PIXELS = 1 << 18  # a larger picture needs no more
_SLOWEST = 12  # times its share of the frame, that a residual takes for the sake of those
_MOST_SAMPLES = 4  # for each pixel of the picture, at rest

_STEADY = 1.4  # the count stays until it is off by this factor, since another size has other noise
_GROWTH = 4  # of the samples, from one draft at rest to the next


class Draft:
    """Its `layers` hold the object's radiance at each size, and `background` what lies behind it.

    patches.py says which layers are drawn, and where.
    """

    def __init__(self, device: Device, size: tuple[int, int], budget: TimeBudget) -> None:
        self._device, self._size, self._budget = device, size, budget
        with ExitStack() as stack:
            self._targets = layer_targets(device, size, stack)
            self._resources = stack.pop_all()
        self._guides = GuideCache(device)
        self._ground: GroundLayer | None = None
        self.key: object = None  # of what it shows
        self._residual: ObjectResidual | None = None
        self._residual_key: object = None
        self._count = 0.0

    @property
    def background(self) -> Layer:
        """The same object for as long as `take_changed` tells all that has changed in it."""
        shows_ground = self._sharp.shot.shows_ground
        return self._ground.layer if self._ground and shows_ground else self._silhouette.sky

    @property
    def coarsest(self) -> int:
        """The smallest layer that holds its residual, and its sharp light where that is not steep."""
        if self._sharp.is_guided:
            return FULL
        plan = self._residual and self._residual.plan
        shrink = self._size[0] * plan.span[0] / plan.size[0] if plan else math.inf
        if shrink >= COARSE and not (self._sharp.may_be_steep or self._sharp.polish):
            return COARSE
        return SMALL if shrink >= SMALL - 0.5 else FULL

    @property
    def may_be_steep(self) -> bool:
        return bool(self._sharp.may_be_steep)

    def take_changed(self) -> Area | None:
        """The part of the background that was drawn since the last call."""
        if self._ground is None:
            return None
        changed, self._ground.changed = self._ground.changed, None
        return changed

    def starting(
        self, shot: Shot, silhouette: Silhouette, revision: int, white: float
    ) -> Iterator[None]:
        """Yields before it waits for the driver. `white` is the radiance that is shown as white."""
        self.key = None
        self._sharp = sharp = SharpLight(self._device, shot, silhouette)
        self._silhouette, self._white = silhouette, white
        self.layers = {shrink: Layer(shot, target) for shrink, target in self._targets.items()}
        silhouette.follow(sharp.integrator, revision)
        self._choose_count()
        steps = []
        # Dragging a light without size often leaves the residual as it was, and as refined.
        if (wanted := (sharp.residual_shot(), revision)) != self._residual_key:
            self._residual_key = None
            self._replace_residual(None)
            if wanted[0]:
                steps.append(self._budget.timed(self._tracing(wanted[0]), round(self._count)))
        if shot.shows_ground:
            if self._ground is None:
                self._ground = GroundLayer(self._device, self._size)
                self._resources.callback(self._ground.release)
            steps.append(self._ground.drafting(sharp, revision, white, self._count))
        for step in steps:
            next(step, None)
        yield
        for step in steps:
            next(step, None)
        self._residual_key, self.key = wanted, (shot, revision)

    def improving(self, budget: TimeBudget, most_samples: int) -> Iterator[bool]:
        """Gives the residual more and more samples, in steps. Yields whether there is a new one."""
        sharp = self._sharp
        sharp.compile_ahead()
        if (shot := sharp.residual_shot()) is None:
            return
        # Beyond this, the picture's own samples are as quick.
        most = math.prod(self._size) * min(most_samples / 4, _MOST_SAMPLES)
        while self._residual and (count := _GROWTH * self._residual.plan.count) < most:
            if (plan := object_plan(sharp, self._size, count)).count < count / 2:
                return
            with ExitStack() as stack:
                residual = self._new_residual(shot, plan)
                stack.callback(residual.release)
                for _ in accumulating([residual.film], plan.samples, budget):
                    yield False
                residual.probe()
                residual.denoise(self._white)
                stack.pop_all()
            self._replace_residual(residual)
            if self._ground and shot.shows_ground:
                for _ in self._ground.refining(budget, count):
                    yield False
            yield True

    def draw_object(self, shrink: int, area: Area) -> None:
        residual = self._residual.uniforms if self._residual else {"white": self._white}
        with within(self._targets[shrink], area, shrink):
            self._sharp.draw_object(self._targets[shrink], residual)

    def release(self) -> None:
        self._resources.close()
        self._replace_residual(None)

    def _choose_count(self) -> None:
        sharp, affordable = self._sharp, self._budget.affordable
        share = _FEWEST.get(sharp.integrator.choices["shape"], _FEWEST_ELSEWHERE)
        if sharp.has_short_paths and sharp.highlight.radius > _BROAD:
            share *= _BROAD_SHARE
        fewest = share * min(math.prod(self._size), _USUAL_PIXELS)
        wanted = min(max(affordable, fewest), _SLOWEST * affordable)
        if wanted == fewest or not wanted / _STEADY < self._count < wanted * _STEADY:
            self._count = wanted

    def _tracing(self, shot: Shot) -> Iterator[None]:
        plan = object_plan(self._sharp, self._size, self._count)
        self._residual = residual = self._new_residual(shot, plan)
        residual.film.add(plan.samples)
        residual.probe()
        yield
        residual.denoise(self._white)

    def _new_residual(self, shot: Shot, plan: Plan) -> ObjectResidual:
        guide = self._guides.uniforms(self._sharp, plan)
        return ObjectResidual(self._device, self._sharp, shot, plan, guide)

    def _replace_residual(self, residual: ObjectResidual | None) -> None:
        if self._residual:
            self._residual.release()
        self._residual = residual


def layer_targets(
    device: Device, size: tuple[int, int], stack: ExitStack, full_dtype: str = "f4"
) -> dict[int, Target]:
    """One for each of the sizes at which an object is drawn. They are cleared, as only parts are."""
    targets = {}
    for shrink in SHRINKS:
        shrunk = math.ceil(size[0] / shrink), math.ceil(size[1] / shrink)
        targets[shrink] = stack.enter_context(
            Target(device, shrunk, full_dtype if shrink == FULL else "f4")
        )
        if shrink != FULL:
            targets[shrink].framebuffer.clear()
    return targets
