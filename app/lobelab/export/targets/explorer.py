"""Disney's BRDF Explorer."""

from collections.abc import Iterator, Sequence

from lobelab.compiler.build import float_text
from lobelab.compiler.printers.layout import comment
from lobelab.export.fields import Field
from lobelab.export.targets.engine import Engine


class Explorer(Engine):
    name, about, suffix = "brdf", "a BRDF Explorer file with its sliders", ".brdf"
    printer = "glsl.GlslPrinter"
    runner, how = "file", "through Lobelab's reader, not in BRDF Explorer"
    checks = ("eval",)

    def value_of(self, field: Field) -> str:
        names = _slider_names(field)
        return names[0] if len(names) == 1 else f"{field.type}({', '.join(names)})"

    def slots(self, code: str, fields: Sequence[Field]) -> dict[str, str]:
        return {"code": code, "sliders": "\n".join(line for f in fields for line in _sliders(f))}


def _slider_names(field: Field) -> list[str]:
    """Explorer has no slider for a vector, and its colours go from 0 to 1."""
    parameter, (low, high) = field.parameter, field.range
    if parameter.width <= 1 or (parameter.kind == "color" and 0 <= low < high <= 1):
        return [field.name]
    return [f"{field.name}_{axis}" for axis in ("xy" if parameter.width == 2 else "rgb")]


def _sliders(field: Field) -> Iterator[str]:
    names, parameter = _slider_names(field), field.parameter
    yield from (f"#{line[2:]}" for line in comment(parameter.help).splitlines())
    if field.type == "bool":
        yield f"bool {field.name} {int(field.value)}"
    elif len(names) < parameter.width:
        yield f"color {field.name} {' '.join(field.components)}"
    else:
        for name, value in zip(names, field.components, strict=True):
            yield f"float {name} {' '.join(map(float_text, field.range))} {value}"
