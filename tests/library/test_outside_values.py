"""The models against what other people's implementations return. values/README.md credits them."""

import json
from pathlib import Path

import numpy as np
import pytest

from lobelab import Material
from tests import reference
from tests.reference.registry import dot, unit, values_of
from tests.support.checks import assert_close

FILES = sorted((Path(__file__).parent / "values").glob("*.json"))
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)

SIX_DIGITS = 3e-5  # of the values, and float32 in either program
FLOOR = 1e-9

# Where the other program departs from the formula. Our float64 reference is as far from it.
THEIR_ERROR = {
    "disney": 5e-4,  # its clear coat's 1 + (a^2 - 1) cos^2 cancels in float32 at the peak
    "sgd": 3e-3,  # it has the paper's fitted curve for Smith's G1, and we have the integral
}

# Where our shader does. Our float64 reference is not.
OUR_ERROR = {
    "he": 2e-4,  # the series is cut short, or integrated from nine terms
    "oren_nayar_full": 3e-4,  # terms nearly cancel there, and drivers' atan() is coarse
}


def cases_in(path):
    document = json.loads(path.read_text("utf-8"))
    assert document["cases"]
    for case in document["cases"]:
        material = Material(case["model"], **case["params"])
        wi, wo = np.float32(case["wi"]), np.float32(case["wo"])
        yield material, document["component"], wi, wo, np.array(case["value"])


@each_file
def test_the_shader_returns_what_the_other_implementation_does(path):
    tolerance = (THEIR_ERROR | OUR_ERROR).get(path.stem, SIX_DIGITS)
    for material, component, wi, wo, theirs in cases_in(path):
        ours = material.eval(wi, wo, component)
        assert_close(ours, theirs, tolerance, FLOOR, repr(material), wi=wi, wo=wo)


@each_file
def test_so_does_the_float64_reference_that_every_other_test_relies_on(path):
    cases = list(cases_in(path))
    for material, component, wi, wo, theirs in cases[:: 8 if path.stem == "sgd" else 1]:  # slow
        if component == "f":
            fresnel = reference.TERMS[f"fresnel/{material.params['fresnel']}"]
            ours = fresnel(values_of(material), dot(unit(wi), unit(unit(wi) + unit(wo))))
        else:
            ours = reference.evaluate(material, wi, wo)
        tolerance = THEIR_ERROR.get(path.stem, SIX_DIGITS)
        assert_close(ours, theirs, tolerance, FLOOR, repr(material), wi=wi, wo=wo)


def test_disneys_difference_is_all_in_the_peak_of_the_clear_coat():
    for material, _, wi, wo, theirs in cases_in(FILES[0].with_name("disney.json")):
        away = unit(wi + wo)[:, 2] < np.cos(np.radians(3))
        assert_close(material.eval(wi, wo)[away], theirs[away], SIX_DIGITS, FLOOR, repr(material))


def test_sgds_difference_is_all_in_the_masking():
    compared = 0
    for material, _, wi, wo, theirs in cases_in(FILES[0].with_name("sgd.json")):
        unmasked = material.eval(wi, wo, "g") > 0.9999
        error = np.abs(material.eval(wi, wo) / theirs - 1)
        assert error[unmasked].max(initial=0) < 2e-4, repr(material)
        compared += unmasked.sum()
    assert compared > 400
