"""What to ask of an exported text, and what the library answers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from lobelab.analysis.geometry import direction
from lobelab.analysis.verify.lighting import library_lighting
from lobelab.analysis.verify.runners import FRAME
from lobelab.compiler.build import float_text
from lobelab.export.fields import fields_of
from lobelab.export.snippet import ExportOptions, term_snippet
from lobelab.export.subject import ExportSubject
from lobelab.export.targets import TARGETS
from lobelab.material import Material
from lobelab.values import Floats

TOLERANCE = 1e-4
PEAK_TOLERANCE = 1e-3
FLOOR = 1e-3  # smaller values are compared as if they were this large
LIGHTING_FLOOR = 0.1  # the same under an environment of about 1

# A peak is sharp where turning a direction by this many radians uses up the tolerance.
_NUDGE = 1e-6
_COUNT = 768

# The most that rounding may excuse, so that a shader which hashes its inputs is still compared.
MOST_ROUNDING = 1e-2
_ROUNDING_PROBES = 16
_ROUNDING_SIGMAS = 6


@dataclass(frozen=True, eq=False)
class VerifyProbe:
    name: str
    expression: str
    inputs: tuple[Floats, Floats]
    expected: Floats
    sharp: NDArray[np.bool_]  # for each row
    floor: float = FLOOR
    strays: float = 0.0  # the share of rows in which rounding may tip a random choice
    rounding: Floats | float = 0.0  # for each value, the difference that float32 alone explains


def probes(
    subject: ExportSubject, target: str, options: ExportOptions, seed: int
) -> list[VerifyProbe]:
    material, prefix = subject.material, options.prefix
    engine = TARGETS[target].engine
    rng = np.random.default_rng(seed)
    wi, wo = _pairs(rng, both_sides="transmits" in material.traits and not engine)
    strays = 0.01 if "stochastic" in material.traits else 0.0
    start = "" if options.constants else f"{prefix}_params(), "

    def smooth(name: str, text: str, function: Callable[[Floats, Floats], Floats]) -> VerifyProbe:
        expected, sharp = function(wi, wo), _sharp(function, wi, wo)
        rounding = 0.0 if strays else _rounding(function, wi, wo)
        return VerifyProbe(name, text, (wi, wo), expected, sharp, FLOOR, strays, rounding)

    value = smooth(
        "eval", f"{prefix}_eval({start}a, b)", lambda i, o: material.eval(i, o, subject.component)
    )
    if subject.term and not engine:
        call = _term_call(subject, options)
        return [replace(value, name=subject.stem, expression=call, strays=0.0)]
    found = [value]
    if "shade" in TARGETS[target].checks:
        cosine = np.abs(wi[:, 2:])
        shade = replace(
            value,
            name="shade",
            expression=TARGETS[target].shade_call(options) + "n, t, a, b)",
            inputs=(wi @ FRAME, wo @ FRAME),
            expected=value.expected * cosine,
            rounding=value.rounding * cosine,
        )
        found.append(shade)
    if options.sampling and "sampler" in TARGETS[target].checks:
        pdf = f"ones * {prefix}_pdf({start}a, b)"
        found.append(smooth("pdf", pdf, lambda i, o: material.pdf(i, o)[:, None].repeat(3, 1)))
        found += _draws(material, f"{prefix}_sample({start}a, b)", wo, rng)
    if options.ibl and not strays:  # the last bit of each direction seeds a noisy value
        entry = TARGETS[target].ibl_entry
        for part in (".diffuse", ".specular") if entry == "ibl_split" else ("",):
            lit = library_lighting(material, f"{entry}(p, n, t, v){part}")
            probe = smooth(entry + part, f"{prefix}_{entry}({start}n, t, b){part}", lit)
            found.append(replace(probe, inputs=(wi, wo @ FRAME), floor=LIGHTING_FLOOR))
    return found


def relative(actual: Floats, expected: Floats, floor: float = FLOOR) -> Floats:
    """The largest relative difference in each row. It is infinite where there is no number."""
    with np.errstate(invalid="ignore"):
        differences = np.abs(actual - expected) / np.maximum(np.abs(expected), floor)
    return np.asarray(np.nan_to_num(differences, nan=np.inf, posinf=np.inf).max(1))


def _pairs(rng: np.random.Generator, both_sides: bool) -> tuple[Floats, Floats]:
    """Out to 89 degrees: half at random, and half around the mirror direction at every scale."""

    def towards(degrees: Floats) -> Floats:
        return direction(degrees, rng.uniform(0, 360, _COUNT))

    wi, wo = towards(rng.uniform(0, 89, _COUNT)), towards(rng.uniform(0, 89, _COUNT))
    h = towards(10 ** rng.uniform(-3, 1.5, _COUNT))
    near = 2 * (wo * h).sum(1, keepdims=True) * h - wo
    usable = (np.arange(_COUNT) % 2 == 0) & (near[:, 2] > np.cos(np.radians(89)))
    wi[usable] = near[usable]
    if both_sides:
        wi[:, 2] *= rng.choice([-1, 1], _COUNT)
        wo[:, 2] *= rng.choice([-1, 1], _COUNT)
    return wi.astype(np.float32), wo.astype(np.float32)


def _sharp(
    function: Callable[[Floats, Floats], Floats], wi: Floats, wo: Floats
) -> NDArray[np.bool_]:
    here = function(wi, wo)
    moved = (function(wi + step, wo) for step in _NUDGE * np.eye(3, dtype=np.float32))
    return np.asarray(np.max([relative(value, here) for value in moved], 0) > TOLERANCE)


def _rounding(function: Callable[[Floats, Floats], Floats], wi: Floats, wo: Floats) -> Floats:
    """How far two float32 evaluations of each value may differ, measured on the library's own.

    Where terms nearly cancel, as in the colour that a thin film's interference removes, the result
    keeps few digits, and which ones depends on the order in which a compiler adds. A second
    difference over tiny steps removes the function's slope and leaves that noise, with six times
    its variance. The difference of two evaluations has twice its variance.
    """
    rng = np.random.default_rng(0)
    steps = rng.uniform(-_NUDGE, _NUDGE, (2, _ROUNDING_PROBES, *wi.shape))

    def at(sign: int) -> Floats:
        i, o = ((w + sign * step).reshape(-1, 3) for w, step in zip((wi, wo), steps, strict=True))
        return function(i, o).astype(float).reshape(_ROUNDING_PROBES, len(wi), -1)

    with np.errstate(all="ignore"):
        second = at(1) + at(-1) - 2 * function(wi, wo).astype(float)
        sigma = np.sqrt(np.mean(second**2, axis=0) / 3)
    return np.asarray(np.nan_to_num(_ROUNDING_SIGMAS * sigma, nan=0.0, posinf=0.0))


def _draws(
    material: Material, call: str, wo: Floats, rng: np.random.Generator
) -> Iterator[VerifyProbe]:
    u = rng.random((len(wo), 3), np.float32)
    drawn = material.sample(wo, u)
    sharp = _sharp(material.eval, drawn.wi, wo)
    strays = 0.01
    yield VerifyProbe("sample.wi", f"{call}.wi", (wo, u), drawn.wi, sharp, 1.0, strays)
    if "stochastic" not in material.traits:  # the last bit of wi seeds a noisy weight
        yield VerifyProbe(
            "sample.weight", f"{call}.weight", (wo, u), drawn.weight, sharp, 1.0, strays
        )


def _term_call(subject: ExportSubject, options: ExportOptions) -> str:
    """The term's function, with the arguments that the microfacet model would give it."""
    fields = {field.path: field for field in fields_of(subject.material, options.prefix, ())}
    known = {path: f"{f.type}({', '.join(f.components)})" for path, f in fields.items()}
    known |= {path: f.literal for path, f in fields.items() if f.parameter.width <= 1}
    roughness = np.array(fields["roughness"].components, np.float32)
    alpha = f"vec2({', '.join(map(float_text, np.maximum(roughness * roughness, 1e-4)))})"
    h = "normalize(a + b)"
    given = {
        "d": [h, alpha],
        "g": ["a", "b", h, alpha],
        "f": ["min(0.5 * length(a + b), 1.0)", known["ior"], known["k"]],
    }[subject.component]

    name = f"{options.prefix}_{subject.stem}"
    (definition,) = term_snippet(subject, options).unit.by_name[name]
    given += [known[each.name] for each in definition.function.arguments[len(given) :]]
    return f"ones * {name}({', '.join(given)})"
