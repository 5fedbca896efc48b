"""The triangles of a glTF file's scene, placed, posed and instanced as it stands at rest."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.geometry.triangles import Triangles, check_count, part_index
from lobelab.formats.gltf.document import GltfDocument, Json
from lobelab.formats.gltf.primitives import DRACO, Primitive, triangle_count
from lobelab.formats.gltf.properties import material_names, materials_of
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

MAX_NODES = 250_000

_INSTANCING, _VISIBILITY = "EXT_mesh_gpu_instancing", "KHR_node_visibility"

# Those that are read here, and those of materials, images, lights and animation, which shape nothing.
_UNDERSTOOD = re.compile(
    rf"{DRACO}|{_INSTANCING}|KHR_mesh_quantization|KHR_node_(visibility|selectability|hoverability)"
    r"|[A-Z]+_(materials|texture|lights)_(?!displacement)\w+|KHR_(xmp\w*|animation_pointer|techniques?_webgl)"
)
_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


@dataclass
class _Use:
    """A mesh in one pose, and the nodes that show it so."""

    mesh: Json
    weights: tuple[float, ...]
    skin: int | None
    nodes: list[tuple[int, Doubles]] = field(default_factory=list)  # each with its world matrix


def read_gltf(file: Contents, options: Mapping[str, str]) -> Triangles:
    """The options are `part`, a material's name, and `raw` for a layout without its transform."""
    document = GltfDocument(file.path)
    with document.checked():
        document.require(_UNDERSTOOD)
        uses, material = _uses(document), None
        if part := options.get("part"):
            material = part_index(file.path, material_names(document), part)
            for use in uses:
                own = [each for each in use.mesh["primitives"] if material in materials_of(each)]
                use.mesh = use.mesh | {"primitives": own}
        # A skin's joints need not be in the scene.
        is_skinned = any(use.skin is not None for use in uses)
        world = dict(_walk(document, _roots(document), hidden=True)) if is_skinned else {}
        counts = [sum(_instance_count(document, node) for node, _ in use.nodes) for use in uses]
        total = 0
        for use, count in zip(uses, counts, strict=True):
            document.spend(1000 * len(use.mesh["primitives"]))
            total += count * sum(triangle_count(document, p) for p in use.mesh["primitives"])
            check_count(file.path, total)
        raw = "raw" in options
        pieces = [each for use in uses for each in _placed(document, use, world, material, raw)]
        return _joined(pieces, _facts(document, uses, sum(counts)))


def drawn_primitives(document: GltfDocument) -> Iterator[Json]:
    """Those of the scene that have triangles, from the JSON alone."""
    for use in _uses(document):
        yield from (each for each in use.mesh["primitives"] if triangle_count(document, each))


def _facts(document: GltfDocument, uses: list[_Use], instances: int) -> dict[str, str]:
    primitives = [primitive for use in uses for primitive in use.mesh["primitives"]]
    scenes = len(document.json.get("scenes", ()))
    skipped = sum(not triangle_count(document, primitive) for primitive in primitives)
    pose = ["morph weights"] * any(any(use.weights) for use in uses)
    pose += ["skins"] * any(use.skin is not None for use in uses)
    facts = {
        "scene": f"{document.json.get('scene', 0)} of 0 to {scenes - 1}" * (scenes > 1),
        "meshes": f"{len(uses):,}, in {instances:,} place{'s' * (instances != 1)}",
        "attributes": ", ".join(sorted({name for p in primitives for name in p["attributes"]})),
        "extensions": ", ".join(document.json.get("extensionsUsed", ())),
        "materials": ", ".join(material_names(document)),
        "posed by": " and ".join(pose),
        "left out": f"{skipped:,} primitives of points or lines" * bool(skipped),
    }
    return {topic: text for topic, text in facts.items() if text}


