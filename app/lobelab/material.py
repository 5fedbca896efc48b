"""A material: a model with values for its parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab.catalog import library
from lobelab.catalog.conditions import holds
from lobelab.catalog.declaration import Conditional
from lobelab.catalog.features import features_in_use, idle_parameters
from lobelab.catalog.images import image_table
from lobelab.catalog.kept import can_keep, warn_of_kept
from lobelab.catalog.link import link
from lobelab.catalog.maps import FRAME_MAPS, Map, checked_maps, map_name
from lobelab.catalog.measured import read_as_told
from lobelab.catalog.parameters import CHOICE_KINDS, Parameter
from lobelab.catalog.presets import Preset, find_preset
from lobelab.catalog.recipe import BTF_PREFIX, Recipe, check_nesting, is_users_shader
from lobelab.catalog.saved import format_of, open_recipe, recipe_table
from lobelab.catalog.source import Source
from lobelab.catalog.spectral_values import (
    SPECTRAL_KINDS,
    after_edit,
    spectra_of_metal,
    split_spectra,
)
from lobelab.catalog.variant import Variant, choose
from lobelab.errors import GraphicsError, LobelabError, ShaderError
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path, stamp
from lobelab.formats.spectrum import Spectrum
from lobelab.gpu import batch
from lobelab.gpu.dirac import has_dirac
from lobelab.gpu.programs import Shading
from lobelab.gpu.returns import warn_of_returns
from lobelab.values import Floats, one_of

FIBRE_LOBES = ("r", "tt", "trt", "trrt")
COMPONENTS = ("all", "diffuse", "specular", "d", "g", "f", *FIBRE_LOBES)


@dataclass(frozen=True)
class Samples:
    """The result of `Material.sample`. A failed draw has zero weight and zero pdf.

    Attributes:
        wi: The drawn directions, (..., 3).
        weight: f |cos| / pdf, (..., 3).
        pdf: Per solid angle; for a delta lobe, the probability of choosing it.
        delta: Whether each was drawn from a delta lobe.
    """

    wi: Floats
    weight: Floats  # f * |cos| / pdf
    pdf: Floats  # per solid angle; for a delta lobe, the probability of choosing it
    delta: NDArray[np.bool_]  # drawn from a delta lobe


class Material:
    """An immutable reflectance model with its values. It compares by value.

    Directions are arrays of shape (..., 3) that broadcast, in the shading frame: z is the normal,
    `wi` points to the light and `wo` to the viewer. Results are float32.

    Args:
        source: The name of a model or a preset, a file, a `Shader`, an entry of the database of
            optical constants such as "nk:main/Au/Johnson", or another material.
        **params: Values for its parameters, which docs/models.md lists. `maps={"roughness":
            "worn.png"}` gives it images, each a file or a `Map`; None removes one. A colour or a
            number may be a `Spectrum`, or a file of one.
    """

    def __init__(self, source: "PathLike | Material | Source | Recipe", /, **params: Any) -> None:
        # No parameter's value is a mapping, so a shader can still have one called `maps`.
        maps = checked_maps(params.pop("maps")) if isinstance(params.get("maps"), Mapping) else {}
        reasons: dict[str, LobelabError] = {}
        if isinstance(source, Material):
            recipe = Recipe(
                source.source,
                source.name,
                consumed=source._consumed,
                mesh=source.mesh,
                mesh_part=source.mesh_part,
                spectra=source._spectra,
            )
            values, kept, own_maps = source.params, source._kept, source._maps
        else:
            recipe = source if isinstance(source, Recipe) else open_recipe(source, params)
            with documents.blaming(recipe.saved_in):
                given, spectra = split_spectra(recipe.source, recipe.values)
                recipe = replace(recipe, values=given, spectra={**recipe.spectra, **spectra})
                values, kept, reasons = _checked_recipe(recipe)
            own_maps = {}
        changed = {name.lower() for name in params}
        self._kept: dict[str, Any] = {k: v for k, v in kept.items() if k.lower() not in changed}
        self._maps: dict[str, Map] = dict(own_maps)  # less those that its parts hold
        self._name: str = recipe.name
        self._mesh, self._mesh_part = recipe.mesh, recipe.mesh_part
        file = (recipe.saved_in, recipe.name) if recipe.saved_in else None
        self._read_from: tuple[Path, str] | None = getattr(source, "_read_from", file)
        self._consumed: Mapping[str, str] = recipe.consumed
        params, spectra = split_spectra(recipe.source, params)
        self._values = _checked(recipe.source, values, recipe.unspent(params)) if params else values
        self._source = read_as_told(recipe.source, self._values)
        self._variant = self._chosen()
        defaults = {p.name: p.default for p in self._variant.parameters}
        self._values = defaults | self._values
        self._spectra: dict[str, Spectrum] = after_edit(
            recipe.spectra, spectra, defaults | values, self._values
        )
        if recipe.is_new_file:
            link(self._variant)  # report a file that is no model now
        with documents.blaming(recipe.saved_in):
            self._check_children(changed, is_new=not isinstance(source, Material))
        for name, reason in reasons.items():
            warn_of_kept(self._source, f"the value of {name}", reason)
        with documents.blaming(recipe.saved_in):
            self._set_maps({**recipe.unused_maps, **dict(self._saved_maps(recipe))})
        self._set_maps({self._map_name(name): image for name, image in maps.items()})

    @property
    def name(self) -> str:
        """The model, preset or file that it was made from."""
        return self._name

    @property
    def model(self) -> str:
        """The name of its model."""
        return self._source.name

    @property
    def params(self) -> dict[str, Any]:
        """Every value, defaults included. A copy: use `replace` to change one."""
        return dict(self._values)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The declarations of the parameters that have an effect with the current choices."""
        return self._variant.parameters

    @cached_property
    def idle(self) -> frozenset[str]:
        """The parameters that have no effect at these values, such as the colour of an absent coat."""
        declared = self._source.declaration
        return idle_parameters(declared, features_in_use(declared, self._values, self._maps))

    @cached_property
    def lean(self) -> "Material":
        """An equal material whose code has only the lobes that these very values need."""
        if not (self._variant.features or self.children):
            return self
        copy = Material(self)
        copy._values |= {name: child.lean for name, child in self.children.items()}
        copy._variant = copy._chosen(lean=True)
        return copy

    @property
    def source(self) -> Source:
        return self._source

    @property
    def origin(self) -> PathLike:
        """What opens its file again: the `Shader` with its options, or else the path."""
        return self._source.shader or self._source.path

    @property
    def read_from(self) -> tuple[Path, str] | None:
        """The material file that it came from, and its name there. `replace` keeps this."""
        return self._read_from

    @property
    def mesh(self) -> Path | None:
        """The mesh that its file came with, on which it is shown unless a shape is given."""
        return self._mesh

    @property
    def mesh_part(self) -> str | None:
        """Its name in that mesh, if only some of the faces have it."""
        return self._mesh_part

    @property
    def notes(self) -> tuple[str, ...]:
        """What Lobelab chose, supplied or left out in reading a user's shader."""
        inside = (note for child in self.children.values() for note in child.notes)
        return (*(f"{self._source.path.name}: {note}" for note in self._source.notes), *inside)

    @property
    def variant(self) -> Variant:
        return self._variant

    @property
    def children(self) -> dict[str, "Material"]:
        """The materials inside it, such as the two of a mix."""
        return {name: self._values[name] for name, _ in self._variant.children}

    @property
    def images(self) -> list[Path]:
        """The files that its own shader's samplers read."""
        files = (self._values[p.name] for p in self.parameters if p.kind == "image")
        return [Path(file) for file in files if file]

    @property
    def maps(self) -> dict[str, Map]:
        """Its images by what they drive, as in "a.roughness", whether or not the model has that."""
        inside = {
            f"{slot}.{name}": image
            for slot, child in self.children.items()
            for name, image in child.maps.items()
        }
        return dict(sorted((self._maps | inside).items()))

    @property
    def active_maps(self) -> dict[str, Map]:
        """The maps that have an effect with this model and its choices."""
        return {name: image for name, image in self.maps.items() if name in self.mappable}

    @cached_property
    def mappable(self) -> tuple[str, ...]:
        """What a map can drive."""
        names = [name for name, parameter, _ in parameters_in(self) if parameter.width]
        return tuple(dict.fromkeys([*names, *FRAME_MAPS]))

    @property
    def spectra(self) -> dict[str, Spectrum]:
        """What a spectral render takes in place of some values, by names like "ior" or "a.albedo"."""
        own = self._spectra
        if own.keys().isdisjoint(("ior", "k")):
            own = {**spectra_of_metal(self._values), **own}
        inside = {
            f"{slot}.{name}": spectrum
            for slot, child in self.children.items()
            for name, spectrum in child.spectra.items()
        }
        active = (p.name for p in self.parameters if p.kind in SPECTRAL_KINDS)
        return {name: own[name] for name in active if name in own} | inside

    @property
    def kept(self) -> dict[str, Any]:
        """Saved values that its shader no longer takes. They have no effect, and are saved again."""
        return dict(self._kept)

    @property
    def recipe(self) -> Recipe:
        """What is saved of it: every value, with each material inside as its own recipe."""
        values = {
            k: replace(v.recipe, maps={}, unused_maps={}) if isinstance(v, Material) else v
            for k, v in self._values.items()
        }
        values |= {k: v.recipe if isinstance(v, Material) else v for k, v in self._kept.items()}
        active = self.active_maps
        unused = {name: image for name, image in self.maps.items() if name not in active}
        return Recipe(
            self._source, self._name, values, maps=active, unused_maps=unused, spectra=self._spectra
        )

    @cached_property
    def components(self) -> tuple[str, ...]:
        """The parts that can be shown or evaluated alone."""
        provided = {"all", *link(self._variant).provides}
        if provided & {"diffuse", "specular"}:
            provided |= {"diffuse", "specular"}
        return tuple(name for name in COMPONENTS if name in provided)

    @cached_property
    def has_dirac(self) -> bool:
        """Whether the model can have perfectly sharp lobes, which `eval` leaves out."""
        if "dirac" not in link(self._variant).provides:  # whatever else it lacks, such as an image
            return False
        inside = {name: child.has_dirac for name, child in self.children.items()}
        return has_dirac(self.shading, inside)

    @property
    def violations(self) -> dict[str, str]:
        """The physical properties that it is declared to break at these values, with the reasons."""
        reasons: dict[str, str] = {}
        for entry in self._declared("breaks"):
            reasons.setdefault(entry.name, entry.reason)
        return reasons

    @cached_property
    def violation_bounds(self) -> Mapping[str, float]:
        """How far each of those may go: the loosest bound that applies, or infinity."""
        entries = sorted(self._declared("breaks"), key=lambda entry: entry.bound)
        return {entry.name: entry.bound for entry in entries}

    @cached_property
    def traits(self) -> frozenset[str]:
        """Which of "transmits", "stochastic", "dispersive", "emits", "fibre" and "rgb" apply."""
        return frozenset(entry.name for entry in self._declared("traits"))

    @cached_property
    def claims(self) -> frozenset[str]:
        """The physical properties that it is declared to have at these values."""
        claimed = frozenset(self._source.declaration.claims).difference(self.violations)
        return claimed.intersection(*(child.claims for child in self.children.values()))

    def replace(self, /, **params: Any) -> "Material":
        """A copy with some values changed.

        Args:
            **params: As for `Material`. `**{"a.roughness": 0.2}` reaches inside a mix or a layer.
        """
        return Material(self, **params)

    def named(self, name: str) -> "Material":
        """A copy that goes by another name."""
        copy = Material(self)
        copy._name = name
        return copy

    def with_maps_of(self, other: "Material") -> "Material":
        """A copy that also has another material's maps, even those that its model has no use for.

        Args:
            other: The material whose maps to add. Where both have one, this material's stays.
        """
        copy = Material(self)
        copy._set_maps(other.maps | self.maps)
        return copy

    def without_kept(self, name: str) -> "Material":
        """A copy that has forgotten one of the `kept` values.

        Args:
            name: Its key in `kept`.
        """
        copy = Material(self)
        copy._kept.pop(name, None)
        return copy

    def takes(self, name: str) -> bool:
        """Whether `replace` accepts the name, under the current choices or others."""
        head, _, rest = name.partition(".")
        if rest:
            return head in self.children and self.children[head].takes(rest)
        return name.lower() in self._consumed or any(
            name.lower() in map(str.lower, (p.name, *p.aliases))
            for p, _ in library.possible_parameters(self._source)
        )

    def with_model(self, source: "PathLike | Material | Source") -> "Material":
        """Another model, with this material's maps and those of its values that the model also takes.

        Args:
            source: The model, as for `Material`.
        """
        result = Material(source)
        # Choices go first, as they bring parameters of their own.
        for name, value in sorted(self._values.items(), key=lambda i: not isinstance(i[1], str)):
            if any(parameter.name == name for parameter in result.parameters):
                try:
                    result = result.replace(**{name: value})
                except LobelabError:
                    continue  # the same name, but another range or other options
        same = (name for name in self._spectra if result._values.get(name) == self._values[name])
        if len(carried := {name: self._spectra[name] for name in same}) == len(self._spectra):
            result._spectra |= carried
        return result.with_maps_of(self)

    def eval(self, wi: ArrayLike, wo: ArrayLike, component: str = "all") -> Floats:
        """Evaluate the BSDF.

        Args:
            wi: Directions to the light.
            wo: Directions to the viewer.
            component: "all", or "diffuse", "specular", "d", "g" or "f" alone, as listed in
                `components`.

        Returns:
            RGB in 1/sr, (..., 3), without the cosine and without delta lobes.
        """
        warn_of_returns(self.shading)
        return batch.evaluate(self.shading, self.component_function(component), wi, wo)

    def pdf(self, wi: ArrayLike, wo: ArrayLike) -> Floats:
        """The density with which `sample` draws `wi` from the non-delta lobes.

        Args:
            wi: Directions to the light.
            wo: Directions to the viewer.

        Returns:
            The density per solid angle, (...).
        """
        return batch.density(self.shading, wi, wo)

    def sample(self, wo: ArrayLike, u: ArrayLike) -> Samples:
        """Importance-sample the BSDF.

        Args:
            wo: Directions to the viewer.
            u: Three numbers in [0, 1) for each draw, (..., 3).

        Returns:
            `Samples`.
        """
        return Samples(*batch.sample(self.shading, wo, u))

    def albedo(self, wo: ArrayLike) -> Floats:
        """The directional albedo: the fraction of light that is reflected, delta lobes included.

        Args:
            wo: Directions to the viewer.

        Returns:
            RGB, (..., 3), from 8192 stratified draws for each direction.
        """
        return batch.albedo(self.shading, wo, transmitted=False)

    def reflectance(self) -> Floats:
        """The hemispherical-hemispherical reflectance, (3,): the albedo's cosine-weighted mean."""
        return batch.reflectance(self.shading)

    def transmittance(self, wo: ArrayLike) -> Floats:
        """The fraction of the power arriving from `wo` that passes through the surface.

        Args:
            wo: Directions, on either side.

        Returns:
            RGB, (..., 3).
        """
        return batch.albedo(self.shading, wo, transmitted=True, fibre="fibre" in self.traits)

    def save(self, path: PathLike) -> None:
        """Write a file that `Material(path)` reads back. See docs/files.md.

        Args:
            path: A .toml file.
        """
        target = as_path(path)
        if target.suffix.lower() != ".toml":
            raise LobelabError(f"cannot save a material as {target.name}: use a .toml file")
        table = recipe_table(self.recipe, target)
        documents.write_document(target, table, format_of(table))

    def component_function(self, component: str) -> str:
        """The name, less its prefix, of the shader function that computes a component."""
        if (name := one_of("component", component, COMPONENTS)) not in self.components:
            offered = ", ".join(self.components)
            raise LobelabError(f"{self.model} has no component '{name}'; choose from {offered}")
        return "eval" if name == "all" else name

    @cached_property
    def shading(self) -> Shading:
        """What the GPU needs: the variant, and the value of each field of its struct."""
        fields: dict[str, Any] = {}
        tables = dict(self._source.tables)
        for parameter in self.parameters:
            value = self._values[parameter.name]
            if isinstance(value, Material):
                fields |= {f"{parameter.name}.{k}": v for k, v in value.shading.fields.items()}
                tables |= {f"{parameter.name}_{k}": v for k, v in value.shading.tables.items()}
            elif parameter.kind == "image":
                tables[parameter.name] = image_table(self._source, parameter, value)
            elif parameter.kind not in (*CHOICE_KINDS, "option"):
                fields[parameter.name] = parameter.widened(value) if parameter.width > 1 else value
        return Shading(self._variant, fields, tables)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Material) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        shader = self._source.shader
        source = self.model if self._source.in_library else str(self._source.path)
        values = "".join(f", {name}={value!r}" for name, value in self._values.items())
        maps = f", maps={self._maps!r}" if self._maps else ""
        return f"Material({shader if shader and shader.has_options else source!r}{values}{maps})"

    def __str__(self) -> str:
        return self._name

    def _repr_png_(self) -> bytes | None:
        """Its picture, in a notebook. Without OpenGL the notebook falls back on the text."""
        import lobelab  # for its lazy names: rendering is built on this module

        try:
            return lobelab.thumbnail(self)
        except GraphicsError:
            return None

    def __copy__(self) -> "Material":
        return self

    def __deepcopy__(self, memo: object) -> "Material":
        return self  # it is immutable, and __reduce__ would read its file again

    def __reduce__(self) -> tuple[Any, ...]:
        state = self._values, self._maps, self._kept, self._spectra
        return _unpickled, (self.origin, self._name, *state)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        code = frozenset((file.path, file.text, file.declaration) for file in self._source.files())
        values, maps = frozenset(self._values.items()), frozenset(self._maps.items())
        data = (*self._source.tables.values(), *map(stamp, self.images))
        is_implied = self._spectra and self._spectra == spectra_of_metal(self._values)
        spectra = {} if is_implied else self._spectra
        return code, self._source.shader, values, maps, data, frozenset(spectra.items())

    def _check_children(self, given: set[str], is_new: bool) -> None:
        """Only a child that is put in is checked, so that its sliders can reach their ends.

        A file may have been saved with one there, so its child need only be able to transmit.
        """
        for needs in self._source.declaration.must_transmit:
            for name in set(needs.children) & self.children.keys():
                child = self.children[name]
                able = any(trait.name == "transmits" for trait in child.source.declaration.traits)
                refused = name in given or (is_new and not (able or child.children))
                if refused and "transmits" not in child.traits:
                    raise LobelabError(
                        f"{self.model}'s {name} must let light through, and {child} does not; "
                        "use glass, or `mix` to blend opaque materials"
                    )

    def _chosen(self, lean: bool = False) -> Variant:
        children = {k: v.variant for k, v in self._values.items() if isinstance(v, Material)}
        return choose(self._source, self._values, children, self._maps, lean)

    def _map_name(self, name: str) -> str:
        return name if name in self.maps else map_name(self.model, name, self.mappable)

    def _saved_maps(self, recipe: Recipe) -> Iterator[tuple[str, Map]]:
        """A name that a user's shader lacks may once have been right. Any other is misspelt."""
        for name, image in recipe.maps.items():
            try:
                yield self._map_name(name), image
            except LobelabError as error:
                owner, path = self, name.split(".")
                while len(path) > 1 and path[0] in owner.children:
                    owner = owner.children[path.pop(0)]
                if not is_users_shader(owner.source):
                    raise
                warn_of_kept(owner.source, f"the map {name}", error)
                yield name, image

    def _set_maps(self, maps: Mapping[str, Map | None]) -> None:
        """Only while it is being made. A part's map goes to the part."""
        for name, image in maps.items():
            slot, _, inner = name.partition(".")
            self._maps.pop(name, None)
            if inner and slot in self.children:
                self._values[slot] = child = Material(self._values[slot])
                child._set_maps({inner: image})
            elif image:
                self._maps[name] = image
        if maps:  # a mapped weight turns its lobe on
            self._variant = self._chosen()

    def _declared(self, what: str) -> list[Conditional]:
        """The entries that apply at these values: those of its children, and then its own."""
        found = [
            entry
            for name, child in self.children.items()
            for entry in child._declared(what)
            if self._variant.inherits(entry.name, name)
        ]
        values = self._values | dict(self._variant.features)
        for source in self._variant.sources:
            for entry in getattr(source.declaration, what):
                try:
                    found += [entry] * holds(entry.condition, values)
                except ValueError as error:
                    raise ShaderError(source.path, entry.line, str(error)) from None
        return found


