"""The properties of a glTF material, and the parameters of the model `gltf` that they are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from lobelab.formats.gltf.document import GltfDocument, Json

CORE = "pbrMetallicRoughness"
PREFIX = "KHR_materials_"
TRANSFORM = "KHR_texture_transform"

WRAPS = {10497: "repeat", 33071: "clamp", 33648: "mirror"}
NEAREST, LINEAR, TRILINEAR = 9728, 9729, 9987

_WHITE = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class Property:
    parameter: str
    owner: str  # CORE, or an extension's name less PREFIX
    key: str
    default: Any
    texture: str = ""  # the key of the texture that multiplies it
    channel: str = "rgb"  # all three are sRGB, and one alone is linear
    high: float = 1.0  # the most that the schema allows


def _factor(parameter: str, owner: str, stem: str, default: Any, channel: str = "rgb") -> Property:
    return Property(parameter, owner, f"{stem}Factor", default, f"{stem}Texture", channel)


def _number(parameter: str, owner: str, key: str, default: Any) -> Property:
    return Property(parameter, owner, key, default, high=math.inf)


# In the order in which their maps matter.
PROPERTIES = (
    _factor("base_color", CORE, "baseColor", _WHITE),
    Property("roughness", CORE, "roughnessFactor", 1.0, "metallicRoughnessTexture", "g"),
    Property("metallic", CORE, "metallicFactor", 1.0, "metallicRoughnessTexture", "b"),
    _number("ior", "ior", "ior", 1.5),
    _factor("transmission", "transmission", "transmission", 0.0, "r"),
    _factor("clearcoat", "clearcoat", "clearcoat", 0.0, "r"),
    _factor("sheen_color", "sheen", "sheenColor", (0.0, 0.0, 0.0)),
    _factor("iridescence", "iridescence", "iridescence", 0.0, "r"),
    _number("iridescence_ior", "iridescence", "iridescenceIor", 1.3),
    Property(
        "iridescence_thickness",
        "iridescence",
        "iridescenceThicknessMaximum",
        400.0,
        "iridescenceThicknessTexture",
        "g",
        math.inf,
    ),
    Property(
        "anisotropy_strength", "anisotropy", "anisotropyStrength", 0.0, "anisotropyTexture", "b"
    ),
    _number("anisotropy_rotation", "anisotropy", "anisotropyRotation", 0.0),
    Property(
        "specular_color",
        "specular",
        "specularColorFactor",
        _WHITE,
        "specularColorTexture",
        high=math.inf,
    ),
    _factor("specular", "specular", "specular", 1.0, "a"),
    _factor("clearcoat_roughness", "clearcoat", "clearcoatRoughness", 0.0, "g"),
    _factor("sheen_roughness", "sheen", "sheenRoughness", 0.0, "a"),
    _number("thickness", "volume", "thicknessFactor", 0.0),
    _number("attenuation_distance", "volume", "attenuationDistance", math.inf),
    Property("attenuation_color", "volume", "attenuationColor", _WHITE),
    _number("dispersion", "dispersion", "dispersion", 0.0),
)


def material_names(document: GltfDocument) -> list[str]:
    """A name for each, which no other has in any letter case."""
    count = len(document.json.get("materials", ()))
    names: dict[str, str] = {}
    for index in range(count):
        name = " ".join(str(document.item("materials", index).get("name") or "").split())
        name = name or (document.path.stem if count == 1 else f"material_{index}")
        while name.lower() in names:
            name += f"_{index}"
        names[name.lower()] = name
    return list(names.values())


def materials_of(primitive: Json) -> list[int]:
    """Its own, and those that KHR_materials_variants can put in its place."""
    mappings = primitive.get("extensions", {}).get(f"{PREFIX}variants", {}).get("mappings", ())
    return [owner["material"] for owner in (primitive, *mappings) if "material" in owner]


def main_texture(material: Json) -> Json:
    """The texture whose UV set a mesh uses: the base colour's, or else the next shading one."""
    return next(_textures(material), {})


def layout_of(texture: Json) -> Any:
    """A texture's UV set: the n of TEXCOORD_n."""
    transform = texture.get("extensions", {}).get(TRANSFORM, {})
    return transform.get("texCoord", texture.get("texCoord", 0))


def transform_of(texture: Json) -> tuple[float, ...]:
    """As `Map.transform` has it: scaled, then turned, then moved."""
    given = texture.get("extensions", {}).get(TRANSFORM, {})
    angle = float(given.get("rotation", 0))
    cos, sin = round(math.cos(angle), 15), round(math.sin(angle), 15)  # a quarter turn is exact
    across, down = map(float, given.get("scale", (1, 1)))
    left, top = map(float, given.get("offset", (0, 0)))
    return across * cos, down * sin + 0.0, left, 0.0 - across * sin, down * cos, top


def _textures(material: Json) -> Iterator[Json]:
    owners = (material.get(CORE, {}), material, *material.get("extensions", {}).values())
    found = [pair for owner in owners for pair in owner.items() if pair[0].endswith("Texture")]
    ranks = {
        "baseColorTexture": 0,
        "diffuseTexture": 0,
        "emissiveTexture": 2,
        "occlusionTexture": 2,
    }
    return (texture for key, texture in sorted(found, key=lambda pair: ranks.get(pair[0], 1)))
