"""Makes the picture of the dialog that asks for a shader's entry. Needs a display."""

import contextlib
import tempfile
from pathlib import Path

from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene_file import load_scene
from lobelab.viewer.app import Options, Viewer
from lobelab.viewer.state.session import Session

PICTURE = Path(__file__).resolve().parents[1] / "screenshots" / "entry.png"

SHADER = """float D_GGX(float alpha, float NoH) {
    float d = NoH * NoH * (alpha * alpha - 1.0) + 1.0;
    return alpha * alpha / (PI * d * d);
}
float V_Smith(float alpha, float NoV, float NoL) { return 0.5 / mix(2.0 * NoL * NoV, NoL + NoV, alpha); }
vec3 F_Schlick(vec3 f0, float VoH) { return f0 + (1.0 - f0) * pow5(1.0 - VoH); }
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        (path := Path("lighting.glsl")).write_text(SHADER)
        session = Session(load_scene(EXAMPLE_PREFIX + "welcome"))
        session.set(samples=64)
        session.start_from(session.scene, edited=False)
        Viewer(session, Options((1280, 720), 1, "Explore", False, PICTURE), [path]).run()


if __name__ == "__main__":
    main()
