"""Orders thumbnails from another process, so that no shader can stall or crash the window."""

import multiprocessing
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from lobelab.viewer.browser.orders import Order

PATIENCE = 30.0  # seconds for one thumbnail
TOO_SLOW = "Its thumbnail took too long, and was given up."
STOPPED = "Its thumbnail stopped unexpectedly; `lobelab check` may show why."

_GLANCE = 0.05  # seconds between looks at whether to stop


class Studio:
    """A thread that keeps the painter's process busy. Both end when there is nothing to do."""

    def __init__(self, wake: Callable[[], object]) -> None:
        self.finished: deque[tuple[Order, Any]] = deque()  # with pixels, or an error's text
        self._wake = wake
        self._wanted: Sequence[Order] = ()
        self._linger = False
        self._done: set[Order] = set()
        self._uncached: set[Order] = set()
        self._thread: threading.Thread | None = None
        self._stopping = threading.Event()
        self._process: Any = None
        self._pipe: Any = None

    def want(self, orders: Sequence[Order], linger: bool = False) -> None:
        """In place of earlier orders, the most urgent first. With `linger`, more are likely."""
        self._wanted, self._linger = orders, linger
        if self._next() and not (self._thread and self._thread.is_alive()):
            self._thread = threading.Thread(target=self._work, daemon=True)
            self._thread.start()

    def forget(self, order: Order) -> None:
        self._done.discard(order)

    def stop(self) -> None:
        self._wanted, self._linger = (), False
        if self._thread:
            self._stopping.set()
            self._thread.join()
            self._stopping.clear()

    def _next(self) -> tuple[Order, bool] | None:
        """And whether only to look on disk, which comes first. A file is too slow to open twice."""
        waiting = [order for order in self._wanted if order not in self._done]
        quick = (order for order in waiting if not order.is_file and order not in self._uncached)
        if order := next(quick, None):
            return order, True
        return (waiting[0], False) if waiting else None

    def _work(self) -> None:
        try:
            while not self._stopping.is_set() and ((task := self._next()) or self._linger):
                if task is None:
                    self._stopping.wait(_GLANCE)
                elif (result := self._ask(*task)) is not None:
                    self._done.add(task[0])
                    self.finished.append((task[0], result))
                    self._wake()
                elif task[1]:
                    self._uncached.add(task[0])
        finally:
            self._end_process()

    def _ask(self, order: Order, only_cached: bool) -> Any:
        try:
            if self._process is None:
                context = multiprocessing.get_context("spawn")  # OpenGL does not survive a fork
                self._pipe, theirs = context.Pipe()
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
                self._process = process
                theirs.close()
            self._pipe.send((order.subject, order.size, only_cached))
            deadline = time.monotonic() + PATIENCE
            while not self._pipe.poll(_GLANCE):
                if self._stopping.is_set() or not (self._wanted or self._linger):
                    self._end_process()
                    return None
                if time.monotonic() > deadline:
                    self._end_process()
                    return TOO_SLOW
            return self._pipe.recv()
        except (EOFError, OSError):
            self._end_process()
            return STOPPED

    def _end_process(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
            self._pipe.close()
        self._process = None


def _serve(pipe: Any) -> None:
    from lobelab.viewer.browser.painter import serve  # the window does without Pillow

    serve(pipe)
