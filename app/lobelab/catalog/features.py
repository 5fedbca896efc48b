"""Switches that follow from a model's values, so that a lobe without weight is not in its code."""

from collections.abc import Collection, Mapping
from typing import Any

from lobelab.catalog.conditions import holds, names_in
from lobelab.catalog.declaration import Declaration


def features_in_use(
    declaration: Declaration, given: Mapping[str, Any], mapped: Collection[str] = ()
) -> dict[str, bool]:
    """Whether each feature's condition holds. A mapped parameter may have any value of its range."""
    if not declaration.features:
        return {}
    values = {
        p.name: (p.low, p.high) if p.name in mapped and p.width else given.get(p.name, p.default)
        for p in declaration.parameters
    }
    found: dict[str, bool] = {}
    for feature in declaration.features:
        found[feature.name] = holds(feature.condition, values | found)
    return found


def idle_parameters(declaration: Declaration, switches: Mapping[str, Any]) -> frozenset[str]:
    """The parameters that only inactive features use."""
    listed = {name for feature in declaration.features for name in feature.parameters}
    used = {name for f in declaration.features if switches[f.name] for name in f.parameters}
    return frozenset(listed - used)


def untouched_parameters(declaration: Declaration, given: Mapping[str, Any]) -> frozenset[str]:
    """If no feature is on, the features' parameters at their defaults, which need no saving."""
    used = features_in_use(declaration, given)
    absent = () if any(used.values()) else absent_parameters(declaration, used)
    return frozenset(
        p.name
        for p in declaration.parameters
        if p.name in absent and given.get(p.name) == p.default
    )


def absent_parameters(declaration: Declaration, switches: Mapping[str, Any]) -> frozenset[str]:
    """The parameters that a compiled variant ignores: idle ones, and those that enable them."""
    off = [feature for feature in declaration.features if not switches[feature.name]]
    triggers = {name for feature in off for name in names_in(feature.condition)}
    numbers = {parameter.name for parameter in declaration.parameters if parameter.width}
    return idle_parameters(declaration, switches) | (triggers & numbers)
