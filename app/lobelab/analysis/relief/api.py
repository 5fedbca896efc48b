"""`make_btf` and `save_btf`."""

import warnings
from collections.abc import Callable
from pathlib import Path

from lobelab import values
from lobelab.analysis.relief.camera import photographs
from lobelab.analysis.relief.heights import Heights, height_map, normal_map
from lobelab.catalog.maps import Map
from lobelab.catalog.measured import Measurement, is_btf, reader_options
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats import images, registry
from lobelab.formats.btf.compact import SUFFIX, write_compact
from lobelab.formats.btf.compression import DEFAULT_MEMORY, DEFAULT_RANK, compress
from lobelab.formats.btf.readers import limits_of
from lobelab.formats.btf.stack import Stack, bonn_directions
from lobelab.formats.files import PathLike, as_path, check_writable
from lobelab.formats.sniffing import Contents
from lobelab.gpu import batch
from lobelab.material import Material, as_material

MAX_SIZE, MAX_SAMPLES, MAX_DEPTH = 512, 8, 0.5

# Cells of the height map along a texel. With the limits above, a ray crosses under 3,000.
_CELLS_A_TEXEL = 2


def make_btf(
    material: Material | PathLike,
    heights: Heights,
    output: PathLike,
    *,
    depth: float = 0.05,
    size: int = 64,
    samples: int = 2,
    memory: float = DEFAULT_MEMORY,
    rank: int = DEFAULT_RANK,
    normals: PathLike | None = None,
    progress: Callable[[float], object] | None = None,
) -> Material:
    """Photograph a height map that is covered with a material, and write the BTF.

    See docs/btf.md. The images hold shadowing, masking and parallax, for Bonn's 81 lights and 81 views.

    Args:
        material: A `Material`, or the name of a model, a preset or a file. Its maps cover the
            sample once.
        heights: "bricks", "weave", "studs" or "grooves"; an image or a `Map`; or a 2D array whose
            row 0 is the top. They run from 0 to 1, and repeat.
        output: The .lbtf file to write.
        depth: The height from 0 to 1, over the sample's width. At most 0.5.
        size: The number of texels along the longer side. At most 512.
        samples: The number of rays along each side of a texel. At most 8.
        memory: The most MiB that its textures may take.
        rank: The most components for each view, a multiple of 4 up to 32.
        normals: A .png file to write as well, with the normal map of the same heights.
        progress: Called with the fraction that is done.

    Returns:
        The BTF, as a `Material`.
    """
    base, path = as_material(material), _checked_output(output)
    depth = values.number("depth", depth, 0, MAX_DEPTH)
    size = values.whole("size", size, 1, MAX_SIZE)
    samples = values.whole("samples", samples, 1, MAX_SAMPLES)
    limits, report = limits_of(memory, rank), values.reporter(progress)
    if normals is not None:
        images.check_output(as_path(normals), (".png",))
    field = height_map(heights, _CELLS_A_TEXEL * size)
    _warn_of_losses(base)

    rows, columns = field.shape
    width, height = (max(round(size * side / max(rows, columns)), 1) for side in (columns, rows))
    in_cells = (field - field.mean()) * (depth * columns)
    directions = bonn_directions()
    stack = Stack(
        f"the BTF of {base}",
        directions,
        directions,
        (width, height),
        lambda view: photographs(
            base, in_cells, (width, height), samples, directions, directions[view]
        ),
        "brdf_cos_i",
        {"made from": f"{base} on {_name_of(heights)}, with a depth of {depth:g}"},
    )
    write_compact(path, compress(stack, *limits, report))
    if normals is not None:
        images.write_png(as_path(normals), normal_map(field, depth))
    return Material(path)


def save_btf(material: Material | PathLike, output: PathLike) -> Material:
    """Write a BTF as it was compressed, so that it opens at once and without its archive.

    Args:
        material: A BTF, as a `Material` or a file. The options of its reader count, but its other
            values are not written.
        output: The .lbtf file to write.

    Returns:
        That file, as a `Material`.
    """
    source, path = as_material(material).source, _checked_output(output)
    if not (isinstance(source, Measurement) and is_btf(source)):
        raise LobelabError(
            f"{material} is no BTF; give it a height map to make one, with --heights"
        )
    options = dict.fromkeys(reader_options(), "auto") | dict(source.options)
    file = Contents(source.path)
    write_compact(path, registry.format_of(file).read(file, options))
    return Material(path)


def _checked_output(output: PathLike) -> Path:
    if (path := as_path(output)).suffix.lower() != SUFFIX:
        raise LobelabError(f"cannot write a BTF as {path.name}: use a {SUFFIX} file")
    check_writable(path)
    return path


def _name_of(heights: Heights) -> str:
    if isinstance(heights, Map):
        return heights.file.name
    return Path(heights).name if isinstance(heights, str | Path) else "an array of heights"


def _warn_of_losses(material: Material) -> None:
    lost = {
        "perfectly sharp lobes": material.has_dirac and batch.dirac_count(material.shading) > 0,
        "transmission": "transmits" in material.traits,
        "emission": "emits" in material.traits,
    }
    if names := [name for name, is_lost in lost.items() if is_lost]:
        message = f"a BTF cannot hold the {' and '.join(names)} of {material}"
        warnings.warn(message, RepairWarning, stacklevel=3)
