"""glTF's geometry, against what its specification says of each feature."""

import json
import warnings
from pathlib import Path

import DracoPy
import numpy as np
import pytest

from lobelab import LobelabError, render
from lobelab.formats.meshes import mesh_files, read_mesh, read_triangles
from tests.support.damage import damaged_bytes, damaged_json
from tests.support.gltf import TRIANGLE, Builder

FILES = Path(__file__).parents[1] / "fixtures"
QUARTER_TURN = [0, 0, 0.5**0.5, 0.5**0.5]  # about z


@pytest.fixture
def gltf(tmp_path):
    return Builder(tmp_path / "a.gltf")


def areas(triangles):
    """Signed, as seen from +z."""
    edges = triangles.positions[:, 1:] - triangles.positions[:, :1]
    return np.cross(edges[:, 0], edges[:, 1])[:, 2] / 2


def near(expected, tolerance=1e-6):
    return pytest.approx(np.array(expected, float), abs=tolerance)


def test_a_quad_without_a_material_keeps_its_texture_layout():
    first, second = (
        render("lambert", FILES / "meshes" / n, 12, maps={"albedo": FILES / "images/uv.png"})
        for n in ("quad.gltf", "quad_no_material.gltf")
    )
    assert first.std() > 0.02
    assert second == near(first)


@pytest.mark.parametrize("name", ["quad.gltf", "quad_draco.gltf", "quad_meshopt.glb"])
def test_a_quad_is_a_unit_square_however_it_is_compressed(name):
    quad = read_triangles(FILES / "meshes" / name)
    assert areas(quad) == near([0.5, 0.5], 1e-4)
    assert quad.positions.max((0, 1)) == near([1, 1, 0], 1e-4)


def test_sparse_values_replace_stored_ones():
    assert read_triangles(FILES / "meshes/quad_sparse.gltf").positions[..., 1].max() == 3


def test_an_accessor_without_a_view_is_zero_but_for_its_sparse_values(gltf):
    indices = {"bufferView": gltf.view(bytes([1, 2])), "componentType": 5121}
    values = {"bufferView": gltf.view(np.float32(TRIANGLE[1:]).tobytes())}
    del gltf.json["accessors"][0]["bufferView"]
    gltf.json["accessors"][0]["sparse"] = {"count": 2, "indices": indices, "values": values}
    assert gltf.read().positions[0] == near(TRIANGLE)


def test_integers_are_scaled_only_if_normalised_and_may_be_interleaved(gltf):
    gltf.set("POSITION", [[0, 0, 0, 9], [300, 0, 0, 9], [0, 300, 0, 9]], "int16", type="VEC3")
    gltf.json["bufferViews"][-1]["byteStride"] = 8
    gltf.set("TEXCOORD_0", [[0, 255], [51, 0], [255, 102]], "uint8", normalized=True)
    gltf.set("NORMAL", [[0, -128, 127]] * 3, "int8", normalized=True)
    result = gltf.read()
    assert result.positions[0] == near(300 * np.array(TRIANGLE))
    assert result.uvs[0] == near([[0, 0], [0.2, 1], [1, 0.6]])
    assert result.normals[0, 0] == near([0, -(0.5**0.5), 0.5**0.5])


@pytest.mark.parametrize(("mode", "order"), [(5, [0, 1, 4, 2, 3]), (6, [0, 1, 2, 3, 4])])
def test_strips_and_fans_cover_their_outline_facing_one_way(gltf, mode, order):
    gltf.set("POSITION", [[0, 0, 0], [2, 0, 0], [2, 1, 0], [1, 2, 0], [0, 1, 0]])
    gltf.primitive |= {"mode": mode, "indices": gltf.add(order, "uint8")}
    assert areas(gltf.read()) == near([1, 1, 1] if mode == 5 else [1, 1.5, 0.5])


