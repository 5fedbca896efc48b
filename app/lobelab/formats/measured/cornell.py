"""Cornell's measurements as pbrt has them: a count, that many wavelengths, then rows of spectra."""

import re

import numpy as np

from lobelab.errors import LobelabError
from lobelab.formats import rows
from lobelab.formats.columns import AUTO, Options
from lobelab.formats.measured import cells, points
from lobelab.formats.sniffing import Contents

_COMMENT = re.compile(r"#.*")


def recognises(file: Contents) -> bool:
    """A count alone on its line, or at least the suffix, and then rising wavelengths in nm."""
    text = _COMMENT.sub("", file.start).lstrip()
    first = re.match(
        r"([1-9][0-9]{0,3})[ \t]*\n" if file.suffix != ".brdf" else r"([1-9][0-9]{0,3})\s", text
    )
    words = text[first.end() :].split()[: int(first[1])] if first else []
    if not (first and len(words) == int(first[1]) and all(map(rows.is_number, words))):
        return False
    bands = np.array([*map(rows.number, words)])
    return bool(100 < bands[0] <= bands[-1] < 1e5 and (bands[1:] > bands[:-1]).all())


def read(file: Contents, options: Options) -> cells.Measured:
    path = file.path
    numbers = rows.stream(path, _COMMENT.sub("", file.text), 1)
    count = int(numbers[0])
    bands, table = numbers[1 : 1 + count], numbers[1 + count :]
    if len(table) % (4 + count) or not len(table):
        raise LobelabError(
            f"{path} is cut short or damaged: its {len(table):,} numbers do not make rows of four "
            f"angles and {count} values; copy it again"
        )
    table = table.reshape(-1, 4 + count)
    angles, unit = table[:, :4].T, "radians" if options["angles"] == AUTO else options["angles"]
    if unit == "radians" and np.nan_to_num(np.abs(angles)).max() > 2 * np.pi + 0.01:
        raise LobelabError(f"{path}: pbrt's angles are radians; for degrees, --set angles=degrees")
    angles = np.radians(angles) if unit == "degrees" else angles
    weights, nm, color = np.ones((1, 3)), None, "one channel, as grey"
    if count > 1:
        weights, nm, color = points.spectral_weights(path, [*bands], {"nm"}, options["wavelengths"])
    wi, wo = points.direction(*angles[:2]), points.direction(*angles[2:])
    samples = points.usable_points(path, wi, wo, table[:, 4:], weights, "brdf", nm)
    facts = {
        "columns": "theta_i, phi_i, theta_o, phi_o and a spectrum",
        "angles": unit,
        "values": points.QUANTITIES["brdf"][-1],
        "colour": color,
    }
    symmetry = "isotropic" if options["symmetry"] == AUTO else options["symmetry"]  # as in pbrt
    return points.measurement(samples, symmetry, f"at {count} wavelengths", facts)
