"""HLSL and Slang files. The shaders here have the traits of engines' own."""

import importlib.util
import os
import pickle
import shutil
import sys
import tomllib
from pathlib import Path
from textwrap import dedent

import numpy as np
import pytest
from PIL import Image

from lobelab import Material, Shader
from lobelab.catalog.shaders.slang import compiler
from lobelab.catalog.shaders.slang.reader import HlslModule, SlangModule
from lobelab.compiler import tree
from lobelab.errors import EntryError, LobelabError, RepairWarning, ShaderError
from lobelab.formats.languages import language_of
from tests.export.needs import assert_agrees

pytestmark = pytest.mark.filterwarnings("error::lobelab.errors.RepairWarning")
with_slang = pytest.mark.skipif(
    not (importlib.util.find_spec("slangpy") or shutil.which("slangc")),
    reason="slangpy is not installed, and there is no slangc",
)

_RAW = np.random.default_rng(5).normal(size=(2, 40, 3))
_RAW[..., 2] = abs(_RAW[..., 2]) + 0.2
L, V = _RAW / np.linalg.norm(_RAW, axis=-1, keepdims=True)
H = (L + V) / np.linalg.norm(L + V, axis=-1, keepdims=True)
NOL, NOV, NOH = L[:, 2:], V[:, 2:], H[:, 2:]
VOH = np.sum(V * H, axis=-1, keepdims=True)

LOBE = """
    #pragma once
    #ifdef __cplusplus
    #define OUT(T) T&
    #else
    #define OUT(T) out T
    #endif
    struct Surface { float3 f0; float roughness; };

    // Trowbridge and Reitz.
    float D(float a2, float NdotH) {
        float d = (a2 - 1) * NdotH * NdotH + 1.f;
        return a2 / (PI * d * d);
    }
    void visible(float a2, float c, OUT(float) v) { v = rcp(c + sqrt(lerp(c * c, 1, a2))); }
    float3 fresnel(float3 f0, float c, float f90 = 1.0) { return f0 + (f90 - f0) * pow(1 - c, 5); }
    float3 evalBrdf(float3 N, float3 L, float3 V, const Surface surface) {
        float3 H = normalize(L + V);
        float a2 = Pow4(surface.roughness), l, v;
        visible(a2, dot(N, L), l);
        visible(a2, dot(N, V), v);
        return D(a2, dot(N, H)) * l * v * fresnel(surface.f0, saturate(dot(V, H)));
    }
"""


def ggx(alpha):
    return alpha**2 / (np.pi * ((alpha**2 - 1) * NOH**2 + 1) ** 2)


def lobe(roughness, f0):
    def g1(c):
        return 2 / (1 + np.sqrt(1 + roughness**4 * (1 / c**2 - 1)))

    fresnel = f0 + (1 - np.array(f0)) * (1 - VOH) ** 5
    return ggx(roughness**2) * g1(NOL) * g1(NOV) / (4 * NOL * NOV) * fresnel


@pytest.fixture
def write(tmp_path):
    def written(text, name="shader.hlsl"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"))
        return path

    return written


def opened(path, entry=None, **params):
    return Material(Shader(path, entry, "f"), **params)


def assert_gives(material, expected):
    wanted = np.broadcast_to(expected, L.shape)
    np.testing.assert_allclose(material.eval(L, V), wanted, rtol=5e-5, atol=1e-6)


def fault(path, entry):
    with pytest.raises(ShaderError) as caught:
        opened(path, entry)
    return Path(caught.value.path).name, caught.value.line, caught.value.problem


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        *(
            (f"a.{suffix}", "", "HLSL")
            for suffix in ("hlsl", "HLSLI", "fx", "fxh", "usf", "ush", "cginc")
        ),
        ("a.slangh", "", "Slang"),
        ("a.h", LOBE, "HLSL"),
        ("a.glsl", LOBE, "HLSL"),
        ("a.txt", "import a.b;\nfloat3 f(float3 v);", "Slang"),
        ("a.h", "#define float3 vec3\nfloat3 f(float3 v) { vec3 w = v; return w; }", "GLSL"),
        ("a.h", "// float3 f(float3 v)\nfloat f(float x) { return x; }", "GLSL"),
        ("a.h", "__device__ float3 f(float3 v);", "CUDA"),
    ],
)
def test_the_language_is_told_by_suffix_or_content(name, text, language):
    assert language_of(Path(name), text).name == language


