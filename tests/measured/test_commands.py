"""`lobelab fit`, `tabulate` and `indices`."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lobelab import Material
from lobelab.analysis.fitting import api
from tests.support.checks import assert_close


def test_a_material_goes_to_a_table_and_back_to_shader_code(cli):
    assert cli("tabulate ward --set roughness=0.21 -o x.binary").code == 0
    result = cli("fit x.binary --model ward --fix specular=0.1 -o fit.toml")
    assert result.code == 0 and "specular = 0.1\n" in result.out
    assert_close(Material("fit.toml").params["roughness"], 0.21, 1e-3, 0)
    assert "brdf_eval" in cli("export fit.toml").out


def test_a_unit_given_with_set_reaches_the_reader(cli, radians_table):
    refused = cli("fit points.csv --model ward")
    assert refused.code == 2 and "--set angles=radians" in refused.err
    result = cli("fit points.csv --model ward --set angles=radians --set variant=ward --json")
    assert json.loads(result.out)[0]["error"] < 1e-3


def test_all_ranks_the_models_and_writes_a_sheet(cli, plastic_table, monkeypatch):
    monkeypatch.setattr(api, "candidates", lambda: ["lambert", "microfacet"])
    result = cli("fit --model all --size 32 --starts 1 -o best.toml", plastic_table)
    assert [line.split()[1] for line in result.out.split("\n")[1:3]] == ["microfacet", "lambert"]
    assert "warning: microfacet ended on a bound of its range: k = 0" in result.err
    assert Material("best.toml").model == "microfacet"
    assert Image.open("plastic-fits.png").width > 6 * 32


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("fit gold -o x.glsl", "use .toml"),
        ("fit gold --sheet nowhere/x.png", "there is no folder"),
        ("fit missing.binary", "cannot read missing.binary"),
        ("tabulate gold -o x.png", "use a .binary file"),
        ("indices unobtainium", "nothing matches"),
        ("indices gold -o x.png", "plot one by its name"),
        ("indices nk:main/Au/Johnson -o x.gif", "use .png, .svg, .csv"),
    ],
)
def test_bad_input_is_one_line(cli, line, problem):
    result = cli(line)
    assert (result.code, result.err.count("\n")) == (2, 1) and problem in result.err


def test_indices_searches_plots_and_writes_a_table_that_reads_back(cli):
    assert cli("indices gold johnson").out.startswith("nk:main/Au/Johnson ")
    assert "k = 3.1471,2.3522,1.6514" in cli("indices nk:main/Au/Olmon-ev -o gold.csv").out
    assert_close(Material("gold.csv").params["k"], Material("gold").params["k"], 2e-3, 0)
    nanometres, _, _, reflectance = np.loadtxt("gold.csv", delimiter=",", skiprows=1).T
    assert reflectance[nanometres < 470].max() < 0.45 < 0.9 < reflectance[nanometres > 620].min()
    assert cli("indices gold.csv -o gold.svg").code == 0
    assert "reflectance" in Path("gold.svg").read_text("utf-8")
