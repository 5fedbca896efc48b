"""Text that is short to write and huge to compile is refused by a stated limit, or takes little work.

Work is counted in the nodes that are visited, never in seconds.
"""

import pytest

import lobelab
from lobelab import Material, ShaderError
from lobelab.compiler import tree


def lines(count, text):
    """With {0} counting from 0, and {1} from 1."""
    return "\n".join(text.format(index, index + 1) for index in range(count)) + "\n"


@pytest.fixture
def model(tmp_path):
    def write(above, value="1.0"):
        text = f"{above}\nvec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return vec3({value}); }}\n"
        (path := tmp_path / "mine.glsl").write_text(text)
        return Material(path)

    return write


DOUBLED = "struct S0 { float x; };" + lines(40, "struct S{1} {{ S{0} a, b; }};")
CALLS = "float f0(float x) { return x * x; }"
CALLS += lines(60, "float f{1}(float x) {{ return f{0}(x) + f{0}(x + 1.0); }}")
CHAIN = "struct S0 { float x; };" + lines(400, "struct S{1} {{ S{0} a; }};")
NOT_OPENED = {
    "a macro that doubles": (lines(40, "#define M{0} M{1} M{1}"), "M0", "100,000 tokens"),
    "an argument that doubles": ("#define D(x) x x", "D(" * 40 + "1" + ")" * 40, "100,000"),
    "macros in macros": (lines(200, "#define M{0} M{1}"), "M0", "macros may nest 100"),
    "macros in arguments": ("#define F(x) x", "F(" * 120 + "1" + ")" * 120, "macros may nest 100"),
    "uses never closed": ("#define F(x) x", "F((" * 3000, "1,000,000 tokens in all"),
    "pasting": ("#define P(x) x ## x\n#define T(x) P(x)", "T(" * 40 + "a" + ")" * 40, "1024"),
    "quoting": ("#define Q(x) #x #x\n#define T(x) Q(x)", "T(" * 40 + "a" + ")" * 40, "a value"),
    "a long name": ("", "n" * 2000, "1,024 letters"),
    "a condition": (f"#if {'(' * 200}1{')' * 200}\n#endif", "1", "condition may nest 100"),
    "brackets": ("", "(" * 101 + "1" + ")" * 101, "may nest 100"),
    "blocks": ("void f() " + "{" * 101 + "}" * 101, "1", "may nest 100"),
    "bodies": ("void f() { " + "if (true) " * 101 + "; }", "1", "may nest 100"),
    "a sum": ("", "+".join("1" * 2100), "2,000 terms"),
    "signs": ("", "- " * 2100 + "1", "2,000 terms"),
    "swizzles": ("", "wi" + ".zyx" * 2100, "2,000 terms"),
    "else if": ("void f() { " + "if (true); else " * 2100 + "; }", "1", "2,000 terms"),
    "an array": ("float a[65537];", "1", "1 to 65,536 elements"),
    "an array of arrays": ("float a[300][300];", "1", "1 to 65,536 elements"),
    "arrays in structs": ("struct S { vec4 a[999]; }; S s[999];", "1", "262,144 numbers at most"),
    "many arrays": (lines(9, "float a{0}[65536];"), "1", "262,144 numbers in all"),
    "a struct that doubles": (f"{DOUBLED} S40 s;", "1", "2,048 fields"),
    "a uniform that doubles": (
        DOUBLED[: DOUBLED.index("struct S30")] + "uniform S29 s;",
        "s.a == s.b",
        "2,048 fields",
    ),
    "structs in structs": (CHAIN, "1", "structs may nest 32"),
    "a deep uniform": (f"{CHAIN} uniform S400 s;", "s == s", "structs may nest 32"),
    "a struct in itself": ("struct S { S s; }; uniform S s;", "s == s", "in terms of itself"),
    "overloads": (lines(300, "void f(float a[{1}]) {{}}"), "1", "256 overloads"),
    "calls that double": (CALLS, "f60(wi.x)", "1,000,000 operations"),
}


@pytest.mark.parametrize("case", NOT_OPENED)
def test_a_limit_refuses_it(case, model):
    above, value, message = NOT_OPENED[case]
    with pytest.raises(ShaderError, match=message):
        model(above, value)


def test_includes_have_a_depth_and_a_size(model, tmp_path):
    for index in range(40):
        (tmp_path / f"{index}.h").write_text(f'#include "{index + 1}.h"\n' * (index < 39))
        (tmp_path / f"twice{index}.h").write_text(
            f'#include "twice{index + 1}.h"\n' * 2 * (index < 25)
        )
    assert model('#include "9.h"')
    with pytest.raises(ShaderError, match="includes may nest 32"):
        model('#include "0.h"')
    with pytest.raises(ShaderError, match="4,000,000 tokens"):
        Material(lobelab.Shader(tmp_path / "twice0.h", entry="NoL"))


@pytest.mark.parametrize(
    ("target", "body", "message"),
    [
        ("hlsl", "switch (i) {" + lines(300, "case {0}: x++;") + "}", "falls through"),
        ("wgsl", "switch (i) { case 0: x++; case 1: " * 30 + "x++;" + "}" * 30, "falls through"),
        ("wgsl", "x = " + "i++ > 0 ? x : " * 300 + "x;", "too many side effects"),
        ("hlsl", "if (i++ > 0) x++; else " * 300 + ";", "too many side effects"),
        ("godot", lines(70, "g{0}++;"), "64 at most"),
    ],
    ids=["cases", "switches", "ternaries", "else if", "globals"],
)
def test_a_translation_that_would_grow_too_far_is_refused(target, body, message, model):
    above = lines(70, "float g{0};") + f"float f(int i, float x) {{ {body} return x; }}"
    with pytest.raises(ShaderError, match=message):
        lobelab.export(model(above, "f(int(wi.x), wi.y)"), target)


@pytest.mark.parametrize(
    "body",
    [
        lambda n: "x += x++ * x++;" * n,
        lambda n: "x = " + "x += " * n + "x;",
        lambda n: "x = " + "i > 0 ? x : " * n + "x;",
        lambda n: "switch (i) {" + lines(n, "case {0}: x++; break;") + "}",
        lambda n: "x = " + "mod(" * (n // 4) + "x" + ", 2.0)" * (n // 4) + ";",
        lambda n: f"float a[{n}], b[{n}]; x = float(a == b);",
    ],
)
def test_four_times_the_text_takes_four_times_the_work(body, model, monkeypatch):
    visits, parts = [], tree.parts
    monkeypatch.setattr(tree, "parts", lambda node: visits.append(node) or parts(node))
    counts = []
    for size in (40, 40, 160):  # the first fills the caches
        visits.clear()
        function = f"float f(int i, float x) {{ {body(size)} return x; }}"
        lobelab.export(model(function, "f(int(wi.x), wi.y)"), "wgsl")
        counts.append(len(visits))
    assert counts[2] < 4.4 * counts[1]
