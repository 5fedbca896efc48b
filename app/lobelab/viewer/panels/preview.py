"""The live pictures, their toolbar, and what is written over them."""

from pathlib import Path

from imgui_bundle import ImVec2, imgui

from lobelab.errors import LobelabError, ShaderError
from lobelab.material import COMPONENTS, FIBRE_LOBES
from lobelab.render.live.scene import LiveScene
from lobelab.render.scene import MAX_SIDE, TONEMAPS, Entry, Scene, View
from lobelab.render.sheet import caption_of
from lobelab.viewer.maths.overlay import draw_scale
from lobelab.viewer.panels.parts import picture_controls, spectra
from lobelab.viewer.ui import keyboard, theme, widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel, Workbench

_COMPONENTS = {
    "all": ("All", "The whole material."),
    "diffuse": ("Diffuse", "The diffuse part alone."),
    "specular": ("Specular", "The specular part alone."),
    "d": ("D", "The density of facets that mirror the light into the eye, as a brightness."),
    "g": ("G", "The share of those facets that are neither hidden nor in shadow."),
    "f": ("F", "What one such facet reflects. Move the light behind the object to see it rise."),
    "r": ("R", "What reflects off a fibre's surface: the white highlight."),
    "tt": ("TT", "What passes through a fibre. Move the light behind the object."),
    "trt": ("TRT", "What reflects once inside a fibre: the coloured highlight."),
    "trrt": ("TRRT", "What reflects twice or more inside a fibre."),
}
_HALF = (
    "Emulate half precision for mediump, half and f16, or for everything if the shader has none. "
    "Magenta marks an overflow."
)
_UNDOCKED_FRAMES = 2  # at the start, when the panel has no size yet


