"""Checks for the numbers and names that users give, from Python, a file or the command line."""

import math
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lobelab.errors import LobelabError, brief, unknown

Floats = NDArray[np.floating[Any]]  # float32 wherever it goes to or comes from the GPU

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def numbers(
    name: str, value: Any, counts: Collection[int], low: float = -math.inf, high: float = math.inf
) -> tuple[float, ...]:
    """Finite numbers within a range, from a number, a sequence or text such as "0.2,0.4"."""
    wanted = " or ".join(map(str, counts)) + (" numbers" if max(counts) > 1 else " number")
    items = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(items, str):
        items = items.strip("()[] ").replace(",", " ").split()
    if not isinstance(items, list | tuple):
        items = [items]
    try:
        if len(items) not in counts or any(isinstance(item, bool | np.bool_) for item in items):
            raise ValueError
        result = tuple(float(item) for item in items)
    except (TypeError, ValueError, OverflowError):
        raise LobelabError(f"{name} takes {wanted}, not {brief(value)}") from None
    for item in result:
        if not math.isfinite(item):
            raise LobelabError(f"{name} must be a finite number, not {item}")
        if not low <= item <= high:
            raise LobelabError(
                f"{name} must be between {low:.10g} and {high:.10g}, not {item:.10g}"
            )
    return result


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    return numbers(name, value, [1], low, high)[0]


def whole(name: str, value: Any, low: int, high: int) -> int:
    result = number(name, value, low, high)
    if not result.is_integer():
        raise LobelabError(f"{name} must be a whole number, not {result:g}")
    return int(result)


def truth(name: str, value: Any) -> bool:
    try:
        return _TRUTH[str(value).strip().lower()]
    except KeyError:
        raise LobelabError(f"{name} must be true or false, not {brief(value)}") from None


def reporter(progress: object) -> Callable[[float], object]:
    """A `progress` argument as a function, which does nothing for None."""
    if progress is None or progress is False:
        return lambda _: None
    if not callable(progress):
        raise LobelabError(f"progress takes a function, such as print, not {brief(progress)}")
    return progress


def one_of(name: str, value: Any, options: Collection[str]) -> str:
    """One of the options, in any letter case. None stands for an option called "none"."""
    key = str(value).strip().lower()
    if key not in options:
        raise unknown(name, value, options)
    return key
