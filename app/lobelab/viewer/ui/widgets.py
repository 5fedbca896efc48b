"""The rows that panels are made of. A function that edits returns the new value, or None."""

import math
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from imgui_bundle import ImVec4, imgui

from lobelab.formats.images import linear_to_srgb, srgb_to_linear
from lobelab.viewer.ui import theme

# Font Awesome's code points.
RESET, LINKED, UNLINKED = "\uf0e2", "\uf0c1", "\uf127"
SHOWN, HIDDEN, SOLO, REMOVE, ADD = "\uf06e", "\uf070", "\uf140", "\uf00d", "\uf067"
YES, CAUTION, FOLDER, FILE, COPY = "\uf00c", "\uf071", "\uf07b", "\uf15b", "\uf0c5"
SAVE, OPTIONS, MENU = "\uf0c7", "\uf1de", "\uf0d7"

_QUIET_SECONDS = 5  # before the tooltip of a widget that was just used comes back
_CLEAR = ImVec4(0, 0, 0, 0)
_SLIDER_LOOK = (
    imgui.Col_.text,
    imgui.Col_.frame_bg,
    imgui.Col_.frame_bg_hovered,
    imgui.Col_.frame_bg_active,
    imgui.Col_.slider_grab,
    imgui.Col_.slider_grab_active,
)


def em(count: float = 1) -> float:
    """A length in font heights, which follows the screen's scale."""
    return count * imgui.get_font_size()


def tooltip(text: str) -> None:
    """For the last item. There is none during a drag or just after it, when the picture matters."""
    if text and imgui.is_item_hovered(imgui.HoveredFlags_.for_tooltip) and _may_interrupt():
        if not imgui.begin_tooltip():
            return
        imgui.push_text_wrap_pos(em(24))
        line(text, theme.TEXT)
        imgui.pop_text_wrap_pos()
        imgui.end_tooltip()


def _may_interrupt() -> bool:
    was_used = imgui.get_item_id() == imgui.get_current_context().last_active_id != 0
    rested = imgui.get_time() - float(imgui.get_io().mouse_released_time[0]) > _QUIET_SECONDS
    return not imgui.is_any_mouse_down() and (rested or not was_used)


def line(text: str, color: ImVec4 = theme.MUTED) -> None:
    """Users' own text is safe here: it is never taken for a format string."""
    imgui.push_style_color(imgui.Col_.text, color)
    imgui.text_unformatted(text.encode(errors="replace").decode())  # a path may not be UTF-8
    imgui.pop_style_color()


def paragraph(text: str, color: ImVec4 = theme.MUTED) -> None:
    """The same, wrapped."""
    imgui.push_text_wrap_pos(0)
    line(text, color)
    imgui.pop_text_wrap_pos()


def elided(text: str, width: float | None = None) -> str:
    """On one line, and cut to a width, or else to fit a widget that fills the row."""
    text = " ".join(text.split())
    room = imgui.get_content_region_avail().x - em(0.6) if width is None else width
    if imgui.calc_text_size(text).x <= room:
        return text
    fits = bisect_right(
        range(len(text)), room, key=lambda n: imgui.calc_text_size(text[:n] + "...").x
    )
    return f"{text[: max(fits - 1, 0)]}..."


def caution(text: str) -> None:
    """Nothing, if there is no text."""
    if text:
        paragraph(f"{CAUTION}  {text}", theme.WARNING)


def label(text: str, help_text: str = "", buttons: int = 0) -> None:
    """Start a row. The next widget fills it, but for room for some icon buttons."""
    start = imgui.get_cursor_pos_x()
    column = min(em(7), 0.36 * imgui.get_content_region_avail().x)
    imgui.align_text_to_frame_padding()
    imgui.text_unformatted(text)
    tooltip(help_text)
    if imgui.calc_text_size(text).x < column - em(0.2):  # a long one keeps a line to itself
        imgui.same_line()
    imgui.set_cursor_pos_x(start + column)
    imgui.set_next_item_width(-max(buttons * icon_width(), 0.01))


