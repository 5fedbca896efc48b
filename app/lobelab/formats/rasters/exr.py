"""OpenEXR. The library decodes the channels; their layers, windows and colours are read here."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats.rasters import color
from lobelab.formats.rasters.raster import MAX_PIXELS, ImageOptionError, Raster, check_size, quietly
from lobelab.formats.sniffing import Contents
from lobelab.values import Floats

# What renderers and compositors call the finished picture, perhaps for one eye.
_MAIN = re.compile(r"(.*\.)?(combined|beauty|rgba?|main|image|default|c)([._](left|right))?", re.I)
_ALIASES = {"RED": "R", "GREEN": "G", "BLUE": "B", "ALPHA": "A"}
_Roles = tuple[str, ...]
_COLOR_SETS: tuple[_Roles, ...] = (("R", "G", "B"), ("Y", "RY", "BY"))
_DATA_SETS: tuple[_Roles, ...] = (
    ("X", "Y", "Z"),
    ("U", "V", "W"),
    ("R", "G"),
    ("X", "Y"),
    ("U", "V"),
    ("Y",),
)

_INTEROP_IDS = {
    "lin_rec709": "Rec. 709",
    "lin_rec2020": "Rec. 2020",
    "lin_p3d65": "Display P3",
    "lin_adobergb": "Adobe RGB",
    "lin_ap0": "ACES AP0",
    "lin_ap1": "ACES AP1",
    "lin_ciexyzd65": "CIE XYZ",
    "data": "Rec. 709",
    "unknown": "Rec. 709",
}
_DEPTHS = {"float16": "16-bit float", "float32": "32-bit float", "uint32": "32-bit counts"}


@dataclass(frozen=True)
class _ExrLayer:
    part: int
    roles: tuple[str, ...]  # like R, G and B
    channels: tuple[str, ...]  # their full names
    alpha: str | None = None


def read_exr(file: Contents, options: Mapping[str, str]) -> Raster:
    import OpenEXR

    path, layer = file.path, options.get("layer")
    try:
        with quietly():
            headers = OpenEXR.File(str(path), header_only=True)
            layers = _layers(path, [part.header for part in headers.parts])
            name = _chosen(path, layers, layer)
            image = OpenEXR.File(str(path), separate_channels=True)
            parts = image.parts
            if len(parts) != len(headers.parts):  # it leaves out a part that it cannot read
                raise EOFError
        return _raster(parts[layers[name].part], layers, name)
    except LobelabError:
        raise
    except Exception:  # the bindings raise several kinds, and some files merely come back empty
        raise LobelabError(f"{path} is a damaged or truncated EXR file; export it again") from None


def layer_names(path: Path) -> tuple[str, ...]:
    """From the header alone. Empty if it has but one, or is not a sound EXR."""
    import OpenEXR

    try:
        with quietly():
            headers = OpenEXR.File(str(path), header_only=True)
            names = tuple(_layers(path, [part.header for part in headers.parts]))
    except Exception:  # reading it says what is wrong
        return ()
    return names if len(names) > 1 else ()


def _window(header: Any, name: str) -> tuple[int, int, int, int]:
    """Left, top, width and height."""
    (left, top), (right, bottom) = (corner.tolist() for corner in header[name])
    return left, top, right - left + 1, bottom - top + 1


def _layers(path: Path, headers: list[Any]) -> dict[str, _ExrLayer]:
    """By name. That of the channels without a prefix is their part's, or else `main`."""
    layers: dict[str, _ExrLayer] = {}
    values = 0
    for part, header in enumerate(headers):
        if "deep" in str(header.get("type", "")):
            raise LobelabError(f"{path} is a deep image, with many samples a pixel; flatten it")
        width, height = _window(header, "dataWindow")[2:]
        check_size(path, width, height)
        check_size(path, *_window(header, "displayWindow")[2:])
        if (values := values + len(header["channels"]) * width * height) > 6 * MAX_PIXELS:
            raise LobelabError(f"{path} has too many layers to load; save it as plain RGB")
        groups: dict[str, dict[str, str]] = {}
        for channel in header["channels"]:
            prefix, _, role = channel.name.rpartition(".")
            groups.setdefault(prefix, {})[_ALIASES.get(role.upper(), role.upper())] = channel.name
        own = str(header["name"]) if len(headers) > 1 else "main"
        for prefix, names in groups.items():
            name = prefix or own
            name = f"{own}.{name}" if name in layers else name
            roles = next((s for s in (*_COLOR_SETS, *_DATA_SETS) if names.keys() >= set(s)), ())
            alpha = names.pop("A", None) if len(names) > 1 else None
            if not roles and len(names) == 1:
                roles = tuple(names)
            if roles:
                layers[name] = _ExrLayer(part, roles, tuple(map(names.pop, roles)), alpha)
            for channel in names.values():  # such as depth, beside the colours
                key = f"{own}.{channel}" if channel in layers else channel
                layers[key] = _ExrLayer(part, ("grey",), (channel,))
    if not layers:
        raise EOFError
    return layers


