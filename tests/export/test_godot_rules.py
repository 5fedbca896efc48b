"""Godot's rules: `--verify` knows them, and the printer keeps to them. Godot itself is opt-in."""

from pathlib import Path

import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.verify import verify_text
from lobelab.analysis.verify.godot_rules import refusals
from lobelab.export import TARGETS
from lobelab.export.api import exported, request
from tests.compiler.programs import DECLARATIONS, program, seeds
from tests.export import godot_web
from tests.export.needs import assert_agrees
from tests.export.test_translation import model_with

ABOVE = """struct S { float f; };
const vec2 PAIR = vec2(1.0, 2.0);
const float LIST[2] = float[2](1.0, 2.0);
void put(out float o) { o = 1.0; }
"""
LOCALS = """float x = v.z; int i = int(9.0 * abs(x)); uint u = uint(i); uvec3 U = uvec3(u); mat2 m = mat2(x);
bool b = x > 0.0; S s = S(x); float a[2] = float[2](x, x);
"""
# All of these are GLSL ES 3.00. Each shows in v, which the model returns.
IN_A_FUNCTION = [
    "v.x += float(u >> 1);",
    "u >>= 1; v.x += float(u);",
    "v.xy += vec3(U & 5u).xy;",
    "v.xy += vec3(7u % (U + 1u)).xy;",
    "v.xy += (-m)[0];",
    "m++; v.xy += m[1];",
    "v.x += float(b ^^ true);",
    "v.x += float(s == S(1.0));",
    "v.x += float(a == LIST);",
    "v.x += (x, 1.0);",
    "v.xy += mat2(x, x, 1.0, 2.0)[1];",
    "v.xy += mat2(m)[0];",
    "v.xy += vec2(i);",
    "v.xy += vec2(x, u);",
    "v.x += float(v.yz);",
    "S both[2] = S[2](s, s); v.x += both[i & 1].f;",
    "vec2 w = v.xy; put(w[i & 1]); v.xy += w;",
    "for (i = 0; i < 2; i++) { v.x += 1.0; }",
    "switch (i) { case 1 + 1: v.x += 1.0; }",
    "switch (i) { case 0: { if (b) { break; } return v; } }",
    "for (int j = 0; j < 2; j++) { switch (i) { case 0: { continue; } } v.x += 1.0; }",
    "v.x += mix(x, 1.0, b);",
    "v.x += reflect(x, 1.0) + refract(x, 1.0, 0.5) + faceforward(x, x, 1.0);",
    "v.x += float(min(9u, 3u) & u);",
    "float TAU = x; v.x += TAU;",
    "float hint_normal = x; v.x += hint_normal;",
    "float filter_linear_mipmap = x; v.x += filter_linear_mipmap;",
]
AT_THE_TOP = [
    ("float g(float FRAGCOORD) { return FRAGCOORD; }", "v.x += g(x);"),
    ("float g(float) { return 1.0; }", "v.x += g(x);"),
    ("float g(float z);\nfloat g(float z) { return z; }", "v.x += g(x);"),
    ("float total = 1.0;", "total += x; v.x += total;"),
    ("const float COPY[2] = LIST;", "v.x += COPY[i & 1];"),
    ("const float ROOTS[2] = float[2](sqrt(2.0), 1.0);", "v.x += ROOTS[i & 1];"),
    ("const float FIRST = abs(PAIR.x);", "v.x += FIRST;"),
    ("const vec2 SIZE = abs(vec2(1.0 + 1.0));", "v.xy += SIZE;"),
    ("const mat2x2 UNIT = mat2(1.0);", "v.xy += UNIT[0];"),
    ("struct T { float instance; };", "v.x += T(x).instance;"),
]
REFUSED = [("", line) for line in IN_A_FUNCTION] + AT_THE_TOP
TAKEN = [
    ("", "v += vec3(U >> 1u) + vec3(U % 7u); U &= 5u; m += 1.0; put(a[0]); put(v.x);"),
    ("", "float NORMAL = x; v.xy += vec2(1, NORMAL); for (int j = 0, k = 1; j < 2; j++, k++) { }"),
    ("const float ROOT = sqrt(2.0); const float SUM = 1.0 + abs(PAIR.x);", "v.x += ROOT + SUM;"),
]


def shader(top, line):
    function = f"vec3 f(vec3 v) {{\n{LOCALS}{line}\nreturn v;\n}}"
    return f"shader_type spatial;\n{ABOVE}{top}\n{function}\nvoid fragment() {{ }}\nvoid light() {{ }}\n"


def faults(text):
    return list(refusals(text, TARGETS["godot"].runnable(text)))


@pytest.fixture
def awkward(tmp_path):
    """One model with all that Godot refuses."""
    cases = [
        (t.replace("g(", f"g{n}("), x.replace("g(", f"g{n}(")) for n, (t, x) in enumerate(REFUSED)
    ]
    blocks = sorted((f"{{ {LOCALS}{line} }}" for _, line in cases), key=lambda x: "return" in x)
    return model_with(tmp_path, ABOVE + "\n".join(top for top, _ in cases), "\n".join(blocks))


@pytest.mark.parametrize(("top", "line"), REFUSED + TAKEN)
def test_the_rules_refuse_what_godot_does(top, line):
    assert bool(faults(shader(top, line))) == ((top, line) in REFUSED)


def test_verify_fails_on_a_rule_although_the_values_would_agree():
    asked = request("lambert", "godot", "brdf", False, False, {})
    text = exported(*asked).replace("return x * x;", "return x * x + float(0u >> 16);")
    assert "Godot refuses uint >> int in brdf_square" in verify_text(text, *asked).rejected


def test_the_printer_writes_each_of_them_another_way(awkward):
    assert_agrees(awkward, "godot")


def test_godot_itself_agrees(tmp_path, awkward):
    if not godot_web.is_present():
        pytest.skip("LOBELAB_GODOT does not name Godot's web build")
    materials = [awkward, Material(Path(__file__).with_name("everything.glsl"))]
    materials += [Material(name) for name in lobelab.models() if name != "subsurface"]
    for seed in seeds(12):
        (path := tmp_path / f"{seed}.glsl").write_text(DECLARATIONS + program(seed).text)
        materials.append(Material(path))
    exports = [lobelab.export(material, "godot", sampling=True) for material in materials]
    assert [fault for text in exports for fault in faults(text)] == []
    shaders = [shader(*case) for case in REFUSED + TAKEN] + exports
    complaints, _ = godot_web.run(tmp_path, shaders)
    assert [case for case, said in zip(REFUSED, complaints, strict=False) if not said] == []
    assert list(filter(None, complaints[len(REFUSED) :])) == []
