import os
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from lobelab import Map, Material
from lobelab.catalog.search import library_items, search
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.browser import files, painter, picking, studio
from lobelab.viewer.browser.grid import arranged, moved
from lobelab.viewer.browser.orders import Order, Texels
from lobelab.viewer.browser.picking import MaterialSlot, Picker
from lobelab.viewer.state.session import Session
from tests.viewer.driver import IMPORT_PATH

ITEMS = {item.source: item for item in library_items()}
TINTED = '#include "tint.glsl"\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return TINT; }'


@pytest.fixture(autouse=True)
def _own_folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOBELAB_CONFIG_DIR", str(tmp_path / "settings"))


def test_in_the_window(process, window_env):
    scenario = "find_switch_match_and_open_several"
    Path("s.toml").write_text('format = 1\nsamples = 1\nmaterials = [{ model = "lambert" }]')
    line = ["view", "s.toml", "--window", "700x400", "--fresh"]
    done = process("-m", "tests.viewer.driver", scenario, *line, **window_env | IMPORT_PATH)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr


def test_a_thumbnail_is_kept_until_an_included_file_changes_or_it_is_damaged(tmp_path):
    (shader := tmp_path / "mine.glsl").write_text(TINTED)
    (tint := tmp_path / "tint.glsl").write_text("const vec3 TINT = vec3(0.3, 0.0, 0.0);")
    assert painter.answer(str(shader), 16, True) is None
    red = painter.answer(str(shader), 16, False)
    assert red[8, 8].argmax() == 0
    os.utime(tint, (1, 1))
    assert np.array_equal(painter.answer(str(shader), 16, True), red)
    (kept,) = (tmp_path / "settings").rglob("*.png")
    kept.write_bytes(kept.read_bytes()[:60])
    assert np.array_equal(painter.answer(str(shader), 16, False), red)
    tint.write_text("const vec3 TINT = vec3(0.0, 0.0, 0.3);")
    assert painter.answer(str(shader), 16, True) is None
    tint.write_text("const vec3 TINT = oops;")
    assert "tint.glsl:1" in painter.answer(str(shader), 16, False)


def test_the_cache_drops_what_was_used_longest_ago(tmp_path, monkeypatch):
    (folder := tmp_path / "settings" / "cache" / "thumbnails").mkdir(parents=True)
    for number in range(4):
        (folder / f"{number}.png").touch()
        os.utime(folder / f"{number}.png", (number, number))
    monkeypatch.setattr(painter, "MOST_ON_DISK", 2)
    painter.prune()
    assert sorted(path.stem for path in folder.iterdir()) == ["2", "3"]


def test_a_painter_that_hangs_or_dies_costs_only_its_own_thumbnail(monkeypatch):
    Image.fromarray(np.uint8([[[9, 0, 9], [9, 255, 9]]])).save("ramp.png")
    maker = studio.Studio(wake=tuple)

    def result_of(subject, meanwhile=tuple):
        maker.want([Order(subject, 4, is_file=True)])
        deadline = time.monotonic() + 60
        while not maker.finished and time.monotonic() < deadline:
            time.sleep(0.01)
            meanwhile()
        maker.stop()
        return maker.finished.pop()[1]

    with monkeypatch.context() as patch:
        patch.setattr(studio, "PATIENCE", 0)
        assert result_of("skin") == studio.TOO_SLOW
    assert result_of("jade", lambda: (p := maker._process) and p.kill()) == studio.STOPPED
    assert result_of(Texels(Map("ramp.png", channel="g"), "roughness", 1))[0, :, 0].tolist() == [
        0,
        0,
        255,
        255,
    ]


def test_own_files_are_the_materials_here_and_beside_recent_ones(tmp_path):
    (other := tmp_path / "other").mkdir()
    Path("cloth.glsl").write_text("// @title My cloth\n// @keywords tweed\n")
    Path("faulty.glsl").write_bytes(b"// @param float x = \xff\n")
    Path("pyproject.toml").write_text("[project]")
    Path("notes.csv").write_text("a,b")
    Material("gold").save(other / "ring.toml")
    (other / "table.csv").write_text("a,b")
    recent = [str(other / "table.csv"), "gold", str(other / "gone.glsl"), "example:welcome"]
    own = files.own_items(recent)
    assert [item.title for item in own] == ["My cloth", "faulty.glsl", "ring.toml", "table.csv"]
    assert search("twede", own) == own[:1]
    assert [item.title for item in files.recent_items(recent)] == ["table.csv", "Gold"]


@pytest.mark.parametrize("damage", ["", "{", "3", '[1, null, "\\u0000"]', "[" * 99999], ids=len)
def test_the_recent_list_is_shared_between_viewers_and_survives_damage(tmp_path, damage):
    files.keep_recent(["gold", "jade"])
    files.keep_recent(["jade"])
    assert files.read_recent() == ["jade", "gold"]
    (tmp_path / "settings" / "recent.json").write_text(damage)
    assert files.recent_items(files.read_recent()) == []


@pytest.mark.parametrize("columns", [1, 2, 5, 8])
def test_no_tiles_overlap_and_the_arrows_reach_every_row(columns):
    groups = {}
    for item in library_items():
        groups.setdefault(item.category, []).append(item)
    cells = arranged(groups, columns)
    assert len({(cell.row, cell.column) for cell in cells}) == len(library_items())
    assert all(cell.column + bool(cell.heading) * (cell.span - 1) < columns for cell in cells)
    index = 0
    for row in range(1, cells[-1].row + 1):
        assert cells[index := moved(cells, index, 0, 1)].row == row


def test_the_look_to_match_outlasts_models_passed_through_and_belongs_to_its_part():
    session = Session(Scene((Entry(Material("mix", a="copper")),)))
    picker, part = Picker(session), MaterialSlot(0, ("a",))
    for model in ("lambert", "ward"):
        picker.pick(ITEMS[model], part)
    assert session.scene.material == Material("mix", a="ward")
    assert picker.look_to_match(part) == Material("copper")
    assert picker.look_to_match(MaterialSlot(0)) is None
    picker.match(part)
    session.set_params(**{"a.albedo": 0.9})
    picker.poll()
    assert picker.job is None and "cancelled" in session.message
    picker.pick(ITEMS["jade"], part)
    assert picker.look_to_match(part) is None


def test_a_users_shader_is_offered_the_look_before_it():
    Path("mine.glsl").write_text("vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.1); }")
    session = Session(Scene((Entry(Material("jade")),)))
    picker = Picker(session)
    picker.pick(*files.own_items([]), MaterialSlot(0))
    assert session.scene.material.name == "mine"
    assert picker.look_to_match(MaterialSlot(0)) == Material("jade")


def test_a_match_is_applied_as_one_step_to_undo(monkeypatch):
    def in_this_process(function, *args):
        return SimpleNamespace(result=function(*args), error="", poll=bool)

    monkeypatch.setattr(picking, "Job", in_this_process)
    session = Session(Scene((Entry(Material("mirror", ior=(0.2, 0.9, 1.2), k=(3, 2.6, 2.3))),)))
    picker = Picker(session)
    picker.pick(ITEMS["lambert"], MaterialSlot(0))
    picker.match(MaterialSlot(0))
    picker.poll()
    red, green, blue = session.scene.material.params["albedo"]
    assert red > 1.15 * green > 1.15 * blue > 0.1  # copper's hue, from a delta lobe alone
    assert picker.look_to_match(MaterialSlot(0)) is None
    session.undo()
    assert session.scene.material == Material("lambert")