def _chosen(path: Path, layers: dict[str, _ExrLayer], wanted: str | None) -> str:
    if wanted is not None:
        found = [name for name in layers if name == wanted]
        found = found or [n for n in layers if f".{n}".lower().endswith(f".{wanted}".lower())]
        if len(found) != 1:
            problem = f"has {'several layers' if found else 'no layer'} called {wanted!r}"
            raise ImageOptionError(path, problem, "layer", found or list(layers))
        return found[0]
    if len(layers) == 1:
        return next(iter(layers))
    pictures = [n for n, layer in layers.items() if layer.roles in (*_COLOR_SETS, ("Y",))]
    if "main" in pictures:
        return "main"
    main = [name for name in pictures if _MAIN.fullmatch(name)]
    # Of a stereo pair, the first is the default view.
    if len({re.sub(r"[._](left|right)$", "", name) for name in main}) == 1:
        return main[0]
    if len(pictures) == 1:
        return pictures[0]
    raise ImageOptionError(path, "has several layers, and no main one", "layer", list(layers))


def _raster(part: Any, layers: dict[str, _ExrLayer], name: str) -> Raster:
    header, layer = part.header, layers[name]
    data, display = _window(header, "dataWindow"), _window(header, "displayWindow")
    pixels = np.zeros((data[3], data[2], 3), np.float32)
    with np.errstate(all="ignore"):
        for index, channel in enumerate(layer.channels):
            pixels[..., index] = _plane(part.channels[channel], *data[2:])
        if len(layer.roles) == 1:
            pixels[..., 1:] = pixels[..., :1]
        primaries = header.get("chromaticities")
        if "RY" in layer.roles:
            weights = color.to_xyz(primaries or color.PRIMARIES["Rec. 709"])[1].tolist()
            luma = pixels[..., 0].copy()
            red, blue = (pixels[..., 1] + 1) * luma, (pixels[..., 2] + 1) * luma
            pixels[..., 0], pixels[..., 2] = red, blue
            pixels[..., 1] = (luma - weights[0] * red - weights[2] * blue) / weights[1]
    alpha = None
    if layer.alpha:
        alpha = _displayed(_plane(part.channels[layer.alpha], *data[2:]), data, display)
    facts = {"layer": name}
    if data != display:
        place = f"({data[0] - display[0]}, {data[1] - display[1]})"
        facts["data window"] = f"{data[2]}x{data[3]} at {place}; the rest is black"
    if (aspect := header.get("pixelAspectRatio", 1)) != 1:
        facts["not applied"] = f"pixelAspectRatio={aspect:g}, as an image fills what it is put on"
    envmap = str(header.get("envmap", ""))
    return Raster(
        _displayed(pixels, data, display),
        color.LINEAR if len(layer.roles) == 1 else _color_space(header),
        ", ".join(filter(None, (*layer.channels, layer.alpha))),
        _DEPTHS[part.channels[layer.channels[0]].pixels.dtype.name],
        alpha,
        "openexr_cube" if "CUBE" in envmap else "latlong" if "LATLONG" in envmap else None,
        tuple(layers) if len(layers) > 1 else (),
        facts,
    )


def _plane(channel: Any, width: int, height: int) -> Floats:
    """A channel at every pixel. Chroma is stored at every second one, and interpolated."""
    steps = channel.ySampling, channel.xSampling
    shape = height // steps[0], width // steps[1]
    plane = (
        channel.pixels.ravel()[: shape[0] * shape[1]].reshape(shape).astype(np.float32, copy=False)
    )
    for axis, step in enumerate(steps):
        if step > 1:
            before, offset = np.divmod(np.arange(shape[axis] * step), step)
            after = np.minimum(before + 1, shape[axis] - 1)
            weight = np.expand_dims((offset / step).astype(np.float32), 1 - axis)
            plane = plane.take(before, axis) * (1 - weight) + plane.take(after, axis) * weight
    return np.asarray(plane)


def _displayed(pixels: Floats, data: tuple[int, ...], display: tuple[int, ...]) -> Floats:
    """The display window: black where there is no data, and without the data beyond it."""
    if data == display:
        return pixels
    result = np.zeros((display[3], display[2], *pixels.shape[2:]), np.float32)
    source, target = [], []
    for axis in (1, 0):
        start = max(data[axis], display[axis])
        end = max(start, min(data[axis] + data[axis + 2], display[axis] + display[axis + 2]))
        source.append(slice(start - data[axis], end - data[axis]))
        target.append(slice(start - display[axis], end - display[axis]))
    result[tuple(target)] = pixels[tuple(source)]
    return result


def _color_space(header: Any) -> color.ColorSpace:
    if primaries := header.get("chromaticities"):
        return color.with_primaries(primaries)
    if name := header.get("colorInteropID"):
        if known := _INTEROP_IDS.get(re.sub("_(scene|display)$", "", name)):
            return color.with_primaries(color.PRIMARIES[known])
        is_srgb = name.startswith("srgb_rec709")
        return color.SRGB if is_srgb else color.unknown_space(f"the colorInteropID {name[:40]!r}")
    return color.LINEAR
