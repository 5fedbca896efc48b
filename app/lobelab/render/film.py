"""A picture in the making: samples add up in a float texture."""

from pathlib import Path
from typing import Any, Self

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program, material_uniforms, program
from lobelab.gpu.target import Target
from lobelab.render import sequences
from lobelab.render.camera import SLAB_HALF_WIDTH, Camera
from lobelab.render.lighting import BATCH, environment_map, light_uniforms, padded
from lobelab.render.maps import map_code, map_uniforms
from lobelab.render.meshes import mesh_buffers
from lobelab.render.program_choices import known_values, pass_choices
from lobelab.render.scene import TONEMAPS, Display, Shot
from lobelab.render.wavelengths import spectrum
from lobelab.values import Floats

# A draw call shades this many samples at most, so that it ends before a driver's watchdog fires.
_SAMPLES_PER_DRAW = 1 << 22


class Film:
    """The radiance of one shot at one size. `total` is the number of samples to come, if known.

    With `tailored`, the program is cut down to these very values; see render/program_choices.py.
    """

    def __init__(
        self,
        device: Device,
        shot: Shot,
        size: tuple[int, int],
        total: int | None = None,
        tailored: bool = False,
    ) -> None:
        self.shot, self.size, self.samples = shot, size, 0
        self._device, self._total, self._draws = device, total, 0
        self._choices = pass_choices(shot, tailored)
        self._camera = Camera.of(shot.view, size)
        self._map_code = map_code(shot, known_values(shot.material) if tailored else ())
        self._uniforms = (
            light_uniforms(shot)
            | self._camera.uniforms()
            | {
                "resolution": size,
                "seed": shot.seed,
                "half_size": (SLAB_HALF_WIDTH, shot.view.thickness / 2, SLAB_HALF_WIDTH),
            }
        )
        if self._choices["dispersive"]:
            self._uniforms |= {
                "spectrum": spectrum(),
                "spectral": "dispersive" in shot.material.traits,
            }
        self._prepare()
        self._surface = Target(device, size, layers=3, depth=True) if self._is_mesh else None
        self.target = Target(device, size)
        self.target.framebuffer.clear()

    @property
    def batch(self) -> int:
        """How many samples one draw call takes. Long paths get fewer: llvmpipe caps a shader's loops."""
        if self._choices["transport"] == "subsurface" or self._is_mesh:
            return 1
        return 4 if "stochastic" in self.shot.material.traits else BATCH

    def add(self, count: int) -> None:
        """Take more samples in every pixel."""
        end = self.samples + count
        while self.samples < end:
            step = min(self.batch - self.samples % self.batch, end - self.samples)
            self._draw(self.samples, step)
            self.samples += step

    def read(self) -> Floats:
        """Linear radiance, (height, width, 3)."""
        return np.asarray(self.target.read()[..., :3] / np.float32(max(self.samples, 1)))

    def release(self) -> None:
        self.target.release()
        if self._surface:
            self._surface.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    @property
    def _is_mesh(self) -> bool:
        return isinstance(self.shot.view.shape, Path)

    def _prepare(self) -> Program:
        """Load and compile all that the shot needs, or find it in the device's cache."""
        shot = self.shot
        if isinstance(shot.view.shape, Path):
            mesh_buffers(self._device, shot.view.shape)
        if shot.environment and self._choices["environment"]:
            environment_map(self._device, shot.environment)
        self._uniforms |= map_uniforms(self._device, shot)
        self._uniforms |= material_uniforms(self._device, shot.material.shading)
        return program(
            self._device, "preview", shot.material.shading, self._map_code, **self._choices
        )

    def _draw(self, first: int, count: int) -> None:
        shot, context = self.shot, self._device.context
        shader = self._prepare()
        jitter = sequences.pixel_offsets(first, count, self._total, shot.seed)
        uniforms = self._uniforms | {"first_sample": first, "sample_count": count}
        ranks = np.random.default_rng([shot.seed, first]).random(count)
        uniforms["jitter"] = padded(np.column_stack([jitter, ranks]).astype(np.float32))
        streams = [padded(sequences.scrambled(first, count, shot.seed, n)) for n in (1, 2, 3)]
        uniforms |= {"points": np.concatenate(streams[:2]), "light_points": streams[2]}
        draws = self._total and -(-self._total // self.batch)
        uniforms["background_jitter"] = tuple(
            sequences.pixel_offsets(self._draws, 1, draws, shot.seed)[0]
        )
        self._draws += 1
        if shot.environment and self._choices["environment"]:
            source = environment_map(self._device, shot.environment)
            uniforms |= source.uniforms(shot.environment, first, count, shot.seed)
        if self._surface and isinstance(shot.view.shape, Path):
            mesh = mesh_buffers(self._device, shot.view.shape)
            uniforms |= mesh.rasterize(self._surface, self._camera, jitter[0])

        width, height = self.size
        cost = count * (BATCH if self._choices["transport"] == "subsurface" else 1)
        rows = max(64, _SAMPLES_PER_DRAW // (width * cost))
        context.enable_only(context.BLEND)
        context.blend_func = context.ONE, context.ONE
        for top in range(0, height, rows):
            self.target.framebuffer.viewport = (0, top, width, min(rows, height - top))
            shader.draw(self.target.framebuffer, uniforms)
        self.target.framebuffer.viewport = (0, 0, width, height)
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
