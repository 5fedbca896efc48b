"""The nodes that are plain functions of their inputs, by MaterialX 1.39's specification."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lobelab.spectra import Doubles

_LUMA = (0.2722287, 0.6740818, 0.0536895)  # MaterialX's default is ACEScg's, whatever the space


def joined(*parts: Doubles) -> Doubles:
    rows = max(map(len, parts))
    return np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts])


def resized(value: Doubles, width: int) -> Doubles:
    """As `convert` does it: one number fills all, a third is 0 and a fourth is 1."""
    if value.shape[1] == 1:
        return np.repeat(value, width, 1)
    return joined(value, np.array([[0.0, 0.0, 0.0, 1.0]])[:, value.shape[1] :])[:, :width]


def mix(a: Any, b: Any, share: Any) -> Any:
    return a + (b - a) * share


def rotated(value: Doubles, degrees: Doubles) -> Doubles:
    """Clockwise, as MaterialX's generators have it."""
    cos, sin, x, y = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), *_lanes(value, 2)
    return joined(cos * x + sin * y, cos * y - sin * x)


def placed(
    uv: Doubles, pivot: Doubles, scale: Doubles, turn: Doubles, offset: Doubles, order: Doubles
) -> Doubles:
    scaled_first = rotated((uv - pivot) / scale, turn) - offset
    moved_first = rotated(uv - pivot - offset, turn) / scale
    return np.asarray(pivot + np.where(order >= 1, moved_first, scaled_first))


def _lanes(value: Doubles, width: int) -> list[Doubles]:
    return np.hsplit(resized(value, width), width)


def _dot(a: Doubles, b: Doubles) -> Doubles:
    return np.asarray((a * b).sum(1, keepdims=True))


def _unit(value: Doubles) -> Doubles:
    return np.asarray(value / np.sqrt(_dot(value, value)))


def _rotated_about(value: Doubles, degrees: Doubles, axis: Doubles) -> Doubles:
    cos, sin, axis = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), _unit(axis)
    along = axis * _dot(axis, value)
    return np.asarray(along + cos * (value - along) + sin * np.cross(value, axis))


def _of_color(function: Callable[..., Doubles]) -> Callable[..., Doubles]:
    """Any alpha passes through."""
    return lambda color, *rest: joined(resized(function(resized(color, 3), *rest), 3), color[:, 3:])


def _to_hsv(color: Doubles) -> Doubles:
    red, green, blue = _lanes(color, 3)
    top, span = color.max(1, keepdims=True), np.ptp(color, 1, keepdims=True)
    sixths = np.select(
        [span == 0, top == red, top == green],
        [0.0, (green - blue) / span, 2 + (blue - red) / span],
        4 + (red - green) / span,
    )
    return joined(sixths / 6 % 1, np.where(top > 0, span / top, 0), top)


def _from_hsv(color: Doubles) -> Doubles:
    hue, saturation, value = _lanes(color, 3)
    pure = np.clip(np.abs((6 * hue + (0, 4, 2)) % 6 - 3) - 1, 0, 1)
    return np.asarray(value * mix(1, pure, saturation))


def _hsv_adjusted(color: Doubles, amount: Doubles) -> Doubles:
    hue, saturation, value = _lanes(amount, 3)
    return _from_hsv(_to_hsv(color) * joined(np.ones((1, 1)), saturation, value) + hue * (1, 0, 0))


def _signed_power(value: Doubles, exponent: Doubles) -> Doubles:
    return np.asarray(np.sign(value) * np.abs(value) ** exponent)


def _ranged(x: Doubles, *inputs: Doubles) -> Doubles:
    low, high, gamma, out_low, out_high, clamps = inputs
    result = mix(out_low, out_high, _signed_power((x - low) / (high - low), 1 / gamma))
    return np.asarray(np.where(clamps, np.clip(result, out_low, out_high), result))


def _corrected(color: Doubles, *inputs: Doubles) -> Doubles:
    hue, saturation, gamma, lift, gain, contrast, pivot, exposure = inputs
    color = _hsv_adjusted(color, joined(hue, np.ones((1, 2))))
    color = _signed_power(mix(_dot(color, np.array([_LUMA])), color, saturation), 1 / gamma)
    return np.asarray(mix(pivot, gain * mix(color, 1, lift), contrast) * 2**exposure)


