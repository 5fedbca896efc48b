"""How far a material's values can move while it keeps its lobes, and so its compiled programs."""

from dataclasses import replace

from lobelab.catalog.features import absent_parameters
from lobelab.catalog.measured import is_btf
from lobelab.catalog.parameters import Parameter
from lobelab.material import Material

_MARGIN = 1e-3  # of a slider's length


def steady_parameters(material: Material) -> dict[str, Parameter]:
    """By full name, those that its code reads. A range stops short of an end that drops a lobe."""
    if is_btf(material.source):  # its parameters only say how to look at the data
        return {}
    features = material.variant.features
    absent = absent_parameters(material.source.declaration, dict(features))
    found = {}
    for parameter in material.parameters:
        if parameter.name not in absent:
            found[parameter.name] = _narrowed(material, parameter) if features else parameter
        if child := material.children.get(parameter.name):
            found |= {f"{parameter.name}.{k}": v for k, v in steady_parameters(child).items()}
    return found


def _narrowed(material: Material, p: Parameter) -> Parameter:
    if not p.width:
        return p
    (least, most), margin = p.limits, _MARGIN * (p.high - p.low)
    low, high = p.low, p.high
    if material.replace(**{p.name: low}).variant.features != material.variant.features:
        least = low = low + margin
    if material.replace(**{p.name: high}).variant.features != material.variant.features:
        most = high = high - margin
    return replace(p, low=low, high=high, hard=p.hard and (least, most))
