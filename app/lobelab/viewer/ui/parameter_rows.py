"""A parameter's widgets, built from its declaration."""

from typing import Any

from imgui_bundle import imgui

from lobelab.analysis.switching import initial_value
from lobelab.catalog import library
from lobelab.catalog.parameters import Parameter, format_value
from lobelab.material import Material
from lobelab.viewer.ui import widgets

_TERM_LETTERS = {"ndf": "D", "masking": "G", "fresnel": "F"}
_LETTERS = {"pair": "xy", "triple": ("1:", "2:", "3:"), "rgb": "RGB"}
_UNIT_SYMBOLS = {"degrees": "°", "micrometres": "µm"}
_CHANNEL_TINTS = ((0.3, 0.17, 0.19, 1), (0.16, 0.26, 0.19, 1), (0.17, 0.2, 0.33, 1))
_CHANNEL_FILLS = ((0.75, 0.28, 0.28, 1.0), (0.25, 0.58, 0.3, 1.0), (0.28, 0.38, 0.8, 1.0))


def parameter_row(material: Material, parameter: Parameter, prefix: str = "") -> Any:
    """Draws it, and returns its new value or None. Its label leaves out the `prefix` of its name."""
    value, default = material.params[parameter.name], initial_value(material, parameter)
    help_text = f"{parameter.help}\n\n{library.accepted_values(parameter)}".strip()
    if parameter.width:
        help_text += ". Ctrl-click to type a value."
    linkable = parameter.kind in ("pair", "triple", "rgb")
    letter = _TERM_LETTERS.get(parameter.name) if parameter.kind == "term" else None
    if (label := parameter.name.removeprefix(prefix)) != parameter.name:
        help_text = f"{parameter.name}: {help_text}"
    widgets.label(f"{letter}: {label}" if letter else label, help_text, buttons=1 + linkable)
    left, width = imgui.get_cursor_pos_x(), imgui.calc_item_width()

    new: Any
    if parameter.kind in ("bool", "switch"):
        new = not value if imgui.checkbox("##value", value)[0] else None
        imgui.same_line(left + width - widgets.em(), 0)
        imgui.dummy((widgets.em(), 0))
    elif parameter.kind == "option" and not parameter.options:
        new = _text_option(parameter, value)
    elif parameter.kind in ("choice", "term", "option"):
        describe = (lambda name: _about_term(parameter, name)) if parameter.kind == "term" else None
        new = widgets.combo("value", value, library.options_of(parameter), describe)
    elif parameter.kind == "color":
        new = widgets.color("value", parameter.widened(value), width)
    else:
        new = _component(parameter, value, 0)
    widgets.tooltip(help_text)

    apart = isinstance(value, tuple)
    if linkable:
        hint = "Use one value for all" if apart else "Set each component on its own"
        if widgets.icon_button(widgets.UNLINKED if apart else widgets.LINKED, "link", hint):
            new = round(sum(value) / len(value), 6) if apart else parameter.widened(value)
    if widgets.icon_button(
        widgets.RESET, "reset", f"Reset to {format_value(default)}", value != default
    ):
        new = default
    for index in range(1, parameter.width if linkable and apart else 1):
        imgui.set_cursor_pos_x(left)
        imgui.set_next_item_width(width)
        new = _component(parameter, value, index) or new
    return new


def shows_alpha(parameter: Parameter) -> bool:
    """Only the parameter's own description tells whether the shader squares it."""
    return bool(parameter.width) and "alpha is its square" in parameter.help.lower()


def _text_option(parameter: Parameter, value: str) -> str | None:
    """Each change reads the file again, so typed text counts only once it is entered."""
    if parameter.suggestions:
        return widgets.combo("value", value, parameter.suggestions)
    entered, text = imgui.input_text("##value", value, imgui.InputTextFlags_.enter_returns_true)
    return text if entered else None


def _alpha_remark(roughness: float) -> str:
    return f"(α {max(roughness**2, 1e-4):.3g})"


def _component(parameter: Parameter, value: Any, index: int) -> Any:
    """One slider, and the whole new value if it moved."""
    apart = isinstance(value, tuple)
    number, letter = (value[index], _LETTERS[parameter.kind][index]) if apart else (value, "")
    remark = _alpha_remark if shows_alpha(parameter) else None
    if tinted := apart and parameter.kind == "rgb":
        imgui.push_style_color(imgui.Col_.frame_bg, _CHANNEL_TINTS[index])
        imgui.push_style_color(imgui.Col_.slider_grab, _CHANNEL_FILLS[index])
    bounds = (parameter.low, parameter.high, parameter.log)
    unit = _UNIT_SYMBOLS.get(parameter.unit, parameter.unit)
    new = widgets.slider(
        letter or "value", number, *bounds, unit=unit, letter=letter, remark=remark
    )
    imgui.pop_style_color(2 * tinted)
    return (*value[:index], new, *value[index + 1 :]) if apart and new is not None else new


def _about_term(parameter: Parameter, name: str) -> str:
    source = library.library_source(f"{parameter.folder}/{name}")
    return f"{source.title}. {source.declaration.about}"
