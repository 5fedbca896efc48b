"""Rebuilds a material so that NaN cannot hide. Mesa's max(NaN, 0) is 0; another driver's is NaN."""

import re
from dataclasses import replace
from functools import cache

from lobelab.catalog.glsl import Definition, split_definitions
from lobelab.catalog.library import library_source
from lobelab.catalog.link import link_plain
from lobelab.catalog.unit import Unit
from lobelab.catalog.variant import choose

# For each built-in, its overloads: V is a vector argument and S a scalar one.
_FORMS = {
    "max": ("VV", "VS"),
    "min": ("VV", "VS"),
    "clamp": ("VVV", "VSS"),
    "pow": ("VV",),
    **dict.fromkeys(("exp", "sqrt", "log", "acos", "asin"), ("V",)),
}
_FOR_INTEGERS = ("max", "min", "clamp")


def strict(unit: Unit) -> Unit:
    names = {name: f"strict_{name}" for name in _FORMS}

    def guarded(definition: Definition) -> Definition:
        if definition.kind != "function":
            return definition
        # A constant may not call a function of ours.
        code = re.sub(r"\bconst(?=\s+(float|vec\d)\b)", "", definition.code)
        return replace(definition, code=code).renamed(names)

    return _replacements() + Unit(tuple(map(guarded, unit.definitions)))


@cache
def _replacements() -> Unit:
    source = library_source("passes/strict")
    lines = []
    for name, forms in _FORMS.items():
        for form in forms:
            for width in (2, 3, 4):
                calls = [f"strict_{name}({_passed(form, f'[{i}]')})" for i in range(width)]
                body = f"vec{width}({', '.join(calls)})"
                lines.append(_function(name, form, f"vec{width}", "float", body))
        if name in _FOR_INTEGERS:
            body = f"{name}({_passed(forms[0], '')})"
            for vector in ("int", "uint", "ivec2", "ivec3"):
                lines.append(_function(name, forms[0], vector, "", body))
    overloads = split_definitions(source.path, [(1, line) for line in lines])
    return link_plain(choose(source, {})).unit + Unit(tuple(overloads))


def _passed(form: str, index: str) -> str:
    return ", ".join(f"x{i}{index if kind == 'V' else ''}" for i, kind in enumerate(form))


def _function(name: str, form: str, vector: str, scalar: str, body: str) -> str:
    declared = ", ".join(f"{vector if k == 'V' else scalar} x{i}" for i, k in enumerate(form))
    return f"{vector} strict_{name}({declared}) {{ return {body}; }}"
