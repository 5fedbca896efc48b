"""What the mathematics adds to a picture: the probe's mark, and the scale of D, G or F."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from imgui_bundle import ImVec2, imgui

from lobelab.gpu.device import Device
from lobelab.render.scene import Display, Scene
from lobelab.render.term_scale import TermScale, term_scale
from lobelab.viewer import theme
from lobelab.viewer.widgets import em

PIN_KEY = imgui.Key.p


@dataclass(frozen=True)
class Spot:
    """A point of a picture, from its centre in units of its shorter side, which a resize keeps."""

    pane: tuple[int, int]  # its view and tile
    x: float
    y: float

    def within(self, size: ImVec2) -> tuple[float, float]:
        side = min(size.x, size.y)
        return size.x / 2 + self.x * side, size.y / 2 + self.y * side


class Pointer:
    """Where the probe looks: under the mouse, or else at the pinned spot."""

    def __init__(self) -> None:
        self.pinned = Spot((0, 0), 0, 0)
        self._is_chosen = False  # by the user
        self.size = ImVec2(1, 1)  # of each picture
        self._hovered = (self.pinned, -9)  # and in which frame
        self._wanted = -9

    def spot(self, scene: Scene) -> Spot:
        """Asking for it is what makes the pictures follow the mouse."""
        tiles, (view, tile) = scene.shown(), self.pinned.pane
        self._is_chosen &= view < len(scene.views) and tile < len(tiles)
        if not self._is_chosen:  # on the selected material: below a horizon, or by the highlight
            selected = (n for n, shown in enumerate(tiles) if any(e is scene.entry for e in shown))
            place = (0.05, 0.25) if scene.views[0].shape in ("plane", "slab") else (0.14, -0.12)
            self.pinned = Spot((0, next(selected, 0)), *place)
        self._wanted = imgui.get_frame_count()
        spot, frame = self._hovered
        exists = spot.pane[0] < len(scene.views) and spot.pane[1] < len(tiles)
        return spot if exists and _is_recent(frame) else self.pinned

    def follow(self, pane: tuple[int, int], place: ImVec2, size: ImVec2) -> None:
        """Call for each picture, in its window."""
        self.size = size
        if not _is_recent(self._wanted):
            return
        is_over = imgui.is_window_hovered() and imgui.is_mouse_hovering_rect(place, place + size)
        if is_over and not imgui.is_any_mouse_down():
            offset = (imgui.get_mouse_pos() - place - size / 2) / min(size.x, size.y)
            self._hovered = Spot(pane, offset.x, offset.y), imgui.get_frame_count()
            io = imgui.get_io()
            if imgui.is_key_pressed(PIN_KEY) and not (io.key_mods or io.want_text_input):
                self.pinned, self._is_chosen = self._hovered[0], True
        x, y = self.pinned.within(size)
        if self.pinned.pane == pane and 0 <= x <= size.x and 0 <= y <= size.y:
            canvas, centre = imgui.get_window_draw_list(), place + ImVec2(x, y)
            for color, width in (((0, 0, 0, 0.8), 0.22), ((1, 1, 1, 1), 0.09)):
                canvas.add_circle(centre, em(0.36), imgui.get_color_u32(color), 0, em(width))


def draw_scale(device: Device, scene: Scene, tile: int, low: ImVec2, high: ImVec2) -> None:
    """Up the right edge of the picture between those corners, if it is the last to show a term."""
    if scene.component not in ("d", "g", "f"):
        return
    shots = [scene.shot(entries[-1], scene.views[0]) for entries in scene.shown()]
    if [number for number, shot in enumerate(shots) if shot.shows_term][-1:] != [tile]:
        return
    scale = _scale(device, scene.display, scene.component)
    height = min(high.y - low.y - em(3.2), em(11))
    width = max(imgui.calc_text_size(text).x for _, text in scale.ticks) + em(1.7)
    if height < em(3) or width > (high.x - low.x) / 2:
        return
    canvas, ink = imgui.get_window_draw_list(), imgui.get_color_u32(theme.TEXT)
    right, top = high.x - em(0.6), low.y + em(2.2)
    left, bottom = right - em(0.7), top + height
    backing = imgui.get_color_u32((0.05, 0.05, 0.06, 0.85))
    corners = (right - width, low.y + em(0.3)), (right + em(0.3), bottom + em(0.7))
    canvas.add_rect_filled(*corners, backing, em(0.25))
    canvas.add_text((left, low.y + em(0.5)), ink, scale.title)
    colors = [imgui.IM_COL32(r, g, b, 255) for r, g, b in scale.colors[::4].tolist()]
    step = height / (len(colors) - 1)
    for number, (under, over) in enumerate(pairwise(colors)):
        y = bottom - number * step
        canvas.add_rect_filled_multi_color((left, y - step), (right, y), over, over, under, under)
    canvas.add_rect((left, top), (right, bottom), imgui.get_color_u32(theme.MUTED))
    last = -em(9)
    for along, text in reversed(scale.ticks):
        if (y := bottom - along * height) - last >= em(0.85):
            canvas.add_line((left - em(0.25), y), (left, y), ink)
            start = left - em(0.4) - imgui.calc_text_size(text).x
            canvas.add_text((start, y - em(0.5)), ink, text)
            last = y


@lru_cache(maxsize=4)
def _scale(device: Device, display: Display, component: str) -> TermScale:
    return term_scale(device, display, component)


def _is_recent(frame: int) -> bool:
    """Panels draw in any order, so one may see another's last frame."""
    return imgui.get_frame_count() - frame <= 1
