"""The lights, the environment and the ground."""

from contextlib import suppress
from pathlib import Path

import numpy as np
from imgui_bundle import imgui

from lobelab.errors import LobelabError
from lobelab.formats.images import linear_to_srgb, srgb_to_linear
from lobelab.formats.registry import suffixes_of
from lobelab.render.environments import BUILT_IN
from lobelab.render.scene import (
    DEFAULT_LIGHT_SIZE,
    LIGHT_KINDS,
    MAX_LIGHTS,
    Environment,
    Ground,
    Light,
    Rgb,
)
from lobelab.viewer.panels.image_options import environment_rows
from lobelab.viewer.panels.parts import spectra
from lobelab.viewer.ui import widgets
from lobelab.viewer.workbench import Panel

_A_FILE = "a file..."
_GROUNDS = {"plain": "none", "checks": "checks"}  # the pattern of each


class LightPanel(Panel):
    def draw(self) -> None:
        if len(self.session.scene.lights) > 1:
            self._chooser()
        self._kind()
        if self.session.scene.lights:
            self._light(self.session.light)
        with widgets.scoped("spectrum"):
            spectra.illuminant_rows(self.bench)
        imgui.separator()
        with widgets.scoped("environment"):
            self._environment()
        imgui.separator()
        with widgets.scoped("ground"):
            self._ground()

    def _chooser(self) -> None:
        widgets.label("Editing", "Dragging in a picture moves the light chosen here.")
        for index in range(len(self.session.scene.lights)):
            if index:
                widgets.same_line_if_room(imgui.get_frame_height())
            if widgets.toggle_button(f"{index + 1}", index == self.session.light):
                self.session.light = index

    def _kind(self) -> None:
        session, lights, index = self.session, self.session.scene.lights, self.session.light
        widgets.label("Light", buttons=2)
        imgui.begin_disabled(not lights)
        if kind := widgets.combo("kind", lights[index].kind if lights else "none", LIGHT_KINDS):
            session.set_item("lights", index, kind=kind)
        imgui.end_disabled()
        if widgets.icon_button(widgets.ADD, "add", "Add a light", len(lights) < MAX_LIGHTS):
            session.set(lights=(*lights, Light((40 - 100 * len(lights) + 180) % 360 - 180)))
            session.light = len(lights)
        if widgets.icon_button(widgets.REMOVE, "remove", "Remove this light", bool(lights)):
            session.set(lights=(*lights[:index], *lights[index + 1 :]))

    def _light(self, index: int) -> None:
        session, light = self.session, self.session.scene.lights[index]
        changes: dict[str, object] = {}
        row = widgets.slider_row
        widgets.label("Direction", "Azimuth, 0 in front and 90 to the right; then elevation.")
        half, gap = _halves()
        imgui.set_next_item_width(half)
        changes["azimuth"] = widgets.slider("Azimuth", light.azimuth, -180, 180, text="az %.1f°")
        imgui.same_line(0, gap)
        imgui.set_next_item_width(half)
        changes["elevation"] = widgets.slider(
            "Elevation", light.elevation, -90, 90, text="el %.1f°"
        )
        widgets.label("Intensity", "At 1, white Lambert facing it reads 1.", buttons=1)
        changes["intensity"] = widgets.slider("Intensity", light.intensity, 0, 20, log=True)
        changes["color"] = _swatch("color", light.color, "The light's colour")
        if light.kind != "point":
            self._size(index, light)
        if light.kind != "directional":
            changes["distance"] = row(
                "Distance", light.distance, 1.1, 20, "The sphere's radius is 1.", log=True
            )
        if changes := {name: value for name, value in changes.items() if value is not None}:
            session.set_item("lights", index, **changes)

    def _size(self, index: int, light: Light) -> None:
        """A light with a size needs a slower program, so that is a choice before it is a slider."""
        size = 0.0
        with suppress(LobelabError):  # from a material that does not run, as the pictures say
            size = light.size_for(self.session.scene.material)
        widgets.label("Size", "Its angular diameter. Unticked: none, or 8° for mirror-like models.")
        if imgui.checkbox("##sized", light.size is not None)[0]:
            self.session.set_item(
                "lights", index, size=DEFAULT_LIGHT_SIZE if light.size is None else None
            )
        imgui.same_line(0, imgui.get_style().item_inner_spacing.x)
        imgui.set_next_item_width(-0.01)
        imgui.begin_disabled(light.size is None)
        if (new := widgets.slider("Size", size, 0, 90, text="%.1f°")) is not None:
            self.session.set_item("lights", index, size=new)
        imgui.end_disabled()

    def _environment(self) -> None:
        session, environment = self.session, self.session.scene.environment
        source = environment.source if environment else "none"
        help_text = (
            "A panorama, cube map or light probe in .hdr or .exr can also be dropped on the window."
        )
        widgets.label("Environment", help_text, buttons=int(environment is not None))
        current = source.name if isinstance(source, Path) else str(source)
        chosen = widgets.combo("image", current, ["none", *BUILT_IN, _A_FILE])
        if chosen == _A_FILE:
            suffixes = suffixes_of("environment", "image")
            self.bench.files.ask_open("Open an environment", suffixes, self._open)
        elif chosen:
            session.set(environment=None if chosen == "none" else Environment(chosen))
        if environment is None or chosen:
            return
        icon = widgets.SHOWN if environment.visible else widgets.HIDDEN
        help_text = "Show it behind the object, or a plain backdrop"
        if widgets.icon_button(icon, "visible", help_text, environment.visible):
            session.set_part("environment", visible=not environment.visible)
        widgets.label("Rotation, gain", "Its turn about the vertical; then its intensity.")
        half, gap = _halves()
        imgui.set_next_item_width(half)
        rotation = widgets.slider("Rotation", environment.rotation, -180, 180, text="%.1f°")
        imgui.same_line(0, gap)
        imgui.set_next_item_width(half)
        intensity = widgets.slider("Intensity", environment.intensity, 0, 20, log=True)
        if rotation is not None:
            session.set_part("environment", rotation=rotation)
        if intensity is not None:
            session.set_part("environment", intensity=intensity)
        environment_rows(session, session.scene.environment or environment)

    def _open(self, path: Path) -> None:
        self.session.open_environment(self.session.environment_from(path))

    def _ground(self) -> None:
        session, ground = self.session, self.session.scene.ground
        help_text = "A matte floor, with shadows. The plane takes its place."
        widgets.label("Ground", help_text, buttons=int(ground is not None))
        current = next((k for k, v in _GROUNDS.items() if ground and v == ground.pattern), "none")
        if chosen := widgets.combo("floor", current, ["none", *_GROUNDS]):
            albedo = (ground or Ground()).albedo
            session.set(ground=Ground(albedo, _GROUNDS[chosen]) if chosen in _GROUNDS else None)
        if ground is None or chosen:
            return
        if picked := _swatch(
            "albedo", ground.albedo, "Its albedo, which the ball's core has in grey"
        ):
            session.set_part("ground", albedo=picked)


