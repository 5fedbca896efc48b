"""Writes the albedos of a rough dielectric that `openpbr` and `glass` need, into shaders/tables.

dielectric_albedo.glsl has what one bounce reflects, and glass_loss.glsl what is neither reflected
nor refracted, for GGX under separable Smith masking; the other glass_loss files have that for other
terms. With anisotropy and the index each has five dimensions, so they are fitted as in
tools/multiscatter.py. Every point has a roughness and an index of its own, so the data are sums over
visible normals here rather than draws of a shader. Each file takes about three minutes.
"""

import itertools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from lobelab.paths import SHADERS
from lobelab.values import Floats
from tools import multiscatter
from tools.multiscatter import LOWEST, Doubles, fitted, function, predicted

FACETS = 1597  # a Fibonacci number, for the lattice
HIGHEST_IOR = 10
_STAGES = ((4000, 450, 0.0), (12_000, 250, 0.02), (36_000, 80, 0.08))  # points, steps, stress
Terms = Callable[[Doubles, Doubles, Doubles], tuple[Doubles, Doubles]]
Facets = tuple[str, str]  # a distribution and a masking term

OPENPBR = ("ggx", "smith_separable")
GLASS_TABLES = {
    OPENPBR: "glass_loss",
    ("ggx", "smith"): "glass_loss_smith",
    ("beckmann", "smith_separable"): "glass_loss_beckmann",
    ("beckmann", "smith"): "glass_loss_beckmann_smith",
}


def fresnel(c: Doubles, eta: Doubles) -> Doubles:
    g = np.sqrt(np.maximum(eta * eta - 1 + c * c, 0))
    rs = ((g - c) / (g + c)) ** 2
    return np.asarray(rs / 2 * (1 + ((c * (g + c) - 1) / (c * (g - c) + 1)) ** 2))


def amplitude(eta: Doubles) -> Doubles:
    return (eta - 1) / (eta + 1)


def albedo_terms(w: Doubles, alpha: Doubles, eta: Doubles) -> tuple[Doubles, Doubles]:
    """The network's inputs, and what multiplies it. As in openpbr/facets.glsl."""
    inputs, e = multiscatter.loss_inputs(w, alpha), amplitude(eta)
    typical = fresnel(np.minimum(np.hypot(w[:, 2], 0.5 * inputs[:, 3]), 1), eta)
    return np.column_stack([inputs, *np.sqrt([w[:, 2], alpha[:, 1], abs(e)]), e]), typical


def loss_terms(w: Doubles, alpha: Doubles, eta: Doubles) -> tuple[Doubles, Doubles]:
    """As in openpbr/solid.glsl."""
    inputs, _ = albedo_terms(w, alpha, eta)
    margin, spread, wide = eta * eta - 1 + w[:, 2] ** 2, inputs[:, 3], alpha[:, 0]
    widths = spread + 0.3 * wide + 0.02, 4 * (spread + wide * wide) + 0.02
    more = np.array([margin / widths[0], margin / widths[1], 20 * amplitude(eta), 4 * wide])
    return np.column_stack([inputs, *(more / np.hypot(1, more))]), multiscatter.envelope(
        "ggx", w, alpha
    )


def mean_inputs(alpha: Doubles, eta: Doubles) -> Doubles:
    """As in openpbr/facets.glsl."""
    wide, narrow = alpha.T
    return np.column_stack([wide, narrow / wide, np.log(wide) / 9, np.sqrt(abs(amplitude(eta)))])


def mean_fresnel(eta: Doubles) -> Doubles:
    """Kulla and Conty's fit."""
    return (eta - 1) / (4.08567 + 1.00071 * eta)


def indices(rng: np.random.Generator, count: int) -> Doubles:
    """Above 1, and mostly below 3."""
    highest = np.where(rng.random(count) < 0.8, 0.52, 1.02 * amplitude(np.array(HIGHEST_IOR)))
    e = np.maximum(highest * rng.random(count) ** 1.3, 1e-3)
    return np.asarray((1 + e) / (1 - e))


def visible_normals(view: Floats, alpha: Floats, ndf: str) -> tuple[Floats, Floats]:
    """A lattice of normals for each view, (3, n, FACETS), and the share of the view that each has."""
    steps = np.arange(FACETS) + 0.5
    turn = (2 * np.pi * (steps * 987 / FACETS % 1)).astype(np.float32)
    even = (steps / FACETS).astype(np.float32)
    stretched = alpha * view
    x, y, z = stretched / np.sqrt((stretched * stretched).sum(0))
    if ndf == "ggx":  # a spherical cap
        drop = even * (1 + z)
        sine = np.sqrt(drop * (2 - drop))
        m = np.array([x + sine * np.cos(turn), y + sine * np.sin(turn), z + 1 - drop])
        shown = np.ones_like(drop)
    else:  # Gaussian slopes, each weighted by the area that it shows
        slope = np.sqrt(-np.log(even))
        m = np.array([slope * np.cos(turn), slope * np.sin(turn), np.ones_like(slope)])[:, None]
        shown = np.maximum(x * m[0] + y * m[1] + z, 0)
    h = alpha * m
    return h / np.sqrt((h * h).sum(0)), shown / shown.sum(1, keepdims=True)


