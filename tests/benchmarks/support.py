"""Timing and tables."""

import ctypes.util
import os
import time
from pathlib import Path
from typing import Any, NamedTuple

# On a busy machine, processor time is the fairer measure: LOBELAB_BENCH_CLOCK=cpu.
clock = time.process_time if os.environ.get("LOBELAB_BENCH_CLOCK") == "cpu" else time.perf_counter


def timed(function):
    start = clock()
    result = function()
    return clock() - start, result


class Run(NamedTuple):
    time: float
    variance: Any
    mean: Any


def measured(render, first_seed=1):
    """The faster time, the variance and the mean of two renders with different seeds."""
    first_time, first = timed(lambda: render(first_seed))
    second_time, second = timed(lambda: render(first_seed + 1))
    return Run(min(first_time, second_time), (first - second) ** 2 / 2, (first + second) / 2)


def best_time(function, repeats=5):
    function()
    return min(timed(function)[0] for _ in range(repeats))


def print_table(headings, rows):
    """As Markdown, a row at a time."""
    print("|", " | ".join(headings), "|")
    print("|", " | ".join("---" for _ in headings), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print()


def vectorized_mitsuba():
    """Its llvm_ad_rgb variant, which aborts with LLVM 15 and so needs a newer one pointed out."""
    if "DRJIT_LIBLLVM_PATH" not in os.environ and ctypes.util.find_library("LLVM-19"):
        for path in Path("/usr/lib").glob("*/libLLVM-19.so*"):
            os.environ["DRJIT_LIBLLVM_PATH"] = str(path)
    import mitsuba as mi

    mi.set_variant("llvm_ad_rgb")
    return mi
