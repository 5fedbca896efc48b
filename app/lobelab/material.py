"""A material: a model with values for its parameters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lobelab.catalog import library
from lobelab.catalog.conditions import holds
from lobelab.catalog.link import link
from lobelab.catalog.measured import read_as_told
from lobelab.catalog.parameters import CHOICE_KINDS, Parameter
from lobelab.catalog.presets import all_presets
from lobelab.catalog.recipe import Recipe, check_nesting
from lobelab.catalog.saved import open_recipe, recipe_table
from lobelab.catalog.source import Source
from lobelab.catalog.variant import Variant, choose
from lobelab.errors import GraphicsError, LobelabError, ShaderError
from lobelab.formats import documents
from lobelab.formats.files import PathLike, as_path
from lobelab.gpu import batch
from lobelab.gpu.dirac import has_dirac
from lobelab.gpu.programs import Shading
from lobelab.values import Floats, one_of

COMPONENTS = ("all", "diffuse", "specular", "d", "g", "f")


@dataclass(frozen=True)
class Samples:
    """Drawn directions. A failed draw has zero weight and zero pdf."""

    wi: Floats
    weight: Floats  # f * |cos| / pdf
    pdf: Floats  # per solid angle; for a Dirac lobe, the chance of choosing it
    delta: NDArray[np.bool_]  # drawn from a Dirac lobe


class Material:
    """An immutable reflectance model with its values.

    The first argument is the name of a model or a preset, a file, an entry of the optical constants'
    database such as "nk:main/Au/Johnson", or another material. Directions are in the shading frame:
    z is the normal, `wi` points to the light and `wo` to the viewer.
    """

    def __init__(self, source: "PathLike | Material | Source | Recipe", /, **params: Any) -> None:
        if isinstance(source, Material):
            recipe, values = Recipe(source.source, source.name, spent=source._spent), source.params
        else:
            recipe = source if isinstance(source, Recipe) else open_recipe(source, params)
            with documents.blaming(recipe.saved_in):
                values = _checked(recipe.source, {}, recipe.values)
        self._name: str = recipe.name
        self._spent: Mapping[str, str] = recipe.spent
        self._values = _checked(recipe.source, values, recipe.unspent(params)) if params else values
        self._source = read_as_told(recipe.source, self._values)
        children = {k: v.variant for k, v in self._values.items() if isinstance(v, Material)}
        self._variant = choose(self._source, self._values, children)
        defaults = {p.name: p.default for p in self._variant.parameters}
        self._values = defaults | self._values
        if recipe.is_new_file:
            link(self._variant)  # report a file that is no model now

    @property
    def name(self) -> str:
        """The model, preset or file that it was made from."""
        return self._name

    @property
    def model(self) -> str:
        return self._source.name

    @property
    def params(self) -> dict[str, Any]:
        """Every value, defaults included. A copy: use `replace` to change one."""
        return dict(self._values)

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """The declarations of the parameters that have an effect with the current choices."""
        return self._variant.parameters

    @property
    def source(self) -> Source:
        return self._source

    @property
    def variant(self) -> Variant:
        return self._variant

    @property
    def children(self) -> dict[str, "Material"]:
        """The materials inside it, such as the two of a mix."""
        return {name: self._values[name] for name, _ in self._variant.children}

    @property
    def recipe(self) -> Recipe:
        """What is saved of it: every value, with each material inside as its own recipe."""
        inside = {k: v.recipe for k, v in self._values.items() if isinstance(v, Material)}
        return Recipe(self._source, self._name, self._values | inside)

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
        inside = {name: child.has_dirac for name, child in self.children.items()}
        return has_dirac(self.shading, inside)

    @property
    def violations(self) -> dict[str, str]:
        """The physical properties that it is declared to break at these values, with the reasons."""
        return self._declared("breaks")

    @cached_property
    def traits(self) -> frozenset[str]:
        """Which of "transmits", "stochastic" and "dispersive" apply."""
        return frozenset(self._declared("traits"))

    @cached_property
    def claims(self) -> frozenset[str]:
        """The physical properties that it is declared to have at these values."""
        claimed = frozenset(self._source.declaration.claims).difference(self.violations)
        return claimed.intersection(*(child.claims for child in self.children.values()))

    def replace(self, /, **params: Any) -> "Material":
        """A copy with some values changed. `**{"a.roughness": 0.2}` reaches inside a mix."""
        return Material(self, **params)

    def named(self, name: str) -> "Material":
        """A copy that goes by another name."""
        copy = Material(self)
        copy._name = name
        return copy

    def takes(self, name: str) -> bool:
        """Whether `replace` accepts the name, under the current choices or others."""
        head, _, rest = name.partition(".")
        if rest:
            return head in self.children and self.children[head].takes(rest)
        return name.lower() in self._spent or any(
            p.name.lower() == name.lower() for p, _ in library.possible_parameters(self._source)
        )

    def with_model(self, source: "PathLike | Material | Source") -> "Material":
        """Another model, with those of this material's values that it also takes."""
        result = Material(source)
        # Choices go first, as they bring parameters of their own.
        for name, value in sorted(self._values.items(), key=lambda i: not isinstance(i[1], str)):
            if any(parameter.name == name for parameter in result.parameters):
                try:
                    result = result.replace(**{name: value})
                except LobelabError:
                    continue  # the same name, but another range or other options
        return result

    def eval(self, wi: ArrayLike, wo: ArrayLike, component: str = "all") -> Floats:
        """The BSDF in 1/sr, (..., 3), without the cosine and without Dirac lobes."""
        return batch.evaluate(self.shading, self.component_function(component), wi, wo)

    def pdf(self, wi: ArrayLike, wo: ArrayLike) -> Floats:
        """The density with which `sample` draws wi from the smooth lobes, per solid angle."""
        return batch.density(self.shading, wi, wo)

    def sample(self, wo: ArrayLike, u: ArrayLike) -> Samples:
        """Draw wi for each wo, from three numbers in [0, 1) each."""
        return Samples(*batch.sample(self.shading, wo, u))

    def albedo(self, wo: ArrayLike) -> Floats:
        """The fraction of light that is reflected, Dirac lobes included, (..., 3)."""
        return batch.albedo(self.shading, wo, transmitted=False)

    def transmittance(self, wo: ArrayLike) -> Floats:
        """The fraction of the power arriving from wo that passes through, (..., 3)."""
        return batch.albedo(self.shading, wo, transmitted=True)

    def save(self, path: PathLike) -> None:
        """Write a TOML file that `Material(path)` reads back."""
        target = as_path(path)
        if target.suffix.lower() != ".toml":
            raise LobelabError(f"cannot save a material as {target.name}: use a .toml file")
        documents.write_document(target, recipe_table(self.recipe, target))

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
            elif parameter.kind not in CHOICE_KINDS:
                fields[parameter.name] = parameter.widened(value) if parameter.width > 1 else value
        return Shading(self._variant, fields, tables)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Material) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        source = self.model if self._source.in_library else str(self._source.path)
        values = "".join(f", {name}={value!r}" for name, value in self._values.items())
        return f"Material({source!r}{values})"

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
        return _unpickled, (self._source.path, self._name, self._values)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        code = frozenset((file.path, file.lines, file.declaration) for file in self._source.files())
        return code, frozenset(self._values.items()), tuple(self._source.tables.values())

    def _declared(self, what: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for name, child in self.children.items():
            inside = child._declared(what)
            found |= {k: v for k, v in inside.items() if self._variant.inherits(k, name)}
        for source in self._variant.sources:
            for entry in getattr(source.declaration, what):
                try:
                    if holds(entry.condition, self._values):
                        found.setdefault(entry.name, entry.reason)
                except ValueError as error:
                    raise ShaderError(source.path, entry.line, str(error)) from None
        return found


def as_material(source: "PathLike | Material") -> Material:
    return source if isinstance(source, Material) else Material(source)


def parameters_in(material: Material, scope: str = "") -> Iterator[tuple[str, Parameter, Any]]:
    """The full name, declaration and value of each parameter in effect, inside mixes too."""
    values = material.params
    for parameter in material.parameters:
        yield scope + parameter.name, parameter, (value := values[parameter.name])
        if isinstance(value, Material):
            yield from parameters_in(value, f"{scope}{parameter.name}.")


def _unpickled(path: Path, name: str, values: dict[str, Any]) -> Material:
    return Material(path, **values).named(name)


def _checked(source: Source, values: dict[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values with the given ones checked and applied, and a material in every such slot."""
    values = dict(values)
    for parameter in source.declaration.parameters:
        if parameter.kind == "material" and parameter.name not in values:
            if parameter.default not in (*library.models(), *all_presets()):
                problem = "a material's default must be one of the library's models or presets"
                raise ShaderError(source.path, parameter.line, problem)
            values[parameter.name] = Material(parameter.default)

    # Whole materials go before the values inside them.
    for key, value in sorted(given.items(), key=lambda item: item[0].count(".")):
        name, _, inner = key.partition(".")
        parameter = library.find_parameter(source, name)
        if parameter.kind == "material":
            child = values[parameter.name].replace(**{inner: value}) if inner else Material(value)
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


def _depth(material: Material) -> int:
    return max((1 + _depth(child) for child in material.children.values()), default=0)
