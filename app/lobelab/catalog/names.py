"""The names that a model and its host share, and how several models' names are kept apart."""

import re
from collections.abc import Iterable

from lobelab.compiler.unit import unused_name

# What a model defines for the host starts with this; a prefix takes its place.
CONTRACT = "bsdf_"
# The structs that a model's hooks return, each with its hook.
CONTRACT_TYPES = {"Sample": "bsdf_sample", "Dirac": "bsdf_dirac", "Medium": "bsdf_medium"}
SIGNATURE = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo)"


def prefixed_names(names: Iterable[str], prefix: str) -> dict[str, str]:
    """A unique prefixed name for each. `bsdf_eval` becomes `prefix_eval`, with priority in a clash."""
    renamed: dict[str, str] = {}
    taken: set[str] = set()
    for name in sorted(names, key=lambda name: (not name.startswith(CONTRACT), name)):
        # GLSL reserves names with two underscores in a row.
        stem = re.sub("_+", "_", f"{prefix}_{name.removeprefix(CONTRACT)}")
        renamed[name] = unused_name(stem, taken)
        taken.add(renamed[name])
    return renamed
