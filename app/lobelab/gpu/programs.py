"""Compiles a pass from shaders/passes together with a material, and draws with it."""

import contextlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lobelab import disk_cache
from lobelab.catalog.library import library_source
from lobelab.catalog.link import link, link_plain
from lobelab.catalog.names import prefixed_names
from lobelab.catalog.source import Table, is_users_code
from lobelab.catalog.variant import Variant, choose
from lobelab.compiler.definitions import parse
from lobelab.compiler.passes.lookups import SAMPLER, with_lookups
from lobelab.compiler.printers.glsl import GlslPrinter, PrintedLine
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import GraphicsError, LobelabError, ShaderError
from lobelab.gpu.device import Device
from lobelab.gpu.loops import LoopGuard, needs_guard, with_guard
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

_PRECISE = "GL_ARB_gpu_shader5"
# Each is asked for where the code has its sign. Indexing a matrix looks like the second, harmlessly.
_EXTENSIONS = {"precise ": _PRECISE, "][": "GL_ARB_arrays_of_arrays"}
_HEAD = 1 + len(_EXTENSIONS)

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
    code: Unit | None = None  # in place of the variant's own, such as that with taps in it
    inputs: Mapping[str, Any] = field(default_factory=dict)  # the uniforms that such code adds


class Program:
    """A compiled pass that covers its target. `tail` is more code, printed already."""

    def __init__(
        self, device: Device, unit: Unit, guard: LoopGuard | None = None, tail: str = ""
    ) -> None:
        import moderngl

        self._device, self._guard = device, guard
        unit, texels = with_lookups(unit, is_users_code)
        self._program = _compiled(device, FULL_SCREEN, unit, tail)
        self._lookups = {} if texels is None else {SAMPLER: texture_from(device, texels)}
        self._vertices = device.context.vertex_array(self._program, [])
        # A driver drops the uniforms that cannot affect the result.
        members = ((name, self._program[name]) for name in self._program)
        self._uniforms = {name: m for name, m in members if isinstance(m, moderngl.Uniform)}
        self._values: dict[str, Any] = {}  # as last set; many are the very same in the next draw

    def draw(self, target: "moderngl.Framebuffer", uniforms: Mapping[str, Any]) -> None:
        import moderngl

        unit, given = 0, {**uniforms, **self._lookups}
        for name, uniform in self._uniforms.items():
            if (value := given.get(name)) is None:
                continue
            if isinstance(value, moderngl.Texture):
                value.use(unit)
                value, unit = unit, unit + 1
            elif isinstance(value, np.ndarray):  # a driver may drop an array's unused end
                value = value[: uniform.array_length].tobytes()
            if self._values.get(name) is value:
                continue
            if isinstance(value, bytes):
                uniform.write(value)
            else:
                uniform.value = value
            self._values[name] = None if isinstance(value, list) else value
        target.use()
        render = partial(self._vertices.render, moderngl.TRIANGLES, vertices=3)
        if self._guard:
            self._guard.draw(self._device, self._program, target, render)
        else:
            render()

    def release(self) -> None:
        self._vertices.release()
        self._program.release()
        for texture in self._lookups.values():
            texture.release()


def program(
    device: Device, name: str, shading: Shading | None = None, extra: str = "", **choices: Any
) -> Program:
    """A pass with its choices made, compiled once. It sees the material's names as `brdf_...`.

    `extra` is generated GLSL that goes between the two. A pass calls COMPONENT for the material's
    function that the choice `component` names.
    """

    def compiled() -> Program:
        names = _material_names(shading, str(choices.get("component", "eval"))) if shading else {}

        def own_unit() -> Unit:
            own = parse(extra) + pass_unit(name, **choices)
            return (own.renamed(names) if names else own).reachable_from(["main"])

        if disk_cache.is_enabled() and not (shading and shading.strict):
            # A fault is met again below, where its line is known.
            with contextlib.suppress(LobelabError):
                pass_key = repr((name, names, extra, sorted(choices.items())))
                if quick := _from_printed(device, shading, pass_key, own_unit):
                    return quick
        own = own_unit()
        if shading is None:
            return Program(device, own)
        material = _material_unit(shading, _names_used(own))
        if shading.strict:
            from lobelab.compiler.passes.strict import as_written, strict

            material = strict(material, pass_unit("strict"))
            if _PRECISE in device.context.extensions:
                kept = Unit(as_written(d) if d.name == "brdf_eval" else d for d in material)
                with contextlib.suppress(LobelabError):  # some compilers lack the word all the same
                    return Program(device, *with_guard(shading.variant, kept, own))
        return Program(device, *with_guard(shading.variant, material, own))

    material_key = shading and (shading.variant, shading.strict, shading.code)
    key = (name, material_key, extra, *sorted(choices.items()))
    return device.cached(key, compiled, cache="programs", most=MAX_PROGRAMS)


