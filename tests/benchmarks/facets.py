"""The later bounces between microfacets: how much light is kept, and what a value costs."""

import itertools

import numpy as np

from lobelab import Material
from tests.benchmarks.support import best_time, print_table
from tests.support.directions import direction, random_directions

ANGLES = np.array([0, 25, 35, 42, 50, 60, 70, 80, 85])
OUTSIDE = direction(ANGLES, 40)
INDICES = (1.1, 1.33, 1.5, 2, 2.42)
ROUGHNESSES = (0.1, 0.2, 0.3, 0.5, 0.7, 1, (0.3, 0.9))
DISTRIBUTIONS = ("ggx", "beckmann")


def kept(material, views, count):
    """The share of the power that `eval` returns, by the model's sampler on a Fibonacci lattice."""
    u = (np.outer(np.arange(count), [1, round(count / 1.618034), 1871]) % count + 0.5) / count
    drawn = material.sample(views[:, None], u)
    inside = material.params.get("ior", 1) ** 2
    radiance = np.where(drawn.wi[..., 2] < 0, inside, 1) / np.where(views[:, 2:] < 0, inside, 1)
    return (drawn.weight[..., 0] * radiance).mean(1, float)


def errors(materials, views, count):
    found = np.abs([kept(material, views, count) - 1 for material in materials])
    return f"{found.mean():.2%}", f"{np.quantile(found, 0.99):.2%}", f"{found.max():.2%}"


def furnace_rows():
    both = np.concatenate([OUTSIDE, -OUTSIDE])
    for ndf, masking in itertools.product(DISTRIBUTIONS, ("smith", "smith_separable")):
        glass = Material("glass", multiscatter="compensated", ndf=ndf, masking=masking)
        cases = [glass.replace(ior=n, roughness=r) for n in INDICES for r in ROUGHNESSES]
        yield f"glass, compensated, {ndf}, {masking}", *errors(cases, both, 6765)
    for ndf in DISTRIBUTIONS:
        glass = Material("glass", multiscatter="walk", ndf=ndf)
        cases = [glass.replace(roughness=r) for r in (0.3, 0.7)]
        yield f"glass, walk, {ndf}", *errors(cases, both[::2], 196_418)
        white = Material("diffuse_facets", albedo=1, ndf=ndf)
        cases = [white.replace(roughness=r) for r in (0.5, 1)]
        yield f"diffuse_facets, walk, {ndf}", *errors(cases, OUTSIDE[::2], 75_025)


def cost_rows():
    rng = np.random.default_rng(0)
    for model, modes in [
        ("microfacet", ("none", "compensated", "walk")),
        ("glass", ("none", "compensated", "walk")),
        ("diffuse_facets", ("none", "walk")),
    ]:
        wi, wo = (
            random_directions(rng, 100_000, 179 if model == "glass" else 89) for _ in range(2)
        )
        materials = [Material(model, roughness=0.7, multiscatter=mode) for mode in modes]
        plain, *times = (
            best_time(lambda m=m, wi=wi, wo=wo: m.eval(wi, wo), 3)
            for m in (Material("microfacet"), *materials)
        )
        yield model, ", ".join(f"{m} {t / plain:.1f}" for m, t in zip(modes, times, strict=True))


def main():
    print_table(["material", "mean error", "99th percentile", "largest"], furnace_rows())
    print_table(["model", "time of eval, over microfacet's"], cost_rows())


if __name__ == "__main__":
    main()
