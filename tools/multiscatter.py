"""Writes shaders/tables/energy_loss.glsl: the light that one bounce off white microfacets loses.

With anisotropy the loss has four dimensions, too many for a table in a snippet. It is fitted
instead, as an envelope with the right limits times the exponential of a small neural network.
The data are the albedos of the microfacet shader itself. It takes about five minutes.
"""

import itertools
import sys
import textwrap
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lobelab import Material
from lobelab.paths import SHADERS

Doubles = NDArray[np.float64]
Network = list[Doubles]  # for each layer, (inputs + 1, outputs): the last row is the bias

DISTRIBUTIONS = ("ggx", "beckmann")
MASKING_TERMS = ("smith", "v_cavity", "smith_separable")
LOSS_LAYERS = (8, 12, 8, 1)
MEAN_LAYERS = (4, 8, 1)
DECIMALS = 5
LOWEST = 0.004  # the least cosine, over the larger alpha; the fit is constant below it

HEADER = """\
// Written by tools/multiscatter.py; core/facet_loss.glsl defines the inputs and outputs.
// A distribution or masking term with no fit of its own borrows Beckmann's or separable Smith's.
// @param choice ndf = ggx [ggx, beckmann]: For a model that has no such parameter.
// @param choice masking = smith_separable [smith, v_cavity, smith_separable]: Likewise.

#include "core/squashed.glsl"
"""


def loss_inputs(w: Doubles, alpha: Doubles) -> Doubles:
    """As in core/facet_loss.glsl. The larger alpha comes first."""
    stretched = np.column_stack([alpha * w[:, :2], w[:, 2]])
    s = stretched / np.linalg.norm(stretched, axis=1, keepdims=True)
    spread = np.linalg.norm(stretched[:, :2], axis=1)
    sine = np.linalg.norm(s[:, :2], axis=1)
    return np.column_stack([s[:, 2], sine, s[:, 0] ** 2, spread, alpha, w[:, 2], w[:, 0] ** 2])


def envelope(ndf: str, w: Doubles, alpha: Doubles) -> Doubles:
    """As in core/facet_loss.glsl."""
    x = ((alpha * w[:, :2]) ** 2).sum(1) / w[:, 2] ** 2 + alpha[:, 0] ** 2
    return np.asarray(x / (1 + x) if ndf == "ggx" else np.exp(-0.25 / x))


def mean_inputs(alpha: Doubles) -> Doubles:
    """As in core/facet_loss.glsl."""
    return np.column_stack([alpha, alpha[:, 1] / alpha[:, 0], np.log(alpha[:, 0]) / 9])


def roughnesses(rng: np.random.Generator, count: int) -> Doubles:
    """Pairs with the larger first. Many are isotropic or at an end of the range."""
    pairs = np.clip(rng.uniform(-0.04, 1.08, (count, 2)), 0.01, 1)
    pairs[::4, 1] = pairs[::4, 0]
    return -np.sort(-pairs)


def views(rng: np.random.Generator, alpha: Doubles, count: int) -> Doubles:
    """Half are even in angle, and half in the angle on the surface stretched to alpha = 1."""
    theta, phi = np.pi / 2 * np.clip(rng.uniform(-0.03, 1.03, (2, count)), 0, 1)
    theta = np.minimum(theta, np.pi / 2 - 2e-3)
    w = np.column_stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    w[::2, :2] /= alpha
    w /= np.linalg.norm(w, axis=1, keepdims=True)
    w[:, 2] = np.maximum(w[:, 2], LOWEST * alpha[0])
    return w


def measured(ndf: str, masking: str, rng: np.random.Generator, count: int) -> list[Doubles]:
    """Directions, alphas and the loss at each."""
    white = Material("microfacet", fresnel="none", albedo=0, ndf=ndf, masking=masking)
    rows = []
    for roughness in roughnesses(rng, count):
        w = views(rng, roughness**2, 12)
        w = w[w[:, 2] * roughness[1] ** 2 > 3e-7]  # below this, float32 cannot recover the facet
        albedo = white.replace(roughness=roughness).albedo(w)[:, 0]
        rows.append((w, np.broadcast_to(roughness**2, (len(w), 2)), 1 - albedo))
    return [np.concatenate(column, dtype=float) for column in zip(*rows, strict=True)]


