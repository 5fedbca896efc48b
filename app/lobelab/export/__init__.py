"""Self-contained shader snippets, cut from the code that the viewer runs. No OpenGL."""

from lobelab.export.api import export
from lobelab.export.shader_cost import cost
from lobelab.export.targets import TARGETS
from lobelab.export.targets.threejs import example_page

__all__ = ["TARGETS", "cost", "example_page", "export"]
