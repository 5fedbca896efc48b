"""One file adds a model: its declaration, its includes and what the linker makes of them."""

import numpy as np
import pytest

import lobelab
from lobelab import LobelabError, Material, ShaderError
from lobelab.catalog import library
from lobelab.catalog.conditions import holds
from lobelab.catalog.link import link
from lobelab.catalog.presets import all_presets
from lobelab.render.scene import Shot
from lobelab.spectra import normal_reflectance

UP = [0, 0, 1]
EVAL = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo)"

# Linear F0 from Hoffman's SIGGRAPH shading course.
METALS = {
    "titanium": (0.542, 0.497, 0.449),
    "chromium": (0.549, 0.556, 0.554),
    "iron": (0.562, 0.565, 0.578),
    "nickel": (0.660, 0.609, 0.526),
    "platinum": (0.673, 0.637, 0.585),
    "copper": (0.955, 0.638, 0.538),
    "palladium": (0.733, 0.697, 0.652),
    "zinc": (0.664, 0.824, 0.850),
    "gold": (1.022, 0.782, 0.344),
    "aluminum": (0.913, 0.922, 0.924),
    "silver": (0.972, 0.960, 0.915),
}


@pytest.fixture
def shader(tmp_path):
    def write(text, name="mine.glsl"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


def test_a_users_file_declares_its_parameters_choices_and_claims(shader):
    material = Material(
        shader(f"""// @title Mine
// @param color tint = 0.1, 0.2, 0.3 [0, 1]: A colour,
//   on two lines.
// @param float gain = 2 [1, 100] log in dB if mode == loud: How much.
// @param choice mode = quiet [quiet, loud]
// @param bool flip = false
// @claims reciprocal, conserving
// @breaks conserving if mode == loud && gain * tint > 1: Too much.
{EVAL} {{
#if mode == loud
    return p.gain * p.tint;
#else
    return p.flip ? p.tint.bgr : p.tint;
#endif
}}""")
    )
    assert material.params == {"tint": (0.1, 0.2, 0.3), "mode": "quiet", "flip": False}
    assert material.parameters[0].help == "A colour, on two lines."
    assert material.replace(flip=True).eval(UP, UP) == pytest.approx([0.3, 0.2, 0.1])
    loud = material.replace(mode="LOUD", gain=5)
    assert loud.eval(UP, UP) == pytest.approx([0.5, 1, 1.5])
    assert (loud.claims, loud.violations) == ({"reciprocal"}, {"conserving": "Too much."})
    assert loud.replace(gain=3).claims == {"reciprocal", "conserving"}


def test_a_users_model_can_use_the_librarys_terms_and_its_own_includes(shader):
    shader("float twice(float x) { return 2.0 * x; }", "helper.glsl")
    path = shader(f"""// @param term ndf = ndf/ggx
#version 330
#include "helper.glsl"
#include "helper.glsl"
/* #include "absent.glsl" */
#define SCALE 0.5
#ifdef SCALE
{EVAL} {{ return vec3(twice(SCALE) * NDF(wi, vec2(0.5))); }}
#endif""")
    assert Material(path).eval(UP, UP) == pytest.approx(4 / np.pi)
    assert Material(path, ndf="gaussian").eval(UP, UP) == pytest.approx(1)


def test_a_users_names_do_not_collide_with_the_hosts(shader):
    path = shader(f"""const float PI = 3.0;
float material = 1.0, first = 2.0;
float square(float x) {{ return x; }}
float eval(float x) {{ return x; }}
void main() {{}}
{EVAL} {{ return vec3(square(PI), eval(material), first); }}""")
    assert Material(path).eval(UP, UP) == pytest.approx([3, 1, 2])
    assert lobelab.render(path, size=3, light=(0, 0))[1, 1, 0] > 0
    assert Material(path).pdf([0.8, 0, 0.6], UP) > 0


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (f"\n\n{EVAL} {{\n    return tpyo;\n}}", 4, "tpyo"),
        (f"float unused() {{\n  return vec3(1.0);\n}}\n{EVAL} {{ return wi; }}", 2, "return"),
        (f"{EVAL} {{\n    return wi;\n", 1, "never closed"),
        ("\n// @param flaot x = 1", 2, "did you mean 'float'"),
        ("// @param float x = 5 [0, 1]", 1, "between 0 and 1"),
        ("// @param float x", 1, "write it like"),
        ("// @parm float x = 1", 1, "did you mean '@param'"),
        (f"// @param term ndf = ndf/gxx\n{EVAL} {{ return wi; }}", 1, "did you mean 'ggx'"),
        ('\n\n#include "absent.glsl"', 3, "cannot find absent.glsl"),
        ('#include "mine.glsl"', 1, "mine.glsl -> mine.glsl"),
        ("// @param switch a = true\n#if a\n", 2, "no #endif"),
        ("float x;", 1, "does not define"),
        ("Dear diary", 1, "GLSL|shader"),
        (
            f"{EVAL} {{ return wi; }}\nfloat bsdf_pdf(Params p, vec3 i, vec3 o) {{ return 1.0; }}",
            1,
            "both",
        ),
    ],
)
def test_a_fault_is_reported_at_its_line_in_the_users_file(shader, text, line, message):
    path = shader(text)
    with pytest.raises(ShaderError, match=message) as caught:
        Material(path).eval(UP, UP)
    assert str(caught.value).startswith(f"{path.resolve()}:{line}: ")
    assert "\n" not in str(caught.value)


