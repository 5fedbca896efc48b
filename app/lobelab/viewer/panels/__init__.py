"""One module for each panel. NAME.py defines NamePanel, which is made when it is first shown."""

import importlib
import pkgutil
from typing import Any

NAMES = [module.name for module in pkgutil.iter_modules(__path__) if not module.ispkg]


def title_of(name: str) -> str:
    return name.title()


def class_of(name: str) -> Any:
    return getattr(importlib.import_module(f"{__name__}.{name}"), f"{title_of(name)}Panel")
