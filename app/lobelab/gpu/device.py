"""The OpenGL context, and the objects that live as long as it does."""

import os
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Protocol, TypeVar, cast

from lobelab.errors import GraphicsError
from lobelab.gpu import foreign, headless

if TYPE_CHECKING:
    import moderngl

_SOFTWARE_RENDERERS = ("llvmpipe", "softpipe", "Apple Software Renderer")


class ContextLostError(GraphicsError):
    """The driver was reset, and nothing made with the old context is left."""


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
        self._caches: dict[str, OrderedDict[Hashable, Resource]] = {}
        self.has_watchdog = not context.info["GL_RENDERER"].startswith(_SOFTWARE_RENDERERS)
        self._canary = context.framebuffer(context.renderbuffer((1, 1)))
        self._level = 0

    def check(self) -> None:
        """Raises if the driver has failed since the last check, so that no bad result is returned.

        A context without robustness does not report that it is lost. Its calls just do nothing, so
        a pixel is written and read back.
        """
        out_of_memory = self.context.error == "GL_OUT_OF_MEMORY"
        self._level = self._level % 255 + 1
        self._canary.clear(self._level / 255)
        pixel = bytearray(4)
        self._canary.read_into(pixel, components=4)
        if pixel[0] != self._level:
            raise ContextLostError(
                "the OpenGL context was lost, as when a GPU is reset or a shader runs too long;"
                " try again, with a smaller size if it recurs"
            )
        if out_of_memory:
            raise GraphicsError("the graphics driver ran out of memory; use a smaller size")

    def flush(self) -> None:
        """Lets the driver start on what has been drawn. moderngl has no glFlush, and a change of
        framebuffer does the same on llvmpipe, whose threads would otherwise wait for the next draw."""
        self._canary.clear()

    def cached(self, key: Hashable, make: Callable[[], R], cache: str, most: int) -> R:
        """The object for a key, made if need be. A cache keeps its `most` recently used ones."""
        kept = self._caches.setdefault(cache, OrderedDict())
        if key not in kept:
            kept[key] = make()
            while len(kept) > most:
                kept.popitem(last=False)[1].release()
        kept.move_to_end(key)
        return cast(R, kept[key])

    def release(self) -> None:
        for kept in self._caches.values():
            while kept:
                kept.popitem()[1].release()
        self._canary.color_attachments[0].release()
        self._canary.release()


_lock = threading.RLock()
_device: Device | None = None
_depth = 0


@contextmanager
def current_device() -> Iterator[Device]:
    """The process's device, current on this thread for the length of the block.

    It is the viewer's if there is one, and otherwise a context without a window, made on first use.
    Threads take turns.
    """
    global _depth
    with _lock, ExitStack() as stack:
        if _device and _device.process != os.getpid():
            raise GraphicsError("OpenGL does not survive a fork; use multiprocessing's 'spawn'")
        if _device and _device.thread not in (None, threading.get_ident()):
            raise GraphicsError("while the viewer is open, only its own thread can use OpenGL")
        if _depth == 0 and not (_device and _device.thread):
            stack.enter_context(foreign.set_aside())
            stack.enter_context(_headless_device())
        assert _device is not None
        _depth += 1
        try:
            yield _device
        finally:
            _depth -= 1


@contextmanager
def _headless_device() -> Iterator[None]:
    global _device
    context = _device.context if _device else headless.create_context()
    with context:
        device = _device = _device or Device(context, thread=None)
        try:
            try:
                yield
            except Exception:
                device.check()  # a failed driver causes all sorts of other errors
                raise
            device.check()
        except ContextLostError:
            _device = None  # the next call makes another
            raise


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
