"""What was opened lately, and the user's own materials. No widgets here."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

from lobelab.catalog.declaration import Declaration, split_declaration
from lobelab.catalog.search import Item, library_items
from lobelab.errors import LobelabError
from lobelab.formats.files import is_file, make_folder, read_text, write_atomic
from lobelab.formats.registry import suffixes_of
from lobelab.paths import settings_folder

MOST_RECENT, MOST_FOLDERS, MOST_IN_A_FOLDER = 24, 6, 200
_MOST_ENTRIES = 5000  # that are looked at in one folder
_HEAD = 4096  # bytes

# Most files with these suffixes are something else. They are listed once they have been opened.
_AMBIGUOUS = (".h", ".inc", ".js", ".mjs", ".ts", ".yml", ".yaml", ".csv", ".tsv", ".dat")
_SAVED = re.compile(r"^\s*model\s*=", re.M)


def read_recent() -> list[str]:
    """Library names and whole paths, the latest first. A damaged list counts as empty."""
    with suppress(LobelabError, ValueError, RecursionError):
        listed = json.loads(read_text(settings_folder() / "recent.json"))
        if isinstance(listed, list):
            return [each for each in listed if isinstance(each, str)][:MOST_RECENT]
    return []


def merged(latest: Sequence[str], earlier: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*latest, *earlier]))[:MOST_RECENT]


def keep_recent(latest: Sequence[str]) -> None:
    """On top of the list as it is now, which another viewer may have added to."""
    with suppress(LobelabError):
        make_folder(settings_folder())
        text = json.dumps(merged(latest, read_recent()), indent=0)
        write_atomic(settings_folder() / "recent.json", text.encode())


def recent_items(recent: Sequence[str]) -> list[Item]:
    """Less the files that have gone."""
    known = {item.source: item for item in library_items()}
    found = (known.get(each) or _file_item(Path(each), opened=True) for each in recent)
    return [replace(item, category="Recent") for item in found if item]


def own_items(recent: Sequence[str]) -> list[Item]:
    """The materials in the working directory, and beside the files that were opened lately."""
    opened = [path for each in recent if (path := Path(each)).is_absolute()]
    folders = [path.parent for path in opened]
    with suppress(OSError):  # it may have been deleted
        folders.insert(0, Path.cwd())
    items = []
    for folder in list(dict.fromkeys(folders))[:MOST_FOLDERS]:
        paths = {*_listed(folder), *(path for path in opened if path.parent == folder)}
        ordered = sorted(paths, key=lambda path: (path not in opened, path.name.lower()))
        found = (_file_item(path, path in opened) for path in ordered)
        items += sorted(
            islice(filter(None, found), MOST_IN_A_FOLDER), key=lambda i: i.source.lower()
        )
    return items


def _listed(folder: Path) -> Iterator[Path]:
    suffixes = tuple(set(suffixes_of("shader", "data", "saved", "material")) - set(_AMBIGUOUS))
    with suppress(OSError), os.scandir(folder) as listing:
        for entry in islice(listing, _MOST_ENTRIES):
            if entry.name.lower().endswith(suffixes) and entry.name[0] != ".":
                yield folder / entry.name


def _file_item(path: Path, opened: bool) -> Item | None:
    if not (path.is_absolute() and str(path).isprintable() and is_file(path)):
        return None
    head, declared = "", Declaration()
    with suppress(OSError, LobelabError), path.open("rb") as file:
        head = file.read(_HEAD).decode("utf-8-sig", "replace").replace("\r", "")
        declared, _ = split_declaration(path, head.rpartition("\n")[0])
    if path.suffix.lower() == ".toml" and not (opened or _SAVED.search(head)):
        return None
    title, category = (
        declared.title or path.name,
        declared.category or path.parent.name or path.anchor,
    )
    return Item("file", str(path), title, category, declared.about, declared.keywords)
