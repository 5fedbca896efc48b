"""The viewer's frame time, idle load, memory and start-up, beside an empty imgui-bundle window."""

import json
import os
import statistics
import subprocess
import sys
import time

SIZE = (1400, 900)
FRAMES = 90

# What is dragged, in which scene.
CASES = {
    "first screen": "example:welcome",
    "one light, no environment": "gold",
    "two kinds of glass": "example:dispersion",
    "subsurface": "example:subsurface",
}


def clock():
    return time.process_time() if os.environ.get("LOBELAB_BENCH_CLOCK") == "cpu" else time.perf_counter()


def median_interval(stamps):
    return statistics.median(b - a for a, b in zip(stamps[20:], stamps[21:], strict=False))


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
    return {"frame": median_interval(stamps), "first": first[0]}


def dragged(source):
    """Moves a number in every frame, as a slider does, then leaves the window alone."""
    import threading
    from dataclasses import replace

    import psutil

    from lobelab.render.scene_file import load_scene
    from lobelab.viewer.app import Options, Viewer
    from lobelab.viewer.display import glfw
    from lobelab.viewer.session import Session

    session = Session(load_scene("example:welcome"))
    if source == "gold":
        session.scene = replace(session.scene, environment=None)
    session.load(source)
    viewer, stamps, found = Viewer(session, Options(SIZE, remember=False)), [], {}
    viewer.params.fps_idling.vsync_to_monitor, viewer.params.fps_idling.fps_max = False, 0

    def rest():
        while session.busy:
            time.sleep(0.5)
        time.sleep(2)
        start = time.process_time()
        time.sleep(6)
        found["idle"] = (time.process_time() - start) / 6
        found["memory"] = psutil.Process().memory_info().rss
        viewer.params.app_shall_exit = True
        glfw.post_empty_event()

    def frame():
        preview = viewer.bench.panels.get("preview")
        if not (preview and all(pane.picture for pane in preview.panes.values())) or "frame" in found:
            return
        found.setdefault("first", time.time())
        stamps.append(clock())
        if len(stamps) == 10:
            found["compilations"] = -viewer.bench.device.compilations
        name = "roughness" if session.scene.material.takes("roughness") else "albedo"
        session.set_params(**{name: len(stamps) % 50 / 60})
        if len(stamps) > FRAMES:
            found["frame"] = median_interval(stamps)
            found["compilations"] += viewer.bench.device.compilations
            found["pixels"] = next(iter(preview.panes.values())).picture.size
            session.set(samples=8)
            session.busy = True
            threading.Thread(target=rest).start()

    viewer.params.callbacks.after_swap = frame
    viewer.run()
    return found


def in_window(env, *args):
    start = time.time()
    done = subprocess.run([sys.executable, "-m", __spec__.name, *args], env=env, stdout=subprocess.PIPE, check=True)
    found = json.loads(done.stdout)
    return found | {"first": found["first"] - start}


def main():
    from tests.benchmarks.support import print_table
    from tools.virtual_display import virtual_display

    def rows(env):
        for name, source in CASES.items():
            in_window(env, source)  # fills the driver's shader cache, as any earlier run has
            empty, ours = in_window(env, "empty"), in_window(env, source)
            yield (
                name,
                f"{1000 * ours['frame']:.1f} / {1000 * empty['frame']:.1f} = {ours['frame'] / empty['frame']:.1f}",
                "x".join(map(str, ours["pixels"])),
                ours["compilations"],
                f"{ours['first']:.2f} / {empty['first']:.2f} = {ours['first'] / empty['first']:.1f}",
                f"{ours['idle']:.1%}",
                f"{ours['memory'] / 1e6:.0f}",
            )

    headings = ["scene", "frame while dragging / empty, ms", "picture while dragging", "compilations"]
    with virtual_display() as env:
        print_table([*headings, "first picture / empty, s", "idle CPU", "memory, MB"], rows(env))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(empty_window() if sys.argv[1] == "empty" else dragged(sys.argv[1])))
    else:
        main()
