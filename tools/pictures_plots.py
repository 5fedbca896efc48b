"""Makes the contact sheet in docs/plots.md, with `lobelab plot`."""

import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from lobelab.cli.main import main as lobelab
from lobelab.formats.images import write_png

FOLDER = Path(__file__).resolve().parents[1] / "screenshots" / "plots"

ROWS = (
    ("red_plastic gold", "frosted_glass mirror", "red_plastic --kind lobe"),
    (
        "red_plastic gold --kind theta_v",
        "red_plastic gold --kind theta_h",
        "red_plastic gold --kind theta_d",
    ),
    (
        "red_plastic --kind slice",
        "gold --kind hemisphere --set roughness=0.2,0.5",
        "glass gold --kind albedo",
    ),
    (
        "glass --kind fresnel --set ior=0.667",
        "microfacet cook_torrance --kind ndf --set roughness=0.4",
        "microfacet cook_torrance --kind masking --set roughness=0.6",
    ),
    ("skin --kind profile", "hair --kind azimuthal --far-field", "hair --kind longitudinal"),
)


def tile(arguments: str, path: Path) -> np.ndarray:
    if code := lobelab(["plot", *arguments.split(), "--size", "600x400", "-o", str(path)]):
        raise SystemExit(code)
    with Image.open(path) as image:
        return np.asarray(ImageOps.expand(image.convert("RGB"), 8, "white"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = [np.hstack([tile(line, Path(folder, "tile.png")) for line in row]) for row in ROWS]
    FOLDER.mkdir(parents=True, exist_ok=True)
    write_png(FOLDER / "kinds.png", np.vstack(rows))
