"""Typesets formulas on another thread, and draws those that are ready."""

import math
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from imgui_bundle import ImVec2, ImVec4, imgui

from lobelab.analysis.formulas.plain import plain
from lobelab.analysis.formulas.tex import Row
from lobelab.analysis.formulas.typeset import Ink, pieces_of, typeset
from lobelab.errors import LobelabError
from lobelab.gpu.device import Device
from lobelab.viewer.ui import widgets
from lobelab.viewer.ui.widgets import em

_SIZE, _SMALLEST = 1.16, 0.75  # in heights of the interface's font
_INDENT, _GAP = 1.5, 0.28  # of a continued line, and between pieces, in the same
_MOST_TEXTURES = 400

Key = tuple[str, int]  # TeX, and the size of its font in pixels


@dataclass(frozen=True)
class Piece:
    """Its lengths are in the window's units, which on a Retina screen are two pixels."""

    texture: Any
    size: ImVec2
    ascent: float


class Typesetter:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._worker = ThreadPoolExecutor(1, "typesetter")
        self._pending: dict[Key, Future[Ink]] = {}
        self._ready: dict[Key, Piece | str] = {}  # or why not; the least recently used first
        self._paused = False

    @property
    def busy(self) -> bool:
        return bool(self._pending)

    def begin_frame(self) -> None:
        """Nothing is typeset during a drag, whose frames it would slow by holding Python's lock."""
        self._paused = imgui.is_any_mouse_down()
        for key, future in list(self._pending.items()):
            if self._paused and future.cancel():
                del self._pending[key]
            elif future.done():
                try:
                    self._ready[key] = self._uploaded(self._pending.pop(key).result())
                except LobelabError as error:
                    self._ready[key] = str(error)
        while len(self._ready) > _MOST_TEXTURES:
            self._forget(next(iter(self._ready)))

    def draw(self, row: Row, color: ImVec4) -> None:
        """One item, broken at its signs then shrunk, then scrolled. Plain text stands in at first."""
        room, size = imgui.get_content_region_avail().x, round(em(_SIZE) * _scale())
        pieces = self._pieces(row, size)
        if pieces and isinstance(pieces, list) and (needed := _width(pieces)) > room:
            smaller = max(int(size * 0.96 * room / needed), round(em(_SMALLEST) * _scale()))
            pieces = self._pieces(row, smaller)
        if isinstance(pieces, str):
            widgets.caution(f"{plain(row)}: {pieces}")
        elif pieces and _width(pieces) <= room:
            _flow(pieces, room, imgui.get_color_u32(color))
        elif pieces:
            scrolled = imgui.ChildFlags_.auto_resize_y, imgui.WindowFlags_.horizontal_scrollbar
            imgui.begin_child(str(hash(row)), (room, 0), *scrolled)
            _flow(pieces, room, imgui.get_color_u32(color))
            imgui.end_child()
        else:
            widgets.paragraph(plain(row))

    def labelled(self, row: Row, label: str, colors: tuple[ImVec4, ImVec4], inline: bool) -> None:
        """A symbol and some text on one baseline; with `inline`, after the last item if they fit."""
        pieces = self._pieces(row, round(em(_SIZE) * _scale()))
        piece = pieces[0] if pieces and isinstance(pieces, list) else None
        start = (piece.size.x if piece else em(0.7)) + em(0.25)
        size = ImVec2(start + imgui.calc_text_size(label).x + em(0.5), em(1.2))
        if inline:
            widgets.same_line_if_room(size.x)
        corner, ink = imgui.get_cursor_screen_pos(), [imgui.get_color_u32(c) for c in colors]
        if piece:
            _stamp(piece, corner.x, corner.y + imgui.get_font_baked().ascent, ink[0])
        imgui.get_window_draw_list().add_text((corner.x + start, corner.y), ink[1], label)
        imgui.dummy(size)

    def release(self) -> None:
        self._worker.shutdown(cancel_futures=True)
        for key in list(self._ready):
            self._forget(key)

    def _pieces(self, row: Row, size: int) -> list[Piece] | str:
        """None of them until all are ready, or else what went wrong."""
        pieces, texts = [], pieces_of(row)
        for key in ((text, size) for text in texts):
            if key in self._ready:
                found = self._ready[key] = self._ready.pop(key)
                if isinstance(found, str):
                    return found
                pieces.append(found)
            elif not (self._paused or key in self._pending):
                self._pending[key] = self._worker.submit(typeset, *key)
        return pieces if len(pieces) == len(texts) else []

    def _uploaded(self, ink: Ink) -> Piece:
        """White, so that drawing can give it any colour."""
        height, width = ink.coverage.shape
        pixels = np.full((height, width, 4), 255, np.uint8)
        pixels[..., 3] = ink.coverage
        texture = self._device.context.texture((width, height), 4, pixels)
        texture.repeat_x = texture.repeat_y = False
        return Piece(texture, ImVec2(width, height) / _scale(), ink.ascent / _scale())

    def _forget(self, key: Key) -> None:
        if isinstance(piece := self._ready.pop(key), Piece):
            piece.texture.release()


def _scale() -> float:
    return imgui.get_io().display_framebuffer_scale.x


def _width(pieces: Sequence[Piece]) -> float:
    """With each on a line of its own."""
    return max(piece.size.x + em(_INDENT) * bool(n) for n, piece in enumerate(pieces))


def _flow(pieces: Sequence[Piece], room: float, color: int) -> None:
    lines: list[list[tuple[float, Piece]]] = [[]]
    x = 0.0
    for piece in pieces:
        if lines[-1] and x + piece.size.x > room:
            lines.append([])
            x = em(_INDENT)
        lines[-1].append((x, piece))
        x += piece.size.x + em(_GAP)
    corner, height = imgui.get_cursor_screen_pos(), 0.0
    for line in lines:
        baseline = height + max(piece.ascent for _, piece in line)
        for x, piece in line:
            _stamp(piece, corner.x + x, corner.y + baseline, color)
        height = baseline + max(piece.size.y - piece.ascent for _, piece in line) + em(0.25)
    imgui.dummy((max(x + piece.size.x for line in lines for x, piece in line), height))


def _stamp(piece: Piece, x: float, baseline: float, color: int) -> None:
    """On whole pixels, so that the texture is not resampled."""
    scale = _scale()
    corner = ImVec2(math.floor(x * scale), round((baseline - piece.ascent) * scale)) / scale
    imgui.get_window_draw_list().add_image(
        imgui.ImTextureRef(piece.texture.glo), corner, corner + piece.size, col=color
    )
