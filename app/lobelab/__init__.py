"""Lobelab: a BRDF workbench. See docs/python.md.

Each name loads on first use, so that a quick command does not pay for the rest.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lobelab.analysis.checks import check as check
    from lobelab.analysis.fitting import fit as fit
    from lobelab.catalog.library import models as models
    from lobelab.catalog.library import terms as terms
    from lobelab.catalog.presets import presets as presets
    from lobelab.errors import GraphicsError as GraphicsError
    from lobelab.errors import LobelabError as LobelabError
    from lobelab.errors import RepairWarning as RepairWarning
    from lobelab.errors import ShaderError as ShaderError
    from lobelab.export import export as export
    from lobelab.material import Material as Material
    from lobelab.material import Samples as Samples
    from lobelab.render.api import render as render
    from lobelab.render.api import thumbnail as thumbnail
    from lobelab.render.scene import Environment as Environment
    from lobelab.render.scene import Light as Light
    from lobelab.render.scene import Map as Map

_HOMES = {
    "check": "analysis.checks",
    "fit": "analysis.fitting",
    "presets": "catalog.presets",
    "export": "export",
    **dict.fromkeys(("render", "thumbnail"), "render.api"),
    **dict.fromkeys(("models", "terms"), "catalog.library"),
    **dict.fromkeys(("GraphicsError", "LobelabError", "RepairWarning", "ShaderError"), "errors"),
    **dict.fromkeys(("Material", "Samples"), "material"),
    **dict.fromkeys(("Environment", "Light", "Map"), "render.scene"),
}

__all__ = sorted(_HOMES)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "testing":
            return importlib.import_module("lobelab.testing")
        if name not in _HOMES:
            raise AttributeError(f"module 'lobelab' has no attribute '{name}'")
        vars(self)[name] = getattr(importlib.import_module(f"lobelab.{_HOMES[name]}"), name)
        return vars(self)[name]

    def __setattr__(self, name: str, value: Any) -> None:
        # Loading the subpackages `render` and `export` must not hide the functions of those names.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_HOMES})


sys.modules[__name__].__class__ = _Package
