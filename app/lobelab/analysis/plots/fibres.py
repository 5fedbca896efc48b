"""The plots around and along a fibre: each lobe's light, integrated over the other angle.

The viewer is fixed at the azimuth 0. Angles are in degrees, and integrals over radians. The
quadrature follows a lobe's own profile, so it is exact for the usual product of one function of
each angle, however sharp.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab.analysis.plots import peaks, probes
from lobelab.analysis.plots.data import LINES, NotApplicableError, Series
from lobelab.analysis.plots.settings import Settings
from lobelab.gpu.batch import run_rows
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import material_uniforms, program
from lobelab.material import FIBRE_LOBES, Material
from lobelab.render.scene import PALETTE
from lobelab.values import Floats

_NODES = 32  # of the quadrature over the other angle
_OFFSETS = 256  # in the far field; a multiple of the nodes
_SEARCH_STEPS = (4, 0.5, 0.06, 0.008)  # the first still meets a lobe of roughness 0.01
_COLORS = (PALETTE[7], PALETTE[1], PALETTE[3], PALETTE[2])  # R is colourless
_POLE = 89.99
_AROUND = np.arange(-180, 180.1, 1.5)


def inclination(settings: Settings) -> float:
    """The viewer's, from the fibre's normal plane. Past 90 it is only the other side."""
    return min(settings.theta_d, _POLE)


def azimuthal(material: Material, settings: Settings) -> list[Series]:
    lobes = _lobes(material, settings)
    at = _AROUND if settings.far_field else _grid(180, 1.5, [lobe.peak[1] for lobe in lobes])
    return _series(lobes, at, lambda lobe: lobe.around(at).sum(0))


def longitudinal(material: Material, settings: Settings) -> list[Series]:
    lobes = _lobes(material, settings)
    at = _grid(_POLE, 1, [lobe.peak[0] for lobe in lobes])
    cone = Series("mirror", "mark", (np.array([0 - inclination(settings)]),), np.zeros(1))
    return [*_series(lobes, at, lambda lobe: lobe.along(at)), cone]


@dataclass(frozen=True)
class _Lobe:
    material: Material
    settings: Settings
    component: str

    def scattering(self, theta: ArrayLike, phi: ArrayLike, offset: ArrayLike = 0) -> Floats:
        """f |cos| in 1/sr. The offset counts in the far field; otherwise it is the material's."""
        theta, phi, offset = np.broadcast_arrays(theta, phi, offset)
        wi, wo = _direction(theta, phi), _direction(inclination(self.settings), 0)
        wi[..., 2] = np.copysign(np.maximum(np.abs(wi[..., 2]), 1e-6), wi[..., 2])  # f is 1 / 0
        if self.settings.far_field:
            rgb = self._at_offsets(wi.reshape(-1, 3), wo, offset.ravel()).reshape(wi.shape)
        else:
            rgb = self.material.eval(wi, wo, self.component)
        return probes.in_channel(rgb, self.settings) * np.abs(wi[..., 2])

    @cached_property
    def peak(self) -> tuple[float, float]:
        """Its inclination and azimuth, by searching ever finer grids."""
        theta = phi = 0.0
        for step, (rows, columns) in zip(_SEARCH_STEPS, [(22, 45), *[(8, 8)] * 3], strict=True):
            thetas = np.clip(theta + step * np.arange(-rows, rows + 1), -_POLE, _POLE)
            phis = phi + step * np.arange(-columns, columns + 1)
            found = np.nan_to_num(self.scattering(thetas[:, None], phis))
            row, column = np.unravel_index(found.argmax(), found.shape)
            theta, phi = float(thetas[row]), float(phis[column])
        return theta, (phi + 180) % 360 - 180

    @cached_property
    def offsets(self) -> Floats:
        """Evenly around the fibre, so that the grazing ones, which turn fastest, are close."""
        count = _OFFSETS if self.settings.far_field else _NODES
        return np.sin(np.pi * ((np.arange(count) + 0.5) / count - 0.5))

    @cached_property
    def weights(self) -> Floats:
        """The share of the fibre's width that each offset stands for, as a column."""
        widths = np.sqrt(1 - self.offsets**2) if self.settings.far_field else np.ones(_NODES)
        return np.asarray(widths / widths.sum())[:, None]

    def around(self, phi: Floats) -> Floats:
        """A row for each of the offsets. Their sum is the integral with cos(theta) over theta."""
        theta = _grid(_POLE, 1, [self.peak[0]])
        profile = self.scattering(theta[:, None], self.peak[1] + np.arange(0, 360, 30)).sum(1)
        mass = profile * np.cos(np.radians(theta)) * _widths(theta)
        nodes = np.resize(_quantiles(mass), len(self.offsets))
        values = self.scattering(theta[nodes, None], phi, self.offsets[:, None])
        return np.asarray(
            values * (self.weights * mass.sum() / np.maximum(profile[nodes, None], 1e-30))
        )

    def along(self, theta: Floats) -> Floats:
        """The integral over phi: the mean shape at typical azimuths and offsets, times the total."""
        phi = _AROUND if self.settings.far_field else _grid(180, 1.5, [self.peak[1]])
        mass = self.around(phi) * _widths(phi)
        rows, columns = np.unravel_index(_quantiles(mass.ravel()), mass.shape)
        curves = self.scattering(theta, phi[columns, None], self.offsets[rows, None])
        areas = curves @ (np.cos(np.radians(theta)) * _widths(theta))
        return np.asarray(mass.sum() * (curves / np.maximum(areas[:, None], 1e-30)).mean(0))

    def _at_offsets(self, wi: Floats, wo: Floats, offsets: Floats) -> Floats:
        shading = self.material.shading
        function = self.material.component_function(self.component)
        inputs = [wi.astype(np.float32), np.repeat(offsets[:, None], 3, 1).astype(np.float32)]
        with current_device() as device:
            shader = program(device, "plot_fibre", shading, component=function)
            uniforms = material_uniforms(device, shading) | {"viewer": tuple(wo)}
            return run_rows(device, shader, uniforms, inputs, [3])[0]


