"""A picture in the making: samples add up in a float texture."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program, known_values, material_uniforms, program
from lobelab.gpu.target import Target
from lobelab.render import sequences
from lobelab.render.camera import SLAB_HALF_WIDTH, Camera
from lobelab.render.environment_map import environment_map
from lobelab.render.guide import Guide
from lobelab.render.lighting import light_uniforms
from lobelab.render.maps import map_code, map_uniforms
from lobelab.render.meshes import mesh_buffers
from lobelab.render.program_choices import pass_choices
from lobelab.render.scene import TONEMAPS, Display, Shot
from lobelab.render.wavelengths import spectrum
from lobelab.values import Floats

BATCH = 16  # MOST_SAMPLES in passes/random.glsl

# The table of light samples is drawn afresh this often, so that its own error averages out too.
_SAMPLES_PER_TABLE = 256

# A draw call shades this many samples at most, so that it ends before a driver's watchdog fires.
_SAMPLES_PER_DRAW = 1 << 22


class Film:
    """The radiance of one shot at one size. `total` is the number of samples to come, if known.

    With `tailored`, the program is cut down to these very values; see render/program_choices.py.
    A `sketch` does without the guide, which takes a few milliseconds and pays over many samples.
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
        self._device, self._total, self._draws = device, total, 0
        self._choices = pass_choices(shot, tailored)
        self._camera = Camera.of(shot.view, size)
        self._map_code = map_code(shot, known_values(shot.material.shading) if tailored else ())
        traits = shot.material.traits
        self._fixed = light_uniforms(shot) | self._camera.uniforms()
        self._fixed |= {
            "resolution": size,
            "seed": shot.seed,
            "half_size": (SLAB_HALF_WIDTH, shot.view.thickness / 2, SLAB_HALF_WIDTH),
            "spectrum": spectrum(),
            "spectral": "dispersive" in traits,
        }
        # The samples in one draw call. Long paths get fewer, as llvmpipe caps a shader's loops.
        walks, self._mesh = self._choices["transport"] == "subsurface", None
        if isinstance(shot.view.shape, Path):
            self._mesh = shot.view.shape
            mesh_buffers(device, self._mesh)
        self.batch = 1 if walks or self._mesh else 4 if "stochastic" in traits else BATCH
        self._rows_per_draw = max(64, _SAMPLES_PER_DRAW // (size[0] * BATCH))

        self._program("preview")  # so that whatever can fail does so before there is a picture
        uniforms = self._uniforms(0)
        with ExitStack() as stack:
            if self._choices["guided"]:
                guide = Guide(device, size, None if sketch else self._program("guide"), uniforms)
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
            self._draws += 1

    def read(self) -> Floats:
        """Linear radiance, (height, width, 3)."""
        return np.asarray(self.target.read()[..., :3] / np.float32(max(self.samples, 1)))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def _program(self, name: str) -> Program:
        return program(
            self._device, name, self.shot.material.shading, self._map_code, **self._choices
        )

    def _uniforms(self, first: int) -> dict[str, Any]:
        """Textures are asked for anew each time, since the device may have let them go."""
        shot, device = self.shot, self._device
        uniforms = (
            self._fixed
            | map_uniforms(device, shot)
            | material_uniforms(device, shot.material.shading)
        )
        if shot.environment and self._choices["environment"]:
            source = environment_map(device, shot.environment)
            uniforms |= source.uniforms(shot.environment, first // _SAMPLES_PER_TABLE, shot.seed)
        return uniforms

    def _draw(self, first: int, count: int) -> None:
        seed, context = self.shot.seed, self._device.context
        jitter = sequences.pixel_offsets(first, count, self._total, seed)
        streams = [_padded(sequences.scrambled(first, count, seed, stream)) for stream in range(4)]
        draws = self._total and math.ceil(self._total / self.batch)
        uniforms = self._uniforms(first) | {
            "first_sample": first,
            "sample_count": count,
            "jitter": np.column_stack([_padded(jitter), streams[0][:, 0] / 2**32]).astype(
                np.float32
            ),
            "background_jitter": tuple(sequences.pixel_offsets(self._draws, 1, draws, seed)[0]),
            "points": np.concatenate(streams[1:3]),
            "light_points": streams[3],
        }
        if self._mesh:
            mesh = mesh_buffers(self._device, self._mesh)
            uniforms |= mesh.rasterize(self._surface, self._camera, jitter[0])

        shader, framebuffer, (width, height) = (
            self._program("preview"),
            self.target.framebuffer,
            self.size,
        )
        context.enable_only(context.BLEND)
        context.blend_func = context.ONE, context.ONE
        for top in range(0, height, self._rows_per_draw):
            framebuffer.viewport = (0, top, width, min(self._rows_per_draw, height - top))
            shader.draw(framebuffer, uniforms)
        framebuffer.viewport = (0, 0, width, height)
        context.enable_only(context.NOTHING)


def _padded(rows: Any) -> Any:
    """One batch's rows, filling a uniform array."""
    return np.resize(rows, (BATCH, rows.shape[1]))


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
