"""The recognisers and readers of measurements and optical constants, as the table of formats calls them."""

import re

from lobelab.formats import indices_files, indices_tables
from lobelab.formats.columns import AUTO, Options
from lobelab.formats.files import check_readable
from lobelab.formats.indices import Indices
from lobelab.formats.measured import cells, csail, goniometer, layout, merl, rgl
from lobelab.formats.sniffing import Contents


def read_rgl(file: Contents, options: Options) -> cells.Measured:
    check_readable(file.path, cells.MAX_FILE_BYTES)
    return rgl.read(file.path, file.size)


def is_merl(file: Contents) -> bool:
    """Or has only the suffix, for its reader to refuse."""
    is_binary = file.suffix == ".binary" and not file.is_text
    return merl.recognises(file.head) or (is_binary and not csail.recognises(file.head))


def read_merl(file: Contents, options: Options) -> cells.Measured:
    check_readable(file.path, cells.MAX_FILE_BYTES)
    if not merl.recognises(file.head):
        raise merl.refusal(file.path, file.head)
    return merl.read(file.path, file.size)


def is_csail(file: Contents) -> bool:
    return csail.recognises(file.head)


def read_csail(file: Contents, options: Options) -> cells.Measured:
    check_readable(file.path, cells.MAX_FILE_BYTES)
    return csail.read(file.path, file.head, file.size)


def is_yaml(file: Contents) -> bool:
    return indices_files.is_yaml(file.text)


def read_yaml(file: Contents, options: Options) -> Indices:
    return indices_files.read_yaml(file.path, file.text)


def is_astm(file: Contents) -> bool:
    has_keyword = re.search(r"^[^\w\n]{0,8}VARS\b", file.text, re.M | re.I)
    return bool(has_keyword and layout.is_astm(layout.header_of(file.rows)))


def is_spectrum_pair(file: Contents) -> bool:
    return bool(indices_tables.SPECTRUM_PAIR.fullmatch(file.path.name))


def read_spectrum_pair(file: Contents, options: Options) -> cells.Measured | Indices:
    if options["columns"] != AUTO:
        return read_table(file, options)
    return indices_tables.read_spectra(file.path, options)


def is_indices(file: Contents) -> bool:
    if file.suffix == ".glsl" or layout.header_of(file.rows):
        return False
    is_bare = file.suffix != ".spd" and indices_tables.is_bare_table(file.rows)
    return is_bare or indices_tables.is_table(file.rows)


def is_table(file: Contents) -> bool:
    """Bare numbers in a .glsl file are an unfinished table in a shader."""
    numbers = sum(row.is_data and len(row.cells) > 1 for row in file.rows)
    is_numbers = numbers > sum(not row.is_comment for row in file.rows) / 2
    return (is_numbers and file.suffix != ".glsl") or bool(
        (numbers or file.suffix in (".csv", ".tsv")) and layout.header_of(file.rows)
    )


def read_table(file: Contents, options: Options) -> cells.Measured | Indices:
    """Names that the user gives decide which kind of table it is."""
    option = options["columns"]
    if indices_tables.is_named_by(option) or (
        is_indices(file) and not re.search("theta|phi|angle|_[xyz]", option.lower())
    ):
        return indices_tables.read_table(file.path, file.rows, options)
    return goniometer.read(file.path, file.rows, options)
