"""Shortcuts, and what slow frames do to typing."""

from functools import cache

from imgui_bundle import imgui


@cache
def chord_of(keys: str) -> int:
    """From text such as "Ctrl+Shift+S". ImGui reads Cmd for Ctrl on macOS."""
    *modifiers, key = keys.lower().split("+")
    names = [*(f"mod_{name}" for name in modifiers), f"_{key}" if key.isdigit() else key]
    return sum(imgui.Key[name].value for name in names)


def input_is_waiting() -> bool:
    """ImGui takes about one key a frame, so slow frames let typing fall seconds behind."""
    return len(imgui.get_current_context().input_events_queue) > 0


class Shortcuts:
    def __init__(self) -> None:
        self._modifiers = 0  # in the frame before

    def update(self) -> None:
        """Call in each frame, after the panels.

        If S goes down and Ctrl comes up within one slow frame, ImGui reports a plain S. That it typed
        no character shows that Ctrl was still held.
        """
        io, context = imgui.get_io(), imgui.get_current_context()
        before, self._modifiers = self._modifiers, io.key_mods
        if before & ~io.key_mods & imgui.Key.mod_ctrl.value:
            events = [*context.input_events_trail, *context.input_events_queue]
            if all(event.type != imgui.internal.InputEventType.text for event in events):
                io.key_mods = before

    def pressed(self, keys: str) -> bool:
        """A widget that has the keyboard gets them first."""
        if imgui.get_io().want_text_input and "Ctrl" not in keys:
            return False
        return imgui.shortcut(chord_of(keys), imgui.InputFlags_.route_global)
