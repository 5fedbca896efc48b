"""The ground and the ball beside Mitsuba 3's path tracer. Arguments choose rows by their words."""

import sys
import warnings

import numpy as np

import lobelab
from lobelab.render.api import radiance, shot_of
from tests.benchmarks.support import print_table, timed, vectorized_mitsuba
from tests.support.scenes import SHARED_DATA
from tests.support.stage import mitsuba_picture, stage_materials

SIZE, SAMPLES, BLOCKS = 48, 1024, 4

SUNSET = SHARED_DATA / "env" / "venice_sunset_1k.hdr"
OUTDOORS = SUNSET if SUNSET.is_file() else "sky"
STAGES = {
    "sphere, ground, outdoors": {"ground": 0.5, "env": OUTDOORS, "light": None, "view": (0, 20)},
    "ball, room": {"shape": "ball", "env": "room", "light": None},
    "ball, ground, disc": {
        "shape": "ball",
        "ground": 0.5,
        "light": lobelab.Light(kind="disc", size=20),
    },
}


def blocks(picture):
    return picture.reshape(BLOCKS, SIZE // BLOCKS, BLOCKS, -1).mean((1, 3))


def rows(mi, only):
    for stage, options in STAGES.items():
        for name, (material, bsdf, medium) in stage_materials().items():
            if all(word in f"{name} {stage}" for word in only):
                shot = shot_of(material, **options)
                our_time, ours = timed(lambda s=shot: radiance([s], SIZE, SAMPLES))
                arguments = (mi, shot, bsdf, medium, SIZE, SAMPLES)
                their_time, theirs = timed(lambda a=arguments: mitsuba_picture(*a))
                worst = np.abs(blocks(ours) - blocks(theirs)).max() / theirs.mean()
                gap = ours.mean() / theirs.mean() - 1
                yield (
                    name,
                    stage,
                    f"{gap:+.2%}",
                    f"{worst:.1%}",
                    f"{their_time:.1f}",
                    f"{our_time:.1f}",
                )


def main(only=()):
    warnings.simplefilter("ignore", lobelab.RepairWarning)
    headings = ["material", "stage", "mean, against Mitsuba's", "worst of 16 blocks, over the mean"]
    print_table([*headings, "Mitsuba, s", "Lobelab, s"], rows(vectorized_mitsuba(), only))


if __name__ == "__main__":
    main(sys.argv[1:])
