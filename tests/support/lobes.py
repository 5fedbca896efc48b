"""Reaches the parts of a model's contract that Material does not offer."""

import numpy as np

import lobelab
from lobelab.catalog.link import link
from lobelab.compiler.printers.glsl import GlslPrinter
from tests.support.kernels import run_glsl


def model_code(material, *functions):
    """Some functions of a model without children, and `current()`, which returns its values."""
    unit = link(material.variant).unit.reachable_from(functions)
    fields = material.shading.fields.items()
    assignments = "".join(
        f"p.{name} = {f'vec{len(value)}{value}' if isinstance(value, tuple) else value};"
        for name, value in fields
    )
    current = f"Params current() {{ Params p; {assignments} return p; }}"
    return f"{GlslPrinter().code(unit)}\n{current}"


def dirac_lobes(material, wo, most=16):
    """wi and weight as (views, lobes, 3), and eta as (views, lobes), from the exported snippet."""
    if "medium" in link(material.variant).provides:  # which has the same surface, and no snippet
        material = material.replace(transport="brdf")
    code = f"""{lobelab.export(material)}
    vec3 probe(vec3 wo, vec3 which) {{
        brdf_Dirac lobe = brdf_dirac(brdf_params(), wo, int(which.x));
        if (which.y == 2.0) {{ return vec3(lobe.eta, brdf_dirac_count(brdf_params()), 0.0); }}
        return which.y == 0.0 ? lobe.wi : lobe.weight;
    }}"""
    view, lobe, part = np.indices((len(wo), most, 3)).reshape(3, -1)
    which = np.column_stack([lobe, part, part])
    found = run_glsl(code, "probe(a, b)", wo[view], which).reshape(len(wo), most, 3, 3)
    found = found[:, : int(found[0, 0, 2, 1])]
    return found[:, :, 0], found[:, :, 1], found[:, :, 2, 0]
