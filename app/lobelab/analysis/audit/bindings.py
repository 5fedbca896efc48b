"""Enumerates the ways to bind a function's inputs to a formula's. Names only prune a long search."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.audit.probes import FunctionProbe, Slot
from lobelab.analysis.audit.quantities import ONE, QUANTITIES, UNUSED, WIDTHS, ZERO
from lobelab.catalog.shaders import vocabulary
from lobelab.values import Floats

Bindings = NDArray[np.intp]  # (ways, inputs), of indices into QUANTITIES

# A search that finds too many ways starts again at the next level, with fewer quantities.
_ANY, _BY_NAME, _COMMON, _PLAIN = range(4)
_MAX_BINDINGS = (3000, 3000, 12_000, 41_000)  # the last is 8!, for an anisotropic visibility
_MAX_WITH_LOOPS = 300
_MAX_FIXED = 3
_MAX_LIVE = 12
_TRIALS = 48

_CONCEPTS = list(dict.fromkeys(each.concept for each in QUANTITIES))
_USUAL = {[each.concept for each in QUANTITIES].index(concept) for concept in _CONCEPTS}
_NAMED = (
    ("rough|alpha|gloss|smooth|shin|^a[xytbg2]$", WIDTHS),
    ("f0|^r0$|reflectance0|fresnel0", ("f0",)),
    ("f90|r90|reflectance90|fresnel90", ("f90",)),
    ("ior|^eta", ("eta", "outer", "k")),
    ("colou?r|albedo|^c(diff|spec)", ("color", "f0", "f90")),
)


class InputTraits(NamedTuple):
    """What the search knows about one input."""

    width: int
    is_real: bool
    concepts: tuple[str, ...]  # that its name suggests
    may_be_fixed: bool  # at 0 or 1, as a weight or a switch can be


class Trial(NamedTuple):
    live: list[bool]  # for each input, whether the result depends on it
    outputs: list[Floats]  # at random inputs


def named_concepts(slot: Slot) -> tuple[str, ...]:
    meaning = vocabulary.geometry(slot.word, slot.type, slot.name.rpartition(".")[0])
    if meaning and meaning.name in _CONCEPTS:
        return ("VoH", "LoH") if meaning.name in ("VoH", "LoH") else (meaning.name,)
    word = vocabulary.folded(slot.word)
    return next((concepts for pattern, concepts in _NAMED if re.search(pattern, word)), ())


def trial(probe: FunctionProbe) -> Trial:
    """Runs the function on random inputs, changing one at a time to find which affect the result."""
    random = np.random.default_rng(0)

    def drawn(slot: Slot) -> Floats:
        values = random.uniform(0.1, 0.95, (_TRIALS, 4)).astype(np.float32)
        if slot.type == "vec3":
            values[:, :2] -= 0.4
            values /= np.linalg.norm(values[:, :3], axis=1, keepdims=True)
        return values if slot.is_real else np.round(values)

    count = len(probe.inputs)
    columns = [np.tile(drawn(slot), (count + 1, 1, 1)) for slot in probe.inputs]
    for index, slot in enumerate(probe.inputs):
        columns[index][index + 1] = drawn(slot)
    shape = (count + 1, _TRIALS, 4)
    results = [np.broadcast_to(probe.run(columns, i), shape) for i in range(len(probe.outputs))]
    same = np.isclose(results, np.array(results)[:, :1], rtol=1e-6, atol=0, equal_nan=True)
    live = [not same[:, index + 1].all() for index in range(count)]
    return Trial(live, [result[0] for result in results])


def bindings(probe: FunctionProbe, live: Sequence[bool], needs: frozenset[str]) -> Bindings:
    """`needs` are a formula's inputs, with "?" after those that may be absent."""
    slots = [slot for slot, is_live in zip(probe.inputs, live, strict=True) if is_live]
    ways = _ways(tuple(map(_input, slots)), needs, probe.has_loops)
    result = np.full((len(ways), len(live)), UNUSED)
    result[:, np.flatnonzero(live)] = ways
    return result


@lru_cache(maxsize=1024)
def _input(slot: Slot) -> InputTraits:
    concepts = named_concepts(slot)
    # A cosine or a roughness that is held at 1 would turn one formula into another.
    is_word = bool(re.search("[A-Za-z]{3}", slot.word))
    is_telling = is_word and not vocabulary.may_be_geometry(slot.word, slot.type)
    may_be_fixed = (is_telling and not concepts) or bool({"f90", "outer"} & set(concepts))
    return InputTraits(slot.width, slot.is_real, concepts, may_be_fixed or not slot.is_real)


@lru_cache(maxsize=4096)
def _ways(inputs: tuple[InputTraits, ...], needs: frozenset[str], has_loops: bool) -> Bindings:
    for level, most in enumerate(_MAX_BINDINGS) if len(inputs) <= _MAX_LIVE else ():
        pools = [_pool(each, needs, level) for each in inputs]
        ways = _product(pools, needs, _MAX_WITH_LOOPS if has_loops else most)
        if ways is not None:
            return ways
    return np.zeros((0, len(inputs)), np.intp)


@lru_cache(maxsize=4096)
def _pool(given: InputTraits, needs: frozenset[str], level: int) -> tuple[int, ...]:
    wanted = {need.rstrip("?") for need in needs}
    found = []
    for index, each in enumerate(QUANTITIES):
        if each.concept == "N":
            fits = bool(wanted & {"h", "v", "l", "d", "u1"})
        else:
            fits = each.gives <= wanted if each.widths != (3,) else bool(each.gives & wanted)
        if level >= _BY_NAME and given.concepts and each.concept not in given.concepts:
            continue
        is_plain = index in _USUAL and each.concept not in ("width²", "slope", "LoH", "LoV")
        is_common = is_plain or each.label in ("roughness", "α²", "l·v", "1/η")
        if (level == _COMMON and not is_common) or (level == _PLAIN and not is_plain):
            continue
        if each.concept and fits and given.is_real and given.width in each.widths:
            found.append(index)
    may_be_fixed = given.may_be_fixed and not (level == _PLAIN and found and not given.concepts)
    return (*found, *[ONE, ZERO] * may_be_fixed)


def _product(pools: Sequence[Sequence[int]], needs: frozenset[str], most: int) -> Bindings | None:
    """One quantity per pool, with no concept twice and every need met; None if too many ways."""
    required = sorted(need for need in needs if not need.endswith("?"))
    gives = np.array([[need in each.gives for need in required] for each in QUANTITIES], bool)
    bits = np.array([bool(q.concept) << _CONCEPTS.index(q.concept) for q in QUANTITIES])
    ways, taken = np.zeros((1, 0), np.intp), np.zeros(1, np.int64)
    met = np.zeros((1, len(required)), bool)
    reach = [int(gives[list(pool)].sum(1).max(initial=0)) for pool in pools]
    if sum(reach) < len(required) or not all(pools):
        return np.zeros((0, len(pools)), np.intp)
    for index, pool in enumerate(map(np.array, pools)):
        rows, picks = np.nonzero(taken[:, None] & bits[pool] == 0)
        picks = pool[picks]
        met = met[rows] | gives[picks]
        ways, taken = np.column_stack([ways[rows], picks]), taken[rows] | bits[picks]
        can_finish = (~met).sum(1) <= sum(reach[index + 1 :])
        kept = can_finish & ((ways >= ONE).sum(1) <= _MAX_FIXED)
        ways, taken, met = ways[kept], taken[kept], met[kept]
        if len(ways) > 2 * most:
            return None
    return ways if len(ways) <= most else None
