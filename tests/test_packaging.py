"""An installed copy works outside the checkout, and ./run starts the one inside."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PIP = ("-m", "pip", "--quiet", "--no-input")
OFFLINE = ("--no-deps", "--no-build-isolation", "--no-index")

USE = """
import lobelab, lobelab.paths
from lobelab.cli.main import main
for line in ("render example:welcome --size 8 --samples 1 -o a.png", "new a.glsl", "export a.glsl -o a.js"):
    assert main(line.split()) == 0, line
print(lobelab.paths.SHADERS, len(lobelab.models()), lobelab.Material("gold").albedo([0, 0, 1])[0] > 0.9)
"""


def assert_works_once_installed(process, tmp_path, requirement):
    done = process(*PIP, "install", *OFFLINE, "--target", "site", requirement)
    assert done.returncode == 0, done.stderr
    done = process("-c", USE, PYTHONPATH=str(tmp_path / "site"))
    shaders = (tmp_path / "site" / "lobelab" / "data" / "shaders").resolve()
    models = len(list((ROOT / "shaders" / "models").glob("*.glsl")))
    assert done.stdout.splitlines()[-1:] == [f"{shaders} {models} True"], done.stderr
    assert list((tmp_path / "site" / "bin").glob("lobelab*"))


def test_the_wheel_carries_its_shaders_and_assets(process, tmp_path):
    done = process(*PIP, "wheel", *OFFLINE, "--wheel-dir", "dist", ROOT)
    assert done.returncode == 0, done.stderr
    assert_works_once_installed(process, tmp_path, next((tmp_path / "dist").iterdir()))


@pytest.mark.skipif(
    not (shutil.which("git") and (ROOT / ".git").exists()), reason="needs a git checkout"
)
def test_it_installs_from_a_git_url(process, tmp_path):
    assert_works_once_installed(process, tmp_path, f"git+{ROOT.as_uri()}")


@pytest.mark.skipif(
    not (ROOT / ".venv" / "installed").exists(), reason="./run has not set up .venv"
)
def test_the_run_script_starts_lobelab_from_any_folder(tmp_path):
    line = [sys.executable, ROOT / "run", "export", "lambert", "-o", "here.glsl"]
    assert subprocess.run(line, cwd=tmp_path).returncode == 0
    assert "brdf_eval" in (tmp_path / "here.glsl").read_text()


def test_no_pattern_needs_a_newer_python_than_debian_12s():
    """See the note on possessive groups in compiler/tokens.py."""
    bare = re.compile(r"(?<!\|\(\?!\))(?<!\\)\)[*+?]\+")
    assert bare.search("(?:ab)*+") and not bare.search("(?:ab|(?!))*+")
    assert not [p.name for p in (ROOT / "app").rglob("*.py") if bare.search(p.read_text("utf-8"))]
