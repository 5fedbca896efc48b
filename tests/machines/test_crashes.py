"""A command whose process dies says why. Each case runs forked, as on Linux, and spawned."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from lobelab.cli.crashes import explain

SCRIPT = """
import atexit, ctypes, os, signal, sys, time, types
from lobelab.cli import supervisor

libc = ctypes.PyDLL(None)  # keeps the interpreter's lock, as moderngl does

def crash_on_a_thread_of_the_drivers():
    libc.pthread_create(ctypes.byref(ctypes.c_void_p()), None, libc.strlen, None)
    libc.sleep(20)

def hang(in_driver):
    if in_driver:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a mask would leave it to another thread
    print(os.getpid(), flush=True)
    libc.sleep(60) if in_driver else time.sleep(60)

def command():
    {body}

if {spawn}:
    supervisor._forked = supervisor._spawned
supervisor._PATIENCE_SECONDS = {patience}
supervisor._command = command
sys.exit(supervisor.main())
"""

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs signals and the C library")


@pytest.fixture(params=[False, True], ids=["forked", "spawned"])
def start(request, tmp_path):
    def prepare():
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def run(body, patience=30):
        code = SCRIPT.format(body=body, spawn=request.param, patience=patience)
        return subprocess.Popen(
            [sys.executable, "-c", code, "render"],
            env=os.environ | {"TMPDIR": str(tmp_path), "PYTHONFAULTHANDLER": ""},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=prepare,
            start_new_session=True,
        )

    return run


@posix_only
@pytest.mark.parametrize(
    ("body", "code", "message"),
    [
        ("ctypes.string_at(0)", 3, "driver crashed (segmentation fault"),
        ("crash_on_a_thread_of_the_drivers()", 3, "driver crashed (segmentation fault"),
        ("libc.abort()", 3, "driver crashed (aborted"),
        ("libc.exit(1)", 3, "or the display failed, and ended the process with code 1"),
        ("os.kill(os.getpid(), signal.SIGKILL)", 137, "want of memory"),
        ("return 1", 1, ""),
        ("sys.exit(2)", 2, ""),
        ("atexit.register(libc.abort); return 0", 0, ""),
    ],
)
def test_each_end_has_its_code_and_at_most_one_line(start, tmp_path, body, code, message):
    command = start(body)
    _, errors = command.communicate(timeout=60)
    assert (command.returncode, errors.count("\n")) == (code, bool(message)), errors
    assert message in errors
    assert not list(tmp_path.iterdir())


@posix_only
def test_ctrl_c_from_a_terminal_interrupts_once(start):
    body = "try: hang(False)\n    finally: time.sleep(0.2); print('tidied up')"
    command = start(body)
    command.stdout.readline()
    os.killpg(command.pid, signal.SIGINT)
    assert command.communicate(timeout=30) == ("tidied up\n", "")
    assert command.returncode == 130


@posix_only
def test_ctrl_c_ends_a_command_that_is_stuck_in_the_driver(start):
    command = start("hang(True)", patience=0.1)
    command.stdout.readline()
    command.send_signal(signal.SIGINT)
    assert command.communicate(timeout=30)[1] == "lobelab: interrupted\n"
    assert command.returncode == 130


@posix_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_killing_the_command_leaves_nothing_running(start, name):
    command = start("hang(False)")
    child = psutil.Process(int(command.stdout.readline()))
    assert child.pid != command.pid
    command.send_signal(getattr(signal, name))
    assert command.communicate(timeout=30) == ("", "")  # the pipes close when both have ended
    assert command.returncode == -getattr(signal, name)


@posix_only
def test_the_real_command_names_the_place_and_the_drivers_settings(process, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, moderngl\nmoderngl.VertexArray.render = lambda *_, **__: os.abort()"
    )
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    line = ("-m", "lobelab", "render", "lambert", "-o", "a.png")
    done = process(*line, PYTHONPATH=path, LP_NUM_THREADS="1")
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)
    assert "(aborted, at gpu/" in done.stderr
    assert "LP_NUM_THREADS" in done.stderr


WINDOWS_REPORT = """Windows fatal exception: access violation\r
\r
Current thread 0x00001a2c (most recent call first):\r
  File "C:\\lobelab\\.venv\\Lib\\site-packages\\moderngl\\__init__.py", line 7 in render\r
  File "C:\\lobelab\\app\\lobelab\\{}", line 74 in draw\r
"""


@pytest.mark.parametrize(
    ("file", "code", "message"),
    [
        ("gpu\\programs.py", 3, "driver crashed (access violation, at gpu/programs.py:74)"),
        ("formats\\images.py", 2, "the file may be damaged"),
    ],
)
def test_a_windows_status_is_named_and_a_file_reader_is_told_from_the_driver(
    capsys, file, code, message
):
    assert explain(0xC0000005, WINDOWS_REPORT.format(file), interrupted=False) == code
    assert message in capsys.readouterr().err
