"""`layer` in both modes, against a float64 walk: its error, and its cost beside `microfacet`."""

import numpy as np

from lobelab import Material
from tests.benchmarks.support import best_time, print_table
from tests.support.directions import direction, random_directions
from tests.support.stacks import glass, metal, paint, shaded_cells, stack, walked_cells, with_mode

RAYS = 100_000
STACKS = {
    "smooth over Lambert 0.8, absorbing": stack(glass(0), paint(0.8), 0.2),
    "smooth over metal 0.2": stack(glass(0), metal(0.2)),
    "smooth over metal 0.5": stack(glass(0), metal(0.5)),
    "0.3 over Lambert 0.8": stack(glass(0.3), paint(0.8)),
    "0.7 over Lambert 0.8": stack(glass(0.7), paint(0.8)),
    "0.3 over metal 0.3, absorbing": stack(glass(0.3), metal(0.3), 0.2),
    "0.6 over metal 0.1": stack(glass(0.6), metal(0.1)),
    "0.4 over a mirror": stack(glass(0.4), metal(0)),
    "a pane, 0.3 on both sides": stack(glass(0.3), glass(0.3, 1 / 1.5)),
    "0.2 over 0.4 over Lambert 0.8": stack(
        glass(0.2, 1.3), stack(glass(0.4, 1.3), paint(0.8)), 0.1
    ),
}


def errors(material, faces, depths):
    """For each mode, the worst over three lights: of the total, and summed over the cells."""
    lights = direction([10, 50, 75], 0)
    walked = np.array([walked_cells(faces, depths, wi, RAYS) for wi in lights])
    for mode in ("reference", "fast"):
        shaded = np.array([shaded_cells(with_mode(material, mode), wi, RAYS) for wi in lights])
        total = shaded.sum(1) / walked.sum(1) - 1
        yield f"{total[abs(total).argmax()]:+.1%}"
        yield f"{(abs(shaded - walked).sum(1) / walked.sum(1)).max():.1%}"


def main():
    wi, wo = (random_directions(np.random.default_rng(seed), RAYS) for seed in (0, 1))

    def cost(material):
        return best_time(lambda: material.eval(wi, wo), 3)

    def rows():
        for name, (material, *walk) in STACKS.items():
            times = (cost(with_mode(material, mode)) for mode in ("reference", "fast"))
            plain = cost(Material("microfacet"))
            yield name, *errors(material, *walk), " / ".join(f"{t / plain:.0f}" for t in times)

    modes = [
        f"{mode}: {what}"
        for mode in ("reference", "fast")
        for what in ("albedo error", "binned error")
    ]
    print_table(["stack", *modes, "cost, reference / fast"], rows())


if __name__ == "__main__":
    main()
