"""Tells which language a shader file is in."""

import re
from pathlib import Path
from typing import NamedTuple

from lobelab.formats import scripts


class SourceLanguage(NamedTuple):
    name: str
    suffixes: str
    sign: str = ""  # a pattern that only its code has
    reader: str = ""  # a Module in catalog/shaders, as "file.Class"; none if it cannot be read
    advice: str = "port its BRDF to GLSL, HLSL, Slang, WGSL or Godot's language"


# Where the suffix does not tell, the first whose sign is in the text counts.
LANGUAGES = (
    SourceLanguage("Metal", ".metal", r"#\s*include\s*<metal_stdlib>|using\s+namespace\s+metal\b"),
    SourceLanguage(
        "Unity's ShaderLab",
        ".shader",
        r'^\s*Shader\s+"',
        advice="open the .hlsl or .cginc file that holds its BRDF",
    ),
    SourceLanguage(
        "Godot's language",
        ".gdshader .gdshaderinc",
        r"^\s*shader_type\s+\w+\s*;",
        "godot.GodotModule",
    ),
    SourceLanguage(
        "WGSL",
        ".wgsl .wesl",
        r"\A(?![\s\S]*\b(let mut|pub fn)\b)[\s\S]*?\bfn\s+\w+\s*\(\s*(\)|@|\w+\s*:)",
        "wgsl.WgslModule",
    ),
    SourceLanguage("OSL", ".osl", r"\bclosure\s+color\b|<stdosl\.h>"),
    SourceLanguage("VEX", ".vfl .vex"),
    SourceLanguage("RSL", ".sl", r"\billuminance\s*\("),
    SourceLanguage("MDL", ".mdl", r"^\s*mdl\s+1\.\d+\s*;"),
    SourceLanguage("CUDA", ".cu .cuh", r"\b__device__\b"),
    SourceLanguage("OpenCL", ".cl"),
    SourceLanguage(
        "Slang",
        ".slang .slangh",
        r"^[ \t]*(__exported\s+)?import\s+[\w.]+\s*;",
        "slang.reader.SlangModule",
    ),
    SourceLanguage(
        "HLSL",
        ".hlsl .hlsli .fx .fxh .usf .ush .cginc",
        r"\A(?![\s\S]*\bvec[234]\s+\w)[\s\S]*?\b(float|half|real)[234](x[234])?\s+\w",
        "slang.reader.HlslModule",
    ),
    SourceLanguage("C++", ".cpp .cc .cxx .hpp", r"\bstd::\w+"),
    SourceLanguage("Rust", ".rs"),
    SourceLanguage("Python", ".py"),
    SourceLanguage("compiled SPIR-V", ".spv", advice="open its source"),
    SourceLanguage(
        "GLSL", ".glsl .frag .vert .comp .fs .vs .fsh .js .mjs .ts", "", "glsl.GlslModule"
    ),
)
_GLSL = LANGUAGES[-1]
_WGSL = next(each for each in LANGUAGES if each.name == "WGSL")
_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.S)


# Direct3D defines what saturate, min and max make of NaN, and shaders in these rely on it.
CLAMP_NAN = ("HLSL", "Slang")


def language_of(path: Path, text: str) -> SourceLanguage:
    suffix = path.suffix.lower()
    by_suffix = next((each for each in LANGUAGES if suffix in each.suffixes.split()), None)
    if suffix in scripts.SUFFIXES and not re.search(r"\bvec[234]\s+\w", text):
        return _WGSL if re.search(_WGSL.sign, scripts.wgsl_in(path, text)) else _GLSL
    # Godot 3 and Unity share a suffix, and people save anything as .glsl.
    if by_suffix and suffix not in (".shader", ".glsl"):
        return by_suffix
    code = _COMMENT.sub(" ", text)
    # A header that is shared with the host keeps its C++ behind a test of __cplusplus.
    may_be_glsl = by_suffix is _GLSL or "__cplusplus" in code
    is_glsl = may_be_glsl and re.search(r"\bvec[234]\s+\w", code) and "shader_type" not in code
    signed = (each for each in LANGUAGES if each.sign and re.search(each.sign, code, re.M))
    return _GLSL if is_glsl else next(signed, by_suffix or _GLSL)