def as_material(source: "PathLike | Material") -> Material:
    return source if isinstance(source, Material) else Material(source)


def warn_of_returns_in(material: Material) -> None:
    """For a command that would not otherwise evaluate it. A sampler may still lack its image."""
    found = parameters_in(material)
    if all(value or p.sampler.unset for _, p, value in found if p.kind == "image"):
        warn_of_returns(material.shading)


def preset_of(material: Material) -> Preset | None:
    """The one that it is named after. An artist's "gold" of another model has none."""
    preset = find_preset(material.name) if material.source.is_built_in else None
    return preset if preset and preset.model.removeprefix(BTF_PREFIX) == material.model else None


def parameters_in(material: Material, scope: str = "") -> Iterator[tuple[str, Parameter, Any]]:
    """The full name, declaration and value of each parameter in effect, inside mixes too."""
    values = material.params
    for parameter in material.parameters:
        yield scope + parameter.name, parameter, (value := values[parameter.name])
        if isinstance(value, Material):
            yield from parameters_in(value, f"{scope}{parameter.name}.")


def _unpickled(
    path: PathLike,
    name: str,
    values: dict[str, Any],
    maps: Mapping[str, Map] | None = None,
    kept: Mapping[str, Any] | None = None,
    spectra: Mapping[str, Spectrum] | None = None,
) -> Material:
    material = Material(path, **values).named(name)
    material._maps, material._kept = dict(maps or {}), dict(kept or {})
    material._spectra = dict(spectra or {})
    material._variant = material._chosen()
    return material


