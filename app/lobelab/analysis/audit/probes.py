"""Runs any functions on rows of numbers: every argument, field and uniform is an input."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import numpy as np

from lobelab.catalog.shaders.binding import expression
from lobelab.catalog.shaders.entries import engine_inputs
from lobelab.catalog.shaders.module import CheckedFunction
from lobelab.compiler import build, builtins, tree
from lobelab.compiler.definitions import generated, parse
from lobelab.compiler.passes.control import structs_of
from lobelab.compiler.passes.loop_guard import has_loop
from lobelab.compiler.passes.strict import strict
from lobelab.compiler.printers.spelling import Spelling
from lobelab.compiler.types import (
    element_of,
    is_array,
    is_matrix,
    is_sampler,
    length_of,
    scalar_of,
    width_of,
)
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import LobelabError
from lobelab.gpu.device import Device
from lobelab.gpu.loops import guarding
from lobelab.gpu.programs import Program, pass_unit
from lobelab.gpu.target import Target, texture_from
from lobelab.values import Floats

MAX_INPUTS = 128  # numbers
MAX_OUTPUTS = 4

_WIDTH, _HEIGHT = 32, 1024  # pixels; OpenGL 3.3 promises textures of 1,024 a side
_MAX_ARRAY_LENGTH = 4  # a longer one is left at zero
# llvmpipe runs every function of a program for every row, so a larger one would lose what it saves.
_TOGETHER = 8


class Slot(NamedTuple):
    """One scalar or vector that goes in or comes out."""

    name: str  # like "material.roughness"
    type: str
    is_argument: bool = False  # a whole one, which an entry could pass

    @property
    def width(self) -> int:
        return width_of(self.type)

    @property
    def is_real(self) -> bool:
        return scalar_of(self.type) == "float"

    @property
    def word(self) -> str:
        return self.name.rpartition(".")[2]


class FunctionProbe:
    """A function wrapped to run on the GPU. Call `compile_probes` before `run`."""

    def __init__(self, code: CheckedFunction, number: int, is_strict: bool = True) -> None:
        unit, function = code
        _refuse_screen(unit)
        self.place, self.number = function.place, number
        self.has_loops = any(map(has_loop, unit))
        self.inputs: list[Slot] = []
        self.outputs: list[Slot] = []
        self.fault = ""  # why it did not compile
        self._built: tuple[Device, Program] | None = None
        self._structs = structs_of(unit)
        nodes = (node for definition in unit for node in tree.walk(definition.node))
        self._fields = {node.name for node in nodes if isinstance(node, tree.Member)}
        wrapper = generated(self._wrapper(function), function.place)
        values = {name: self._global(unit, name) for name in engine_inputs(unit)}
        if is_strict:
            unit = strict(unit, pass_unit("strict"))
        unit = Unit(_with_value(definition, values) for definition in unit)
        # GLSL keeps two underscores in a row for itself, and the count keeps `a_` apart from `a`.
        names = {x: f"f{number}x{i}_{x.strip('_')}" for i, x in enumerate(sorted(unit.names))}
        self.unit = (unit + wrapper).renamed(names)

    @property
    def size(self) -> int:
        return sum(slot.width for slot in self.inputs)

    def run(self, columns: Sequence[Floats], output: int = 0) -> Floats:
        """For each input an array (..., its width or more). The result has the shape (..., 4)."""
        assert self._built
        device, program = self._built
        shape = np.broadcast_shapes((1,), *(column.shape[:-1] for column in columns))
        count, texels = math.prod(shape), max(math.ceil(self.size / 4), 1)
        # Pad to whole 4 x 4 blocks with a real row, since a loop might never end on zeros.
        rows = np.zeros((count + -count % (4 * _WIDTH), 4 * texels), np.float32)
        view, start = rows[:count].reshape(*shape, -1), 0
        for slot, column in zip(self.inputs, columns, strict=True):
            view[..., start : start + slot.width] = column[..., : slot.width]
            start += slot.width
        rows[count:] = rows[0]
        uniforms = {
            "lobelab_texels": texels,
            "lobelab_function": self.number,
            "lobelab_output": output,
        }
        parts = []
        for first in range(0, len(rows), _WIDTH * _HEIGHT):
            pixels = rows[first : first + _WIDTH * _HEIGHT].reshape(-1, _WIDTH * texels, 4)
            with Target(device, (_WIDTH, len(pixels))) as target, ExitStack() as stack:
                stack.callback((texture := texture_from(device, pixels)).release)
                program.draw(target.framebuffer, {**uniforms, "lobelab_rows": texture})
                parts.append(target.read().reshape(-1, 4))
        return np.concatenate(parts)[:count].reshape(*shape, 4)

    def values(self, columns: Sequence[Floats]) -> Floats:
        """The first output as one number: a colour's mean, since colours go in grey."""
        result = self.run(columns)
        is_color = self.outputs[0].width > 2
        return (
            (result[..., 0] + result[..., 1] + result[..., 2]) / 3 if is_color else result[..., 0]
        )

    def _wrapper(self, function: tree.Function) -> str:
        lines: list[str] = []
        outputs: list[tuple[Slot, str]] = []
        for index, argument in enumerate(function.arguments):
            name, kind = argument.name or f"argument {index + 1}", argument.type
            is_output = "out" in argument.qualifiers
            value = self._zero(kind) if is_output else self._value(name, kind, is_argument=True)
            lines.append(f"{kind} lobelab_a{index} = {value};")
            if is_output or "inout" in argument.qualifiers:
                outputs += self._leaves(name, f"lobelab_a{index}", kind)
        call = f"{function.name}({', '.join(f'lobelab_a{i}' for i in range(len(lines)))})"
        if (kind := function.result.type) != "void":
            outputs = [*self._leaves("result", "lobelab_value", kind), *outputs]
            call = f"{kind} lobelab_value = {call}"
        if not outputs:
            raise LobelabError("it returns no float")
        lines.append(f"{call};")
        for index, (slot, code) in enumerate(outputs[:MAX_OUTPUTS]):
            self.outputs.append(slot)
            padded = code + ", 0.0" * (4 - slot.width)
            lines.append(f"if (lobelab_output == {index}) {{ return vec4({padded}); }}")
        return f"vec4 lobelab_run{self.number}() {{ {' '.join(lines)} return vec4(0.0); }}"

    def _leaves(self, name: str, code: str, kind: str) -> Iterator[tuple[Slot, str]]:
        if kind in self._structs:
            for field in self._structs[kind].fields:
                yield from self._leaves(f"{name}.{field.name}", f"{code}.{field.name}", field.type)
        elif kind in ("float", "vec2", "vec3", "vec4"):
            yield Slot(name, kind), code

    def _global(self, unit: Unit, name: str) -> str:
        node = unit.by_name[name][0].node
        assert isinstance(node, tree.Declare)
        return self._value(name, node.type)

    def _value(self, name: str, kind: str, is_argument: bool = False) -> str:
        if is_sampler(kind):
            raise LobelabError(f"it reads the texture {name}")
        if kind in self._structs:
            parts = [
                self._value(f"{name}.{f.name}", f.type)
                if f.name in self._fields or is_sampler(f.type)
                else self._zero(f.type)
                for f in self._structs[kind].fields
            ]
        elif is_array(kind):
            if not 0 < length_of(kind) <= _MAX_ARRAY_LENGTH:
                raise LobelabError(f"it reads the array {name}")
            parts = [self._value(name, element_of(kind)) for _ in range(length_of(kind))]
        elif is_matrix(kind):
            parts = ["1.0"]
        else:
            start = self.size
            self.inputs.append(Slot(name, kind, is_argument))
            if self.size > MAX_INPUTS:
                raise LobelabError(f"it reads more than {MAX_INPUTS} numbers")
            parts = [f"lobelab_in{i // 4}.{'xyzw'[i % 4]}" for i in range(start, self.size)]
        return f"{kind}({', '.join(parts)})"

    def _zero(self, kind: str) -> str:
        return Spelling().text(build.zero(self.place, kind, self._structs))