def _lobes(material: Material, settings: Settings) -> list[_Lobe]:
    """The component that is asked for; or else the parts that add up to the whole, or the whole."""
    if "fibre" not in material.traits:
        raise NotApplicableError("is a surface, not a fibre such as hair; try the polar plot")
    lobe = partial(_Lobe, material, settings)
    if settings.component != "all":
        return [lobe(settings.component)]
    grid = np.linspace(-80, 80, 9)[:, None], np.linspace(-170, 170, 18)
    whole = lobe("all").scattering(*grid)
    for names in (FIBRE_LOBES, ("diffuse", "specular")):
        parts = [lobe(name) for name in names if name in material.components]
        if parts and np.allclose(sum(part.scattering(*grid) for part in parts), whole, 1e-3):
            return parts
    return [lobe("all")]


def _series(lobes: list[_Lobe], at: Floats, curve: Callable[[_Lobe], Floats]) -> list[Series]:
    curves = {lobe.component: curve(lobe) for lobe in lobes}
    total = np.sum(list(curves.values()), axis=0)
    parts = [
        Series(name.upper() if name in FIBRE_LOBES else name, style, (at,), values, color)
        for (name, values), style, color in zip(curves.items(), LINES[1:], _COLORS, strict=False)
        if values.any() and len(curves) > 1
    ]
    return [Series("total" if parts else "", "solid", (at,), total), *parts]


def _direction(theta: ArrayLike, phi: ArrayLike) -> Floats:
    """The azimuth 0 is +z, and 90 is -y."""
    theta, phi = np.radians(theta), np.radians(phi)
    return np.stack([np.sin(theta), -np.cos(theta) * np.sin(phi), np.cos(theta) * np.cos(phi)], -1)


def _grid(end: float, step: float, centres: list[float]) -> Floats:
    """Closer around the centres, which may lie across the seam at 180."""
    near = [centre + turn for centre in centres for turn in (-360, 0, 360)]
    return peaks.spaced(-end, end, step, near, ratio=1.1)


def _widths(at: Floats) -> Floats:
    """The weights of the trapezoid rule."""
    return np.diff(np.radians([at[0], *(at[1:] + at[:-1]) / 2, at[-1]]))


def _quantiles(mass: Floats) -> NDArray[np.intp]:
    """The indices that split it evenly."""
    sums = np.cumsum(np.nan_to_num(mass).clip(0))
    return np.asarray(np.searchsorted(sums, sums[-1] * (np.arange(_NODES) + 0.5) / _NODES))
