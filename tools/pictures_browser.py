"""Makes the picture of the browser. Needs a display."""

import contextlib
import os
import tempfile
from pathlib import Path

from lobelab.paths import FOLDER_VARIABLE
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session

PICTURE = Path(__file__).resolve().parents[1] / "screenshots" / "browser.png"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ[FOLDER_VARIABLE] = folder
        session = Session(load_scene(EXAMPLE_PREFIX + "welcome"))
        session.set(samples=8)
        session.load("gold")
        session.start_from(session.scene, edited=False)
        viewer = Viewer(session, Options((1280, 720), 1, "Explore", False, PICTURE))
        end_frame = viewer.params.callbacks.post_render_dockable_windows

        def browsing() -> None:
            browser = viewer.bench.browser
            if browser.dialog is None and not session.busy:
                browser.open("Presets")
            session.busy |= bool(browser.thumbnails.missing)
            end_frame()

        viewer.params.callbacks.post_render_dockable_windows = browsing
        viewer.run()


if __name__ == "__main__":
    main()
