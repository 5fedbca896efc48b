"""Each check fails a little beyond its stated tolerance, and passes a little within it."""

import pytest

from lobelab import check


def passes(tmp_path, name, expression):
    (path := tmp_path / "model.glsl").write_text(
        "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {\n"
        f"    return vec3(min(wi.z, wo.z) > 0.0 ? {expression} : 0.0);\n"
        "}\n"
    )
    return check(path, only=name).ok


@pytest.mark.parametrize(("difference", "ok"), [(0.0015, True), (0.003, False)])
def test_reciprocity_is_held_to_two_parts_in_a_thousand(tmp_path, difference, ok):
    assert passes(tmp_path, "reciprocity", f"0.2 * (1.0 + {difference} * step(wi.z, wo.z))") == ok


@pytest.mark.parametrize(("albedo", "ok"), [(1.007, True), (1.014, False)])
def test_energy_is_held_to_one_percent(tmp_path, albedo, ok):
    assert passes(tmp_path, "energy", f"{albedo} / 3.14159265") == ok


@pytest.mark.parametrize(("value", "ok"), [(-5e-7, True), (-2e-6, False)])
def test_a_value_may_be_a_millionth_below_zero(tmp_path, value, ok):
    assert passes(tmp_path, "non_negative", f"{value:.7f}") == ok
