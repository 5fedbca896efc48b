"""The selected material's snippet, live."""

import time
from pathlib import Path
from typing import Any

from imgui_bundle import imgui
from imgui_bundle import imgui_color_text_edit as text_edit

from lobelab.errors import LobelabError
from lobelab.export import TARGETS, cost, example_page, export
from lobelab.export.map_files import copy_maps
from lobelab.formats.files import write_atomic
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

# While a slider is held, exporting takes at most this share of the time.
_SHARE = 0.05
_MODULE = "material"  # the file that the example page imports


class CodePanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.code = self.error = self.cost = ""
        self.target, self.prefix = "glsl", "brdf"
        self.sampling = self.constants = self.ibl = self.page = False
        self._exported: Any = None
        self._costed: Any = None
        self._due = 0.0
        self._view = text_edit.TextEditor()
        self._view.set_read_only_enabled(True)
        self._view.set_show_whitespaces_enabled(False)
        self._view.set_carets_visible(False)

    def draw(self) -> None:
        self._toolbar()
        self._refresh()
        if self.error:
            widgets.paragraph(self.error, theme.ERROR)
            return
        widgets.caution(self.bench.lag())
        widgets.paragraph(f"One evaluation: {self.cost or 'no operations'}.", theme.MUTED)
        widgets.tooltip("Scalar operations on the longest path, before a compiler removes any.")
        with theme.code_font():
            self._view.render("snippet")

    @property
    def _shows_page(self) -> bool:
        return self.page and self.target == "threejs"

    @property
    def _offers_ibl(self) -> bool:
        """The engines that can have it always do."""
        return bool(TARGETS[self.target].ibl_entry) and not TARGETS[self.target].engine

    def _toolbar(self) -> None:
        imgui.begin_disabled(bool(self.error))
        if imgui.button(f"{widgets.COPY}  Copy###copy"):
            imgui.set_clipboard_text(self.code)
            self.session.tell("Copied the snippet.")
        imgui.same_line()
        if imgui.button("Save..."):
            self._ask_save()
        imgui.end_disabled()
        widgets.same_line_if_room(em(7))
        imgui.set_next_item_width(em(7))
        chosen = widgets.combo("target", self.target, list(TARGETS), lambda t: TARGETS[t].about)
        self.target = chosen or self.target
        widgets.tooltip(TARGETS[self.target].about)
        widgets.same_line_if_room(em(9))
        imgui.align_text_to_frame_padding()
        imgui.text_unformatted("Prefix")
        imgui.same_line()
        imgui.set_next_item_width(em(6))
        _, self.prefix = imgui.input_text("###Prefix", self.prefix)
        widgets.tooltip("Starts every name, so that several snippets can share a shader.")
        self.sampling = _option("Sampling", self.sampling, "Add the sampler and its pdf.")
        self.constants = _option(
            "Constants", self.constants, "Fix the values: no parameter struct, and no uniforms."
        )
        if self._offers_ibl:
            help_text = "Add image-based lighting, which calls your own prefiltered lookup."
            self.ibl = _option("IBL", self.ibl, help_text)
        if self.target == "threejs":
            self.page = _option("Page", self.page, f"An example page that imports {_MODULE}.js.")

    def _ask_save(self) -> None:
        suffix = ".html" if self._shows_page else TARGETS[self.target].suffix
        stem = _MODULE if self.target == "threejs" else self.prefix

        def save(path: Path) -> None:
            with self.session.reporting():
                write_atomic(path, self.code.encode())
                material, target = self.session.scene.material, TARGETS[self.target]
                copied = "" if self._shows_page else copy_maps(material, target, path)
                self.session.tell(f"Saved {path}. {copied}".strip())

        self.bench.files.ask_save("Save the code", stem + suffix, [suffix], save)

    def _refresh(self) -> None:
        material = self.session.scene.material
        settings = (
            self.target,
            self.prefix,
            self.sampling,
            self.constants,
            self.ibl,
            self._shows_page,
        )
        if (wanted := (material, material.name, settings)) == self._exported:
            return
        start = time.perf_counter()
        if start < self._due and imgui.is_any_item_active():
            self.session.busy = True
            return
        self._exported = wanted
        try:
            self.code, self.error = self._text(), ""
            if material.variant != self._costed:
                self.cost, self._costed = str(cost(material).functions["eval"]), material.variant
        except LobelabError as error:
            self.code, self.error = "", str(error)
        else:
            self._show()
        self._due = start + (time.perf_counter() - start) / _SHARE

    def _text(self) -> str:
        material = self.session.scene.material
        if self._shows_page:
            return example_page(f"{_MODULE}.js", material.name)
        return export(
            material,
            self.target,
            self.prefix,
            sampling=self.sampling,
            constants=self.constants,
            ibl=self.ibl and self._offers_ibl,
        )

    def _show(self) -> None:
        languages = text_edit.TextEditor.Language
        line = self._view.get_first_visible_row()
        self._view.set_language(
            languages.hlsl() if self.target in ("hlsl", "metal") else languages.glsl()
        )
        self._view.set_text(self.code)
        self._view.scroll_to_line(line, text_edit.TextEditor.Scroll.align_top)


def _option(name: str, value: bool, help_text: str) -> bool:
    widgets.same_line_if_room(imgui.calc_text_size(name).x + em(2.2))
    _, value = imgui.checkbox(name, value)
    widgets.tooltip(help_text)
    return value
