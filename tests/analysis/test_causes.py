"""A planted mistake is named, with its line, and nothing else is."""

import pytest

from lobelab import Material, Shader, check
from lobelab.analysis.causes.diagnosis import causes_in
from lobelab.analysis.kinds import KINDS
from lobelab.catalog import library
from tests.support.cause_cases import EDITS, FOLDER, REPORTED, opened

FAULTS = FOLDER.parent / "faults"


def causes(material, only="causes", **options):
    found = check(material, only=only, **options).findings
    return [
        each for each in found if each.severity != "note" and not each.kind.startswith("sample_")
    ]


def with_reader(name):
    if name.endswith(".hlsl"):
        pytest.importorskip("slangpy")


@pytest.mark.parametrize("edit", dict.fromkeys(EDITS + REPORTED), ids=str)
def test_a_planted_mistake_is_named(edit, tmp_path):
    with_reader(edit.file)
    only = ["causes", "sampling"] if edit.kinds == "sampler_shape" else "causes"
    found = causes(edit.planted(tmp_path), only, sweep=edit.kinds != "sampler_shape")
    assert sorted(each.kind for each in found) == edit.kinds.split()
    assert all(each.kind in KINDS and each.fix for each in found)
    assert not edit.has_line or found[0].line == edit.line


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.iterdir()))
def test_a_right_shader_has_no_cause(name):
    with_reader(name)
    assert check(opened(FOLDER / name), only="causes").findings == []


@pytest.mark.parametrize("name", [n for n in library.models() if n not in ("he", "subsurface")])
def test_a_library_model_would_have_no_cause_if_it_were_a_users(name):
    assert [each for each in causes_in(Material(name)) if each.severity != "note"] == []


def test_a_cause_ranks_above_its_symptoms():
    found = check(FAULTS / "missing_pi_faulty.glsl", sweep=False).findings
    assert found[0].kind == "pi_missing"
    assert "gain" in [each.kind for each in found]


def test_two_mistakes_are_both_named(tmp_path):
    text = (FOLDER / "engine.glsl").read_text().replace("u_baseColor / PI", "u_baseColor")
    (path := tmp_path / "engine.glsl").write_text(text.replace("(4.0 * NoL", "(4.0 * PI * NoL"))
    found = causes(opened(path))
    assert {(each.kind, each.line) for each in found} == {("pi_missing", 31), ("pi_twice", 30)}
    assert all("wrong lobe" in each.message for each in found)


def test_an_entry_that_holds_the_cosine_is_told_of_returns():
    with pytest.warns(match="seems to include"):
        (found,) = causes(Material(Shader(FOLDER / "engine.glsl", entry="shade")))
    assert (found.kind, found.severity) == ("cosine_twice", "warning")
    assert "--returns f_cos" in found.fix


def test_the_cost_of_a_remapped_k_is_the_ratio_of_the_two_albedos():
    faulty, mended = (FAULTS / f"smith_k_{each}.glsl" for each in ("faulty", "mended"))
    (found,) = causes(Material(faulty))
    albedos = [
        Material(f, f0=1, roughness=0.45).albedo([0.75**0.5, 0, 0.5])[0] for f in (faulty, mended)
    ]
    assert found.size == pytest.approx(1 - albedos[0] / albedos[1], abs=0.01)


def test_a_part_of_a_mix_is_examined_under_its_own_name():
    mix = Material("mix", a=Material(FAULTS / "roughness_not_squared_faulty.glsl"))
    (found,) = causes(mix)
    assert (found.kind, found.line) == ("roughness_not_squared", 13)
    assert mix.replace(**found.params).params["a"].params["roughness"] == 0.45


def test_a_coat_that_is_off_is_examined_only_in_a_sweep():
    material = Material(FAULTS / "clearcoat_energy_faulty.glsl", coat=0)
    assert [each.kind for each in causes(material)] == ["undimmed_base"]
    assert causes(material, sweep=False) == []


def test_a_coat_with_no_weight_is_examined_too(tmp_path):
    for name, kinds in (("faulty", ["undimmed_base"]), ("mended", [])):
        text = (FAULTS / f"clearcoat_energy_{name}.glsl").read_text()
        (path := tmp_path / f"{name}.glsl").write_text(text.replace("p.coat * ", ""))
        assert [each.kind for each in causes(Material(path))] == kinds


def test_a_roughness_that_is_declared_to_be_alpha_may_be(tmp_path):
    path = tmp_path / "alpha.glsl"
    text = (FAULTS / "roughness_not_squared_faulty.glsl").read_text()
    path.write_text(text.replace("Perceptual.", "GGX's alpha."))
    assert causes(Material(path)) == []


@pytest.mark.parametrize(
    "term", ["distribution(NoH, alpha)", "reflectance(f0, VoH)", "shadowing(NoL, alpha)"]
)
def test_a_bare_term_is_not_taken_for_a_wrong_lobe(term):
    found = causes(Material(Shader(FOLDER / "engine.glsl", entry=term, returns="f")))
    assert found == []
