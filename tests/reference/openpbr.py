"""OpenPBR Surface without its sharp lobes. The fitted albedos are data here: the furnace tests them."""

from functools import cache
from types import SimpleNamespace

import numpy as np

from lobelab.paths import SHADERS
from tests.reference import engines, fresnel_extensions, microfacet
from tests.reference.registry import dot, model, unit
from tools import dielectric_albedo as fits
from tools.multiscatter import LOWEST

UP = np.array([0.0, 0.0, 1.0])


def lerp(a, b, t):
    return a + (b - a) * t


def fresnel(c, eta):
    """Also for a complex index."""
    g = np.sqrt(eta**2 - 1 + c**2 + 0j)
    return (abs((c - g) / (c + g)) ** 2 + abs((eta**2 * c - g) / (eta**2 * c + g)) ** 2) / 2


def refracted_cosine(c, eta):
    return np.sqrt(np.maximum(1 - (1 - c**2) / eta**2, 0))


def alpha_of(r, a):
    return np.clip(r**2 * np.sqrt(2 / (1 + (1 - a) ** 2)) * np.array([1, 1 - a]), 1e-4, 1)


def ggx(h, alpha):
    return (
        1 / (np.pi * alpha.prod() * (((h[:, :2] / alpha) ** 2).sum(1) + h[:, 2] ** 2) ** 2)[:, None]
    )


def g1(w, alpha):
    slope2 = ((alpha * w[:, :2]) ** 2).sum(1) / w[:, 2] ** 2
    return np.where(w[:, 2] > 0, 2 / (1 + np.sqrt(1 + slope2)), 0)[:, None]


def highlight(wi, wo, alpha):
    return ggx(unit(wi + wo), alpha) * g1(wi, alpha) * g1(wo, alpha) / (4 * wi[:, 2:] * wo[:, 2:])


@cache
def networks(name):
    return microfacet.networks_in((SHADERS / "tables" / f"{name}.glsl").read_text())


def fit_direction(w, alpha):
    squares = w[:, :2] ** 2
    turned = lerp(squares.mean(1, keepdims=True), squares, min(50 * (1 - alpha[1] / alpha[0]), 1))
    return np.column_stack([np.sqrt(turned), w[:, 2]])


def fitted(name, terms, w, alpha, eta):
    w = fit_direction(w, alpha)
    w = np.column_stack([w[:, :2], np.maximum(w[:, 2], LOWEST * alpha[0])])
    inputs, scale = terms(w, np.tile(alpha, (len(w), 1)), np.broadcast_to(eta, len(w)))
    return (scale * networks(name)[0](inputs))[:, None]


def fitted_mean(name, alpha, eta):
    return networks(name)[1](fits.mean_inputs(alpha[None], np.array([eta])))[0]


def entering(w, alpha, eta):
    if eta < 1:
        z = np.maximum(w[:, 2:], LOWEST * alpha[0])
        c = np.sqrt(z**2 + ((alpha * w[:, :2] / 2) ** 2).sum(1, keepdims=True))
        return (1 - fresnel(np.minimum(c, 1), eta)) * np.clip(1 - (1 - eta**2) / z**2, 0, 1)
    return np.maximum(1 - fitted("dielectric_albedo", fits.albedo_terms, w, alpha, eta), 0)


def _facets(alpha):
    return SimpleNamespace(ndf="ggx", masking="smith_separable", roughness=np.sqrt(alpha))


def white_facets(alpha, wi, wo):
    """The later bounces, and the mean albedo of the first."""
    p = _facets(alpha)
    ei, eo, mean = microfacet.fitted_albedos(p, fit_direction(wi, alpha), fit_direction(wo, alpha))
    return ((1 - ei) * (1 - eo) / (np.pi * (1 - mean)))[:, None], mean


def fuzz_albedo(p, w):
    x, y = w[:, 2:], max(p.fuzz_roughness, 0.01)
    s = y * (0.0206607 + 1.58491 * y) / (0.0379424 + 1.32227 * y + y**2)
    m = np.polyval([-0.95943, 0, 1.7932, -1.14885, -0.193854, 0], y) / (0.046391 + y)
    o = np.polyval([0.119681, -0.0207818, 0.000654023, 0], y) / np.polyval(
        [1, -1.92021, 1.26264], y
    )
    return np.clip(np.exp(-(((x - m) / s) ** 2) / 2) / (s * np.sqrt(2 * np.pi)) + o, 0, 1)


