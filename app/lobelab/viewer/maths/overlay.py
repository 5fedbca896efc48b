"""What the mathematics adds to a picture: the probe's mark, and the scale of D, G or F."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from imgui_bundle import ImVec2, imgui

from lobelab.gpu.device import Device
from lobelab.render.scene import Display, Scene
from lobelab.render.term_scale import TermScale, term_scale
from lobelab.viewer.ui import theme
from lobelab.viewer.ui.widgets import em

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
        is_marked = self._is_chosen or not _is_recent(self._hovered[1])  # else it would mislead
        if is_marked and self.pinned.pane == pane and 0 <= x <= size.x and 0 <= y <= size.y:
            canvas, centre = imgui.get_window_draw_list(), place + ImVec2(x, y)
            for color, width in (((0, 0, 0, 0.8), 0.22), ((1, 1, 1, 1), 0.09)):
                canvas.add_circle(centre, em(0.36), imgui.get_color_u32(color), 0, em(width))


def draw_scale(device: Device, scene: Scene, tile: int, low: ImVec2, high: ImVec2) -> None:
    """In the picture between those corners, if it is the last to show a term, clear of its middle."""
    if scene.component not in ("d", "g", "f"):
        return
    shots = [scene.shot(entries[-1], scene.views[0]) for entries in scene.shown()]
    if [number for number, shot in enumerate(shots) if shot.shows_term][-1:] != [tile]:
        return
    scale = _scale(device, scene.display, scene.component)
    room = high - low
    label = max(imgui.calc_text_size(text).x for _, text in scale.ticks)
    if upright := room.x > 1.25 * room.y:
        length = min(room.y - em(3.2), em(11))
        start = ImVec2(high.x - em(1.3), low.y + em(2.2) + length)
        along, across = ImVec2(0, -length), ImVec2(em(0.7), 0)
        box = start + along - ImVec2(label + em(0.7), em(1.9)), start + ImVec2(em(1), em(0.7))
        title = start + along - ImVec2(0, em(1.7))
    else:
        length = min(room.x - em(1.9) - label / 2, em(14))
        start = ImVec2(low.x + em(1.5), high.y - em(2.9))
        along, across = ImVec2(length, 0), ImVec2(0, em(0.7))
        box = start - ImVec2(em(1.25), em(1.5)), start + along + ImVec2(label / 2 + em(0.2), em(1))
        title = start - ImVec2(em(1), em(0.15))
    if length < em(3):
        return

    canvas, ink = imgui.get_window_draw_list(), imgui.get_color_u32(theme.TEXT)
    canvas.add_rect_filled(*box, imgui.get_color_u32((0.05, 0.05, 0.06, 0.85)), em(0.25))
    canvas.add_text(title, ink, scale.title)
    colors = [imgui.IM_COL32(r, g, b, 255) for r, g, b in scale.colors[::4].tolist()]
    step = along / (len(colors) - 1)
    for number, (first, second) in enumerate(pairwise(colors)):
        corner = start + step * number
        shades = (first, first, second, second) if upright else (first, second, second, first)
        canvas.add_rect_filled_multi_color(corner, corner + step + across, *shades)
    end = start + along
    canvas.add_quad(start, end, end + across, start + across, imgui.get_color_u32(theme.MUTED))
    spacing, last = em(0.85) if upright else label + em(0.2), 9.0
    for place, text in reversed(scale.ticks):
        if (last - place) * length >= spacing:
            foot, size, last = start + along * place, imgui.calc_text_size(text), place
            canvas.add_line(foot, foot - across * 0.35, ink)
            anchor = ImVec2(1, 0.5) if upright else ImVec2(0.5, 1)
            canvas.add_text(foot - across * 0.55 - size * anchor, ink, text)


@lru_cache(maxsize=4)
def _scale(device: Device, display: Display, component: str) -> TermScale:
    return term_scale(device, display, component)


def _is_recent(frame: int) -> bool:
    """Panels draw in any order, so one may see another's last frame."""
    return imgui.get_frame_count() - frame <= 1
