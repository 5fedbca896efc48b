"""The sRGB side of a live picture: its draft, its refined picture, and the way from one to the other."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.gpu.device import Device
from lobelab.gpu.programs import program
from lobelab.gpu.target import Target, texture_from
from lobelab.render.film import Film, Layer, develop
from lobelab.render.live import denoise
from lobelab.render.live.areas import union, within
from lobelab.render.live.draft import Draft, layer_targets
from lobelab.render.live.patches import Patches
from lobelab.render.live.silhouette import SHRINKS, SMALL, Silhouette
from lobelab.render.scene import Display
from lobelab.render.tiles import Area
from lobelab.values import Floats

Look = tuple[Display, float | None]  # with the wipe
Quad = tuple[Target, Area]  # an image that spans the picture, and the part of it to show

_FADE_FRAMES = 4
_TILE = 8  # of every other pixel, over which the two pictures' errors are estimated


class Compositor:
    def __init__(self, device: Device, size: tuple[int, int]) -> None:
        self._device, self.size = device, size
        with ExitStack() as stack:
            self._draft, self._refined, self._blend, self._back = (
                stack.enter_context(Target(device, size, dtype="f1")) for _ in range(4)
            )
            # Rounded to bytes before they are enlarged, the smaller ones would show bands.
            self._fronts = layer_targets(device, size, stack, full_dtype="f1")
            self.release = stack.pop_all().close
        for shrink in SHRINKS[1:]:
            self._fronts[shrink].texture.filter = (device.context.LINEAR,) * 2
        self._picture = self._draft
        # The draft's rows that are left to whoever shows it: the layer to enlarge, and their area.
        self._enlarged: tuple[Target, Area] | None = None
        self._patch_areas: Sequence[Area] = ()
        self._deferred: list[Callable[[], None]] = []  # the passes that would complete it
        self._back_key: Any = None
        self._weights = np.zeros((1, 1), np.float32)
        self._earlier: tuple[int, Floats] | None = None  # the refined picture, at fewer samples
        self._fading = 0  # frames to go

    @property
    def picture(self) -> Target:
        self._complete_draft()
        return self._picture

    @property
    def quads(self) -> list[Quad]:
        """The same, drawn in this order. Showing a picture costs as much as enlarging a layer does, so
        the rows that the object fills are not enlarged twice."""
        width, height = self.size
        if self._picture is not self._draft or not (self._enlarged and self._deferred):
            return [(self.picture, (0, 0, width, height))]
        above = [(self._draft, (0, 0, width, top))] if (top := self._enlarged[1][1]) else []
        return [*above, self._enlarged, *((self._draft, area) for area in self._patch_areas)]

    @property
    def is_fading(self) -> bool:
        return self._fading > 0

    def restart(self) -> None:
        """The next draft is of something else, and is shown at once."""
        self._picture, self._fading, self._earlier = self._draft, 0, None
        self._weights = np.zeros((1, 1), np.float32)

    def hold(self) -> None:
        """Whatever is developed next fades in over the present picture."""
        if self._picture is not self._blend:
            self._draw_blend(1.0)
        self._fading = _FADE_FRAMES

    def cut(self) -> None:
        """Whatever is developed next has another look, and is shown at once."""
        self._earlier, self._fading = None, int(self._picture is self._blend)

    def fade(self) -> None:
        """Call in each frame."""
        if self._fading:
            self._draw_blend(1 / self._fading)
            self._fading -= 1

    def develop_drafts(
        self, drafts: Sequence[Draft], patches: Patches, silhouette: Silhouette, look: Look
    ) -> None:
        backgrounds = [draft.background for draft in drafts]
        changed = union(*(draft.take_changed() for draft in drafts))
        if self._back_key != (key := (backgrounds, silhouette.version, look)):
            self._back_key, changed = key, (0, 0, *self.size)
        if changed:
            with within(self._back, changed):
                self._develop(self._back, backgrounds, look)
        front = self._fronts[patches.base or SMALL]
        if patches.base:
            with within(front, silhouette.bounds, patches.base):
                self._develop(front, [draft.layers[patches.base] for draft in drafts], look)
            changed = union(changed, silhouette.bounds)
        self._enlarged, self._patch_areas, self._deferred = None, patches.areas, []
        if changed and patches.base and (filled := silhouette.filled):
            self._enlarged = front, filled
            self._deferred.append(partial(self._compose, front, silhouette, filled))
            changed = (0, changed[1], self.size[0], filled[1] - changed[1]) if filled[1] else None
        if changed:  # without a base, patches cover all that this takes from the front
            self._compose(front, silhouette, changed)
        front = self._fronts[patches.shrink]
        for area in patches.areas:
            with within(front, area, patches.shrink):
                self._develop(front, [draft.layers[patches.shrink] for draft in drafts], look)
            self._compose(front, silhouette, area)
            if self._deferred:
                self._deferred.append(partial(self._compose, front, silhouette, area))

    def develop_films(self, films: Sequence[Film], look: Look) -> None:
        self._develop(self._refined, films, look)

    def show_films(self) -> None:
        """From now on the refined picture is shown as it is."""
        self._weights = np.ones((1, 1), np.float32)
        if not self._fading:
            self._picture = self._refined

    def weigh_films(self, samples: int, least: float) -> None:
        """Gives the refined picture the share, tile by tile, with which the blend errs least.

        With independent errors, that is 1 less its own squared error over its squared distance from
        the draft (James and Stein 1961). How it has moved since the last call tells its error.
        """
        self._complete_draft()
        pixels = _sparse(self._refined)
        if self._earlier:
            fewer, earlier = self._earlier
            noise = _tile_means(np.square(pixels - earlier)) * (fewer / (samples - fewer))
            distance = _tile_means(np.square(pixels - _sparse(self._draft)))
            self._weights = np.maximum(1 - noise / np.maximum(distance, 1e-6), least)
        self._earlier = samples, pixels

    def _complete_draft(self) -> None:
        while self._deferred:
            self._deferred.pop(0)()

    def _develop(self, target: Target, layers: Sequence[Film | Layer], look: Look) -> None:
        other = layers[1] if len(layers) > 1 else None
        develop(self._device, target, look[0], layers[0], other, look[1])

    def _compose(self, foreground: Target, silhouette: Silhouette, area: Area) -> None:
        uniforms = {
            "foreground": foreground.texture,
            "background": self._back.texture,
            "silhouette": silhouette.edges.texture,
            "pixel_size": (1 / self.size[0], 1 / self.size[1]),
        }
        with within(self._draft, area):
            program(self._device, "live/compose").draw(self._draft.framebuffer, uniforms)

    def _draw_blend(self, fade: float) -> None:
        self._complete_draft()
        context = self._device.context
        shader, weights = (
            program(self._device, "live/blend"),
            texture_from(self._device, self._weights, True),
        )
        uniforms = {
            "draft": self._draft.texture,
            "refined": self._refined.texture,
            "weights": weights,
            "pixel_size": (1 / self.size[0], 1 / self.size[1]),
            "fade": fade,
        }
        context.enable_only(context.BLEND if fade < 1 else context.NOTHING)
        context.blend_func = (  # type: ignore[assignment]  # its stub lacks the form with alpha
            context.SRC_ALPHA,
            context.ONE_MINUS_SRC_ALPHA,
            context.ZERO,
            context.ONE,
        )
        shader.draw(self._blend.framebuffer, uniforms)
        context.enable_only(context.NOTHING)
        weights.release()
        self._picture = self._blend


def _sparse(picture: Target) -> Floats:
    return picture.read()[::2, ::2, :3].astype(np.float32)


def _tile_means(values: NDArray[Any]) -> Floats:
    """Over tiles that overlap, so that the shares vary smoothly."""
    sums = values.sum(-1)
    for axis, side in enumerate(sums.shape):
        starts = np.linspace(0, side, max(side // _TILE, 1), endpoint=False).astype(int)
        sums = np.add.reduceat(sums, starts, axis)
    return np.asarray(denoise.blurred(sums[None])[0])
