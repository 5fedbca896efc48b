"""OSL, VEX and RSL: the functions, and below them a small shader with labelled parameters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from lobelab.compiler import tree
from lobelab.compiler.printers.layout import INDENT, comment, comment_text, fitted
from lobelab.export.fields import Field
from lobelab.export.snippet import ExportOptions, Snippet
from lobelab.export.subject import ExportSubject
from lobelab.export.targets.target import ExportTarget

# The shaders' own variables, which no parameter may be called.
_LOCALS = ("p", "n", "f", "sum", "view", "Normal", "Tangent", "Light", "Value")


@dataclass(frozen=True)
class Input:
    """A shader's parameter. A pair is two of these, as none of the interfaces has a widget for one."""

    name: str
    label: str
    field: Field
    numbers: Sequence[str]

    @property
    def is_switch(self) -> bool:
        return self.field.type == "bool"

    @property
    def help(self) -> str:
        return comment_text(self.field.help).replace('"', "'")


class Offline(ExportTarget):
    library: ClassVar = ""  # the functions whose names a shader's parameter cannot have
    pair_note: ClassVar = ("A pair, such as the roughness, is a vector whose z is not read.",)

    def shade_call(self, options: ExportOptions) -> str:
        return "shader("

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        if subject.term or not subject.material.has_dirac:
            return []
        prefix = options.prefix
        return [
            f"The shader leaves out perfectly sharp (Dirac) lobes: trace those of {prefix}_dirac."
        ]

    def wrapped(
        self, code: str, snippet: Snippet, subject: ExportSubject, options: ExportOptions
    ) -> str:
        if subject.term:
            return code
        prefix, fields = options.prefix, () if options.constants else snippet.fields
        inputs = {field.path: list(self._inputs(field, fields)) for field in fields}
        listed = [each for own in inputs.values() for each in own]
        values = {path: self.value(own) for path, own in inputs.items()}
        setup, arguments = (
            ([], []) if options.constants else self.arguments(snippet, prefix, values)
        )
        shader = _ShaderInterface(
            prefix, listed, setup, arguments, "transmits" in subject.material.traits
        )
        switch = f"{prefix.upper()}_NO_SHADER"
        head = (
            f"{comment(f'Define {switch} to include only the functions above.')}\n#ifndef {switch}"
        )
        return "\n".join([code, "", head, *self.shader(shader), "#endif"])

    def _inputs(self, field: Field, fields: Sequence[Field]) -> Iterator[Input]:
        name, numbers = field.path.replace(".", "_"), field.components
        label = " ".join("IOR" if word == "ior" else word for word in name.split("_")).strip()
        whole = Input(name, label[:1].upper() + label[1:], field, numbers)
        parts = [whole]
        if len(numbers) == 2:
            parts = [
                Input(f"{name}_{axis}", f"{whole.label} {axis.upper()}", field, [number])
                for axis, number in zip("xy", numbers, strict=True)
            ]
        if whole.is_switch:
            parts = [replace(whole, numbers=[str(int(field.value))])]
        others = {each.path.replace(".", "_") for each in fields if each is not field}
        taken = self.printing().reserved.union(_LOCALS, others, self.library.split())
        for part in parts:
            yield replace(part, name=f"{part.name}_value") if part.name in taken else part

    def value(self, inputs: Sequence[Input]) -> str:
        """A field's, from the shader's parameters for it."""
        names = [each.name for each in inputs]
        return f"vector({names[0]}, {names[1]}, 0)" if names[1:] else names[0]

    def arguments(
        self, snippet: Snippet, prefix: str, values: dict[str, str]
    ) -> tuple[list[str], list[str]]:
        """The statements that gather the values, and the arguments that then hold them."""
        field = self.printing().field
        lines = [f"p.{'.'.join(map(field, path.split('.')))} = {v};" for path, v in values.items()]
        return [f"{prefix}_Params p = {prefix}_params();", *lines], ["p"]

    def shader(self, shader: "_ShaderInterface") -> Iterator[str]:
        raise NotImplementedError


@dataclass(frozen=True)
class _ShaderInterface:
    prefix: str
    inputs: Sequence[Input]
    setup: Sequence[str]
    arguments: Sequence[str]
    transmits: bool  # so it takes the lights behind it too, and tells its inside by its normal

    def shade(self, *directions: str) -> str:
        return f"{self.prefix}_shade({', '.join([*self.arguments, *directions])})"


def _body(*statements: str) -> Iterator[str]:
    for statement in statements:
        depth = len(statement) - len(statement.lstrip())
        yield from fitted(INDENT + " " * depth, statement.lstrip())


def _declared(each: Input, switch: str, triple: str, brackets: str = "()") -> str:
    if len(each.numbers) == 1:
        return f"{switch if each.is_switch else 'float'} {each.name} = {each.numbers[0]}"
    start = triple * (brackets == "()") + brackets[0]
    return f"{triple} {each.name} = {start}{', '.join(each.numbers)}{brackets[1]}"


