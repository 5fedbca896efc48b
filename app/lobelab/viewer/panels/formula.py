"""The selected material's formula, for its present terms."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

from imgui_bundle import imgui

from lobelab.analysis.formulas.declared import Formula
from lobelab.analysis.formulas.sheet import NOTATION, Section, Sheet, formula
from lobelab.catalog.parameters import format_value
from lobelab.catalog.source import Source
from lobelab.material import Material, parameters_in
from lobelab.viewer.maths.colors import TERM_COLORS
from lobelab.viewer.maths.typesetter import Typesetter
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_COLUMN_WIDTH = 20  # at least, in font heights
_ONLY_MODELS = "Only a model in Lobelab's own format declares a formula; `lobelab new` starts one."
_HOW_TO_DECLARE = (
    "This shader declares no formula. To see one here, add comments to its file such as\n"
    r"// @formula $f = \frac{\rho}{\pi}$"
    "\n"
    r"// @symbols $\rho$ albedo"
)


class FormulaBlock(NamedTuple):
    draw: Callable[[], None]
    lines: float  # about how high it is
    is_heading: bool = False


class FormulaPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.typesetter = Typesetter(bench.device)
        self.sheet = Sheet(())
        self._material: Material | None = None

    def draw(self) -> None:
        if (material := self.session.scene.material) is not self._material:
            self._material, self.sheet = material, formula(material)
        self.typesetter.begin_frame()
        for problem in self.sheet.problems:
            widgets.caution(problem)
        if self.sheet.tex:
            _in_columns(list(self._blocks(material)))
        else:
            widgets.paragraph(_why_none(material.source))
        self.session.busy |= self.typesetter.busy

    def release(self) -> None:
        self.typesetter.release()

    def _blocks(self, material: Material) -> Iterator[FormulaBlock]:
        """For a model with terms, its first line and theirs come before the details of any."""
        for _, group in groupby(self.sheet.sections, lambda section: section.scope):
            model, *terms = sections = list(group)
            yield FormulaBlock(partial(_heading, model.title), 1.5, is_heading=True)
            if not model.formulas:
                yield FormulaBlock(partial(widgets.paragraph, _why_none(model.source)), 3)
            for section in sections:
                term = section.source.name * (section is not model)
                yield from (self._block(each, term) for each in section.formulas[:1])
            for section in sections:
                if section.symbols:
                    yield FormulaBlock(
                        partial(self._symbols, material, section), len(section.symbols) / 3
                    )
            for section in sections:
                if terms and section.formulas[1:]:
                    title = section.title if section is not model else "where"
                    yield FormulaBlock(
                        partial(_heading, title, section.letter), 1.5, is_heading=True
                    )
                yield from map(self._block, section.formulas[1:])
        yield FormulaBlock(self._footer, 6, is_heading=True)

    def _block(self, each: Formula, term: str = "") -> FormulaBlock:
        lines = 1.4 + 1.8 * (r"\frac" in each.tex) + len(each.note) / 45
        return FormulaBlock(partial(self._formula, each, term), lines)

    def _formula(self, each: Formula, term: str) -> None:
        """`term` is the option that brought it, as the Material panel names it."""
        self.typesetter.draw(each.row, TERM_COLORS.get(each.name, theme.TEXT))
        if term:
            lift = max(imgui.get_item_rect_size().y - em(1.25), 0) / 2
            imgui.same_line(0, em(1))
            if (spare := imgui.get_content_region_avail().x - imgui.calc_text_size(term).x) >= 0:
                imgui.set_cursor_pos(
                    imgui.get_cursor_pos() + imgui.ImVec2(min(spare, em(0.5)), lift)
                )
            else:
                imgui.new_line()
            widgets.line(term, theme.ACCENT)
        if each.note:
            imgui.indent(em(0.8))
            widgets.paragraph(each.note)
            imgui.unindent(em(0.8))
            imgui.spacing()

    def _symbols(self, material: Material, section: Section) -> None:
        """Each with the name of its slider."""
        for number, symbol in enumerate(section.symbols):
            name = section.scope + symbol.parameter
            self.typesetter.labelled(symbol.row, name, (theme.TEXT, theme.ACCENT), bool(number))
            if imgui.is_item_hovered():
                for full_name, parameter, value in parameters_in(material):
                    if full_name == name:
                        widgets.tooltip(f"{name} = {format_value(value)}\n{parameter.help}".strip())

    def _footer(self) -> None:
        imgui.separator_text("Notation")
        widgets.paragraph(NOTATION)
        if imgui.button(f"{widgets.COPY}  Copy as TeX###copy"):
            imgui.set_clipboard_text("\n".join(self.sheet.tex))
            self.session.tell("Copied the formulas, one on each line.")


def _why_none(source: Source) -> str:
    if source.tables:
        return "A measurement has a table, and no formula."
    return _HOW_TO_DECLARE if source.code is None else _ONLY_MODELS


def _heading(title: str, letter: str = "") -> None:
    imgui.push_style_color(imgui.Col_.text, TERM_COLORS.get(letter, theme.TEXT))
    imgui.separator_text(title.replace("##", "#"))
    imgui.pop_style_color()


def _in_columns(blocks: list[FormulaBlock]) -> None:
    """As many as fit, of about equal height. They break before a heading where they can.

    The first, which has the main lines, ends sooner if it would run out of sight.
    """
    count = min(max(int(imgui.get_content_region_avail().x / em(_COLUMN_WIDTH)), 1), 4)
    if count == 1:
        for block in blocks:
            block.draw()
        return
    if not imgui.begin_table("columns", count, imgui.TableFlags_.sizing_stretch_same):
        return
    imgui.table_next_column()
    left, filled, after_heading = sum(block.lines for block in blocks), 0.0, True
    for block in blocks:
        share = (left + filled) / count * (0.7 if block.is_heading else 1.15)
        is_cut = imgui.get_cursor_pos_y() + em(block.lines) > imgui.get_window_height()
        is_full = filled >= share or (is_cut and imgui.table_get_column_index() == 0)
        if count > 1 and is_full and not after_heading:
            imgui.table_next_column()
            count, filled = count - 1, 0
        block.draw()
        left, filled, after_heading = left - block.lines, filled + block.lines, block.is_heading
    imgui.end_table()
