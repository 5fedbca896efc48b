"""`lobelab.plot`: materials in, numbers and a file out."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from lobelab import values
from lobelab.analysis.plots import compute, files
from lobelab.analysis.plots.data import Plot, Subject
from lobelab.analysis.plots.radial import Orbit
from lobelab.analysis.plots.settings import Settings
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats.files import PathLike, as_path
from lobelab.formats.images import check_output
from lobelab.material import Material
from lobelab.render.scene import MAX_MATERIALS, PALETTE, labels_of

Plotted = Material | PathLike | Subject


def plot(
    materials: Plotted | Sequence[Plotted],
    /,
    kind: str | Settings = "polar",
    *,
    output: PathLike | None = None,
    size: tuple[int, int] | int = files.DEFAULT_SIZE,
    view: tuple[float, float] | None = None,
    **options: Any,
) -> Plot:
    """Plot one material or several, and return the numbers. See docs/plots.md.

    Args:
        materials: A `Material`, a model, a preset or a file, or a list of those. A `Subject`
            brings its own label and colour.
        kind: The kind of plot, or whole `Settings`.
        output: A .png, .svg or .csv to write. By default nothing is written.
        size: Of the picture, in pixels; 960 by 600 by default.
        view: The azimuth and elevation, in degrees, from which the 3D lobe is seen.
        **options: `theta`, `phi`, `theta_h`, `phi_d`, `fixed`, `cosine`, `component`, `channel`
            and `log`, as `lobelab plot` has them.
    """
    known = [field.name for field in fields(Settings)]
    if strays := [name for name in options if name not in known]:
        raise unknown("option of a plot", strays[0], known)
    settings = replace(kind if isinstance(kind, Settings) else Settings(kind), **options)
    orbit = Orbit() if view is None else Orbit(*values.numbers("view", view, [2]))
    size = files.checked_plot_size(size)
    if output is not None:
        check_output(as_path(output), files.SUFFIXES)
    result = compute.plot(_subjects(materials), settings)
    if output is not None:
        files.save_plot(result, as_path(output), size, orbit)
    return result


def _subjects(given: Any) -> list[Subject]:
    items = list(given) if isinstance(given, list | tuple) else [given]
    if not 1 <= len(items) <= MAX_MATERIALS:
        raise LobelabError(f"a plot takes 1 to {MAX_MATERIALS} materials, not {brief(given)}")
    materials = [_material(item) for item in items]
    return [
        item if isinstance(item, Subject) else Subject(material, label, color)
        for item, material, label, color in zip(
            items, materials, labels_of(materials), PALETTE, strict=False
        )
    ]


def _material(item: Plotted) -> Material:
    if isinstance(item, Subject):
        return item.material
    return item if isinstance(item, Material) else Material(item)
