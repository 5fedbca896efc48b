"""What `openpbr` costs beside `microfacet` with compensation, and how white it stays in a furnace."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import lobelab
from lobelab import Material
from lobelab.gpu.device import current_device
from lobelab.render.api import shot_of
from lobelab.render.film import Film
from tests.benchmarks.support import print_table, timed
from tests.support.directions import random_directions
from tests.support.furnace import CASES, furnace_errors, white

FIRST = ("openpbr", "openpbr_car_paint", "soap_bubble", "openpbr_skin")


def first_draw(name):
    """In a process that has a context, and nothing in the driver's cache."""
    Material("lambert").eval([0, 0, 1], [0, 0, 1])
    return timed(lambda: lobelab.render(name, size=128, samples=1, env="studio"))[0]


def first_draws():
    env = os.environ | {"MESA_SHADER_CACHE_DISABLE": "true"}
    for name in FIRST:
        code = f"from {__spec__.name} import first_draw; print(first_draw({name!r}))"
        printed = subprocess.check_output(
            [sys.executable, "-c", code], cwd=Path(__file__).parents[2], env=env
        )
        yield f"`{name}`", f"{float(printed.split()[-1]):.2f} s"


def general_picture(device, material):
    """With the program that serves every value, as the viewer has it."""
    with Film(device, shot_of(material, env="studio"), (256, 256)) as film:
        film.add(16)
        film.read()


def ratios():
    rivals = [
        Material("openpbr"),
        Material("microfacet", roughness=0.3, multiscatter="compensated"),
    ]
    wi, wo = np.float32(random_directions(np.random.default_rng(0), 2_000_000)).reshape(2, -1, 3)
    with current_device() as device:
        jobs = {
            "a picture under one light": lambda m: lobelab.render(m, size=256, samples=32),
            "a picture under `studio`": lambda m: lobelab.render(m, size=256, env="studio"),
            "the same with the viewer's program": lambda m: general_picture(device, m),
            "`eval` of a million pairs": lambda m: m.eval(wi, wo),
        }
        for name, job in jobs.items():
            # In turns, so that a slow spell of the machine falls on both alike.
            times = [[timed(lambda m=m, job=job: job(m))[0] for m in rivals] for _ in range(4)]
            ours, theirs = np.min(times[1:], axis=0)
            yield name, f"{ours / theirs:.2f}"


def furnace(settings=60):
    rng = np.random.default_rng(0)
    for name, case in CASES.items():
        errors = np.hstack([furnace_errors(white(case, rng), rng) for _ in range(settings)])
        yield name, f"{errors.mean():.2%}", f"{np.mean(errors < 0.01):.1%}", f"{errors.max():.2%}"


def main():
    print_table(("first draw", "time"), first_draws())
    print_table(("base and specular", "time over that of `microfacet`"), ratios())
    print_table(("white furnace", "mean error", "within 1%", "largest"), furnace())


if __name__ == "__main__":
    main()