def smith_lambda(w: Floats, alpha: Floats, ndf: str) -> Floats:
    """Huge for a direction that does not leave the surface."""
    a = np.maximum(w[2], 1e-12) / np.maximum(np.hypot(alpha[0] * w[0], alpha[1] * w[1]), 1e-12)
    if ndf == "ggx":
        return np.asarray((np.hypot(1, 1 / a) - 1) / 2 + 1e12 * (w[2] <= 0))
    gaussian = np.exp(-a * a) / (a * np.float32(np.sqrt(np.pi))) - special.erfc(a)
    return np.asarray(gaussian / 2 + 1e12 * (w[2] <= 0))


def one_bounce(w: Doubles, alpha: Doubles, eta: Doubles, facets: Facets = OPENPBR) -> Doubles:
    """What is reflected and what is refracted, (2, n)."""
    ndf, masking = facets
    columns = np.vstack([w.T, alpha.T, np.ones(len(w)), eta]).astype(np.float32)[..., None]
    view, widths, n = columns[:3], columns[3:6], columns[6]
    h, shares = visible_normals(view, widths, ndf)
    c = np.maximum((h * view).sum(0), 1e-7)
    f = fresnel(c, n)
    seen = 1 + smith_lambda(view, widths, ndf) * (masking == "smith")

    def unmasked(way: Floats) -> Floats:
        return seen / (seen + smith_lambda(way, widths, ndf))

    beyond = np.sqrt(np.maximum(n * n - 1 + c * c, 0))
    parts = f * unmasked(2 * c * h - view), (1 - f) * unmasked(view - (c - beyond) * h)
    return np.array([(part * shares).sum(1, float) for part in parts])


