"""A user's syntax error stops an export, and nothing that the driver takes does."""

from pathlib import Path

import pytest

import lobelab
from lobelab import Material, ShaderError
from lobelab.catalog.link import link
from lobelab.compiler.checker import typed
from lobelab.compiler.printers.glsl import GlslPrinter
from lobelab.export import TARGETS
from tests.support.cases import variants_of

UP = [0, 0, 1]


def write(folder, above="", inside=""):
    """What goes inside is on line 4, if one line goes above."""
    (path := folder / "mine.glsl").write_text(
        f"{above}\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{\n"
        f"    vec3 v = wi; float x = 1.0; int i = 1;\n    {inside}\n\n    return v;\n}}\n"
    )
    return path


@pytest.mark.parametrize(
    ("above", "inside", "message"),
    [
        ("", "float y = 2.0", "4: .*expected ';' before 'return'"),
        ("", "x = x + ;", "4: .*expected a value, not ';'"),
        ("", "x = max(x x);", r"4: .*expected '\)'"),
        ("", "x = max(x, x,);", "4: .*expected a value"),
        ("", "x = x ** 2.0;", r"4: .*not '\*'"),
        ("", "x = (float) i;", "4: "),
        ("", "x = 1.0.0;", "4: "),
        ("", "x = i > 0 ? x;", "4: .*expected ':'"),
        ("", "retrun v;", "4: .*'retrun' is not a type"),
        ("", "if x > 1.0 { }", r"4: .*expected '\('"),
        ("", "else { }", "4: "),
        ("", "for (int j = 0, j < 2, j++) { }", "4: "),
        ("const float K = 2.0", "", "1: .*expected ';'"),
        ("struct S { float a; }", "", "1: .*expected ';'"),
        ("float unused(float3 y) { return y.x; }", "", "1: .*'float3' is not a type"),
        ("#define K (2.0 * 3.0)", "x = K K;", "4: "),
    ],
)
def test_a_syntax_error_is_reported_at_its_line(above, inside, message, tmp_path):
    path = write(tmp_path, above, inside)
    with pytest.raises(ShaderError):
        Material(path).eval(UP, UP)
    with pytest.raises(ShaderError, match=rf"mine\.glsl:{message}"):
        lobelab.export(path)


@pytest.mark.parametrize(
    ("above", "inside"),
    [
        (
            "const float T[2] = float[](1., .2e+1f);",
            "float[2] w = float[2](x, T[i]); i = w.length();",
        ),
        ("float[2] f(in float a[2], inout vec3[2] b, const in highp float c) { return a; }", ""),
        ("float f(void); float f(void) { return 1.0; };", "x = f(); vec3(x); ;"),
        ("struct S { float a[2], b; }; precision highp float;", "struct L { S s; } l; L m = l;"),
        ("struct _S { float a; }; const _S K = _S(1.0);", "const _S k = K;"),
        ("layout(std140) uniform Block { vec3 a; } block;", ""),
        ("", "if (true ^^ false) v = wo; else if (x<x) x = - -x; else x = x-- - --x;"),
        ("", "switch (i) { case 1: case 1 + 1: { break; } default: i <<= 0xE+1; }"),
        ("", "do x *= 0.5; while (x > 0.1); while (bool b = x > 1.0) { continue; }"),
        ("", "for (;;) { break; } for (int j = 0, k = 1; j < 2; ++j, k--);"),
        ("", "x = i > 0 ? x = 1.0, x : (float(i) + x) * (x); x = vec2[](v.xy, v.yz)[0].x;"),
        ("", "float signed = 1.0, auto = 2.0, precise = 3.0; precise = auto; uint u = 7U;"),
        ("#define REAL float\n#define SQUARE(a) ((a) * (a))", "REAL y = SQUARE(x);"),
        ("#define TWICE for (int j = 0; j < 2; j++)\n#define AGAIN TWICE", "AGAIN { x++; }"),
        ("#define CONST const", "CONST float y = 1.0;"),
        ("#if 0\nthis is not code;\n#endif", "x = x\n#ifdef MORE\n+ +\n#endif\n;"),
    ],
)
def test_glsl_beyond_the_librarys_subset_still_exports(above, inside, tmp_path):
    material = Material(write(tmp_path, above, inside))
    material.eval(UP, UP)
    assert "brdf_eval" in lobelab.export(material)


@pytest.mark.parametrize("model", lobelab.models())
def test_the_librarys_code_would_pass_as_a_users(model):
    for choices in variants_of(model):
        unit = link(Material(model, **choices).variant).unit
        # It leans on no implicit conversion either, so it is GLSL ES as it stands.
        assert GlslPrinter().code(typed(unit)) == GlslPrinter().code(unit)


@pytest.mark.parametrize("target", TARGETS)
def test_no_target_writes_a_broken_part_of_a_mix(cli, tmp_path, target):
    write(tmp_path, inside="x = ;")
    done = cli(f"export mix --set b=mine.glsl --target {target} -o out.txt")
    assert done.code == 2
    assert "mine.glsl:4: syntax error" in done.err
    assert not Path("out.txt").exists()


def test_it_needs_no_opengl(process, tmp_path):
    code = "import sys, lobelab; lobelab.export(sys.argv[1]); print(*sys.modules)"
    loaded = process("-c", code, write(tmp_path)).stdout.split()
    assert "lobelab.compiler.checker" in loaded
    assert "moderngl" not in loaded
