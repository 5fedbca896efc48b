"""Mitsuba 3's BSDFs in our conventions."""

import numpy as np


def mitsuba():
    import mitsuba as mi

    mi.set_variant("scalar_rgb")
    return mi


def rgb(value):
    return {"type": "rgb", "value": np.broadcast_to(value, 3).tolist()}


def interaction(wo):
    """Mitsuba's si.wi is our wo."""
    mi = mitsuba()
    si = mi.SurfaceInteraction3f()
    si.wi = mi.Vector3f(*map(float, wo))
    si.sh_frame = mi.Frame3f(mi.Vector3f(0, 0, 1))
    si.uv = mi.Point2f(0.5, 0.5)
    return si


def mitsuba_eval(description, wi, wo):
    """Its eval includes the cosine, which is divided out here."""
    mi = mitsuba()
    bsdf, context = mi.load_dict(description), mi.BSDFContext()
    values = [
        bsdf.eval(context, interaction(o), mi.Vector3f(*map(float, i)))
        for i, o in zip(wi, wo, strict=True)
    ]
    return np.array(values) / np.abs(wi[:, 2:])


def mitsuba_sample(description, wo, choice):
    """wi, weight and pdf for each wo. `choice` in [0, 1) picks the lobe; the first reflects."""
    mi = mitsuba()
    bsdf, context = mi.load_dict(description), mi.BSDFContext()
    drawn = [bsdf.sample(context, interaction(o), choice, mi.Point2f(0.5, 0.5)) for o in wo]
    columns = zip(*((s.wo, weight, s.pdf) for s, weight in drawn), strict=True)
    return tuple(np.array(column) for column in columns)
