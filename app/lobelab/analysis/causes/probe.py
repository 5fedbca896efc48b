"""Runs a material at other values of its parameters, without the cost of making a `Material` of each."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lobelab.analysis.causes.pairs import Pairs, quadrature
from lobelab.analysis.checks.probes import finite_part
from lobelab.catalog.parameters import Parameter
from lobelab.gpu import batch
from lobelab.gpu.programs import Shading
from lobelab.material import Material, parameters_in
from lobelab.values import Floats

Setting = Mapping[str, Any]  # the values that differ from the material's own

MAX_PARAMETERS = 64  # that are moved


class MaterialProbe:
    """Evaluates a material at any setting, as the mean of its channels; NaN becomes 0."""

    def __init__(self, material: Material) -> None:
        self.material = material
        found = [each for each in parameters_in(material) if each[1].width][:MAX_PARAMETERS]
        self.parameters: dict[str, Parameter] = {name: p for name, p, _ in found}
        self._given = {name: value for name, _, value in found}
        self._seen: dict[tuple[Pairs, frozenset[tuple[str, Any]]], Floats] = {}

    def value(self, name: str, setting: Setting) -> float:
        return float(np.mean(setting.get(name, self._given[name])))

    def along(self, name: str, fraction: float) -> float:
        """The value at a fraction of the parameter's slider, rounded to three digits."""
        p = self.parameters[name]
        if p.low <= fraction <= p.high <= 1:
            return fraction
        if p.low >= 0 and p.high > 50:  # an exponent, whose broad lobes are at the low end
            return self.within(name, float(f"{500**fraction**1.3:.3g}"))
        return float(f"{p.low + (p.high - p.low) * fraction:.3g}")

    def within(self, name: str, value: float) -> float:
        """The value, clamped to the parameter's slider."""
        return min(max(value, self.parameters[name].low), self.parameters[name].high)

    def suggests(self, name: str, pattern: str) -> bool:
        """Whether the parameter's name or an alias matches. Use it only to infer intent."""
        return any(re.search(pattern, n, re.I) for n in (name, *self.parameters[name].aliases))

    def eval(self, setting: Setting, pairs: Pairs) -> Floats:
        if (key := (pairs, frozenset(setting.items()))) not in self._seen:
            values = batch.evaluate(self.shading(setting), "eval", pairs.wi, pairs.wo)
            self._seen[key] = finite_part(values.mean(axis=1, dtype=float))
        return self._seen[key]

    def albedo(self, setting: Setting, view_cosine: float) -> float:
        pairs, areas = quadrature(view_cosine)
        return float(self.eval(setting, pairs) @ (areas * pairs.nl))

    def pdf(self, setting: Setting, pairs: Pairs) -> Floats:
        return finite_part(batch.density(self.shading(setting), pairs.wi, pairs.wo).astype(float))

    def shading(self, setting: Setting) -> Shading:
        fields = dict(self.material.shading.fields)
        for name, value in setting.items():
            parameter = self.parameters[name]
            fields[name] = parameter.widened(value) if parameter.width > 1 else value
        return replace(self.material.shading, fields=fields)
