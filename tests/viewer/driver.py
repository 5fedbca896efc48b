"""Drives the real window with the ImGui test engine, which has its own licence and so is only here.

`python -m tests.viewer.driver NAME` runs that function of scenarios.py or its like in a new viewer.
Further arguments are a command line, such as `view gold`, which opens the viewer as for a user.
"""

import os
import sys
import traceback
from dataclasses import replace
from pathlib import Path

import numpy as np
from imgui_bundle import hello_imgui, imgui

from lobelab.cli.commands.view import FIRST_SCENE
from lobelab.cli.main import main
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui.display import glfw

_ROOT = Path(__file__).parents[2]

# For a process that runs this module: this checkout's code, whichever one is installed.
IMPORT_PATH = {"PYTHONPATH": os.pathsep.join([str(_ROOT / "app"), str(_ROOT)])}


class Hands:
    """What a scenario does to the viewer, and what it sees."""

    def __init__(self, viewer):
        self.viewer, self.session = viewer, viewer.session
        self.ui = None
        self._calls, self._results = [], []
        inner = viewer.params.callbacks.before_swap

        def before_swap():
            inner()
            if self._calls:
                self._results.append(self._calls.pop()())
                viewer.bench.device.context.screen.use()

        viewer.params.callbacks.before_swap = before_swap

    def settle(self):
        for _ in range(2000):
            self.ui.yield_(2)
            if not self.session.busy:
                return
        raise AssertionError("the viewer never settled")

    def in_frame(self, function):
        """Its result on the window's thread; a scenario has a thread of its own."""
        self._calls.append(function)
        while not self._results:
            self.ui.yield_()
        return self._results.pop()

    def window(self):
        self.ui.mouse_move_to_pos(
            (imgui.get_io().display_size.x - 5, 5)
        )  # so that no tooltip shows
        self.settle()
        return self.in_frame(self.viewer.window_pixels)

    def panes(self):
        """The window's own pixels inside the first two pictures, clear of their menus."""
        frame, found = self.window().astype(int), []
        for number in range(2):
            box = self.ui.item_info(f"//Preview/pane{number}/picture").rect_full
            found.append(
                frame[int(box.min.y) + 40 : int(box.max.y), int(box.min.x) : int(box.max.x)]
            )
        return found

    def changes_both_pictures(self, act):
        before = self.panes()
        act()
        after = self.panes()
        return all(
            (np.abs(a - b).max(-1) > 8).mean() > 0.002 for a, b in zip(after, before, strict=True)
        )

    def click(self, path):
        self.ui.item_click(f"//{path}")

    def type(self, path, value):
        self.ui.item_input_value(f"//{path}", str(value))

    def choose(self, path, option):
        """From the list or the browser that a widget opens."""
        self.click(path)
        if self.viewer.bench.browser.dialog:
            self.ui.yield_(3)
            self.ui.key_chars(option)
            self.press(imgui.Key.enter)
        else:
            self.ui.item_click(f"//$FOCUSED/{option}")

    def press(self, chord):
        self.ui.key_press(int(chord))

    def keys_in_one_frame(self, *changes):
        """Each a key and whether it goes down, as they pile up during a slow frame."""

        def queue():
            for key, down in changes:
                imgui.get_io().add_key_event(key, down)
            events = imgui.get_current_context().input_events_queue
            for index in range(len(events)):  # iterating would give copies
                events[index].added_by_test_engine = True  # the engine drops any other

        self.in_frame(queue)

    def title(self):
        self.ui.yield_(2)
        return self.in_frame(lambda: glfw.get_window_title(self.viewer._window))

    def resize(self, width, height):
        self.in_frame(lambda: glfw.set_window_size(self.viewer._window, width, height))
        while imgui.get_io().display_size.x != width:
            self.ui.yield_()
        self.ui.yield_(4)

    def menu(self, path):
        self.ui.menu_click(f"//##MainMenuBar/{path}")
        self.ui.yield_(2)

    def answer(self, button):
        """Click one of a question's buttons, which must lie within the window."""
        self.ui.yield_(3)
        assert self.shows(f"###Question/{button}")
        self.click(f"###Question/{button}")
        self.ui.yield_(3)

    def shows(self, path):
        """Whether all of a widget can be seen, without scrolling."""
        item, size = self.ui.item_info(f"//{path}"), imgui.get_io().display_size
        box, screen = item.rect_full, imgui.internal.ImRect((0, 0), size)
        return bool(item.id_) and screen.contains(box) and item.window.rect().contains(box)

    def answer_file_chooser(self, path):
        self.ui.yield_(3)
        self.ui.key_chars_replace_enter(str(path))
        self.ui.yield_(3)


def drive(scenario, options=None, scene=None):
    """Returns whether the scenario ran to its end."""
    scene = scene or replace(load_scene(FIRST_SCENE), samples=2)
    viewer = Viewer(Session(scene), options or Options((1100, 720), remember=False))
    finished = _attach(scenario, viewer)
    viewer.run()
    return bool(finished)


def drive_command(scenario, line):
    run, finished = Viewer.run, []

    def driven(viewer):
        finished.append(_attach(scenario, viewer))
        run(viewer)

    Viewer.run = driven
    return main(line) == 0 and bool(finished[0])


def _attach(scenario, viewer):
    """Returns a list that is empty until the scenario has run to its end."""
    hands, finished = Hands(viewer), []

    def run(ui):
        hands.ui = ui
        try:
            hands.settle()
            scenario(hands)
            assert not ui.is_error(), "the test engine could not find or work a widget"
            finished.append(True)
        except Exception:
            traceback.print_exc()
        viewer.params.app_shall_exit = True

    def register():
        engine = hello_imgui.get_imgui_test_engine()
        io = imgui.test_engine.get_io(engine)
        io.config_run_speed, io.config_log_to_tty = imgui.test_engine.TestRunSpeed.fast, True
        io.config_watchdog_warning = io.config_watchdog_kill_test = 1e6
        test = imgui.test_engine.register_test(engine, "viewer", scenario.__name__)
        test.test_func = run
        imgui.test_engine.queue_test(engine, test)

    viewer.params.use_imgui_test_engine = True
    viewer.params.fps_idling.enable_idling = False
    viewer.params.callbacks.register_tests = register
    return finished


if __name__ == "__main__":
    from tests.viewer import browsing, entries, lost_work, mathematics, scenarios, spectral

    name, *line = sys.argv[1:]
    chosen = (
        vars(scenarios)
        | vars(lost_work)
        | vars(entries)
        | vars(mathematics)
        | vars(browsing)
        | vars(spectral)
    )[name]
    first = replace(load_scene(FIRST_SCENE), samples=2)
    if name not in scenarios.STAGED:
        first = replace(first, ground=None, environment=None)
    sys.exit(0 if (drive_command(chosen, line) if line else drive(chosen, scene=first)) else 1)
