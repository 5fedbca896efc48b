"""An Xvfb server of our own, for tests, benchmarks and pictures of the viewer."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def virtual_display(size: tuple[int, int] = (1600, 1000)) -> Iterator[dict[str, str]]:
    """The environment for a process that is to use it. Off Linux, that is the real display."""
    env = dict(os.environ)
    if sys.platform != "linux":
        yield env
        return
    if not shutil.which("Xvfb"):
        raise FileNotFoundError("Xvfb is missing; install the package xvfb")
    reader, writer = os.pipe()
    screen = ["-screen", "0", f"{size[0]}x{size[1]}x24"]
    command = ["Xvfb", "-displayfd", str(writer), "-nolisten", "tcp", "-noreset", *screen]
    with subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL) as server:
        os.close(writer)
        try:
            with os.fdopen(reader) as pipe:
                number = pipe.readline().strip()  # written once it is ready
            if not number:
                raise RuntimeError("Xvfb did not start")
            env.pop("WAYLAND_DISPLAY", None)
            yield env | {"DISPLAY": f":{number}", "XDG_SESSION_TYPE": "x11"}
        finally:
            server.terminate()
