"""Baked tables, against float64 integrals and the tables that three.js ships."""

import json
import re
import shutil
import struct
import subprocess
import warnings
from functools import cache

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material
from lobelab.analysis.baking import files
from lobelab.analysis.baking.approximation import approximate
from lobelab.analysis.baking.lookup import lookup_code
from lobelab.analysis.verify import runners
from lobelab.analysis.verify.report import RUNNERS
from lobelab.formats.images import read_raster
from tests.export.needs import lacking, with_tools
from tests.reference import ltc as reference
from tests.support.kernels import run_glsl

SIZE = 16
GRID = (np.arange(SIZE) + 0.5) / SIZE

ENGINE_GGX = """
vec3 brdf(vec3 N, vec3 L, vec3 V, float roughness, vec3 f0, vec3 albedo) {
    vec3 H = normalize(L + V);
    float a = roughness * roughness, NoV = dot(N, V), NoL = dot(N, L);
    float k = a / (dot(cross(N, H), cross(N, H)) + a * a * H.z * H.z);
    float spans = NoL * sqrt(mix(NoV * NoV, 1.0, a * a)) + NoV * sqrt(mix(NoL * NoL, 1.0, a * a));
    vec3 F = f0 + (min(50.0 * f0.g, 1.0) - f0) * pow(1.0 - min(dot(V, H), 1.0), 5.0);
    return (albedo + k * k * 0.5 / spans * F) / 3.14159265;
}"""


@cache
def table(kind, size=SIZE):
    return lobelab.bake_table("gold", kind, size)


def three(name):
    if not (path := reference.THREE / name).is_file():
        lacking("three.js is not installed")
    return path


@pytest.mark.parametrize("source", ["gold", "gltf", "mine.glsl"])
def test_dfg_is_the_float64_integral_however_the_model_sets_f0(source, tmp_path):
    (tmp_path / "mine.glsl").write_text(ENGINE_GGX)
    with warnings.catch_warnings(action="error"):
        found = lobelab.bake(tmp_path / source if "." in source else source, kind="dfg", size=SIZE)
    assert (found.shape, found.dtype) == ((SIZE, SIZE, 2), np.float32)
    for j, i in [(0, 0), (1, 0), (2, 1), (4, 9), (7, 2), (8, 15), (15, 0), (15, 15)]:
        np.testing.assert_allclose(found[j, i], reference.dfg(GRID[i], GRID[j], 160), atol=1e-3)


def test_the_threejs_layout_is_threes_own_table():
    text = three("src/renderers/shaders/DFGLUTData.js").read_text()
    bits = np.array([int(each, 16) for each in re.findall(r"0x\w{4}", text)], np.uint16)
    theirs = bits.view(np.float16).reshape(16, 16, 2)
    np.testing.assert_allclose(table("dfg").in_layout("threejs").values, theirs, atol=0.015)


def test_albedo_is_the_materials_own_and_its_average_is_cosine_weighted():
    found = lobelab.bake("sheen", "albedo", 8)
    cosines = (np.arange(8) + 0.5) / 8
    wo = np.array([reference.view(cosine) for cosine in cosines])
    expected = Material("sheen", roughness=cosines[5]).albedo(wo)
    np.testing.assert_allclose(found[5, :, :3], expected, atol=3e-3)
    np.testing.assert_allclose(found[5, :, 3], 2 * np.mean(expected.mean(1) * cosines), rtol=0.03)


def test_another_parameter_with_a_logarithmic_slider_goes_in_equal_ratios():
    material = Material("modified_phong", albedo=0, specular=1)
    found = lobelab.bake_table(material, "albedo", 2, parameter="Exponent", range=(1, 10000))
    expected = [material.replace(exponent=n).albedo(reference.view(0.75)) for n in (10, 1000)]
    np.testing.assert_allclose(found.values[:, 1, :3], expected, atol=3e-3)
    assert "log(exponent / 1.0) / log(10000.0)" in lookup_code(found)