class Osl(Offline):
    name, about, suffix = "osl", "Open Shading Language: Cycles, Arnold, RenderMan, V-Ray", ".osl"
    printer, remarks = "osl.OslPrinter", Offline.pair_note
    runner, how = "osl", "in Lobelab's interpreter of OSL, which holds it to the specification"
    not_run = "oslc, or any renderer"
    library = """absorption background blackbody bssrdf debug diffuse emission fresnel hash holdout layer
        luminance microfacet noise oren_nayar phong rayleigh reflection refraction rotate select sheen spline
        subsurface transform translucent transparent ward"""

    def shader(self, shader: _ShaderInterface) -> Iterator[str]:
        yield comment(
            "OSL has no light loop, and a shader cannot define a closure. This node gives f * cos for one "
            "direction to a light: times that light's irradiance, it can feed an emission. For a "
            "renderer's own lights, fit the material to a model that the renderer has."
        )
        yield f"shader {shader.prefix}_node("
        for each in shader.inputs:
            low, high = each.field.range
            widget = f"float min = {low:g}, float max = {high:g}"
            widget = 'string widget = "checkBox"' if each.is_switch else widget
            yield f"{INDENT}{_declared(each, 'int', 'color')}"
            yield f'{INDENT * 2}[[ string label = "{each.label}", {widget},'
            yield f'{INDENT * 2}   string help = "{each.help}" ]],'
        yield from _body("normal Normal = N,", "vector Tangent = dPdu,")
        yield from _body('vector Light = vector(0, 0, 1) [[ string help = "Towards the light." ]],')
        yield from _body("output color Value = 0)")
        yield "{"
        directions = ("normalize(Normal)", "Tangent", "normalize(Light)", "-normalize(I)")
        yield from _body(*shader.setup, f"Value = {shader.shade(*directions)};")
        yield "}"


_UNITS = (
    "A light of 1 makes white Lambert read 1, as with diffuse(), so the sum is multiplied by pi."
)


class Vex(Offline):
    name, about, suffix = "vex", "VEX: Houdini, with a Mantra surface shader", ".vfl"
    printer = "vex.VexPrinter"
    runner, how = "vex", "in Lobelab's interpreter of VEX, which holds it to the language reference"
    not_run = "Houdini's vcc, or Mantra"

    def value(self, inputs: Sequence[Input]) -> str:
        names = [each.name for each in inputs]
        return f"set({', '.join(names)})" if names[1:] else names[0]

    def shader(self, shader: _ShaderInterface) -> Iterator[str]:
        for each in shader.inputs:
            low, high = each.field.range
            yield f'#pragma label {each.name} "{each.label}"'
            yield f'#pragma parmhelp {each.name} "{each.help}"'
            if each.is_switch or each.field.parameter.kind == "color":
                yield f"#pragma hint {each.name} {'toggle' if each.is_switch else 'color'}"
            else:
                yield f"#pragma range {each.name} {low:g} {high:g}"
        yield from ["", comment(_UNITS)][not shader.inputs :]
        declared = ";".join(
            f"\n{INDENT}{_declared(i, 'int', 'vector', '{}')}" for i in shader.inputs
        )
        yield f"surface {shader.prefix}_surface({declared})\n{{"
        normal = "normalize(N)" if shader.transmits else "normalize(frontface(N, I))"
        yield from _body(
            *shader.setup,
            f"vector n = {normal};",
            "vector view = -normalize(I);",
            "vector sum = 0;",
            f"illuminance(P, n, {'3.14159265' if shader.transmits else '1.57079633'}) {{",
            f"{INDENT}shadow(Cl);",
            f"{INDENT}sum += Cl * {shader.shade('n', 'dPds', 'normalize(L)', 'view')};",
            "}",
            "Cf = 3.14159265 * sum;",
        )
        yield "}"


class Rsl(Offline):
    name, about, suffix = "rsl", "RenderMan's shading language: PRMan to 20, 3Delight, Aqsis", ".sl"
    printer = "rsl.RslPrinter"
    remarks = (*Offline.pair_note, "RSL has no structs: each field is an argument, or an output.")
    runner, how = "rsl", "in Lobelab's interpreter of RSL, which holds it to specification 3.2"
    not_run = "a RenderMan compiler or renderer"

    def value(self, inputs: Sequence[Input]) -> str:
        """A shader's `vector` parameter would be transformed like a direction, so triples are colours."""
        name = inputs[0].name
        is_triple = len(inputs[0].numbers) == 3
        parts = ", ".join(f"comp({name}, {index})" for index in range(3))
        return f"vector({parts})" if is_triple else super().value(inputs)

    def arguments(
        self, snippet: Snippet, prefix: str, values: dict[str, str]
    ) -> tuple[list[str], list[str]]:
        def paths(struct: str, start: str = "") -> Iterator[str]:
            node = snippet.unit.by_name[struct][0].node
            assert isinstance(node, tree.Struct)
            for field in node.fields:
                is_nested = field.type_name.name in snippet.unit.names
                inner = paths(field.type_name.name, f"{start}{field.name}.") if is_nested else ()
                yield from inner or [start + field.name]

        made = {path: f"p_{path.replace('.', '_')}" for path, v in values.items() if "(" in v}
        lines = [f"vector {name} = {values[path]};" for path, name in made.items()]
        return lines, [(values | made).get(path, "0") for path in paths(f"{prefix}_Params")]

    def shader(self, shader: _ShaderInterface) -> Iterator[str]:
        yield comment(_UNITS)
        yield f"surface {shader.prefix}_surface("
        for each in shader.inputs:
            yield from _body(*comment(f"{each.label}: {each.help}", 116).split("\n"))
            yield f"{INDENT}{_declared(each, 'float', 'color')};"
        yield ")\n{"
        normal = "normalize(N)" if shader.transmits else "faceforward(normalize(N), I)"
        yield from _body(
            *shader.setup,
            f"vector n = {normal};",
            "vector view = -normalize(I);",
            "color sum = 0;",
            f"illuminance(P, n, {'PI' if shader.transmits else 'PI / 2'}) {{",
            f"{INDENT}vector f = {shader.shade('n', 'dPdu', 'normalize(L)', 'view')};",
            f"{INDENT}sum += Cl * color(xcomp(f), ycomp(f), zcomp(f));",
            "}",
            "Oi = Os;",
            "Ci = Os * PI * sum;",
        )
        yield "}"
