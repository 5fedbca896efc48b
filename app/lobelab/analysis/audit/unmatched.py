"""Measures what it can of a function that matches no known formula."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lobelab.analysis.audit.bindings import Trial, bindings, named_concepts
from lobelab.analysis.audit.cases import ordinary, reflected
from lobelab.analysis.audit.matching import measured, misnamed
from lobelab.analysis.audit.probes import FunctionProbe
from lobelab.analysis.audit.quantities import QUANTITIES, UNUSED, WIDTHS, index_of
from lobelab.analysis.audit.terms import not_finite, projected_area, rings
from lobelab.analysis.findings import Finding
from lobelab.catalog.shaders.candidates import term_of
from lobelab.catalog.shaders.vocabulary import geometry

_ROUGHNESSES = (0.5, 0.65, 0.8)
_ROLES = {"D": "ndf", "V": "visibility", "G": "masking", "F": "fresnel"}
_MAX_VECTORS = 6
_NORMALISED = 0.015


class Guess(NamedTuple):
    role: str
    description: str
    findings: list[Finding]


def described(probe: FunctionProbe, live: Sequence[bool], name: str) -> Guess | None:
    if probe.outputs[0].width == 2:
        return None
    role = _ROLES.get(term_of(name), "other")
    may_be_d = probe.outputs[0].width == 1 and sum(live) <= 3  # n, h and a roughness
    ways = bindings(probe, live, frozenset({"h", "width"})) if may_be_d else ()
    if len(ways):
        areas = projected_area(measured(probe, ways, rings(_ROUGHNESSES)))
        for scale, how in ((1, "normalised"), (np.pi, "normalised but for a factor of π")):
            if (fits := np.abs(areas / scale - 1).max(-1) < _NORMALISED).any() and _narrows(
                probe, ways[fits][0]
            ):
                findings = list(not_finite(probe, ways[fits][0], "ndf"))
                return Guess("ndf", f"a distribution that is {how}, and matches none", findings)
    if role == "other" or not (binding := _by_name(probe, live)):
        return None
    concepts = {QUANTITIES[index].concept for index in binding}
    findings = list(not_finite(probe, binding, role))
    is_distribution = role == "ndf" and any(not misnamed(probe, way) for way in ways)
    if is_distribution and concepts & {"NoH", "H"}:
        area = projected_area(measured(probe, binding, rings(_ROUGHNESSES)))
        message = (
            f"it integrates to {area[0]:.3g} at α = {_ROUGHNESSES[0] ** 2:g}, and to 1 under no "
            "meaning of its roughness"
        )
        fix = "make D cos θ integrate to 1, if it is meant as a distribution of normals"
        findings.append(Finding("ndf_scale", "warning", message, fix=fix, confidence="likely"))
        return Guess(role, "named as a D, but matches none", findings)
    values = measured(probe, binding, ordinary())
    if (
        role == "fresnel"
        and "f0" in concepts
        and concepts & {"VoH", "H", "NoV"}
        and (values > 1.05).any()
    ):
        message = f"it reaches {np.nanmax(values):.3g} for an F0 below 1, where a reflectance is at most 1"
        fix = "compare its signs and brackets with F0 + (1 − F0) (1 − cos θ)⁵"
        findings.append(Finding("fresnel_curve", "warning", message, fix=fix, confidence="likely"))
        return Guess(role, "named as a fresnel term, but matches none", findings)
    is_fraction = role == "visibility" or not (values > 1.001).any()
    if (
        role != "ndf"
        and is_fraction
        and not (values < 0).any()
        and concepts & {"NoV", "V", "VoH", "NoL"}
    ):
        return Guess(role, f"named as a {role} term, but matches none", findings)
    return None


def may_be_brdf(probe: FunctionProbe, trial: Trial) -> bool:
    """False for a constant, a direction or a set of weights, whatever the function's name."""
    first = probe.outputs[0]
    if not any(trial.live) or not (
        first.name == "result" or any(s.width > 2 for s in probe.outputs)
    ):
        return False
    if all(geometry(slot.word, slot.type) for slot in probe.outputs):  # a struct of N, L, NdotL...
        return False
    is_unit = np.abs(np.linalg.norm(trial.outputs[0][:, :3], axis=1) - 1) < 1e-3
    return first.name != "result" or first.width != 3 or bool(is_unit.mean() < 0.9)


def as_brdf(probe: FunctionProbe, live: Sequence[bool]) -> tuple[tuple[int, ...], bool] | None:
    """A binding under which it is a reciprocal specular lobe, and whether it includes n·l; or None."""
    vectors = [i for i, slot in enumerate(probe.inputs) if live[i] and slot.type == "vec3"]
    if len(vectors) > _MAX_VECTORS or probe.has_loops or probe.outputs[0].width == 2:
        return None
    ways = []
    for labels in (("N", "L", "V"), ("L", "V"), ("N", "L", "V", "H")):
        for places in permutations(vectors, len(labels)):
            given = dict(zip(places, map(index_of, labels), strict=True))
            ways.append([given.get(index, UNUSED) for index in range(len(live))])
    if not ways:
        return None
    cases = ordinary()
    mirror = reflected(cases.wo, normal := np.array([0.0, 0.0, 1.0]))
    turn = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    tilt = np.array([[1, 0, 0], [0, 0.995, 0.0998], [0, -0.0998, 0.995]])
    forth, back, turned, tilted, peak, behind = (
        measured(probe, np.array(ways), each)
        for each in (
            cases,
            cases.but(wi=cases.wo, wo=cases.wi),
            cases.but(wi=cases.wi @ turn, wo=cases.wo @ turn, h=cases.h @ turn),
            cases.but(wi=cases.wi @ tilt, wo=cases.wo @ tilt, h=cases.h @ tilt),
            cases.but(wi=mirror, h=normal),
            cases.but(wi=cases.wo, h=cases.wo),
        )
    )
    is_lobe = (forth > 0).all(1) & np.isclose(forth, turned, rtol=1e-3).all(1)
    is_lobe &= ~np.isclose(forth, tilted, rtol=1e-2).all(1)
    is_lobe &= (peak > 1.05 * behind).mean(1) > 0.9
    for has_cosine, ratio in ((False, 1), (True, cases.wi[:, 2] / cases.wo[:, 2])):
        if (fits := is_lobe & np.isclose(forth, back * ratio, rtol=0.02).all(1)).any():
            fitting = (tuple(way) for way, fit in zip(ways, fits, strict=True) if fit)
            return min(fitting, key=lambda way: misnamed(probe, way)), has_cosine
    return None


def _narrows(probe: FunctionProbe, binding: Sequence[int]) -> bool:
    """Whether it is peaked. A constant 1/π also integrates to 1, but is no distribution."""
    values = measured(probe, binding, rings(_ROUGHNESSES[:1]))
    return bool(values.min() >= 0 and values.max() > 3 * values.min())


def _by_name(probe: FunctionProbe, live: Sequence[bool]) -> list[int] | None:
    """A binding from the inputs' names alone, or None if an input that matters is unrecognised."""
    concepts = [each.concept for each in QUANTITIES]
    binding = []
    for slot, is_live in zip(probe.inputs, live, strict=True):
        named = named_concepts(slot)
        index = concepts.index(named[0]) if named and is_live else UNUSED
        if is_live and (slot.width not in QUANTITIES[index].widths or not slot.is_real):
            return None
        binding.append(index)
    has_one_width = sum(concepts[index] in WIDTHS for index in binding) < 2
    return binding if has_one_width else None
