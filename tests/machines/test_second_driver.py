"""A sample of the pictures and checks on zink: OpenGL over Vulkan, with its own limits and compiler path."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.export.needs import lacking

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="zink is part of Mesa")

# One of each way to draw: a light alone, an environment, paths in glass and a walk in a medium.
PICTURES = [
    ("microfacet", "sphere"),
    ("disney", "plane"),
    ("glass", "sphere"),
    ("subsurface", "sphere"),
]

SOUND = ["gold", "thin_glass"]
BROKEN = [
    ROOT / f"tests/fixtures/broken/{name}"
    for name in ("ggx_cancellation.brdf", "one_sided_fresnel.brdf", "cosine_above_one.brdf")
]

SCRIPT = """
import json, shutil, sys, lobelab
from lobelab.gpu.device import current_device
from lobelab.testing import assert_screenshot
from tools.pictures_golden import FOLDER, settings

folder, pictures, sources = json.loads(sys.argv[1])
with current_device() as device:
    found = {"renderer": device.context.info["GL_RENDERER"]}
for model, shape in pictures:
    material, golden = lobelab.Material(model), shutil.copy(FOLDER / f"{model}-{shape}.png", folder)
    try:
        assert_screenshot(material, golden, update=False, **settings(material, shape))
        found[f"{model}-{shape}"] = "same"
    except AssertionError as error:
        found[f"{model}-{shape}"] = str(error)
for source in sources:
    found[source] = lobelab.check(source).failed
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("zink"))
    zink = {"GALLIUM_DRIVER": "zink", "LIBGL_ALWAYS_SOFTWARE": "1", "DISPLAY": ""}
    task = json.dumps([folder, PICTURES, [*SOUND, *map(str, BROKEN)]])
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, task],
        cwd=ROOT,
        env=os.environ | zink,
        capture_output=True,
        text=True,
        timeout=600,
    )
    if "OpenGL 3.3 is not available" in done.stderr:
        lacking("zink needs libgl1-mesa-dri, libvulkan1 and mesa-vulkan-drivers")
    assert done.returncode == 0, done.stderr[-3000:]
    results = json.loads(done.stdout.splitlines()[-1])
    if not results["renderer"].startswith("zink"):
        lacking(f"the driver is {results['renderer']}, not zink")
    return results


def test_zink_draws_the_golden_images_and_gives_the_same_verdicts(found):
    """In one test, so that parallel workers do not each start the driver."""
    expected = {f"{model}-{shape}": "same" for model, shape in PICTURES}
    expected |= {source: [] for source in SOUND}
    expected |= {str(p): re.search("fails: (.*)", p.read_text())[1].split(", ") for p in BROKEN}
    assert {name: found[name] for name in expected} == expected
