"""`lobelab.plot`: materials in, numbers and a file out."""

from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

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
from lobelab.render.sheet import Sweep

# From blue to orange, and legible on dark and on light.
_RAMP = ("#4a5fd9", "#3288d9", "#1ba8c4", "#2bb58a", "#7db83e", "#c4ad1f", "#e68a1e", "#e0532f")

Plotted = Material | PathLike | Subject


def plot(
    materials: Plotted | Sequence[Plotted],
    /,
    kind: str | Settings = "polar",
    *,
    output: PathLike | None = None,
    size: tuple[int, int] | int = files.DEFAULT_SIZE,
    view: tuple[float, float] | None = None,
    sweep: str | tuple[str, Sequence[Any]] | None = None,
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
        sweep: A family of curves of one material: a parameter's name and its values, or text like
            "roughness=0.1:0.9:5".
        **options: `theta`, `phi`, `theta_h`, `phi_d`, `fixed`, `cosine`, `far_field`,
            `component`, `channel`, `log` and `illuminant`, as `lobelab plot` has them.
    """
    known = [field.name for field in fields(Settings)]
    if strays := [name for name in options if name not in known]:
        raise unknown("option of a plot", strays[0], known)
    settings = replace(kind if isinstance(kind, Settings) else Settings(kind), **options)
    orbit = Orbit() if view is None else Orbit(*values.numbers("view", view, [2]))
    size = files.checked_plot_size(size)
    if output is not None:
        check_output(as_path(output), files.SUFFIXES)
    subjects = _subjects(materials)
    result = compute.plot(subjects if sweep is None else family(subjects, sweep), settings)
    if output is not None:
        files.save_plot(result, as_path(output), size, orbit)
    return result


def family(subjects: Sequence[Subject], sweep: Any) -> list[Subject]:
    """One material at each value of a parameter, in colours that run in the same order."""
    is_pair = isinstance(sweep, tuple | list) and len(sweep) == 2 and np.ndim(sweep[0]) == 0
    if not (isinstance(sweep, str) or (is_pair and np.iterable(sweep[1]))):
        raise LobelabError(f'a sweep is like ("roughness", [0.1, 0.3]), not {brief(sweep)}')
    swept = Sweep.parse(sweep) if isinstance(sweep, str) else Sweep(str(sweep[0]), tuple(sweep[1]))
    if len(subjects) != 1 or not 1 <= len(swept.steps) <= MAX_MATERIALS:
        raise LobelabError(f"a sweep plots one material, at 1 to {MAX_MATERIALS} values")
    places = np.linspace(0, len(_RAMP) - 1, len(swept.steps)).round().astype(int)
    return [
        Subject(subjects[0].material.replace(**{swept.name: step}), swept.label(step), _RAMP[place])
        for step, place in zip(swept.steps, places, strict=True)
    ]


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
