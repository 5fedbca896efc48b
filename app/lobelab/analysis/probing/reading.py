"""Asks the shader what one pixel sees."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lobelab import values
from lobelab.analysis.formulas.plain import plain
from lobelab.analysis.formulas.sheet import factor_of
from lobelab.analysis.probing.result import Probe
from lobelab.catalog.link import link
from lobelab.formats.files import PathLike
from lobelab.gpu.device import Device, current_device
from lobelab.gpu.programs import material_uniforms, program
from lobelab.gpu.target import Target, texture_from
from lobelab.material import Material
from lobelab.render.api import shot_of
from lobelab.render.camera import SLAB_HALF_WIDTH, Camera, direction
from lobelab.render.maps import map_code, map_uniforms
from lobelab.render.meshes import MeshBuffers, MeshReader, mesh_buffers
from lobelab.render.program_choices import interiors_in, pass_choices
from lobelab.render.scene import Shot, checked_size

_QUANTITIES = (
    *("position", "normal", "wi", "wo", "value", "diffuse", "specular"),
    *("d", "g", "f", "factor", "mirrored", "passed"),
)
_USUAL_FACTOR = "1 / (4 (n·l) (n·v))"


def probe(
    material: Material | PathLike,
    /,
    pixel: tuple[int, int],
    shape: str | Path | None = None,
    size: tuple[int, int] | int = (512, 512),
    light: Any = (40, 35),
    view: tuple[float, float] | None = None,
    projection: str = "perspective",
    **settings: Any,
) -> Probe | None:
    """The directions and terms that `render` sees at the centre of one pixel. See docs/mathematics.md.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        pixel: (x, y), from the top left.
        shape, size, view, projection: As for `render`.
        light: As for `render`. Of several lights it takes the first; with none, the mirror
            direction.
        **settings: `zoom`, `thickness`, `maps` and `precision`, as for `render`.

    Returns:
        A `Probe`, or None if the pixel is not on the material.
    """
    return probe_shot(shot_of(material, shape, light, view, projection, **settings), size, pixel)


def probe_shot(shot: Shot, size: Any, pixel: Any) -> Probe | None:
    size = checked_size(size)
    x, y = (
        values.whole(f"the pixel's {axis}", place, 0, side - 1)
        for axis, place, side in zip("xy", values.numbers("pixel", pixel, [2]), size, strict=True)
    )
    with current_device() as device:
        return read_probe(device, shot, size, (x + 0.5, y + 0.5))


def read_probe(
    device: Device,
    shot: Shot,
    size: tuple[float, float],
    point: tuple[float, float],
    light: int = 0,
) -> Probe | None:
    """At any point of the picture, in pixels. `light` is an index into the shot's."""
    material = shot.material
    terms = [name for name in "dgf" if name in material.components]
    declared = factor_of(material) if "factor" in link(material.variant).provides else None
    choices = pass_choices(shot, interiors_in(shot), tailored=False)
    choices = {name: choices[name] for name in ("shape", "bumped", "turned")}
    choices |= {f"has_{name}": name in terms for name in "dgf"} | {"has_factor": bool(declared)}
    shading = material.shading
    if shot.precision:
        from lobelab.gpu.half import in_half_precision  # it loads the checker

        shading = in_half_precision(shading, "stochastic" in material.traits)

    camera = Camera.of(shot.view, size)
    uniforms = camera.uniforms() | map_uniforms(device, shot) | material_uniforms(device, shading)
    uniforms |= {
        "resolution": size,
        "pixel": point,
        "light": _light(shot, light),
        "half_size": (SLAB_HALF_WIDTH, shot.view.thickness / 2, SLAB_HALF_WIDTH),
    }
    shader, width = program(device, "probe", shading, map_code(shot), **choices), len(_QUANTITIES)
    with ExitStack() as stack:
        if isinstance(shot.view.shape, Path):
            mesh = mesh_buffers(device, shot.view.shape, MeshReader.of(shot.view, shot.material))
            for name, texel in _mesh_at(device, mesh, camera, size, point).items():
                uniforms[name] = texture_from(device, np.tile(texel, (1, width, 1)))
                stack.callback(uniforms[name].release)
        target = stack.enter_context(Target(device, (width, 1)))
        shader.draw(target.framebuffer, uniforms)
        texels = target.read()[0]
    if not texels[0, 3]:
        return None

    found: dict[str, Any] = dict(zip(_QUANTITIES, texels[:, :3].astype(float), strict=True))
    each_term = {name: found.pop(name) for name in "dgf"}
    found["terms"] = {name.upper(): each_term[name] for name in terms}
    if "specular" not in material.components:
        found["diffuse"] = found["specular"] = None
    if not (declared or len(terms) == 3) or min(found["wi"][2], found["wo"][2]) <= 0:
        found["factor"] = None
    name = plain(declared.row) if declared else _USUAL_FACTOR
    return Probe(**found, factor_name=name, has_light=bool(shot.lights))


def _light(shot: Shot, index: int) -> tuple[float, ...]:
    if not shot.lights:
        return 0, 0, 0, -1
    light = shot.lights[index]
    axis = direction(light.azimuth, light.elevation)
    return (*axis, 0) if light.kind == "directional" else (*(axis * light.distance), 1)


def _mesh_at(
    device: Device,
    mesh: MeshBuffers,
    camera: Camera,
    size: tuple[float, float],
    point: tuple[float, float],
) -> dict[str, Any]:
    """The texels that a picture's rasteriser would have there, from a frame of that one pixel."""
    narrow = replace(camera, half_extent=tuple(np.divide(camera.half_extent, size)))
    offset = np.subtract(point, np.divide(size, 2)) + 0.5
    with Target(device, (1, 1), layers=3, depth=True) as target:
        textures = mesh.rasterize(target, narrow, offset)
        return {name: np.frombuffer(t.read(), np.float32) for name, t in textures.items()}
