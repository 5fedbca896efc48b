"""The image that a user names for a shader's sampler."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from lobelab.catalog.parameters import Parameter, SamplerState
from lobelab.catalog.source import Source, Table
from lobelab.errors import ShaderError
from lobelab.formats.files import stamp


def image_table(source: Source, parameter: Parameter, file: str) -> Table:
    if file:
        return _read(Path(file), stamp(Path(file)), parameter.unit == "sRGB", parameter.sampler)
    if parameter.sampler.unset is None:
        problem = f"{parameter.name} is a sampler; name its image with --set {parameter.name}=FILE"
        raise ShaderError(source.path, parameter.line, problem)
    return _one_texel(parameter.sampler.unset)


@lru_cache(maxsize=8)
def _read(path: Path, _: object, is_color: bool, sampler: SamplerState) -> Table:
    from lobelab.formats import images

    texels = images.read_linear(path) if is_color else images.read_stored(path)
    return Table(texels, sampler.smooth, sampler.repeat)


@lru_cache(maxsize=8)
def _one_texel(color: tuple[float, ...]) -> Table:
    return Table(np.array([[color]], np.float32), repeat=True)
