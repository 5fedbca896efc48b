"""Binds each of a shader's inputs to either the shading geometry or a parameter."""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lobelab.catalog.parameters import GLSL_TYPES, Parameter
from lobelab.catalog.shaders import vocabulary
from lobelab.catalog.shaders.vocabulary import P
from lobelab.catalog.source import is_in_library
from lobelab.compiler import build, builtins, tree
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.definitions import generated
from lobelab.compiler.printers.spelling import Spelling
from lobelab.compiler.tokens import Place
from lobelab.compiler.types import (
    SHAPES,
    element_of,
    is_array,
    is_matrix,
    is_sampler,
    length_of,
    scalar_of,
    width_of,
    with_scalar,
)
from lobelab.compiler.unit import Definition, Unit, unused_name

MAX_PARAMETERS = 200  # OpenGL 3.3 promises 1,024 numbers of uniforms

# By a uniform's name: those fields of its Parameter that the shader states, such as `low` and `help`.
Hints = Mapping[str, Mapping[str, Any]]


class Binder:
    """Binds inputs, recording each interpretation in `meanings` and new ones in `parameters`.

    Only a Binder with `geometry` recognises the usual names; a model's own uniforms are just
    parameters.
    """

    def __init__(
        self,
        unit: Unit,
        declared: Iterable[Parameter] = (),
        geometry: bool = False,
        hints: Hints | None = None,
    ) -> None:
        self.parameters = {parameter.name: parameter for parameter in declared}
        self.meanings: dict[str, str] = {}
        self.samplers: dict[str, Place] = {}  # that were arguments, and so need declaring
        self.unknown_geometry: dict[str, None] = {}  # parameters whose names suggest it
        self._unit, self._checker = unit, TypeChecker(unit)
        self._geometry, self._hints = geometry, hints or {}
        self.fields_read = _fields_read(d for d in unit if not is_in_library(d.path))

    def globals_bound(self, names: Iterable[str]) -> Unit:
        """The unit with those globals initialised from their bindings, and simple ones inlined."""
        made: dict[Definition, Definition] = {}
        simple: dict[str, tree.Expr] = {}
        written = {n for d in self._unit if d.kind == "function" for n in tree.written(d.node)}
        for definition in (self._unit.by_name[name][0] for name in names):
            node = self._checker.node(definition)
            if is_sampler(node.type):
                self._image(node.name, node.type, node.place)
                continue
            default = None
            with contextlib.suppress(NotConstant):
                default = node.value and self._checker.value(node.value)
            if (
                default is not None
                and node.type in SHAPES
                and np.any(np.float32(default) != default)
            ):
                default = None  # a whole number that a parameter would round stays as it is
            if node.value is None or default is not None:
                code = self.value((node.name,), node.type, node.place, default, is_own=True)
                node = node.but(value=expression(code, node.place))
            made[definition] = Definition.of(node.but(qualifiers=()))
            if node.name not in written and isinstance(node.value, tree.Member):
                simple[node.name] = node.value.but(precision=node.type_name.precision or "highp")

        def change(node: Any) -> Any:
            return simple.get(node.name, node) if isinstance(node, tree.Global) else node

        kept = (made.get(d, d) for d in self._unit if d.name not in simple)
        return Unit(d if d.mentions.isdisjoint(simple) else d.changed(change) for d in kept)

    def value(
        self,
        path: tuple[str, ...],
        kind: str,
        place: Place,
        default: Any = None,
        is_own: bool = False,
    ) -> str:
        """The GLSL for a variable, or for a part of it. A uniform's name `is_own`, and is kept."""
        if struct := self._checker.struct(kind):
            fields = (
                self.value((*path, f.name), f.type, place, default and default[f.name], is_own)
                if f.name in self.fields_read
                else self.zero(f.type, place)
                for f in struct.fields
            )
            return f"{kind}({', '.join(fields)})"
        if is_array(kind):
            if not 0 < length_of(kind) <= MAX_PARAMETERS:
                limit = f"an array of inputs needs a length, of {MAX_PARAMETERS} at most"
                raise place.error(f"cannot make parameters of {path[-1]}: {limit}")
            items = (
                self.value((*path, str(i)), element_of(kind), place, default and default[i], is_own)
                for i in range(length_of(kind))
            )
            return f"{kind}({', '.join(items)})"
        if is_sampler(kind):
            if len(path) > 1:
                raise place.error(f"{'.'.join(path)} is a sampler inside a struct or an array")
            self.samplers[name := unused_name(path[0], {*self._unit.names, *self.parameters})] = (
                place
            )
            self._image(name, kind, place)
            return name
        if is_matrix(kind):
            self.meanings[path[-1]] = "the identity"
            return f"{kind}(1.0)"
        named = [part for part in path if not part.isdigit()]
        owner = named[-2] if len(named) > 1 else ""
        is_unclaimed = self._geometry and default is None and path[-1] not in self._hints
        if is_unclaimed and (meaning := vocabulary.geometry(named[-1], kind, owner)):
            self.meanings[named[-1]] = meaning.name
            return meaning.code
        if is_unclaimed and vocabulary.may_be_geometry(named[-1], kind):
            self.unknown_geometry[named[-1]] = None
        if width_of(kind) == 4 or (scalar_of(kind) == "bool" and kind != "bool"):
            return self._in_parts(path, kind, place, default, is_own)
        return self._number(path, kind, place, default, is_own)

    def _in_parts(
        self, path: tuple[str, ...], kind: str, place: Place, default: Any, is_own: bool
    ) -> str:
        """Binds a vector that no single parameter type can hold, as several parameters."""
        scalar, count = scalar_of(kind), width_of(kind)
        whole = [(path, with_scalar("vec3", scalar), slice(3))] if scalar != "bool" else []
        rest = [
            ((*path[:-1], f"{path[-1]}_{'xyzw'[i]}"), scalar, i)
            for i in range(3 * len(whole), count)
        ]
        parts = [
            self.value(
                name,
                part,
                place,
                (1.0 if at == 3 else None) if default is None else default[at],
                is_own,
            )
            for name, part, at in (*whole, *rest)
        ]
        return f"{kind}({', '.join(parts)})"

    def _number(
        self, path: tuple[str, ...], kind: str, place: Place, default: Any, is_own: bool
    ) -> str:
        spelt = path[-1]
        usual = vocabulary.canonical(spelt) if self._geometry and scalar_of(kind) == "float" else ""
        keeps_name = is_own and len(path) == 1 and usual != spelt
        if is_own and spelt in self._hints:
            usual = ""  # the shader itself says what it is
        if keeps_name or (usual.startswith("alpha") and (is_own or kind == "vec3")):
            usual = ""  # a uniform called alpha is more often an opacity
        if usual.startswith("alpha"):
            roughness = self._parameter("roughness", "float", place, None, ())
            self.meanings[spelt] = "roughness²" if usual == "alpha" else "roughness⁴"
            alpha = f"{roughness} * {roughness}"
            code = alpha if usual == "alpha" else f"({alpha}) * ({alpha})"
            return code if kind == "float" else f"{kind}({code})"
        needs_owner = (
            is_own or any(part.isdigit() for part in path) or spelt.lower() in ("color", "colour")
        )
        whole = "_".join(part.strip("_") for part in path) if len(path) > 1 else spelt
        name = usual or (whole if needs_owner else spelt)
        stored = kind if kind == "bool" else with_scalar(kind, "float")
        if usual in ("roughness", "metallic"):
            stored = "float"
        code = self._parameter(name, stored, place, default, (spelt, whole), scalar_of(kind))
        if scalar_of(kind) in ("int", "uint"):
            return f"{kind}(round({code}))"
        return code if stored == kind else f"{kind}({code})"

    def _parameter(
        self,
        name: str,
        kind: str,
        place: Place,
        default: Any,
        aliases: tuple[str, ...],
        scalar: str = "float",
    ) -> str:
        """Two uses of one name share a parameter, if they have one type."""
        while name in self.parameters and GLSL_TYPES.get(self.parameters[name].kind) != kind:
            if (
                self._geometry
                and GLSL_TYPES.get(self.parameters[name].kind) == "float"
                and kind != "bool"
            ):
                return f"{kind}({P}.{name})"
            name = f"{name.rstrip('_')}_{kind}"
        if name not in self.parameters:
            if len(self.parameters) >= MAX_PARAMETERS:
                raise place.error(f"this makes more than {MAX_PARAMETERS} parameters")
            guess = vocabulary.guessed_parameter(name, kind)
            if scalar in ("int", "uint"):
                guess = replace(
                    guess, default=1.0, low=0.0, high=16.0, help="Rounded to a whole number."
                )
            self.parameters[name] = _with_default(guess, default, self._hints.get(name, {}), place)
        known = self.parameters[name]
        others = tuple(
            dict.fromkeys(a for a in (*known.aliases, *aliases) if a != name and not a.isdigit())
        )
        self.parameters[name] = replace(known, aliases=others)
        return f"{P}.{name}"

    def _image(self, name: str, kind: str, place: Place) -> None:
        if kind != "sampler2D":
            raise place.error(f"{name} is a {kind}, and only a sampler2D can take an image")
        image = Parameter(name, "image", "", "The image that this sampler reads.", line=place.line)
        self.parameters.setdefault(name, replace(image, **self._hints.get(name, {})))

    def zero(self, kind: str, place: Place) -> str:
        structs = (
            {d.name: self._checker.node(d) for d in self._unit if d.kind == "struct"}
            if kind not in SHAPES
            else {}
        )
        return Spelling().text(build.zero(place, kind, structs))


