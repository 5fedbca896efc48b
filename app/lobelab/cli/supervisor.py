"""Runs a command in a child process, to explain a crash that Python cannot catch.

A graphics driver that fails may segfault, abort or call exit(), on a thread of its own. On Linux the
child is a fork. Elsewhere that is missing or unsafe, so Python starts again.
Every command pays for this module's imports, so most wait until they are used.
"""

import faulthandler
import gc
import os
import signal
import sys
import time
from collections.abc import Callable

# Tells a spawned child its parent's id and the file for its report.
_CHILD_VARIABLE = "LOBELAB_SUPERVISOR"

# In the report of a child whose command came to its end, before the exit code if it has one.
_FINISHED = b"\0finished "

_WITHOUT_OPENGL = {"list", "new", "compare", "completion", "export", "--version", "--help", "-h"}

# A terminal's Ctrl-C reaches the child twice within this time: directly, and passed on.
_ECHO_SECONDS = 0.5
# A child that has not answered Ctrl-C by then is stuck in the driver.
_PATIENCE_SECONDS = 3.0

_PR_SET_PDEATHSIG = 1


def main() -> int:
    """The `lobelab` command."""
    platform: str = sys.platform
    if setting := os.environ.pop(_CHILD_VARIABLE, None):
        parent, _, path = setting.partition(" ")
        _end_with(int(parent))
        return _as_child(os.open(path, os.O_WRONLY))
    if _WITHOUT_OPENGL & set(sys.argv[1:2]) and "--verify" not in sys.argv:
        return _command()
    return _forked() if platform == "linux" else _spawned()


def _command() -> int:
    gc.set_threshold(50_000)  # most of what a command allocates lives until it ends
    from lobelab.cli.main import main as run

    code = run()
    gc.freeze()  # or Python walks it all several times as it exits
    return code


def _forked() -> int:
    parent, (reader, writer) = os.getpid(), os.pipe()
    for end in (reader, writer):  # it is read only after the child has ended
        os.set_blocking(end, False)
    _hold_ctrl_c(True)
    try:
        child = os.fork()
    except OSError:
        _hold_ctrl_c(False)
        return _command()
    if not child:
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
        return _as_child(writer)
    relay = _Relay(lambda number: os.kill(child, number), lambda: os.kill(child, signal.SIGKILL))
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    relay.stop()
    with os.fdopen(reader, "rb") as report:
        # Whatever is to happen as Python exits has happened in the child.
        os._exit(_outcome(status, report.read() or b"", relay.interrupted))


def _spawned() -> int:
    import subprocess
    import tempfile
    from contextlib import suppress

    try:
        handle, path = tempfile.mkstemp(prefix="lobelab-")
    except OSError:
        return _command()
    try:
        with os.fdopen(handle, "rb") as stream:
            env = os.environ | {_CHILD_VARIABLE: f"{os.getpid()} {path}"}
            _hold_ctrl_c(True)
            child = subprocess.Popen([sys.executable, *sys.orig_argv[1:]], env=env, close_fds=False)
            # On Windows, Ctrl-C reaches every process of the console, and does not end a wait.
            windows = os.name == "nt"
            relay = _Relay((lambda _: None) if windows else child.send_signal, child.kill)
            while child.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    child.wait(0.2 if windows else None)
            relay.stop()
            report = stream.read()
    finally:
        with suppress(OSError):
            os.unlink(path)  # noqa: PTH108
    return _outcome(child.returncode, report, relay.interrupted)


def _hold_ctrl_c(held: bool) -> None:
    """Until parent and child each have their handler. A child inherits the hold."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_BLOCK if held else signal.SIG_UNBLOCK, [signal.SIGINT])


class _Relay:
    """Passes signals on to the child, and kills it if Ctrl-C does not stop it."""

    def __init__(self, send: Callable[[int], None], kill: Callable[[], None]) -> None:
        self._send, self._kill = send, kill
        self._running, self.interrupted = True, False
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._receive)
        _hold_ctrl_c(False)

    def stop(self) -> None:
        self._running = False

    def _receive(self, number: int, _frame: object) -> None:
        if not self._running:
            return
        self._send(number)
        # The viewer takes its time, as it may have work to keep.
        if number == signal.SIGINT and sys.argv[1:2] not in ([], ["view"]):
            import threading

            timer = threading.Timer(_PATIENCE_SECONDS, self._give_up)
            timer.daemon = True
            timer.start()

    def _give_up(self) -> None:
        if self._running:
            self.interrupted = True
            self._kill()


def _as_child(report: int) -> int:
    if not faulthandler.is_enabled():  # if it is, the user has asked to see the stack
        faulthandler.enable(report)
    last = -_ECHO_SECONDS

    def interrupt(_number: int, _frame: object) -> None:
        nonlocal last
        previous, last = last, time.monotonic()
        if last - previous >= _ECHO_SECONDS:
            raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    code = None
    try:
        _hold_ctrl_c(False)
        code = _command()
    except KeyboardInterrupt:  # during the imports
        code = 128 + signal.SIGINT
    finally:
        os.write(report, _FINISHED + (b"" if code is None else b"%d" % code) + b"\0")
    return code


def _end_with(parent: int) -> None:
    """So that killing the command leaves nothing running."""
    import threading

    def watch() -> None:
        if sys.platform == "win32":
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _outcome(status: int, report: bytes, interrupted: bool) -> int:
    """The exit code for a child's status, after a message if it needs one."""
    _, finished, rest = report.partition(_FINISHED)
    if code := rest.partition(b"\0")[0]:
        return int(code)  # a driver that crashes as it is unloaded has spoilt nothing
    if status == 0 or (finished and status > 0):
        return status
    from lobelab.cli.crashes import explain

    return explain(status, report.decode(errors="replace"), interrupted)
