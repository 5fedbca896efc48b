"""Runs GLSL text on its own, with no help from the linker."""

import numpy as np

from lobelab.gpu.device import current_device
from lobelab.gpu.programs import FULL_SCREEN


def run_glsl(code, expression, a, b=None, version="330 core"):
    """A vec3 expression of `a` and `b`, for each row of two (n, 3) arrays."""
    a = np.atleast_2d(np.float32(a))
    b = a if b is None else np.atleast_2d(np.float32(b))
    a, b = np.broadcast_arrays(a, b)
    size = (256, -(-len(a) // 256))
    shader = f"""#version {version}
precision highp float;
precision highp int;
{code}
uniform highp sampler2D input_a, input_b;
out vec4 output_value;
void main() {{
    vec3 a = texelFetch(input_a, ivec2(gl_FragCoord.xy), 0).xyz;
    vec3 b = texelFetch(input_b, ivec2(gl_FragCoord.xy), 0).xyz;
    output_value = vec4(vec3({expression}), 1.0);
}}"""
    with current_device() as device:
        context = device.context
        program = context.program(FULL_SCREEN.replace("330 core", version), shader)
        owned = [program, context.vertex_array(program, []), context.texture(size, 4, dtype="f4")]
        target = context.framebuffer(owned[2])
        for unit, (name, rows) in enumerate([("input_a", a), ("input_b", b)]):
            padded = np.resize(rows, (size[0] * size[1], 3))
            owned.append(context.texture(size, 3, padded.tobytes(), dtype="f4"))
            owned[-1].use(unit)
            if program.get(name, None):
                program[name].value = unit
        target.use()
        owned[1].render(vertices=3)
        values = np.frombuffer(target.read(components=3, dtype="f4"), np.float32)
        for resource in [target, *owned]:
            resource.release()
    return values.reshape(-1, 3)[: len(a)]


def library_code(*names):
    """Library files such as "core/optics", with their includes, as one text."""
    from lobelab.catalog.library import library_source
    from lobelab.catalog.link import link_plain
    from lobelab.catalog.variant import choose
    from lobelab.compiler.printers.glsl import GlslPrinter

    units = [link_plain(choose(library_source(name), {})).unit for name in names]
    return GlslPrinter().code(dict.fromkeys(definition for unit in units for definition in unit))