def fuzz_density(p, wi, wo):
    x, y = wo[:, 2], max(p.fuzz_roughness, 0.01)
    a = (2.58126 * x + 0.813703 * y) * y / (1 + 0.310327 * x**2 + 2.60994 * x * y)
    b = np.linalg.norm(wo - UP, axis=1) / np.sqrt(2) * (y - 1) * y**3
    b /= 0.0000254053 + 1.71228 * x - 1.71506 * x * y + 1.34174 * y**2
    turned = (wi[:, 0] + 1j * wi[:, 1]) * np.exp(-1j * np.arctan2(wo[:, 1], wo[:, 0]))
    length2 = abs(a * turned + b * wi[:, 2]) ** 2 + wi[:, 2] ** 2
    return (wi[:, 2] / np.pi * (a / length2) ** 2)[:, None]


class Surface:
    """Its lobes, for a viewer above it. The coat's index is at least 1."""

    def __init__(self, p):
        self.p, self.f0 = p, p.base_weight * p.base_color
        p.specular_ior = np.clip(p.specular_ior, 0.1, 10)
        ratio = max(p.specular_ior / p.coat_ior, p.coat_ior / p.specular_ior)
        self.eta = self.modulated(lerp(p.specular_ior, ratio, p.coat_weight))
        self.ior = self.modulated(p.specular_ior)
        blurred = min(1, p.specular_roughness**4 + (1 - 1 / p.coat_ior) * p.coat_roughness**4)
        self.roughness = lerp(p.specular_roughness, blurred**0.25, p.coat_weight)
        self.alpha = alpha_of(self.roughness, p.specular_roughness_anisotropy)
        self.coat_alpha = alpha_of(p.coat_roughness, p.coat_roughness_anisotropy)
        self.glass = (1 - p.base_metalness) * p.transmission_weight
        self.opaque = (1 - p.base_metalness) * (1 - p.transmission_weight)
        self.mean_entering = 1 - fits.mean_fresnel(max(self.eta, 1)) * fitted_mean(
            "dielectric_albedo", self.alpha, self.eta
        )

    def modulated(self, eta):
        e = np.sqrt(self.p.specular_weight) * (eta - 1) / (eta + 1)
        return np.clip((1 + min(e, 0.9)) / (1 - min(e, 0.9)), 0.1, 10)

    def filmed(self, f, c, index):
        p = self.p
        if p.thin_film_weight == 0:
            return f
        above = lerp(1, p.coat_ior, p.coat_weight)
        index, inner = index / above + np.zeros(3, complex), refracted_cosine(c, above)
        film = SimpleNamespace(ior=index.real, k=index.imag)
        film.film_ior = max(p.thin_film_ior, 1.001) / above
        film.film_thickness = 1000 * p.thin_film_thickness * above
        change = fresnel_extensions.thin_film(film, inner[:, 0]) - fresnel(inner, index)
        return np.clip(f + p.thin_film_weight * change, 0, 1)

    def dielectric_fresnel(self, c):
        return self.filmed(fresnel(c, self.eta), c, self.ior)

    def f82(self, c):
        def schlick(c):
            return lerp(self.f0, 1, (1 - c) ** 5)

        dip = c * (1 - c) ** 6 / (1 / 7 * (6 / 7) ** 6)
        return schlick(c) - dip * (1 - self.p.specular_color) * schlick(1 / 7)

    def metal_fresnel(self, c):
        r = np.minimum(self.f0, 0.999)
        n = lerp((1 + np.sqrt(r)) / (1 - np.sqrt(r)), (1 - r) / (1 + r), self.p.specular_color)
        k = np.sqrt(np.maximum((r * (n + 1) ** 2 - (n - 1) ** 2) / (1 - r), 0))
        filmed = self.filmed(np.maximum(self.f82(c), 0), c, n + 1j * k)
        return np.minimum(self.p.specular_weight * filmed, 1)

    def metal_later(self, wi, wo):
        nodes, weights = np.polynomial.legendre.leggauss(6)
        c = (nodes[:, None] + 1) / 2
        f = np.clip(max(self.p.specular_weight, 1) * weights @ (c * self.f82(c)), 0, 1)
        later, mean = white_facets(self.alpha, wi, wo)
        return min(self.p.specular_weight, 1) * later * f**2 * mean / (1 - f * (1 - mean))

    def film_albedo(self, wo, count=21):
        """The same spiral of facets as the shader's."""
        if self.p.thin_film_weight == 0:
            return 0
        view, total, weights = unit(wo * [*self.alpha, 1]), 0, 0
        for i in range(count):
            z = 1 - (i + 0.5) / count * (1 + view[:, 2])
            phi = np.arctan2(view[:, 1], view[:, 0]) + 2 * np.pi * (0.618034 * i + 0.1)
            sine = np.sqrt(1 - z**2)
            m = view + np.column_stack([sine * np.cos(phi), sine * np.sin(phi), z])
            c = dot(wo, h := unit(m * [*self.alpha, 1]))[:, None]
            change = self.dielectric_fresnel(c) - fresnel(c, self.eta)
            weight = g1(2 * c * h - wo, self.alpha)
            total, weights = total + change * weight, weights + weight
        white = next(microfacet.fitted_albedos(_facets(self.alpha), fit_direction(wo, self.alpha)))
        return total / weights * white[:, None]

    def entering(self, w):
        return entering(w, self.alpha, self.eta)

    def body(self, wi, wo):
        """Under the surface, with wi on either side."""
        p, reflects, light = self.p, wi[:, 2:] > 0, np.column_stack([wi[:, :2], abs(wi[:, 2])])
        r = p.base_diffuse_roughness
        slope = 0.145 * (1 - 0.7 * np.ptp(self.alpha)) * r / (1 + (1 / 2 - 2 / (3 * np.pi)) * r)
        a, b = (1 - slope * (self.entering(w) / self.mean_entering - 1) for w in (light, wo))

        def eon(color):
            return a * b * engines.eon(SimpleNamespace(albedo=color, roughness=r), light, wo)

        inner = reflects / np.pi
        if p.geometry_thin_walled:
            inner = eon(1.0) * (1 + np.where(reflects, -1, 1) * p.subsurface_scatter_anisotropy) / 2
        matte = reflects * p.base_weight * eon(p.base_color)
        seen = np.maximum(self.entering(wo) - self.film_albedo(wo), 0)
        body = lerp(matte, inner * p.subsurface_color, p.subsurface_weight)
        return body * seen / np.maximum(self.entering(wo), 1e-300)

    def sheet(self, wi, wo):
        reflects, light = wi[:, 2:] > 0, np.column_stack([wi[:, :2], abs(wi[:, 2])])

        def share(f, c):
            a = self.p.transmission_color ** (1 / np.maximum(refracted_cosine(c, self.ior), 1e-3))
            t = (1 - f) ** 2 * a / (1 - (f * a) ** 2)
            return np.where(reflects, self.p.specular_color * (f + f * a * t), t)

        c = dot(unit(light + wo), wo)[:, None]
        first = share(self.dielectric_fresnel(c), c) * highlight(light, wo, self.alpha)
        return (
            first + share(fresnel(2 / 3, self.eta), 2 / 3) * white_facets(self.alpha, light, wo)[0]
        )

    def boundary(self, wi, wo, inside, ior):
        alpha, reflects, eta = self.alpha, wi[:, 2:] > 0, np.where(inside, 1 / ior, ior)
        h = unit(wo + np.where(reflects, 1, eta) * wi)
        h *= np.sign(h[:, 2:])
        co, ci = dot(wo, h)[:, None], dot(wi, h)[:, None]
        ct, f = refracted_cosine(co, eta), fresnel(co, eta)
        bent = (co / eta - ct) * h - wo / eta
        up, down = g1(2 * co * h - wo, alpha), np.where(ct > 0, g1(-bent, alpha), 0)
        passing = 1 - self.dielectric_fresnel(np.where(inside, np.maximum(ct, 1e-9), abs(co)))
        passing = passing * np.where(inside, self.past_layers(abs(bent)), 1)
        layered = max(self.p.coat_weight, self.p.fuzz_weight, self.p.thin_film_weight) > 0
        moved = np.nan_to_num((1 - f - passing) * np.minimum(up, down)) * layered
        share = np.where(reflects, (f * up + moved) / 4, (1 - f) * down - moved)
        share *= np.where(reflects, 1, abs(ci * co) / (co + eta * ci) ** 2)
        first = share * ggx(h, alpha) * g1(wo, alpha) / abs(wi[:, 2:] * wo[:, 2:])

        def loss(w, eta):
            return np.minimum(fitted("glass_loss", fits.loss_terms, abs(w), alpha, eta[:, 0]), 1)

        mean = alpha[0] ** 2 * fitted_mean("glass_loss", alpha, ior) * (1 + eta**2)
        later = loss(wo, eta) * loss(wi, np.where(reflects, eta, 1 / eta)) / (np.pi * mean)
        return np.where((co > 0) & (ci * wi[:, 2:] > 0), first, 0) + later

    def solid(self, wi, wo, inside):
        p = self.p
        spread = p.transmission_dispersion_scale / p.transmission_dispersion_abbe_number
        shifts = (np.array([611.0, 549, 464]) ** -2 - 587.56**-2) / (486.13**-2 - 656.27**-2)
        indices = self.ior + (self.ior - 1) * spread * shifts
        bands = [self.boundary(wi, wo, inside, n) + np.zeros(3) for n in indices]
        tint = p.transmission_color if p.transmission_depth == 0 else 1
        tint = tint * np.where(inside, lerp(1, self.one_way(abs(wi)), p.coat_weight), 1)
        tint = np.where(wi[:, 2:] > 0, np.where(inside, 1, p.specular_color), tint)
        return tint * np.column_stack([band[:, i] for i, band in enumerate(bands)])

    def glass_lobes(self, wi, wo, inside):
        thin = self.p.geometry_thin_walled
        if self.glass == 0 or self.roughness == 0 or (not thin and abs(self.ior - 1) < 2e-3):
            return 0.0
        return self.sheet(wi, wo) if thin else self.solid(wi, wo, inside)

    def into_coat(self, w):
        if self.p.coat_roughness == 0:
            return 1 - fresnel(w[:, 2:], self.p.coat_ior)
        return entering(w, self.coat_alpha, self.p.coat_ior)

    def past_fuzz(self, w):
        return 1 - self.p.fuzz_weight * fuzz_albedo(self.p, w)

    def past_layers(self, w):
        return self.past_fuzz(w) * lerp(1, self.into_coat(w), self.p.coat_weight)

    def one_way(self, w):
        return self.p.coat_color ** (
            0.5 / np.maximum(refracted_cosine(w[:, 2:], self.p.coat_ior), 1e-3)
        )

    def darkening(self, wo):
        p, f0 = self.p, fresnel(1, self.eta)
        body = lerp(lerp(self.f0, p.subsurface_color, p.subsurface_weight), 1, f0)
        albedo = (
            p.base_metalness * np.minimum(p.specular_weight * self.f0, 1)
            + self.glass
            + self.opaque * body
        )
        rough = 1 - (1 - fits.mean_fresnel(p.coat_ior)) / p.coat_ior**2
        roughness = lerp(lerp(1, self.roughness, f0), self.roughness, p.base_metalness)
        k = lerp(fresnel(wo[:, 2:], p.coat_ior), rough, roughness)
        return lerp(1, (1 - k) / (1 - albedo * k), p.coat_weight * p.coat_darkening)

    def coat(self, wi, wo):
        c = dot(unit(wi + wo), wo)[:, None]
        f = self.p.coat_weight * fresnel(c, self.p.coat_ior) * highlight(wi, wo, self.coat_alpha)
        return f * (self.p.coat_roughness > 0)


