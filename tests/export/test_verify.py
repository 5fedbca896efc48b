"""`--verify` and the rest of the command."""

import re
import sys
from pathlib import Path

import pytest

import lobelab
from lobelab.analysis.verify import runners, verify_text
from lobelab.export import TARGETS
from lobelab.export.api import exported, request
from tests.export.needs import assert_agrees, lacking


def verified_after(target, old, new, source="gold", **options):
    asked = request(source, target, "brdf", options.get("sampling", False), False, {})
    text = exported(*asked)
    if target == "rsl":
        old, new = (re.sub(r"(\w+)\.z", r"zcomp(\1)", each) for each in (old, new))
    assert old in text
    result = verify_text(text.replace(old, new), *asked)
    if result.missing:
        lacking("; ".join(result.missing))
    return result


@pytest.mark.parametrize("target", TARGETS)
def test_an_error_of_three_parts_in_ten_thousand_fails(target):
    result = verified_after(target, "(4.0 * wi.z * wo.z)", "(4.0012 * wi.z * wo.z)")
    assert result.failed
    assert result.comparisons[0].largest == pytest.approx(3e-4, rel=0.05)
    assert "FAILED" in str(result)


@pytest.mark.parametrize("target", ["glsl", "hlsl", "wgsl"])
def test_a_colour_that_interference_nearly_cancels_is_held_to_its_own_rounding(target):
    """Green is 3e-4 there, the difference of terms 200 times as large."""
    for comparison in assert_agrees("soap_film", target).comparisons:
        assert comparison.rounded < 10
        assert comparison.in_rounded < 3e-4


@pytest.mark.parametrize(
    ("old", "new"),
    [("(4.0 * wi.z * wo.z)", "(4.0012 * wi.z * wo.z)"), ("1.97868659", "1.97869659")],
    ids=["every channel", "green alone"],
)
def test_rounding_excuses_no_real_error_in_such_a_material(old, new):
    assert verified_after("glsl", old, new, "soap_film").failed


def test_rounding_does_not_excuse_a_shader_that_hashes_its_directions(tmp_path):
    (path := tmp_path / "glitter.glsl").write_text(
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.1 + fract(wi.x * 654321.0)); }"
    )
    assert verified_after("glsl", "0.1 + ", "0.2 + ", path).failed


@pytest.mark.parametrize("target", TARGETS)
def test_text_that_does_not_compile_fails_with_the_compilers_words(target):
    result = verified_after(target, "(4.0 * wi.z * wo.z)", "(4.0 * missing_name)")
    assert result.failed
    assert "missing_name" in result.rejected


@pytest.mark.parametrize(
    ("old", "new", "failing"),
    [
        (" * abs(dot(n, l))", "", {"shade"}),
        ("brdf_unit_circle(u.y)", "brdf_unit_circle(-u.y)", {"sample.wi", "sample.weight"}),
        ("half_pdf / (4.0", "half_pdf / (4.1", {"pdf", "sample.weight"}),
    ],
)
def test_each_function_is_checked(old, new, failing):
    result = verified_after("glsl", old, new, sampling=True)
    assert {each.name for each in result.comparisons if not each.ok} == failing


def test_verify_prints_the_largest_difference_apart_from_the_code(cli):
    done = cli("export gold --verify")
    assert (done.code, done.out) == (0, lobelab.export("gold"))
    assert "eval: largest relative difference" in done.err
    assert "agrees with the library" in cli("export gold --verify -o gold.glsl").out


def test_a_failed_verification_exits_with_1(cli, monkeypatch):
    wrong = lobelab.export("copper")
    monkeypatch.setattr("lobelab.cli.commands.export.exported", lambda *_: wrong)
    assert cli("export gold --verify").code == 1


@pytest.mark.parametrize(
    ("target", "fix"), [("hlsl", "glslang-tools"), ("wgsl", "pip install wgpu")]
)
def test_without_its_tool_verify_says_that_it_did_not_run(target, fix, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "wgpu", None)
    monkeypatch.setattr(runners, "_webgpu", runners._webgpu.__wrapped__)
    done = cli(f"export gold --target {target} --verify -o out.txt")
    assert done.code == 0
    assert "NOT RUN" in done.out
    assert fix in done.out
    assert "difference" not in done.out


def test_the_outputs_suffix_implies_the_target(cli):
    for name, target in [("a.wgsl", "wgsl"), ("a.gdshader", "godot"), ("a.frag", "glsl")]:
        assert cli(f"export gold --constants -o {name}").code == 0
        assert Path(name).read_text() == lobelab.export("gold", target, constants=True)


def test_the_page_imports_the_module_from_where_it_is(cli):
    Path("lib").mkdir()
    assert cli("export gold --page index.html -o", "lib/my gold.js").code == 0
    assert 'from "./lib/my%20gold.js"' in Path("index.html").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "gold --target unity -o old.js",
        "gold --prefix 2x -o old.js",
        "subsurface -o old.js",
        "gold --page index.html",
        "gold -o index.html",
        "gold -o old.js --page old.js",
        "gold -o old.js --page missing/index.html",
        "mine.glsl -o mine.glsl",
    ],
)
def test_bad_input_is_one_line_and_damages_nothing(line, cli):
    files = {"old.js": "old", "mine.glsl": "vec3 bsdf_eval(Params p, vec3 i, vec3 o) { return i; }"}
    for name, text in files.items():
        Path(name).write_text(text)
    done = cli(f"export {line}")
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert {path.name: path.read_text() for path in Path().iterdir() if path.is_file()} == files
