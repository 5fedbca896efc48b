"""Spectra, illuminants and the uplift, and materials and scenes that hold them. Nothing here draws."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from lobelab import LobelabError, Material, RepairWarning, Spectrum, spectra
from lobelab.catalog.illuminants import as_illuminant, power_of, rgb_weights_under
from lobelab.catalog.presets import main_presets
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.render.sheet import Sweep, scene_tiles, sweep_tiles
from lobelab.render.wavelengths import colors_of_primaries, wavelength_sets
from lobelab.spectra import WAVELENGTHS

RAMP = Spectrum([400, 550, 700], [0.1, 0.2, 0.8], "paint.csv")
SODIUM = Spectrum([585, 589, 593], [0, 1, 0], "sodium")


def test_the_uplift_keeps_white_stays_in_range_and_round_trips_under_daylight():
    basis = spectra.primaries()
    assert basis.sum(1) == pytest.approx(1, abs=1e-6)
    assert basis.min() >= 0
    assert basis.T @ spectra.rgb_weights() == pytest.approx(np.eye(3), abs=1e-6)
    assert np.abs(np.diff(basis, axis=0)).max() < 0.16, "no step is steeper than 3% a nanometre"


@pytest.mark.parametrize(
    ("name", "published"),  # the chromaticities of CIE 15, and the Planckian locus
    [
        ("a", (0.44757, 0.40745)),
        ("D50", (0.34567, 0.35850)),
        ("CIE FL2", (0.37208, 0.37529)),
        ("F7", (0.31292, 0.32933)),
        ("f11", (0.3805, 0.3769)),
        ("led_b3", (0.3756, 0.3723)),
        ("3000 K", (0.43693, 0.40407)),
    ],
)
def test_an_illuminant_has_its_published_white_and_a_luminance_of_one(name, published):
    xyz = power_of(as_illuminant(name)) @ spectra.observer()
    assert xyz[:2] / xyz.sum() == pytest.approx(published, abs=2e-4)
    white = rgb_weights_under(as_illuminant(name)).sum(0)
    assert white @ [0.2126, 0.7152, 0.0722] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("light", ["D65", "F11", "1000K", SODIUM], ids=str)
@pytest.mark.parametrize("is_single", [False, True])
def test_the_draws_weigh_every_wavelength_by_its_power(light, is_single):
    illuminant = as_illuminant(light)
    sets = wavelength_sets(illuminant, is_single)
    place, weight, shift, _ = sets.draws()[0].T
    rows = (place * len(sets.places)).astype(int)
    colors = sets.colors[rows] @ colors_of_primaries(illuminant).T * weight[:, None, None]
    total = np.zeros((len(WAVELENGTHS), 3))
    np.add.at(total, sets.places[rows], colors / len(rows))
    assert total == pytest.approx(rgb_weights_under(illuminant), abs=1e-6)
    assert np.abs(shift).max() < 2.5
    if not is_single:  # so a grey has no colour noise
        white = np.tile(total.sum(0), (len(sets.places), 1))
        assert sets.colors.sum(1) @ colors_of_primaries(illuminant).T == pytest.approx(
            white, abs=1e-4
        )


def test_a_line_between_two_wavelengths_keeps_its_power_and_its_place():
    nm = np.arange(380, 780, 0.25)
    line = Spectrum(nm, np.exp(-(((nm - 546.1) / 0.4) ** 2))).sampled()
    assert 5 * line.sum() == pytest.approx(0.4 * np.sqrt(np.pi), rel=0.01)
    assert line @ WAVELENGTHS / line.sum() == pytest.approx(546.1, abs=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "400,0.1\n550,0.2\n700,0.8",
        "A paint\nWavelength (µm);R (%)\n0,7;80\n0,55;20\n0,4;10\n",
        "# lambda [Angstrom]\tvalue\n4000\t.1\n5500\t.2\n7000\t.8",
        "Name: 18% grey\nY Units: Reflectance (percent)\nPixels:\t3\n0.4\t10\n0.55\t20\n0.7\t80\nEnd",
        "nm,18% grey\n400,0.1\n550,0.2\n700,0.8",
        "R,note,wavelength\n0.1,ok,400\n0.2,ok,550\n0.8,ok,700",
        "nm,400,550,700\npaint,0.1,0.2,0.8",
        ",nm,R\n,400,0.1\n,550,0.2\n,700,0.8",
    ],
)
def test_a_spectrum_reads_the_same_however_it_was_saved(tmp_path, text):
    (path := tmp_path / "paint.csv").write_text(text, "utf-16")
    assert Spectrum.read(path) == RAMP


def test_pbrts_pairs_and_one_column_of_several(tmp_path):
    (tmp_path / "a.spd").write_text("400 0.1 550 0.2 700 0.8\n")
    (tmp_path / "b.csv").write_text("nm,Sky,Paint\n400,1,0.1\n550,1,0.2\n700,1,0.8")
    for name in ("a.spd", "b.csv:paint", "b.csv:2"):
        assert (
            Material("lambert", albedo=f"{tmp_path}/{name}").spectra["albedo"].values == RAMP.values
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("400,10\n550,20\n700,80", "put % in its header"),
        ("nm,a,b\n400,0,0\n700,1,1", "choose one, like paint.csv:a"),
        ("1000,0.1\n2000,0.2", "not visible"),
        ("eV,R\n2,0.1\n3,0.2", "convert its first column to nm"),
        ("400,0.1\n400,0.2\n700,0.3", "two values at 400 nm"),
        ("600,0.1\n610,0.2\n670,0.2\nx,y\n700,1", "neither numbers nor a header"),
        ("660,0.1\n700,0.2", "needs data between 450 and 650"),
        ("hello", "is not a spectrum"),
    ],
)
def test_a_bad_spectrum_is_refused_with_its_cause(tmp_path, text, cause):
    (path := tmp_path / "paint.csv").write_text(text)
    with pytest.raises(LobelabError, match=cause):
        Material("lambert", albedo=path)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("F12", "choose from D65"),
        (3200, "like 3200K"),
        ("300K", "between 1000 and 40000"),
        ("absent.csv", "cannot read"),
        (Spectrum([400, 700], [0, 0]), "has no power"),
    ],
)
def test_a_bad_illuminant_is_refused_with_its_cause(value, cause):
    with pytest.raises(LobelabError, match=cause):
        as_illuminant(value)


def test_a_colour_from_a_spectrum_is_its_colour_in_daylight_until_it_is_edited():
    paint = Material("microfacet", albedo=RAMP)
    assert paint.params["albedo"] == pytest.approx(RAMP.sampled() @ spectra.rgb_weights(), abs=1e-6)
    assert paint != Material("microfacet", albedo=paint.params["albedo"])
    for same in (paint.replace(ior=2), paint.replace(**paint.params), paint.with_model("lambert")):
        assert same.spectra == {"albedo": RAMP}
    assert not paint.replace(albedo=0.5).spectra
    assert Material("mix", **{"b.albedo": RAMP}).spectra.keys() == {"a.ior", "a.k", "b.albedo"}
    with pytest.raises(LobelabError, match="roughness takes no spectrum"):
        paint.replace(roughness=RAMP)


def test_every_metal_preset_has_the_measurement_that_its_values_come_from():
    metals = [preset for preset in main_presets().values() if preset.indices]
    assert len(metals) >= 11
    for preset in metals:
        n, k = (Material(preset.name).spectra[name].sampled() for name in ("ior", "k"))
        assert spectra.rgb_index(n, k)[1] == pytest.approx(preset.params["k"], abs=1e-3)
    assert Material("gold").with_model("mirror").spectra == Material("gold").spectra


@pytest.mark.parametrize("name", ["gold", "nk:main/Au/Johnson", "nk:main/SiO2/Malitson"])
def test_an_index_survives_saving_and_ends_with_any_edit_of_it(name, tmp_path):
    material, path = Material(name), tmp_path / "saved.toml"
    Material("mix", a=material).save(path)
    again = Material(path).children["a"]
    assert again == material == pickle.loads(pickle.dumps(material))
    assert again.spectra == material.spectra == again.replace(roughness=0.1).spectra != {}
    assert again.replace(ior=1.4).spectra == {}
    assert f"format = {1 if name == 'gold' else 2}" in path.read_text("utf-8")


def test_an_edit_of_a_saved_file_ends_its_spectrum_with_a_warning(tmp_path):
    Material("nk:main/SiO2/Malitson").save(path := tmp_path / "silica.toml")
    path.write_text(path.read_text("utf-8").replace("\nior = 1.4", "\nior = 1.7"), "utf-8")
    with pytest.warns(RepairWarning, match="abbe and ior is left out"):
        assert Material(path).spectra == {}


def test_a_scene_holds_its_spectra_and_only_then_needs_format_2(tmp_path):
    (tmp_path / "paint.csv").write_text("400,0.1\n550,0.2\n700,0.8")
    (path := tmp_path / "a.toml").write_text(
        'format = 2\nspectral = true\nilluminant = "paint.csv"\n'
        'materials = [{ model = "lambert", params = { albedo = "paint.csv" } }]'
    )
    scene = load_scene(path)
    assert scene.illuminant == scene.material.spectra["albedo"] == RAMP
    (tmp_path / "paint.csv").unlink()
    for each in (scene, replace(scene, illuminant="3200K", compare_rgb="wipe")):
        save_scene(each, path)
        assert load_scene(path) == each
    assert 'illuminant = "3200K"' in path.read_text("utf-8")
    save_scene(Scene((Entry(Material("gold")),), illuminant="d65"), path)
    assert path.read_text("utf-8").startswith("format = 1")
    assert not any(word in path.read_text("utf-8") for word in ("spectr", "illuminant", "rgb"))


def test_rgb_is_set_against_spectral_in_pairs_or_tiles_and_both_can_be_swept():
    scene = load_scene("example:where_rgb_fails")

    def shown(rows):
        return [(tile.caption, [shot.spectral for shot in tile.shots]) for tile in rows[0]]

    assert shown(scene_tiles(scene))[0] == ("blue paint, RGB | spectral", [False, True])
    beside = shown(scene_tiles(replace(scene, compare_rgb="side_by_side")))
    assert beside[2:] == [("thick oxide, RGB", [False]), ("thick oxide, spectral", [True])]
    sweeps = [Sweep.parse("illuminant=A,2000K"), Sweep.parse("spectral=no,yes")]
    rows = sweep_tiles(lambda _: scene.shot(scene.entry, scene.views[0]), scene.material, sweeps)
    found = [(t.shots[0].illuminant.name, t.shots[0].spectral) for row in rows for t in row]
    assert found == [("A", False), ("2000K", False), ("A", True), ("2000K", True)]


def test_the_lessons_metamers_match_in_daylight_and_part_as_it_says():
    grey, dyes = (entry.material for entry in load_scene("example:metamerism").materials)
    assert dyes.params["albedo"] == pytest.approx([grey.params["albedo"]] * 3, abs=2e-4)

    def ratio(name):
        weights = rgb_weights_under(as_illuminant(name))
        return dyes.spectra["albedo"].sampled() @ weights / (grey.params["albedo"] * weights.sum(0))

    assert ratio("A")[0] > 1.2 > 0.9 > ratio("A")[1]
    assert ratio("F2")[:2].max() < 0.85