@model("openpbr")
def openpbr(p, wi, wo):
    s, behind = Surface(p), wo[:, 2:] < 0
    wi, wo = (np.where(behind, w * [1, 1, -1], w) for w in (wi, wo))
    inside, reflects = behind & (s.glass > 0 and not p.geometry_thin_walled), wi[:, 2:] > 0
    light = np.column_stack([wi[:, :2], abs(wi[:, 2])])
    c = dot(unit(light + wo), wo)[:, None]

    facets = s.opaque * p.specular_color * s.dielectric_fresnel(c)
    facets = facets + p.base_metalness * s.metal_fresnel(c)
    base = facets * highlight(light, wo, s.alpha) + p.base_metalness * s.metal_later(light, wo)
    base = reflects * base + s.opaque * s.body(wi, wo) * (
        s.entering(light) * s.entering(wo) / s.mean_entering
    )
    coated = s.into_coat(wo) * s.one_way(wo) * np.where(reflects, s.one_way(light), 1)
    under = s.past_fuzz(wo) * lerp(1, coated, p.coat_weight) * s.darkening(wo)
    fuzz = (1 - s.past_fuzz(wo)) * p.fuzz_color * fuzz_density(p, light, wo) / light[:, 2:]
    layers = reflects * (fuzz + s.past_fuzz(wo) * s.coat(light, wo)) * (1 - inside * s.glass)
    glass = s.glass * np.where(inside, 1, under) * s.glass_lobes(wi, wo, inside)
    return p.geometry_opacity * (layers + under * base + glass)


def symbols(p, wi, wo):
    """What the model's formulas leave to their notes, for a material with no coat."""
    s, c = Surface(p), dot(unit(wi + wo), wo)[:, None]
    return {
        "D": ggx(unit(wi + wo), s.alpha),
        "G": g1(wi, s.alpha) * g1(wo, s.alpha),
        "F": s.dielectric_fresnel(c),
        "F_m": s.metal_fresnel(c),
        "f_k": s.metal_later(wi, wo),
        "f_t": s.glass_lobes(wi, wo, np.zeros((len(wi), 1), bool)),
        "f_e": s.body(wi, wo),
        "E_f": fuzz_albedo(p, wo),
        "P": fuzz_density(p, wi, wo),
        "T": lambda w: s.entering(np.hstack(w)),
        r"\bar{T}": s.mean_entering,
    }
