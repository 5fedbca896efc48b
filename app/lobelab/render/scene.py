"""The plain values that describe a picture. Each checks itself when it is made."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any

from lobelab import values
from lobelab.catalog.illuminants import as_illuminant
from lobelab.catalog.maps import Map as Map
from lobelab.errors import LobelabError
from lobelab.formats.environments import EnvironmentOptions
from lobelab.formats.files import as_path, resolved
from lobelab.formats.spectrum import Spectrum
from lobelab.material import COMPONENTS, Material
from lobelab.render.environments import BUILT_IN, Radiance
from lobelab.render.lesson import Lesson

SHAPES = ("sphere", "plane", "slab", "ball", "fibres")
PATTERNS = ("none", "checks")
PROJECTIONS = ("perspective", "orthographic")
LIGHT_KINDS = ("directional", "point", "disc", "sphere")
TONEMAPS = ("none", "neutral", "reinhard", "filmic", "agx")
COMPARISONS = ("side_by_side", "selected", "wipe", "difference")
RGB_COMPARISONS = ("none", "side_by_side", "wipe", "difference")
PRECISIONS = ("full", "half")

_TERMS = ("d", "g", "f")

MAX_LIGHTS = 8
MAX_MATERIALS = 8
MAX_VIEWS = 4
MAX_SAMPLES = 1 << 20
MAX_SIDE = 8192

# A perfect mirror would not show a light of no size, so that is the default only for other models.
DEFAULT_LIGHT_SIZE = 8.0

# Distinct for most colour-blind readers too, on dark and on light backgrounds.
PALETTE = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#b8ad2e", "#7b7fe0", "#999999")

Rgb = tuple[float, float, float]


def _store(owner: object, **checked: Any) -> None:
    for name, value in checked.items():
        object.__setattr__(owner, name, value)


def _name_or_file(what: str, value: Any, names: tuple[str, ...]) -> str | Path:
    if isinstance(value, str) and not Path(value).suffix:
        return values.one_of(what, value, names)
    return resolved(as_path(value))


def _precision(value: Any) -> str | None:
    """Full precision is None, which a file leaves out."""
    is_full = value is None or values.one_of("precision", value, PRECISIONS) == "full"
    return None if is_full else "half"


@dataclass(frozen=True)
class Light:
    """A light, for `render`. See docs/rendering.md.

    Args:
        azimuth: In degrees: 0 is +z, and 90 is +x.
        elevation: In degrees above the horizon.
        kind: "directional", "point", "disc" or "sphere".
        intensity: Its irradiance at the origin, over π.
        color: Linear RGB.
        size: Its angular diameter from the origin, in degrees. By default a directional light has
            none, or 8 for a model with delta lobes.
        distance: From the origin, unless it is directional.
    """

    azimuth: float = 40.0  # degrees: 0 is +z, 90 is +x
    elevation: float = 35.0
    kind: str = "directional"
    intensity: float = 1.0  # its irradiance at the origin, over pi
    color: Rgb = (1.0, 1.0, 1.0)
    size: float | None = None  # its angular diameter from the origin, in degrees; None is automatic
    distance: float = 3.0  # unless it is directional

    def __post_init__(self) -> None:
        color = values.numbers("the light's color", self.color, [1, 3], 0, 1)
        _store(
            self,
            azimuth=values.number("the light's azimuth", self.azimuth, -720, 720),
            elevation=values.number("the light's elevation", self.elevation, -90, 90),
            kind=values.one_of("kind of light", self.kind, LIGHT_KINDS),
            intensity=values.number("the light's intensity", self.intensity, 0, 1e6),
            color=color * (3 // len(color)),
            distance=values.number("the light's distance", self.distance, 0.1, 1000),
        )
        if self.size is not None:
            _store(self, size=values.number("the light's size", self.size, 0, 120))

    def size_for(self, material: Material) -> float:
        if self.kind == "point":
            return 0.0
        if self.size is None:
            return DEFAULT_LIGHT_SIZE if self.kind == "disc" or material.has_dirac else 0.0
        return self.size


@dataclass(frozen=True)
class View:
    """A shape, and the camera that looks at the origin."""

    shape: str | Path = "sphere"  # one of SHAPES, or a mesh file
    azimuth: float = 0.0
    elevation: float = 0.0
    zoom: float = 1.0
    projection: str = "perspective"
    thickness: float = 0.4  # of the slab
    part: str | None = None  # one of a mesh's materials, whose faces alone are shown

    def __post_init__(self) -> None:
        _store(
            self,
            shape=_name_or_file("shape", self.shape, SHAPES),
            azimuth=values.number("the view's azimuth", self.azimuth, -720, 720),
            elevation=values.number("the view's elevation", self.elevation, -90, 90),
            zoom=values.number("zoom", self.zoom, 0.1, 50),
            projection=values.one_of("projection", self.projection, PROJECTIONS),
            thickness=values.number("thickness", self.thickness, 0.001, 2),
            part=str(self.part) if self.part and Path(self.shape).suffix else None,
        )

    @staticmethod
    def showing(material: Material, shape: str | Path | None, lights: tuple[Light, ...]) -> "View":
        """The usual view of the shape, or without one, of the material's own mesh or a sphere."""
        if shape is None and material.mesh:
            return View(material.mesh, part=material.mesh_part)
        usual = "fibres" if "fibre" in material.traits else "sphere"
        return View.of(usual if shape is None else shape, lights)

    @staticmethod
    def of(shape: str | Path, lights: tuple[Light, ...] = (), from_above: bool = False) -> "View":
        """The usual view of a shape. That of a flat one faces the light, to catch its reflection.

        `from_above` shows the shadow of a round one on the ground.
        """
        view = View(shape)
        azimuth = (lights[0] if lights else Light()).azimuth
        if view.shape in ("plane", "slab"):
            elevation = 24 if view.shape == "plane" else 32
            return replace(view, azimuth=azimuth % 360 - 180, elevation=elevation)
        if view.shape in ("ball", "fibres"):
            return replace(view, elevation=20 if view.shape == "ball" else 12)
        return replace(view, elevation=20, zoom=0.9) if from_above else view


