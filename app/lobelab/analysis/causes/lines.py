"""Finds the expression that a clue describes, by reading and scaling each one as the shader runs."""

from functools import cached_property

import numpy as np

from lobelab.analysis.causes.cause import Clue
from lobelab.analysis.tracing.code import code_of
from lobelab.analysis.tracing.taps import Taps
from lobelab.compiler import tree
from lobelab.compiler.passes.instrument import FLOATS, values_in
from lobelab.compiler.tokens import Place
from lobelab.material import Material
from lobelab.values import Floats

MAX_SITES = 1200  # beyond this the compile takes longer than the rest of a check

_TOLERANCE = 0.02
_ROWS = 64


class Locator:
    """One compile serves all the clues of a material's value, and one those of its pdf."""

    def __init__(self, material: Material) -> None:
        self._material = material
        self._taps: dict[str, Taps] = {}

    def place(self, clue: Clue) -> Place | None:
        functions = self._functions(clue.entry)
        if clue.prefer == "caller":  # who passes the wrong thing, rather than who receives it
            functions.reverse()
        sites = [
            site
            for function in functions
            for site in values_in(function)
            if site.type in FLOATS and (clue.prefer == "caller" or _computes(site))
        ]
        if not 0 < len(self._sites(clue.entry)) <= MAX_SITES:
            return None
        if clue.entry not in self._taps:
            self._taps[clue.entry] = Taps(self._material, self._sites(clue.entry))
        taps, case = self._taps[clue.entry], self._material.replace(**clue.setting)
        rows = slice(None, None, max(len(clue.pairs) // _ROWS, 1))
        wi, wo = clue.pairs.wi[rows], clue.pairs.wo[rows]
        before = taps.run(wi, wo, case=case, entry=clue.entry).result.mean(1)
        wanted = [np.broadcast_to(each, len(clue.pairs))[rows] for each in clue.values]

        found: list[tuple[int, Place]] = []
        for site in reversed(sites) if clue.prefer == "last" else sites:
            changed = [site] * bool(clue.changes)
            reading = taps.run(
                wi, wo, site, case=case, entry=clue.entry, changed=changed, scale=clue.scale
            )
            values, reached = reading.values[:, :3].mean(1), reading.marks > 0
            if not reached.any():
                continue
            rank = next(
                (i for i, w in enumerate(wanted) if _agree(values[reached], w[reached])), None
            )
            change = reading.result.mean(1) - before
            if rank is not None and (
                not clue.changes or any(_agree(change, each[rows]) for each in clue.changes)
            ):
                found.append((rank, site.place))
                if rank == 0:
                    break
        return min(found, key=lambda each: each[0])[1] if found else None

    def _functions(self, entry: str) -> list[tree.Function]:
        code = code_of(self._material)
        functions = [f for f in code.functions(entry) if f.name not in self._generated]
        if entry == "sample":  # only what places the draw
            others = {f.name for other in ("eval", "pdf") for f in code.functions(other)}
            functions = [f for f in functions if f.name not in others]
        return functions

    def _sites(self, entry: str) -> list[tree.Expr]:
        return [s for f in self._functions(entry) for s in values_in(f) if s.type in FLOATS]

    @cached_property
    def _generated(self) -> set[str]:
        shader = self._material.source.shader
        return {"bsdf_eval"} if shader and shader.entry else set()


def _computes(site: tree.Expr) -> bool:
    """Reading a variable, or calling a function of the user's, only passes a value on."""
    if isinstance(site, tree.Call):
        return site.role == "builtin"
    return isinstance(site, tree.Binary | tree.Ternary)


def _agree(values: Floats, wanted: Floats) -> bool:
    scale = np.abs(wanted) + 0.02 * np.abs(wanted).mean()
    return bool(np.mean(np.abs(values - wanted) <= _TOLERANCE * scale) > 0.95)
