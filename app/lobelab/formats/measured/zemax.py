"""Zemax's tabular BSDF (Radiant Imaging's interchange format): a grid about the mirror direction."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError, brief
from lobelab.formats import rows
from lobelab.formats.columns import AUTO, Options
from lobelab.formats.measured import cells, points
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

MAX_CELLS = 1 << 22

_AXES = ("SampleRotation", "AngleOfIncidence", "ScatterAzimuth", "ScatterRadial")
_WORDS = {
    "Source": (),
    "Symmetry": ("planesymmetrical", "asymmetrical", "asymmetrical4d"),
    "SpectralContent": ("monochrome", "xyz"),
    "ScatterType": ("brdf", "btdf"),
}
_CHANNELS = {"monochrome": ["monochrome"], "xyz": [f"tristimulus{letter}" for letter in "xyz"]}
_KEYWORDS = {name.lower(): name for name in (*_AXES, *_WORDS)}
_LINE = re.compile(r"^[ \t]*(?!nan\b|inf)([^\W\d]\w*)", re.M | re.I)

Section = tuple[str, str, int]  # a keyword, the text up to the next one, and its line


def read(file: Contents, options: Options) -> cells.Measured:
    path = file.path
    words: dict[str, str] = {}
    axes: dict[str, Doubles] = {}
    sections = _sections(file.text)
    for key, text, line in sections:
        if (name := _KEYWORDS.get(key.lower())) in _WORDS:
            words[name] = text.strip().lower()
            if _WORDS[name] and words[name] not in _WORDS[name]:
                allowed = " or ".join(_WORDS[name])
                raise LobelabError(f"{path}:{line}: {name} is {allowed}, not {brief(text.strip())}")
        elif name:
            count, *angles = [*rows.stream(path, text, line)] or [0]
            if count != len(angles) or not angles or not np.isfinite(angles).all():
                raise LobelabError(
                    f"{path}:{line}: {name} counts {count:g} angles and lists {len(angles)}; correct it"
                )
            axes[name] = np.radians(angles)
        elif key.lower() in ("databegin", "monochrome", *_CHANNELS["xyz"]):
            break
        elif axes or words:  # before those, it is a title
            raise _unexpected(path, key, line)
    else:
        raise LobelabError(f"{path} is cut short: it has no DataBegin; copy it again")
    if missing := [name for name in (*_AXES, *[*_WORDS][1:]) if name not in axes | words]:
        raise LobelabError(f"{path}: a Zemax BSDF needs a line {missing[0]} before its data")
    if words["ScatterType"] == "btdf":
        raise LobelabError(
            f"{path} holds transmission (ScatterType BTDF), and Lobelab reads only reflection"
        )
    shape = tuple(len(axes[name]) for name in _AXES)
    if math.prod(shape) > MAX_CELLS:
        raise LobelabError(f"{path} claims {math.prod(shape):,} cells; the limit is {MAX_CELLS:,}")
    channels = _CHANNELS[words["SpectralContent"]]
    values, totals = _data(path, sections, key.lower(), channels, shape)

    wi, wo = _directions(*(axes[name] for name in _AXES))
    above = points.is_above(wi, wo)  # the grid runs on below the surface
    weights = np.ones((1, 3)) if len(channels) == 1 else spectra.RELATIVE_XYZ_TO_RGB.T
    facts = {
        "grid": ", ".join(f"{name} {count}" for name, count in zip(_AXES, shape, strict=True)),
        "directions": "degrees about the mirror direction, with azimuth 0 toward the normal",
        "values": points.QUANTITIES["brdf"][-1],
        "colour": "one channel, as grey" if len(channels) == 1 else "X = Y = Z is grey",
        "ignored": f"{(~above).sum():,} cells below the surface; TIS, "
        f"{totals.min():.3g} to {totals.max():.3g}",
    }
    middle = len(channels) // 2
    sums = _integrals(values[:, middle] * np.maximum(wo[:, 2], 0), shape, axes)
    _compare_totals(path, sums, totals[middle], words["Symmetry"] == "planesymmetrical")
    wi, wo, values = wi[above], wo[above], values[above]
    if words["Symmetry"] == "planesymmetrical" and shape[0] > 1:
        other = _directions(*(axes[name] * (-1 if name == _AXES[2] else 1) for name in _AXES))[1]
        wi, wo, values = np.vstack([wi, wi]), np.vstack([wo, other[above]]), np.vstack([values] * 2)
    symmetry = options["symmetry"]
    if symmetry == AUTO:
        symmetry = "anisotropic" if shape[0] > 1 else "isotropic"
    samples = points.usable_points(path, wi, wo, values, weights, "brdf")
    about = "in one channel" if len(channels) == 1 else "in XYZ"
    return points.measurement(samples, symmetry, about, facts)


def _sections(text: str) -> Iterator[Section]:
    text = re.sub(r'#.*|"', "", text)
    text = text.replace(",", " " if "." in text else ".").replace(";", " ")
    line, place, found = 1, 0, _LINE.search(text)
    while found:
        line, place = line + text.count("\n", place, found.start()), found.start()
        after = _LINE.search(text, found.end())
        yield found[1], text[found.end() : after.start() if after else None], line
        found = after


def _unexpected(path: Path, key: str, line: int) -> LobelabError:
    return LobelabError(
        f"{path}:{line}: {brief(key)} has no place there in a Zemax BSDF; correct it, or start it with #"
    )


def _data(
    path: Path, sections: Iterator[Section], first: str, names: list[str], shape: tuple[int, ...]
) -> tuple[Doubles, Doubles]:
    """(cells, channels), and each block's total integrated scatter as (channels, blocks)."""
    blocks: dict[str, list[Doubles]] = {name: [] for name in names}
    channel, size = names[0] if first == "databegin" else first, shape[2] * shape[3]
    for key, text, line in sections:
        if key.lower() in names:
            channel = key.lower()
        elif key.lower() == "tis" and channel in names:
            blocks[channel].append(block := rows.stream(path, text, line))
            if len(block) != 1 + size:
                raise LobelabError(
                    f"{path}:{line}: {max(len(block) - 1, 0):,} values follow this TIS, and the grid "
                    f"has {size:,}; correct the block, or copy the file again"
                )
        elif key.lower() not in ("databegin", "dataend") or re.match(r"\s*[\d.]", text):
            raise _unexpected(path, key, line)
    for name, found in blocks.items():
        if len(found) != shape[0] * shape[1]:
            raise LobelabError(
                f"{path} has {len(found)} {name} blocks, and its header needs {shape[0] * shape[1]}; "
                "copy it again"
            )
    table = np.array([*blocks.values()])
    return table[..., 1:].reshape(len(names), -1).T, table[..., 0]


