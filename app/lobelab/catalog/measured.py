"""A data file as a model: its numbers, under the shader that looks them up."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lobelab.catalog.library import library_source
from lobelab.catalog.parameters import Parameter
from lobelab.catalog.source import Source, Table
from lobelab.errors import LobelabError
from lobelab.formats.files import resolved, stamp
from lobelab.values import Floats

if TYPE_CHECKING:  # the readers load when a file is opened, so that other commands start sooner
    from lobelab.formats.btf.compression import Btf
    from lobelab.formats.indices import Indices
    from lobelab.formats.measured.cells import Constant, Measured, Points


@dataclass(frozen=True, eq=False)
class Measurement(Source):
    """Its path is the data file's."""

    isotropic: bool = True
    points: Points | None = None  # of a gonioreflectometer
    options: Mapping[str, str] = field(default_factory=dict)  # those that it was read with
    facts: Mapping[str, str] = field(default_factory=dict)  # how it was read, by topic
    bands: Callable[[], Floats] | None = None  # makes the table of its spectra, if it has any


# As many as a scene has materials: pickling one to a job and back must not read it again.
_KEPT = 8
_recent: dict[tuple[Any, ...], Measurement | Indices] = {}


def _option(name: str, about: str, *choices: str) -> Parameter:
    return Parameter(name, "option", "auto", about, options=("auto", *choices) if choices else ())


# These came with format 2, so they are saved only where they are set.
LATER_OPTIONS = {
    option.name: option
    for option in (
        _option("columns", "What each column holds, like theta_i,theta_o,phi_rel,brf."),
        _option("sample", "Which of the file's samples to read."),
        _option(
            "quantity",
            "What the values are: the BRDF or a reflectance factor, and with which cosine.",
            *("brdf", "brf", "brf_percent", "brdf_cos_i", "brdf_cos_o", "brf_cos_i"),
        ),
        _option(
            "azimuth",
            "Where the mirror direction is, from the light's azimuth. A scan in the plane of "
            "incidence has its positive angles at 0.",
            *("mirror_at_0", "mirror_at_180"),
        ),
        _option("color_space", "How the images of a BTF are encoded.", "srgb", "linear"),
        _option("memory", "The most MiB that a BTF's textures may take: 128 for an archive."),
        _option("rank", "The most components for each view of a BTF: 16 for an archive."),
    )
}
_BTF_OPTIONS = {
    ".zip": ("memory", "rank", "quantity", "color_space"),
    ".btf": ("memory", "rank", "quantity"),
    ".lbtf": ("memory", "rank"),
}
# Optical constants may have more of them than a BRDF's spectra.
_SPECTRAL_UNITS = ("auto", "nm", "um", "angstrom", "mm", "m", "ev", "kev", "thz", "per_cm")


def reader_options() -> dict[str, Parameter]:
    """The parameters that settle how a text table is read."""
    found = {p.name: p for p in library_source("measured/scattered").declaration.parameters}
    found["wavelengths"] = replace(found["wavelengths"], options=_SPECTRAL_UNITS)
    return found | LATER_OPTIONS


def given_options(params: Mapping[str, Any]) -> dict[str, Any]:
    """The reader's options among some parameters, unchecked."""
    return {
        name.lower(): value for name, value in params.items() if name.lower() in reader_options()
    }


def read_measurement(path: Path, params: Mapping[str, Any]) -> Measurement | Indices | None:
    """None for a shader. Until it changes, a file gives the very same value."""
    from lobelab.formats import registry
    from lobelab.formats.indices import Indices
    from lobelab.formats.sniffing import Contents

    known, given = reader_options(), given_options(params)
    options = {name: parameter.default for name, parameter in known.items()}
    if given and registry.kind_of(path) == "shader":  # whose own parameters may have the same names
        return None
    options |= {name: known[name].checked(value) for name, value in given.items()}
    key = (resolved(path), stamp(path), *options.values())
    if key not in _recent:
        found_format = registry.format_of(file := Contents(path))
        if found_format.kind == "shader":
            return None
        if found_format.kind != "data":
            raise registry.misplaced(path, found_format, "material")
        data = found_format.read(file, options)
        if file.suffix == ".spd" and isinstance(data, Indices):  # its partner may change alone
            return data
        if found_format.reader.startswith("btf."):
            _recent[key] = _btf_source(key[0], data, options, _BTF_OPTIONS[found_format.suffixes])
        else:
            _recent[key] = data if isinstance(data, Indices) else _source(key[0], data, options)
    found = _recent[key] = _recent.pop(key)
    if len(_recent) > _KEPT:
        del _recent[next(iter(_recent))]
    return found


def read_as_told(source: Source, values: Mapping[str, Any]) -> Source:
    """A measurement, read again if the values change an option of its reader."""
    if not isinstance(source, Measurement):
        return source
    options = {name: values.get(name, "auto") for name in source.options}
    again = source if options == source.options else read_measurement(source.path, options)
    if not isinstance(again, Measurement):
        raise LobelabError(f"{source.path} no longer holds a measurement; open it again")
    return again


def is_btf(source: Source) -> bool:
    return isinstance(source, Measurement) and "weights" in source.tables


def _btf_source(path: Path, btf: Btf, options: dict[str, str], own: tuple[str, ...]) -> Measurement:
    from lobelab.catalog.btf import as_measured

    data, weights = as_measured(btf, own)
    source = _source(path, data, options)
    note = f"compressed to {data.facts['compressed']}; the error is {data.facts['error']}"
    notes = (note,) if "quantity" in own else ()  # a compact file lost nothing more in opening
    return replace(source, tables=source.tables | {"weights": weights}, notes=notes)


def _source(path: Path, data: Measured, options: dict[str, str]) -> Measurement:
    from lobelab.formats.measured.cells import ROW_BITS

    shader = library_source(f"measured/{data.shader}")
    constants = {"ROW_BITS": ROW_BITS} | data.constants
    lines = [_constant(name, value) for name, value in constants.items()]
    later = [LATER_OPTIONS[name] for name in data.options]
    later = [replace(p, suggestions=data.samples) if p.name == "sample" else p for p in later]
    parameters = (*shader.declaration.parameters, *later)
    return Measurement(
        path,
        replace(shader.declaration, about=data.about, parameters=parameters),
        "\n".join([*lines, f'#include "{shader.name}"']),
        {shader.name: shader},
        tables={"cells": Table(data.cells.reshape(-1, 1 << ROW_BITS, data.cells.shape[1]))},
        isotropic=data.isotropic,
        points=data.points,
        options={p.name: options[p.name] for p in parameters if p.name in options},
        facts=data.facts,
        bands=data.bands,
    )


def _constant(name: str, value: Constant) -> str:
    if isinstance(value, tuple):
        return f"const ivec{len(value)} {name} = ivec{len(value)}{value};"
    return f"const {type(value).__name__} {name} = {str(value).lower()};"
