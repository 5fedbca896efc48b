"""Hundreds of model switches, reloads and resizes leave nothing behind."""

import gc
import os
from dataclasses import replace
from functools import partial

import psutil

from lobelab import Material
from lobelab.gpu import programs
from lobelab.gpu.device import current_device
from lobelab.render.live.budget import TimeBudget
from lobelab.render.live.picture import LivePicture
from lobelab.render.scene import Display, Entry, Environment, Scene, View
from lobelab.viewer.state.session import Session
from tests.support.breadth import EXHAUSTIVE

MAKERS = ("texture", "framebuffer", "depth_renderbuffer", "program", "vertex_array", "buffer")
STEPS = 1000 if EXHAUSTIVE else 400


def test_objects_and_memory_stay_level(tmp_path, monkeypatch):
    shader = tmp_path / "mine.glsl"
    session = Session(Scene((Entry(Material("lambert")),), environment=Environment("furnace")))
    monkeypatch.setattr(programs, "MAX_PROGRAMS", 28)  # so that reloads fill the cache early on
    made = []

    def recording(make, *args, **keywords):
        made.append(make(*args, **keywords))
        return made[-1]

    def alive():
        made[:] = [resource for resource in made if type(resource.mglo).__name__ != "InvalidObject"]
        return len(made)

    with current_device() as device:
        for name in MAKERS:
            monkeypatch.setattr(
                device.context, name, partial(recording, getattr(device.context, name))
            )
        pane, levels = LivePicture(device), []
        for step in range(STEPS):
            if step % 50 == 0:
                shader.write_text(
                    f"vec3 bsdf_eval(Params p, vec3 i, vec3 o) {{ return vec3(0.{step}1); }}"
                )
                os.utime(shader, (step, step))
                session.follow_files()
            elif step % 50 == 49:
                session.open(shader)
                session.follow_files()
            else:
                session.open(("lambert", "ward", "oren_nayar")[step % 3])
            session.end_gesture()
            shot = replace(session.scene.shot(session.scene.entry, View()), lights=())
            pane.want([shot], (20 + step % 37, 20 + step % 23), 1)
            monkeypatch.setattr(TimeBudget, "affordable", 100 if step % 10 == 9 else 1e9)
            for _ in range(
                1 + (step % 20 == 19)
            ):  # sometimes a draft, and sometimes what follows it
                pane.work(1)
                pane.show(Display(), None)
            assert not pane.error
            assert not session.message_is_error, session.message
            if step in (STEPS // 2 - 1, STEPS - 1):
                gc.collect()
                levels.append((alive(), psutil.Process().memory_info().rss))
        pane.release()
    held = (
        2 * programs.MAX_PROGRAMS + 60
    )  # each with a vertex array; and one picture with its draft
    assert 0 < levels[1][0] <= levels[0][0] < held
    assert levels[1][1] - levels[0][1] < 10e6
