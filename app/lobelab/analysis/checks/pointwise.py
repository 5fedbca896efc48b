"""`finite` and `non_negative`: tests every output of the model at ordinary and edge directions."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import all_pairs, edge_directions
from lobelab.analysis.checks.faults import Fault
from lobelab.gpu import batch
from lobelab.material import Material
from lobelab.values import Floats

VALUE = "the value"
NEGATIVE_TOLERANCE = 1e-6  # 1 - F can round to slightly below zero

_ON_THE_HORIZON = 1e-3  # a cosine
_TOO_LONG = 1 + 1.9e-7  # a squared length that rounding a unit vector to float32 does not reach
_EDGES = (0.5, 0.0, 0.25, 1 - 2.0**-24)
_NUMBERS = np.array(list(itertools.product(_EDGES, repeat=3)), np.float32)


@dataclass(frozen=True)
class Output:
    what: str
    values: Floats  # a row for each direction
    wo: Floats
    wi: Floats | None = None
    u: Floats | None = None
    signed: bool = False

    @property
    def degenerate(self) -> NDArray[np.bool_]:
        """The rows with a direction that an engine would probably clamp before the shader."""
        given = [self.wo] if self.wi is None or self.u is not None else [self.wi, self.wo]
        odd = [
            (np.abs(w[:, 2]) < _ON_THE_HORIZON) | (np.square(w, dtype=float).sum(1) > _TOO_LONG)
            for w in given
        ]
        return np.asarray(np.any(odd, axis=0))

    def fault(self, case: Material, row: int, value: float, degenerate: bool) -> Fault:
        message = f"{self.what} is {value:.4g}".replace("is nan", "is NaN")
        message = message.replace("is inf", "is infinite")
        if self.u is not None:
            message += f" for u = ({', '.join(f'{x:.8g}' for x in self.u[row])})"
        wi = self.wi[row] if self.wi is not None and np.isfinite(self.wi[row]).all() else None
        kind = "nan" if np.isnan(value) else "infinity" if np.isinf(value) else "negative"
        excess = -value if kind == "negative" else 0
        return Fault(
            kind, case, message, value, excess, wi, self.wo[row], "", degenerate, (self.what, row)
        )


def outputs(case: Material) -> Iterator[Output]:
    shading, w = probes.strictly(case), edge_directions()
    wi, wo = all_pairs(probes.transmits(case))
    yield Output(VALUE, batch.evaluate(shading, "eval", wi, wo), wo, wi)
    if case.has_dirac:
        radiance, _, least = probes.dirac_sums(case, w)
        yield Output("a delta lobe's weight", np.hstack([radiance, least]), w)
    if probes.has_sampler(case):
        yield Output("the pdf", batch.density(shading, wi, wo)[:, None], wo, wi)
        wo, u = np.repeat(w, len(_NUMBERS), axis=0), np.tile(_NUMBERS, (len(w), 1))
        wi, weight, pdf, _ = batch.sample(shading, wo, u)
        yield Output("the sampled direction", wi, wo, None, u, signed=True)
        yield Output("a sample's weight", weight, wo, wi, u)
        yield Output("a sample's pdf", pdf[:, None], wo, wi, u)


def not_finite(case: Material, output: Output) -> Iterator[Fault]:
    """The first and the last bad row of each kind, since they may come from different lines."""
    if np.isfinite(output.values).all():
        return
    degenerate = output.degenerate
    rows: set[int] = set()
    for bad in (np.isnan(output.values).any(axis=1), np.isinf(output.values).any(axis=1)):
        for found in (np.flatnonzero(bad & ~degenerate), np.flatnonzero(bad & degenerate)):
            rows.update(found[:1], found[-1:])
    for row in sorted(rows):
        value = output.values[row][~np.isfinite(output.values[row])][0]
        yield output.fault(case, row, value, bool(degenerate[row]))


def negative(case: Material, output: Output) -> Iterator[Fault]:
    """The most negative value at ordinary directions above the surface, and at all others."""
    if output.signed or not (output.values < -NEGATIVE_TOLERANCE).any():
        return
    least, degenerate = probes.finite_part(output.values).min(axis=1), output.degenerate
    heights = output.wo[:, 2] if output.wi is None else np.minimum(output.wo, output.wi)[:, 2]
    ordinary = ~degenerate & (heights > 0)
    for part in (least * ordinary, least * ~ordinary):
        if part[row := int(part.argmin())] < -NEGATIVE_TOLERANCE:
            yield output.fault(case, row, least[row], bool(degenerate[row]))


def again(fault: Fault, case: Material) -> Fault | None:
    """The same fault at the same directions under another setting, or None."""
    what, row = fault.probe
    # The rows would be different directions.
    if probes.transmits(case) != probes.transmits(fault.case):
        return None
    for output in (each for each in outputs(case) if each.what == what):
        for value in output.values[row]:
            other = output.fault(case, row, value, fault.degenerate)
            if other.kind == fault.kind and not -NEGATIVE_TOLERANCE <= value < np.inf:
                return other
    return None