def measured(rng: np.random.Generator, count: int, of_glass: bool, facets: Facets) -> list[Doubles]:
    """Directions, alphas, indices, and the albedo or the loss at each."""
    alpha, eta = multiscatter.roughnesses(rng, count) ** 2, indices(rng, count)
    w = np.array([multiscatter.views(rng, each, 2)[int(rng.random() < 0.7)] for each in alpha])
    eta = np.where(rng.random(count) < 0.55 * of_glass, 1 / eta, eta)
    blocks = np.array_split(np.arange(count), count // 16)
    reflected, refracted = np.hstack([one_bounce(w[i], alpha[i], eta[i], facets) for i in blocks])
    return [w, alpha, eta, 1 - reflected - refracted if of_glass else reflected]


def trained(
    sizes: tuple[int, ...], inputs: Doubles, scale: Doubles, target: Doubles
) -> multiscatter.Network:
    """Like `fitted`, for more points: in float32, and on a growing share of them."""
    centre = inputs.mean(0)
    rows: NDArray[Any] = np.column_stack([2 * (inputs - centre), scale, target]).astype(np.float32)
    shapes = [(a + 1, b) for a, b in itertools.pairwise(sizes)]
    ends = np.cumsum([a * b for a, b in shapes])

    def network(flat: Doubles) -> multiscatter.Network:
        return [p.reshape(s) for p, s in zip(np.split(flat, ends[:-1]), shapes, strict=True)]

    def errors(flat: Doubles, part: Doubles) -> Doubles:
        found = predicted(network(flat.astype(np.float32)), part[:, :-2])
        return (part[:, -2] * found - part[:, -1]).astype(float)

    decay, damping = 1e-5, 1.0
    flat = np.random.default_rng(0).normal(0, 0.3, ends[-1])
    for count, steps, stress in _STAGES:
        part = rows[:count]
        emphasis = np.ones(len(part), np.float32)
        for step in range(steps):
            error = errors(flat, part)
            if step % 10 == 0:  # it is the worst points that count
                emphasis *= (1 + (error / error.std()) ** 2) ** stress
                emphasis /= np.sqrt(np.mean(emphasis**2))
            error *= emphasis
            slopes = multiscatter.jacobian(network(flat.astype(np.float32)), part[:, :-2])
            slopes *= (part[:, -2] * emphasis)[:, None]
            curvature = slopes.T @ slopes
            gradient = error.astype(np.float32) @ slopes + decay * flat
            cost = error @ error + decay * flat @ flat
            for _ in range(12):
                ridge = (damping + decay) * np.eye(len(flat))
                trial = flat - np.linalg.solve(curvature + ridge, gradient)
                if np.sum((errors(trial, part) * emphasis) ** 2) + decay * trial @ trial < cost:
                    flat, damping = trial, damping / 2
                    break
                damping *= 3
            else:  # float32 can see no better step on these points
                damping = 1.0
                if not stress:
                    break
    first = network(flat)[0]  # a view, in which the centring is undone
    first[:-1] *= 2
    first[-1] -= centre @ first[:-1]
    return network(flat.round(multiscatter.DECIMALS))


def _is_usual(w: Doubles, _: Doubles, eta: Doubles) -> NDArray[np.bool_]:
    return np.asarray((w[:, 2] > 0.017) & (abs(amplitude(eta)) < 0.51))


def fit_of(terms: Terms, network: multiscatter.Network, *where: Doubles) -> Doubles:
    inputs, scale = terms(*where)
    return scale * predicted(network, inputs)


def cosine_mean(terms: Terms, network: multiscatter.Network, alpha: Doubles, eta: float) -> float:
    """Of the fit itself: only its own mean makes the lobes that use it add up."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    height = 1e-5 ** ((nodes + 1) / 2)
    z, phi = (a.ravel() for a in np.meshgrid(height, (np.arange(12) + 0.5) * np.pi / 24))
    sine = np.sqrt(1 - z * z)
    w = np.column_stack([sine * np.cos(phi), sine * np.sin(phi), np.maximum(z, LOWEST * alpha[0])])
    found = fit_of(terms, network, w, np.tile(alpha, (len(w), 1)), np.full(len(w), eta))
    return float(found.reshape(12, -1).mean(0) @ (height**2 * weights) * np.log(1e5))


def table(name: str, facets: Facets) -> str:
    of_glass = name == "glass_loss"
    rng = np.random.default_rng(2)
    terms = loss_terms if of_glass else albedo_terms
    *where, target = measured(rng, _STAGES[-1][0], of_glass, facets)
    inputs, scale = terms(*where)
    layers = (16, 20, 16, 12, 1) if of_glass else (12, 12, 8, 1)
    # The last degree above the horizon, and indices beyond the sliders', count for less.
    weight = np.where(_is_usual(*where), 1, 0.35)
    network = trained(layers, inputs, weight * scale, weight * target)
    *where, target = measured(rng, 4000, of_glass, facets)
    errors = np.abs(fit_of(terms, network, *where) - target)[_is_usual(*where)]

    alpha, eta = multiscatter.roughnesses(rng, 1200) ** 2, indices(rng, 1200)
    pairs = list(zip(alpha, eta, strict=True))
    means = np.array([cosine_mean(terms, network, a, n) for a, n in pairs])
    if of_glass:  # over both sides, each by its squared index
        inside = [cosine_mean(terms, network, a, 1 / n) for a, n in pairs]
        means = (means + eta**2 * inside) / (1 + eta**2)
        # A smooth surface loses too little for its mean to matter much.
        weight = np.minimum(0.15 + 4 * alpha[:, 0], 1)
        scale, means = weight * alpha[:, 0] ** 2 / means, weight
    else:
        scale = mean_fresnel(eta)
    sizes = (4, 12, 8, 1) if of_glass else (4, 8, 1)
    overall = fitted(sizes, mean_inputs(alpha, eta), scale, means, 500)
    mean_error = np.abs(scale * predicted(overall, mean_inputs(alpha, eta)) - means).max()

    quality = f"{np.quantile(errors, 0.99):.4f} of 99% of fresh data, and {errors.max():.4f} of all"
    print(f"{name}: within {quality}; mean {mean_error:.4f}", file=sys.stderr)
    return (
        "// Written by tools/dielectric_albedo.py, which defines the inputs and outputs.\n\n"
        '#include "core/squashed.glsl"\n\n'
        f"// To 89 degrees and an index of 3, it is within\n// {quality}.\n"
        f"{function(f'{name}_fit', network)}\n\n"
        f"// Within {mean_error:.4f} of the mean of that fit{', as a weighted share' * of_glass}.\n"
        f"{function(f'mean_{name}_fit', overall)}\n"
    )


def write(file: str, name: str, facets: Facets) -> None:
    text = table(name, facets)
    (SHADERS / "tables" / f"{file}.glsl").write_text(text, encoding="utf-8", newline="\n")


def main() -> None:
    write("dielectric_albedo", "dielectric_albedo", OPENPBR)
    for facets, file in GLASS_TABLES.items():
        write(file, "glass_loss", facets)


if __name__ == "__main__":
    main()
