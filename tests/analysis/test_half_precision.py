"""The emulation of fp16, against NumPy's float16."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from lobelab import LobelabError, Material, check, render
from lobelab.compiler.definitions import parse
from lobelab.formats import images
from lobelab.gpu import batch
from lobelab.gpu.device import current_device
from lobelab.gpu.half import in_half_precision
from lobelab.gpu.programs import Program, pass_unit
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene, save_scene

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"
HALF, FULL = np.float16, np.float32
UP = (0, 0, 1)


def emulated(tmp_path, text, wi=UP, wo=UP, **inputs):
    (path := tmp_path / "model.glsl").write_text(text)
    shading = replace(in_half_precision(Material(path).shading), inputs=inputs)
    return batch.evaluate(shading, "eval", wi, wo)


def rounded_on_the_gpu(numbers, flush=False):
    main = """out vec4 o;
    void main() { vec3 x = first_input(); o = vec4(lobelab_half(x.x), lobelab_half(x.yz), 0); }"""
    with current_device() as device:
        shader = Program(device, pass_unit("rows") + pass_unit("half") + parse(main))
        rows = [numbers.reshape(-1, 3)]
        (result,) = batch.run_rows(device, shader, {"lobelab_half_flushes": flush}, rows, [3])
        shader.release()
    return result.ravel()


def awkward_numbers():
    """Every half, the points midway between them, and the float32 either side of each."""
    halves = np.arange(0x7C00, dtype=np.uint16).view(HALF).astype(FULL)
    middles = (halves + np.append(halves[1:], FULL(65536))) / 2
    exact = np.concatenate([halves, middles, FULL([65536, 1e5, 3e38, 1e-30, np.inf, np.nan])])
    near = np.concatenate([np.nextafter(exact, FULL(0)), exact, np.nextafter(exact, FULL(np.inf))])
    return np.concatenate([near, -near])


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("flush", [False, True])
def test_every_rounding_is_numpys(flush):
    numbers = awkward_numbers()
    wanted = numbers.astype(HALF).astype(FULL)
    if flush:
        wanted[np.abs(wanted) < 2.0**-14] = 0
    np.testing.assert_array_equal(rounded_on_the_gpu(numbers, flush), wanted)


def pairs():
    w = np.random.default_rng(0).uniform(0.05, 1, (2, 2000, 3))
    return (w / np.linalg.norm(w, axis=-1, keepdims=True)).astype(FULL)


def test_a_shader_without_half_types_is_computed_as_numpy_would_in_float16(tmp_path):
    text = """vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
        float d = wi.z * wi.z * (0.01 - 1.0) + 1.0;
        d *= d;
        return vec3(0.01 / d, sqrt(wi.x + wo.y), wo.x * 1e-3 * wo.y * 1e-3);
    }"""
    wi, wo = pairs()
    (lx, _, lz), (vx, vy, _) = wi.T.astype(HALF), wo.T.astype(HALF)
    d = lz * lz * HALF(0.01 - 1) + HALF(1)
    wanted = [HALF(0.01) / (d * d), np.sqrt(lx + vy), vx * HALF(1e-3) * vy * HALF(1e-3)]
    np.testing.assert_array_equal(emulated(tmp_path, text, wi, wo), np.transpose(wanted))


# The head of a file, the body of a function of highp x and y, and its value.
RULES = {
    "the highest operand decides": (
        "",
        "mediump float m = x; return m * y;",
        lambda x, y: FULL(HALF(x)) * y,
    ),
    "a literal takes the other operand's precision": (
        "",
        "mediump float m = x; return m * 0.3 + y;",
        lambda x, y: FULL(HALF(x) * HALF(0.3)) + y,
    ),
    "the variable that takes a result does not lower it": (
        "",
        "lowp float m = x * y; return m;",
        lambda x, y: HALF(x * y),
    ),
    "arguments and results": (
        "mediump float f(mediump float a, float b) { return a * a + b; }",
        "return f(x, y) * f(y, x);",
        lambda x, y: HALF(FULL(HALF(x) ** 2) + y) * HALF(FULL(HALF(y) ** 2) + x),
    ),
    "fields, and an output": (
        "struct S { mediump float a; float b; }; void set(float v, out float o) { o = v; }",
        "S s = S(x, y); mediump float m; set(y, m); return s.a * m + s.b;",
        lambda x, y: FULL(HALF(x) * HALF(y)) + y,
    ),
    "a comparison": (
        "",
        "mediump float m = x * 1e-9; return m < 1e-8 ? 1.0 : y;",
        lambda x, y: y,
    ),
    "the file's default": (
        'precision mediump float;\n#include "core/math.glsl"\n',
        "float m = x; return m * m + y;",
        lambda x, y: FULL(HALF(x) ** 2) + y,
    ),
    "a block's default": (
        "precision mediump float;",
        "float m = x; { precision highp float; float h = y; y = h * m; } float n = y; return n * m;",
        lambda x, y: HALF(y * FULL(HALF(x))) * HALF(x),
    ),
    "a constant under a stated default": (
        "precision highp float; const float K = 0.3;",
        "mediump float m = x; return m * K;",
        lambda x, y: FULL(HALF(x)) * FULL(0.3),
    ),
    "a uniform": (
        "uniform mediump float low = 0.3; uniform float high = 0.7;",
        "return low * low + high * high;",
        lambda x, y: 0 * x + FULL(HALF(0.3) ** 2) + FULL(0.7) ** 2,
    ),
    "explicit types": (
        "",
        "float16_t m = float16_t(x); return m * float16_t(y);",
        lambda x, y: HALF(x) * HALF(y),
    ),
}


@pytest.mark.parametrize("rule", RULES)
def test_an_operation_has_the_precision_that_glsl_es_gives_it(tmp_path, rule):
    head, body, formula = RULES[rule]
    text = f"""{head}
    highp float tried(highp float x, highp float y) {{ {body} }}
    highp vec3 bsdf_eval(Params p, highp vec3 wi, highp vec3 wo) {{ return vec3(tried(wi.x, wo.x)); }}"""
    wi, wo = pairs()
    got = emulated(tmp_path, text, wi, wo)[:, 0]
    np.testing.assert_allclose(got, FULL(formula(wi[:, 0], wo[:, 0])), rtol=2e-7)


def test_the_lowest_safe_roughness_is_safe_and_is_the_lowest():
    findings = check(FAULTS / "mediump_faulty.glsl", only="precision").findings
    assert (findings[0].kind, findings[0].line) == ("half_overflow", 16)
    safe = float(findings[0].message.split("the lowest safe roughness is ")[1].split()[0])

    def kinds(roughness):
        material = Material(FAULTS / "mediump_faulty.glsl", roughness=roughness)
        return [each.kind for each in check(material, sweep=False, only="precision").findings]

    assert "half_banding" not in kinds(safe)
    assert "half_overflow" in kinds(0.09)
    a2 = HALF(0.09**2) ** 2  # t at the peak
    assert HALF(np.pi) * a2 * a2 == 0
    assert 0.1 < safe < 0.15


def test_a_shader_without_half_types_is_tried_only_on_request():
    mended = FAULTS / "mediump_mended.glsl"
    assert not check(mended, only="precision").findings
    asked = check(mended, precision="half", only="precision").findings
    assert asked[0].kind.startswith("half_")
    assert asked[0].severity == "warning"


def test_a_guard_that_rounds_to_zero_is_named(tmp_path):
    (path := tmp_path / "model.glsl").write_text("""vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
        mediump float nl = max(wi.z, 0.0), nv = max(wo.z, 0.0);
        return vec3(0.3 * nl * nv / max(nl + nv, 1e-8));
    }""")
    (finding,) = check(path, only="precision").findings
    assert (finding.kind, finding.severity, finding.line) == ("half_overflow", "warning", 3)
    assert "`1e-8` rounds to 0" in finding.message


def test_a_render_shows_an_overflow_and_leaves_a_sound_setting_alone():
    faulty = Material(FAULTS / "mediump_faulty.glsl")
    options = {"size": 24, "samples": 4, "light": (0, 0), "zoom": 40}
    full, half = (render(faulty, precision=p, **options) for p in (None, "half"))
    assert 0 < np.abs(half / full - 1).max() < 0.01
    with pytest.warns(RuntimeWarning, match="check --precision half"):
        assert np.isinf(render(faulty.replace(roughness=0.08), precision="half", **options)).any()
    with pytest.raises(LobelabError, match="precision"):
        render(faulty, precision="double")


def test_drawn_samples_carry_the_half_value():
    material = Material(FAULTS / "mediump_faulty.glsl", roughness=0.12)
    shading, u = in_half_precision(material.shading), np.random.default_rng(0).random((500, 3))
    wi, weight, pdf, _ = batch.sample(shading, UP, u)
    value = batch.evaluate(shading, "eval", wi, UP)
    assert np.abs(value / material.eval(wi, UP) - 1)[pdf > 0].max() > 0.02
    np.testing.assert_allclose(weight * pdf[:, None], value * wi[:, 2:], rtol=2e-3, atol=1e-9)


def test_a_scene_needs_a_newer_format_only_while_it_is_in_half_precision(cli, tmp_path):
    scene, path = Scene((Entry(Material("lambert")),)), tmp_path / "scene.toml"
    for precision, version in (("full", 1), ("half", 2)):
        save_scene(saved := replace(scene, precision=precision), path)
        assert f"format = {version}" in path.read_text()
        assert ("precision" in path.read_text()) == (version == 2)
        assert load_scene(path) == saved
    for precision in ("half", "full"):
        cli(f"render scene.toml --size 8 --samples 1 --precision {precision} -o {precision}.exr")
    half, full = (images.read_stored(tmp_path / f"{name}.exr") for name in ("half", "full"))
    assert 0 < np.abs(half - full).max() < 1e-3
