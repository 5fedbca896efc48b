"""File > Save picture: its options, and its progress."""

from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from imgui_bundle import imgui

from lobelab.errors import LobelabError
from lobelab.formats import documents, images
from lobelab.formats.files import make_folder
from lobelab.gpu.device import Device
from lobelab.paths import settings_folder
from lobelab.render.scene import MAX_SAMPLES, MAX_SIDE, View
from lobelab.render.still import Still, StillOptions
from lobelab.viewer.dialogs.modal import FileChooser, begin_dialog
from lobelab.viewer.state.questions import Question
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em

_SIZES = ((512, 512), (1024, 1024), (2048, 2048), (1920, 1080), (3840, 2160))
_ALPHA = "Transparent where there is no surface. The environment still lights and reflects."


class PictureSaver:
    def __init__(self, session: Session, device: Device, files: FileChooser) -> None:
        self._session, self._device, self._files = session, device, files
        self.options = StillOptions()
        self.is_open = False
        self.shown_size: tuple[int, int] | None = None  # of a picture in the window
        self.still: Still | None = None
        self._question: Question | None = None  # while it is the one on the screen

    def ask(self) -> None:
        self.options, self.is_open = _remembered() or self.options, self.still is None

    def start(self, path: Path) -> None:
        with self._session.reporting():
            self.still = Still(self._device, self._session.drawable(), path, self.options)
            _remember(self.options)
            self._show_progress(self.still, may_hurry=True)

    def draw(self, covered: bool) -> None:
        """Call in each frame. While another dialog has `covered` the window, this one waits."""
        if self.still:
            self._work(self.still)
        elif self.is_open and not covered and begin_dialog("Save a picture###Picture", em(27)):
            self._dialog()
            imgui.end_popup()

    def release(self) -> None:
        if self.still:
            self.still.release()
        if self._session.question is self._question:
            self._session.question = None
        self.still = self._question = None

    def _dialog(self) -> None:
        self._edit_options()
        scene, problem, summary = self._session.scene, "", ""
        try:
            count = sum(map(len, self.options.tiles_of(scene)))
            summary = f"A sheet of {count} pictures, each of that size. " * (count > 1)
        except LobelabError as error:
            problem = f"{str(error).capitalize()}."
        imgui.spacing()
        note = f"{summary}A .png file looks as in the window, and an .exr holds the radiance."
        widgets.paragraph(problem or note, theme.WARNING if problem else theme.MUTED)
        imgui.spacing()
        imgui.begin_disabled(bool(problem))
        accepted = imgui.button("Save...", (em(6), 0))
        imgui.end_disabled()
        imgui.same_line()
        has_keys = imgui.is_window_focused() and not imgui.get_io().want_text_input
        accepted |= has_keys and not problem and imgui.is_key_pressed(imgui.Key.enter, False)
        escaped = has_keys and imgui.is_key_pressed(imgui.Key.escape)
        if imgui.button("Cancel", (em(6), 0)) or escaped or accepted:
            imgui.close_current_popup()
            self.is_open = False
        if accepted:
            name = f"{scene.material.name}.png"
            self._files.ask_save("Save the picture", name, images.SUFFIXES, self.start)

    def _edit_options(self) -> None:
        options, views = self.options, self._session.scene.views
        changes: dict[str, Any] = {}
        names = ["all", *(f"{n + 1}: {_name_of(view)}" for n, view in enumerate(views))]
        if options.view is not None and options.view >= len(views):
            options = replace(options, view=None)
        widgets.label("View")
        if name := widgets.combo(
            "view", names[0 if options.view is None else options.view + 1], names
        ):
            changes["view"] = names.index(name) - 1 if name != "all" else None

        widgets.label("Size", f"Width and height, up to {MAX_SIDE}.", buttons=1)
        edited, size = imgui.input_int2("##size", list(options.size))
        if edited:
            changes["size"] = tuple(min(max(side, 1), MAX_SIDE) for side in size)
        if widgets.icon_button(widgets.MENU, "sizes", "Common sizes."):
            imgui.open_popup("sizes")
        if imgui.begin_popup("sizes"):
            for width, height in dict.fromkeys(filter(None, (self.shown_size, *_SIZES))):
                remark = ", as in the window" * ((width, height) == self.shown_size)
                if imgui.menu_item_simple(f"{width} × {height}{remark}"):
                    changes["size"] = (width, height)
            imgui.end_popup()

        widgets.label("Samples", "In each pixel. Four times as many halve the noise, or better.")
        edited, samples = imgui.input_int("##samples", options.samples, 0)
        if edited:
            changes["samples"] = min(max(samples, 1), MAX_SAMPLES)
        widgets.label("Alpha", _ALPHA)
        changes["alpha"] = imgui.checkbox("Transparent background", options.alpha)[1]
        widgets.tooltip(_ALPHA)
        if options.alpha and self._session.scene.ground:
            widgets.label("")
            changes["keep_ground"] = imgui.checkbox("Keep the ground", options.keep_ground)[1]
        self.options = replace(options, **changes)

    def _work(self, still: Still) -> None:
        session = self._session
        session.busy = True
        if session.question is None and self._question:
            self.release()
            session.tell(f"Cancelled: {still.path.name} is not written.")
            return
        if session.question is None:  # another question had come between
            self._show_progress(still, may_hurry=True)
        elif session.question is not self._question:
            self._question = None
            return
        try:
            still.work()
        except LobelabError as error:
            self.release()
            session.tell(f"{still.path.name} is not saved: {error}", error=True)
        if still.done:
            self.release()
            fewer = still.samples < self.options.samples
            saved = f"Saved {still.path}" + f", unfinished, at {still.samples} samples" * fewer
            session.tell(f"{saved}.")
            if session.assets.problems or session.material_errors:
                session.warn(f"{saved}, but a file of the scene does not load.")

    def _show_progress(self, still: Still, may_hurry: bool) -> None:
        def progress() -> tuple[float, str]:
            return still.progress, "Writing..." if still.is_encoding else f"{still.progress:.0%}"

        def hurry() -> None:
            still.hurry()
            self._show_progress(still, may_hurry=False)

        width, height = self.options.size
        text = f"Rendering {still.path.name} at {width} × {height}, with {still.samples} samples."
        answers = {"Save it now, with its noise": hurry} if may_hurry else {}
        question = partial(Question, "Save the picture", progress=progress)
        text = text if may_hurry else f"Finishing {still.path.name}."
        self._session.question = self._question = question(text, answers)


def _name_of(view: View) -> str:
    return view.shape.stem if isinstance(view.shape, Path) else view.shape


def _options_file() -> Path:
    return settings_folder() / "picture.toml"


def _remembered() -> StillOptions | None:
    """A missing or damaged file only costs the last choices."""
    with suppress(LobelabError, TypeError):
        return StillOptions(**documents.read_document(_options_file()))
    return None


def _remember(options: StillOptions) -> None:
    table = {name: value for name, value in asdict(options).items() if value is not None}
    with suppress(LobelabError):
        make_folder(settings_folder())
        documents.write_document(_options_file(), table)
