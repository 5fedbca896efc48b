import gc
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from hypothesis import settings

from lobelab.cli.main import main
from tests.support.breadth import EXHAUSTIVE
from tools.virtual_display import virtual_display

# The caches of a whole run hold millions of tree nodes, which each full collection walks.
gc.set_threshold(50_000, 20, 100)

if not EXHAUSTIVE:  # most shaders here run for less time than LLVM takes to optimise them
    os.environ.setdefault("GALLIVM_PERF", "nopt")

settings.register_profile("quick", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def _leave_the_users_settings_alone(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LOBELAB_CONFIG_DIR", str(tmp_path_factory.getbasetemp() / "settings"))
    monkeypatch.delenv("LOBELAB_UPDATE_SCREENSHOTS", raising=False)


@pytest.fixture(scope="session")
def _display():
    with virtual_display() as env:
        yield env


@pytest.fixture
def window_env(_display, tmp_path):
    """The environment for a process that opens a window, with settings of its own."""
    return _display | {"LOBELAB_CONFIG_DIR": str(tmp_path / "settings")}


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        code = main([*line.split(), *map(str, more)])
        out, err = capfd.readouterr()
        return SimpleNamespace(code=code, out=out, err=err)

    return run


@pytest.fixture
def process(tmp_path):
    """Runs Python in another process with no display, in an empty folder."""

    def run(*args, **variables):
        env = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}
        command = [sys.executable, *map(str, args)]
        return subprocess.run(
            command, cwd=tmp_path, env=env | variables, capture_output=True, text=True, timeout=200
        )

    return run
