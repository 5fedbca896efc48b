"""The live pictures, with the mouse controls of the light and the cameras."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from imgui_bundle import ImVec2, imgui

from lobelab.formats import images, meshes
from lobelab.material import COMPONENTS
from lobelab.render.api import combined
from lobelab.render.camera import light_through
from lobelab.render.scene import (
    MAX_SIDE,
    PROJECTIONS,
    SHAPES,
    TONEMAPS,
    Entry,
    Scene,
    View,
    replaced_item,
)
from lobelab.render.sheet import caption_of, compose
from lobelab.viewer import theme, widgets
from lobelab.viewer.pane import Pane
from lobelab.viewer.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_COMPONENTS = {
    "all": ("All", "The whole material."),
    "diffuse": ("Diffuse", "The diffuse part alone."),
    "specular": ("Specular", "The specular part alone."),
    "d": ("D", "The density of facets that mirror the light into the eye, as a brightness."),
    "g": ("G", "The share of those facets that are neither hidden nor in shadow."),
    "f": ("F", "What one such facet reflects. Move the light behind the object to see it rise."),
}
_DEGREES_PER_EM = 5
_ANY_BUTTON = (
    imgui.ButtonFlags_.mouse_button_left
    | imgui.ButtonFlags_.mouse_button_right
    | imgui.ButtonFlags_.mouse_button_middle
)

_SETTLE_SECONDS = 0.15
_ANOTHER_PANE_WITHIN = 0.0015  # seconds
_SAVED_SAMPLES = 16  # at least, in a saved picture


class PreviewPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.panes: dict[tuple[int, int], Pane] = {}  # by view and tile
        self._still = (self.session.scene, 0.0)  # and since when
        self._captions: dict[tuple[int, int], str] = {}

    def draw(self) -> None:
        self._toolbar()
        places, size = _grid(len(self.session.scene.views), len(self.session.scene.shown()))
        for number, (key, place) in enumerate(places.items()):
            with widgets.scoped(f"pane{number}"):
                self._mouse(key[0], place, size)

        scene, scale = self.session.scene, imgui.get_io().display_framebuffer_scale.x
        pixels = (min(round(size.x * scale), MAX_SIDE), min(round(size.y * scale), MAX_SIDE))
        tiles = scene.shown()
        for key in self.panes.keys() - places.keys():
            self.panes.pop(key).release()
        for view, tile in places:
            pane = self.panes.get((view, tile)) or self.panes.setdefault(
                (view, tile), Pane(self.bench.device)
            )
            pane.want(
                [scene.shot(entry, scene.views[view]) for entry in tiles[tile]],
                pixels,
                scene.samples,
            )
        with self.session.reporting():
            self._work()
        for number, (key, place) in enumerate(places.items()):
            with widgets.scoped(f"pane{number}"):
                self._pane(scene, key, tiles[key[1]], place, size)

    def _work(self) -> None:
        """The panes take turns, since one larger sketch a frame costs less than two small ones.

        None is refined while the scene is changing or the user is typing, which it would slow.
        """
        now, stale = time.monotonic(), any(pane.stale for pane in self.panes.values())
        if stale or self.session.scene is not self._still[0] or _input_is_waiting():
            self._still = (self.session.scene, now)
        resting = now - self._still[1] > _SETTLE_SECONDS
        for key, pane in list(self.panes.items()):
            if pane.stale or (resting and not pane.done):
                pane.work()
                self.panes[key] = self.panes.pop(key)  # to the back of the queue
                if time.monotonic() - now > _ANOTHER_PANE_WITHIN:
                    break
        self.session.busy |= not all(pane.done for pane in self.panes.values())

    def save_picture(self, path: Path) -> None:
        """As shown, or for an EXR file, the radiance behind it."""
        scene, rows = self.session.scene, dict[int, list[tuple[np.ndarray, str]]]()
        for key, pane in sorted(self.panes.items()):
            while not pane.done and (pane.stale or pane.is_sketch or pane.samples < _SAVED_SAMPLES):
                pane.work()
            pane.show(scene.display, scene.shown_wipe)
            if pane.picture:
                if path.suffix.lower() == ".exr":
                    pixels = combined([film.read() for film in pane.films], scene.shown_wipe)
                else:
                    pixels = pane.picture.read()[..., :3]
                rows.setdefault(key[0] if len(scene.shown()) > 1 else 0, []).append(
                    (pixels, self._captions[key])
                )
        if rows:
            images.write_image(path, compose(list(rows.values())))

    def release(self) -> None:
        for pane in self.panes.values():
            pane.release()

    def _toolbar(self) -> None:
        session, scene = self.session, self.session.scene
        offered = {
            name for tile in scene.shown() for entry in tile for name in entry.material.components
        }
        for name in COMPONENTS:
            text, help_text = _COMPONENTS[name]
            imgui.begin_disabled(name not in offered)
            current = scene.component if scene.component in offered else "all"
            if widgets.toggle_button(text, name == current, help_text):
                session.set(component=name)
            imgui.end_disabled()
            imgui.same_line(0, em(0.15))
        imgui.dummy((em(0.4), 0))
        widgets.same_line_if_room(em(9))
        imgui.set_next_item_width(em(9))
        exposure = widgets.slider(
            "exposure", scene.display.exposure, -10, 10, text="Exposure %+.1f"
        )
        widgets.tooltip("In stops. Right-click to reset.")
        if exposure is not None or imgui.is_item_clicked(imgui.MouseButton_.right):
            session.set_part("display", exposure=exposure or 0)
        widgets.same_line_if_room(em(6.5))
        imgui.set_next_item_width(em(6.5))
        if tonemap := widgets.combo("tonemap", scene.display.tonemap, TONEMAPS):
            session.set_part("display", tonemap=tonemap)
        widgets.tooltip("The tone map. With none, values above 1 clip.")
        if self.panes:
            done = all(pane.done for pane in self.panes.values())
            text = f"{min(pane.samples for pane in self.panes.values())} samples"
            imgui.same_line()
            if imgui.get_content_region_avail().x > em(7):
                imgui.text_colored(theme.MUTED, text + ("" if done else "..."))
            else:
                imgui.dummy((0, 0))

    def _pane(
        self,
        scene: Scene,
        key: tuple[int, int],
        entries: tuple[Entry, ...],
        place: ImVec2,
        size: ImVec2,
    ) -> None:
        pane = self.panes[key]
        pane.show(scene.display, scene.shown_wipe)
        canvas, end = imgui.get_window_draw_list(), ImVec2(place.x + size.x, place.y + size.y)
        if pane.picture:
            canvas.add_image(imgui.ImTextureRef(pane.picture.texture.glo), place, end)
        self._captions[key] = caption_of(scene, entries)
        if self._captions[key]:
            color = theme.color_of(entries[0].color) if len(entries) == 1 else theme.MUTED
            _badge(self._captions[key], ImVec2(place.x + em(0.5), end.y - em(1.6)), color, 0)
        problem = pane.error or self.session.shader_error
        if note := problem or why_unlit(scene, scene.views[key[0]], entries[0]):
            corner = ImVec2(place.x + em(0.7), place.y + em(2.8))
            _badge(str(note), corner, theme.ERROR if problem else theme.MUTED, size.x - em(1.4))
        if len(entries) == 2 and scene.shown_wipe is not None:
            self._wipe(place, size)
        if key[1] == 0 and key[0] < len(self.session.scene.views):  # one may just have closed
            imgui.set_cursor_screen_pos((place.x + em(0.4), place.y + em(0.4)))
            self._view_menu(key[0])

    def _mouse(self, index: int, place: ImVec2, size: ImVec2) -> None:
        imgui.set_cursor_screen_pos(place)
        imgui.set_next_item_allow_overlap()
        imgui.invisible_button("picture", size, _ANY_BUTTON)
        session, io = self.session, imgui.get_io()
        view = session.scene.views[index]
        if imgui.is_item_hovered() and io.mouse_wheel:
            session.set_item(
                "views", index, zoom=min(max(view.zoom * 1.15**io.mouse_wheel, 0.1), 50)
            )
        if not imgui.is_item_active():
            return
        if imgui.is_mouse_down(0) and not io.key_alt and session.scene.lights:
            x, y = (
                2 * (io.mouse_pos.x - place.x) / size.x - 1,
                1 - 2 * (io.mouse_pos.y - place.y) / size.y,
            )
            azimuth, elevation = light_through(view, (size.x, size.y), x, y)
            light = min(session.light, len(session.scene.lights) - 1)
            session.set_item(
                "lights", light, azimuth=round(azimuth, 1), elevation=round(elevation, 1)
            )
        elif io.mouse_delta.x or io.mouse_delta.y:
            rate = _DEGREES_PER_EM / em() / max(view.zoom, 1)
            azimuth = (view.azimuth - rate * io.mouse_delta.x + 180) % 360 - 180
            elevation = min(max(view.elevation + rate * io.mouse_delta.y, -90), 90)
            session.set_item(
                "views", index, azimuth=round(azimuth, 2), elevation=round(elevation, 2)
            )

    def _wipe(self, place: ImVec2, size: ImVec2) -> None:
        x = place.x + self.session.scene.wipe * size.x
        imgui.set_cursor_screen_pos((x - em(0.4), place.y))
        imgui.invisible_button("wipe", (em(0.8), size.y))
        if imgui.is_item_hovered():
            imgui.set_mouse_cursor(imgui.MouseCursor_.resize_ew)
        if imgui.is_item_active():
            self.session.set(
                wipe=min(max((imgui.get_mouse_pos().x - place.x) / size.x, 0.02), 0.98)
            )
        canvas, white = imgui.get_window_draw_list(), imgui.get_color_u32(imgui.Col_.text)
        canvas.add_line((x, place.y), (x, place.y + size.y), white)
        canvas.add_circle_filled((x, place.y + size.y / 2), em(0.35), white)

    def _view_menu(self, index: int) -> None:
        session, view = self.session, self.session.scene.views[index]
        views = session.scene.views

        def show(shape: str | Path) -> None:
            session.edit(
                lambda s: replace(s, views=replaced_item(s.views, index, View.of(shape, s.lights)))
            )

        name = view.shape.stem if isinstance(view.shape, Path) else view.shape
        imgui.push_style_color(imgui.Col_.button, (0.07, 0.07, 0.08, 0.6))
        if imgui.button(f"{name}  \uf0d7###shape"):
            imgui.open_popup("view")
        imgui.pop_style_color()
        if not imgui.begin_popup("view"):
            return
        for shape in SHAPES:
            if imgui.menu_item(shape, "", shape == view.shape)[0]:
                show(shape)
        if imgui.menu_item_simple("A mesh..."):
            self.bench.files.ask_open("Open a mesh", meshes.SUFFIXES, show)
        imgui.separator()
        for projection in PROJECTIONS:
            if imgui.menu_item(projection, "", projection == view.projection)[0]:
                session.set_item("views", index, projection=projection)
        if view.shape == "slab" and (
            thickness := widgets.slider(
                "thickness", view.thickness, 0.001, 2, text="Thickness %.3f"
            )
        ):
            session.set_item("views", index, thickness=thickness)
        if imgui.menu_item_simple("Reset the camera"):
            show(view.shape)
        imgui.separator()
        if imgui.menu_item_simple("Add a view"):
            session.set(views=(*views, View()))
        if imgui.menu_item_simple("Close this view", enabled=len(views) > 1):
            session.set(views=(*views[:index], *views[index + 1 :]))
        imgui.end_popup()


def _input_is_waiting() -> bool:
    """ImGui takes about one key a frame, so slow frames let typing fall seconds behind."""
    return len(imgui.get_current_context().input_events_queue) > 0


def why_unlit(scene: Scene, view: View, entry: Entry) -> str:
    """Dragging over a sphere's lower half takes the light off the floor in the next picture."""
    below = bool(scene.lights) and all(light.elevation <= 0 for light in scene.lights)
    if below and view.shape == "plane" and "transmits" not in entry.material.traits:
        return "The light is below the floor."
    return ""


