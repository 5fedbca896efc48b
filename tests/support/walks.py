"""Compares where two random processes send their light."""

import numpy as np

from lobelab.catalog.link import link
from lobelab.compiler.printers.glsl import GlslPrinter
from tests.support.checks import assert_close
from tests.support.kernels import run_glsl

CELLS = 48


def cells(w):
    """Eight rings of equal height, from pole to pole, by six sectors."""
    sector = (np.arctan2(w[:, 1], w[:, 0]) % (2 * np.pi) * 3 / np.pi).astype(int) % 6
    return 6 * np.clip((4 * (w[:, 2] + 1)).astype(int), 0, 7) + sector


def tally(w, weights):
    """The mean weight that falls in each cell, and the variance of that mean."""
    index, count = cells(w), len(w)
    mean, square = (
        np.stack([np.bincount(index, channel, CELLS) for channel in (weights**n).T], -1) / count
        for n in (1, 2)
    )
    return mean, (square - mean**2) / count


def assert_same_cells(actual, expected, total=0.015, unseen=2e-5):
    """Two tallies agree within their noise, and in all within a share that no noise excuses.

    `unseen` is what a cell may hold although no ray of one tally reached it.
    """
    assert_close(actual[0], expected[0], 0, 4.5 * np.sqrt(actual[1] + expected[1]) + unseen)
    assert_close(actual[0].sum(0), expected[0].sum(0), total, 0)


def traced(material, wo, u):
    """The directions and weights of the material's bsdf_trace, which only the renderer calls."""
    code = GlslPrinter().code(link(material.variant).unit.reachable_from(["bsdf_trace"]))
    values = [np.atleast_1d(value) for value in material.shading.fields.values()]
    fields = [
        f"{f'vec{len(v)}' if len(v) > 1 else 'float'}({', '.join(map(str, v))})" for v in values
    ]
    call = f"bsdf_trace(Params({', '.join(fields)}), a, b)"
    return [run_glsl(code, f"{call}.{part}", wo, u).astype(float) for part in ("wi", "weight")]
