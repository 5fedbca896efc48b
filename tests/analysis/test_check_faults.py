"""Each broken shader is caught under the right name, and no correct one is."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from lobelab import Material, check
from lobelab.analysis.checks.report import NAMES
from lobelab.cli.main import main
from tests.support.directions import direction

BROKEN = Path(__file__).parents[1] / "fixtures" / "broken"
FIXTURES = sorted(path for path in BROKEN.iterdir() if path.stem != "sound")

# One for each way of finding a fault: its command must find the same again.
REPRODUCED = [
    "ggx_cancellation",
    "negative_lobe",
    "one_sided_fresnel",
    "sharp_gain",
    "ggx_epsilon",
    "no_total_reflection",
    "other_roughness",
]


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_fault_is_caught_under_its_name_and_no_other(path, capsys):
    text = path.read_text()
    wanted = re.search(r"fails: (.*)", text)[1].split(", ")
    # The sampler that many of them share is slow to check, and has a test of its own below.
    shared = "sound.glsl" in text and "sampling" not in wanted
    report = check(path, only=set(NAMES) - {"sampling"} if shared else None)
    assert report.failed == wanted, str(report)
    if path.stem in REPRODUCED:
        result = report.results[wanted[0]]
        assert main(shlex.split(result.worst.command)[1:]) == 1
        assert result.message in " ".join(capsys.readouterr().out.split())


def test_the_model_that_the_fixtures_break_is_sound(tmp_path):
    path = tmp_path / "whole.glsl"
    path.write_text(
        "// @param pair roughness = 0.4 [0, 1]\n// @param float ior = 1.5 [0.5, 3]\n"
        f'// @claims normalized, dielectric\n#include "{BROKEN / "sound.glsl"}"\n'
    )
    assert (report := check(path)).ok, report


@pytest.mark.parametrize("name", ["sharp_gain", "retro_gain"])
def test_a_sharp_lobe_is_measured_to_half_a_percent_and_passes_without_its_gain(name, tmp_path):
    path = BROKEN / f"{name}.brdf"
    worst = check(path, sweep=False, only="energy").results["energy"].worst
    assert worst.value == pytest.approx(1.03, abs=5e-3)
    (mended := tmp_path / path.name).write_text(path.read_text().replace("1.03", "1.0"))
    assert (report := check(mended)).ok, report


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("microfacet", {"multiscatter": "walk"}),
        ("glass", {}),
        ("glass", {"roughness": (0.9, 0), "ior": 10, "abbe": 1}),
        ("microfacet", {"roughness": 0, "albedo": 1, "fresnel": "none"}),
        ("coated_diffuse", {"albedo": 1}),
    ],
    ids=str,
)
def test_a_correct_model_raises_no_alarm(model, params):
    """tests/benchmarks/check.py searches the ranges of the whole library."""
    report = check(Material(model, **params), sweep=False)
    assert [result.status for result in report.results.values()] == ["pass"] * 5, report


@pytest.mark.parametrize("roughness", [0, 0.01, 0.5, (0.02, 0.7)], ids=str)
@pytest.mark.parametrize("model", ["gold", "glass"])
def test_the_albedo_agrees_with_the_one_from_the_sampler(model, roughness):
    material = Material(model, roughness=roughness)
    albedo = check(material, sweep=False, only="finite").albedo
    wo = direction(list(albedo))
    sampled = (material.albedo(wo) + material.transmittance(wo)).mean(axis=1)
    np.testing.assert_allclose(list(albedo.values()), sampled, atol=0.002)