def _checked_recipe(
    recipe: Recipe,
) -> tuple[dict[str, Any], dict[str, Any], dict[str, LobelabError]]:
    """Its values; those that were saved for a user's shader which no longer takes them; and why."""
    source = recipe.source
    if not recipe.is_saved:
        return _checked(source, {}, recipe.values), {}, {}
    given = {k: Material(v) if isinstance(v, Recipe) else v for k, v in recipe.values.items()}
    slots = {p.name.lower() for p in source.declaration.parameters if p.kind == "material"}
    inner = {k: given.pop(k) for k in list(given) if "." in k and k.split(".")[0].lower() in slots}
    kept, reasons = {}, {}
    for name, value in list(given.items()) if is_users_shader(source) else ():
        try:
            _checked(source, {}, {name: value})
        except LobelabError as error:
            if isinstance(error, ShaderError) or not (
                isinstance(value, Material) or can_keep(value)
            ):
                raise
            reasons[name] = error
            kept[name] = tuple(value) if isinstance(value, list) else value
            del given[name]
    values = _checked(source, {}, given)
    for key, value in sorted(inner.items(), key=lambda item: item[0].count(".")):
        name, _, rest = key.partition(".")
        part = values[library.find_parameter(source, name).name].recipe
        part = replace(part, values={**part.values, rest: value}, is_saved=True)
        values = _checked(source, values, {name: Material(part)})
    return values, kept, reasons


