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
    "smoothstep": ("VVV", "SSV"),
    "pow": ("VV",),
    **dict.fromkeys(("exp", "exp2", "sqrt", "log", "log2", "acos", "asin"), ("V",)),
}
_FOR_INTEGERS = ("max", "min", "clamp")

_AS_WRITTEN = """vec3 brdf_eval(brdf_Params p, vec3 wi, vec3 wo) {
    AS_WRITTEN vec3 value = strict_eval(p, wi, wo);
    return value;
}"""


def strict(unit: Unit) -> Unit:
    names = {name: f"strict_{name}" for name in (*_FORMS, "sample")}  # the extension reserves it
    # A constant may not call a function of ours, even through a macro.
    outside = (name for d in unit.definitions if d.kind in ("global", "struct") for name in d.uses)
    macros = Unit(tuple(d for d in unit.definitions if d.kind == "macro"))
    constant = macros.reachable_from(outside).names

    def guarded(definition: Definition) -> Definition:
        if definition.kind == "macro" and constant.isdisjoint(definition.names):
            return definition.renamed(names)
        if definition.kind != "function":
            return definition
        code = re.sub(r"\bconst(?=\s+(float|vec\d)\b)", "", definition.code)
        return replace(definition, code=code).renamed(names)

    inner = Unit(tuple(map(guarded, unit.definitions))).renamed({"brdf_eval": "strict_eval"})
    path = library_source("passes/strict").path
    outer = split_definitions(path, [(1, line) for line in _AS_WRITTEN.split("\n")])
    return _replacements() + inner + Unit(tuple(outer))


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