class PreviewPanel(Panel):
    def __init__(self, bench: Workbench) -> None:
        super().__init__(bench)
        self.pictures = LiveScene(bench.device, self.session.scene)
        self.panes = self.pictures.viewports
        self._explained = "all"

    def draw(self) -> None:
        self._toolbar()
        self._explain_term()
        places, size = _grid(len(self.session.scene.views), len(self.session.scene.shown()))
        for number, (key, place) in enumerate(places.items()):
            with widgets.scoped(f"pane{number}"):
                picture_controls.follow_mouse(self.session, key[0], place, size)

        scene, scale = self.session.scene, imgui.get_io().display_framebuffer_scale.x
        self._work((min(round(size.x * scale), MAX_SIDE), min(round(size.y * scale), MAX_SIDE)))
        for number, (key, place) in enumerate(places.items()):
            with widgets.scoped(f"pane{number}"):
                self._pane(scene, key, place, size)
        self._faults(places[0, 0], places[max(places)] + size)

    def release(self) -> None:
        self.pictures.release()

    def _work(self, size: tuple[int, int]) -> None:
        session, saver = self.session, self.bench.picture_saver
        saver.shown_size = size
        self.pictures.want(session.drawable(), size, session.assets.revision)
        if imgui.get_frame_count() <= _UNDOCKED_FRAMES:
            session.busy = True
            return
        is_needed_elsewhere = saver.still or self.bench.browser.is_filling  # the processor
        if len(imgui.get_current_context().input_events_trail) or imgui.is_any_item_active():
            self.pictures.interrupt()
        with session.reporting():
            self.pictures.work(may_refine=not (is_needed_elsewhere or keyboard.input_is_waiting()))
        session.busy |= not self.pictures.done

    def _explain_term(self) -> None:
        """A term's picture means little on its own, and its key shows no tooltip."""
        session, name = self.session, self.session.scene.component
        if name != self._explained:
            if name in ("d", "g", "f"):
                session.tell(": ".join(_COMPONENTS[name]))
            elif session.message == ": ".join(_COMPONENTS[self._explained]):
                session.tell("")
            self._explained = name

    def _toolbar(self) -> None:
        session, scene = self.session, self.session.scene
        offered = {
            name for tile in scene.shown() for entry in tile for name in entry.material.components
        }
        # A fibre's lobes take the place of the terms that it lacks.
        absent = FIBRE_LOBES if offered.isdisjoint(FIBRE_LOBES) else set("dgf") - offered
        for name in (name for name in COMPONENTS if name not in absent):
            text, help_text = _COMPONENTS[name]
            imgui.begin_disabled(name not in offered)
            current = scene.component if scene.component in offered else "all"
            if widgets.toggle_button(text, name == current, help_text):
                session.set(component=name)
            imgui.end_disabled()
            imgui.same_line(0, em(0.15))
        imgui.dummy((em(0.4), 0))
        widgets.same_line_if_room(em(8))
        imgui.set_next_item_width(em(8))
        exposure = widgets.slider(
            "exposure", scene.display.exposure, -10, 10, text="Exposure %+.1f"
        )
        widgets.tooltip("In stops. Right-click to reset.")
        if exposure is not None or imgui.is_item_clicked(imgui.MouseButton_.right):
            session.set_part("display", exposure=exposure or 0)
        widgets.same_line_if_room(em(6))
        imgui.set_next_item_width(em(6))
        if tonemap := widgets.combo("tonemap", scene.display.tonemap, TONEMAPS):
            session.set_part("display", tonemap=tonemap)
        widgets.tooltip("The tone map. With none, values above 1 clip.")
        spectra.mode_combo(self.bench)
        widgets.same_line_if_room(em(3))
        if widgets.toggle_button("fp16", bool(scene.precision), _HALF):
            session.set(precision=None if scene.precision else "half")
        if self.panes:
            count = min(pane.samples for pane in self.panes.values())
            text = f"{count} sample{'s' * (count != 1)}" if count else "draft"
            imgui.same_line()
            if imgui.get_content_region_avail().x > em(7):
                widgets.line(text + ("" if self.pictures.done else "..."))
            else:
                imgui.dummy((0, 0))

    def _pane(self, scene: Scene, key: tuple[int, int], place: ImVec2, size: ImVec2) -> None:
        pane, entries = self.panes[key], scene.shown()[key[1]]
        canvas, end = imgui.get_window_draw_list(), ImVec2(place.x + size.x, place.y + size.y)
        whole = ImVec2(*pane.size)
        for image, (left, top, width, height) in pane.quads:
            low, high = ImVec2(left, top) / whole, ImVec2(left + width, top + height) / whole
            texture = imgui.ImTextureRef(image.texture.glo)
            canvas.add_image(texture, place + low * size, place + high * size, low, high)
        self.bench.pointer.follow(key, place, size)
        draw_scale(self.bench.device, scene, key[1], place, end)
        if caption := caption_of(scene, entries):
            color = theme.color_of(entries[0].color) if len(entries) == 1 else theme.MUTED
            _badge(caption, ImVec2(place.x + em(0.5), end.y - em(1.6)), color, 0)
        problem = "" if self.session.material_errors else pane.error  # which would say it again
        if note := problem or why_unlit(scene, scene.views[key[0]], entries[0]):
            corner = ImVec2(place.x + em(0.7), place.y + em(2.8))
            _badge(note, corner, theme.ERROR if problem else theme.MUTED, size.x - em(1.4))
        if len(entries) == 2 and scene.shown_wipe is not None:
            picture_controls.wipe_handle(self.session, place, size)
        if key[1] == 0 and key[0] < len(self.session.scene.views):  # one may just have closed
            imgui.set_cursor_screen_pos((place.x + em(0.4), place.y + em(0.4)))
            picture_controls.view_menu(self.bench, key[0])

    def _faults(self, low: ImVec2, high: ImVec2) -> None:
        """What is wrong with the scene's files, across the pictures between those corners."""
        session = self.session
        notes = [*map(_fault_note, session.material_errors), *session.assets.problems]
        if unopened := session.unopened:
            own = Path(unopened.error.path) == unopened.path
            what = "Not opened:" if own else f"{unopened.path.name} did not open."
            notes.append(f"{what} {_fault_note(unopened.error)}")
        if not notes:
            return
        text, wrap = "\n".join(notes), high.x - low.x - em(1.4)
        corner = ImVec2(low.x + em(0.7), low.y + em(2.8))
        _badge(text, corner, theme.ERROR, wrap)
        if unopened:
            below = corner.y + imgui.calc_text_size(text, wrap_width=wrap).y + em(0.4)
            top = min(below, high.y - imgui.get_frame_height())
            imgui.set_cursor_screen_pos((low.x + em(0.4), top))
            if imgui.button("Dismiss"):
                session.dismiss()


def _fault_note(error: LobelabError) -> str:
    """Briefly, where the editor has the rest."""
    if not isinstance(error, ShaderError):
        return str(error)
    place = f"{Path(error.path).name}:{error.line}"
    editor = imgui.internal.find_window_by_name("Editor")
    if editor and editor.was_active and not editor.hidden:
        return f"{place} has an error."
    return f"{place}: {error.problem}\nMend it in the Develop layout (Ctrl+2)."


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
    # One row, or a row for each view: whichever makes the larger pictures.
    columns = max(len(keys), tiles, key=lambda n: min(room.x / n, room.y * n / len(keys)))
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
