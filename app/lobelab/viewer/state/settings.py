"""Where the viewer keeps the arrangement of its panels."""

from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.files import make_folder
from lobelab.paths import settings_folder


def layout_file() -> Path | None:
    try:
        make_folder(settings_folder())
    except LobelabError:
        return None
    return settings_folder() / "layout.ini"
