"""Draws the light that needs no random numbers, on the object and the ground, and adds the residual."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lobelab.catalog.parameters import Parameter
from lobelab.gpu.device import Device
from lobelab.gpu.programs import Program, program
from lobelab.gpu.target import Target, texture_from
from lobelab.render.api import without_background
from lobelab.render.film import Film, Integrator
from lobelab.render.lighting import light_uniforms
from lobelab.render.live.lobes import Highlight, highlight_of
from lobelab.render.live.prefiltered import planar_prefiltered, prefiltered
from lobelab.render.live.silhouette import CORNERS, Silhouette, jitter_of
from lobelab.render.maps import btfs_in, mapped_parameter
from lobelab.render.scene import Light, Shot
from lobelab.render.sequences import pixel_offsets

Uniforms = Mapping[str, Any]

# Light that is divided by a mapped colour has a floor under that, since a dark surface still shines.
_SHINE = 0.15

# Each property of a lobe holds up to the first number, and is gone at the second.
_MIRROR_PIXELS = (1.0, 2.0)  # of blur
_NARROW = (0.11, 0.15)  # radians
_ROUND = (1.7, 2.5)  # its reach over its radius

_BROAD_PIXELS = 25  # a highlight of this radius has no detail that the small layer lacks
_PIXEL_BLUR = 0.5  # as a lobe's radius, in pixels

_INSET_PIXELS = 0.7  # from the silhouette to the last ray, for a pixel that it cuts

_CENTRE = {"sample_count": 1, "jitter": jitter_of(0.5)}
_WITHIN_PIXEL = pixel_offsets(0, 4, 4, 0).astype(np.float32)


class SharpLight:
    """Of one shot, for a picture of one size. A `guided` one has creases or maps."""

    def __init__(self, device: Device, shot: Shot, silhouette: Silhouette) -> None:
        self._device, self._silhouette, self.shot = device, silhouette, shot
        self.size = size = silhouette.edges.size
        self.integrator = Integrator(device, shot, size)
        choices = self.integrator.choices
        is_textured = bool(shot.maps or btfs_in(shot.material))
        self.is_guided = is_textured or choices["shape"] not in ("sphere", "plane")
        is_concave = choices["shape"] == "ball" or shot.has_fibres
        self.has_short_paths = choices["transport"] == "surface" and not is_concave
        is_mat = shot.has_fibres and choices["shape"] != "fibres" and not shot.shows_term
        is_noisy = "stochastic" in shot.material.traits or is_mat  # whose light is all a walk's
        self._has_highlights = choices["lights"] and not is_noisy
        self._is_planar = choices["shape"] == "plane" and not choices["bumped"]
        self._feature_code = _feature_code(shot)
        self._on_object(False)  # so that whatever can fail does so before there is a picture

        has_lobes = choices["transport"] != "subsurface" and not (is_noisy or shot.shows_term)
        has_lobes &= not shot.has_fibres
        needs_width = has_lobes and (choices["environment"] or choices["sized_lights"])
        self.highlight = highlight_of(shot.material) if needs_width else Highlight()
        # A map of anything but a colour or the normal may widen the lobe from place to place.
        self._may_be_polished = needs_width and not _mapped(shot, colors=False)
        self._lobe = self._lobe_uniforms(self.highlight)
        self.polish = self._lobe["polish"]
        is_broad = needs_width and self.highlight.width > _BROAD_PIXELS * self._lobe["pixel_angle"]
        self.may_be_steep = not (is_broad and self.has_short_paths) or choices["dirac"]

    @property
    def has_hard_lights_apart(self) -> bool:
        """What the lights without size give to the surface that is seen leaves no residual."""
        choices = self.integrator.choices
        has_paths = choices["transport"] != "surface" or choices["media"] or self.shot.has_fibres
        has_wavelengths = choices["dispersive"] or self.shot.spectral
        return bool(self._has_highlights and not (has_paths or has_wavelengths))

    def residual_shot(self) -> Shot | None:
        """Without the lights that leave no residual, or None if there is no light besides."""
        shot = self.shot
        if shot.shows_term:
            return None
        if self.has_hard_lights_apart and not shot.is_staged:
            shot = replace(shot, lights=soft_lights(shot))
        return without_background(shot) if shot.lights or shot.environment else None

    @property
    def is_in_residual(self) -> bool:
        """Whether a film of that shot has any of this light, which must then be taken from it."""
        lights = soft_lights(self.shot) if self.has_hard_lights_apart else self.shot.lights
        return bool(lights or self.integrator.choices["dirac"] or self.polish)

    def draw_object(self, target: Target, residual: Uniforms) -> None:
        """At the picture's size or a smaller one, within the target's viewport."""
        near_edges = 0.5 + CORNERS if self.integrator.mesh else _WITHIN_PIXEL
        pixel = 2 * self.integrator.camera.half_extent[1] / self.size[1]
        inset = 0.0 if self.is_guided else _INSET_PIXELS * pixel
        uniforms = {"edge_jitter": near_edges, "probing": False, "inset": inset}
        self._draw_on_object(
            self.polish > 0,
            target,
            {**_CENTRE, **uniforms, **self._silhouette.surface, **residual},
        )

    def compile_ahead(self) -> None:
        """What a drag to another roughness will need. A driver may wait for a first draw to compile."""
        if self._may_be_polished:
            with Target(self._device, (1, 1)) as target:
                self._draw_on_object(
                    not self.polish, target, {**_CENTRE, **self._silhouette.surface}
                )

    def draw_ground(self, target: Target, residual: Uniforms, samples: int) -> None:
        """Its direct light and its albedo, in two layers."""
        uniforms = {"sky": self._silhouette.sky.target.texture, **_places(samples, 0), **residual}
        self._draw(self._on_ground(probing=False, antialiased=samples > 1), target, uniforms)

    def trace_ground(self, target: Target, samples: int) -> None:
        """The sums of the soft light that reaches a white floor directly, and of the floor's hits."""
        lights = light_uniforms(replace(self.shot, lights=soft_lights(self.shot, given=False)))
        uniforms = {**lights, **_places(samples, self.shot.seed), "interleaved": samples}
        self._draw(self._on_ground(probing=True), target, uniforms)

    def probe_object(self, target: Target, film: Film, overrides: Uniforms) -> None:
        """The sharp light alone, as the mean over those of a film's samples that met the object."""
        uniforms = light_uniforms(film.shot) | film.surface | _places(film.samples, film.shot.seed)
        self._draw_on_object(self.polish > 0, target, {**uniforms, **overrides, "probing": True})

    def _draw_on_object(self, polished: bool, target: Target, uniforms: Uniforms) -> None:
        uniforms = {**uniforms, "silhouette": self._silhouette.edges.texture}
        if polished and (environment := self.shot.environment):
            if self._is_planar:
                planar = planar_prefiltered(self._device, environment)
                uniforms = {**uniforms, **planar.uniforms(self.highlight.radius)}
            else:
                uniforms = {**uniforms, **prefiltered(self._device, environment).uniforms}
        self._draw(self._on_object(polished), target, uniforms)

    def _draw(self, shader: Program, target: Target, uniforms: Uniforms) -> None:
        defaults = self._device.cached("", lambda: _Blanks(self._device), "blanks", 1).uniforms
        values = {"resolution": target.size, "white": 1.0, "inset": 0.0, **self._lobe}
        shader.draw(
            target.framebuffer, {**self.integrator.uniforms(), **defaults, **values, **uniforms}
        )

    def _lobe_uniforms(self, highlight: Highlight) -> dict[str, float]:
        shape, camera = self.shot.view.shape, self.integrator.camera
        # How far a reflected ray turns from one pixel to the next, in the middle of the picture.
        # A sphere adds twice the turn of its normal, and is 3 radii from the camera.
        is_flat = shape in ("plane", "slab")
        turning = 1 if is_flat else 2 if camera.orthographic else 7
        pixel = turning * 2 * camera.half_extent[1] / self.size[1]

        as_mirror = _falling(highlight.reach / pixel, _MIRROR_PIXELS)
        as_gloss = _falling(highlight.reach, _NARROW)
        as_gloss *= _falling(highlight.reach / highlight.radius, _ROUND)
        # The ball hides part of what it reflects, which would show as a hard edge in a wider lobe.
        as_gloss *= shape != "ball" and self.shot.environment is not None
        return {
            "peak_radius": highlight.radius,
            "peak_to_albedo": highlight.peak_to_albedo,
            "polish": max(as_mirror, as_gloss) * self._may_be_polished,
            "mirrors_lights": as_mirror * self._may_be_polished,
            "pixel_angle": pixel,
            "pixel_blur": 0 if is_flat else pixel * _PIXEL_BLUR,
        }

    def _on_object(self, polished: bool) -> Program:
        choices = {"guided": self.is_guided, "lights": self._has_highlights, "polished": polished}
        return self.integrator.program("live/draft", self._feature_code, **choices)

    def _on_ground(self, probing: bool, antialiased: bool = False) -> Program:
        shape = self.integrator.choices["shape"]
        lights = any(not light.size_for(self.shot.material) for light in self.shot.lights)
        # A size that is given may be dragged to 0.
        lights |= any(light.size is not None for light in self.shot.lights)
        choices = {"lights": lights, "antialiased": antialiased}
        if probing:
            is_soft = bool(soft_lights(self.shot))
            choices = {"lights": is_soft, "sized_lights": is_soft, "probing": True}
            choices["environment"] = self.shot.environment is not None
        return program(self._device, "live/ground", None, "", shape=shape, **choices)


