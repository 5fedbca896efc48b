"""What the viewer asks before it can go on. dialogs.py draws it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lobelab.errors import LobelabError, UnitError


@dataclass(frozen=True)
class Question:
    title: str
    text: str
    answers: Mapping[str, Callable[[], object]]  # by the button's label
    cancel: str = "Cancel"  # the label of the button that does nothing, as Esc does
    progress: Callable[[], tuple[float, str]] | None = None  # of what it waits for, and a caption


def about_units(
    error: LobelabError,
    path: Path,
    settings: Mapping[str, str],
    retry: Callable[[dict[str, str]], object],
) -> Question | None:
    """The choice of unit that a table's reader asks for, unless it has been made."""
    if not isinstance(error, UnitError) or error.option in settings:
        return None
    answers = {unit: partial(retry, {**settings, error.option: unit}) for unit in error.units}
    return Question("Choose the unit", f"{path.name}: {error.problem}. Read them as:", answers)
