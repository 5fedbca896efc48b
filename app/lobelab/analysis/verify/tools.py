"""The outside compilers: glslang and SPIRV-Cross."""

import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

_SECONDS = 120
_PACKAGES = {"glslangValidator": "glslang-tools", "spirv-cross": "spirv-cross"}


class Unavailable(Exception):
    """A tool is missing. The message says how to get it."""


class Rejected(Exception):
    """A compiler gave an error or a warning."""


def enforce(code: str, rules: Mapping[str, str]) -> None:
    """Each rule is a pattern that a compiler which is not at hand would refuse, and the reason."""
    code = re.sub(r"//.*", "", code)
    for pattern, problem in rules.items():
        if found := re.search(pattern, code, re.M):
            raise Rejected(f"line {code.count(chr(10), 0, found.end()) + 1}: {problem}")


def validate(shader: str, vulkan: bool = False) -> None:
    """Have glslang check a whole fragment shader."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "shader.frag").write_text(shader, encoding="utf-8")
        _glslang(folder, *(["-V", "--auto-map-bindings"] if vulkan else []), "shader.frag")


def hlsl_to_glsl(shader: str) -> str:
    """A pixel shader, by way of SPIR-V."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "shader.hlsl").write_text(shader, encoding="utf-8")
        _glslang(
            folder, "-D", "-V", "-Od", "-S", "frag", "-e", "main", "-o", "a.spv", "shader.hlsl"
        )
        return run_tool(
            folder, "spirv-cross", "--version", "330", "--no-420pack-extension", "a.spv"
        )


def summary(log: str) -> str:
    """A compiler's first complaint, on one line."""
    lines = [line for line in map(str.strip, log.splitlines()) if line]
    blunt = [line for line in lines if "error:" in line.lower() or "warning:" in line.lower()]
    return " ".join(blunt[:1] or lines)[:300]


def _glslang(folder: str, *arguments: str) -> None:
    if "warning" in (log := run_tool(folder, "glslangValidator", *arguments)).lower():
        raise Rejected(f"glslangValidator: {summary(log)}")


def run_tool(folder: str, tool: str, *arguments: str) -> str:
    """Its output. The tool is one of those above, or one that is known to be there."""
    if not (path := shutil.which(tool)):
        raise Unavailable(
            f"{tool} is not on PATH (it is in the Vulkan SDK, and in Debian's {_PACKAGES[tool]})"
        )
    try:
        done = subprocess.run(
            [path, *arguments],
            cwd=folder,
            capture_output=True,
            errors="replace",
            timeout=_SECONDS,
            check=False,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Unavailable(f"{tool} did not finish ({error})") from None
    if done.returncode:
        raise Rejected(f"{Path(tool).name}: {summary(done.stdout + done.stderr)}")
    return done.stdout
