"""The viewer's idle load, memory and start-up, beside an empty imgui-bundle window."""

import itertools
import json
import os
import statistics
import subprocess
import sys
import time

SIZE = (1400, 900)
FRAMES = 40

# What is dragged, in which scene.
CASES = {
    "first screen": "example:welcome",
    "one light": "gold",
    "one light, the lower panels closed": "silver",
    "two kinds of glass": "example:dispersion",
    "subsurface": "example:subsurface",
}


def clock():
    return (
        time.process_time()
        if os.environ.get("LOBELAB_BENCH_CLOCK") == "cpu"
        else time.perf_counter()
    )


def mean_interval(stamps):
    return statistics.mean(b - a for a, b in itertools.pairwise(stamps[20:]))


def empty_window():
    from imgui_bundle import hello_imgui

    params, stamps, first = hello_imgui.RunnerParams(), [], []
    params.app_window_params.window_geometry.size, params.ini_disable = SIZE, True
    params.renderer_backend_options.open_gl_options.anti_aliasing_samples = 0
    params.fps_idling.enable_idling, params.fps_idling.vsync_to_monitor = False, False
    params.fps_idling.fps_max = 0

    def frame():
        stamps.append(clock())
        first.append(time.time())
        params.app_shall_exit = len(stamps) > FRAMES

    params.callbacks.after_swap = frame
    hello_imgui.run(params)
    return {"frame": mean_interval(stamps), "first": first[0]}


def dragged(source):
    """Moves a number in every frame, as a slider does, then leaves the window alone."""
    import threading
    from dataclasses import replace

    from lobelab.render.scene_file import load_scene
    from lobelab.viewer import layouts
    from lobelab.viewer.app import Options, Viewer
    from lobelab.viewer.state.session import Session
    from lobelab.viewer.ui.display import glfw

    session = Session(load_scene("example:welcome"))
    if not source.startswith("example"):
        session.scene = replace(session.scene, environment=None)
    if source == "silver":
        layouts.LAYOUTS["Explore"][1]["side"] = []
    session.load(source)
    viewer, stamps, found = Viewer(session, Options(SIZE, remember=False)), [], {}
    viewer.params.fps_idling.vsync_to_monitor, viewer.params.fps_idling.fps_max = False, 0

    def rest():
        import psutil  # here, so that it is no part of the start-up

        time.sleep(0.5)
        while not all(pane.done for pane in list(viewer.bench.panels["preview"].panes.values())):
            time.sleep(0.5)
        time.sleep(2)
        start = time.process_time()
        time.sleep(5)
        found["idle"] = (time.process_time() - start) / 5
        found["memory"] = psutil.Process().memory_info().rss
        viewer.params.app_shall_exit = True
        glfw.post_empty_event()

    def frame():
        preview = viewer.bench.panels.get("preview")
        if (
            not (preview and all(pane.picture for pane in preview.panes.values()))
            or "frame" in found
        ):
            return
        found.setdefault("first", time.time())
        stamps.append(clock())
        if len(stamps) == 10:
            found["compilations"] = -viewer.bench.device.compilations
        name = "roughness" if session.scene.material.takes("roughness") else "albedo"
        session.end_gesture = lambda: None  # as while the mouse is held
        session.set_params(**{name: len(stamps) % 50 / 60})
        if len(stamps) > FRAMES:
            found["frame"] = mean_interval(stamps)
            found["compilations"] += viewer.bench.device.compilations
            session.set(samples=8)
            threading.Thread(target=rest).start()

    viewer.params.callbacks.after_swap = frame
    viewer.run()
    return found


def in_window(env, *args):
    start = time.time()
    done = subprocess.run(
        [sys.executable, "-m", __spec__.name, *args], env=env, stdout=subprocess.PIPE, check=True
    )
    found = json.loads(done.stdout)
    return found | {"first": found["first"] - start}


def best_of(runs):
    return runs[0] | {key: min(run[key] for run in runs) for key in ("frame", "first")}


def ratio(ours, empty):
    return f"{ours:.{int(ours < 100)}f} / {empty:.{int(empty < 100)}f} = {ours / empty:.1f}"


def main():
    from tests.benchmarks.support import print_table
    from tools.virtual_display import virtual_display

    def rows(env):
        for name, source in CASES.items():
            in_window(env, source)  # fills the driver's shader cache, as any earlier run has
            runs = [(in_window(env, "empty"), in_window(env, source)) for _ in range(5)]
            empty, ours = (best_of(side) for side in zip(*runs, strict=True))
            yield (
                name,
                ours["compilations"],
                ratio(1000 * ours["first"], 1000 * empty["first"]),
                f"{ours['idle']:.1%}",
                f"{ours['memory'] / 1e6:.0f}",
            )

    headings = [
        "scene",
        "compilations",
    ]
    with virtual_display() as env:
        print_table([*headings, "first picture / empty, ms", "idle CPU", "memory, MB"], rows(env))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(empty_window() if sys.argv[1] == "empty" else dragged(sys.argv[1])))
    else:
        main()
