"""A material of a glTF 2.0 file, for the model `gltf`."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lobelab.errors import brief
from lobelab.formats.files import is_file
from lobelab.formats.gltf.document import GltfDocument, Json
from lobelab.formats.gltf.embedded import image_bytes
from lobelab.formats.gltf.properties import (
    CORE,
    NEAREST,
    PREFIX,
    PROPERTIES,
    TRANSFORM,
    WRAPS,
    Property,
    layout_of,
    main_texture,
    material_names,
    materials_of,
    transform_of,
)
from lobelab.formats.gltf.scene import drawn_primitives
from lobelab.formats.materials.stored import (
    NoMaterialError,
    StoredMaterial,
    chosen_name,
    referenced_file,
)
from lobelab.formats.rasters.common import has_alpha

_OLD = "pbrSpecularGlossiness"
_OLD_PROPERTIES = (
    Property("base_color", _OLD, "diffuseFactor", (1.0, 1.0, 1.0), "diffuseTexture"),
    Property(
        "specular_color", _OLD, "specularFactor", (1.0, 1.0, 1.0), "specularGlossinessTexture"
    ),
    Property("roughness", _OLD, "glossinessFactor", 1.0, "specularGlossinessTexture", "a"),
)
_NOT_SHADING = {"name", "extras", "extensions"}
_METADATA = re.compile(r"KHR_xmp\w*")
_READABLE_IMAGES = ("EXT_texture_webp",)  # the extensions that give a texture another source


def read(path: Path, wanted: str | None) -> StoredMaterial:
    document = GltfDocument(path)
    with document.checked():
        names = material_names(document)
        if not names:
            raise NoMaterialError(
                f"{path} is no material: it is a glTF file with none; use it with --shape"
            )
        is_index = (
            wanted and wanted not in names and wanted.isdecimal() and int(wanted) < len(names)
        )
        name = names[int(wanted)] if wanted and is_index else chosen_name(path, names, wanted)
        index = names.index(name)
        reader = _GltfReader(document, document.item("materials", index))
        primitives = list(drawn_primitives(document))
        own = [each for each in primitives if index in materials_of(each)]
        reader.check_mesh(own)
        if f'"/materials/{index}/' in json.dumps(document.json.get("animations", ())):
            reader.warnings.append("its animation (KHR_animation_pointer) is left out")
        facts = reader.facts | _variants(document, own, index)
        if not own:
            facts["mesh"] = "no faces of its scene have this material"
        return StoredMaterial(
            name,
            "gltf",
            reader.values,
            reader.maps,
            reader.warnings,
            facts,
            names,
            mesh=path if own else None,
            part=name if own and (len(own) < len(primitives) or len(names) > 1) else None,
        )


def _variants(document: GltfDocument, primitives: list[Json], index: int) -> dict[str, str]:
    def listed(owner: Json, key: str) -> Any:
        return owner.get("extensions", {}).get(f"{PREFIX}variants", {}).get(key, ())

    mappings = (
        m for each in primitives for m in listed(each, "mappings") if m["material"] == index
    )
    used = sorted({variant for mapping in mappings for variant in mapping["variants"]})
    names = [str(listed(document.json, "variants")[variant]["name"]) for variant in used]
    return {"in the variants": ", ".join(names)} if names else {}


class _GltfReader:
    """Removes each key from a copy of the material as it is read, and warns about the rest."""

    def __init__(self, document: GltfDocument, material: Json) -> None:
        self._document = document
        self._layout = layout_of(main_texture(material))
        self.values: dict[str, Any] = {}
        self.maps: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []
        self._material = dict(material)
        extensions = material.get("extensions", {})
        self._owners = {name.removeprefix(PREFIX): dict(each) for name, each in extensions.items()}
        self._owners[CORE] = dict(self._material.pop(CORE, {}))
        self.facts = {"extensions": ", ".join(extensions)} if extensions else {}
        self._read: set[str] = set()

        if _OLD in self._owners:
            self._specular_glossiness()
        for each in PROPERTIES:
            if each.owner in self._owners and each.parameter not in self.values:
                self._property(each)
        self._direction()
        self._normal()
        self._plain_values(material.get("extras"))
        self._leftovers()

    def check_mesh(self, primitives: list[Json]) -> None:
        attributes = [each["attributes"] for each in primitives]
        if any("COLOR_0" in each for each in attributes):
            self.warnings.append("its mesh's vertex colours (COLOR_0) are left out")
        if self.maps and any(f"TEXCOORD_{self._layout}" not in each for each in attributes):
            self.warnings.append(
                f"its mesh lacks TEXCOORD_{self._layout}, so its maps get a spherical layout there"
            )

    def _property(self, each: Property) -> None:
        owner = self._owners[each.owner]
        self._read.add(each.owner)
        self.values[each.parameter] = factor = self._factor(owner, each)
        low = 0.0
        if each.parameter == "iridescence_thickness":
            low = self._factor(
                owner, replace(each, key="iridescenceThicknessMinimum", default=100.0)
            )
        if factor == math.inf:  # an attenuation distance, which the model has as 0
            self.values[each.parameter] = 0.0
        # A texture times 0 changes nothing.
        if each.texture in owner and (low or any(factor if each.channel == "rgb" else [factor])):
            self._map(each, owner[each.texture], low, factor)

    def _factor(self, owner: Json, each: Property) -> Any:
        if each.key not in owner:
            return each.default
        given = owner.pop(each.key)
        is_color = isinstance(each.default, tuple)
        numbers = given if is_color and isinstance(given, list) else [given]
        if len(numbers) not in ((3, 4) if is_color else (1,)) or not all(map(_is_number, numbers)):
            wanted = "3 or 4 numbers" if is_color else "a number"
            raise self._document.damaged(f"{each.key} is {brief(given)}, not {wanted}")
        return tuple(map(float, numbers[:3])) if is_color else float(given)

    def _map(self, each: Property, texture: Json, low: float, factor: Any) -> None:
        if image := self._image(each.texture, texture, each.channel):
            if each.channel == "rgb":
                self.maps[each.parameter] = image | {"color_space": "srgb", "tint": factor}
            else:
                self.maps[each.parameter] = image | {
                    "channel": each.channel,
                    "range": (low, factor),
                }

    def _specular_glossiness(self) -> None:
        """A dielectric whose F0 is the specular colour. Any other description is a fallback for it."""
        for each in _OLD_PROPERTIES:
            self._property(each)
        self._owners[CORE] = {}
        self.values |= {"ior": 0.0, "metallic": 0.0, "roughness": 1 - self.values["roughness"]}
        if gloss := self.maps.get("roughness"):
            gloss["range"] = (1.0, self.values["roughness"])
        self.facts["workflow"] = "specular-glossiness, which is ior = 0 with F0 as specular_color"

    def _direction(self) -> None:
        """The anisotropy texture's red and green."""
        if strength := self.maps.get("anisotropy_strength"):
            self.maps["rotation"] = strength | {"channel": "rg", "range": (0.0, 1.0)}

    def _normal(self) -> None:
        texture = self._material.pop("normalTexture", None)
        coat = self._owners.get("clearcoat", {}).pop("clearcoatNormalTexture", None)
        if self.values.get("clearcoat") and coat != texture:
            self.warnings.append(
                "clearcoatNormalTexture is left out: the coat shares the base's normals"
                if coat
                else "normalTexture tilts the clear coat too, which in glTF stays smooth"
            )
        if texture is None or not (image := self._image("normalTexture", texture, "rgb")):
            return
        scale = self._factor(dict(texture), Property("", "", "scale", 1.0))
        image |= {"strength": scale, "convention": "opengl"}
        # It matters more than any map but the colour's.
        self.maps = dict(list(self.maps.items())[:1]) | {"normal": image} | self.maps

    def _plain_values(self, extras: Any) -> None:
        """Lobelab's exports keep the values that stand where maps are not used."""
        kept = extras.get("lobelab") if isinstance(extras, dict) else None
        for name, value in kept.get("values", {}).items() if isinstance(kept, dict) else ():
            if name in self.maps and name in self.values:
                count = len(self.values[name]) if isinstance(self.values[name], tuple) else 1
                default = (0.0,) * count if count > 1 else 0.0
                self.values[name] = self._factor({name: value}, Property("", "", name, default))

    def _image(self, key: str, texture: Json, channel: str) -> dict[str, Any] | None:
        """The arguments of a `Map` that say where its texels are. None if it is left out."""
        document = self._document
        entry = document.item("textures", texture["index"])
        others = entry.get("extensions", {})
        sources = [
            entry.get("source"),
            *(others.get(n, {}).get("source") for n in _READABLE_IMAGES),
        ]
        if (index := next((each for each in sources if each is not None), None)) is None:
            reason = (
                f"is only in {', '.join(others)}, which is not read" if others else "has no image"
            )
            self.warnings.append(f"{key} is left out, as it {reason}")
            return None
        if (layout := layout_of(texture)) != self._layout:
            reason = f"it uses TEXCOORD_{layout}, and the mesh takes TEXCOORD_{self._layout} alone"
            self.warnings.append(f"{key} is left out: {reason}")
            return None
        for name in sorted(texture.get("extensions", {}).keys() - {TRANSFORM}):
            self.warnings.append(f"{key}'s extension {brief(name)} is left out")
        source = document.item("images", index)
        if source.get("mimeType") == "image/ktx2" or source.get("uri", "").endswith(".ktx2"):
            self.warnings.append(f"{key} is left out, as it is in KTX2; export it as PNG or JPEG")
            return None
        image, data = self._place(index, source)
        if channel == "a" and not has_alpha(image["file"], data):
            return None  # which is 1 everywhere, so the factor says it all
        sampler = document.item("samplers", entry["sampler"]) if "sampler" in entry else {}
        wraps = (WRAPS[sampler.get(axis, 10497)] for axis in ("wrapS", "wrapT"))
        return image | {
            "transform": transform_of(texture),
            "wrap": "+".join(wraps),
            "filter": "nearest" if sampler.get("magFilter") == NEAREST else "linear",
        }

    def _place(self, index: int, source: Json) -> tuple[dict[str, Any], bytes | None]:
        """And the bytes of an embedded image."""
        path, uri = self._document.path, source.get("uri", "data:")
        if uri[:5].lower() == "data:":
            return {"file": path, "layer": str(index)}, image_bytes(self._document, index)
        is_literal = "%" in uri and not uri.startswith(("/", "\\")) and is_file(path.parent / uri)
        return {"file": referenced_file(path, uri if is_literal else unquote(uri))}, None

    def _leftovers(self) -> None:
        material, say = self._material, self.warnings.append
        if material.pop("occlusionTexture", None) is not None:
            say(
                "occlusionTexture is left out, as it stands in for shadows, which are no part of a BRDF"
            )
        strength = self._owners.pop("emissive_strength", {}).get("emissiveStrength", 1)
        emissive, texture = (
            material.pop("emissiveFactor", ()),
            material.pop("emissiveTexture", None),
        )
        if any(emissive) and strength:
            keys = ["emissiveFactor"] + ["emissiveTexture"] * (texture is not None)
            keys += [f"{PREFIX}emissive_strength"] * (strength != 1)
            say(f"its emission ({', '.join(keys)}) is left out, as the model gltf gives no light")
        material.pop("alphaCutoff", None)
        if (mode := material.pop("alphaMode", "OPAQUE")) != "OPAQUE":
            say(f"alphaMode {brief(mode)} is left out: the base colour's alpha makes no holes")
        material.pop("doubleSided", None)  # both sides of a mesh always shade
        if self._owners.pop("unlit", None) is not None:
            say(f"{PREFIX}unlit is left out: it is lit like any other, with its fallback values")
        if self._owners.get("volume", {}).pop("thicknessTexture", None) is not None:
            say("thicknessTexture is left out: light crosses the shape's own thickness")

        textures = {each.texture for each in (*PROPERTIES, *_OLD_PROPERTIES)}
        unknown = [brief(key) for key in material if key not in _NOT_SHADING]
        full = {name.removeprefix(PREFIX): name for name in material.get("extensions", {})}
        for name, owner in self._owners.items():
            if name in self._read:
                unknown += [brief(key) for key in owner if key not in _NOT_SHADING | textures]
                unknown += map(brief, owner.get("extensions", ()))
            elif name != CORE and not _METADATA.fullmatch(name):
                say(f"the extension {brief(full[name])} is left out, as Lobelab does not read it")
        if unknown:
            say(f"left out, as glTF 2.0 does not define them: {', '.join(unknown[:12])}")


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value)