@dataclass(frozen=True)
class Environment:
    """Image-based light, for `render`. See docs/images-and-meshes.md.

    Args:
        source: A built-in's name, an image file, or an array of latitude-longitude pixels.
        rotation: Degrees, added to the azimuth of everything in it.
        intensity: Multiplies its radiance.
        visible: Whether it shows as the background.
        projection: "latlong", "cube", "cross", "angular" and so on. By default the file decides.
        layer: An EXR's layer, or a TIFF's page.
        color_space: "srgb", "linear", "acescg" and so on, in place of the file's.
        assumes_latlong: Take a file of ambiguous shape as latitude-longitude, as scenes of format 1
            do.
    """

    source: str | Path | Radiance = "studio"  # a built-in's name, a file, or pixels
    rotation: float = 0.0  # degrees, added to the azimuth of everything in it
    intensity: float = 1.0
    visible: bool = True  # as the background
    projection: str | None = None  # one of formats.projections.PROJECTIONS
    layer: str | None = None
    color_space: str | None = None
    assumes_latlong: bool = field(
        default=False, compare=False, repr=False
    )  # see EnvironmentOptions

    def __post_init__(self) -> None:
        source: Any = self.source
        _store(self, **vars(self.options))
        if isinstance(source, str | Path):
            source = _name_or_file("environment", source, tuple(BUILT_IN))
        elif not isinstance(source, Radiance):
            source = Radiance.from_array(source, "the environment").unwrapped(self.projection)
        if isinstance(source, str) and (self.projection or self.layer or self.color_space):
            raise LobelabError(
                f"a projection, layer or colour space is for a file, not for {source}"
            )
        _store(
            self,
            source=source,
            rotation=values.number("the environment's rotation", self.rotation, -720, 720),
            intensity=values.number("the environment's intensity", self.intensity, 0, 1e6),
            visible=values.truth("visible", self.visible),
        )

    @property
    def file(self) -> Path | None:
        return self.source if isinstance(self.source, Path) else None

    @property
    def options(self) -> EnvironmentOptions:
        return EnvironmentOptions(
            self.projection, self.layer, self.color_space, self.assumes_latlong
        )


@dataclass(frozen=True)
class Ground:
    """An endless Lambertian floor at y = -1, for `render`. See docs/stage.md.

    Args:
        albedo: Grey or RGB. With a pattern, this is the mean.
        pattern: "none" or "checks".
    """

    albedo: Rgb | float = 0.5  # its mean, if it has a pattern
    pattern: str = "none"

    def __post_init__(self) -> None:
        albedo = values.numbers("the ground's albedo", self.albedo, [1, 3], 0, 1)
        _store(
            self,
            albedo=albedo if len(set(albedo)) > 1 else albedo[0],
            pattern=values.one_of("pattern of the ground", self.pattern, PATTERNS),
        )