def test_a_fault_in_an_include_is_reported_there(shader):
    included = shader("\nfloat broken() { return nothing; }", "helper.glsl")
    with pytest.raises(ShaderError) as caught:
        Material(shader(f'#include "helper.glsl"\n{EVAL} {{ return wi; }}')).eval(UP, UP)
    assert (caught.value.path, caught.value.line) == (str(included.resolve()), 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_shader_reads_the_same_in_any_encoding(tmp_path, encoding):
    text = f"// @title Dür\r\n// @param float x = 0.25\r\n{EVAL} {{ return vec3(p.x); }} // é\r\n"
    (tmp_path / "a.glsl").write_bytes(text.encode(encoding))
    material = Material(tmp_path / "a.glsl")
    assert material.source.title == "Dür"
    assert material.eval(UP, UP) == pytest.approx(0.25)


@pytest.mark.parametrize("condition", ["__import__('os')", "a.b", "a if b else c", "a *", "x * 9"])
def test_a_condition_is_no_more_than_a_comparison(condition):
    with pytest.raises(ValueError, match="condition"):
        holds(condition, {})


@pytest.mark.parametrize("name", [*(f"models/{m}" for m in lobelab.models()), *lobelab.terms()])
def test_every_library_file_describes_itself(name):
    declaration = library.library_source(name).declaration
    assert declaration.title, f"give {name}.glsl a line `// @title NAME`"
    assert declaration.about, f"give {name}.glsl a line `// @about TEXT`"
    for parameter in declaration.parameters:
        assert parameter.help, f"end the `@param` of {parameter.name} with `: One line of help.`"


def test_no_preset_hides_a_model_or_sets_a_value_without_effect():
    assert not set(lobelab.presets()) & set(lobelab.models()), "rename the model or the preset"
    for preset in all_presets().values():
        assert set(preset.params) <= {p.name for p in Material(preset.name).parameters}, preset.name


@pytest.mark.parametrize("name", METALS)
def test_each_metal_reflects_about_its_published_colour(name):
    params = Material(name).params
    f0 = normal_reflectance(np.array(params["ior"]), np.array(params["k"]))
    # The database lacks the measurements behind the table's titanium and zinc; gold is out of gamut.
    assert f0 == pytest.approx(
        METALS[name], abs={"titanium": 0.06, "zinc": 0.15, "gold": 0.04}.get(name, 0.02)
    )
    assert f0.max() < 1


def test_a_mix_keeps_one_copy_of_the_code_that_its_materials_share():
    names = [d.name for d in link(Material("mix", a="gold", b="silver").variant).unit]
    assert names.count("ndf_ggx") == 1
    assert "a_ndf_ggx" not in names


def test_a_mix_keeps_apart_the_code_that_differs():
    s, p = (Material("gold", polarization=polarization) for polarization in "sp")
    inner = Material("mix", a=s, b=p, weight=0.25)
    nested = Material("mix", a=inner, b=inner.replace(weight=1), weight=0.5)
    wi, wo = [0.8, 0, 0.6], [-0.8, 0, 0.6]
    assert nested.eval(wi, wo) == pytest.approx(
        0.375 * s.eval(wi, wo) + 0.625 * p.eval(wi, wo), rel=1e-5
    )


def test_a_mix_has_the_dirac_lobes_and_the_faults_of_both():
    mix = Material("mix", a="glass", b="phong", weight=0.25)
    assert mix.has_dirac
    assert "reciprocal" in mix.violations
    assert mix.transmittance(UP) == pytest.approx(0.75 * 0.96, rel=1e-5)
    assert mix.albedo(UP) == pytest.approx(
        0.75 * 0.04 + 0.25 * Material("phong").albedo(UP), rel=3e-3
    )
    with pytest.raises(LobelabError, match="no component 'd'"):
        Shot(mix, component="d")