def expression(code: str, place: Place) -> tree.Expr:
    """Generated code, whose built-in functions are GLSL's whatever the user's file defines."""
    (definition,) = with_true_built_ins(generated(f"auto value = {code};", place), builtins.NAMES)
    return tree.parts(definition.node)[1]  # type: ignore[return-value]


def with_true_built_ins(unit: Unit, names: frozenset[str]) -> Unit:
    def change(node: Any) -> Any:
        return (
            node.but(role="builtin") if isinstance(node, tree.Call) and node.name in names else node
        )

    return Unit(d if d.mentions.isdisjoint(names) else d.changed(change) for d in unit)


def _with_default(
    guess: Parameter, default: Any, hint: Mapping[str, Any], place: Place
) -> Parameter:
    """The parameter with the shader's own default, and its range widened to include it."""
    guess = replace(guess, line=place.line, **hint)
    if default is None or guess.kind == "bool":
        return guess if default is None else replace(guess, default=bool(default))
    # Through text, so that 0.3 stays 0.3 rather than its float32.
    numbers = [
        float(build.float_text(x)) for x in np.nan_to_num(np.ravel(default).astype(np.float32))
    ]
    low, high = min(guess.low, *numbers), max(guess.high, *numbers)
    if "high" not in hint:
        low, high = (
            (2 * low if low < min(guess.low, 0) else low),
            (2 * high if high > guess.high else high),
        )
    value = numbers[0] if len(set(numbers)) == 1 else tuple(numbers)
    return replace(guess, default=value, low=low, high=high, log=guess.log and low > 0)


def _fields_read(definitions: Iterable[Definition]) -> set[str]:
    """The names after a dot, but for those that are only assigned to."""
    found = set()
    for definition in definitions:
        nodes = list(tree.walk(definition.node))
        assigned = {n.target for n in nodes if isinstance(n, tree.Assign) and n.operator == "="}
        found |= {n.name for n in nodes if isinstance(n, tree.Member) and n not in assigned}
    return found
