"""The window system. Every other module gets `glfw` from here."""

import contextlib
import ctypes
import warnings
from typing import Any

import imgui_bundle  # noqa: F401 (first, so that glfw finds its library and does not load a second)

# isort: split
import glfw

from lobelab.errors import GraphicsError

__all__ = ["describe", "glfw", "load_driver", "require_display", "window_context"]


def require_display() -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if not glfw.init():
            cause = str(caught[-1].message).split("b'")[-1].strip("'\"") if caught else "no reason"
            raise GraphicsError(f"no display to open a window on ({cause})")


def load_driver() -> None:
    """Under X11, do the slowest step of opening a window now, while other threads can run.

    Hello ImGui would keep the interpreter's lock all through it. If this fails, it still does.
    """
    if glfw.get_platform() == glfw.PLATFORM_X11:
        with contextlib.suppress(OSError, AttributeError):
            display = ctypes.c_void_p(glfw.get_x11_display())  # type: ignore[no-untyped-call]
            ctypes.CDLL("libGLX.so.0").glXQueryExtensionsString(display, 0)


def describe() -> str:
    """Whether the viewer can run here, found by opening a hidden window."""
    try:
        require_display()
    except GraphicsError as error:
        return f"unavailable: {error}"
    glfw.window_hint(glfw.VISIBLE, False)
    glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, 3)
    glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, 3)
    glfw.window_hint(glfw.OPENGL_PROFILE, glfw.OPENGL_CORE_PROFILE)
    glfw.window_hint(glfw.OPENGL_FORWARD_COMPAT, True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        window = glfw.create_window(64, 64, "Lobelab", None, None)
    if not window:
        return "unavailable: the display has no OpenGL 3.3; update the graphics driver"
    return f"available, at scale {glfw.get_window_content_scale(window)[0]:g}"


class _GlfwLoader:
    """Asks GLFW for OpenGL's functions, which works under X11, Wayland, macOS and Windows alike."""

    def load_opengl_function(self, name: str) -> Any:
        return glfw.get_proc_address(name) or 0

    def __enter__(self) -> None: ...

    def __exit__(self, *_: object) -> None: ...

    def release(self) -> None: ...


def window_context() -> Any:
    """A moderngl context for the window whose context is current."""
    import moderngl

    library: Any = moderngl
    library.init_context(_GlfwLoader())
    return library.get_context()