def test_without_the_extra_the_error_gives_the_command(write, monkeypatch):
    monkeypatch.setattr(compiler, "_library", lambda: None)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("LOBELAB_INSTALL_EXTRAS", raising=False)
    with pytest.raises(LobelabError, match=r"-m pip install .*slangpy"):
        opened(write(LOBE))
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert project["optional-dependencies"]["slang"] == [compiler.REQUIREMENT]


def test_under_run_the_extra_is_installed_once(write, monkeypatch):
    commands = []
    monkeypatch.setattr(compiler, "_library", lambda: None)
    monkeypatch.setattr(compiler.subprocess, "run", lambda words, **_: commands.append(words))
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("LOBELAB_INSTALL_EXTRAS", "1")
    for _ in range(2):
        with pytest.raises(LobelabError, match="slangc"):
            opened(write(LOBE))
    assert [(words[0], words[-1]) for words in commands] == [(sys.executable, compiler.REQUIREMENT)]


@with_slang
class TestValues:
    def test_a_header_opens_with_no_options(self, write):
        material = opened(write(LOBE, "lobe.h"), roughness=0.6, f0=(0.9, 0.5, 0.1))
        assert_gives(material, lobe(0.6, (0.9, 0.5, 0.1)))
        assert set(material.params) == {"roughness", "f0"}
        assert "supplied PI, Pow4," in " ".join(material.notes)

    def test_an_expression_takes_its_types_from_its_uses(self, write):
        material = opened(
            write(LOBE), "D(a2, NoH) * fresnel(r, VoH) * tone.g + gain", r=(1, 0.5, 0)
        )
        r = np.array([1, 0.5, 0])
        expected = ggx(0.25) * (r + (1 - r) * (1 - VOH) ** 5) * 0.5 + 1
        assert_gives(material, expected)

    def test_a_default_argument_is_a_parameter_with_that_default(self, write):
        path = write(
            "float f(float NoL, float gain = 7, float3 w = float3(1, 2, 3)) { return NoL * gain * w.y; }"
        )
        assert opened(path, "f").params == {"gain": 7}
        assert_gives(opened(path, "f"), 14 * NOL)

    def test_uniforms_become_parameters_with_their_values(self, write):
        path = write("""
            cbuffer Look : register(b0) {
                float gain : packoffset(c0) = 2.5; float3 tint; bool doubled = true;
            };
            struct Extra { float lift; float unread; };
            ConstantBuffer<Extra> extra : register(b1);
            uniform float _Sheen_ < string UIName = "Sheen"; float UIMax = 1; > = 0.25, other = 3;
            float unused;
            const float FIXED = 0.5;
            static float derived = gain * FIXED;
            float3 f(float NoL) {
                return tint * derived * (doubled ? 2 : 1) + extra.lift + _Sheen_ * other * NoL;
            }
            technique Main { pass P0 { PixelShader = compile ps_2_0 f(); } }
        """)
        params = opened(path, "f").params
        assert set(params) == {"gain", "tint", "doubled", "extra_lift", "_Sheen_", "other"}
        assert [params[name] for name in ("gain", "doubled", "_Sheen_", "other")] == [
            2.5,
            True,
            0.25,
            3,
        ]
        material = opened(path, "f", gain=4, tint=(1, 0.5, 0), doubled=False, extra_lift=0.125)
        assert_gives(material, np.array([2, 1, 0]) + 0.125 + 0.75 * NOL)

    def test_matrices_keep_their_meaning(self, write):
        path = write("""
            row_major float3x3 A = { 1, 2, 3, 4, 5, 6, 7, 8, 10 };
            float3 f(float3 L, float3 V) {
                float2x3 b = float2x3(L, V);
                float3x3 c = mul(A, float3x3(L, V, float3(1, 2, 3)));
                return mul(A, L) + mul(V, A * A) + mul(mul(b, V), b) + c[1] + A._m01 + A._31 * b[1].x;
            }
        """)
        a = np.array([[1, 2, 3], [4, 5, 6], [7, 8, 10]])
        expected = [
            a @ i
            + o @ (a * a)
            + (np.array([i, o]) @ o) @ [i, o]
            + (a @ [i, o, [1, 2, 3]])[1]
            + 2
            + 7 * o[0]
            for i, o in zip(L, V, strict=True)
        ]
        assert_gives(opened(path, "f"), expected)

    def test_remainders_have_the_sign_of_the_dividend(self, write):
        material = opened(write("float x;"), "9 + float3(L.x % 0.3, fmod(L.y, -0.3), V.x % -0.4)")
        assert_gives(
            material, 9 + np.fmod(np.stack([L[:, 0], L[:, 1], V[:, 0]], -1), [0.3, 0.3, 0.4])
        )

    def test_half_is_computed_in_32_bits_and_remembered(self, write):
        path = write("""
            half twice(half x) { return 3 * x; }
            float twice(float x) { return 2 * x; }
            real3 f(min16float NoL, float NoV) { fixed k = 1.0001h; return twice(NoL * k) + NoV; }
        """)
        assert_gives(opened(path, "f"), 2.0002 * NOL + NOV)
        module = HlslModule(Shader(path))
        function = module.program(module.functions()[-1]).function
        declared = [n for n in tree.walk(function) if isinstance(n, tree.Declare)]
        assert [(n.name, n.type_name.precision) for n in declared] == [
            ("NoL", "mediump"),
            ("NoV", ""),
            ("k", "mediump"),
        ]

    def test_real_may_be_a_name_of_the_files_own(self, write):
        path = write(
            "struct Z { float real, imag; }; float f(float NoL) { Z z = { NoL, 2 }; return z.real * z.imag; }"
        )
        assert_gives(opened(path, "f"), 2 * NOL)

    def test_what_hlsl_allows_and_slang_does_not(self, write):
        path = write("""
            typedef struct { float sum; void add(float x) { sum += x; } } Total;
            template <typename T> T cube(T x) { return x * x * x; }
            float ahead(float);
            float3 f(float3 L, float3 V) {
                float4 wide = float4(V, 9);
                float3 cut = wide;
                cut += wide;
                cut = lerp(0, pow(cut, 1), 1) + lerp(cut, cut, 0.5) - max(cut, -9) * dot(V * 0 + 1, 1.0) / 3;
                Total total = (Total)0;
                [unroll] for (int i = 0; i < 4; ++i) { if (i == 1 || L.z < 0) continue; total.add(ahead(i)); }
                return cube(L) * wide + cut + cube(total.sum) + dot(wide, L);
            }
            float ahead(float x) { return x / 2; }
        """)
        assert_gives(
            opened(path, "f"), L**3 * V + 2 * V + 2.5**3 + np.sum(L * V, -1, keepdims=True)
        )

    def test_names_that_mean_something_in_glsl_stay_the_files_own(self, write):
        path = write("""
            float mix(float a, float b, float t) { return a + b + t; }
            struct In { float filter; };
            float f(float NoL) {
                In input = { NoL }; float vec3 = lerp(1, 3, input.filter); return mix(vec3, 1, 1);
            }
        """)
        assert_gives(opened(path, "f"), 3 + 2 * NOL)

    @pytest.mark.parametrize(
        "entry",
        [
            "modern(L.xy)",
            "passed(ramp, state, L.xy)",
            "old(L.xy)",
            "unity(L.xy)",
            "image.Sample(s, L.xy)",
        ],
    )
    def test_a_texture_takes_an_image(self, write, tmp_path, entry):
        path = write("""
            Texture2D<float4> ramp : register(t0);
            SamplerState state { Filter = MIN_MAG_MIP_LINEAR; };
            sampler2D legacy = sampler_state { Texture = <other>; };
            TEXTURE2D(_Map); SAMPLER(sampler_Map);
            float3 modern(float2 uv) { return ramp.SampleLevel(state, uv, 0).rgb; }
            float3 passed(Texture2D t, SamplerState s, float2 uv) { return t.Sample(s, uv).rgb; }
            float3 old(float2 uv) { return tex2D(legacy, uv).rgb; }
            float3 unity(float2 uv) { return SAMPLE_TEXTURE2D(_Map, sampler_Map, uv).rgb; }
        """)
        Image.new("RGB", (2, 2), (255, 51, 0)).save(tmp_path / "image.png")
        name = {"o": "legacy", "u": "_Map", "i": "image"}.get(entry[0], "ramp")
        assert_gives(opened(path, entry, **{name: str(tmp_path / "image.png")}), (1, 0.2, 0))

    def test_namespaces_and_methods_are_listed_and_called(self, write):
        path = write("""
            namespace pbr {
                typedef float3 Color;
                struct Lobe {
                    Color albedo;
                    static float half_of(in float NoV) { return NoV / 2; }
                    Color eval(float NoL, out float2x3 m) { m = 0; return albedo * NoL; }
                };
                float scaled(vector<float, 2> v, Lobe lobe) { return v.x; }
            }
        """)
        listed = {
            f.name: ([(a.name, a.type, a.direction) for a in f.arguments], f.result, f.place.line)
            for f in HlslModule(Shader(path)).functions()
        }
        assert listed == {
            "pbr::Lobe::half_of": ([("NoV", "float", "")], "float", 5),
            "pbr::Lobe::eval": (
                [("self", "Lobe", ""), ("NoL", "float", ""), ("m", "mat2x3", "out")],
                "vec3",
                6,
            ),
            "pbr::scaled": ([("v", "vec2", ""), ("lobe", "Lobe", "")], "float", 8),
        }
        for entry in ("pbr::Lobe::half_of", "Lobe.half_of", "pbr::Lobe::half_of(NoV)"):
            assert_gives(opened(path, entry), NOV / 2)
        assert_gives(opened(path, "pbr::Lobe::eval", albedo=0.25), NOL / 4)

    def test_slang_modules_interfaces_and_generics(self, write):
        write(
            "#define SCALE 1\nstatic const float k = 3;\nfloat helper() { return k; }",
            "Utils/my-math.slang",
        )
        write(
            """
            import Utils.my_math;
            interface IRandom { [mutating] float next(); }
            interface IShape { float peak(float c); float draw<R : IRandom>(inout R random); }
            struct Cosine : IShape {
                float peak(float c) { return c * helper(); }
                float draw<R : IRandom>(inout R random) { return random.next(); }
            }
            struct Flat : IShape {
                float peak(float c) { return 1; }
                float draw<R : IRandom>(inout R random) { return 0; }
            }
            """,
            "Shading/Shapes.slang",
        )
        path = write(
            """
            __exported import Shading.Shapes;
            #ifndef SCALE
            #define SCALE 2
            #endif
            static const float k = 5;
            struct Lobe {
                IShape shape;
                float width;
                __init(IShape shape, float alpha) { this.shape = shape; width = alpha * k * SCALE; }
                float eval<R : IRandom>(float3 wi, float3 wo, inout R random) {
                    return shape.peak(wi.z) * width;
                }
                func plain(c: float) -> float { return shape.peak(c) * width; }
            }
            """,
            "Shading/Lobe.slang",
        )
        assert [f.name for f in SlangModule(Shader(path)).functions()] == [
            "Lobe.eval",
            "Lobe.plain",
        ]
        material = opened(path)
        assert_gives(material, 3 * NOL * 2.5)
        assert "shape is a Cosine" in " ".join(material.notes)
        assert {file.path.name for file in material.source.files()} >= {
            "my-math.slang",
            "Shapes.slang",
        }
        assert_gives(
            opened(path, "Lobe(Flat(), 1).plain(NoL) + Lobe(Cosine(), 1).plain(NoV)"), 10 + 30 * NOV
        )

    def test_a_method_is_called_in_an_expression_as_it_is_listed(self, write):
        path = write(
            """
            public interface IRandom { [mutating] public float next(); }
            struct Lobe {
                static const int COUNT = 2;
                float gain = 3;
                private float eval<R : IRandom>(float NoL, inout R random) { return gain * NoL * 0x1p-1; }
                float draw<R : IRandom>(inout R random) { return random.next(); }
                static float last(float weights[COUNT]) { return weights[1]; }
            }
            """,
            "lobe.slang",
        )
        assert_gives(opened(path, "Lobe.eval"), 1.5 * NOL)
        assert_gives(opened(path, "Lobe.eval(lobe, NoV) + Lobe.eval(lobe, 2)", gain=2), NOV + 2)
        assert_gives(opened(path, "Lobe.last", weights_1=0.25), 0.25)
        assert "IRandom, which no struct here implements" in fault(path, "Lobe.draw")[2]

    def test_indirect_light_starts_dark(self, write):
        path = write("""
            struct EngineIndirect { half3 diffuse; };
            half3 f(half3 albedo, EngineIndirect gi) { return albedo + gi.diffuse; }
        """)
        assert_gives(opened(path, "f", albedo=0.25), 0.25)

    def test_an_exponent_is_no_normal(self, write):
        assert_gives(opened(write("float x;"), "pow(NoH, n)", n=2), NOH**2)

    @pytest.mark.parametrize(
        "name",
        [
            "Packages/com.us.core/Library/Math.hlsl",
            "/Engine/Library/Math.hlsl",
            r"..\\library\\MATH.hlsl",
        ],
    )
    def test_includes_are_found_as_engines_name_them(self, write, name):
        write("static const float K = 3;", "com.us.core@1.2/Library/Math.hlsl")
        path = write(
            f'#include "{name}"\nfloat f() {{ return K; }}', "com.us.core@1.2/Lit/Lit.hlsl"
        )
        assert_gives(opened(path, "f"), 3)

    def test_defines_folders_and_files_read_first(self, write):
        first, far = (
            write("#define TWICE(x) (2 * (x))", "first.hlsli"),
            write("#define K 5", "far/k.hlsli"),
        )
        path = write(
            "#include <k.hlsli>\n#if FAST\nfloat f() { return TWICE(K); }\n#endif\n#define g f"
        )
        assert_gives(Material(Shader(path, "g", "f", {"FAST": 1}, [far.parent], [first])), 10)