def compile_probes(device: Device, probes: Sequence[FunctionProbe], stack: ExitStack) -> None:
    """Compiles probes in groups, but one with loops alone, so that it cannot stall others.

    `stack` releases the programs.
    """
    plain = sorted((p for p in probes if not p.has_loops), key=lambda probe: probe.size)
    groups = [plain[start : start + _TOGETHER] for start in range(0, len(plain), _TOGETHER)]
    groups += [[probe] for probe in probes if probe.has_loops]
    while groups:
        group = groups.pop()
        try:
            program = _program(device, group)
        except LobelabError as error:
            if len(group) == 1:
                group[0].fault = str(error)
            groups += [[probe] for probe in group if len(group) > 1]
        else:
            stack.callback(program.release)
            for probe in group:
                probe._built = device, program


def _program(device: Device, probes: Sequence[FunctionProbe]) -> Program:
    fetches = "".join(
        f"vec4 lobelab_in{i} = texelFetch(lobelab_rows, ivec2(gl_FragCoord.xy) * ivec2(lobelab_texels, 1)"
        f" + ivec2(min({i}, lobelab_texels - 1), 0), 0);"
        for i in range(math.ceil(max(probe.size for probe in probes) / 4))
    )
    uniforms = "".join(f"uniform int lobelab_{name};" for name in ("texels", "function", "output"))
    head = parse(f"uniform sampler2D lobelab_rows; {uniforms} {fetches}")
    calls = "".join(
        f"if (lobelab_function == {p.number}) {{ result = lobelab_run{p.number}(); }}"
        for p in probes
    )
    own = parse(f"out vec4 result; void main() {{ result = vec4(0.0); {calls} }}")
    code = head + Unit(definition for probe in probes for definition in probe.unit)
    code = code.reachable_from(own.by_name["main"][0].uses)
    if probes[0].has_loops:
        return Program(device, *guarding("this function", code, own))
    return Program(device, code + own)


def _with_value(definition: Definition, values: dict[str, str]) -> Definition:
    """A uniform, a varying or a fragment's output becomes a plain variable."""
    node = definition.node
    if not isinstance(node, tree.Declare) or "const" in node.qualifiers:
        return definition
    value = expression(values[node.name], node.place) if node.name in values else node.value
    return Definition.of(node.but(qualifiers=(), value=value))


def _refuse_screen(unit: Unit) -> None:
    for definition in unit:
        needs = definition.uses & {*builtins.DERIVATIVES, *builtins.VARIABLES} - unit.names
        jumps = (node for node in tree.walk(definition.node) if isinstance(node, tree.Jump))
        if needs := needs | ({jump.keyword for jump in jumps} & {"discard"}):
            raise LobelabError(f"it needs a fragment shader, for {min(needs)}")
