"""Long work in another process, so that the window stays live and the work can be cancelled."""

import multiprocessing
import pickle
import signal
from collections.abc import Callable
from typing import Any

from lobelab.errors import LobelabError


class Job:
    """Runs `function(*args, progress=report, **keywords)`; all of them and its result must pickle.

    Call `poll` in each frame. Afterwards there is a `result` or an `error`, unless it was cancelled.
    """

    def __init__(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> None:
        self.progress = 0.0
        self.result: Any = None
        self.error = ""
        self.running = True
        context = multiprocessing.get_context("spawn")  # OpenGL does not survive a fork
        self._reader, writer = context.Pipe(duplex=False)
        task = pickle.dumps((function, args, keywords))
        self._process = context.Process(target=_work, args=(writer, task), daemon=True)
        self._process.start()
        writer.close()

    def poll(self) -> bool:
        """Take in its news, and say whether it is still running."""
        try:
            while self.running and self._reader.poll():
                field, value = self._reader.recv()
                setattr(self, field, value)
                if field != "progress":
                    self.cancel()
        except LobelabError as error:  # a file that the result refers to has changed
            self.error = str(error)
            self.cancel()
        except (EOFError, OSError):
            self.error = "It stopped unexpectedly; run it from the command line to see why."
            self.cancel()
        return self.running

    def cancel(self) -> None:
        if self.running:
            self.running = False
            self._process.kill()
            self._process.join()
            self._reader.close()


def _work(writer: Any, task: bytes) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the viewer's to handle
    try:
        function, args, keywords = pickle.loads(task)  # reads a material's files, which may fail
        result = function(*args, progress=lambda done: writer.send(("progress", done)), **keywords)
    except LobelabError as error:
        writer.send(("error", str(error)))
    else:
        writer.send(("result", result))
