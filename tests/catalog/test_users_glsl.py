"""A model may use all of GLSL and its preprocessor. The files are in tests/fixtures/glsl."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material, RepairWarning, ShaderError
from tests.export.needs import assert_agrees
from tests.support.kernels import run_glsl

CASES = Path(__file__).parents[1] / "fixtures/glsl"
UP = [0, 0, 1]
EVAL = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo)"


def case(name, **params):
    return Material(CASES / f"{name}.glsl", **params)


@pytest.fixture
def model(tmp_path):
    def write(above, value, **params):
        (path := tmp_path / "mine.glsl").write_text(f"{above}\n{EVAL} {{ return vec3({value}); }}")
        return Material(path, **params)

    return write


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("upper_case_option", 1),
        ("choice_and_macro", 1),
        ("ifdef_then_choice", 2),
        ("overload_and_term", 0.1),
        ("dead_include", 0.1),
        ("two_signatures", 0.2),
        ("function_from_macro", 0.25),
        ("doxygen", 0.5),
        ("extension", 0.6),
        ("own_pi", 1 / np.pi),
        ("const_sqrt", 0.1 * 2**0.5),
        ("const_int_max", 0.1),
        ("if_in_short_function", 0.3),
        ("minus_minus", 2),
        ("three_overloads", 0.1),
        ("mod_side_effect", 0.37),
    ],
)
def test_it_has_the_right_value_here_in_the_strict_build_and_in_exports(name, value):
    material = case(name)
    assert material.eval(UP, UP) == pytest.approx(value, rel=1e-5)
    assert lobelab.check(material, sweep=False, only=["finite"]).ok
    for target in ("glsl-es", "hlsl", "wgsl"):
        assert_agrees(material, target)


def test_a_misspelt_option_is_an_error_and_a_strange_one_a_warning(model):
    with pytest.raises(ShaderError, match=r"misspelt_option.glsl:2: .*did you mean 'full'"):
        case("misspelt_option")
    with pytest.warns(RepairWarning, match=r"mine.glsl:2: m has no option 'other'"):
        model("// @param choice m = a [a, b]\n#if m == other\n#error\n#endif", "1.0")


def test_options_may_be_numbers_or_the_names_of_macros_and_have_any_case_in_a_declaration(model):
    above = """// @param choice n = 2 [1, 2, 4]
// @param choice m = GGX [GGX, Beckmann]
// @param float x = 0.5 if m == GGX
#define GGX 7
#if n == 2 && (m) == GGX && n > 1
#define VALUE p.x
#else
#define VALUE 0.0
#endif"""
    assert model(above, "VALUE").eval(UP, UP) == pytest.approx(0.5)
    assert model(above, "VALUE", n=4).eval(UP, UP) == pytest.approx(0)


def test_one_materials_macros_do_not_reach_another():
    mix = Material("mix", a=case("defines_fast"), b=case("tests_fast"))
    assert mix.eval(UP, UP) == pytest.approx(0.1)


def test_a_macro_reaches_the_library_only_for_a_name_that_it_lacks(model):
    above = """#define alpha 3
#define PI 1.0
#include "ndf/ggx.glsl"
#define NDF_lambda ndf_ggx_lambda
#include "masking/smith.glsl" """
    value = "ndf_ggx(wi, vec2(1.0)) * masking_smith(wi, wo, wi, vec2(1.0)) * PI"
    assert model(above, value).eval(UP, [0.8, 0, 0.6]) == pytest.approx(0.75 / np.pi)


def test_a_uniform_is_a_parameter(model):
    assert case("uniform", gain=7).eval(UP, UP) == pytest.approx(7)
    above = """// @param float x = 0.25 [0, 1]
// @param switch more = false
uniform float gain = 0.3;
#if more
layout(std140) uniform Block { vec4 tint; } block;
#define TINT block.tint.rgb * block.tint.a
#else
#define TINT 1.0
#endif
float scaled(Params q) { return q.x * gain; }"""
    material = model(above, "scaled(Params(2.0 * p.x)) * TINT")
    assert (material.params["gain"], material.eval(UP, UP)[0]) == (0.3, pytest.approx(0.15))
    changed = material.replace(more=True, gain=2, block_tint=(1, 2, 3), block_tint_w=0.5)
    assert changed.eval(UP, UP) == pytest.approx([0.5, 1, 1.5])
    assert Material("mix", a=changed, b=material).eval(UP, UP)[0] == pytest.approx(0.325)


def test_a_sampler_takes_an_image_that_is_saved_with_the_material(tmp_path):
    with pytest.raises(ShaderError, match=r"unbound_sampler.glsl:2: .*--set lut=FILE"):
        case("unbound_sampler").eval(UP, UP)
    for level in (51, 255):
        Image.new("RGB", (4, 4), (level, 0, 0)).save(tmp_path / f"{level}.png")
    dark, bright = (case("unbound_sampler", lut=tmp_path / f"{n}.png") for n in (51, 255))
    assert dark.eval(UP, UP) == pytest.approx(0.3 * 0.2 * 0.5)
    Material("mix", a=dark, b=bright).save(tmp_path / "both.toml")
    assert 'lut = "51.png"' in (tmp_path / "both.toml").read_text()
    assert Material(tmp_path / "both.toml").eval(UP, UP) == pytest.approx(0.3 * 0.6 * 0.5)


