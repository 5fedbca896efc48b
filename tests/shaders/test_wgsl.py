"""Users' WGSL gives what wgpu makes of the same text, and is refused for its true cause."""

import random
import re
import warnings

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material, Shader
from lobelab.analysis.verify.runners import packed, run_wgsl
from lobelab.catalog.shaders.wgsl import WgslModule
from lobelab.compiler import tree
from lobelab.compiler.checker import typed
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.errors import RepairWarning, ShaderError
from lobelab.formats.languages import language_of
from tests.export.needs import LANGUAGES, assert_agrees, with_tools
from tests.shaders.wgsl_programs import PROGRAMS, probe


def directions(seed, count=200):
    v = np.random.default_rng(seed).normal(size=(count, 3))
    v[:, 2] = np.abs(v[:, 2]) + 0.05
    return (v / np.linalg.norm(v, axis=1, keepdims=True)).astype(np.float32)


A, B = directions(1), directions(2)


@pytest.fixture
def write(tmp_path):
    def written(text, name="shader.wgsl"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return written


def value(path, entry="probe(L, V)", params=None, **options):
    return Material(Shader(path, entry, "f", **options), **params or {}).eval(A, B)


def in_wgpu(text, expression="probe(a, b)"):
    return with_tools(run_wgsl, text, [expression], packed([(A, B)]))


def refusal(path, entry="probe(L, V)", **options):
    with pytest.raises(ShaderError) as caught, warnings.catch_warnings(action="ignore"):
        Material(Shader(path, entry, **options))
    return caught.value


@pytest.mark.parametrize("trait", PROGRAMS)
def test_each_construct_gives_what_wgpu_gives(write, trait):
    expected = in_wgpu(PROGRAMS[trait])
    assert np.ptp(expected, axis=0).max() > 0
    np.testing.assert_allclose(value(write(PROGRAMS[trait])), expected, rtol=2e-5, atol=2e-5)


@pytest.mark.parametrize("trait", PROGRAMS)
def test_the_result_is_glsl_that_checks_again_unchanged(write, trait):
    unit, _ = WgslModule(Shader(write(PROGRAMS[trait]))).program("probe")
    assert GlslPrinter().code(typed(unit)) == GlslPrinter().code(unit)


def test_a_var_in_a_loop_is_zero_on_every_turn(write):
    """As the specification has it. wgpu keeps the value of the turn before."""
    body = (
        "var v: vec3f; for (var i = 0; i < 3; i++) { var x: f32; x += a[i]; v[i] = x; } return v;"
    )
    np.testing.assert_allclose(value(write(probe(body))), A, atol=1e-6)


@pytest.mark.parametrize("target", LANGUAGES)
@pytest.mark.parametrize("trait", ["loops", "pointers", "select", "names that GLSL reserves"])
def test_wgsl_goes_out_in_every_language(write, trait, target):
    assert_agrees(Material(Shader(write(PROGRAMS[trait]), "abs(probe(L, V))", "f")), target)


@pytest.mark.parametrize("model", ["microfacet", "oren_nayar", "disney", "ward"])
def test_an_export_reads_back_as_the_model(write, model):
    path = write(lobelab.export(model, "wgsl"))
    read = value(path, "brdf_eval(brdf_params(), L, V)")
    np.testing.assert_allclose(read, Material(model).eval(A, B), rtol=1e-4, atol=1e-7)


LOBE = """
// The lobe's own comment.
struct Surface { tint: vec3<f32>, unread: vec4<f32>, shininess: f32 }
@group(0) @binding(0) var<uniform> surface: Surface;
@id(3) override gain: f32 = 2;
override twice = gain * 2;
fn phong_brdf(n: vec3f, l: vec3f, v: vec3f) -> vec3f {
    let peak = pow(saturate(dot(reflect(-l, n), v)), surface.shininess); // a remark
    return twice * surface.tint * peak;
}
@fragment fn main() -> @location(0) vec4f { this is never parsed }
"""


def test_uniforms_and_overrides_are_parameters(write):
    material = Material(write(LOBE), surface_tint=(0.1, 0.2, 0.3), surface_shininess=3)
    assert set(material.params) == {"surface_tint", "surface_shininess", "gain"}
    peak = np.clip(np.sum(A * [-1, -1, 1] * B, axis=1, keepdims=True), 0, 1) ** 3
    np.testing.assert_allclose(material.eval(A, B), peak * [0.4, 0.8, 1.2], rtol=1e-4, atol=1e-7)
    assert Material(Shader(write(LOBE), defines={"gain": 3})).params["gain"] == 3


def test_comments_reach_an_export(write):
    text = lobelab.export(Material(write(LOBE)), "hlsl")
    assert "// The lobe's own comment." in text
    assert "// a remark" in text


def test_a_private_variable_that_the_entry_point_sets_is_an_input(write):
    text = """var<private> normal: vec3f; var<private> bias: f32;
    fn lit(l: vec3f) -> f32 { return dot(normal, l) + bias; }
    @fragment fn main(@location(0) n: vec3f) { normal = n; }"""
    np.testing.assert_allclose(value(write(text), "lit")[:, 0], A[:, 2], rtol=1e-6)


def test_an_entry_may_pass_names_and_values_for_pointers(write):
    path = write("""struct Dots { NdotL: f32 } fn dots(c: f32) -> Dots { return Dots(c); }
    fn lit(d: ptr<function, Dots>) -> f32 { return (*d).NdotL; }""")
    for entry in ("lit", "lit(&d)", "lit(d)", "lit(dots(NoL))"):
        np.testing.assert_allclose(value(path, entry)[:, 0], A[:, 2], rtol=1e-6)


def test_f16_has_32_bits_and_is_marked(write):
    body = "let x = f16(a.x) * 1.001h; let y: vec2h = vec2(x); let z = f32(x); return vec3(z);"
    path = write(probe(body, "enable f16;"))
    np.testing.assert_allclose(value(path)[:, 0], A[:, 0] * 1.001, rtol=1e-6)
    nodes = tree.walk(WgslModule(Shader(path)).program("probe").function.body)
    marks = {n.name: n.type_name.precision for n in nodes if isinstance(n, tree.Declare)}
    assert marks == {"x": "mediump", "y": "mediump", "z": ""}


@pytest.mark.parametrize(
    "lookup",
    [
        "look(lut, smp, vec2(0.25, 0.75))",
        "textureSampleLevel(lut, smp, vec2(0.25, 0.75), 0).rgb",
        "textureLoad(lut, textureDimensions(lut) - vec2(2, 1), 0).rgb",
    ],
)
def test_a_texture_reads_an_image_from_its_top_left(write, tmp_path, lookup):
    pixels = np.zeros((2, 2, 3), np.uint8)
    pixels[1, 0] = (255, 51, 102)
    Image.fromarray(pixels).save(tmp_path / "lut.png")
    above = """@group(0) @binding(0) var lut: texture_2d<f32>; @group(0) @binding(1) var smp: sampler;
    fn look(t: texture_2d<f32>, s: sampler, uv: vec2f) -> vec3f { return textureSample(t, s, uv).rgb; }"""
    read = value(write(probe(f"return {lookup};", above)), params={"lut": tmp_path / "lut.png"})
    np.testing.assert_allclose(read[0], (1, 0.2, 0.4), atol=1e-3)


MATHS = """#define_import_path engine_core::maths
const PI: f32 = 3.0;
const SCALE: f32 = 5.0;
fn helper() -> f32 { return SCALE; }
fn five() -> f32 { return helper(); }
fn broken() -> f32 { return nothing; }
"""


@pytest.mark.parametrize(
    ("line", "use"),
    [
        ("#import engine_core::maths::five", "five()"),
        ("#import engine_core::maths::five as cinq;", "cinq()"),
        ("#import engine_core::maths", "maths::five()"),
        ("#import engine_core::maths as m", "m::five()"),
        ("#import engine_core::{\n  maths::{PI, five as f,},\n  maths as m\n}", "f() + PI - m::PI"),
        ("#import engine_core::maths PI, five", "five() + PI - 3"),
        ("#import engine_core::maths", "five()"),
        ("", "engine_core::maths::five()"),
        ('#import "engine_core/src/numbers.wgsl"::five', "five()"),
        ('#import "engine_core/src/numbers.wgsl" as n', "n::five()"),
        ("import engine_core::numbers::{five};", "five()"),
        ("import super::super::super::super::engine_core::src::numbers;", "numbers::five()"),
        ("import package::shared::five;", "five()"),
    ],
)
def test_each_form_of_import_finds_its_module_in_a_workspace(write, line, use):
    maths = write(MATHS, "crates/engine_core/src/numbers.wgsl")
    write("import engine_core::numbers::five;", "crates/pbr/src/shared.wesl")
    own = f"{line}\nconst SCALE = 100.0; fn helper() -> f32 {{ return SCALE; }}"
    path = write(probe(f"return vec3({use} + helper());", own), "crates/pbr/src/render/lit.wgsl")
    np.testing.assert_array_equal(value(path), 105)
    assert maths.resolve() in WgslModule(Shader(path)).texts


def test_modules_are_found_beside_the_file_in_include_folders_and_among_with_files(write):
    text = probe("return vec3(five());", "#import engine_core::maths::five")
    path, maths = write(text, "mine/lit.wgsl"), write(MATHS, "far/deep/any.wgsl")
    error = refusal(path)
    assert error.line == 3
    assert "five is from engine_core::maths, which cannot be found; --include" in error.problem
    np.testing.assert_array_equal(value(path, include=[maths.parents[1]]), 5)
    np.testing.assert_array_equal(value(path, with_files=[maths]), 5)
    write(MATHS, "near/other.wgsl")
    np.testing.assert_array_equal(value(write(text, "near/lit.wgsl")), 5)


def test_an_entry_may_name_what_the_file_imports(write):
    write(MATHS, "maths.wgsl")
    path = write("#import engine_core::maths as m\n#import engine_core::maths::five")
    for entry in ("five", "m::five", "m::five() * m::PI / 3"):
        np.testing.assert_array_equal(value(path, entry), 5)


def test_a_lone_file_is_warned_of_its_imports_and_given_pi(write):
    above = """#import engine::{bindings as b, maths::PI}
    fn unused(x: b::Light) -> f32 { return b::lights[#{COUNT}]; }"""
    with pytest.warns(RepairWarning) as caught:
        material = Material(Shader(write(probe("return vec3(1 / PI);", above)), "probe(L, V)"))
    assert any("wgsl:1: cannot find engine::maths;" in str(each.message) for each in caught)
    assert any("supplied PI" in note for note in material.notes)
    np.testing.assert_allclose(material.eval(A, B), 1 / np.pi, rtol=1e-6)


def test_modules_may_import_each_other(write):
    write(
        "#define_import_path b\n#import a::{ONE, lost}\nfn two() -> f32 { return 2 * ONE; }",
        "b.wgsl",
    )
    path = write("#define_import_path a\n#import b::{two, lost}\nconst ONE = 1.0;", "a.wgsl")
    np.testing.assert_array_equal(value(path, "two()"), 2)
    assert "does not define lost" in refusal(path, "lost * 2").problem


BEVY = """#define OWN 7
fn probe(a: vec3f, b: vec3f) -> vec3f {
#ifdef FIRST
    let x = 1.0;
#else ifdef SECOND // a remark
    #if LEVEL == 2
    let x = 2.0;
    #else if LEVEL >= 3
    let x = f32(#{LEVEL}u + #LEVEL);
    #endif
#else ifndef THIRD
    let x = f32(#OWN);
#else
    let x = f32(THIRD);
#endif
    return vec3(x);
}"""
WESL = """struct S { @if(FIRST) p: array<f32, 2>, q: f32, @if(!FIRST) r: f32 }
@if(FIRST) fn base(@if(SECOND) unused: f32) -> f32 { return 1; }
@else { fn base() -> f32 { return 0; } }
fn probe(a: vec3f, b: vec3f) -> vec3f {
    var x = base() + S().q;
    @if(FIRST) if x > 5 { x = 9; } else { x *= 1; }
    @elif(SECOND && !THIRD) { x = 2 * (constants::LEVEL - 1) + select(0.0, 2.0, constants::LEVEL > 2); }
    @elif(THIRD) x = THIRD;
    @else x = 7;
    return vec3(x);
}"""

JINJA = """{{ bindings }}
fn probe(a: vec3f, b: vec3f) -> vec3f {
    $$ if FIRST is defined and not SECOND
    return vec3(1);
    $$ elif SECOND
        {% if LEVEL > 2 %}
        return vec3(2 * {{ LEVEL }});
        {% else %}
        return vec3(${LEVEL});
        {% endif %}
    $$ elif THIRD is not defined
    return vec3(7);
    $$ endif
    {{#if (eq THIRD 9)}}
    return vec3({{THIRD}});
    {{/if}}
}
fn unused() {
    $$ for i in range(3)
    $$ if lights | length > [1]
    $$ endif
    $$ endfor
}"""


@pytest.mark.filterwarnings("ignore:.*the entry does without")
@pytest.mark.parametrize("text", [BEVY, WESL, JINJA], ids=["bevy", "wesl", "templates"])
@pytest.mark.parametrize(
    ("defines", "expected"),
    [
        (["FIRST", "LEVEL=2"], 1),
        (["SECOND", "LEVEL=2"], 2),
        (["SECOND", "LEVEL=3"], 6),
        ([], 7),
        (["THIRD=9"], 9),
    ],
)
def test_conditions_follow_the_defines(write, text, defines, expected):
    np.testing.assert_array_equal(value(write(text), defines=defines), expected)


def test_a_comparison_with_no_define_is_warned_of(write):
    text = probe("#if LEVEL > 1\nreturn a;\n#else\nreturn b;\n#endif")
    with pytest.warns(RepairWarning, match=":3: LEVEL counts as 0"):
        np.testing.assert_allclose(value(write(text)), B, atol=1e-6)
    with warnings.catch_warnings(action="error"):
        value(write(text + "fn other() -> f32 { return 0.1; }"), "other")


def test_a_condition_may_compare_words(write):
    path = write(probe("$$ if mode == 'pbr'\nreturn vec3(1);\n$$ endif\nreturn vec3(2);"))
    assert [value(path, defines={"mode": mode})[0, 0] for mode in ("pbr", "toon")] == [1, 2]


@pytest.mark.parametrize(
    "line",
    [
        '#include "common.wgsl"',
        "#include<common>",
        '{{include "engine/common.wgsl"}}',
        "{$ include 'engine.common.wgsl' $}",
        "//!include common.wgsl",
    ],
)
def test_an_include_is_pasted_in_once(write, line):
    write('#include "shader.wgsl"\n#define HAS_K\nconst K = 4.0;', "common.wgsl")
    text = probe("#ifdef HAS_K\nreturn vec3(K);\n#endif", f"{line}\n{line}")
    np.testing.assert_array_equal(value(write(text)), 4)


def test_the_syntax_of_the_drafts_is_read(write):
    text = """let K: f32 = 2.0; type Color = vec3<f32>; [[block]] struct S { [[size(16)]] c: Color; };
    fn probe(a: Color, b: Color) -> Color { return S(a).c * K; }"""
    np.testing.assert_allclose(value(write(text)), 2 * A, atol=1e-6)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("let x: f32 = a;", "x must be an f32, but this is a vec3<f32>"),
        ("let i = 1; let x = a.x * i;", "'*' cannot take an f32 and an i32"),
        ("let x = a < 1.0;", "'<' cannot take a vec3<f32> and an f32"),
        ("let x: u32 = -1;", "-1 does not fit in a u32"),
        ("let x = 3000000000;", "3000000000 does not fit in an i32"),
        ("let x = 1.0; x = 2.0;", "x is not a var"),
        ("a.x = 2.0;", "a is not a var"),
        ("let x = vec2f(a);", "a vec2<f32> has 2 components, but this gives 3"),
        ("let x = dot(a, b.xy);", "dot() cannot take (vec3<f32>, vec2<f32>)"),
        ("let x = probe(a, 1u);", "(vec3<f32>, u32); it takes (vec3<f32>, vec3<f32>)"),
        ("let x = inversesqrt(2.0);", "inversesqrt is not defined; did you mean inverseSqrt?"),
        ("let x = a.x > 0 ? a : b;", "write select("),
        ("var x: float;", "'float' is not a type in WGSL; write f32"),
        ("var x: Missing;", "'Missing' is not a type"),
        ("let x = array(1, 2)[2];", "an array<i32, 2> has no element 2"),
        ("let x = #{TAPS};", "give it with --define TAPS=VALUE"),
        ("let x = textureGather(0, a, b);", "textureGather() is not supported"),
        ("let x = 1.0 let y = 2.0;", "expected ';' before 'let'"),
        ("let x = (a;", "'(' is closed by '}'"),
        ("if a.x { }", "a condition must be a bool, but this is an f32"),
        ("switch 1 { case 1 {} }", "a switch must have one default"),
        ("loop { continue; let s = 1; continuing { _ = s; } }", "passes over the declaration of s"),
        ("var x: array<array<f32, 999>, 999>;", "65,536"),
        ("$$ for i in lights", "${for ...} is filled in by a template"),
        ("#if A +* B\n#endif", "cannot make sense of the condition `A +* B`"),
        ("/* /* */", "never closed"),
        ("#ifdef X", "never closed with #endif"),
    ],
)
def test_an_error_has_its_true_cause_and_line(write, line, problem):
    path = write(probe(f"{line}\nreturn a;", "/* two\nlines */"))
    error = refusal(path)
    assert (error.path, error.line) == (str(path.resolve()), 4)
    assert problem in error.problem


