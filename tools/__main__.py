"""Runs the `main` of every generator here, or of those named, each in a process of its own."""

import subprocess
import sys
from pathlib import Path

from tools.virtual_display import virtual_display

# Pictures come last, since they show what the others generate.
NAMES = sorted(
    (
        path.stem
        for path in Path(__file__).parent.glob("[a-z]*.py")
        if "def main(" in path.read_text("utf-8")
    ),
    key=lambda name: (name.startswith("pictures"), name),
)

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"no generator is called {unknown.pop()}; choose from {', '.join(NAMES)}")
with virtual_display() as env:
    for name in sys.argv[1:] or NAMES:
        print(name, flush=True)
        code = f"from tools.{name} import main; main()"
        subprocess.run([sys.executable, "-c", code], env=env, check=True)
