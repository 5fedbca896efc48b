"""A Wavefront material: the classic keywords for `blinn_phong`, and the PBR extension's for `gltf`."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError, brief
from lobelab.formats import images
from lobelab.formats.files import read_text
from lobelab.formats.geometry.obj import used_materials
from lobelab.formats.geometry.triangles import MAX_FILE_BYTES
from lobelab.formats.materials.stored import (
    NoMaterialError,
    StoredMaterial,
    chosen_name,
    referenced_file,
)
from lobelab.formats.materials.wavefront_syntax import MtlDefinition, Statement, read_library
from lobelab.formats.rasters.color import PRIMARIES, to_xyz

_DIFFUSE = 0.8  # where there is no Kd; the format has no default
_EXPONENT = 30.0  # likewise for Ns, as three.js has it

_PACKED = {"map_orm": "gb", "map_rma": "rg"}  # the channels of roughness and of metallic
_PBR = {"pr", "pm", "ps", "pc", "pcr", "aniso", "anisor"}
_PBR |= {f"map_{key}" for key in _PBR} | _PACKED.keys()

_CHANNELS = {"r": "r", "g": "g", "b": "b", "m": "a"}  # of -imfchan; m is the matte
_HARMLESS_OPTIONS = {"blendu": "on", "blendv": "on", "cc": "off", "boost": "0"}

# What has no counterpart: its meaning, and the value at which it has no effect.
_OTHERS = {
    "ka": ("ambient", 0),
    "ke": ("emission", 0),
    "d": ("opacity", 1),
    "tr": ("transparency", 0),
    "tf": ("transmission filter", 1),
    "ni": ("index of refraction", 1),
    "ks": ("specular colour", 0),
    "sharpness": ("of a reflection map", 60),
}
_MAPS = {"disp": "displacement", "refl": "reflection map", "decal": "stencil"}


def read(path: Path, wanted: str | None) -> StoredMaterial:
    return _chosen(path, _named(read_library(path)), wanted)


def read_of_obj(path: Path, wanted: str | None) -> StoredMaterial:
    """One of the materials that the OBJ's faces use or, if they use none, of its libraries."""
    text = read_text(path, MAX_FILE_BYTES)
    lines = re.findall(r"(?mi)^[ \t]*mtllib[ \t]+(\S.*)", text)
    files = dict.fromkeys(file for line in dict.fromkeys(lines) for file in _libraries(path, line))
    defined = _named([each for file in files for each in read_library(file)])
    if not defined:
        raise NoMaterialError(
            f"{path} is no material: it is an OBJ mesh with none; use it with --shape"
        )
    used, spellings = used_materials(text), {name.lower(): name for name in defined}
    found = {
        n: defined[key] for n in used if (key := n if n in defined else spellings.get(n.lower()))
    }
    stored = _chosen(path, found or defined, wanted)
    warnings = list(stored.warnings)
    if undefined := [brief(name) for name in used if name not in found]:
        warnings.append(f"its libraries do not define {', '.join(undefined[:8])}, which faces use")
    part = stored.name if found and len(used) > 1 else None
    facts = {"library": ", ".join(file.name for file in files), **stored.facts}
    return replace(stored, warnings=warnings, facts=facts, mesh=path, part=part)


def _libraries(path: Path, line: str) -> list[Path]:
    """One name with spaces in it, or several names."""
    line = re.sub(r"\s#.*", "", line).strip()
    names = re.split(r"(?i)(?<=\.mtl)\s+|(?<=\.mtl\")\s+", line)
    try:
        return [referenced_file(path, name.strip('"'), "material library") for name in names]
    except LobelabError as error:  # meshes often travel without it
        raise NoMaterialError(f"{error}; or use the mesh alone, with --shape") from None


def _named(definitions: Sequence[MtlDefinition]) -> dict[str, MtlDefinition]:
    """A second definition of one name gets its place in the file as a suffix."""
    named: dict[str, MtlDefinition] = {}
    for index, definition in enumerate(definitions):
        name = definition.name
        while name in named:
            name += f"_{index}"
        named[name] = definition
    return named


def _chosen(path: Path, defined: dict[str, MtlDefinition], wanted: str | None) -> StoredMaterial:
    name = chosen_name(path, list(defined), wanted)
    reader = _MtlReader(defined[name])
    return StoredMaterial(
        name, reader.model, reader.values, reader.maps, reader.warnings, reader.facts, list(defined)
    )


