"""glTF 2.0 and its KHR_materials extensions, composed as the specifications' pseudocode has them."""

import numpy as np

from tests.reference.engines import columns, lerp, schlick_weight, sheen_albedo, sheen_lambda
from tests.reference.registry import dot, model, theta, unit

XYZ_TO_REC709 = np.array(
    [
        [3.2404542, -1.5371385, -0.4985314],
        [-0.9692660, 1.8760108, 0.0415560],
        [0.0556434, -0.2040259, 1.0572252],
    ]
)

# The height, centre and variance of each Gaussian over wavenumber in 1/m, and its channel of XYZ.
SENSITIVITY = [
    (5.4856e-13, 1.6810e6, 4.3278e9, 0),
    (4.4201e-13, 1.7953e6, 9.3046e9, 1),
    (5.2481e-13, 2.2084e6, 6.6121e9, 2),
    (9.7470e-14, 2.2399e6, 4.5282e9, 0),
]


def schlick(f0, c):
    return lerp(f0, 1, schlick_weight(c))


def f0_between(a, b):
    return ((a - b) / (a + b)) ** 2


def iridescent_fresnel(p, f0, c):
    film, root = p.iridescence_ior, np.sqrt(np.minimum(f0 + 1e-4, 0.9999))
    base, inside = (1 + root) / (1 - root), np.sqrt(1 - (1 - c**2) / film**2)
    r12, r23 = schlick(f0_between(film, 1), c), schlick(f0_between(base, film), inside)
    r123 = np.clip(r12 * r23, 1e-5, 0.9999)
    rs = (1 - r12) ** 2 * r23 / (1 - r123)
    total, shift = r12 + rs, np.pi + np.pi * (base < film)
    for m in (1, 2):
        phase = 2 * np.pi * m * 2 * film * p.iridescence_thickness * 1e-9 * inside[:, 0]
        xyz = np.zeros((len(c), 3))
        for height, centre, variance, k in SENSITIVITY:
            wave = np.cos(centre * phase + m * shift[k]) * np.exp(-variance * phase**2)
            xyz[:, k] += height * np.sqrt(2 * np.pi * variance) * wave / 1.0685e-7
        total = total + 2 * (rs - 1 + r12) * r123 ** (m / 2) * (xyz @ XYZ_TO_REC709.T)
    return total.clip(0, 1)


def fresnels(p, c):
    """The dielectric's and the metal's."""
    f0 = np.minimum(f0_between(p.ior, 1) * p.specular_color, 1)
    return [
        lerp(weight * schlick(f, c), iridescent_fresnel(p, weight * f, c), p.iridescence)
        for weight, f in ((p.specular, f0), (1, p.base_color))
    ]


class Ggx:
    def __init__(self, roughness, strength=0.0, rotation=0.0):
        self.ab = max(roughness**2, 1e-4)
        self.at = lerp(self.ab, 1, strength**2)
        self.t = np.array([np.cos(rotation), np.sin(rotation), 0])
        self.b = np.cross([0, 0, 1], self.t)

    def d(self, h):
        q = (h @ self.t / self.at) ** 2 + (h @ self.b / self.ab) ** 2 + h[:, 2] ** 2
        return 1 / (np.pi * self.at * self.ab * q[:, None] ** 2)

    def reach(self, w):
        return np.sqrt((w @ self.t * self.at) ** 2 + (w @ self.b * self.ab) ** 2 + w[:, 2] ** 2)[
            :, None
        ]

    def g1(self, w):
        return 2 * abs(w[:, 2:]) / (abs(w[:, 2:]) + self.reach(w))

    def brdf(self, wi, wo):
        visibility = 0.5 / (abs(wi[:, 2:]) * self.reach(wo) + abs(wo[:, 2:]) * self.reach(wi))
        return self.d(unit(wi + wo)) * visibility


