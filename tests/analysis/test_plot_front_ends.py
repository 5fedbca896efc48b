"""`lobelab plot`, and the viewer's panel."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import lobelab
from lobelab import Material
from lobelab.analysis.plots.settings import KINDS
from lobelab.render.scene import Entry, Scene
from lobelab.render.scene_file import save_scene

# Shows each kind for a few frames with the mouse over it, then changes things one at a time.
TOUR = """
import json
from imgui_bundle import hello_imgui, imgui
import lobelab
from lobelab import Material
from lobelab.analysis.plots import compute
from lobelab.analysis.plots.settings import KINDS, Settings
from lobelab.render.scene import Entry, Scene, View
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session

session = Session(Scene((Entry(Material("microfacet")),), views=(View(),), samples=1))
report, calls, plot = {"messages": []}, [], compute.plot
compute.plot = lambda *args: calls.append(args) or plot(*args)

def steps():
    yield from range(10)
    panel = viewer.bench.panels["plots"]
    for kind in KINDS:
        panel.settings = Settings(kind)
        imgui.get_io().add_mouse_pos_event(400, 420)
        yield from range(2)
        report["messages"].append(panel.views[0].message)
    panel.settings = Settings()
    session.set_item("lights", 0, elevation=70)
    yield from range(2)
    report["title"] = panel.views[0].layout.plot.title
    calls.clear()
    session.set_item("lights", 0, azimuth=10)
    yield from range(3)
    report["unchanged"] = len(calls)
    session.wanted_panel = "code"
    yield from range(4)
    session.set_params(roughness=0.2)
    yield from range(3)
    report["hidden"] = len(calls)
    session.wanted_panel = "plots"
    yield from range(4)
    report["shown"] = len(calls)

class Tour(Viewer):
    script = steps()
    def _draw_panel(self, name):
        if name == "plots":
            super()._draw_panel(name)
    def _before_swap(self):
        hello_imgui.request_refresh()
        self.params.app_shall_exit = next(self.script, None) is None

viewer = Tour(session, Options((720, 540), 1, "Explore", remember=False))
viewer.run()
print(json.dumps(report))
"""


def rows_of(name):
    with Path(name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_shows_both_materials_in_their_colours(cli, kind):
    materials = "hair kajiya_kay" if "far_field" in KINDS[kind].options else "gold cook_torrance"
    materials = "skin openpbr_skin" if kind == "profile" else materials
    result = cli(f"plot {materials} --kind {kind} --size 480x320 -o a.png")
    assert (result.code, result.err) == (0, "")
    pixels = np.asarray(Image.open("a.png").convert("RGB"), int)
    assert pixels.shape == (320, 480, 3)
    # Maps have the colours in their captions. Elsewhere, the legend must not be what counts.
    shown = pixels[:52] if KINDS[kind].form in ("image", "disc") else pixels[:, :330]
    warmth = shown[..., 0] - shown[..., 2]
    assert min((warmth > 30).sum(), (warmth < -30).sum()) > 30


def test_the_lobe_is_drawn_where_its_chart_says(cli):
    cli("plot lambert --kind lobe --view 0,0 --size 480x320 -o a.png")
    pixels = np.asarray(Image.open("a.png").convert("RGB"), int)[:, :340]
    rows, columns = np.nonzero(pixels[..., 2] - pixels[..., 0] > 40)
    width, height = np.ptp(columns), np.ptp(rows)
    assert width / height == pytest.approx(2, rel=0.05)  # a dome, from the side
    assert len(rows) == pytest.approx(np.pi / 4 * width * height, rel=0.05)
    assert rows.mean() > rows.min() + 0.55 * height  # and the right way up


def test_csv_holds_the_plotted_values(cli):
    assert cli("plot lambert --set albedo=0.5 --kind theta_v --cosine -o a.csv").code == 0
    angle, value = np.array([[r["theta_v_deg"], r["value"]] for r in rows_of("a.csv")], float).T
    np.testing.assert_allclose(value, 0.5 / np.pi * np.cos(np.radians(angle)), rtol=1e-5)


@pytest.mark.parametrize("name", ["=1+1", "_a $\\frac{$ <b>&"])
def test_a_users_name_stays_text(cli, name):
    Path("m.toml").write_text(f"format = 1\nname = '{name}'\nmodel = 'lambert'\n")
    assert cli("plot m.toml -o a.svg").code == cli("plot m.toml -o a.csv").code == 0
    assert name in ElementTree.parse("a.svg").getroot().itertext()
    assert rows_of("a.csv")[0]["material"] == name.replace("=", "'=")


def test_a_scene_gives_its_visible_materials_and_their_colours(cli):
    entries = Entry(Material("gold"), "#123456"), Entry(Material("lambert"), visible=False)
    save_scene(Scene(entries), Path("s.toml"))
    cli("plot s.toml -o a.svg")
    text = Path("a.svg").read_text("utf-8")
    assert "#123456" in text and "gold" in text and "lambert" not in text


def test_a_material_that_lacks_a_term_is_left_out_with_a_warning(cli):
    result = cli("plot lambert gold --kind ndf --theta 10 -o a.csv")
    assert "lambert has no separate" in result.err and "--theta has no effect" in result.err
    assert {row["material"] for row in rows_of("a.csv")} == {"gold"}


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("gold -o a.jpg", ".png or .svg or .csv"),
        ("gold --kind polr -o a.png", "did you mean 'polar'"),
        ("gold --theta 200 -o a.png", "between 0 and 180"),
        ("gold --size 50 -o a.png", "320x240"),
        ("gold --kind lobe --view 0,100 -o a.png", "elevation"),
        ("lambert --kind ndf -o a.png", "no separate distribution"),
        ("gold " * 9 + "-o a.png", "8 materials"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(cli, line, problem):
    result = cli(f"plot {line}")
    assert (result.code, result.err.count("\n"), list(Path().iterdir())) == (2, 1, [])
    assert problem in result.err


def test_the_panel_follows_the_light_and_computes_only_what_is_visible_and_changed(
    process, window_env
):
    result = process("-c", TOUR, **window_env)
    assert result.returncode == 0, result.stderr
    report = json.loads(result.stdout)
    refused = {kind for kind, message in zip(KINDS, report.pop("messages"), strict=True) if message}
    assert refused == {"azimuthal", "longitudinal", "profile"}
    assert report == {"title": "Polar, light at 20°", "unchanged": 0, "hidden": 0, "shown": 1}


def test_a_sweep_gives_the_curves_of_its_materials(cli):
    assert cli("plot gold --kind albedo --sweep roughness=0.2:0.6:3 -o family.csv").code == 0
    materials = [lobelab.Material("gold", roughness=value) for value in (0.2, 0.4, 0.6)]
    lobelab.plot(materials, "albedo", output="each.csv")
    family, each = (
        np.genfromtxt(name, delimiter=",", skip_header=1) for name in ("family.csv", "each.csv")
    )
    np.testing.assert_allclose(family, each, atol=1e-6)
    assert "one material" in cli("plot gold copper --sweep roughness=0.2,0.4 -o a.csv").err
