"""Runs Metal as C++, against a stand-in for its standard library that has only what that has."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from lobelab.analysis.verify.runners import probe_statements
from lobelab.analysis.verify.tools import Unavailable, enforce, run_tool
from lobelab.compiler.constants import swizzle_indices
from lobelab.paths import ASSETS
from lobelab.values import Floats

_COMPILERS = ("c++", "clang++", "g++")
_FLAGS = ("-std=c++14", "-O0", "-fwrapv", "-ffp-contract=off", "-fno-exceptions")

# What Metal refuses and C++ takes.
_RULES = {
    r"^(?!constant |inline |struct |using )\w[^(\n]*[=;]": "Metal has only `constant` globals",
    r"^constant [^=]*=[^;]*?\b(?!(?:float|u?int|bool)[234]?\()\w+\(": "Metal has no call in a global",
    r"[(,]\s*+(?:\w+|array<[^&(]*>)& \w": "Metal wants a reference's address space",
}


def run_metal(code: str, expressions: Sequence[str], rows: Floats) -> Floats:
    enforce(code, _RULES)
    if not (compiler := next(filter(shutil.which, _COMPILERS), None)):
        raise Unavailable("no C++ compiler is on PATH (it takes clang++ or g++)")
    program = f"""{code}
#define vec2 float2
#define vec3 float3
float3 answer(float4 row, float3 b) {{
    float3 value = float3(0.0);
{probe_statements("float3", expressions)}
    return value;
}}
"""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "snippet.cpp").write_text(_as_cpp(program), encoding="utf-8")
        rows.astype(np.float32).tofile(Path(folder, "rows"))
        executable = str(Path(folder, "snippet.exe"))
        run_tool(
            folder, compiler, *_FLAGS, f"-I{ASSETS / 'verify'}", "snippet.cpp", "-o", executable
        )
        run_tool(folder, executable)
        return np.fromfile(Path(folder, "values"), np.float32).reshape(-1, 3)


def _as_cpp(code: str) -> str:
    """Metal has no double, so its 1.0 is a float; and C++ has no swizzles."""
    code = re.sub(r"//.*", "", code)
    structs = " ".join(re.findall(r"\bstruct \w+ \{[^}]*\}", code))
    fields = set(re.findall(r"(\w+);", structs))

    def swizzle(match: re.Match[str]) -> str:
        indices = ", ".join(map(str, swizzle_indices(match[1])))
        return match[0] if match[1] in fields else f".swizzle<{indices}>()"

    code = re.sub(r"(?<![\w.])(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?", r"\g<0>f", code)
    return re.sub(r"\.([xyzw]{2,4}|[rgba]{2,4})\b", swizzle, code)
