"""What a snippet's functions cost, so that two choices can be weighed."""

from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

from lobelab.export.api import request
from lobelab.export.snippet import ExportOptions, material_snippet, term_snippet
from lobelab.export.subject import ExportSubject
from lobelab.formats.files import PathLike
from lobelab.material import Material

_HEADINGS = ("arithmetic", "divisions", "square roots", "transcendentals", "lookups")


@dataclass(frozen=True)
class Operations:
    """The scalar operations of one call, on its longest path."""

    arithmetic: int = 0  # sums, products, comparisons and selections
    divisions: int = 0
    square_roots: int = 0
    transcendentals: int = 0  # exp, log and trigonometry; pow is two
    lookups: int = 0  # in textures

    def __str__(self) -> str:
        pairs = zip(astuple(self), ("arithmetic operations", *_HEADINGS[1:]), strict=True)
        return ", ".join(f"{n:,} {name.removesuffix('s' * (n == 1))}" for n, name in pairs if n)


@dataclass(frozen=True)
class Cost:
    """The result of `cost`. Printing it gives a table.

    Attributes:
        functions: By "eval", "shade", "sample" and "pdf", or a term's name: the scalar
            `.arithmetic`, `.divisions`, `.square_roots`, `.transcendentals` and `.lookups` on its
            longest path.
        open_loops: The places of loops with no fixed count. Each is counted once.
    """

    functions: Mapping[str, Operations]  # "eval", "shade", "sample" and "pdf"; or a term's name
    open_loops: tuple[str, ...] = ()  # the places of loops with no fixed count; each counts once

    def __str__(self) -> str:
        shown = _HEADINGS[: 4 + any(each.lookups for each in self.functions.values())]
        width = max(map(len, ["operations", *self.functions]))
        rows = [f"{'operations':<{width}}  " + "  ".join(shown)]
        for name, each in self.functions.items():
            cells = (f"{n:>{len(head)},}" for n, head in zip(astuple(each), shown, strict=False))
            rows.append(f"{name:<{width}}  " + "  ".join(cells))
        rows += [
            f"the loop at {place} has no fixed count, and counts once" for place in self.open_loops
        ]
        return "\n".join(rows)


def cost(source: Material | PathLike, /, *, sampling: bool = False, **params: Any) -> Cost:
    """Count the operations in a material's or a term's exported code. See docs/export.md.

    Args:
        source: A material as for `export`, or a term such as "ndf/ggx".
        sampling: Count the sampler and its pdf too.
        **params: Values for the material's parameters, or the term's choices.

    Returns:
        A `Cost`.
    """
    subject, _, options = request(source, "glsl", "brdf", sampling, False, params)
    return cost_of(subject, options.sampling)


def cost_of(subject: ExportSubject, sampling: bool) -> Cost:
    from lobelab.compiler.cost import Costs

    options = ExportOptions(sampling=sampling)
    if subject.term:
        names = [subject.stem + end for end in ["", *["_sample", "_pdf"] * sampling]]
        snippet = term_snippet(subject, options)
    else:
        names = ["eval", "shade", *["sample", "pdf"] * sampling]
        snippet = material_snippet(subject, options, names)
    costs = Costs(snippet.unit)
    counts = {name: Operations(**costs.of_function(f"{options.prefix}_{name}")) for name in names}
    places = (f"{place.path.name}:{place.line}" for place in costs.open_loops)
    return Cost(counts, tuple(dict.fromkeys(places)))
