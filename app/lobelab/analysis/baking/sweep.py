"""Evaluates and integrates a material on the GPU while one parameter varies per cell."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lobelab import values
from lobelab.catalog.link import link
from lobelab.catalog.parameters import GLSL_TYPES, Parameter
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.errors import LobelabError, unknown
from lobelab.gpu.batch import run_rows
from lobelab.gpu.device import current_device
from lobelab.gpu.loops import has_users_loops
from lobelab.gpu.programs import material_uniforms, program
from lobelab.material import Material, parameters_in
from lobelab.spectra import Doubles

Progress = Callable[[float], object]

MIN_SAMPLES, MAX_SAMPLES = 1024, 32768
TOLERANCE = 5e-4  # of an integral: the difference that doubling its samples may still make

_ROUGHNESS = ("roughness", "specular_roughness")
_PER_PIXEL = {False: 32, True: 2}  # in passes/bake.glsl, without and with long loops
_PIXELS = 1 << 16  # in one draw call


def part_of(progress: Progress, start: float, end: float) -> Progress:
    return lambda done: progress(start + (end - start) * done)


@dataclass(frozen=True)
class Axis:
    """The swept parameter. A coordinate from 0 to 1 covers its range, evenly or in equal ratios."""

    name: str
    parameter: Parameter
    low: float
    high: float

    @property
    def is_log(self) -> bool:
        return self.parameter.log and self.low > 0

    def at(self, coordinate: Any) -> Any:
        if self.is_log:
            return self.low * (self.high / self.low) ** coordinate
        return self.low + (self.high - self.low) * coordinate


def usual_parameter(material: Material) -> str | None:
    """Its roughness, however it spells that."""
    found = (p.name for p in material.parameters if p.width and p.name.lower() in _ROUGHNESS)
    return next(found, None)


def axis_of(material: Material, name: str | None, span: Any) -> Axis:
    numeric = {path: p for path, p, _ in parameters_in(material) if p.width}
    spelt = {each.lower(): path for path, p in numeric.items() for each in (*p.aliases, path)}
    if (path := spelt.get(str(name or usual_parameter(material)).lower())) is None:
        if name and numeric:
            raise unknown("parameter to bake", name, numeric)
        fix = f"name one of {', '.join(numeric)} with --parameter"
        fix = fix if numeric else "nor any other parameter, so use `lobelab plot --kind albedo`"
        raise LobelabError(f"{material.name} has no roughness for a table's rows; {fix}")
    parameter = numeric[path]
    if span is None:  # a ratio needs a start above 0
        low = parameter.low or (min(1.0, parameter.high / 100) if parameter.log else 0.0)
        return Axis(path, parameter, low, parameter.high)
    low, high = values.numbers("range", span, [2], *parameter.limits)
    if low >= high:
        raise LobelabError(f"the range must be increasing, like 0,1; not {low:g},{high:g}")
    return Axis(path, parameter, low, high)


@dataclass(frozen=True)
class SweptMaterial:
    """A material whose methods take a view cosine and an axis coordinate per cell.

    The view direction is in the xz plane.
    """

    material: Material
    axis: Axis
    component: str = "eval"

    def integrals(
        self, cosines: Doubles, coordinates: Doubles, progress: Progress = float
    ) -> tuple[Doubles, float]:
        """(rows, columns, 4): the albedo, and its mean under Schlick's weight. Also their likely error.

        A row gets more samples until its values converge.
        """
        cells = self._cells(cosines, coordinates)
        if self._is_guided:
            # The third column holds the lobe's width until `_numbered` overwrites it.
            cells[..., 2] = self._widths(coordinates)
        per_pixel = _PER_PIXEL[has_users_loops(self.material.variant)]
        means, errors = np.zeros((*cells.shape[:2], 4)), np.full(len(cells), np.inf)
        runs = MIN_SAMPLES // 2 // per_pixel
        means[:] = self._mean(cells, 0, runs, part_of(progress, 0, 0.25))
        while runs * per_pixel < MAX_SAMPLES and (rows := errors > TOLERANCE).any():
            ends = (0.25 + 0.75 * (n * runs * per_pixel / MAX_SAMPLES) ** 0.5 for n in (1, 2))
            more = self._mean(cells[rows], runs, runs, part_of(progress, *ends))
            change = (more - means[rows]) / 2
            means[rows] += change
            errors[rows] = (np.abs(change) / np.maximum(np.abs(means[rows]), 1)).max((1, 2))
            runs *= 2
        if not np.isfinite(means).all():
            cosine, value, _ = cells[tuple(np.argwhere(~np.isfinite(means))[0][:2])]
            raise LobelabError(
                f"{self.material.name} is not a number at {self.axis.name} = {value:.3g} and a cosine of "
                f"{cosine:.3g}; `lobelab check` finds the cause, and --range can leave that out"
            )
        return means, float(errors.max())

    def draws(self, cosines: Doubles, coordinates: Doubles, count: int) -> tuple[Doubles, Doubles]:
        """Directions from the model's own sampler, (cells, count, 3), and their weights."""
        cells = _numbered(self._cells(cosines, coordinates), 0, count)
        found = np.nan_to_num(self._run("draw", cells), nan=0, posinf=0).reshape(-1, count, 4)
        return found[..., :3].astype(float), np.maximum(found[..., 3], 0).astype(float)

    def values(self, cosines: Doubles, coordinates: Doubles, wi: Any) -> Doubles:
        """The grey of f·cos, for directions of shape (cells, count, 3)."""
        cells = _numbered(self._cells(cosines, coordinates), 0, wi.shape[1])
        found = self._run("value", cells, wi.reshape(-1, 3).astype(np.float32))[:, :3] @ np.full(
            3, 1 / 3
        )
        return np.asarray(np.nan_to_num(found, nan=0, posinf=0).reshape(wi.shape[:2]))

    @property
    def _is_guided(self) -> bool:
        return link(self.material.variant).provides.isdisjoint(("draw", "sample"))

    def _widths(self, coordinates: Doubles) -> Doubles:
        """The alpha of a GGX lobe like the sharpest one at normal incidence: where slope² f peaks."""
        slopes = np.geomspace(1e-5, 0.9, 48)
        wi = np.stack([2 * slopes, 0 * slopes, 1 - slopes**2], -1) / (1 + slopes**2)[:, None]
        flat = np.ravel(coordinates)
        light = slopes**2 * self.values(np.ones(len(flat)), flat, np.tile(wi, (len(flat), 1, 1)))
        is_peak = np.diff(light, append=0) < 0
        return np.asarray(slopes[is_peak.argmax(1)].reshape(np.shape(coordinates)))

    def _cells(self, cosines: Doubles, coordinates: Doubles) -> Any:
        columns = np.broadcast_arrays(cosines, self.axis.at(coordinates), 0)
        return np.stack(columns, -1).astype(np.float32)

    def _mean(self, cells: Any, first: int, runs: int, progress: Progress) -> Doubles:
        flat, step = cells.reshape(-1, 3), max(_PIXELS // runs, 1)
        means = np.empty((len(flat), 4))
        for start in range(0, len(flat), step):
            part = flat[start : start + step]
            widths = [np.repeat(part[:, ::-1], runs, 0)] if self._is_guided else []
            found = self._run("integral", _numbered(part, first, runs), *widths)
            means[start : start + step] = found.reshape(-1, runs, 4).mean(1, np.float64)
            progress(min((start + step) / len(flat), 1))
        return means.reshape(*cells.shape[:2], 4)

    def _run(self, operation: str, *inputs: Any) -> Any:
        shading = self.material.shading
        field = ".".join(map(GlslPrinter.field, self.axis.name.split(".")))
        kind = GLSL_TYPES[self.axis.parameter.kind]
        swept = f"brdf_Params swept(brdf_Params p, float x) {{ p.{field} = {kind}(x); return p; }}"
        choices = {"operation": operation, "long_loops": has_users_loops(shading.variant)}
        choices["guided"] = self._is_guided and operation == "integral"
        with current_device() as device:
            shader = program(device, "bake", shading, swept, component=self.component, **choices)
            return run_rows(device, shader, material_uniforms(device, shading), inputs, [4])[0]


def _numbered(cells: Any, first: int, count: int) -> Any:
    """Each cell repeated `count` times, with the index of its batch of samples in column 2."""
    repeated = np.repeat(cells.reshape(-1, 1, 3), count, 1)
    repeated[..., 2] = np.arange(first, first + count)
    return repeated.reshape(-1, 3)
