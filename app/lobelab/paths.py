"""Where the shader library and the assets are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries them inside the package; in a checkout they are at the top.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]

SHADERS = _DATA / "shaders"
ASSETS = _DATA / "assets"
