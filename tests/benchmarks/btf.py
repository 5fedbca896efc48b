"""Opening a BTF archive of UBO2003's size, and then opening it again from the cache.

`python -m tests.benchmarks.btf FILE` measures that file, in place of an archive of noise.
"""

import io
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
from PIL import Image

from lobelab.formats.btf.stack import angles_of, bonn_directions
from tests.benchmarks.support import print_table
from tests.btf.files import name_of

_OPENING = """
import resource, sys, time, lobelab
material = lobelab.Material(sys.argv[1])
material.eval([0, 0, 1], [0, 0, 1])
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
print(f"{time.process_time():.1f}|{peak}|{material.source.facts['compressed']}")
"""


def write_archive(path):
    """Progressive JPEGs of about 55 kB, as Bonn's are. Every view has the same ones."""
    angles = [(round(theta), round(phi) % 360) for theta, phi in angles_of(bonn_directions())]
    rng = np.random.default_rng(0)
    with zipfile.ZipFile(path, "w") as archive:
        for light in angles:
            image = Image.fromarray(rng.integers(60, 200, (256, 256, 3), np.uint8))
            image.save(data := io.BytesIO(), "JPEG", quality=92, progressive=True)
            for view in angles:
                archive.writestr(name_of(view, light, "jpg"), data.getvalue())


def rows(path, folder):
    for label in ("first", "from the cache"):
        command = [sys.executable, "-c", _OPENING, path]
        env = os.environ | {"LOBELAB_CONFIG_DIR": folder}
        yield label, *subprocess.check_output(command, env=env, text=True).strip().split("|")


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = sys.argv[1] if sys.argv[1:] else Path(folder) / "noise.zip"
        if not sys.argv[1:]:
            write_archive(path)
        print_table(("opening", "CPU s", "peak MiB", "result"), rows(path, folder))


if __name__ == "__main__":
    main()
