"""Compiles a pass from shaders/passes together with a material, and draws with it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab.catalog.glsl import Definition, split_definitions
from lobelab.catalog.library import library_source
from lobelab.catalog.link import link, link_plain
from lobelab.catalog.source import Table
from lobelab.catalog.unit import Unit
from lobelab.catalog.variant import Variant, choose
from lobelab.errors import GraphicsError, LobelabError, ShaderError
from lobelab.gpu.device import Device
from lobelab.gpu.strict import strict
from lobelab.gpu.target import texture_from

if TYPE_CHECKING:
    import moderngl

MAX_PROGRAMS = 128
MAX_TABLES = 32

# One triangle that covers the viewport.
FULL_SCREEN = """#version 330 core
void main() {
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}
"""

# Mesa: "0:12(3): error: text". NVIDIA: "0(12) : error C1008: text". Others: "ERROR: 0:12: text".
_DRIVER_ERROR = re.compile(
    r"^(?:\d+[:(](\d+)(?:\(\d+)?\) ?: ?(?:preprocessor )?error[^:]*|ERROR: \d+:(\d+)): *(.*)", re.M
)


@dataclass(frozen=True)
class Shading:
    """A material as the GPU sees it."""

    variant: Variant
    fields: Mapping[str, Any]  # the values of its parameter struct
    tables: Mapping[str, Table] = field(default_factory=dict)  # by the name of their sampler
    strict: bool = False  # let NaN through where this driver would hide it


class Program:
    """A compiled pass that covers its target."""

    def __init__(self, device: Device, unit: Unit) -> None:
        self._program = _compiled(device, FULL_SCREEN, unit)
        self._vertices = device.context.vertex_array(self._program, [])

    def draw(self, target: "moderngl.Framebuffer", uniforms: Mapping[str, Any]) -> None:
        import moderngl

        unit = 0
        for name, value in uniforms.items():
            # A driver drops the uniforms that cannot affect the result.
            if isinstance(uniform := self._program.get(name, None), moderngl.Uniform):
                if isinstance(value, moderngl.Texture):
                    value.use(unit)
                    value, unit = unit, unit + 1
                if isinstance(value, np.ndarray):  # a driver may drop an array's unused end
                    uniform.write(value[: uniform.array_length].tobytes())
                else:
                    uniform.value = value
        target.use()
        self._vertices.render(moderngl.TRIANGLES, vertices=3)

    def release(self) -> None:
        self._vertices.release()
        self._program.release()


def program(
    device: Device, name: str, shading: Shading | None = None, extra: str = "", **choices: Any
) -> Program:
    """A pass with its choices made, compiled once. It sees the material's names as `brdf_...`.

    `extra` is generated GLSL that goes between the two. A pass calls COMPONENT for the material's
    function that the choice `component` names.
    """

    def compiled() -> Program:
        source = library_source(f"passes/{name}")
        generated = split_definitions(source.path, [(1, line) for line in extra.split("\n")])
        unit = Unit(tuple(generated)) + link_plain(choose(source, choices)).unit
        if shading is None:
            return Program(device, unit.reachable_from(["main"]))
        material = link(shading.variant).unit.prefixed("brdf")
        # All of a user's own code is compiled, so that an error in it never goes unseen.
        theirs = [name for d in users_definitions(shading.variant, material) for name in d.names]
        unit = unit.renamed({"COMPONENT": f"brdf_{choices.get('component', 'eval')}"})
        unit = (strict(material) if shading.strict else material) + unit
        return Program(device, unit.reachable_from(["main", *theirs]))

    material_key = shading and (shading.variant, shading.strict)
    key = (name, material_key, extra, *sorted(choices.items()))
    return device.cached(key, compiled, shelf="programs", most=MAX_PROGRAMS)


def compile_pair(device: Device, vertex: str, fragment: str) -> "moderngl.Program":
    """Two passes as one program, for drawing geometry. The caller releases it."""
    first, second = (
        link_plain(choose(library_source(f"passes/{n}"), {})).unit for n in (vertex, fragment)
    )
    return _compiled(device, _text(first), second)


def known_values(shading: Shading) -> list[str]:
    """Statements on `p` that tell the compiler which parameters are zero, and which are grey."""
    statements = []
    for name, value in shading.fields.items():
        components = value if isinstance(value, tuple) else (value,)
        glsl_type = f"vec{len(components)}" if len(components) > 1 else "float"
        if not any(components) and not isinstance(value, bool):
            statements.append(f"p.{name} = {glsl_type}(0.0);")
        elif len(components) > 1 and len(set(components)) == 1:
            statements.append(f"p.{name} = {glsl_type}(p.{name}.x);")
    return statements


def material_uniforms(device: Device, shading: Shading) -> dict[str, Any]:
    uniforms = {f"material.{name}": value for name, value in shading.fields.items()}
    for name, table in shading.tables.items():
        upload = partial(texture_from, device, table.values)
        uniforms[f"brdf_{name}"] = device.cached(table, upload, shelf="tables", most=MAX_TABLES)
    return uniforms


def _text(unit: Unit) -> str:
    code = "\n".join(definition.code for definition in unit.definitions)
    # Drivers reject other characters even in comments.
    return f"#version 330 core\n{code}\n".encode("ascii", "replace").decode()


def _compiled(device: Device, vertex: str, fragment: Unit) -> "moderngl.Program":
    import moderngl

    device.compilations += 1
    try:
        return device.context.program(vertex, _text(fragment))
    except moderngl.Error as error:
        raise _located(
            str(error), [(path, line) for _, path, line in fragment.located_lines()]
        ) from None


def users_definitions(variant: Variant, unit: Unit) -> list[Definition]:
    paths = {source.path for source in link(variant).sources if not source.in_library}
    return [definition for definition in unit.definitions if definition.path in paths]


def _located(log: str, origins: list[tuple[Path, int]]) -> LobelabError:
    """The driver's first error, at its line in the file that the user wrote."""
    if match := _DRIVER_ERROR.search(log):
        index = min(max(int(match[1] or match[2]) - 2, 0), len(origins) - 1)
        return ShaderError(*origins[index], re.sub(r"\bbrdf_", "", match[3]).strip())
    summary = " ".join(log.split())[:300]
    if "error" in log.lower():
        return ShaderError(origins[0][0], 1, summary)
    return GraphicsError(f"the driver could not build a shader: {summary}")
