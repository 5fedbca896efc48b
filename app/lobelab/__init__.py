"""Lobelab: a BRDF workbench. See docs/python.md."""

from lobelab.catalog.library import models, terms
from lobelab.catalog.presets import presets
from lobelab.errors import GraphicsError, LobelabError, ShaderError

# These two functions take the place of the subpackages of the same name as attributes.
from lobelab.export import export
from lobelab.material import Material, Samples
from lobelab.render import render

__all__ = [
    "GraphicsError",
    "LobelabError",
    "Material",
    "Samples",
    "ShaderError",
    "export",
    "models",
    "presets",
    "render",
    "terms",
]
