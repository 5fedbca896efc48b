"""Float64 references, written from the published formulas and sharing no code with the shaders.

A module here registers what it covers with `@model` or `@term`. They favour the textbook form,
angles and all, where the shaders use one that survives float32.
"""

import importlib
import pkgutil

from tests.reference.registry import MODELS, TERMS, evaluate

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["MODELS", "TERMS", "evaluate"]
