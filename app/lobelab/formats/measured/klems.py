"""The XML BSDFs of WINDOW and Radiance: matrices over Klems's patches of the hemisphere."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError, brief
from lobelab.formats import columns, rows
from lobelab.formats.columns import AUTO, Options
from lobelab.formats.measured import cells
from lobelab.formats.measured.points import warn
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

MAX_RINGS, MAX_PATCHES = 64, 2048
MAX_ELEMENTS = 100_000

Basis = list[tuple[float, int]]  # each ring's outer polar angle in degrees, and its patches

_STANDARD: dict[str, Basis] = {
    "lbnl/klems full": [
        *[(5, 1), (15, 8), (25, 16), (35, 20), (45, 24), (55, 24), (65, 24), (75, 16), (90, 12)]
    ],
    "lbnl/klems half": [
        (6.5, 1),
        (19.5, 8),
        (32.5, 12),
        (46.5, 16),
        (61.5, 20),
        (76.5, 12),
        (90, 4),
    ],
    "lbnl/klems quarter": [(9, 1), (27, 8), (46, 12), (66, 12), (90, 8)],
}


def read(file: Contents, options: Options) -> cells.Measured:
    path, root = file.path, _parsed(file.path, file.text)
    if len(layers := root.findall("optical/layer")) != 1:
        raise LobelabError(f"{path} has {len(layers)} layers; export the whole system as one BSDF")
    structure = _text(layer := layers[0], "datadefinition/incidentdatastructure")
    if structure.startswith("tensortree"):
        raise LobelabError(
            f"{path} is a tensor tree, which Lobelab does not read; convert it with Radiance's bsdf2klems"
        )
    if structure not in ("columns", "rows"):
        raise LobelabError(
            f"{path}: its IncidentDataStructure is {brief(structure)}, and must be Columns or Rows"
        )
    reflections, transmissions = _blocks(path, layer)
    names = sorted(reflections, key=lambda name: ("/" in name, "back" in name))
    is_plain = options["sample"] == AUTO and "/" not in names[0]
    what = f"{len(names)} reflections, and none of visible light"
    name = names[0] if is_plain else columns.chosen(path, options["sample"], names, what)
    blocks = reflections[name]
    channels = "xyz" if {*"xyz"} <= blocks.keys() else "y"
    if "y" not in blocks:
        raise LobelabError(f"{path}: its {name} reflection lacks CIE Y; export it again")

    bases = _bases(path, layer)
    found = [_matrix(path, blocks[channel], bases, structure) for channel in channels]
    incident, outgoing, _ = found[0]
    if any(each[:2] != (incident, outgoing) for each in found):
        raise LobelabError(f"{path}: its X, Y and Z have different angle bases; export it again")
    weights = spectra.RELATIVE_XYZ_TO_RGB.T if channels == "xyz" else np.ones((1, 3))
    values = np.maximum(np.stack([matrix.ravel() for *_, matrix in found], -1) @ weights, 0)
    rings = np.vstack([_rings(incident), _rings(outgoing)])
    table = cells.new_cells(len(rings) + len(values), 3)
    table[: len(rings) + len(values)] = np.vstack([rings, values])

    shape = found[0][2].shape
    facts = {
        "sample": f"{name} reflection, of {columns.listed(names)}",
        "directions": f"{shape[1]} incident and {shape[0]} outgoing patches, each of one value",
        "values": "the BRDF, in 1/sr",
        "colour": "X = Y = Z is grey" if channels == "xyz" else "one channel, as grey",
    }
    if transmissions:
        facts["ignored"] = "its transmission"
    if any(re.search(r"(?<![eE+\-\d.])[0.]*[1-9]", text) for text in transmissions):
        warn(f"{path} also holds transmission, which is left out: the material is opaque")
    constants: dict[str, cells.Constant] = {
        "RINGS": (len(incident), len(outgoing)),
        "INCIDENT_PATCHES": shape[1],
    }
    about = f"The {name} reflection, over {shape[1]} by {shape[0]} patches."
    return cells.Measured(
        "klems", about, table, constants, False, None, facts, ("sample",), tuple(names)
    )


def _parsed(path: Path, text: str) -> Element:
    """With tags in lower case and no namespaces. Entities are refused, so nothing can expand."""
    builder, parser, count = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def tag(name: str) -> str:
        return name.rpartition(":")[2].lower()

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal count
        if (count := count + 1) > MAX_ELEMENTS:
            raise LobelabError(
                f"{path} has more than {MAX_ELEMENTS:,} elements, which is the limit"
            )
        builder.start(tag(name), {"line": str(parser.CurrentLineNumber)})

    def refuse(*_: object) -> None:
        raise LobelabError(f"{path} has a DOCTYPE, which could define entities; remove it")

    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, builder.data
    parser.EndElementHandler = lambda name: builder.end(tag(name))
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = expat.ErrorString(error.code)
        raise LobelabError(
            f"{path}:{error.lineno}: not valid XML: {problem}; copy it again"
        ) from None
    return builder.close()


def _text(element: Element, place: str) -> str:
    return " ".join(element.findtext(place, "").lower().split())


def _blocks(path: Path, layer: Element) -> tuple[dict[str, dict[str, Element]], list[str]]:
    """The reflections by a name such as `front` or `back/solar`, then by channel; and the rest."""
    reflections: dict[str, dict[str, Element]] = {}
    transmissions = []
    for data in layer.findall("wavelengthdata"):
        band = _text(data, "wavelength")
        channel = {"cie-x": "x", "cie-z": "z"}.get(band, "y")
        suffix = "" if band in ("visible", "cie-x", "cie-y", "cie-z") else f"/{band}"
        for block in data.findall("wavelengthdatablock"):
            kind, _, side = (said := _text(block, "wavelengthdatadirection")).partition(" ")
            if kind not in ("reflection", "transmission") or side not in ("front", "back"):
                raise LobelabError(
                    f"{path}:{block.get('line')}: WavelengthDataDirection is {brief(said)}; "
                    "write it like Reflection Front"
                )
            if kind == "transmission":
                transmissions.append(block.findtext("scatteringdata", ""))
            elif reflections.setdefault(side + suffix, {}).setdefault(channel, block) is not block:
                raise LobelabError(
                    f"{path}:{block.get('line')}: a second {band} {said}; remove one of them"
                )
    if not reflections:
        held = "only transmission" if transmissions else "no scattering data"
        raise LobelabError(f"{path} holds {held}, and Lobelab reads only reflection")
    return reflections, transmissions


def _bases(path: Path, layer: Element) -> dict[str, Basis]:
    bases = dict(_STANDARD)
    for basis in layer.findall("datadefinition/anglebasis"):
        name, rings = _text(basis, "anglebasisname"), basis.findall("anglebasisblock")
        texts = [(_text(ring, "thetabounds/uppertheta"), _text(ring, "nphis")) for ring in rings]
        found = [
            (rows.number(edge), int(count))
            for edge, count in texts
            if rows.is_number(edge) and re.fullmatch("[1-9][0-9]{0,5}", count)
        ]
        edges = [0, *(edge for edge, _ in found)]
        if len(found) == len(rings) and edges == sorted(set(edges)) and edges[-1] == 90:
            bases[name] = found
        elif name not in _STANDARD:
            raise LobelabError(
                f"{path}:{basis.get('line')}: each ring of {brief(name)} needs nPhis, and an "
                "UpperTheta that rises to 90"
            )
        if len(found) > MAX_RINGS or sum(count for _, count in found) > MAX_PATCHES:
            raise LobelabError(
                f"{path}: {brief(name)} is beyond the limit of {MAX_RINGS} rings and {MAX_PATCHES} patches"
            )
    return bases


def _matrix(
    path: Path, block: Element, bases: dict[str, Basis], structure: str
) -> tuple[Basis, Basis, Doubles]:
    """The incident and outgoing bases, and the values with a row for each outgoing patch."""
    line = int(block.get("line", 0))
    names = [_text(block, f"{axis}anglebasis") for axis in ("column", "row")]
    if missing := [name for name in names if name not in bases]:
        raise LobelabError(f"{path}:{line}: the angle basis {brief(missing[0])} is not defined")
    if (kind := _text(block, "scatteringdatatype")) not in ("", "btdf", "brdf", "bsdf"):
        raise LobelabError(f"{path}:{line}: ScatteringDataType {brief(kind)} is not a BSDF in 1/sr")
    across, down = (sum(count for _, count in bases[name]) for name in names)
    data = block.find("scatteringdata")
    text, line = ("", line) if data is None else (data.text or "", int(data.get("line", 0)))
    values = rows.stream(path, text.replace(",", " "), line)
    if len(values) != across * down or not (np.abs(values) <= cells.MAX_VALUE).all():
        raise LobelabError(
            f"{path}:{line}: its bases need {across * down:,} finite values, and it has "
            f"{(np.abs(values) <= cells.MAX_VALUE).sum():,}; copy it again"
        )
    if structure == "columns":
        return bases[names[0]], bases[names[1]], values.reshape(down, across)
    return bases[names[1]], bases[names[0]], values.reshape(down, across).T


def _rings(basis: Basis) -> Doubles:
    """As shaders/measured/klems.glsl takes them."""
    edges, counts = np.transpose(basis)
    return np.stack([np.cos(np.radians(edges)), counts, np.cumsum(counts) - counts], -1)
