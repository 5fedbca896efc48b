"""Users' own models, in every language."""

from pathlib import Path

import pytest

import lobelab
from lobelab import Material, ShaderError
from lobelab.export import TARGETS
from tests.export.needs import assert_agrees

EVERYTHING = Path(__file__).with_name("everything.glsl")

EXPLORER = """analytic
::begin parameters
float n 1 100 20
bool divide 1
::end parameters
::begin shader
const float PI = 3.14159265;
vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) {
    float value = pow(max(0, dot(N, normalize(L + V))), n);
    if (divide) value *= (n + 2) / (2 * PI);
    return vec3(value);
}
::end shader
"""


def model_with(folder, above="", inside=""):
    text = f"{above}\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{\n    vec3 v = wi;\n"
    (path := folder / "mine.glsl").write_text(f"{text}    {inside}\n    return v;\n}}\n")
    return Material(path)


@pytest.mark.parametrize("constants", [False, True])
@pytest.mark.parametrize("target", [t for t in TARGETS if t not in ("rsl", "bevy")])
def test_each_construct_means_the_same_in_every_target(target, constants):
    assert_agrees(Material(EVERYTHING, params=constants), target, constants=constants)
    code = lobelab.export(EVERYTHING, target, constants=constants)
    for remark in ("a remark in the middle", "hides the outer one", "as alpha is halved"):
        assert remark in code


@pytest.mark.parametrize("target", TARGETS)
def test_a_brdf_explorer_file_exports_too(target, tmp_path):
    (path := tmp_path / "blinn.brdf").write_text(EXPLORER)
    assert_agrees(Material(path), target)


CONSTRUCTS = {
    "arrays": (
        "const float W[3] = float[](0.2, 0.3, 0.5);\n"
        "float[2] ends(float w[3]) { w[0] *= 2.0; return float[2](w[0], w[2]); }",
        "int i = int(wo.z * 2.9); vec2 a[2] = { wi.xy, wo.xy }; a[i % 2].y += W[i];"
        "v = vec3(ends(W)[i % 2], a[0].y + a.length(), float[](1.0, wi.x, 3.0)[i]);",
    ),
    "do loops": ("", "do { v *= 0.5; if (v.y > 0.1) continue; v.z++; } while (v.x > 0.1);"),
    "switch": (
        "const int TWO = 2;",
        "switch (int(wo.z * 5.0)) { case 0: case TWO: float x = 2.0; v *= x; default: x = 3.0;"
        "v.y += x; break; case 3: if (v.x > 0.0) break; v = wo; case 1: v.z = -1.0; }",
    ),
    "writes in expressions": (
        "",
        "int i = 0; float x = v.y = v.x * 2.0; v[i++] += (x *= 3.0, x) + float(++i);"
        "for (int j = 0, k = 3; j++ < k; k--, v *= 1.5) { if (j == 1) continue; v.z += j * k; }",
    ),
    "swizzle writes": ("", "v.zx = wo.xy; v.yz *= v.zy; v.xy++; v.zyx.x += 2.0;"),
    "out arguments": (
        "float split(vec3 w, out vec2 rest, inout float sum) { rest = w.yz; sum += w.x; return sum; }\n"
        "void twice(inout float a, inout float b) { vec2 r; a = split(vec3(a, b, 1.0), r, b) + r.x; }",
        "float s = 1.0; v.x = split(wo, v.zy, s) + s; twice(s, v.y); v.z += s + modf(7.3 * wo.z, s) + s;",
    ),
    "overloads": (
        "float f(int x) { return 0.1; } float f(float x) { return x; } vec3 f(vec3 x) { return 2.0 * x; }\n"
        "vec3 pow(vec3 x, float y) { return pow(x, vec3(y)); }",
        "v = f(v) + f(1) + f(wo.x) + pow(abs(wo), 2.0);",
    ),
    "macros": (
        "#define HALF 0.5 // of it\n#define SQ(x) ((x) * (x))\n#define JOIN(a, b) a ## b",
        "v = SQ(v + HALF) * JOIN(w, o);",
    ),
    "uniforms": (
        "struct Lamp { vec4 tint; int count; }; uniform Lamp lamp; uniform float gain = 0.3;\n"
        "float doubled = 2.0 * gain; float lit() { return doubled * lamp.count * lamp.tint.a; }",
        "v *= lit() * lamp.tint.rgb;",
    ),
    "globals": (
        "float n = 1.0; float up() { n++; return n; }",
        "n = wo.z; v.x = n + up() * n; v.y *= v.x > 2.5 && up() > 2.7 ? up() : n; v.z = mod(up(), 0.7);",
    ),
    "matrices": (
        "",
        "mat3 m = inverse(mat3(2.0) + outerProduct(wi, wo) * 0.5); m += 0.5; m = -m / 2.0;"
        "mat2 k = inverse(mat2(vec4(wi.xy, wo.xy) + vec4(3, 0, 0, 3)));"
        "mat4 q = inverse(mat4(m) + mat4(9.0));"
        "v = matrixCompMult(m, m) * v + vec3(k) + q[1].xyz + float(m == m);",
    ),
    "structs": (
        "struct S { vec2 a; float b[2]; };",
        "struct L { S s; } l = L(S(wi.xy, float[](1.0, 2.0))); S t = wo.x > 0.0 ? l.s : S(wo.xy, l.s.b);"
        "v = vec3(t.a, t != l.s ^^ wi.x > 0.0);",
    ),
    "early exits": (
        "float first(vec3 w) { for (int i = 0; i < 3; i++) { for (int j = 0; j < 3; j++) {"
        "if (w[i] * w[j] < -0.1) { return float(3 * i + j); } } if (w[i] > 0.8) { return -1.0; } }"
        "if (w.x > 0.0) { if (w.y > 0.0) { return 0.5; } w.z *= 2.0; } return w.z; }",
        "int n = int(wo.x * 9.0); v = vec3(first(wi), first(wo), float(n / 2) + float(abs(n) % 3));",
    ),
    "other built-ins": (
        "",
        "v = asinh(v) + acosh(2.0 + wo) + atanh(0.5 * wo) + mix(wi, wo, lessThan(wi, wo)) + fma(wi, wo, wi);"
        "v += normalize(wi.x) + dot(wi.x, wo.x) + reflect(wi.x, 1.0) + float(isnan(v.x) || isinf(v.y));",
    ),
}


