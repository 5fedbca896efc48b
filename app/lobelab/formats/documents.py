"""The TOML envelope of saved materials and scenes."""

import re
import tomllib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lobelab.errors import LobelabError, ShaderError, brief, unknown
from lobelab.formats.files import read_text, write_atomic

FORMAT = 2  # the newest that is read; docs/files.md says what each one added

# Tables whose keys are a shader's names, which may differ by letter case alone, as `n` and `N` do.
_CASED = ("params", "maps", "unused_maps", "defines", "spectra")

Table = dict[str, Any]


def read_document(path: Path) -> Table:
    """The file's top-level table, less its format number."""
    text = read_text(path)
    try:
        with blaming(path):
            document = _lower_keys(tomllib.loads(text))
    except (RecursionError, ValueError) as error:
        raise LobelabError(f"{path} is not valid TOML: {error}{_advice(text, error)}") from None
    version = document.pop("format", None)
    if type(version) is not int or version < 1:
        raise LobelabError(f"{path} is not a Lobelab file: it needs the line `format = 1`")
    if version > FORMAT:
        raise LobelabError(f"{path} has format {version}, from a newer Lobelab; upgrade to open it")
    return document


def write_document(path: Path, document: Table, version: int = 1) -> None:
    """`version` is the lowest format that holds the document, so that older releases open it."""
    write_atomic(path, document_bytes(document, version))


def document_bytes(document: Table, version: int) -> bytes:
    import tomli_w

    text = tomli_w.dumps({"format": version, **document})
    return _join_number_arrays(text).encode(errors="replace")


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
def blaming(path: Path | None) -> Iterator[None]:
    """Put the file's name, if there is a file, before errors about its contents."""
    try:
        yield
    except LobelabError as error:
        if path is None or isinstance(error, ShaderError):
            raise
        raise LobelabError(f"{path}: {error}") from None


def _advice(text: str, error: Exception) -> str:
    """The fix for the usual slips in a file that was typed, going by the line that is at fault."""
    if not (place := re.search(r"at line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(place[1]) - 1].strip()
    _, equals, value = (part.strip() for part in line.partition("="))
    if not equals and line[:1] not in "[]{}0123456789":
        return "; write `name = value`, or start a title or a note with #"
    if "\\" in value:
        return "; write paths with / rather than \\"
    if re.match(r"-?\d+,\d|-?\.\d", value):
        return "; write a number like 0.5, and several like [0.2, 0.4]"
    if "Invalid value" in str(error) and re.match(r"[^\W\d]|[\u2018\u201c]", value):
        return '; put text in straight quotes, like "gold", and write true and false in lower case'
    return ""


def _lower_keys(document: Table) -> Table:
    """Keys in any letter case. The names of parameters and macros keep theirs."""

    def lowered(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [lowered(key, item) for item in value]
        if not isinstance(value, dict):
            return value
        if key in _CASED:
            return {name: lowered("", item) for name, item in value.items()}
        return _lower_keys(value)

    result: Table = {}
    for key, value in document.items():
        if key.lower() in result:
            raise LobelabError(f"{brief(key)} is given twice, in different letter case; keep one")
        result[key.lower()] = lowered(key.lower(), value)
    return result


def _join_number_arrays(text: str) -> str:
    """Put each colour or pair on one line; tomli_w gives every number its own."""

    def joined(match: re.Match[str]) -> str:
        return "[" + " ".join(match[1].split()).rstrip(",") + "]"

    return re.sub(r"\[\n((?: +[-+.e\d]+,\n)+) *\]", joined, text)
