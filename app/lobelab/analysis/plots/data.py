"""What a plot holds: plain numbers, with no trace of how they are drawn."""

from dataclasses import dataclass

from lobelab.analysis.plots.settings import Settings
from lobelab.errors import LobelabError
from lobelab.material import Material
from lobelab.values import Floats

LINES = ("solid", "dashed", "dotted", "dash_dot", "long_dash")


class NotApplicableError(LobelabError):
    """A material has nothing to show in a kind of plot. The message continues its name."""


@dataclass(frozen=True)
class Subject:
    material: Material
    label: str
    color: str  # "#rrggbb"


@dataclass(frozen=True, eq=False)
class Series:
    """Values at angles, all of one shape.

    Its style is one of LINES, or "grid" (2D), "points" (measured), "dirac" (each value is a lobe's
    integral of f cos) or "mark" (a named angle, whose value means nothing).
    """

    name: str
    style: str
    at: tuple[Floats, ...]  # degrees, in the order of Plot.columns
    values: Floats
    color: str = ""  # its own, where the plot is of one material


@dataclass(frozen=True, eq=False)
class Plot:
    """The result of `plot`.

    Attributes:
        series: Pairs of a subject, which has `.material` and `.label`, and a curve or grid, which
            has `.name`, `.at` and `.values`.
        columns: The name of each coordinate in `.at`.
        title, quantity: The plot's title, and the label of its values.
        notes: What was left out, or is odd.
    """

    settings: Settings
    title: str
    columns: tuple[str, ...]  # the names of the angles
    axis: str  # the label of the first
    quantity: str  # the label of the values
    series: tuple[tuple[Subject, Series], ...]
    notes: tuple[str, ...]  # what was left out, or is odd

    @property
    def subjects(self) -> list[Subject]:
        return list({id(subject): subject for subject, _ in self.series}.values())

    def color_of(self, subject: Subject, series: Series) -> str:
        return series.color if series.color and len(self.subjects) == 1 else subject.color

    @property
    def grids(self) -> list[tuple[Subject, Series]]:
        return [pair for pair in self.series if pair[1].style == "grid"]

    @property
    def reaches_below(self) -> bool:
        """Whether its first angle goes under the surface."""
        return any(abs(series.at[0]).max() > 90.1 for _, series in self.series)


def printable(text: str, most: int = 40) -> str:
    """A user's name for something, on one short line."""
    line = "".join(c if c.isprintable() else " " for c in text)
    return line if len(line) <= most else f"{line[: most - 13]}...{line[-10:]}"
