"""Releases the caller's own OpenGL context while ours is in use, and then restores it.

moderngl does not: creating a context leaves it current, and under EGL nothing is restored.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

_EGL_DRAW, _EGL_READ = 0x3059, 0x305A

Handles = tuple[int | None, ...]


@dataclass(frozen=True)
class _Binding:
    current: Callable[[], Handles]  # the arguments that make it current again; the context is last
    make_current: Callable[..., Any]
    displays: int  # how many of those arguments are needed to release it too


@contextmanager
def set_aside() -> Iterator[None]:
    held = release_current()  # a thread cannot have a GLX and an EGL context at once
    try:
        yield
    finally:
        for binding, handles in held:
            binding.make_current(*handles)


def release_current() -> list[tuple[_Binding, Handles]]:
    """Releases this thread's current contexts, and returns them."""
    held = [(binding, handles) for binding in _bindings() if (handles := binding.current())[-1]]
    for binding, handles in held:
        binding.make_current(
            *handles[: binding.displays], *[None] * (len(handles) - binding.displays)
        )
    return held


def _function(library: Any, name: str, arguments: int = 0) -> Any:
    function = getattr(library, name)
    function.restype, function.argtypes = ctypes.c_void_p, [ctypes.c_void_p] * arguments
    return function


def _binding(library: Any, make: str, displays: int, *queries: str | tuple[str, int]) -> _Binding:
    calls = [(query,) if isinstance(query, str) else query for query in queries]
    functions = [(_function(library, name, len(rest)), rest) for name, *rest in calls]
    return _Binding(
        lambda: tuple(function(*rest) for function, rest in functions),
        _function(library, make, len(queries)),
        displays,
    )


@cache
def _bindings() -> list[_Binding]:
    platform: str = sys.platform
    loader: Any = getattr(ctypes, "WinDLL", ctypes.CDLL)
    surfaces = [("eglGetCurrentSurface", which) for which in (_EGL_DRAW, _EGL_READ)]
    drawables = ("glXGetCurrentDrawable", "glXGetCurrentReadDrawable")
    # Where a variable sends glcontext to another library, that one holds the contexts.
    interfaces: list[tuple[Any, ...]] = [
        (
            os.environ.get("GLCONTEXT_LINUX_LIBEGL") or "libEGL.so.1",
            "eglMakeCurrent",
            1,
            "eglGetCurrentDisplay",
            *surfaces,
            "eglGetCurrentContext",
        ),
        (
            os.environ.get("GLCONTEXT_LINUX_LIBGL") or "libGL.so.1",
            "glXMakeContextCurrent",
            1,
            "glXGetCurrentDisplay",
            *drawables,
            "glXGetCurrentContext",
        ),
    ]
    if platform == "win32":
        opengl = os.environ.get("GLCONTEXT_WIN_LIBGL") or "opengl32.dll"
        interfaces = [(opengl, "wglMakeCurrent", 0, "wglGetCurrentDC", "wglGetCurrentContext")]
    elif platform == "darwin":
        framework = "/System/Library/Frameworks/OpenGL.framework/OpenGL"
        interfaces = [(framework, "CGLSetCurrentContext", 0, "CGLGetCurrentContext")]
    found = []
    for library, *rest in interfaces:
        try:
            found.append(_binding(loader(library), *rest))
        except (OSError, AttributeError):
            continue  # without the library, nobody has such a context
    return found
