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
@pytest.mark.parametrize("target", TARGETS)
def test_each_construct_means_the_same_in_every_target(target, constants):
    assert_agrees(Material(EVERYTHING, params=constants), target, constants=constants)
    code = lobelab.export(EVERYTHING, target, constants=constants)
    for remark in ("a remark in the middle", "hides the outer one", "as alpha is halved"):
        assert remark in code


@pytest.mark.parametrize("target", [target for target in TARGETS if target != "godot"])
def test_a_brdf_explorer_file_exports_too(target, tmp_path):
    (path := tmp_path / "blinn.brdf").write_text(EXPLORER)
    assert_agrees(Material(path), target)


@pytest.mark.parametrize(
    ("above", "inside", "line", "message"),
    [
        ("", "float w[2]; w[0] = 1.0;", 4, "an array"),
        ("", "do { v *= 0.5; } while (v.x > 0.1);", 4, "do loop.*use for or while"),
        ("", "switch (1) { default: break; }", 4, "switch.*use if"),
        ("", "v.x = v.y = 1.0;", 4, "assignment inside an expression"),
        ("", "v = inverse(mat3(2.0)) * v;", 4, r"inverse\(\)"),
        ("", "v.x = gl_FragCoord.x;", 4, "gl_FragCoord"),
        ("", "if (true ^^ false) { v = wo; }", 4, "syntax"),
        ("void set(out vec3 x) { x = vec3(1.0); }", "set(v);", 1, "`out`.*return a struct"),
        ("#define HALF 0.5", "v *= HALF;", 1, "preprocessor.*use a const"),
        ("uniform float gain;", "v *= gain;", 1, "`uniform`.*@param"),
        (
            "float f(float x) { return x; }\nvec3 f(vec3 x) { return x; }",
            "v = f(v);",
            2,
            r"of f\(\)",
        ),
    ],
)
def test_a_construct_outside_the_subset_is_reported_at_its_line(
    above, inside, line, message, tmp_path
):
    material = model_with(tmp_path, above, inside)
    for target in ("hlsl", "wgsl", "godot"):
        with pytest.raises(ShaderError, match=rf"mine\.glsl:{line}: .*{message}"):
            lobelab.export(material, target)
    assert "brdf_eval" in lobelab.export(material, "glsl-es")  # GLSL needs no translation


@pytest.mark.parametrize(
    ("target", "above", "inside", "message"),
    [
        ("wgsl", "", "v.xy = wo.xy;", "4: a write to a swizzle"),
        ("wgsl", "", "Params q = v.x > 0.0 ? p : p;", r"4: \?: on a struct"),
        (
            "hlsl",
            "float n; float up() { n++; return n; }",
            "v *= v.x > 0.0 ? up() : n;",
            "4: a call",
        ),
        ("godot", "float n;", "n = 1.0;", "1: a global variable"),
        ("brdf", "#define HALF 0.5", "v *= HALF;", "1: BRDF Explorer skips"),
    ],
)
def test_what_one_target_lacks_is_refused_rather_than_mistranslated(
    target, above, inside, message, tmp_path
):
    with pytest.raises(ShaderError, match=message):
        lobelab.export(model_with(tmp_path, above, inside), target)
