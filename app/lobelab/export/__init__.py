"""Self-contained shader snippets, cut from the code that the viewer runs. No OpenGL."""

from lobelab.export.snippet import TARGETS, export

__all__ = ["TARGETS", "export"]
