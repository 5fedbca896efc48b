"""Runs every benchmark here, or those named, each in a process of its own."""

import compileall
import subprocess
import sys
from pathlib import Path

NAMES = sorted(
    p.stem for p in Path(__file__).parent.glob("[a-z]*.py") if "def main(" in p.read_text("utf-8")
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no benchmark is called {unknown.pop()}; choose from {', '.join(NAMES)}")
compileall.compile_dir(Path(__file__).parents[2] / "app", quiet=1)  # as installing a wheel does
for name in sys.argv[1:] or NAMES:
    print(f"## {name}\n", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
