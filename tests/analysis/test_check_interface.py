"""What `check`, `lobelab check` and `lobelab new` give back."""

import json
import pickle
import shlex
from pathlib import Path

import pytest

from lobelab import LobelabError, Material, check
from lobelab.cli.main import main

BROKEN = Path(__file__).parents[1] / "fixtures" / "broken"
GAIN = """// @param float gain = 1 [0, 2]
// {declaration}
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3(p.gain / 3.14159265); }}
"""


def gain_model(folder, declaration=""):
    path = folder / "my gain.glsl"
    path.write_text(GAIN.format(declaration=declaration))
    return path


def test_a_failure_gives_the_worst_parameters_and_the_value_there():
    worst = check(BROKEN / "negative_lobe.brdf").results["non_negative"].worst
    assert worst.params == worst.changed == {"depth": 0.12}
    assert worst.value == pytest.approx(-0.02, abs=1e-6)
    there = Material(BROKEN / "negative_lobe.brdf", **worst.params).eval(worst.wi, worst.wo)
    assert there[0] == pytest.approx(worst.value)


def test_without_the_sweep_only_the_given_values_count(tmp_path):
    path = gain_model(tmp_path)
    assert check(path, sweep=False).ok
    assert check(path).failed == check(Material(path, gain=1.02), sweep=False).failed == ["energy"]


def test_a_declared_violation_is_expected_only_where_its_condition_holds(tmp_path):
    report = check(gain_model(tmp_path, "@breaks conserving if gain > 1: It glows."))
    assert report.ok and report.results["energy"].status == "expected"
    assert "It glows." in str(report)
    report = check(gain_model(tmp_path, "@breaks conserving if gain > 1.7: It glows."))
    assert report.failed == ["energy"] and report.results["energy"].worst.params["gain"] <= 1.7


def test_phong_breaks_what_it_says_it_breaks():
    results = check("phong").results
    assert [n for n, r in results.items() if r.status == "expected"] == ["reciprocity", "energy"]


def test_a_fault_in_another_option_of_a_users_choice_is_found(tmp_path):
    path = tmp_path / "options.glsl"
    path.write_text(
        "// @param choice kind = dim [dim, bright]\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        "#if kind == dim\nreturn vec3(0.1);\n#else\nreturn vec3(1.0);\n#endif\n}"
    )
    assert check(path).results["energy"].worst.changed == {"kind": "bright"}


def test_a_fault_inside_a_mix_is_found_and_reproduced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = check(Material("mix", a="lambert", b=gain_model(tmp_path)), only="energy")
    worst = report.results["energy"].worst
    assert worst.params["b.gain"] == 2 and worst.value == pytest.approx(2, abs=0.01)
    assert main(shlex.split(worst.command)[1:]) == 1


def test_isotropy_and_energy_loss_are_reported():
    report = check(Material("lambert", albedo=0.7), sweep=False)
    assert report.isotropic
    assert list(report.energy_loss.values()) == pytest.approx([0.3] * 3, abs=2e-3)
    assert check(Material("gold", roughness=0), sweep=False, only="finite").isotropic
    assert not check(Material("gold", roughness=(0.3, 0.31)), sweep=False, only="finite").isotropic


def test_sampling_is_checked_only_where_there_is_a_sampler(tmp_path):
    assert "sampling" in check("lambert", sweep=False).results
    assert "sampling" not in check(gain_model(tmp_path), sweep=False).results
    with pytest.raises(LobelabError, match="nothing to check"):
        check(gain_model(tmp_path), only="sampling")


def test_progress_rises_to_one_and_the_report_is_repeatable_and_pickles():
    seen = []
    report = check("lambert", progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and len(seen) > 10
    assert pickle.loads(pickle.dumps(report)) == check("lambert")


def test_json_is_strict_and_the_exit_code_says_whether_any_source_failed(capsys):
    assert main(["check", "lambert", str(BROKEN / "frame_at_pole.brdf"), "--json"]) == 1
    document = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert [report["failed"] for report in document["reports"]] == [[], ["finite"]]
    assert document["reports"][1]["results"]["finite"]["worst"]["value"] == "nan"
    assert main(["check", "lambert", "--at-defaults"]) == 0
    assert main(["check", "lambert", "--only", "enrgy"]) == 2
    assert "did you mean 'energy'" in capsys.readouterr().err


def test_the_starter_passes_and_is_never_written_over_a_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["new", "red_paint"]) == 0
    assert Material("red_paint.glsl").source.title == "Red paint"
    assert [r.status for r in check("red_paint.glsl").results.values()] == ["pass"] * 5
    Path("red_paint.glsl").write_text("mine")
    assert main(["new", "red_paint.glsl"]) == 2
    assert Path("red_paint.glsl").read_text() == "mine"
    assert "exists already" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["a.toml", "missing/a.glsl", ".", ""])
def test_new_refuses_a_name_that_cannot_be_a_model(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["new", name]) == 2
    assert not list(tmp_path.iterdir())
