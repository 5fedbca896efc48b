"""Evaluation of long arrays: half the time for each pair, for a program that is slower to compile.

Four pairs share a pixel, so the arrays go to the GPU as whole RGBA texels and the work that depends
only on the parameters is shared. The program is also cut down to the material's values.
"""

import numpy as np

from lobelab.gpu.device import Device, current_device
from lobelab.gpu.programs import Shading, known_values, material_uniforms, program
from lobelab.gpu.target import Target, texture_from
from lobelab.values import Floats

MIN_PAIRS = 500_000  # pairs

_SIZE = (128, 256)
_CHUNK = 4 * _SIZE[0] * _SIZE[1]


def evaluate(shading: Shading, function: str, wi: Floats, wo: Floats) -> Floats:
    """The values for (n, 3) arrays, with n at least MIN_PAIRS."""
    values = np.empty((len(wi), 3), np.float32)
    texels = np.empty(_CHUNK // 4, "V16")
    extra = f"brdf_Params tailored(brdf_Params p) {{ {' '.join(known_values(shading))} return p; }}"
    with current_device() as device:
        shader = program(device, "bulk", shading, extra, component=function)
        buffers = device.cached("buffers", lambda: _PackedBuffers(device), cache="bulk", most=1)
        uniforms = material_uniforms(device, shading) | buffers.inputs
        framebuffer = buffers.target.framebuffer
        for start in range(0, len(wi), _CHUNK):
            rows = slice(min(start, len(wi) - _CHUNK), start + _CHUNK)  # the last one overlaps
            for texture, array in zip(buffers.inputs.values(), (wi, wo), strict=True):
                texture.write(np.ascontiguousarray(array[rows]))
            shader.draw(framebuffer, uniforms)
            for layer in range(3):
                framebuffer.read_into(
                    texels.view(np.uint8), components=4, attachment=layer, dtype="f4"
                )
                values[rows].reshape(-1).view("V16")[layer::3] = texels
    return values


class _PackedBuffers:
    def __init__(self, device: Device) -> None:
        blank = np.zeros((_SIZE[1], 3 * _SIZE[0], 4), np.float32)
        self.inputs = {name: texture_from(device, blank) for name in ("first", "second")}
        self.target = Target(device, _SIZE, layers=3)

    def release(self) -> None:
        self.target.release()
        for texture in self.inputs.values():
            texture.release()
