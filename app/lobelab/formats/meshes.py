"""OBJ, PLY and glTF meshes through trimesh, made ready to shade."""

import io
import json
import logging
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats.files import as_path, check_readable, read_bytes, stamp
from lobelab.formats.mesh_text import damaged, plain_obj, plain_ply
from lobelab.spectra import Doubles

SUFFIXES = (".obj", ".ply", ".gltf", ".glb")
MAX_FILE_BYTES = 256 << 20
MAX_TRIANGLES = 4_000_000

# Where the file has no normals, faces that meet at more than this keep a hard edge.
_CREASE = np.cos(np.radians(60))


@dataclass(frozen=True)
class Mesh:
    """Centred and scaled to fit the unit sphere. Every array has a row for each corner of a face."""

    positions: Doubles
    normals: Doubles
    tangents: Doubles  # w is -1 where the texture is mirrored
    uvs: Doubles


def read_mesh(path: Path) -> Mesh:
    if path.suffix.lower() not in SUFFIXES:
        raise LobelabError(f"{path} is not a mesh that Lobelab reads; use {', '.join(SUFFIXES)}")
    check_readable(path, MAX_FILE_BYTES)
    with np.errstate(all="ignore"):
        corners = _load_corners(path)
        positions = corners[..., :3]
        area = np.linalg.norm(_face_normals(positions), axis=-1)
    if broken := int((~np.isfinite(positions).all((1, 2))).sum()):
        message = f"{path}: {broken} triangles with NaN or infinite corners were left out"
        warnings.warn(message, RepairWarning, stacklevel=2)
    corners = corners[np.isfinite(area) & (area > 0)]
    if not len(corners):
        raise LobelabError(f"{path} has no triangles; export it as a mesh with faces")

    positions = corners[..., :3]
    positions = positions - (positions.min((0, 1)) + positions.max((0, 1))) / 2
    positions /= np.linalg.norm(positions, axis=-1).max()
    normals, uvs = corners[..., 3:6], corners[..., 6:8]
    missing = ~(np.linalg.norm(normals, axis=-1, keepdims=True) > 1e-6)
    if missing.any():
        normals = np.where(missing, _smooth_normals(positions), normals)
    normals = _unit(normals)
    mapped = np.isfinite(uvs).all((1, 2))[:, None, None]
    uvs = np.where(mapped, uvs, _spherical_uvs(positions))
    # Without a texture layout, tangents follow the lines of latitude, as on the sphere.
    latitude = np.dstack([np.cross([0, 1, 0], normals), np.ones(normals.shape[:2])])
    tangents = np.where(mapped, _tangents(positions, normals, uvs), latitude)
    return Mesh(*(a.reshape(-1, a.shape[-1]) for a in (positions, normals, tangents, uvs)))


def describe(path: Path, options: Mapping[str, str]) -> dict[str, str]:
    return {"triangles": f"{len(read_mesh(path).positions) // 3:,}"}


def mesh_files(path: Path) -> tuple[Path, ...]:
    """The file, and the buffers that a glTF file keeps beside it."""
    return (path, *_buffers(path, stamp(path))) if path.suffix.lower() == ".gltf" else (path,)


