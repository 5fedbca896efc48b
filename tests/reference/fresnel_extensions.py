import numpy as np

from lobelab.spectra import WAVELENGTHS, rgb_weights
from tests.reference.registry import term
from tests.reference.terms import schlick

# Belcour and Barla's Gaussians for X, Y, Z and X's second peak, over wavenumber in 1/m.
HEIGHT = np.array([5.4856e-13, 4.4201e-13, 5.2481e-13, 9.7470e-14])
CENTRE = np.array([1.6810e6, 1.7953e6, 2.2084e6, 2.2399e6])
SPREAD = np.array([4.3278e9, 9.3046e9, 6.6121e9, 4.5282e9])
XYZ_TO_RGB = np.array(
    [
        [3.2404542, -1.5371385, -0.4985314],
        [-0.9692660, 1.8760108, 0.0415560],
        [0.0556434, -0.2040259, 1.0572252],
    ]
)
ORDERS = 4


@term("fresnel/f82")
def f82(p, c):
    mu, peak = c[:, None], 1 / 7
    at_peak = schlick(p, np.array([peak]))
    weight = mu * (1 - mu) ** 6 / (peak * (1 - peak) ** 6)
    return np.maximum(schlick(p, c) - weight * (at_peak - p.edge_tint * at_peak), 0)


def film_interfaces(c, n2, n3):
    """The cosine in the film, and the amplitudes (r12, r23) for s and for p."""
    c2 = np.sqrt(n2**2 - (1 - c**2)) / n2
    c3 = np.sqrt(n3**2 - (1 - c**2) + 0j) / n3
    s = (c - n2 * c2) / (c + n2 * c2), (n2 * c2 - n3 * c3) / (n2 * c2 + n3 * c3)
    p = (n2 * c - c2) / (n2 * c + c2), (n3 * c2 - n2 * c3) / (n3 * c2 + n2 * c3)
    return c2, (s, p)


def gaussians(path):
    """Each one's Fourier transform over its area, at a path difference in metres."""
    return np.exp(2j * np.pi * CENTRE * path - SPREAD * (2 * np.pi * path) ** 2)


def sensitivity(path):
    def rgb(path):
        bands = HEIGHT * np.sqrt(2 * np.pi * SPREAD) * gaussians(path)
        return (bands[..., :3] + bands[..., 3:] * [1, 0, 0]) @ XYZ_TO_RGB.T

    return rgb(path) / rgb(0.0)


@term("fresnel/thin_film")
def thin_film(p, c):
    c2, interfaces = film_interfaces(c[:, None], p.film_ior, p.ior + 1j * p.k)
    path = 2 * p.film_ior * p.film_thickness * 1e-9 * c2
    next_order = gaussians(path) * np.exp(-2 * ORDERS * SPREAD * (2 * np.pi * path) ** 2)
    total = 0
    for r12, r23 in interfaces:
        top, bottom = abs(r12) ** 2, abs(r23) ** 2
        returned = (1 - top) ** 2 * bottom / (1 - top * bottom)
        trip = np.sqrt(top * bottom) * np.exp(1j * (np.angle(-r12) + np.angle(r23)))
        orders = [trip**m * sensitivity(m * path) for m in range(1, ORDERS + 1)]
        orders[-1] /= 1 - trip * next_order[:, :3]
        total += top + returned + 2 * (returned - (1 - top)) * sum(orders).real
    return np.clip(total / 2, 0, 1)


def spectral_film(c, thickness, film_ior, eta):
    """Linear RGB under D65, from Airy's formula at every wavelength. eta is one complex index."""
    c2, interfaces = film_interfaces(c[:, None], film_ior, eta)
    delay = np.exp(4j * np.pi * film_ior * thickness * c2 / WAVELENGTHS)
    spectra = [abs((r12 + r23 * delay) / (1 + r12 * r23 * delay)) ** 2 for r12, r23 in interfaces]
    return np.mean(spectra, 0) @ rgb_weights()