def test_with_no_entry_a_fault_in_the_only_function_is_told(write):
    assert "write select(" in refusal(write(probe("return a.x > 0 ? a : b;")), None).problem


def test_a_fault_in_a_module_is_at_the_modules_line(write):
    maths = write(MATHS, "maths.wgsl")
    error = refusal(write("#import engine_core::maths::broken"), "broken()")
    assert (error.path, error.line) == (str(maths.resolve()), 6)


def test_a_neighbour_that_defines_a_missing_name_is_named(write):
    write("fn five() -> f32 { return 5; }", "terms.wgsl")
    assert (
        "terms.wgsl defines it: add --with" in refusal(write(probe("return a * five();"))).problem
    )


@pytest.mark.parametrize(
    "text",
    [
        probe("return " + "(" * 5000 + "a" + ")" * 5000 + ";"),
        probe("return " + "- " * 5000 + "a;"),
        probe("return a" + " + a" * 5000 + ";"),
        probe("{" * 5000 + "}" * 5000),
        probe("loop {" * 500 + "}" * 500),
        probe("if true {}" + " else if true {}" * 5000),
        probe("var x: " + "array<" * 5000 + "f32" + ", 1>" * 5000 + ";"),
        probe("var x: T0;", "".join(f"alias T{i} = T{i + 1};" for i in range(3000))),
        probe("var x: T;", "alias T = array<T, 2>;"),
        probe("var x: S;", "struct S { s: S }"),
        probe("var x: S40;", "struct S0 { a: f32 }")
        + "".join(f"struct S{i + 1} {{ a: S{i}, b: S{i} }}" for i in range(40)),
        probe("return a * K;", "const K = J; const J = K;"),
        probe("return probe(a, b);"),
        probe("return a;", "#import " + "a::{" * 5000),
    ],
    ids=lambda text: re.sub(r"\W+", " ", text)[-24:],
)
def test_endless_nesting_is_refused(write, text):
    assert re.search("at most|may hold|in a row|itself|too deep", refusal(write(text)).problem)


