"""Named arrangements of the panels, one for each kind of job."""

from collections.abc import Callable
from typing import Any

from imgui_bundle import hello_imgui, imgui

from lobelab.viewer import panels
from lobelab.viewer.ui import theme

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
            "side": ["plots", "formula", "probe", "code", "check"],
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
        {"left": ["material", "light"], _MAIN: ["preview"], "side": ["code", "bake"]},
    ),
    "Learn": (
        [
            (_MAIN, "left", imgui.Dir.left, 0.22),
            (_MAIN, "side", imgui.Dir.right, 0.36),
            ("side", "corner", imgui.Dir.down, 0.5),
            (_MAIN, "top", imgui.Dir.up, 0.22),
            (_MAIN, "low", imgui.Dir.down, 0.46),
        ],
        {
            "left": ["material", "light"],
            "top": ["lesson"],
            _MAIN: ["preview"],
            "low": ["plots"],
            "side": ["formula"],
            "corner": ["probe"],
        },
    ),
}
LESSON_LAYOUT = "Learn"


# In a small window, stacked panels would each be a strip. Here all but the pictures share one set
# of tabs: its side, its share of the width, and the panels, the front one first.
_SMALL = (720, 400)  # at 96 dpi
_COMPACT = {
    "Explore": (imgui.Dir.left, 0.58, ["material", "light", "plots", "code", "check"]),
    "Develop": (imgui.Dir.right, 0.62, ["editor", "check", "material", "light", "plots"]),
    "Fit": (imgui.Dir.left, 0.56, ["fit", "material", "light", "indices", "plots"]),
    "Export": (imgui.Dir.right, 0.62, ["code", "bake", "material", "light"]),
    "Learn": (imgui.Dir.left, 0.58, ["lesson", "material", "formula", "probe", "plots"]),
}


def docking(
    name: str, drawer: Callable[[str], Callable[[], None]], size: tuple[float, float]
) -> hello_imgui.DockingParams:
    """A layout for a window of that size. Panels that it leaves out open from the View menu."""
    params = hello_imgui.DockingParams()
    params.layout_name = name
    placed = [panel for names in _plan(name, is_small(size))[1].values() for panel in names]
    windows = []
    for panel in dict.fromkeys([*placed, *panels.NAMES]):
        window = hello_imgui.DockableWindow(panels.title_of(panel), "side", drawer(panel))
        window.can_be_closed = panel != "preview"
        if panel == "preview":
            window.imgui_window_flags = (
                imgui.WindowFlags_.no_scrollbar | imgui.WindowFlags_.no_scroll_with_mouse
            )
        windows.append(window)
    params.dockable_windows = windows
    _arrange(params, is_small(size))
    return params


def reset(params: hello_imgui.DockingParams) -> None:
    """Back to the layout's own panels and places, for the window's present size."""
    _arrange(params, is_small())
    params.layout_reset = True


def suit_window(params: hello_imgui.DockingParams) -> None:
    """Reset a layout that was made for another size of window, unless the user has rearranged it."""
    groups: dict[int, set[str]] = {}
    for name in panels.NAMES:
        window = imgui.internal.find_window_by_name(panels.title_of(name))
        if window and params.dockable_window_of_name(panels.title_of(name)).is_visible:
            groups.setdefault(window.dock_id, set()).add(name)
    other = _plan(params.layout_name, not is_small())[1]
    if set(map(frozenset, groups.values())) == set(map(frozenset, other.values())):
        reset(params)


def front_panels(name: str) -> list[str]:
    return [names[0] for names in _plan(name, is_small())[1].values() if names]


def keep_proportions() -> None:
    """Call in each frame. ImGui would take all of a resize from the pictures, down to nothing.

    So the sizes that the two sides of each split ask for are scaled to the room that they have.
    """
    if imgui.is_any_item_active():  # such as a splitter
        return
    sides: dict[int, dict[int, imgui.internal.DockNode]] = {}
    for name in panels.NAMES:
        window = imgui.internal.find_window_by_name(panels.title_of(name))
        node = window.dock_node if window and window.was_active else None
        while node and node.parent_node:
            sides.setdefault(node.parent_node.id_, {})[node.id_] = node
            node = node.parent_node
    for first, second in (pair.values() for pair in sides.values() if len(pair) == 2):
        axis = int(first.parent_node.split_axis)
        asked, room = (
            first.size_ref[axis] + second.size_ref[axis],
            first.size[axis] + second.size[axis],
        )
        if min(asked, room) > 0 and abs(asked - room) > 1:
            for node in (first, second):
                size = [node.size_ref.x, node.size_ref.y]
                size[axis] *= room / asked
                node.size_ref = imgui.ImVec2(*size)


def _plan(name: str, small: bool) -> tuple[list[Any], dict[str, list[str]]]:
    if not small:
        return LAYOUTS[name]
    side, share, names = _COMPACT[name]
    return [(_MAIN, "side", side, share)], {_MAIN: ["preview"], "side": names}


def _arrange(params: hello_imgui.DockingParams, small: bool) -> None:
    splits, places = _plan(params.layout_name, small)
    params.docking_splits = [hello_imgui.DockingSplit(*split) for split in splits]
    placed = {panel: place for place, names in places.items() for panel in names}
    for panel in panels.NAMES:
        window = params.dockable_window_of_name(panels.title_of(panel))
        window.dock_space_name, window.is_visible = placed.get(panel, "side"), panel in placed


def is_small(size: tuple[float, float] | None = None) -> bool:
    """For a size at 96 dpi, or the window's own."""
    if size is None:
        actual, scale = imgui.get_main_viewport().size, imgui.get_font_size() / theme.FONT_SIZE
        size = actual.x / scale, actual.y / scale
    return round(size[0]) < _SMALL[0] or round(size[1]) < _SMALL[1]
