"""The light of a draft that takes random numbers: a small film, less its sharp light, denoised."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.target import Target, texture_from
from lobelab.render.film import Film
from lobelab.render.live import denoise
from lobelab.render.live.plans import Plan
from lobelab.render.live.sharp import SharpLight
from lobelab.render.scene import Shot
from lobelab.values import Floats

if TYPE_CHECKING:
    import moderngl

Denoiser = Callable[[Floats, Floats], Floats]

OBJECT_ALONE, FLOOR_INDIRECT = 1, 2  # `traced_part` in passes/stage/paths.glsl

_KNEE = 2.0  # times white. Brighter light is denoised as its logarithm, or its noise would spread.

# A pixel's area and bilinear enlargement blur by a variance of 1/4 pixel, and `blurred` by 1/2.
_ENLARGEMENT_BLUR = 0.5

short_paths: Denoiser = partial(denoise.denoised, bands=denoise.BLUE_NOISE)


def draft_film(
    device: Device, shot: Shot, frame: tuple[int, int], plan: Plan, overrides: Mapping[str, Any]
) -> Film:
    film = Film(device, shot, plan.film_size, plan.samples, draft_of=frame, overrides=overrides)
    film.columns = plan.columns
    return film


class ObjectResidual:
    """Of `sharp.residual_shot()`. Give its `film` the plan's samples, then `probe` and `denoise`.

    Only the last waits for the driver. `white` is the radiance that is shown as white.
    """

    def __init__(
        self, device: Device, sharp: SharpLight, shot: Shot, plan: Plan, guide: Mapping[str, Any]
    ) -> None:
        self._device, self._sharp, self.plan = device, sharp, plan
        self._overrides = plan.film_uniforms(sharp.integrator.camera) | {
            "traced_part": OBJECT_ALONE,
            "hard_lights_apart": sharp.has_hard_lights_apart,
        }
        self.film = draft_film(device, shot, sharp.size, plan, {**self._overrides, **guide})
        self._probe: Target | None = None
        self.uniforms: dict[str, Any] = {}  # that pass it on
        self._textures: list[moderngl.Texture] = []

    def probe(self) -> None:
        sharp, columns = self._sharp, self.plan.columns
        if sharp.is_in_residual or sharp.is_guided:
            self._probe = Target(self._device, self.film.size, layers=3 if sharp.is_guided else 1)
            self._probe.framebuffer.viewport = (columns.start, 0, *self.plan.size)
            sharp.probe_object(self._probe, self.film, self._overrides)

    def denoise(self, white: float) -> None:
        sharp, plan = self._sharp, self.plan
        colors, coverage = means_in(self.film.target, plan)
        smooth = short_paths if sharp.has_short_paths else denoise.denoised
        self.uniforms = {"white": white, "residual_lens": plan.lookup}
        with np.errstate(all="ignore"):
            if self._probe:
                light, *features = (
                    _planes(self._probe, plan, n) for n in range(len(self._probe.textures))
                )
                # Where the sharp light is far past white its error does not show, unless it is spread.
                colors -= light[:3]
                colors /= np.maximum(light[:3].max(0) / (_KNEE * white), 1)
                if features:
                    smooth = partial(denoise.denoised_along, features[0])
                    colors /= features[1][:3]
                    self._upload("residual_features", features[0], smooth=False)
        self._upload("residual", compressed(colors, coverage, smooth, white), smooth=True)

    def release(self) -> None:
        self.film.release()
        for resource in (self._probe, *self._textures):
            if resource:
                resource.release()

    def _upload(self, name: str, planes: Floats, smooth: bool) -> None:
        self._textures.append(uploaded(self._device, planes, smooth))
        self.uniforms[name] = self._textures[-1]


def means_in(sums: Target, plan: Plan) -> tuple[Floats, Floats]:
    """Over the samples that met a surface, and the share of those."""
    planes = _planes(sums, plan)
    return planes[:3] / np.maximum(planes[3:], 1), planes[3:] / plan.samples


@np.errstate(all="ignore")
def compressed(colors: Floats, coverage: Floats, smooth: Denoiser, white: float) -> Floats:
    """Denoised, as passes/live/residual.glsl takes it."""
    broken = ~np.isfinite(colors.sum(0))
    is_shown = broken & (coverage[0] > 0)
    if broken.any():
        coverage, colors = coverage * ~broken, np.where(broken, 0, colors)
    peak = np.maximum(np.abs(colors).max(0) / (_KNEE * white), 1)
    colors = smooth(colors * ((1 + np.log(peak)) / (peak * white)), coverage)

    # Enlarged as it is, a bright reflection would spread by a whole pixel, in steps.
    colors = denoise.sharpened(colors, denoise.blurred(colors), _ENLARGEMENT_BLUR, 0.15)
    peak = np.clip(np.abs(colors).max(0) / _KNEE, 1, 10)
    colors *= np.exp(peak - 1) / peak
    planes = np.zeros((4, *colors.shape[1:]), np.float32)
    np.divide(colors, 1 + np.abs(colors).max(0), out=planes[:3])
    planes[:, is_shown] = np.nan
    return planes


def uploaded(device: Device, planes: Floats, smooth: bool = True) -> "moderngl.Texture":
    return texture_from(device, planes.transpose(1, 2, 0), smooth)


def _planes(target: Target, plan: Plan, layer: int = 0) -> Floats:
    """(4, height, width)."""
    columns = plan.columns
    return target.read(layer=layer)[:, columns.start : columns.stop].transpose(2, 0, 1).copy()
