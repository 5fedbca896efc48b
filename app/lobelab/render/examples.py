"""The example scenes, which commands take as `example:NAME`."""

from functools import cache
from pathlib import Path

from lobelab.formats import documents
from lobelab.paths import ASSETS
from lobelab.render.lesson import Lesson

EXAMPLE_PREFIX = "example:"


def example_scenes() -> dict[str, Path]:
    return {path.stem: path for path in sorted((ASSETS / "scenes").glob("*.toml"))}


@cache
def example_lessons() -> dict[str, Lesson]:
    """Those of the examples that have one, in the order of a course."""
    tables = {name: documents.read_document(path) for name, path in example_scenes().items()}
    lessons = {
        name: Lesson(**table["lesson"]) for name, table in tables.items() if "lesson" in table
    }
    return dict(sorted(lessons.items(), key=lambda item: item[1].order))
