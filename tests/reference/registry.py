from types import SimpleNamespace

import numpy as np

MODELS = {}
TERMS = {}
WITHIN = {}


def model(name, within=lambda material: material):
    """Registers f(p, wi, wo) -> (n, 3), or (n,) for grey. p holds the values as attributes.

    Where only some cases have a formula, `within` gives the nearest of those to any material.
    """
    WITHIN.setdefault(name, within)
    return lambda function: MODELS.setdefault(name, function)


def term(name):
    """Registers "ndf/x" as f(p, h), "lambda/x" as f(p, w), "masking/x" as f(p, wi, wo, h), or
    "fresnel/x" as f(p, c)."""
    return lambda function: TERMS.setdefault(name, function)


def values_of(material):
    """The values as attributes: colours and pairs as full arrays, rounded as the GPU gets them."""
    values = material.params
    for parameter in material.parameters:
        if parameter.width:
            full = np.float32(parameter.widened(values[parameter.name])).astype(float)
            values[parameter.name] = full if parameter.width > 1 else full[0]
    return SimpleNamespace(**values)


def evaluate(material, wi, wo):
    """At exactly the given vectors: normalising float32 ones again would move them by 1e-7, which
    at roughness 0.01 and 89 degrees is a twentieth of the lobe's width."""
    name = material.model
    assert name in MODELS, f'add a formula under @model("{name}") to tests/reference'
    wi, wo = (np.asarray(w, float) for w in np.broadcast_arrays(*np.atleast_2d(wi, wo)))
    with np.errstate(all="ignore"):
        value = rgb(MODELS[material.model](values_of(material), wi, wo))
    if "transmits" in material.traits:
        return value
    return np.where((np.minimum(wi[:, 2], wo[:, 2]) > 0)[:, None], value, 0)


def rgb(value):
    return value if value.ndim == 2 else np.repeat(value[:, None], 3, axis=1)


def unit(v):
    v = np.asarray(v, float)
    return v / np.linalg.norm(v, axis=-1, keepdims=True)


def dot(a, b):
    return (a * b).sum(-1)


def theta(w):
    return np.arctan2(np.hypot(w[:, 0], w[:, 1]), w[:, 2])


def phi(w):
    return np.arctan2(w[:, 1], w[:, 0])