@with_slang
class TestFaults:
    FAULTY = """
        DECLARE_THINGS(Thing, 3)
        struct Data { float k; Unknown engine; float broken() { return engine.x; } };
        float scale(float x) { return 2 * x; }
        float3 scale(float3 x) {
            return x * Missing;
        }
        float garbled(float x) { return x + * ; }
        float4 pixel(Varyings input) : SV_Target { return scale(input.x); }
        float fine(float NoL) { Data d; d.k = NoL; return scale(d.k); }
        float3 wide(float3 L) { return scale(L); }
        float field(Data d) { return d.broken(); }
        float mistyped(float3 L) {
            return cross(L, L, L).x;
        }
    """

    def test_only_what_the_entry_reaches_has_to_compile(self, write):
        path = write('#include "absent.hlsl"\nimport absent.module;' + self.FAULTY)
        with pytest.warns(RepairWarning) as caught:
            assert_gives(opened(path, "fine"), 2 * NOL)
        assert [str(w.message).split("shader.hlsl:")[1] for w in caught] == [
            "1: cannot find absent.hlsl; the entry does without",
            "2: cannot find absent/module.slang; the entry does without",
        ]

    @pytest.mark.parametrize(
        ("entry", "line", "words"),
        [
            ("wide", 5, "Missing is not defined"),
            ("field", 2, "Unknown is not defined"),
            ("garbled", 7, "syntax error"),
            ("pixel", 8, "Varyings is not defined"),
            ("mistyped", 13, "(float3, float3, float3)"),
            ("Thing(NoL)", 1, "DECLARE_THINGS is not defined"),
            ("fien(NoL)", 1, "fien is not defined; did you mean fine?"),
            ("fien", 1, "did you mean fine?"),
            ("fine(NoL", 1, "in the entry 'fine(NoL': syntax error"),
            ("fine(NoL) +", 1, "in the entry"),
        ],
    )
    def test_an_error_names_its_cause_at_the_users_line(self, write, entry, line, words):
        name, found, problem = fault(write(self.FAULTY), entry)
        assert (name, found) == ("shader.hlsl", line) and words in problem
        assert "lobelab_" not in problem

    def test_an_error_in_an_imported_file_is_placed_there(self, write):
        write("//\n\nfloat g(float x) {\n    return x.q;\n}", "other.slang")
        path = write("import other;\nfloat f(float NoL) { return g(NoL); }", "main.slang")
        assert fault(path, "f")[:2] == ("other.slang", 4)

    def test_a_missing_name_is_traced_to_a_file(self, write):
        path = write('#include "gone.hlsl"\nfloat f(float NoL) { return Helper(NoL); }')
        assert "cannot find gone.hlsl" in fault(path, "f")[2]
        write("float Helper(float x) { return x; }", "common.hlsl")
        assert "common.hlsl defines it: add --with" in fault(path, "f")[2]

    def test_what_lobelab_cannot_give_is_named(self, write):
        path = write("""
            void idle(float NoL) {}
            StructuredBuffer<float> table;
            float read(float NoL) { return table[0]; }
            TextureCube sky; SamplerState state;
            float3 lit(float3 L) { return sky.Sample(state, L).rgb; }
        """)
        assert "gives nothing" in fault(path, "idle")[2]
        assert "buffer" in fault(path, "read")[2]
        assert "sky is a samplerCube" in fault(path, "lit")[2]

    def test_an_unclosed_brace_is_named(self, write):
        path = write(
            "float g() { return 1; }\nfloat e() { if (true) { return 1; }\nfloat f() { return 2; }"
        )
        assert "shader.hlsl:2: this '{' is never closed" in fault(path, "f")[2]

    @pytest.mark.parametrize(
        "text",
        [
            """float D_GGXNoPI(float NdotH, float alpha) { return 9; }
            float D_GGX(float NdotH, float alpha) { return NdotH * alpha; }
            float V_Smith(float NdotL, float NdotV) { return NdotL * NdotV; }""",
            """float evalNdf(float alpha, float cosTheta) { return cosTheta * alpha; }
            float evalMasking(float cosThetaI, float cosThetaO) { return 4 * Sq(cosThetaI * cosThetaO); }""",
            """struct Facets {
                float a;
                __init(float alpha) { a = alpha; }
                float evalD(float3 wm) { return wm.z * a; }
                float evalG2Joint(float3 wi, float3 wo) { return 4 * Sq(wi.z * wo.z); }
            };""",
        ],
        ids=["variants", "a bare cosine", "methods"],
    )
    def test_with_no_obvious_entry_the_product_offered_works(self, write, text):
        path = write(text)
        with pytest.raises(EntryError) as caught:
            opened(path)
        assert_gives(opened(path, caught.value.candidates[0]), 0.25 * NOH * NOL * NOV)

    @pytest.mark.skipif(not importlib.util.find_spec("slangpy"), reason="needs slangpy's library")
    def test_an_endless_compile_or_a_crash_is_an_error_and_the_next_works(self, write, monkeypatch):
        slow = write(
            "float f(float x) { [ForceUnroll] for (int i = 0; i < 4000; i++) x = sin(x) * i; return x; }"
        )
        with monkeypatch.context() as patch:
            patch.setattr(compiler, "MAX_SECONDS", 0.001)
            assert "did not finish" in fault(slow, "f")[2]
        crashing = write("import os\ninput()\nos._exit(139)", "crash.py")
        with monkeypatch.context() as patch:
            patch.setattr(compiler.worker, "__file__", str(crashing))
            assert "crashed" in fault(slow, "f")[2]
        assert_gives(opened(slow, "NoL * 17"), 17 * NOL)


