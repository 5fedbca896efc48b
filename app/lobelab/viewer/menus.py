"""The menu bar, the keyboard shortcuts and the status line."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from imgui_bundle import hello_imgui, imgui

from lobelab.formats import images
from lobelab.material import COMPONENTS
from lobelab.render.examples import EXAMPLE_PREFIX, example_scenes
from lobelab.viewer import examples, theme, widgets
from lobelab.viewer.dialogs import draw_question
from lobelab.viewer.layouts import LAYOUTS
from lobelab.viewer.quitting import may_quit
from lobelab.viewer.workbench import Workbench

_CTRL, _SHIFT = imgui.Key.mod_ctrl, imgui.Key.mod_shift  # ImGui reads Cmd for Ctrl on macOS

_MOUSE = (
    ("Drag in a picture", "Move the light"),
    ("Right-drag or Alt-drag", "Orbit"),
    ("Wheel", "Zoom"),
    ("Ctrl-click a slider", "Type a value"),
    ("Drop a file", "Open it; several materials are compared"),
)
_HINT = "Drag in a picture to move the light, right-drag to orbit, scroll to zoom."


@dataclass(frozen=True)
class Action:
    menu: str
    text: str
    run: Callable[[], Any]
    keys: str = ""
    chord: int = 0
    enabled: Callable[[], bool] = lambda: True


class Menus:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._help_open = False
        session, files, key = bench.session, bench.files, imgui.Key
        beside = partial(session.open, beside=True)
        self._actions = [
            Action(
                "File",
                "Open...",
                lambda: files.ask_open("Open", (), session.open),
                "Ctrl+O",
                _CTRL | key.o,
            ),
            Action(
                "File",
                "Open to compare...",
                lambda: files.ask_open("Open", (), beside),
                "Ctrl+Shift+O",
                _CTRL | _SHIFT | key.o,
            ),
            Action("File", "Save scene", self._save, "Ctrl+S", _CTRL | key.s),
            Action(
                "File", "Save scene as...", self._save_as, "Ctrl+Shift+S", _CTRL | _SHIFT | key.s
            ),
            Action("File", "Save material...", self._save_material),
            Action("File", "Save picture...", self._save_picture, "Ctrl+P", _CTRL | key.p),
            Action("File", "Quit", self._quit, "Ctrl+Q", _CTRL | key.q),
            Action(
                "Edit",
                "Undo",
                session.undo,
                "Ctrl+Z",
                _CTRL | key.z,
                lambda: session.history.can_undo,
            ),
            Action(
                "Edit",
                "Redo",
                session.redo,
                "Ctrl+Y",
                _CTRL | key.y,
                lambda: session.history.can_redo,
            ),
            Action("", "Redo", session.redo, "Ctrl+Shift+Z", _CTRL | _SHIFT | key.z),
            *(
                Action(
                    "",
                    f"{name} layout",
                    partial(hello_imgui.switch_layout, name),
                    f"Ctrl+{n + 1}",
                    _CTRL | key._1 + n,
                )
                for n, name in enumerate(LAYOUTS)
            ),
            *(
                Action(
                    "",
                    f"Show {name.title()}",
                    partial(session.set, component=name),
                    f"{n + 1}",
                    key._1 + n,
                )
                for n, name in enumerate(COMPONENTS)
            ),
            Action("Help", "Mouse and keys", self._toggle_help, "F1", key.f1),
        ]

    def draw_bar(self) -> None:
        for menu in ("File", "Edit", "View", "Examples", "Help"):
            if not imgui.begin_menu(menu):
                continue
            for action in self._actions:
                if action.menu == menu and imgui.menu_item_simple(
                    action.text, action.keys, enabled=action.enabled()
                ):
                    action.run()
            if menu == "View":
                _view_menu()
            for name in example_scenes() if menu == "Examples" else ():
                if imgui.menu_item_simple(examples.title(name)):
                    self._bench.session.open(EXAMPLE_PREFIX + name)
                widgets.tooltip(examples.lesson(name))
            imgui.end_menu()
        imgui.dummy((widgets.em(2), 0))
        for number, name in enumerate(LAYOUTS):
            current = name == hello_imgui.current_layout_name()
            imgui.push_style_color(imgui.Col_.text, theme.ACCENT if current else theme.MUTED)
            if imgui.menu_item_simple(name):
                hello_imgui.switch_layout(name)
            imgui.pop_style_color()
            widgets.tooltip(f"The {name} layout (Ctrl+{number + 1})")

    def draw_status(self) -> None:
        session = self._bench.session
        imgui.push_style_color(
            imgui.Col_.text, theme.ERROR if session.message_is_error else theme.MUTED
        )
        imgui.text_unformatted(session.message or _HINT)
        imgui.pop_style_color()
        widgets.tooltip(session.message)

    def draw_windows(self) -> None:
        """Also acts on the shortcuts. A widget that has the keyboard gets them first."""
        if not (self._bench.session.question or self._bench.files.is_open):
            typing = imgui.get_io().want_text_input
            if imgui.is_key_pressed(imgui.Key.escape) and not typing:
                imgui.internal.close_popups_except_modals()  # lists and menus
            for action in self._actions:
                if (
                    action.chord
                    and not (typing and action.chord < _CTRL)
                    and imgui.shortcut(action.chord, imgui.InputFlags_.route_global)
                ):
                    imgui.internal.close_popups_except_modals()
                    action.run()
        if self._bench.session.question:
            draw_question(self._bench.session)
        else:
            self._bench.files.draw()
        if self._help_open:
            self._help()

    def confirm_exit(self) -> bool:
        return may_quit(self._bench, _leave)

    def _quit(self) -> None:
        if self.confirm_exit():
            _leave()

    def _help(self) -> None:
        imgui.set_next_window_pos(
            imgui.get_main_viewport().get_center(), imgui.Cond_.appearing, (0.5, 0.5)
        )
        flags = imgui.WindowFlags_.always_auto_resize | imgui.WindowFlags_.no_docking
        imgui.push_style_color(
            imgui.Col_.window_bg, imgui.get_style_color_vec4(imgui.Col_.popup_bg)
        )
        _, still_open = imgui.begin(
            "Mouse and keys", True, flags | imgui.WindowFlags_.no_saved_settings
        )
        imgui.pop_style_color()
        self._help_open = bool(still_open) and not imgui.is_key_pressed(imgui.Key.escape)
        for keys, meaning in (
            *_MOUSE,
            *((a.keys, a.text.strip(".")) for a in self._actions if a.keys),
        ):
            imgui.text_colored(theme.ACCENT, keys)
            imgui.same_line(widgets.em(12))
            imgui.text_unformatted(meaning)
        imgui.end()

    def _toggle_help(self) -> None:
        self._help_open = not self._help_open

    def _save(self) -> None:
        session = self._bench.session
        if session.path:
            session.save(session.path)
        else:
            self._save_as()

    def _save_as(self) -> None:
        session = self._bench.session
        name = session.path.name if session.path else "scene.toml"
        self._bench.files.ask_save("Save the scene", name, [".toml"], session.save)

    def _save_material(self) -> None:
        session = self._bench.session
        material = session.scene.material
        self._bench.files.ask_save(
            "Save the material", f"{material.name}.toml", [".toml"], session.saving(material.save)
        )

    def _save_picture(self) -> None:
        session = self._bench.session
        preview: Any = self._bench.panels["preview"]
        name = f"{session.scene.material.name}.png"
        self._bench.files.ask_save(
            "Save the picture", name, images.SUFFIXES, session.saving(preview.save_picture)
        )


def _view_menu() -> None:
    docking = hello_imgui.get_runner_params().docking_params
    for label in [window.label for window in docking.dockable_windows if window.can_be_closed]:
        window = docking.dockable_window_of_name(label)
        if imgui.menu_item_simple(label, selected=window.is_visible):
            window.is_visible = window.focus_window_at_next_frame = not window.is_visible
    imgui.separator()
    if imgui.menu_item_simple("Reset this layout"):
        docking.layout_reset = True


def _leave() -> None:
    hello_imgui.get_runner_params().app_shall_exit = True
