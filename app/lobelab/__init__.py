"""Lobelab: a BRDF workbench. See docs/python.md.

Each name loads on first use, so that a quick command does not pay for the rest.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lobelab.analysis.audit.api import audit as audit
    from lobelab.analysis.baking.api import bake as bake
    from lobelab.analysis.baking.api import bake_table as bake_table
    from lobelab.analysis.conversion import convert as convert
    from lobelab.analysis.diagnosis import check as check
    from lobelab.analysis.exporting import export as export
    from lobelab.analysis.exporting import export_material as export_material
    from lobelab.analysis.fitting import fit as fit
    from lobelab.analysis.fitting import rank as rank
    from lobelab.analysis.fitting.look import match_look as match_look
    from lobelab.analysis.formulas.sheet import formula as formula
    from lobelab.analysis.plots.api import plot as plot
    from lobelab.analysis.probing.reading import probe as probe
    from lobelab.analysis.relief.api import make_btf as make_btf
    from lobelab.analysis.relief.api import save_btf as save_btf
    from lobelab.analysis.switching import switch_model as switch_model
    from lobelab.analysis.verify import verify as verify
    from lobelab.catalog.library import models as models
    from lobelab.catalog.library import terms as terms
    from lobelab.catalog.presets import presets as presets
    from lobelab.catalog.shader import Shader as Shader
    from lobelab.errors import EntryError as EntryError
    from lobelab.errors import GraphicsError as GraphicsError
    from lobelab.errors import LobelabError as LobelabError
    from lobelab.errors import RepairWarning as RepairWarning
    from lobelab.errors import ShaderError as ShaderError
    from lobelab.export import cost as cost
    from lobelab.formats.indices import indices_from_edge_tint as indices_from_edge_tint
    from lobelab.formats.spectrum import Spectrum as Spectrum
    from lobelab.material import Material as Material
    from lobelab.material import Samples as Samples
    from lobelab.render.api import render as render
    from lobelab.render.api import thumbnail as thumbnail
    from lobelab.render.scene import Environment as Environment
    from lobelab.render.scene import Ground as Ground
    from lobelab.render.scene import Light as Light
    from lobelab.render.scene import Map as Map

__version__ = "0.1.0"

_HOMES = {
    "audit": "analysis.audit.api",
    **dict.fromkeys(("bake", "bake_table"), "analysis.baking.api"),
    "check": "analysis.diagnosis",
    "formula": "analysis.formulas.sheet",
    "probe": "analysis.probing.reading",
    "plot": "analysis.plots.api",
    "verify": "analysis.verify",
    **dict.fromkeys(("make_btf", "save_btf"), "analysis.relief.api"),
    **dict.fromkeys(("fit", "rank"), "analysis.fitting"),
    "match_look": "analysis.fitting.look",
    "switch_model": "analysis.switching",
    "indices_from_edge_tint": "formats.indices",
    "presets": "catalog.presets",
    "Shader": "catalog.shader",
    "Spectrum": "formats.spectrum",
    "EntryError": "errors",
    "cost": "export",
    "convert": "analysis.conversion",
    **dict.fromkeys(("export", "export_material"), "analysis.exporting"),
    **dict.fromkeys(("render", "thumbnail"), "render.api"),
    **dict.fromkeys(("models", "terms"), "catalog.library"),
    **dict.fromkeys(("GraphicsError", "LobelabError", "RepairWarning", "ShaderError"), "errors"),
    **dict.fromkeys(("Material", "Samples"), "material"),
    **dict.fromkeys(("Environment", "Ground", "Light", "Map"), "render.scene"),
}

__all__ = sorted(_HOMES)


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "testing":
            return importlib.import_module("lobelab.testing")
        if name not in _HOMES:
            raise AttributeError(f"module 'lobelab' has no attribute '{name}'")
        value = getattr(importlib.import_module(f"lobelab.{_HOMES[name]}"), name)
        if package := sys.modules.get(f"lobelab.{name}"):
            # `render` and `export` are subpackages too, and `import lobelab.render.scene as s` goes
            # by attributes. Sharing the namespace gives the function modules that load later as well.
            value.__dict__ = vars(package)
        vars(self)[name] = value
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        # Loading the subpackages `render` and `export` must not hide the functions of those names.
        if not (name in _HOMES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *_HOMES})


sys.modules[__name__].__class__ = _Package
