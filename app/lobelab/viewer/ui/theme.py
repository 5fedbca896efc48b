"""Fonts and colours."""

from collections.abc import Iterator
from contextlib import contextmanager

from imgui_bundle import ImVec4, hello_imgui, imgui

BACKGROUND = ImVec4(0.105, 0.11, 0.125, 1)
ACCENT = ImVec4(0.34, 0.62, 0.92, 1)
GOOD = ImVec4(0.45, 0.8, 0.52, 1)
WARNING = ImVec4(0.95, 0.72, 0.3, 1)
ERROR = ImVec4(1.0, 0.48, 0.44, 1)
TEXT = ImVec4(0.86, 0.894, 0.998, 1)
MUTED = ImVec4(0.58, 0.6, 0.65, 1)

FONT_SIZE = 15  # at 96 dpi

_fonts: dict[str, imgui.ImFont] = {}


def load_fonts() -> None:
    """Sizes are for 96 dpi; Hello ImGui applies the screen's scale, so we must not."""
    hello_imgui.load_font("fonts/Roboto/Roboto-Regular.ttf", FONT_SIZE)
    icons = hello_imgui.FontLoadingParams(merge_to_last_font=True)
    hello_imgui.load_font("fonts/Font_Awesome_6_Free-Solid-900.otf", 13, icons)
    _fonts["code"] = hello_imgui.load_font("fonts/Inconsolata-Medium.ttf", 15)


@contextmanager
def code_font() -> Iterator[None]:
    imgui.push_font(_fonts["code"], 0)
    try:
        yield
    finally:
        imgui.pop_font()


def color_of(text: str) -> ImVec4:
    """From "#rrggbb"."""
    red, green, blue = (channel / 255 for channel in bytes.fromhex(text[1:]))
    return ImVec4(red, green, blue, 1)


def fill_window() -> None:
    """The background of a floating panel; a docked one needs none."""
    canvas, corner = imgui.get_window_draw_list(), imgui.get_window_pos()
    canvas.add_rect_filled(
        corner, corner + imgui.get_window_size(), imgui.get_color_u32(BACKGROUND)
    )


def apply() -> None:
    style, col = imgui.get_style(), imgui.Col_
    imgui.style_colors_dark(style)
    style.window_padding, style.frame_padding = imgui.ImVec2(10, 8), imgui.ImVec2(7, 3)
    style.item_spacing, style.item_inner_spacing = imgui.ImVec2(7, 4), imgui.ImVec2(4, 4)
    style.frame_rounding = style.grab_rounding = style.tab_rounding = style.popup_rounding = 4
    style.window_rounding = style.window_border_size = style.frame_border_size = 0
    style.scrollbar_size, style.grab_min_size, style.separator_text_border_size = 11, 9, 1
    style.docking_separator_size, style.docking_node_has_close_button = 2, False
    style.window_menu_button_position = imgui.Dir.none

    def grey(level: float) -> ImVec4:
        return ImVec4(level, level * 1.04, level * 1.16, 1)

    def blue(level: float) -> ImVec4:
        return ImVec4(ACCENT.x * level, ACCENT.y * level, ACCENT.z * level, 1)

    groups = [
        (TEXT, [col.text]),
        (MUTED, [col.text_disabled]),
        (BACKGROUND, [col.tab_selected, col.tab_dimmed_selected]),
        (grey(0.07), [col.title_bg, col.title_bg_active, col.menu_bar_bg, col.tab, col.tab_dimmed]),
        (grey(0.14), [col.popup_bg, col.table_header_bg]),
        (grey(0.18), [col.frame_bg, col.checkbox_selected_bg]),
        (grey(0.21), [col.button, col.border, col.separator, col.header]),
        (grey(0.26), [col.frame_bg_hovered, col.frame_bg_active, col.tab_hovered]),
        (grey(0.3), [col.button_hovered, col.header_hovered, col.scrollbar_grab]),
        (blue(0.62), [col.button_active, col.header_active, col.slider_grab]),
        (
            ACCENT,
            [col.check_mark, col.slider_grab_active, col.plot_histogram, col.tab_selected_overline],
        ),
        (ImVec4(0, 0, 0, 0), [col.scrollbar_bg, col.tab_dimmed_selected_overline]),
        # The cleared window shows through. Filling it again would double a software renderer's work.
        (ImVec4(0, 0, 0, 0), [col.window_bg, col.docking_empty_bg, col.child_bg]),
        (ImVec4(0, 0, 0, 0.5), [col.modal_window_dim_bg]),
    ]
    for color, slots in groups:
        for slot in slots:
            style.set_color_(slot, color)