@pytest.mark.parametrize(
    ("above", "value", "expected"),
    [
        ("#define NAME(a, b) a ## _ ## b\nconst float x_1 = 0.5;", "NAME(x, 1)", 0.5),
        ("#line 100\nconst float L = __LINE__;", "L", 100),
        (
            "#version 460\nconst float T[] = { 1, 2 }; float f(const float x) { return x; }",
            "f(T[1]).x",
            2,
        ),
        ("float f(float x) { const float y = 2 * x; uint n = 3; return y * n; }", "f(wi.z)", 6),
        (
            "float max(float a, float b, float c) { return max(a, max(b, c)); }",
            "max(1, 5, wi.z)",
            5,
        ),
        ("float f(float); float g() { return f(2.0); } float f(float x) { return x; }", "g()", 2),
        ("double f(dvec2 v) { return v.y * 2.0lf; }", "f(dvec2(1, 2))", 4),
        ("float f(float half, float input) { return half - input; }", "f(3.0, 1.0)", 2),
        ("float n = 1.0; float up() { return ++n; }", "n + 10.0 * up()", 21),
        (
            '#include "core/math.glsl"\nfloat square(float x) { return x; }',
            "square(3.0) + pow5(1.0)",
            4,
        ),
        ("out vec4 color; void main() { gl_FragColor = unknown(); }", "0.5", 0.5),
    ],
)
def test_any_version_of_the_language_loads(model, above, value, expected):
    assert model(above, value).eval(UP, UP) == pytest.approx(expected)


@pytest.mark.parametrize(
    "value",
    [
        "bitCount(N), findLSB(N), findMSB(N)",
        "bitCount(-I), findMSB(-I), findLSB(I - I)",
        "bitfieldReverse(N) >> 8u, bitfieldExtract(N, 3, 9), bitfieldExtract(-I, 2, 7)",
        "bitfieldInsert(N, 77u, 4, 6) & 0xffffu, ldexp(X, I % 40), fma(X, X, X)",
        "unpackHalf2x16(packHalf2x16(vec2(X * 1e-5, -9e4 * X))), unpackHalf2x16(N).x",
        "unpackUnorm2x16(packUnorm2x16(vec2(X, 0.3))), packSnorm2x16(vec2(-X, X)) >> 16u",
        "unpackSnorm4x8(N).xw, unpackUnorm4x8(packUnorm4x8(vec4(X))).z",
        "unpackSnorm2x16(N), packSnorm4x8(vec4(X, -X, 0, 0))",
        "parts(X * 1e4), 0",
    ],
)
def test_the_built_ins_of_glsl_4_are_the_drivers_own(model, value):
    above = """#define X wi.x
#define I int(wi.y * 1e6)
#define N (uint(wi.z * 4e9) & 0xffff3fffu)
vec2 parts(float x) { int e; float m = frexp(x, e); return vec2(m, e); }"""
    wi = np.abs(np.random.default_rng(0).normal(size=(200, 3)))
    wi = np.float32(wi / np.linalg.norm(wi, axis=1, keepdims=True))
    theirs = run_glsl(f"{above}\n#define wi a", f"vec3({value})", wi, version="430 core")
    np.testing.assert_allclose(model(above, value).eval(wi, UP), theirs, rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize(
    ("above", "message"),
    [
        ("float f(float x) { return sqrt(x, 2.0); }", r"sqrt\(\) cannot take \(float, float\)"),
        ("float f(float width) { return widht; }", "widht is not defined; did you mean width"),
        (
            "float f(vec3 v) { return v; }",
            r"what f\(\) returns must be a float, but this is a vec3",
        ),
        ("float f(vec2 v) { return v.z; }", "a vec2 is too short for .z"),
        ("float f(float x) { return f(x); }", r"f\(\) calls itself"),
        ("float f() { return 1.0; } float f() { return 2.0; }", "f is defined twice"),
        ("float f() { float x, x; return x; }", "x is declared twice"),
        ("const float K = 1.0; void f() { K = 2.0; }", "K is const"),
        ("float f(float x) { if (x) { return x; } }", "a condition must be a bool"),
        ("void f(int n) { float w[n]; }", "length must be a constant"),
        ("#error not for this", "#error not for this"),
    ],
)
def test_a_mistake_is_named_without_opengl(model, above, message):
    with pytest.raises(ShaderError, match=rf"mine.glsl:2: .*{message}"):
        model(f"\n{above}", "1.0")


def test_a_guard_that_holds_down_to_the_horizon_is_finite():
    assert lobelab.check(case("guard_at_zero"), only=["finite"]).ok
