"""What the viewer keeps between runs: the last scene and the arrangement of its panels."""

import contextlib
import os
import sys
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.files import is_file, make_folder
from lobelab.render.scene import Scene
from lobelab.render.scene_file import load_scene, save_scene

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


def last_scene() -> Scene | None:
    """Raises if it cannot be read, after putting the file where the next save will not replace it."""
    path = settings_folder() / "session.toml"
    if not is_file(path):
        return None
    try:
        return load_scene(path)
    except LobelabError as error:
        spares = (path.with_name(f"session-unread-{number}.toml") for number in range(1, 1000))
        kept = next((spare for spare in spares if not is_file(spare)), path)
        with contextlib.suppress(OSError):
            path.rename(kept)
        raise LobelabError(
            f"The last session did not open, and is kept as {kept}. {error}"
        ) from None


def remember_scene(scene: Scene) -> None:
    """Does nothing where settings cannot be written: the viewer works without them."""
    with contextlib.suppress(LobelabError):
        make_folder(settings_folder())
        save_scene(scene, settings_folder() / "session.toml")


def layout_file() -> Path | None:
    try:
        make_folder(settings_folder())
    except LobelabError:
        return None
    return settings_folder() / "layout.ini"
