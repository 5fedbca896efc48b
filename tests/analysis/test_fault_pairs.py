"""Each pair of shaders differs by one mistake, which a finding must name."""

from functools import cache
from pathlib import Path

import pytest

from lobelab import check

FAULTS = Path(__file__).parents[1] / "fixtures" / "faults"

# The pair, the kind that names its mistake, and the line that it must give, if any.
PAIRS = [
    ("doubled_cosine", "cosine_twice", 15),
    ("doubled_pi", "pi_twice", 11),
    ("missing_pi", "pi_missing", 12),
    ("v_vs_g", "v_for_g", 14),
    ("fresnel_nv", "fresnel_cosine", 14),
    ("roughness_not_squared", "roughness_not_squared", 13),
    ("smith_k", "alpha_mismatch", 14),
    ("clearcoat_energy", "undimmed_base", 19),
    ("sampler_alpha", "sampler_alpha", 18),
    ("pdf_twice", "pdf_factor", 16),
    ("below_horizon", "below_horizon", None),
    ("saturated_brdf", "clamped_peak", 15),
    ("mediump", "half_overflow", 16),
    ("pdf_twice", "sample_distribution", None),
]


@cache
def findings(name):
    return check(next(FAULTS.glob(f"{name}.*"))).findings


@pytest.mark.parametrize(("pair", "kind", "line"), PAIRS)
def test_the_faulty_file_is_told_its_mistake(pair, kind, line):
    found = findings(f"{pair}_faulty")
    named = [each for each in found if each.kind == kind and each.severity != "note"]
    assert named, found
    assert line is None or line in [each.line for each in named]


@pytest.mark.parametrize(("pair", "kind", "line"), PAIRS)
def test_the_mended_file_is_not_and_has_no_error(pair, kind, line):
    for each in findings(f"{pair}_mended"):
        assert each.severity != "error", each
        assert each.kind != kind or each.severity == "note", each
