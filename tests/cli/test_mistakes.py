"""Ordinary slips at the command line cost one line of explanation, and never a file."""

import errno
import io
import os
import sys
from pathlib import Path

import numpy as np
import pytest

from lobelab.formats import images

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links and deletable folders")

MODEL = "vec3 bsdf_eval(Params p, vec3 wi, vec3 wo) { return vec3(%s); }\n"


@pytest.fixture
def files(cli):
    Path("mine.glsl").write_text(MODEL % "0.2")
    Path("nan.glsl").write_text(MODEL % "sqrt(-1.0 - abs(wi.z))")
    Path("nk.csv").write_text("wl,n,k\n0.3,1.5,0.1\n0.5,1.5,0.1\n0.9,1.4,0.1\n")
    Path("scene.toml").write_text(
        'format = 1\nmaterials = [{ model = "lambert" }]\nenvironment = { source = "sky.exr" }\n'
    )
    images.write_exr(Path("sky.exr"), np.ones((2, 4, 3), np.float32))
    images.write_png(Path("map.png"), np.zeros((2, 2, 3), np.uint8))
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("render scene.toml --size 4 -o sky.exr", "is an input"),
        ("render lambert --map albedo=map.png --size 4 -o ./map.png", "is an input"),
        ("plot nk.csv -o nk.csv", "is an input"),
        ("fit scene.toml --model lambert -o scene.toml", "is an input"),
        ("export mix --set a=mine.glsl -o mine.glsl", "is an input"),
        ("export scene.toml -o scene.toml", "try scene.glsl"),
        ("export gold -o map.png", "try map.glsl"),
        ("info mine", "did you mean 'mine.glsl'"),
        ("info gold --roughness 0.3", "--set NAME=VALUE"),
        ("fit nan.glsl --model lambert", "not finite"),
        ("fit lambert --model nan.glsl", "no finite value"),
    ],
)
def test_a_slip_is_explained_and_changes_no_file(cli, files, line, message):
    done = cli(line)
    assert (done.code, done.err.count("\n")) == (2, 1)
    assert message in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == files


def test_a_dash_is_standard_output(cli):
    assert "brdf_eval" in cli("export lambert -o -").out
    assert not Path("-").exists()


def test_an_option_without_effect_is_pointed_out(cli):
    assert "no effect" in cli("render lambert --size 4 --exposure 2 -o a.exr").err
    assert "no effect" in cli("info ndf/ggx --set roughness=0.2").err


def failing_stream(code):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(code, os.strerror(code))

    return Failing()


@pytest.mark.parametrize("stream", [None, failing_stream(errno.EPIPE)])
def test_a_failure_keeps_its_exit_code_with_nobody_reading(cli, files, monkeypatch, stream):
    images.write_exr(Path("dark.exr"), np.zeros((2, 4, 3), np.float32))
    with monkeypatch.context() as patch:
        for name in ("stdout", "stderr"):
            patch.setattr(sys, name, stream)
        assert cli("compare sky.exr dark.exr").code == 1
        assert cli("info nothing").code == 2


def test_a_full_disk_behind_standard_output_is_an_error(cli, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", failing_stream(errno.ENOSPC))
        done = cli("export lambert")
    assert done.code == 2
    assert "cannot write to standard output" in done.err


@posix_only
def test_a_loop_of_links_cannot_be_read(cli):
    Path("loop.glsl").symlink_to("loop.glsl")
    assert "cannot read" in cli("info loop.glsl").err


@posix_only
@pytest.mark.parametrize(
    "line", ["info a.glsl", "export gold -o a.glsl", "render gold --env a.exr -o {}/a.png"]
)
def test_a_deleted_working_directory_is_named(cli, tmp_path, line):
    (tmp_path / "gone").mkdir()
    os.chdir("gone")
    (tmp_path / "gone").rmdir()
    done = cli("", *(word.format(tmp_path) for word in line.split()))
    os.chdir(tmp_path)
    assert done.code == 2
    assert "working directory" in done.err
