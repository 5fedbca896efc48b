"""Materials for the tests that run over the whole catalogue. No model is listed here."""

import itertools
import zlib

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.steady import steady_parameters
from lobelab.catalog.library import options_of
from lobelab.catalog.parameters import CHOICE_KINDS
from tests.support.breadth import in_turn


def options(parameter):
    return (False, True) if parameter.kind == "switch" else options_of(parameter)


def variants_of(model):
    """The model at its defaults, then with each option of each choice in turn, and so on for the
    choices that an option brings with it."""

    def visit(choices, seen):
        yield choices
        material = Material(model, **choices)
        for parameter in material.parameters:
            if parameter.kind in CHOICE_KINDS and parameter.name not in seen:
                for option in options(parameter):
                    if option != parameter.default:
                        names = {p.name for p in material.parameters}
                        yield from visit(choices | {parameter.name: option}, names)

    return list(visit({}, set()))


def label(model, choices):
    return "-".join([model, *(f"{name}={value}" for name, value in choices.items())])


def _with_terms_in_turn(model, turn):
    """`microfacet` is tried with every term, and any other model with a third of them."""
    variants = variants_of(model)
    terms = [each for each in variants if each.keys() & {"ndf", "masking", "fresnel"}]
    if model == "microfacet" or len(terms) < 3:
        return variants
    return [each for each in variants if each not in terms or each in in_turn(terms, turn, 3)]


def every_variant(where=lambda material: True):
    """Parametrises a test's `material`."""
    cases = [
        pytest.param(material, id=label(model, choices))
        for turn, model in enumerate(lobelab.models())
        for choices in _with_terms_in_turn(model, turn)
        if where(material := Material(model, **choices))
    ]
    return pytest.mark.parametrize("material", cases)


def rng_for(material):
    """Seeded, and different for each material."""
    return np.random.default_rng(zlib.crc32(repr(material).encode()))


def numeric(material):
    """Its own numbers, as far as they can go without bringing in or dropping a lobe."""
    return [p for name, p in steady_parameters(material).items() if p.width and "." not in name]


def with_values(material, **values):
    """Sets those of the values that the material has, clamped to their ranges."""
    for p in numeric(material):
        if p.name in values:
            value = np.clip(np.ravel(values[p.name]), p.low, p.high)
            material = material.replace(**{p.name: value if len(value) == p.width else value[0]})
    return material


def randomized(material, rng):
    """Every number drawn from its whole range; half of the time, one number for all components."""
    values = {}
    for p in numeric(material):
        t = rng.random(p.width if rng.random() < 0.5 else 1)
        if p.log:
            floor = max(p.low, p.high * 1e-4) if p.low <= 0 else p.low
            values[p.name] = floor * (p.high / floor) ** t
        else:
            values[p.name] = p.low + (p.high - p.low) * t
    values |= {name: randomized(child, rng) for name, child in material.children.items()}
    return material.replace(**values)


def at_range_ends(material, most=48):
    """Each parameter at each end, one component at a time too, then corners of the whole box."""
    parameters = numeric(material)
    for p in parameters:
        ends = [p.low, p.high]
        if p.width > 1:
            ends += [(p.low, p.high, 1)[: p.width], (p.high, p.low, 1)[: p.width]]
        ends += [end for end in p.limits if end not in ends]
        if p.low < 1 < p.high:
            ends.append(1)  # a matched index
        for end in ends:
            yield material.replace(**{p.name: np.clip(end, *p.limits)})
    rng = rng_for(material)
    corners = (
        itertools.product((0, 1), repeat=len(parameters))
        if 2 ** len(parameters) <= most
        else rng.integers(0, 2, (most, len(parameters)))
    )
    for corner in corners:
        yield material.replace(
            **{p.name: (p.low, p.high)[end] for p, end in zip(parameters, corner, strict=True)}
        )
