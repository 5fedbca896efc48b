"""The selected material's snippet, live."""

from typing import Any

from imgui_bundle import imgui
from imgui_bundle import imgui_color_text_edit as text_edit

from lobelab.errors import LobelabError
from lobelab.export import export
from lobelab.formats.files import write_atomic
from lobelab.viewer import theme, widgets
from lobelab.viewer.widgets import em
from lobelab.viewer.workbench import Panel, Workbench


class CodePanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.code = self._error = ""
        self._prefix, self._sampling = "brdf", False
        self._exported: Any = None
        self._view = text_edit.TextEditor()
        self._view.set_language(text_edit.TextEditor.Language.glsl())
        self._view.set_read_only_enabled(True)
        self._view.set_show_whitespaces_enabled(False)
        self._view.set_carets_visible(False)

    def draw(self) -> None:
        self._toolbar()
        self._refresh()
        if self._error:
            widgets.paragraph(self._error, theme.ERROR)
            return
        with theme.code_font():
            self._view.render("snippet")

    def _toolbar(self) -> None:
        imgui.begin_disabled(bool(self._error))
        if imgui.button(f"{widgets.COPY}  Copy###copy"):
            imgui.set_clipboard_text(self.code)
            self.session.tell("Copied the snippet.")
        imgui.same_line()
        if imgui.button("Save..."):
            save = self.session.saving(lambda path: write_atomic(path, self.code.encode()))
            self.bench.files.ask_save("Save the snippet", f"{self._prefix}.glsl", [".glsl"], save)
        imgui.end_disabled()
        widgets.same_line_if_room(em(10))
        imgui.set_next_item_width(em(7))
        _, self._prefix = imgui.input_text("Prefix", self._prefix)
        widgets.same_line_if_room(em(7))
        _, self._sampling = imgui.checkbox("Sampling", self._sampling)
        widgets.tooltip("Add the sampler and its pdf, for a path tracer.")

    def _refresh(self) -> None:
        material = self.session.scene.material
        if (wanted := (material, self._prefix, self._sampling)) == self._exported:
            return
        self._exported = wanted
        try:
            self.code, self._error = (
                export(material, prefix=self._prefix, sampling=self._sampling),
                "",
            )
        except LobelabError as error:
            self._error = str(error)
        else:
            line = self._view.get_first_visible_row()
            self._view.set_text(self.code)
            self._view.scroll_to_line(line, text_edit.TextEditor.Scroll.align_top)
