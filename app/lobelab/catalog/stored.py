"""Adapts an artist's material file to the parameters and ranges of a library model."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lobelab.catalog import library
from lobelab.catalog.maps import FRAME_MAPS, MAX_MAPS
from lobelab.catalog.parameters import Parameter, format_value
from lobelab.formats import registry

if TYPE_CHECKING:
    from lobelab.formats.materials.stored import StoredMaterial

_ROUNDING = 1e-3  # of a range's length: a change of colour space overshoots by this much


def wanted_material(settings: Mapping[str, Any]) -> str | None:
    """The reader's option `material`, among some parameters."""
    given = (str(value).strip() for name, value in settings.items() if name.lower() == "material")
    return next(given, None) or None


def read_stored(path: Path, settings: Mapping[str, Any]) -> "StoredMaterial | None":
    """The file's material, or None for another kind of file. Unusable values become warnings."""
    if not (found := registry.material_format(path)):
        return None
    stored: StoredMaterial = found.read_material(path, wanted_material(settings))
    source = library.library_source(f"models/{stored.model}")
    known = {parameter.name: parameter for parameter, _ in library.possible_parameters(source)}
    warnings, values = list(stored.warnings), {}
    for name, value in stored.values.items():
        if name not in known:
            warnings.append(f"{name} is left out, as the model {stored.model} has none")
        else:
            values[name] = _within_range(known[name], value, warnings)
    mappable = [n for n in stored.maps if n in FRAME_MAPS or (n in known and known[n].width)]
    for name in stored.maps:
        if name not in mappable[:MAX_MAPS]:
            reason = f"a material takes {MAX_MAPS} at most" if name in mappable else "it takes none"
            warnings.append(f"the map of {name} is left out, as {reason}")
    maps = {name: stored.maps[name] for name in mappable[:MAX_MAPS]}
    return replace(stored, values=values, maps=maps, warnings=tuple(dict.fromkeys(warnings)))


def _within_range(parameter: Parameter, value: Any, warnings: list[str]) -> Any:
    if not parameter.width:
        return value
    low, high = parameter.limits
    given = tuple(map(float, value if isinstance(value, tuple | list) else [value]))
    held = tuple(min(max(number, low), high) for number in given)
    slack = _ROUNDING * min(high - low, 1)
    if any(abs(old - new) > slack for old, new in zip(given, held, strict=True)):
        warnings.append(
            f"{parameter.name} = {format_value(given)} is outside {low:g} to {high:g}, "
            f"and is read as {format_value(held)}"
        )
    return held[0] if len(set(held)) == 1 else held
