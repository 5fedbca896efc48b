"""Assertions with messages that say where the worst case is."""

import numpy as np
from scipy import stats

from tests.support.directions import gauss


def assert_close(actual, expected, rtol, atol, context="", **inputs):
    actual, expected = np.broadcast_arrays(np.asarray(actual, float), expected)
    excess = np.abs(actual - expected) / (atol + rtol * np.abs(expected))
    worst = np.unravel_index(np.argmax(np.nan_to_num(excess, nan=np.inf)), excess.shape)
    where = {name: array[worst[0]].tolist() for name, array in inputs.items()}
    assert excess[worst] <= 1, f"{actual[worst]} is not {expected[worst]}: {context} {where}"


def chi_square(draw, density, rng, count=200_000, rings=20, sectors=24):
    """The p-value that directions from draw(u) follow density(w), over the whole sphere.

    draw returns the directions, and which of them count: the rest fall in one more cell, which
    expects whatever the density leaves of 1.
    """
    w, counted = draw(rng.random((count, 3)))
    w = w[counted].astype(float)
    theta_edges = np.linspace(0, np.pi, rings + 1)
    phi_edges = np.linspace(-np.pi, np.pi, sectors + 1)
    angles = np.arctan2(np.hypot(w[:, 0], w[:, 1]), w[:, 2]), np.arctan2(w[:, 1], w[:, 0])
    observed = np.histogram2d(*angles, [theta_edges, phi_edges])[0]

    theta, theta_weight = gauss(np.linspace(0, np.pi, 4 * rings + 1), 5)
    phi, phi_weight = gauss(np.linspace(-np.pi, np.pi, 4 * sectors + 1), 5)
    t, p = np.meshgrid(theta, phi, indexing="ij")
    points = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1)
    mass = density(points) * (np.sin(theta) * theta_weight)[:, None] * phi_weight
    expected = count * mass.reshape(rings, 20, sectors, 20).sum((1, 3))

    observed = np.append(observed, count - len(w))
    expected = np.append(expected, count - expected.sum())
    # The last cell is a small difference of large numbers, so it carries the quadrature's error.
    slack = np.append(np.zeros(rings * sectors), (5e-4 * count) ** 2)
    sparse = (expected < 8) & (slack == 0)
    observed = np.append(observed[~sparse], observed[sparse].sum())
    variance = np.append((np.abs(expected) + slack)[~sparse], expected[sparse].sum() + 2)
    expected = np.append(expected[~sparse], expected[sparse].sum())
    return stats.chi2.sf(((observed - expected) ** 2 / variance).sum(), len(expected) - 1)
