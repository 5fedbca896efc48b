"""How rendering grows with pixels, samples and the environment, and reading with the file."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import lobelab
from lobelab.formats import images
from tests.benchmarks import readers
from tests.benchmarks.support import best_time, print_table
from tests.formats.test_images import rgbe


def peak_megabytes(statement):
    """Of a process of its own. Linux's figure, which unlike getrusage's does not count the parent's."""
    peak = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    code = f"import lobelab; {statement}; print({peak})"
    return (
        int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
        / 1e3
    )


def rows(folder):
    def time(size, samples):
        return best_time(
            lambda: lobelab.render("gold", size=size, env="studio", samples=samples), 2
        )

    usual = time(512, 16)
    yield "time at ten times the pixels", f"{time(1619, 16) / usual:.1f} times"
    yield "time at ten times the samples", f"{time(512, 160) / usual:.1f} times"
    if sys.platform != "linux":
        return
    few, many = (
        peak_megabytes(f"lobelab.render('gold', env='studio', samples={n})") for n in (16, 160)
    )
    yield "peak memory at 16 and at 160 samples", f"{few:.0f} and {many:.0f} MB"

    strip = np.random.default_rng(0).uniform(0.1, 2, (64, 8192, 3)).astype(np.float32)
    images.write_exr(folder / "large.exr", np.tile(strip, (64, 1, 1)))
    (folder / "large.hdr").write_bytes(
        b"#?RADIANCE\n\n-Y 4096 +X 8192\n" + rgbe(strip).tobytes() * 64
    )
    for path in sorted(folder.iterdir()):
        peak = peak_megabytes(f"lobelab.render('gold', env={str(path)!r})")
        yield f"peak memory with an 8192×4096 {path.suffix}", f"{peak:.0f} MB"


def main():
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            ["gold at 512×512, 16 samples, under an environment", "result"], rows(Path(folder))
        )
    with tempfile.TemporaryDirectory() as folder:
        headings = ["reading 200,000 triangles or 5 megapixels, against a tenth", "time", "memory"]
        print_table(headings, readers.rows(Path(folder)))


if __name__ == "__main__":
    main()
