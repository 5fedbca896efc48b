"""MaterialX's surface shaders: their inputs with their defaults, and what those are in our models."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lobelab.formats.materials.mtlx.arithmetic import OPERATIONS, mix
from lobelab.formats.materials.mtlx.textures import SURFACE, mean_of
from lobelab.spectra import Doubles

Inputs = dict[str, Doubles]  # each at every probe

WHITE, BLACK = (1, 1, 1), (0, 0, 0)
NORMAL, TANGENT = (0, 0, 1), (1, 0, 0)


@dataclass
class Translation:
    """The values `normal` and `tangent` are vectors in the tangent frame."""

    model: str
    values: Inputs
    left_out: list[str] = field(default_factory=list)  # inputs that would have had an effect


@dataclass(frozen=True)
class Surface:
    defaults: dict[str, Any]
    translate: Callable[[Inputs], Translation]
    how: str
    film: tuple[str, float] = (
        "",
        1.0,
    )  # the input that is a film's thickness, and its unit in metres


OPEN_PBR: dict[str, Any] = {
    "base_weight": 1,
    "base_color": (0.8,) * 3,
    "base_diffuse_roughness": 0,
    "base_metalness": 0,
    "specular_weight": 1,
    "specular_color": WHITE,
    "specular_roughness": 0.3,
    "specular_ior": 1.5,
    "specular_roughness_anisotropy": 0,
    "transmission_weight": 0,
    "transmission_color": WHITE,
    "transmission_depth": 0,
    "transmission_scatter": BLACK,
    "transmission_scatter_anisotropy": 0,
    "transmission_dispersion_scale": 0,
    "transmission_dispersion_abbe_number": 20,
    "subsurface_weight": 0,
    "subsurface_color": (0.8,) * 3,
    "subsurface_radius": 1,
    "subsurface_radius_scale": (1, 0.5, 0.25),
    "subsurface_scatter_anisotropy": 0,
    "fuzz_weight": 0,
    "fuzz_color": WHITE,
    "fuzz_roughness": 0.5,
    "coat_weight": 0,
    "coat_color": WHITE,
    "coat_roughness": 0,
    "coat_roughness_anisotropy": 0,
    "coat_ior": 1.6,
    "coat_darkening": 1,
    "thin_film_weight": 0,
    "thin_film_thickness": 0.5,
    "thin_film_ior": 1.4,
    "emission_luminance": 0,
    "emission_color": WHITE,
    "geometry_opacity": 1,
    "geometry_thin_walled": False,
    "geometry_normal": NORMAL,
    "geometry_coat_normal": NORMAL,
    "geometry_tangent": TANGENT,
    "geometry_coat_tangent": TANGENT,
}

GLTF_PBR: dict[str, Any] = {
    "base_color": WHITE,
    "metallic": 1,
    "roughness": 1,
    "normal": NORMAL,
    "tangent": TANGENT,
    "occlusion": 1,
    "transmission": 0,
    "specular": 1,
    "specular_color": WHITE,
    "ior": 1.5,
    "alpha": 1,
    "alpha_mode": 0,
    "alpha_cutoff": 0.5,
    "iridescence": 0,
    "iridescence_ior": 1.3,
    "iridescence_thickness": 100,
    "sheen_color": BLACK,
    "sheen_roughness": 0,
    "clearcoat": 0,
    "clearcoat_roughness": 0,
    "clearcoat_normal": NORMAL,
    "emissive": BLACK,
    "emissive_strength": 1,
    "thickness": 0,
    "attenuation_distance": 0,  # it has none, which is infinity, as 0 is in the model
    "attenuation_color": WHITE,
    "anisotropy_strength": 0,
    "anisotropy_rotation": 0,
    "dispersion": 0,
}

# The inputs of Standard Surface that OpenPBR has under another name, with their defaults.
_RENAMED = {
    "base": ("base_weight", 1),
    "base_color": ("base_color", (0.8,) * 3),
    "diffuse_roughness": ("base_diffuse_roughness", 0),
    "metalness": ("base_metalness", 0),
    "specular": ("specular_weight", 1),
    "specular_color": ("specular_color", WHITE),
    "specular_roughness": ("specular_roughness", 0.2),
    "specular_IOR": ("specular_ior", 1.5),
    "specular_anisotropy": ("specular_roughness_anisotropy", 0),
    "transmission": ("transmission_weight", 0),
    "transmission_color": ("transmission_color", WHITE),
    "transmission_depth": ("transmission_depth", 0),
    "transmission_scatter": ("transmission_scatter", BLACK),
    "transmission_scatter_anisotropy": ("transmission_scatter_anisotropy", 0),
    "subsurface": ("subsurface_weight", 0),
    "subsurface_color": ("subsurface_color", WHITE),
    "subsurface_radius": ("subsurface_radius_scale", WHITE),
    "subsurface_scale": ("subsurface_radius", 1),
    "subsurface_anisotropy": ("subsurface_scatter_anisotropy", 0),
    "sheen": ("fuzz_weight", 0),
    "sheen_color": ("fuzz_color", WHITE),
    "sheen_roughness": ("fuzz_roughness", 0.3),
    "coat": ("coat_weight", 0),
    "coat_color": ("coat_color", WHITE),
    "coat_roughness": ("coat_roughness", 0.1),
    "coat_anisotropy": ("coat_roughness_anisotropy", 0),
    "coat_IOR": ("coat_ior", 1.5),
    "thin_film_IOR": ("thin_film_ior", 1.5),
    "emission": ("emission_luminance", 0),
    "emission_color": ("emission_color", WHITE),
    "thin_walled": ("geometry_thin_walled", False),
    "normal": ("normal", NORMAL),
}
STANDARD_SURFACE: dict[str, Any] = {
    **{name: default for name, (_, default) in _RENAMED.items()},
    **dict.fromkeys(("specular_rotation", "coat_rotation", "thin_film_thickness"), 0),
    **dict.fromkeys(("transmission_dispersion", "transmission_extra_roughness"), 0),
    **dict.fromkeys(("coat_affect_color", "coat_affect_roughness"), 0),
    **{"opacity": WHITE, "coat_normal": NORMAL, "tangent": TANGENT},
}
STANDARD_SURFACE_100 = {"base": 0.8, "base_color": WHITE}  # version 1.0.0 had these

USD_PREVIEW: dict[str, Any] = {
    "diffuseColor": (0.18,) * 3,
    "emissiveColor": BLACK,
    "useSpecularWorkflow": 0,
    "specularColor": BLACK,
    "metallic": 0,
    "roughness": 0.5,
    "clearcoat": 0,
    "clearcoatRoughness": 0.01,
    "opacity": 1,
    "opacityMode": 0,
    "opacityThreshold": 0,
    "ior": 1.5,
    "normal": NORMAL,
    "displacement": 0,
    "occlusion": 1,
}

_DISNEY = {
    "baseColor": ("base_color", (0.16,) * 3),
    "specularTint": ("specular_tint", 0),
    "sheenTint": ("sheen_tint", 0.5),
    "clearcoatGloss": ("clearcoat_gloss", 1),
    **{name: (name, 0.5) for name in ("roughness", "specular")},
    **{name: (name, 0) for name in ("metallic", "anisotropic", "sheen", "clearcoat", "subsurface")},
}
DISNEY: dict[str, Any] = {name: default for name, (_, default) in _DISNEY.items()}
DISNEY |= {"specTrans": 0, "ior": 1.5, "subsurfaceDistance": WHITE}

_F82_COSINE = 1 / 7
_SHEEN_TO_FUZZ = 0.4  # the exponent of the roughness, as in MaterialX's own translation


def _differs(a: Doubles, b: Any) -> bool:
    return not np.allclose(a, b, atol=1e-6)


def _used(**effects: Any) -> list[str]:
    return [name for name, effect in effects.items() if np.any(effect)]


def _peak(value: Doubles) -> float:
    return float((value if len(value) == 1 else value[SURFACE]).max())


def _within_one(values: Inputs, color: str, scale: str) -> None:
    """Rescales a weight and a colour, keeping their product, so that the colour is at most 1."""
    if (peak := _peak(values[color])) > 1:
        values[color], values[scale] = values[color] / peak, values[scale] * peak


def _open_pbr(inputs: Inputs) -> Translation:
    values = dict(inputs)
    normal = values["normal"] = values.pop("geometry_normal")
    tangent = values["tangent"] = values.pop("geometry_tangent")
    has_coat = values["coat_weight"].any()
    is_stretched = has_coat and values["coat_roughness_anisotropy"].any()
    left_out = _used(
        geometry_coat_normal=has_coat & _differs(values.pop("geometry_coat_normal"), normal),
        geometry_coat_tangent=is_stretched & _differs(values.pop("geometry_coat_tangent"), tangent),
    )
    _within_one(values, "subsurface_radius_scale", "subsurface_radius")
    return Translation("openpbr", values, left_out)


def _gltf(inputs: Inputs) -> Translation:
    values = dict(inputs)
    mode, alpha, cutoff = (values.pop(f"alpha{part}") for part in ("_mode", "", "_cutoff"))
    own_normal = _differs(values.pop("clearcoat_normal"), values["normal"])
    left_out = _used(
        alpha=(mode > 0) & (alpha < np.where(mode == 1, cutoff, 1)),
        occlusion=values.pop("occlusion") != 1,
        emissive=values.pop("emissive") * values.pop("emissive_strength"),
        clearcoat_normal=values["clearcoat"].any() & own_normal,
    )
    # An extension that is not used stays as the model has it.
    needed = ["base_color", "metallic", "roughness"]
    needed += ["iridescence_thickness"] * bool(values["iridescence"].any())
    values = {k: v for k, v in values.items() if k in needed or np.any(v != GLTF_PBR[k])}
    return Translation("gltf", values, left_out)


def _edge_tint(reflectivity: Doubles, edge: Doubles) -> Doubles:
    """OpenPBR's F82 tint for the metal that Gulbrandsen (2014, equations 12 and 2) gives."""
    r = reflectivity.clip(1e-4, 0.99)
    n = mix((1 + np.sqrt(r)) / (1 - np.sqrt(r)), (1 - r) / (1 + r), edge.clip(0, 1))
    index = n + 1j * np.sqrt(np.maximum(r * (n + 1) ** 2 - (n - 1) ** 2, 0) / (1 - r))
    cos, inside = _F82_COSINE, np.sqrt(index**2 - 1 + _F82_COSINE**2)
    s, p = (cos - inside) / (cos + inside), (index**2 * cos - inside) / (index**2 * cos + inside)
    tint = (abs(s) ** 2 + abs(p) ** 2) / 2 / mix(r, 1, (1 - cos) ** 5)
    return np.asarray(np.minimum(tint, 1).round(6))


