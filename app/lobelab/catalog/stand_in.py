"""A placeholder for a user's file that fails to load, so that a scene which uses it still opens."""

from dataclasses import dataclass, field
from pathlib import Path

from lobelab.catalog.declaration import Declaration
from lobelab.catalog.shader import Shader
from lobelab.catalog.source import Source
from lobelab.errors import LobelabError
from lobelab.formats.files import resolved

_DARK_GREY = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(0.03); }"


@dataclass(frozen=True, eq=False)
class StandIn(Source):
    """It has the file's path and no parameters, so a material keeps, and saves, every value."""

    error: LobelabError = field(default_factory=LobelabError)  # why the file did not load


def stand_in(path: Path, error: LobelabError, shader: Shader | None = None) -> StandIn:
    return StandIn(resolved(path), Declaration(), _DARK_GREY, shader=shader, error=error)
