"""Any isotropic material as a MERL table."""

import warnings

import numpy as np

from lobelab.analysis.checks.symmetry import is_isotropic
from lobelab.analysis.fitting.observations import coverage
from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats.files import PathLike, as_path, check_writable
from lobelab.formats.measured import halfway, merl
from lobelab.formats.measured.cells import UNMEASURED
from lobelab.material import Material, as_material

_CHUNK = 1 << 16


def write_merl(material: Material | PathLike, path: PathLike) -> None:
    """Each cell gets the value at its centre; one whose centre is below the surface is unmeasured."""
    material, target = as_material(material), as_path(path)
    if target.suffix.lower() != ".binary":
        raise LobelabError(f"cannot save a MERL table as {target.name}: use a .binary file")
    check_writable(target)
    if not is_isotropic(material):
        raise LobelabError(
            f"{material.name} is anisotropic, which a MERL table cannot hold; "
            "give it the same roughness along both axes"
        )
    table = np.full((merl.COUNT, 3), UNMEASURED, np.float32)
    for start in range(0, merl.COUNT, _CHUNK):
        places = halfway.cell_centres(merl.SHAPE, start, min(start + _CHUNK, merl.COUNT))
        wi, wo = (w.astype(np.float32) for w in halfway.directions_at(places))
        above = np.flatnonzero(np.minimum(wi[:, 2], wo[:, 2]) > 1e-6)
        known = above[coverage(material, wi[above], wo[above]) > 0.5]
        table[start + known] = material.eval(wi[known], wo[known])
    if not np.isfinite(table).all():
        raise LobelabError(f"{material.name} is not finite everywhere; `lobelab check` shows where")
    if material.has_dirac and not (table > 0).any():
        raise LobelabError(f"{material.name} has only delta lobes, which a table cannot hold")
    for loss in _losses(material):
        warnings.warn(f"the table of {material.name} {loss}", RepairWarning, stacklevel=2)
    merl.write(target, table)


def _losses(material: Material) -> list[str]:
    u = np.linspace([0.5, 0.5, 0], [0.5, 0.5, 1], 256, endpoint=False)
    losses = {
        "leaves out its delta lobes": material.has_dirac
        and material.sample([0.8, 0, 0.6], u).delta.any(),
        "leaves out the light that passes through": "transmits" in material.traits,
        "is reciprocal, which the material is not": "reciprocal" in material.violations,
        "holds one noisy estimate in each cell": "stochastic" in material.traits,
    }
    return [loss for loss, applies in losses.items() if applies]