def test_a_node_scales_then_turns_then_moves_within_its_parent(gltf):
    gltf.node |= {"scale": [2, 1, 1], "rotation": QUARTER_TURN, "translation": [5, 0, 0]}
    parent = {"children": [0], "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 7, 1]}
    gltf.json["nodes"] += [parent, {"mesh": 0}]
    gltf.json |= {"scenes": [{"nodes": [2]}, {"nodes": [1]}], "scene": 1}
    assert gltf.read().positions == near([[[5, 0, 7], [5, 2, 7], [4, 0, 7]]])


def test_a_mirror_keeps_the_front_in_front_and_turns_the_handedness(gltf):
    gltf.set("NORMAL", [[0.6, 0, 0.8]] * 3)
    gltf.set("TANGENT", [[0.8, 0, -0.6, 1]] * 3)
    gltf.node["scale"] = [-0.75, 1, 1]
    result = gltf.read()
    assert areas(result) == near([0.375])
    assert result.normals[0, 0] == near([-(0.5**0.5), 0, 0.5**0.5])
    assert read_mesh(gltf.path).tangents[0] == near([-0.6, 0, -0.6, -1])


def test_instances_are_placed_within_their_node_and_hidden_nodes_are_not(gltf):
    placed = {
        "TRANSLATION": gltf.add([[0, 0, 1], [0, 0, 2]]),
        "ROTATION": gltf.add([[0, 0, 0, 32767], [0, 0, 23170, 23170]], "int16", normalized=True),
    }
    gltf.node |= {
        "scale": [3, 1, 2],
        "extensions": {"EXT_mesh_gpu_instancing": {"attributes": placed}},
    }
    gltf.node["children"] = [1]
    gltf.json["nodes"].append(
        {"mesh": 0, "extensions": {"KHR_node_visibility": {"visible": False}}}
    )
    expected = [[[0, 0, 2], [3, 0, 2], [0, 1, 2]], [[0, 0, 4], [0, 1, 4], [-3, 0, 4]]]
    assert gltf.read().positions == near(expected)


def test_a_node_with_two_parents_is_under_both(gltf):
    gltf.json["nodes"] += [{"children": [0], "translation": [0, 0, z]} for z in (1, 2)]
    gltf.json["scenes"] = [{"nodes": [1, 2]}]
    assert gltf.read().positions[:, 0, 2] == near([1, 2])


def test_the_layout_is_that_of_the_materials_texture(gltf):
    gltf.set("TEXCOORD_0", [[9, 9]] * 3)
    gltf.set("TEXCOORD_1", [[0, 0], [1, 0], [0, 1]])
    # The example in the extension's text: the lower left quarter of the image, turned.
    transform = {"offset": [0, 1], "rotation": np.pi / 2, "scale": [0.5, 0.5], "texCoord": 1}
    texture = {"index": 0, "extensions": {"KHR_texture_transform": transform}}
    gltf.json["materials"], gltf.primitive["material"] = [{"normalTexture": texture}], 0
    assert gltf.read().uvs[0] == near([[0, 0], [0, 0.5], [0.5, 0]])


def test_a_nodes_morph_weights_override_the_meshs(gltf):
    gltf.primitive["targets"] = [{"POSITION": gltf.add([[0, 0, 4]] * 3)}]
    gltf.json["meshes"][0]["weights"] = [0.5]
    assert gltf.read().positions[0, 0, 2] == 2
    gltf.node["weights"] = [0.25]
    assert gltf.read().positions[0, 0, 2] == 1


def test_a_skin_follows_its_joints_and_not_its_node(gltf):
    gltf.set("JOINTS_0", [[0, 1, 0, 0]] * 3, "uint8")
    gltf.set("WEIGHTS_0", [[1, 0, 0, 0], [0.5, 0.5, 0, 0], [0, 1, 0, 0]])
    lowered = np.eye(4)
    lowered[3, 2] = -1  # by columns
    gltf.json["skins"] = [{"joints": [1, 2], "inverseBindMatrices": gltf.add([np.eye(4), lowered])}]
    gltf.json["nodes"] += [{"children": [2]}, {"translation": [0, 0, 5]}]
    gltf.node |= {"skin": 0, "translation": [100, 0, 0]}
    assert gltf.read().positions[0] == near([[0, 0, 0], [1, 0, 2], [0, 1, 4]])


def test_draco_gives_each_attribute_by_its_id(gltf):
    points = np.float32(TRIANGLE)
    data = DracoPy.encode(points, np.uint32([[0, 1, 2]]), tex_coord=np.float64(points[:, :2]) / 2)
    ids = {each["num_components"]: each["unique_id"] for each in DracoPy.decode(data).attributes}
    gltf.set("TEXCOORD_0", [[9, 9]] * 3)
    packed = {
        "bufferView": gltf.view(data),
        "attributes": {"POSITION": ids[3], "TEXCOORD_0": ids[2]},
    }
    gltf.primitive["extensions"] = {"KHR_draco_mesh_compression": packed}
    result = gltf.read()
    assert result.uvs == near(result.positions[..., :2] * [0.5, -0.5] + [0, 1], 1e-3)


def test_a_buffer_beside_the_file_is_read_and_watched(gltf):
    (beside := gltf.path.with_name("my data.bin")).write_bytes(np.float32(TRIANGLE).tobytes())
    gltf.json["buffers"][0]["uri"] = "my%20data.bin"
    assert gltf.read().positions[0] == near(TRIANGLE)
    assert mesh_files(gltf.path) == (gltf.path, beside)


@pytest.mark.parametrize(
    "uri",
    ["http://localhost/a.bin", "file:///a.bin", "/a.bin", "%2Fa.bin", r"\\localhost\a", "C:/a.bin"],
)
def test_only_a_relative_path_is_followed(gltf, uri):
    gltf.json["buffers"][0]["uri"] = uri
    with pytest.raises(LobelabError, match="not a relative path"):
        gltf.read()
    assert mesh_files(gltf.path) == (gltf.path,)


def test_a_required_extension_is_refused_by_name_unless_it_shapes_nothing(gltf):
    gltf.json["extensionsUsed"] = ["ACME_voxels"]
    gltf.json["extensionsRequired"] = ["KHR_materials_unlit", "KHR_texture_basisu"]
    assert gltf.read().facts["extensions"] == "ACME_voxels"
    gltf.json["extensionsRequired"].append("ACME_voxels")
    with pytest.raises(LobelabError, match="requires the extension 'ACME_voxels'"):
        gltf.read()


def test_its_keys_may_come_after_much_else(gltf):
    gltf.json = {"extras": "x" * 70_000} | gltf.json
    assert gltf.read().positions[0] == near(TRIANGLE)


def test_version_1_and_a_loop_of_nodes_are_named(gltf):
    gltf.node["children"] = [0]
    with pytest.raises(LobelabError, match="its own ancestor"):
        gltf.read()
    gltf.json["asset"]["version"] = "1.0"
    with pytest.raises(LobelabError, match=r"is glTF 1\.0"):
        gltf.read()


def test_triangles_are_counted_with_their_instances_before_any_buffer_is_read(gltf):
    many = gltf.add([[0, 0, 0]], count=3000)
    gltf.node["extensions"] = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": many}}}
    gltf.json["accessors"][0]["count"] = 6000
    gltf.json["buffers"] = []
    with pytest.raises(LobelabError, match="6,000,000 triangles; the limit is 4,000,000"):
        gltf.read()


def outcome(path, data):
    path.write_bytes(data)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            return all(np.isfinite(array).all() for array in vars(read_mesh(path)).values()) or None
    except LobelabError:
        return False


def test_any_value_in_the_json_reads_or_is_refused(gltf):
    test_a_skin_follows_its_joints_and_not_its_node(gltf)
    gltf.json["nodes"].append({"mesh": 0, "rotation": QUARTER_TURN, "weights": [1]})
    gltf.json["scenes"][0]["nodes"].append(3)
    gltf.primitive |= {"targets": [{"POSITION": 0}], "indices": gltf.add([0, 1, 2], "uint8")}
    cases = [json.loads((FILES / f"meshes/quad_{n}.gltf").read_text()) for n in ("sparse", "draco")]
    copies = (each for case in (gltf.json, *cases) for each in damaged_json(case, 100))
    assert {outcome(gltf.path, json.dumps(each).encode()) for each in copies} == {True, False}


@pytest.mark.parametrize("name", ["quad_draco.gltf", "quad_meshopt.glb"])
def test_damaged_compressed_data_reads_or_is_refused(tmp_path, name):
    copies = damaged_bytes((FILES / "meshes" / name).read_bytes(), 150)
    assert {outcome(tmp_path / name, each) for each in copies} == {True, False}