def icon_width() -> float:
    return imgui.get_frame_height() + imgui.get_style().item_inner_spacing.x


def icon_button(
    icon: str, name: str, help_text: str, lit: bool = True, inline: bool = True
) -> bool:
    if inline:
        imgui.same_line(0, imgui.get_style().item_inner_spacing.x)
    imgui.push_style_color(imgui.Col_.button, ImVec4(0, 0, 0, 0))
    imgui.push_style_color(imgui.Col_.text, ImVec4(0.8, 0.83, 0.9, 1.0 if lit else 0.28))
    imgui.push_style_var(imgui.StyleVar_.frame_padding, (0.0, imgui.get_style().frame_padding.y))
    pressed = imgui.button(f"{icon}###{name}", (imgui.get_frame_height(),) * 2)
    imgui.pop_style_var()
    imgui.pop_style_color(2)
    tooltip(help_text)
    return pressed


def toggle_button(text: str, on: bool, help_text: str = "") -> bool:
    fill = imgui.get_style_color_vec4(imgui.Col_.button_active if on else imgui.Col_.button)
    imgui.push_style_color(imgui.Col_.button, fill)
    pressed = imgui.button(text)
    imgui.pop_style_color()
    tooltip(help_text)
    return pressed


def same_line_if_room(width: float) -> None:
    """For toolbars, which wrap in a narrow panel."""
    imgui.same_line()
    if imgui.get_content_region_avail().x < width:
        imgui.new_line()


def slider(
    name: str,
    value: float,
    low: float,
    high: float,
    log: bool = False,
    *,
    text: str = "",
    unit: str = "",
    letter: str = "",
    remark: Callable[[float], str] | None = None,
) -> float | None:
    """A bar that fills behind its digits, where ImGui's own handle would cover them.

    `text` is a whole format for the value, and a `remark` on it follows if there is room. A number
    typed after Ctrl-click is not clamped.
    """
    span = high - low
    decimals = 1 if span > 100 else 2 if span > 15 else 3 if span > 0.1 else 6
    text = text or f"{letter}  %.{decimals}f {unit.replace('%', '%%')}".strip().replace(" °", "°")
    flags = imgui.SliderFlags_.logarithmic if log else imgui.SliderFlags_.none
    is_typed_in = imgui.internal.temp_input_is_active(imgui.get_id(f"##{name}"))
    hidden = () if is_typed_in else _SLIDER_LOOK
    for slot in hidden:
        imgui.push_style_color(slot, _CLEAR)
    imgui.push_style_var(imgui.StyleVar_.grab_min_size, 1.0)  # so the bar ends under the mouse
    changed, new = imgui.slider_float(f"##{name}", value, low, high, text, flags)
    imgui.pop_style_var()
    imgui.pop_style_color(len(hidden))
    if imgui.is_item_visible() and not is_typed_in:
        shown = re.search(r"%\+?\.(\d)f", text)
        finest = 0.1 ** int(shown[1] if shown else 3) if log else None
        _draw_bar(slider_share(0, low, high, finest), slider_share(new, low, high, finest))
        _draw_digits(text % new if shown else text, remark(new) if remark else "")
    # A float32 0.3 would be saved and exported as 0.30000001.
    return float(str(np.float32(new))) if changed else None


def slider_share(value: float, low: float, high: float, finest: float | None = None) -> float:
    """How far along a slider a value lies, as ImGui maps it. A logarithmic one stops `finest` from 0."""
    if high <= low:
        return 0.0
    value = min(max(value, low), high)
    if finest is None:
        return (value - low) / (high - low)
    if low < 0 < high:
        zero = -low / (high - low)
        if value < 0:
            return zero * slider_share(value, low, 0, finest)
        return zero + (1 - zero) * slider_share(value, 0, high, finest)
    first, at, last = (math.log(max(abs(number), finest)) for number in (low, value, high))
    return (at - first) / (last - first) if last != first else 0.0


