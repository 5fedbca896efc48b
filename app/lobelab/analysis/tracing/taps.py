"""Reads or alters any expression of a material as it runs. One compile serves all of them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab.analysis.tracing.code import code_of, shading_of
from lobelab.compiler.passes.instrument import FLOATS, MAX_SWITCHES, inlined_count
from lobelab.compiler.passes.taps import tapped
from lobelab.compiler.tree import Expr
from lobelab.compiler.types import width_of
from lobelab.compiler.unit import Unit
from lobelab.gpu import batch
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import material_uniforms, pass_unit, program
from lobelab.material import Material
from lobelab.values import Floats

_OPERATIONS = ("pdf", "sample", "dirac")  # any other entry is a component
_MAX_INLINED = 3000  # sites, which take llvmpipe over ten seconds to compile


def check_size(unit: Unit, sites: Iterable[Expr], entry: str = "eval") -> None:
    """Raises if a diagnosis that runs by default would compile too slowly; `check` makes a note."""
    if (count := inlined_count(unit, set(sites), f"bsdf_{entry}")) > _MAX_INLINED:
        problem = f"it would watch {count:,} operations, and the limit is {_MAX_INLINED:,}"
        raise unit.by_name[f"bsdf_{entry}"][0].place.error(problem)


class TapReading(NamedTuple):
    result: Floats  # (n, 3), of the entry
    values: Floats  # (n, width), of the expression; 0 where it was not reached
    marks: NDArray[np.int_]  # (n,), as passes/taps.glsl says: to measure, how often it was reached


class Taps:
    """The sites are expressions of `code_of(material)`, or of `unit` if that is given.

    Only floats and their vectors count, and at most MAX_SWITCHES: see `sites`. The program is
    compiled at the first run of each entry, in a time that grows with the number of sites.
    """

    def __init__(
        self,
        material: Material,
        sites: Iterable[Expr],
        purpose: str = "measure",
        unit: Unit | None = None,
    ) -> None:
        self.material, self._is_strict = material, purpose == "trace"
        self.sites = [site for site in dict.fromkeys(sites) if site.type in FLOATS][:MAX_SWITCHES]
        self._numbers = {site: number for number, site in enumerate(self.sites)}
        own = tapped(unit or code_of(material).unit, self._numbers)
        self._unit = pass_unit("taps", purpose=purpose) + own

    def __contains__(self, site: Expr) -> bool:
        return site in self._numbers

    def run(
        self,
        wi: ArrayLike,
        wo: ArrayLike,
        read: Expr | None = None,
        *,
        case: Material | None = None,
        entry: str = "eval",
        evaluation: int = -1,
        changed: Iterable[Expr] = (),
        scale: float = 1.0,
        offset: float = 0.0,
        **inputs: Any,
    ) -> TapReading:
        """Runs `bsdf_ENTRY`, where each of `changed` gives `value * scale + offset`.

        `case` is the material with other values. `evaluation` picks one run of an expression that
        is reached several times, from 0; the default is the last. The entry "sample" takes wo and u.
        """
        shading = shading_of(
            case or self.material,
            self._unit,
            (self._numbers[site] for site in changed),
            self._is_strict,
            lobelab_tap_site=-1 if read is None else self._numbers[read],
            lobelab_tap_turn=evaluation,
            lobelab_tap_change=(scale, offset),
            **inputs,
        )
        rows = np.broadcast_arrays(np.asarray(wi, np.float32), np.asarray(wo, np.float32))
        choices: dict[str, Any] = {"operation" if entry in _OPERATIONS else "component": entry}
        with current_device() as device:
            shader = program(device, "tapped", shading, **choices)
            uniforms = material_uniforms(device, shading)
            arrays = [each.reshape(-1, 3) for each in rows]
            result, values = batch.run_rows(device, shader, uniforms, arrays, [4, 4])
        width = width_of(read.type) if read else 0
        return TapReading(result[:, :3], values[:, :width], result[:, 3].astype(int))
