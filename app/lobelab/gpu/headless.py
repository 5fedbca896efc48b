"""Makes an OpenGL context without a window: by EGL or GLX, by CGL on macOS and by WGL on Windows."""

import ctypes
import os
import sys
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

from lobelab.errors import GraphicsError
from lobelab.gpu import foreign

if TYPE_CHECKING:
    import moderngl

LINUX_PACKAGES = "libegl1 libgl1 libgl1-mesa-dri"

_MAX_EGL_DEVICES = 32
_NO_SUCH_DEVICE = "requested device index"  # how glcontext says that the list has ended

T = TypeVar("T")


class _Refused(Exception):
    """One way of creating a context failed, for the given reason."""


def create_context() -> "moderngl.Context":
    """A new context, current on no thread. The caller must have released its own first."""
    import moderngl

    store: Any = getattr(moderngl, "_store", None) or SimpleNamespace(default_context=None)
    users_default = store.default_context  # what moderngl.get_context() gives must stay theirs
    platform: str = sys.platform
    ways: dict[str, Callable[[], moderngl.Context]] = {"EGL": _by_egl, "GLX": _by_glx}
    fix = f"install a graphics driver or Mesa (on Debian and Ubuntu: {LINUX_PACKAGES})"
    if platform == "darwin":
        ways, fix = {"CGL": _attempt}, "run it in a desktop session, where the GPU can be reached"
    elif platform == "win32":
        ways = {"WGL": _by_wgl}
        fix = "install the GPU maker's driver, or without a GPU put Mesa's DLLs beside python.exe"
    reasons = []
    for name, way in ways.items():
        try:
            return way()
        except _Refused as error:
            reasons.append(f"{name}: {error}")
        finally:
            store.default_context = users_default
    raise GraphicsError(f"OpenGL 3.3 is not available ({'; '.join(reasons)}); {fix}")


def _attempt(**settings: Any) -> "moderngl.Context":
    import moderngl

    try:
        return moderngl.create_context(require=330, standalone=True, **settings)
    except Exception as error:  # glcontext raises plain Exception
        raise _Refused(" ".join(str(error).split())) from None
    finally:
        # A new context is current, even one refused as too old. Its `__exit__` cannot release it:
        # on every backend but EGL, that restores a pointer which only `__enter__` sets.
        foreign.release_current()


def _by_egl() -> "moderngl.Context":
    """A context on the first EGL device that works. Laptops and containers list broken ones."""
    # The versioned names are there without the development packages. A server may have no libGL,
    # and EGL can supply its functions.
    libgl = "libGL.so.1" if _library("libGL.so.1") else "libEGL.so.1"
    chosen = os.environ.get("GLCONTEXT_DEVICE_INDEX")  # glcontext lets it override our index
    reasons = []
    for index in range(1 if chosen else _MAX_EGL_DEVICES):
        try:
            return _attempt(backend="egl", libgl=libgl, libegl="libEGL.so.1", device_index=index)
        except _Refused as error:
            if _NO_SUCH_DEVICE in str(error) and not chosen:
                break
            reasons.append(str(error))
    raise _Refused(", ".join(dict.fromkeys(reasons)) or "no device")


def _by_glx() -> "moderngl.Context":
    if not (name := os.environ.get("DISPLAY")):
        raise _Refused("no display")
    # If that display does not answer, glcontext would fall back to :0, which may be someone else's.
    if xlib := _library("libX11.so.6"):
        xlib.XOpenDisplay.restype = ctypes.c_void_p
        if not (display := xlib.XOpenDisplay(None)):
            raise _Refused(f"cannot open the display {name}")
    try:
        return _attempt(libgl="libGL.so.1", libx11="libX11.so.6")
    finally:
        if xlib:  # only now, as a server resets when its last client leaves
            xlib.XCloseDisplay(ctypes.c_void_p(display))


def _by_wgl() -> "moderngl.Context":
    """A context on a hidden window, which Windows destroys when the creating thread ends."""
    if threading.current_thread() is threading.main_thread():
        return _attempt()
    return _on_lasting_thread(_attempt, _answer_messages)


def _on_lasting_thread(make: Callable[[], T], stay: Callable[[], object]) -> T:
    from concurrent.futures import Future  # which loads `logging`, at a cost to every command

    made: Future[T] = Future()

    def keep() -> None:
        try:
            made.set_result(make())
        except BaseException as error:
            made.set_exception(error)
        else:
            stay()

    threading.Thread(target=keep, name="lobelab-context", daemon=True).start()
    return made.result()


def _answer_messages() -> None:
    """Pumps the window's messages forever, since a driver may wait for a reply to one."""
    from ctypes import wintypes

    user32 = vars(ctypes)["WinDLL"]("user32")
    message = ctypes.byref(wintypes.MSG())
    while user32.GetMessageW(message, None, 0, 0) != -1:
        user32.DispatchMessageW(message)


def _library(name: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(name)
    except OSError:
        return None
