"""What the viewer asks before it can go on. dialogs.py draws it."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lobelab.errors import LobelabError

_ADVICE = re.compile(r"--set (angles|wavelengths)=(\w+)")


@dataclass(frozen=True)
class Question:
    title: str
    text: str
    answers: Mapping[str, Callable[[], object]]  # by the button's label; Cancel is always there


def about_units(
    error: LobelabError,
    path: Path,
    settings: Mapping[str, str],
    retry: Callable[[dict[str, str]], object],
) -> Question | None:
    """The choice that a table's reader offers as `--set` options, unless it has been made."""
    answers = {
        unit: partial(retry, {**settings, option: unit})
        for option, unit in _ADVICE.findall(str(error))
        if option not in settings
    }
    if not answers:
        return None
    cause = str(error).rpartition(";")[0].rpartition(f"{path.name}: ")[2]
    return Question("Choose the unit", f"{path.name}: {cause}. Read them as:", answers)
