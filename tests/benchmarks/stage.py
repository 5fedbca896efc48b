"""The ground and the ball beside Mitsuba 3's path tracer, and in the furnace.

Arguments choose rows by their words.
"""

import sys
import warnings

import numpy as np

import lobelab
from lobelab.render.api import radiance, shot_of
from tests.benchmarks.support import print_table, timed, vectorized_mitsuba
from tests.support.scenes import SHARED_DATA
from tests.support.stage import mitsuba_picture, stage_materials

SIZE, SAMPLES, BLOCKS = 48, 1024, 4
# Mitsuba finds a light from inside a medium only by chance: at 1,024 its mean is uncertain by 1%.
SAMPLES_FOR_A_LIT_MEDIUM = 8100

SUNSET = SHARED_DATA / "env" / "venice_sunset_1k.hdr"
OUTDOORS = SUNSET if SUNSET.is_file() else "sky"
BALL = {"shape": "ball", "view": (0, 16)}
STAGES = {
    "sphere, ground, outdoors": {"ground": 0.5, "env": OUTDOORS, "light": None, "view": (0, 20)},
    "ball, room": {**BALL, "env": "room", "light": None},
    "ball, ground, disc": {
        **BALL,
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
                by_chance = name == "subsurface" and shot.lights
                samples = SAMPLES_FOR_A_LIT_MEDIUM if by_chance else SAMPLES
                arguments = (mi, shot, bsdf, medium, SIZE, samples)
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


def furnace_rows(only):
    material = lobelab.Material
    white, cloud = material("lambert", albedo=1), material("subsurface", albedo=1, radius=0.1)
    lossless = {
        "diffuse": white,
        "mirror": material("mirror", fresnel="none"),
        "coated diffuse": material("coated_diffuse", albedo=1),
        "smooth glass": material("glass"),
        "subsurface": cloud,
        "mix of glass and diffuse": material("mix", a="glass", b=white),
        "mix of two glasses": material("mix", a="glass", b="water"),
        "mix of glass and subsurface": material("mix", a="glass", b=cloud),
    }
    for name, each in lossless.items():
        if all(word in f"{name} furnace" for word in only):
            pictures = (
                lobelab.render(each, shape, 16, None, env="furnace", samples=SAMPLES, ground=ground)
                for shape, ground in (("sphere", 1), ("ball", None), ("ball", 1))
            )
            yield name, *(f"{p.mean():.4f} ({np.abs(p - 1).max():.2f})" for p in pictures)


def main(only=()):
    warnings.simplefilter("ignore", lobelab.RepairWarning)
    headings = ["material", "stage", "mean, against Mitsuba's", "worst of 16 blocks, over the mean"]
    print_table([*headings, "Mitsuba, s", "Lobelab, s"], rows(vectorized_mitsuba(), only))
    stages = ["sphere, ground", "ball", "ball, ground"]
    print_table(["white furnace: mean (worst pixel's error)", *stages], furnace_rows(only))


if __name__ == "__main__":
    main(sys.argv[1:])
