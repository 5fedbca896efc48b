"""What the checks ask of a material beyond its public methods."""

from dataclasses import replace

import numpy as np

from lobelab.catalog.link import link
from lobelab.gpu import batch
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import Shading, material_uniforms, program
from lobelab.material import Material
from lobelab.values import Floats


def strictly(material: Material) -> Shading:
    return replace(material.shading, strict=True)


def transmits(material: Material) -> bool:
    return "transmits" in material.traits


def is_fibre(material: Material) -> bool:
    return "fibre" in material.traits


def has_sampler(material: Material) -> bool:
    return "pdf" in link(material.variant).provides


def dirac_sums(material: Material, wo: Floats) -> tuple[Floats, Floats, Floats]:
    """For each direction: the delta lobes' total radiance and power, and their smallest weight."""
    if not material.has_dirac:
        return np.zeros_like(wo), np.zeros_like(wo), np.zeros_like(wo[:, :1])
    shading = strictly(material)
    with current_device() as device:
        shader = program(device, "dirac_sum", shading)
        uniforms = material_uniforms(device, shading)
        radiance, power = batch.run_rows(device, shader, uniforms, [wo], [4, 3])
    return radiance[:, :3], power, radiance[:, 3:]


def finite_part(values: Floats) -> Floats:
    """Replaces NaN and infinity by 0. `finite` reports them, so other checks need not fail."""
    return np.where(np.isfinite(values), values, 0)
