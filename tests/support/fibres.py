"""Hair at random, directions that find its lobes, and Mitsuba's hair in our frame."""

import numpy as np

from lobelab import Material
from tests.reference.fibres import azimuth, inclination
from tests.support.directions import random_directions
from tests.support.yardstick import mitsuba_eval, rgb


def on_fibre(theta, phi):
    """From an inclination and an azimuth, in radians."""
    theta, phi = np.broadcast_arrays(theta, phi)
    return np.stack([np.sin(theta), np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi)], -1)


def random_hair(rng, least_roughness=0.01, melanin=True):
    colour = {"absorption": rng.uniform(0, 1.5, 3) ** 2}
    if melanin and rng.random() < 0.5:
        colour = {"eumelanin": rng.uniform(0, 2) ** 2, "pheomelanin": rng.uniform(0, 2)}
    along, around = least_roughness ** rng.random(2)
    return Material(
        "hair",
        roughness=along,
        azimuthal_roughness=around,
        tilt=rng.uniform(-10, 10),
        ior=rng.uniform(1.1, 2.5),
        offset=rng.uniform(-0.98, 0.98),
        **colour,
    )


def pairs_in_lobes(material, rng, count):
    """float32 (wi, wo) all around: half at random, and half as it draws them when clear."""
    wo = random_directions(rng, 2 * count, 180)
    wo = np.float32(wo[np.abs(wo[:, 0]) < 0.99][:count])
    u = rng.random((count, 3))
    u[::4, 2] **= 8  # R
    u[2::4, 2] = 1 - 0.05 * u[2::4, 2] - 1e-6  # TRT and the rest
    wi = material.replace(absorption=0, eumelanin=0, pheomelanin=0).sample(wo, u).wi.copy()
    wi[1::2] = random_directions(rng, count // 2, 180)
    return wi, wo


def mitsuba_description(hair):
    p = hair.params
    colour = {name: p[name] for name in ("eumelanin", "pheomelanin")}
    return {
        "type": "hair",
        "longitudinal_roughness": p["roughness"],
        "azimuthal_roughness": p["azimuthal_roughness"],
        "scale_tilt": p["tilt"],
        "int_ior": p["ior"],
        "ext_ior": 1.0,
        **(colour if any(colour.values()) else {"sigma_a": rgb(p["absorption"])}),
    }


def mitsuba_hair(hair, wi, wo):
    """With the cosine. Its fibre runs along y, and its z is the normal where the ray meets it."""
    wi, wo = np.asarray(wi, float), np.asarray(wo, float)
    turn = np.pi / 2 + np.arcsin(hair.params["offset"]) - azimuth(wo)
    light, view = (on_fibre(inclination(w), azimuth(w) + turn)[:, 0, [1, 0, 2]] for w in (wi, wo))
    return mitsuba_eval(mitsuba_description(hair), light, view) * np.abs(light[:, 2:])
