"""Wavefront materials, alone and with their OBJ."""

import warnings

import numpy as np
import pytest

from lobelab import LobelabError, Material
from lobelab.errors import OptionError, RepairWarning
from lobelab.formats.images import write_png
from lobelab.formats.meshes import read_triangles

CLASSIC = "newmtl red\nKd 0.5 0.1 0.1\nKs 0.25\nNs 96\nKa 0 0 0\nd 1\nillum 2\n"


@pytest.fixture
def opened(tmp_path):
    (tmp_path / "Maps").mkdir()
    write_png(tmp_path / "Maps" / "old oak.png", np.uint8([[[90, 90, 90], [200, 200, 200]]]))
    write_png(tmp_path / "n.png", np.uint8([[[120, 135, 250]]]))

    def open_text(text, encoding="utf-8", **params):
        (tmp_path / "a.mtl").write_bytes(text.encode(encoding))
        return Material(tmp_path / "a.mtl", **params)

    return open_text


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLASSIC, "utf-8"),
        (CLASSIC.replace("\n", " # why\r\n\t").upper(), "utf-16"),
        (CLASSIC.replace(".", ","), "utf-8-sig"),
        (CLASSIC.replace("0.5 ", "0.5 \\\n"), "utf-8"),
    ],
)
def test_the_classic_keywords_are_blinn_and_phongs(opened, text, encoding):
    expected = Material("blinn_phong", albedo=(0.5, 0.1, 0.1), specular=0.25, exponent=96)
    assert opened(text, encoding) == expected


def test_illum_1_has_no_highlight_and_xyz_is_converted(opened):
    material = opened("newmtl a\nKd xyz 0.47524 0.5 0.54453\nKs 1 1 1\nillum 1")  # half of D65
    assert material.model == "lambert"
    np.testing.assert_allclose(material.params["albedo"], 0.5, atol=1e-3)


def test_pbr_keywords_give_gltf_and_blenders_own_meanings_count_only_in_its_files(opened):
    assert opened("newmtl a\nKd 0.2\nPr 0.3\nPm 1") == Material(
        "gltf", base_color=0.2, roughness=0.3, metallic=1
    )
    assert opened("newmtl a\nNs 30\nPm 1").params["roughness"] == pytest.approx(0.5)
    text = "newmtl a\nmap_Ns Maps/old oak.png"
    assert list(opened(f"# Blender 4.2 MTL File: 'None'\n{text}").maps) == ["roughness"]
    assert list(opened(text).maps) == ["exponent"]
    blenders = opened("# Blender MTL File\nnewmtl a\nKd 0.8 0.8 0.8\nmap_Kd n.png")
    assert blenders.maps["albedo"].tint == (1, 1, 1)


def test_a_maps_options_stand_before_or_after_a_name_from_windows(opened):
    material = opened(
        "newmtl a\nKd 1 0.5 0.25\nPr 0.5\nmap_Kd -s 2 3 -o 0.1 0.2 0 -clamp on .\\maps\\Old Oak.png\n"
        "map_Pr -mm 0.2 0.6 -imfchan g C:\\art\\n.png\nmap_Bump n.png -bm 0.4\nmap_Pm\n"
    )
    color, roughness, normal = (material.maps[n] for n in ("base_color", "roughness", "normal"))
    assert (color.file.name.lower(), color.tint, color.wrap) == (
        "old oak.png",
        (1, 0.5, 0.25),
        "clamp",
    )
    upwards = np.reshape(color.placement(v_is_up=True, image_is_up=True), (2, 3))
    np.testing.assert_allclose(upwards, [[2, 0, 0.1], [0, 3, 0.2]], atol=1e-12)
    assert (roughness.channel, roughness.range, normal.strength) == ("g", (0.1, 0.4), 0.4)


def test_whatever_is_left_out_is_named(opened):
    more = "Ka 1\nKe 0 1 0\nd -halo 0.5\nTf 1 0 0\nNi 1.5\nillum 7\n"
    more += "bump Maps/old oak.png\ndisp gone.png\nKm 1\nmap_Kd -t 1 n.png"
    with pytest.warns(RepairWarning) as caught:
        opened(CLASSIC + more)
    named = ["Ka (", "Ke (", "d (", "Tf (", "Ni (", "illum 7", "bump (", "disp (", "Km (", "-t"]
    assert [word for word in named if word not in str(caught[0].message)] == []


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("Kd 1 1", r"a.mtl:2: Kd takes 1 or 3 numbers"),
        ("Ns nan", "Ns takes 1 number"),
        ("Kd0.5", "not with a keyword and a space"),
        ("map_Kd gone.png", "'gone.png' is missing"),
        ("map_Kd http://example.invalid/a.png", "a URL"),
        ("map_Kd -wobble 1 n.png", "unknown option '-wobble'"),
    ],
)
def test_a_fault_is_named(opened, line, problem):
    with pytest.raises(LobelabError, match=problem):
        opened(f"newmtl a\n{line}")


def test_an_obj_lists_the_materials_that_it_uses_and_has_faces_for_each(tmp_path):
    (tmp_path / "my lib.mtl").write_text("newmtl Material #1\nKd 1 0 0\nnewmtl spare")
    (tmp_path / "b.mtl").write_text("newmtl Material #2\nKd 0 1 0")
    corners = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
    faces = "usemtl Material #1\nf 1 2 3\nusemtl Material #2 # green\nf 1 2 3 4\n"
    (path := tmp_path / "a.obj").write_text(f"mtllib my lib.mtl b.mtl\n{corners}{faces}")
    with pytest.raises(OptionError) as caught:
        Material(path)
    assert list(caught.value.choices) == ["Material #1", "Material #2"]
    green = Material(path, material="material #2")
    assert green.params["albedo"] == (0, 1, 0)
    assert len(read_triangles(green.mesh, green.mesh_part).positions) == 2
    (tmp_path / "b.mtl").unlink()
    with pytest.raises(LobelabError, match=r"'b\.mtl' is missing"):
        Material(path)
    with warnings.catch_warnings(action="error"):
        assert len(read_triangles(path).positions) == 3


def test_the_pbr_extensions_coat_sheen_and_anisotropy(opened):
    params = opened("newmtl a\nPc 0.5\nPcr 0.1\nPs 0.2\naniso 0.3\nanisor 0.25\nNi 1.4").params
    expected = {"clearcoat": 0.5, "clearcoat_roughness": 0.1, "sheen_color": 0.2, "ior": 1.4}
    expected |= {"anisotropy_strength": 0.3, "anisotropy_rotation": np.pi / 2}
    assert {name: params[name] for name in expected} == pytest.approx(expected)
