"""A process that holds Slang's library, so that a crash or an endless compile ends only this.

It is run as a script, with the library's path. For each line of JSON [seconds, slangc's arguments],
it answers with a line [GLSL or null, diagnostics]. It imports nothing of Lobelab's, to start quickly.
"""

import ctypes
import json
import os
import queue
import sys
import threading
from typing import Any

TOO_SLOW = 75  # the exit code
_STACK_BYTES = 64 << 20  # Slang recurses over expressions, and a thread's stack may be small


def _compile(library: Any, session: Any, words: list[str]) -> tuple[str | None, str]:
    request = ctypes.c_void_p(library.spCreateCompileRequest(session))
    arguments = (ctypes.c_char_p * len(words))(*(word.encode() for word in words))
    is_done = (
        library.spProcessCommandLineArguments(request, arguments, len(words)) >= 0
        and library.spCompile(request) >= 0
    )
    code = library.spGetEntryPointSource(request, 0) if is_done else None
    said = library.spGetDiagnosticOutput(request) or b""
    library.spDestroyCompileRequest(request)
    return code and code.decode(errors="replace"), said.decode(errors="replace")


def _serve(path: str, jobs: "queue.Queue[str]") -> None:
    try:
        answers = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)  # whatever the library prints is no answer
        library = ctypes.CDLL(path)
        library.spCreateSession.restype = library.spCreateCompileRequest.restype = ctypes.c_void_p
        library.spGetDiagnosticOutput.restype = ctypes.c_char_p
        library.spGetEntryPointSource.restype = ctypes.c_char_p
        session = ctypes.c_void_p(library.spCreateSession(None))
        while True:
            seconds, words = json.loads(jobs.get())
            timer = threading.Timer(seconds, os._exit, [TOO_SLOW])
            timer.start()
            answer = _compile(library, session, words)
            timer.cancel()
            print(json.dumps(answer), file=answers, flush=True)
    except (OSError, AttributeError) as error:
        print(json.dumps(str(error)), file=answers, flush=True)
    finally:
        os._exit(1)


if __name__ == "__main__":
    waiting: "queue.Queue[str]" = queue.Queue()
    threading.stack_size(_STACK_BYTES)
    threading.Thread(target=_serve, args=(sys.argv[1], waiting), daemon=True).start()
    try:
        for line in sys.stdin:
            waiting.put(line)
    finally:
        os._exit(0)  # Lobelab has ended, perhaps in the middle of a compile
