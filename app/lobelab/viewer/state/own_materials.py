"""The materials that come with a mesh. It opens as a shape, and then offers them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from lobelab.catalog.stored import read_stored
from lobelab.errors import OptionError
from lobelab.formats.materials.stored import OPTION, NoMaterialError
from lobelab.viewer.state.questions import Question


def names_in(mesh: Path) -> list[str]:
    """Raises if its only material does not open."""
    try:
        stored = read_stored(mesh, {})
    except OptionError as error:
        return list(error.choices)
    except NoMaterialError:
        return []
    return [stored.name] if stored else []


def offer(mesh: Path, names: list[str], open_with: Callable[[dict[str, str]], object]) -> Question:
    own = "a material" if len(names) == 1 else f"{len(names)} materials"
    text = f"{mesh.name} is now the shape. It has {own} of its own; open:"
    answers = {name.replace("##", "#"): partial(open_with, {OPTION: name}) for name in names}
    return Question("Use its material?", text, answers, cancel="Shape only")
