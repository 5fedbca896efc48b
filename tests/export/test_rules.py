"""`--verify` refuses what the compilers that are not at hand would, and exports keep to their rules."""

import re

import pytest

import lobelab
from lobelab.analysis.verify import verify, verify_text
from lobelab.analysis.verify.tools import Unavailable
from lobelab.catalog.shaders.slang import compiler
from lobelab.export.api import exported, request
from tests.export.needs import assert_agrees, exportable_variants, lacking
from tests.export.test_translation import model_with

SQUARE = "{ return x * x; }"
BROKEN = [
    ("rsl", SQUARE, "{ if (x < 0) { return x * x; } return x * x; }", "one return"),
    ("rsl", SQUARE, "{ float y = x < 0; return x * x; }", "relation cannot become float"),
    ("rsl", SQUARE, "{ int i = 0; return x * x; }", "cannot follow"),
    (
        "rsl",
        SQUARE,
        "{ float i; for (i = 0; i < 1; i++) { } return x * x; }",
        r"\+\+ cannot follow",
    ),
    ("rsl", SQUARE, "{ x = x * x; return x; }", "only a local or an output"),
    ("rsl", SQUARE, "{ float light = x; return x * x; }", "light cannot be a name"),
    ("rsl", "brdf_sqrt3(x * x", "sqrt(x * x", r"no function sqrt\(vector\)"),
    ("rsl", "color(xcomp(f), ycomp(f), zcomp(f))", "f", "does not take color and vector"),
    ("rsl", "vector wi; vector wo", "vector wi, vector wo", "expected ;"),
    ("vex", SQUARE, "{ return step(0.0, x); }", "no function step"),
    ("vex", SQUARE, "{ vector y = {x, x, x}; return x * x; }", "braces hold only numbers"),
    ("vex", SQUARE, "{ return (float)(1 << 0) * x * x; }", "expected"),
    ("vex", "#define brdf_PI ", "float brdf_PI = ", "no global variables"),
    ("vex", "#pragma label albedo", "#pragma label colour", "colour, which is no parameter"),
    ("osl", SQUARE, "{ return vector(x * x).x; }", "only a variable can come before"),
    ("osl", SQUARE, "{ if (x > 1e9) { return missing; } return x * x; }", "missing is not defined"),
    ("osl", SQUARE, "{ int i = x; return x * x; }", "float cannot become int"),
    ("osl", SQUARE, "{ return brdf_half_cosine(vector(x), vector(x)); }", "before it is defined"),
    (
        "osl",
        "float brdf_square(float x) " + SQUARE,
        "struct A { float x; }; struct B { A a; };\n"
        "float brdf_square(float x) { A a = A(x); B b = B(a); return b.a.x * x; }",
        "oslc loses a struct",
    ),
    ("metal", "constant float brdf_PI", "const float brdf_PI", "only `constant` globals"),
    ("metal", "3.14159265358979", "acos(-1.0)", "no call in a global"),
    ("metal", "square(float x)", "square(float& x)", "address space"),
    ("metal", SQUARE, "{ float kernel = x; return x * x; }", "kernel"),
    (
        "hlsl",
        SQUARE,
        "{\n    float2 v = (float2)0;\n    v[int(x > 1e9)] = x;\n    return x * x;\n}",
        "FXC",
    ),
    (
        "hlsl",
        SQUARE,
        "{" + "\n    for (int i = 0; i < 1; i++) { }" * 2 + "\n    return x * x;\n}",
        "Slang",
    ),
    ("bevy", "albedo", "albedo2", "Bevy"),
]


@pytest.mark.parametrize(("target", "old", "new", "said"), BROKEN, ids=[row[3] for row in BROKEN])
def test_a_broken_rule_fails_although_the_values_would_agree(target, old, new, said):
    asked = request("gold", target, "brdf", False, False, {})
    text = exported(*asked)
    assert old in text
    result = verify_text(text.replace(old, new), *asked)
    if result.missing:
        lacking("; ".join(result.missing))
    assert re.search(said, result.rejected), result


@pytest.mark.parametrize(("target", "tool"), [("metal", "Apple"), ("vex", "vcc"), ("osl", "oslc")])
def test_the_report_says_which_compiler_was_not_run(target, tool):
    assert re.search(f"not run: .*{tool}", str(verify("lambert", target)))


@pytest.mark.parametrize("target", ["vex", "rsl"])
def test_the_surface_shader_is_run_with_its_own_parameters_and_its_light_loop(target):
    asked = request("lambert", target, "brdf", False, False, {"albedo": 0.25})
    head, shader = exported(*asked).split("surface brdf_surface")
    for old, new in [
        ("0.25", "0.26"),
        ("normalize(L)", "L"),
        ("illuminance(P, n", "illuminance(P, -n"),
    ]:
        assert old in shader
        result = verify_text(f"{head}surface brdf_surface{shader.replace(old, new)}", *asked)
        assert [each.name for each in result.comparisons if not each.ok] == ["shade"]


@pytest.mark.parametrize("target", ["osl", "vex", "rsl"])
def test_a_parameters_name_and_help_cannot_break_the_shader(target, tmp_path):
    above = """// @param float output = 0.5 [0, 1]: Says "hi" \\ ]] ; */ `ls`
// @param pair n = 0.2, 0.3 [0, 1]: The shader has an n of its own.
// @param bool n_x = true: As its first half would be called."""
    material = model_with(
        tmp_path, above.replace("output", "color"), "v *= p.color * p.n.x * float(p.n_x);"
    )
    assert_agrees(material, target)


@pytest.mark.parametrize("model", lobelab.models())
def test_every_models_hlsl_passes_slang_even_when_it_is_included_twice(model, tmp_path):
    try:
        compiler.prepare(tmp_path)
    except (lobelab.LobelabError, Unavailable) as error:
        pytest.skip(str(error))
    code = lobelab.export(exportable_variants(model)[0], "hlsl", sampling=True)
    main = f"""float3 {compiler.MAIN}(float3 a : A, float3 b : B) : SV_Target {{
        return brdf_shade(brdf_params(), a, b, b, a) + brdf_sample(brdf_params(), a, b).weight; }}"""
    assert compiler.compiled((("main.hlsl", code + code + main),)).errors == ()


def test_wgsl_keeps_its_fields_names_and_points_to_the_target_that_bevy_can_import(cli):
    assert "cx1: vec3f" in lobelab.export("lafortune", "wgsl")
    assert "--target bevy" in cli("export lafortune --target wgsl").err
    assert not cli("export lafortune --target bevy").err
    assert_agrees("lafortune", "bevy")
