"""Links the reference's parameters to the material's."""

import contextlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lobelab.analysis.against.ratios import ratios
from lobelab.analysis.checks.cases import adjustable, flat_params, value_at
from lobelab.analysis.fitting.observations import observe
from lobelab.analysis.fitting.search import Problem, best_point
from lobelab.analysis.fitting.unknowns import Unknowns
from lobelab.catalog.parameters import Parameter
from lobelab.errors import LobelabError
from lobelab.material import Material

_FIT_PAIRS, _FIT_STARTS = 1024, 2
_RANDOM_CASES = 8
_MAX_CASES = 40

# Fractions of a slider. The ends are judged separately, since shaders have guards there.
INSIDE, ENDS = (0.2, 0.9), (0.0, 1.0)


@dataclass(frozen=True)
class Pairing:
    reference: Material
    links: Mapping[str, str]  # from a parameter of the reference to the one that it follows

    def at(self, case: Material) -> Material:
        """The reference for a setting of the material. Raises if it does not take those values."""
        values = flat_params(case)
        return self.reference.replace(
            **{theirs: values[ours] for theirs, ours in self.links.items()}
        )

    def cases(self, material: Material, fractions: tuple[float, float]) -> Iterator[Material]:
        """Other settings that both take: each linked parameter moved alone, and then all at random."""
        parameters = {k: p for k, p in adjustable(material).items() if k in self.links.values()}
        rng = np.random.default_rng(0)

        def at_random(parameter: Parameter) -> Any:
            if fractions == ENDS and rng.random() < 0.5:
                return _value(parameter, rng.choice(ENDS))
            return _value(parameter, *rng.uniform(*INSIDE, max(parameter.width, 1)))

        settings = [
            {name: _value(p, fraction)} for fraction in fractions for name, p in parameters.items()
        ]
        settings = settings[: _MAX_CASES - _RANDOM_CASES] + [
            {name: at_random(p) for name, p in parameters.items()}
            for _ in range(_RANDOM_CASES * bool(parameters))
        ]
        for setting in settings:
            case = material.replace(**setting)
            # If the reference rejects the value, such as a pair for a scalar, try one component.
            for each in (
                case,
                case.replace(**{k: np.ravel(v)[0].item() for k, v in setting.items()}),
            ):
                with contextlib.suppress(LobelabError):
                    self.at(each)
                    yield each
                    break


def by_name(material: Material, reference: Material) -> Pairing:
    """Links parameters of the same name, unless the reference has its own value for one."""
    ours = {
        _folded(alias): name
        for name, p in adjustable(material).items()
        for alias in (*p.aliases, name)
    }
    our_values, their_values = flat_params(material), flat_params(reference)
    pairing = Pairing(reference, {})
    for name, parameter in adjustable(reference).items():
        if (own := ours.get(_folded(name))) and their_values[name] in (
            parameter.default,
            our_values[own],
        ):
            linked = replace(pairing, links={**pairing.links, name: own})
            with contextlib.suppress(LobelabError):
                linked.at(material)
                pairing = linked
    return pairing


def with_inferred_links(material: Material, pairing: Pairing) -> Pairing:
    """For a matching pair, also links parameters that are equal and still match when moved."""
    found = pairing.reference
    our_values, their_values = flat_params(material), flat_params(found)
    for theirs in (name for name in adjustable(found) if name not in pairing.links):
        for ours, parameter in adjustable(material).items():
            if ours not in pairing.links.values() and is_close(
                our_values[ours], their_values[theirs]
            ):
                linked = replace(pairing, links={**pairing.links, theirs: ours})
                moved = material.replace(**{ours: _value(parameter, 0.63)})
                with contextlib.suppress(LobelabError):
                    if ratios(moved, linked.at(moved)).agrees:
                        pairing = linked
                        break
    return pairing


def fitted(material: Material, reference: Material, fixed: Collection[str]) -> Material | None:
    """The reference with its free parameters fitted to the material, or None if it has none."""
    unknowns = Unknowns.of(reference, fixed)
    if not unknowns.owners:
        return None
    try:
        problem = Problem(unknowns, observe(material, _FIT_PAIRS, seed=0))
    except LobelabError:  # it is black, or not finite
        return None
    point = best_point(problem, _FIT_STARTS, np.random.default_rng(0), lambda _: None)
    return unknowns.material_at(point)


def is_close(first: Any, second: Any) -> bool:
    """Whether two values are nearly equal. A scalar is compared with every component."""
    sizes = {np.size(first), np.size(second)}
    return len(sizes - {1}) < 2 and np.allclose(first, second, rtol=5e-3, atol=1e-3)


def _folded(name: str) -> str:
    return name.removeprefix("u_").replace("_", "").lower()


def _value(parameter: Parameter, *fractions: float) -> Any:
    if parameter.kind == "bool":
        return bool(fractions[0] > 0.5)
    numbers = tuple(value_at(parameter, float(fraction)) for fraction in fractions)
    return numbers if len(numbers) > 1 else numbers[0]
