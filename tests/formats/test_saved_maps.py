"""Maps belong to the material, and a saved value outlives its shader's parameter."""

import pickle
import shutil
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lobelab import LobelabError, Map, Material, RepairWarning, ShaderError, render
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene, save_scene

FIXTURES = Path(__file__).parents[1] / "fixtures"
BODY = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.1); }\n"


@pytest.fixture(autouse=True)
def _in_a_folder_with_an_image(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(np.uint8([[51]])).save("fifth.png")


def shader(*params):
    Path("mine.glsl").write_text("".join(f"// @param {line}\n" for line in params) + BODY)
    return "mine.glsl"


def written(path):
    return tomllib.loads(Path(path).read_text())


def test_a_material_draws_with_its_maps_and_the_argument_overrides_them():
    mapped = Material("gold", maps={"roughness": "fifth.png"})
    for maps, roughness in [
        (None, 0.2),
        ({"roughness": Map("fifth.png", range=(0.5, 1))}, 0.6),
        ({"roughness": None}, mapped.params["roughness"]),
    ]:
        plain = render(Material("gold", roughness=roughness), size=12, samples=1)
        np.testing.assert_allclose(render(mapped, size=12, samples=1, maps=maps), plain, 2e-3, 1e-5)


def test_maps_survive_every_copy_and_count_in_equality():
    mapped = Material("gold", maps={"roughness": "fifth.png", "normal": Map("fifth.png", 2)})
    mapped.save("m.toml")
    copies = [Material(mapped), mapped.named("x"), pickle.loads(pickle.dumps(mapped))]
    copies += [
        Material("m.toml"),
        eval(repr(mapped), {"PosixPath": Path, "WindowsPath": Path, **globals()}),
    ]
    assert copies == [mapped] * 5
    assert mapped.replace(roughness=0.5).maps == mapped.maps
    assert mapped != Material("gold") == mapped.replace(maps=dict.fromkeys(mapped.maps))


def test_a_map_waits_while_the_model_has_no_use_for_it():
    mapped = Material("mix", maps={"a.roughness": "fifth.png", "normal": "fifth.png"})
    other = mapped.with_model("lambert")
    assert list(other.active_maps) == ["normal"]
    other.save("m.toml")
    assert Material("m.toml").with_model("mix").active_maps == mapped.maps


def test_a_part_takes_its_maps_into_a_mix_and_out_again():
    part = Material("gold", maps={"roughness": "fifth.png"})
    mix = Material("mix", a=part)
    assert mix == Material("mix", a="gold", maps={"a.roughness": "fifth.png"})
    assert mix.children["a"] == part
    assert mix.replace(a="copper").maps == mix.maps
    assert not mix.replace(a=Material("copper")).maps


def test_a_parts_normal_map_is_not_left_out_in_silence():
    mix = Material("mix", a=Material("gold", maps={"normal": "fifth.png"}))
    with pytest.warns(RepairWarning, match="map normal on the mix"):
        render(mix, size=2, samples=1)


def test_a_shader_can_have_parameters_called_maps_and_in_capitals():
    material = Material(shader("float maps = 0.5", "float Gain = 0.5"), maps=0.25)
    material = material.replace(maps={"Gain": "fifth.png"})
    material.save("m.toml")
    again = Material("m.toml")
    assert (again.params["maps"], list(again.active_maps)) == (0.25, ["Gain"])


def test_a_file_has_the_lowest_format_that_holds_it():
    def formats(material):
        material.save("m.toml")
        save_scene(Scene((Entry(material),)), "s.toml")
        assert load_scene("s.toml").material == Material("s.toml") == material
        return written("m.toml")["format"], written("s.toml")["format"]

    mix = Material("mix", maps={"a.roughness": "fifth.png"})
    assert formats(Material("mix")) == (1, 1)
    assert formats(mix) == (2, 1)
    assert formats(mix.with_model("lambert")) == (2, 2)


def test_a_format_one_scene_is_written_as_it_was(tmp_path):
    folder = Path(shutil.copytree(FIXTURES / "format1", tmp_path / "saved"))
    save_scene(load_scene(folder / "scene.toml"), folder / "again.toml")
    old, new = (written(folder / name) for name in ("scene.toml", "again.toml"))
    assert (new["format"], new["materials"][1]["maps"]) == (1, old["materials"][1]["maps"])


def test_files_of_format_two_still_open():
    """Like those of format 1, these are never regenerated."""
    folder = FIXTURES / "format2"
    worn, dents = Map(folder / "maps/worn.png", 2, (0.1, 0.6)), Map(folder / "dents.png")
    ward = Material("ward", roughness=0.3, maps={"roughness": worn, "normal": dents})
    assert Material(folder / "material.toml").maps == ward.maps
    for name in ("scene.toml", "session.toml"):
        material = load_scene(folder / name).material
        assert (material.maps, material.active_maps) == (ward.maps, {"normal": dents})


@pytest.mark.parametrize(
    ("before", "value", "after"),
    [
        ("float gain = 0.5", 0.75, "float boost = 0.5"),
        ("float gain = 0.5", 0.75, "float gain = 0.25 [0, 0.5]"),
        ("color gain = 0.5", (0.1, 0.2, 0.3), "float gain = 0.5"),
        ("bool gain = false", True, "float other = 0.5"),
        ("choice gain = low [low, high]", "high", "choice gain = low [low, full]"),
        ("material gain = lambert", Material("gold", roughness=0.1), "float other = 0.5"),
    ],
)
@pytest.mark.parametrize("inside", [False, True])
def test_a_value_that_the_shader_no_longer_takes_is_kept_until_it_does(
    before, value, after, inside
):
    own = Material(shader(before, "float bias = 0"), gain=value, bias=0.5)
    original = Material("mix", b=own) if inside else own
    save_scene(Scene((Entry(original),)), "s.toml")
    shader(after, "float bias = 0")
    with pytest.warns(RepairWarning, match="mine.glsl does not take the value of gain"):
        opened = load_scene("s.toml").material
    part = opened.children["b"] if inside else opened
    assert (part, part.kept) == (Material("mine.glsl", bias=0.5), {"gain": value})

    Path("moved").mkdir()
    pickle.loads(pickle.dumps(opened.replace())).save("moved/m.toml")
    assert written("moved/m.toml")["format"] == 1
    shader(before, "float bias = 0")
    with warnings.catch_warnings(action="ignore"):  # now it is the new parameter that is lost
        assert Material("moved/m.toml") == original


def test_setting_a_parameter_replaces_its_kept_value():
    Material(shader("float gain = 0.5"), gain=0.75).save("m.toml")
    shader("float gain = 0.25 [0, 0.5]")
    with pytest.warns(RepairWarning, match="between 0 and 0.5"):
        material = Material("m.toml")
    assert material.replace(gain=0.1).kept == material.without_kept("gain").kept == {}
    assert material.kept == {"gain": 0.75}


def test_a_map_and_a_dotted_value_outlive_their_parameter():
    shader("float boost = 0.5")
    Path("m.toml").write_text(
        'format = 2\nmodel = "mix"\nmaps = { "a.gain" = "fifth.png" }\n'
        '[params]\na = "mine.glsl"\n"a.gain" = 0.75\n'
    )
    with pytest.warns(RepairWarning) as caught:
        Material("m.toml").save("m.toml")
    assert len(caught) == 2
    shader("float gain = 0.5")
    part = Material("mine.glsl", gain=0.75, maps={"gain": "fifth.png"})
    with pytest.warns(RepairWarning, match="value of boost"):
        assert Material("m.toml").children["a"] == part


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('model = "gold"\nparams = { roughnes = 0.2 }', "did you mean 'roughness'"),
        ('model = "gold"\nparams = { roughness = 7 }', "between 0 and 1"),
        ('model = "gold"\nmaps = { roughnes = "a.png" }', "did you mean 'roughness'"),
        ('model = "mine.glsl"\nparams = { "base.albeda" = 0.2 }', "did you mean 'albedo'"),
        ('model = "mine.glsl"\nmaps = { "base.albeda" = "a.png" }', "did you mean 'base.albedo'"),
        ('model = "mine.glsl"\nparams = { base = "lambret" }', "did you mean 'lambert'"),
        ('model = "mine.glsl"\nparams = { gain = nan }', "finite"),
        ('model = "mine.glsl"\nparams = { lost = 1979-05-27 }', "unknown mine parameter"),
    ],
)
def test_a_slip_that_no_change_of_a_shader_explains_is_an_error(text, message):
    shader("float gain = 0.5", "material base = lambert")
    Path("m.toml").write_text(f"format = 2\n{text}\n")
    with pytest.raises(LobelabError, match=message):
        Material("m.toml")
    with pytest.raises(LobelabError, match="did you mean 'gain'"):
        Material("mine.glsl", gian=0.1)


