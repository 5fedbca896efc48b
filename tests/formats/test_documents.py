"""Saved materials and scenes."""

import os
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lobelab
from lobelab import Environment, Light, LobelabError, Map, Material
from lobelab.formats.files import write_atomic
from lobelab.render.examples import example_scenes
from lobelab.render.scene import Display, Entry, Scene, View
from lobelab.render.scene_file import load_scene, save_scene, scene_at
from tests.support.breadth import slow
from tests.support.cases import randomized, rng_for

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format1"


def full_scene(folder):
    """Nothing in it is at its default."""
    (folder / "mine.glsl").write_text(
        "// @param float x = 0.5\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(p.x); }\n"
    )
    gold = Material("gold", ior=(0.0403, 0.534, 1.4121), k=(3.1073, 2.3475, 1.7526))
    mix = Material("mix", a=Material(folder / "mine.glsl", x=0.25), b=gold, weight=0.3)
    worn = Map(folder / "maps" / "worn.png", 2, (0.1, 0.6))
    return Scene(
        (
            Entry(mix, "#102030", False),
            Entry(gold.replace(polarization="p", roughness=(0.1, 0.2), maps={"roughness": worn})),
        ),
        selected=1,
        views=(View("slab", 10, 20, 2, "orthographic", 0.1), View(folder / "head.obj")),
        lights=(Light(1, 2, "disc", 3, (1, 0.5, 0), 12, 5), Light()),
        environment=Environment(folder / "room.hdr", 30, 2, False),
        display=Display(1.5, "filmic", 0.2),
        component="specular",
        comparison="wipe",
        wipe=0.25,
        samples=99,
        seed=7,
    )


@pytest.mark.parametrize("model", lobelab.models())
def test_a_saved_material_comes_back_with_every_parameter(tmp_path, model):
    material = randomized(Material(model), rng_for(Material(model)))
    material.save(tmp_path / "m.toml")
    assert Material(tmp_path / "m.toml") == material
    document = tomllib.loads((tmp_path / "m.toml").read_text())
    # Without its extensions, gltf is written as it was before it had them.
    names = {"base_color", "metallic", "roughness"} if model == "gltf" else material.params.keys()
    assert (document["format"], document["params"].keys()) == (1, names)


def test_a_saved_scene_comes_back_whole_after_its_folder_moves(tmp_path):
    (tmp_path / "old").mkdir()
    save_scene(full_scene(tmp_path / "old"), tmp_path / "old" / "scene.toml")
    shutil.move(tmp_path / "old", tmp_path / "new")
    assert load_scene(tmp_path / "new" / "scene.toml") == full_scene(tmp_path / "new")
    assert Material(tmp_path / "new" / "scene.toml").name == "gold"


def test_a_scene_without_lights_stays_without(tmp_path):
    save_scene(Scene((Entry(Material("gold")),), lights=()), tmp_path / "s.toml")
    assert load_scene(tmp_path / "s.toml").lights == ()


def test_files_of_format_one_still_open(tmp_path):
    """The fixtures are never regenerated: they stand for what users have saved."""
    folder = Path(shutil.copytree(FIXTURES, tmp_path / "saved"))
    assert load_scene(folder / "scene.toml") == full_scene(folder)
    assert Material(folder / "material.toml") == Material(
        "ward", roughness=(0.2, 0.5), variant="duer", albedo=0.1, specular=0.3
    )


