"""What plots ask of the GPU."""

import numpy as np

from lobelab.analysis.geometry import direction
from lobelab.analysis.plots.settings import CHANNELS, Settings
from lobelab.gpu.batch import run_rows
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import material_uniforms, program
from lobelab.material import Material
from lobelab.values import Floats

FRESNEL_OUTPUTS = ("s", "p", "mean", "Schlick", "Brewster", "critical")  # as the pass numbers them

_MOST_LOBES = 256
_NOISY_ROWS = 1 << 16  # evaluations to spend on averaging a stochastic model
_MOST_REPEATS = 64


def in_channel(rgb: Floats, settings: Settings) -> Floats:
    """One number from three. A fault in a channel that is not asked for stays out of it."""
    weights = CHANNELS[settings.channel]
    if 1 in weights:
        return rgb[..., weights.index(1)].astype(float)
    with np.errstate(invalid="ignore"):
        return np.asarray(rgb @ np.array(weights))


def weighted(rgb: Floats, moving: Floats, settings: Settings) -> Floats:
    """The plotted quantity, from the BSDF and the direction whose cosine counts."""
    values = in_channel(rgb, settings)
    with np.errstate(invalid="ignore"):
        return values * np.abs(moving[..., 2]) if settings.cosine else values


def of_pairs(material: Material, settings: Settings, wi: Floats, wo: Floats) -> Floats:
    """The plotted quantity where both directions move."""
    return weighted(_bsdf(material, wi, wo, settings.component), wi, settings)


def towards(material: Material, settings: Settings, moving: Floats) -> Floats:
    """The plotted quantity where one direction is fixed."""
    fixed = direction(settings.theta, settings.phi)
    wi, wo = (fixed, moving) if settings.fixed == "light" else (moving, fixed)
    return weighted(_bsdf(material, wi, wo, settings.component), moving, settings)


def dirac_lobes(material: Material, settings: Settings) -> tuple[Floats, Floats]:
    """The direction of each sharp lobe that carries light, and its integral of f cos."""
    if not material.has_dirac or settings.component == "diffuse":
        return np.empty((0, 3)), np.empty(0)
    fixed = np.tile(direction(settings.theta, settings.phi), (_MOST_LOBES, 1))
    lobes, weights = dirac(material, fixed, np.arange(_MOST_LOBES, dtype=float))
    shares = in_channel(weights[:, :3], settings)
    if settings.fixed == "light":  # followed from the light, radiance becomes power
        shares = shares * lobes[:, 3] ** 2
    return lobes[shares > 0, :3], shares[shares > 0]


def dirac(material: Material, wo: Floats, numbers: Floats) -> list[Floats]:
    """For each row, (wi, eta) and (weight, 0) of one lobe; no weight where there is no such lobe."""
    inputs = [wo.astype(np.float32), np.repeat(numbers[:, None], 3, 1).astype(np.float32)]
    with current_device() as device:
        shader = program(device, "plot_dirac", material.shading)
        return run_rows(device, shader, material_uniforms(device, material.shading), inputs, [4, 4])


def fresnel(ior: Floats, k: Floats, theta: Floats) -> dict[str, Floats]:
    """Each of FRESNEL_OUTPUTS at each angle, (n, 3). Its angles are in radians."""
    rows = np.zeros((len(FRESNEL_OUTPUTS), len(theta), 3), np.float32)
    rows[..., 0], rows[..., 1] = np.cos(np.radians(theta)), np.arange(len(rows))[:, None]
    uniforms = {"ior": tuple(ior), "k": tuple(k)}
    with current_device() as device:
        shader = program(device, "plot_fresnel")
        (found,) = run_rows(device, shader, uniforms, [rows.reshape(-1, 3)], [3])
    return dict(zip(FRESNEL_OUTPUTS, found.reshape(rows.shape), strict=True))


def _bsdf(material: Material, wi: Floats, wo: Floats, component: str) -> Floats:
    if "stochastic" not in material.traits:
        return material.eval(wi, wo, component)
    # The noise is seeded by the directions' bits, which a change of length in the last place alters.
    wi, wo = np.broadcast_arrays(wi, wo)
    repeats = min(max(_NOISY_ROWS // max(wi.size // 3, 1), 1), _MOST_REPEATS)
    lengths = 1 + (np.arange(repeats) - repeats // 2) * 2.0**-23
    lengths = lengths.reshape(-1, *(1,) * wi.ndim)
    return np.asarray(material.eval(wi * lengths, wo * lengths, component).mean(0))
