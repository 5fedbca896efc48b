"""The recognisers and readers of measurements and optical constants, as the table of formats calls them."""

import re
from collections.abc import Mapping

from lobelab.formats import indices_files
from lobelab.formats.files import check_readable
from lobelab.formats.indices import Indices
from lobelab.formats.measured import cells, csail, goniometer, merl, rgl
from lobelab.formats.sniffing import Contents

Options = Mapping[str, str]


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
    return bool(
        re.search(r"^\W*VARS\b", file.text, re.M | re.I) and goniometer.header_of(file.rows)
    )


def is_indices(file: Contents) -> bool:
    return not goniometer.header_of(file.rows) and indices_files.is_table(file.rows)


def read_indices(file: Contents, options: Options) -> Indices:
    return indices_files.read_table(file.path, file.rows, options["wavelengths"])


def is_table(file: Contents) -> bool:
    """Bare numbers in a .glsl file are an unfinished table in a shader."""
    numbers = sum(row.is_data and len(row.cells) > 1 for row in file.rows)
    is_numbers = 2 * numbers > len(file.rows) and file.suffix != ".glsl"
    return is_numbers or bool(goniometer.header_of(file.rows))


def read_table(file: Contents, options: Options) -> cells.Measured:
    return goniometer.read(file.path, file.rows, options)
