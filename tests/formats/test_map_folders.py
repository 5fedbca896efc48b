"""Folders of maps, named as their makers name them."""

import warnings

import numpy as np
import pytest
from PIL import Image

from lobelab import LobelabError, Material
from lobelab.cli.main import main
from lobelab.errors import OptionError


@pytest.fixture
def opened(tmp_path):
    def open_names(names, texel=(51, 102, 153, 204), **params):
        """The material, its maps as text, and the warnings."""
        for name in names.split():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            image = Image.fromarray(np.uint8(texel if np.ndim(texel) == 3 else [[texel]]))
            (image.convert("RGB") if name.endswith("jpg") else image).save(tmp_path / name)
        with warnings.catch_warnings(record=True, action="always") as caught:
            material = Material(tmp_path, **params)
        maps = {
            target: ":".join(
                filter(None, [m.file.name, m.channel, m.convention, "1-" * (m.range == (1, 0))])
            )
            for target, m in material.maps.items()
        }
        return material, maps, " ".join(str(each.message) for each in caught)

    return open_names


def test_poly_haven_whose_names_may_hold_the_words_of_roles(opened):
    roles = ["diff", "nor_gl", "nor_dx", "rough", "arm", "disp"]
    material, maps, said = opened(" ".join(f"textures/rusty_metal_{role}_1k.png" for role in roles))
    assert material.name == "rusty_metal"
    assert maps == {
        "base_color": "rusty_metal_diff_1k.png",
        "normal": "rusty_metal_nor_gl_1k.png:opengl",
        "roughness": "rusty_metal_rough_1k.png",
        "metallic": "rusty_metal_arm_1k.png:b",
    }
    assert "rusty_metal_disp_1k.png (height)" in said
    assert "the occlusion in rusty_metal_arm_1k.png" in said


def test_ambientcg_with_its_preview_and_the_means_as_plain_values(opened):
    roles = ["Color", "NormalDX", "Roughness", "Metalness", "AmbientOcclusion"]
    names = " ".join(f"Metal032_2K-PNG_{role}.png" for role in roles)
    material, maps, said = opened(f"{names} Metal032.png Metal032_PREVIEW.jpg notes.png")
    assert (material.name, len(maps)) == ("Metal032", 4)
    assert maps["normal"] == "Metal032_2K-PNG_NormalDX.png:directx"
    assert material.params["base_color"] == pytest.approx((0.0331, 0.1329, 0.3185))
    assert material.params["roughness"] == pytest.approx(0.2)
    assert "notes.png" in said
    assert "PREVIEW" not in said


@pytest.mark.parametrize(
    ("ending", "roughness", "metallic", "plain"),
    [
        ("OcclusionRoughnessMetallic", "g", "b", 0.4),
        ("MetallicSmoothness", "a:1-", "r", 0.2),
        ("RMA", "r", "g", 0.2),
        ("Glossiness", "1-", None, 0.8),
    ],
)
def test_substances_packings(opened, ending, roughness, metallic, plain):
    name = f"Gun_low_Steel_{ending}.png"
    material, maps, _ = opened(f"Gun_low_Steel_Base_Color.png {name}")
    assert maps["roughness"] == f"{name}:{roughness}"
    assert maps.get("metallic") == (metallic and f"{name}:{metallic}")
    assert material.params["roughness"] == pytest.approx(plain)


@pytest.mark.parametrize(("green", "convention"), [(1, "opengl"), (-1, "directx")])
def test_normals_that_name_no_convention_go_by_their_slopes(opened, green, convention):
    down, across = np.gradient(np.outer(*[np.sin(np.arange(32) / 3)] * 2))
    normals = np.dstack([-across, green * down, np.ones((32, 32))])
    _, maps, said = opened("a_Normal.png", 127.5 + 127 * normals)
    assert maps == {"normal": f"a_Normal.png:{convention}"}
    assert ("names no convention" in said) == (green < 0)


def test_resolutions_are_one_material_and_variants_are_several(opened, tmp_path, capsys):
    names = "felt_col_1_1k.jpg felt_col_1_2k.jpg felt_col_1_2k.png felt_col_2_2k.jpg"
    with pytest.raises(OptionError) as caught:
        opened(f"{names} felt_rough_1k.png felt_rough_8k.png tile_albedo.png")
    assert list(caught.value.choices) == ["felt_1", "felt_2", "tile"]
    _, maps, said = opened("", material="felt_1")
    assert maps == {"base_color": "felt_col_1_2k.png", "roughness": "felt_rough_1k.png"}
    assert "material=felt_1_8k" in said
    assert opened("", material="felt_1_8k")[1]["roughness"] == "felt_rough_8k.png"
    with pytest.raises(LobelabError, match="no maps of felt_1 at 4k; it has 1k, 2k, 8k"):
        opened("", material="felt_1_4k")
    assert main(["info", str(tmp_path)]) == 0
    assert "felt_1, felt_2, tile" in capsys.readouterr().out


def test_a_folder_may_be_named_bare_and_one_without_maps_is_refused(opened, tmp_path, monkeypatch):
    with pytest.raises(LobelabError, match="a folder without maps"):
        opened("holiday.jpg")
    opened("color.png roughness.png")
    monkeypatch.chdir(tmp_path.parent)
    with warnings.catch_warnings(action="ignore"):
        assert Material(tmp_path.name).name == tmp_path.name


def test_a_specular_map_is_f0_only_beside_gloss(opened):
    material, _, _ = opened("a_Diffuse.png a_Specular.png a_Glossiness.png")
    assert (material.params["ior"], "specular_color" in material.maps) == (0, True)
    material, _, said = opened("a_Roughness.png")
    assert (material.params["ior"], "a_Specular.png (specular)" in said) == (1.5, True)
