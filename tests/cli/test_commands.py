"""The command line's results, messages and exit codes."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import lobelab
from lobelab import Material
from lobelab.catalog.presets import main_presets
from lobelab.formats import images
from lobelab.gpu.device import current_device

linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="only Linux can be without a display"
)


def test_list_names_every_model_preset_and_term(cli):
    words = set(cli("list").out.replace(",", " ").split())
    assert {*lobelab.models(), *main_presets(), "ggx", "studio"} <= words
    assert {*lobelab.models(), *lobelab.presets(), *lobelab.terms()} <= set(
        cli("list --names").out.split()
    )


def test_info_gives_values_ranges_sources_and_faults(cli):
    out = cli("info gold --set roughness=0.2,0.4 --set masking=none").out
    assert "roughness = 0.2,0.4   (0 to 1" in out
    assert "Walter et al. 2007" in out
    assert "Not conserving: Without masking" in out
    assert "a.roughness = 0.3" in cli("info mix").out
    assert "normalize = false" in cli("info ndf/gaussian").out


def test_an_exr_holds_what_render_returns(cli):
    done = cli(
        "render gold --set ior=0.2,0.4,1.4 --light -40,20 "
        "--view 10,-5 --size 24x16 --env sky --seed 3 -o a.exr"
    )
    assert (done.code, done.out, done.err) == (0, "", "")
    expected = lobelab.render(
        Material("gold", ior=(0.2, 0.4, 1.4)),
        size=(24, 16),
        light=(-40, 20),
        view=(10, -5),
        env="sky",
        seed=3,
    )
    assert np.array_equal(images.read_linear(Path("a.exr")), expected)


def test_a_sweep_holds_each_picture_in_order_under_its_label(cli):
    cli(
        "render lambert --sweep albedo=0.2:0.8:3 --shape plane --view 0,90 --light 0,90 --size 64 -o a.exr"
    )
    sheet = images.read_linear(Path("a.exr"))[..., 0]
    assert sheet[30, [36, 104, 172]] == pytest.approx([0.2, 0.5, 0.8], rel=1e-5)
    labels = [sheet[70:, left : left + 64] for left in (4, 72)]
    assert labels[0].max() > 0.3
    assert not np.array_equal(*labels)


def test_a_sheet_of_a_hundred_values_compiles_once(cli):
    cli("render lambert --size 4 -o a.png")
    with current_device() as device:
        before = device.compilations
        done = cli(
            "render gold --set masking=kelemen --set fresnel=cook_torrance "
            "--sweep roughness=0:1:10 --sweep k=0:5:10 --size 8 -o a.png"
        )
        assert (done.code, device.compilations - before) == (0, 1)


def test_options_change_what_a_scene_file_says(cli):
    assert cli("render example:welcome --size 16 --samples 1 -o both.png").code == 0
    cli(
        "render example:welcome --shape sphere --env none --light none --size 16 --samples 1 -o one.exr"
    )
    assert images.read_stored(Path("both.png")).shape[1] > 32
    assert not images.read_stored(Path("one.exr")).any()


def test_compare_exits_with_one_for_different_pictures(cli):
    cli("render gold --size 64 -o a.png")
    cli("render gold --size 64 -o a.exr")
    cli("render gold --size 64 --set roughness=0.33 -o b.png")
    assert cli("compare a.png a.exr").code == 0
    done = cli("compare a.png b.png --diff d.png")
    assert (done.code, done.out.split()[0], Path("d.png").is_file()) == (1, "different:", True)
    assert cli("compare a.png b.png --threshold 0.9").code == 0


def test_a_value_without_effect_gets_a_warning(cli):
    done = cli("info gold --set fresnel=schlick --set polarization=s")
    assert (done.code, done.err) == (
        0,
        "lobelab: warning: polarization=s has no effect unless fresnel == exact\n",
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rendr gold", "did you mean 'render'"),
        ("render gld -o kept.png", "did you mean 'gold'"),
        ("render gold --set rougness=1 -o kept.png", "did you mean 'roughness'"),
        ("render gold --set roughness=2 -o kept.png", "between 0 and 1"),
        ("render gold --set roughness=inf -o kept.png", "finite"),
        ("render gold --set roughness -o kept.png", "NAME=VALUE"),
        ("render gold --sapmles 2 -o kept.png", "did you mean '--samples'"),
        ("render gold --size 99999x2 -o kept.png", "between 1 and 8192"),
        ("render gold --sweep roughness=0:2:3 -o kept.png", "between 0 and 1"),
        ("render gold --sweep roughness=0:1 -o kept.png", "write it like"),
        ("render gold --sweep roughness=0:1:300 --size 2000 -o kept.png", "megapixels"),
        ("render lambert --component d -o kept.png", "no component 'd'"),
        ("render broken.toml -o kept.png", "not valid TOML"),
        ("render kept.png -o kept.png", "it is a PNG image"),
        ("render gold", "-o/--output"),
        ("render gold -o broken.toml", "must end in .png or .exr"),
        ("render gold -o absent/a.png", "no folder absent"),
        ("render gold -o folder.png", "it is a folder"),
        ("render gold -o kept.png/a.png", "no folder"),
        ("render example:welcom -o kept.png", "did you mean 'welcome'"),
        ("compare kept.png broken.toml", "not an image"),
        ("compare kept.png kept.png --diff kept.png", "is an input"),
        ("info ndf/gxx", "did you mean 'ndf/ggx'"),
        ("view gld", "did you mean 'gold'"),
        ("view broken.toml", "not valid TOML"),
    ],
)
def test_bad_input_gives_one_line_and_code_two_and_damages_nothing(cli, line, message):
    images.write_png(Path("kept.png"), np.zeros((4, 4, 3), np.uint8))
    Path("broken.toml").write_text("format = ")
    Path("folder.png").mkdir()
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    done = cli(line)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before


@linux_only
@pytest.mark.parametrize("line", ["render gold -o a.png", "doctor", ""])
def test_missing_opengl_gives_one_line_and_code_three(process, line):
    done = process("-m", "lobelab", *line.split(), __EGL_VENDOR_LIBRARY_FILENAMES="absent.json")
    assert done.returncode == 3
    assert "OpenGL 3.3 is not available" in done.stderr.splitlines()[-1]
    assert len(done.stderr.splitlines()) == (1 if line else 2)


@linux_only
def test_with_no_display_the_bare_command_writes_a_picture_and_view_fails(process, tmp_path):
    (tmp_path / "lobelab-preview.png").write_text("someone's own")
    done = process("-m", "lobelab")
    assert (done.returncode, done.stdout) == (0, "lobelab-preview-2.png\n")
    assert "no display" in done.stderr
    assert images.read_stored(tmp_path / "lobelab-preview-2.png").std() > 0.1
    assert (tmp_path / "lobelab-preview.png").read_text() == "someone's own"
    done = process("-m", "lobelab", "view", "gold")
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)


def test_doctor_reports_the_driver_and_the_display(process, window_env):
    done = process("-m", "lobelab", "doctor", **window_env)
    assert done.returncode == 0
    assert "test render     correct" in done.stdout
    assert "viewer          available" in done.stdout


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process there")
def test_a_long_render_shows_progress_and_stops_cleanly_on_ctrl_c(tmp_path):
    line = [
        sys.executable,
        "-m",
        "lobelab",
        "render",
        "gold",
        "--size",
        "64",
        "--samples",
        "1000000",
        "-o",
        "a.png",
    ]

    def interruptible():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(
        line, cwd=tmp_path, stderr=subprocess.PIPE, text=True, preexec_fn=interruptible
    ) as child:
        assert "s left" in child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert (child.stderr.read(), child.wait()) == ("lobelab: interrupted\n", 130)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("bash") or os.name == "nt", reason="needs bash")
@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("lobelab ren", "render"),
        ("lobelab render gol", "gold"),
        ("lobelab render gold --ton", "--tonemap"),
    ],
)
def test_bash_completes_commands_sources_and_options(words, expected):
    script = f"""eval "$(lobelab completion bash)"
COMP_WORDS=({words}); COMP_CWORD={len(words.split()) - 1}
$(complete -p lobelab | sed 's/.*-F \\([^ ]*\\).*/\\1/') 2>/dev/null; echo "${{COMPREPLY[@]}}" """
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, env=os.environ | {"PATH": path}
    )
    assert expected in done.stdout.split()
