"""What an argument may be: each input of a formula, in the forms that shaders pass it in."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from lobelab.analysis.audit.cases import Cases, dot
from lobelab.values import Floats


class Quantity(NamedTuple):
    label: str
    concept: str  # no two arguments have the same one
    gives: frozenset[str]  # the inputs that a function can work out from it
    widths: tuple[int, ...]  # of the types that can hold it
    value: Callable[[Cases], Any]
    entry: str = ""  # as an entry would write it
    is_mentioned: bool = False  # a description mentions it


def _geometry(label: str, gives: str, value: Callable[[Cases], Any]) -> Quantity:
    """A vector, like L or -L, or a cosine."""
    width = 3 if len(label) < 3 else 1
    inputs = frozenset(gives.split())
    return Quantity(label, label.lstrip("-"), inputs, (width,), value, label, label[0] == "-")


def _form(
    label: str,
    concept: str,
    gives: str,
    value: Callable[[Cases], Any],
    entry: str = "",
    *widths: int,
) -> Quantity:
    return Quantity(label, concept, frozenset(gives.split()), widths or (1,), value, entry, True)


def _tangent(w: Floats) -> Any:
    return np.hypot(w[:, 0], w[:, 1]) / w[:, 2]


def _angles(name: str, gives: str, vector: Callable[[Cases], Floats]) -> list[Quantity]:
    return [
        _geometry(name, gives, lambda c: vector(c)[:, 2]),
        _form("cos² θ", name, gives, lambda c: vector(c)[:, 2] ** 2, f"{name} * {name}"),
        _form("tan θ", name, gives, lambda c: _tangent(vector(c))),
        _form("tan² θ", name, gives, lambda c: _tangent(vector(c)) ** 2),
        _form("θ", name, gives, lambda c: np.arctan(_tangent(vector(c)))),
    ]


def _exponent(alpha: Floats) -> Any:
    return 2 / alpha**2 - 2


def _alphas(cases: Cases) -> Floats:
    return np.stack([cases.alpha, cases.alpha_y], -1)


_ANY = (1, 2, 3, 4)
_COLOR = (1, 3, 4)
_OUTER = 1.25  # not 1, which a cosine could pass for

# Of two that fit equally well, the earlier is chosen. The first of each concept is its usual form.
QUANTITIES = (
    *_angles("NoH", "h", lambda c: c.h),
    *_angles("NoV", "v", lambda c: c.wo),
    *_angles("NoL", "l", lambda c: c.wi)[:2],
    _geometry("VoH", "d", lambda c: np.minimum(dot(c.wo, c.h), 1)),
    _geometry("LoH", "d", lambda c: np.minimum(dot(c.wi, c.h), 1)),
    _form("l·v", "LoV", "d", lambda c: dot(c.wi, c.wo), "LoV"),
    _geometry("ToH", "th", lambda c: c.h[:, 0]),
    _geometry("BoH", "bh", lambda c: c.h[:, 1]),
    _geometry("ToV", "tv", lambda c: c.wo[:, 0]),
    _geometry("BoV", "bv", lambda c: c.wo[:, 1]),
    _geometry("ToL", "tl", lambda c: c.wi[:, 0]),
    _geometry("BoL", "bl", lambda c: c.wi[:, 1]),
    _geometry("N", "", lambda c: [[0, 0, 1]]),
    _geometry("H", "h th bh d", lambda c: c.h),
    _geometry("V", "v tv bv h th bh d", lambda c: c.wo),
    _geometry("L", "l tl bl h th bh d", lambda c: c.wi),
    _geometry("-V", "v tv bv h th bh d", lambda c: -c.wo),
    _geometry("-L", "l tl bl h th bh d", lambda c: -c.wi),
    _geometry("T", "th tv tl", lambda c: [[1, 0, 0]]),
    _geometry("B", "bh bv bl", lambda c: [[0, 1, 0]]),
    _form("α", "width", "width", lambda c: c.alpha, "alpha", 1, 2),
    _form("roughness", "width", "width", lambda c: c.alpha**0.5, "roughness", 1, 2),
    _form("α²", "width²", "width", lambda c: c.alpha**2, "alpha * alpha", 1, 2),
    _form("smoothness", "width", "width", lambda c: 1 - c.alpha**0.5, "1.0 - roughness"),
    _form(
        "an exponent",
        "width",
        "width",
        lambda c: _exponent(c.alpha),
        "2.0 / max(alpha * alpha, 1e-5) - 2.0",
    ),
    _form("k", "width", "width", lambda c: c.alpha / 2, "0.5 * alpha"),
    _form("1/(α tan θ)", "slope", "v width", lambda c: 1 / (c.alpha * _tangent(c.wo))),
    _form("α", "width_y", "width_y", lambda c: c.alpha_y, "alpha"),
    _form("roughness", "width_y", "width_y", lambda c: c.alpha_y**0.5, "roughness"),
    _form("α²", "width_y", "width_y", lambda c: c.alpha_y**2, "alpha * alpha"),
    _form("an exponent", "width_y", "width_y", lambda c: _exponent(c.alpha_y)),
    _form("α", "widths", "width width_y", _alphas, "", 2),
    _form("roughness", "widths", "width width_y", lambda c: _alphas(c) ** 0.5, "", 2),
    _form("F0", "f0", "f0", lambda c: c.f0, "f0", *_COLOR),
    _form("F90", "f90", "f90", lambda c: c.f90, "f90", *_COLOR),
    _form("η", "eta", "eta", lambda c: c.eta, "ior", *_COLOR),
    _form("1/η", "eta", "eta", lambda c: 1 / c.eta, "1.0 / ior", *_COLOR),
    _form("the inner index", "eta", "eta", lambda c: _OUTER * c.eta, "ior", *_COLOR),
    _form("the outer index", "outer", "outer", lambda c: _OUTER, "1.0", *_COLOR),
    _form("k", "k", "k", lambda c: c.k, "", *_COLOR),
    _form("k²", "k", "k", lambda c: c.k**2, "", *_COLOR),
    _form("η² + k²", "k", "k", lambda c: c.eta**2 + c.k**2, "", *_COLOR),
    Quantity("color", "color", frozenset({"color"}), _COLOR, lambda c: c.color, "1.0"),
    Quantity("u", "u", frozenset({"u1", "u2"}), (2, 3, 4), lambda c: c.u),
    Quantity("u1", "u1", frozenset({"u1"}), (1,), lambda c: c.u[:, 0]),
    Quantity("u2", "u2", frozenset({"u2"}), (1,), lambda c: c.u[:, 1]),
    Quantity("1", "", frozenset(), _ANY, lambda c: 1.0, "1.0"),
    Quantity("0", "", frozenset(), _ANY, lambda c: 0.0, "0.0"),
    Quantity("unused", "", frozenset(), (), lambda c: 0.5),
)
ONE, ZERO, UNUSED = range(len(QUANTITIES) - 3, len(QUANTITIES))
WIDTHS = ("width", "width²", "width_y", "widths")


def index_of(label: str) -> int:
    return next(index for index, each in enumerate(QUANTITIES) if each.label == label)


@lru_cache(maxsize=8)
def table(cases: Cases) -> Floats:
    """(quantity, case, 4). A scalar fills a vector."""
    result = np.zeros((len(QUANTITIES), len(cases), 4), np.float32)
    with np.errstate(all="ignore"):
        for row, quantity in zip(result, QUANTITIES, strict=True):
            value = np.asarray(quantity.value(cases))
            if value.ndim == 2:
                row[:, : value.shape[1]] = value
            else:
                row[:] = value[..., None]
    return result


def columns(bindings: Any, cases: Cases, rows: slice = slice(None)) -> list[Floats]:
    """A probe's inputs, for one binding or for an array of them."""
    values = table(cases)[:, rows]
    return [values[index] for index in np.moveaxis(np.asarray(bindings, int), -1, 0)]
