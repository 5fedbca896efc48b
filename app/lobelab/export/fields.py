"""A material's values in a snippet: as a struct, or as globals that take the struct's place."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lobelab.catalog.parameters import GLSL_TYPES, Parameter
from lobelab.compiler import tree
from lobelab.compiler.build import float_text
from lobelab.compiler.printers.layout import WIDTH
from lobelab.compiler.unit import Definition
from lobelab.material import Material


@dataclass(frozen=True)
class Field:
    path: str  # as `Material.replace` takes it, like "a.roughness"
    name: str  # of the constant or the uniform that holds it
    parameter: Parameter
    value: Any

    @property
    def type(self) -> str:
        return GLSL_TYPES[self.parameter.kind]

    @property
    def range(self) -> tuple[float, float]:
        """Its slider's, or more if the value lies beyond that."""
        ends = (self.parameter.low, self.parameter.high, *self.parameter.widened(self.value))
        return min(ends), max(ends)

    @property
    def help(self) -> str:
        parameter = self.parameter
        span = f"{parameter.low:g} to {parameter.high:g} {parameter.unit}".strip()
        return f"{parameter.help} [{span}]" if parameter.width else parameter.help

    @property
    def components(self) -> list[str]:
        """Each one's literal."""
        if self.type == "bool":
            return [str(self.value).lower()]
        return [float_text(number) for number in self.parameter.widened(self.value)]

    @property
    def literal(self) -> str:
        numbers = self.components
        if len(numbers) == 1:
            return numbers[0]
        return f"{self.type}({', '.join(numbers if len(set(numbers)) > 1 else numbers[:1])})"


def scopes(material: Material, path: str = "") -> Iterator[tuple[str, Material]]:
    """The material and all those inside it, each with the start of its fields' paths."""
    yield path, material
    for name, child in material.children.items():
        yield from scopes(child, f"{path}{name}.")


def struct_name(path: str) -> str:
    """The linker's name for a scope's struct."""
    return f"{path.replace('.', '_')}Params"


def fields_of(material: Material, prefix: str, taken: Collection[str]) -> list[Field]:
    fields = []
    for path, owner in scopes(material):
        for parameter in owner.parameters:
            if parameter.kind in GLSL_TYPES:
                words = f"{prefix}.{path}{parameter.name}".replace(".", "_").split("_")
                name = "_".join(filter(None, words))
                name += "_value" * (name in taken)
                value = owner.params[parameter.name]
                fields.append(Field(path + parameter.name, name, parameter, value))
    return fields


def struct_value(
    material: Material,
    fields: Sequence[Field],
    names: Mapping[str, str],
    value_of: Callable[[Field], str],
    path: str = "",
) -> str:
    """The constructor of a scope's struct. `names` gives the structs' names in the snippet."""
    by_path, items = {field.path: field for field in fields}, []
    for parameter in material.parameters:
        if child := material.children.get(parameter.name):
            items.append(struct_value(child, fields, names, value_of, f"{path}{parameter.name}."))
        elif field := by_path.get(path + parameter.name):
            items.append(value_of(field))
    listed = ", ".join(items or ["0.0"])
    if len(listed) > WIDTH - 32 or "\n" in listed:
        listed = ",".join(f"\n{item}" for item in items)
    return f"{names[struct_name(path)]}({listed})"


def without_struct(
    function: Definition, paths: Mapping[str, str], fields: Sequence[Field]
) -> Definition:
    """The function with no struct among its arguments, and globals in place of the struct's fields.

    `paths` gives each struct's scope.
    """
    node = function.function
    held = {a.symbol: paths[a.type_name.name] for a in node.arguments if a.type_name.name in paths}
    names = {field.path: field.name for field in fields}

    def scope_of(value: tree.Node) -> str | None:
        """Of an expression that is one of the structs."""
        if isinstance(value, tree.Local):
            return held.get(value.symbol)
        if isinstance(value, tree.Member) and (outer := scope_of(value.owner)) is not None:
            return inner if (inner := f"{outer}{value.name}.") in paths.values() else None
        return None

    def visit(each: Any) -> Any:
        if isinstance(each, tree.Member) and (path := scope_of(each.owner)) is not None:
            if path + each.name in names:
                return tree.Global(each.place, names[path + each.name])
        elif isinstance(each, tree.Call) and each.name not in paths:
            kept = [(i, a) for i, a in enumerate(each.arguments) if scope_of(a) is None]
            breaks = tuple(new for new, (old, _) in enumerate(kept) if old in each.breaks)
            takes = tuple(each.takes[old] for old, _ in kept if each.takes)
            each = each.but(arguments=tuple(a for _, a in kept), breaks=breaks, takes=takes)
        is_copied = isinstance(each, tree.TypeName | tree.Call) and each.name in paths
        is_changed = any(scope_of(tree.root_of(t)) is not None for t in tree.targets(each))
        if is_copied or is_changed or scope_of(each) is not None:
            problem = "this copies or changes Params, so its values cannot be constants"
            raise each.place.error(f"{problem}; export without --constants")
        return tree.mapped(each, visit)

    arguments = tuple(each for each in node.arguments if each.symbol not in held)
    return Definition.of(visit(node.but(arguments=arguments)))
