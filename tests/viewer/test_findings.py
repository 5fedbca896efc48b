"""Findings in the viewer: after each save, without a click. None of it needs a window."""

import itertools
import os
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from lobelab import Material
from lobelab.render.camera import direction
from lobelab.render.scene import Entry, Scene
from lobelab.viewer.panels.check import CheckPanel
from lobelab.viewer.panels.editor import EditorPanel
from lobelab.viewer.state.session import Session
from lobelab.viewer.workbench import Workbench

MODEL = """// @param float gain = 0.1 [0, 0.3]
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{
    if (min(wi.z, wo.z) < 1e-7) {{ return vec3(0.0); }}
    return vec3({});
}}
"""
_seconds = itertools.count(1)


@pytest.fixture(scope="module")
def bench():
    """One for all, as its process takes a while to start."""
    bench = Workbench(Session(Scene((Entry(Material("lambert")),))), None)
    yield bench
    bench.checker.release()


def save(bench, path, value):
    path.write_text(MODEL.format(value))
    os.utime(path, (stamp := next(_seconds), stamp))
    if bench.session.shader_file != path:
        bench.session.open(path)
    bench.session.follow_files()


def finish(panel):
    """Gives the reports in the order that they came."""
    reports, limit = [panel.bench.checker.report], time.monotonic() + 120
    panel.poll()
    while panel.bench.checker.running and time.monotonic() < limit:
        time.sleep(0.005)
        panel.poll()
        reports += [panel.bench.checker.report] * (panel.bench.checker.report is not reports[-1])
    return reports[1:]


def kinds(findings):
    return [finding.kind for finding in findings]


def test_each_save_is_checked_and_the_findings_of_an_older_text_are_not_shown(bench, tmp_path):
    editor = EditorPanel(bench)
    save(bench, path := tmp_path / "mine.glsl", "p.gain - 0.05")
    finish(editor)
    assert kinds(editor.findings()) == ["negative"]
    bench.session.set_params(gain=0.2)
    assert not finish(editor) and kinds(editor.findings()) == ["negative"]
    save(bench, path, "p.gain + 0.5")
    assert editor.findings() == []
    editor.poll()
    save(bench, path, "0.0")  # while the last is being checked
    finish(editor)
    assert kinds(editor.findings()) == ["black"]


def test_a_library_model_waits_for_a_click(bench):
    bench.session.open("ward")
    assert not finish(CheckPanel(bench))


def test_going_to_a_finding_puts_the_light_and_the_view_there_and_an_edit_makes_it_stale(bench):
    session, panel = bench.session, CheckPanel(bench)
    session.open(Path(__file__).parents[1] / "fixtures/broken/one_sided_fresnel.brdf")
    finding = next(each for each in finish(panel)[-1].findings if each.kind == "reciprocity")
    panel.go_to(finding)
    scene = session.scene
    floor = np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])  # its tangent, bitangent and normal
    for placed, wanted in ((scene.lights[0], finding.wi), (scene.views[0], finding.wo)):
        np.testing.assert_allclose(
            floor @ direction(placed.azimuth, placed.elevation), wanted, atol=1e-6
        )
    assert scene.material.params == finding.params and not panel.stale
    session.set_params(f0=0.123)
    assert panel.stale


def test_checking_a_file_that_has_broken_since_it_was_opened_names_the_fault(bench, tmp_path):
    panel = CheckPanel(bench)
    save(bench, path := tmp_path / "mine.glsl", "p.gain")
    path.write_text(MODEL.format("p.gain)"))
    finish(panel)
    assert "mine.glsl:4" in bench.checker.error


def test_a_process_that_dies_is_reported_and_replaced(bench, tmp_path):
    panel = CheckPanel(bench)
    save(bench, tmp_path / "mine.glsl", "p.gain")
    panel.poll()
    psutil.Process(bench.checker._process.pid).kill()
    finish(panel)
    assert "stopped unexpectedly" in bench.checker.error
    panel.start()
    assert finish(panel)[-1].ok and not bench.checker.error
