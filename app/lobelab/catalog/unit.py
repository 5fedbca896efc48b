"""A list of GLSL definitions in dependency order, and what can be done with one."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from lobelab.catalog.glsl import Definition

# What a model defines for the host starts with this; a prefix takes its place.
CONTRACT = "bsdf_"


@dataclass(frozen=True, eq=False)
class Unit:
    definitions: tuple[Definition, ...]

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(name for definition in self.definitions for name in definition.names)

    def __add__(self, other: "Unit") -> "Unit":
        return Unit(self.definitions + other.definitions)

    def reachable_from(self, roots: Iterable[str]) -> "Unit":
        """Only the definitions that the named ones need, and the directives."""
        needed = set(roots)
        kept: set[int] = set()
        while found := [
            index
            for index, definition in enumerate(self.definitions)
            if index not in kept and (not definition.names or needed.intersection(definition.names))
        ]:
            kept.update(found)
            needed.update(*(self.definitions[index].uses for index in found))
        return Unit(tuple(self.definitions[index] for index in sorted(kept)))

    def renamed(self, names: Mapping[str, str]) -> "Unit":
        return Unit(tuple(definition.renamed(names) for definition in self.definitions))

    def prefixed(self, prefix: str) -> "Unit":
        return self.renamed(prefixed_names(self.names, prefix))

    def located_lines(self) -> Iterator[tuple[str, Path, int]]:
        """Each line of code, with the file and line that it came from."""
        for definition in self.definitions:
            for text, line in zip(definition.code.split("\n"), definition.lines, strict=True):
                yield text, definition.path, line


def prefixed_names(names: Iterable[str], prefix: str) -> dict[str, str]:
    """A distinct new name for each. `bsdf_eval` becomes `prefix_eval`, and has first claim on it."""
    renamed: dict[str, str] = {}
    for name in sorted(names, key=lambda name: (not name.startswith(CONTRACT), name)):
        # GLSL reserves names with two underscores in a row.
        stem = new = re.sub("_+", "_", f"{prefix}_{name.removeprefix(CONTRACT)}")
        count = 1
        while new in renamed.values():
            count += 1
            new = f"{stem}{count}"
        renamed[name] = new
    return renamed
