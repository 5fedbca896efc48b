"""Writes files of every format, and reads tables back in float64, without the code under test."""

import struct
from pathlib import Path

import numpy as np
import pytest

from tests.support.directions import direction, random_directions

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
RGL_NAMES = ("aurora_white_rgb", "chm_orange_rgb", "cm_military_green_rgb", "vch_silk_blue_rgb")
MERL_SCALES = np.array([1 / 1500, 1.15 / 1500, 1.66 / 1500])


def real_file(name):
    if not (DATA / name).is_file():
        pytest.skip(f"{name} is not ours to distribute; put it in ../shared/data")
    return DATA / name


def write_merl_planes(path, planes):
    with path.open("wb") as stream:
        stream.write(struct.pack("<3i", 90, 90, 180))
        planes.astype("<f8").tofile(stream)
    return path


def merl_places(wi, wo):
    """Fractional indices, by turning wi until the half vector is the pole."""
    wi, wo = (
        w / np.linalg.norm(w, axis=1, keepdims=True) for w in (wi.astype(float), wo.astype(float))
    )
    h = (wi + wo) / np.linalg.norm(wi + wo, axis=1, keepdims=True)
    theta_h, phi_h = np.arccos(h[:, 2]), np.arctan2(h[:, 1], h[:, 0])
    flat = (wi[:, 0] + 1j * wi[:, 1]) * np.exp(-1j * phi_h)
    upright = (wi[:, 2] + 1j * flat.real) * np.exp(-1j * theta_h)
    theta_d, phi_d = (
        np.arccos(upright.real.clip(-1, 1)),
        np.arctan2(flat.imag, upright.imag) % np.pi,
    )
    return np.stack(
        [90 * np.sqrt(theta_h / (np.pi / 2)), np.degrees(theta_d), np.degrees(phi_d)], -1
    )


def merl_cells(path):
    """(90, 90, 180, 3) in 1/sr."""
    planes = np.fromfile(path, "<f8", offset=12).reshape(3, 90, 90, 180)
    return np.moveaxis(planes, 0, -1) * MERL_SCALES


def write_csail(path, cells, half=False):
    """From (theta_i, theta_o, phi_diff, phi_i, 3)."""
    header = [*cells.shape[:4], 0, 0, 1, 0, 0, int(half), 3, 0, 0, 0, 0, 0]
    path.write_bytes(
        struct.pack("<16i", *header) + np.moveaxis(cells, -1, 0).astype("<f4").tobytes()
    )
    return path


def write_tensors(path, arrays):
    codes = {"uint8": 1, "float32": 10}
    offset = 18 + sum(2 + len(name) + 11 + 8 * array.ndim for name, array in arrays.items())
    head, body = b"tensor_file\0\1\0" + struct.pack("<I", len(arrays)), b""
    for name, array in arrays.items():
        body += bytes(-(offset + len(body)) % 8)
        head += struct.pack("<H", len(name)) + name.encode()
        head += struct.pack("<HBQ", array.ndim, codes[array.dtype.name], offset + len(body))
        head += struct.pack(f"<{array.ndim}Q", *array.shape)
        body += array.tobytes()
    path.write_bytes(head + body)
    return path


def rgl_arrays(turn=0.0, wavelengths=None, seed=0):
    """Random tables, with no symmetry to hide a mistake. `turn` is the share of azimuths covered."""
    rng = np.random.default_rng(seed)
    phi = np.linspace(-np.pi, -np.pi + 2 * np.pi * turn, 5 if turn else 1)
    views = (len(phi), 4)
    bands = 3 if wavelengths is None else len(wavelengths)
    arrays = {
        "phi_i": phi,
        "theta_i": np.array([0, 0.7, 1.2, np.pi / 2]),
        "sigma": rng.uniform(0.5, 1, (6, 7) if turn else 7) * np.ones((6, 1)),
        "ndf": rng.uniform(0.5, 1, (5, 9)),
        "vndf": rng.uniform(0.3, 1, (*views, 9, 12)) * np.linspace(0.02, 1, 12) ** 3,
        "luminance": rng.uniform(0.3, 1, (*views, 6, 6)),
        "rgb" if wavelengths is None else "spectra": rng.uniform(0.2, 1, (*views, bands, 6, 6)),
    } | ({} if wavelengths is None else {"wavelengths": wavelengths})
    text = {"description": np.frombuffer(b"Made up", np.uint8), "jacobian": np.ones(1, np.uint8)}
    return {name: np.float32(array) for name, array in arrays.items()} | text


