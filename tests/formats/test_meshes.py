"""Meshes as exporters and editors write them, and as a broken download leaves them."""

import struct
import warnings
from pathlib import Path

import numpy as np
import pytest

from lobelab import LobelabError, RepairWarning
from lobelab.formats.geometry import obj, triangles
from lobelab.formats.meshes import read_mesh, read_triangles
from tests.support.damage import damaged_bytes

NEAR, FAR = "v 0 0 0\nv 1 0 0\nv 0 1 0\n", "v 0 0 5\nv 1 0 5\nv 0 1 5\n"
OBJ = f"{NEAR}{FAR}f 1 2 3\nf 4 5 6\n"
HEADER = (
    "ply\nformat ascii 1.0\ncomment modèle\nelement vertex 6\n"
    "property float x\nproperty float y\nproperty float z\n"
    "element face 2\nproperty list uchar int vertex_indices\nend_header\n"
)
POINTS = (NEAR + FAR).replace("v ", "")
PLY = f"{HEADER}{POINTS}3 0 1 2\n3 3 4 5\n"
BINARY_PLY = (
    HEADER.replace("ascii", "binary_little_endian").encode("cp1252")
    + np.array(POINTS.split(), "<f4").tobytes()
    + b"".join(b"\3" + face.tobytes() for face in np.arange(6, dtype="<i4").reshape(2, 3))
)
CORNERS = np.array(POINTS.split(), float).reshape(2, 3, 3)
STL = "solid two\n{}endsolid two\n".format(
    "".join(
        "facet normal 0 0 1\n outer loop\n{} endloop\nendfacet\n".format(
            half.replace("v", "  vertex")
        )
        for half in (NEAR, FAR)
    )
)
BINARY_STL = (
    b"solid, and yet binary".ljust(80)
    + struct.pack("<I", 2)
    + b"".join(struct.pack("<12fH", 0, 0, 0, *each.flat, 0) for each in CORNERS)
)

SAME = {
    "relative.obj": f"{NEAR}f -3 -2 -1\n{FAR}f -3 -2 -1\n".encode(),
    "relative_normals.obj": f"{NEAR}vn 0 0 1\nf -3//-1 -2//-1 -1//-1\n{FAR}f 4//1 5//1 6//1".encode(),
    "continued.obj": OBJ.replace("4 5 6", "4 5\\\n 6").encode(),
    "cp1252.ply": PLY.encode("cp1252"),
    "utf16.ply": PLY.encode("utf-16"),
    "carriage_returns.ply": PLY.replace("\n", "\r").encode(),
    "empty_lines.ply": PLY.replace("\n", "\n\n").encode(),
    "binary.ply": BINARY_PLY,
    "rhino.ply": BINARY_PLY.replace(b"\n", b"\r"),
    "big_endian.ply": HEADER.replace("ascii", "binary_big_endian")
    .replace("float", "double")
    .encode()
    + CORNERS.astype(">f8").tobytes()
    + struct.pack(">B3i", 3, 0, 1, 2)
    + struct.pack(">B3i", 3, 3, 4, 5),
    "strips.ply": PLY.replace("face 2", "tristrips 1").replace("3 0 1 2\n3", "7 0 1 2 -1").encode(),
    "text.stl": STL.encode(),
    "capitals.stl": STL.upper().replace("\n", "\r\n").encode("utf-16"),
    "binary.stl": BINARY_STL,
    "stl_by_content.dat": BINARY_STL,
    "colours_and_lines.obj": OBJ.replace("1 0 5", "1 0 5 0.2 0.3 0.4\nl 1 2\ng a").encode(),
}
DAMAGED = {
    "cut.stl": (STL[:-30].encode(), "line 9"),
    "unfinished.stl": (STL.rpartition("endsolid")[0].encode(), "endsolid"),
    "binary.stl": (BINARY_STL[:-7], "counts 2 triangles, and it holds 1"),
    "surplus.ply": ((PLY + "3 0 1 5\n").encode(), "more than its header"),
    "index.ply": (PLY.replace("3 4 5", "3 4 -1").encode(), "does not exist"),
    "index_0.obj": (OBJ.replace("f 4", "f 0").encode(), "line 8"),
    "nurbs.obj": ((OBJ + "cstype bspline\nsurf 0 1 0 1 1 2 3 4\n").encode(), "line 10 has `surf`"),
    "row_missing.ply": (PLY[:-8].encode(), "truncated"),
    "row_cut.ply": (PLY[:-3].encode(), "truncated"),
    "binary.ply": (BINARY_PLY[:-13], "truncated"),
    "face_cut.obj": (OBJ[:-3].encode(), "line 8"),
    "decimal_comma.obj": (OBJ.replace("1 0 5", "1,5 0 5").encode(), "line 5.*decimal point"),
    "before_the_start.obj": (f"{NEAR}f -4 -2 -1\n{FAR}".encode(), "line 4"),
}


def read(path, data):
    path.write_bytes(data)
    return read_mesh(path)


@pytest.mark.parametrize("name", SAME)
def test_each_spelling_gives_the_same_triangles(tmp_path, name):
    expected = read(tmp_path / "plain.obj", OBJ.encode())
    np.testing.assert_allclose(read(tmp_path / name, SAME[name]).positions, expected.positions)


