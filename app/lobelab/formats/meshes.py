"""Any mesh, by way of formats/geometry and formats/gltf, made ready to shade."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError, RepairWarning, unknown
from lobelab.formats import registry
from lobelab.formats.files import check_readable, stamp
from lobelab.formats.geometry.triangles import MAX_FILE_BYTES, Indices, Triangles
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

Mask = NDArray[np.bool_]

# Where the file has no normals, faces that meet at more than this keep a hard edge.
_CREASE = np.cos(np.radians(60))


class NoTrianglesError(LobelabError):
    """A glTF file may hold materials alone."""


@dataclass(frozen=True)
class Mesh:
    """Centred and scaled to fit the unit sphere. Every array has a row for each corner of a face."""

    positions: Doubles
    normals: Doubles
    tangents: Doubles  # w is -1 where the texture is mirrored
    uvs: Doubles


def read_triangles(path: Path, part: str | None = None, raw: bool = False) -> Triangles:
    """A mesh's non-degenerate triangles, in the file's own units.

    part: the name of one of the file's materials, for its faces alone.
    raw: keep the UVs as stored, for maps that bring their own transform.
    """
    check_readable(path, MAX_FILE_BYTES)
    found = registry.expect(path, "mesh", "mesh")
    if part and not found.material_reader:
        raise LobelabError(f"{path} is {found.name}, which has no materials; leave out `part`")
    options = ({"part": part} if part else {}) | ({"raw": "true"} if raw else {})
    with np.errstate(all="ignore"):
        stored: Triangles = found.read(Contents(path), options)
        area = np.linalg.norm(_face_normals(stored.positions), axis=-1)
    if broken := int((~np.isfinite(stored.positions).all((1, 2))).sum()):
        message = f"{path}: {broken} triangles with NaN or infinite corners were left out"
        warnings.warn(message, RepairWarning, stacklevel=2)
    if not (kept := np.isfinite(area) & (area > 0)).any():
        raise NoTrianglesError(f"{path} has no triangles; export it as a mesh with faces")
    if kept.all():
        return stored
    arrays = {name: v[kept] for name, v in vars(stored).items() if isinstance(v, np.ndarray)}
    return replace(stored, **arrays)


def read_mesh(path: Path, part: str | None = None, raw: bool = False) -> Mesh:
    stored = read_triangles(path, part, raw)
    with np.errstate(all="ignore"):
        positions = stored.positions
        positions = positions - (positions.min((0, 1)) / 2 + positions.max((0, 1)) / 2)
        positions /= np.abs(positions).max()  # first, so that the squares cannot overflow
        positions /= np.linalg.norm(positions, axis=-1).max()
        smooth = partial(_smooth_normals, positions, stored.smoothing)
        normals = _unit(_completed(stored.normals, _is_direction, smooth))
        uvs = _completed(stored.uvs, _is_layout, partial(_spherical_uvs, positions))

        def derived() -> Doubles:
            # Without UVs, tangents follow the lines of latitude, as on the sphere.
            latitude = np.dstack([np.cross([0, 1, 0], normals), np.ones(normals.shape[:2])])
            if stored.uvs is None:
                return latitude
            return np.where(_is_layout(stored.uvs), _tangents(positions, normals, uvs), latitude)

        tangents = _completed(stored.tangents, _is_direction, derived)
    return Mesh(*(a.reshape(-1, a.shape[-1]) for a in (positions, normals, tangents, uvs)))


def describe(path: Path, options: Mapping[str, str]) -> dict[str, str]:
    if options:
        raise unknown("option of a mesh", min(options), ())
    stored = read_triangles(path)

    def source(values: Doubles | None, otherwise: str) -> str:
        if values is None:
            return otherwise
        return "the file's" + f"; where it has none, {otherwise}" * bool(np.isnan(values).any())

    smoothing = "smooth up to 60 degrees" if stored.smoothing is None else "by its smoothing groups"
    extent = stored.positions.max((0, 1)) - stored.positions.min((0, 1))
    return {
        "triangles": f"{len(stored.positions):,}",
        "size": " x ".join(f"{side:.4g}" for side in extent) + ", scaled into the unit sphere",
        **stored.facts,
        "normals": source(stored.normals, smoothing),
        "texture layout": source(stored.uvs, "spherical"),
        "tangents": source(stored.tangents, "from the texture layout"),
    }


def mesh_files(path: Path) -> tuple[Path, ...]:
    """The file, and the buffers that a glTF file keeps beside it."""
    is_gltf = path.suffix.lower() in (".gltf", ".glb")
    return (path, *_buffers(path, stamp(path))) if is_gltf else (path,)


@lru_cache(maxsize=8)
def _buffers(path: Path, _stamp: object) -> list[Path]:
    from lobelab.formats.gltf.document import GltfDocument

    try:
        document = GltfDocument(path)
        with document.checked():
            uris = [buffer["uri"] for buffer in document.json["buffers"] if "uri" in buffer]
            return [file for uri in uris if (file := document.file_of(uri))]
    except LobelabError:
        return []  # reading the mesh says what is wrong


def _completed(
    given: Doubles | None, is_usable: Callable[[Doubles], Mask], otherwise: Callable[[], Doubles]
) -> Doubles:
    if given is None:
        return otherwise()
    usable = is_usable(given)
    return given if usable.all() else np.where(usable, given, otherwise())


def _is_direction(vectors: Doubles) -> Mask:
    length = np.linalg.norm(vectors[..., :3], axis=-1, keepdims=True)
    return np.asarray((length > 1e-6) & np.isfinite(length + vectors[..., -1:]))


def _is_layout(uvs: Doubles) -> Mask:
    return np.asarray((np.abs(uvs) < 1e30).all((1, 2)))[:, None, None]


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


def _smooth_normals(positions: Doubles, groups: Indices | None) -> Doubles:
    faces = _unit(_face_normals(positions))
    group = np.broadcast_to(-1 if groups is None else groups[:, None, None], (len(faces), 3, 1))
    keys = positions if groups is None else np.dstack([positions, group])
    smooth = _unit(_summed_where_equal(keys, faces))
    # A corner is on a crease if some face there is far from the mean, by half the crease angle.
    agreement = (smooth * faces[:, None]).sum(-1, keepdims=True)
    least = np.where(group > 0, 0, np.sqrt((1 + _CREASE) / 2))
    return np.where((agreement > least) & (group != 0), smooth, faces[:, None])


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