def _stretched(values: Inputs, lobe: str) -> None:
    """Both have αy/αx = 1 - anisotropy. Standard Surface keeps their product, and OpenPBR their norm."""
    anisotropy = f"{lobe}_roughness_anisotropy"
    values[anisotropy] = np.minimum(values[anisotropy], 0.98)
    ratio = 1 - mean_of(values[anisotropy])
    growth = ((1 + ratio**2) / (2 * ratio)) ** 0.25
    if growth.item() > 1:
        values[f"{lobe}_roughness"] = np.minimum(values[f"{lobe}_roughness"] * growth, 1)


def _standard(inputs: Inputs) -> Translation:
    values = {own: inputs[name] for name, (own, _) in _RENAMED.items()}
    metal, coat = inputs["metalness"], inputs["coat"]

    # `specular` does not dim a metal, but its colour tints the edge.
    edge = mean_of(inputs["specular"] * inputs["specular_color"])
    tint = _edge_tint(mean_of(inputs["base"] * inputs["base_color"]), edge)
    values["specular_weight"] = mix(inputs["specular"], 1, metal)
    values["specular_color"] = mix(inputs["specular_color"], tint, mean_of(metal))

    # Its coat darkens and roughens only as far as these say.
    values["coat_darkening"] = np.zeros((1, 1))
    for name in ("base_color", "subsurface_color"):
        if (deepening := coat.clip(0, 1) * inputs["coat_affect_color"]).any():
            values[name] = np.maximum(values[name], 0) ** (1 + deepening)
    roughening = coat * inputs["coat_affect_roughness"] * inputs["coat_roughness"]
    values["specular_roughness"] = mix(inputs["specular_roughness"], 1, roughening)
    _stretched(values, "specular")
    _stretched(values, "coat")

    abbe, film = inputs["transmission_dispersion"], inputs["thin_film_thickness"]
    if _peak(abbe) > 0:
        values["transmission_dispersion_scale"] = np.ones((1, 1))
        values["transmission_dispersion_abbe_number"] = abbe
    if _peak(film) > 0:
        values |= {"thin_film_weight": np.ones((1, 1)), "thin_film_thickness": film / 1000}
    values["fuzz_roughness"] = np.maximum(inputs["sheen_roughness"], 0) ** _SHEEN_TO_FUZZ
    values["geometry_opacity"] = inputs["opacity"].mean(1, keepdims=True)
    degrees = 360 * inputs["specular_rotation"]
    values["tangent"] = OPERATIONS["rotate3d"][0](inputs["tangent"], degrees, np.array([NORMAL]))
    _within_one(values, "subsurface_radius_scale", "subsurface_radius")
    left_out = _used(
        transmission_extra_roughness=inputs["transmission_extra_roughness"]
        * inputs["transmission"],
        coat_normal=coat.any() & _differs(inputs["coat_normal"], inputs["normal"]),
        coat_rotation=(inputs["coat_rotation"] - inputs["specular_rotation"])
        * (coat * inputs["coat_anisotropy"]),
    )
    left_out += ["the hue of opacity"] * _differs(inputs["opacity"], values["geometry_opacity"])
    return Translation("openpbr", values, left_out)


