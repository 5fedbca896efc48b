"""Lobelab: a BRDF workbench. See docs/python.md."""

from lobelab.catalog.library import models, terms
from lobelab.catalog.presets import presets
from lobelab.errors import GraphicsError, LobelabError, RepairWarning, ShaderError

# These two functions take the place of the subpackages of the same name as attributes.
from lobelab.export import export
from lobelab.material import Material, Samples
from lobelab.render import render
from lobelab.render.scene import Environment, Light, Map

__all__ = [
    "Environment",
    "GraphicsError",
    "Light",
    "LobelabError",
    "Map",
    "Material",
    "RepairWarning",
    "Samples",
    "ShaderError",
    "export",
    "models",
    "presets",
    "render",
    "terms",
]
