"""`finite` and `non_negative`: every number that the model returns, at the awkward places."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from lobelab.analysis.checks import probes
from lobelab.analysis.checks.directions import all_pairs, awkward
from lobelab.analysis.checks.faults import Fault
from lobelab.gpu import batch
from lobelab.material import Material
from lobelab.values import Floats

NEGATIVE_TOLERANCE = 1e-6  # 1 - F can round to a hair below zero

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

    def fault(self, case: Material, row: int, value: float, severity: float) -> Fault:
        message = f"{self.what} is {value:.4g}".replace("is nan", "is NaN")
        if self.u is not None:
            message += f" for u = ({', '.join(f'{x:.8g}' for x in self.u[row])})"
        wi = self.wi[row] if self.wi is not None and np.isfinite(self.wi[row]).all() else None
        kind = "nan" if np.isnan(value) else "infinity" if severity == 0 else "negative"
        return Fault(kind, case, message, value, severity, wi, self.wo[row])


def outputs(case: Material) -> Iterator[Output]:
    shading, w = probes.strictly(case), awkward()
    wi, wo = all_pairs(probes.transmits(case))
    yield Output("the value", batch.evaluate(shading, "eval", wi, wo), wo, wi)
    if case.has_dirac:
        radiance, _, least = probes.dirac_sums(case, w)
        yield Output("a Dirac lobe's weight", np.hstack([radiance, least]), w)
    if probes.has_sampler(case):
        yield Output("the pdf", batch.density(shading, wi, wo)[:, None], wo, wi)
        wo, u = np.repeat(w, len(_NUMBERS), axis=0), np.tile(_NUMBERS, (len(w), 1))
        wi, weight, pdf, _ = batch.sample(shading, wo, u)
        yield Output("the drawn direction", wi, wo, None, u, signed=True)
        yield Output("a sample's weight", weight, wo, wi, u)
        yield Output("a sample's pdf", pdf[:, None], wo, wi, u)


def not_finite(case: Material, output: Output) -> Iterator[Fault]:
    """All are as bad as each other, so the first and plainest is reported."""
    if not (finite := np.isfinite(output.values)).all():
        row, column = np.argwhere(~finite)[0]
        yield output.fault(case, row, output.values[row, column], 0)


def negative(case: Material, output: Output) -> Iterator[Fault]:
    if not output.signed and (output.values < -NEGATIVE_TOLERANCE).any():
        least = np.where(np.isnan(output.values), 0, output.values).min(axis=1)
        row = int(least.argmin())
        yield output.fault(case, row, least[row], -least[row])
