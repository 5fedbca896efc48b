"""A folder of maps, for the model `gltf`."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats import images, registry
from lobelab.formats.files import is_file, resolved
from lobelab.formats.materials.map_names import NamedMap, named_maps
from lobelab.formats.materials.stored import StoredMaterial, chosen_name
from lobelab.formats.rasters.normals import CLEAR_CURL, green_agreement
from lobelab.formats.rasters.raster import Raster

MAX_ENTRIES = 5000
_USUAL_SIZE = 4096  # a larger map takes seconds to read and a gigabyte to hold
_MEAN_SIDE = 512  # texels along a side, of which a map's mean is taken
_SUBFOLDERS = re.compile(r"textures?|maps|tex|images|\d{1,2}k", re.I)
_BY_PREFERENCE = (".png", ".exr", ".tif", ".tiff", ".tga")  # then those that lose detail
_UNREAD = (".dds", ".ktx", ".ktx2", ".psd", ".avif", ".tx")

_INVERTED = (1.0, 0.0)

# Each target's sources, the best first: a role, and how it is read.
_SOURCES: dict[str, list[tuple[str, dict[str, Any]]]] = {
    "base_color": [("color", {})],
    "normal": [
        ("normal_gl", {"convention": "opengl"}),
        ("normal_dx", {"convention": "directx"}),
        ("normal", {}),
    ],
    "roughness": [
        ("roughness", {}),
        ("orm", {"channel": "g"}),
        ("metallic_roughness", {"channel": "g"}),
        ("rma", {"channel": "r"}),
        ("mra", {"channel": "g"}),
        ("gloss", {"range": _INVERTED}),
        ("metallic_smoothness", {"channel": "a", "range": _INVERTED}),
        ("specular_smoothness", {"channel": "a", "range": _INVERTED}),
    ],
    "metallic": [
        ("metallic", {}),
        ("orm", {"channel": "b"}),
        ("metallic_roughness", {"channel": "b"}),
        ("rma", {"channel": "g"}),
        ("mra", {"channel": "r"}),
        ("metallic_smoothness", {"channel": "r"}),
    ],
    **{name: [(name, {})] for name in ("transmission", "clearcoat", "sheen_color")},
    "specular_color": [("specular_level", {"range": (0.0, 2.0), "color_space": "linear"})],
    **{name: [(name, {})] for name in ("anisotropy_strength", "rotation")},
    **{name: [(name, {})] for name in ("clearcoat_roughness", "sheen_roughness")},
}
_ROLES_IN_USE = {role for sources in _SOURCES.values() for role, _ in sources}
_WITH_OCCLUSION = ("orm", "rma", "mra")
_COLORS = ("base_color", "sheen_color", "specular_color")


def read(folder: Path, wanted: str | None) -> StoredMaterial:
    files = _images_in(folder)
    maps, others = named_maps([file for file in files if file.suffix.lower() not in _UNREAD])
    materials = _materials(folder, maps)
    if not materials:
        like = "NAME_Color.png, NAME_rough_4k.jpg or NAME_Normal_OpenGL.png"
        raise LobelabError(
            f"{folder} is a folder without maps; name them like {like}, or give a file"
        )
    size = re.fullmatch(r"(?:(.*)[_\- ])?(\d{1,2}|0\.5)k", wanted or "", re.I)
    if size and (wanted or "").lower() in map(str.lower, materials):
        size = None
    name = chosen_name(folder, list(materials), size[1] if size else wanted)
    warnings, facts = [], {}
    own = materials[name]
    sizes = sorted({each.size for each in own if each.size})
    target = max((each for each in sizes if each <= _USUAL_SIZE), default=min(sizes, default=0))
    if size and (target := int(1024 * float(size[2]))) not in sizes:
        raise LobelabError(f"{folder} has no maps of {name} at {size[2]}k; it has {_sizes(sizes)}")
    if len(sizes) > 1:
        facts["resolution"] = f"{_sizes([target])}, of {_sizes(sizes)}"
        if not size:
            other = max(each for each in sizes if each != target)
            fix = f"--set material={name}_{_sizes([other])} chooses another"
            warnings.append(
                f"it has maps at {_sizes(sizes)}, and {_sizes([target])} is read; {fix}"
            )
    by_role = _best(own, target)
    if len(tiles := sorted({each.tile for each in own if each.tile})) > 1:
        warnings.append(f"of its UDIM tiles only {tiles[0]} is read, not {', '.join(tiles[1:])}")

    reader = _FolderReader(by_role)
    others += [file for file in files if file.suffix.lower() in _UNREAD]
    if len(materials) > 1:
        others = [file for file in others if file.name.lower().startswith(own[0].material.lower())]
    if others:
        listed = ", ".join(file.name for file in others[:8]) + ", ..." * (len(others) > 8)
        warnings.append(f"left out, as their names or formats are not those of a map: {listed}")
    return StoredMaterial(
        (wanted or name) if size else name,
        "gltf",
        reader.values,
        reader.maps,
        reader.warnings + warnings,
        facts | reader.facts,
        list(materials),
    )


def _images_in(folder: Path, depth: int = 0) -> list[Path]:
    """Downloads keep their maps at the top, or in a folder such as textures or 2k."""
    try:
        with os.scandir(folder) as listing:
            entries = [Path(entry.path) for entry in islice(listing, MAX_ENTRIES + 1)]
    except OSError as error:
        raise LobelabError(f"cannot read {folder}: {(error.strerror or '').lower()}") from None
    if len(entries) > MAX_ENTRIES:
        limit = f"the limit of {MAX_ENTRIES:,} files"
        raise LobelabError(f"{folder} has more than {limit}; put one material's maps in a folder")
    suffixes = (*registry.suffixes_of("image", "environment"), *_UNREAD)
    files = []
    for entry in sorted(entries):
        if entry.suffix.lower() in suffixes and entry.name[0] != "." and is_file(entry):
            files.append(entry)
        elif depth < 2 and _SUBFOLDERS.fullmatch(entry.name) and entry.is_dir():
            files += _images_in(entry, depth + 1)
    return files


def _materials(folder: Path, maps: Sequence[NamedMap]) -> dict[str, list[NamedMap]]:
    """Each variant is a material, which also has the maps that all variants share."""
    sets: dict[str, list[NamedMap]] = defaultdict(list)
    for each in maps:
        sets[each.material.lower()].append(each)
    materials = {}
    for found in sets.values():
        name = found[0].material or resolved(folder).name
        variants = sorted({each.variant for each in found if each.role in _ROLES_IN_USE})
        shared = [each for each in found if not each.variant]
        if len(variants) == 1:
            materials[name] = found
            continue
        for variant in variants:
            own = [each for each in found if each.variant == variant]
            roles = {each.role for each in own}
            if variant:
                materials[f"{name}_{variant}"] = own + [e for e in shared if e.role not in roles]
            elif "color" in roles:
                materials[name] = own
    return materials


def _sizes(sizes: Sequence[int]) -> str:
    return ", ".join(f"{size / 1024:g}k" for size in sizes) or "one size, which it does not name"


def _best(maps: Sequence[NamedMap], size: int) -> dict[str, Path]:
    """For each role, the file nearest to the size, in the best format."""

    def rank(each: NamedMap) -> tuple[str, int, int]:
        formats = [*_BY_PREFERENCE, each.file.suffix.lower()]
        return each.tile, abs((each.size or size) - size), formats.index(formats[-1])

    return {each.role: each.file for each in sorted(maps, key=rank, reverse=True)}


class _FolderReader:
    def __init__(self, files: dict[str, Path]) -> None:
        self.values: dict[str, Any] = {"base_color": 0.8, "metallic": 0.0, "roughness": 0.5}
        self.maps: dict[str, dict[str, Any]] = {}
        self.warnings: list[str] = []
        self.facts = {"plain values": "the means of the maps"}
        used = set()
        for target, sources in _SOURCES.items():
            if found := next((each for each in sources if each[0] in files), None):
                self.maps[target] = {"file": files[found[0]], **found[1]}
                used.add(found[0])
        f0 = next((role for role in ("specular_smoothness", "specular") if role in files), None)
        if f0 and "metallic" not in self.maps and used & {"gloss", "specular_smoothness"}:
            self.maps["specular_color"] = {"file": files[f0]}
            self.values["ior"] = 0.0
            self.facts["workflow"] = (
                "specular-glossiness, which is ior = 0 with F0 as specular_color"
            )
            used.add(f0)
        if "normal" in used:
            self._settle_green(self.maps["normal"])
        self._take_means()

        spare = sorted(files[role].name for role in files.keys() & _ROLES_IN_USE - used)
        if spare:
            self.facts["not needed"] = ", ".join(spare)
        omitted = [f"{files[r].name} ({r})" for r in sorted(files.keys() - _ROLES_IN_USE - used)]
        if "occlusion" not in files:
            omitted += [f"the occlusion in {files[r].name}" for r in _WITH_OCCLUSION if r in used]
        if omitted:
            self.warnings.append(
                f"left out, as the model gltf has no place for them: {', '.join(omitted)}"
            )
        for name in ("base_color", "roughness"):
            if name not in self.maps:
                self.warnings.append(
                    f"it has no map of {name}, which is taken as {self.values[name]}"
                )

    def _settle_green(self, image: dict[str, Any]) -> None:
        """Decides the normal map's convention. A plain "Normal" is DirectX only in Substance Painter."""
        agreement = green_agreement(images.read_stored(image["file"]))
        image["convention"] = "directx" if agreement < -CLEAR_CURL else "opengl"
        name, taken = image["file"].name, f"is read as {image['convention']}"
        if agreement > CLEAR_CURL:
            self.facts["normals"] = "opengl, by their slopes"
            return
        other = "opengl" if agreement < -CLEAR_CURL else "directx"
        reason = "by its slopes" if other == "opengl" else "though its slopes do not tell"
        fix = f"if that is wrong, give --map normal={image['file']}:{other}"
        self.warnings.append(f"{name} names no convention, and {taken}, {reason}; {fix}")

    def _take_means(self) -> None:
        """Sets each mapped parameter to its map's mean, which plots, checks and fits use."""
        read: tuple[Path, Raster] | None = None  # a packed image serves two targets in a row
        for target, image in list(self.maps.items()):
            if target in ("normal", "rotation"):
                continue
            if not read or read[0] != image["file"]:
                read = image["file"], images.read_raster(image["file"])
            if image.get("channel") == "a" and read[1].alpha is None:
                self.warnings.append(f"{read[0].name} has no alpha channel to give the smoothness")
                del self.maps[target]
            else:
                self.values[target] = _mean(*read, image, target in _COLORS)


def _mean(file: Path, raster: Raster, image: dict[str, Any], is_color: bool) -> Any:
    step = max(raster.pixels.shape[:2]) // _MEAN_SIDE | 1  # odd, to miss a pattern's period
    channel = image.get("channel", "r")
    if is_color:
        few = Raster(raster.pixels[::step, ::step].copy(), raster.color_space, "", "")
        texels = images.linear_pixels(file, few, image.get("color_space"))
    elif raster.alpha is not None and channel == "a":
        texels = raster.alpha[::step, ::step, None]
    else:
        texels = raster.pixels[::step, ::step, "rgb".index(channel), None]
    low, high = image.get("range", (0, 1))
    mean = np.clip(np.nan_to_num(texels), 0, 1).mean((0, 1), dtype=np.float64)
    return tuple(np.round(low + (high - low) * mean, 4).tolist())
