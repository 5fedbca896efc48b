"""The counts of `--cost`, against shaders that were counted on paper."""

from dataclasses import astuple

import pytest

import lobelab
from tests.export.test_translation import model_with

HEAVY = "v = exp(v);"


@pytest.mark.parametrize(
    ("above", "inside", "counts"),
    [
        ("", "", (0, 0, 0, 0)),
        ("const float K = 2.0;", "v = -v.zyx * (sqrt(K) / 3.0) / K;", (6, 0, 0, 0)),
        ("", "v = normalize(wi + wo) / wo.z;", (3 + 8 + 2, 1, 1, 0)),
        ("", "v = pow(v, wo) / wo;", (3, 3, 0, 6)),
        ("", "v = mat3(wi, wo, wi) * v;", (15, 0, 0, 0)),
        ("float f(float x) { return sin(x) + x; }", "v.x = f(f(v.x)) * f(v.y);", (4, 0, 0, 3)),
        ("const int N = 4;", f"for (int i = 1; i <= N; i++) {{ {HEAVY} }}", (8, 0, 0, 12)),
        ("", f"for (int i = 9; i > 0; i -= 2) {{ {HEAVY} }}", (10, 0, 0, 15)),
        ("", f"if (v.x > 0.0) {{ v *= 2.0; }} else {{ {HEAVY} }}", (1, 0, 0, 3)),
        ("", f"if (v.x > 0.0) {{ return sqrt(wo * wo); }} {HEAVY}", (4, 0, 3, 0)),
    ],
)
def test_the_longest_path_is_counted_in_scalars(tmp_path, above, inside, counts):
    found = lobelab.cost(model_with(tmp_path, above, inside))
    assert astuple(found.functions["eval"])[:4] == counts
    assert not found.open_loops


def test_a_loop_with_no_fixed_count_is_named(tmp_path):
    found = lobelab.cost(model_with(tmp_path, "", f"while (v.x < wo.x) {{ {HEAVY} }}"))
    assert found.functions["eval"].transcendentals == 3
    assert "the loop at mine.glsl:4 has no fixed count" in str(found)


def test_two_choices_can_be_weighed(cli):
    exact, schlick = (
        lobelab.cost(f"fresnel/{n}").functions[f"fresnel_{n}"] for n in ("exact", "schlick")
    )
    assert exact.square_roots == 6 and schlick.square_roots == 0
    done = cli("export gold --cost --sampling")
    assert [line.split()[0] for line in done.err.splitlines()[1:]] == [
        "eval",
        "shade",
        "sample",
        "pdf",
    ]
    assert "transcendentals" in done.err and "transcendentals" not in done.out
