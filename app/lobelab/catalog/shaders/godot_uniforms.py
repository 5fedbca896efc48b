"""The defaults that Godot gives a shader's uniforms, and what their hints say of the parameters."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lobelab.catalog.parameters import ANY_NUMBER, SamplerState
from lobelab.catalog.shaders.godot_syntax import Hint, Uniform
from lobelab.compiler import build, tree
from lobelab.compiler.checker import TypeChecker
from lobelab.compiler.constants import NotConstant
from lobelab.compiler.expressions import ExpressionParser
from lobelab.compiler.tokens import END, STRING, Token
from lobelab.compiler.types import (
    SHAPES,
    base_of,
    is_array,
    is_matrix,
    is_sampler,
    length_of,
    scalar_of,
    width_of,
)
from lobelab.errors import nearest

MAX_ELEMENTS = 16  # of an array whose elements become parameters; a longer one keeps its default

SCREEN_HINTS = ("hint_screen_texture", "hint_depth_texture", "hint_normal_roughness_texture")
_WHITE, _BLACK, _FLAT = (1.0, 1.0, 1.0, 1.0), (0.0, 0.0, 0.0, 1.0), (0.5, 0.5, 1.0, 1.0)
NO_SCREEN = SamplerState(_BLACK)
_UNSET = {
    **dict.fromkeys(("hint_default_black", "hint_black", "hint_black_albedo"), _BLACK),
    **dict.fromkeys(("hint_normal", "hint_roughness_normal"), _FLAT),
    **dict.fromkeys(("hint_anisotropy", "hint_aniso"), (1.0, 0.5, 1.0, 1.0)),
    **dict.fromkeys(("hint_default_transparent", "hint_transparent"), (0.0, 0.0, 0.0, 0.0)),
    **dict(zip(SCREEN_HINTS, (_BLACK, _BLACK, _FLAT), strict=True)),
}
_SRGB = ("source_color", "hint_color", "hint_albedo", "hint_black_albedo")
_KNOWN = {
    *_UNSET,
    *_SRGB,
    *("hint_range", "hint_enum", "hint_default_white", "hint_white", "instance_index"),
    *("repeat_enable", "repeat_disable", "color_conversion_disabled"),
    *(f"hint_roughness_{channel}" for channel in ("r", "g", "b", "a", "gray")),
    *(
        f"filter_{way}{levels}"
        for way in ("nearest", "linear")
        for levels in ("", "_mipmap", "_mipmap_anisotropic")
    ),
}
_SHADER_GLOBAL = re.compile(r'^(\w+)=\{\s*"type":\s*"\w+",\s*"value":\s*([^\n]*)', re.M)


def project_values(settings: str) -> dict[str, list[float]]:
    """The numeric values of the `global uniform`s, from the text of project.godot."""
    found = {}
    for name, value in _SHADER_GLOBAL.findall(settings.partition("[shader_globals]")[2]):
        numbers = {"true": "1", "false": "0"}.get(value.strip(), value).rpartition("(")[2]
        with contextlib.suppress(ValueError):
            found[name] = [float(number) for number in numbers.strip(" )\r").split(",")]
    return found


class Uniforms:
    """`hints` gains what binding.Hints describes, and `zeroed` those that state no default."""

    def __init__(self, checker: TypeChecker, project: Mapping[str, list[float]]) -> None:
        self._checker, self._project = checker, project
        self.hints: dict[str, dict[str, Any]] = {}
        self.zeroed: list[str] = []
        self.fixed: list[str] = []  # those that no parameter can hold

    def settled(self, node: tree.Declare, uniform: Uniform) -> tree.Declare:
        """The declaration, with the value that Godot gives it when the material sets none."""
        for name, hint in uniform.hints.items():
            if name not in _KNOWN:
                meant = nearest(name, _KNOWN)
                raise hint.place.error(
                    f"{name} is not a Godot hint" + f"; did you mean {meant}?" * bool(meant)
                )
        kind, place = base_of(node.type), node.place
        is_srgb = any(name in uniform.hints for name in _SRGB)
        is_srgb = is_srgb and "color_conversion_disabled" not in uniform.hints
        if is_sampler(kind):
            self.hints[node.name] = _image(uniform, is_srgb)
            return node.but(type_name=build.type_name(place, kind))
        if kind not in SHAPES or is_array(kind := _element(node.type)):
            raise place.error(f"Godot has no uniform of the type {node.type}")
        if is_matrix(kind):
            identity = [build.literal(place, kind, 1.0)] * _count(node.type)
            self.fixed.append(node.name)
            return node.but(value=node.value or _whole(node, identity), qualifiers=("const",))
        if is_srgb and kind not in ("vec3", "vec4"):
            raise place.error(f"{node.name} is marked as a colour, so it must be a vec3 or a vec4")
        rows = self._default(node, uniform, is_srgb)
        node = node.but(
            value=_whole(
                node, [build.literal(place, kind, row if row.size > 1 else row[0]) for row in rows]
            )
        )
        if len(rows) > MAX_ELEMENTS:
            self.fixed.append(node.name)
            return node.but(qualifiers=("const",))
        self.hints |= self._numbers(node, uniform, is_srgb or uniform.is_volume)
        return node

    def _default(self, node: tree.Declare, uniform: Uniform, is_srgb: bool) -> Any:
        """With a row for each element of an array."""
        rows = np.zeros((_count(node.type), width_of(_element(node.type))))
        given = self._project.get(node.name, ()) if uniform.is_global else ()
        if node.value:
            rows[:] = np.reshape(self._value(node.value, f"{node.name}'s default"), rows.shape)
        elif uniform.is_volume:
            rows[:] = _unset(uniform)
        elif len(given) >= rows.shape[1]:
            rows[:] = np.nan_to_num(given[: rows.shape[1]])
        else:
            rows[:, 3:] = is_srgb  # a colour starts opaque
            self.zeroed.append(node.name)
        if is_srgb:
            from lobelab.formats.images import srgb_to_linear

            with np.errstate(all="ignore"):
                rows[:, :3] = srgb_to_linear(rows[:, :3])
        return rows

    def _numbers(
        self, node: tree.Declare, uniform: Uniform, is_color: bool
    ) -> Iterator[tuple[str, dict[str, Any]]]:
        """For each parameter that the uniform becomes, as the Binder names them."""
        kind = _element(node.type)
        stated: dict[str, Any] = {"help": uniform.help, "hard": ANY_NUMBER}
        if hint := uniform.hints.get("hint_range"):
            stated |= self._range(hint)
        if hint := uniform.hints.get("hint_enum"):
            options = _options(hint)
            stated |= {
                "low": float(min(options)),
                "high": float(max(*options, min(options) + 1)),
                "hard": None,
            }
            listed = ", ".join(f"{number} is {name}" for number, name in options.items())
            stated["help"] += f" {listed}."
        elif scalar_of(kind) in ("int", "uint"):
            stated["help"] += " Rounded to a whole number."
        if is_color:
            stated |= {"low": 0.0, "high": 1.0, "log": False}
        stated["help"] = stated["help"].strip()
        stem = node.name.strip("_")
        names = (
            [f"{stem}_{i}" for i in range(length_of(node.type))]
            if is_array(node.type)
            else [node.name]
        )
        for name in names:
            yield name, stated | ({"kind": "color"} if is_color else {})
            if is_color and kind == "vec4":
                yield f"{name}_w", stated | {"help": f"The alpha of {name}."}

    def _range(self, hint: Hint) -> dict[str, Any]:
        if len(hint.arguments) not in (2, 3):
            raise hint.place.error("hint_range takes a minimum, a maximum and an optional step")
        ends = []
        for words in hint.arguments[:2]:
            parser = ExpressionParser([*words, Token(END, "", hint.place)])
            value = self._checker.scope().check(parser.expression())
            if parser.token.text or value.type not in ("float", "int", "uint"):
                raise hint.place.error("hint_range takes numbers")
            ends.append(float(build.float_text(self._value(value, "each end of a range"))))
        if ends[0] == ends[1]:
            return {}  # no slider can show that
        return {"low": min(ends), "high": max(ends), "hard": None}

    def _value(self, value: tree.Expr, what: str) -> Any:
        try:
            return np.nan_to_num(self._checker.value(value))
        except NotConstant:
            raise value.place.error(f"{what} must be a constant") from None


def _element(kind: str) -> str:
    return re.sub(r"\[\d*\]", "", kind, count=1)


def _count(kind: str) -> int:
    return length_of(kind) if is_array(kind) else 1


def _whole(node: tree.Declare, items: list[tree.Expr]) -> tree.Expr:
    if not items:
        raise node.place.error(f"the array {node.name} needs a length")
    return build.construct(node.place, node.type, items) if is_array(node.type) else items[0]


def _unset(uniform: Uniform) -> tuple[float, float, float, float]:
    return next((_UNSET[name] for name in uniform.hints if name in _UNSET), _WHITE)


def _image(uniform: Uniform, is_srgb: bool) -> dict[str, Any]:
    smooth = not any(name.startswith("filter_nearest") for name in uniform.hints)
    sampler = SamplerState(_unset(uniform), smooth, "repeat_disable" not in uniform.hints)
    unset = f"With no image, it reads {', '.join(f'{x:g}' for x in _unset(uniform))}."
    return {"sampler": sampler, "unit": "sRGB" * is_srgb, "help": f"{uniform.help} {unset}".strip()}


def _options(hint: Hint) -> dict[int, str]:
    """The options of a `hint_enum`. They count up from 0, or from a value as in "Fast:10"."""
    if not hint.arguments or any(
        len(each) > 1 or each[0].kind != STRING for each in hint.arguments
    ):
        raise hint.place.error('write the options like `hint_enum("Flat", "Smooth")`')
    options, number = {}, -1
    for (token,) in hint.arguments:
        numbered = re.fullmatch(r'"(.*):\s*(-?\d{1,9})"', token.text)
        number = int(numbered[2]) if numbered else number + 1
        options[number] = numbered[1] if numbered else token.text[1:-1]
    return options
