"""A picture in the making: samples add up in a float texture."""

import math
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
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
from lobelab.render.meshes import MeshReader, mesh_buffers
from lobelab.render.program_choices import (
    BATCH,
    interiors_in,
    may_take_long,
    pass_choices,
    samples_in_a_draw,
    sharing_choices,
)
from lobelab.render.scene import Display, Environment, Shot
from lobelab.render.sequences import pixel_offsets
from lobelab.render.spectral import SpectralMaterial, color_transform, spectral_material
from lobelab.render.stage import stage_uniforms
from lobelab.render.suffixes import Suffixes, is_rough_enough
from lobelab.render.tile_lights import TileLights
from lobelab.render.tiles import Tiles
from lobelab.render.wavelengths import spectrum, wavelength_sets
from lobelab.values import Floats

# The table of light samples is drawn afresh after about this many, so that its own error averages out.
_SAMPLES_PER_TABLE = 1 << 20

# A draft changes these, and shares its programs with whole pictures.
_WHOLE_PICTURE = {"traced_part": 0, "hard_lights_apart": False, "distortion": (0.0, 0.0)}


class Integrator:
    """A shot as the passes take it, for a picture with the proportions of `frame`.

    With `tailored`, the programs are cut down to these very values; see render/program_choices.py.
    They are in RGB unless it is `spectral`, whatever the shot says, since a draft's layers are.
    """

    def __init__(
        self,
        device: Device,
        shot: Shot,
        frame: tuple[int, int],
        tailored: bool = False,
        spectral: bool = False,
    ) -> None:
        self.shot, self._device = shot, device
        interiors = interiors_in(replace(shot, material=shot.material.lean) if tailored else shot)
        self._shading = replace(shot.material.shading, variant=interiors.variant)
        self._spectral: SpectralMaterial | None = None
        if spectral:
            material = shot.material.lean if tailored else shot.material
            self._spectral = spectral_material(material, interiors.variant, frozenset(shot.maps))
            self._shading = self._spectral.shading
        if shot.precision:
            from lobelab.gpu.half import in_half_precision  # it loads the checker

            self._shading = in_half_precision(self._shading, "stochastic" in shot.material.traits)
        self.choices = pass_choices(shot, interiors, tailored) | {"spectral": spectral}
        self.camera = Camera.of(shot.view, frame)
        self._map_code = map_code(shot, known_values(shot.material.shading) if tailored else ())
        self._map_code += self._spectral.code if self._spectral else ""
        self._fixed = light_uniforms(shot) | self.camera.uniforms()
        self._fixed |= {
            "seed": shot.seed,
            **_WHOLE_PICTURE,
            "half_size": (SLAB_HALF_WIDTH, shot.view.thickness / 2, SLAB_HALF_WIDTH),
            "transparent_parts": interiors.transparent,
            "scattering_parts": interiors.scattering,
            "spectrum": spectrum(),
            "disperses": "dispersive" in shot.material.traits,
        }
        self.mesh = shot.view.shape if isinstance(shot.view.shape, Path) else None
        self.mesh_reader = MeshReader.of(shot.view, shot.material)
        if self.mesh:
            mesh_buffers(device, self.mesh, self.mesh_reader)

    def program(self, name: str, extra: str = "", **choices: Any) -> Program:
        code, chosen = self._map_code + extra, self.choices | choices
        return program(self._device, name, self._shading, code, **chosen)

    def uniforms(self, turn: int = 0) -> dict[str, Any]:
        """With that turn's table of light samples.

        Textures are asked for anew each time, since the device may have let them go.
        """
        shot, device = self.shot, self._device
        uniforms = (
            self._fixed
            | map_uniforms(device, shot)
            | stage_uniforms(device, shot)
            | material_uniforms(device, self._shading)
        )
        if self._spectral:
            sets = wavelength_sets(shot.illuminant, self._spectral.is_single)
            uniforms |= self._spectral.uniforms(device, sets)
        if shot.environment and self.choices["environment"]:
            source = environment_map(device, shot.environment)
            uniforms |= source.uniforms(shot.environment, turn, shot.seed)
        return uniforms


