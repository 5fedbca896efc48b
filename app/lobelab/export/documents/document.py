"""A target that is a material file: it holds the values of a model that others have too."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

from lobelab.material import Material


@dataclass(frozen=True)
class Written:
    data: bytes
    beside: dict[str, bytes] = field(default_factory=dict)  # files for the same folder, by name
    omissions: Sequence[str] = ()  # what the user should be told that it leaves out


class Document:
    name: ClassVar[str]
    about: ClassVar[str]
    suffixes: ClassVar[tuple[str, ...]]
    models: ClassVar[tuple[str, ...]]  # that it holds; any other material is fitted to the first

    def write(self, material: Material, path: Path | None, remarks: Sequence[str]) -> Written:
        """For a material of one of its models. Without a path, the data is text.

        The remarks go into the file: where it came from, and the error of any fit.
        """
        raise NotImplementedError