@pytest.mark.parametrize("construct", CONSTRUCTS)
def test_glsl_beyond_the_librarys_subset_is_translated(construct, tmp_path):
    material = model_with(tmp_path, *CONSTRUCTS[construct])
    for target in ("glsl-es", "hlsl", "wgsl", "godot", "metal", "osl", "vex", "rsl"):
        assert_agrees(material, target)


def test_a_macro_that_stands_for_a_number_keeps_its_name(tmp_path):
    code = lobelab.export(model_with(tmp_path, *CONSTRUCTS["macros"]), "hlsl")
    assert "// of it\nstatic const float brdf_HALF = 0.5;" in code
    assert "v = (v + brdf_HALF) * (v + brdf_HALF) * wo;" in code


@pytest.mark.parametrize(
    ("target", "above", "inside", "message"),
    [
        ("hlsl", "", "v.x = gl_FragCoord.x;", "4: gl_FragCoord cannot be translated to HLSL"),
        ("wgsl", "uniform sampler2D lut;", "v = texture(lut, v.xy).rgb;", "1: a sampler"),
        ("godot", "", "v.xy = mat3x2(1.0) * v;", "a matrix that is not square"),
        (
            "rsl",
            "",
            "v.x = float(int(9.0 * v.x) & 3);",
            "4: an unsigned integer or an operation on bits",
        ),
        ("osl", "", "v = dFdx(v);", r"4: dFdx\(\) cannot be translated to OSL"),
        ("vex", "uniform sampler2D lut;", "v = texture(lut, v.xy).rgb;", "1: a sampler"),
        ("glsl-es", "", "float w[2][2]; w[1][1] = 1.0; v *= w[1][1];", "4: an array of arrays"),
    ],
)
def test_what_one_target_lacks_is_refused_rather_than_mistranslated(
    target, above, inside, message, tmp_path
):
    with pytest.raises(ShaderError, match=message):
        lobelab.export(model_with(tmp_path, above, inside), target)