def facets_of(p):
    return Ggx(p.roughness, p.anisotropy_strength, p.anisotropy_rotation)


def base_material(p, wi, wo, ior):
    """ior is None for a thin wall."""
    ggx, reflects = facets_of(p), wi[:, 2:] * wo[:, 2:] > 0
    c = np.linalg.norm(unit(wi) + unit(wo), axis=1, keepdims=True) / 2
    total = np.zeros_like(c, bool)
    if ior:
        sin2 = ior**2 * (1 - c**2)
        total = (wo[:, 2:] < 0) & (sin2 >= 1)
        c = np.where(wo[:, 2:] < 0, np.sqrt(np.maximum(1 - sin2, 0)), c)
    dielectric, metal = (np.where(total, 1, f) for f in fresnels(p, c))
    diffuse = (1 - p.transmission) * (1 - dielectric.max(1, keepdims=True)) * p.base_color / np.pi
    highlight = ggx.brdf(wi, wo)
    reflection = lerp(dielectric * highlight + diffuse, metal * highlight, p.metallic)

    if ior:
        ni, no = (np.where(w[:, 2:] > 0, 1, ior) for w in (wi, wo))
        h = unit(ni * wi + no * wo)
        h *= np.sign(h[:, 2:])
        ih, oh = columns(dot(wi, h), dot(wo, h))
        front = (ih * wi[:, 2:] > 0) & (oh * wo[:, 2:] > 0)
        jacobian = front * abs(ih * oh) * no**2 / (ni * ih + no * oh) ** 2
        c = np.minimum(abs(np.where(ni == 1, ih, oh)), 1)
    else:
        h = unit(wi * [1, 1, -1] + wo)
        jacobian, c = 1 / 4, abs(dot(unit(wo), h))[:, None]
    btdf = jacobian * ggx.d(h) * ggx.g1(wi) * ggx.g1(wo) / abs(wi[:, 2:] * wo[:, 2:])
    passed = (1 - p.metallic) * p.transmission * (1 - fresnels(p, c)[0].max(1, keepdims=True))
    return np.where(reflects, reflection, passed * p.base_color * btdf)


def sheen_parts(p, wi, wo):
    """The fibres' BRDF, and the share that they take along each direction."""
    r = max(p.sheen_roughness**2, 1e-4)
    ti, to, th = columns(*(theta(abs(w)) for w in (wi, wo, wi + wo)))
    d = (2 + 1 / r) * np.sin(th) ** (1 / r) / (2 * np.pi)
    visibility = 1 / ((1 + sheen_lambda(ti, r) + sheen_lambda(to, r)) * 4 * np.cos(ti) * np.cos(to))
    return p.sheen_color * d * visibility, *(
        p.sheen_color.max() * sheen_albedo(t, r) for t in (ti, to)
    )


@model("gltf")
def gltf(p, wi, wo):
    is_volume = p.transmission > 0 and p.thickness > 0
    if is_volume:
        spread = (p.ior - 1) * 0.025 * p.dispersion * np.array([-1, 0, 1])
        iors = np.maximum(p.ior + spread, 1.001) if p.ior else [1000] * 3
        f = np.stack([base_material(p, wi, wo, n)[:, k] for k, n in enumerate(iors)], 1)
    else:
        f = base_material(p, wi, wo, None)

    lit, seen = ((w[:, 2:] > 0) | (not is_volume) for w in (wi, wo))
    on_top = seen & (wi[:, 2:] * wo[:, 2:] > 0)
    fibres, taken_i, taken_o = sheen_parts(p, wi, wo)
    f = np.where(on_top, fibres, 0) + f * (1 - np.maximum(lit * taken_i, seen * taken_o))
    coated = p.clearcoat * (lit | seen) * schlick(0.04, abs(np.where(seen, wo, wi)[:, 2:]))
    return lerp(f, np.where(on_top, Ggx(p.clearcoat_roughness).brdf(wi, wo), 0), coated)