def soft_lights(shot: Shot, given: bool = True) -> tuple[Light, ...]:
    """Those with a size. A `given` size of 0 counts too, or a drag from 0 would need another program."""
    return tuple(
        light
        for light in shot.lights
        if light.size_for(shot.material) or (given and light.size is not None)
    )


class _Blanks:
    """Black textures of the same kinds as the real ones. llvmpipe compiles anew for another kind."""

    def __init__(self, device: Device) -> None:
        self._residual = texture_from(device, np.zeros((3, 3, 4)), smooth=True)
        self._features = texture_from(device, np.zeros((3, 3, 4)))
        self.uniforms = {
            "residual": self._residual,
            "residual_features": self._features,
            "residual_lens": (1.0, 1.0, 0.0),
        }

    def release(self) -> None:
        for resource in (self._residual, self._features):
            resource.release()


def _falling(value: float, between: tuple[float, float]) -> float:
    return float(np.interp(value, between, (1, 0)))


@lru_cache(maxsize=32)
def _places(samples: int, seed: int) -> dict[str, Any]:
    return {"sample_count": samples, "jitter": jitter_of(pixel_offsets(0, samples, samples, seed))}


def _mapped(shot: Shot, colors: bool) -> dict[str, Parameter]:
    """The parameters that have maps: the colours, or the others."""
    found = {name: mapped_parameter(shot.material, name) for name in shot.maps}
    return {name: p for name, p in found.items() if p and (p.kind == "color") == colors}


def _feature_code(shot: Shot) -> str:
    """What the maps do to the parameters, as one colour to divide the light by and one number."""
    colors = [f"abs(p.{name})" for name in _mapped(shot, colors=True)]
    if btfs_in(shot.material):  # its colour when lit and seen head on
        colors.append("3.0 * brdf_eval(p, vec3(0.0, 0.0, 1.0), vec3(0.0, 0.0, 1.0))")
    numbers = ["0.0"]
    for name, parameter in _mapped(shot, colors=False).items():
        first = f"p.{name}" + ".x" * (parameter.width > 1)
        numbers.append(f"{first} / {float(parameter.high - parameter.low) or 1.0!r}")
    color = f"{' + '.join(colors)} + {_SHINE}" if colors else "vec3(1.0)"
    return (
        f"\nvec3 mapped_color(brdf_Params p) {{ return {color}; }}"
        f"\nfloat mapped_numbers(brdf_Params p) {{ return {' + '.join(numbers)}; }}"
    )
