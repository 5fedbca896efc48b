"""What a mesh file holds, the limits on it, and the cutting of polygons into triangles."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError, unknown
from lobelab.spectra import Doubles

MAX_FILE_BYTES = 256 << 20
MAX_TRIANGLES = 4_000_000
MAX_VERTICES = 3 * MAX_TRIANGLES
MAX_CONCAVE_CORNERS = 20_000  # of one face; clipping ears is quadratic at worst

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Triangles:
    """Arrays of (triangles, 3, components), with NaN where only a part of the mesh has values."""

    positions: Doubles
    normals: Doubles | None = None
    uvs: Doubles | None = None  # v runs up the image
    tangents: Doubles | None = None  # w is -1 where the texture is mirrored
    smoothing: Indices | None = None  # each triangle's group: 0 is flat, and -1 is not stated
    facts: dict[str, str] = field(default_factory=dict)


def damaged(path: Path, cause: str) -> LobelabError:
    return LobelabError(f"{path} is a damaged or truncated mesh ({cause})")


def check_count(path: Path, count: int, what: str = "triangles") -> None:
    limit = MAX_TRIANGLES if what == "triangles" else MAX_VERTICES
    if count > limit:
        raise LobelabError(
            f"{path} has at least {count:,} {what}; the limit is {limit:,}, so decimate it"
        )


def part_index(path: Path, names: Sequence[str], part: str) -> int:
    """The index of the mesh's material that the option `part` names."""
    for spellings, wanted in ((names, part), ([name.lower() for name in names], part.lower())):
        if wanted in spellings:
            return spellings.index(wanted)
    raise LobelabError(f"{path}: {unknown('material', part, names[:24])}")


def from_strip(indices: Indices) -> Indices:
    """Every second triangle of a strip is wound the other way."""
    first = np.arange(max(len(indices) - 2, 0))
    return indices[np.stack([first, first + 1 + first % 2, first + 2 - first % 2], -1)]


def triangulated(
    path: Path, points: Doubles, vertices: Indices, sizes: Indices
) -> tuple[Indices, Indices]:
    """(triangles, 3) places in `vertices`, and each triangle's face.

    `vertices` lists the corners of one face after another, and `sizes` says how many each has.
    """
    starts, counts = np.cumsum(sizes) - sizes, np.maximum(sizes - 2, 0)
    check_count(path, int(counts.sum()))
    firsts = np.cumsum(counts) - counts
    faces = np.repeat(np.arange(len(sizes)), counts)
    second = starts[faces] + np.arange(len(faces)) - firsts[faces] + 1
    corners = np.stack([starts[faces], second, second + 1], -1)
    if counts.max(initial=0) <= 1:
        return corners, faces

    # A fan covers its face exactly unless one of its triangles faces the other way.
    origin = points[vertices[corners[:, 0]]]
    areas = np.cross(points[vertices[second]] - origin, points[vertices[second + 1]] - origin)
    normals = np.stack([np.bincount(faces, axis, len(sizes)) for axis in areas.T], -1)
    concave = np.unique(faces[(areas * normals[faces]).sum(-1) < 0])
    quads = concave[sizes[concave] == 4]
    corners[firsts[quads]] = starts[quads, None] + [1, 2, 3]
    corners[firsts[quads] + 1] = starts[quads, None] + [1, 3, 0]
    for face in concave[sizes[concave] > 4].tolist():
        outline = points[vertices[starts[face] : starts[face] + sizes[face]]]
        ears = _ears(path, outline, normals[face])[: counts[face]]
        rows = corners[firsts[face] : firsts[face] + counts[face]]
        rows[:] = starts[face]  # corners in a line give fewer triangles; the rest have no area
        rows[: len(ears)] += ears
    return corners, faces


def _ears(path: Path, outline: Doubles, normal: Doubles) -> Indices:
    from mapbox_earcut import triangulate_float64

    if len(outline) > MAX_CONCAVE_CORNERS:
        problem = (
            f"a concave face of {len(outline):,} corners; the limit is {MAX_CONCAVE_CORNERS:,}"
        )
        raise LobelabError(f"{path} has {problem}, so triangulate it")
    normal = normal / np.linalg.norm(normal)
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    # Not a matrix product, whose rounding may differ between two copies of one corner.
    flat = (outline[:, None] * [across, np.cross(normal, across)]).sum(-1)
    if not np.isfinite(flat).all():
        return np.empty((0, 3), np.int64)
    ears = (
        triangulate_float64(flat, np.array([len(flat)], np.uint32)).astype(np.int64).reshape(-1, 3)
    )
    a, b = (flat[ears[:, index]] - flat[ears[:, 0]] for index in (1, 2))
    is_reversed = (a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]).sum() < 0
    return np.vstack([ears[:, ::-1] if is_reversed else ears, _folds(outline, ears)])


def _folds(outline: Doubles, ears: Indices) -> Indices:
    """Earcut drops corners that lie in a line. On a bent face they only look so, from the front."""
    kept = np.unique(ears)
    dropped = np.setdiff1d(np.arange(len(outline)), kept)
    before = kept[np.searchsorted(kept, dropped) - 1] if len(kept) else 0 * dropped
    folds = np.stack([before, dropped, (dropped + 1) % len(outline)], -1)
    areas = np.cross(outline[dropped] - outline[before], outline[folds[:, 2]] - outline[before])
    return np.asarray(folds[np.abs(areas).sum(-1) > 1e-6 * np.ptp(outline, axis=0).max() ** 2])
