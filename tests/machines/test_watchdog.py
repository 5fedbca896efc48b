"""No draw call may last long enough for a GPU's watchdog. The GPU here is a clock that counts work."""

from types import SimpleNamespace

import numpy as np
import pytest

import lobelab
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import Program
from lobelab.render import tiles

SIZE = (1400, 900)


def simulate(monkeypatch, seconds_per_pixel, loads):
    """The seconds of each draw call of each pass, where only a disc in the middle costs anything."""
    y, x = np.mgrid[: SIZE[1], : SIZE[0]]
    cost = seconds_per_pixel * (np.hypot(x - 700, y - 450) < 300)
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(tiles, "time", SimpleNamespace(perf_counter=lambda: clock.now))
    device = SimpleNamespace(has_watchdog=True, context=SimpleNamespace(finish=lambda: None))
    plan, passes = tiles.Tiles(device, SIZE, long=True), []
    for load in loads:
        covered, draws = np.zeros(cost.shape, int), []
        for left, top, width, height in plan.cover(load):
            area = np.s_[top : top + height, left : left + width]
            covered[area] += 1
            draws.append(load * cost[area].sum() + 1e-4)
            clock.now += draws[-1]
        assert (covered == 1).all()
        passes.append(draws)
    return passes


@pytest.mark.parametrize("seconds_per_pixel", [1e-7, 1e-6, 2e-5])
def test_no_draw_nears_two_seconds_even_when_the_batch_fills(monkeypatch, seconds_per_pixel):
    passes = simulate(monkeypatch, seconds_per_pixel, [1 / 16, 1 / 16, 1, 1, 1])
    assert max(map(max, passes)) < 0.5


def test_a_fast_gpu_soon_gets_the_picture_in_one_draw(monkeypatch):
    first, _, third = simulate(monkeypatch, 1e-8, [1, 1, 1])
    assert (len(first), len(third)) == (88, 1)


@pytest.mark.parametrize(
    ("material", "tiled"), [("subsurface", True), ("glass", True), ("lambert", False)]
)
def test_on_a_gpu_long_walks_start_in_small_tiles_and_give_the_same_picture(
    monkeypatch, material, tiled
):
    options = {"size": (140, 130), "samples": 1, "env": "studio"}
    with current_device() as device:
        monkeypatch.setattr(device, "has_watchdog", False)
        whole = lobelab.render(material, **options)
        areas, draw = [], Program.draw

        def noted(self, target, uniforms):
            if target.size == options["size"]:
                areas.append(target.viewport[2] * target.viewport[3])
            draw(self, target, uniforms)

        monkeypatch.setattr(Program, "draw", noted)
        monkeypatch.setattr(device, "has_watchdog", True)
        assert np.array_equal(lobelab.render(material, **options), whole)
    assert max(areas) == (128 * 128 if tiled else 140 * 130)
