"""The cases in which the specification of OpenPBR says that no light is lost."""

import numpy as np

from lobelab import Material
from tests.support.directions import direction

GLASS, THIN = {"transmission_weight": 1}, {"geometry_thin_walled": True}
MIXED = {"base_metalness": 0.3, "transmission_weight": 0.4, "subsurface_weight": 0.5}
LAYERS = {"coat_weight": 0.8, "fuzz_weight": 0.6}

CASES = {
    "metal": {"base_metalness": 1},
    "diffuse": {},
    "subsurface": {"subsurface_weight": 1},
    "glass": GLASS,
    "thin glass and subsurface": THIN | {"transmission_weight": 0.5, "subsurface_weight": 1},
    "coat and fuzz": {"base_metalness": 0.5} | LAYERS,
    "film": {"base_metalness": 0.2, "thin_film_weight": 1},
    "glass under a film": GLASS | {"thin_film_weight": 1},
    "all at once": MIXED | LAYERS | {"thin_film_weight": 0.7, "geometry_opacity": 0.8},
}


def white(case, rng):
    """With every roughness, anisotropy and index drawn from its slider's range."""
    shares = ["base_diffuse_roughness", "fuzz_roughness", "coat_darkening", "thin_film_thickness"]
    shares += [f"{a}_roughness{b}" for a in ("specular", "coat") for b in ("", "_anisotropy")]
    values = {name: rng.random() for name in shares}
    values |= {f"{name}_ior": rng.uniform(1, 3) for name in ("specular", "coat", "thin_film")}
    values["subsurface_scatter_anisotropy"] = rng.uniform(-1, 1)
    return Material("openpbr", base_color=1, subsurface_color=1, **values | case)


def furnace_errors(material, rng, views=4, count=10946):
    """For viewers out to 87 degrees on both sides. Inside a solid, the furnace's radiance is ior^2."""
    wo = direction(np.degrees(np.arccos(rng.uniform(0.05, 1, views))), rng.uniform(0, 360, views))
    if "transmits" in material.traits:
        wo[1::2, 2] *= -1
    u = (np.outer(np.arange(count), [1, 6765, 3001]) % count + 0.5) / count
    drawn = material.sample(wo[:, None], u)
    is_solid = dict(material.variant.features)["solid"]
    inside = material.params["specular_ior"] ** 2 if is_solid else 1
    radiance = np.where(drawn.wi[..., 2:] < 0, inside, 1) / np.where(wo[:, None, 2:] < 0, inside, 1)
    return np.abs((drawn.weight * radiance).mean(1) - 1).max(1)
