import numpy as np
import pytest

import lobelab
from lobelab.analysis.tracing.code import code_of
from lobelab.analysis.tracing.taps import Taps
from lobelab.compiler import tree
from lobelab.gpu.device import current_device

MODEL = """// @param float gain = 0.5 [0, 1]
float twice(float x) { return 2.0 * x; }
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {
    const float HALF = 1.0 / 2.0;
    vec3 sum = wi + wo;
    sum *= p.gain;
    if (wi.z < HALF) { return sum - 1.0; }
    return sum * twice(wi.z) * twice(wo.z);
}
"""
WI, WO = np.array([[0.6, 0, 0.8], [0.96, 0, 0.28]]), np.array([0, 0.8, 0.6])


@pytest.fixture(scope="module")
def taps(tmp_path_factory):
    path = tmp_path_factory.mktemp("taps") / "model.glsl"
    path.write_text(MODEL)
    material = lobelab.Material(path)
    return Taps(material, code_of(material).expressions())


def operation(taps, line):
    return next(s for s in taps.sites if isinstance(s, tree.Binary) and s.place.line == line)


def test_a_tap_reads_an_expression_and_leaves_the_result_alone(taps):
    reading = taps.run(WI, WO, operation(taps, 6), case=taps.material.replace(gain=0.25))
    assert reading.values == pytest.approx(0.25 * (WI + WO))
    assert taps.run(WI, WO).result == pytest.approx(taps.material.eval(WI, WO))


def test_each_call_of_a_function_can_be_read(taps):
    first, last = (taps.run(WI, WO, operation(taps, 2), evaluation=turn) for turn in (0, -1))
    assert (first.values[0, 0], last.values[0, 0]) == pytest.approx((1.6, 1.2))
    assert first.marks.tolist() == [2, 0]


def test_an_expression_can_be_altered_without_compiling_again(taps):
    plain = taps.run(WI, WO).result
    with current_device() as device:
        before = device.compilations
        altered = taps.run(WI, WO, changed=[operation(taps, 2)], scale=3).result
        assert device.compilations == before
    assert altered == pytest.approx(plain * [[9], [1]])
