"""Writes screenshots/golden: every model on the sphere and the plane, and the ball on the ground.

Run it only when you know why a picture has changed; tests/render/test_golden.py compares with these.
"""

from pathlib import Path
from typing import Any

import lobelab
from lobelab.testing import assert_screenshot

FOLDER = Path(__file__).resolve().parents[1] / "screenshots" / "golden"
SHAPES = ("sphere", "plane")

_SMALL = {"size": 64, "samples": 64, "ground": lobelab.Ground(0.4, "checks"), "light": None}
STAGED: dict[str, tuple[str, dict[str, Any]]] = {
    "stage-room": ("copper", _SMALL | {"shape": "ball", "env": "room", "tonemap": "neutral"}),
    "stage-park": ("copper", _SMALL | {"shape": "ball", "env": "park", "tonemap": "agx"}),
    "stage-fibres": (
        "brown_hair",
        _SMALL | {"shape": "fibres", "env": "room", "tonemap": "neutral"},
    ),
}


def settings(material: lobelab.Material, shape: str) -> dict[str, Any]:
    """One light, which leaves no noise. A model with sharp lobes also needs something to reflect."""
    chosen: dict[str, Any] = {"shape": shape, "size": 128, "tonemap": "neutral"}
    if "fibre" in material.traits:  # its paths are long
        return chosen | {"size": 48, "samples": 64}
    if material.has_dirac or "transmits" in material.traits:
        chosen["env"] = "pattern" if "transmits" in material.traits else "studio"
        chosen["samples"] = 64
    return chosen


def main() -> None:
    for name, (preset, options) in STAGED.items():
        assert_screenshot(preset, FOLDER / f"{name}.png", update=True, **options)
    for model in lobelab.models():
        for shape in SHAPES:
            material = lobelab.Material(model)
            golden = FOLDER / f"{model}-{shape}.png"
            assert_screenshot(material, golden, update=True, **settings(material, shape))
