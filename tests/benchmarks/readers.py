"""How reading an image or a mesh grows with its size. scaling.py prints it."""

import struct
import tracemalloc

import numpy as np

from lobelab.formats import images
from lobelab.formats.meshes import read_mesh
from lobelab.render.environments import radiance_of
from tests.benchmarks.support import timed
from tests.formats.test_gltf import Builder
from tests.formats.test_image_headers import png, tiff
from tests.formats.test_images import rgbe

USUAL_TRIANGLES, USUAL_PIXELS = 20_000, 512 * 1024


def terrain(count):
    """Points and quads."""
    side = round((count / 2) ** 0.5) + 1
    x, y = np.indices((side, side)).reshape(2, -1) / side
    first = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    points = np.float32([x, y, np.sin(9 * x) * np.cos(7 * y) / 9]).T
    return points, first + np.array([0, side, side + 1, 1])


def lines(start, rows):
    return "".join(f"{start}{' '.join(map(str, row))}\n" for row in rows)


def write_meshes(folder, count):
    points, quads = terrain(count)
    faces = quads[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    (folder / "OBJ.obj").write_text(lines("v ", points) + lines("f ", quads + 1))
    header = f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n"
    header += lines("property float ", "xyz") + f"element face {len(quads)}\n"
    header += "property list uchar int vertex_indices\nend_header\n"
    (folder / "PLY as text.ply").write_text(header + lines("", points) + lines("4 ", quads))
    records = np.zeros(len(faces), [("", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")])
    records["corners"] = points[faces]
    (folder / "STL.stl").write_bytes(struct.pack("<80xI", len(faces)) + records.tobytes())
    gltf = Builder(folder / "glTF.gltf")
    gltf.set("POSITION", points[faces].reshape(-1, 3))
    gltf.read()


def write_images(folder, count):
    height = round((count / 2) ** 0.5)
    rng = np.random.default_rng(0)
    pixels = np.resize(rng.uniform(0.1, 1, (8, 2 * height, 3)), (height, 2 * height, 3))
    pixels = np.float32(pixels)
    size = f"{2 * height} {height}"
    (folder / "PFM.pfm").write_bytes(f"PF\n{size}\n-1\n".encode() + pixels.astype("<f4").tobytes())
    start = f"#?RADIANCE\n\n-Y {height} +X {2 * height}\n".encode()
    (folder / "Radiance.hdr").write_bytes(start + rgbe(pixels).tobytes())
    (folder / "16-bit PNG.png").write_bytes(png(np.uint16(pixels * 65535)))
    (folder / "float TIFF.tif").write_bytes(tiff(pixels, predictor=3))
    images.write_exr(folder / "EXR.exr", pixels)
    side = round((count / 6) ** 0.5)
    images.write_exr(folder / "cube map in EXR.exr", np.resize(pixels, (6 * side, side, 3)))


def cost(read, path):
    """Seconds, and the most megabytes that Python and NumPy held."""
    seconds = min(timed(lambda: read(path))[0] for _ in range(2))
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak / 1e6])


def rows(folder):
    kinds = (write_meshes, read_mesh, USUAL_TRIANGLES), (write_images, radiance_of, USUAL_PIXELS)
    for write, read, usual in kinds:
        small, large = (folder / f"{write.__name__}{times}" for times in (1, 10))
        for place, count in ((small, usual), (large, 10 * usual)):
            place.mkdir()
            write(place, count)
        for path in sorted(small.iterdir()):
            few, many = cost(read, path), cost(read, large / path.name)
            time, memory = many / few
            yield (
                path.stem,
                f"{many[0]:.2f} s, {time:.1f} times",
                f"{many[1]:.0f} MB, {memory:.1f} times",
            )
