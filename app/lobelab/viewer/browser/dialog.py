"""The browser: a search box, a list of sections and a grid of thumbnails."""

from collections.abc import Sequence
from pathlib import Path

from imgui_bundle import ImVec2, imgui

from lobelab.catalog.presets import collections
from lobelab.catalog.search import Item, library_items, search
from lobelab.viewer.browser import files
from lobelab.viewer.browser.grid import Cell, arranged, moved
from lobelab.viewer.browser.thumbnails import Thumbnails
from lobelab.viewer.dialogs.modal import begin_dialog
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.widgets import em

ALL, RECENT, OWN, MODELS, PRESETS = "Everything", "Recent", "Your files", "Models", "Presets"

_TILE, _GAP, _CAPTION, _HEADING = 6.4, 0.9, 2.5, 1.6  # in font heights
_KEYS = {
    imgui.Key.left_arrow: (-1, 0),
    imgui.Key.right_arrow: (1, 0),
    imgui.Key.up_arrow: (0, -1),
    imgui.Key.down_arrow: (0, 1),
    imgui.Key.page_up: (0, -3),
    imgui.Key.page_down: (0, 3),
}
_HINT = "Click or Enter picks, and with Shift compares. Arrows move, Tab changes the section."
_EMPTY = {
    RECENT: "What you pick or open will be here.",
    OWN: "Shaders, measurements and saved materials in the working directory will be here, and "
    "those beside the files that you open.",
}