def test_the_ltc_of_ggx_is_closer_than_the_published_one_in_three_norms():
    three("examples/jsm/lights/RectAreaLightTexturesLib.js")
    ours, theirs = table("ltc", 10).values, reference.published_ltc()[::7, ::7]
    cells = [(j, i) for j in range(9) for i in range(1 + j % 2, 10, 2)]
    errors = [
        np.mean([reference.ltc_errors(t[j, i], 1 - (j / 9) ** 2, i / 9, 40) for j, i in cells], 0)
        for t in (ours, theirs)
    ]
    assert (errors[0] < 0.85 * errors[1]).all()
    np.testing.assert_allclose(ours[:9, 1:, 4:6], theirs[:9, 1:, 4:6], atol=0.02)


def test_the_last_channel_is_a_spheres_form_factor():
    z, sine2 = np.meshgrid(np.linspace(-1, 1, 10), np.linspace(0, 1, 10))
    found, is_clear = table("ltc", 10).values[..., 7], np.abs(z) >= np.sqrt(sine2)
    np.testing.assert_allclose(found[is_clear], np.maximum(z, 0)[is_clear], atol=1e-5)
    np.testing.assert_allclose(found[-1], (1 + z[-1]) / 2, atol=1e-4)  # half of all directions


def test_the_ltc_is_smooth_across_cells():
    """Its columns are about as far apart as the published table's, whose kinks reach 0.019."""
    found = lobelab.bake("gold", "ltc", 9, range=(0.4, 0.5))[:8, :, :4]
    assert np.abs(np.diff(found, 2, axis=1)).max() < 0.01


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        (Material("disney", anisotropic=1), {}, "anisotropic"),
        ("glass", {"kind": "albedo"}, "transmits"),
        (
            Material("gold", fresnel="thin_film", k=0, ior=1, film_thickness=100),
            {},
            "not linear in F0",
        ),
        ("ward", {}, "no Fresnel factor"),
        ("gold", {"parameter": "albedo"}, "albedo makes no difference"),
        ("sheen", {"kind": "ltc"}, "a single LTC fits"),
    ],
    ids=str,
)
def test_it_says_when_a_model_does_not_suit_the_table(source, options, said):
    with pytest.warns(UserWarning) as caught:
        lobelab.bake(source, size=4, **options)
    assert any(said in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("source", "options", "said"),
    [
        ("phong", {}, "no roughness.*exponent.* with --parameter"),
        ("gold", {"parameter": "roughnes"}, "roughness"),
        ("gold", {"size": 10**6}, "size"),
        ("gold", {"range": "1,0"}, "must be increasing"),
        ("gold", {"kind": "ltc", "layout": "filament"}, "no area lights"),
        ("gold", {"output": "table.jpg"}, r"\.ktx2"),
    ],
)
def test_a_bad_request_is_refused(source, options, said):
    with pytest.raises(LobelabError, match=said):
        lobelab.bake(source, **options)


def read_back(path):
    data = path.read_bytes()
    if path.suffix == ".dds":
        height, width = struct.unpack_from("<2I", data, 12)
        channels = {34: 2, 10: 4}[struct.unpack_from("<I", data, 128)[0]]
        return np.frombuffer(data[148:], "<f2").reshape(height, width, channels)
    if path.suffix == ".ktx2":
        parser = three("examples/jsm/libs/ktx-parse.module.js").as_uri()
        script = f"""const k = (await import({parser!r})).read((await import('fs')).readFileSync(0));
        console.log(JSON.stringify([k.pixelWidth, k.dataFormatDescriptor[0].samples.length,
            [...k.levels[0].levelData]]))"""
        node = shutil.which("node") or lacking("node is not installed")
        done = subprocess.run(
            [node, "--input-type=module", "-e", script], input=data, capture_output=True
        )
        side, channels, numbers = json.loads(done.stdout)
        return np.frombuffer(bytes(numbers), "<f2").reshape(side, side, channels)
    if path.suffix == ".h":
        numbers = re.findall(r"(\S+)f,", path.read_text())
        return np.array(numbers, float).reshape(SIZE, SIZE, -1)
    return np.load(path) if path.suffix == ".npy" else read_raster(path).pixels


