"""llvmpipe's limit on the turns of a shader's loops; see passes/loops.glsl."""

import re

import numpy as np

from lobelab.catalog.link import link
from lobelab.catalog.variant import Variant
from lobelab.errors import LobelabError
from lobelab.gpu.programs import users_definitions
from lobelab.values import Floats

_CUT_SHORT = 0x7FC01009


def has_users_loops(variant: Variant) -> bool:
    """The library's loops are known to be short; these are not."""
    theirs = users_definitions(variant, link(variant).unit)
    return any(re.search(r"\b(for|while)\s*\(", definition.code) for definition in theirs)


def refuse_if_cut(values: Floats, variant: Variant) -> None:
    if (values.view(np.uint32) == _CUT_SHORT).any():
        raise LobelabError(
            f"the driver cut a loop in {variant.source.name} short: look for one that never ends,"
            " or keep its loops under 2,000 turns in all"
        )
