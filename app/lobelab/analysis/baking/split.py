"""Splits a material's specular albedo into F0 times a scale, plus a bias."""

from dataclasses import dataclass

import numpy as np

from lobelab.analysis.baking.sweep import Axis, Progress, SweptMaterial, part_of
from lobelab.material import Material
from lobelab.spectra import Doubles

# What models call things. With a parameter for metal, the base colour is F0.
_METAL = ("metallic", "metalness", "base_metalness")
_F0 = ("f0", "specular", "reflectance")
_BASE = ("albedo", "base_color")

_DARK = 0.04  # not 0, at which many shaders turn their highlight off altogether
_HIGHEST_IOR = 10.0
_UP = (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Split:
    white: SweptMaterial  # with the highest F0 that the model has
    white_f0: float
    dark: SweptMaterial | None  # None where Schlick's weight splits the white lobe instead
    sample: SweptMaterial | None  # with an F0 of its own, against which the split can be checked
    sample_f0: Doubles

    def terms(
        self, cosines: Doubles, coordinates: Doubles, progress: Progress = float
    ) -> tuple[Doubles, float]:
        """(rows, columns, 2): the scale of F0 and the bias. Also their likely error."""
        fraction = 0.5 if self.dark else 1.0
        white, error = self.white.integrals(cosines, coordinates, part_of(progress, 0, fraction))
        whole, bias = white[..., :3].mean(-1), white[..., 3]
        if not self.dark:
            return np.stack([whole - bias, bias], -1), error
        dark, other = self.dark.integrals(cosines, coordinates, part_of(progress, fraction, 1))
        scale = (whole - dark[..., :3].mean(-1)) / (self.white_f0 - _DARK)
        return np.stack([scale, whole - self.white_f0 * scale], -1), max(error, other)

    def error(self) -> float | None:
        """The largest difference between the split and the model's true specular albedo."""
        if not self.sample:
            return None
        cosines, coordinates = np.linspace(0.1, 1, 10)[None], np.linspace(0.1, 1, 7)[:, None]
        terms, _ = self.terms(cosines, coordinates)
        real = self.sample.integrals(cosines, coordinates)[0][..., :3]
        return float(np.abs(terms[..., :1] * self.sample_f0 + terms[..., 1:] - real).max())


def split_of(material: Material, axis: Axis) -> Split:
    own = {p.name: p for p in material.parameters if p.name != axis.name}
    colours = [name for name in _F0 if name in own and (own[name].width == 3 or name == "f0")]
    bases, metals = ([name for name in names if name in own] for names in (_BASE, _METAL))
    has_highlight = "specular" in material.components

    def sweep(**values: object) -> SweptMaterial:
        return SweptMaterial(
            material.replace(**values), axis, "specular" if has_highlight else "eval"
        )

    if "fresnel" in own and own["fresnel"].kind == "term" and "f" in material.components:
        f0 = material.eval(_UP, _UP, "f").astype(float)
        return Split(sweep(fresnel="none", **dict.fromkeys(bases, 0)), 1, None, sweep(), f0)
    if metals and bases:
        colours, bases = colours + bases, []
    elif not colours and "sheen_color" in own:
        colours = ["sheen_color"]
    elif not (colours or "ior" in own or has_highlight):  # a diffuse model
        colours, bases = bases, []
    fixed = dict.fromkeys(bases, 0.0) | dict.fromkeys(metals, 1.0)
    if colours:
        white, dark, grey = (sweep(**fixed, **dict.fromkeys(colours, f0)) for f0 in (1, _DARK, 0.5))
        return Split(white, 1, dark, grey, np.array(0.5))
    if "ior" in own and (highest := min(own["ior"].limits[1], _HIGHEST_IOR)) > 2:
        indices = (highest, 1.5, (highest + 1.5) / 2)  # the second has an F0 of _DARK
        white, dark, grey = (sweep(**fixed, ior=ior) for ior in indices)
        top, _, middle = (((ior - 1) / (ior + 1)) ** 2 for ior in indices)
        return Split(white, top, dark, grey, np.array(middle))
    return Split(sweep(**fixed), 1, None, None, np.array(1.0))
