"""A material's free numbers, as a point in the unit cube."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.steady import steady_parameters
from lobelab.catalog.parameters import Parameter
from lobelab.gpu.programs import Shading
from lobelab.material import Material
from lobelab.spectra import Doubles

# A logarithmic range that reaches 0 turns linear below this fraction of its length, or below 1.
_LINEAR_FRACTION = 0.005


@dataclass(frozen=True, eq=False)
class Unknowns:
    """A point has one coordinate for each component of each free parameter."""

    material: Material
    parameters: dict[str, Parameter]
    owners: tuple[str, ...]  # for each coordinate, its parameter's name
    low: Doubles
    high: Doubles
    knee: Doubles  # 0 where the scale is linear; else it is that of log(value - low + knee)

    @staticmethod
    def of(material: Material, fixed: Collection[str]) -> "Unknowns":
        """The free parameters of the active lobes only, so that one program serves the whole search."""
        free = {
            name: parameter
            for name, parameter in steady_parameters(material).items()
            if parameter.width
            and parameter.low < parameter.high  # a BRDF Explorer file may pin one
            and not any(f"{name}.".startswith(f"{held}.") for held in fixed)
        }
        owners = tuple(name for name, parameter in free.items() for _ in range(parameter.width))
        low, high, log = (
            np.array([getattr(free[n], f) for n in owners]) for f in ("low", "high", "log")
        )
        if free:  # the search keeps to the sliders' ranges, grown to hold the starting values
            start = np.hstack([material.shading.fields[name] for name in free])
            low, high = np.minimum(low, start), np.maximum(high, start)
        knee = np.where(low > 0, low, np.minimum(_LINEAR_FRACTION * (high - low), 1))
        return Unknowns(material, free, owners, low, high, knee * log)

    def where(self, name: str) -> slice:
        start = self.owners.index(name)
        return slice(start, start + self.parameters[name].width)

    def groups(self, tied: Collection[str]) -> NDArray[np.intp]:
        """For each coordinate, the index of its unknown. Parameters of the `tied` kinds have just one."""
        keys = [
            name if self.parameters[name].kind in tied else index
            for index, name in enumerate(self.owners)
        ]
        order = list(dict.fromkeys(keys))
        return np.array([order.index(key) for key in keys])

    def point_of(self, material: Material) -> Doubles:
        """The point for another material of the same model. Missing values come from `material`."""
        fields = {**self.material.shading.fields, **material.shading.fields}
        above = np.hstack([fields[name] for name in self.parameters]) - self.low
        span, knee = self.high - self.low, np.where(self.knee > 0, self.knee, 1)
        logarithmic = np.log1p(np.maximum(above, 0) / knee) / np.log1p(span / knee)
        return np.asarray(np.where(self.knee > 0, logarithmic, above / span).clip(0, 1))

    def numbers_at(self, point: Doubles) -> Doubles:
        span, knee = self.high - self.low, np.where(self.knee > 0, self.knee, 1)
        above = np.where(
            self.knee > 0, knee * np.expm1(point * np.log1p(span / knee)), point * span
        )
        return np.asarray(np.clip(self.low + above, self.low, self.high))

    def shading_at(self, point: Doubles) -> Shading:
        """The shading at a point, without the cost of building and validating a `Material`."""
        shading = self.material.shading
        return replace(shading, fields={**shading.fields, **self._values(self.numbers_at(point))})

    def material_at(self, point: Doubles) -> Material:
        rounded = np.clip([float(f"{x:.6g}") for x in self.numbers_at(point)], self.low, self.high)
        return self.material.replace(
            **{
                name: value[0] if isinstance(value, tuple) and len(set(value)) == 1 else value
                for name, value in self._values(rounded).items()
            }
        )

    def _values(self, numbers: Doubles) -> dict[str, Any]:
        listed = numbers.tolist()
        parts = {name: tuple(listed[self.where(name)]) for name in self.parameters}
        return {name: part if len(part) > 1 else part[0] for name, part in parts.items()}
