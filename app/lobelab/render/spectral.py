"""A material as a spectral render takes it. See docs/spectral.md."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from lobelab.catalog.illuminants import rgb_weights_under
from lobelab.catalog.measured import Measurement
from lobelab.catalog.parameters import Parameter
from lobelab.catalog.source import Table
from lobelab.catalog.variant import Variant
from lobelab.errors import RepairWarning
from lobelab.formats.spectrum import Spectrum
from lobelab.gpu.device import Device
from lobelab.gpu.programs import Shading
from lobelab.gpu.target import texture_from
from lobelab.material import Material
from lobelab.render.channels import treats_channels_alike
from lobelab.render.scene import Shot
from lobelab.render.wavelengths import WavelengthSets, colors_of_primaries
from lobelab.spectra import Doubles

_MOST_TEXTURES = 48  # three for each picture in the viewer


@dataclass(frozen=True)
class SpectralMaterial:
    shading: Shading
    code: str  # defines `spectral_params`, which gives the parameters at the sample's wavelengths
    spectra: tuple[Spectrum, ...]  # those that the code reads
    is_single: bool  # a path can carry only one wavelength, as when that decides its direction

    def uniforms(self, device: Device, sets: WavelengthSets) -> dict[str, Any]:
        """What passes/spectral.glsl and the code need."""

        def texture(key: Any, texels: Any) -> Any:
            return device.cached(
                (sets, key), lambda: texture_from(device, texels()), "wavelengths", _MOST_TEXTURES
            )

        uniforms = {
            "wavelength_draws": texture("draws", sets.draws),
            "wavelength_sets": texture("sets", sets.texels),
        }
        if self.spectra:
            sampled = partial(sets.values_of, self.spectra)
            uniforms["parameter_spectra"] = texture(self.spectra, sampled)
        return uniforms


def spectral_material(
    material: Material, variant: Variant | None = None, mapped: frozenset[str] = frozenset()
) -> SpectralMaterial:
    """`variant` is the material's own, perhaps with its parts marked. A map overrides a spectrum."""
    marked = _marked(material, variant or material.variant)
    tables, statements, spectra = dict(material.shading.tables), [], []
    is_single = "dispersive" in material.traits
    for scope, part in _spectral_parts(material, marked):
        if isinstance(part.source, Measurement) and part.source.bands:
            tables[f"{scope.replace('.', '_')}bands"] = _bands(part.source)
        own = part.spectra
        for parameter in part.parameters:
            name = scope + parameter.name
            if parameter.name in own and name not in mapped:
                spectra.append(own[parameter.name])
                statements.append(_looked_up(name, parameter, len(spectra) - 1))
                is_single |= parameter.kind == "float"
            elif parameter.kind in ("color", "rgb"):
                statements.append(_uplifted(name))
    shading = replace(material.shading, variant=marked, tables=tables)
    return SpectralMaterial(shading, _code(statements), tuple(spectra), is_single)


def color_transform(shot: Shot) -> Doubles | None:
    """The matrix from what a film holds to Rec. 709. None stands for the identity.

    A film holds what D65 would give, for an RGB colour seen once. So the illuminant is applied last,
    and the background and a live picture's RGB layers need know nothing of it.
    """
    if shot.illuminant is None or shot.shows_term:
        return None
    if shot.spectral:
        return colors_of_primaries(shot.illuminant)
    return np.diag(np.maximum(rgb_weights_under(shot.illuminant).sum(0), 0))


def unused_spectra(material: Material) -> str:
    """Why a spectral render leaves out some of its spectra, to follow its name; or "" if it uses all."""
    marked = _marked(material, material.variant)
    used = {scope for scope, _ in _spectral_parts(material, marked)}
    lost = [name for name in material.spectra if name[: name.rfind(".") + 1] not in used]
    return (
        "mixes its channels or has colours of its own, so it is computed in RGB, "
        f"without the spectrum of {' or '.join(lost)}"
    ) * bool(lost)


def warn_of_unused_spectra(material: Material) -> None:
    if problem := unused_spectra(material):
        warnings.warn(f"{material} {problem}", RepairWarning, stacklevel=2)


def _marked(material: Material, variant: Variant) -> Variant:
    """Each part says whether it works at the wavelengths, or in RGB with its results uplifted."""
    if _is_spectral(material):
        return _with_marked_children(material, variant)
    return replace(variant, channels="uplifted")


def _with_marked_children(material: Material, variant: Variant) -> Variant:
    inside = material.children
    children = tuple((name, _marked(inside[name], child)) for name, child in variant.children)
    return replace(variant, children=children, channels="wavelengths")


def _is_spectral(material: Material) -> bool:
    source, variant = material.source, material.variant
    if isinstance(source, Measurement):
        return source.bands is not None
    declares_rgb = any(t.name == "rgb" for file in variant.sources for t in file.declaration.traits)
    if (declares_rgb and "rgb" in material.traits) or material.images:
        return False
    return source.in_library or keeps_channels_apart(material)


def keeps_channels_apart(material: Material) -> bool:
    """By trial, whatever it declares."""
    variant = _with_marked_children(material, material.variant)
    colors = (
        scope + parameter.name
        for scope, part in _spectral_parts(material, variant)
        for parameter in part.parameters
        if parameter.kind in ("color", "rgb")
    )
    return treats_channels_alike(material, variant, _code([*map(_uplifted, colors)]))


def _spectral_parts(
    material: Material, variant: Variant, scope: str = ""
) -> Iterator[tuple[str, Material]]:
    """Those that work at the wavelengths, each with the start of its parameters' full names."""
    if variant.channels == "wavelengths":
        yield scope, material
        for name, child in variant.children:
            yield from _spectral_parts(material.children[name], child, f"{scope}{name}.")


def _uplifted(name: str) -> str:
    return f"p.{name} = brdf_lobelab_parameter(p.{name});"


def _looked_up(name: str, parameter: Parameter, column: int) -> str:
    return f"p.{name} = parameter_spectrum({column}.5).{'xyz'[: parameter.width]};"


def _code(statements: list[str]) -> str:
    return (
        "\nuniform sampler2D parameter_spectra;"
        "\nvec3 parameter_spectrum(float column) {"
        " vec2 place = vec2(column / float(textureSize(parameter_spectra, 0).x), brdf_lobelab_row);"
        " return textureLod(parameter_spectra, place, 0.0).xyz; }"
        f"\nbrdf_Params spectral_params(brdf_Params p) {{ {' '.join(statements)} return p; }}"
    )


@lru_cache(maxsize=4)
def _bands(source: Measurement) -> Table:
    assert source.bands
    return Table(source.bands())
