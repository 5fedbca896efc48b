"""Where the shader library and the assets are, and the user's settings and cache."""

import os
import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

# A wheel carries them inside the package; in a checkout they are at the top.
_DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parents[1]

SHADERS = _DATA / "shaders"
ASSETS = _DATA / "assets"
BUILT_IN_BTFS = ASSETS / "btf"

FOLDER_VARIABLE = "LOBELAB_CONFIG_DIR"


def settings_folder() -> Path:
    if given := os.environ.get(FOLDER_VARIABLE):
        return Path(given).absolute()
    platform: str = sys.platform
    if platform == "win32":
        return Path(os.environ.get("APPDATA") or Path.home()) / "Lobelab"
    if platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "Lobelab"
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "lobelab"


def cache_folder() -> Path:
    """For what can be made again, which backups and roaming profiles should leave out."""
    if os.environ.get(FOLDER_VARIABLE):
        return settings_folder() / "cache"
    platform: str = sys.platform
    if platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "Lobelab" / "cache"
    if platform == "darwin":
        return Path.home() / "Library" / "Caches" / "Lobelab"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lobelab"
