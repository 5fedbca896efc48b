"""The commands that need no OpenGL, beside `python -c "import numpy"`."""

import subprocess
import sys
import time
from pathlib import Path

from tests.benchmarks.support import print_table

LOBELAB = str(Path(sys.executable).with_name("lobelab"))


def once(command):
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def main():
    def rows():
        for line in ("--help", "list", "export gold"):
            runs = [
                (once([LOBELAB, *line.split()]), once([sys.executable, "-c", "import numpy"]))
                for _ in range(15)
            ]
            ours, numpy = map(min, zip(*runs, strict=True))
            yield f"`lobelab {line}`", f"{1e3 * ours:.0f} / {1e3 * numpy:.0f} = {ours / numpy:.2f}"

    print_table(["command", "time / importing NumPy, ms"], rows())


if __name__ == "__main__":
    main()
