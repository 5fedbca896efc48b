"""A mesh as a grid of distances, through which passes/stage/mesh.glsl traces the floor's rays."""

import math
from typing import Any

import numpy as np

from lobelab.gpu.device import Device
from lobelab.gpu.target import texture_from
from lobelab.values import Floats

_NODES = 1 << 20  # about; a cube gets cells of 1/100 of its side
_FINEST_CELL = 0.008  # for a flat mesh, which has next to no volume
_MARGIN = 2  # cells around the mesh
_POINTS_IN_A_CELL = 12  # for each cell's area of surface
_MOST_POINTS = 1 << 21
_LEVELS = 64  # of each of the four numbers that share a float's 24 bits
_CLEARANCE = 0.002  # above the floor, so that no two surfaces coincide

# Roberts's sequence, which covers a square evenly however many of its points are taken in a row.
_EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])


class MeshField:
    """`corners` has the position and the uv of each corner of each face: (faces, 3, 5)."""

    def __init__(self, device: Device, corners: Floats) -> None:
        lowest, highest = corners[..., :3].min((0, 1)), corners[..., :3].max((0, 1))
        cell = max(float(np.prod(highest - lowest + 0.05) / _NODES) ** (1 / 3), _FINEST_CELL)
        origin = lowest - _MARGIN * cell
        nodes = np.ceil((highest - lowest) / cell).astype(int) + 2 * _MARGIN + 1
        points, normals = _surface_points(corners, cell)
        field = _field((points[:, :3] - origin) / cell, _packed(normals, points[:, 3:]), nodes)
        across = math.ceil(math.sqrt(nodes[1] * nodes[2] / nodes[0]))
        self._texture = texture_from(device, _atlas(field, across), smooth=True)
        self.uniforms: dict[str, Any] = {
            "field": self._texture,
            "field_grid": (*origin, cell),
            "field_nodes": (*nodes, across),
            "floor_height": float(lowest[1]) - _CLEARANCE,
        }

    def release(self) -> None:
        self._texture.release()


def _surface_points(corners: Floats, cell: float) -> tuple[Floats, Floats]:
    """Evenly spread over the faces, with their uvs; and the normals there, of any length."""
    edges = corners[:, 1:] - corners[:, :1]
    normals = np.cross(edges[:, 0, :3], edges[:, 1, :3])
    running = np.cumsum(np.linalg.norm(normals, axis=-1) / 2, dtype=float)
    count = min(math.ceil(_POINTS_IN_A_CELL * running[-1] / cell**2) + 1, _MOST_POINTS)
    faces = np.searchsorted(running, (np.arange(count) + 0.5) * (running[-1] / count))
    u = (np.arange(count)[:, None] * _EVEN_STEPS % 1).astype(np.float32)
    # Unlike folding the square, this map has no seam to leave gaps along.
    reach = np.sqrt(u[:, :1])
    along = edges[faces, 0] * (1 - u[:, 1:]) + edges[faces, 1] * u[:, 1:]
    return corners[faces, 0] + reach * along, normals[faces]


def _packed(normals: Floats, uvs: Floats) -> Floats:
    """The normal's azimuth and elevation and the uv, as the digits of one whole number."""
    x, y, z = normals.T
    azimuth, elevation = np.arctan2(z, x) / (2 * np.pi), np.arctan2(y, np.hypot(x, z)) / np.pi + 0.5
    fractions = np.stack([azimuth % 1, elevation, *(uvs.T % 1)], -1)
    digits = np.minimum((fractions * _LEVELS).astype(int), _LEVELS - 1)
    return np.asarray(digits @ _LEVELS ** np.arange(4), np.float32)


def _field(points: Floats, packed: Floats, nodes: Any) -> Floats:
    """At each node, its distance from the points in cells, and what a point nearby carries.

    The distance is exact at the corners of the cells that hold a point, and too short elsewhere.
    """
    from scipy.ndimage import distance_transform_edt

    below = points.astype(int)
    within = (points - below).astype(np.float32)
    first = np.ravel_multi_index(tuple(below.T), nodes)
    squared = np.full(math.prod(nodes), np.inf, np.float32)
    carried = np.zeros_like(squared)
    for corner in np.ndindex(2, 2, 2):
        node, offset = (
            first + np.ravel_multi_index(corner, nodes),
            within - np.array(corner, np.float32),
        )
        own = np.einsum("ij,ij->i", offset, offset)
        np.minimum.at(squared, node, own)
        nearest = own == squared[node]
        carried[node[nearest]] = packed[nearest]
    is_far = np.isinf(squared).reshape(nodes)
    distance = np.where(is_far, distance_transform_edt(is_far), np.sqrt(squared).reshape(nodes))
    return np.stack([distance, carried.reshape(nodes)], -1, dtype=np.float32)


def _atlas(field: Floats, across: int) -> Floats:
    """Its level slices side by side, `across` in a row, with x to the right and z down."""
    width, height, depth, _ = field.shape
    down = math.ceil(height / across)
    whole = np.pad(field, ((0, 0), (0, down * across - height), (0, 0), (0, 0)))
    tiles = whole.reshape(width, down, across, depth, 2).transpose(1, 3, 2, 0, 4)
    return tiles.reshape(down * depth, across * width, 2)
