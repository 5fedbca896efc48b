"""Time to equal noise under an environment, beside Mitsuba 3 at its best.

Words after the command choose scenes. With `--tune`, Mitsuba tries all its settings on each.
"""

import sys
import warnings
from functools import partial
from itertools import product

import numpy as np

import lobelab
from tests.benchmarks.support import measured, print_table, vectorized_mitsuba
from tests.support.scenes import ENVIRONMENTS, SHARED_DATA, materials, mitsuba_scene

SIZE = 512
MITSUBA_SAMPLES = 64
NOISY_MEAN = 0.0015  # with a larger standard error, the means get two more seeds

# A sampler, and for the `direct` integrator its emitter samples and BSDF samples. For each material,
# the best under each of ENVIRONMENTS; where two were close, both race.
LD, JITTER = "ldsampler", "multijitter"
BEST = {
    "diffuse": ([(LD, 2, 1)], [(LD, 1, 1)], [(JITTER, 1, 1)]),
    "rough gold": ([(LD, 1, 1)], [(LD, 1, 1)], [(JITTER, 1, 1)]),
    "polished gold": ([(JITTER, 1, 1)], [(LD, 1, 2), (LD, 1, 4)], [(LD, 1, 2), (LD, 0, 2)]),
    "anisotropic metal": ([(LD, 1, 1)], [(LD, 1, 1)], [(JITTER, 1, 1)]),
    "coated diffuse": ([(JITTER, 1, 1)], [(LD, 1, 2)], [(JITTER, 1, 1)]),
    "smooth glass": ([(JITTER,)],) * 3,
    "rough glass": ([(LD,)],) * 3,
}
SPLITS = [(1, 1), (2, 1), (4, 1), (1, 2), (1, 4), (0, 1), (0, 2)]


def all_settings(name):
    splits = [()] if "glass" in name else SPLITS
    return [(sampler, *split) for sampler, split in product((LD, JITTER), splits)]


def mitsuba_run(mi, bsdf, env, sampler, *split, first_seed=1):
    settings = {
        "integrator": dict(zip(("emitter_samples", "bsdf_samples"), split, strict=False)),
        "sampler": {"type": sampler},
        "light": {"mis_compensation": True},
    }
    scene = mitsuba_scene(mi, bsdf, env, SIZE, MITSUBA_SAMPLES, settings=settings)
    return measured(lambda seed: np.array(mi.render(scene, seed=seed)), first_seed)


class OurRuns(dict):
    """By their number of samples; each is made when it is first asked for."""

    def __init__(self, material, env):
        self.render = partial(lobelab.render, material, size=SIZE, light=None, env=env)
        self.render(samples=2)

    def __missing__(self, samples):
        self[samples] = self.run(samples)
        return self[samples]

    def run(self, samples, first_seed=1):
        return measured(lambda seed: self.render(samples=samples, seed=seed), first_seed)


def gap_of(pairs):
    """How far the mean of our runs is above that of theirs, and its standard error, both relative."""
    ours, theirs = np.mean([[run.mean.mean() for run in pair] for pair in pairs], 0)
    variance = sum(run.variance.mean() for pair in pairs for run in pair) / (2 * SIZE**2)
    return ours / theirs - 1, np.sqrt(variance) / (len(pairs) * theirs)


def race(ours, theirs):
    """Our lead, their error, and our time and samples for that error."""
    scale = ((theirs.mean + ours[MITSUBA_SAMPLES].mean) / 2) ** 2 + 0.01

    def error(run):
        return np.mean(run.variance / scale)

    # From a guess, halve or double our samples until two runs lie either side of their error.
    goal = error(theirs)
    guess = MITSUBA_SAMPLES * (error(ours[MITSUBA_SAMPLES]) / goal) ** 0.8
    samples = other = 1 << int(np.clip(np.round(np.log2(guess)), 1, 9))
    ahead = error(ours[samples]) < goal
    while (error(ours[other]) < goal) == ahead and 1 < other < 1024:
        samples, other = other, other // 2 if ahead else other * 2
    errors, *rest = np.log(sorted((error(ours[n]), ours[n].time, n) for n in (samples, other))).T
    our_time, our_samples = (np.exp(np.interp(np.log(goal), errors, y)) for y in rest)
    return theirs.time / our_time, goal, our_time, our_samples


def scene_row(mi, name, env, candidates):
    """The lead over the best of Mitsuba's candidate settings, and the cells of its row."""
    material, bsdf = materials()[name]
    ours = OurRuns(material, env)
    runs = {settings: mitsuba_run(mi, bsdf, env, *settings) for settings in candidates}
    best = min(runs, key=lambda settings: race(ours, runs[settings]))
    lead, error, our_time, our_samples = race(ours, runs[best])

    # Over a path's many dimensions, Mitsuba's stratified samplers lose up to 0.7% of the light.
    exact = ("independent",) if name == "rough glass" else best
    pairs = [(ours[MITSUBA_SAMPLES], runs.get(exact) or mitsuba_run(mi, bsdf, env, *exact))]
    if gap_of(pairs)[1] > NOISY_MEAN:
        more = mitsuba_run(mi, bsdf, env, *exact, first_seed=3)
        pairs.append((ours.run(MITSUBA_SAMPLES, first_seed=3), more))
    cells = (
        " ".join([best[0], ":".join(map(str, best[1:]))]).strip(),
        "{:+.2%} ± {:.2%}".format(*gap_of(pairs)),
        f"{error:.1e}",
        f"{runs[best].time:.2f}",
        f"{our_time:.2f}",
        f"{our_samples:.0f}",
        f"{lead:.1f}",
    )
    return lead, cells


def main(words=()):
    warnings.simplefilter("ignore", lobelab.RepairWarning)
    mi, leads = vectorized_mitsuba(), {}
    files = [SHARED_DATA / "env" / name for name in ENVIRONMENTS]
    environments = files if all(path.is_file() for path in files) else ["studio", "sky", "pattern"]

    def rows():
        for (number, env), name in product(enumerate(environments), materials()):
            scene = name, getattr(env, "stem", env)
            if all(word in " ".join(scene) for word in words if word != "--tune"):
                candidates = all_settings(name) if "--tune" in words else BEST[name][number]
                leads[scene], cells = scene_row(mi, name, env, candidates)
                yield *scene, *cells

    headings = ["material", "environment", "Mitsuba's settings", "mean, against Mitsuba's"]
    headings += ["relative MSE", "Mitsuba, s", "Lobelab, s", "our samples", "lead"]
    print_table(headings, rows())
    if leads:
        mean, least = np.exp(np.log(list(leads.values())).mean()), min(leads, key=leads.get)
        print(
            f"The lead over {len(leads)} scenes has a geometric mean of **{mean:.1f}**. "
            f"It is least, {leads[least]:.1f}, for {' under '.join(least)}.\n"
        )


if __name__ == "__main__":
    main(sys.argv[1:])
