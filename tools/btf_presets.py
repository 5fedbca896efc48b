"""Writes assets/btf: the built-in BTFs, and the normal map that a lesson sets beside one."""

from typing import Any

import lobelab
from lobelab import Material
from lobelab.paths import BUILT_IN_BTFS

# By the name of the height map: what covers it, and its depth.
SAMPLES = {
    "bricks": (Material("lambert", albedo=(0.5, 0.19, 0.11)), 0.05),
    "weave": (Material("microfacet", albedo=(0.06, 0.17, 0.42), roughness=0.6), 0.1),
}
OPTIONS: dict[str, Any] = {"size": 96, "rank": 12}


def main() -> None:
    BUILT_IN_BTFS.mkdir(exist_ok=True)
    for name, (material, depth) in SAMPLES.items():
        normals = BUILT_IN_BTFS / "bricks_normals.png" if name == "bricks" else None
        output = BUILT_IN_BTFS / f"{name}.lbtf"
        lobelab.make_btf(material, name, output, depth=depth, normals=normals, **OPTIONS)
