"""Makes the picture in docs/multiple-scattering.md, from two of the lessons."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

from lobelab.cli.main import main as lobelab
from lobelab.formats.images import write_png

PATH = Path(__file__).resolve().parents[1] / "screenshots" / "multiple_scattering.png"
ROWS = ("matte_facets --size 119 --samples 256", "rough_glass --size 160 --samples 1024")


def row(arguments: str, path: Path) -> np.ndarray:
    if code := lobelab(["render", *f"example:{arguments}".split(), "-o", str(path)]):
        raise SystemExit(code)
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_png(PATH, np.vstack([row(line, Path(folder, "row.png")) for line in ROWS]))