def _grid(views: int, tiles: int) -> tuple[dict[tuple[int, int], ImVec2], ImVec2]:
    """Each pane's corner by view and tile, and their size, filling the rest of the panel."""
    keys = [(view, tile) for view in range(views) for tile in range(tiles)]
    corner, room, gap = imgui.get_cursor_screen_pos(), imgui.get_content_region_avail(), em(0.25)
    columns = tiles if tiles > 1 or room.y > 1.2 * room.x else views
    pitch = ImVec2((room.x + gap) / columns, (room.y + gap) / (len(keys) // columns))
    places = {
        key: ImVec2(int(corner.x + n % columns * pitch.x), int(corner.y + n // columns * pitch.y))
        for n, key in enumerate(keys)
    }
    return places, ImVec2(max(int(pitch.x - gap), 8), max(int(pitch.y - gap), 8))


def _badge(text: str, place: ImVec2, color: imgui.ImVec4, wrap: float) -> None:
    """Text over a picture, on a dark ground."""
    canvas, pad = imgui.get_window_draw_list(), em(0.25)
    size = imgui.calc_text_size(text, wrap_width=wrap or -1)
    low, high = (
        (place.x - pad, place.y - pad / 2),
        (place.x + size.x + pad, place.y + size.y + pad / 2),
    )
    canvas.add_rect_filled(low, high, imgui.get_color_u32((0.05, 0.05, 0.06, 0.85)), pad)
    canvas.add_text(
        imgui.get_font(), em(), place, imgui.get_color_u32(color), text, wrap_width=wrap
    )
