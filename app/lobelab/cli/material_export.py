"""`lobelab export` to a material file."""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

from lobelab.analysis.exporting import document_for, material_file
from lobelab.catalog.library import is_term_name
from lobelab.cli import options
from lobelab.cli.console import progress, say
from lobelab.errors import LobelabError, RepairWarning
from lobelab.export.documents import DOCUMENTS
from lobelab.formats.files import check_writable
from lobelab.material import Material

_FOR_CODE = ("sampling", "constants", "ibl", "cost", "page")
_SAME = 1e-6


def run(args: argparse.Namespace, target: str, output: Path | None) -> int:
    given = [name for name in _FOR_CODE if getattr(args, name)] + ["prefix"] * (
        args.prefix != "brdf"
    )
    if given:
        raise LobelabError(f"{target} is a material file and holds no code; leave out --{given[0]}")
    suffix = DOCUMENTS[target].suffixes[0]
    if output:
        if output.suffix and document_for(output) != target:
            raise LobelabError(
                f"{target} is no {output.suffix} file; try {output.with_suffix(suffix)}"
            )
        check_writable(output)
    source = (
        args.source if is_term_name(args.source) else options.load_material(args.source, args.set)
    )
    with progress("fitting") as report:
        file = material_file(source, target, output, report)
    for omission in file.omissions:
        say(f"note: {omission}")
    if output:
        file.save(output)
    else:
        print(file.text(), end="", flush=True)
    reports = sys.stdout if output else sys.stderr  # apart from the document
    if file.conversion.difference is not None:
        print(file.conversion, file=reports)
    if not args.verify:
        return 0
    with tempfile.TemporaryDirectory() as folder:
        if not output:
            file.save(output := Path(folder, f"material{suffix}"))
        changed = _changed(file.conversion.material, output)
    outcome = f"FAIL, it differs in {', '.join(changed)}" if changed else "the same values and maps"
    print(f"read back by Lobelab: {outcome}", file=reports)
    return int(bool(changed))


def _changed(written: Material, path: Path) -> list[str]:
    """The values that differ in the file, and the maps that only one of the two has."""
    with warnings.catch_warnings(action="ignore", category=RepairWarning):
        read = Material(path)
    if read.model != written.model:
        return ["its model"]
    mine, theirs = written.params, read.params
    names = [
        p.name
        for p in written.parameters
        if p.name not in (*written.active_maps, *written.idle)
        and not np.allclose(mine[p.name], theirs[p.name], rtol=_SAME, atol=_SAME)
    ]
    return names + [f"the map of {name}" for name in sorted({*written.active_maps} ^ {*read.maps})]