def _composed(translation: Any, rotation: Any, scale: Any) -> Doubles:
    """Matrices, from one of each or from arrays of them."""
    quaternion = np.array(rotation, np.float64)
    quaternion[..., 3] += ~quaternion.any(-1)  # some exporters write zeros for no rotation
    x, y, z, w = (quaternion / np.linalg.norm(quaternion, axis=-1, keepdims=True)).T
    turn = 2 * np.array(
        [
            [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
            [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
            [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
        ]
    )
    matrices = np.zeros((*quaternion.shape[:-1], 4, 4))
    matrices[..., :3, :3] = np.moveaxis(turn, (0, 1), (-2, -1)) * np.asarray(scale)[..., None, :]
    matrices[..., :3, 3], matrices[..., 3, 3] = translation, 1
    return matrices


def _roots(document: GltfDocument) -> list[int]:
    nodes = document.json["nodes"]
    children = {child for node in nodes for child in node.get("children", ())}
    return [index for index in range(len(nodes)) if index not in children]


def _walk(
    document: GltfDocument, roots: list[int], hidden: bool = False
) -> Iterator[tuple[int, Doubles]]:
    """Each node with its world matrix. One with several parents, as Draco writes, is under each."""
    pending, count = [(root, np.eye(4), 0) for root in roots[::-1]], len(roots)
    while pending:
        index, matrix, depth = pending.pop()
        node = document.item("nodes", index)
        if depth >= len(document.json["nodes"]):
            raise document.damaged("a node is its own ancestor")
        if not (hidden or node.get("extensions", {}).get(_VISIBILITY, {}).get("visible", True)):
            continue
        if "matrix" in node:
            matrix = matrix @ np.array(node["matrix"], np.float64).reshape(4, 4).T
        elif node.keys() & _REST.keys():
            parts = (np.array(node.get(k, v), np.float64).reshape(len(v)) for k, v in _REST.items())
            matrix = matrix @ _composed(*parts)
        yield index, matrix
        children = node.get("children", [])
        if (count := count + len(children)) > MAX_NODES:
            raise LobelabError(
                f"{document.path} has more than the limit of {MAX_NODES:,} nodes; join its meshes"
            )
        pending += [(child, matrix, depth + 1) for child in children[::-1]]


def _uses(document: GltfDocument) -> list[_Use]:
    if not document.json.get("nodes"):  # a library of meshes
        meshes = range(len(document.json.get("meshes", ())))
        document.json |= {"nodes": [{"mesh": index} for index in meshes], "scenes": []}
    roots = _roots(document)
    if document.json.get("scenes"):
        roots = document.item("scenes", document.json.get("scene", 0)).get("nodes", [])
    uses: dict[object, _Use] = {}
    for index, matrix in _walk(document, list(dict.fromkeys(roots))):
        if "mesh" in (node := document.item("nodes", index)):
            mesh = document.item("meshes", node["mesh"])
            weights = tuple(map(float, node.get("weights") or mesh.get("weights") or ()))
            key = node["mesh"], weights, node.get("skin")
            uses.setdefault(key, _Use(mesh, weights, node.get("skin"))).nodes.append(
                (index, matrix)
            )
    return list(uses.values())


def _instancing(document: GltfDocument, node: int) -> Json:
    extensions = document.item("nodes", node).get("extensions", {})
    attributes: Json = extensions.get(_INSTANCING, {}).get("attributes", {})
    return attributes


def _instance_count(document: GltfDocument, node: int) -> int:
    accessors = (document.item("accessors", i) for i in _instancing(document, node).values())
    return max((document.whole(accessor, "count") for accessor in accessors), default=1)


def _instances(document: GltfDocument, node: int) -> Doubles:
    """Within the node."""
    if not (given := _instancing(document, node)):
        return np.eye(4)[None]
    count = _instance_count(document, node)
    parts = (
        document.accessor(given[name.upper()]).reshape(count, len(rest))
        if name.upper() in given
        else np.broadcast_to(rest, (count, len(rest)))
        for name, rest in _REST.items()
    )
    return _composed(*parts)


def _placed(
    document: GltfDocument, use: _Use, world: dict[int, Doubles], material: int | None, raw: bool
) -> list[Triangles]:
    drawn = [each for each in use.mesh["primitives"] if triangle_count(document, each)]
    if not (drawn and any(_instance_count(document, node) for node, _ in use.nodes)):
        return []
    places = np.concatenate([at @ _instances(document, node) for node, at in use.nodes])
    parts = []
    for each in drawn:
        primitive = Primitive(document, each)
        matrices = places[:, None, None]
        if use.skin is not None and primitive.has("JOINTS_0"):  # its node's place does not count
            matrices = _skinning(document, primitive, use.skin, world)[None]
        uvs = primitive.uvs(use.weights, material, raw)
        parts.append(_transformed(primitive, use.weights, matrices, uvs))
    return parts


def _skinning(
    document: GltfDocument, primitive: Primitive, index: int, world: dict[int, Doubles]
) -> Doubles:
    """A matrix for each corner."""
    skin = document.item("skins", index)
    joints = np.array([world[joint] for joint in skin["joints"]])
    document.spend(joints.nbytes)
    if "inverseBindMatrices" in skin:
        inverses = document.accessor(skin["inverseBindMatrices"])[: len(joints)]
        joints = joints @ inverses.reshape(len(joints), 4, 4).swapaxes(1, 2)
    matrices, number = np.zeros((len(primitive.triangles), 3, 4, 4)), 0
    while primitive.has(f"JOINTS_{number}"):
        document.spend(matrices.nbytes)
        chosen = primitive.corners(f"JOINTS_{number}", 4).astype(np.int64)
        weights = primitive.corners(f"WEIGHTS_{number}", 4)
        chosen[weights == 0] = 0
        if chosen.min() < 0 or chosen.max() >= len(joints):
            raise document.damaged("a vertex names a joint that its skin lacks")
        for slot in range(4):
            matrices += weights[..., slot, None, None] * joints[chosen[..., slot]]
        number += 1
    total = matrices[..., 3:, 3:]  # of the weights, which rounding leaves a little off 1
    return np.where(total > 0, matrices / total, np.eye(4))


def _transformed(
    primitive: Primitive, weights: tuple[float, ...], matrices: Doubles, uvs: Doubles | None
) -> Triangles:
    """`matrices` broadcasts against (instances, triangles, corners)."""
    linear = matrices[..., :3, :3]
    # The cofactors are the inverse transpose times the determinant, and exist even if that is 0.
    cofactors = np.cross(linear[..., [1, 2, 0], :], linear[..., [2, 0, 1], :])
    sign = np.where((linear[..., 0, :] * cofactors[..., 0, :]).sum(-1, keepdims=True) < 0, -1, 1)

    def times(matrix: Doubles, vectors: Doubles) -> Doubles:
        return np.asarray(np.einsum("...ij,...j->...i", matrix, vectors[None]))

    positions = times(linear, primitive.corners("POSITION", 3, weights)) + matrices[..., :3, 3]
    normals = tangents = None
    if primitive.has("NORMAL"):
        normals = sign * times(cofactors, primitive.corners("NORMAL", 3, weights))
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
        if primitive.has("TANGENT"):
            stored = primitive.corners("TANGENT", 4, weights)
            tangents = np.concatenate([times(linear, stored[..., :3]), sign * stored[..., 3:]], -1)
    is_mirrored = sign[..., :1, :] < 0  # which reverses the winding

    def wound(values: Doubles | None) -> Any:
        if values is None:
            return None
        values = np.broadcast_to(values, (*positions.shape[:3], values.shape[-1]))
        if is_mirrored.any():
            values = np.where(is_mirrored, values[..., [0, 2, 1], :], values)
        return values.reshape(-1, 3, values.shape[-1])

    return Triangles(*map(wound, (positions, normals, uvs, tangents)))


def _joined(parts: list[Triangles], facts: dict[str, str]) -> Triangles:
    def column(name: str, width: int) -> Doubles | None:
        arrays = [getattr(part, name) for part in parts]
        if all(array is None for array in arrays):
            return None
        blanks = (np.broadcast_to(np.nan, (len(part.positions), 3, width)) for part in parts)
        return np.concatenate([b if a is None else a for a, b in zip(arrays, blanks, strict=True)])

    positions = np.concatenate([np.empty((0, 3, 3)), *(part.positions for part in parts)])
    return Triangles(
        positions, column("normals", 3), column("uvs", 2), column("tangents", 4), facts=facts
    )
