"""The picture while roughness is dragged: its frame time, and its FLIP against the settled picture."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.benchmarks.viewer import SIZE, clock, in_window

REAL = Path(__file__).parents[3] / "shared" / "data" / "env" / "venice_sunset_1k.hdr"

# There and back, from 0.025 to 1. The pictures are judged in the middle of each quarter of the slider.
STEPS = [*range(1, 41), *range(39, 0, -1)]
JUDGED = (5, 15, 25, 35)
SETTLED_SAMPLES = int(os.environ.get("LOBELAB_BENCH_SAMPLES", "64"))

# As an engine would have it: no sampler, and nothing declared.
USERS_SHADER = """uniform float roughness;
vec3 shade(vec3 N, vec3 L, vec3 V) {
    vec3 H = normalize(L + V);
    float a2 = max(pow(roughness, 4.0), 1e-7), NoL = dot(N, L), NoV = dot(N, V);
    float d = dot(cross(N, H), cross(N, H)) + a2 * dot(N, H) * dot(N, H);
    float vis = 0.5 / (NoL * sqrt(NoV * NoV * (1.0 - a2) + a2) + NoV * sqrt(NoL * NoL * (1.0 - a2) + a2));
    float F = 0.06 + 0.94 * pow(max(1.0 - dot(V, H), 0.0), 5.0);
    return vec3(0.5, 0.08, 0.04) / 3.14159265 + a2 / (3.14159265 * d * d) * vis * F;
}
"""

# The material, the environment, and what is on the left: the sphere alone, or a shape on the ground.
CASES = [
    *((m, e, "sphere") for e in ("room", "real") for m in ("plastic", "gold", "shader")),
    ("gold", "studio", "sphere"),
    ("plastic", "room", "ground"),
    ("glass", "room", "ground"),
    ("skin", "room", "ground"),
    ("gold", "room", "ball"),
]


def scene_of(material, environment, stage):
    """The first screen, with those."""
    from lobelab import Material, Shader
    from lobelab.render.scene import Environment, Light, View
    from lobelab.render.scene_file import load_scene

    scene = load_scene("example:welcome")
    if material == "shader":
        Path("mine.glsl").write_text(USERS_SHADER)
        scene = scene.with_material(Material(Shader("mine.glsl", entry="shade")))
    elif material != "plastic":
        scene = scene.with_material(Material(material))
    if environment != "room":
        source = environment if environment != "real" else REAL if REAL.exists() else "park"
        scene = replace(scene, environment=Environment(source, intensity=0.8))
    if stage == "sphere":
        scene = replace(scene, ground=None, views=(View(), View.of("plane")), lights=(Light(),))
    if stage == "ball":
        scene = replace(scene, views=(View.of("ball"), *scene.views[1:]))
    return replace(scene, samples=4)


def dragged(scene):
    """The seconds of each frame, the scenes that are judged with what was shown, and the compilations."""
    from lobelab.viewer.app import Options, Viewer
    from lobelab.viewer.state.session import Session

    session = Session(scene)
    viewer = Viewer(session, Options(SIZE, remember=False))
    viewer.params.fps_idling.vsync_to_monitor, viewer.params.fps_idling.fps_max = False, 0
    seconds, judged, compilations = [], [], []

    def script():
        while viewer.bench.session.busy or "preview" not in viewer.bench.panels:
            yield
        panes = viewer.bench.panels["preview"].panes
        session.end_gesture = lambda: None  # as while the mouse is held
        compilations.append(viewer.bench.device.compilations)
        for number, step in enumerate(STEPS):
            start = clock()
            name = "roughness" if scene.material.takes("roughness") else "albedo"  # skin is smooth
            session.set_params(**{name: step / 40})
            yield
            seconds.append(clock() - start)
            if number >= 40 and step in JUDGED:
                judged.append(
                    (session.scene, [panes[key].picture.read(3) for key in sorted(panes)])
                )
                viewer.bench.device.context.screen.use()
        compilations.append(viewer.bench.device.compilations)
        session.start_from(scene, edited=False)

    steps = script()

    def frame():
        viewer.params.app_shall_exit = next(steps, True) is True

    viewer.params.callbacks.after_swap = frame
    viewer.run()
    return seconds, judged, compilations[1] - compilations[0]


def flip(first, second):
    from lobelab.analysis.flip import error_map
    from lobelab.formats.images import srgb_to_linear

    return float(error_map(*(srgb_to_linear(p / np.float32(255)) for p in (first, second))).mean())


def errors_of(scene, pictures):
    from lobelab.render.api import picture

    shots = [scene.shot(scene.entry, view) for view in scene.views]
    size = pictures[0].shape[1::-1]
    settled = (picture([shot], size, SETTLED_SAMPLES, scene.display) for shot in shots)
    return statistics.mean(map(flip, settled, pictures))


def largest_rise(scene, size):
    """Of FLIP against the last picture, from one frame to the next after a drag has ended."""
    from lobelab.gpu.device import current_device
    from lobelab.render.live.budget import frame_seconds
    from lobelab.render.live.picture import LivePicture

    with current_device() as device:
        live, frames = LivePicture(device), []
        live.want([scene.shot(scene.entry, scene.views[0])], size, 16)
        while not (frames and live.done):
            live.work(frame_seconds(device) / (2 if live.stale else 1))
            live.show(scene.display, None)
            if not (frames and np.array_equal(live.picture.read(3), frames[-1])):
                frames.append(live.picture.read(3))
        live.release()
    return float(np.diff([flip(frames[-1], frame) for frame in frames]).max(initial=0))


def measured(*case):
    from lobelab.render.live.budget import TimeBudget

    if os.environ.get("LOBELAB_BENCH_CLOCK") == "cpu":  # so that other programs do not shrink it
        TimeBudget.clock = staticmethod(lambda: (time.process_time() + time.thread_time()) / 2)
    seconds, judged, compilations = dragged(scene_of(*case[:3]))
    if "unjudged" in case:
        return {"frame": statistics.mean(seconds)}
    if case[0] in ("glass", "skin") or case[2] == "ball":  # their settled pictures take long
        judged = judged[2:3]
    scene, pictures = judged[len(judged) // 2]
    return {
        "frame": statistics.mean(seconds),
        "errors": [errors_of(*each) for each in judged],
        "rise": largest_rise(scene, pictures[0].shape[1::-1]),
        "compilations": compilations,
    }


def in_process(env, *args):
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", __spec__.name, *args]
        done = subprocess.run(line, env=env, cwd=folder, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout)


def main():
    from tests.benchmarks.support import print_table
    from tools.virtual_display import virtual_display

    def rows(env):
        env |= {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        for case in CASES:
            empty = min(in_window(env, "empty")["frame"] for _ in range(2))
            found = in_process(env, *case)
            found["frame"] = min(found["frame"], in_process(env, *case, "unjudged")["frame"])
            yield (
                ", ".join(case),
                f"{1000 * found['frame']:.0f} / {1000 * empty:.1f} = {found['frame'] / empty:.1f}",
                f"{statistics.mean(found['errors']):.3f}",
                f"{max(found['errors']):.3f}",
                f"{found['rise']:.4f}",
                found["compilations"],
            )

    headings = ["scene", "frame / empty, ms", "mean FLIP", "worst", "largest rise", "compilations"]
    with virtual_display() as env:
        print_table(headings, rows(env))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(measured(*sys.argv[1:])))
    else:
        main()
