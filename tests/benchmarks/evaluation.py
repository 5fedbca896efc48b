"""Material.eval beside Mitsuba 3, its growth with the input, and what each model costs."""

import itertools
import json
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np

import lobelab
from lobelab import Material
from tests.benchmarks.support import best_time, print_table, vectorized_mitsuba
from tests.support.directions import random_directions
from tests.support.scenes import materials

MILLION = 1_000_000
RUNS = 21


def pairs(count):
    million = np.float32(random_directions(np.random.default_rng(0), 2 * MILLION)).reshape(2, -1, 3)
    return [np.resize(w, (count, 3)) for w in million]


def one_run():
    """Our best time, and Mitsuba's in two layouts. NumPy in and NumPy out on both sides."""
    mi, (gold, description) = vectorized_mitsuba(), materials()["rough gold"]
    bsdf, (wi, wo) = mi.load_dict(description), pairs(MILLION)

    def theirs():
        si = mi.SurfaceInteraction3f()
        si.wi = mi.Vector3f(wo.T)
        return bsdf.eval(mi.BSDFContext(), si, mi.Vector3f(wi.T)).numpy().T

    assert np.allclose(theirs(), gold.eval(wi, wo) * wi[:, 2:], rtol=2e-3, atol=1e-5)
    # In turns, so that a slow spell of the machine falls on all three alike.
    rivals = [lambda: gold.eval(wi, wo), lambda: np.ascontiguousarray(theirs()), theirs]
    return np.min([[best_time(rival) for rival in rivals] for _ in range(4)], axis=0).tolist()


def against_mitsuba(runs=RUNS):
    """Each run is a new process, as times differ more between processes than within one."""
    code = f"from {__spec__.name} import one_run; print(one_run())"
    root = Path(__file__).parents[2]
    printed = (subprocess.check_output([sys.executable, "-c", code], cwd=root) for _ in range(runs))
    ours, *others = np.array([json.loads(text.splitlines()[-1]) for text in printed]).T
    for layout, theirs in zip(("in rows, like ours", "left transposed"), others, strict=True):
        ratios = theirs / ours
        yield (
            f"a million pairs, Mitsuba's result {layout}",
            f"{np.median(ratios):.2f} times as fast, from {ratios.min():.2f} to {ratios.max():.2f} "
            f"in {runs} runs ({1e3 * np.median(ours):.1f} ms against {1e3 * np.median(theirs):.1f})",
        )


def growth():
    gold, (wi, wo) = materials()["rough gold"][0], pairs(MILLION)
    ours = best_time(lambda: gold.eval(wi, wo), 15)
    wi, wo = pairs(10 * MILLION)
    yield (
        "time for ten million over that for one",
        f"{best_time(lambda: gold.eval(wi, wo), 3) / ours:.1f}",
    )
    tracemalloc.start()
    result = gold.eval(wi, wo)
    yield (
        "memory for ten million, beyond the result",
        f"{(tracemalloc.get_traced_memory()[1] - result.nbytes) / 1e6:.0f} MB",
    )
    tracemalloc.stop()


def first_draw(name):
    """Seconds to compile and draw a 256x256 picture, with no shader cache."""
    code = f"""
import lobelab, time
lobelab.render("lambert", "plane", 1, samples=1)
start = time.perf_counter()
lobelab.render({name}, size=256, samples=1)
print(time.perf_counter() - start)"""
    env = os.environ | {"MESA_SHADER_CACHE_DISABLE": "true"}
    return float(
        subprocess.run(
            [sys.executable, "-c", code], env=env, capture_output=True, check=True
        ).stdout
    )


def each_model():
    wi, wo = pairs(MILLION)
    cases = {model: Material(model) for model in lobelab.models()}
    for name, value in [
        ("multiscatter", "compensated"),
        ("multiscatter", "walk"),
        ("fresnel", "thin_film"),
        ("ndf", "blend"),
    ]:
        cases[f"microfacet, {value}"] = Material("microfacet", **{name: value})
    lambert = best_time(lambda: cases["lambert"].eval(wi, wo))
    for name, material in cases.items():
        time = best_time(lambda material=material: material.eval(wi, wo), 3)
        source = repr(material).replace("Material(", "lobelab.Material(")
        yield f"`{name}`", f"{1e3 * time:.0f}", f"{time / lambert:.1f}", f"{first_draw(source):.2f}"


def main():
    print_table(["rough GGX gold", "result"], itertools.chain(against_mitsuba(), growth()))
    print_table(
        ["model", "ns for one evaluation", "over `lambert`", "compile and draw, s"], each_model()
    )


if __name__ == "__main__":
    main()
