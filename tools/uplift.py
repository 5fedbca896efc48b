"""Writes assets/uplift.csv: the three spectra that stand for red, green and blue.

They meet the conditions of Mallett and Yuksel 2019, "Spectral Primary Decomposition for Rendering
with sRGB Reflectance": none is negative, they sum to 1, and each has its primary's colour under D65.
Among all such, these have the least squared slope.
"""

import numpy as np
from scipy.optimize import minimize

from lobelab.paths import ASSETS
from lobelab.spectra import WAVELENGTHS, Doubles, rgb_weights

HEADER = "Written by tools/uplift.py: a colour's spectrum is the sum of these, by its channels.\nnm,r,g,b"


def basis() -> Doubles:
    """(wavelengths, 3). The unknowns are red and blue, and green is the rest."""
    count, same = len(WAVELENGTHS), np.eye(len(WAVELENGTHS))
    slope = np.diff(same, axis=0)
    roughness = np.kron([[2, 1], [1, 2]], slope.T @ slope)
    colors, wanted = np.kron(np.eye(2), rgb_weights().T), np.array([1, 0, 0, 0, 0, 1])
    both = np.hstack([same, same])
    found = minimize(
        lambda x: (x @ roughness @ x, 2 * roughness @ x),
        np.full(2 * count, 1 / 3),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * (2 * count),
        constraints=[
            {"type": "eq", "fun": lambda x: colors @ x - wanted, "jac": lambda _: colors},
            {"type": "ineq", "fun": lambda x: 1 - both @ x, "jac": lambda _: -both},
        ],
        options={"maxiter": 2000, "ftol": 1e-14},
    )
    if not found.success:
        raise RuntimeError(found.message)
    red, blue = found.x.reshape(2, count).round(7)
    return np.column_stack([red, 1 - red - blue, blue]).clip(0, 1)


def main() -> None:
    table = np.column_stack([WAVELENGTHS, basis()])
    with (ASSETS / "uplift.csv").open("w", encoding="utf-8", newline="\n") as file:
        np.savetxt(file, table, ["%d", *["%.7f"] * 3], ",", header=HEADER)


if __name__ == "__main__":
    main()
