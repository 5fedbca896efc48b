"""A Godot spatial shader, run as the engine runs it. See docs/godot.md."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

from lobelab.catalog.library import library_source
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.glsl import GlslModule
from lobelab.catalog.shaders.godot_syntax import godot_syntax
from lobelab.catalog.shaders.godot_uniforms import NO_SCREEN, SCREEN_HINTS, Uniforms, project_values
from lobelab.catalog.shaders.module import CheckedFunction, Prototype
from lobelab.compiler import build, builtins, tree
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.definitions import definitions
from lobelab.compiler.preprocessor import File, Preprocessor
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import is_sampler
from lobelab.compiler.unit import Definition, Unit, unused_name
from lobelab.errors import nearest
from lobelab.formats.files import is_file, resolved

_ENGINE = "core/godot"
_PROCESSORS = ("vertex", "fragment", "light")
_ANYWHERE = ("PI", "TAU", "E", "TIME")  # the built-ins that any function may use

_GODOT_3_NAMES = {
    "MODEL_MATRIX": "WORLD_MATRIX",
    "VIEW_MATRIX": "INV_CAMERA_MATRIX",
    "INV_VIEW_MATRIX": "CAMERA_MATRIX",
    "NORMAL_MAP": "NORMALMAP",
    "NORMAL_MAP_DEPTH": "NORMALMAP_DEPTH",
    "BACKLIGHT": "TRANSMISSION",
    "ALPHA_SCISSOR_THRESHOLD": "ALPHA_SCISSOR",
}
_REPLACED_IN_4 = {old: new for new, old in _GODOT_3_NAMES.items()} | {
    "CLEARCOAT_GLOSS": "CLEARCOAT_ROUGHNESS",
    "SCREEN_TEXTURE": "a uniform with hint_screen_texture",
    "DEPTH_TEXTURE": "a uniform with hint_depth_texture",
}
_OTHER_VERSIONS = _GODOT_3_NAMES | _REPLACED_IN_4
_GODOT_3_SIGNS = {
    *_REPLACED_IN_4,
    *("hint_color", "hint_albedo", "hint_black_albedo", "hint_white", "hint_black", "hint_aniso"),
    *("diffuse_oren_nayar", "specular_phong", "specular_blinn"),
}
_GODOT_4_SIGNS = {*_GODOT_3_NAMES, *SCREEN_HINTS, "source_color", "SPECULAR_AMOUNT"}

# The default of each comes first. That is Lambert's in the engine, whatever its manual says.
_DIFFUSE = ("diffuse_lambert", "diffuse_burley", "diffuse_lambert_wrap", "diffuse_toon")
_SPECULAR = ("specular_schlick_ggx", "specular_toon", "specular_disabled")
_OTHER_LOBES = ("diffuse_oren_nayar", "specular_phong", "specular_blinn")  # of Godot 3
_MODES_LEFT_OUT = ("blend_add", "blend_sub", "blend_mul", "shadow_to_opacity")
_LEFT_OUT = re.compile(
    r"EMISSION|ALPHA|FOG|RADIANCE|IRRADIANCE|SSS_STRENGTH|SSS_TRANSMITTANCE_COLOR"
)
_OF_THE_SCENE = re.compile(r"VERTEX|FRAGCOORD|SCREEN_UV|.*_(MATRIX|WORLD)")
_INPUTS: dict[str, dict[str, Any]] = {
    "TIME": {"help": "Godot's clock.", "unit": "s", "low": 0.0, "high": 10.0},
    "UV": {"help": "Where on the mesh the point is.", "low": 0.0, "high": 1.0},
    "UV2": {"help": "The point's second texture coordinates.", "low": 0.0, "high": 1.0},
    "COLOR": {"help": "The mesh's vertex colour."},
    "COLOR_w": {"help": "The alpha of the mesh's vertex colour."},
}


class GodotModule(GlslModule):
    language = "Godot's language"
    predefined: ClassVar = {
        "RENDERER_COMPATIBILITY": "0",
        "RENDERER_MOBILE": "1",
        "RENDERER_FORWARD_PLUS": "2",
        "CURRENT_RENDERER": "2",
    }

    def __init__(self, shader: Shader) -> None:
        self._project = next((p for p in shader.path.parents if is_file(p / "project.godot")), None)
        super().__init__(shader)
        self._settings = self.read(self._project / "project.godot") if self._project else ""
        self._processors = [name for name in _PROCESSORS if self._is_processor(name)]
        is_include = shader.path.suffix.lower() == ".gdshaderinc"
        if self._syntax.shader_type or self._processors or not is_include:
            self.own_entry = "light()"

    def definitions(self) -> list[Definition]:
        self._syntax = godot_syntax(self._reader.take())
        return list(definitions(self._syntax.tokens))

    def functions(self) -> list[Prototype]:
        return [each for each in super().functions() if each.name not in self._processors]

    def fallbacks(self, unit: Unit) -> list[Definition]:
        given = [
            self._as_the_shaders(d)
            for d in _engine(frozenset())
            if (d.name in _ANYWHERE or d.name in builtins.LOOKUPS) and d.name not in unit.names
        ]
        return given + super().fallbacks(Unit(given) + unit)

    def program(self, entry: str | Prototype) -> CheckedFunction:
        if entry != self.own_entry and entry not in self._processors:
            return super().program(entry)
        self._refuse_what_has_no_brdf()
        self._refuse_unknown_lobes()
        mentioned = frozenset().union(*(definition.mentions for definition in self.unit))
        is_godot_3 = self._is_godot_3(mentioned)
        uses = mentioned.difference(_PROCESSORS) | set(self._run_processors())
        engine, root = self._engine_for(uses, is_godot_3)
        self.notes += self._about_the_shading(is_godot_3)
        try:
            program = self.program_of(engine + self._with_plain_varyings(), root)
        except Undefined as error:
            if error.name not in _OTHER_VERSIONS:
                raise
            own, other = (3, 4) if is_godot_3 else (4, 3)
            problem = f"{error.name} is Godot {other}'s, but the rest is Godot {own}, which has"
            place = Place(Path(error.path), error.line)
            raise place.error(f"{problem} {_OTHER_VERSIONS[error.name]}") from None
        self.notes += self._about_what_is_left_out(program.unit)
        return program

    def program_of(self, unit: Unit, root: Definition) -> CheckedFunction:
        """With Godot's defaults for the uniforms that it reaches."""
        reached, function = super().program_of(self._one_image_each(unit), root)
        constants = TypeChecker(Unit(self.fallbacks(unit)) + unit)
        uniforms, settled = Uniforms(constants, project_values(self._settings)), []
        for definition in reached:
            node, uniform = definition.node, self._syntax.uniforms.get(definition.name)
            if uniform and isinstance(node, tree.Declare):
                definition = Definition.of(uniforms.settled(node, uniform))
            settled.append(definition)
        self.hints |= {
            k: v for k, v in _INPUTS.items() if k not in self.unit.names
        } | uniforms.hints
        if uniforms.zeroed:
            names = ", ".join(uniforms.zeroed)
            self.notes.append(
                f"with no default, these are 0 as in Godot until --set gives them: {names}"
            )
        if uniforms.fixed:
            self.notes.append(
                f"these matrices or long arrays keep their defaults: {', '.join(uniforms.fixed)}"
            )
        return CheckedFunction(Unit(settled), function)

    def _included(self, name: str, place: Place) -> File | None:
        """Resolves an include, each file once. Outside a project, leading folders may be missing."""
        parts = PurePosixPath(name.removeprefix("res://").lstrip("/")).parts
        if not name.startswith("res://"):
            path = self.shader.find_include(name, place.path)
        elif self._project and is_file(self._project.joinpath(*parts)):
            path = resolved(self._project.joinpath(*parts))
        else:
            tails = (
                "/".join(parts[i:]) for i in range(1 if self._project else min(len(parts), 32))
            )
            path = next(
                filter(None, (self.shader.find_include(t, place.path) for t in tails)), None
            )
            if path and path not in self.texts:
                self.notes.append(f"{name} is taken to be {path}")
        if path is None:
            self.passed_over.append(place.error(f"cannot find {name}"))
        return self.file(path) if path and path not in self.texts else None

    def _is_processor(self, name: str) -> bool:
        """Whether the shader defines this function. An unparsable one counts, to report its error."""
        return any(d.kind in ("function", "junk") for d in self.unit.by_name.get(name, ()))

    def _refuse_what_has_no_brdf(self) -> None:
        """Rejects shaders without a BRDF, and errors that may have hidden a light()."""
        syntax, other = self._syntax, "; --entry can still name one of its functions"
        for fault in (*self._reader.faults, *self.unit.faults):
            raise fault
        if syntax.shader_type is None and self.shader.path.suffix.lower() != ".gdshaderinc":
            raise Place(self.shader.path, 1).error(
                "a Godot shader starts with `shader_type spatial;`"
            )
        if syntax.shader_type and syntax.shader_type.text != "spatial":
            problem = (
                f"this is a {syntax.shader_type.text} shader, and only a spatial one has a BRDF"
            )
            raise syntax.shader_type.place.error(problem + other)
        if place := syntax.modes.get("unshaded"):
            raise place.error(
                f"this shader is unshaded: no light affects it, so it has no BRDF{other}"
            )
        for fault in self.passed_over if not {"fragment", "light"} <= {*self._processors} else ():
            fix = "--include gives the project's folder"
            raise Place(Path(fault.path), fault.line).error(
                f"{fault.problem}, which may hold fragment() or light(); {fix}"
            )
        for definition in (d for name in self._processors for d in self.unit.by_name[name]):
            node = definition.node
            if not isinstance(node, tree.Function) or node.arguments or node.result.name != "void":
                raise node.place.error(
                    f"in Godot, {node.name} can only be `void {node.name}()`{other}"
                )

    def _refuse_unknown_lobes(self) -> None:
        syntax = self._syntax
        lobes = (*_DIFFUSE, *_SPECULAR, *_OTHER_LOBES, "specular_occlusion_disabled")
        for mode, place in syntax.modes.items():
            if mode.startswith(("diffuse", "specular")) and mode not in lobes:
                meant = nearest(mode, lobes)
                raise place.error(
                    f"{mode} is no render mode" + f"; did you mean {meant}?" * bool(meant)
                )
            if mode in _OTHER_LOBES and "light" not in self._processors:
                raise place.error(
                    f"Lobelab does not supply Godot 3's {mode}; choose another mode, or write a light()"
                )

    def _is_godot_3(self, mentioned: frozenset[str]) -> bool:
        hints = (hint for uniform in self._syntax.uniforms.values() for hint in uniform.hints)
        words = {*hints, *self._syntax.modes, *mentioned} - self.unit.names
        if (is_3 := bool(words & _GODOT_3_SIGNS)) != bool(words & _GODOT_4_SIGNS):
            return is_3
        if version := re.search(r"^config_version=(\d)", self._settings, re.M):
            return int(version[1]) < 5
        return self.shader.path.suffix.lower() == ".shader"

    def _run_processors(self) -> Iterator[str]:
        """A vertex() that only moves the mesh is left out, and its uniforms with it."""
        passed_on = {
            "NORMAL",
            "TANGENT",
            "BINORMAL",
            "UV",
            "UV2",
            "COLOR",
            "MODELVIEW_NORMAL_MATRIX",
        }
        passed_on |= {definition.name for definition in self._varyings()}
        for name in self._processors:
            if name != "vertex" or passed_on & self.unit.by_name[name][0].mentions:
                yield name

    def _varyings(self) -> list[Definition]:
        return [
            d for d in self.unit if d.kind == "global" and "in" in getattr(d.node, "qualifiers", ())
        ]

    def _with_plain_varyings(self) -> Unit:
        """Turns each varying into a global that starts at 0: there is nothing to interpolate."""
        checker, plain = TypeChecker(self.unit), {}
        for definition in self._varyings():
            node = checker.node(definition)
            if (
                is_sampler(node.type)
                or checker.struct(node.type.partition("[")[0])
                or "[]" in node.type
            ):
                raise node.place.error(f"Godot has no varying of the type {node.type}")
            zero = build.zero(node.place, node.type, {})
            plain[definition] = Definition.of(node.but(qualifiers=(), value=zero))
        return Unit(plain.get(definition, definition) for definition in self.unit)

    def _one_image_each(self, unit: Unit) -> Unit:
        """All the elements of an array of samplers read the same image."""
        nodes = (d.node for d in unit if d.kind == "global")
        arrays = {
            n.name
            for n in nodes
            if isinstance(n, tree.Declare) and n.type_name.sizes and is_sampler(n.type_name.name)
        }

        def change(node: Any) -> Any:
            if (
                isinstance(node, tree.Declare)
                and node.name in arrays
                and "uniform" in node.qualifiers
            ):
                self.notes.append(f"one image stands for every element of {node.name}")
                return node.but(type_name=node.type_name.but(sizes=()))
            is_element = isinstance(node, tree.Index) and isinstance(node.owner, tree.Global)
            return node.owner if is_element and node.owner.name in arrays else node

        return Unit(
            d if arrays.isdisjoint({d.name, *d.mentions}) else d.changed(change) for d in unit
        )

    def _engine_for(self, uses: Collection[str], is_godot_3: bool) -> tuple[Unit, Definition]:
        """Godot's shading code, renamed wherever the shader defines the same name."""
        macros = {f"USES_{name}" for name in uses} | {f"MODE_{mode}" for mode in self._syntax.modes}
        tested = re.findall(r"\b(?:USES|MODE)_\w+", library_source(_ENGINE).text)
        engine = _engine(
            frozenset(macros.intersection(tested) | ({"GODOT_3"} if is_godot_3 else set()))
        )
        engine = engine.renamed(_GODOT_3_NAMES if is_godot_3 else {})
        taken = engine.names | self.unit.names
        clashes = engine.names & self.unit.names
        names = {name: unused_name(f"godot_{name}", taken) for name in clashes}
        engine = Unit(map(self._as_the_shaders, engine.renamed(names)))
        for name in {"SCREEN_TEXTURE", "DEPTH_TEXTURE"} - self.unit.names:
            self.hints[name] = {"sampler": NO_SCREEN}
        return engine, engine.by_name[names.get("godot_brdf", "godot_brdf")][0]

    def _as_the_shaders(self, definition: Definition) -> Definition:
        """Marks a built-in variable as the shader's own, so that it is reset for each evaluation."""
        if definition.kind != "global":
            return definition
        place = Place(self.shader.path, 1)
        return definition.changed(lambda node: node.but(place=place))

    def _about_the_shading(self, is_godot_3: bool) -> Iterator[str]:
        modes = self._syntax.modes
        if is_godot_3:
            yield "this is read as Godot 3, which does not multiply DIFFUSE_LIGHT by ALBEDO"
        if "light" not in self._processors:
            lobes = (
                next((m for m in each if m in modes), each[0]) for each in (_DIFFUSE, _SPECULAR)
            )
            yield f"with no light(), Lobelab supplied Godot 4's own shading: {' and '.join(lobes)}"
        if "vertex_lighting" in modes:
            yield "vertex_lighting is left out; with it, Godot uses a cheaper model and skips light()"

    def _about_what_is_left_out(self, reached: Unit) -> Iterator[str]:
        own = [d for d in reached if d.kind == "function" and d.path in self.texts]
        used = sorted({name for d in own for name in d.uses} - self.unit.names)
        left_out = ["ambient light", *filter(_LEFT_OUT.fullmatch, used)]
        left_out += [mode for mode in _MODES_LEFT_OUT if mode in self._syntax.modes]
        without = f"without {', '.join(left_out)} or reflections"
        yield f"f is what Godot shows under one white directional light, {without}"
        if scene := list(filter(_OF_THE_SCENE.fullmatch, used)):
            yield f"for {', '.join(scene)}, the point is a floor's origin, mid-screen and 2 m away"
        uniforms = {k: v for k, v in self._syntax.uniforms.items() if k in reached.names}
        screens = [name for name, each in uniforms.items() if each.hints.keys() & SCREEN_HINTS]
        if screens := screens + [name for name in used if name.endswith("_TEXTURE")]:
            yield f"there is no scene for {', '.join(screens)} to show, so it is blank"
        if volumes := [name for name, each in uniforms.items() if each.is_volume]:
            yield f"only a sampler2D takes an image, so one colour stands for {', '.join(volumes)}"


@lru_cache(maxsize=32)
def _engine(macros: frozenset[str]) -> Unit:
    """Godot's shading code, with library names prefixed so that the shader cannot see them."""
    read: set[str] = set()

    def find(name: str, _: Place) -> File | None:
        if name in read:
            return None
        read.add(name)
        source = library_source(name.removesuffix(".glsl"))
        return File(source.path, source.text)

    reader, source = Preprocessor(find), library_source(_ENGINE)
    for macro in macros:
        reader.define(macro, "1", Place(source.path, 1))
    reader.read(File(source.path, source.text))
    unit = Unit(definitions(reader.take()))
    borrowed = {d.name for d in unit if d.path != source.path} - {"PI"}
    return unit.renamed({name: f"godot_{name}" for name in borrowed})