@pytest.mark.parametrize("kind", ["dfg", "albedo"])
@pytest.mark.parametrize("suffix", files.SUFFIXES)
def test_each_format_gives_the_table_back(kind, suffix, tmp_path):
    saved = files.save(table(kind), tmp_path / f"a table{suffix}")
    expected = table(kind).values
    found = read_back(saved.paths[0])[..., : expected.shape[2]]
    limit = {".png": 4e-4, ".ktx2": 5e-4, ".dds": 5e-4}.get(suffix, 1e-7)
    np.testing.assert_allclose(found, expected[..., : found.shape[2]], atol=limit)
    assert found.shape[2] >= min(expected.shape[2], 3)
    assert saved.rounding <= limit


def looked_up(code, call, cosine, roughness, *textures):
    """The lookup's own arithmetic, with textures that give the texel under a coordinate."""
    for name, values in zip(("table", "second"), textures, strict=False):
        texels = np.pad(values, ((0, 0), (0, 0), (0, 4 - values.shape[2]))).reshape(-1, 4).tolist()
        listed, size = ", ".join(f"vec4{tuple(each)}" for each in texels), len(values)
        at = f"int(uv.y * {size}.0) * {size} + int(uv.x * {size}.0)"
        code = f"const vec4 {name}[] = vec4[]({listed});\n" + code.replace(
            f"sampler2D {name}, ", ""
        )
        code = code.replace(f"textureLod({name}, uv, 0.0)", f"{name}[{at}]")
    return run_glsl(code, call, np.array([[cosine, roughness, 0]]), np.ones((1, 3)))[0]


@pytest.mark.parametrize("layout", ["lobelab", "filament", "threejs"])
def test_each_layouts_shader_reads_its_own_table(layout):
    arranged = table("dfg", 4).in_layout(layout)
    call = "baked_dfg(vec3(0.0, 0.5, 1.0), a.x, a.y)"
    found = looked_up(lookup_code(arranged), call, 0.125, 0.625, arranged.values)
    scale, bias = reference.dfg(0.125, 0.625, 100)
    np.testing.assert_allclose(found, np.array([0, 0.5, 1]) * scale + bias, atol=2e-3)


def test_an_ltc_in_two_scaled_pngs_still_turns_the_mirror_direction_to_the_pole(tmp_path):
    saved = files.save(made := table("ltc", 4), tmp_path / "ltc_1.png")
    assert [path.name for path in saved.paths] == ["ltc_1.png", "ltc_2.png"]
    parts = np.split(made.values, 2, -1)
    low, high = files._span(parts[0])
    stored = (parts[0] - low) / np.subtract(high, low), parts[1]
    x, _, z = reference.view(cosine := 1 - (2 / 3) ** 2)
    code = f"""{saved.code}
    vec3 turned(vec2 at) {{
        vec3 color;
        return normalize(baked_ltc(vec3(1.0), at.x, at.y, color) * vec3({-x}, 0, {z}));
    }}"""
    assert looked_up(code, "turned(a.xy)", cosine, 1 / 3, *stored)[2] > 0.97


@pytest.mark.parametrize(("form", "target"), [("polynomial", "osl"), ("rational", "hlsl")])
def test_a_fitted_function_has_the_error_that_it_states(form, target):
    function = approximate(table("dfg"), form)
    at = np.stack([*np.meshgrid(GRID, GRID), np.zeros((SIZE, SIZE))], -1).reshape(-1, 3)
    call, rows = "baked_dfg(vec3(0.0, 1.0, 1.0), a.x, a.y)", runners.packed([(at, at)])
    found = with_tools(RUNNERS[target], function.code(target), [call], rows)
    terms = np.stack([found[:, 1] - found[:, 0], found[:, 0]], -1)
    error = np.abs(terms - table("dfg").values.reshape(-1, 2))
    assert error.max() == pytest.approx(function.largest, abs=1e-4)
    assert function.rms < 0.02


def test_the_command_reports_and_prints_the_lookup(cli):
    done = cli("bake gold --size 4 --layout unreal -o dfg.dds")
    assert done.code == 0 and not done.err
    assert all(words in done.out for words in ("bilinear lookup", "split by F0", "SampleLevel"))
    assert "--fit" in cli("bake gold -o dfg.glsl").err
    assert "-o" in cli("bake gold").err
