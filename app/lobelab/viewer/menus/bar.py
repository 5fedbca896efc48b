"""The menu bar, the keyboard shortcuts and the status line."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from imgui_bundle import hello_imgui, imgui

from lobelab.material import COMPONENTS, FIBRE_LOBES
from lobelab.viewer import layouts
from lobelab.viewer.dialogs.long_reader import LongReader
from lobelab.viewer.dialogs.material_exporter import MaterialExporter
from lobelab.viewer.dialogs.modal import draw_question
from lobelab.viewer.layouts import LAYOUTS
from lobelab.viewer.menus import examples, saving
from lobelab.viewer.menus.quitting import may_quit
from lobelab.viewer.state import recent
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.keyboard import Shortcuts
from lobelab.viewer.workbench import Workbench

_MOUSE = (
    ("Drag in a picture", "Move the light"),
    ("Right-drag or Alt-drag", "Orbit"),
    ("Wheel", "Zoom"),
    ("P over a picture", "Pin the Probe panel's spot"),
    ("Ctrl-click a slider", "Type a value"),
    ("Drop a file", "Open it; several materials are compared"),
)
_HINT = "Drag in a picture to move the light, right-drag to orbit, scroll to zoom."


@dataclass(frozen=True)
class Action:
    menu: str
    text: str
    keys: str
    run: Callable[[], Any]
    enabled: Callable[[], bool] = lambda: True
    label: Callable[[], str] | None = None  # in the menu, where it can say more than the text


class Menus:
    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        self._help_open = False
        self._recent: list[recent.KeptSession] | None = None  # while their menu is open
        self._shortcuts = Shortcuts()
        self._long_reader = LongReader(bench.session)
        self._exporter = MaterialExporter(bench.session, bench.files)
        session, ask_open = bench.session, partial(bench.files.ask_open_several, "Open")
        beside = partial(session.open_all, beside=True)
        save, save_label = partial(saving.save, bench), partial(saving.save_label, bench)
        self._actions = [
            Action("File", "Browse materials...", "Ctrl+B", bench.browser.open),
            Action("File", "Open...", "Ctrl+O", partial(ask_open, session.open_all)),
            Action("File", "Open to compare...", "Ctrl+Shift+O", partial(ask_open, beside)),
            Action(
                "File", "Save the edited shader, or the scene", "Ctrl+S", save, label=save_label
            ),
            Action(
                "File", "Save scene as...", "Ctrl+Shift+S", partial(saving.save_scene_as, bench)
            ),
            Action("File", "Save material...", "", partial(saving.save_material, bench)),
            Action("File", "Export material file...", "", self._exporter.ask),
            Action("File", "Save picture...", "Ctrl+P", bench.picture_saver.ask),
            Action("File", "Quit", "Ctrl+Q", self._quit),
            Action("Edit", "Undo", "Ctrl+Z", session.undo, lambda: session.history.can_undo),
            Action("Edit", "Redo", "Ctrl+Y", session.redo, lambda: session.history.can_redo),
            Action("", "Redo", "Ctrl+Shift+Z", session.redo),
            *(
                Action("", f"{name} layout", f"Ctrl+{n}", partial(hello_imgui.switch_layout, name))
                for n, name in enumerate(LAYOUTS, 1)
            ),
            *(
                Action("", f"Show {name.title()}", f"{n}", partial(session.set, component=name))
                for n, name in enumerate(COMPONENTS, 1)
                if name not in FIBRE_LOBES
            ),
            Action("Help", "Mouse and keys", "F1", self._toggle_help),
        ]

    def draw_bar(self) -> None:
        listed, self._recent = self._recent, None
        for menu in ("File", "Edit", "View", "Examples", "Help"):
            if not imgui.begin_menu(menu):
                continue
            for action in (action for action in self._actions if action.menu == menu):
                text = action.label() if action.label else action.text
                if imgui.menu_item_simple(text, action.keys, enabled=action.enabled()):
                    action.run()
                if action.text == "Open to compare...":
                    self._recent_menu(listed)
            if menu == "View":
                _view_menu()
            if menu == "Examples":
                examples.draw_menu(self._bench.session)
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
        color = theme.ERROR if session.message_is_error else theme.MUTED
        widgets.line(
            session.message or _HINT, theme.WARNING if session.message_is_warning else color
        )
        widgets.tooltip(session.message)

    def draw_windows(self) -> None:
        """Also acts on the shortcuts."""
        self._shortcuts.update()
        self._exporter.poll()
        self._long_reader.poll()
        session = self._bench.session
        covered = bool(session.question or session.entry_choices or self._bench.files.is_open)
        browsing = self._bench.browser.dialog is not None
        self._bench.browser.draw(covered)
        browsing |= self._bench.picture_saver.is_open
        self._bench.picture_saver.draw(covered)
        if not (covered or browsing):
            if imgui.is_key_pressed(imgui.Key.escape) and not imgui.get_io().want_text_input:
                imgui.internal.close_popups_except_modals()  # lists and menus
            for action in self._actions:
                if action.keys and self._shortcuts.pressed(action.keys):
                    imgui.internal.close_popups_except_modals()
                    action.run()
        if then := session.wanted_save:
            session.wanted_save = None
            saving.save_scene_as(self._bench, then)
        asking = session.question is not None or (browsing and not covered)
        draw_question(session)
        if not asking:  # or the Esc that closed the question would close the chooser too
            if session.entry_choices and not self._bench.files.is_open:
                from lobelab.viewer.menus.entry_dialog import (
                    draw_entry_dialog,  # most runs do without
                )

                draw_entry_dialog(self._bench)
            else:
                self._bench.files.draw()
        if self._help_open:
            self._help()

    def confirm_exit(self) -> bool:
        return may_quit(self._bench, _leave)

    def _recent_menu(self, listed: list[recent.KeptSession] | None) -> None:
        if not imgui.begin_menu("Recent sessions"):
            return
        session = self._bench.session
        if listed is None:
            present = recent.session_bytes(session.scene, session.file)
            listed = [kept for kept in recent.recent_sessions() if kept.content != present]
        self._recent = listed
        for number, kept in enumerate(listed):
            title = f"{kept.title.replace('##', '#')}{' *' * kept.unsaved}###session{number}"
            if imgui.menu_item_simple(title, kept.when):
                session.open_session(kept)
            state = "It has unsaved edits." if kept.unsaved else "It has no unsaved edits."
            widgets.tooltip(f"{kept.file or 'Untitled'}\n{', '.join(kept.materials)}\n{state}")
        if not listed:
            widgets.line("There are no others yet.")
        imgui.end_menu()

    def _quit(self) -> None:
        if self.confirm_exit():
            _leave()

    def _help(self) -> None:
        imgui.set_next_window_pos(
            imgui.get_main_viewport().get_center(), imgui.Cond_.appearing, (0.5, 0.5)
        )
        imgui.set_next_window_size_constraints((0, 0), imgui.get_main_viewport().size)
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


def _view_menu() -> None:
    docking = hello_imgui.get_runner_params().docking_params
    for label in [window.label for window in docking.dockable_windows if window.can_be_closed]:
        window = docking.dockable_window_of_name(label)
        if imgui.menu_item_simple(label, selected=window.is_visible):
            window.is_visible = window.focus_window_at_next_frame = not window.is_visible
    imgui.separator()
    if imgui.menu_item_simple("Reset this layout"):
        layouts.reset(docking)


def _leave() -> None:
    hello_imgui.get_runner_params().app_shall_exit = True