class _MtlReader:
    """Removes each statement as it is read, and warns about the rest."""

    def __init__(self, definition: MtlDefinition) -> None:
        self._left, self._is_blenders = dict(definition.statements), definition.is_blenders
        self.values: dict[str, Any] = {}
        self.maps: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []
        self.facts: dict[str, str] = {}
        self._omitted: list[str] = []
        if self._is_blenders:  # where it puts its maps of roughness and of metallic
            for classic, meant in (("map_ns", "map_pr"), ("refl", "map_pm")):
                if classic in self._left and meant not in self._left:
                    self._left[meant] = statement = self._left.pop(classic)
                    self.facts[statement.keyword] = (
                        f"as map_P{meant[-1]}, which Blender means by it"
                    )
        illum = self._number("illum", 2)
        self.model = "gltf" if _PBR & self._left.keys() else "blinn_phong"
        if self.model == "gltf":
            self._physical()
        else:
            self._classic(illum)
        self._leftovers()

    def _classic(self, illum: float) -> None:
        self.facts["keywords"] = f"classic, with illum {illum:g}"
        self._multiplied("albedo", "kd", self._color("kd"), _DIFFUSE)
        self._normal()
        if illum in (0, 1):  # these have no highlight
            self.model = "lambert"
            for key in ("ks", "ns", "map_ks", "map_ns"):
                self._left.pop(key, None)
            self._omitted += ["illum 0 (unlit)"] * (illum == 0)
            return
        self._multiplied("specular", "ks", self._color("ks"), 0.0)
        has_highlight = bool(np.any(self.values["specular"]))
        if has_highlight and "ns" not in self._left:
            self.warnings.append(f"it has Ks and no Ns, so the exponent is taken as {_EXPONENT:g}")
        self._multiplied("exponent", "ns", self._number("ns", _EXPONENT), _EXPONENT)
        if illum != 2 and has_highlight:
            self._omitted.append(f"illum {illum:g} (ray-traced reflection or refraction)")

    def _physical(self) -> None:
        self.facts["keywords"] = "the PBR extension's"
        self._multiplied("base_color", "kd", self._color("kd"), _DIFFUSE)
        self._normal()
        for key, channels in _PACKED.items():
            if statement := self._left.pop(key, None):
                self._omitted.append(f"{statement.keyword}'s occlusion")
                for target, channel in zip(("map_pr", "map_pm"), channels, strict=True):
                    picked = replace(statement, text=f"-imfchan {channel} {statement.text}")
                    self._left.setdefault(target, picked)
        exponent = max(self._number("ns", _EXPONENT), 0)
        if self._is_blenders:
            implied = 1 - math.sqrt(min(exponent / 1000, 1))
        else:
            implied = (2 / (exponent + 2)) ** 0.25  # Walter et al. 2007, with alpha as its square
        if not self._left.keys() & {"pr", "map_pr"}:
            self.facts["roughness"] = "from Ns, as there is no Pr"
        self._multiplied("roughness", "pr", self._optional("pr"), implied)
        self._multiplied("metallic", "pm", self._optional("pm"), 0.0)
        self._multiplied("clearcoat", "pc", self._optional("pc"))
        self._multiplied("clearcoat_roughness", "pcr", self._optional("pcr"))
        self._multiplied("sheen_color", "ps", self._color("ps"))
        if np.any(self.values.get("sheen_color", 0)):
            self.values["sheen_roughness"] = (
                0.5  # the extension has none; this is Blender's default
            )
        self._multiplied("anisotropy_strength", "aniso", self._optional("aniso"))
        if turns := self._optional("anisor"):
            self.values["anisotropy_rotation"] = 2 * math.pi * (turns % 1)
        if image := self._image("map_anisor"):
            self.maps["rotation"] = image
        if ior := self._optional("ni"):
            self.values["ior"] = ior
        if self._is_blenders:  # its Ks is a level at which 0.5 is neutral, and its Tf a weight
            if level := self._color("ks"):
                self.values["specular_color"] = tuple(2 * each for each in level)
            if weight := self._color("tf"):
                self.values["transmission"] = weight[0]

    def _multiplied(self, target: str, key: str, factor: Any, default: float | None = None) -> None:
        """A value, and the map that multiplies it. `factor` is None where the file has none."""
        if image := self._image(f"map_{key}", is_color=key in ("kd", "ks", "ps")):
            if self._is_blenders:  # it writes the value that the texture has replaced
                factor = None
            if factor is not None and not np.any(factor):  # as Maya writes it under a texture
                name = key.capitalize()
                self.warnings.append(f"{name} is 0, which would hide map_{name}; it is taken as 1")
                factor = None
            factor = 1.0 if factor is None else factor
            if isinstance(factor, tuple):
                image["tint"] = factor
            else:
                image["range"] = tuple(factor * end for end in image.get("range", (0, 1)))
            self.maps[target] = image
        if (value := default if factor is None else factor) is not None:
            self.values[target] = value

    def _normal(self) -> None:
        """`bump` is a height map by the format, but many exporters put normals there."""
        if "norm" not in self._left and (bump := self._left.get("bump")):
            file = bump.texture()[0]
            if file and _holds_normals(referenced_file(bump.path, file)):
                self._left["norm"] = self._left.pop("bump")
                self.facts[bump.keyword] = "as a normal map, by its colours"
        if image := self._image("norm"):
            self.maps["normal"] = image

    def _optional(self, key: str) -> float | None:
        statement = self._left.pop(key, None)
        return statement.numbers(statement.words, 1)[0] if statement else None

    def _number(self, key: str, default: float) -> float:
        return default if (given := self._optional(key)) is None else given

    def _color(self, key: str) -> tuple[float, ...] | None:
        if not (statement := self._left.pop(key, None)):
            return None
        form, words = "".join(statement.words[:1]).lower(), statement.words
        if form == "spectral":
            self._omitted.append(f"{statement.keyword} (a spectral file)")
            return None
        given = statement.numbers(words[form == "xyz" :], 1, 3)
        color = given * (3 // len(given))
        if form == "xyz":
            return tuple(np.linalg.solve(to_xyz(PRIMARIES["Rec. 709"]), color).tolist())
        return color

    def _image(self, key: str, is_color: bool = False) -> dict[str, Any] | None:
        """The arguments of a `Map`."""
        if not (statement := self._left.pop(key, None)):
            return None
        file, options = statement.texture()
        if not file:  # exporters write the keyword alone for no texture
            return None

        def pair(option: str, default: tuple[float, float]) -> tuple[float, ...]:
            given = statement.numbers(options.pop(option), 1, 2, 3) if option in options else ()
            return (*given, *default[len(given) :])[:2]

        (left, bottom), (across, up) = pair("o", (0, 0)), pair("s", (1, 1))
        base, gain = pair("mm", (0, 1))
        image: dict[str, Any] = {
            "file": referenced_file(statement.path, file),
            "transform": (across, 0, left, 0, up, 1 - up - bottom),  # its v runs up the image
            "range": (base, base + gain),
            "wrap": "clamp" if options.pop("clamp", None) == ["on"] else "repeat",
        }
        if key == "norm":
            image["strength"] = pair("bm", (1, 1))[0]
        elif (channel := options.get("imfchan", ["l"])[0]) in _CHANNELS:
            image["channel"] = _CHANNELS[options.pop("imfchan")[0]]
        elif channel == "l" and not is_color:  # of a grey image; one in colour gets a warning
            options.pop("imfchan", None)
        if options.get("colorspace", [""])[0] in images.COLOR_SPACES:
            image["color_space"] = options.pop("colorspace")[0]
        for option, words in options.items():
            if words != [_HARMLESS_OPTIONS.get(option)]:
                self._omitted.append(f"{statement.keyword}'s option -{option}")
        return image

    def _leftovers(self) -> None:
        for key, statement in self._left.items():
            meaning, neutral = _OTHERS.get(key.removeprefix("map_"), (_MAPS.get(key), None))
            if key == "bump":
                meaning = "a height map; convert it to normals"
            if not (statement.words and (key not in _OTHERS or _differs(statement, neutral))):
                continue
            self._omitted.append(f"{statement.keyword[:40]} ({meaning or 'unknown'})")
        if self._omitted:
            omitted = ", ".join(self._omitted[:24]) + ", ..." * (len(self._omitted) > 24)
            self.warnings.append(
                f"left out, as the model {self.model} has no place for them: {omitted}"
            )


def _differs(statement: Statement, neutral: float | None) -> bool:
    try:
        return set(statement.numbers(statement.words, 1, 3)) != {neutral}
    except LobelabError:  # such as `d -halo 0.5`
        return True


def _holds_normals(file: Path) -> bool:
    red, green, blue = images.read_stored(file).mean((0, 1), dtype=np.float64)
    return bool(abs(red - 0.5) < 0.15 and abs(green - 0.5) < 0.15 and blue > 0.75)
