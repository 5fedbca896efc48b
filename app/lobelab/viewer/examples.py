"""What each example scene is there to show."""

from functools import cache
from itertools import takewhile

from lobelab.formats.files import read_text
from lobelab.render.examples import example_scenes


def title(name: str) -> str:
    return name.replace("_", " ").capitalize().replace("Snells", "Snell's")


@cache
def lesson(name: str) -> str:
    """The comment that its file starts with."""
    lines = read_text(example_scenes()[name]).splitlines()
    return " ".join(line.lstrip("# ") for line in takewhile(lambda s: s.startswith("#"), lines))
