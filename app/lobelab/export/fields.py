"""A material's values in a snippet: as a struct, or as globals that take the struct's place."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lobelab.catalog.glsl import Definition, Token, arguments, edited, tokens
from lobelab.catalog.parameters import GLSL_TYPES, Parameter
from lobelab.errors import ShaderError
from lobelab.export.layout import WIDTH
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
    def components(self) -> list[str]:
        """Each one's literal."""
        if self.type == "bool":
            return [str(self.value).lower()]
        return [literal(number) for number in self.parameter.widened(self.value)]

    @property
    def literal(self) -> str:
        numbers = self.components
        if len(numbers) == 1:
            return numbers[0]
        return f"{self.type}({', '.join(numbers if len(set(numbers)) > 1 else numbers[:1])})"


def literal(value: float) -> str:
    """The shortest text that gives the same float32."""
    with np.printoptions(legacy=False):  # a caller's legacy mode would drop digits
        text = str(np.float32(value))
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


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


def pruned_struct(struct: Definition, kept: Collection[str]) -> Definition:
    """One of the linker's structs, which have a field on each line, with only some of them."""
    first, *rows, last = struct.code.split("\n")
    rows = [row for row in rows if row.split()[-1].removesuffix(";") in kept]
    code = "\n".join([first, *(rows or ["    float unused; // a struct cannot be empty"]), last])
    return replace(struct, code=code, lines=struct.lines[:1] * (code.count("\n") + 1))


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
    indent = " " * 4 * (path.count(".") + 2)
    listed = ", ".join(items or ["0.0"])
    if len(listed) > WIDTH - 32 or "\n" in listed:
        listed = ",".join(f"\n{indent}{item}" for item in items)
    return f"{names[struct_name(path)]}({listed})"


def without_struct(
    function: Definition, paths: Mapping[str, str], fields: Sequence[Field]
) -> Definition:
    """The function with no struct among its arguments, and globals in place of the struct's fields.

    `paths` gives each struct's scope.
    """
    found = tokens(function.code)
    words = [token[0] for token in found]
    names = {field.path: field.name for field in fields}
    declared, closing = arguments(found, words.index("("))
    edits, held = [], {}
    for item in declared:
        if len(item) > 1 and item[-2][0] in paths:
            held[item[-1][0]] = paths[item[-2][0]]
            edits.append(_removal(found, found.index(item[0]), found.index(item[-1])))

    body = found.index(closing)
    for index, word in enumerate(words):
        if word in paths and not any(found[index] in item for item in declared):
            raise _needs_struct(function, found[index])
        if index < body or word not in held or words[index - 1] == ".":
            continue
        path, last = held[word], index
        while words[last + 1] == "." and f"{path}{words[last + 2]}." in paths.values():
            path, last = f"{path}{words[last + 2]}.", last + 2
        if words[last + 1] == "." and (name := names.get(path + words[last + 2])):
            if _assigned(words, last + 3):
                raise _needs_struct(function, found[index])
            edits.append((found[index].start(), found[last + 2].end(), name))
        elif words[index - 1] in "(," and words[last + 1] in ",)":
            edits.append(_removal(found, index, last))
        else:
            raise _needs_struct(function, found[index])
    return replace(function, code=edited(function.code, edits))


def _assigned(words: Sequence[str], index: int) -> bool:
    """Whether an assignment follows, perhaps after a swizzle."""
    after = "".join(words[index + 2 * (words[index] == ".") :][:2])
    return after in ("+=", "-=", "*=", "/=", "++", "--") or (after[0] == "=" and after != "==")


def _removal(found: Sequence[Token], first: int, last: int) -> tuple[int, int, str]:
    """The edit that takes an argument out of a list, with its comma."""
    if found[last + 1][0] == ",":
        return found[first].start(), found[last + 2].start(), ""
    return found[first - (found[first - 1][0] == ",")].start(), found[last].end(), ""


def _needs_struct(function: Definition, token: Token) -> ShaderError:
    line = function.lines[function.code.count("\n", 0, token.start())]
    problem = "this copies or changes Params, so its values cannot be constants"
    return ShaderError(function.path, line, f"{problem}; export without --constants")
