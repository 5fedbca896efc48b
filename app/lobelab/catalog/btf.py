"""A compressed BTF as the textures and constants of shaders/measured/btf.glsl."""

import numpy as np
from numpy.typing import NDArray

from lobelab.catalog.source import Table
from lobelab.formats.btf.compression import GROUP, Btf, atlas_shape, texture_bytes
from lobelab.formats.btf.stack import Doubles, angles_of
from lobelab.formats.measured.cells import Constant, Measured, new_cells

_START_GRID = 32  # cells a side, each of which names the triangle at its centre
_RIM_RADIUS = 1.2  # the horizon is at 1, and stays inside a ring whose gaps are under 60 degrees
_RIM_AZIMUTHS, _RIM_GAP = 12, 20.0  # spare ones, and how far in degrees from any other they count
_OUTERMOST = 3.0  # degrees within which a direction is on the last ring


def as_measured(btf: Btf, options: tuple[str, ...]) -> tuple[Measured, Table]:
    """With the atlas of the texels' weights. `options` are those that its reader takes."""
    groups, views, lights = btf.basis.shape[:3]
    pairs = np.zeros((views, lights, 1 + 3 * groups, 4), np.float32)
    pairs[:, :, 0, :3] = btf.mean
    pairs[:, :, 1:] = btf.basis.transpose(1, 2, 0, 3, 4).reshape(views, lights, -1, GROUP)
    parts = [_triangulation(btf.lights), _triangulation(btf.views), pairs.reshape(-1, 4)]
    starts = np.cumsum([0, *map(len, parts)]).tolist()
    cells = new_cells(starts[-1], 4)
    cells[: starts[-1]] = np.concatenate(parts)
    constants: dict[str, Constant] = {
        "START_GRID": _START_GRID,
        "LIGHT_TRIANGLES": starts[0],
        "VIEW_TRIANGLES": starts[1],
        "PAIRS": starts[2],
        "LIGHTS": lights,
        "GROUPS": groups,
        "TEXELS": btf.size,
        "ATLAS": atlas_shape(views * groups, btf.size),
    }
    about = f"A bidirectional texture function: {views * lights:,} images, by light and view."
    measured = Measured("btf", about, cells, constants, False, facts=facts_of(btf), options=options)
    return measured, Table(_atlas(btf), smooth=True)


def facts_of(btf: Btf) -> dict[str, str]:
    groups, views, lights = btf.basis.shape[:3]
    steepest = max(angles_of(vectors)[:, 0].max() for vectors in (btf.lights, btf.views))
    mebibytes = texture_bytes(lights, views, btf.size, groups) / 2**20
    return {
        **btf.facts,
        "directions": f"{lights} of the light and {views} of the view, to {steepest:.3g} degrees "
        "from the normal",
        "compressed": f"{btf.size[0]}x{btf.size[1]} texels with {GROUP * groups} components for "
        f"each view, in {mebibytes:.1f} MiB",
        "error": f"{btf.errors[-1]:.1%} (RMS, relative to the images)",
    }


def _atlas(btf: Btf) -> NDArray[np.uint8]:
    """A tile for each group of each view. Its border is the far side, so that filtering wraps."""
    groups, views, height, width, _ = btf.weights.shape
    columns, rows = atlas_shape(views * groups, btf.size)
    atlas = np.zeros((rows, height + 2, columns, width + 2, GROUP), np.uint8)
    for view, group in np.ndindex(views, groups):
        row, column = divmod(view * groups + group, columns)
        atlas[row, :, column] = np.pad(btf.weights[group, view], ((1, 1), (1, 1), (0, 0)), "wrap")
    return atlas.reshape(rows * (height + 2), -1, GROUP)


def _triangulation(directions: Doubles) -> Doubles:
    """Cells: the start grid, then four for each triangle, as `blend_of` in the shader reads them.

    In the stereographic plane a Delaunay triangulation is also the sphere's.
    """
    from scipy.spatial import Delaunay

    rim = _rim_azimuths(directions)
    outward = np.stack([np.cos(rim), np.sin(rim)], 1)
    points = directions[:, :2] / (1 + directions[:, 2:])
    nearest = np.linalg.norm(outward[:, None] - points, axis=-1).argmin(1)
    mesh = Delaunay(np.concatenate([points, _RIM_RADIUS * outward]))
    triangles = np.zeros((len(mesh.simplices), 4, 4))
    matrices, origins = mesh.transform[:, :2], mesh.transform[:, 2]
    triangles[:, :2, :2] = matrices
    triangles[:, :2, 2] = -np.einsum("tij,tj->ti", matrices, origins)
    triangles[:, 2, :3] = mesh.neighbors
    triangles[:, 3, :3] = np.concatenate([np.arange(len(points)), nearest])[mesh.simplices]

    side = (np.arange(_START_GRID) + 0.5) * 2 / _START_GRID - 1
    centres = np.stack(np.meshgrid(side, side), -1).reshape(-1, 2)
    centres /= np.maximum(np.linalg.norm(centres, axis=1, keepdims=True), 1)
    starts = np.zeros((len(centres), 4))
    starts[:, 0] = mesh.find_simplex(centres)
    return np.concatenate([starts, np.nan_to_num(triangles).reshape(-1, 4)])


def _rim_azimuths(directions: Doubles) -> Doubles:
    """Of points beyond the horizon, which repeat the nearest direction: one behind each of the last ring."""
    theta, phi = angles_of(directions).T
    own = np.unique(phi[theta > theta.max() - _OUTERMOST].round(3) % 360)
    spare = np.arange(_RIM_AZIMUTHS) * 360 / _RIM_AZIMUTHS
    gaps = np.abs((spare[:, None] - own + 180) % 360 - 180).min(1)
    return np.asarray(np.radians([*own, *spare[gaps > _RIM_GAP]]))
