"""Runs shaders/passes/relief.glsl, for an image of the height map under each light from each view."""

from collections.abc import Iterator

import numpy as np

from lobelab.formats.btf.stack import Doubles
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import material_uniforms, program
from lobelab.gpu.target import Target, texture_from
from lobelab.material import Material
from lobelab.render.maps import map_code, map_uniforms
from lobelab.render.scene import Shot
from lobelab.values import Floats

_PIXELS_A_DRAW = 1 << 18
_TALLEST = 4096


def photographs(
    material: Material,
    heights: Floats,
    size: tuple[int, int],
    samples: int,
    lights: Doubles,
    view: Doubles,
) -> Iterator[Floats]:
    """f cos for each light, as (3, height, width), with `samples` rays each way through a texel.

    The heights are in units of the map's own cells, above the plane of the texels. Each is at the
    centre of its cell, and row 0 is the bottom.
    """
    width, height = size
    together = max(min(_PIXELS_A_DRAW // (width * height), _TALLEST // height, len(lights)), 1)
    sums = np.zeros((len(lights), height, width, 3), np.float32)
    shot, maps = Shot(material), material.active_maps
    corners = [np.roll(heights, (-y, -x), (0, 1)) for y in (0, 1) for x in (0, 1)]
    with (
        current_device() as device,
        Target(device, size) as hits,
        Target(device, (width, height * together)) as images,
    ):
        find_hits = program(device, "relief", stage="hit")
        frames = {"bumped": "normal", "turned": "rotation"}
        choices = {
            key: name in maps and name not in material.params for key, name in frames.items()
        }
        shade = program(
            device, "relief", material.shading, map_code(shot), stage="shade", **choices
        )
        patches = texture_from(device, np.stack(corners, -1), repeat=True)
        directions = texture_from(device, lights[None])
        uniforms = map_uniforms(device, shot) | material_uniforms(device, material.shading)
        uniforms |= {
            "patches": patches,
            "height_range": (float(heights.min()), float(heights.max())),
            "to_viewer": tuple(view),
            "texels": size,
            "light_directions": directions,
        }
        try:
            for offset in _rotated_grid(samples):
                find_hits.draw(hits.framebuffer, uniforms | {"within_texel": offset})
                for first in range(0, len(lights), together):
                    own = sums[first : first + together]
                    images.framebuffer.viewport = (0, 0, width, height * len(own))
                    inputs = {"hits": hits.texture, "first_light": first}
                    shade.draw(images.framebuffer, uniforms | inputs)
                    own += images.read().reshape(-1, height, width, 4)[: len(own), ..., :3]
        finally:
            patches.release()
            directions.release()
    return iter((sums / samples**2).transpose(0, 3, 1, 2))


def _rotated_grid(side: int) -> Iterator[tuple[float, float]]:
    """Places in a texel. A square grid would meet the patches at their corners, where slopes jump."""
    for i, j in np.ndindex(side, side):
        yield (i + (j + 0.5) / side) / side, (j + (side - i - 0.5) / side) / side
