"""How likely a setting is to occur in use, which decides how much a fault there matters."""

import re
from enum import IntEnum

from lobelab.analysis.checks.cases import changed_params
from lobelab.catalog.parameters import Parameter
from lobelab.material import Material, parameters_in

# As a share of a slider. Filament keeps its roughness above 0.045, and three.js above 0.0525.
_NEAR_THE_END = 0.05
_ROUGHNESS = re.compile("rough|alpha|gloss|smooth|shininess", re.I)


class Rarity(IntEnum):
    GIVEN = 0  # the values that the material was checked with
    ORDINARY = 1  # within a declared range, or well inside one that every engine has
    END = 2  # such as roughness 0, where no range is declared: a caller may well clamp it
    GUESSED = 3  # it moves a slider whose meaning and range Lobelab does not know


def rarity(given: Material, case: Material) -> Rarity:
    parameters = {name: parameter for name, parameter, _ in parameters_in(case)}
    changed = changed_params(given, case).items()
    return max((_rarity(parameters[name], value) for name, value in changed), default=Rarity.GIVEN)


def is_guessed(parameter: Parameter) -> bool:
    """Whether nothing tells what values it takes in use. Only well-known names get a line of help."""
    is_reflectance = parameter.kind == "color" and parameter.high == 1
    is_known = parameter.help or is_reflectance or _ROUGHNESS.search(parameter.name)
    return not (parameter.is_declared or is_known or not parameter.width)


def has_guesses(material: Material) -> bool:
    """If so, even its defaults may be values that its engine never passes."""
    return any(is_guessed(p) and value == p.default for _, p, value in parameters_in(material))


def is_all_declared(material: Material) -> bool:
    return all(parameter.is_declared for _, parameter, _ in parameters_in(material))


def _rarity(parameter: Parameter, value: object) -> Rarity:
    if parameter.is_declared or not parameter.width:
        return Rarity.ORDINARY
    if is_guessed(parameter):
        return Rarity.GUESSED
    span = parameter.high - parameter.low
    fractions = [(each - parameter.low) / span for each in parameter.widened(value)]
    is_low = min(fractions) < (1e-6 if parameter.log else _NEAR_THE_END)
    is_high = max(fractions) > 1 - _NEAR_THE_END and parameter.kind != "color"  # white is ordinary
    return Rarity.END if is_low or is_high else Rarity.ORDINARY