def goniometer_rows(material, count=300, turning=False, seed=0):
    """(count, 7): theta_i, phi_i, theta_o and phi_o in degrees, then RGB."""
    rng = np.random.default_rng(seed)
    angles = (rng.random((count, 4)) * [80, 360 * turning, 80, 360]).round(2)
    values = material.eval(direction(*angles.T[:2]), direction(*angles.T[2:]))
    return np.hstack([angles, values])


def as_text(header, rows):
    return "\n".join([header, *(",".join(f"{x:.8g}" for x in row) for row in rows)]) + "\n"


def random_pairs(count, limit=89.0, seed=0):
    rng = np.random.default_rng(seed)
    return tuple(random_directions(rng, count, limit).astype(np.float32) for _ in range(2))


# The same table as other programs and people save it: from its text to its bytes.
RESAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-le"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs and decimal commas": lambda text: text.replace(",", "\t").replace(".", ",").encode(),
    "spaces": lambda text: text.replace(",", "   ").encode(),
    "quotes": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n"') + '"').encode(),
    "title": lambda text: f"Sample 12, measured in 2024\n\n{text}".encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "trailing commas": lambda text: text.replace("\n", ",\n").encode(),
    "commented header": lambda text: f"# {text}".encode(),
}


def zemax_text(
    values, rotations=(0,), incidence=(20, 50), azimuths=(0, 90, 180), radii=(0, 15, 60)
):
    """`values` is (channels, rotations, incidence, azimuths, radii). No TIS is stated."""
    names = ["Monochrome"] if len(values) == 1 else [f"Tristimulus{c}" for c in "XYZ"]
    lines = ["# generated", "Source Measured", "Symmetry Asymmetrical4D"]
    lines += [f"SpectralContent {'XYZ' if names[1:] else names[0]}", "ScatterType BRDF"]
    keys = ("SampleRotation", "AngleOfIncidence", "ScatterAzimuth", "ScatterRadial")
    for key, angles in zip(keys, (rotations, incidence, azimuths, radii), strict=True):
        lines += [f"{key} {len(angles)}", "\t".join(map(str, angles))]
    for name, channel in zip(names, values, strict=True):
        lines += ["", name, "DataBegin"]
        for block in channel.reshape(-1, len(azimuths), len(radii)):
            lines += ["TIS 0", *("\t".join(f"{x:.6e}" for x in row) for row in block)]
        lines.append("DataEnd")
    return "\n".join(lines) + "\n"


def klems_text(blocks, structure="Columns", rings=((30, 1), (90, 4))):
    """`blocks` has a matrix for each (wavelength, direction)."""
    basis = "".join(
        f"<AngleBasisBlock><nPhis>{count}</nPhis><ThetaBounds><UpperTheta>{edge}</UpperTheta>"
        "</ThetaBounds></AngleBasisBlock>\n"
        for edge, count in rings
    )
    data = "".join(
        f"<WavelengthData><Wavelength>{band}</Wavelength><WavelengthDataBlock>\n"
        f"<WavelengthDataDirection>{way}</WavelengthDataDirection>\n"
        "<ColumnAngleBasis>own</ColumnAngleBasis><RowAngleBasis>own</RowAngleBasis>\n"
        f"<ScatteringData>{as_text('', matrix)}</ScatteringData>"
        "</WavelengthDataBlock></WavelengthData>\n"
        for (band, way), matrix in blocks.items()
    )
    return (
        '<?xml version="1.0"?>\n<WindowElement xmlns="http://windows.lbl.gov"><Optical><Layer>\n'
        f"<DataDefinition><IncidentDataStructure>{structure}</IncidentDataStructure>\n"
        f"<AngleBasis><AngleBasisName>own</AngleBasisName>{basis}</AngleBasis></DataDefinition>\n"
        f"{data}</Layer></Optical></WindowElement>\n"
    )


def alta_text(name, rows, outputs=1, kind="INV_STERADIAN"):
    header = f"#DIM {len(rows[0]) - outputs} {outputs}\n#PARAM_IN {name}\n#PARAM_OUT {kind}"
    return as_text(header, rows).replace(",", " ")


def cornell_text(bands, rows):
    header = f"# generated\n{len(bands)}\n# wavelengths\n{' '.join(map(str, bands))}\n"
    return as_text(header, rows).replace(",", " ")