@lru_cache(maxsize=8)
def _buffers(path: Path, _stamp: object) -> list[Path]:
    try:
        uris = [buffer["uri"] for buffer in json.loads(read_bytes(path, MAX_FILE_BYTES))["buffers"]]
        return [path.parent / as_path(unquote(uri)) for uri in uris if not uri.startswith("data:")]
    except (LobelabError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return []  # reading the mesh says what is wrong


def _load_corners(path: Path) -> Doubles:
    """(faces, 3, 8): position, normal and uv, with NaN for what the file does not give."""
    import trimesh

    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    kind = path.suffix.lower()[1:]
    source: Any = str(path)
    if kind == "obj":
        source = io.StringIO(plain_obj(path, MAX_FILE_BYTES))
    elif kind == "ply":
        source = io.BytesIO(plain_ply(path, MAX_FILE_BYTES))
    try:
        scene = trimesh.load_scene(
            source, kind, process=False, skip_materials=kind in ("obj", "ply")
        )
        placed = [scene.graph[node] for node in scene.graph.nodes_geometry]
        parts = [(matrix, scene.geometry[name]) for matrix, name in placed]
        parts = [(matrix, part) for matrix, part in parts if len(getattr(part, "faces", ()))]
        if (count := sum(len(part.faces) for _, part in parts)) > MAX_TRIANGLES:
            raise LobelabError(f"{path} has {count:,} triangles; the limit is {MAX_TRIANGLES:,}")
        return np.concatenate([np.empty((0, 3, 8)), *(_corners(*part) for part in parts)])
    except LobelabError:
        raise
    except Exception as error:  # trimesh lets through whatever its parsers raise
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise damaged(path, cause) from None


def _corners(matrix: Doubles, part: Any) -> Doubles:
    columns = np.full((len(part.vertices), 8), np.nan)
    columns[:, :3] = part.vertices @ matrix[:3, :3].T + matrix[:3, 3]
    if "vertex_normals" in part._cache:  # only the file's own; trimesh would smooth hard edges
        columns[:, 3:6] = part.vertex_normals @ np.linalg.pinv(matrix[:3, :3])
    uv = getattr(part.visual, "uv", None)
    if uv is not None and len(uv) == len(columns):
        columns[:, 6:8] = uv[:, :2]
    return np.asarray(columns[part.faces])


def _unit(vectors: Doubles) -> Doubles:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300))


def _face_normals(positions: Doubles) -> Doubles:
    return np.cross(positions[:, 1] - positions[:, 0], positions[:, 2] - positions[:, 0])


def _summed_where_equal(keys: Doubles, per_face: Doubles) -> Doubles:
    """For each corner, the sum of a face value over all the corners that have the same key."""
    rows = np.ascontiguousarray(np.round(keys.reshape(-1, keys.shape[-1]), 6) + 0.0)
    _, group = np.unique(rows.view(f"V{rows.strides[0]}").ravel(), return_inverse=True)
    sums = [np.bincount(group, np.repeat(column, 3)) for column in per_face.T]
    return np.array(sums, np.float64).T[group].reshape(-1, 3, 3)


def _smooth_normals(positions: Doubles) -> Doubles:
    faces = _unit(_face_normals(positions))
    smooth = _unit(_summed_where_equal(positions, faces))
    # A corner is on a crease if some face there is far from the mean, by half the crease angle.
    agreement = (smooth * faces[:, None]).sum(-1, keepdims=True)
    return np.where(agreement > np.sqrt((1 + _CREASE) / 2), smooth, faces[:, None])


def _spherical_uvs(positions: Doubles) -> Doubles:
    x, y, z = np.moveaxis(positions, -1, 0)
    u = np.arctan2(x, z) / np.pi
    u -= 2 * np.round((u - u[:, :1]) / 2)  # a face on the seam stays on one side of it
    return np.stack([u, np.arctan2(y, np.hypot(x, z)) / np.pi], -1) + 0.5


def _tangents(positions: Doubles, normals: Doubles, uvs: Doubles) -> Doubles:
    """The direction in which u grows, and whether v grows along normal x tangent."""
    edges, steps = positions[:, 1:] - positions[:, :1], uvs[:, 1:] - uvs[:, :1]
    turn = np.sign(steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 1, 0] * steps[:, 0, 1])[:, None]
    along_u = turn * _unit(edges[:, 0] * steps[:, 1, 1:] - edges[:, 1] * steps[:, 0, 1:])
    along_v = turn * (edges[:, 1] * steps[:, 0, :1] - edges[:, 0] * steps[:, 1, :1])
    side = np.sign((np.cross(normals, along_u[:, None]) * along_v[:, None]).sum(-1, keepdims=True))
    return np.dstack(
        [_summed_where_equal(np.dstack([positions, normals, uvs, side]), along_u), side]
    )
