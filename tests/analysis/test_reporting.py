"""Findings as text, JSON and SARIF; the exit code; and the comments that silence a finding."""

import json
from pathlib import Path

import pytest

from lobelab import Material, Shader, check
from lobelab.analysis.findings import Finding
from lobelab.analysis.kinds import KINDS
from lobelab.analysis.reporting.sarif import sarif
from lobelab.analysis.reporting.suppression import sifted
from lobelab.analysis.reporting.text import finding_text
from lobelab.cli.main import main

MODEL = """vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{
    {}
    return vec3(min(wi.z, wo.z) < 1e-7 ? 0.0 : {});
}}
"""
DIMMED = "0.2 * (1.0 - pow(max(1.0 - wo.z, 0.0), 5.0))"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(text, name="a b.glsl"):
    Path(name).write_text(text)
    return Path(name).resolve()


def test_every_kind_is_explained_in_the_docs():
    page = (Path(__file__).parents[2] / "docs" / "findings.md").read_text("utf-8")
    assert [kind for kind in KINDS if f"`{kind}`" not in page] == []


def test_the_text_has_the_source_line_and_marks_the_quoted_code():
    path = write("float x;\n\tx = 2.0 * pow( c,5.0 ); // \x1b[2J\n")
    finding = Finding("nan", "error", "`pow(c, 5.0)` is NaN", {}, str(path), 2, "clamp c")
    assert finding_text(finding).splitlines() == [
        "a b.glsl:2: error: `pow(c, 5.0)` is NaN [nan]",
        "    2 | x = 2.0 * pow( c,5.0 ); //  [2J",
        "      |           ^~~~~~~~~~~~",
        "  fix: clamp c",
    ]


def test_a_very_long_line_is_cut_around_the_quoted_code():
    path = write("a=b;" * 500 + "x=sqrt(y);" + "a=b;" * 500)
    lines = finding_text(Finding("nan", "error", "`sqrt(y)`", {}, str(path), 1)).splitlines()
    assert len(lines[1]) < 110 and lines[1][lines[2].index("^") :].startswith("sqrt(y)")


@pytest.mark.parametrize(
    ("value", "codes"),
    [(DIMMED, [1, 1, 0, 0]), ("0.2 * wo.z", [1, 1, 1, 0]), ("0.0", [1, 1, 1, 1]), ("0.2", [0] * 4)],
)
def test_the_exit_code_follows_fail_on_and_without_it_the_checks_too(value, codes):
    command = ["check", str(write(MODEL.format("", value))), "--only", "reciprocity,black"]
    options = [[], *(["--fail-on", level] for level in ("note", "warning", "error"))]
    assert [main(command + each) for each in options] == codes


def test_json_keeps_ok_for_the_five_checks_and_lists_the_findings(capsys):
    path = write(MODEL.format("", "0.0"))
    assert main(["check", str(path), "--format", "json", "--only", "finite,black"]) == 1
    document = json.loads(capsys.readouterr().out)
    assert document["ok"] and document["exit_code"] == 1
    (finding,) = document["reports"][0]["findings"]
    assert (finding["kind"], finding["path"], finding["line"]) == ("black", str(path), None)


