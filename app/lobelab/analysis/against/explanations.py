"""The one change that would make a material equal its reference. Each is tried, and must be exact."""

from collections.abc import Callable, Collection, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from lobelab.analysis.against.pairing import Pairing, is_close
from lobelab.analysis.against.ratios import Move, Ratios, ratios
from lobelab.analysis.checks.cases import adjustable, flat_params
from lobelab.catalog.parameters import format_value
from lobelab.material import Material


class Explanation(NamedTuple):
    text: str
    fix: str = ""
    is_exact: bool = True  # if false, it only describes the best fit


_FACTORS = {"π": np.pi, "2π": 2 * np.pi, "4π": 4 * np.pi, "π²": np.pi**2, "2": 2.0, "4": 4.0}
_FACTOR_FIX = "remove that factor; if it is the engine's convention, give --returns"
_COSINES: dict[str, Callable[[Ratios], Any]] = {
    "": lambda found: 1.0,
    " times n·l": lambda found: np.abs(found.wi[:, 2:]),
    " over n·l": lambda found: 1 / np.abs(found.wi[:, 2:]),
    " times n·v": lambda found: np.abs(found.wo[:, 2:]),
    " over n·v": lambda found: 1 / np.abs(found.wo[:, 2:]),
    " times n·l n·v": lambda found: np.abs(found.wi[:, 2:] * found.wo[:, 2:]),
    " over n·l n·v": lambda found: 1 / np.abs(found.wi[:, 2:] * found.wo[:, 2:]),
}
_MOVES: dict[Explanation, Move] = {
    Explanation("with the light and the viewer swapped", "swap the two directions"): (
        lambda wi, wo: (wo, wi)
    ),
    Explanation(
        "mirrored about the tangent, so its anisotropy turns the other way",
        "negate the angle of rotation, or the bitangent",
    ): lambda wi, wo: (wi * (1, -1, 1), wo * (1, -1, 1)),
    Explanation("with the tangent and the bitangent swapped", "swap the two roughnesses"): (
        lambda wi, wo: (wi[..., [1, 0, 2]], wo[..., [1, 0, 2]])
    ),
}
# The reference's value as a function of the material's, and its wording for a roughness and for any
# other parameter.
_RELATIONS: tuple[tuple[Callable[[Any], Any], str, str], ...] = (
    (np.sqrt, "{} is not squared", "{} lacks a square"),
    (np.square, "{} is squared once too often", "{} is squared once too often"),
    (lambda x: 1 - x, "{} is taken for smoothness", "{} is taken for 1 - {}"),
    (lambda x: 1 / x, "{} is inverted", "{} is inverted"),
    (lambda x: x**2.2, "{} is decoded from sRGB", "{} is decoded from sRGB"),
    (np.flip, "the axes of {} are swapped", "the components of {} are reversed"),
)


def without_a_fit(case: Material, reference: Material) -> Explanation | None:
    """An explanation by a factor or a change of directions. It completes "it is REFERENCE"."""
    moved = (each for each, move in _MOVES.items() if ratios(case, reference, move).agrees)
    return next(chain(_by_a_factor(ratios(case, reference)), moved), None)


def settings(before: Material, after: Material, but: Collection[str] = ()) -> str:
    """The parameters that differ between two materials, as `name=value` text."""
    old, new = flat_params(before), flat_params(after)
    changed = (k for k in adjustable(after) if k not in but and not is_close(old[k], new[k]))
    return " ".join(f"{name}={_short(new[name])}" for name in changed)


def _by_a_factor(found: Ratios) -> Iterator[Explanation]:
    for words, cosine in _COSINES.items():
        with_cosine = found.scaled(cosine(found))
        lit = (with_cosine.theirs > 0.01) & (with_cosine.ours > 0)
        factor = (
            float(np.median(with_cosine.ours[lit] / with_cosine.theirs[lit])) if lit.any() else 1
        )
        if lit.any() and with_cosine.scaled(factor).agrees:
            way, size = ("times", factor) if factor > 1 else ("over", 1 / factor)
            named = (name for name, value in _FACTORS.items() if is_close(value, size))
            scale = "" if is_close(size, 1) else f" {way} {next(named, f'{size:.3g}')}"
            if scale or words:  # else they only just fail to agree as they are
                yield Explanation((scale + words).strip(), _FACTOR_FIX)


def by_parameters(case: Material, best: Material, pairing: Pairing) -> Explanation:
    """The explanation when the reference matches at the fitted values `best`."""
    ours, theirs, meanings = flat_params(case), flat_params(best), []
    for name, own in pairing.links.items():
        if not is_close(ours[own], theirs[name]):
            given = np.array(ours[own], float)
            fitting = (each for each in _RELATIONS if is_close(each[0](given), theirs[name]))
            for _, of_roughness, otherwise in islice(fitting, 1):
                words = of_roughness if "rough" in name.lower() else otherwise
                meanings.append(words.format(own, own))
    changed = [own for name, own in pairing.links.items() if not is_close(ours[own], theirs[name])]
    where = " ".join(f"{name}={_short(ours[name])}" for name in changed)
    text = f"at {settings(pairing.at(case), best)}" + f", although given {where}" * bool(where)
    return Explanation(
        ": ".join([text, *meanings[:1]]) + "".join(f", and {m}" for m in meanings[1:])
    )


def _short(value: Any) -> str:
    if isinstance(value, bool):
        return format_value(value)
    texts = [f"{round(x, 4):.3g}" for x in np.ravel(value)]
    return texts[0] if len(set(texts)) == 1 else ",".join(texts)
