"""An engine's shader is a material like any other, in Python and in every command."""

import pickle
import shutil
from pathlib import Path

import pytest

import lobelab
from tests.shaders.engines import LOBE, TERMS, assert_values, lobe, write

OPTIONS = ["--entry", "lit(NoL, NoV, NoH, VoH, alpha, f0)", "--returns", "f_cos"]
OPTIONS += ["--define", "GAIN=0.5", "--include", "engine/lib", "--with", "engine/first.glsl"]
LIT = f"""#include "terms.glsl"
vec3 lit(float NoL, float NoV, float NoH, float VoH, float alpha, vec3 f0) {{
    return GAIN * TWO * NoL * {LOBE};
}}"""


@pytest.fixture
def material(tmp_path):
    files = {"lib/terms.glsl": TERMS, "first.glsl": "#define TWO 2.0", "lit.fs": LIT}
    terms, first, lit = (write(tmp_path / "engine", text, name) for name, text in files.items())
    shader = lobelab.Shader(lit, OPTIONS[1], "f_cos", {"GAIN": 0.5}, [terms.parent], [first])
    return lobelab.Material(shader, roughness=0.6, f0=0.5)


def test_it_is_pickled_with_its_options(material):
    assert_values(pickle.loads(pickle.dumps(material)), lobe(0.6, 0.5))


def test_it_is_saved_with_its_options_and_moves_with_its_folder(material, tmp_path):
    material.save(tmp_path / "engine/saved.toml")
    shutil.move(tmp_path / "engine", tmp_path / "moved")
    assert_values(lobelab.Material(tmp_path / "moved/saved.toml"), lobe(0.6, 0.5))


def test_one_saved_in_format_2_opens():
    saved = Path(__file__).parents[1] / "fixtures/format2/shader.toml"
    assert_values(lobelab.Material(saved), (0.1, 0.2, 0.3))


def test_it_mixes(material):
    other = material.replace(roughness=0.4)
    mixed = lobelab.Material("mix", a=material, b=other, weight=0.5)
    assert_values(mixed, (lobe(0.6, 0.5) + lobe(0.4, 0.5)) / 2)


def test_it_is_fitted(material):
    found = lobelab.fit(material.replace(roughness=0.35), material).material
    assert found.params["roughness"] == pytest.approx(0.35, abs=0.01)


@pytest.mark.parametrize("target", ["glsl", "hlsl", "wgsl"])
def test_its_export_agrees(material, target):
    report = lobelab.verify(material, target)
    if not report.comparisons and not report.failed:
        pytest.skip(str(report))
    assert report.ok, str(report)


@pytest.mark.parametrize(
    ("command", "made"),
    [
        ("info", ""),
        ("render --size 16 -o made.png", "made.png"),
        ("plot -o made.csv", "made.csv"),
        ("export -o made.glsl", "made.glsl"),
        ("tabulate -o made.binary", "made.binary"),
        ("fit --model lambert -o made.toml", "made.toml"),
    ],
)
def test_a_command_takes_the_options_and_leaves_the_file_alone(material, cli, command, made):
    done = cli(command, "engine/lit.fs", *OPTIONS)
    assert done.code == 0, done.err
    assert Path(made).stat().st_size if made else "roughness" in done.out
    assert Path("engine/lit.fs").read_text("utf-8") == LIT


def test_check_finds_the_cosine_unless_it_is_declared(material, cli):
    entry = ["engine/lit.fs", "--entry", "base_color / PI * NoL", "--include", "engine/lib"]
    assert cli("check", *entry, "--returns", "f_cos").code == 0
    assert cli("check", *entry, "--returns", "f").code == 1


def test_the_options_are_refused_without_a_shader(cli):
    assert "are for a shader file" in cli("info lambert --entry f").err
