"""Stops a user's infinite loop on any driver, and reports its line. See passes/loops.glsl."""

from bisect import bisect_left
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, cast

from lobelab.catalog.library import library_source
from lobelab.catalog.link import link, link_plain
from lobelab.catalog.source import is_users_code
from lobelab.catalog.variant import Variant, choose
from lobelab.compiler.passes.loop_guard import guarded, has_loop
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Unit
from lobelab.errors import LobelabError
from lobelab.gpu.device import Device

if TYPE_CHECKING:
    import moderngl

MAX_ITERATIONS = 65_535  # in one pixel. It is llvmpipe's own limit, so every driver agrees.

_ADVICE = "keep a model's loops under 2,000 iterations in total"
_TRIAL_ROWS = 4


class LoopGuard:
    """Draws with a guarded program, whose loops are at `places`."""

    def __init__(self, name: str, places: list[Place]) -> None:
        self._name, self._places = name, places
        self._is_tried = False

    def draw(
        self,
        device: Device,
        program: "moderngl.Program",
        target: "moderngl.Framebuffer",
        render: Callable[[], None],
    ) -> None:
        query = device.cached("samples", lambda: _Query(device), cache="queries", most=1).query

        def overruns(max_iterations: int, last_blamed: int) -> bool:
            for name, value in (("most_turns", max_iterations), ("last_blamed", last_blamed)):
                if uniform := cast(Any, program.get(name, None)):
                    uniform.value = value
            with query:
                render()
            return bool(query.samples < target.viewport[2] * target.viewport[3])

        whole = target.viewport
        try:
            for target.viewport in self._bands(whole):
                if overruns(MAX_ITERATIONS, 0):
                    raise self._error(overruns)
        finally:
            target.viewport = whole
        self._is_tried = True

    def _bands(self, viewport: tuple[int, int, int, int]) -> list[tuple[int, int, int, int]]:
        """The viewports to draw. A first draw starts with a few middle rows, to fail early."""
        left, top, width, height = viewport
        if self._is_tried or height <= 4 * _TRIAL_ROWS:
            return [viewport]
        half = height // 2
        rows = [(half, _TRIAL_ROWS), (0, half), (half + _TRIAL_ROWS, height - half - _TRIAL_ROWS)]
        return [(left, top + start, width, count) for start, count in rows]

    def _error(self, overruns: Callable[[int, int], bool]) -> LobelabError:
        """Finds the faulty loop by bisection, since the output pixels cannot carry its index.

        The guard must trigger before llvmpipe's own limit, which counts the iterations of all
        loops.
        """
        numbers = range(1, len(self._places) + 1)
        for most in (
            (MAX_ITERATIONS // 2, MAX_ITERATIONS // 8, MAX_ITERATIONS // 32) if numbers else ()
        ):
            index = bisect_left(numbers, True, key=partial(overruns, most))
            if index < len(numbers):
                problem = f"this loop never ends, or takes too long; {_ADVICE}"
                return self._places[index].error(problem)
        return LobelabError(f"the driver cut a loop in {self._name} short; {_ADVICE}")


class _Query:
    def __init__(self, device: Device) -> None:
        self.query = device.context.query(samples=True)

    def release(self) -> None:
        """Does nothing: moderngl cannot release a query, which is freed with its context."""


def with_guard(variant: Variant, material: Unit, own: Unit) -> tuple[Unit, LoopGuard | None]:
    """Joins a material and a pass, with a guard if it has a user's loops or nested ones."""
    if not needs_guard(variant, material):
        return material + own, None
    return guarding(variant.source.name, material, own)


def needs_guard(variant: Variant, material: Unit) -> bool:
    return has_users_loops(variant) or bool(variant.children and any(map(has_loop, material)))


def guarding(name: str, material: Unit, own: Unit) -> tuple[Unit, LoopGuard]:
    """Any code and the pass that calls it, with a guard in each of the user's loops."""
    material, places = guarded(material, is_users_code)
    wrapper = link_plain(choose(library_source("passes/loops"), {})).unit
    *counters, main = wrapper.definitions
    unit = Unit(counters) + material + own.renamed({"main": "guarded_main"}) + Unit([main])
    return unit, LoopGuard(name, places)


@lru_cache(maxsize=256)
def has_users_loops(variant: Variant) -> bool:
    return any(has_loop(d) for d in link(variant).unit if is_users_code(d))
