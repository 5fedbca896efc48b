import numpy as np

from tests.reference.registry import TERMS, dot, model, unit


@model("microfacet")
def microfacet(p, wi, wo):
    h = unit(wi + wo)
    fresnel = TERMS[f"fresnel/{p.fresnel}"]
    facets = TERMS[f"ndf/{p.ndf}"](p, h) * TERMS[f"masking/{p.masking}"](p, wi, wo, h)
    lobe = fresnel(p, dot(wi, h)) * (facets / (4 * wi[:, 2] * wo[:, 2]))[:, None]

    def transmitted(c):
        return (1 - fresnel(p, c)) * np.clip(1 - (1 - p.ior**2) / c[:, None] ** 2, 0, 1)

    return lobe + p.albedo / np.pi * transmitted(wi[:, 2]) * transmitted(wo[:, 2])
