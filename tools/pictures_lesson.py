"""Makes the picture of the Learn layout. Needs a display."""

from pathlib import Path

from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session

PICTURE = Path(__file__).resolve().parents[1] / "screenshots" / "learn.png"


def main() -> None:
    session = Session(load_scene(EXAMPLE_PREFIX + "what_d_does"))
    session.start_from(session.scene, edited=False)
    Viewer(session, Options((1280, 720), 1, "Learn", False, PICTURE)).run()


if __name__ == "__main__":
    main()
