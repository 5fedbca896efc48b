"""Named arrangements of the panels, one for each kind of job."""

from collections.abc import Callable

from imgui_bundle import hello_imgui, imgui

from lobelab.viewer import panels

_MAIN = "MainDockSpace"
_LEFT = (_MAIN, "left", imgui.Dir.left, 0.25)
# It leaves 100 columns for code in a window 1280 wide.
_BESIDE_CODE = [(_MAIN, "side", imgui.Dir.right, 0.61), (_MAIN, "left", imgui.Dir.down, 0.585)]

# For each layout: how the window is split, and the panels in each part, the front one first.
LAYOUTS = {
    "Explore": (
        [_LEFT, ("left", "corner", imgui.Dir.down, 0.41), (_MAIN, "side", imgui.Dir.down, 0.36)],
        {
            "left": ["material"],
            "corner": ["light"],
            _MAIN: ["preview"],
            "side": ["plots", "code", "check"],
        },
    ),
    "Develop": (
        [*_BESIDE_CODE, ("side", "low", imgui.Dir.down, 0.32)],
        {
            "left": ["material", "light"],
            _MAIN: ["preview"],
            "low": ["check", "plots"],
            "side": ["editor", "code"],
        },
    ),
    "Fit": (
        [_LEFT, (_MAIN, "low", imgui.Dir.down, 0.45), ("low", "side", imgui.Dir.right, 0.55)],
        {
            "left": ["material", "light", "indices"],
            _MAIN: ["preview"],
            "low": ["fit"],
            "side": ["plots", "code"],
        },
    ),
    "Export": (
        _BESIDE_CODE,
        {"left": ["material", "light"], _MAIN: ["preview"], "side": ["code"]},
    ),
}


def docking(name: str, drawer: Callable[[str], Callable[[], None]]) -> hello_imgui.DockingParams:
    """A layout. The panels that it leaves out start closed, and open from the View menu."""
    splits, places = LAYOUTS[name]
    params = hello_imgui.DockingParams()
    params.layout_name = name
    params.docking_splits = [hello_imgui.DockingSplit(*split) for split in splits]
    placed = {panel: place for place, names in places.items() for panel in names}
    windows = []
    for panel in dict.fromkeys([*placed, *panels.NAMES]):
        window = hello_imgui.DockableWindow(
            panels.title_of(panel), placed.get(panel, "side"), drawer(panel)
        )
        window.is_visible, window.can_be_closed = panel in placed, panel != "preview"
        if panel == "preview":
            window.imgui_window_flags = (
                imgui.WindowFlags_.no_scrollbar | imgui.WindowFlags_.no_scroll_with_mouse
            )
        windows.append(window)
    params.dockable_windows = windows
    return params


def front_panels(name: str) -> list[str]:
    return [names[0] for names in LAYOUTS[name][1].values() if names]
