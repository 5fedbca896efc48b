"""How a finding of each severity is shown."""

from typing import NamedTuple

from imgui_bundle import ImVec4

from lobelab.viewer.ui import theme, widgets

_INFORMATION = "\uf05a"  # in Font Awesome


class Look(NamedTuple):
    icon: str
    color: ImVec4


LOOKS = {
    "error": Look(widgets.REMOVE, theme.ERROR),
    "warning": Look(widgets.CAUTION, theme.WARNING),
    "note": Look(_INFORMATION, theme.ACCENT),
}
