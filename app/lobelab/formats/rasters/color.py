"""From the colour space that a file states to linear Rec. 709."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lobelab.spectra import Doubles
from lobelab.values import Floats

Curve = Callable[[Floats], Floats]

# The CIE xy of red, green, blue and white.
D65, ACES_WHITE = (0.3127, 0.329), (0.32168, 0.33767)
PRIMARIES = {
    "Rec. 709": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, *D65),
    "Rec. 2020": (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, *D65),
    "Display P3": (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *D65),
    "Adobe RGB": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *D65),
    "ACES AP0": (0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, *ACES_WHITE),
    "ACES AP1": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, *ACES_WHITE),
    "CIE XYZ": (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3),
}

_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_ICC_WHITE = np.array([0.9642, 1.0, 0.8249])  # D50, to which a profile's primaries are adapted
_SAME = 3e-3  # files round their primaries and curves by about this much


def srgb_to_linear(encoded: Floats) -> Floats:
    curved = ((np.maximum(encoded, 0) + 0.055) / 1.055) ** 2.4
    return np.where(encoded <= 0.04045, encoded / 12.92, curved)


@dataclass(frozen=True, eq=False)
class ColorSpace:
    name: str
    curve: Curve | None = None  # to linear light
    matrix: Doubles | None = None  # and then to Rec. 709
    is_known: bool = True  # if false, it is usable for data but not for colour

    def to_linear(self, pixels: Floats) -> Floats:
        """Overwrites the pixels, by strips, so that a large image is not doubled."""
        with np.errstate(all="ignore"):
            for start in range(0, len(pixels), 256):
                strip = pixels[start : start + 256]
                if self.curve:
                    strip[:] = self.curve(strip)
                if self.matrix is not None:
                    strip[:] = strip @ self.matrix.T.astype(np.float32)
        return pixels


SRGB = ColorSpace("sRGB", srgb_to_linear)
LINEAR = ColorSpace("linear Rec. 709")


def unknown_space(name: str) -> ColorSpace:
    return ColorSpace(name, is_known=False)


def power_curve(exponent: float) -> Curve | None:
    return None if exponent == 1 else lambda encoded: np.maximum(encoded, 0) ** exponent


def to_xyz(primaries: Sequence[float]) -> Doubles:
    """The matrix from RGB, whose middle row gives luminance (SMPTE RP 177)."""
    x, y = np.reshape(np.array(primaries, np.float64), (4, 2)).T
    columns = np.array([x, y, 1 - x - y])
    return np.asarray(columns[:, :3] * np.linalg.solve(columns[:, :3], columns[:, 3] / y[3]))


def with_primaries(
    primaries: Sequence[float], curve: Curve | None = None, encoding: str = "linear"
) -> ColorSpace:
    """Converts from these primaries, adapting the white to D65 except for XYZ."""
    near = (n for n, known in PRIMARIES.items() if np.allclose(primaries, known, atol=1e-3))
    name = next(near, "primaries " + " ".join(f"{value:.4g}" for value in primaries))
    try:
        with np.errstate(all="raise"):
            matrix = to_xyz(primaries)
            matrix = _to_rec709(matrix, None if name == "CIE XYZ" else matrix.sum(1))
    except (np.linalg.LinAlgError, FloatingPointError):
        return unknown_space(f"the impossible {name}")
    if not np.isfinite(matrix).all():
        return unknown_space(f"the impossible {name}")
    return ColorSpace(f"{encoding} {name}", curve, None if name == "Rec. 709" else matrix)


def _to_rec709(xyz_from_rgb: Doubles, white: Doubles | None) -> Doubles:
    ours = to_xyz(PRIMARIES["Rec. 709"])
    if white is not None:
        gains = (_BRADFORD @ ours.sum(1)) / (_BRADFORD @ white)
        xyz_from_rgb = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD) @ xyz_from_rgb
    return np.asarray(np.linalg.solve(ours, xyz_from_rgb), np.float64)


# Those that a user or a material file can name.
COLOR_SPACES = {
    "srgb": SRGB,
    "linear": LINEAR,
    "gamma18": ColorSpace("gamma 1.8 Rec. 709", power_curve(1.8)),
    "gamma22": ColorSpace("gamma 2.2 Rec. 709", power_curve(2.2)),
    "gamma24": ColorSpace("gamma 2.4 Rec. 709", power_curve(2.4)),
    "acescg": with_primaries(PRIMARIES["ACES AP1"]),
    "gamma22_ap1": with_primaries(PRIMARIES["ACES AP1"], power_curve(2.2), "gamma 2.2"),
    "srgb_ap1": with_primaries(PRIMARIES["ACES AP1"], srgb_to_linear, "sRGB's curve,"),
    "aces2065": with_primaries(PRIMARIES["ACES AP0"]),
    "adobe_rgb": with_primaries(PRIMARIES["Adobe RGB"], power_curve(563 / 256), "gamma 2.2"),
    "linear_adobe_rgb": with_primaries(PRIMARIES["Adobe RGB"]),
    "display_p3": with_primaries(PRIMARIES["Display P3"], srgb_to_linear, "sRGB's curve,"),
    "linear_display_p3": with_primaries(PRIMARIES["Display P3"]),
    "linear_rec2020": with_primaries(PRIMARIES["Rec. 2020"]),
}


def from_icc(profile: bytes) -> ColorSpace:
    """A profile of curves and a matrix (ICC.1, annex F), as nearly all RGB and grey ones are."""
    try:
        count = min(struct.unpack_from(">I", profile, 128)[0], 200)
        entries = (struct.unpack_from(">4sII", profile, 132 + 12 * n) for n in range(count))
        tags = {name: memoryview(profile)[at : at + size] for name, at, size in entries}
        is_grey = profile[16:20] == b"GRAY"
        curves = [_icc_curve(tags[c + b"TRC"]) for c in ([b"k"] * 3 if is_grey else _ICC_RGB)]
        matrix = np.eye(3)
        if not is_grey:
            columns = [np.frombuffer(tags[c + b"XYZ"], ">i4", 3, 8) / 65536 for c in _ICC_RGB]
            matrix = _to_rec709(np.transpose(columns), _ICC_WHITE)
    except (LookupError, ValueError, TypeError, struct.error):
        if b"sRGB" in profile[:4096] or "sRGB".encode("utf-16-be") in profile[:4096]:
            return SRGB  # the ICC's own version 4 profile for it is made of tables
        return unknown_space("an ICC profile that is not made of curves and a matrix")
    ramp = np.linspace(0, 1, 33, dtype=np.float32)[:, None].repeat(3, 1)
    curve = partial(_by_channel, curves)
    own = None if np.allclose(matrix, np.eye(3), atol=_SAME) else matrix
    gamut = "Rec. 709" if own is None else "its own primaries"
    with np.errstate(all="ignore"):
        levels = curve(ramp)
    if np.allclose(levels, ramp, atol=_SAME):
        return ColorSpace(f"an ICC profile: linear, {gamut}", None, own)
    if np.allclose(levels, srgb_to_linear(ramp), atol=_SAME):
        return ColorSpace(f"an ICC profile: sRGB's curve, {gamut}", srgb_to_linear, own)
    return ColorSpace(f"an ICC profile: its own curve, {gamut}", curve, own)


_ICC_RGB = [b"r", b"g", b"b"]


def _by_channel(curves: Sequence[Curve], pixels: Floats) -> Floats:
    return np.stack([curve(pixels[..., index]) for index, curve in enumerate(curves)], -1)


def _icc_curve(tag: memoryview) -> Curve:
    if bytes(tag[:4]) == b"curv":
        table = np.frombuffer(tag, ">u2", struct.unpack_from(">I", tag, 8)[0], 12)
        if len(table) < 2:
            return lambda x: x ** (float(table[0]) / 256 if len(table) else 1.0)
        return lambda x: np.asarray(np.interp(x, np.linspace(0, 1, len(table)), table / 65535))
    if bytes(tag[:4]) != b"para":
        raise ValueError
    kind = struct.unpack_from(">H", tag, 8)[0]
    given = (np.frombuffer(tag, ">i4", (1, 3, 4, 5, 7)[kind], 12) / 65536).tolist()
    g, a, b, c, d, e, f = given + [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0][len(given) :]
    if kind == 2:  # its fourth number is an offset, not a slope
        c, e = 0.0, c
    return lambda x: np.where(x >= d, np.maximum(a * x + b, 0) ** g + e, c * x + f)
