"""A table's first rows, under a menu for each column."""

from imgui_bundle import imgui

from lobelab.viewer.state.column_form import NAMES, ColumnsForm
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em

_MOST_COLUMNS = 64  # the rest are named in the line of text
_HELP = (
    "As --set columns takes them. Type any other name here, such as 550nm, and add an angle "
    "that is the same in every row like theta_i=30."
)


def draw_columns(form: ColumnsForm) -> None:
    count = min(len(form.names), _MOST_COLUMNS)
    lines = [form.header, *form.preview] if form.header else form.preview
    flags = imgui.TableFlags_.scroll_x | imgui.TableFlags_.borders | imgui.TableFlags_.row_bg
    style = imgui.get_style()
    height = len(lines) * imgui.get_text_line_height() + imgui.get_frame_height()
    height += 2 * style.cell_padding.y * (len(lines) + 1) + style.scrollbar_size + em(0.2)
    if count and imgui.begin_table("rows", count, flags, (0, height)):
        room = imgui.get_content_region_avail().x / count - 2 * style.cell_padding.x - em(0.2)
        for _ in range(count):
            imgui.table_setup_column("", imgui.TableColumnFlags_.width_fixed, max(room, em(6)))
        for index in range(count):
            imgui.table_next_column()
            imgui.set_next_item_width(-0.01)
            name = widgets.combo(
                f"column {index + 1}", form.names[index], list(NAMES), NAMES.__getitem__
            )
            form.names[index] = name or form.names[index]
        for cells in lines:
            imgui.table_next_row()
            for name, cell in zip(form.names[:count], cells, strict=False):
                imgui.table_next_column()
                imgui.begin_disabled(name == "skip")
                imgui.text_unformatted(cell[:80])
                imgui.end_disabled()
        imgui.end_table()
    widgets.label("Columns", _HELP)
    with theme.code_font():
        edited, text = imgui.input_text("##names", form.option)
    if edited:
        form.option = text
    imgui.spacing()
