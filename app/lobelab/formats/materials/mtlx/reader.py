"""One material of a MaterialX document."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import brief, nearest
from lobelab.formats.materials.mtlx import literals
from lobelab.formats.materials.mtlx.elements import Element, read_document
from lobelab.formats.materials.mtlx.evaluation import Evaluator
from lobelab.formats.materials.mtlx.graph import Graph, ScopedElement
from lobelab.formats.materials.mtlx.mapping import (
    UNSEEN,
    Mapped,
    is_constant,
    normal_map,
    size_of,
    value_map,
)
from lobelab.formats.materials.mtlx.surfaces import STANDARD_SURFACE_100, SURFACES, Inputs
from lobelab.formats.materials.mtlx.textures import mean_of
from lobelab.formats.materials.stored import StoredMaterial, chosen_name
from lobelab.spectra import Doubles

# An attribute of ours on a connected input: its value where there is no surface, as in a plot.
PLAIN_VALUE = "lobelab_value"

_MAX_WARNINGS = 40
_SHARES = re.compile(r"\w*(roughness|metallic|metalness|opacity|base_color)")
_ANISOTROPIES = ("specular_roughness_anisotropy", "coat_roughness_anisotropy")
_FIRST_MAPS = (
    "base_color",
    "normal",
    "specular_roughness",
    "roughness",
    "base_metalness",
    "metallic",
)


def read(path: Path, wanted: str | None) -> StoredMaterial:
    root = read_document(path)
    materials = _materials(root)
    name = chosen_name(path, list(materials), wanted)
    evaluator = Evaluator(Graph(root), frozenset(SURFACES))
    shader, kind = _shader(evaluator, materials[name])
    inputs = _inputs(evaluator, shader, kind)
    with np.errstate(all="ignore"):
        translation = SURFACES[kind].translate(inputs)
    warnings = evaluator.warnings
    for each in translation.left_out:
        is_frame = each.endswith(("normal", "tangent", "rotation"))
        reason = "all layers share the base's frame" if is_frame else "the model has no such value"
        warnings.append(f"{each} is left out, as {reason}")
    found = {
        key: np.nan_to_num(value).clip(-1e30, 1e30) for key, value in translation.values.items()
    }
    for key, value in found.items():
        if _SHARES.fullmatch(key) and not is_constant(value):
            found[key] = value.clip(0, 1)  # or what a map would clamp away could rule its fit
    maps = _frame_maps(evaluator, translation.model, found)
    maps |= {
        key: _checked(evaluator, key, value_map(value, evaluator.textures), size_of(value))
        for key, value in found.items()
        if not is_constant(value)
    }
    values = {key: _stored(key, value) for key, value in found.items()}
    values |= _plain_values(evaluator, shader, values)
    facts = {
        "version": root.get("version") or "not stated",
        "shader": f"{kind}, {SURFACES[kind].how}",
        "colour spaces": ", ".join(each or "not stated" for each in evaluator.spaces)
        or "none used",
    }
    warnings = list(dict.fromkeys(warnings))
    if (more := len(warnings) - _MAX_WARNINGS) > 1:
        warnings[_MAX_WARNINGS:] = [f"there are {more} more warnings"]
    ranked = sorted(maps, key=lambda key: (key not in _FIRST_MAPS, _is_idle(key, values)))
    used = {key: arguments for key in ranked if (arguments := maps[key])}
    return StoredMaterial(name, translation.model, values, used, warnings, facts, list(materials))


def _materials(root: Element) -> dict[str, Element]:
    """Its materials; or if there are none, its shaders."""
    graphs = [graph for graph in root.all("nodegraph") if not graph.get("nodedef")]
    nodes = [node for scope in (root, *graphs) for node in scope.children.values()]
    nodes = [node for node in nodes if node.tag not in ("output", "input", "nodedef")]
    found = [node for node in nodes if node.get("type") == "material" or node.tag == "material"]
    found = found or [node for node in nodes if node.get("type") == "surfaceshader"]
    names: dict[str, Element] = {}
    for node in found:
        scope = f"{node.parent.name}/" if node.parent and node.name in names else ""
        names[scope + (node.name or node.tag)] = node
    return names


def _shader(evaluator: Evaluator, material: Element) -> tuple[ScopedElement, str]:
    """The node, and which of the surfaces it is."""
    if references := material.all("shaderref"):  # before 1.38
        references.sort(key=lambda each: each.get("node") not in SURFACES)
        evaluator.warnings += [f"the shader {each.name} is left out" for each in references[1:]]
        evaluator.graph.check_acyclic(ScopedElement(references[0]), evaluator.built_in)
        return _known(ScopedElement(references[0]), references[0].get("node"))
    end = evaluator.graph.expanded(ScopedElement(material), evaluator.built_in)
    evaluator.graph.check_acyclic(end.place if end else ScopedElement(material), evaluator.built_in)
    while end and end.is_node:
        node, tag = end.place, end.place.element.tag
        if tag == "surfacematerial":
            for port in ("displacementshader", "backsurfaceshader"):
                if other := evaluator.end(node, port):
                    evaluator.warnings.append(f"the {port} {other.place.element.name} is left out")
            end = evaluator.end(node, "surfaceshader")
        elif tag == "mix":
            share = mean_of(evaluator.input(node, "mix", 0)).item()
            side = "fg" if share > 0.5 else "bg"
            if share not in (0, 1):
                evaluator.warnings.append(
                    f"of the shaders in the mix {node.element.name}, only the larger part, {side}, is read"
                )
            end = evaluator.end(node, side)
        elif tag == "dot":
            end = evaluator.end(node, "in")
        else:
            return _known(node, tag)
    raise material.error(f"the material {material.name} has no surface shader; connect one")


def _known(shader: ScopedElement, kind: str) -> tuple[ScopedElement, str]:
    if kind not in SURFACES:
        problem = f"the shader {brief(shader.element.name)} is a {kind} node"
        raise shader.element.error(f"{problem}, and Lobelab reads only {', '.join(SURFACES)}")
    return shader, kind


def _inputs(evaluator: Evaluator, shader: ScopedElement, kind: str) -> Inputs:
    surface, node = SURFACES[kind], shader.element
    is_old = node.get("version") == "1.0.0" or node.get("nodedef").endswith("_100")
    defaults = surface.defaults | (
        STANDARD_SURFACE_100 if is_old and "base" in surface.defaults else {}
    )
    for name in evaluator.graph.ports(node):
        if name not in defaults:
            hint = f"; did you mean {meant}?" if (meant := nearest(name, defaults, 0.75)) else ""
            evaluator.warnings.append(
                f"{brief(name)} is left out, as {kind} has no such input{hint}"
            )
    inputs = {name: evaluator.input(shader, name, default) for name, default in defaults.items()}
    for name, factor in (
        (surface.film[0], 1 / surface.film[1]),
        ("anisotropy_rotation", np.pi / 180),
    ):
        if name in inputs and (port := evaluator.literal(shader, name)) and port.get("unit"):
            inputs[name] = inputs[name] * factor
    return inputs


def _frame_maps(
    evaluator: Evaluator, model: str, values: Inputs
) -> dict[str, dict[str, Any] | None]:
    """Takes the normal and the tangent out of the values."""
    maps, textures = {}, evaluator.textures
    if (normal := values.pop("normal", None)) is not None:
        maps["normal"] = _checked(evaluator, "the normal's slope", normal_map(normal, textures), 1)
    if (tangent := values.pop("tangent", None)) is None:
        return maps
    turns = np.arctan2(tangent[:, 1:2], tangent[:, :1]) / (2 * np.pi)
    if not is_constant(turns):
        best = min((value_map(t, textures) for t in (turns % 1, turns)), key=lambda m: m.error)
        maps["rotation"] = _checked(evaluator, "the tangent's rotation", best, 1)
    elif model == "gltf":
        values["anisotropy_rotation"] = values.get("anisotropy_rotation", 0) + 2 * np.pi * turns[:1]
    elif abs(tangent[0, 1]) > 1e-6 and any(values[n].any() for n in _ANISOTROPIES if n in values):
        angle = f"{360 * turns[0, 0]:.4g}°"
        evaluator.warnings.append(
            f"a rotation of the tangent by {angle} is left out; only a map turns it"
        )
    return maps


def _checked(evaluator: Evaluator, name: str, mapped: Mapped, size: float) -> dict[str, Any] | None:
    if mapped.error > UNSEEN * size:
        stand_in = "a constant"
        if mapped.arguments:
            stand_in = f"a scale and an offset of {mapped.arguments['file'].name}"
        evaluator.warnings.append(
            f"no map gives {name} as its graph does; {stand_in} stands in, "
            f"which is off by {mapped.error:.2g} (RMS)"
        )
    return mapped.arguments


def _stored(name: str, value: Doubles) -> Any:
    mean = mean_of(value)[0].tolist()
    if name == "geometry_thin_walled":
        return mean[0] > 0.5
    return tuple(float(f"{x:.6g}") if len(value) > 1 else x for x in mean)


def _plain_values(
    evaluator: Evaluator, shader: ScopedElement, values: dict[str, Any]
) -> dict[str, Any]:
    found = {}
    for name, port in evaluator.graph.ports(shader.element).items():
        if port.get(PLAIN_VALUE) and port.get("nodename") and isinstance(values.get(name), tuple):
            kind = "float" if len(values[name]) == 1 else "vector3"
            plain = {"name": name, "type": kind, "value": port.get(PLAIN_VALUE)}
            numbers = literals.numbers_of(Element("input", plain, port.path, port.line, None))
            found[name] = tuple(numbers[0].tolist())
    return found


def _is_idle(name: str, values: dict[str, Any]) -> bool:
    """Whether it belongs to a lobe of OpenPBR that has no weight."""
    lobe = name.partition("_")[0].replace("thin", "thin_film")
    return values.get(f"{lobe}_weight") == (0,)
