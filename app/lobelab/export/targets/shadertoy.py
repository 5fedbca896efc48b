"""Shadertoy."""

from lobelab.export.fields import Field
from lobelab.export.snippet import ExportOptions
from lobelab.export.targets.engine import Engine


class Shadertoy(Engine):
    name, about, suffix = "shadertoy", "a lit sphere, ready to paste into Shadertoy", ".glsl"
    how = "its functions as GLSL ES 3.00 on OpenGL, not on Shadertoy"

    def value_of(self, field: Field) -> str:
        return field.literal

    def dirac_note(
        self, options: ExportOptions, way: str = "--sampling shows a sky in them"
    ) -> str:
        if options.sampling:
            return "Perfectly sharp (Dirac) reflections show the sky, but not the light."
        return super().dirac_note(options, way)

    def runnable(self, text: str) -> str:
        return f"uniform vec3 iResolution;\nuniform vec4 iMouse;\n{text}"
