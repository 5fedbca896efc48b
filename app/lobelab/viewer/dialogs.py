"""Dialogs inside the window, since Linux has no native ones that are sure to be installed."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from imgui_bundle import ImVec2, imgui

from lobelab.formats.files import is_file
from lobelab.viewer import theme, widgets
from lobelab.viewer.session import Session
from lobelab.viewer.widgets import em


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
    if not begin_dialog(f"{question.title}###Question", em(28)):
        return
    widgets.paragraph(question.text, theme.TEXT)
    imgui.spacing()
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
    then: Callable[[Path], object]
    folder: Path
    saving: bool = False
    suggested: str = ""
    name: str = ""
    entries: list[tuple[bool, str]] | None = None  # whether each is a file, and its name
    problem: str = ""
    confirmed: Path | None = None  # the file that the user has been asked about replacing
    fresh: bool = True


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
        self._request = _Request(title, suffixes, then, self._opened_in)

    def ask_save(
        self, title: str, file: str | Path, suffixes: Sequence[str], then: Callable[[Path], object]
    ) -> None:
        """`file` is a name to suggest, or a whole path. One typed with no suffix gets the first."""
        folder, name = (
            (file.parent, file.name) if isinstance(file, Path) else (self._saved_in, file)
        )
        self._request = _Request(title, suffixes, then, folder, True, name, name)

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
        widgets.paragraph(request.problem, theme.WARNING)
        path = self._accepted(request) if accepted and request.name.strip() else None
        if path or cancelled:
            imgui.close_current_popup()
            self._request = None
        imgui.end_popup()
        if path:
            self._opened_in = path.parent
            if request.saving:
                self._saved_in = path.parent
            request.then(path)

    def _listing(self, request: _Request) -> bool:
        """Returns whether an entry was chosen outright."""
        if request.entries is None:
            request.entries = [(False, ".."), *self._entries(request)]
        chosen, folder = False, None
        imgui.begin_child(
            "entries", (0, -2 * imgui.get_frame_height_with_spacing()), imgui.ChildFlags_.borders
        )
        clipper = imgui.ListClipper()
        clipper.begin(len(request.entries))
        while clipper.step():
            for file, name in request.entries[clipper.display_start : clipper.display_end]:
                text = f"{widgets.FILE if file else widgets.FOLDER}  {name}"
                if imgui.selectable(
                    text, name == request.name, imgui.SelectableFlags_.allow_double_click
                )[0]:
                    if file:
                        request.name, chosen = name, imgui.is_mouse_double_clicked(0)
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
        request.confirmed = None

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