class Dialog:
    """One visit. `picked` is set, or not, when `is_open` ends."""

    def __init__(
        self, thumbnails: Thumbnails, recent: Sequence[str], section: str, current: str
    ) -> None:
        self.is_open, self.beside = True, False
        self.picked: Item | None = None
        self.query, self.section, self.category = "", section, ""
        self._thumbnails, self.current = thumbnails, current
        self._sections = {RECENT: files.recent_items(recent), OWN: files.own_items(recent)}
        for item in library_items():
            name = _collection(item.source) or (MODELS if item.kind == "model" else PRESETS)
            self._sections.setdefault(name, []).append(item)
        self._found: dict[str, list[Item]] = {}
        self._search()
        if section == PRESETS and _collection(current) in self._sections:
            self.section = _collection(current)
        self.cells: list[Cell] = []
        self.index = 0
        self._shown: tuple[str, str, str, int] | None = None
        self._reveal = 0  # frames for which to scroll to the highlighted tile

    def draw(self) -> None:
        if not begin_dialog("Materials###Browser", em(76), em(50)):
            return
        if not (imgui.is_any_item_active() or imgui.is_any_mouse_down()):
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-widgets.icon_width())
        hint = "Search for a name, an author or a kind of material"
        flags = imgui.InputTextFlags_.callback_completion  # so that Tab leaves it the keyboard
        edited, query = imgui.input_text_with_hint("##search", hint, self.query, flags, lambda _: 0)
        cancelled = widgets.icon_button(widgets.REMOVE, "close", "Close (Esc)")
        if edited:
            if not self.query:
                self.section, self.category = ALL, ""
            self.query = query
            self._search()
        if imgui.is_key_pressed(imgui.Key.tab):
            names = list(self._found)
            step = -1 if imgui.get_io().key_shift else 1
            self.section, self.category = names[(names.index(self.section) + step) % len(names)], ""

        room = imgui.get_content_region_avail()
        lines = 4 if room.y > em(24) else 1
        height = room.y - lines * imgui.get_text_line_height_with_spacing() - em(0.6)
        if room.x > em(32):
            self._sidebar(height)
            imgui.same_line()
        self._grid(height)
        imgui.separator()
        self._details()
        if self.cells and any(map(imgui.is_key_pressed, (imgui.Key.enter, imgui.Key.keypad_enter))):
            self.picked = self.cells[self.index].item
        if self.picked or cancelled or imgui.is_key_pressed(imgui.Key.escape):
            self.is_open, self.beside = False, imgui.get_io().key_shift
            imgui.close_current_popup()
        imgui.end_popup()

    def _search(self) -> None:
        listed = [
            item for name, items in self._sections.items() if name != RECENT for item in items
        ]
        ranked = search(self.query, listed)
        self._found = {ALL: ranked}
        for name, items in self._sections.items():
            own = {item.source: item for item in items}
            hits = [own[item.source] for item in ranked if item.source in own]
            self._found[name] = hits if self.query.strip() else items

    def _sidebar(self, height: float) -> None:
        imgui.begin_child("sections", (em(12.5), height))
        for name, items in self._found.items():
            if _counted(name, len(items), name == self.section and not self.category):
                self.section, self.category = name, ""
            if name != self.section or name in (ALL, RECENT):
                continue
            imgui.indent(em(0.6))
            for category in dict.fromkeys(item.category for item in self._sections[name]):
                count = sum(item.category == category for item in items)
                with widgets.scoped(name):
                    if _counted(category, count, category == self.category):
                        self.category = category
            imgui.unindent(em(0.6))
        imgui.end_child()

    def _arrange(self, columns: int) -> None:
        shown = (self.query, self.section, self.category, columns)
        if shown == self._shown:
            return
        groups: dict[str, list[Item]] = {}
        for item in self._found[self.section]:
            if self.category in ("", item.category):
                heading = "Best matches first" if self.query.strip() else item.category
                groups.setdefault(heading, []).append(item)
        self.cells, self._shown, self._reveal = arranged(groups, columns), shown, 2
        sources = [] if self.query.strip() else [cell.item.source for cell in self.cells]
        self.index = sources.index(self.current) if self.current in sources else 0

    def _grid(self, height: float) -> None:
        imgui.begin_child("grid", (0, height), 0, imgui.WindowFlags_.always_vertical_scrollbar)
        width = imgui.get_content_region_avail().x
        columns = max(int(width / em(_TILE + _GAP)), 1)
        self._arrange(columns)
        for key, step in _KEYS.items():
            if self.cells and imgui.is_key_pressed(key):
                self.index, self._reveal = moved(self.cells, self.index, *step), 1
        pitch = ImVec2(max(width / columns, em(_TILE + _GAP)), em(_TILE + _CAPTION + _GAP))
        top, later = imgui.get_scroll_y(), []
        for index, cell in enumerate(self.cells):
            y = cell.row * pitch.y + cell.headings * em(_HEADING)
            if index == self.index and self._reveal:
                imgui.set_scroll_y(min(max(top, y + pitch.y - height), y - em(_HEADING)))
                self._reveal -= 1
            if top - pitch.y < y < top + height + em(_HEADING):
                imgui.set_cursor_pos(
                    (round((cell.column + 0.5) * pitch.x - em(_TILE) / 2), round(y))
                )
                self._tile(index, cell, pitch.x)
            elif top < y < top + 2 * height:
                later.append(cell.item)
        for item in later:  # so that scrolling finds them ready
            self._thumbnails.want(self._thumbnails.order_of(item, em(_TILE)))
        if self.cells:
            last = self.cells[-1]
            imgui.set_cursor_pos((0, (last.row + 1) * pitch.y + last.headings * em(_HEADING)))
            imgui.dummy((0, 0))
        elif self.query.strip():
            elsewhere = len(self._found[ALL])
            widgets.paragraph(
                f"{elsewhere} in other sections."
                if elsewhere
                else "Nothing matches. Try fewer words."
            )
        else:
            widgets.paragraph(_EMPTY.get(self.section, ""))
        imgui.end_child()

    def _tile(self, index: int, cell: Cell, pitch: float) -> None:
        item, side = cell.item, round(em(_TILE))
        canvas, corner = imgui.get_window_draw_list(), imgui.get_cursor_screen_pos()
        size, margin = ImVec2(side, side + em(_CAPTION)), ImVec2((pitch - side) / 2, em(0.3))
        if imgui.invisible_button(item.source.replace("#", "_"), size):
            self.picked = item
        delta = imgui.get_io().mouse_delta
        if imgui.is_item_hovered() and (delta.x or delta.y):  # a resting pointer yields to the keys
            self.index = index
        if index == self.index:
            fill = imgui.get_color_u32(imgui.Col_.header_active)
            canvas.add_rect_filled(corner - margin, corner + size + margin, fill, em(0.25))
        if cell.heading:
            text = widgets.elided(cell.heading, cell.span * pitch - em(_GAP))
            canvas.add_text(corner - ImVec2(0, em(1.4)), imgui.get_color_u32(theme.ACCENT), text)
        self._thumbnails.draw(self._thumbnails.order_of(item, em(_TILE)), corner, side)
        color = imgui.get_color_u32(theme.TEXT)
        for number, text in enumerate(_two_lines(item.title, pitch - em(0.2))):
            left = (side - imgui.calc_text_size(text).x) // 2
            canvas.add_text(corner + ImVec2(left, side + em(0.25 + 1.05 * number)), color, text)
        if item.source == self.current:
            _tag(corner, f"{widgets.YES} in use")
        elif self.query.strip() or self.section == RECENT:
            _tag(corner, _collection(item.source) or item.kind)

    def _details(self) -> None:
        flags = imgui.WindowFlags_.no_scrollbar | imgui.WindowFlags_.no_scroll_with_mouse
        imgui.begin_child("details", (0, 0), 0, flags)
        if self.cells:
            item = self.cells[self.index].item
            widgets.line(item.title, theme.TEXT)
            imgui.same_line()
            where = item.source if item.kind == "file" else f"{item.kind} {item.source}"
            widgets.line(widgets.elided(where))
            problem = self._thumbnails.problem(self._thumbnails.order_of(item, em(_TILE)))
            problem = problem.replace(item.source, Path(item.source).name)
            width = imgui.get_content_region_avail().x
            for text in _two_lines(problem or " ".join([item.about, *item.citations[:1]]), width):
                widgets.line(text, theme.WARNING if problem else theme.TEXT)
        if imgui.get_window_height() > em(4):
            imgui.set_cursor_pos_y(imgui.get_window_height() - em(1.1))
            widgets.line(widgets.elided(_HINT))
        imgui.end_child()


