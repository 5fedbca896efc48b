"""What the mouse does in a picture: it moves the light, the camera and the wipe, and sets the view."""

from functools import partial
from pathlib import Path

from imgui_bundle import ImVec2, imgui

from lobelab.formats.registry import suffixes_of
from lobelab.render.camera import light_through
from lobelab.render.scene import PROJECTIONS, SHAPES, View, replaced_item
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import widgets
from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Workbench

_DEGREES_PER_EM = 5
_ANY_BUTTON = (
    imgui.ButtonFlags_.mouse_button_left
    | imgui.ButtonFlags_.mouse_button_right
    | imgui.ButtonFlags_.mouse_button_middle
)


def follow_mouse(session: Session, index: int, place: ImVec2, size: ImVec2) -> None:
    imgui.set_cursor_screen_pos(place)
    imgui.set_next_item_allow_overlap()
    imgui.invisible_button("picture", size, _ANY_BUTTON)
    io, view = imgui.get_io(), session.scene.views[index]
    if imgui.is_item_hovered() and io.mouse_wheel:
        session.set_item("views", index, zoom=min(max(view.zoom * 1.15**io.mouse_wheel, 0.1), 50))
    if not imgui.is_item_active():
        return
    if imgui.is_mouse_down(0) and not io.key_alt and session.scene.lights:
        x, y = (io.mouse_pos.x - place.x) / size.x, (io.mouse_pos.y - place.y) / size.y
        azimuth, elevation = light_through(view, (size.x, size.y), 2 * x - 1, 1 - 2 * y)
        session.set_item(
            "lights", session.light, azimuth=round(azimuth, 1), elevation=round(elevation, 1)
        )
    elif io.mouse_delta.x or io.mouse_delta.y:
        rate = _DEGREES_PER_EM / em() / max(view.zoom, 1)
        azimuth = (view.azimuth - rate * io.mouse_delta.x + 180) % 360 - 180
        elevation = min(max(view.elevation + rate * io.mouse_delta.y, -90), 90)
        session.set_item("views", index, azimuth=round(azimuth, 2), elevation=round(elevation, 2))


def wipe_handle(session: Session, place: ImVec2, size: ImVec2) -> None:
    x = place.x + session.scene.wipe * size.x
    imgui.set_cursor_screen_pos((x - em(0.4), place.y))
    imgui.invisible_button("wipe", (em(0.8), size.y))
    if imgui.is_item_hovered():
        imgui.set_mouse_cursor(imgui.MouseCursor_.resize_ew)
    if imgui.is_item_active():
        session.set(wipe=min(max((imgui.get_mouse_pos().x - place.x) / size.x, 0.02), 0.98))
    canvas, white = imgui.get_window_draw_list(), imgui.get_color_u32(imgui.Col_.text)
    canvas.add_line((x, place.y), (x, place.y + size.y), white)
    canvas.add_circle_filled((x, place.y + size.y / 2), em(0.35), white)


def view_menu(bench: Workbench, index: int) -> None:
    session, views = bench.session, bench.session.scene.views
    view = views[index]

    def show(shape: str | Path) -> None:
        usual = View.of(shape, session.scene.lights, from_above=session.scene.ground is not None)
        session.set(views=replaced_item(views, index, usual))

    name = view.shape.stem if isinstance(view.shape, Path) else view.shape
    imgui.push_style_color(imgui.Col_.button, (0.07, 0.07, 0.08, 0.6))
    if imgui.button(f"{name}  {widgets.MENU}###shape"):
        imgui.open_popup("view")
    imgui.pop_style_color()
    if not imgui.begin_popup("view"):
        return
    for shape in SHAPES:
        if imgui.menu_item(shape, "", shape == view.shape)[0]:
            show(shape)
    if imgui.menu_item_simple("A mesh..."):
        bench.files.ask_open("Open a mesh", suffixes_of("mesh"), partial(session.open_mesh, index))
    imgui.separator()
    for projection in PROJECTIONS:
        if imgui.menu_item(projection, "", projection == view.projection)[0]:
            session.set_item("views", index, projection=projection)
    if view.shape == "slab" and (
        thickness := widgets.slider("thickness", view.thickness, 0.001, 2, text="Thickness %.3f")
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
