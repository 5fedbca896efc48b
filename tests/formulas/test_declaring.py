"""Formulas as they are declared, chosen and printed."""

import io
import random

import pytest
from matplotlib.mathtext import MathTextParser

import lobelab
from lobelab import LobelabError, Material
from lobelab.analysis.formulas import tex
from lobelab.analysis.formulas.declared import declared_in
from lobelab.analysis.formulas.plain import for_terminal, plain
from lobelab.analysis.formulas.sheet import formula
from lobelab.catalog.library import library_source

LIBRARY = [*(f"models/{name}" for name in lobelab.models()), *lobelab.terms()]
MODEL = """// @param color albedo = 0.5 [0, 1]
// @param switch dim = false
{}
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{ return p.albedo / 3.14159; }}
"""


def lines_of(material):
    return [line.strip() for line in str(formula(material)).splitlines()]


def test_every_file_of_the_library_has_a_formula_and_a_symbol_for_each_number():
    for name in LIBRARY:
        declared, parameters = (
            declared_in(source := library_source(name)),
            source.declaration.parameters,
        )
        assert declared.formulas, f"add a @formula to {name}"
        assert not declared.problems
        assert {p.name for p in parameters if p.width} <= {s.parameter for s in declared.symbols}
        assert all(each.name and ("=" in each.row or each.note) for each in declared.formulas)


def test_the_formula_follows_the_terms_and_the_values():
    def defined(**values):
        return [f.name for s in formula(Material("gold", **values)).sections for f in s.formulas]

    assert r"\Lambda" in defined(masking="smith")
    assert r"\Lambda" not in defined(masking="v_cavity")
    assert r"\kappa" in defined(masking="schlick")
    assert r"\alpha_x" in defined(roughness=(0.2, 0.5))
    assert r"\alpha_x" not in defined(roughness=(0.2, 0.2))
    assert "R_s" not in defined(polarization="p")
    assert "F(c) = F_0 + (1 - F_0) (1 - c)⁵" in lines_of(Material("gold", fresnel="schlick"))
    assert "where ρ is b.albedo" in lines_of("mix")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\frac{a + b}{c d}", "(a + b) / (c d)"),
        (r"\frac{a}{b (c + d)}", "a / (b(c + d))"),
        (r"\frac{1}{\pi \left(x + 1\right)^2}", "1 / (π (x + 1)²)"),
        (r"\frac{a}{b} c - \frac{1}{\frac{x}{y}}", "(a/b) c - 1/(x/y)"),
        (r"\frac{|a - b|^2}{|a| + |b|}", "|a - b|² / (|a| + |b|)"),
        (r"a / \frac{b}{c}", "a/(b/c)"),
        (r"\frac{a}{b}^2 + x^{2 k} + e^{-t}", "(a/b)² + x^(2 k) + e^(-t)"),
        (r"\max(0, -n \cdot l)^{12}", "max(0, -n·l)¹²"),
        (r"α \le 2", "α ≤ 2"),
    ],
)
def test_plain_text_keeps_the_order_of_operations(text, expected):
    assert plain(tex.parse(text)) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (r"@formula f = \rho", "write it like"),
        (r"@formula $\frac{a}{b$", "a } is missing"),
        (r"@formula $\frac{a}$", r"\frac lacks an argument"),
        (r"@formula $\alhpa$", r"did you mean \alpha?"),
        (r"@formula $\input{other}$", r"cannot hold \input"),
        (r"@formula $\left( x$", r"a \right is missing"),
        (r"@formula $x^a^b$", "a second ^"),
        ("@formula $$", "it is empty"),
        (f"@formula ${'{' * 200}$", "nests more than"),
        (f"@formula ${'x' * 601}$", "longer than 600"),
        ("@formula $x$ if dimm", "did you mean 'dim'"),
        ("@formula $x$ if albedo >", "cannot make sense of the condition"),
        (r"@symbols $\rho$ albdo", "did you mean 'albedo'"),
        (r"@symbols \rho = albedo", "write it like"),
    ],
)
def test_a_bad_formula_is_named_by_its_line_and_the_model_still_loads(tmp_path, line, cause):
    (path := tmp_path / "mine.glsl").write_text(MODEL.format(f"// {line}\n// @formula $f = 1$"))
    sheet = formula(Material(path))
    (problem,) = sheet.problems
    assert "mine.glsl:3: " in problem
    assert cause in problem
    assert sheet.tex == ["f=1"]


def test_matplotlib_typesets_whatever_is_taken():
    rng, parser = random.Random(1), MathTextParser("path")
    structure = [*"{}{}^_", r"\frac", r"\sqrt", r"\left(", r"\right)", r"\text{ if }", r"\right."]
    words = [*tex.SPELLING, *tex.ACCENTS, *tex.FONTS]
    samples = [
        " ".join(f"x {word} y" for word in words[at : at + 20]) for at in range(0, len(words), 20)
    ]
    samples.append(r"\frac{" * tex.MAX_DEPTH + "x" + "}{y}" * tex.MAX_DEPTH)
    rows = [tex.parse(sample) for sample in samples]
    while len(rows) < 30:
        text = " ".join(rng.choice(rng.choice([structure, words, "ab1"])) for _ in range(7))
        try:
            rows.append(tex.parse(text))
        except LobelabError:
            continue
    for row in rows:
        assert tex.parse(tex.written(row)) == row
        plain(row)
        parser.parse(f"${tex.written(row, display=True)}$")


def test_info_prints_the_formula_and_warns_of_a_bad_one(cli, tmp_path):
    assert "D = α² / (π ((n·h)² (α² - 1) + 1)²)" in cli("info gold").out
    assert "If !isotropic." in cli("info ndf/ggx").out
    (tmp_path / "mine.glsl").write_text(MODEL.format("// @formula $x^$"))
    done = cli("info mine.glsl")
    assert done.code == 0
    assert "mine.glsl:3: cannot show this @formula: ^ lacks an argument" in done.err


def test_a_terminal_without_greek_gets_the_letters_names(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert for_terminal("Λ(w) = α² (n·h)¹²") == "Lambda(w) = alpha^2 (n.h)^12"
    assert all(for_terminal(str(formula(model))).encode("cp1252") for model in lobelab.models())


def test_exported_code_has_no_trace_of_formulas():
    code = str(lobelab.export(Material("ward"), target="glsl"))
    assert "_eval" in code
    assert not any(trace in code for trace in ("@formula", "@symbols", r"\frac", "_factor"))
