"""Saved values that a user's shader no longer accepts, which a material keeps in case it does again."""

import math
import warnings
from typing import Any

from lobelab.catalog.source import Source
from lobelab.catalog.stand_in import StandIn
from lobelab.errors import LobelabError, RepairWarning


def can_keep(value: Any) -> bool:
    """Whether any parameter could have had the value. If not, the saved file is invalid."""
    if isinstance(value, str):
        return True
    items = value if isinstance(value, list | tuple) else [value]
    return 1 <= len(items) <= 4 and all(
        isinstance(item, int) or (isinstance(item, float) and math.isfinite(item)) for item in items
    )


def warn_of_kept(source: Source, what: str, reason: LobelabError) -> None:
    if not isinstance(source, StandIn):  # whose own error says it all
        message = (
            f"{source.path.name} does not take {what} as saved, so it is kept unused: {reason}"
        )
        warnings.warn(message, RepairWarning, stacklevel=2)
