"""Runs shader text on its own, with no help from the linker.

An expression is a 3-vector in terms of `a` and `b`, the inputs; `ones`; and `n` and `t`, a frame.
It may use vec2 and vec3, and reads the same in every language. Each has its own rows of input, and
all of them go into one program.
"""

import logging
import os
import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from lobelab.analysis.verify.tools import Rejected, Unavailable, enforce, hlsl_to_glsl, summary
from lobelab.compiler.checker import typed
from lobelab.compiler.definitions import parse
from lobelab.compiler.passes.lookups import LONG
from lobelab.errors import GraphicsError
from lobelab.gpu.device import current_device
from lobelab.gpu.programs import FULL_SCREEN, Program
from lobelab.values import Floats

# Its rows are the tangent, the bitangent and the normal. Turning by it rounds nothing.
FRAME = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]], np.float32)

_WIDTH = 64
_WGSL_ARRAY = re.compile(
    r"^const (\w+): array<(([fiu]32)|vec([234])[fiu]), (\d+)> = array<[^>]*>([^;]*);", re.M
)
_IN_FUNCTION = r"(?:(?!\n\S)[\s\S])*?"  # any text up to its end
_HLSL_RULES = {
    rf"\b(?:float|u?int|bool)[234](?:x[234])? (\w+)\b(?!\[){_IN_FUNCTION}\n +\1\[(?!\d+\])[^=\n]*\] \S?= ": (
        "FXC cannot write to a vector or a matrix at an index that is not a number"
    ),
    r"\n( +)for \(\w+ (\w+) =(?:(?!\n(?!\1)[^\n])[\s\S])*?\n\1for \(\w+ \2 =": (
        "Slang refuses two loops over one name in a scope"
    ),
}
_BEVY_MODULE = "#define_import_path"
_BEVY_RULES = {
    r"\bstruct \w+ \{[^}]*?[\d_]:": "Bevy's #import refuses a field that ends in a digit or an underscore"
}
_LOCALS = {
    "a": "row.xyz",
    "ones": "vec3(1.0, 1.0, 1.0)",
    "t": f"vec3{tuple(FRAME[0].tolist())}",
    "n": f"vec3{tuple(FRAME[2].tolist())}",
}


def packed(inputs: Sequence[tuple[Floats, Floats]]) -> Floats:
    """(count, 2, 4): a with the index of its expression, and b."""
    parts = []
    for index, (a, b) in enumerate(inputs):
        part = np.full((len(a), 2, 4), index, np.float32)
        part[:, 0, :3], part[:, 1, :3] = a, b
        parts.append(part)
    return np.concatenate(parts)


def glsl_shader(code: str, expressions: Sequence[str], version: str) -> str:
    precision = "precision highp float;\nprecision highp int;\n" if version != "330 core" else ""
    return f"""#version {version}
{precision}{code}
uniform {"highp " * bool(precision)}sampler2D rows;
layout(location = 0) out vec4 result;
void main() {{
    if (gl_FragCoord.x < 0.0) {{ discard; }} // as in passes/rows.glsl
    ivec2 at = ivec2(gl_FragCoord.xy) * ivec2(2, 1);
    vec4 row = texelFetch(rows, at, 0);
    vec3 b = texelFetch(rows, at + ivec2(1, 0), 0).xyz;
    vec3 value = vec3(0.0);
{probe_statements("vec3", expressions)}
    result = vec4(value, 1.0);
}}
"""


def has_long_array(code: str) -> bool:
    """If so, it is run with the array in a texture or a buffer."""
    found = re.findall(r"^(?:static )?const \w+(?: \w+\[|: array<\w+, )(\d+)", code, re.M)
    return any(int(length) >= LONG for length in found)