@with_slang
class TestAsAMaterial:
    def test_exports_agree_and_keep_names_and_comments(self, write, cli):
        material = opened(write(LOBE))
        code = cli("export --target wgsl", material.source.path).out
        assert "// Trowbridge and Reitz.\nfn brdf_D(a2: f32, NdotH: f32) -> f32 {" in code
        assert "surface.f0" in code and "_0" not in code and "_S1" not in code
        assert_agrees(material, "wgsl")

    def test_saving_pickling_and_reopening_do_not_compile_again(self, write, tmp_path):
        material = opened(write(LOBE), "evalBrdf(N, L, V, s) * 2", roughness=0.7)
        material.save(tmp_path / "saved.toml")
        compiles = compiler.compiled.cache_info().misses
        assert Material(tmp_path / "saved.toml") == material == pickle.loads(pickle.dumps(material))
        assert compiler.compiled.cache_info().misses == compiles
        assert_gives(Material("mix", a=material, b=material), 2 * lobe(0.7, 0.04))

    def test_a_changed_include_is_read_again(self, write):
        path = write('#include "k.hlsli"\nfloat f() { return K; }')
        for value in (2, 3):
            write(f"#define K {value}", "k.hlsli")
            assert_gives(opened(path, "f"), value)

    @pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")
    def test_slangc_stands_in_and_its_older_messages_are_read(self, write, monkeypatch, tmp_path):
        script = (
            "#!/bin/sh\necho \"$1(2): error 30015: undefined identifier 'Lost'.\" >&2\nexit 255\n"
        )
        write(script, "slangc").chmod(0o755)
        monkeypatch.setattr(compiler, "_library", lambda: None)
        monkeypatch.setenv("PATH", str(tmp_path))
        with pytest.raises(ShaderError, match="Lost is not defined"):
            opened(write("float f() {\n return Lost; }"), "f")


