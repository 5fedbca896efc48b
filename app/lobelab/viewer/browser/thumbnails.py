"""Thumbnails as textures. One is drawn if it is there, and ordered if not."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from imgui_bundle import ImVec2, imgui

from lobelab.catalog.maps import Map
from lobelab.catalog.search import Item
from lobelab.formats.files import stamp
from lobelab.gpu.device import Device
from lobelab.material import Material, parameters_in
from lobelab.viewer.browser.orders import Order, Texels
from lobelab.viewer.browser.studio import STOPPED, TOO_SLOW, Studio
from lobelab.viewer.ui import theme, widgets
from lobelab.viewer.ui.display import glfw
from lobelab.viewer.ui.widgets import em

_MOST_TEXTURES = 400
_ZOOMED = 14  # a map's side under the pointer, in font heights


class Thumbnails:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._studio = Studio(glfw.post_empty_event)
        self._made: dict[Order, Any] = {}  # a texture, or an error's text; the oldest first
        self._wanted: list[Order] = []
        self.missing = 0  # in the last frame

    def order_of(self, item: Item, side: float) -> Order:
        is_file = item.kind == "file"
        version = stamp(Path(item.source)) if is_file else None
        return Order(item.source, _pixels(side), is_file, version)

    def want(self, order: Order) -> None:
        if order not in self._made:
            self._wanted.append(order)

    def problem(self, order: Order) -> str:
        return made if isinstance(made := self._made.get(order), str) else ""

    def draw(self, order: Order, corner: ImVec2, side: float) -> None:
        self.want(order)
        canvas, end = imgui.get_window_draw_list(), corner + ImVec2(side, side)
        made = self._made.get(order)
        if made is not None and not isinstance(made, str):
            canvas.add_image(imgui.ImTextureRef(made.glo), corner, end)
            return
        canvas.add_rect_filled(corner, end, imgui.get_color_u32(imgui.Col_.frame_bg))
        sign, color = (widgets.CAUTION, theme.WARNING) if made else ("...", theme.MUTED)
        place = (corner + end - imgui.calc_text_size(sign)) / 2
        canvas.add_text(place, imgui.get_color_u32(color), sign)

    def draw_map(self, material: Material, name: str, image: Map, side: float) -> None:
        """As a widget, which is larger under the pointer."""
        found = next((p for full, p, _ in parameters_in(material) if full == name), None)
        width = (found and found.width) or (1 if name == "rotation" else 3)
        plain = replace(image, repeat=1, range=(0, 1), strength=1)  # so that a drag orders nothing
        texels = Texels(plain, name, width, bool(found and found.kind == "color"))
        order = Order(texels, _pixels(em(_ZOOMED)), True, stamp(image.file))
        self.draw(order, imgui.get_cursor_screen_pos(), side)
        imgui.invisible_button("thumbnail", (side, side))
        if imgui.begin_item_tooltip():
            self.draw(order, imgui.get_cursor_screen_pos(), em(_ZOOMED))
            imgui.dummy((em(_ZOOMED), em(_ZOOMED)))
            imgui.push_text_wrap_pos(imgui.get_cursor_pos_x() + em(_ZOOMED))
            widgets.line(self.problem(order) or image.file.name, theme.TEXT)
            imgui.pop_text_wrap_pos()
            imgui.end_tooltip()

    def recheck_files(self) -> None:
        """An include may have changed. What hung or crashed waits until its own file does."""
        for order, made in list(self._made.items()):
            if order.is_file and isinstance(order.subject, str) and made not in (TOO_SLOW, STOPPED):
                self._drop(order)

    def begin_frame(self) -> None:
        while self._studio.finished:
            order, made = self._studio.finished.popleft()
            if not isinstance(made, str):
                made = self._device.context.texture(made.shape[1::-1], 3, made.tobytes())
                made.repeat_x = made.repeat_y = False
                if isinstance(order.subject, Texels):  # shown at two sizes
                    made.build_mipmaps()
            self._made[order] = made
        for order in list(self._made)[:-_MOST_TEXTURES]:
            self._drop(order)

    def end_frame(self, linger: bool) -> None:
        """Orders what the frame lacked. With `linger`, the painter waits for more."""
        self._studio.want(self._wanted, linger)
        self.missing, self._wanted = len(self._wanted), []

    def release(self) -> None:
        self._studio.stop()
        for order in list(self._made):
            self._drop(order)

    def _drop(self, order: Order) -> None:
        self._studio.forget(order)
        if not isinstance(made := self._made.pop(order), str):
            made.release()


def _pixels(side: float) -> int:
    """A Retina screen has more pixels than ImGui has units."""
    return 16 * math.ceil(side * imgui.get_io().display_framebuffer_scale.x / 16)
