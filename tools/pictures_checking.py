"""Makes the pictures in docs/checking.md, from the shaders on that page. Needs a display."""

import contextlib
import re
import tempfile
from pathlib import Path

from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / "screenshots" / "checking"


def capture(name: str, shader: str, saved_later: str | None = None) -> None:
    """The window once the shader has been checked, or else another text that is saved over it."""
    path = Path("paint.glsl")
    path.write_text(shader)
    session = Session(load_scene(EXAMPLE_PREFIX + "welcome"))
    session.load(path)
    session.set(samples=64)
    viewer = Viewer(session, Options((1400, 900), 1, "Develop", False, FOLDER / f"{name}.png"))
    begin_frame, acted = viewer.params.callbacks.post_new_frame, False

    def act() -> None:
        nonlocal acted
        begin_frame()
        if error := session.shader_error:  # leave out the temporary folder
            error.path = path.name
            session.tell(str(error), error=True)
        checker = viewer.bench.checker
        if saved_later and not acted and checker.report and not checker.running:
            acted = True
            path.write_text(saved_later)

    viewer.params.callbacks.post_new_frame = act
    viewer.run()


def main() -> None:
    page = (ROOT / "docs" / "checking.md").read_text(encoding="utf-8")
    faulty, mended = re.findall(r"// file: paint.glsl\n(.*?)```", page, re.DOTALL)
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        capture("failing", faulty)
        capture("passing", mended)
        capture("error", mended, mended.replace("* through;", "* thruogh;"))


if __name__ == "__main__":
    main()