def _usd(inputs: Inputs) -> Translation:
    values = {
        "base_color": inputs["diffuseColor"],
        "base_metalness": inputs["metallic"],
        "specular_roughness": inputs["roughness"],
        "specular_ior": inputs["ior"],
        "coat_weight": inputs["clearcoat"],
        "coat_roughness": inputs["clearcoatRoughness"],
        "coat_ior": mean_of(inputs["ior"]),
        "coat_darkening": np.zeros((1, 1)),
        "normal": inputs["normal"],
    }
    if inputs["useSpecularWorkflow"].any():
        peak = min(max(_peak(inputs["specularColor"]), 0), 0.99)
        values["base_metalness"] = np.zeros((1, 1))
        values["specular_ior"] = np.array([[(1 + peak**0.5) / (1 - peak**0.5)]])
        values["specular_color"] = inputs["specularColor"] / max(
            _peak(inputs["specularColor"]), 1e-6
        )
    if (peak := _peak(inputs["emissiveColor"])) > 0:
        values["emission_luminance"] = np.array([[max(peak, 1.0)]])
        values["emission_color"] = inputs["emissiveColor"] / max(peak, 1)
    if inputs["opacityThreshold"].any():
        values["geometry_opacity"] = np.where(
            inputs["opacity"] >= inputs["opacityThreshold"], 1.0, 0.0
        )
    elif inputs["opacityMode"].any():
        values["geometry_opacity"] = inputs["opacity"]
    else:  # the highlight stays
        values["transmission_weight"] = 1 - inputs["opacity"]
    left_out = _used(displacement=inputs["displacement"], occlusion=inputs["occlusion"] != 1)
    return Translation("openpbr", values, left_out)


