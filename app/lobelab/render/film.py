"""A picture in the making: samples add up in a float texture."""

import math
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program, known_values, material_uniforms, program
from lobelab.gpu.target import Target
from lobelab.render.camera import SLAB_HALF_WIDTH, Camera
from lobelab.render.environment_map import environment_map
from lobelab.render.guide import Guide, plain_guide, probed_guide
from lobelab.render.lighting import light_uniforms
from lobelab.render.maps import map_code, map_uniforms
from lobelab.render.meshes import mesh_buffers
from lobelab.render.program_choices import (
    BATCH,
    interiors_in,
    may_take_long,
    pass_choices,
    samples_in_a_draw,
)
from lobelab.render.scene import TONEMAPS, Display, Environment, Shot
from lobelab.render.sequences import pixel_offsets
from lobelab.render.stage import stage_uniforms
from lobelab.render.tiles import Tiles
from lobelab.render.wavelengths import spectrum
from lobelab.values import Floats

# The table of light samples is drawn afresh after about this many, so that its own error averages out.
_SAMPLES_PER_TABLE = 1 << 20


class Film:
    """The radiance of one shot at one size. `total` is the number of samples to come, if known.

    With `tailored`, the program is cut down to these very values; see render/program_choices.py.
    A `sketch` does without the guide's probes and the branches in glass, which pay over many samples.
    """

    def __init__(
        self,
        device: Device,
        shot: Shot,
        size: tuple[int, int],
        total: int | None = None,
        tailored: bool = False,
        sketch: bool = False,
    ) -> None:
        self.shot, self.size, self.samples = shot, size, 0
        self._device, self._total = device, total
        interiors = interiors_in(shot)
        self._shading = replace(shot.material.shading, variant=interiors.variant)
        if shot.precision:
            from lobelab.gpu.half import in_half_precision  # it loads the checker

            self._shading = in_half_precision(self._shading, "stochastic" in shot.material.traits)
        self._choices = pass_choices(shot, interiors, tailored)
        self._camera = Camera.of(shot.view, size)
        self._map_code = map_code(shot, known_values(shot.material.shading) if tailored else ())
        self._fixed = light_uniforms(shot) | self._camera.uniforms()
        self._fixed |= {
            "resolution": size,
            "seed": shot.seed,
            "half_size": (SLAB_HALF_WIDTH, shot.view.thickness / 2, SLAB_HALF_WIDTH),
            "branches": 1 if sketch else 4,
            "transparent_parts": interiors.transparent,
            "scattering_parts": interiors.scattering,
            "spectrum": spectrum(),
            "spectral": "dispersive" in shot.material.traits,
        }
        self._mesh = shot.view.shape if isinstance(shot.view.shape, Path) else None
        if self._mesh:
            mesh_buffers(device, self._mesh)
        self.batch = samples_in_a_draw(shot, self._choices)
        self._tiles = Tiles(device, size, may_take_long(shot, self._choices))

        self._program("preview")  # so that whatever can fail does so before there is a picture
        uniforms = self._uniforms(0)
        with ExitStack() as stack:
            if shot.environment and self._choices["environment"]:
                guide = self._guide(shot.environment, sketch, uniforms)
                stack.callback(guide.release)
                self._fixed |= guide.uniforms
            if self._mesh:
                self._surface = stack.enter_context(Target(device, size, layers=3, depth=True))
            self.target = stack.enter_context(Target(device, size))
            self.target.framebuffer.clear()
            self.release = stack.pop_all().close

    def add(self, count: int) -> None:
        """Take more samples in every pixel."""
        end = self.samples + count
        while self.samples < end:
            step = min(self.batch - self.samples % self.batch, end - self.samples)
            self._draw(self.samples, step)
            self.samples += step

    def read(self) -> Floats:
        """Linear radiance, (height, width, 3)."""
        pixels = self.target.read(3)
        pixels /= max(self.samples, 1)
        return pixels

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def _program(self, name: str) -> Program:
        return program(self._device, name, self._shading, self._map_code, **self._choices)

    def _guide(self, environment: Environment, sketch: bool, uniforms: dict[str, Any]) -> Guide:
        if self._choices["transport"] == "interior":  # its paths leave in every direction
            importance = environment_map(self._device, environment).importance
            return plain_guide(self._device, self.size, importance.prominence)
        if sketch or self._mesh:
            return plain_guide(self._device, self.size)
        return probed_guide(self._device, self.size, self._program("guide"), uniforms)

    def _uniforms(self, first: int) -> dict[str, Any]:
        """Textures are asked for anew each time, since the device may have let them go."""
        shot, device = self.shot, self._device
        uniforms = (
            self._fixed
            | map_uniforms(device, shot)
            | stage_uniforms(device, shot)
            | material_uniforms(device, shot.material.shading)
        )
        if shot.environment and self._choices["environment"]:
            source = environment_map(device, shot.environment)
            turn = first // min(max(_SAMPLES_PER_TABLE // math.prod(self.size), BATCH), 128)
            uniforms |= source.uniforms(shot.environment, turn, shot.seed)
        return uniforms

    def _draw(self, first: int, count: int) -> None:
        context = self._device.context
        jitter = pixel_offsets(first, count, self._total, self.shot.seed)
        uniforms = self._uniforms(first) | {
            "first_sample": first,
            "sample_count": count,
            "jitter": np.resize(jitter, (BATCH, 2)).astype(np.float32),
        }
        if self._mesh:
            mesh = mesh_buffers(self._device, self._mesh)
            uniforms |= mesh.rasterize(self._surface, self._camera, jitter[0])

        shader, framebuffer = self._program("preview"), self.target.framebuffer
        context.enable_only(context.BLEND)
        context.blend_func = context.ONE, context.ONE
        try:
            for tile in self._tiles.cover(load=count / self.batch):
                framebuffer.viewport = tile
                shader.draw(framebuffer, uniforms)
        finally:  # a user's loop may overrun
            framebuffer.viewport = (0, 0, *self.size)
            context.enable_only(context.NOTHING)


def develop(
    device: Device,
    picture: Target,
    display: Display,
    film: Film,
    other: Film | None = None,
    wipe: float | None = None,
) -> None:
    """Draw a film as sRGB. With another, show that one right of the wipe, or else the difference."""
    environment = film.shot.environment
    plain = not (environment and environment.visible and not film.shot.shows_term)
    uniforms = {
        "image": film.target.texture,
        "image_scale": 1 / max(film.samples, 1),
        "other": (other or film).target.texture,
        "other_scale": 1 / max((other or film).samples, 1),
        "comparison": 0 if other is None else 2 if wipe is None else 1,
        "wipe": wipe or 0.0,
        "gain": 2.0**display.exposure,
        "tonemap": TONEMAPS.index(display.tonemap),
        "backdrop": display.backdrop if plain else 0.0,
    }
    program(device, "display").draw(picture.framebuffer, uniforms)
