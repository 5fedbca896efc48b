"""Saving a scene's picture in steps, as the viewer does."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
from PIL import Image

from lobelab import LobelabError, Material
from lobelab.gpu.device import current_device
from lobelab.render.api import picture
from lobelab.render.live.budget import TimeBudget
from lobelab.render.scene import Display, Entry, Environment, Ground, Scene
from lobelab.render.still import Still, StillOptions

SCENE = Scene(
    (Entry(Material("microfacet", roughness=0.3, albedo=(0.02, 0.11, 0.42))),),
    environment=Environment("studio"),
    display=Display(tonemap="neutral", backdrop=0.03),
)
OPTIONS = StillOptions((40, 30), samples=8, view=0)


@pytest.fixture(autouse=True)
def slow_driver(monkeypatch):
    """Each `work` takes one step, of a few rows."""
    monkeypatch.setattr(TimeBudget, "affordable", 900)
    monkeypatch.setattr(TimeBudget, "clock", iter(range(10**6)).__next__)


def saved(name, scene=SCENE, each_step=id, **options):
    with current_device() as device:
        still = Still(device, scene, Path(name), replace(OPTIONS, **options))
        while not still.done:
            each_step(still)
            still.work()
    if name.endswith(".exr"):
        return next(iter(OpenEXR.File(name).channels().values())).pixels
    return np.asarray(Image.open(name)).astype(int)


def test_one_view_is_what_render_gives_and_its_progress_is_steady():
    progress = []
    pixels = saved("a.png", each_step=lambda still: progress.append(still.progress), view=1)
    shot = SCENE.shot(SCENE.entry, SCENE.views[1])
    assert np.abs(pixels - picture([shot], (40, 30), 8, SCENE.display, tailored=False)).max() <= 1
    assert progress[-1] == 1 and 0 <= np.diff(progress).min() <= np.diff(progress).max() < 0.15


def test_alpha_is_the_coverage_straight_in_a_png_and_premultiplied_in_an_exr():
    furnace = Scene(
        (Entry(Material("lambert", albedo=0.5)),),
        lights=(),
        environment=Environment("furnace"),
        ground=Ground(),
    )
    exr, png = (saved(name, furnace, alpha=True, samples=64) for name in ("a.exr", "a.png"))
    # The unit sphere from 4 away, in a frame whose half height has a tangent of 0.29.
    assert exr[..., 3].sum() == pytest.approx(np.pi * (15 / 0.29) ** 2 / 15, rel=0.005)
    assert np.abs(exr[..., 0] - 0.5 * exr[..., 3]).max() < 0.04
    assert np.abs(png[..., 3] - 255 * exr[..., 3]).max() <= 1
    edge = (png[..., 3] > 60) & (png[..., 3] < 200)
    assert png[edge, 0].mean() == pytest.approx(188, abs=3)  # 0.5 in sRGB, with no dark fringe
    assert saved("b.png", furnace, alpha=True, keep_ground=True, samples=1)[-1, 0, 3] == 255


@pytest.mark.parametrize("name", ["a.png", "a.exr"])
def test_all_views_of_a_comparison_make_one_sheet_with_clear_paper(name):
    scene = replace(SCENE.adding(SCENE.material), comparison="difference")
    sheet = saved(name, scene, view=None, alpha=True, samples=1)
    assert sheet.shape[1] > 80 and sheet[0, 0, 3] == 0 and sheet[19, :, 3].max() in (1, 255)
    assert sheet[19, :, :3][sheet[19, :, 3] > 0].max() == 0


def test_giving_up_at_any_step_leaves_the_old_file_and_no_other():
    Path("a.png").write_bytes(b"old")
    before = set(Path().iterdir())
    with current_device() as device:
        for is_far_enough in (lambda s: s.progress > 0.5, lambda s: s.progress == 1):
            still = Still(device, SCENE, Path("a.png"), OPTIONS)
            while not is_far_enough(still):
                still.work()
            still.release()
            assert (Path("a.png").read_bytes(), set(Path().iterdir())) == (b"old", before)


def test_a_hurried_picture_is_whole():
    stills = []

    def hurry(still):
        stills.append(still)
        still.hurry()

    hurried, full = (
        saved("a.png", each_step=hurry, samples=4096, view=None),
        saved("b.png", view=None),
    )
    assert stills[0].samples == 2 and np.abs(hurried - full).mean() < 4


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.jpg", {}, "must end in .png or .exr"),
        ("missing/a.png", {}, "missing"),
        ("a.png", {"size": 8192, "view": None}, "64 megapixels"),
        ("a.png", {"samples": 0}, "samples"),
    ],
)
def test_what_cannot_be_saved_is_refused_before_any_work(name, options, cause):
    with current_device() as device, pytest.raises(LobelabError, match=cause):
        Still(device, SCENE, Path(name), replace(OPTIONS, **options))
