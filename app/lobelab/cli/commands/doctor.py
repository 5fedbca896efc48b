"""Check this machine: packages, OpenGL, a test render and the display."""

import argparse
import platform
import re
import subprocess
import sys

from lobelab.errors import GraphicsError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    from importlib import metadata

    import lobelab
    from lobelab.gpu.device import current_device

    _row("lobelab", f"{lobelab.__version__}, {len(lobelab.models())} models")
    _row("python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    for requirement in metadata.requires("lobelab") or ():
        if "extra ==" not in requirement:
            name = re.split(r"[^\w-]", requirement)[0]
            try:
                _row(name, metadata.version(name))
            except metadata.PackageNotFoundError:
                _row(name, f"missing; run `pip install {name}`")
    _row("viewer", _viewer_status())

    with current_device() as device:
        _row("OpenGL", f"{device.context.info['GL_VERSION']}, {device.context.info['GL_RENDERER']}")
    white = lobelab.Material("lambert", albedo=1)
    value = float(lobelab.render(white, size=9, light=(0, 0), samples=1)[4, 4, 0])
    if not abs(value - 1) < 1e-3:
        raise GraphicsError(
            f"white Lambert rendered as {value:.4f}, not 1; update the graphics driver"
        )
    _row("test render", "correct")
    return 0


def _viewer_status() -> str:
    """Tried in another process, as a broken window system can take its caller down."""
    code = "from lobelab.viewer.ui.display import describe; print(describe())"
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", code], capture_output=True, errors="replace", timeout=30
        )
    except subprocess.TimeoutExpired:
        return "unavailable: the display did not answer"
    return done.stdout.strip() or f"unavailable: {(done.stderr.splitlines() or ['it crashed'])[-1]}"


def _row(name: str, text: str) -> None:
    print(f"{name:<15} {text}", flush=True)
