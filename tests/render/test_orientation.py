"""Which way things face: textures, tangents and the two sides of a mesh."""

import numpy as np
import pytest
from PIL import Image

from lobelab import Map, Material, render

HEAD_ON = {"size": 8, "view": (0, 0), "projection": "orthographic", "samples": 1}
WHITE = Material("lambert", albedo=1)

# The highlight is long along the tangent, so it is bright only for a light that lies along it.
STREAK = Material("gold", roughness=(0.7, 0.2))
UP_RIGHT, UP_LEFT = (30, 26.565), (-30, 26.565)  # on the picture's diagonals

LAYOUTS = {"plain": (1, 1), "mirrored in u": (-1, 1), "mirrored in v": (1, -1), "turned": (-1, -1)}
each_layout = pytest.mark.parametrize(("u_sign", "v_sign"), LAYOUTS.values(), ids=LAYOUTS)


@pytest.fixture
def png(tmp_path):
    def save(pixels):
        Image.fromarray(np.array(pixels, np.uint8)).save(tmp_path / "map.png")
        return tmp_path / "map.png"

    return save


@pytest.fixture
def quad(tmp_path):
    """A square that faces +z, whose u grows along x and v along y, times the given signs."""

    def save(u_sign=1, v_sign=1):
        corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
        lines = [f"v {x} {y} 0" for x, y in corners]
        lines += [f"vt {0.5 + 0.5 * u_sign * x} {0.5 + 0.5 * v_sign * y}" for x, y in corners]
        lines += ["vn 0 0 1", "f 1/1/1 2/2/1 3/3/1 4/4/1"]
        (tmp_path / "quad.obj").write_text("\n".join(lines))
        return tmp_path / "quad.obj"

    return save


def streak_rises_to_the_right(shape, png):
    """With an eighth of a turn in the rotation map."""
    maps = {"rotation": Map(png([[255]]), range=(0, 0.125))}
    right, left = (
        render(STREAK, shape, light=light, maps=maps, **HEAD_ON)[3:5, 3:5].mean()
        for light in (UP_RIGHT, UP_LEFT)
    )
    assert max(right, left) > 10 * min(right, left)
    return right > left


def test_a_rotation_map_turns_the_tangent_anticlockwise(png):
    assert streak_rises_to_the_right("sphere", png)


@each_layout
def test_on_a_mesh_it_turns_from_u_towards_v(png, quad, u_sign, v_sign):
    assert streak_rises_to_the_right(quad(u_sign, v_sign), png) == (u_sign == v_sign)


@each_layout
@pytest.mark.parametrize("side", [1, -1], ids=["front", "back"])
def test_a_normal_map_tilts_red_along_u_and_green_along_v(png, quad, u_sign, v_sign, side):
    texel = np.array([170, 200, 218])
    x, y, z = (2 * texel / 255 - 1) * (u_sign, v_sign, side)
    along_it = np.degrees([np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))]).tolist()
    options = HEAD_ON | {"view": (90 - 90 * side, 0), "maps": {"normal": png([[texel]])}}
    image = render(WHITE, quad(u_sign, v_sign), light=along_it, **options)
    assert image[4, 4] == pytest.approx(1, abs=1e-3)


def test_the_back_of_a_face_shades_as_its_front_does(quad):
    image = render(WHITE, quad(), light=(120, 0), **HEAD_ON | {"view": (180, 0)})
    assert image[4, 4] == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("shape", ["sphere", "slab"])
def test_a_map_is_neither_mirrored_nor_upside_down(png, shape):
    maps = {"albedo": png(np.kron([[255, 0], [0, 0]], np.ones((16, 16))))}
    image = render(WHITE, shape, light=(0, 0), thickness=2, maps=maps, **HEAD_ON)[..., 0]
    assert (image[np.ix_([2, 5], [2, 5])] > 0).tolist() == [[True, False], [False, False]]
