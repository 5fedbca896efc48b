"""Every model's OSL, compiled by oslc and run by Cycles.

It takes 400 MB of packages, so it runs only if LOBELAB_BPY names a Python 3.11 that has bpy==5.0.1.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lobelab
from lobelab.analysis.verify import runners
from lobelab.analysis.verify.probes import probes, relative
from lobelab.export.api import request
from tests.export.needs import OTHER_CHOICES, exportable_variants
from tests.support.cases import label

pytestmark = pytest.mark.skipif("LOBELAB_BPY" not in os.environ, reason="LOBELAB_BPY is not set")

MATERIALS = [exportable_variants(model)[0] for model in lobelab.models()] + OTHER_CHOICES
# Cycles' exp, log, pow and trigonometry are fast approximations.
TOLERANCE = 5e-4


def probing(code, expressions):
    """The functions, with a shader that emits the expression that `which` chooses."""
    lines = []
    for index, text in enumerate(expressions):
        text = text.replace("shader(", "brdf_shade(brdf_params(), ")
        call, _, field = text.partition(").w")
        draw = f"brdf_Sample drawn = {call}); value = drawn.w{field};"
        lines.append(
            f"if (abs(which.x - {index}) < 0.5) {{ {draw if field else f'value = {text};'} }}"
        )
    n, t = (f"vector{tuple(runners.FRAME[i].tolist())}" for i in (2, 0))
    return f"""#define BRDF_NO_SHADER
{code}
shader probe(vector a = 0, vector b = 0, vector which = 0, output closure color result = 0) {{
    vector value = 0, ones = 1, n = {n}, t = {t};
    {" ".join(lines)}
    result = color(value) * emission();
}}
"""


def in_cycles(folder):
    script = Path(__file__).with_name("in_cycles.py")
    command = [os.environ["LOBELAB_BPY"], "-I", script, folder]
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ).stdout


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    folder, asked = tmp_path_factory.mktemp("osl"), []
    for index, material in enumerate(MATERIALS):
        code = lobelab.export(material, "osl", sampling=True)
        asked.append(probes(*request(material, "osl", "brdf", True, False, {}), seed=0))
        (folder / f"node{index}.osl").write_text(code)
        (folder / f"{index}.osl").write_text(probing(code, [p.expression for p in asked[-1]]))
        np.save(folder / f"{index}.npy", runners.packed([probe.inputs for probe in asked[-1]]))
    return folder, asked, in_cycles(folder)


def test_oslc_has_no_complaint(ran):
    folder, _, log = ran
    assert "error" not in log.lower() and "warning" not in log.lower(), log
    assert len(list(folder.glob("node*.oso"))) == len(MATERIALS)


@pytest.mark.parametrize(
    "index", range(len(MATERIALS)), ids=[label(m.model, dict(m.variant.choices)) for m in MATERIALS]
)
def test_cycles_computes_the_librarys_values(ran, index):
    folder, asked, _ = ran
    values = np.split(np.load(folder / f"{index}.out.npy"), len(asked[index]))
    for probe, found in zip(asked[index], values, strict=True):
        differences = relative(found, probe.expected, probe.floor)
        assert np.mean(differences > TOLERANCE) <= probe.strays, probe.name