def test_sarif_has_a_rule_a_level_and_a_place_for_each_finding(capsys):
    write(MODEL.format("// lobelab: ignore reciprocity: As in glTF.", f"9.0 * {DIMMED}"))
    assert main(["check", "a b.glsl", "--format", "sarif", "--only", "reciprocity,energy"]) == 1
    (run,) = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)["runs"]
    gain, *_, silenced = run["results"]
    assert run["tool"]["driver"]["rules"][gain["ruleIndex"]]["id"] == gain["ruleId"] == "gain"
    assert gain["level"] == "error" and not gain["suppressions"]
    assert gain["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == "a%20b.glsl"
    assert silenced["suppressions"] == [{"kind": "inSource", "justification": "As in glTF."}]


def test_sarif_names_a_file_outside_the_working_directory_in_full(tmp_path):
    far = tmp_path.parent / "far.glsl"
    (result,) = sarif([Finding("nan", "error", "x[0]", {}, str(far), 7)], [], "1")["runs"][0][
        "results"
    ]
    place = result["locations"][0]["physicalLocation"]
    assert place == {"artifactLocation": {"uri": far.as_uri()}, "region": {"startLine": 7}}


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("a;\nb; // lobelab: ignore nan: Why.\nc;\nd;", [2]),
        ("a;\n/* lobelab: ignore nan: Why. */ b;\nc;\nd;", [2]),
        ("// Lobelab: ignore NaN - why\n// More.\nc;\nd;", [3]),
        ("// lobelab: ignore nan: Why.\nb =\n  c;\nd;", [2, 3]),
        ("// lobelab: ignore gain: Why.\nb;\nc;\nd;", []),
    ],
)
def test_a_comment_silences_one_kind_in_one_statement(text, lines):
    path, other = write(text), write("\n" * 4, "other.glsl")
    found = [
        Finding("nan", "error", "", {}, str(p), n) for p in (path, other) for n in (1, 2, 3, 4)
    ]
    result = sifted(found, [path, other])
    assert [each.line for each in result.suppressed] == lines
    assert len(result.findings) == 8 - len(lines) and bool(result.unused) == (not lines)


@pytest.mark.parametrize(
    ("comment", "said"),
    [
        ("ignore black", "needs one kind, and then a reason"),
        ("ignore black, nan: Why.", "needs one kind"),
        ("ignore blakc: Why.", "did you mean black?"),
        ("ignore", "names no kind"),
    ],
)
def test_a_faulty_comment_silences_nothing_and_is_reported(comment, said):
    report = check(write(MODEL.format(f"// lobelab: {comment}", "0.0")), only="black")
    assert [(each.kind, each.line) for each in report.findings] == [
        ("black", None),
        ("suppression", 2),
    ]
    assert said in report.findings[1].message


def test_only_a_whole_check_calls_a_comment_unused():
    path = write(MODEL.format("// lobelab: ignore gain: Why.", "0.2"))
    assert not check(path, only="finite").findings and not check(path, sweep=False).findings
    (finding,) = check(path).findings
    assert (finding.kind, finding.line) == ("suppression", 2) and "unused" in finding.message


COMMENT = "lobelab: ignore gain: It glows."
LANGUAGES = {
    "a.glsl": f"// {COMMENT}\nfloat f(float NoL) {{ return 1.0; }}",
    "a.glsl.js": f"export default /* glsl */`\n// {COMMENT}\nfloat f(float NoL) {{ return 1.0; }}\n`;",
    "a.wgsl": f"// {COMMENT}\nfn f(NoL: f32) -> f32 {{ return 1.0; }}",
    "a.hlsl": f"/* {COMMENT} */\nfloat f(float NoL) {{ return 1.0; }}",
    "a.gdshader": f"shader_type spatial;\n// {COMMENT}\nfloat f(float NoL) {{ return 1.0; }}",
    "a.brdf": f"analytic\n# {COMMENT}\n::begin shader\n"
    "vec3 BRDF(vec3 L, vec3 V, vec3 N, vec3 X, vec3 Y) { return vec3(1); }\n::end shader\n",
}


@pytest.mark.parametrize("name", LANGUAGES)
def test_a_silenced_check_is_as_a_declared_one_in_every_language(name):
    if name.endswith("hlsl"):
        pytest.importorskip("slangpy")
    path = write(LANGUAGES[name], name)
    report = check(path if "brdf" in name else Material(Shader(path, "f", "f")), only="energy")
    assert report.ok and report.results["energy"].status == "expected" and not report.findings
    assert [each.reason for each in report.suppressed] == ["It glows."]