def _checked(source: Source, values: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values with the given ones checked and applied, and a material in every such slot."""
    values = dict(values)
    for parameter in source.declaration.parameters:
        if parameter.kind == "material" and parameter.name not in values:
            if not (parameter.default in library.models() or find_preset(parameter.default)):
                problem = "a material's default must be one of the library's models or presets"
                raise ShaderError(source.path, parameter.line, problem)
            values[parameter.name] = Material(parameter.default)

    # Whole materials go before the values inside them.
    for key, value in sorted(given.items(), key=lambda item: item[0].count(".")):
        name, _, inner = key.partition(".")
        parameter = library.find_parameter(source, name)
        if parameter.kind == "material":
            child = (
                values[parameter.name].replace(**{inner: value})
                if inner
                else _part(value, name, given)
            )
            if parameter.name in values and not (inner or isinstance(value, Material | Recipe)):
                child = child.with_maps_of(values[parameter.name])  # as for another preset
            check_nesting(1 + _depth(child))
            values[parameter.name] = child
        elif inner:
            raise LobelabError(f"{name} has no part '{inner}'; give all its values as {name}=a,b,c")
        else:
            values[parameter.name] = library.checked_value(parameter, value)

    # A value left behind by another choice is kept only if it was changed.
    active = {parameter.name for parameter in choose(source, values).parameters}
    return {
        name: value
        for name, value in values.items()
        if name in active or value != library.find_parameter(source, name).default
    }


def _part(source: Any, slot: str, given: Mapping[str, Any]) -> Material:
    """Its file is read with the options among the values inside it, such as `a.material`."""
    if isinstance(source, Material | Recipe):
        return Material(source)
    inside = {k.partition(".")[2]: v for k, v in given.items() if k.startswith(f"{slot}.")}
    return Material(open_recipe(source, inside))


def _depth(material: Material) -> int:
    return max((1 + _depth(child) for child in material.children.values()), default=0)
