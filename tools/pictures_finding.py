"""Makes the README's picture of docs/specular.glsl, as it is and with its finding mended."""

import tempfile
from pathlib import Path

from lobelab.formats.images import write_png
from lobelab.material import Material
from lobelab.render.api import picture, shot_of
from lobelab.render.scene import Display, Ground
from lobelab.render.sheet import compose

ROOT = Path(__file__).resolve().parents[1]
SHADER = ROOT / "docs" / "specular.glsl"


def mended(text: str) -> str:
    return text.replace("max(PI * d * d, 0.001)", "(PI * d * d)")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / SHADER.name
        copy.write_text(mended(SHADER.read_text("utf-8")), "utf-8")
        tiles = []
        for path, caption in ((SHADER, "as written"), (copy, "without the clamp")):
            shot = shot_of(
                Material(path), env="room", light=None, ground=Ground(0.3, "checks"), view=(0, 12)
            )
            tiles.append((picture([shot], (400, 240), 1024, Display(0.5, "neutral")), caption))
    write_png(ROOT / "screenshots" / "finding.png", compose([tiles]))
