"""Self-contained shader snippets, cut from the code that the viewer runs. No OpenGL."""

from lobelab.export.api import export
from lobelab.export.engines import example_page
from lobelab.export.targets import TARGETS

__all__ = ["TARGETS", "example_page", "export"]
