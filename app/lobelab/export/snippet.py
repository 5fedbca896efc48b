"""Chooses what goes into a snippet, and writes it as GLSL."""

import re
import textwrap
import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np

from lobelab.catalog import library
from lobelab.catalog.glsl import Definition
from lobelab.catalog.link import Linked, link, link_plain
from lobelab.catalog.parameters import CHOICE_KINDS, format_value
from lobelab.catalog.unit import Unit
from lobelab.catalog.variant import choose
from lobelab.errors import LobelabError, brief, unknown
from lobelab.formats.files import PathLike
from lobelab.material import Material, as_material
from lobelab.values import one_of

TARGETS = ("glsl",)

MAX_PREFIX = 32
_LINE = 100


def export(
    source: Material | PathLike,
    /,
    target: str = "glsl",
    prefix: str = "brdf",
    *,
    sampling: bool = False,
    **params: Any,
) -> str:
    """Shader code for a material, or for one term such as "ndf/ggx".

    Every name in it starts with the prefix. With `sampling` it also has the sampler and its pdf.
    Other keywords set the material's parameters, or the term's choices.
    """
    one_of("target", target, TARGETS)
    _check_prefix(prefix)
    if library.is_term_name(source):
        header, unit = _term(str(source), sampling, params)
    else:
        header, unit = _material(as_material(source).replace(**params), prefix, sampling)
    return _written(header, unit.prefixed(prefix))


def comment_text(text: str) -> str:
    """Text that cannot end its comment, continue it onto the next line, or close a page's script."""
    plain = unicodedata.normalize("NFKD", " ".join(text.split())).encode("ascii", "ignore").decode()
    return re.sub(r"[^ -~]|[\\`]|\*/|/\*|</|<!|\?\?|\$\{", " ", plain).strip()


def _check_prefix(prefix: object) -> None:
    valid = isinstance(prefix, str) and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", prefix)
    if not valid or len(str(prefix)) > MAX_PREFIX:
        raise LobelabError(
            f"the prefix {brief(prefix)} will not do: use up to {MAX_PREFIX} letters and digits, "
            "starting with a letter, with single underscores between them (like my_brdf)"
        )
    if str(prefix).split("_")[0].lower() in ("gl", "webgl"):
        raise LobelabError(f"the prefix {prefix} is reserved by GLSL; choose another")


def _material(material: Material, prefix: str, sampling: bool) -> tuple[list[str], Unit]:
    linked = link(material.variant)
    roots = ["bsdf_params", "bsdf_eval", "bsdf_shade"]
    if sampling:
        roots += ["bsdf_sample", "bsdf_pdf"]
    if material.has_dirac:
        roots += ["bsdf_dirac", "bsdf_dirac_count"]
    definitions = list(linked.unit.definitions)
    after_struct = 1 + next(i for i, d in enumerate(definitions) if d.names == ("Params",))
    definitions.insert(after_struct, _params_function(material))
    unit = _cited(Unit(tuple(definitions)).reachable_from(roots), linked)

    header = [
        f"{material.name}: {_described(material)}. Exported by Lobelab, MIT licence.",
        f"{prefix}_eval is in 1/sr, without the cosine. z is the normal; wi points to the light.",
    ]
    if material.has_dirac:
        header.append(f"It leaves out perfectly sharp lobes: {prefix}_dirac lists those.")
    return header, unit


def _described(material: Material) -> str:
    details = [f"{name} {format_value(value)}" for name, value in material.variant.choices]
    details += [f"{name} {_described(child)}" for name, child in material.children.items()]
    return f"{material.model} ({', '.join(details)})" if details else material.model


def _term(name: str, sampling: bool, params: dict[str, Any]) -> tuple[list[str], Unit]:
    source = library.find_term(name)
    choices = {p.name: p for p, _ in library.possible_parameters(source) if p.kind in CHOICE_KINDS}
    for key in params.keys() - choices.keys():
        raise unknown(f"{name} choice", key, choices)
    given = {key: library.checked_value(choices[key], value) for key, value in params.items()}
    linked = link_plain(choose(source, given))
    stem = f"{source.path.parent.name}_{source.name}"
    roots = [stem, f"{stem}_sample", f"{stem}_pdf"] if sampling else [stem]
    header = [
        f"{source.path.parent.name}/{source.name}. Exported by Lobelab, MIT licence.",
        "Directions are unit, with z the normal. alpha is roughness squared, at least 1e-4.",
    ]
    if source.path.parent.name == "fresnel":
        header[1] = "c is the cosine of the angle of incidence; the index is ior + i k."
    return header, _cited(linked.unit.reachable_from(roots), linked)


def _params_function(material: Material) -> Definition:
    value = _constructor(material, "")
    code = f"Params bsdf_params() {{\n    return {value};\n}}"
    lines = (1,) * (code.count("\n") + 1)
    return Definition("function", ("bsdf_params",), code, material.source.path, lines)


def _constructor(material: Material, scope: str, indent: int = 4) -> str:
    values = material.params
    items = []
    for parameter in material.parameters:
        value = values[parameter.name]
        if isinstance(value, Material):
            items.append(_constructor(value, f"{scope}{parameter.name}_", indent + 4))
        elif parameter.kind == "bool":
            items.append(format_value(value))
        elif parameter.kind not in CHOICE_KINDS:
            numbers = ", ".join(map(_literal, value if isinstance(value, tuple) else [value]))
            items.append(numbers if parameter.width == 1 else f"vec{parameter.width}({numbers})")
    joined = ", ".join(items or ["0.0"])
    if len(joined) > _LINE - 24 or "\n" in joined:
        joined = ",".join("\n" + " " * (indent + 4) + item for item in items)
    return f"{scope}Params({joined})"


def _literal(value: float) -> str:
    """The shortest text that gives the same float32."""
    return str(np.float32(value))


def _cited(unit: Unit, linked: Linked) -> Unit:
    """The unit with each file's citations above the first of its functions that remains."""
    pending = {source.path: source for source in linked.sources}
    definitions = []
    for definition in unit.definitions:
        generated = definition.names[-1:] and definition.names[-1].endswith(
            ("Params", "bsdf_params")
        )
        source = None if generated else pending.pop(definition.path, None)
        if source and source.declaration.citations:
            cited = _comment(f"{source.title}: {'; '.join(source.declaration.citations)}.")
            definition = replace(definition, comment=f"{cited}\n{definition.comment}".strip())
        definitions.append(definition)
    return Unit(tuple(definitions))


def _comment(text: str) -> str:
    return "\n".join(f"// {line}" for line in textwrap.wrap(comment_text(text), _LINE))


def _written(header: list[str], unit: Unit) -> str:
    parts = ["\n".join(map(_comment, header))]
    compact = False
    for definition in unit.definitions:
        text = f"{definition.comment}\n{definition.code}".strip()
        # One-liners stand together.
        parts.append(("\n" if compact and "\n" not in text else "\n\n") + text)
        compact = "\n" not in text
    return "".join(parts) + "\n"