def activations(network: Network, inputs: Doubles) -> list[Doubles]:
    """The input of each layer, then the output."""
    found = [inputs]
    for layer in network:
        x = found[-1] @ layer[:-1] + layer[-1]
        found.append(x[:, 0] if layer is network[-1] else x / np.sqrt(1 + x * x))
    return found


def predicted(network: Network, inputs: Doubles) -> Doubles:
    return np.exp(np.minimum(activations(network, inputs)[-1], 30))


def jacobian(network: Network, inputs: Doubles) -> Doubles:
    """Of the prediction, by each weight."""
    *seen, output = activations(network, inputs)
    slope, blocks = np.exp(output)[:, None], []
    for layer, x in zip(network[::-1], seen[::-1], strict=True):
        biased = np.column_stack([x, np.ones(len(x), x.dtype)])
        blocks.append((biased[:, :, None] * slope[:, None]).reshape(len(x), -1))
        slope = slope @ layer[:-1].T * np.abs(1 - x * x) ** 1.5
    return np.hstack(blocks[::-1])


def fitted(
    sizes: Sequence[int], inputs: Doubles, scale: Doubles, target: Doubles, steps: int
) -> Network:
    """Makes scale * prediction match the target, by Levenberg-Marquardt.

    The second half of the steps gives more and more weight to the worst points.
    """
    centre = inputs.mean(0)
    centred = 2 * (inputs - centre)
    shapes = [(a + 1, b) for a, b in itertools.pairwise(sizes)]
    ends = np.cumsum([a * b for a, b in shapes])

    def network(flat: Doubles) -> Network:
        return [p.reshape(s) for p, s in zip(np.split(flat, ends[:-1]), shapes, strict=True)]

    def errors(flat: Doubles) -> Doubles:
        return scale * predicted(network(flat), centred) - target

    decay = 1e-6  # keeps the weights small enough to round
    flat, damping = np.random.default_rng(0).normal(0, 0.4, ends[-1]), 1.0
    emphasis = np.ones(len(target))
    for step in range(steps):
        error = errors(flat)
        if step >= steps // 2 and step % 25 == 0:
            emphasis *= (1 + (error / error.std()) ** 2) ** 0.12
            emphasis /= np.sqrt(np.mean(emphasis**2))
        error *= emphasis
        slopes = jacobian(network(flat), centred) * (scale * emphasis)[:, None]
        curvature, gradient = slopes.T @ slopes, slopes.T @ error + decay * flat
        cost = error @ error + decay * flat @ flat
        for _ in range(20):
            trial = flat - np.linalg.solve(
                curvature + (damping + decay) * np.eye(len(flat)), gradient
            )
            if np.sum((errors(trial) * emphasis) ** 2) + decay * trial @ trial < cost:
                flat, damping = trial, max(damping / 3, 1e-9)
                break
            damping = min(damping * 2, 1e6)
    first = network(flat)[0]  # a view, in which the centring is undone
    first[:-1] *= 2
    first[-1] -= centre @ first[:-1]
    return network(flat.round(DECIMALS))


def mean_loss(ndf: str, network: Network, alpha: Doubles) -> float:
    """The cosine-weighted mean of the fit. Only its own mean makes the lobe give the loss back."""
    nodes, weights = np.polynomial.legendre.leggauss(96)
    height = 1e-6 ** ((nodes + 1) / 2)
    z, phi = (a.ravel() for a in np.meshgrid(height, (np.arange(24) + 0.5) * np.pi / 48))
    w = np.column_stack([np.sqrt(1 - z * z) * np.cos(phi), np.sqrt(1 - z * z) * np.sin(phi), z])
    alphas = np.broadcast_to(alpha, (len(w), 2))
    w[:, 2] = np.maximum(z, LOWEST * alpha[0])
    loss = envelope(ndf, w, alphas) * predicted(network, loss_inputs(w, alphas))
    return float(loss.reshape(24, -1).mean(0) @ (height**2 * weights) * np.log(1e6))


