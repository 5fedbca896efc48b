"""The rows that say how a map's or an environment's file is read."""

from dataclasses import replace
from typing import Any

from imgui_bundle import imgui

from lobelab.catalog.maps import Map, green_points_down
from lobelab.formats.projections import PROJECTIONS
from lobelab.render.scene import Environment
from lobelab.viewer.state.assets import layers_of
from lobelab.viewer.state.session import Session
from lobelab.viewer.ui import widgets

_AUTOMATIC = "automatic"
_GREEN = {"opengl": "OpenGL", "directx": "DirectX"}


def map_rows(name: str, image: Map, width: int) -> Map | None:
    """Draws them for a target that takes `width` numbers, and returns the changed map or None."""
    changed = None
    if name == "normal":
        widgets.label("Strength", "Scales the slopes: 0 is flat.", buttons=1)
        if (strength := widgets.slider("strength", image.strength, 0, 4)) is not None:
            changed = replace(image, strength=min(max(strength, 0), 100))
        widgets.label(
            "Green", "It points up for OpenGL, and down for DirectX and Unreal.", buttons=1
        )
        current = _GREEN["directx" if green_points_down(image) else "opengl"]
        if chosen := widgets.combo("green", current, list(_GREEN.values())):
            changed = replace(image, convention=next(k for k, v in _GREEN.items() if v == chosen))
    else:
        widgets.label("Range", "The values that black and white stand for.", buttons=1)
        is_dragged, ends = imgui.drag_float2("##range", list(image.range), 0.005, -1e6, 1e6)
        if is_dragged:
            changed = replace(image, range=(round(ends[0], 4), round(ends[1], 4)))
        widgets.label(
            "Channel", "Of a packed image. In glTF's, roughness is g and metallic b.", buttons=1
        )
        channels = [_AUTOMATIC, *"rgba", *["rg"] * (width == 2)]
        if chosen := widgets.combo("channel", image.channel or _AUTOMATIC, channels):
            changed = replace(image, channel=None if chosen == _AUTOMATIC else chosen)
    if layers := layers_of(image.file):
        widgets.label("Layer", buttons=1)
        if chosen := widgets.combo("layer", image.layer or _AUTOMATIC, layers):
            changed = replace(image, layer=chosen)
    return changed


def environment_rows(session: Session, environment: Environment) -> None:
    """For one from a file. A choice that does not fit the file is refused, and changes nothing."""
    path = environment.file
    if path is None:
        return
    rows = {"projection": [_AUTOMATIC, *PROJECTIONS], "layer": layers_of(path)}
    for option, choices in rows.items():
        if choices:
            widgets.label(option.capitalize())
            describe = (lambda name: PROJECTIONS.get(name, "")) if option == "projection" else None
            current = getattr(environment, option) or _AUTOMATIC
            if chosen := widgets.combo(option, current, choices, describe):
                changes: dict[str, Any] = {option: None if chosen == _AUTOMATIC else chosen}
                session.open_environment(replace(environment, **changes))
