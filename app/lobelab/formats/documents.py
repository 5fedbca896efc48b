"""The TOML envelope of saved materials and scenes."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lobelab.errors import LobelabError, ShaderError, brief, unknown
from lobelab.formats.files import read_text, write_atomic

FORMAT = 1

Table = dict[str, Any]


def read_document(path: Path) -> Table:
    """The file's top-level table, less its format number."""
    try:
        document = _lower_keys(tomllib.loads(read_text(path)))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise LobelabError(f"{path} is not valid TOML: {error}") from None
    version = document.pop("format", None)
    if type(version) is not int or version < 1:
        raise LobelabError(f"{path} is not a Lobelab file: it needs the line `format = {FORMAT}`")
    if version > FORMAT:
        raise LobelabError(f"{path} has format {version}, from a newer Lobelab; upgrade to open it")
    return document


def write_document(path: Path, document: Table) -> None:
    import tomli_w

    text = tomli_w.dumps({"format": FORMAT, **document})
    write_atomic(path, _join_number_arrays(text).encode(errors="replace"))


def table(name: str, value: Any, keys: Collection[str] | None = None) -> Table:
    """The value as a table. A misspelt key is an error, so that no setting is silently lost."""
    if not isinstance(value, dict):
        raise LobelabError(f"{name} must be a table, not {brief(value)}")
    for key in value:
        if keys is not None and key not in keys:
            raise unknown(f"{name} key", key, keys)
    return value


def array(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise LobelabError(f"{name} must be a list of tables, each headed [[{name}]]")
    return value


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Put the file's name before errors about its contents."""
    try:
        yield
    except ShaderError:
        raise
    except LobelabError as error:
        raise LobelabError(f"{path}: {error}") from None


def _lower_keys(document: Table) -> Table:
    """Keys in any letter case. Parameters keep theirs, as a shader may have both `n` and `N`."""

    def lowered(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [lowered(key, item) for item in value]
        if not isinstance(value, dict):
            return value
        if key == "params":
            return {name: lowered("", item) for name, item in value.items()}
        return _lower_keys(value)

    return {key.lower(): lowered(key.lower(), value) for key, value in document.items()}


def _join_number_arrays(text: str) -> str:
    """Put each colour or pair on one line; tomli_w gives every number its own."""

    def joined(match: re.Match[str]) -> str:
        return "[" + " ".join(match[1].split()).rstrip(",") + "]"

    return re.sub(r"\[\n((?: +[-+.e\d]+,\n)+) *\]", joined, text)
