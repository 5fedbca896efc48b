"""Dialogs inside the window, since Linux has no native ones that are sure to be installed."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from imgui_bundle import ImVec2, imgui

from lobelab.formats.files import is_file
from lobelab.viewer.dialogs.column_table import draw_columns
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em


def begin_dialog(title: str, width: float, height: float = 0) -> bool:
    """A modal popup in the middle of the window, and never larger than it."""
    if not imgui.is_popup_open(title):
        imgui.open_popup(title)
    viewport = imgui.get_main_viewport()
    most = viewport.size - ImVec2(em(1), em(1))
    imgui.set_next_window_pos(viewport.get_center(), pivot=(0.5, 0.5))
    imgui.set_next_window_size((width, height), imgui.Cond_.appearing if height else 0)
    imgui.set_next_window_size_constraints((0, 0), most)
    flags = imgui.WindowFlags_.no_saved_settings | imgui.WindowFlags_.no_move
    return imgui.begin_popup_modal(
        title, None, flags | imgui.WindowFlags_.no_resize * (not height)
    )[0]


def draw_question(session: Session) -> None:
    """Call in each frame, so that it also closes one that was withdrawn."""
    question = session.question
    if question is None:
        if imgui.is_popup_open("###Question") and begin_dialog("###Question", em(28)):
            imgui.close_current_popup()
            imgui.end_popup()
        return
    if not begin_dialog(f"{question.title}###Question", em(48 if question.form else 28)):
        return
    widgets.paragraph(question.text, theme.TEXT)
    imgui.spacing()
    if question.form:
        draw_columns(question.form)
    if question.progress:
        fraction, caption = question.progress()
        imgui.progress_bar(fraction, (-0.01, 0), caption)
        imgui.spacing()
    chosen = None
    for number, (text, answer) in enumerate({**question.answers, question.cancel: tuple}.items()):
        if number:
            widgets.same_line_if_room(imgui.calc_text_size(text).x + em(1))
        if imgui.button(text):
            chosen = answer
    if chosen or imgui.is_key_pressed(imgui.Key.escape):
        imgui.close_current_popup()
        session.question = None
    imgui.end_popup()
    if chosen:
        chosen()


@dataclass
class _Request:
    title: str
    suffixes: Sequence[str]
    then: Callable[[list[Path]], object]
    folder: Path
    saving: bool = False
    suggested: str = ""
    name: str = ""
    entries: list[tuple[bool, str]] | None = None  # whether each is a file, and its name
    problem: str = ""
    confirmed: Path | None = None  # the file that the user has been asked about replacing
    fresh: bool = True
    several: bool = False
    anchor: int = 0  # the entry from which Shift extends the selection

    @property
    def names(self) -> list[str]:
        """Several are each in quotes."""
        if self.several and re.fullmatch(r'\s*("[^"]+"\s*){2,}', self.name):
            return re.findall(r'"([^"]+)"', self.name)
        return [self.name] if self.name else []


class FileChooser:
    """It opens from the folder last used, and saves to the folder last saved to.

    So results do not land among the measurements or images that were opened.
    """

    def __init__(self) -> None:
        self._opened_in = Path.cwd()
        self._saved_in = Path.cwd() if os.access(".", os.W_OK) else Path.home()
        self._request: _Request | None = None

    @property
    def is_open(self) -> bool:
        return self._request is not None

    def ask_open(self, title: str, suffixes: Sequence[str], then: Callable[[Path], object]) -> None:
        """No suffixes lists every file."""
        self._request = _Request(title, suffixes, lambda paths: then(paths[0]), self._opened_in)

    def ask_open_several(self, title: str, then: Callable[[list[Path]], object]) -> None:
        self._request = _Request(title, (), then, self._opened_in, several=True)

    def ask_save(
        self, title: str, file: str | Path, suffixes: Sequence[str], then: Callable[[Path], object]
    ) -> None:
        """`file` is a name to suggest, or a whole path. One typed with no suffix gets the first."""
        folder, name = (
            (file.parent, file.name) if isinstance(file, Path) else (self._saved_in, file)
        )
        self._request = _Request(
            title, suffixes, lambda paths: then(paths[0]), folder, True, name, name
        )

    def draw(self) -> None:
        if (request := self._request) is None:
            return
        if not begin_dialog(f"{request.title}###File", em(38), em(28)):
            return
        widgets.paragraph(str(request.folder))
        accepted = self._listing(request)
        if request.fresh:
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-0.01)
        flags = imgui.InputTextFlags_.enter_returns_true | imgui.InputTextFlags_.auto_select_all
        entered, request.name = imgui.input_text_with_hint(
            "##name", "A name or a path", request.name, flags
        )
        request.fresh = False
        if imgui.is_item_edited():
            request.confirmed, request.problem = None, ""

        verb = "Replace" if request.confirmed else "Save" if request.saving else "Open"
        accepted |= imgui.button(f"{verb}###accept", (em(6), 0)) | entered
        imgui.same_line()
        cancelled = imgui.button("Cancel", (em(6), 0)) or imgui.is_key_pressed(imgui.Key.escape)
        imgui.same_line()
        if request.several and not request.problem:
            widgets.line(widgets.elided("Ctrl-click or Shift-click selects several."))
        else:
            widgets.paragraph(request.problem, theme.WARNING)
        paths = self._all_accepted(request) if accepted and request.name.strip() else []
        if paths or cancelled:
            imgui.close_current_popup()
            self._request = None
        imgui.end_popup()
        if paths:
            self._opened_in = paths[0].parent
            if request.saving:
                self._saved_in = paths[0].parent
            request.then(paths)

    def _listing(self, request: _Request) -> bool:
        """Returns whether an entry was chosen outright."""
        if request.entries is None:
            request.entries = [(False, ".."), *self._entries(request)]
        chosen, folder, selected = False, None, request.names
        imgui.begin_child(
            "entries", (0, -2 * imgui.get_frame_height_with_spacing()), imgui.ChildFlags_.borders
        )
        clipper = imgui.ListClipper()
        clipper.begin(len(request.entries))
        while clipper.step():
            for index in range(clipper.display_start, clipper.display_end):
                file, name = request.entries[index]
                text = f"{widgets.FILE if file else widgets.FOLDER}  {name}"
                if imgui.selectable(
                    text, name in selected, imgui.SelectableFlags_.allow_double_click
                )[0]:
                    if file:
                        chosen = _select(request, request.entries, index)
                    elif not imgui.is_mouse_double_clicked(0):
                        folder = request.folder / name
        imgui.end_child()
        if folder:
            self._enter(request, folder)
        return chosen

    def _entries(self, request: _Request) -> list[tuple[bool, str]]:
        try:
            with os.scandir(request.folder) as listing:
                found = [(not entry.is_dir(), entry.name) for entry in listing]
        except OSError as error:
            request.problem = f"Cannot list this folder: {error.strerror}."
            return []
        wanted = tuple(request.suffixes) or ""
        return sorted(
            (
                (file, name)
                for file, name in found
                if name.isprintable()
                and name[0] != "."
                and (not file or name.lower().endswith(wanted))
            ),
            key=lambda entry: (entry[0], entry[1].lower()),
        )

    def _enter(self, request: _Request, folder: Path) -> None:
        request.folder, request.entries, request.problem = folder.resolve(), None, ""
        request.confirmed, request.anchor = None, 0

    def _all_accepted(self, request: _Request) -> list[Path]:
        if len(request.names) < 2:
            return [path] if (path := self._accepted(request)) else []
        paths = [request.folder / name for name in request.names]
        if missing := [path.name for path in paths if not is_file(path)]:
            request.problem, request.fresh = f"There is no file {missing[0]}.", True
        return [] if missing else paths

    def _accepted(self, request: _Request) -> Path | None:
        path = request.folder / os.path.expanduser(request.name.strip().strip("\"'"))  # noqa: PTH111
        request.fresh = True  # so that typing can go on
        if os.path.isdir(path):  # noqa: PTH112
            self._enter(request, path)
            request.name = request.suggested
        elif not request.saving:
            if is_file(path):
                return path
            request.problem = "There is no such file."
        else:
            if path.suffix.lower() not in request.suffixes:
                path = path.with_name(path.name + request.suffixes[0])
            if not is_file(path) or request.confirmed == path:
                return path
            request.confirmed, request.problem = path, f"{path.name} exists. Replace it?"
        return None


def _select(request: _Request, entries: list[tuple[bool, str]], index: int) -> bool:
    """For a click on a file. Returns whether that chose it outright."""
    io, name = imgui.get_io(), entries[index][1]
    request.problem = "" if request.several else request.problem
    if request.several and io.key_shift:
        low, high = sorted((request.anchor or index, index))
        names = [each for file, each in entries[low : high + 1] if file]
    elif request.several and io.key_ctrl:
        wanted = set(request.names) ^ {name}
        names, request.anchor = [each for file, each in entries if file and each in wanted], index
    else:
        request.name, request.anchor = name, index
        return imgui.is_mouse_double_clicked(0)
    request.name = " ".join(f'"{each}"' for each in names) if len(names) > 1 else "".join(names)
    return False
