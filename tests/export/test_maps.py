"""An exported shader's images: where they go, and how they are decoded."""

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material
from lobelab.formats import images

DECODING = "texel.rgb / 12.92"


def picture(path, level=128):
    path.parent.mkdir(exist_ok=True)
    Image.new("RGB", (2, 2), (level,) * 3).save(path)
    return path


def test_a_colour_map_is_decoded_by_what_it_holds_and_not_by_its_suffix(tmp_path):
    Image.fromarray(np.full((2, 2), 0.5, np.float32)).save(tmp_path / "float.tif")
    (tmp_path / "float.ppm").write_bytes(b"PF\n1 1\n-1\n" + np.full(3, 0.5, "<f4").tobytes())
    (tmp_path / "bytes.hdr").write_bytes(picture(tmp_path / "bytes.png").read_bytes())
    picture(tmp_path / "bytes.tif")
    for file in tmp_path.iterdir():
        code = lobelab.export(Material("lambert", maps={"albedo": file}), "godot")
        is_encoded = images.read_linear(file).mean() < 0.25  # as a render reads it
        assert (DECODING in code) == is_encoded == (file.stem == "bytes"), file.name


def test_a_colour_space_that_the_shader_lacks_is_named(tmp_path):
    from PIL.PngImagePlugin import PngInfo

    chunks = PngInfo()
    chunks.add(b"gAMA", (55555).to_bytes(4, "big"))
    Image.new("RGB", (2, 2), (128,) * 3).save(tmp_path / "old.png", pnginfo=chunks)
    code = lobelab.export(Material("lambert", maps={"albedo": tmp_path / "old.png"}), "threejs")
    assert "old.png has gamma 1.8" in code


@pytest.mark.parametrize("output", ["web/paint.js", "web/paint.gdshader"])
def test_maps_are_copied_beside_the_shader_even_with_one_name(cli, tmp_path, output):
    maps = {
        "albedo": picture(tmp_path / "color/1k.png", 200),
        "roughness": picture(tmp_path / "rough/1k.png", 50),
    }
    Material("microfacet", maps=maps).save(tmp_path / "paint.toml")
    (tmp_path / "web").mkdir()
    assert "Copied 2 maps" in cli(f"export paint.toml -o {output}").err
    lines = (tmp_path / output).read_text().splitlines()
    for name, original in maps.items():
        (copy,) = (c for c in tmp_path.glob("web/*.png") if c.read_bytes() == original.read_bytes())
        assert any(name in line and copy.name in line for line in lines)
    assert "Copied" not in cli(f"export paint.toml -o {output}").err


def test_another_image_of_the_same_name_is_not_overwritten(cli, tmp_path):
    Material("lambert", maps={"albedo": picture(tmp_path / "art/a.png")}).save(tmp_path / "m.toml")
    before = picture(tmp_path / "a.png", 7).read_bytes()
    result = cli("export m.toml -o m.js")
    assert (result.code, (tmp_path / "a.png").read_bytes()) == (0, before)
    assert "a.png differs from" in result.err


@pytest.mark.parametrize("target", ["threejs", "godot", "shadertoy", "brdf"])
def test_an_engine_target_says_that_it_lacks_subsurface_and_emission(cli, target):
    told = cli(
        f"export openpbr --set subsurface_weight=1 --set emission_luminance=1 --target {target}"
    )
    assert "Subsurface scattering is exported as a diffuse lobe" in told.err
    assert "emission is left out" in told.err
