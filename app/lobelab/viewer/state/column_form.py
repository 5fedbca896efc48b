"""The names being chosen for a table's columns. No widgets here."""

from lobelab.errors import ColumnsError

# What the menu over each column offers, with its help. Any other name can be typed.
NAMES = {
    "skip": "Leave this column out.",
    "theta_i": "The light's angle from the normal.",
    "phi_i": "The light's azimuth.",
    "theta_o": "The view's angle from the normal; signed, in a scan of the plane of incidence.",
    "phi_o": "The view's azimuth.",
    "phi_rel": "The view's azimuth less the light's.",
    "brdf": "The BRDF, in 1/sr.",
    "brf": "A reflectance factor: the BRDF times π.",
    "brdf_cos_i": "The BRDF times the light's cosine.",
    "brdf_cos_o": "The BRDF times the view's cosine.",
    "r": "The red channel.",
    "g": "The green channel.",
    "b": "The blue channel.",
    "wavelength": "The wavelength of each row.",
    "energy": "The photon energy of each row of optical constants, in eV.",
    "n": "The refractive index.",
    "k": "The extinction coefficient.",
    "sample": "Which sample each row belongs to.",
}


class ColumnsForm:
    def __init__(self, error: ColumnsError, tried: str = "") -> None:
        """`tried` is the last answer, if that was refused."""
        self.header, self.preview = error.header, error.preview
        self.names = list(error.guess)
        self.fixed = [item.strip() for item in tried.split(",") if "=" in item]  # like theta_i=30

    @property
    def option(self) -> str:
        return ",".join([*self.names, *self.fixed])

    @option.setter
    def option(self, text: str) -> None:
        items = [item.strip() for item in text.split(",")]
        names = [item or "skip" for item in items if "=" not in item]
        self.names = [*names, *["skip"] * len(self.names)][: len(self.names)]
        self.fixed = [item for item in items if "=" in item]
