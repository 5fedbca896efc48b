"""The bake functions."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

from lobelab import values
from lobelab.analysis.baking import files
from lobelab.analysis.baking.kinds import KINDS
from lobelab.analysis.baking.sweep import axis_of
from lobelab.analysis.baking.table import BakedTable, checked_layout
from lobelab.formats.files import PathLike, as_path
from lobelab.material import Material, as_material
from lobelab.values import Floats

MAX_SIZES = {"albedo": 1024, "dfg": 1024, "ltc": 256}


def bake(
    material: Material | PathLike,
    /,
    kind: str = "dfg",
    size: int = 64,
    *,
    output: PathLike | None = None,
    **options: Any,
) -> Floats:
    """Bake a lookup table over the viewing angle and the roughness. See docs/baking.md.

    It warns if the model does not suit the table.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        kind: "albedo", "dfg" or "ltc".
        size: The number of texels on each side.
        output: A file to write as well: .exr, .png, .ktx2, .dds, .npy or .h.
        **options: `parameter`, `range`, `layout` and `progress`, as for `bake_table`.

    Returns:
        A float32 array, (size, size, channels).
    """
    if output is not None:
        files.paths_for(values.one_of("kind", kind, KINDS), as_path(output))
    table = bake_table(material, kind, size, **options)
    for note in table.notes:
        warnings.warn(unsuited(table, note), stacklevel=2)
    if output is not None:
        files.save(table, as_path(output))
    return table.values


def bake_table(
    material: Material | PathLike,
    /,
    kind: str = "dfg",
    size: int = 64,
    *,
    parameter: str | None = None,
    range: Sequence[float] | str | None = None,
    layout: str = "lobelab",
    progress: Callable[[float], object] | None = None,
) -> BakedTable:
    """Bake a lookup table as `bake` does, with the report of its error.

    Args:
        material: A `Material`, or the name of a model, a preset or a file.
        kind: "albedo", "dfg" or "ltc".
        size: The number of texels on each side.
        parameter: The parameter to vary, in place of the roughness.
        range: Its lowest and highest value. By default, its slider's.
        layout: "lobelab", "filament", "threejs" or "unreal".
        progress: Called now and then with the fraction done, from 0 to 1.

    Returns:
        A `Table`.
    """
    kind = values.one_of("kind", kind, KINDS)
    size, layout = values.whole("size", size, 2, MAX_SIZES[kind]), checked_layout(kind, layout)
    material, report = as_material(material), values.reporter(progress)
    table = KINDS[kind](material, axis_of(material, parameter, range), size, report)
    report(1.0)
    return table.in_layout(layout)


def unsuited(table: BakedTable, note: str) -> str:
    return f"{table.material} does not suit the {table.kind} table: {note}"
