"""The values that a document writes out, in linear Rec. 709, metres and degrees."""

import math
import re

import numpy as np

from lobelab.errors import brief, unknown
from lobelab.formats.materials.mtlx.elements import Element
from lobelab.formats.rasters.color import COLOR_SPACES
from lobelab.spectra import Doubles

WIDTHS = {"float": 1, "integer": 1, "boolean": 1, "matrix33": 9, "matrix44": 16}
WIDTHS |= {f"{kind}{width}": width for kind in ("color", "vector") for width in (2, 3, 4)}

DISTANCES = {
    "nanometer": 1e-9,
    "micron": 1e-6,
    "millimeter": 1e-3,
    "centimeter": 0.01,
    "inch": 0.0254,
    "foot": 0.3048,
    "yard": 0.9144,
    "meter": 1.0,
    "kilometer": 1000.0,
    "mile": 1609.344,
}
_UNITS = DISTANCES | {"degree": 1.0, "radian": 180 / math.pi}

# MaterialX's name comes first. The others are older ones, the Color Interop Forum's and OpenColorIO's.
SPACE_NAMES = {
    "linear": "lin_rec709, lin_rec709_scene, lin_srgb, linear, scene_linear, none, raw, data, "
    "non-color, linear rec.709, linear rec.709 (srgb), scene-linear rec.709-srgb, linear srgb",
    "srgb": "srgb_texture, srgb_rec709_scene, srgb, srgb_tx, srgb encoded rec.709 (srgb)",
    "gamma18": "g18_rec709, g18_rec709_scene, gamma18, gamma 1.8 encoded rec.709",
    "gamma22": "g22_rec709, g22_rec709_scene, gamma22, gamma 2.2 encoded rec.709",
    "gamma24": "rec709_display, g24_rec709, g24_rec709_scene, gamma24, gamma 2.4 encoded rec.709",
    "acescg": "acescg, lin_ap1, lin_ap1_scene",
    "gamma22_ap1": "g22_ap1, g22_ap1_scene, gamma 2.2 encoded ap1",
    "srgb_ap1": "srgb_ap1_scene, srgb_ap1, srgb encoded ap1",
    "aces2065": "lin_ap0_scene, lin_ap0, aces2065-1",
    "adobe_rgb": "adobergb, g22_adobergb_scene, gamma 2.2 encoded adobergb",
    "linear_adobe_rgb": "lin_adobergb, lin_adobergb_scene, linear adobergb",
    "display_p3": "srgb_displayp3, srgb_p3d65_scene, srgb encoded p3-d65",
    "linear_display_p3": "lin_displayp3, lin_p3d65_scene, linear p3-d65",
    "linear_rec2020": "lin_rec2020_scene, lin_rec2020, linear rec.2020",
}


def _folded(name: str) -> str:
    return re.sub(r"[\W_]+", "", re.sub(r"^(utility|aces|input) - ", "", name.lower()))


_SPACES = {_folded(name): own for own, names in SPACE_NAMES.items() for name in names.split(", ")}


def color_space(element: Element) -> str | None:
    """Lobelab's name for the one that is in force there, if any is."""
    if not (name := element.inherited("colorspace")):
        return None
    if _folded(name) not in _SPACES:
        known = [names.partition(",")[0] for names in SPACE_NAMES.values()]
        raise element.error(str(unknown("colour space", name, known)))
    return _SPACES[_folded(name)]


def numbers_of(element: Element) -> Doubles:
    """Its value, as one row."""
    text, kind = element.get("value"), element.get("type")
    words = {"true": "1", "false": "0"}.get(text.lower(), text).replace(",", " ").split()
    try:
        row = np.array([[float(word) for word in words]])
    except ValueError:
        row = np.empty((1, 0))
    width = WIDTHS.get(kind, row.size)
    if row.size not in (1, width) or not row.size or np.isnan(row).any():
        wanted = "a number" if width <= 1 else f"{width} numbers"
        raise element.error(f"{element.name} takes {wanted}, not {brief(text)}")
    row = np.broadcast_to(row, (1, width)).copy()
    if kind in ("color3", "color4") and (space := color_space(element)):
        COLOR_SPACES[space].to_linear(row[:, :3])
    if unit := element.get("unit"):
        if unit not in _UNITS:
            raise element.error(str(unknown("unit", unit, _UNITS)))
        row *= _UNITS[unit]
    return row
