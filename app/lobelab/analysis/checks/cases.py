"""The settings of the parameters that a check tries. They are the same on every run."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from lobelab.analysis.steady import steady_parameters
from lobelab.catalog.parameters import ANY_NUMBER, Parameter
from lobelab.material import Material, parameters_in

MAX_CASES = 160

Setting = dict[str, Any]


def flat_params(material: Material) -> Setting:
    """Every value in effect. Those inside a mix have names like "a.roughness"."""
    return {name: value for name, p, value in parameters_in(material) if p.kind != "material"}


def changed_params(given: Material, case: Material) -> Setting:
    """The parameters of `case` that differ from the given material's."""
    before = flat_params(given)
    return {name: value for name, value in flat_params(case).items() if value != before.get(name)}


def adjustable(material: Material) -> dict[str, Parameter]:
    """The parameters that can change without recompiling the shader."""
    return {
        name: p for name, p in steady_parameters(material).items() if p.width or p.kind == "bool"
    }


def value_at(parameter: Parameter, fraction: float) -> float:
    """The value at a fraction of the parameter's slider, rounded to three digits."""
    low, high = parameter.low, parameter.high
    value = low + (high - low) * fraction
    if parameter.log and low >= 0 and high > 0 and 0 < fraction < 1:
        floor = low or high * 1e-5
        value = floor * (high / floor) ** fraction
    return (
        min(max(float(f"{value:.3g}"), low), high)
        if 0 < fraction < 1
        else (high if fraction else low)
    )


def ends(parameter: Parameter) -> list[Any]:
    """A parameter's extreme values: the ends of both ranges, 0 and 1, and unequal axes for a pair."""
    if parameter.kind == "bool":
        return [False, True]
    low, high = parameter.low, parameter.high
    found: list[Any] = [low, high, *(x for x in (0.0, 1.0) if low < x < high)]
    found += [x for x in parameter.limits if x not in (*found, *ANY_NUMBER)]
    if parameter.kind == "pair":
        near, far = value_at(parameter, 0.3), value_at(parameter, 0.9)
        found += [(low, far), (far, low), (near, far), (far, near)]
    return found


def sweep(material: Material) -> list[Material]:
    """The material, then the settings to search, interleaved so that any prefix is a fair sample."""
    parameters = adjustable(material)
    rng = np.random.default_rng(0)
    # A gain in energy shows only where nothing is absorbed.
    white = {name: p.high for name, p in parameters.items() if p.kind == "color"}
    others = {name: p for name, p in parameters.items() if name not in white}
    inner = [
        {name: value_at(p, fraction)}
        for fraction in (0.02, 0.1, 0.7, 0.3, 0.005)
        for name, p in others.items()
        if p.width
    ]
    groups = [
        [white, *(white | {name: end} for name, p in others.items() for end in ends(p))],
        [{name: end} for name, p in parameters.items() for end in ends(p)],
        [white | setting for setting in inner],
        [{name: _corner(p, rng) for name, p in parameters.items()} for _ in range(40)],
        [{name: _anywhere(p, rng) for name, p in parameters.items()} for _ in range(40)],
    ]
    mixed = (s for row in itertools.zip_longest(*groups) for s in row if s is not None)
    cases = dict.fromkeys([material, *_other_options(material, white)])
    for setting in mixed:
        if len(cases) >= MAX_CASES:
            break
        cases[material.replace(**setting)] = None
    return list(cases)


def neighbours(case: Material) -> Iterator[Material]:
    """The case with one parameter at a time moved to an end of its range."""
    for name, parameter in adjustable(case).items():
        for end in ends(parameter)[:2]:
            yield case.replace(**{name: end})


def _other_options(material: Material, white: Setting) -> Iterator[Material]:
    """Each option of a user's own choices. The library's would need hundreds of programs."""
    source = material.source  # a measurement's choices are options of its reader
    own = () if source.in_library or source.tables else source.declaration.parameters
    for parameter in material.parameters:
        if parameter in own and parameter.kind in ("choice", "switch"):
            for option in parameter.options or (False, True):
                other = material.replace(**{parameter.name: option})
                yield from (other, other.replace(**white))


def _corner(parameter: Parameter, rng: np.random.Generator) -> Any:
    options = ends(parameter)
    return options[rng.integers(len(options))]


def _anywhere(parameter: Parameter, rng: np.random.Generator) -> Any:
    if parameter.kind == "bool":
        return bool(rng.integers(2))
    fractions = rng.random(parameter.width if rng.random() < 0.4 else 1)
    return tuple(value_at(parameter, float(fraction)) for fraction in fractions)
