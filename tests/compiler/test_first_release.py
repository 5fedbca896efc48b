"""Odd models that the first release took. Each value is the one that it gave."""

import re

import numpy as np
import pytest

import lobelab
from lobelab import Material

WI, WO = [0.6, 0, 0.8], [0, 0, 1]
GAIN = "// @param float gain = 0.7 [0, 1]\n"
NEXT = "float next() { seed += 0.125; return seed; }\n"
EXPLORER = """analytic
::begin parameters
float a 0 1 0.3
::end parameters
::begin shader
{}
vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {{ return vec3({}); }}
::end shader
"""

MODELS = {
    "a macro for a parameter": (f"{GAIN}#define gain max(p.gain, 0.1)", "gain + p.gain", 1.4),
    "a macro like a swizzle": ("#define x 0.25", "x + wi.x", 0.85),
    "a macro for a term": (
        '#include "ndf/ggx.glsl"\n#define K 0.25\n#define NDF_lambda(w, a) (2.0 * K)\n'
        '#include "masking/smith.glsl"',
        "masking_smith(wi, wo, wo, vec2(0.5))",
        0.5,
    ),
    "a macro defined anew": (
        "#define K 0.5\nconst float A = K;\n#undef K\n#define K 0.25",
        "A + K",
        0.75,
    ),
    "a continued comment": (
        "float f(float s) { // twice \\\n    s *= 2.0;\n    return s; }",
        "f(1.0)",
        1,
    ),
    "a drawing in a comment": ("// /\\\nfloat f() { return 0.5; }", "f()", 0.5),
    "a function called double": ("float double(float x) { return 2.0 * x; }", "double(wi.z)", 1.6),
    "a struct called sample": (
        "struct sample { float a; }; sample f(sample s) { sample t = s; return t; }",
        "f(sample(0.5)).a",
        0.5,
    ),
    "a local struct with a local length": (
        "float f() { const int N = 2; struct S { float b[N]; } s; s.b[1] = 0.5; return s.b[1]; }",
        "f()",
        0.5,
    ),
    "an array with no length": ("float f() { float a[]; a[2] = 0.5; return a[2]; }", "f()", 0.5),
    "a sampler that no hook reaches": (
        "uniform sampler2D image; float other() { return texture(image, vec2(0.5)).r; }",
        "0.3",
        0.3,
    ),
    "uniforms with values": (
        "uniform uint seed = 4000000001u; uniform mat2 m = mat2(0.5); uniform int n = 3;",
        "float(seed & 3u) + m[1].y * n",
        2.5,
    ),
    "the library's spare names": (
        "float lobelab_square(float x) { return 3.0 * x; } float square(float x) { return x; }",
        "lobelab_square(square(0.5))",
        1.5,
    ),
    "a first value with an effect": (
        f"float seed = 0.0; {NEXT} float a = next(), b = next();",
        "a + 10.0 * b",
        2.625,
    ),
    "a global that hooks share": (
        f"float g() {{ return 0.125; }} float seed = g(); {NEXT}"
        "vec3 bsdf_specular(Params p, vec3 wi, vec3 wo) { return vec3(next()); }",
        "bsdf_specular(p, wi, wo) + bsdf_specular(p, wi, wo)",
        0.625,
    ),
    "words in a condition": (
        "// @param choice m = a [a, b]\n// @param switch on = true\n"
        "#if not (m == b) and on\n#define V 0.5\n#endif",
        "V",
        0.5,
    ),
    "a limit of the driver's": ("", "gl_MaxDrawBuffers > 0", 1),
}


@pytest.fixture
def model(tmp_path):
    def write(above, value):
        text = f"{above}\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3({value}); }}\n"
        (path := tmp_path / "mine.glsl").write_text(text)
        return Material(path)

    return write


@pytest.mark.parametrize("case", MODELS)
def test_an_odd_model_keeps_its_value(case, model):
    above, value, expected = MODELS[case]
    np.testing.assert_allclose(model(above, value).eval(WI, WO), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("above", "value", "expected"),
    [
        (
            "#define p 0.5\n#define x 0.25\n#define min(a, b) (a)",
            "p * x * L.x * min(1.0, 0.5)",
            0.075,
        ),
        ("uniform float u = 0.5; float k = a * 2.0, m = k + u;", "m", 1.1),
        ("float f() { a *= 2.0; return a; }", "f() + a", 1.2),
    ],
)
def test_an_odd_brdf_explorer_file_keeps_its_value(above, value, expected, tmp_path):
    (path := tmp_path / "mine.brdf").write_text(EXPLORER.format(above, value))
    np.testing.assert_allclose(Material(path).eval(WI, WO), expected, rtol=1e-6)
    functions = set(re.findall(r"(?m)^vec3 brdf_(\w+)\(", lobelab.export(path)))
    assert functions == {"BRDF", "eval", "shade"}


def test_an_export_keeps_the_names_that_its_author_wrote(model):
    above = """#define PI 3.0
const int COUNT = 2;
const float TABLE[COUNT] = float[](0.1, 0.2);
float round(float x) { return floor(x + 0.5); }
float fma(float a, float b, float c) { return a * b - c; }"""
    material = model(above, "fma(round(PI), TABLE[1], 0.1)")
    code = lobelab.export(material)
    assert "brdf_TABLE[brdf_COUNT]" in code
    for text in (code, lobelab.export(material, "wgsl")):
        assert "brdf_fma(brdf_round(brdf_PI), brdf_TABLE[1], 0.1)" in text


def test_a_table_keeps_its_rows(model):
    rows = [f"vec4(0.{i}, 1.0, 2.0, 3.0)," * (1 if i else 5) for i in range(6)]
    material = model("const vec4 T[] = vec4[](\n" + "\n".join(rows)[:-1] + ");", "T[2].x")
    for target, row in (
        ("glsl", "\n    vec4(0.3, 1.0, 2.0, 3.0),\n"),
        ("hlsl", "\n    float4(0.3, 1.0, 2.0, 3.0),\n"),
    ):
        assert row in lobelab.export(material, target)


def test_each_part_of_a_mix_has_its_own_global_variables(model):
    """The first release let two parts from one file share them."""
    part = model(f"float seed = 0.0; {NEXT}", "next()")
    np.testing.assert_allclose(Material("mix", a=part, b=part).eval(WI, WO), 0.125)
