"""How unlikely a setting is in practice, which lowers the severity of a fault there."""

import re
from enum import IntEnum

from lobelab.analysis.checks.cases import changed_params
from lobelab.catalog.parameters import Parameter
from lobelab.material import Material, parameters_in

# A fraction of the slider. Filament keeps its roughness above 0.045, and three.js above 0.0525.
_NEAR_THE_END = 0.05
_ROUGHNESS = re.compile("rough|alpha|gloss|smooth|shininess", re.I)


GUESSED_RANGE = ", with a parameter whose range Lobelab had to guess"  # ends a message


class Rarity(IntEnum):
    GIVEN = 0  # the values that the material was checked with
    ORDINARY = 1  # within a declared range, or well inside one that every engine has
    END = 2  # such as roughness 0, where no range is declared: a caller may well clamp it
    GUESSED = 3  # changes a parameter whose meaning and range are unknown


def rarity(given: Material, case: Material) -> Rarity:
    """The rarity of the least likely parameter that `case` changes."""
    parameters = {name: parameter for name, parameter, _ in parameters_in(case)}
    changed = changed_params(given, case).items()
    return max((_rarity(parameters[name], value) for name, value in changed), default=Rarity.GIVEN)


def is_guessed(parameter: Parameter) -> bool:
    """Whether the parameter's realistic range is unknown. Only recognised names have help text."""
    is_reflectance = parameter.kind == "color" and parameter.high == 1
    is_known = parameter.help or is_reflectance or _ROUGHNESS.search(parameter.name)
    return not (parameter.is_declared or is_known or not parameter.width)


def has_guesses(material: Material) -> bool:
    """Whether a parameter still has a guessed default, which its engine may never pass."""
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
