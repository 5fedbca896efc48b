"""The commented model that a user's own starts from."""

from pathlib import Path

from lobelab.formats.files import read_text
from lobelab.paths import ASSETS

DEFAULT_NAME = "my_model.glsl"


def starter_text(path: Path) -> str:
    """The starter model, with a title made from the file's name."""
    words = "".join(c if c.isalnum() else " " for c in path.stem).split()
    title = " ".join(words).capitalize() or "My model"
    return read_text(ASSETS / "starter.glsl").replace("My model", title, 1)