@with_slang
def test_an_enums_values_are_integers_without_a_prefix(write):
    path = write("""
        enum Slot { BASE, COAT, SLOT_COUNT };
        enum { SHEEN = 4 };
        enum class Mode { Plain, Twice };
        struct Surface { float weights[SLOT_COUNT]; };
        float3 f(float NoL) {
            Surface surface;
            surface.weights[BASE] = 0.25;
            surface.weights[Slot::COAT] = NoL;
            uint flags = SHEEN | COAT;
            Mode mode = Mode::Twice;
            return (surface.weights[0] + surface.weights[COAT] * flags) * (mode == Mode::Twice ? 2 : 1);
        }
    """)
    assert_gives(opened(path, "f"), 2 * (0.25 + 5 * NOL))


@with_slang
def test_a_64_bit_field_is_an_error_only_if_it_is_read(write):
    path = write("""
        struct Instance { uint64_t uid; float tint; };
        struct Surface { Instance instance; float NdotL; };
        float3 f(Surface surface) { return surface.NdotL * surface.instance.tint; }
        float3 g(Surface surface) { return float(surface.instance.uid >> 40); }
    """)
    assert_gives(opened(path, "f", tint=0.25), 0.25 * NOL)
    assert "uint64_t" in fault(path, "g")[2]


@with_slang
def test_a_sampler_is_a_sampler_state(write, tmp_path):
    Image.new("RGB", (2, 2), (255, 0, 255)).save(tmp_path / "ramp.png")
    path = write("""
        Texture2D ramp;
        sampler LinearClamp : register(s0);
        float3 f(float NoL) { return NoL * ramp.SampleLevel(LinearClamp, float2(0.5, 0.5), 0).rgb; }
    """)
    assert_gives(opened(path, "f", ramp=tmp_path / "ramp.png"), NOL * [1, 0, 1])


@with_slang
def test_an_include_from_a_folder_that_the_engine_mounts_is_found_and_noted(write):
    write("#define SCALE 0.25", "Shaders/Math.hlsl")
    text = '#include "./Engine/Math.hlsl"\nfloat3 f(float NoL) { return SCALE * NoL; }'
    material = opened(path := write(text, "Shaders/BRDF.hlsl"), "f")
    assert_gives(material, 0.25 * NOL)
    assert "includes from Engine/ were found in" in " ".join(material.notes)
    write("", "Shaders/Engine/Other.hlsl")  # now the folder is a real one, which lacks the file
    assert "SCALE is not defined" in fault(path, "f")[2]
