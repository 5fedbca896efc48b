"""What a new user meets with an artist's file, or in a lesson."""

import argparse

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material
from lobelab.analysis.plots.charts import layout_of
from lobelab.cli.commands import view
from lobelab.errors import OptionError, RepairWarning
from lobelab.material import preset_of
from lobelab.render.scene_file import load_scene
from lobelab.viewer.state.session import Session

SURFACE = """<open_pbr_surface name="{}" type="surfaceshader">
  <input name="coat_weight" type="float" value="0.75" /></open_pbr_surface>"""


@pytest.fixture
def document(tmp_path):
    def write(*elements, attributes=""):
        path = tmp_path / "art.mtlx"
        path.write_text(f'<materialx version="1.39" {attributes}>{"".join(elements)}</materialx>')
        return path

    return write


def test_info_lists_what_a_file_sets_and_takes_its_gold_for_no_preset(cli, document):
    path = document(SURFACE.format("gold"))
    printed = cli("info", path).out
    assert "coat_weight = 0.75" in printed
    assert "fuzz_weight" not in printed
    assert preset_of(Material(path)) is None
    assert preset_of(Material("gold", roughness=0.1)).name == "gold"


def test_the_viewer_asks_which_material_of_a_file_on_its_command_line(document):
    path = str(document(SURFACE.format("a"), SURFACE.format("b")))
    session = Session(load_scene(view.FIRST_SCENE))
    session.open_all(
        view._load(session, argparse.Namespace(source=[path], set=[], screenshot=None))
    )
    session.question.answers["b"]()
    assert session.scene.material.name == "b"
    with pytest.raises(OptionError):  # nobody is there to answer
        view._load(session, argparse.Namespace(source=[path], set=[], screenshot="a.png"))


def test_a_name_that_repeats_the_fileprefix_is_found(document, tmp_path):
    (tmp_path / "tex").mkdir()
    Image.new("RGB", (2, 2), "red").save(tmp_path / "tex/a.png")
    path = document(
        '<image name="i" type="color3"><input name="file" type="filename" value="tex/a.png" /></image>',
        '<open_pbr_surface name="s" type="surfaceshader">',
        '<input name="base_color" type="color3" nodename="i" /></open_pbr_surface>',
        attributes='fileprefix="tex/"',
    )
    with pytest.warns(RepairWarning, match="already has the fileprefix"):
        assert Material(path).maps["base_color"].file.name == "a.png"


def test_a_black_picture_of_a_mirror_says_what_it_lacks(cli):
    assert "--env studio" in cli("render mirror --size 16 --samples 1 -o a.png").err
    assert cli("render lambert --size 16 --samples 1 -o a.png").err == ""


def test_leaving_a_lesson_asks_nothing_and_can_be_undone(tmp_path):
    session = Session(load_scene("example:what_g_does"))
    session.set_params(masking="none")
    assert session.open("example:roughness")
    session.undo()
    assert session.scene.material.params["masking"] == "none"
    session.save(tmp_path / "mine.toml")  # now it is the user's own
    session.set_params(masking="kelemen")
    assert not session.open("example:roughness")
    assert session.question


def test_an_albedo_with_no_bound_leaves_the_line_at_one_readable():
    unmasked = Material("microfacet", roughness=0.7, albedo=0, fresnel="none", masking="none")
    plot = lobelab.plot(unmasked, kind="albedo")
    assert max(np.max(series.values) for _, series in plot.series) > 10
    assert 1 < layout_of(plot).scale.high <= 2.5
