"""Meshes as exporters and editors write them, and as a broken download leaves them."""

import numpy as np
import pytest

from lobelab import LobelabError
from lobelab.formats.meshes import read_mesh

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

SAME = {
    "relative.obj": f"{NEAR}f -3 -2 -1\n{FAR}f -3 -2 -1\n".encode(),
    "relative_normals.obj": f"{NEAR}vn 0 0 1\nf -3//-1 -2//-1 -1//-1\n{FAR}f 4//1 5//1 6//1".encode(),
    "continued.obj": OBJ.replace("4 5 6", "4 5\\\n 6").encode(),
    "cp1252.ply": PLY.encode("cp1252"),
    "utf16.ply": PLY.encode("utf-16"),
    "carriage_returns.ply": PLY.replace("\n", "\r").encode(),
    "empty_lines.ply": PLY.replace("\n", "\n\n").encode(),
    "binary.ply": BINARY_PLY,
}
DAMAGED = {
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
