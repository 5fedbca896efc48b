"""The `@formula`, `@factor` and `@symbols` of one file. See docs/writing-models.md.

They are read only when they are shown, so a mistake in one never keeps a model from loading.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from lobelab.analysis.formulas import tex
from lobelab.analysis.formulas.tex import Row
from lobelab.catalog.conditions import names_in
from lobelab.catalog.library import options_of, possible_parameters
from lobelab.catalog.source import Source
from lobelab.errors import LobelabError, ShaderError, unknown

_FORMULA = re.compile(r"\$(?P<tex>[^$]*)\$\s*(?:if\s+(?P<condition>[^:]+?))?\s*(?::(?P<note>.*))?")
_SYMBOL = re.compile(r"\s*\$([^$]*)\$\s*(\w+)\s*(?:,|$)")


@dataclass(frozen=True)
class Formula:
    """An equation, or a symbol alone whose note says what it is."""

    row: Row
    condition: str
    note: str
    line: int

    @cached_property
    def tex(self) -> str:
        return tex.written(self.row)

    @cached_property
    def name(self) -> str:
        """The symbol that it defines, or "" if its left side is more than that."""
        outside = [node for _, node in tex.outermost(self.row)]
        is_definition = len(outside) == 1 or (len(outside) > 1 and outside[1] in tex.RELATIONS)
        return tex.name_of(self.row[0]) if is_definition else ""

    @cached_property
    def uses(self) -> frozenset[str]:
        """The symbols on its right side, less its own arguments."""
        split = self.row.index("=") if self.name and "=" in self.row else 0
        return frozenset(tex.names_in(self.row[split:])) - set(tex.names_in(self.row[:split]))


@dataclass(frozen=True)
class ParameterSymbol:
    row: Row
    parameter: str


@dataclass(frozen=True)
class Declared:
    formulas: tuple[Formula, ...]
    factors: tuple[Formula, ...]  # what multiplies D, G and F
    symbols: tuple[ParameterSymbol, ...]
    problems: tuple[ShaderError, ...]


@lru_cache(maxsize=128)
def declared_in(source: Source) -> Declared:
    found: dict[str, list[Formula]] = {"formula": [], "factor": []}
    symbols: list[ParameterSymbol] = []
    problems = []
    for key, body, line in source.declaration.mathematics:
        try:
            if key == "symbols":
                symbols += _symbols(source, body)
            else:
                found[key].append(_formula(source, key, body, line))
        except LobelabError as error:
            problems.append(ShaderError(source.path, line, f"cannot show this @{key}: {error}"))
    return Declared(
        tuple(found["formula"]), tuple(found["factor"]), tuple(symbols), tuple(problems)
    )


def _formula(source: Source, key: str, body: str, line: int) -> Formula:
    if not (match := _FORMULA.fullmatch(body)):
        example = r"f = \rho / \pi" if key == "formula" else r"1 / (n \cdot l)"
        raise LobelabError(f"write it like `@{key} ${example}$ if CONDITION: A note.`")
    condition = match["condition"] or ""
    parameters = [parameter for parameter, _ in possible_parameters(source)]
    known = [
        "isotropic",
        "true",
        "false",
        *(feature.name for feature in source.declaration.features),
        *(n for p in parameters for n in (p.name, *options_of(p))),
    ]
    for name in sorted(names_in(condition)):
        if name not in known and name.lower() not in known:
            raise unknown("name in the condition", name, dict.fromkeys(known))
    return Formula(tex.parse(match["tex"]), condition, (match["note"] or "").strip(), line)


def _symbols(source: Source, body: str) -> Iterator[ParameterSymbol]:
    if not body or _SYMBOL.sub("", body):
        raise LobelabError(r"write it like `@symbols $\rho$ albedo, $r$ roughness`")
    names = [parameter.name for parameter, _ in possible_parameters(source)]
    for text, name in _SYMBOL.findall(body):
        if name not in names:
            raise unknown("parameter", name, names)
        yield ParameterSymbol(tex.parse(text), name)
