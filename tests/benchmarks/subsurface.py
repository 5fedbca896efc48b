"""Time to equal noise for the subsurface presets, beside a plain random walk.

That is the walk of an earlier commit, which git provides; name another after the command.
"""

import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from io import BytesIO
from pathlib import Path

import numpy as np

import lobelab
from tests.benchmarks.support import measured, print_table

ROOT = Path(__file__).parents[2]
PLAIN_WALK = "fc9003f"  # one unsteered walk in each draw call
SIZE, SAMPLES = 256, 32
SCENES = {
    "`skin`, one light": ("skin", {}),
    "`skin`, `studio`": ("skin", {"light": None, "env": "studio"}),
    "`skin`, `sky`": ("skin", {"light": None, "env": "sky"}),
    "`marble`, one light": ("marble", {}),
    "`jade`, lit from behind": ("jade", {"light": (150, 20)}),
}


def run_of(scene, samples):
    preset, options = SCENES[scene]
    lobelab.render(preset, size=8, samples=1, **options)
    return measured(lambda s: lobelab.render(preset, size=SIZE, samples=samples, seed=s, **options))


def run_in(checkout, scene):
    """The same, with another checkout's package."""
    code = (
        "import pickle, sys; from tests.benchmarks.subsurface import run_of; "
        f"pickle.dump(run_of({scene!r}, {SAMPLES}), sys.stdout.buffer)"
    )
    environment = os.environ | {"PYTHONPATH": str(checkout / "app")}
    command = [sys.executable, "-c", code]
    output = subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE, check=True)
    return pickle.loads(output.stdout)


def row(checkout, scene):
    plain, runs = run_in(checkout, scene), [run_of(scene, n) for n in (2 * SAMPLES, SAMPLES // 2)]
    scale = ((plain.mean + 2 * runs[0].mean) / 3) ** 2 + 0.01
    goal = np.mean(plain.variance / scale)
    errors, times = np.log([(np.mean(run.variance / scale), run.time) for run in runs]).T
    time = np.exp(np.polyval(np.polyfit(errors, times, 1), np.log(goal)))
    gap = runs[0].mean.mean() / plain.mean.mean() - 1
    figures = f"{plain.time:.2f}", f"{time:.2f}", f"{plain.time / time:.1f}"
    return scene, f"{gap:+.2%}", f"{goal:.1e}", *figures


def main(commit=PLAIN_WALK):
    archive = subprocess.run(
        ["git", "archive", commit, "app", "assets", "shaders"], cwd=ROOT, capture_output=True
    )
    if archive.returncode:
        print(f"This needs a clone that has the commit {commit}.\n")
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
            files.extraction_filter = getattr(tarfile, "data_filter", None)
            files.extractall(folder)
        headings = ["scene", "mean, against the plain walk's", "relative MSE"]
        headings += ["plain walk, s", "Lobelab, s", "lead"]
        print_table(headings, (row(Path(folder), scene) for scene in SCENES))


if __name__ == "__main__":
    main(*sys.argv[1:])