def run_fragment(shader: str, rows: Floats) -> Floats:
    """A whole fragment shader, whose only sampler holds the rows."""
    import moderngl

    es = shader.startswith("#version 300 es")
    size = (_WIDTH, -(-len(rows) // _WIDTH))
    padded = np.resize(rows, (size[0] * size[1], 2, 4))
    try:
        with current_device() as device, ExitStack() as stack:

            def owned(resource: Any) -> Any:
                stack.callback(resource.release)
                return resource

            context = device.context
            if es and "GL_ARB_ES3_compatibility" not in context.extensions:
                raise Unavailable("this OpenGL driver does not take GLSL ES 3.00")
            texture = owned(
                context.texture((2 * size[0], size[1]), 4, padded.tobytes(), dtype="f4")
            )
            target = owned(context.framebuffer(owned(context.texture(size, 4, dtype="f4"))))
            if has_long_array(shader):  # as text, the driver might never finish with it
                unit = typed(parse(shader), ["main"])
                owned(Program(device, unit)).draw(target, dict.fromkeys(unit.names, texture))
            else:
                vertex = FULL_SCREEN.replace("330 core", "300 es") if es else FULL_SCREEN
                program = owned(context.program(vertex, shader))
                texture.use(0)
                target.use()
                owned(context.vertex_array(program, [])).render(vertices=3)
            pixels = np.frombuffer(target.read(components=3, dtype="f4"), np.float32)
    except moderngl.Error as error:
        raise Rejected(f"OpenGL: {summary(str(error))}") from None
    except GraphicsError as error:
        raise Unavailable(str(error)) from None
    return pixels.reshape(-1, 3)[: len(rows)]


def run_hlsl(code: str, expressions: Sequence[str], rows: Floats) -> Floats:
    enforce(code, _HLSL_RULES)
    shader = f"""{code}
#define vec2 float2
#define vec3 float3
Texture2D<float4> rows;
float4 main(float4 position : SV_Position) : SV_Target {{
    int3 at = int3(int2(position.xy) * int2(2, 1), 0);
    float4 row = rows.Load(at);
    float3 b = rows.Load(at + int3(1, 0, 0)).xyz;
    float3 value = float3(0.0, 0.0, 0.0);
{probe_statements("float3", expressions)}
    return float4(value, 1.0);
}}
"""
    return run_fragment(hlsl_to_glsl(shader), rows)


def run_wgsl(code: str, expressions: Sequence[str], rows: Floats) -> Floats:
    if _BEVY_MODULE in code:
        enforce(code := code.replace(_BEVY_MODULE, f"// {_BEVY_MODULE}"), _BEVY_RULES)
    wgpu, device = _webgpu()
    code, lookups = _with_buffer(code)
    shader = f"""{code}
@group(0) @binding(0) var<storage, read_write> rows: array<vec4f>;
@compute @workgroup_size({_WIDTH})
fn main(@builtin(global_invocation_id) id: vec3u) {{
    {"_ = &lookups;" * bool(lookups)}
    let row = rows[2u * id.x];
    let b = rows[2u * id.x + 1u].xyz;
    var value = vec3f(0.0);
{probe_statements("let", expressions)}
    rows[2u * id.x] = vec4f(value, 1.0);
}}
"""
    groups = -(-len(rows) // _WIDTH)
    try:
        stage = {"module": device.create_shader_module(code=shader), "entry_point": "main"}
        pipeline = device.create_compute_pipeline(layout="auto", compute=stage)
    except wgpu.GPUError as error:
        raise Rejected(f"wgpu: {summary(str(error))}") from None
    buffer = device.create_buffer_with_data(
        data=np.resize(rows, (groups * _WIDTH, 2, 4)),
        usage=wgpu.BufferUsage.STORAGE | wgpu.BufferUsage.COPY_SRC,
    )
    entries = [{"binding": 0, "resource": {"buffer": buffer}}]
    if lookups:
        held = device.create_buffer_with_data(data=lookups, usage=wgpu.BufferUsage.STORAGE)
        entries.append({"binding": 1, "resource": {"buffer": held}})
    bindings = device.create_bind_group(layout=pipeline.get_bind_group_layout(0), entries=entries)
    encoder = device.create_command_encoder()
    compute = encoder.begin_compute_pass()
    compute.set_pipeline(pipeline)
    compute.set_bind_group(0, bindings)
    compute.dispatch_workgroups(groups)
    compute.end()
    device.queue.submit([encoder.finish()])
    values = np.frombuffer(device.queue.read_buffer(buffer), np.float32).reshape(-1, 2, 4)
    buffer.destroy()
    return values[: len(rows), 0, :3]


def _with_buffer(code: str) -> tuple[str, bytes]:
    """WGSL whose long arrays of plain numbers are the fields of one buffer, and its content."""
    fields, content = {}, b""
    for match in list(_WGSL_ARRAY.finditer(code)):
        name, kind, scalar, width, length, items = match.groups()
        text = re.sub(r"//.*|vec\d[fiu]|[(),u]", " ", items)
        with suppress(ValueError):
            numbers = np.array(text.split(), np.float64).reshape(int(length), int(width or 1))
            if len(numbers) >= LONG:
                letter = (scalar or kind[-1])[0]
                data = (
                    np.pad(numbers, ((0, 0), (0, int(width == "3")))).astype(f"{letter}4").tobytes()
                )
                content += data + bytes(-len(data) % 16)
                fields[name] = f"@align(16) {name}: array<{kind}, {length}>"
                code = code.replace(match[0], "")
    if not fields:
        return code, b""
    code = re.sub(rf"\b(?:{'|'.join(fields)})\b", r"lookups.\g<0>", code)
    struct = f"struct Lookups {{ {', '.join(fields.values())} }}"
    return f"{code}\n{struct}\n@group(0) @binding(1) var<storage> lookups: Lookups;", content


@cache
def _webgpu() -> tuple[Any, Any]:
    """The module and a device."""
    try:
        wgpu = import_module("wgpu")
    except ImportError:
        raise Unavailable("wgpu is not installed (pip install wgpu)") from None
    logging.getLogger("wgpu").setLevel(logging.ERROR)  # it remarks on every backend that it tries
    if "XDG_RUNTIME_DIR" not in os.environ:
        os.environ.setdefault("NODEVICE_SELECT", "1")  # or Mesa complains that it finds no desktop
    with suppress(RuntimeError):  # the caller may be using wgpu already
        # Its OpenGL backend would disturb our context.
        import_module("wgpu.backends.wgpu_native.extras").set_instance_extras(backends=["Primary"])
    try:
        return wgpu, wgpu.gpu.request_adapter_sync().request_device_sync()
    except (RuntimeError, OSError, wgpu.GPUError):
        fix = "install a Vulkan driver, such as Debian's mesa-vulkan-drivers"
        raise Unavailable(f"wgpu found no adapter; {fix}") from None


def probe_statements(declare: str, expressions: Sequence[str]) -> str:
    lines = [f"{declare} {name} = {value};" for name, value in _LOCALS.items()]
    # A sampler is a large function, and a compiler inlines each call. So its fields share one.
    for index, text in enumerate(expressions):
        if call := re.fullmatch(r"((\w+)_sample\(.*\))(\.\w+)", text):
            line = f"{'let' if declare == 'let' else f'{call[2]}_Sample'} drawn = {call[1]};"
            lines += [line] * (line not in lines)
            text = f"drawn{call[3]}"
        lines.append(f"if (row.w == {index}.0) {{ value = {text}; }}")
    return "\n".join(f"    {line}" for line in lines)
