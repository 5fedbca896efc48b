"""The kinds of plot, and the options of one."""

from dataclasses import dataclass

from lobelab import values
from lobelab.catalog.illuminants import as_illuminant
from lobelab.formats.spectrum import Spectrum
from lobelab.material import FIBRE_LOBES

CHANNELS = {
    "luminance": (0.2126, 0.7152, 0.0722),  # Rec. 709
    "red": (1.0, 0.0, 0.0),
    "green": (0.0, 1.0, 0.0),
    "blue": (0.0, 0.0, 1.0),
}
FIXED = ("light", "viewer")
PARTS = ("all", "diffuse", "specular", *FIBRE_LOBES)


@dataclass(frozen=True)
class Kind:
    title: str
    about: str
    form: str  # polar, lobe, curves, image or disc
    options: tuple[str, ...]  # those that it uses besides log and channel
    log: bool = True  # by default


_BSDF = ("phi", "cosine", "component")
_AROUND = ("theta", "fixed", *_BSDF)
_FIBRE = ("theta", "component", "far_field")

KINDS = {
    "polar": Kind("Polar", "The BSDF in the plane of incidence.", "polar", _AROUND),
    "lobe": Kind("3D lobe", "The BSDF over all directions, as a surface.", "lobe", _AROUND),
    "theta_v": Kind("Over θv", "The BSDF as the viewer moves.", "curves", ("theta", *_BSDF)),
    "theta_h": Kind(
        "Over θh", "The profile of the highlight.", "curves", ("theta", "phi_d", *_BSDF)
    ),
    "theta_d": Kind(
        "Over θd", "The highlight towards grazing angles.", "curves", ("theta_h", "phi_d", *_BSDF)
    ),
    "slice": Kind("θh-θd slice", "The BSDF over θh and θd.", "image", ("phi_d", *_BSDF)),
    "hemisphere": Kind("Hemisphere", "The BSDF as a map, from above.", "disc", _AROUND),
    "azimuthal": Kind("Around a fibre", "A fibre's lobes over the azimuth.", "polar", _FIBRE),
    "longitudinal": Kind(
        "Along a fibre", "A fibre's lobes over the inclination.", "curves", _FIBRE
    ),
    "profile": Kind("BSSRDF profile", "How far light travels under the surface.", "curves", ()),
    "albedo": Kind("Albedo", "The share reflected and transmitted.", "curves", ("phi",), log=False),
    "fresnel": Kind("Fresnel", "The reflectance of one facet.", "curves", (), log=False),
    "ndf": Kind("Distribution D", "The density of facet normals.", "curves", ("phi",)),
    "masking": Kind(
        "Masking G", "The share of facets lit and seen.", "curves", ("phi",), log=False
    ),
    "spectrum": Kind(
        "Spectrum",
        "The reflectance, the illuminant and their product over wavelength.",
        "curves",
        ("theta", "phi", "illuminant"),
        log=False,
    ),
}


@dataclass(frozen=True)
class Settings:
    """Angles are in degrees."""

    kind: str = "polar"
    theta: float = 45.0  # of the fixed direction from the normal; past 90 it is below the surface
    phi: float = 0.0  # its azimuth from the tangent, or that of the half vector
    theta_h: float = 0.0
    phi_d: float = 90.0
    fixed: str = "light"
    cosine: bool = False
    component: str = "all"
    channel: str = "luminance"
    log: bool | None = None  # None is the kind's default
    far_field: bool = False  # a fibre's mean over all offsets
    illuminant: Spectrum | None = None  # None is D65

    def __post_init__(self) -> None:
        checked = {
            "kind": values.one_of("kind of plot", self.kind, KINDS),
            "theta": values.number("theta", self.theta, 0, 180),
            "phi": values.number("phi", self.phi, -360, 360),
            "theta_h": values.number("theta_h", self.theta_h, 0, 89.9),
            "phi_d": values.number("phi_d", self.phi_d, -360, 360),
            "fixed": values.one_of("fixed direction", self.fixed, FIXED),
            "cosine": values.truth("cosine", self.cosine),
            "far_field": values.truth("far_field", self.far_field),
            "component": values.one_of("component", self.component, PARTS),
            "channel": values.one_of("channel", self.channel, CHANNELS),
            "log": None if self.log is None else values.truth("log", self.log),
            "illuminant": as_illuminant(self.illuminant),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def form(self) -> str:
        return KINDS[self.kind].form

    @property
    def logarithmic(self) -> bool:
        return KINDS[self.kind].log if self.log is None else self.log

    @property
    def theta_d(self) -> float:
        """The angle of incidence on a level facet, from either side."""
        return min(self.theta, 180 - self.theta)

    def uses(self, option: str) -> bool:
        if option == "channel":
            return self.kind != "spectrum"
        return option in ("kind", "log", *KINDS[self.kind].options)

    def essential(self) -> "Settings":
        """With defaults for what the kind ignores, so that equal plots have equal settings."""
        return Settings(**{name: value for name, value in vars(self).items() if self.uses(name)})