@pytest.mark.parametrize("text", ["// @param flaot gain = 0.5\n" + BODY, "float no_model;\n"])
def test_a_stand_in_saves_all_that_the_broken_shader_had(text):
    own = Material(shader("float gain = 0.5"), gain=0.75, maps={"gain": "fifth.png"})
    save_scene(scene := Scene((Entry(Material("mix", b=own)),)), "s.toml")
    Path("mine.glsl").write_text(text)
    with pytest.raises(ShaderError):
        load_scene("s.toml")
    save_scene(load_scene("s.toml", (ShaderError,)), "again.toml")
    shader("float gain = 0.5")
    assert load_scene("again.toml") == scene


def test_the_command_line_warns_of_a_lost_parameter_and_draws_a_saved_map(cli):
    Material(shader("float gain = 0.5")).save("m.toml")
    shader("float boost = 0.5")
    done = cli("info m.toml")
    assert (done.code, done.err.count("warning: mine.glsl does not take")) == (0, 1)

    Material("lambert", maps={"albedo": "fifth.png"}).save("m.toml")
    for line in (
        "m.toml -o a.png",
        "lambert --map albedo=fifth.png -o b.png",
        "m.toml --map albedo=none -o c.png",
    ):
        assert cli(f"render {line} --size 8").code == 0
    assert Path("a.png").read_bytes() == Path("b.png").read_bytes() != Path("c.png").read_bytes()
