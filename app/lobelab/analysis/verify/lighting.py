"""The library's own image-based lighting, which an export's is compared with."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lobelab.analysis.geometry import direction
from lobelab.analysis.verify.runners import FRAME
from lobelab.catalog.link import link
from lobelab.compiler.definitions import parse
from lobelab.compiler.unit import Unit
from lobelab.export.ibl import LOOKUP, TRIAL_SKY, trial_lookup, with_ibl
from lobelab.export.snippet import Snippet
from lobelab.export.targets import TARGETS
from lobelab.gpu import batch
from lobelab.material import Material
from lobelab.values import Floats

_WIDEST = 80  # degrees from the normal, in the furnace
_DARKEST = 0.02  # a smaller albedo is compared as if it were this


def lookup_text(target: str, prefix: str) -> str:
    """What a user would define, in the target's language."""
    code = TARGETS[target].code(Snippet(parse(trial_lookup(prefix)), (), ()), prefix)
    return "#include <metal_stdlib>\nusing namespace metal;\n" * (target == "metal") + code


def library_lighting(
    material: Material, call: str = "ibl_shade(p, n, t, v)", sky: str = TRIAL_SKY
) -> Callable[[Floats, Floats], Floats]:
    """Like `Material.eval`, but wi is ignored. The normal and the tangent are those of `FRAME`."""
    lookup = f"bsdf_{LOOKUP}"
    unit = with_ibl(link(material.variant).unit, material.has_dirac, lamps=False)
    unit = parse(trial_lookup("bsdf", sky)) + Unit(d for d in unit if d.name != lookup)
    t, b, n = (f"vec3{tuple(axis.tolist())}" for axis in FRAME)
    unit = unit.renamed({"bsdf_eval": "bsdf_unlit_eval"}) + parse(
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {"
        f"vec3 n = {n}; vec3 t = {t}; vec3 v = mat3(t, {b}, n) * wo; return bsdf_{call}; }}"
    )
    shading = replace(material.shading, code=unit)
    return lambda _, wo: batch.evaluate(shading, "eval", wo, wo)


def furnace_note(material: Material) -> str:
    """How well the fixed directions suit this material."""
    count = 24
    wo = direction(np.linspace(0, _WIDEST, count), 137.5 * np.arange(count))
    albedo = material.albedo(wo)
    lit = library_lighting(material, sky="vec3(1.0)")(wo, wo)
    errors = np.abs(lit - albedo).max(1) / np.maximum(albedo.max(1), _DARKEST)
    return (
        f"under a white sky the sum differs from the albedo by {errors.mean():.1%} on average "
        f"and {errors.max():.1%} at most, out to {_WIDEST} degrees"
    )
