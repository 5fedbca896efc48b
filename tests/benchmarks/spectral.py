"""Spectral rendering: metals beside Mitsuba 3, the time of a sample beside RGB's, and the library's models.

Arguments choose tables: mitsuba, time, channels, daylight.
"""

import sys

import numpy as np

import lobelab
from lobelab import Material
from lobelab.catalog.presets import main_presets
from lobelab.gpu.device import current_device
from lobelab.render.api import radiance, shot_of
from lobelab.render.film import Film
from lobelab.render.spectral import keeps_channels_apart
from lobelab.spectra import XYZ_TO_RGB
from tests.benchmarks.support import print_table, timed
from tests.support.spectral import mitsubas_metal, our_metal

METALS = {"gold": "Au/Olmon-ev", "copper": "Cu/Johnson", "aluminum": "Al/Rakic"}

STUDIO = {"env": "studio"}
SCENES = {
    "gold, one light": ("gold", {}),
    "gold, studio": ("gold", STUDIO),
    "gold, ball on the ground": ("gold", STUDIO | {"shape": "ball", "ground": 0.5}),
    "lambert, one light": (Material("lambert", albedo=(0.7, 0.3, 0.1)), {}),
    "red_plastic, studio": ("red_plastic", STUDIO),
    "anodized_titanium, studio": ("anodized_titanium", STUDIO),
    "glass with dispersion, studio": (Material("glass", abbe=30), STUDIO),
    "skin, studio": ("skin", STUDIO),
}
SIZE, SAMPLES, REPEATS = (256, 256), 16, 5


def mitsuba_rows():
    to_xyz = np.linalg.inv(XYZ_TO_RGB)
    for metal, entry in METALS.items():
        for illuminant in ("D65", "A", "F11"):
            name = f"nk:main/{entry}"
            theirs = mitsubas_metal(name, illuminant, 16, 16384).mean((0, 1))
            pictures = (our_metal(name, illuminant, 16, 4096, each) for each in (True, False))
            gaps = [(to_xyz @ p.mean((0, 1))) / (to_xyz @ theirs) - 1 for p in pictures]
            yield metal, illuminant, *(" ".join(f"{x:+.2%}" for x in gap) for gap in gaps)


def time_rows():
    """Each film is tailored, as `render`'s is. The two take turns, after a run that compiles."""
    with current_device() as device:

        def exposed(shot):
            with Film(device, shot, SIZE, SAMPLES, tailored=True) as film:
                film.add(SAMPLES)
                film.read()

        for name, (material, options) in SCENES.items():
            shots = [shot_of(material, **options, spectral=each) for each in (False, True)]
            runs = [[timed(lambda s=s: exposed(s))[0] for s in shots] for _ in range(1 + REPEATS)]
            rgb, spectral = 1e9 * np.min(runs[1:], 0) / (np.prod(SIZE) * SAMPLES)
            yield name, f"{rgb:.0f}", f"{spectral:.0f}", f"{spectral / rgb:.2f}"


def channel_rows():
    """The library's models are taken at their word. These are the ones that fail a user's trial."""
    materials = [*map(Material, lobelab.models())]
    materials += [
        Material("mirror", fresnel=term.partition("/")[2])
        for term in lobelab.terms()
        if term.startswith("fresnel/")
    ]
    for material in materials:
        if not keeps_channels_apart(material):
            terms = dict(material.variant.choices).get("fresnel", "")
            declared = "rgb" in {trait.name for trait in material.source.declaration.traits}
            yield f"{material.model} {terms}", declared, "stochastic" in material.traits


def daylight_rows():
    """The presets whose mean in the furnace moves by over 0.01 from RGB's, under D65."""
    for name in main_presets():
        shots = (
            shot_of(name, env="furnace", light=None, zoom=2, spectral=s) for s in (False, True)
        )
        rgb, spectral = (radiance([shot], 8, 256, tailored=False).mean((0, 1)) for shot in shots)
        if not np.abs(spectral - rgb).max() <= 0.01:
            yield name, rgb.round(3), spectral.round(3)


TABLES = {
    "mitsuba": (["metal", "illuminant", "X, Y and Z against Mitsuba's", "in RGB"], mitsuba_rows),
    "time": (["scene", "RGB, ns a sample", "spectral", "ratio"], time_rows),
    "channels": (["mixes its channels", "declares it", "is stochastic"], channel_rows),
    "daylight": (["preset", "RGB", "spectral"], daylight_rows),
}


def main(only=("mitsuba", "time", "channels")):
    for name in only:
        headings, rows = TABLES[name]
        print_table(headings, rows())


if __name__ == "__main__":
    main(*filter(None, [sys.argv[1:]]))
