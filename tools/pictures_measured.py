"""Writes screenshots/measured, and the ranking in docs/measured.md.

The ranking and its pictures need the files of ../shared/data, and are left alone without them.
"""

import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from PIL import Image

from lobelab import Material
from lobelab.analysis.fitting import Fit, comparison_sheet, rank
from lobelab.formats.indices_database import lookup
from lobelab.formats.indices_plot import write_plot
from lobelab.render.scene import Display, Entry, Environment, Scene, View

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "screenshots" / "measured"
DATA = ROOT.parent / "shared" / "data"

FILES = {
    "white": "rgl/aurora_white_rgb.bsdf",
    "orange": "rgl/chm_orange_rgb.bsdf",
    "green": "rgl/cm_military_green_rgb.bsdf",
    "silk": "rgl/vch_silk_blue_rgb.bsdf",
    "garnet": "astm/garnet_red.astm",
    "krylon": "astm/krylon_blue.astm",
}
ALWAYS_SHOWN = ("microfacet", "cook_torrance", "ward", "lafortune")


def ranking_table(rankings: dict[str, list[Fit]]) -> str:
    """The models by their mean error, with the best for each file in bold."""
    errors = {name: {fit.model: fit.error for fit in fits} for name, fits in rankings.items()}
    models = next(iter(errors.values()))
    means = {model: sum(e[model] for e in errors.values()) / len(errors) for model in models}
    rows = [["model", *errors, "mean"], ["---"] * (len(errors) + 2)]
    for model in sorted(means, key=means.__getitem__):
        cells = [
            f"**{e[model]:.3f}**" if e[model] == min(e.values()) else f"{e[model]:.3f}"
            for e in errors.values()
        ]
        rows.append([f"`{model}`", *cells, f"{means[model]:.3f}"])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def write_rankings() -> None:
    rankings = {}
    for name, file in FILES.items():
        measured = Material(DATA / file).named(name)
        fits = rankings[name] = rank(measured)
        best = next(fit.model for fit in fits if fit.model not in ALWAYS_SHOWN)
        sheet = comparison_sheet(measured, fits, 112, only=(best, *ALWAYS_SHOWN))
        Image.fromarray(sheet).save(FOLDER / f"{name}.png", optimize=True)
    page = ROOT / "docs" / "measured.md"
    table = re.compile(r"^\| model \|.*\n(?:\|.*\n)*", re.M)
    text = table.sub(ranking_table(rankings), page.read_text("utf-8"), count=1)
    page.write_text(text, "utf-8", newline="\n")


def write_window() -> None:
    """The viewer after ranking every model, with the database open beside it."""
    from lobelab.viewer.app import Options, Viewer
    from lobelab.viewer.state.session import Session

    scene = Scene((Entry(Material(DATA / FILES["garnet"])),), views=(View(),), samples=64)
    scene = replace(scene, environment=Environment(visible=False), display=Display(0, "neutral"))
    path = FOLDER / "viewer.png"
    viewer = Viewer(Session(scene), Options((1200, 800), 1, "Fit", False, path))
    inner, steps = viewer.params.callbacks.before_swap, ["fit", "indices"]

    def before_swap() -> None:
        panel: Any = viewer.bench.panels.get(steps[0]) if steps else None
        if panel and steps.pop(0) == "fit":
            panel.model = "all models"
            panel.start()
        elif panel:
            panel.query = "copper"
            panel.choose("nk:main/Cu/Johnson")
        if steps == ["indices"]:
            viewer.session.wanted_panel = "indices"
        inner()

    viewer.params.callbacks.before_swap = before_swap
    viewer.run()


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    write_plot(lookup("nk:main/Au/Johnson"), FOLDER / "gold.png")
    if not all((DATA / file).is_file() for file in FILES.values()):
        print(f"skipped the rankings: their measurements are not in {DATA}", file=sys.stderr)
        return
    write_rankings()
    write_window()


if __name__ == "__main__":
    main()