def constructor(kind: str, values: Doubles) -> str:
    return f"{kind}({', '.join(f'{value:.{DECIMALS}f}' for value in values.ravel())})"


def function(name: str, network: Network) -> str:
    """The network as GLSL, on vec4s a0, a1..., with b0, b1... for the next layer, and so on."""
    arguments = ", ".join(f"vec4 a{i}" for i in range(len(network[0]) // 4))
    statements = []
    for layer, (old, new) in zip(network[:-1], itertools.pairwise("abcd"), strict=False):
        for j, columns in enumerate(np.hsplit(layer, layer.shape[1] // 4)):
            blocks = np.vsplit(columns[:-1], len(columns) // 4)
            terms = [f"{constructor('mat4', block)} * {old}{i}" for i, block in enumerate(blocks)]
            total = " + ".join([*terms, constructor("vec4", columns[-1])])
            statements.append(f"vec4 {new}{j} = squashed({total});")
    last = network[-1][:, 0]
    terms = [
        f"dot({constructor('vec4', v)}, {new}{i})" for i, v in enumerate(last[:-1].reshape(-1, 4))
    ]
    total = f"{' + '.join(terms)} + {last[-1]:.{DECIMALS}f}".replace("+ -", "- ")
    statements.append(f"return exp({total});")
    wrapper = textwrap.TextWrapper(100, " " * 4, " " * 8, break_on_hyphens=False)
    return "\n".join([f"float {name}({arguments}) {{", *map(wrapper.fill, statements), "}"])


def section(ndf: str, masking: str) -> str:
    rng = np.random.default_rng(1)
    w, alpha, loss = measured(ndf, masking, rng, 700)
    # Small losses count for more, as they shape the lobe at low roughness.
    weight = 1 / np.sqrt(np.minimum(np.abs(loss), 0.1) / 0.1 + 0.2)
    scale = weight * envelope(ndf, w, alpha)
    by_direction = fitted(LOSS_LAYERS, loss_inputs(w, alpha), scale, weight * loss, 1000)
    w, alpha, loss = measured(ndf, masking, rng, 200)
    fit = envelope(ndf, w, alpha) * predicted(by_direction, loss_inputs(w, alpha))
    loss_error = np.abs(fit - loss).max()

    alpha = roughnesses(rng, 1000) ** 2
    scale = alpha[:, 0] ** 2 / [mean_loss(ndf, by_direction, pair) for pair in alpha]
    overall = fitted(MEAN_LAYERS, mean_inputs(alpha), scale, np.ones(len(alpha)), 600)
    mean_error = np.abs(scale * predicted(overall, mean_inputs(alpha)) - 1).max()

    print(f"{ndf}, {masking}: loss {loss_error:.4f}, mean {mean_error:.2%}", file=sys.stderr)
    return (
        f"// Fitted to {ndf} with {masking}; at worst {loss_error:.4f} off on fresh data.\n"
        f"{function('loss_fit', by_direction)}\n\n"
        f"// Within {mean_error:.2%} of the mean of that fit.\n"
        f"{function('mean_loss_fit', overall)}"
    )


def main() -> None:
    lines = [HEADER]
    for ndf, opening in zip(DISTRIBUTIONS, ("#if ndf == ggx", "#else"), strict=True):
        tests = ("#if masking == smith", "#elif masking == v_cavity", "#else")
        lines.append(opening)
        for masking, test in zip(MASKING_TERMS, tests, strict=True):
            lines += [test, section(ndf, masking)]
        lines.append("#endif")
    path = SHADERS / "tables" / "energy_loss.glsl"
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join([*lines, "#endif\n"]), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
