"""The OpenGL context, and the objects that live as long as it does."""

import os
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

from lobelab.errors import GraphicsError
from lobelab.gpu import foreign

if TYPE_CHECKING:
    import moderngl

LINUX_PACKAGES = "libegl1 libgl1 libgl1-mesa-dri"


class Resource(Protocol):
    def release(self) -> None: ...


R = TypeVar("R", bound=Resource)


class Device:
    """Owns a context's programs and other cached objects, releasing the least recently used."""

    def __init__(self, context: "moderngl.Context", thread: int | None) -> None:
        self.context = context
        self.thread = thread  # the one that a window's context is tied to
        self.process = os.getpid()
        self.compilations = 0
        self._shelves: dict[str, OrderedDict[Hashable, Resource]] = {}

    def cached(self, key: Hashable, make: Callable[[], R], shelf: str, most: int) -> R:
        """The object for a key, made if need be. A shelf keeps its `most` recently used ones."""
        kept = self._shelves.setdefault(shelf, OrderedDict())
        if key not in kept:
            kept[key] = make()
            while len(kept) > most:
                kept.popitem(last=False)[1].release()
        kept.move_to_end(key)
        return cast(R, kept[key])

    def release(self) -> None:
        for kept in self._shelves.values():
            while kept:
                kept.popitem()[1].release()


_lock = threading.RLock()
_device: Device | None = None
_depth = 0


@contextmanager
def current_device() -> Iterator[Device]:
    """The process's device, current on this thread for the length of the block.

    It is the viewer's if there is one, and otherwise a context without a window, made on first use.
    Threads take turns.
    """
    global _depth, _device
    with _lock, ExitStack() as stack:
        if _device and _device.process != os.getpid():
            raise GraphicsError("OpenGL does not survive a fork; use multiprocessing's 'spawn'")
        if _device and _device.thread not in (None, threading.get_ident()):
            raise GraphicsError("while the viewer is open, only its own thread can use OpenGL")
        if _depth == 0 and not (_device and _device.thread):
            stack.enter_context(foreign.set_aside())
            _device = _device or Device(_standalone_context(), thread=None)
            stack.enter_context(_device.context)
        assert _device is not None
        _depth += 1
        try:
            yield _device
        finally:
            _depth -= 1


@contextmanager
def window_device(context: "moderngl.Context") -> Iterator[Device]:
    """Send all drawing and evaluation to a window's context for the length of the block."""
    global _device
    previous, device = _device, Device(context, threading.get_ident())
    _device = device
    try:
        yield device
    finally:
        device.release()
        _device = previous


def _standalone_context() -> "moderngl.Context":
    import moderngl

    attempts: list[dict[str, Any]] = [{}]
    if sys.platform == "linux":
        # The versioned names are there without the development packages.
        attempts = [{"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}]
        if os.environ.get("DISPLAY"):
            attempts.append({"libgl": "libGL.so.1", "libx11": "libX11.so.6"})
    reasons = []
    store: Any = getattr(moderngl, "_store", None) or SimpleNamespace(default_context=None)
    users_default = store.default_context  # what moderngl.get_context() gives must stay theirs
    for settings in attempts:
        try:
            context = moderngl.create_context(require=330, standalone=True, **settings)
        except Exception as error:  # glcontext raises plain Exception
            reasons.append(" ".join(str(error).split()))
        else:
            cast(Any, context).__exit__(None, None, None)  # a new context starts out current
            store.default_context = users_default
            return context
    fix = "update the graphics driver"
    if sys.platform == "linux":
        fix = f"install a graphics driver or Mesa (on Debian and Ubuntu: {LINUX_PACKAGES})"
    raise GraphicsError(f"OpenGL 3.3 is not available ({reasons[0]}); {fix}")
