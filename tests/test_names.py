"""The package's public names, and the two that are both a function and a subpackage."""

import inspect
import pickle

import numpy as np
import pytest

import lobelab
from lobelab.analysis.plots.data import Subject
from lobelab.analysis.plots.settings import Settings

IMPORTS = [
    "import lobelab.render.scene as s; assert s.Light is lobelab.Light",
    "import lobelab.render.examples; assert lobelab.render.examples.EXAMPLE_PREFIX",
    "import lobelab.export.api as api; assert api.TARGETS is lobelab.export.TARGETS",
    "from lobelab.export import example_page; assert lobelab.export.example_page is example_page",
    "from lobelab import export, render; assert render.__name__ + export.__name__ == 'renderexport'",
]


@pytest.mark.parametrize("order", [1, -1], ids=["modules first", "functions first"])
def test_render_and_export_are_functions_and_packages_in_any_order_of_import(process, order):
    done = process("-c", "\n".join(["import lobelab", *IMPORTS[::order]]))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["render", "export"])
def test_they_remain_plain_functions_that_a_process_pool_can_take(name):
    function = getattr(lobelab, name)
    assert inspect.isfunction(function)
    assert function.__doc__ != vars(function)["__doc__"]  # which is the subpackage's
    assert pickle.loads(pickle.dumps(function)) is function


def test_the_short_names_are_the_functions_from_deep_inside():
    from lobelab.analysis.fitting import rank
    from lobelab.analysis.verify import verify

    assert (lobelab.rank, lobelab.verify) == (rank, verify)
    assert {"plot", "rank", "verify"} <= set(lobelab.__all__)


def test_plot_gives_the_numbers_and_the_file_that_the_command_does(cli, tmp_path):
    result = lobelab.plot(["lambert", "ward"], "theta_v", theta=30, output=tmp_path / "api.csv")
    assert cli("plot lambert ward --kind theta_v --theta 30 -o cli.csv").code == 0
    assert (tmp_path / "api.csv").read_text() == (tmp_path / "cli.csv").read_text()
    assert len({subject.color for subject in result.subjects}) == 2


def test_plot_takes_subjects_and_settings_too():
    white = Subject(lobelab.Material("lambert", albedo=1), "white", "#000000")
    subject, curve = lobelab.plot([white], Settings("polar", theta=10)).series[0]
    assert subject is white
    assert np.nanmax(curve.values) == pytest.approx(1 / np.pi, rel=1e-5)


@pytest.mark.parametrize(
    ("materials", "options", "cause"),
    [
        ([], {}, "takes 1 to"),
        ("gold", {"thetta": 3}, "did you mean 'theta'"),
        ("gold", {"kind": "pollar"}, "did you mean 'polar'"),
        ("gold", {"output": "a.pdf"}, ".svg"),
        ("gold", {"size": 10}, "320x240 or more"),
    ],
)
def test_plot_names_a_mistake(materials, options, cause):
    with pytest.raises(lobelab.LobelabError, match=cause):
        lobelab.plot(materials, **options)


def test_the_version_is_the_one_that_the_command_prints(process):
    assert process("-m", "lobelab", "--version").stdout == f"lobelab {lobelab.__version__}\n"
