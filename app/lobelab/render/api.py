"""Pictures without a window."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab import values
from lobelab.catalog.maps import Map, checked_maps
from lobelab.formats.files import PathLike
from lobelab.formats.images import png_bytes
from lobelab.formats.spectrum import Spectrum
from lobelab.gpu.device import current_device
from lobelab.gpu.returns import warn_of_returns
from lobelab.gpu.target import Target
from lobelab.material import Material, as_material
from lobelab.render.film import Film, develop
from lobelab.render.maps import warn_of_parts_frames
from lobelab.render.scene import (
    MAX_SAMPLES,
    Display,
    Environment,
    Ground,
    Light,
    Shot,
    View,
    checked_size,
)
from lobelab.render.spectral import warn_of_unused_spectra
from lobelab.values import Floats

Progress = Callable[[float], None]


def render(
    material: Material | PathLike,
    /,
    shape: str | Path | None = None,
    size: tuple[int, int] | int = (512, 512),
    light: tuple[float, float] | Light | Sequence[Light] | None = (40, 35),
    view: tuple[float, float] | None = None,
    projection: str = "perspective",
    env: Environment | PathLike | NDArray[Any] | None = None,
    samples: int = 16,
    seed: int = 0,
    *,
    zoom: float = 1.0,
    thickness: float = View.thickness,
    component: str = "all",
    maps: Mapping[str, Map | PathLike | None] | None = None,
    precision: str | None = None,
    ground: Ground | float | Sequence[float] | None = None,
    spectral: bool = False,
    illuminant: Spectrum | PathLike = "D65",
    progress: Progress | None = None,
) -> Floats:
    """Render a material with no display. See docs/rendering.md.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        shape: "sphere", "plane", "slab", "ball" (a shader ball), "fibres" (a head of hair) or a
            mesh file. By default the mesh that the material's file came with, or else
            "fibres" for a fibre's material and a sphere for any other.
        size: (width, height), or one number for both.
        light: (azimuth, elevation) in degrees, a `Light`, a list of those, or None.
        view: The camera's (azimuth, elevation). By default (0, 0); (0, 20) for the ball; and
            towards the light, from above, for a plane or a slab.
        projection: "perspective" or "orthographic".
        env: A built-in environment's name, a file, an array or an `Environment`.
        samples: For each pixel.
        seed: Chooses the noise.
        zoom: The magnification.
        thickness: Of the slab.
        component: "all", or "diffuse", "specular", "d", "g" or "f" alone.
        maps: Images by the name of a parameter, or "normal" or "rotation", over the material's own.
        precision: "half" emulates fp16 for `mediump` and the like, or for everything if there is
            none.
        ground: The albedo of an endless matte floor at y = -1, grey or RGB, or a `Ground`.
        spectral: Whether to trace wavelengths in place of RGB. See docs/spectral.md.
        illuminant: The spectrum of all light: "D65", "A", "F2", "F11" or another standard one, a black
            body like "3200K", a file, or a `Spectrum`. Without `spectral`, its colour tints the light.
        progress: Called now and then with the fraction done, from 0 to 1.

    Returns:
        Linear Rec. 709 radiance, (height, width, 3), with row 0 at the top.
    """
    shot = shot_of(
        material,
        shape,
        light,
        view,
        projection,
        env,
        seed,
        zoom,
        thickness,
        component,
        maps,
        precision,
        ground,
        spectral,
        illuminant,
    )
    return radiance([shot], size, samples, progress)


def shot_of(
    material: Material | PathLike,
    shape: str | Path | None = None,
    light: Any = (40, 35),
    view: Any = None,
    projection: str = "perspective",
    env: Any = None,
    seed: int = 0,
    zoom: float = 1.0,
    thickness: float = View.thickness,
    component: str = "all",
    maps: Any = None,
    precision: str | None = None,
    ground: Any = None,
    spectral: bool = False,
    illuminant: Any = None,
) -> Shot:
    """The shot that `render`'s arguments describe."""
    material, lights = as_material(material), _lights(light)
    if maps:
        material = material.replace(maps=checked_maps(maps))
    camera = replace(
        View.showing(material, shape, lights), projection=projection, zoom=zoom, thickness=thickness
    )
    if view is not None:
        azimuth, elevation = values.numbers("view", view, [2])
        camera = replace(camera, azimuth=azimuth, elevation=elevation)
    environment = env if env is None or isinstance(env, Environment) else Environment(env)
    component = values.one_of("component", component, material.components)
    floor = ground if ground is None or isinstance(ground, Ground) else Ground(ground)
    return Shot(
        material,
        camera,
        lights,
        environment,
        component,
        seed,
        precision,
        floor,
        spectral,
        illuminant,
    )


