"""What the names of a folder's images say: whose maps they are, of what, and how large."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

# The ends of names, in lower case and without separators, as Poly Haven, ambientCG and Substance's
# export presets have them.
_NORMAL = "(?:normals?|nor|norm|nrm|nml)(?:map)?"
_METAL, _ROUGH, _AO = "metal(?:lic|ness)?", "rough(?:ness)?", "(?:ao|(?:ambient)?occlusion)"
_ROLES = {
    "color": "(?:base|diffuse)?colou?r|col|diff|diffuse|albedo(?:transparency)?|basemap",
    "roughness": f"(?:specular)?{_ROUGH}|rgh",
    "gloss": "gloss|glossiness|smoothness",
    "metallic": f"(?:base)?{_METAL}|met",
    "normal_gl": f"{_NORMAL}(?:open|o)?gl",
    "normal_dx": f"{_NORMAL}(?:dx|directx)",
    "normal": _NORMAL,
    "orm": f"orm|arm|{_AO}{_ROUGH}{_METAL}",
    "rma": f"rma|rmo|{_ROUGH}{_METAL}{_AO}",
    "mra": f"mrao?|{_METAL}{_ROUGH}{_AO}",
    "metallic_roughness": f"{_METAL}{_ROUGH}|{_ROUGH}{_METAL}",
    "metallic_smoothness": f"{_METAL}(?:smoothness|gloss)|maskmap",
    "specular_smoothness": "spec(?:ular)?(?:smoothness|gloss(?:iness)?)",
    "specular": "spec|specular(?:colou?r)?",
    "specular_level": "spec(?:ular)?(?:level|ior)",
    "clearcoat": "(?:clear)?coat(?:weight|opacity)|clearcoat",
    "clearcoat_roughness": f"(?:clear)?coat{_ROUGH}",
    "sheen_color": "sheencolou?r",
    "sheen_roughness": f"sheen{_ROUGH}",
    "transmission": "transmission|transmissive",
    "anisotropy_strength": "aniso(?:tropy)?(?:strength|level)",
    "rotation": "aniso(?:tropy)?(?:rotation|angle)",
    # No model has a place for these.
    "occlusion": f"(?:mixed|rough)?{_AO}|occ|cavity",
    "height": "disp|displacement|height|bump",
    "opacity": "opacity|alpha|mask",
    "emission": "emission|emissive(?:colou?r)?|emi",
    "scattering": "scattering(?:colou?r)?|sss|translucent|translucency",
    "coat normal": f"(?:clear)?coat{_NORMAL}",
}
_MAX_ROLE_LENGTH = 4  # words
_WORD = re.compile(r"\d+[kK](?![a-z])|\d+|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_SIZE = re.compile(r"(\d{1,2})k|(512|1024|2048|4096|8192)")
_NOISE = re.compile("jpe?g|png|exr|tiff?")  # as in ambientCG's 1K-JPG
_TILE = re.compile(r"1(?:0\d[1-9]|0[1-9]0|100)")  # a UDIM's number


@dataclass(frozen=True)
class NamedMap:
    file: Path
    material: str
    role: str
    size: int  # in pixels, or 0 if the name does not say
    variant: str  # as in fabric_col_2_4k
    tile: str


def named_maps(files: Sequence[Path]) -> tuple[list[NamedMap], list[Path]]:
    """The maps, and the images whose names give no role. Previews are in neither."""
    readings = {file: list(_readings(file)) for file in files}
    # rusty_metal_rough is the roughness of rusty_metal, if that is what the other names start with.
    votes = Counter(each.material.lower() for found in readings.values() for each in found)
    maps, others = [], []
    for file, found in readings.items():
        stem = file.stem.lower()
        if (votes[stem] and not stem.isdecimal()) or re.search("preview|thumb", stem[-10:]):
            continue
        if found:
            maps.append(max(found, key=lambda each: votes[each.material.lower()]))
        else:
            others.append(file)
    return maps, others


def _readings(file: Path) -> Iterator[NamedMap]:
    """Each way to split the name, from the longest role to the shortest."""
    stem, size, tile = file.stem, 0, ""
    ending = re.search(r"[._](\d{4})$", stem)
    if ending and _TILE.fullmatch(ending[1]) and ending[0] != "_1024":
        stem, tile = stem[: ending.start()], ending[1]
    for word in list(_WORD.finditer(stem))[::-1]:
        stands_alone = not stem[word.start() - 1 : word.start()].isalnum()
        given = _SIZE.fullmatch(word[0].lower())
        if given and (given[1] or stands_alone) and not size:
            size = 1024 * int(given[1]) if given[1] else int(given[2])
        elif not (stands_alone and word.start() and _NOISE.fullmatch(word[0].lower())):
            continue
        stem = stem[: word.start()].rstrip("_-. ") + stem[word.end() :]
    variant = re.search(r"(?i)(?:[_\-. ]var[_\-]?|[_\-. ]?)(\d{1,3})$", stem)
    words = list(_WORD.finditer(stem[: variant.start()] if variant else stem))
    for first in range(max(len(words) - _MAX_ROLE_LENGTH, 0), len(words)):
        ending_words = "".join(word[0] for word in words[first:]).lower()
        for role, pattern in _ROLES.items():
            if re.fullmatch(f"(?:{pattern})(?:map)?", ending_words):
                material = stem[: words[first].start()].strip("_-. ")
                yield NamedMap(file, material, role, size, variant[1] if variant else "", tile)
                break
