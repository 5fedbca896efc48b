"""Makes the picture of the Bake panel. Needs a display."""

from pathlib import Path

from lobelab.analysis.baking.api import bake_table
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.layouts import LAYOUTS
from lobelab.viewer.panels.bake import BakePanel
from lobelab.viewer.state.session import Session

PICTURE = Path(__file__).resolve().parents[1] / "screenshots" / "bake.png"


def main() -> None:
    session = Session(load_scene(EXAMPLE_PREFIX + "welcome"))
    session.set(samples=64)
    session.start_from(session.scene, edited=False)
    LAYOUTS["Export"][1]["side"] = ["bake", "code"]
    material, draw = session.scene.material, BakePanel.draw
    table = bake_table(material, "ltc", 64)

    def with_table(panel: BakePanel) -> None:
        if not panel.table:
            panel.kind, panel.baked = table.kind, material
            panel.show(table)
        draw(panel)

    BakePanel.draw = with_table  # type: ignore[assignment]
    Viewer(session, Options((1280, 720), 1, "Export", False, PICTURE), []).run()


if __name__ == "__main__":
    main()