def test_a_long_sum_is_within_the_limits(write):
    path = write(probe("return a * (1" + " + 1" * 1499 + ") - a" + " - a" * 498 + ";"))
    np.testing.assert_allclose(value(path), 1001 * A, rtol=1e-4, atol=1e-3)


def damaged(text, rng):
    words = re.findall(r"\s+|\w+|.", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(words))
        stray = rng.choice(
            [*'{}()[]<>;,&*@#:.-"', "0", "1e99", "array", "vec3", "ptr", "true", "_"]
        )
        words[at : at + 1] = rng.choice([[], [stray], [rng.choice(words)], [words[at], stray]])
    return "".join(words[: rng.randrange(len(words))] if rng.random() < 0.05 else words)


def test_damaged_text_gives_only_a_shader_error(write):
    rng, refused = random.Random(5), 0
    for text in rng.choices([*PROGRAMS.values(), BEVY, WESL, JINJA], k=300):
        try:
            module = WgslModule(Shader(write(damaged(text, rng))))
            module.functions()
            module.program("probe(L, V)")
        except ShaderError:
            refused += 1
    assert 200 < refused < 300


@pytest.mark.parametrize("name", ["lobe.txt", "lobe.glsl", "lobe.wesl", "lobe"])
def test_wgsl_is_told_by_its_content(write, name):
    assert language_of(write(LOBE, name), LOBE).name == "WGSL"


