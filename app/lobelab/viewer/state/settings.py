"""Where the viewer keeps its sessions and the arrangement of its panels."""

import os
import sys
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.files import make_folder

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


def layout_file() -> Path | None:
    try:
        make_folder(settings_folder())
    except LobelabError:
        return None
    return settings_folder() / "layout.ini"