def _smoothstep(x: Doubles, low: Doubles, high: Doubles) -> Doubles:
    t = np.clip((x - low) / (high - low), 0, 1)
    return np.asarray(t * t * (3 - 2 * t))


def _extracted(value: Doubles, index: Doubles) -> Doubles:
    """A component, or a matrix's row."""
    parts = np.hsplit(value, {9: 3, 16: 4}.get(width := int(value.shape[1]), width))
    return parts[int(np.clip(index[0, 0], 0, len(parts) - 1))]


def _normal(texel: Doubles, scale: Doubles) -> Doubles:
    """In the tangent frame, which stands for every space here."""
    texel = np.where(_dot(texel, texel) == 0, (0.5, 0.5, 1), resized(texel, 3))
    return _unit((2 * texel - 1) * joined(resized(scale, 2), np.ones((1, 1))))


def _transformed(value: Doubles, matrix: Doubles) -> Doubles:
    """A row times the matrix, with a 1 added if it is too short."""
    size = round(matrix.shape[1] ** 0.5)
    return np.asarray(joined(value, np.ones((1, 1)))[:, :size] @ matrix[0].reshape(size, size))


def _blend(function: Callable[[Doubles, Doubles], Any]) -> "Operation":
    return lambda fg, bg, share: mix(bg, function(fg, bg), share), {"fg": 0, "bg": 0, "mix": 1}


def _test(function: Callable[[Doubles, Doubles], Any], first: float) -> "Operation":
    """One that gives a boolean has no in1 and in2."""
    inputs = {"value1": first, "value2": 0, "in1": 0, "in2": 0}
    return lambda a, b, yes, no: np.where(function(a, b), yes, no), inputs


# A function, and the default of each of its arguments.
Operation = tuple[Callable[..., Any], dict[str, Any]]

_ONE = {"in": 0}
_TWO = {"in1": 0, "in2": 0}
_BY_ONE = {"in1": 0, "in2": 1}
_SAME_NAME = ("floor", "ceil", "sign", "sin", "cos", "tan", "sqrt", "exp")