def test_wgsl_in_a_script_is_read(write):
    text = """const GAIN = 3; // a `remark`
    export const common = /* wgsl */ `const K = ${GAIN};`;
    export default `${common}
    fn probe(a: vec3f, b: vec3f) -> vec3f { return a * K; }`;"""
    np.testing.assert_allclose(value(write(text, "lobe.ts")), 3 * A, atol=1e-6)


def test_neither_a_maker_of_cosines_nor_a_prefixed_term_is_taken_for_the_brdf(write):
    path = write("""struct Dots { H: vec3f, NdotL: f32 }
    fn derive_lighting(N: vec3f, V: vec3f, L: vec3f) -> Dots { return Dots(L + V, dot(N, L)); }
    fn brdf_v_smith(NoV: f32, NoL: f32) -> f32 { return 1 / (NoV + NoL); }
    fn specular(V: vec3f, dots: ptr<function, Dots>) -> vec3f {
        return vec3(brdf_v_smith(V.z, (*dots).NdotL) * (*dots).H.z * 0.1);
    }""")
    np.testing.assert_allclose(value(path, None), 0.1, rtol=1e-5)


@pytest.mark.parametrize(
    ("entry", "is_said"),
    [("lobe", True), ("of_input", True), ("lobe(alpha, NoH)", False), ("squared", False)],
)
def test_a_roughness_that_is_alpha_further_down_is_said_to_be(write, entry, is_said):
    path = write("""struct Input { roughness: f32, NoH: f32 }
    fn D_GGX(a: f32, NoH: f32) -> f32 { return a * a / (3.14159 * pow(NoH * NoH * (a * a - 1) + 1, 2)); }
    fn lobe(roughness: f32, NoH: f32) -> f32 { return D_GGX(roughness, NoH); }
    fn squared(roughness: f32, NoH: f32) -> f32 { return lobe(roughness * roughness, NoH); }
    fn of_input(i: ptr<function, Input>) -> f32 { let r = (*i).roughness; return lobe(r, (*i).NoH); }""")
    notes = Material(Shader(path, entry, "f")).notes
    assert any("D_GGX() takes roughness for α" in note for note in notes) == is_said


def test_the_entry_that_a_refusal_offers_works(write):
    path = write("""fn D_GGX(alpha: f32, NoH: f32) -> f32 { return alpha; }
    fn V_Smith(NoV: f32, NoL: f32) -> f32 { return 1 / (NoV + NoL); }""")
    offered = refusal(path, None).candidates[0]
    np.testing.assert_allclose(value(path, offered)[:, 0], 0.25 / (A + B)[:, 2], rtol=1e-5)