class Film:
    """The radiance of one shot at one size. `total` is the number of samples to come, if known.

    A draft of a larger picture takes that one's proportions, and spreads its noise for a blur to
    take out. It does without the guide's probes and the branches in glass, which pay over many samples.
    `overrides` are uniforms in place of its own, and may hold a guide that the caller keeps.
    """

    def __init__(
        self,
        device: Device,
        shot: Shot,
        size: tuple[int, int],
        total: int | None = None,
        tailored: bool = False,
        draft_of: tuple[int, int] | None = None,
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        self.shot, self.size, self.samples = shot, size, 0
        self.ahead = (0, 0)  # how many of the first rows have more samples, and how many more
        self.surface: dict[str, Any] = {}  # of a mesh, as it was last rasterised
        self._device, self._total, self._rasterised = device, total, -1
        self._integrator = integrator = Integrator(
            device, shot, draft_of or size, tailored, shot.spectral
        )
        self._fixed: dict[str, Any] = {"resolution": size, "branches": 1 if draft_of else 4}
        self._fixed["interleaved"] = total if draft_of and total else 0
        self._fixed |= overrides or {}
        self.columns = range(size[0])  # those that are drawn
        self._shared: TileLights | Suffixes | None = None
        if tailored and total:
            integrator.choices |= sharing_choices(shot, integrator.choices, size, total)
            if integrator.choices["shared_suffixes"]:
                is_rough = is_rough_enough(device, size, integrator.program, self._uniforms(0))
                integrator.choices["shared_suffixes"] = is_rough
        self.batch = samples_in_a_draw(shot, integrator.choices)
        self._tiles = Tiles(device, size, may_take_long(shot, integrator.choices))

        integrator.program("preview")  # so that whatever can fail does so before there is a picture
        uniforms = self._uniforms(0)
        with ExitStack() as stack:
            if total and integrator.choices.get("tile_lights"):
                self._shared = TileLights(device, size, total, integrator.program, uniforms)
                self.batch = samples_in_a_draw(shot, integrator.choices, self._shared.most_samples)
            elif (
                shot.environment
                and integrator.choices["environment"]
                and "guide" not in self._fixed
            ):
                guide = self._guide(shot.environment, draft_of is not None, uniforms)
                stack.callback(guide.release)
                self._fixed |= guide.uniforms
            if total and integrator.choices.get("shared_suffixes"):
                self._shared = Suffixes(device, size, total, integrator.program)
            if self._shared:
                stack.callback(self._shared.release)
                self._fixed |= self._shared.uniforms
            if integrator.mesh:
                self._surface = stack.enter_context(Target(device, size, layers=3, depth=True))
            self.target = stack.enter_context(Target(device, size))
            self.target.framebuffer.clear()
            self.release = stack.pop_all().close

    def add(self, count: int, rows: range | None = None) -> None:
        """Take more samples in every pixel, or in a band of rows. The bands come in order."""
        rows = rows or range(self.size[1])
        first, end = self.samples, self.samples + count
        while first < end:
            step = min(self.batch - first % self.batch, end - first)
            self._draw(first, step, rows)
            first += step
        if rows.stop < self.size[1]:
            self.ahead = (rows.stop, count)
        else:
            self.samples, self.ahead = end, (0, 0)

    def read(self, channels: int = 3) -> Floats:
        """Linear radiance, (height, width, channels). A fourth is the share that met a surface."""
        pixels = self.target.read(channels)
        pixels /= max(self.samples, 1)
        if (transform := color_transform(self.shot)) is not None:
            pixels[..., :3] = pixels[..., :3] @ transform.T
        return pixels

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def _guide(self, environment: Environment, is_draft: bool, uniforms: dict[str, Any]) -> Guide:
        integrator = self._integrator
        # These paths leave in every direction.
        if integrator.choices["transport"] == "interior" or self.shot.has_fibres:
            importance = environment_map(self._device, environment).importance
            return plain_guide(self._device, self.size, importance.prominence)
        if is_draft or integrator.mesh:
            return plain_guide(self._device, self.size)
        return probed_guide(self._device, self.size, integrator.program("guide"), uniforms)

    def _uniforms(self, first: int) -> dict[str, Any]:
        turn = first // min(max(_SAMPLES_PER_TABLE // math.prod(self.size), BATCH), 128)
        uniforms = self._integrator.uniforms(turn) | self._fixed
        if self._shared:
            self._shared.refresh(turn, uniforms)
        return uniforms

    def _draw(self, first: int, count: int, rows: range) -> None:
        context, integrator = self._device.context, self._integrator
        lattice = isinstance(self._shared, TileLights)
        jitter = pixel_offsets(first, count, self._total, self.shot.seed, lattice)
        uniforms = self._uniforms(first) | {
            "first_sample": first,
            "sample_count": count,
            "jitter": np.resize(jitter, (BATCH, 2)).astype(np.float32),
        }
        if integrator.mesh and self._rasterised != first:
            mesh = mesh_buffers(self._device, integrator.mesh, integrator.mesh_reader)
            self.surface = mesh.rasterize(self._surface, integrator.camera, jitter[0])
            self._rasterised = first
        uniforms |= self.surface

        shader, framebuffer = integrator.program("preview"), self.target.framebuffer
        context.enable_only(context.BLEND)
        context.blend_func = context.ONE, context.ONE
        try:
            for tile in self._tiles.cover(count / self.batch, rows, self.columns):
                framebuffer.viewport = tile
                shader.draw(framebuffer, uniforms)
        finally:  # a user's loop may overrun
            framebuffer.viewport = (0, 0, *self.size)
            context.enable_only(context.NOTHING)


@dataclass(frozen=True, eq=False)
class Layer:
    """Radiance from elsewhere, which `develop` takes as it does a film."""

    shot: Shot | None
    target: Target
    samples: int = 1
    ahead: tuple[int, int] = (0, 0)


def develop(
    device: Device,
    picture: Target,
    display: Display,
    film: Film | Layer,
    other: Film | Layer | None = None,
    wipe: float | None = None,
    alpha: bool = False,
) -> None:
    """Draw a film as sRGB. With another, show that one right of the wipe, or else the difference.

    With `alpha`, the film has no background, and the picture is transparent there.
    """
    environment = film.shot.environment if film.shot and not film.shot.shows_term else None
    plain = not (alpha or (environment and environment.visible))
    uniforms = {
        "image": film.target.texture,
        "image_samples": (max(film.samples, 1), *film.ahead),
        "other": (other or film).target.texture,
        "other_samples": (max((other or film).samples, 1), *(other or film).ahead),
        "wipe": wipe or 0.0,
        "gain": 2.0**display.exposure,
        "backdrop": display.backdrop if plain else 0.0,
    }
    transforms = [color_transform(f.shot) if f.shot else None for f in (film, other or film)]
    for name, transform in zip(("image_transform", "other_transform"), transforms, strict=True):
        uniforms[name] = tuple((np.eye(3) if transform is None else transform).T.flat)
    comparison = "none" if other is None else "difference" if wipe is None else "wiped"
    choices = {"tonemap": display.tonemap, "comparison": comparison, "transparent": alpha}
    choices["relit"] = any(transform is not None for transform in transforms)
    program(device, "display", None, "", **choices).draw(picture.framebuffer, uniforms)
