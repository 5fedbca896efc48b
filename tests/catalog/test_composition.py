"""What a model takes from the materials inside it, in its values, samples, checks and exports."""

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.catalog import composition
from lobelab.catalog.link import link
from lobelab.errors import GraphicsError, ShaderError
from lobelab.gpu import batch
from tests.reference.terms import unpolarized
from tests.support.composed import WHITE, composed, mix
from tests.support.directions import direction
from tests.support.kernels import run_glsl
from tests.support.lobes import dirac_lobes, model_code

VIEW = direction(50, 20)
FRESNEL = float(np.ravel(unpolarized(VIEW[2], 1.5))[0])
MIRROR = Material("mirror", fresnel="none")
EVAL = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return base_eval(p.base, wi, wo); }\n"


@pytest.fixture
def parent(tmp_path):
    def write(text, **params):
        (tmp_path / "parent.glsl").write_text(f"// @param material base = glass\n{text}\n{EVAL}")
        return Material(tmp_path / "parent.glsl", **params)

    return write


@pytest.mark.parametrize("weight", [0, 0.2, 1])
def test_each_dirac_lobe_of_a_mix_has_its_own_materials_share(weight):
    material = mix(MIRROR, "glass", weight)
    assert material.albedo(VIEW) == pytest.approx(1 - weight + weight * FRESNEL, abs=1e-5)
    assert material.transmittance(VIEW) == pytest.approx(weight * (1 - FRESNEL), abs=1e-5)


def test_the_pdf_of_a_mixs_dirac_sample_is_how_often_it_is_drawn():
    count = 10_000
    u = np.column_stack([np.full((count, 2), 0.5), (np.arange(count) + 0.5) / count])
    drawn = mix(MIRROR, "glass", 0.2).sample(VIEW, u)
    pdfs, draws = np.unique(drawn.pdf, return_counts=True)
    assert drawn.delta.all()
    assert pdfs == pytest.approx([0.2 * FRESNEL, 0.2 * (1 - FRESNEL), 0.8], rel=1e-4)
    assert pdfs == pytest.approx(draws / count, abs=2e-4)


@pytest.mark.parametrize(
    ("name", "params", "expected"),
    [
        ("coat_with_dirac", {}, True),
        ("gloss", {}, True),
        ("gloss", {"gloss": 0}, True),  # a slider or a map can bring it back
        ("tint", {}, False),
        ("tint", {"base": "mirror"}, True),
        ("undeclared_mix", {}, False),
        ("undeclared_mix", {"b": "glass"}, True),
        ("layer", {}, True),
        ("layer", {"top": "gold", "base": "mirror"}, False),
    ],
)
def test_dirac_lobes_are_a_models_own_or_those_that_it_takes(name, params, expected):
    assert composed(name, **params).has_dirac is expected
    assert mix("lambert", composed(name, **params)).has_dirac is expected


def test_a_model_that_lists_no_lobes_has_none_of_its_childs(parent):
    assert not parent("").has_dirac


def test_without_opengl_an_export_keeps_the_lobes_that_a_model_may_have(monkeypatch):
    def refuse(shading):
        raise GraphicsError("no context")

    monkeypatch.setattr(batch, "dirac_count", refuse)
    assert "brdf_dirac_count" in lobelab.export(composed("gloss"))
    assert "brdf_dirac_count" not in lobelab.export("mix")


def test_a_coats_own_lobe_is_exported_and_passes_the_checks():
    coat = composed("coat_with_dirac", base=WHITE)
    _, weights, _ = dirac_lobes(coat, VIEW[None])
    assert weights == pytest.approx(np.full((1, 1, 3), 0.5))
    assert lobelab.check(coat, only="sampling", sweep=False).ok


def test_a_layer_is_as_transparent_as_its_base_and_has_its_tops_other_traits():
    assert composed("layer", top=Material("glass", abbe=30)).traits == {"dispersive"}
    assert composed("layer", base="glass").traits == {"transmits"}
    assert "reciprocal" in composed("layer", top="phong").violations


def test_what_is_taken_can_depend_on_a_choice(parent):
    text = "// @param switch backed = false\n// @takes transmission from base if !backed"
    assert parent(text).traits == {"transmits"}
    assert not parent(text, backed=True).traits
    assert not parent("// @takes nothing from base").traits


def result_of(material, call, *functions):
    return run_glsl(model_code(material, *functions), call, VIEW[None], VIEW[None])[0]


def test_the_interior_is_that_of_the_child_that_the_model_names():
    top, base = (Material("glass", absorption=value) for value in (5, 2))
    layer = composed("layer", top=top, base=base)
    assert result_of(layer, "bsdf_absorption(current())", "bsdf_absorption") == pytest.approx(2)


def test_a_models_own_hook_wins_and_its_children_still_get_the_wavelength(parent):
    own = """// @param float nm = 0 [0, 1000]
    vec3 bsdf_absorption(Params p) { return 3.0 * base_absorption(p.base); }
    Params bsdf_at_wavelength(Params p, float nm) { return Params(p.base, nm); }"""
    material = parent(own, base=Material("glass", absorption=2, abbe=30))
    assert result_of(material, "bsdf_absorption(current())", "bsdf_absorption") == pytest.approx(6)
    blue, red = (f"bsdf_at_wavelength(current(), {nm})" for nm in (486.13, 656.27))
    call = f"vec3({blue}.base.ior.x - {red}.base.ior.x, {blue}.nm, 0.0)"
    assert result_of(material, call, "bsdf_at_wavelength") == pytest.approx(
        [0.5 / 30, 486.13, 0], rel=1e-4
    )


def test_a_new_hook_reaches_through_every_model_from_one_entry(parent, monkeypatch):
    hook = composition.Hook("glow", "vec3", ("float depth",))
    monkeypatch.setattr(composition, "HOOKS", (*composition.HOOKS, hook))
    glowing = parent("vec3 bsdf_glow(Params p, float depth) { return vec3(2.0 * depth); }")
    material = mix("lambert", composed("tint", base=glowing))
    assert result_of(material, "bsdf_glow(current(), 4.0)", "bsdf_glow") == pytest.approx(8)


def test_a_models_own_use_of_the_name_medium_does_not_hide_its_childs(parent):
    material = parent("struct Medium { float depth; };", base="subsurface")
    assert "medium" in link(material.variant).offers
    found = result_of(material, "bsdf_medium(current()).extinction", "bsdf_medium")
    assert found == pytest.approx([1 / 0.2, 1 / 0.13, 1 / 0.1])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("@takes interior", "write it like"),
        ("@takes interor from base", "interior"),
        ("@takes dirac from bse", "did you mean 'base'"),
        ("@takes dirac from base if x > 0\n// @param float x = 1", "only choices"),
        ("@takes dirac from base if (", "cannot make sense"),
    ],
)
def test_a_wrong_takes_is_an_error_at_its_line(parent, line, message):
    with pytest.raises(ShaderError, match=f"parent.glsl:2: .*{message}"):
        parent(f"// {line}")
