"""Each format gives back what was put into it, within the limit that is set."""

import io
import pickle
import re
from contextlib import nullcontext

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import LobelabError, Material, RepairWarning
from lobelab.catalog import measured
from lobelab.formats.btf import readers
from lobelab.formats.btf.stack import angles_of, bonn_directions, box_filtered
from lobelab.formats.progress import listening
from lobelab.render.scene_file import load_scene, save_scene
from tests.btf import files
from tests.btf.files import light_cosines, members, noise, relative_rms, table_of, write_zip
from tests.support.directions import direction, random_directions

# Eight lights have 24 components, so this loses only the rounding of the weights to bytes.
WHOLE, ROUNDING = 24, 0.004


def from_srgb(levels):
    x = levels / 255
    return np.where(x < 0.04045, x / 12.92, ((x + 0.055) / 1.055) ** 2.4)


def error_of(material):
    return float(re.match(r"[\d.]+", material.source.facts["error"])[0]) / 100


@pytest.fixture
def archive(tmp_path):
    return write_zip(tmp_path / "sample.zip", members())


def test_an_archives_images_are_pi_f_cos_in_srgb(archive):
    found = table_of(Material(archive, rank=WHOLE)) * np.pi * light_cosines()
    assert relative_rms(found, from_srgb(noise())) < ROUNDING
    found = table_of(Material(archive, rank=WHOLE, quantity="brdf", color_space="linear", gain=2))
    assert relative_rms(found * light_cosines(), noise() / 255 * 2 * light_cosines()) < ROUNDING


def test_jpegs_are_found_by_content_among_other_files(tmp_path):
    images = members(suffix="jpg")
    padding = np.random.default_rng(0).bytes(100_000)
    others = {"readme.pdf": padding, f"__MACOSX/._{next(iter(images))[-30:]}": b"\0\5"}
    material = Material(write_zip(tmp_path / "sample.bin", others | images), rank=WHOLE)
    decoded = np.reshape([Image.open(io.BytesIO(data)) for data in images.values()], noise().shape)
    assert relative_rms(table_of(material) * np.pi * light_cosines(), from_srgb(decoded)) < ROUNDING
    assert "2 other files" in material.source.facts["ignored"]


def test_the_angles_may_be_in_any_order_and_case(tmp_path):
    def name(view, light, suffix):
        return "TV{}_PV{}.0\\tl{}_pl{}.PNG".format(*view, *light)

    material = Material(write_zip(tmp_path / "a.zip", members(name=name)), rank=WHOLE)
    assert relative_rms(table_of(material) * np.pi * light_cosines(), from_srgb(noise())) < ROUNDING


@pytest.mark.parametrize(("axes", "rows"), [("-Y {1} +X {0}", 1), ("+X {0} -Y {1}", -1)])
def test_hdr_images_are_linear_and_atriums_are_stored_from_the_bottom(tmp_path, axes, rows):
    path = write_zip(tmp_path / "a.zip", members(noise()[:, :, ::rows], "hdr", axes=axes))
    found = table_of(Material(path, rank=WHOLE)) * np.pi * light_cosines()
    assert relative_rms(found, noise() / 256) < ROUNDING


@pytest.mark.parametrize("cosine", [0, 1])
@pytest.mark.parametrize("write", [files.fmf, files.dfmf])
def test_a_factorised_file_holds_f_or_says_that_it_has_the_cosine(tmp_path, write, cosine):
    (path := tmp_path / "a.dat").write_bytes(write(noise() / 255, cosine=cosine))
    found = table_of(Material(path, rank=WHOLE)) * light_cosines()
    assert relative_rms(found, noise() / 255 * light_cosines() ** (1 - cosine)) < ROUNDING


def test_the_error_that_is_reported_is_the_true_one_and_near_the_least_possible(archive):
    images = from_srgb(noise())
    rows = np.moveaxis(images, -1, 2).reshape(len(images), -1, files.WIDTH * files.HEIGHT)
    singular = np.linalg.svd(rows - rows.mean(-1, keepdims=True), compute_uv=False)
    for rank in (8, 16):
        material = Material(archive, rank=rank)
        true = relative_rms(table_of(material) * np.pi * light_cosines(), images)
        least = np.sqrt(np.square(singular[:, rank:]).sum() / np.square(images).sum())
        assert true == pytest.approx(error_of(material), rel=0.03)  # the shader clamps at 0
        assert error_of(material) == pytest.approx(least, rel=0.02)


def test_eval_is_the_exact_mean_over_the_texels_at_any_rank(archive):
    found = Material(archive, rank=4).eval(
        files.directions(files.LIGHTS), files.directions(files.VIEWS)[:, None]
    )
    expected = (from_srgb(noise()) / np.pi / light_cosines()).mean((2, 3))
    np.testing.assert_allclose(found, expected, 1e-4)


def test_a_highlight_does_not_take_the_components_of_the_other_images(tmp_path):
    values = np.broadcast_to(noise()[:1, :1, ..., :1] / 255, noise().shape).copy()
    values[:, :2] = noise()[:, :2]  # six rows of noise, a hundred times as bright
    (path := tmp_path / "a.btf").write_bytes(files.fmf(values))
    assert relative_rms(table_of(Material(path, rank=4))[:, 2:], values[:, 2:]) < 0.05


