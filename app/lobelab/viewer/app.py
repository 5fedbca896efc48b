"""The window and its frame loop."""

import multiprocessing
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from imgui_bundle import glfw_utils, hello_imgui, imgui, implot

from lobelab import disk_cache
from lobelab.errors import GraphicsError
from lobelab.formats import images
from lobelab.formats.files import PathLike
from lobelab.gpu.device import window_device
from lobelab.paths import cache_folder
from lobelab.viewer import layouts, panels, startup
from lobelab.viewer.menus.bar import Menus
from lobelab.viewer.state import settings
from lobelab.viewer.state.keeper import Keeper
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import theme
from lobelab.viewer.ui.display import glfw, window_context
from lobelab.viewer.workbench import Workbench

_FPS_DURING_A_JOB = 20

_FIRST_FRAMES = 4  # until the window shows
_DOCKING_FRAMES = 4  # until a layout's panels are in their nodes
_SETTLING_FRAMES = 6  # for docking and tabs to find their places


@dataclass(frozen=True)
class Options:
    size: tuple[int, int] = (1400, 900)  # at 96 dpi
    scale: float | None = None  # of the interface; by default the screen's
    layout: str | None = None
    remember: bool = True  # keep the layout for the next run
    screenshot: Path | None = None  # save the window once it has settled, and quit