def _collection(source: str) -> str:
    prefix = source.partition("_")[0]
    return prefix.upper() if prefix in collections() else ""


def _counted(name: str, count: int, selected: bool) -> bool:
    corner, width = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail().x
    clicked = imgui.selectable(f"###{name.replace('#', '_')}", selected)[0]
    canvas, muted = imgui.get_window_draw_list(), imgui.get_color_u32(theme.MUTED)
    digits = imgui.calc_text_size(str(count)).x
    color = imgui.get_color_u32(theme.TEXT) if count else muted
    canvas.add_text(corner, color, widgets.elided(name, width - digits - em(0.4)))
    canvas.add_text(corner + ImVec2(width - digits - em(0.1), 0), muted, str(count))
    return clicked


def _tag(corner: ImVec2, text: str) -> None:
    """Where kinds are mixed, it tells the model Glass from a preset of that name."""
    canvas, size = imgui.get_window_draw_list(), 0.8 * em()
    end = corner + imgui.calc_text_size(text) * 0.8 + ImVec2(em(0.4), em(0.1))
    canvas.add_rect_filled(corner, end, imgui.get_color_u32((0, 0, 0, 0.65)))
    color = imgui.get_color_u32(theme.TEXT)
    canvas.add_text(imgui.get_font(), size, corner + ImVec2(em(0.2), 0), color, text)


def _two_lines(text: str, width: float) -> list[str]:
    """Broken after a space, a hyphen or an underscore, and cut if that is not enough."""
    text = " ".join(text[:600].split())
    if imgui.calc_text_size(text).x <= width:
        return [text]
    ends = [n + 1 for n, letter in enumerate(text) if letter in " -_"]
    end = max((n for n in ends if imgui.calc_text_size(text[:n].rstrip()).x <= width), default=0)
    return (
        [text[:end].rstrip(), widgets.elided(text[end:], width)]
        if end
        else [widgets.elided(text, width)]
    )
