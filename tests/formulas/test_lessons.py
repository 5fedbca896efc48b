"""Lessons are kept with their scenes, and the numbers in them are true."""

from dataclasses import replace

import numpy as np
import pytest

from lobelab import LobelabError
from lobelab.analysis.plots.settings import KINDS
from lobelab.render.examples import example_lessons, example_scenes
from lobelab.render.scene_file import load_scene, save_scene
from tests import reference
from tests.reference.registry import values_of
from tests.support.directions import direction

UP = direction(0)


def example(name):
    scene = load_scene(f"example:{name}")
    return str(scene.lesson).replace("\n", " "), *(entry.material for entry in scene.materials)


def fresnel(material, degrees):
    cosines = np.cos(np.radians(np.atleast_1d(degrees)))
    return reference.TERMS["fresnel/exact"](values_of(material), cosines)[:, 0]


def test_every_example_but_the_first_screen_is_a_short_lesson():
    assert example_scenes().keys() - example_lessons().keys() == {"welcome"}
    for lesson in example_lessons().values():
        assert lesson.exercises
        assert lesson.plots
        assert set(lesson.plots) <= KINDS.keys()
        assert len(str(lesson)) < 560, "it would have to be scrolled at 1280x720"


def test_a_lesson_is_saved_with_its_scene_and_only_then_needs_format_2(tmp_path):
    scene, path = load_scene("example:full_moon"), tmp_path / "mine.toml"
    save_scene(scene, path)
    assert load_scene(path) == scene
    assert "format = 2" in path.read_text("utf-8")
    save_scene(replace(scene, lesson=None), path)
    assert "format = 1" in path.read_text("utf-8")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('title = "a"', "the lesson's text must be text"),
        ('title = "a"\ntext = "b"\nexercises = "c"', "are a list"),
        ('title = "a"\ntext = "b"\ntheta = 200', "the lesson's theta"),
        ('title = "a"\ntext = "b"\ntheta = []', "the lesson's theta"),
        ('title = "a"\ntext = "b"\nexercise = []', "did you mean 'exercises'"),
    ],
)
def test_a_bad_lesson_is_refused_with_its_cause(tmp_path, table, cause):
    (path := tmp_path / "a.toml").write_text(
        f'format = 2\nmaterials = [{{ model = "lambert" }}]\n[lesson]\n{table}'
    )
    with pytest.raises(LobelabError, match=cause):
        load_scene(path)


def test_info_prints_a_lesson_and_how_to_get_its_plots(cli):
    text = cli("info example:sun_glitter").out
    assert "Try: Take roughness" in text
    assert "lobelab plot example:sun_glitter --kind hemisphere --theta 80" in text


def test_the_numbers_of_roughness_and_d():
    text, _, satin, _ = example("roughness")
    peaks = [
        reference.evaluate(satin.replace(roughness=r), direction(55), direction(55, 180))[0, 1]
        for r in (0.3, 0.15)
    ]
    assert f"grows {peaks[1] / peaks[0]:.0f} times" in text
    text, *materials = example("what_d_does")
    ggx, beckmann = (
        reference.TERMS[f"ndf/{m.params['ndf']}"](values_of(m), direction([30]))[0]
        for m in materials
    )
    assert f"still {ggx:.2f} there, and Beckmann's is down to {beckmann:.2f}" in text


def test_the_numbers_of_fresnel():
    text, glass, _ = example("what_f_does")
    assert (
        "F is {:.2f}, only {:.2f} at θd = 60°, and {:.2f} at".format(*fresnel(glass, [0, 60, 80]))
        in text
    )
    assert f"angle, {fresnel(glass.replace(polarization='p'), range(90)).argmin()}°" in text
    text, *materials = example("what_k_does")
    assert "{:.0%}, {:.0%} and {:.0%}".format(*(fresnel(m, 0)[0] for m in materials)) in text
    assert f"near {fresnel(materials[2], range(90)).argmin()}°" in text
    text, solid, thin = example("thick_and_thin_glass")
    assert f"{thin.albedo(UP)[0]:.1%} head on, against {solid.albedo(UP)[0]:.0%}" in text
    text, water = example("snells_window")
    critical = np.degrees(np.arcsin(1 / np.array([water.params["ior"], 2.42])))
    for fact in (
        f"{critical[0]:.1f}°",
        f"{180 - critical[0]:.0f}°",
        *(f"{2 * c:.0f}°" for c in critical),
    ):
        assert fact in text


def test_the_numbers_of_masking_and_lost_energy():
    text, smith, _ = example("what_g_does")
    albedo = smith.replace(masking="none").albedo(direction([61, 63]))[:, 0]
    assert "passes 1 at about 62°" in text
    assert albedo[0] < 1 < albedo[1]
    text, single, _ = example("white_furnace")
    rough, smooth = (single.replace(roughness=r).albedo(UP)[0] for r in (1, 0.3))
    assert f"only {rough:.0%} of the light is left. At 0.3, {smooth:.0%} is" in text
    text, single, compensated, _ = example("multiple_scattering")
    before, after = single.albedo(UP), compensated.albedo(UP)
    assert f"red from {before[0]:.2f} to {after[0]:.2f}" in text
    assert f"from {before[2]:.2f} to {after[2]:.1f}" in text


def test_the_opposition_lessons_gains():
    _, hapke, plain = example("opposition")
    gains = [
        (each.eval(UP, UP) / each.eval(direction(25), UP))[1] / np.cos(np.radians(25))
        for each in (hapke, plain)
    ]
    assert gains[0] > 1.5 and gains[1] < 1.1


def test_the_powder_lessons_shares():
    _, every, first = example("later_bounces")
    assert first.replace(albedo=1).albedo(UP)[0] == pytest.approx(0.15, abs=0.005)
    assert every.replace(albedo=0.99).albedo(UP)[0] == pytest.approx(0.75, abs=0.005)


def test_the_numbers_of_the_clear_coat():
    text, engine, layer, *_ = example("clear_coat")
    greens = [material.albedo(UP)[1] for material in (engine, layer)]
    assert "paint reflects {:.2f} and the layer {:.2f}".format(*greens) in " ".join(text.split())
    whites = engine.replace(base_color=1), layer.replace(**{"base.albedo": 1})
    assert [material.albedo(UP)[1] for material in whites] == pytest.approx([1, 1], abs=0.005)


def test_the_hair_lessons_share_of_r():
    text, brown, _ = example("hair")
    black = brown.replace(eumelanin=100)
    assert f"reflects {(black.albedo(UP) + black.transmittance(UP))[1]:.0%} of the light" in text


def test_the_albedos_of_matte_facets():
    text, *materials = example("matte_facets")
    whites = (material.replace(albedo=1).albedo(UP)[0] for material in materials)
    assert "return {:.0%}, {:.0%}, {:.0%} and {:.0%}".format(*whites) in text
