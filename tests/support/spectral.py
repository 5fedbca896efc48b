"""A measured metal under an illuminant, for Lobelab and for Mitsuba 3's spectral variant."""

import math

import numpy as np

import lobelab
from lobelab.catalog.illuminants import as_illuminant, power_of
from lobelab.formats.indices_database import lookup
from lobelab.render.camera import Camera, direction
from lobelab.render.scene import View
from lobelab.spectra import WAVELENGTHS

ROUGHNESS, LIGHT, ZOOM = 0.5, (40, 35), 2  # at that zoom the sphere fills the picture


def our_metal(name, illuminant, size, samples, spectral=True):
    """Under an even sky and a directional light. `name` is an entry of the database."""
    metal = lobelab.Material(name, roughness=ROUGHNESS, masking="smith_separable")
    options = {"env": "furnace", "zoom": ZOOM, "spectral": spectral, "illuminant": illuminant}
    return lobelab.render(metal, size=size, samples=samples, light=LIGHT, **options)


def mitsubas_metal(name, illuminant, size, samples):
    """With its own observer, sampling of wavelengths and conversion to RGB, and n and k at every nm."""
    import mitsuba as mi

    mi.set_variant("scalar_spectral")

    def spectrum(nm, values):
        ends = {"wavelength_min": float(nm[0]), "wavelength_max": float(nm[-1])}
        return {"type": "regular", "values": ", ".join(map(str, values)), **ends}

    # Mitsuba scales Y so that a radiance of 1 at every wavelength gives 1.
    power = power_of(as_illuminant(illuminant))
    luminous = np.array([mi.cie1931_y(float(nm)) for nm in WAVELENGTHS])
    power = power * luminous.sum() / (power @ luminous)
    n, k = lookup(name).at(fine := np.arange(360.0, 831))
    camera = Camera.of(View(zoom=ZOOM), (size, size))
    scene = {
        "type": "scene",
        "integrator": {"type": "direct"},
        "sensor": {
            "type": "perspective",
            "fov": 2 * math.degrees(math.atan(camera.half_extent[0])),
            "to_world": mi.ScalarTransform4f().look_at(camera.eye.tolist(), [0, 0, 0], [0, 1, 0]),
            "film": {"type": "hdrfilm", "width": size, "height": size, "rfilter": {"type": "box"}},
            "sampler": {"type": "multijitter", "sample_count": samples},
        },
        "sky": {"type": "constant", "radiance": spectrum(WAVELENGTHS, power)},
        "sun": {
            "type": "directional",
            "direction": (-np.asarray(direction(*LIGHT))).tolist(),
            "irradiance": spectrum(WAVELENGTHS, np.pi * power),
        },
        "object": {
            "type": "sphere",
            "bsdf": {
                "type": "roughconductor",
                "distribution": "ggx",
                "alpha": ROUGHNESS**2,
                "eta": spectrum(fine, n),
                "k": spectrum(fine, k),
            },
        },
    }
    try:
        return np.array(mi.render(mi.load_dict(scene)))
    finally:
        mi.set_variant("scalar_rgb")