@dataclass(frozen=True)
class Entry:
    """One of a scene's materials."""

    material: Material
    color: str = PALETTE[0]  # of its curves in plots
    visible: bool = True
    in_rgb: bool = field(default=False, compare=False)  # to compare with; see `Scene.shown`

    def __post_init__(self) -> None:
        color = str(self.color).lower()
        if len(color) != 7 or color[0] != "#" or color[1:].strip("0123456789abcdef"):
            raise LobelabError(f'a material\'s color is written like "{PALETTE[0]}"')
        _store(self, color=color, visible=values.truth("visible", self.visible))

    def with_material(self, material: Material) -> "Entry":
        return replace(self, material=material)


@dataclass(frozen=True)
class Display:
    """How radiance becomes a picture."""

    exposure: float = 0.0  # in stops
    tonemap: str = "none"
    backdrop: float = 0.0  # the brightness of the plain background

    def __post_init__(self) -> None:
        _store(
            self,
            exposure=values.number("exposure", self.exposure, -30, 30),
            tonemap=values.one_of("tone map", self.tonemap, TONEMAPS),
            backdrop=values.number("backdrop", self.backdrop, 0, 1),
        )


@dataclass(frozen=True)
class Shot:
    """All that the radiance in one picture depends on."""

    material: Material
    view: View = View()
    lights: tuple[Light, ...] = (Light(),)
    environment: Environment | None = None
    component: str = "all"
    seed: int = 0
    precision: str | None = None  # "half" emulates fp16 in the material
    ground: Ground | None = None
    spectral: bool = False
    illuminant: Spectrum | None = None  # None is D65

    def __post_init__(self) -> None:
        _check_count("lights", self.lights, 0, MAX_LIGHTS)
        self.material.component_function(self.component)
        if self.shows_term and not self.lights:
            raise LobelabError(f"showing {self.component} alone needs a light for its direction")
        _store(
            self,
            seed=values.whole("seed", self.seed, 0, 2**32 - 1),
            precision=_precision(self.precision),
            spectral=values.truth("spectral", self.spectral) and not self.shows_term,
            illuminant=as_illuminant(self.illuminant),
        )

    @property
    def maps(self) -> dict[str, Map]:
        return self.material.active_maps

    @property
    def shows_term(self) -> bool:
        """D, G or F is shown as a value, not as reflected light."""
        return self.component in _TERMS

    @property
    def shows_ground(self) -> bool:
        """The plane lies where the ground would."""
        return self.ground is not None and self.view.shape != "plane" and not self.shows_term

    @property
    def is_staged(self) -> bool:
        """Light bounces between surfaces, so that it takes the path tracer of passes/stage."""
        is_concave = self.view.shape == "ball" or self.has_fibres
        return self.shows_ground or (is_concave and not self.shows_term)

    @property
    def has_fibres(self) -> bool:
        """The shape is made of fibres, or the material is a fibre's and covers it as a mat."""
        return self.view.shape == "fibres" or "fibre" in self.material.traits


