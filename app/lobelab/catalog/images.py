"""The image that a user names for a shader's sampler."""

from functools import lru_cache
from pathlib import Path

from lobelab.catalog.parameters import Parameter
from lobelab.catalog.source import Source, Table
from lobelab.errors import ShaderError
from lobelab.formats.files import stamp


def image_table(source: Source, parameter: Parameter, file: str) -> Table:
    if not file:
        problem = f"{parameter.name} is a sampler; name its image with --set {parameter.name}=FILE"
        raise ShaderError(source.path, parameter.line, problem)
    return _read(Path(file), stamp(Path(file)), parameter.unit == "sRGB")


@lru_cache(maxsize=8)
def _read(path: Path, _: object, is_color: bool) -> Table:
    from lobelab.formats import images

    return Table(images.read_linear(path) if is_color else images.read_stored(path), smooth=True)
