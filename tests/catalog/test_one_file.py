"""A file dropped into a copy of the library works in every command, with no other change."""

import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]

MODEL = """// @title Dusty
// @param float level = 0.2 [0, 1]: The albedo.
#include "core/sampling.glsl"
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(above_surface(wi, wo) ? p.level / PI : 0.0); }
"""

# The name is not in the library's lower case, which must not matter.
USE = """
from lobelab import Material
from lobelab.analysis.fitting.api import candidates
from lobelab.cli.main import main

for line in (
    "list",
    "info Dust-2",
    "render dust_2 --size 8 -o dust.png",
    "check Dust-2 --at-defaults",
    "export Dust-2 --target wgsl",
    "fit lambert --model Dust-2 --samples 64 -o fit.toml",
):
    assert main(line.split()) == 0, line
assert "Dust-2" in candidates()
print(Material("fit.toml"), round(Material("fit.toml").params["level"], 3))
"""


def test_one_file_adds_a_model(process, tmp_path):
    for folder in ("app", "shaders", "assets"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "shaders" / "models" / "Dust-2.glsl").write_text(MODEL)
    done = process("-c", USE, PYTHONPATH=str(tmp_path / "app"))
    assert done.returncode == 0, done.stderr
    printed = " ".join(done.stdout.split())
    for part in (
        "Dust-2 Dusty.",
        "level = 0.2",
        "Dust-2: passed",
        "fn brdf_eval",
        "Dust-2 fit 0.5",
    ):
        assert part in printed
