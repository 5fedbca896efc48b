"""The few lines of shader that read a table."""

from collections.abc import Sequence

from lobelab.analysis.baking.sweep import Axis
from lobelab.analysis.baking.table import BakedTable
from lobelab.compiler.build import float_text
from lobelab.compiler.printers.layout import comment
from lobelab.compiler.printers.spelling import Spelling

Span = tuple[Sequence[float], Sequence[float]]  # each channel's values at 0 and at 1 in a file

_TAKEN = Spelling.reserved | {"table", "second", "uv", "texel", "f0", "NoV", "x", "y"}


def argument_of(axis: Axis) -> str:
    name = axis.name.replace(".", "_")
    return f"{name}_value" if name in _TAKEN else name


def coordinate_of(axis: Axis) -> str:
    """From 0 to 1, in terms of the parameter."""
    name, low = argument_of(axis), float_text(axis.low)
    if axis.is_log:
        return f"log({name} / {low}) / log({float_text(axis.high / axis.low)})"
    start = f"({name} - {low})" if axis.low else name
    return start + f" / {float_text(axis.high - axis.low)}" * (axis.high - axis.low != 1)


def lookup_code(table: BakedTable, spans: Sequence[Span | None] = (None, None)) -> str:
    """GLSL, or HLSL for Unreal. `spans` are those of its one or two files, where they are not 0 to 1."""
    is_hlsl, coordinate = table.layout == "unreal", coordinate_of(table.axis)

    def texture(name: str) -> str:
        return f"Texture2D {name}, SamplerState {name}_sampler" if is_hlsl else f"sampler2D {name}"

    def read(name: str, span: Span | None) -> str:
        text = f"{name}.SampleLevel({name}_sampler, uv, 0.0)"
        text = text if is_hlsl else f"textureLod({name}, uv, 0.0)"
        if span:
            low, high = (f"vec4({', '.join(map(float_text, [*end, 0, 0][:4]))})" for end in span)
            return f"{'lerp' if is_hlsl else 'mix'}({low}, {high}, {text})"
        return text

    angle = "sqrt(1.0 - clamp(NoV, 0.0, 1.0))" if table.kind == "ltc" else "NoV"
    uv = f"vec2({coordinate}, {angle})" if table.is_transposed else f"vec2({angle}, {coordinate})"
    given, size = f"float NoV, float {argument_of(table.axis)}", len(table.plain)
    if table.kind == "albedo":
        about = "The directional albedo, and in .a its average over all directions."
        head, body = f"vec4 baked_albedo({texture('table')}, {given})", ["return texel;"]
    elif table.kind == "dfg":
        about = "The highlight's albedo: multiply the prefiltered environment by it."
        head = f"vec3 baked_dfg({texture('table')}, vec3 f0, {given})"
        scale, bias = (
            ("(texel.y - texel.x)", "texel.x") if table.is_summed else ("texel.x", "texel.y")
        )
        body = [f"return f0 * {scale} + {bias};"]
    else:
        about = (
            "The matrix that takes a light's corners to where the lobe is a cosine, from a frame with z "
            "along the normal and x towards the viewer. Multiply their form factor there by the colour."
        )
        textures = f"{texture('table')}, {texture('second')}"
        head = f"mat3 baked_ltc({textures}, vec3 f0, {given}, out vec3 color)"
        uv += f" * {float_text((size - 1) / size)} + {float_text(0.5 / size)}"
        first, second = ("z", "y") if is_hlsl else ("y", "z")  # HLSL lists rows, and GLSL columns
        body = [
            f"vec4 light = {read('second', spans[1])};",
            "color = f0 * light.x + (1.0 - f0) * light.y;",
            f"return mat3(texel.x, 0.0, texel.{first}, 0.0, 1.0, 0.0, texel.{second}, 0.0, texel.w);",
        ]
    lines = [f"vec2 uv = {uv};", f"vec4 texel = {read('table', spans[0])};", *body]
    code = "\n".join([f"{head} {{", *(f"    {line}" for line in lines), "}"])
    for ours, theirs in {
        "vec2": "float2",
        "vec3": "float3",
        "vec4": "float4",
        "mat3": "float3x3",
    }.items():
        code = code.replace(ours, theirs) if is_hlsl else code
    use = "Filter it linearly, clamp it to its edges, and neither flip it nor decode it as sRGB."
    return "\n".join([*(comment(text, 100) for text in (f"{table.title}.", use, about)), code])
