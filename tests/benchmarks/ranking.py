"""`lobelab fit --model all`, beside the same command of an earlier commit, which has fewer models."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from tests.benchmarks.support import print_table

ROOT = Path(__file__).parents[2]
BASELINE = "fc9003f"
RUNS = int(os.environ.get("LOBELAB_BENCH_RUNS", "2"))


def ranked(checkout, folder):
    """Its wall time, its processor time (0 on Windows) and each model's error."""
    command = [sys.executable, "-m", "lobelab", "fit", "red_plastic", "--model", "all", "--json"]
    environment = os.environ | {"PYTHONPATH": str(checkout / "app")}
    start, before = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    errors = {fit["model"]: fit["error"] for fit in json.loads(done.stdout)}
    return time.perf_counter() - start, sum(os.times()[2:4]) - before, errors


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = ["git", "archive", "-o", folder / "old.tar", BASELINE, "app", "assets", "shaders"]
        subprocess.run(archive, cwd=ROOT, check=True)
        with tarfile.open(folder / "old.tar") as file:
            file.extractall(folder / "old", filter="data")
        turns = [[ranked(each, folder) for each in (folder / "old", ROOT)] for _ in range(RUNS)]
    old, new = (min(runs, key=lambda run: run[0]) for runs in zip(*turns, strict=True))
    rows = [(f"at {BASELINE}", *old), ("now", *new)]
    print_table(
        ["`fit red_plastic --model all`", "models", "time, s", "processor time, s"],
        [(label, len(errors), f"{wall:.1f}", f"{cpu:.1f}") for label, wall, cpu, errors in rows],
    )
    worse = max(new[2][model] - error for model, error in old[2].items())
    print(
        f"It takes {new[0] / old[0]:.2f} times as long. No error is more than {worse:.4f} higher."
    )


if __name__ == "__main__":
    main()