def _disney(inputs: Inputs) -> Translation:
    """The model `disney` is that of 2012. Light went through the surface only from 2015."""
    if not (inputs["specTrans"].any() or inputs["subsurface"].any()):
        return Translation("disney", {own: inputs[name] for name, (own, _) in _DISNEY.items()})
    values = {f"{lobe}_color": inputs["baseColor"] for lobe in ("base", "subsurface")} | {
        "transmission_color": np.sqrt(np.maximum(inputs["baseColor"], 0)),  # at each of two faces
        "base_metalness": inputs["metallic"],
        "specular_roughness": inputs["roughness"],
        "specular_roughness_anisotropy": 0.9 * inputs["anisotropic"],
        "specular_ior": inputs["ior"],
        "transmission_weight": inputs["specTrans"],
        "subsurface_weight": inputs["subsurface"],
        "subsurface_radius": np.ones((1, 1)),
        "subsurface_radius_scale": inputs["subsurfaceDistance"],
        "fuzz_weight": inputs["sheen"],
        "fuzz_color": mix(1, inputs["baseColor"], inputs["sheenTint"]),
        "coat_weight": 0.25 * inputs["clearcoat"],
        "coat_roughness": np.sqrt(mix(0.1, 0.001, inputs["clearcoatGloss"].clip(0, 1))),
        "coat_ior": np.array([[1.5]]),
        "coat_darkening": np.zeros((1, 1)),
    }
    _stretched(values, "specular")
    _within_one(values, "subsurface_radius_scale", "subsurface_radius")
    left_out = _used(specular=inputs["specular"] != 0.5, specularTint=inputs["specularTint"])
    return Translation("openpbr", values, left_out)


_SAME, _NEAR = "input for input", "translated to the nearest values, as its lobes differ a little"

SURFACES = {
    "open_pbr_surface": Surface(OPEN_PBR, _open_pbr, _SAME, ("thin_film_thickness", 1e-6)),
    "gltf_pbr": Surface(GLTF_PBR, _gltf, _SAME, ("iridescence_thickness", 1e-9)),
    "standard_surface": Surface(STANDARD_SURFACE, _standard, _NEAR, ("thin_film_thickness", 1e-9)),
    "UsdPreviewSurface": Surface(USD_PREVIEW, _usd, _NEAR),
    "disney_principled": Surface(DISNEY, _disney, _NEAR),
}
