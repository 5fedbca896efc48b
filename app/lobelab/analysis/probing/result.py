"""What a probe finds, and the sum in which it is shown."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Rgb = NDArray[np.float64]
Vector = NDArray[np.float64]

_ROUNDING = 1e-4  # of the value: below this, a remainder is float32's and no lobe

ANGLES = {
    "θl": "Between n and l: the angle of incidence.",
    "θv": "Between n and v.",
    "θh": "Between n and h: how far a facet must tilt to mirror the light into the eye.",
    "θd": "Between h and l, or v: the angle of incidence on that facet.",
    "φ": "Between the azimuths of l and v: 180° has the light opposite the viewer.",
}
_DIRAC = "The weight of a delta lobe, which f leaves out. A refraction divides radiance by η²."
_TERMS = {
    "D": "The density of the facets whose normal is h, per steradian.",
    "G": "The share of those facets that are both lit and seen.",
    "F": "The share of the light that one of them reflects.",
}


class Step(NamedTuple):
    """A line of the sum."""

    sign: str  # how it joins the lines above: "", "×", "+" or "="
    name: str
    value: Rgb
    about: str


@dataclass(frozen=True, eq=False)
class Probe:
    """The result of `probe`. Printing it gives a table.

    Attributes:
        wi, wo, h: The light, view and half vectors in the shading frame, where the normal is z.
        angles: The angles between them in degrees, by name.
        position, normal: In the world, after any normal map.
        value: The BSDF, without the cosine and without delta lobes.
        diffuse, specular: Its parts, or None if the model has none.
        terms: The values of those of "D", "G" and "F" that the model has.
        factor, product: What multiplies the terms, and the result; or None.
    """

    position: Vector  # in the world, as `normal` is
    normal: Vector  # after any normal map
    wi: Vector  # l
    wo: Vector  # v
    value: Rgb  # the BSDF, without the cosine and without delta lobes
    diffuse: Rgb | None  # None if the model has no such parts
    specular: Rgb | None
    terms: dict[str, Rgb]  # those of "D", "G" and "F" that the model has
    factor: Rgb | None  # what multiplies them; None if that is unknown, or below the horizon
    factor_name: str
    mirrored: Rgb  # the weight of the delta lobes that reflect, and of those that transmit
    passed: Rgb
    has_light: bool  # or else `wi` is the mirror direction

    @property
    def h(self) -> Vector | None:
        """None where l and v are on opposite sides of the surface."""
        if self.wi[2] * self.wo[2] <= 0:
            return None
        return np.asarray((self.wi + self.wo) / np.linalg.norm(self.wi + self.wo))

    @property
    def product(self) -> Rgb | None:
        """The terms times their factor."""
        if self.factor is None:
            return None
        with np.errstate(all="ignore"):  # a user's shader may give anything
            return np.asarray(np.prod([*self.terms.values(), self.factor], axis=0))

    @property
    def angles(self) -> dict[str, float]:
        """In degrees, by the names of `ANGLES`. Those that are not defined here are left out."""
        up = np.array([0.0, 0.0, 1.0])
        pairs = {"θl": (up, self.wi), "θv": (up, self.wo)}
        if (h := self.h) is not None:
            pairs |= {"θh": (up, h), "θd": (h, self.wi)}
        if min(np.hypot(*self.wi[:2]), np.hypot(*self.wo[:2])) > 1e-5:
            pairs["φ"] = (self.wi * (1 - up), self.wo * (1 - up))
        return {
            name: math.degrees(math.atan2(np.linalg.norm(np.cross(a, b)), a @ b))
            for name, (a, b) in pairs.items()
        }

    @property
    def remark(self) -> str:
        if not self.has_light:
            return "No light is placed, so l is the mirror direction."
        if self.wi[2] * self.wo[2] <= 0:
            return "The light is on the other side of the surface here."
        return ""

    def steps(self) -> list[Step]:
        """From the terms to f, each line from the shader; then what f leaves out."""
        joined = "×" if self.factor is not None else ""
        steps = [Step(joined, name, value, _TERMS[name]) for name, value in self.terms.items()]
        parts = []
        if self.factor is not None and (product := self.product) is not None:
            steps.append(Step("×", self.factor_name, self.factor, "The rest of the product."))
            parts.append(Step("=", "highlight", product, "The product of the lines above."))
        elif self.specular is not None and self.specular.any():
            parts.append(Step("", "specular", self.specular, "The model's specular part."))
        if self.diffuse is not None and self.diffuse.any():
            parts.append(
                Step("+" * bool(parts), "diffuse", self.diffuse, "The model's diffuse part.")
            )
        with np.errstate(all="ignore"):
            rest = self.value - sum(part.value for part in parts)
            reflected = self.value * abs(self.wi[2])
        if parts and (np.abs(rest) > _ROUNDING * np.abs(self.value).max() + 1e-30).any():
            about = "What else the model adds, such as later bounces or a coat."
            parts.append(Step("+", "other lobes", rest, about))
        steps += parts
        steps.append(Step("=" * bool(parts), "f", self.value, "The BSDF, per steradian."))
        about = (
            "Times π, this is the pixel's radiance under a white light of intensity 1 and no size."
        )
        steps.append(Step("", "f |n·l|", reflected, about))
        for name, weight in (
            ("sharp reflection", self.mirrored),
            ("sharp refraction", self.passed),
        ):
            if weight.any():
                steps.append(Step("", name, weight, _DIRAC))
        return [steps[0]._replace(sign=""), *steps[1:]]

    def __str__(self) -> str:
        vectors = {"n": np.array([0, 0, 1]), "l": self.wi, "v": self.wo, "h": self.h}
        lines = [self.remark] if self.remark else []
        lines += [
            f"{name} = ({', '.join(f'{part + 0:7.4f}' for part in vector.round(4))})"
            for name, vector in vectors.items()
            if vector is not None
        ]
        lines += ["   ".join(f"{name} {angle:.1f}°" for name, angle in self.angles.items()), ""]
        return "\n".join([*lines, *self.table()])

    def table(self) -> list[str]:
        steps = self.steps()
        width = max(len(step.name) for step in steps)
        cells = ("".join(f"{text:>11}" for text in figures(step.value)) for step in steps)
        return [f"{s.sign:1} {s.name:<{width}}{row}" for s, row in zip(steps, cells, strict=True)]


def figures(value: Rgb) -> list[str]:
    """Red, green and blue to four digits, or one number where they agree."""
    texts = [f"{x:.4g}" if x == 0 or 1e-3 <= abs(x) < 9999 else f"{x:.2e}" for x in value + 0.0]
    texts = [text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e") for text in texts]
    return texts[:1] if len(set(texts)) == 1 else texts
