"""How a snippet reads, and what is refused."""

import re

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material, ShaderError
from lobelab.catalog.link import link
from lobelab.compiler.definitions import parse
from lobelab.compiler.printers.layout import WIDTH, comment_text
from lobelab.export import TARGETS, example_page
from tests.export.needs import ENGINES, exportable_variants
from tests.support.directions import pairs, random_directions
from tests.support.kernels import run_glsl

PUBLIC = ["params", "eval", "shade", "sample", "pdf", "dirac", "dirac_count"]
WI, WO = pairs(np.random.default_rng(0), 100)


def comments_of(code):
    return " ".join(" ".join(re.findall(r"//(.*)", code)).split()).replace("`", "'")


def as_written(definition):
    """A library function's own lines, with the comment above it."""
    lines = definition.path.read_text(encoding="utf-8").split("\n")
    first = last = definition.place.line - 1
    while lines[first - 1].startswith("// ") and not re.match(r"// (@|  )", lines[first - 1]):
        first -= 1
    while lines[last].endswith(("{", ",", "(")) and definition.kind == "function":
        last = lines.index("}", last)
    text = "\n".join(lines[first : last + 1])
    return "" if definition.name == "Params" else re.sub(r"(?ms)^#if.*?^#endif", "", text)


def user_model(folder, body, name="mine.glsl"):
    (path := folder / name).write_text(body, encoding="utf-8")
    return Material(path)


@pytest.mark.parametrize("model", lobelab.models())
def test_a_snippet_has_only_prefixed_names_and_only_what_it_needs(model):
    for material in exportable_variants(model):
        for options in ({}, {"sampling": True, "constants": True}):
            code = lobelab.export(material, prefix="my_mat", **options)
            unit = parse(code)
            assert all(name.startswith("my_mat_") for name in unit.names)
            assert unit.reachable_from(f"my_mat_{name}" for name in PUBLIC).names == unit.names
            assert ("my_mat_sample" in unit.names) == bool(options)
            assert ("my_mat_Params" in unit.names) != bool(options)
            assert not re.search(r"^\s*#|\bmain\b", re.sub("//.*", "", code), re.M)
            assert code.isascii()
            assert max(map(len, code.split("\n"))) <= WIDTH


@pytest.mark.parametrize("target", [t for t in TARGETS if t != "glsl"])
def test_no_target_has_a_function_that_nothing_calls(target):
    entries = {f"brdf_{name}" for name in PUBLIC} if target not in ENGINES else set()
    for model in lobelab.models()[list(TARGETS).index(target) % 3 :: 3]:
        code = re.sub("//.*", "", lobelab.export(exportable_variants(model)[0], target))
        defined = set(re.findall(r"^(?!surface|shader)(?:inline )?\w+ (brdf_\w+)\(", code, re.M))
        assert "brdf_eval" in defined
        assert [name for name in defined - entries if code.count(f"{name}(") < 2] == []


def test_ggx_with_smith_and_schlick_is_about_seventy_lines_with_its_citations():
    code = lobelab.export("microfacet", ndf="ggx", masking="smith", fresnel="schlick")
    assert code.count("\n") <= 73
    for author in ("Walter et al. 2007", "Heitz 2014", "Schlick 1994", "Cook and Torrance 1982"):
        assert author in code


def test_choices_not_taken_leave_no_trace():
    code = lobelab.export("microfacet", ndf="beckmann", masking="v_cavity", fresnel="none").lower()
    assert "beckmann" in code
    assert not re.search("ggx|smith|lambda|schlick|polarized|multiple", code)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("name", ["gold", "disney", "he"])
def test_comments_and_citations_are_kept(name, target):
    material = Material(name)
    kept = comments_of(lobelab.export(material, target, sampling=True))
    for citation in material.source.declaration.citations:
        assert comment_text(citation) in kept
    for definition in link(material.variant).unit.reachable_from(["bsdf_sample"]):
        for remark in re.findall(r"//(.*)", as_written(definition)):
            assert comments_of(f"//{remark}") in kept


def test_two_prefixes_share_a_shader():
    gold, paint = Material("gold"), Material("microfacet", ndf="beckmann")
    code = lobelab.export(gold, prefix="one", sampling=True) + lobelab.export(paint, prefix="two")
    both = "one_eval(one_params(), a, b) + 2.0 * two_eval(two_params(), a, b)"
    expected = gold.eval(WI, WO) + 2 * paint.eval(WI, WO)
    np.testing.assert_allclose(run_glsl(code, both, WI, WO), expected, rtol=1e-4)


def test_the_struct_can_be_changed_at_run_time():
    code = lobelab.export("gold")
    code += "brdf_Params rougher() { brdf_Params p = brdf_params(); p.roughness = vec2(0.7); return p; }"
    values = run_glsl(code, "brdf_eval(rougher(), a, b)", WI, WO)
    np.testing.assert_allclose(values, Material("gold", roughness=0.7).eval(WI, WO), rtol=1e-4)


