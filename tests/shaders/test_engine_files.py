"""GLSL opens as engines keep it, and an error names its cause at the user's line."""

import numpy as np
import pytest

import lobelab
from lobelab.errors import RepairWarning, ShaderError
from tests.shaders.engines import LOBE, TERMS, L, V, assert_values, lobe, opened, write

VERSIONS = {
    "110": "varying vec3 normal; float f(vec3 L) { return dot(normal, L); }",
    "100": "precision mediump float; lowp float f(const in highp vec3 L) { return L.z; }",
    "300 es": "#ifdef GL_ES\nfloat f(vec3 L) { return L.z * float(__VERSION__ / 300); }\n#endif",
    "460": "float f(vec3 L) { const float k[2] = {1, L.z}; return fma(k[0], k[1], 0); }",
}


@pytest.mark.parametrize("version", VERSIONS)
def test_every_version_opens_and_main_is_ignored(tmp_path, version):
    text = f"#version {version}\n{VERSIONS[version]}\nvoid main() {{ gl_FragColor = absent; }}"
    assert_values(opened(tmp_path, text, "f", "lit.frag"), L[:, 2:])


def test_only_what_is_reached_has_to_compile(tmp_path):
    text = "float bad(Absent a) { return 1 +; }\nENGINE_MACRO(x)\n" + TERMS
    assert_values(opened(tmp_path, text, LOBE), lobe(0.5, 0.04))


def test_what_was_supplied_and_assumed_is_said(tmp_path):
    notes = " ".join(opened(tmp_path, TERMS, LOBE).notes)
    assert "supplied PI, saturate, pow5" in notes
    assert "QUALITY, QUALITY_LOW for 0" in notes
    defines = {"QUALITY": 1, "QUALITY_LOW": 0, "PI": 3.0}
    material = opened(tmp_path, TERMS, "F_Schlick(f0, VoH) * PI", defines=defines)
    assert material.notes == ()
    assert_values(material, 0.12)


def test_a_files_own_names_win(tmp_path):
    text = "const float PI = 3.0; float saturate(float x) { return 2.0 * x; }"
    assert_values(opened(tmp_path, text, "saturate(PI) + PREVENT_DIV0(1.0, 2.0, 1e-4)"), 6.5)


def test_includes_and_other_files_are_read(tmp_path):
    write(tmp_path, "#pragma once\nfloat one() { return SCALE; }", "lib/one.glsl")
    write(tmp_path, "float two() { return 2.0; }", "engine/core/math.glsl")  # as in the library
    first = write(tmp_path, "#define SCALE 3.0", "first.glsl")
    text = '#include <one.glsl>\n#include "one.glsl"\n#include "core/math.glsl"'
    options = {"include": [tmp_path / "lib"], "with_files": [first]}
    assert_values(opened(tmp_path, text, "one() * two()", "engine/lit/a.glsl", **options), 6)


def test_a_missing_include_matters_only_if_it_is_needed(tmp_path):
    text = '#include "gone.glsl"\nfloat f() { return 1.0; }\nfloat g() { return helper(); }'
    with pytest.warns(RepairWarning, match=r":1: cannot find gone\.glsl"):
        assert_values(opened(tmp_path, text, "f"), 1)
    with pytest.raises(ShaderError, match=r":3: helper is not defined.*gone\.glsl; --include"):
        opened(tmp_path, text, "g")


def test_a_scripts_strings_are_read_on_their_lines(tmp_path):
    write(tmp_path, "export default `float two() { return 2.0; }`;", "common.glsl.js")
    text = """// a `comment`
    const COUNT = 3; const label = `no shader`;
    export const wgsl = `fn f() -> f32 { return 1.0; }`;
    export default /* glsl */`
    #include <common>
    ${other}
    float f() { return two() * float(${COUNT}) * ${GAIN}; }
    vec3 g() { return absent; }`;"""
    assert_values(opened(tmp_path, text, "f", "lit.glsl.js", defines={"GAIN": 0.5}), 3)
    with pytest.raises(ShaderError, match=r"lit\.glsl\.js:8: absent is not defined"):
        opened(tmp_path, text, "g", "lit.glsl.js")


def test_glslify_modules_are_found_and_renamed(tmp_path):
    module = "float own(float x) { return 2.0 * x; }\n#pragma glslify: export(own)"
    write(tmp_path, module, "node_modules/a-module/twice.glsl")
    text = "#pragma glslify: twice = require('a-module/twice')\nfloat f() { return twice(2.0); }"
    assert_values(opened(tmp_path, text, "f", "src/a.glsl"), 4)


def test_a_header_that_is_shared_with_the_host_is_glsl(tmp_path):
    text = "#ifdef __cplusplus\nusing A = std::array<int, 2>;\n#endif\nvec3 f(vec3 L) { return L; }"
    assert_values(opened(tmp_path, text, "f", "shared.h"), L)


@pytest.mark.parametrize("target", ["glsl", "hlsl", "wgsl"])
def test_long_tables_keep_their_values(tmp_path, target):
    text = f"""const uint A[1200] = {{{", ".join(str(7 * i) for i in range(1200))}}};
    const vec3 B[300] = vec3[]({", ".join(f"vec3({i}.0, -1.0, 0.5)" for i in range(300))});
    vec3 f(vec3 L, vec3 V) {{ return B[int(L.z * 299.5)] * float(A[uint(V.z * 1199.5)]); }}"""
    material = opened(tmp_path, text, "f")
    b = np.floor(L[:, 2:] * 299.5) * (1, 0, 0) + (0, -1, 0.5)
    assert_values(material, b * 7 * np.floor(V[:, 2:] * 1199.5))
    report = lobelab.verify(material, target)
    assert not report.failed, str(report)
    assert "long arrays" in str(report)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("return vec2(1.0);", "a vec2"),
        ("return TWICE(absent);", "absent is not defined"),
        ("return 1.0 +;", "expected"),
    ],
)
def test_an_error_is_at_the_line_of_the_file_that_has_it(tmp_path, line, problem):
    text = f"#define TWICE(x) \\\n (2.0 * x)\n/*\n*/ float f() {{\n{line}\n}}"
    inner = write(tmp_path, text, "inner.glsl")
    with pytest.raises(ShaderError, match=problem) as caught:
        opened(tmp_path, '#line 90\n#include "inner.glsl"', "f")
    assert (caught.value.path, caught.value.line) == (str(inner), 5)


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        ("a.metal", "", "Metal"),
        ("a.txt", "#include <metal_stdlib>\nfloat3 f(float3 l) { return l; }", "Metal"),
        ("a.osl", "surface a() {}", "OSL"),
        ("a.shader", 'Shader "Lit" {}', "ShaderLab"),
        ("a.h", "float f() { return std::sqrt(2.0); }", r"C\+\+"),
    ],
)
def test_an_unsupported_language_is_named(tmp_path, name, text, language):
    with pytest.raises(ShaderError, match=f"{language}, which Lobelab does not read"):
        opened(tmp_path, text, "f", name)
