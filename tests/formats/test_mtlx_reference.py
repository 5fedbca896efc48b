"""The reader of MaterialX against its library: defaults, colour spaces and generated shaders."""

from pathlib import Path

import numpy as np
import pytest

from lobelab import Material
from lobelab.formats.materials.mtlx import surfaces
from lobelab.formats.materials.mtlx.arithmetic import OPERATIONS
from lobelab.formats.materials.mtlx.elements import read_document
from lobelab.formats.materials.mtlx.evaluation import Evaluator
from lobelab.formats.materials.mtlx.graph import Graph, ScopedElement
from lobelab.formats.materials.mtlx.literals import WIDTHS
from lobelab.gpu.device import current_device
from tests.support.mtlx import document, node, port, surface


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def library():
    mx = pytest.importorskip("MaterialX")
    found = mx.createDocument()
    mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), found)
    return found


def defaults_of(nodedef):
    inputs = {each.getName(): each.getValueString() for each in nodedef.getActiveInputs()}
    numbers = {k: {"true": "1", "false": "0"}.get(v, v) for k, v in inputs.items()}
    return {k: [float(x) for x in v.split(",")] if v else None for k, v in numbers.items()}


def test_the_surfaces_have_the_inputs_and_defaults_of_materialx(library):
    for kind, ours in surfaces.SURFACES.items():
        nodedef = max(library.getMatchingNodeDefs(kind), key=lambda each: each.getDefaultVersion())
        theirs = defaults_of(nodedef)
        assert theirs.keys() == ours.defaults.keys()
        for name, value in theirs.items():
            assert value is None or np.array_equal(value, np.ravel(ours.defaults[name])), name


def test_the_nodes_have_the_inputs_and_defaults_of_materialx(library):
    for kind, (_, ours) in OPERATIONS.items():
        nodedefs = library.getMatchingNodeDefs(kind)  # the newest nodes may have none there
        if nodedefs and not kind.startswith("transform") and kind not in ("dot", "convert"):
            theirs = defaults_of(nodedefs[0])
            assert theirs.keys() - {"normal", "tangent", "bitangent"} == ours.keys(), kind
            for name, value in ours.items():
                assert np.allclose(theirs[name], value), (kind, name)


def generated_value(library, file):
    """What MaterialX's own shader for the output `o` computes."""
    import MaterialX as mx
    from MaterialX import PyMaterialXGenGlsl, PyMaterialXGenShader

    theirs = mx.createDocument()
    mx.readFromXmlFile(theirs, file)
    theirs.setDataLibrary(library)
    generator = PyMaterialXGenGlsl.GlslShaderGenerator.create()
    context = PyMaterialXGenShader.GenContext(generator)
    context.registerSourceCodeSearchPath(mx.getDefaultDataSearchPath())
    pixel = generator.generate("o", theirs.getOutput("o"), context).getSourceCode("pixel")
    vertex = (
        "#version 330\nvoid main() { gl_Position = vec4("
        "gl_VertexID % 2 * 4 - 1, gl_VertexID / 2 * 4 - 1, 0, 1); }"
    )
    with current_device() as device:
        gl = device.context
        program = gl.program(vertex, pixel.replace("#version 400", "#version 330"))
        texture = gl.texture((1, 1), 4, dtype="f4")
        target, triangle = gl.framebuffer([texture]), gl.vertex_array(program, [])
        target.use()
        target.clear()
        triangle.render(vertices=3)
        value = np.frombuffer(texture.read(), np.float32)
        for each in (triangle, target, texture, program):
            each.release()
    return value


@pytest.mark.parametrize(
    "kind",
    sorted(
        {*OPERATIONS, "place2d"}
        - {"normalmap", "transformnormal", "transformvector", "dot", "and", "or", "xor", "not"}
    ),
)
def test_a_node_computes_what_the_shader_of_materialx_does(library, kind):
    rng, order = (
        np.random.default_rng(1),
        ["color3", "vector3", "vector2", "float", "color4", "vector4"],
    )
    nodedefs = [each for each in library.getMatchingNodeDefs(kind) if each.getType() in order]
    if not nodedefs:
        pytest.skip("this MaterialX is older than the node")
    nodedef = min(nodedefs, key=lambda each: order.index(each.getType()))
    ports = []
    for each in nodedef.getActiveInputs():
        name, type_ = each.getName(), each.getType()
        drawn = (
            rng.uniform(0.1, 0.9, WIDTHS[type_])
            + ("high" in name)
            + 30 * (name.startswith("rotat"))
        )
        text = {"integer": "1", "boolean": "true"}.get(type_) or ", ".join(map(str, drawn))
        ports.append(port(name, type_, text))
    type_ = nodedef.getType()
    file = document(
        node(kind, "n", type_, *ports),
        f'<output name="o" type="{type_}" nodename="n"/>',
        node("dot", "d", type_, port("in", type_, nodename="n")),
    )
    root = read_document(Path(file))
    ours = Evaluator(Graph(root), frozenset()).get(ScopedElement(root.children["d"]), "in")[0, :3]
    assert ours == pytest.approx(generated_value(library, file)[: len(ours)], rel=1e-3, abs=2e-4)


@pytest.mark.parametrize("space", ["acescg", "lin_displayp3", "lin_adobergb"])
def test_primaries_agree_with_the_matrices_of_materialx(library, space):
    graph = library.getNodeGraph(f"NG_{space}_to_lin_rec709_color3")
    (text,) = (
        p.getValueString()
        for n in graph.getNodes()
        for p in n.getInputs()
        if "matrix33" in p.getType() and p.getValueString()
    )
    wanted = np.array([0.4, 0.3, 0.2]) @ np.array(text.split(","), float).reshape(3, 3)
    file = document(
        surface(port("base_color", "color3", "0.4, 0.3, 0.2")), head=f'colorspace="{space}"'
    )
    assert Material(file).params["base_color"] == pytest.approx(wanted, abs=5e-4)