class Viewer:
    def __init__(
        self,
        session: Session,
        options: Options,
        sources: Sequence[PathLike] = (),
        keeper: Keeper | None = None,
    ) -> None:
        """`sources` are opened once there is a window, so that a faulty shader can be mended in it."""
        if session.wants_lesson:  # a layout that was asked for by name comes first
            options = replace(options, layout=options.layout or layouts.LESSON_LAYOUT)
            session.wants_lesson = False
        self.session, self.options = session, options
        self._keeper = keeper
        self._dropped = list(sources)
        self._resources = ExitStack()
        self._quiet_frames = 0
        self._to_front: list[str] = []
        self._layout = ("", False)  # its name, and whether the window is small
        self._layout_frames = 0
        self._title = ""
        self._question: object = None
        self._waiting = False
        self._pixels: Any = None
        self.params = self._runner_params()

    def run(self) -> None:
        try:
            with disk_cache.enabled(cache_folder() / "startup"):
                startup.prepare(self.session.scene)
                hello_imgui.run(self.params)
        except RuntimeError as error:
            if hasattr(self, "bench"):
                raise
            cause = " ".join(str(error).split())[:120]
            raise GraphicsError(
                f"cannot open an OpenGL 3.3 window ({cause}); see `lobelab doctor`"
            ) from None
        if self.options.screenshot and self._pixels is not None:
            images.write_png(self.options.screenshot, self._pixels)

    def window_pixels(self) -> Any:
        """What the window is about to show, (height, width, 3)."""
        width, height = glfw.get_framebuffer_size(self._window)
        data = self.bench.device.context.screen.read((0, 0, width, height), alignment=1)
        return np.frombuffer(data, np.uint8).reshape(height, width, 3)[::-1]

    def _runner_params(self) -> hello_imgui.RunnerParams:
        params, options = hello_imgui.RunnerParams(), self.options
        params.app_window_params.window_title = "Lobelab"
        params.app_window_params.window_geometry.size = options.size
        params.dpi_aware_params.dpi_window_size_factor = options.scale or 0
        layout_file = settings.layout_file() if options.remember else None
        params.ini_disable = layout_file is None
        params.ini_folder_type = hello_imgui.IniFolderType.absolute_path
        params.ini_filename = str(layout_file or "")
        params.remember_selected_alternative_layout = options.layout is None

        gl = params.renderer_backend_options.open_gl_options
        gl.major_version, gl.minor_version, gl.glsl_version = 3, 3, "330"
        gl.use_core_profile = gl.use_forward_compat = True
        gl.anti_aliasing_samples = 0  # it would halve a software renderer's frame rate

        window = params.imgui_window_params
        window.default_imgui_window_type = (
            hello_imgui.DefaultImGuiWindowType.provide_full_screen_dock_space
        )
        window.show_menu_bar = window.show_status_bar = True
        window.show_menu_app = window.show_menu_view = window.show_status_fps = False
        window.remember_theme = window.remember_status_bar_settings = False
        window.background_color = theme.BACKGROUND

        # When idle it waits for an event, and draws only every few seconds.
        params.fps_idling.fps_idle, params.fps_idling.time_active_after_last_event = 0.2, 1.0
        params.fps_idling.remember_enable_idling = False

        names = sorted(layouts.LAYOUTS, key=lambda name: name != options.layout)
        first, *others = (
            layouts.docking(name, lambda n: partial(self._draw_panel, n), options.size)
            for name in names
        )
        params.docking_params, params.alternative_docking_layouts = first, others

        callbacks = params.callbacks
        callbacks.load_additional_fonts, callbacks.setup_imgui_style = theme.load_fonts, theme.apply
        callbacks.post_init, callbacks.before_exit = self._start, self._stop
        callbacks.post_new_frame, callbacks.before_swap = self._begin_frame, self._before_swap
        callbacks.post_render_dockable_windows = self._end_frame
        callbacks.confirm_exit = lambda: self._menus.confirm_exit()
        callbacks.show_menus = lambda: self._menus.draw_bar()
        callbacks.show_status = lambda: self._menus.draw_status()
        return params

    def _start(self) -> None:
        device = self._resources.enter_context(window_device(window_context()))
        self.bench = Workbench(self.session, device)
        self._menus = Menus(self.bench)
        if self._keeper:  # before any drawing, so that a crash leaves this scene as the last one
            self._keeper.autosave(now=True)
        self.session.start_compiling()
        self._resources.callback(implot.destroy_context, implot.create_context())
        self._window = glfw_utils.glfw_window_hello_imgui()
        glfw.set_drop_callback(self._window, self._drop)  # type: ignore[arg-type]  # its stub is wrong
        self.session.watcher.start(glfw.post_empty_event)
        self._resources.callback(self.session.watcher.stop)

    def _drop(self, _window: object, paths: list[str]) -> None:
        self._dropped += paths

    def _stop(self) -> None:
        for panel in self.bench.panels.values():
            panel.release()
        self.bench.browser.release()
        self.bench.picture_saver.release()
        self._resources.close()

    def _draw_panel(self, name: str) -> None:
        if name not in self.bench.panels:
            if name not in startup.FIRST_PANELS and imgui.get_frame_count() <= _FIRST_FRAMES:
                return
            self.bench.panels[name] = panels.class_of(name)(self.bench)
        if not imgui.is_window_docked():
            theme.fill_window()
        self.bench.panels[name].draw()

    def _begin_frame(self) -> None:
        session = self.session
        session.busy = False
        try:
            glfw.get_time()  # pyGLFW raises a callback's error from whichever call comes next
        except UnicodeDecodeError:
            session.tell("The dropped file's name is not UTF-8; rename it.", error=True)
        if self._dropped and not session.question:
            dropped, self._dropped = self._dropped, []
            session.open_all(dropped)
        session.follow_files(before=partial(self._note_work, True))
        for panel in self.bench.panels.values():
            panel.poll()
        self.bench.browser.poll()

        if session.wants_lesson and imgui.get_frame_count() > _FIRST_FRAMES:
            if hello_imgui.current_layout_name() == layouts.LESSON_LAYOUT:
                session.wanted_panel = "lesson"
            hello_imgui.switch_layout(layouts.LESSON_LAYOUT)
            session.wants_lesson = False
        if session.wanted_panel:
            self._to_front.append(session.wanted_panel)
            session.wanted_panel, self._quiet_frames = None, 0

    def _end_frame(self) -> None:
        session = self.session
        self._menus.draw_windows()
        self.bench.device.context.screen.use()
        if not imgui.is_any_item_active():
            session.end_gesture()
        asked = session.question or next(iter(session.entry_choices), None)
        if self._question is not asked:  # a dialog is hidden in its first frame
            self._question, self._quiet_frames = asked, 0
        self._follow_layout()
        self._bring_to_front()

        shown = session.path or session.modified
        name = f"{session.name}{' *' * session.modified} - " if shown else ""
        if self._title != (title := f"{name}Lobelab"):
            glfw.set_window_title(self._window, title)
            self._title = title
        # A job in another process needs the processor more than its progress bar does.
        waiting = len(multiprocessing.active_children()) > self.bench.checker.is_idle
        if waiting != self._waiting:
            self._waiting, self.params.fps_idling.fps_max = waiting, _FPS_DURING_A_JOB * waiting
        self._quiet_frames = 0 if session.busy else self._quiet_frames + 1
        if self._quiet_frames < _SETTLING_FRAMES:
            hello_imgui.request_refresh()
        self._note_work(self._quiet_frames < _SETTLING_FRAMES)
        if self._keeper:
            self._keeper.autosave()

    def _follow_layout(self) -> None:
        docking = self.params.docking_params
        layouts.keep_proportions()
        if (layout := (hello_imgui.current_layout_name(), layouts.is_small())) != self._layout:
            if layout[0] != self._layout[0]:
                self._to_front = layouts.front_panels(layout[0])
            self._layout, self._layout_frames, self._quiet_frames = layout, 0, 0
        self._layout_frames += 1
        if self._layout_frames == _DOCKING_FRAMES:
            layouts.suit_window(docking)
        if docking.layout_reset:
            self._to_front, self._quiet_frames = layouts.front_panels(layout[0]), 0
            self.session.busy = True

    def _bring_to_front(self) -> None:
        """Select the panels' tabs, which have to exist first."""
        docking = self.params.docking_params
        for name in list(self._to_front):
            docking.dockable_window_of_name(panels.title_of(name)).is_visible = True
            window = imgui.internal.find_window_by_name(panels.title_of(name))
            self.session.busy = True
            if window and window.was_active and not window.appearing:
                imgui.internal.focus_window(window)
                self._to_front.remove(name)
                break

    def _note_work(self, working: bool) -> None:
        if self._keeper:
            self._keeper.marker.set_working(working)

    def _before_swap(self) -> None:
        self.bench.device.check()
        # Off at first if a layout was named, so that it wins. It is still the one to come back to.
        self.params.remember_selected_alternative_layout = True
        if self.options.screenshot and self._quiet_frames >= _SETTLING_FRAMES:
            self._pixels = self.window_pixels()
            self.params.app_shall_exit = True