OPERATIONS: dict[str, Operation] = {
    **{name: (getattr(np, name), _ONE) for name in _SAME_NAME},
    **dict.fromkeys(("dot", "convert", "transformnormal", "transformvector"), (np.positive, _ONE)),
    "constant": (np.positive, {"value": 0}),
    "add": (np.add, _TWO),
    "subtract": (np.subtract, _TWO),
    "multiply": (np.multiply, _BY_ONE),
    "divide": (np.divide, _BY_ONE),
    "modulo": (np.mod, _BY_ONE),
    "power": (np.power, _BY_ONE),
    "safepower": (_signed_power, _BY_ONE),
    "min": (np.minimum, _TWO),
    "max": (np.maximum, _TWO),
    "absval": (np.abs, _ONE),
    "round": (lambda x: np.floor(x + 0.5), _ONE),
    "fract": (lambda x: x % 1, _ONE),
    "asin": (np.arcsin, _ONE),
    "acos": (np.arccos, _ONE),
    "atan2": (np.arctan2, {"iny": 0, "inx": 1}),
    "ln": (np.log, {"in": 1}),
    "invert": (lambda x, amount: amount - x, {"in": 0, "amount": 1}),
    "clamp": (np.clip, {"in": 0, "low": 0, "high": 1}),
    "smoothstep": (_smoothstep, {"in": 0, "low": 0, "high": 1}),
    "mincomponent": (lambda x: x.min(1, keepdims=True), _ONE),
    "maxcomponent": (lambda x: x.max(1, keepdims=True), _ONE),
    "normalize": (_unit, _ONE),
    "magnitude": (lambda x: np.sqrt(_dot(x, x)), _ONE),
    "distance": (lambda a, b: np.sqrt(_dot(a - b, a - b)), _TWO),
    "dotproduct": (_dot, _TWO),
    "crossproduct": (lambda a, b: np.cross(resized(a, 3), resized(b, 3)), _TWO),
    "rotate2d": (rotated, {"in": 0, "amount": 0}),
    "rotate3d": (_rotated_about, {"in": (0, 0, 0), "amount": 0, "axis": (0, 1, 0)}),
    "transformmatrix": (_transformed, {"in": 0, "mat": np.eye(4).ravel()}),
    "trianglewave": (lambda x: 0.5 - np.abs(np.abs(x) % 1 - 0.5), _ONE),
    "normalmap": (_normal, {"in": (0.5, 0.5, 1), "scale": 1}),
    "UsdTransform2d": (
        lambda uv, turn, scale, move: rotated(uv * scale, -turn) + move,
        {"in": (0, 0), "rotation": 0, "scale": 1, "translation": 0},
    ),
    "remap": (
        lambda x, low, high, out_low, out_high: mix(out_low, out_high, (x - low) / (high - low)),
        {"in": 0, "inlow": 0, "inhigh": 1, "outlow": 0, "outhigh": 1},
    ),
    "range": (
        _ranged,
        {"in": 0, "inlow": 0, "inhigh": 1, "gamma": 1, "outlow": 0, "outhigh": 1, "doclamp": 0},
    ),
    "contrast": (lambda x, by, pivot: mix(pivot, x, by), {"in": 0, "amount": 1, "pivot": 0.5}),
    "luminance": (_of_color(_dot), {"in": 0, "lumacoeffs": _LUMA}),
    "saturate": (
        _of_color(lambda color, amount, luma: mix(_dot(color, luma), color, amount)),
        {"in": 0, "amount": 1, "lumacoeffs": _LUMA},
    ),
    "rgbtohsv": (_of_color(_to_hsv), _ONE),
    "hsvtorgb": (_of_color(_from_hsv), _ONE),
    "hsvadjust": (_of_color(_hsv_adjusted), {"in": 0, "amount": (0, 1, 1)}),
    "colorcorrect": (
        _of_color(_corrected),
        {"in": 1, "hue": 0, "saturation": 1, "gamma": 1, "lift": 0, "gain": 1, "contrast": 1}
        | {"contrastpivot": 0.5, "exposure": 0},
    ),
    "premult": (lambda x: joined(x[:, :3] * x[:, 3:], x[:, 3:]), {"in": (0, 0, 0, 1)}),
    "unpremult": (lambda x: joined(x[:, :3] / x[:, 3:], x[:, 3:]), {"in": (0, 0, 0, 1)}),
    "mix": (lambda fg, bg, share: mix(bg, fg, share), {"fg": 0, "bg": 0, "mix": 0}),
    "plus": _blend(np.add),
    "minus": _blend(lambda fg, bg: bg - fg),
    "difference": _blend(lambda fg, bg: np.abs(bg - fg)),
    "screen": _blend(lambda fg, bg: 1 - (1 - fg) * (1 - bg)),
    "burn": _blend(lambda fg, bg: np.where(fg == 0, 0, 1 - (1 - bg) / fg)),
    "dodge": _blend(lambda fg, bg: np.where(fg == 1, 0, bg / (1 - fg))),
    "overlay": _blend(lambda fg, bg: np.where(bg < 0.5, 2 * fg * bg, 1 - 2 * (1 - fg) * (1 - bg))),
    "over": _blend(lambda fg, bg: fg + bg * (1 - fg[:, -1:])),
    "inside": (np.multiply, {"in": 0, "mask": 1}),
    "outside": (lambda x, mask: x * (1 - mask), {"in": 0, "mask": 0}),
    "ifgreater": _test(np.greater, 1),
    "ifgreatereq": _test(np.greater_equal, 1),
    "ifequal": _test(np.equal, 0),
    "and": (np.logical_and, _TWO),
    "or": (np.logical_or, _TWO),
    "xor": (np.logical_xor, _TWO),
    "not": (np.logical_not, _ONE),
    "extract": (_extracted, {"in": 0, "index": 0}),
    **{f"combine{n}": (joined, {f"in{i + 1}": 0 for i in range(n)}) for n in (2, 3, 4)},
}
