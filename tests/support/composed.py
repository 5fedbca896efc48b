"""Materials that are made of others."""

from pathlib import Path

from lobelab import Material

FOLDER = Path(__file__).parents[1] / "fixtures" / "composed"
WHITE = Material("lambert", albedo=1)


def composed(name, **params):
    return Material(FOLDER / f"{name}.glsl", **params)


def mix(a, b, weight=0.5):
    return Material("mix", a=a, b=b, weight=weight)
