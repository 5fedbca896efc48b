"""Bakes the selected material's lookup tables, in another process, and shows and saves them."""

from pathlib import Path
from typing import Any

import numpy as np
from imgui_bundle import imgui

from lobelab.analysis.baking import approximation, files
from lobelab.analysis.baking.api import MAX_SIZES, bake_table
from lobelab.analysis.baking.lookup import lookup_code
from lobelab.analysis.baking.sweep import usual_parameter
from lobelab.analysis.baking.table import LAYOUTS, BakedTable
from lobelab.formats.files import write_atomic
from lobelab.material import Material, parameters_in
from lobelab.viewer.panels.parts.job_panel import JobPanel
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Workbench
from lobelab.viewer.workers.jobs import Job

_KINDS = {
    "dfg": "The split sum's scale and bias of F0, for image-based lighting.",
    "albedo": "Directional and average albedo, for energy compensation and sheen.",
    "ltc": "Linearly transformed cosines, for area lights.",
}
_SIZES = (16, 32, 64, 128, 256)
_TEXTURE = "texture"


class BakePanel(JobPanel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.kind, self.size, self.layout, self.parameter = "dfg", 64, "lobelab", ""
        self.table: BakedTable | None = None
        self.form, self.code, self.error = _TEXTURE, "", ""
        self.baked: Material | None = None
        self._pictures: list[tuple[str, Any]] = []  # each channel's caption and texture

    def release(self) -> None:
        self.cancel()
        self._drop_pictures()

    def draw(self) -> None:
        material = self.session.scene.material
        if self.job:
            self.draw_progress(self.job)
        else:
            self._controls(material)
        if self.error:
            widgets.paragraph(self.error, theme.ERROR)
        elif self.table:
            self._result(self.table, material)
        elif not self.job:
            widgets.paragraph(_KINDS[self.kind])

    def _controls(self, material: Material) -> None:
        names = [name for name, parameter, _ in parameters_in(material) if parameter.width]
        if self.parameter not in names:
            self.parameter = usual_parameter(material) or next(iter(names), "")
        if self.run_button("Bake"):
            self._start(material)
        self.kind = _choice("kind", self.kind, list(_KINDS), 5.5, _KINDS[self.kind])
        sizes = [f"{size}²" for size in _SIZES if size <= MAX_SIZES[self.kind]]
        self.size = int(_choice("size", f"{self.size}²", sizes, 4.5, "Its texels.")[:-1])
        self.parameter = _choice("parameter", self.parameter, names, 9, "The parameter to vary.")

    def _start(self, material: Material) -> None:
        def finish(job: Job) -> None:
            self.error, self.baked, self.form = job.error, material, _TEXTURE
            self.show(job.result)

        job = Job(bake_table, material, self.kind, self.size, parameter=self.parameter)
        self.run("Baking", job, finish)

    def show(self, table: BakedTable | None) -> None:
        self._drop_pictures()
        if not table:
            self.table = None
            return
        self.layout = self.layout if self.layout in _layouts(table) else "lobelab"
        self.table = table = table.in_layout(self.layout)
        self.code = lookup_code(table)
        if self.form != _TEXTURE:
            language = "hlsl" if self.layout == "unreal" else "glsl"
            self.code = approximation.approximate(table, self.form).code(language)
        for name, channel in zip(table.channels, np.moveaxis(table.values, -1, 0), strict=True):
            if name != "unused":
                low, high = channel.min(), channel.max() + 1e-9
                grey = (255 * (channel[::-1] - low) / (high - low)).round().astype(np.uint8)
                texture = self.bench.device.context.texture(grey.shape, 3, grey.repeat(3).tobytes())
                texture.repeat_x = texture.repeat_y = False
                self._pictures.append(
                    (f"{name}\n{round(low, 2) + 0:.3g} to {round(high, 2) + 0:.3g}", texture)
                )

    def _drop_pictures(self) -> None:
        for _, texture in self._pictures:
            texture.release()
        self._pictures = []

    def _result(self, table: BakedTable, material: Material) -> None:
        imgui.separator()
        if imgui.button("Save..."):
            self._ask_save(table)
        imgui.same_line()
        if imgui.button(f"{widgets.COPY}  Copy the code###copy"):
            imgui.set_clipboard_text(self.code)
            self.session.tell("Copied the code.")
        forms = [_TEXTURE, *approximation.FORMS] if table.kind != "ltc" else [_TEXTURE]
        before = self.layout, self.form
        self.layout = _choice("layout", self.layout, _layouts(table), 6.5, "An engine's layout.")
        self.form = _choice("form", self.form, forms, 7.5, "A texture, or a function in its place.")
        if before != (self.layout, self.form):
            self.show(table)
        imgui.begin_child("result")
        if material != self.baked:
            widgets.paragraph("The material has changed since this was baked.", theme.WARNING)
        for note in table.notes:
            widgets.paragraph(f"It does not suit this table: {note}.", theme.WARNING)
        widgets.paragraph(f"{table.title}, upwards.", theme.TEXT)
        for index, (caption, texture) in enumerate(self._pictures):
            side = em(11 if len(self._pictures) <= 4 else 6.5)
            if index:
                widgets.same_line_if_room(side)
            imgui.begin_group()
            imgui.image(imgui.ImTextureRef(texture.glo), (side, side))
            imgui.text_colored(theme.MUTED, caption)
            imgui.end_group()
        for topic, text in table.errors.items():
            widgets.paragraph(f"{topic[0].upper()}{topic[1:]}: {text}.")
        imgui.separator()
        with theme.code_font():
            widgets.paragraph(self.code, theme.TEXT)
        imgui.end_child()

    def _ask_save(self, table: BakedTable) -> None:
        def save(path: Path) -> None:
            self.code = files.save(table, path).code  # a PNG may need a scale

        def save_code(path: Path) -> None:
            write_atomic(path, self.code.encode())

        is_texture = self.form == _TEXTURE
        suffixes = (
            files.SUFFIXES if is_texture else (".hlsl" if self.layout == "unreal" else ".glsl",)
        )
        then = self.session.saving(save if is_texture else save_code)
        self.bench.files.ask_save("Save the table", table.kind + suffixes[0], suffixes, then)


def _layouts(table: BakedTable) -> list[str]:
    return [name for name in LAYOUTS if (name, table.kind) != ("filament", "ltc")]


def _choice(name: str, value: str, options: list[str], width: float, help_text: str) -> str:
    widgets.same_line_if_room(em(width))
    imgui.set_next_item_width(em(width))
    chosen = widgets.combo(name, value, options)
    widgets.tooltip(help_text)
    return chosen or value
