"""NIST's fits of PTFE (Germer 2017): a series in Koenderink and van Doorn's Zernike basis.

A row is the Mueller element i, j; the radial orders n, m; the azimuthal orders k, l; a power of the
wavelength in micrometres; and the coefficient. Element 1, 1 is the BRDF for unpolarised light.
"""

import numpy as np

from lobelab import spectra
from lobelab.errors import LobelabError
from lobelab.formats import rows
from lobelab.formats.columns import AUTO, Options
from lobelab.formats.measured import cells, goniometer, points
from lobelab.formats.sniffing import Contents
from lobelab.spectra import Doubles

MAX_TERMS, MAX_ORDER = 2048, 32

_POLAR, _AZIMUTHS = np.radians(np.arange(0, 86, 5.0)), np.radians(np.arange(0, 181, 15.0))


def read(file: Contents, options: Options) -> cells.Measured:
    path = file.path
    if options["columns"] != AUTO:
        return goniometer.read(path, file.rows, options)
    body = rows.body_of(path, file.rows, 0)
    table = rows.numbers_in(path, body, range(8))
    for row, numbers in zip(body, table, strict=True):
        if len(row.cells) != 8 or np.isnan(numbers).any() or (numbers[:7] % 1).any():
            raise LobelabError(
                f"{path}:{row.line}: a Zernike term has seven whole numbers and a coefficient; "
                "correct the row, or name the columns with --set columns=..."
            )
    terms = table[(table[:, :2] == 1).all(1), 2:]
    if len(terms) > MAX_TERMS or not ((terms[:, :5] >= 0) & (terms[:, :5] <= MAX_ORDER)).all():
        raise LobelabError(
            f"{path}: the limits of a Zernike series are {MAX_TERMS} terms and orders 0 to {MAX_ORDER}"
        )
    theta_i, theta_o, phi = (a.ravel() for a in np.meshgrid(_POLAR, _POLAR, _AZIMUTHS))
    values = np.zeros((len(phi), MAX_ORDER + 1))  # for each power of the wavelength
    with np.errstate(all="ignore"):
        for *orders, coefficient in terms:
            n, m, _, azimuthal, power = map(int, orders)
            radial = sum(
                _radial(a, azimuthal, theta_i) * _radial(b, azimuthal, theta_o)
                for a, b in ((n, m), (m, n))
            )
            repeats = (
                4 if n == 0 or (n == m and not azimuthal) else 2 if n == m or not azimuthal else 1
            )
            norm = np.sqrt((n + 1) * (m + 1) / repeats) / (2 * np.pi)
            values[:, power] += coefficient * norm * radial * np.cos(azimuthal * phi)
        powers = (spectra.WAVELENGTHS / 1000) ** np.arange(MAX_ORDER + 1)[:, None]
        colors = np.maximum(values @ powers @ spectra.rgb_weights(), 0)
    wi, wo = points.direction(theta_i, 0 * phi), points.direction(theta_o, phi)
    samples = points.usable_points(path, wi, wo, colors, np.eye(3), "brdf")
    facts = {
        "values": f"the BRDF, from {len(terms)} terms, evaluated every 5° and 15° of azimuth",
        "colour": "linear Rec. 709 under D65" if terms[:, 4].any() else "one channel, as grey",
        "ignored": f"{len(table) - len(terms)} terms for polarised light",
    }
    symmetry = "isotropic" if options["symmetry"] == AUTO else options["symmetry"]
    return points.measurement(samples, symmetry, "of a Zernike series", facts)


def _radial(n: int, azimuthal: int, theta: Doubles) -> Doubles:
    """Zernike's radial polynomial, on the disc that has the hemisphere's areas."""
    from scipy.special import eval_jacobi

    if n < azimuthal or (n - azimuthal) % 2:
        return np.zeros_like(theta)
    rho, degree = np.sqrt(2) * np.sin(theta / 2), (n - azimuthal) // 2
    return np.asarray(rho**azimuthal * eval_jacobi(degree, 0, azimuthal, 2 * rho**2 - 1))