def test_the_textures_fit_the_limit_by_fewer_components_and_then_fewer_texels(tmp_path):
    path = write_zip(tmp_path / "a.zip", members(noise(size=(180, 150)) // 64 * 64))
    found = {}
    for memory in (3, 1.5, 1):
        material = Material(path, memory=memory)
        assert sum(t.values.nbytes for t in material.shading.tables.values()) <= memory * 2**20
        found[memory] = re.findall(r"\d+", material.source.facts["compressed"])[:3]
    assert found == {3: ["180", "150", "16"], 1.5: ["180", "150", "8"], 1: ["90", "75", "16"]}
    up = direction(0)
    np.testing.assert_allclose(material.eval(up, up), Material(path, memory=3).eval(up, up), 1e-5)


def test_fewer_texels_are_the_means_of_those_that_they_cover():
    image = np.random.default_rng(0).random((3, 8, 7), np.float32)
    small = box_filtered(image, (3, 2))
    np.testing.assert_allclose(small[:, 0, 1], image[:, :4, 2:4].mean((1, 2)), 1e-6)
    np.testing.assert_allclose(small[:, 1, 2], image[:, 4:, 4:].mean((1, 2)), 1e-6)


def test_between_bonns_directions_it_is_linear_and_beyond_them_continuous(tmp_path):
    lights = angles_of(bonn_directions())
    place = bonn_directions()[:, :2] / (1 + bonn_directions()[:, 2:])
    values = np.column_stack([1 + place, np.random.default_rng(0).random(81) + 0.1])
    views = [(0, 0), (40, 0)]
    data = files.fmf(
        np.stack([values] * 2)[:, :, None, None], lights=lights, views=views, size=(1, 1)
    )
    (path := tmp_path / "a.btf").write_bytes(data)
    material, wi = Material(path), random_directions(np.random.default_rng(1), 20_000, 74)
    found = material.eval(wi, direction(20, 70))
    np.testing.assert_allclose(found[:, :2], 1 + wi[:, :2] / (1 + wi[:, 2:]), atol=1e-4)
    assert values[:, 2].min() <= found[:, 2].min() < found[:, 2].max() <= values[:, 2].max()

    turns = np.linspace(0, 1, 200_000)
    spiral = material.eval(direction(89.9 * turns, 3600 * turns), direction(0))
    assert np.abs(np.diff(spiral, axis=0)).max() < 0.005
    np.testing.assert_allclose(spiral[-1], values[-24], atol=0.01)


def test_turn_and_clockwise_say_where_the_datas_azimuths_point(archive):
    plain, wo = Material(archive), direction(0)
    expected = plain.eval(direction(50, 10), wo)
    np.testing.assert_allclose(plain.replace(turn=90).eval(direction(50, 100), wo), expected, 1e-3)
    mirrored = plain.replace(turn=90, clockwise=True)
    np.testing.assert_allclose(mirrored.eval(direction(50, 80), wo), expected, 1e-3)


def test_one_view_opens_with_a_warning(tmp_path):
    path = write_zip(tmp_path / "a.zip", members(views=[(0, 0)]))
    with pytest.warns(RepairWarning, match="only one view"):
        material = Material(path)
    values = material.eval(direction(30), direction([0, 80], 200))
    np.testing.assert_allclose(values[0], values[1], 1e-5)


def test_a_long_compression_reports_progress_and_is_done_once(archive, monkeypatch, tmp_path):
    monkeypatch.setenv("LOBELAB_CONFIG_DIR", str(tmp_path))
    monkeypatch.setattr(readers, "LONG_WORK_TEXELS", 0)
    reports = []

    def opened(**options):
        measured._recent.clear()
        reports.clear()
        with listening(lambda read: nullcontext(reports.append)):
            return Material(archive, **options).source.tables["weights"].values

    first = opened()
    assert reports == [0.25, 0.5, 0.75, 1]
    assert (opened() == first).all() and not reports
    (cached,) = (tmp_path / "cache" / "btf").iterdir()
    cached.write_bytes(cached.read_bytes()[:-9])
    assert (opened() == first).all() and reports
    write_zip(archive, members(noise() // 2 * 2))
    assert (opened() != first).any() and reports
    monkeypatch.setattr(readers, "CACHE_BYTES", 1)
    opened(rank=8)
    assert reports and len(list(cached.parent.iterdir())) == 1


def test_the_compact_file_is_the_same_btf_and_can_be_opened_in_part(cli, archive):
    done = cli(f"btf {archive.name} --rank 12 -o a.lbtf")
    assert "12 components" in done.out
    for options in ({}, {"rank": 8}):
        saved, original = Material("a.lbtf", **options), Material(archive, **{"rank": 12} | options)
        np.testing.assert_allclose(table_of(saved), table_of(original), atol=1e-5)
        assert error_of(saved) == error_of(original)
    text = cli("info a.lbtf").out
    assert "is a Lobelab BTF" in text and "32 PNG files of 6x4, as srgb" in text
    assert "is no BTF" in cli("btf gold -o b.lbtf").err
    assert "--depth is for a height map" in cli("btf a.lbtf --depth 0.1 -o b.lbtf").err


def test_saved_materials_and_scenes_keep_it(archive, tmp_path):
    material = Material("mix", a=Material(archive, rank=8, tiling=2), b="btf_weave")
    material.save(path := tmp_path / "a.toml")
    assert Material(path) == material == pickle.loads(pickle.dumps(material))
    assert 'model = "btf:weave"' in path.read_text("utf-8")
    save_scene(scene := load_scene("example:btf_and_normal_map"), path)
    assert load_scene(path) == scene


def test_check_judges_the_data_at_the_given_gain(archive):
    dim = lobelab.check(Material(archive, gain=0.5))
    assert dim.ok, dim.findings
    assert "gain" in {finding.kind for finding in lobelab.check(Material(archive, gain=4)).findings}


def test_export_refuses_it():
    with pytest.raises(LobelabError, match=r"is a BTF.*lobelab fit"):
        lobelab.export(Material("mix", b="btf_bricks"))
