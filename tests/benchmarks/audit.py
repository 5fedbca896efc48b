"""How long `lobelab audit` takes on a file of 500 lines, as a whole command with no shader cache.

python -m tests.benchmarks.audit [FILE...]
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.support import print_table

FIXTURES = Path(__file__).parents[1] / "fixtures" / "audit"
LINES = 500

WHOLE = """
vec3 brdf(vec3 N, vec3 L, vec3 V, float roughness, vec3 f0, vec3 base_color) {
    vec3 H = normalize(L + V), F = f15(dot(V, H), f0);
    float a = max(roughness * roughness, 0.002);
    return F * f1(a, dot(N, H)) * f8(dot(N, L), a * a, dot(N, V)) + (1.0 - F) * f20(base_color);
}
"""


def long_file():
    """The tests' functions, whose names help no search, and a whole BRDF; a statement to a line."""
    sound, faulty = ((FIXTURES / f"{name}.glsl").read_text("utf-8") for name in ("sound", "faulty"))
    text = sound + faulty.replace("const float P", "const float Q") + WHOLE
    text = re.sub(r"(?<=[;{]) +(?=\S)", "\n", text)
    return text + "\n" * (LINES - text.count("\n"))


def row(path):
    command = [sys.executable, "-m", "lobelab", "audit", str(path), "--format", "json"]
    environment = os.environ | {"MESA_SHADER_CACHE_DISABLE": "true"}
    wall, before = time.perf_counter(), os.times()
    done = subprocess.run(command, capture_output=True, env=environment)
    wall, after = time.perf_counter() - wall, os.times()
    processor = sum(after[2:4]) - sum(before[2:4])
    functions = json.loads(done.stdout)["files"][0]["functions"]
    lines = len(path.read_bytes().splitlines())
    return path.name, lines, len(functions), f"{wall:.1f}", f"{processor:.1f}"


def main(arguments=()):
    with tempfile.TemporaryDirectory() as folder:
        (own := Path(folder, "terms.glsl")).write_text(long_file(), "utf-8")
        rows = map(row, list(map(Path, arguments)) or [own])
        print_table(["file", "lines", "functions", "seconds", "processor seconds"], rows)


if __name__ == "__main__":
    main(sys.argv[1:])
