"""How many small changes to D, G, F and the samplers `check` finds. docs/against.md has the method.

Results are kept in a scratch folder, and a run that was stopped goes on from there. By default that
folder is new whenever the code is; LOBELAB_MUTATION_FOLDER names another.
"""

import hashlib
import json
import os
import tempfile
from functools import cache
from itertools import islice
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.stats import qmc

from lobelab import Material, check
from lobelab.analysis.diagnosis import DIAGNOSES
from tests.benchmarks.mutants import mutants
from tests.benchmarks.support import print_table

COUNT = int(os.environ.get("LOBELAB_MUTANTS", "300"))
SEED = int(os.environ.get("LOBELAB_MUTATION_SEED", "0"))

MOVE = 0.02
FLOOR = 1e-3  # in 1/sr, of f cos and of the pdf
SETTINGS, PAIRS = 32, 2048
LEAST_PAIRS = 3  # at one setting; one or two may be rounding at an edge
DRAWS, BANDS = 16384, 5


@cache
def folder():
    root = Path(__file__).parents[2]
    files = sorted(
        [*root.glob("app/**/*.py"), *root.glob("shaders/*/*"), *root.glob("tests/benchmarks/mut*")]
    )
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]
    default = Path(tempfile.gettempdir(), f"lobelab-mutation-{digest}")
    found = Path(os.environ.get("LOBELAB_MUTATION_FOLDER", default))
    found.mkdir(parents=True, exist_ok=True)
    return found


def path_of(text):
    return folder() / f"m{hashlib.sha256(text.encode()).hexdigest()[:12]}.glsl"


def opened(text):
    path_of(text).write_text(text, "utf-8")
    return Material(path_of(text))


def result_path(text, measure):
    return path_of(text).with_suffix(f".{measure.__name__}.json")


def kept(text, measure, *arguments):
    if not (path := result_path(text, measure)).exists():
        path.write_text(json.dumps(measure(opened(text), *arguments)), "utf-8")
    return json.loads(path.read_text("utf-8"))


def _directions(rng, count):
    z, turn = rng.uniform(np.cos(np.radians(89)), 1, count), rng.uniform(0, 2 * np.pi, count)
    return np.stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z], -1)


def _setting(material, rng):
    """Anywhere on the sliders. Half are dielectrics, and half have no base to hide the highlight."""
    found = {}
    for p in material.parameters:
        shares = rng.random(p.width if rng.random() < 0.5 else 1)
        low = p.low or 1e-3 * p.high
        values = low * (p.high / low) ** shares if p.log else p.low + (p.high - p.low) * shares
        found[p.name] = tuple(values.tolist())
    return found | {name: 0 for name in ("k", "albedo") if rng.random() < 0.5}


@cache
def _trials(host):
    """Half of the lights are anywhere, and half are where the unchanged sampler puts them."""
    original, rng, found = opened(host.text()), np.random.default_rng(14), []
    for _ in range(SETTINGS):
        case = original.replace(**(setting := _setting(original, rng)))
        wi, wo = _directions(rng, PAIRS), _directions(rng, PAIRS)
        drawn = case.sample(wo, rng.random((PAIRS, 3))).wi
        taken = (rng.random(PAIRS) < 0.5) & (drawn[:, 2] > np.cos(np.radians(89)))
        found.append((setting, case, np.where(taken[:, None], drawn, wi), wo))
    return found


def _differ(new, old):
    is_near = np.abs(new - old) <= MOVE * np.maximum(np.abs(old), FLOOR)
    return (~is_near).any(axis=1).sum() >= LEAST_PAIRS


def _redistributed(new, old):
    """The share of draws that change cells. The cells are quantiles of the unchanged draws."""
    edges = np.quantile(old.wi[:, :2], np.arange(1, BANDS) / BANDS, axis=0)

    def shares(drawn):
        column, row = (np.searchsorted(edges[:, axis], drawn.wi[:, axis]) for axis in (0, 1))
        cells = np.where(drawn.wi[:, 2] > 0, column * BANDS + row, BANDS**2)
        return np.bincount(cells, minlength=BANDS**2 + 1) / DRAWS

    return 0.5 * np.abs(shares(new) - shares(old)).sum()


def moved(material, host):
    """The first thing that moves by 2%, if any does. It uses nothing of `check`."""
    trials = [(material.replace(**setting), *rest) for setting, *rest in _trials(host)]
    with np.errstate(all="ignore"):
        for new, old, wi, wo in trials:
            if _differ(new.eval(wi, wo) * wi[:, 2:], old.eval(wi, wo) * wi[:, 2:]):
                return "value"
        for new, old, wi, wo in trials:
            if _differ(new.pdf(wi, wo)[:, None], old.pdf(wi, wo)[:, None]):
                return "pdf"
        u = qmc.Sobol(3, seed=0).random(DRAWS)
        for new, old, _, wo in trials[::2]:
            if _redistributed(new.sample(wo[0], u), old.sample(wo[0], u)) > MOVE:
                return "draws"
    return ""


def _kinds(report):
    return sorted({each.kind for each in report.findings if each.severity != "note"})


def baseline(material, host):
    return _kinds(check(material, against=host.material))


def _new(report, host):
    kinds = _kinds(report)
    return kinds and [kind for kind in kinds if kind not in kept(host.text(), baseline, host)]


def alone(material, mutant):
    """The first new findings of a full check, for less work."""
    stages = [["reciprocity", "energy"], ["finite", "non_negative"]]
    stages.insert(0 if mutant.part == "sampler" else 2, ["sampling"])
    is_clean = True
    for only in stages:
        if new := _new(report := check(material, only=only), mutant.host):
            return new
        is_clean &= not report.findings
    # A diagnosis may build on a finding of the five checks, which are independent of each other.
    return _new(check(material, only=DIAGNOSES if is_clean else None), mutant.host)


def compared(material, host):
    """Every parameter has a namesake, so the fit, which is slow, could only word the message."""
    with mock.patch("lobelab.analysis.against.contrast.fitted", return_value=None):
        report = check(material, against=host.material, only="against")
    return _kinds(report)


def found_alone(mutant):
    return bool(kept(mutant.text, alone, mutant))


def found_at_all(mutant):
    if kept(mutant.host.text(), compared, mutant.host):
        raise AssertionError(f"the unchanged file differs from {mutant.host.material!r}")
    steps = [lambda: kept(mutant.text, compared, mutant.host), lambda: found_alone(mutant)]
    return any(step() for step in (steps[::-1] if mutant.part == "sampler" else steps))


def _row(part, made, moving):
    made, moving = ([m for m in each if part in (m.part, "all")] for each in (made, moving))
    counts = (sum(map(found, moving)) for found in (found_alone, found_at_all))
    return part, len(made), len(moving), *(f"{n} ({n / max(len(moving), 1):.1%})" for n in counts)


def main():
    print(f"The mutants and their results are in {folder()}\n", flush=True)
    made, moving = list(islice(mutants(SEED), COUNT)), []
    for mutant in made:
        if what := kept(mutant.text, moved, mutant.host):
            moving.append(mutant)
            if not found_at_all(mutant):
                print(f"missed {path_of(mutant.text).name} (its {what}): {mutant}\n", flush=True)
    print_table(
        ["part", "mutants", "moved by 2%", "found by `check`", "with `--against`"],
        (_row(part, made, moving) for part in ("all", "D", "G", "F", "sampler")),
    )


if __name__ == "__main__":
    main()
