"""What the viewer asks before it can go on. dialogs/modal.py draws it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from lobelab.errors import ColumnsError, LobelabError, OptionError
from lobelab.formats.projections import PROJECTIONS
from lobelab.formats.rasters.raster import ImageOptionError
from lobelab.viewer.state.column_form import ColumnsForm

_MOST_MATERIALS = 10_000  # no panel lists those, so the question must
_ASKING = {
    "sample": ("Choose the sample", "Read"),
    "material": ("Choose the material", "Open"),
    "quantity": ("Choose the quantity", "They are"),
    "azimuth": ("Choose the azimuths' origin", "The mirror direction is at"),
}
_LABELS = {
    "quantity=brdf": "the BRDF",
    "quantity=brf": "a reflectance factor",
    "quantity=brf_percent": "a reflectance factor in %",
    "quantity=brdf_cos_i": "BRDF × the light's cosine",
    "quantity=brdf_cos_o": "BRDF × the view's cosine",
    "quantity=brf_cos_i": "a radiance factor (I/F)",
    "azimuth=mirror_at_0": "0°, or positive angles",
    "azimuth=mirror_at_180": "180°, or negative angles",
}

_MOST_ANSWERS = 24  # the panels list the rest


@dataclass(frozen=True)
class Question:
    title: str
    text: str
    answers: Mapping[str, Callable[[], object]]  # by the button's label
    cancel: str = "Cancel"  # the label of the button that does nothing, as Esc does
    progress: Callable[[], tuple[float, str]] | None = None  # of what it waits for, and a caption
    form: ColumnsForm | None = None  # to fill in before answering


def about_table(
    error: LobelabError,
    path: Path,
    settings: Mapping[str, str],
    retry: Callable[[dict[str, str]], object],
) -> Question | None:
    """What a table's reader asks for, unless that has been answered. Columns may be tried again."""
    if isinstance(error, ColumnsError):
        form = ColumnsForm(error, settings.get("columns", ""))
        answer = {"Open": lambda: retry({**settings, "columns": form.option})}
        return Question("Name the columns", f"{path.name}: {error.problem}.", answer, form=form)
    if not isinstance(error, OptionError) or error.option in settings:
        return None
    title, lead = _ASKING.get(error.option, ("Choose the unit", "Read them as"))
    answers = {
        _LABELS.get(f"{error.option}={choice}", choice.replace("##", "#")): partial(
            retry, {**settings, error.option: choice}
        )
        for choice in error.choices[
            : _MOST_MATERIALS if error.option == "material" else _MOST_ANSWERS
        ]
    }
    more = " (the Material panel will list them all)" * (len(error.choices) > len(answers))
    return Question(title, f"{path.name}: {error.problem}. {lead}{more}:", answers)


def about_image(error: ImageOptionError, image: Any, retry: Callable[[Any], object]) -> Question:
    """`image` is a `Map` or an `Environment`, which goes to `retry` with the answer as an option."""
    choices, topic = error.choices[:_MOST_ANSWERS], error.option.replace("color_", "colour ")
    answers = {name: partial(retry, replace(image, **{error.option: name})) for name in choices}
    lines = [f"{Path(str(error.path)).name} {error.problem}. Read it as:"]
    if error.option == "projection":
        lines += [f"{name}: {PROJECTIONS[name]}." for name in choices]
    return Question(f"Choose the {topic}", "\n\n".join(lines), answers)