@pytest.mark.parametrize(  # layers are slow to compile
    "name", [pytest.param(name, marks=[slow] * (name == "clear_coat")) for name in example_scenes()]
)
def test_each_example_opens_and_draws_something(name):
    from lobelab.render.sheet import render_sheet, scene_tiles

    scene = load_scene(f"example:{name}")
    assert (
        render_sheet(scene_tiles(replace(scene, views=scene.views[:1])), (16, 16), 1, None).max()
        > 0.05
    )


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: ("# Matériau\n\n" + text.replace("\n", "\n\n")).encode("cp1252"),
        lambda text: text.upper().encode(),
        lambda text: text.replace("[0.2, 0.5]", '"0.2, 0.5"').replace(" = ", "\xa0=\xa0").encode(),
    ],
)
def test_a_material_reads_the_same_however_it_was_saved(tmp_path, save):
    (tmp_path / "M.TOML").write_bytes(save((FIXTURES / "material.toml").read_text()))
    assert Material(tmp_path / "M.TOML") == Material(FIXTURES / "material.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 1\nmodel = ", "not valid TOML"),
        ('model = "gold"', "format = 1"),
        ('format = 3\nmodel = "gold"', "newer Lobelab"),
        ("format = 1", "needs a model"),
        ('format = 1\nmodel = "bad.toml"', "not a saved material"),
        ('format = 1\nmodel = "gold"\nparam = {}', "did you mean 'params'"),
        ('format = 1\nmodel = "gold"\nparams = {k = nan}', "finite"),
        ("format = 1\nmaterials = []", "1 to 8 materials"),
        ("format = 1\nmaterials = 3", "list of tables"),
        (
            'format = 1\n[[materials]]\nmodel = "gold"\n[[lights]]\nazimut = 3',
            "did you mean 'azimuth'",
        ),
        ('format = 1\nselected = 4\n[[materials]]\nmodel = "gold"', "selected must be"),
        ("format = 1\nx = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_a_broken_file_is_named_with_the_cause(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(LobelabError, match=message) as caught:
        scene_at(tmp_path / "bad.toml") or Material(tmp_path / "bad.toml")
    assert "bad.toml" in str(caught.value)


@pytest.mark.filterwarnings("ignore:mine.glsl does not take")
@given(
    st.integers(0, 200),
    st.sampled_from(
        ["1", "-1e99", '"x"', '""', "[]", "[[1]]", "{}", "{a=1}", "true", "1979-05-27"]
    ),
)
def test_a_scene_with_any_value_replaced_opens_or_is_refused(tmp_path_factory, line, value):
    folder = tmp_path_factory.getbasetemp() / "mutated"
    shutil.copytree(FIXTURES, folder, dirs_exist_ok=True)
    lines = (folder / "scene.toml").read_text().split("\n")
    settings = [index for index, text in enumerate(lines) if " = " in text]
    index = settings[line % len(settings)]
    lines[index] = f"{lines[index].split(' = ')[0]} = {value}"
    (folder / "scene.toml").write_text("\n".join(lines))
    try:
        assert len(load_scene(folder / "scene.toml").materials) == 2
    except LobelabError as error:
        assert "\n" not in str(error)


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    (tmp_path / "kept.toml").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(LobelabError, match="no space left"):
        Material("gold").save(tmp_path / "kept.toml")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("kept.toml", "old")]


@pytest.mark.skipif(os.name == "nt", reason="links and modes are POSIX's")
def test_a_write_goes_through_a_link_and_keeps_the_mode(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "real").chmod(0o600)
    (tmp_path / "link").symlink_to("real")
    write_atomic(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == (
        "new",
        0o600,
    )


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("My worn gold", "title or a note with #"),
        ('name = "C:\\models\\a"', "paths with /"),
        ("name = gold", "straight quotes"),
        ("params = { roughness = 0.2 }\nParams = {}", "given twice"),
        ("[params]\nroughness = 0,25", "like 0.5"),
        ("roughness = 0.2", "under params"),
    ],
)
def test_a_slip_in_typed_toml_comes_with_its_fix(tmp_path, line, advice):
    (tmp_path / "a.toml").write_text(f'format = 1\nmodel = "gold"\n{line}\n')
    with pytest.raises(LobelabError, match=advice):
        Material(tmp_path / "a.toml")


def test_a_dotted_key_reaches_inside_a_mix(tmp_path):
    (tmp_path / "a.toml").write_text('format = 1\nmodel = "mix"\n[params]\na.roughness = 0.2\n')
    assert Material(tmp_path / "a.toml") == Material("mix", **{"a.roughness": 0.2})


def test_a_dotted_key_names_a_file_beside_the_saved_one(tmp_path):
    mine = full_scene(tmp_path).materials[0].material.children["a"]
    (tmp_path / "mine.toml").write_text(
        'format = 1\nmodel = "mix"\n[params]\na = "mix"\n"a.a.x" = "0.25"\n"a.a" = "mine.glsl"\n'
    )
    assert Material(tmp_path / "mine.toml") == Material("mix", a=Material("mix", a=mine))


def test_a_saved_mix_cannot_hold_itself(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.toml").write_text('format = 1\nmodel = "mix"\nparams = {a = "mix", "a.a" = "a.toml"}')
    with pytest.raises(LobelabError, match="not a saved material"):
        Material("a.toml")


def test_a_mix_takes_whole_parts_before_their_values_in_any_order():
    material = Material("mix", **{"a.a.roughness": 0.9, "a.a": "copper", "a": "mix"})
    assert material.children["a"].children["a"] == Material("copper", roughness=0.9)
