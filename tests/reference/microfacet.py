import re
from functools import cache

import numpy as np
from scipy import special

from lobelab.paths import SHADERS
from tests.reference.registry import TERMS, dot, model, unit
from tests.reference.terms import alpha, isotropic_alpha
from tools import multiscatter


def single_bounce(p, wi, wo):
    h = unit(wi + wo)
    facets = TERMS[f"ndf/{p.ndf}"](p, h) * TERMS[f"masking/{p.masking}"](p, wi, wo, h)
    fresnel = TERMS[f"fresnel/{p.fresnel}"](p, dot(wi, h))
    return fresnel * (facets / (4 * wi[:, 2] * wo[:, 2]))[:, None]


def kulla_conty(p, ei, eo, mean_e, nodes=4):
    """The added lobe, from the albedos of one bounce off white facets and their mean."""
    x, weight = special.roots_jacobi(nodes, 0, 1)
    mean_f = weight / 2 @ TERMS[f"fresnel/{p.fresnel}"](p, (x + 1) / 2)
    colour = mean_f**2 * mean_e / (1 - mean_f * (1 - mean_e))
    return colour * ((1 - ei) * (1 - eo) / (np.pi * (1 - mean_e)))[:, None]


@cache
def shipped_fits(ndf, masking):
    """The two networks in the generated table, as functions of (n, inputs) arrays."""
    text = (SHADERS / "tables" / "energy_loss.glsl").read_text()
    return networks_in(text.split(f"Fitted to {ndf} with {masking};")[1])


def networks_in(text):
    bodies = re.findall(r"\{(.*?)\}", text, re.DOTALL)

    def run(body, inputs):
        names = {f"a{i}": part for i, part in enumerate(inputs.T.reshape(-1, 4, len(inputs)))}
        names |= {
            "vec4": lambda *v: np.reshape(v, (4, 1)),
            "mat4": lambda *v: np.reshape(v, (4, 4)).T,
            "dot": lambda a, b: (a * b).sum(0),
            "squashed": lambda x: x / np.hypot(1, x),
            "exp": np.exp,
        }
        code = " ".join(body.split()).replace("vec4 ", "").replace("*", "@")
        exec(code.replace("return", "result ="), names)
        return names["result"]

    return [lambda inputs, body=body: run(body, inputs) for body in bodies[:2]]


def fitted_albedos(p, *directions):
    """E in each direction, then its mean. The fit is data here; test_multiscatter.py checks it."""
    ndf = p.ndf if p.ndf in multiscatter.DISTRIBUTIONS else "beckmann"
    masking = p.masking if p.masking in multiscatter.MASKING_TERMS else "smith_separable"
    by_direction, overall = shipped_fits(ndf, masking)
    order = [0, 1] if p.roughness[0] >= p.roughness[1] else [1, 0]
    widths = alpha(p)[None, order]
    if p.ndf in ("blinn_phong", "gaussian"):
        widths[:] = isotropic_alpha(p)
    for w in directions:
        w = np.column_stack([w[:, order], np.maximum(w[:, 2], multiscatter.LOWEST * widths.max())])
        each = np.repeat(widths, len(w), axis=0)
        inputs = multiscatter.loss_inputs(w, each)
        yield 1 - multiscatter.envelope(ndf, w, each) * by_direction(inputs)
    yield 1 - widths.max() ** 2 * overall(multiscatter.mean_inputs(widths))[0]


@model("microfacet")
def microfacet(p, wi, wo):
    """The walk has no formula: microsurface.py is its reference."""
    lobe = single_bounce(p, wi, wo)
    if p.multiscatter == "compensated":
        lobe += kulla_conty(p, *fitted_albedos(p, wi, wo))

    def transmitted(c):
        fresnel = TERMS[f"fresnel/{p.fresnel}"](p, c)
        return (1 - fresnel) * np.clip(1 - (1 - p.ior**2) / c[:, None] ** 2, 0, 1)

    return lobe + p.albedo / np.pi * transmitted(wi[:, 2]) * transmitted(wo[:, 2])