def test_shade_works_in_any_frame_and_mends_a_poor_tangent():
    material = Material("gold", roughness=(0.3, 0.7))
    n, t = np.array([2, -1, 2]) / 3, np.array([1, 2, 0]) / 5**0.5
    frame = np.array([t, np.cross(n, t), n])
    wi, wo = (random_directions(np.random.default_rng(seed), 200, 85) for seed in (1, 2))

    def shaded(material, tangent):
        vectors = f"vec3{tuple(n.tolist())}, vec3{tuple(tangent.tolist())}"
        call = f"brdf_shade(brdf_params(), {vectors}, a, b)"
        return run_glsl(lobelab.export(material), call, wi @ frame, wo @ frame)

    np.testing.assert_allclose(shaded(material, 3 * t + n), material.eval(wi, wo) * wi[:, 2:], 1e-4)
    even = material.replace(roughness=0.5)
    np.testing.assert_allclose(shaded(even, 0 * t), even.eval(wi, wo) * wi[:, 2:], 1e-4)


def test_a_terms_own_arguments_are_explained():
    assert "film_thickness (by default" in lobelab.export("fresnel/thin_film")
    assert "ndf_beckmann_lambda" in lobelab.export("masking/smith", ndf="beckmann")


def test_the_librarys_plain_glsl_loads_no_checker_and_no_opengl(process):
    code = "import sys, lobelab; [lobelab.export('gold', t) for t in ('glsl', 'threejs')]"
    loaded = process("-c", f"{code}; print(*sys.modules)").stdout.split()
    assert "lobelab.export" in loaded
    assert not {"lobelab.compiler.checker", "moderngl", "wgpu"}.intersection(loaded)


def test_only_the_librarys_code_is_called_mit(tmp_path):
    mine = user_model(tmp_path, "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return wi; }")
    assert "Exported by Lobelab, MIT licence." in lobelab.export("gold")
    for material in (mine, Material("mix", a=mine)):
        said = comments_of(lobelab.export(material))
        assert "Lobelab, MIT" not in said
        assert "mine.glsl is under its author's terms" in said


@pytest.mark.parametrize("target", TARGETS)
def test_a_name_cannot_break_out_of_a_comment_or_a_page(target, tmp_path):
    name = r"x\n#error BREAK\r*/ BREAK /* `BREAK` ${BREAK} </script>BREAK\u2028BREAK {{code}} \\"
    (path := tmp_path / "named.toml").write_text(f'format = 1\nname = "{name}"\nmodel = "gold"\n')
    code = lobelab.export(path, target)
    assert "BREAK" in code
    assert code.count("brdf_ndf_ggx(") == lobelab.export("gold", target).count("brdf_ndf_ggx(")
    for line in code.splitlines():
        if "BREAK" in line:
            assert line.startswith("// ")
            assert not re.search(r"\*/|/\*|`|\$\{|</|\\", line)
    page = example_page('a"</script><b>.js', Material(path).name + "<b>")
    assert "<b>" not in page
    assert page.count("</script>") == example_page().count("</script>")


@pytest.mark.parametrize("prefix", ["", "9x", "a b", "a__b", "a_", "_a", "é", "x" * 33, "gl", None])
def test_a_bad_prefix_is_refused(prefix):
    with pytest.raises(LobelabError, match=r"prefix .*(like my_brdf|choose another)"):
        lobelab.export("gold", prefix=prefix)


def test_a_prefix_captures_no_variable(tmp_path):
    body = """// @param float gain = 1 [0, 2]
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { float my_gain = 2.0; return vec3(my_gain * p.gain); }"""
    code = lobelab.export(user_model(tmp_path, body), prefix="my", constants=True, gain=1.5)
    assert run_glsl(code, "my_eval(a, b)", WI, WO) == pytest.approx(3)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("gold", {"target": "wgls"}, "did you mean 'wgsl'"),
        ("gold", {"sampling": "maybe"}, "true or false"),
        ("ndf/gxg", {}, "did you mean 'ndf/ggx'"),
        ("ndf/ggx", {"roughness": 0.2}, "as arguments"),
        ("masking/smith", {"nfd": "ggx"}, "did you mean 'ndf'"),
        ("fresnel/exact", {"sampling": True}, "leave out --sampling"),
        ("subsurface", {}, "`--set transport=brdf`"),
        ("mix", {"b": "subsurface"}, "`--set b.transport=brdf`"),
    ],
)
def test_a_refusal_names_the_way_forward(source, options, message):
    with pytest.raises(LobelabError, match=message):
        lobelab.export(source, **options)


def test_measured_data_is_sent_to_fit(tmp_path):
    with (path := tmp_path / "grey.binary").open("wb") as file:
        np.int32([90, 90, 180]).tofile(file)
        np.full(3 * 90 * 90 * 180, 100.0).tofile(file)
    measured = Material(path)
    for material in (measured, Material("mix", b=measured)):
        with pytest.raises(LobelabError, match=r"measured data.*`lobelab fit"):
            lobelab.export(material)


@pytest.mark.parametrize("line", ["Params q = p;", "p.gain *= 2.0;"])
def test_a_model_that_needs_its_struct_cannot_have_constants(line, tmp_path):
    body = f"""// @param float gain = 1 [0, 2]
vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) {{
    {line}
    return vec3(p.gain);
}}"""
    with pytest.raises(ShaderError, match=r"mine.glsl:3: .*without --constants"):
        lobelab.export(user_model(tmp_path, body), constants=True)
