"""Compiles and runs OSL in Cycles. It runs under a Python that has bpy, and knows nothing of Lobelab.

For each NAME.osl in the folder it writes NAME.oso, and NAME.out.npy if there is a NAME.npy of rows.
"""

import sys
from pathlib import Path

import bpy
import numpy as np

WIDTH = 64


def compiled(source):
    import _cycles

    target = source.with_suffix(".oso")
    return target if _cycles.osl_compile(str(source), str(target)) else None


def stage(rows):
    """A square face for each pixel, with a row as its attributes."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.images, *bpy.data.worlds])
    scene, height = bpy.context.scene, -(-len(rows) // WIDTH)
    rows = np.resize(rows, (WIDTH * height, 2, 4))
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    points = [(i % WIDTH + x, i // WIDTH + y, 0) for i in range(len(rows)) for x, y in corners]
    mesh = bpy.data.meshes.new("rows")
    mesh.from_pydata(points, [], np.arange(len(points)).reshape(-1, 4).tolist())
    for name, data in (
        ("a", rows[:, 0, :3]),
        ("b", rows[:, 1, :3]),
        ("which", rows[:, 0, [3] * 3]),
    ):
        mesh.attributes.new(name, "FLOAT_VECTOR", "FACE").data.foreach_set("vector", data.ravel())
    camera = bpy.data.cameras.new("camera")
    camera.type, camera.ortho_scale, camera.sensor_fit = "ORTHO", WIDTH, "HORIZONTAL"
    for data in (mesh, camera):
        scene.collection.objects.link(made := bpy.data.objects.new(data.name, data))
    scene.camera, made.location = made, (WIDTH / 2, height / 2, 5)
    scene.render.engine = "CYCLES"
    scene.render.resolution_x, scene.render.resolution_y = WIDTH, max(height, 4)
    made.location.y = max(height, 4) / 2
    scene.render.image_settings.file_format = "OPEN_EXR"
    cycles = scene.cycles
    cycles.shading_system, cycles.samples, cycles.use_denoising = True, 1, False
    cycles.filter_width, cycles.max_bounces = 0.01, 0
    return scene, mesh


def run(oso, rows):
    scene, mesh = stage(rows)
    mesh.materials.append(material := bpy.data.materials.new("probe"))
    material.cycles.emission_sampling = "NONE"
    nodes, links = material.node_tree.nodes, material.node_tree.links
    script = nodes.new("ShaderNodeScript")
    script.mode, script.filepath = "EXTERNAL", str(oso)
    script.outputs.new("NodeSocketShader", "result")
    for name in ("a", "b", "which"):
        attribute = nodes.new("ShaderNodeAttribute")
        attribute.attribute_name = name
        links.new(attribute.outputs["Vector"], script.inputs.new("NodeSocketVector", name))
    links.new(script.outputs["result"], nodes["Material Output"].inputs["Surface"])
    scene.render.filepath = str(oso.with_suffix(".exr"))
    bpy.ops.render.render(write_still=True)
    pixels = np.array(bpy.data.images.load(scene.render.filepath).pixels, np.float32)
    return pixels.reshape(-1, 4)[: len(rows), :3]


if __name__ == "__main__":
    from cycles import osl

    osl.update_script_node = lambda *_: None  # it needs oslquery, which the wheel lacks
    for source in sorted(Path(sys.argv[1]).glob("*.osl")):
        print("compiling", source.name, flush=True)
        if (oso := compiled(source)) and (rows := source.with_suffix(".npy")).is_file():
            np.save(source.with_suffix(".out.npy"), run(oso, np.load(rows)))
