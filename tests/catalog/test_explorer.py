"""BRDF Explorer's files load unchanged, and their faults are reported at their own lines."""

import codecs

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material, ShaderError, check
from tests.support.directions import direction, even_rule
from tests.support.kernels import run_glsl

WI, WO = np.float32(direction([10, 40, 70], [0, 100, 200])), np.float32(direction(30, 180))
TEXT = """# Made for these tests, façon maison.
analytic

::begin parameters
# a comment
float gain 0 1 2.5   # beyond its range
bool twice 1
color tint .2 .4 1.5
::end parameters

::begin shader
# Explorer takes this for a comment too.
vec3 BRDF( vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y )
{
    return tint * gain * (twice ? 2 : 1) * dot(L, N) + dot(L, X) + 3 * dot(L, Y) + 5 * dot(V, X);
}
::end shader

::begin isFunc
anything at all
::end isFunc
"""
EXPECTED = np.array([1, 2, 7.5]) * WI[:, 2:] + WI[:, :1] + 3 * WI[:, 1:2] + 5 * WO[0]


def written(folder, text, name="mine.brdf"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def shader(parameters, helpers, value):
    return (
        f"analytic\n::begin parameters\n{parameters}\n::end parameters\n::begin shader\n{helpers}\n"
        f"vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {{ return vec3({value}); }}\n::end shader"
    )


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("latin-1"),
    ],
    ids=["plain", "bom", "crlf", "utf16", "utf16be", "latin1"],
)
def test_a_file_gives_its_own_values_however_it_was_saved(tmp_path, data):
    material = Material(written(tmp_path, data))
    assert material.params == {"gain": 2.5, "twice": True, "tint": (0.2, 0.4, 1.5)}
    np.testing.assert_allclose(material.eval(WI, WO), EXPECTED, atol=1e-5)
    assert not material.eval(-WI, WO).any()


def test_it_is_known_by_its_content_and_saves_and_mixes_like_any_model(tmp_path):
    material = Material(written(tmp_path, TEXT, "mine.txt"), twice=False)
    material.save(tmp_path / "saved.toml")
    assert Material(tmp_path / "saved.toml") == material
    mixed = Material("mix", a=material, b=material.replace(twice=True), weight=0.25)
    wanted = 0.75 * material.eval(WI, WO) + 0.25 * EXPECTED
    np.testing.assert_allclose(mixed.eval(WI, WO), wanted, atol=1e-5)


@pytest.mark.parametrize(
    ("parameters", "helpers", "value"),
    [
        ("float p 0 1 .1\nfloat wi 0 1 .1", "", "p + wi"),
        ("float mix 0 1 .1\nfloat material 0 1 .1", "", "mix + material"),
        ("float a 0 1 .1\nfloat A 0 1 .3", "", "A - a"),
        ("", "const float PI = 0.1; float square(float x) { return 2 * x; }", "square(PI)"),
        ("", "vec3 reflect(vec3 a, vec3 b) { return vec3(0.2); }", "reflect(L, N)"),
        (
            "",
            "vec3 pow(vec3 x, float y) { return pow(x, vec3(y)); }",
            "pow(vec3(.04), pow(.25, .5))",
        ),
        ("", "struct Params { float x; }; float bsdf_pdf() { return .2; }", "Params(bsdf_pdf()).x"),
        ("float k 0 1 .05", "#define h (2 * k)\n#define PI 2", "PI * h"),
        ("float k 0 1 .1", "float one = 1,\n  both = max(k, 0) +\n k; // set first", "one * both"),
        ("float k 0 1 .7", "float half_of(float k) { return k / 2; }", "half_of(.4)"),
    ],
)
def test_its_global_names_neither_clash_with_the_hosts_nor_change_the_sampler(
    tmp_path, parameters, helpers, value
):
    material = Material(written(tmp_path, shader(parameters, helpers, value)))
    np.testing.assert_allclose(material.eval(WI, WO), 0.2, rtol=1e-4)
    np.testing.assert_allclose(material.albedo(WO), 0.2 * np.pi, rtol=0.01)
    exported = run_glsl(
        lobelab.export(material, sampling=True), "brdf_eval(brdf_params(), a, b)", WI, WO
    )
    np.testing.assert_allclose(exported, 0.2, rtol=1e-4)


def test_a_nan_cannot_hide_in_a_macro(tmp_path):
    helpers = "#define saturate(x) clamp(x, 0., .1)\n#define ROOT sqrt(.25)\nconst float C = ROOT;"
    path = written(tmp_path, shader("", helpers, "saturate(sqrt(L.z * V.z - C))"))
    assert check(path, sweep=False).failed == ["finite"]


@pytest.mark.parametrize("exponent", [1, 100, 1e4])
def test_the_generic_sampler_finds_a_highlight_of_any_width(tmp_path, exponent):
    value = f"({exponent} + 2) / 6.283185 * pow(max(dot(reflect(-L, N), V), 0), {exponent})"
    material = Material(written(tmp_path, shader("", "", value)))
    weight = material.sample([0, 0, 1], np.random.default_rng(0).random((50_000, 3))).weight
    assert weight.mean() == pytest.approx(1, abs=0.05) and weight.std() < 4
    wi, area = even_rule()
    assert material.pdf(wi, [0, 0, 1]) @ area == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("analytic", "measured", 2, "starts with `analytic`"),
        ("float gain 0 1 2.5", "float gain 0 1", 6, "float NAME MIN MAX DEFAULT"),
        ("float gain 0 1 2.5", "float gain 0 1 2,5", 6, "gain takes 3 numbers"),
        ("float gain", "flaot gain", 6, "did you mean 'float'"),
        ("bool twice", "bool gain", 7, "declared twice"),
        ("::end parameters", "", 11, "expected `::end parameters`"),
        ("::begin shader", "", 17, "no `::begin shader`"),
        ("::end isFunc", "", 19, "no `::end isFunc`"),
        (" shader", " shade", 21, "no `::begin shader` section"),
        ("vec3 BRDF", "vec3 brdf", 11, "does not define `vec3 BRDF"),
        ("}\n", "\n", 14, "never closed"),
        ("tint * gain", "tint * gian", 15, "gian"),
    ],
)
def test_a_fault_is_reported_with_its_file_and_line(tmp_path, old, new, line, words):
    path = written(tmp_path, TEXT.replace(old, new))
    with pytest.raises(ShaderError) as caught:
        Material(path).eval(WI, WO)
    assert str(caught.value).startswith(f"{path}:{line}: ") and words in str(caught.value)


@pytest.mark.parametrize("name", ["notes.brdf", "notes.glsl"])
@pytest.mark.parametrize("data", [b"", b"Dear reader, this is no shader.", b"\x7f\0\0\1\0\0\3"])
def test_a_file_that_is_no_shader_is_refused_with_its_file_and_line(tmp_path, name, data):
    with pytest.raises(LobelabError, match=f"{name}:1: "):
        Material(written(tmp_path, data, name))


def test_an_include_cycle_is_reported_where_it_closes(tmp_path):
    written(tmp_path, '\n#include "mine.brdf"', "helpers.glsl")
    with pytest.raises(ShaderError, match=r"helpers.glsl:2: .*mine.brdf -> helpers.glsl -> mine"):
        Material(written(tmp_path, shader("", '#include "helpers.glsl"', "0.2")))