@dataclass(frozen=True)
class Scene:
    """What the viewer edits and a scene file holds."""

    materials: tuple[Entry, ...]
    selected: int = 0
    views: tuple[View, ...] = field(default_factory=lambda: (View(), View.of("plane")))
    lights: tuple[Light, ...] = (Light(),)
    environment: Environment | None = None
    display: Display = Display()
    component: str = "all"
    comparison: str = "side_by_side"
    wipe: float = 0.5
    samples: int = 1024  # the most that the viewer takes
    seed: int = 0
    precision: str | None = None
    ground: Ground | None = None
    lesson: Lesson | None = None
    spectral: bool = False
    illuminant: Spectrum | None = None  # None is D65
    compare_rgb: str = "none"  # how a spectral picture is set against the same in RGB

    def __post_init__(self) -> None:
        _check_count("materials", self.materials, 1, MAX_MATERIALS)
        _check_count("views", self.views, 1, MAX_VIEWS)
        _check_count("lights", self.lights, 0, MAX_LIGHTS)
        _store(
            self,
            selected=values.whole("selected", self.selected, 0, len(self.materials) - 1),
            component=values.one_of("component", self.component, COMPONENTS),
            comparison=values.one_of("comparison", self.comparison, COMPARISONS),
            wipe=values.number("wipe", self.wipe, 0, 1),
            samples=values.whole("samples", self.samples, 1, MAX_SAMPLES),
            seed=values.whole("seed", self.seed, 0, 2**32 - 1),
            precision=_precision(self.precision),
            spectral=values.truth("spectral", self.spectral),
            illuminant=as_illuminant(self.illuminant),
            compare_rgb=values.one_of("comparison with RGB", self.compare_rgb, RGB_COMPARISONS),
        )

    @property
    def entry(self) -> Entry:
        return self.materials[self.selected]

    @property
    def material(self) -> Material:
        return self.entry.material

    @property
    def labels(self) -> list[str]:
        return labels_of([entry.material for entry in self.materials])

    @property
    def compares_rgb(self) -> bool:
        return self.spectral and self.compare_rgb != "none"

    @property
    def shown_wipe(self) -> float | None:
        """Where the two shots in one picture meet, or None if it shows their difference."""
        return self.wipe if self._pairing == "wipe" else None

    @property
    def _pairing(self) -> str:
        is_of_rgb = self.compares_rgb and self.compare_rgb != "side_by_side"
        return self.compare_rgb if is_of_rgb else self.comparison

    def with_entry(self, entry: Entry, index: int | None = None) -> "Scene":
        at = self.selected if index is None else index
        return replace(self, materials=replaced_item(self.materials, at, entry))

    def with_material(self, material: Material) -> "Scene":
        return self.with_entry(self.entry.with_material(material))

    def adding(self, material: Material) -> "Scene":
        """With one more material, selected, in a colour that is not yet in use."""
        used = {entry.color for entry in self.materials}
        entry = Entry(material, next((c for c in PALETTE if c not in used), PALETTE[0]))
        return replace(self, materials=(*self.materials, entry), selected=len(self.materials))

    def without(self, index: int) -> "Scene":
        selected = max(self.selected - (index <= self.selected), 0)
        return replace(
            self,
            materials=(*self.materials[:index], *self.materials[index + 1 :]),
            selected=selected,
        )

    def soloing(self, index: int) -> "Scene":
        """With only one material visible, or if that is so already, with all of them."""
        alone = all(entry.visible == (n == index) for n, entry in enumerate(self.materials))
        entries = (
            replace(entry, visible=alone or n == index) for n, entry in enumerate(self.materials)
        )
        return replace(self, materials=tuple(entries), selected=index)

    def shot(self, entry: Entry, view: View) -> Shot:
        """A material that lacks the scene's component is shown whole."""
        possible = self.component in entry.material.components
        possible &= bool(self.lights) or self.component not in _TERMS
        component = self.component if possible else "all"
        return Shot(
            entry.material,
            view,
            self.lights,
            self.environment,
            component,
            self.seed,
            self.precision,
            self.ground,
            self.spectral and not entry.in_rgb,
            self.illuminant,
        )

    def shown(self) -> list[tuple[Entry, ...]]:
        """What each view shows: a tile for each item, of one material or of two to compare.

        Where RGB is compared, each material is there twice, and `in_rgb` the first time.
        """
        tiles = self._tiles_of_materials()
        if not self.compares_rgb:
            return tiles
        in_rgb = [tuple(replace(entry, in_rgb=True) for entry in tile) for tile in tiles]
        if self.compare_rgb == "side_by_side":
            return [tile for both in zip(in_rgb, tiles, strict=True) for tile in both]
        return list(zip(chain(*in_rgb), chain(*tiles), strict=True))

    def _tiles_of_materials(self) -> list[tuple[Entry, ...]]:
        visible = [entry for entry in self.materials if entry.visible]
        if self.comparison == "selected" or len(visible) < 2:
            return [(self.entry if self.entry.visible or not visible else visible[0],)]
        if self.comparison == "side_by_side":
            return [(entry,) for entry in visible]
        second = self.entry if any(self.entry is entry for entry in visible[1:]) else visible[1]
        return [(visible[0], second)]


def labels_of(materials: Sequence[Material]) -> list[str]:
    """Their names, numbered where several share one."""
    names = [material.name for material in materials]
    return [
        f"{name} {names[: index + 1].count(name)}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]


def replaced_item(items: tuple[Any, ...], index: int, item: Any) -> tuple[Any, ...]:
    return (*items[:index], item, *items[index + 1 :])


def checked_size(size: Any) -> tuple[int, int]:
    """(width, height), from a pair, one number, or text such as "640x480"."""
    sides = values.numbers(
        "size", size.lower().replace("x", ",") if isinstance(size, str) else size, [1, 2]
    )
    width, height = (values.whole("size", side, 1, MAX_SIDE) for side in sides * (2 // len(sides)))
    return width, height


def _check_count(what: str, items: tuple[Any, ...], low: int, high: int) -> None:
    if not low <= len(items) <= high:
        raise LobelabError(f"a scene takes {low} to {high} {what}, not {len(items)}")