def _halves() -> tuple[float, float]:
    """The width of each of two sliders in a row, and the gap between them."""
    gap = imgui.get_style().item_inner_spacing.x
    return (imgui.calc_item_width() - gap) / 2, gap


def _swatch(name: str, linear: Rgb | float, help_text: str) -> tuple[float, ...] | None:
    """At the end of a row. It opens a picker in sRGB, with the linear values under it."""
    imgui.same_line(0, imgui.get_style().item_inner_spacing.x)
    color = np.broadcast_to(linear, 3)
    encoded = linear_to_srgb(color).tolist()
    if imgui.color_button(name, (*encoded, 1), imgui.ColorEditFlags_.no_tooltip):
        imgui.open_popup(name)
    widgets.tooltip(help_text)
    if not imgui.begin_popup(name):
        return None
    imgui.set_next_item_width(width := widgets.em(14))
    flags = imgui.ColorEditFlags_.no_inputs | imgui.ColorEditFlags_.no_side_preview
    picked, encoded = imgui.color_picker3(
        "##picker", encoded, flags | imgui.ColorEditFlags_.no_small_preview
    )
    typed = widgets.color("linear", color.tolist(), width)
    imgui.end_popup()
    return tuple(round(float(c), 4) for c in srgb_to_linear(np.array(encoded))) if picked else typed