def _draw_bar(start: float, end: float) -> None:
    """The last slider's frame, filled between two shares of it, with ticks clear of the digits."""
    canvas, col = imgui.get_window_draw_list(), imgui.Col_
    low, high = imgui.get_item_rect_min(), imgui.get_item_rect_max()
    active, rounding = imgui.is_item_active(), imgui.get_style().frame_rounding
    frame = col.frame_bg_hovered if active or imgui.is_item_hovered() else col.frame_bg
    canvas.add_rect_filled(low, high, imgui.get_color_u32(frame), rounding)
    left, right = (low.x + share * (high.x - low.x) for share in sorted((start, end)))
    if right - left >= 1:
        canvas.push_clip_rect((left, low.y), (right, high.y), True)
        fill = imgui.get_color_u32(col.slider_grab, 0.75 if active else 0.5)
        canvas.add_rect_filled(low, high, fill, rounding)
        canvas.pop_clip_rect()
    half, tall = em(0.07), em(0.2)
    x = min(max(low.x + end * (high.x - low.x), low.x + rounding), high.x - rounding)
    for top in (low.y, high.y - tall):
        ink = imgui.get_color_u32(col.slider_grab_active)
        canvas.add_rect_filled((x - half, top), (x + half, top + tall), ink)


def _draw_digits(digits: str, remark: str) -> None:
    low, high = imgui.get_item_rect_min(), imgui.get_item_rect_max()
    text = f"{digits} {remark}".strip()
    if imgui.calc_text_size(text).x > high.x - low.x:
        text = digits
    imgui.internal.render_text_clipped(low, high, text, imgui.calc_text_size(text), (0.5, 0.5))


def slider_row(
    text: str,
    value: float,
    low: float,
    high: float,
    help_text: str = "",
    unit: str = "",
    log: bool = False,
) -> float | None:
    label(text, help_text)
    new = slider(text, value, low, high, log, text=unit and f"%.1f{unit}")
    tooltip(help_text)
    return new


def combo(
    name: str,
    current: str,
    options: Sequence[str],
    describe: Callable[[str], str] | None = None,
    heading: Callable[[str], str] | None = None,
) -> str | None:
    """`describe` gives an option's tooltip, and `heading` the group that it is listed under."""
    chosen, group = None, None
    if imgui.begin_combo(f"##{name}", current, imgui.ComboFlags_.height_largest):
        for option in options:
            if heading and heading(option) != group:
                imgui.separator_text(group := heading(option))
            if imgui.selectable(option, option == current)[0]:
                chosen = option
            if describe and imgui.is_item_hovered():
                tooltip(describe(option))
            if option == current:
                imgui.set_item_default_focus()
        imgui.end_combo()
    return chosen


def color(name: str, linear: Sequence[float], width: float) -> tuple[float, ...] | None:
    """A swatch that opens a picker, both in sRGB, and the linear values beside it."""
    encoded = linear_to_srgb(np.array(linear)).tolist()
    flags = imgui.ColorEditFlags_.no_inputs | imgui.ColorEditFlags_.no_tooltip
    picked, encoded = imgui.color_edit3(f"##{name} swatch", encoded, flags)
    imgui.same_line(0, imgui.get_style().item_inner_spacing.x)
    imgui.set_next_item_width(width - icon_width())
    imgui.push_style_var(imgui.StyleVar_.frame_padding, (0.0, imgui.get_style().frame_padding.y))
    dragged, typed = imgui.drag_float3(
        f"##{name}", list(linear), 0.004, 0, 1, "%.2f", imgui.SliderFlags_.no_round_to_format
    )
    imgui.pop_style_var()
    if picked or dragged:
        return tuple(
            round(float(c), 4) for c in (srgb_to_linear(np.array(encoded)) if picked else typed)
        )
    return None


@contextmanager
def scoped(name: str) -> Iterator[None]:
    """Keeps the widgets inside distinct from others of the same names."""
    imgui.push_id(name)
    try:
        yield
    finally:
        imgui.pop_id()