def radiance(
    shots: Sequence[Shot],
    size: Any,
    samples: int,
    progress: Progress | None = None,
    wipe: float | None = None,
    tailored: bool = True,
) -> Floats:
    """One shot's linear picture. Of two: the second right of the wipe, or else their difference."""
    with ExitStack() as stack:
        return combined(
            [film.read() for film in _exposed(stack, shots, size, samples, progress, tailored)],
            wipe,
        )


def combined(pictures: Sequence[Floats], wipe: float | None) -> Floats:
    first, *rest = pictures
    if not rest:
        return first
    if wipe is None:
        difference = np.abs(first - rest[0])
        difference[..., 3:] = first[..., 3:]  # any alpha
        return np.asarray(difference)
    right = (np.arange(first.shape[1]) + 0.5) / first.shape[1] > wipe
    return np.where(right[:, None], rest[0], first)


def without_background(shot: Shot) -> Shot:
    """For a picture with alpha. The environment still lights it."""
    return replace(shot, environment=shot.environment and _hidden(shot.environment))


@lru_cache(maxsize=2)  # the viewer asks in every frame, and an environment resolves its path
def _hidden(environment: Environment) -> Environment:
    return replace(environment, visible=False)


def picture(
    shots: Sequence[Shot],
    size: Any,
    samples: int,
    display: Display,
    progress: Progress | None = None,
    wipe: float | None = None,
    tailored: bool = True,
) -> NDArray[np.uint8]:
    """The same as the viewer shows it: sRGB bytes, (height, width, 3)."""
    with ExitStack() as stack:
        first, *rest = _exposed(stack, shots, size, samples, progress, tailored)
        with current_device() as device, Target(device, first.size, dtype="f1") as target:
            develop(device, target, display, first, rest[0] if rest else None, wipe)
            return target.read(3)


def thumbnail(material: Material | PathLike, /, size: int = 256) -> bytes:
    """A small picture of a material on a sphere, or on fibres, in the studio, as a notebook shows it.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        size: The width and height in pixels.

    Returns:
        The bytes of a PNG.
    """
    shot = shot_of(material, env=Environment("studio", intensity=0.8))
    return png_bytes(picture([shot], size, 32, Display(tonemap="neutral")))


def _exposed(
    stack: ExitStack,
    shots: Sequence[Shot],
    size: Any,
    samples: int,
    progress: Progress | None,
    tailored: bool,
) -> list[Film]:
    """A finished film for each shot, to be released with the stack."""
    size, samples = checked_size(size), values.whole("samples", samples, 1, MAX_SAMPLES)
    report = values.reporter(progress)
    device = stack.enter_context(current_device())
    films = [stack.enter_context(Film(device, shot, size, samples, tailored)) for shot in shots]
    for index, film in enumerate(films):
        warn_of_parts_frames(film.shot.material)
        if film.shot.spectral:
            warn_of_unused_spectra(film.shot.material)
        warn_of_returns(film.shot.material.shading)
        while film.samples < samples:
            film.add(min(film.batch, samples - film.samples))
            # Waiting here keeps the queue short, so progress is true and Ctrl-C is prompt.
            device.context.finish()
            report((index + film.samples / samples) / len(films))
        pixels = film.target.read()
        if not (finite := np.isfinite(pixels)).all():
            message = f"{film.shot.material} is not finite in {(~finite).any(-1).sum()} pixels"
            option = " --precision half" * bool(film.shot.precision)
            warnings.warn(
                f"{message}; `lobelab check{option}` shows why", RuntimeWarning, stacklevel=2
            )
    return films


def _lights(light: Any) -> tuple[Light, ...]:
    if light is None or isinstance(light, Light):
        return (light,) if light else ()
    if isinstance(light, list | tuple) and all(isinstance(item, Light) for item in light):
        return tuple(light)
    azimuth, elevation = values.numbers("light", light, [2])
    return (Light(azimuth, elevation),)
