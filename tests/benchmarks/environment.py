"""Time to equal noise under an environment, beside Mitsuba 3."""

import sys
import warnings
from functools import partial

import numpy as np

import lobelab
from tests.benchmarks.support import print_table, timed, vectorized_mitsuba
from tests.support.scenes import ENVIRONMENTS, SHARED_DATA, materials, mitsuba_scene

SIZE = 512
MITSUBA_SAMPLES = 64


def measured(render):
    """The faster time, the variance and the mean of two renders with different seeds."""
    (first_time, first), (second_time, second) = timed(lambda: render(1)), timed(lambda: render(2))
    return min(first_time, second_time), (first - second) ** 2 / 2, (first + second) / 2


def race(mi, material, bsdf, env):
    scene = mitsuba_scene(mi, bsdf, env, SIZE, MITSUBA_SAMPLES)
    np.array(mi.render(scene, seed=0))
    their_time, their_variance, their_mean = measured(lambda s: np.array(mi.render(scene, seed=s)))

    def ours(samples, seed):
        return lobelab.render(material, size=SIZE, light=None, env=env, samples=samples, seed=seed)

    ours(1, 0)
    runs = {MITSUBA_SAMPLES: measured(partial(ours, MITSUBA_SAMPLES))}
    scale = ((their_mean + runs[MITSUBA_SAMPLES][2]) / 2) ** 2 + 0.01
    goal = np.mean(their_variance / scale)

    # Halve or double our samples until two runs lie either side of Mitsuba's error.
    samples = MITSUBA_SAMPLES
    ahead = np.mean(runs[samples][1] / scale) < goal
    while (np.mean(runs[samples][1] / scale) < goal) == ahead and 1 < samples < 1024:
        samples = samples // 2 if ahead else samples * 2
        runs[samples] = measured(partial(ours, samples))
    errors, times, counts = np.log(
        sorted((np.mean(v / scale), t, n) for n, (t, v, _) in runs.items())
    ).T
    our_time, our_samples = (np.exp(np.interp(np.log(goal), errors, y)) for y in (times, counts))
    gap = runs[MITSUBA_SAMPLES][2].mean() / their_mean.mean() - 1
    return gap, goal, their_time, our_time, our_samples


def main(only=()):
    warnings.simplefilter("ignore", lobelab.RepairWarning)
    mi, leads = vectorized_mitsuba(), []
    environments = [path for name in ENVIRONMENTS if (path := SHARED_DATA / "env" / name).is_file()]

    def rows():
        for env in environments or ["studio", "sky", "pattern"]:
            for name, (material, bsdf) in materials().items():
                if all(word in f"{name} {env}" for word in only):
                    gap, error, theirs, ours, samples = race(mi, material, bsdf, env)
                    leads.append(theirs / ours)
                    times = f"{theirs:.2f}", f"{ours:.2f}", f"{samples:.0f}", f"{theirs / ours:.1f}"
                    yield name, getattr(env, "stem", env), f"{gap:+.2%}", f"{error:.1e}", *times
        yield (
            "**geometric mean**",
            "",
            "",
            "",
            "",
            "",
            "",
            f"**{np.exp(np.mean(np.log(leads))):.1f}**",
        )

    print_table(
        [
            "material",
            "environment",
            "mean, against Mitsuba's",
            "relative MSE",
            "Mitsuba, s",
            "Lobelab, s",
            "our samples",
            "lead",
        ],
        rows(),
    )


if __name__ == "__main__":
    main(sys.argv[1:])
