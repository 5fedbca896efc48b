"""Makes the README's animation: the mouse drags roughness, and then the light. Needs a display."""

import contextlib
import math
import os
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from imgui_bundle import ImVec2, imgui
from PIL import Image, ImageDraw

from lobelab import Material
from lobelab.paths import FOLDER_VARIABLE
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.live.budget import TimeBudget
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import widgets

PICTURE = Path(__file__).resolve().parents[1] / "screenshots" / "drag.webp"

_SIZE = (1080, 640)
_WIDTH = 840  # of the file; a lower quality in its place would leave blocks of earlier frames
_MILLISECONDS = 90  # for each frame
_ARROW = ((0, 0), (0, 16), (4, 12), (7, 19), (10, 18), (7, 11), (12, 11))

Mouse = tuple[float, float, bool]  # its place, and whether it is down


def _gestures(slider: tuple[ImVec2, ImVec2], start: float, sphere: ImVec2) -> Iterator[Mouse]:
    """Each ends where it began, so that the animation loops."""
    low, high = slider
    for step in range(29):
        swing = math.sin(2 * math.pi * step / 28)
        share = start + swing * (0.27 if swing > 0 else start - 0.04)
        yield low.x + share * (high.x - low.x), high.y - 5, True
    yield low.x + start * (high.x - low.x), high.y - 5, False
    for step in range(19):
        turn = 2 * math.pi * step / 18
        yield sphere.x + 55 * (math.cos(turn) - 1), sphere.y + 30 * math.sin(turn), True
    yield sphere.x, sphere.y, False


def _script(viewer: Viewer, frames: list[Image.Image], rows: dict[str, Any]) -> Iterator[None]:
    """Each step is one frame of the viewer, and the frames that it keeps are what that showed."""
    io = imgui.get_io()
    for _ in range(8):
        yield
    preview = imgui.internal.find_window_by_name("Preview")
    assert preview
    highlight = preview.pos + preview.size * ImVec2(0.315, 0.46)
    io.add_mouse_pos_event(highlight.x, highlight.y)  # where the second drag will leave the light
    for is_down in (True, False):
        yield
        io.add_mouse_button_event(0, is_down)
        yield
    while viewer.session.busy:
        yield
    for x, y, is_down in _gestures(rows["roughness"], rows["start"], highlight):
        io.add_mouse_pos_event(x, y)
        if is_down != io.mouse_down[0]:
            yield
            io.add_mouse_button_event(0, is_down)
        yield
        frame = Image.fromarray(viewer.window_pixels())
        ImageDraw.Draw(frame).polygon([(x + a, y + b) for a, b in _ARROW], "white", "black")
        frames.append(
            frame.resize((_WIDTH, _WIDTH * frame.height // frame.width), Image.Resampling.LANCZOS)
        )


def main() -> None:
    frames: list[Image.Image] = []
    rows: dict[str, Any] = {}
    draw_slider = widgets.slider

    def noting_roughness(name: str, value: float, *args: Any, **options: Any) -> float | None:
        new = draw_slider(name, value, *args, **options)
        if options.get("remark"):
            rows.setdefault("start", value)
            rows["roughness"] = imgui.get_item_rect_min(), imgui.get_item_rect_max()
        return new

    # Other programs on this machine would make the drafts coarser.
    TimeBudget.clock = staticmethod(lambda: time.process_time() / (os.cpu_count() or 1))
    widgets.slider = noting_roughness
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ[FOLDER_VARIABLE] = folder
        scene = load_scene(EXAMPLE_PREFIX + "welcome").with_material(Material("gold"))
        viewer = Viewer(Session(replace(scene, samples=64)), Options(_SIZE, 1, "Explore", False))
        steps, before_swap = _script(viewer, frames, rows), viewer.params.callbacks.before_swap

        def step() -> None:
            before_swap()
            viewer.params.app_shall_exit = next(steps, True) is True

        viewer.params.callbacks.before_swap = step
        viewer.params.fps_idling.enable_idling = False
        viewer.run()
    options: dict[str, Any] = {"duration": _MILLISECONDS, "loop": 0, "quality": 82, "method": 4}
    frames[0].save(PICTURE, save_all=True, append_images=frames[1:], **options)


if __name__ == "__main__":
    main()