@pytest.mark.parametrize("name", DAMAGED)
def test_a_damaged_mesh_is_not_drawn_in_part(tmp_path, name):
    data, message = DAMAGED[name]
    with pytest.raises(LobelabError, match=message):
        read(tmp_path / name, data)


def signed_areas(path, normal=(0, 0, 1)):
    corners = read_triangles(path).positions
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) @ normal / 2


def test_a_concave_face_is_not_filled_in():
    areas = signed_areas(Path(__file__).parents[1] / "fixtures/meshes/ell.obj")
    assert areas.sum() == np.abs(areas).sum() == 3


def test_a_bent_face_keeps_every_corner(tmp_path):
    text = "v -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 0 -1\nv 0 1 -1\nf 1 2 3 4 5\n"
    positions = read(tmp_path / "a.obj", text.encode()).positions
    assert (len(positions), len(np.unique(positions, axis=0))) == (9, 5)


@pytest.mark.parametrize("suffix", ["obj", "ply"])
def test_stars_in_any_plane_keep_their_area_and_their_front(tmp_path, suffix):
    rng = np.random.default_rng(0)
    frame = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    points, faces, area = [], [], 0
    for count in (3, *[4] * 30, *range(5, 30)):
        angles = (np.arange(count) + rng.uniform(0, 0.4, count)) * 2 * np.pi / count
        star = rng.uniform(0.1, 1, count) * np.exp(1j * angles)
        area += (star.conj() * np.roll(star, -1)).imag.sum() / 2
        faces.append(np.arange(count) + len(points))
        points += [" ".join(map(str, z.real * frame[0] + z.imag * frame[1])) for z in star]
    if suffix == "obj":
        lines = [f"v {p}" for p in points] + ["f " + " ".join(map(str, f + 1)) for f in faces]
    else:
        header = HEADER.replace("vertex 6", f"vertex {len(points)}").replace(
            "face 2", f"face {len(faces)}"
        )
        lines = [header, *points, *(" ".join(map(str, [len(f), *f])) for f in faces)]
    (path := tmp_path / f"stars.{suffix}").write_bytes("\n".join(lines).encode())
    areas = signed_areas(path, np.cross(frame[0], frame[1]))
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(area)


@pytest.mark.parametrize(
    ("first", "second", "is_smooth"), [("1", "1", True), ("1", "2", False), ("off", "off", False)]
)
def test_smoothing_groups_say_which_edges_are_hard(tmp_path, first, second, is_smooth):
    text = f"{NEAR}v 0 0 1\ns {first}\nf 1 2 3\ns {second}\nf 1 3 4\n"
    expected = [0.5**0.5, 0, 0.5**0.5] if is_smooth else [0, 0, 1]
    assert read(tmp_path / "a.obj", text.encode()).normals[0] == pytest.approx(expected)


def test_a_ply_has_its_layout_on_vertices_or_on_faces(tmp_path):
    on_faces = PLY.replace("end_header", "property list uchar float texcoord\nend_header")
    on_faces = on_faces.replace("0 1 2\n", "0 1 2 6 0 0 1 0 0 1\n").replace("4 5\n", "4 5 0\n")
    on_vertices = HEADER.replace("element face", "property float s\nproperty float t\nelement face")
    on_vertices += "".join(f"{row} {row[:3]}\n" for row in POINTS.splitlines()) + PLY[-16:]
    for text in (on_faces, on_vertices):
        assert read(tmp_path / "a.ply", text.encode()).uvs[:3].tolist() == [[0, 0], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.obj", OBJ + "bend 3\n", "'bend' at line 9"),
        ("a.ply", PLY[:-1] + " 9 9\n", "does not list"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, name, text, message):
    with pytest.warns(RepairWarning, match=message):
        assert len(read(tmp_path / name, text.encode()).positions) == 6


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("a.obj", b"v not numbers\nf 1 2 3 4\nF 1 2 3"),
        ("a.ply", HEADER.replace("face 2", "face 3").encode() + b"not numbers"),
        ("a.stl", (STL * 2).replace("vertex", "not").encode()),
        ("b.stl", bytes(80) + b"\3\0\0\0" + bytes(150)),
    ],
)
def test_triangles_are_counted_before_they_are_parsed(tmp_path, monkeypatch, name, data):
    for module in (obj, triangles):
        monkeypatch.setattr(module, "MAX_TRIANGLES", 2)
    with pytest.raises(LobelabError, match="triangles; the limit is 2,"):
        read(tmp_path / name, data)


@pytest.mark.parametrize(
    "name",
    ["relative_normals.obj", "cp1252.ply", "strips.ply", "binary.ply", "text.stl", "binary.stl"],
)
def test_any_damage_reads_or_is_refused(tmp_path, name):
    outcomes = set()
    for data in damaged_bytes(SAME[name], 150):
        try:
            with warnings.catch_warnings(action="ignore", category=RepairWarning):
                mesh = read(tmp_path / name, data)
            outcomes.add(all(np.isfinite(array).all() for array in vars(mesh).values()))
        except LobelabError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