def _from_printed(
    device: Device, shading: Shading | None, key: str, own_unit: Callable[[], Unit]
) -> Program | None:
    """With the pass's text from an earlier run, since parsing it takes longer than a driver that has it
    cached. None if the pass has to be changed along with the material."""

    def printed() -> disk_cache.Arrays:
        own = own_unit()
        has_tables = with_lookups(own, is_users_code)[1] is not None
        code = "" if has_tables else "\n".join(line.text for line in _lines(own))
        return [
            np.frombuffer(text.encode(), np.uint8) for text in (code, " ".join(_names_used(own)))
        ]

    code, used = (
        text.tobytes().decode(errors="replace") for text in disk_cache.cached(key, printed)
    )
    material = _material_unit(shading, set(used.split())) if shading else Unit()
    if not code or (shading and needs_guard(shading.variant, material)):
        return None
    return Program(device, material, tail=code)


def _material_names(shading: Shading, component: str) -> dict[str, str]:
    """What a pass's placeholders call in this material."""
    names = {"COMPONENT": f"brdf_{component}"}
    if shading.code or "trace" not in link(shading.variant).provides:
        names["brdf_trace"] = "brdf_sample"  # see core/microsurface.glsl
    return names


def _names_used(unit: Unit) -> set[str]:
    return {name for definition in unit for name in definition.uses}


def _material_unit(shading: Shading, called: set[str]) -> Unit:
    return _prefixed(shading.code or link(shading.variant).unit).reachable_from(called)


def compile_pair(device: Device, vertex: str, fragment: str) -> "moderngl.Program":
    """Two passes as one program, for drawing geometry. The caller releases it."""
    return _compiled(device, _text(_lines(pass_unit(vertex))), pass_unit(fragment))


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
    paths = (".".join(map(GlslPrinter.field, name.split("."))) for name in shading.fields)
    uniforms = dict(
        zip((f"material.{path}" for path in paths), shading.fields.values(), strict=True)
    )
    uniforms |= {f"brdf_{name}": value for name, value in shading.inputs.items()}
    for name, table in shading.tables.items():
        upload = partial(texture_from, device, table.values, table.smooth, repeat=table.repeat)
        (sampler,) = prefixed_names([name], "brdf").values()
        uniforms[sampler] = device.cached(table, upload, cache="tables", most=MAX_TABLES)
    return uniforms


def pass_unit(name: str, /, **choices: Any) -> Unit:
    """A file of shaders/passes, with its choices made."""
    return link_plain(choose(library_source(f"passes/{name}"), choices)).unit


@lru_cache(maxsize=64)
def _prefixed(unit: Unit) -> Unit:
    return unit.renamed(prefixed_names(unit.names, "brdf"))


@lru_cache(maxsize=4096)  # most definitions are met again in every program
def _printed(definition: Definition) -> list[PrintedLine]:
    return GlslPrinter(bare=True).lines(definition)


def _lines(unit: Unit) -> list[PrintedLine]:
    return [line for definition in unit for line in _printed(definition)]


def _text(lines: list[PrintedLine], tail: str = "") -> str:
    """Its head takes `_HEAD` lines."""
    code = "\n".join([*(line.text for line in lines), *filter(None, [tail])])
    extensions = (
        f"#extension {name} : enable" * (sign in code) for sign, name in _EXTENSIONS.items()
    )
    return "\n".join(["#version 330 core", *extensions, code, ""])


def _compiled(device: Device, vertex: str, fragment: Unit, tail: str = "") -> "moderngl.Program":
    import moderngl

    device.compilations += 1
    lines = _lines(fragment)
    try:
        return device.context.program(vertex, _text(lines, tail))
    except moderngl.Error as error:
        if tail:
            raise GraphicsError(str(error)) from None
        raise _located(str(error), [line.place for line in lines]) from None


def _located(log: str, places: list[Place]) -> LobelabError:
    """The driver's first error, at its line in the file that the user wrote."""
    if match := _DRIVER_ERROR.search(log):
        index = min(max(int(match[1] or match[2]) - 1 - _HEAD, 0), len(places) - 1)
        return places[index].error(re.sub(r"\bbrdf_", "", match[3]).strip())
    summary = " ".join(log.split())[:300]
    if "error" in log.lower():
        return ShaderError(places[0].path, 1, summary)
    return GraphicsError(f"the driver could not build a shader: {summary}")
