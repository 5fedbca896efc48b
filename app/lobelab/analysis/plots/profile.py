"""The radial profile of a BSSRDF: the renderer's own walk, beside two diffusion approximations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from lobelab.analysis.plots.data import NotApplicableError, Series, Subject
from lobelab.analysis.plots.settings import CHANNELS, Settings
from lobelab.catalog.link import link
from lobelab.gpu.batch import run_rows
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import material_uniforms, program
from lobelab.material import Material
from lobelab.values import Floats

WALKS = 1 << 16  # for each channel
RINGS = 40

_WALKS_IN_A_DRAW = 1 << 13  # keeps each draw call short
_HALF_SLAB = (1e6, 1024.0, 1e6)  # in mean free paths; float32 still resolves 1e-4 of one at its top
_PLOTTED_SHARE = 0.997  # of the light that comes back
_FURTHEST = 30  # reduced mean free paths; walks that leave beyond may be cut short
_BLACK = 1e-3  # below this albedo of one scattering, too few walks come back to draw a curve
_CHANNEL_COLORS = {"red": "#e0532f", "green": "#2bb56a", "blue": "#3f7fe0"}


@dataclass(frozen=True)
class Channel:
    """A medium, as one colour channel sees it."""

    extinction: float
    albedo: float  # of one scattering
    anisotropy: float
    ior: float

    def exits(self) -> tuple[Floats, Floats]:
        """How far from the beam each walk leaves, and its share of the power that enters."""
        distances, shares = _walks(self.albedo, self.anisotropy, self.ior)
        return distances / self.extinction, shares

    def reach(self) -> float:
        """The distance within which nearly all of the light leaves."""
        distances, shares = self.exits()
        within = np.cumsum(shares)
        furthest = _FURTHEST / (self.extinction * (1 - self.albedo * self.anisotropy))
        return min(float(distances[np.searchsorted(within, _PLOTTED_SHARE * within[-1])]), furthest)


def profile(material: Material, settings: Settings) -> list[Series]:
    """Means over rings, which crowd towards the beam, at the middle of each."""
    pairs = zip(CHANNELS[settings.channel], channels_of(material), strict=True)
    lit = [(weight, channel) for weight, channel in pairs if weight and channel.exits()[1].any()]
    if not lit:
        raise NotApplicableError(f"has a medium that returns no {settings.channel}")
    edges = max(channel.reach() for _, channel in lit) * np.linspace(0, 1, RINGS + 1) ** 2
    at = (edges[1:] + edges[:-1]) / 2
    walk, dipole, burley = np.sum(
        [weight * _curves(channel, edges, at) for weight, channel in lit], 0
    )
    return [
        Series("random walk", "solid", (at,), walk),
        Series("dipole", "dashed", (at,), dipole),
        Series("Burley", "dotted", (at,), burley),
    ]


def by_channel(subject: Subject, settings: Settings) -> list[tuple[Subject, Settings]]:
    """A material as three, each in the colour of its channel."""
    return [
        (
            Subject(subject.material, f"{subject.label}, {name}", color),
            replace(settings, channel=name),
        )
        for name, color in _CHANNEL_COLORS.items()
    ]


def shows_each_channel(subjects: Sequence[Subject], settings: Settings) -> bool:
    """One material's profile does, unless a channel is chosen."""
    alone = len(subjects) == 1 and has_medium(subjects[0].material)
    return settings.kind == "profile" and settings.channel == "luminance" and alone


def has_medium(material: Material) -> bool:
    """Its own, or that of a material inside it."""
    return "medium" in link(material.variant).offers


def media_in(material: Material) -> int:
    if "medium" in link(material.variant).provides:
        return 1
    return sum(
        media_in(material.children[name]) for name in material.variant.taken_from("interior")
    )


@lru_cache(maxsize=8)
def channels_of(material: Material) -> list[Channel]:
    if not has_medium(material):
        raise NotApplicableError(
            "has no medium to walk through; try skin, or openpbr with a subsurface_weight"
        )
    with current_device() as device:
        shader = program(device, "plot_medium", material.shading)
        uniforms = material_uniforms(device, material.shading)
        rows = run_rows(device, shader, uniforms, [np.zeros((1, 3), np.float32)], [4, 4])
    (*extinction, anisotropy), (*albedo, ior) = (row[0].tolist() for row in rows)
    physical = min(extinction) > 0 and 0 <= min(albedo) <= max(albedo) <= 1
    if not (physical and abs(anisotropy) < 1 and ior > 0 and np.isfinite(rows).all()):
        raise NotApplicableError(
            "has a medium that cannot be walked: it needs an extinction and an index above 0, an "
            "albedo from 0 to 1 and an anisotropy between -1 and 1"
        )
    return [Channel(*each, anisotropy, ior) for each in zip(extinction, albedo, strict=True)]


def _curves(channel: Channel, edges: Floats, at: Floats) -> Floats:
    """The walk, the dipole and normalised diffusion, (3, RINGS)."""
    distances, shares = channel.exits()
    walk = np.histogram(distances, edges, weights=shares)[0] / (np.pi * np.diff(edges**2))
    uniforms = vars(channel) | {"reflectance": float(shares.sum())}
    with current_device() as device:
        rows = np.repeat(at[:, None], 3, 1).astype(np.float32)
        (fits,) = run_rows(device, program(device, "plot_diffusion"), uniforms, [rows], [2])
    return np.vstack([walk, fits.T])


@lru_cache(maxsize=32)  # the mean free path only scales them, so dragging it costs nothing
def _walks(albedo: float, anisotropy: float, ior: float) -> tuple[Floats, Floats]:
    """Nearest first. One that was cut short counts as infinitely far."""
    numbers = np.arange(WALKS, dtype=np.float32)
    rows = np.column_stack([numbers, (numbers + 0.5) / WALKS, 0 * numbers])
    uniforms = {"albedo": albedo, "anisotropy": anisotropy, "ior": ior, "half_size": _HALF_SLAB}
    with current_device() as device:
        shader = program(device, "plot_profile")
        draws = np.split(rows, WALKS // _WALKS_IN_A_DRAW)
        found = np.vstack([run_rows(device, shader, uniforms, [part], [2])[0] for part in draws])
    distances = np.where(found[:, 0] < 0, np.inf, found[:, 0]).astype(float)
    order = np.argsort(distances)
    return distances[order], found[order, 1].astype(float) * (albedo > _BLACK) / WALKS