def _directions(*axes: Doubles) -> tuple[Doubles, Doubles]:
    """Azimuths run anticlockwise. Turning the sample one way turns the directions the other."""
    rotation, theta, azimuth, radial = (a.ravel() for a in np.meshgrid(*axes, indexing="ij"))
    mirror, toward_normal = (points.direction(t, -rotation) for t in (theta, theta - np.pi / 2))
    about = points.direction(radial, azimuth)
    across = np.cross(mirror, toward_normal)
    wo = about[:, :1] * toward_normal + about[:, 1:2] * across + about[:, 2:] * mirror
    return mirror * [-1, -1, 1], wo


def _integrals(weighted: Doubles, shape: tuple[int, ...], axes: dict[str, Doubles]) -> Doubles:
    """Of f cos over each block, by the trapezoid rule."""
    azimuth, radial = axes["ScatterAzimuth"], axes["ScatterRadial"]
    with np.errstate(all="ignore"):
        rings = np.trapezoid(weighted.reshape(-1, *shape[2:]) * np.sin(radial), radial)
        return np.abs(np.trapezoid(rings, azimuth))


def _compare_totals(path: Path, sums: Doubles, totals: Doubles, is_half: bool) -> None:
    """OpticStudio takes only the shape from the table, so some files do not hold it in 1/sr."""
    with np.errstate(all="ignore"):
        ratio = float(np.median(sums * (1 + is_half) / totals))
    if 0 < ratio < 0.5 or 2 < ratio < math.inf:
        points.warn(
            f"{path}: its values add up to {ratio:.2g} times its TIS, by which OpticStudio would scale "
            "them; using the values"
        )
