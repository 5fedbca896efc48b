"""The call sites in docs/export.md, compiled and run. test_browser.py runs the JavaScript."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.analysis.verify import runners
from lobelab.analysis.verify.report import RUNNERS
from tests.export.needs import LANGUAGES, sample_in_docs, with_tools
from tests.support.directions import pairs


@pytest.mark.parametrize("target", [*LANGUAGES, "metal"])
def test_the_docs_call_site_gives_f_times_cosine_times_irradiance(target):
    wi, wo = pairs(np.random.default_rng(0), 50)
    code = lobelab.export("gold", target) + sample_in_docs(target.removesuffix("-es"))
    call, rows = (
        ["lit(n, t, a, b, 2.0 * ones)"],
        runners.packed([(wi @ runners.FRAME, wo @ runners.FRAME)]),
    )
    if target.startswith("glsl"):
        version = "330 core" if target == "glsl" else "300 es"
        values = with_tools(runners.run_fragment, runners.glsl_shader(code, call, version), rows)
    else:
        values = with_tools(RUNNERS[target], code, call, rows)
    expected = 2 * Material("gold", roughness=(0.2, 0.5)).eval(wi, wo) * wi[:, 2:]
    np.testing.assert_allclose(values, expected, rtol=1e-4)
