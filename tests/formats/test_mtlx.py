"""Reading MaterialX."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import LobelabError, Material, RepairWarning
from lobelab.formats.images import write_exr
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.state.session import Session
from tests.support.mtlx import document, image, node, port, surface

pytestmark = pytest.mark.filterwarnings("error::lobelab.RepairWarning")

TEXELS = np.random.default_rng(3).integers(20, 236, (4, 4, 4), np.uint8)


@pytest.fixture(autouse=True)
def _in_a_folder_with_images(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(TEXELS).save("a.png")
    Image.fromarray(TEXELS[::-1, :, ::-1].copy()).save("b.png")


def warned(file):
    with pytest.warns(RepairWarning) as caught:
        return Material(file), "\n".join(str(each.message) for each in caught)


def roughness_from(name, **more):
    return surface(port("specular_roughness", "float", nodename=name, **more))


def test_an_empty_open_pbr_surface_is_the_model_as_it_comes():
    assert Material(document(surface())) == Material("openpbr")


def test_the_nearest_colour_space_counts_and_units_are_converted():
    ports = (
        port("base_color", "color3", "0.5, 0.5, 0.5", colorspace="srgb_texture"),
        port("specular_roughness", "float", "0.5"),
        port("thin_film_thickness", "float", "350", unit="nanometer", unittype="distance"),
        port("transmission_depth", "float", "2", unit="centimeter", unittype="distance"),
    )
    values = Material(document(surface(*ports), head='colorspace="gamma22"')).params
    names = ("base_color", "specular_roughness", "thin_film_thickness", "transmission_depth")
    assert [values[name] for name in names] == pytest.approx([0.214041, 0.5, 0.35, 0.02], rel=1e-5)


def test_a_colour_outside_the_gamut_is_clamped_aloud():
    file = document(surface(port("base_color", "color3", "1, 0, 0")), head='colorspace="acescg"')
    material, said = warned(file)
    assert material.params["base_color"] == (1, 0, 0) and "base_color = 1.70" in said


def test_constants_fold_through_graphs_interfaces_definitions_and_includes():
    Path("lib").mkdir()
    document(
        '<nodedef name="ND_half" node="half">',
        port("x", "float", "9"),
        port("by", "float", "2"),
        '<output name="out" type="float"/></nodedef><nodegraph name="NG_half" nodedef="ND_half">',
        node(
            "divide",
            "d",
            "float",
            port("in1", "float", interfacename="x"),
            port("in2", "float", interfacename="by"),
        ),
        '<output name="out" type="float" nodename="d"/></nodegraph>',
        file="lib/half.mtlx",
    )
    file = document(
        '<xi:include href="lib\\Half.mtlx"/><nodegraph name="g">',
        port("gloss", "float", "0.2"),
        node("invert", "i", "float", port("in", "float", interfacename="gloss")),
        node("half", "once", "float", port("x", "float", nodename="i")),
        node(
            "half", "twice", "float", port("x", "float", nodename="once"), port("by", "float", "4")
        ),
        '<output name="other" type="float" nodename="i"/>',
        '<output name="r" type="float" nodename="twice"/></nodegraph>',
        surface(port("specular_roughness", "float", nodegraph="g", output="r")),
    )
    assert Material(file).params["specular_roughness"] == pytest.approx(0.1)


def test_a_document_from_before_1_38_opens():
    bound = '<bindinput name="specular_roughness" type="float" value="0.45"/>'
    file = document(
        f'<material name="old"><shaderref name="s" node="standard_surface">{bound}</shaderref></material>'
    )
    assert Material(file).params["specular_roughness"] == 0.45


def test_an_image_keeps_its_prefix_channel_tiling_and_scale():
    Path("maps").mkdir()
    Path("a.png").rename("maps/a.png")
    file = document(
        image("t", "vector4", "a.png", port("uvtiling", "vector2", "3, 3"), tag="tiledimage"),
        node(
            "extract",
            "e",
            "float",
            port("in", "vector4", nodename="t"),
            port("index", "integer", "3"),
        ),
        node(
            "remap",
            "r",
            "float",
            port("in", "float", nodename="e"),
            port("outlow", "float", "0.6"),
            port("outhigh", "float", "0.1"),
        ),
        roughness_from("r"),
        head='fileprefix="maps/"',
    )
    material = Material(file)
    assert material.maps == {"specular_roughness": lobelab.Map("maps/a.png", 3, (0.6, 0.1), "a")}
    mean = 0.6 - 0.5 * TEXELS[..., 3].mean() / 255
    assert material.params["specular_roughness"] == pytest.approx(mean, abs=0.01)


def test_a_picture_shows_what_the_graph_computes():
    """A mask blends two colours, on an image that is moved by one texel up and to the right."""
    Image.fromarray(TEXELS[..., 1]).save("mask.png")
    nodes = (
        image(
            "m",
            "float",
            "mask.png",
            port("uvoffset", "vector2", "0.25, 0.25"),
            port("filtertype", "string", "closest"),
            tag="tiledimage",
        ),
        node(
            "mix",
            "c",
            "color3",
            port("bg", "color3", "0.9, 0.1, 0.2"),
            port("fg", "color3", "0.1, 0.3, 0.8"),
            port("mix", "float", nodename="m"),
        ),
    )
    read = Material(document(*nodes, surface(port("base_color", "color3", nodename="c"))))
    share = np.roll(TEXELS[..., 1:2], (-1, 1), (0, 1)) / 255
    baked = (1 - share) * (0.9, 0.1, 0.2) + share * (0.1, 0.3, 0.8)
    write_exr(Path("baked.exr"), baked)
    a, b = (
        lobelab.render(
            Material("lambert", maps={"albedo": each}), "plane", 16, (0, 90), (0, 90), samples=1
        )
        for each in (read.maps["base_color"], lobelab.Map("baked.exr", filter="nearest"))
    )
    assert np.ptp(b) > 0.5 and np.abs(a - b).max() < 2e-3


def test_a_normal_map_keeps_its_strength_and_its_flip():
    flip = (port("in", "vector3", nodename="n"), port("scale", "vector2", "0.5, -0.5"))
    nodes = image("n", "vector3"), node("normalmap", "m", "vector3", *flip)
    material = Material(document(*nodes, surface(port("geometry_normal", "vector3", nodename="m"))))
    assert material.maps == {"normal": lobelab.Map("a.png", strength=0.5, convention="directx")}


def test_usd_textures_have_their_scale_and_bias():
    ends = port("scale", "color4", "2, 2, 2, 1"), port("bias", "color4", "-1, -1, -1, 0")
    file = document(
        image("n", "multioutput", "a.png", *ends, tag="UsdUVTexture", colorspace="raw"),
        image("c", "multioutput", "b.png", tag="UsdUVTexture", colorspace="srgb_texture"),
        surface(
            port("normal", "vector3", nodename="n", output="rgb"),
            port("diffuseColor", "color3", nodename="c", output="rgb"),
            tag="UsdPreviewSurface",
        ),
    )
    wanted = {
        "normal": lobelab.Map("a.png", convention="opengl"),
        "base_color": lobelab.Map("b.png"),
    }
    assert Material(file).maps == wanted


def test_standard_surface_keeps_both_alphas_and_a_metals_brightness():
    given = {
        "metalness": 1,
        "specular": 0,
        "specular_roughness": 0.4,
        "specular_anisotropy": 0.64,
        "thin_film_thickness": 500,
    }
    ports = (port(name, "float", value) for name, value in given.items())
    values = Material(document(surface(*ports, tag="standard_surface"))).params
    ratio = 1 - values["specular_roughness_anisotropy"]
    along = values["specular_roughness"] ** 2 * np.sqrt(2 / (1 + ratio**2))
    assert (along, along * ratio) == pytest.approx((0.16 / 0.6, 0.16 * 0.6))
    assert (
        values["specular_weight"],
        values["thin_film_thickness"],
        values["thin_film_weight"],
    ) == (1, 0.5, 1)


def test_usds_specular_workflow_reflects_its_colour_head_on():
    ports = (
        port("useSpecularWorkflow", "integer", 1),
        port("specularColor", "color3", "0.3, 0.2, 0.1"),
        port("diffuseColor", "color3", "0, 0, 0"),
        port("roughness", "float", 0.1),
    )
    material = Material(document(surface(*ports, tag="UsdPreviewSurface")))
    assert material.albedo([0, 0, 1]) == pytest.approx((0.3, 0.2, 0.1), rel=0.02)


PRODUCT = port("in1", "float", nodename="a"), port("in2", "float", nodename="b")


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (
            [node("noise2d", "grain", "float"), roughness_from("grain")],
            "noise2d node 'grain' is procedural",
        ),
        (
            [node("acme_rust", "x", "float"), roughness_from("x")],
            "acme_rust node 'x' cannot be represented",
        ),
        (
            [
                image("a", "float"),
                image("b", "float", "b.png"),
                node("multiply", "p", "float", *PRODUCT),
                roughness_from("p"),
            ],
            "is off by 0.",
        ),
        ([surface(port("base_colour", "color3", "1, 1, 1"))], "did you mean base_color"),
        ([surface(port("emissive", "color3", "1, 0, 0"), tag="gltf_pbr")], "emissive is left out"),
        (
            [
                surface(
                    port("specular_rotation", "float", 0.1),
                    port("specular_anisotropy", "float", 0.5),
                    tag="standard_surface",
                )
            ],
            "tangent by -36°",
        ),
        (
            [
                node("displacement", "dents", "displacementshader"),
                surface().replace(
                    "</surfacem",
                    port("displacementshader", "displacementshader", nodename="dents")
                    + "</surfacem",
                ),
            ],
            "dents is left out",
        ),
    ],
)
def test_what_cannot_be_represented_is_named(parts, words):
    assert words in warned(document(*parts))[1]


def dot(name, source):
    return node("dot", name, "float", port("in", "float", nodename=source))


def doubling(levels):
    """Definitions that each use the next one twice."""
    for n in range(levels):
        uses = [node(f"f{n + 1}" if n + 1 < levels else "constant", name, "float") for name in "ab"]
        yield f'<nodedef name="ND{n}" node="f{n}"/><nodegraph name="G{n}" nodedef="ND{n}">'
        yield from (
            *uses,
            node("add", "s", "float", *PRODUCT),
            '<output name="o" nodename="s"/></nodegraph>',
        )


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        (["<image name='a'>"], "m.mtlx:3: not valid XML: mismatched tag"),
        ([image("i", "float", "gone.png"), roughness_from("i")], "texture 'gone.png' is missing"),
        ([image("i", "float", "https://example.invalid/a.png"), roughness_from("i")], "is a URL"),
        (['<xi:include href="https://example.invalid/a.mtlx"/>'], "is a URL"),
        (['<xi:include href="m.mtlx"/>'], "m.mtlx includes itself"),
        ([dot("a", "b"), dot("b", "a"), roughness_from("a")], "cycle, a -> b -> a"),
        (
            [
                dot("a", "b"),
                node("noise2d", "b", "float", port("amplitude", "float", nodename="a")),
                roughness_from("a"),
            ],
            "cycle, a -> b -> a",
        ),
        (
            [
                '<nodegraph name="g"><output name="o" nodegraph="g"/></nodegraph>',
                roughness_from("g"),
            ],
            "cycle, o -> o",
        ),
        (
            [
                '<nodedef name="D" node="f"/><nodegraph name="g" nodedef="D">',
                '<f name="again"/><output name="o" nodename="again"/></nodegraph><f name="x"/>',
                roughness_from("x"),
            ],
            "cycle, again -> again",
        ),
        (
            [
                *(dot(f"n{n}", f"n{n + 1}") for n in range(2000)),
                node("constant", "n2000", "float"),
                roughness_from("n0"),
            ],
            "deep at most",
        ),
        ([*doubling(40), node("f0", "x", "float"), roughness_from("x")], "5000 nodes"),
        ([roughness_from("nothing")], "connected to 'nothing', which does not exist"),
        ([surface(port("specular_roughness", "float", "0,5"))], "takes a number, not '0,5'"),
        (
            [surface(port("base_color", "color3", "1, 1, 1", colorspace="acesgc"))],
            "did you mean 'acescg'",
        ),
        ([surface(tag="LamaSurface")], "is a LamaSurface node"),
        ([], "holds no material"),
    ],
)
def test_a_fault_gets_an_error_that_names_it(parts, words):
    with pytest.raises(LobelabError, match=words):
        Material(document(*parts))


def test_entities_are_never_expanded():
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "ha"}">' for n in range(12))
    Path("m.mtlx").write_text(f'<!DOCTYPE materialx [{entities}]>\n<materialx doc="&e11;"/>')
    with pytest.raises(LobelabError, match="defines the XML entity e0"):
        Material("m.mtlx")


def test_a_texture_is_found_on_the_search_path(monkeypatch):
    Path("shelf").mkdir()
    Path("a.png").rename("shelf/a.png")
    monkeypatch.setenv("MATERIALX_SEARCH_PATH", "shelf")
    material = Material(document(image("i", "float"), roughness_from("i")))
    assert material.maps["specular_roughness"].file == Path("shelf/a.png").resolve()


def test_a_tile_set_opens_though_its_name_is_not_valid_xml():
    Path("a.png").rename("a.1001.png")
    material, said = warned(
        document("<!-- a -- b -->", image("i", "float", "a.<UDIM>.png"), roughness_from("i"))
    )
    assert (
        material.maps["specular_roughness"].file.name == "a.1001.png" and "only the first" in said
    )


@pytest.fixture
def two():
    rough = port("specular_roughness", "float", nodename="i")
    return document(surface(name="Plain"), image("i", "float"), surface(rough, name="Worn"))


def test_several_materials_are_listed_and_take_a_name(two, cli):
    assert "--set material=Plain or --set material=Worn" in cli(f"export {two}").err
    assert "materials:  Plain, Worn" in cli(f"info {two}").out
    told = " ".join(cli(f"info {two} --set material=worn").out.split())
    assert "shader: open_pbr_surface" in told and "specular_roughness: a.png:channel=r" in told
    with pytest.raises(LobelabError, match="choose from Plain, Worn"):
        Material(two, material="Wron")


def test_one_is_a_part_of_a_mix_and_is_saved_whole(two):
    mixed = Material("mix", **{"a": two, "a.material": "Worn"})
    assert (
        mixed.children["a"] == Material(two, material="Worn")
        and "a.specular_roughness" in mixed.maps
    )
    Path("typed.toml").write_text(
        f'format = 1\nmodel = "mix"\n[params]\na = "{two}"\n"a.material" = "Worn"'
    )
    Path("one.toml").write_text(f'format = 1\nmodel = "{two}"\n[params]\nmaterial = "Worn"')
    assert (Material("typed.toml"), Material("one.toml")) == (mixed, mixed.children["a"])
    mixed.save("saved.toml")
    Path(two).unlink()
    assert Material("saved.toml") == mixed


def test_the_viewer_asks_which_and_drops_the_maps_of_the_last(two):
    session = Session(Scene((Entry(Material("gltf", maps={"normal": "b.png"})),)))
    session.open(two)
    session.question.answers["Worn"]()
    assert session.scene.material == Material(two, material="Worn")
