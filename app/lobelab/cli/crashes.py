"""What to tell the user when the process that ran a command has died."""

import os
import re
import signal

from lobelab.cli.console import INTERRUPTED, guarded_streams, say
from lobelab.errors import GraphicsError, LobelabError

_CRASHES = {
    "SIGSEGV": "segmentation fault",
    "SIGBUS": "bus error",
    "SIGILL": "illegal instruction",
    "SIGFPE": "arithmetic error",
    "SIGABRT": "aborted",
    "SIGTRAP": "trap",
}
_WINDOWS_CRASHES = {
    0xC0000005: "access violation",
    0xC000001D: "illegal instruction",
    0xC00000FD: "stack overflow",
    0xC0000374: "heap corruption",
    0xC0000409: "aborted",
}
_WINDOWS_CONSOLE_CLOSED = 0xC000013A

_DRIVER_SETTING = re.compile(r"(LP|GALLIUM|GALLIVM|MESA|LIBGL|ZINK|GLCONTEXT|__EGL|__GLX?)_")

# In faulthandler's report, the innermost of our own frames on the thread that crashed.
# A virtual environment may lie in a folder of the same name.
_OUR_FRAME = re.compile(
    r'Current thread.*\n(?:  .*\n)*?  File ".*/lobelab/((?!.*site-packages).*\.py)", line (\d+)'
)


def explain(status: int, report: str, interrupted: bool) -> int:
    """Says why, and gives the exit code. `status` is negative for a signal."""
    if interrupted or status in (_WINDOWS_CONSOLE_CLOSED, -signal.SIGINT):
        message, code = "interrupted", INTERRUPTED
    elif (name := _signal_name(status)) == "SIGKILL":
        message = "error: killed, perhaps for want of memory; use a smaller size or a smaller file"
        code = 128 - status
    elif status < 0 and name not in _CRASHES:  # asked to stop, so stop in the same way
        signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
        return 128 - status
    else:
        how = _CRASHES.get(name) or _WINDOWS_CRASHES.get(status)
        error = _crash(how, report) if how else _exit(status)
        message, code = f"error: {error}", error.exit_code
    with guarded_streams():
        say(message)
    return code


def _signal_name(status: int) -> str:
    return next((known.name for known in signal.Signals if known == -status), "")


def _exit(status: int) -> GraphicsError:
    """Xlib calls exit() when its server goes away, and some drivers do after a reset."""
    cause = f"the graphics driver or the display failed, and ended the process with code {status}"
    return GraphicsError(f"{cause}; see what `lobelab doctor` says")


def _crash(how: str, report: str) -> LobelabError:
    # Windows also reports exceptions that were then handled, so the last one counts.
    frames = _OUR_FRAME.findall(report.replace("\r", "").replace("\\", "/"))
    file, line = frames[-1] if frames else ("", "")
    cause = f"{how}, at {file}:{line}" if file else how
    if file.startswith("formats/"):
        return LobelabError(f"a library crashed on a file ({cause}); the file may be damaged")
    fix = "update it, or see what `lobelab doctor` says"
    if settings := sorted(filter(_DRIVER_SETTING.match, os.environ)):
        fix = f"try without {', '.join(settings)}, or update it"
    return GraphicsError(f"the graphics driver crashed ({cause}); {fix}")
