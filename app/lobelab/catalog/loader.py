"""Collects a variant's definitions from its files: each file once, after its dependencies."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path

from lobelab.catalog.library import library_source, names_in_folder
from lobelab.catalog.names import CONTRACT, CONTRACT_TYPES
from lobelab.catalog.parameters import CHOICE_KINDS, GLSL_TYPES, Parameter
from lobelab.catalog.source import Source, is_in_library, read_source
from lobelab.catalog.variant import Variant
from lobelab.compiler import tree
from lobelab.compiler.conditions import Choice
from lobelab.compiler.definitions import Defaults, definitions
from lobelab.compiler.macros import Macro
from lobelab.compiler.preprocessor import Directive, File, Preprocessor, cycle_error, segments
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit, unused_name
from lobelab.errors import RepairWarning
from lobelab.formats.files import is_file, resolved
from lobelab.paths import SHADERS


class Loader:
    def __init__(self, variant: Variant, facts: Iterable[str] = ()) -> None:
        """`facts` are names that are true in the library's `#if` conditions."""
        self.variant = variant
        self._facts = tuple(facts)
        self.sources: list[Source] = []
        self._definitions: list[Definition] = []
        self._helpers: dict[str, str] = {}  # new names, for the library's that the user has taken
        self._includers: dict[Path, Path] = {}
        self._users: Preprocessor | None = None  # the user's files share their macros

    def load(self, source: Source) -> None:
        """Loads a top-level file, as opposed to an included one."""
        if source.code is not None:
            self.sources += source.files()
            self._definitions += source.code
            self._free_contract_types()
        elif source.in_library:
            self._library_file(source)
        else:
            self._users_file(source)

    def load_defaults(self, source: Source) -> None:
        """Loads a library file's functions, except those whose names are already defined."""
        start, taken = len(self._definitions), Unit(self._definitions).names
        self._users = None
        self._library_file(source)
        self._definitions = list(dict.fromkeys(self._definitions))  # see `_original`
        self._make_way(start, lambda definition: definition.name in taken)

    def unit(self) -> Unit:
        """The loaded definitions, with `NDF` and the like resolved to the chosen terms."""
        unit = Unit(self._definitions)
        unit = unit.renamed(_slot_names(unit, dict(self.variant.terms)))
        types = {
            parameter.name: GLSL_TYPES[parameter.kind]
            for _, term in self.variant.terms
            for parameter in term.declaration.parameters
            if parameter.kind in GLSL_TYPES
        }
        if not types:
            return unit
        from lobelab.compiler.passes.term_arguments import with_term_arguments

        return with_term_arguments(unit, types)

    def _is_new(self, source: Source) -> bool:
        """Whether the file is not loaded yet. If so, its chosen terms are loaded first."""
        if any(source.path == other.path for other in self.sources):
            return False
        self.sources.append(source)
        terms = dict(self.variant.terms)
        for parameter in source.declaration.parameters:
            if parameter.name in terms:
                self._library_file(terms[parameter.name])
        return True

    def _choices(self, source: Source) -> dict[str, Choice]:
        """The choices that `#if` can test. An inactive choice has its default."""
        chosen, found = dict(self.variant.choices), {}
        if source.in_library:
            found = {name: Choice(name, True, ()) for name in self._facts}
        for file in (*reversed(self.variant.sources), source):
            for p in file.declaration.parameters:
                if p.kind in CHOICE_KINDS:
                    options = () if source.in_library else _options(p)
                    found[p.name] = Choice(p.name, chosen.get(p.name, p.default), options)
        return found | {name: Choice(name, on, ()) for name, on in self.variant.features}

    def _library_file(self, source: Source) -> None:
        if not self._is_new(source):
            return
        tested = _tested_names(source)
        choices = tuple(choice for name, choice in self._choices(source).items() if name in tested)
        parts = _library_parts(source, choices, ())
        if self._users and (macros := _macros_for(source, choices, self._users.macros)):
            parts = _library_parts(source, choices, macros)
        for part in parts:
            if isinstance(part, Source):
                self._library_file(part)
            else:
                self._definitions.append(part)

    def _users_file(self, source: Source) -> None:
        self._is_new(source)
        files, shader = {file.path: file for file in source.files()}, source.shader
        defaults = Defaults()

        def find(name: str, place: Place) -> File | None:
            if not (included := files[place.path].includes.get(name)):
                path = shader.find_include(name, place.path) if shader else _in_library(name, place)
                if path is None:
                    raise place.error(f"cannot find {name} beside this file or in the library")
                included = files.setdefault(path, read_source(path))
            if included.in_library:
                self._definitions += definitions(reader.take(), defaults)
                self._library_file(included)
                return None
            chain = [place.path]
            while chain[0] in self._includers:
                chain.insert(0, self._includers[chain[0]])
            if included.path in chain:
                raise cycle_error(place, [*chain[chain.index(included.path) :], included.path])
            if not self._is_new(included):
                return None
            self._includers[included.path] = place.path
            reader.choices = self._choices(included) | reader.choices
            return File(included.path, included.text)

        reader = self._users = Preprocessor(find, self._choices(source))
        reader.spare_fields()
        for name, value in shader.defines.items() if shader else ():
            reader.define(name, value, Place(source.path, 1))
        for path in shader.with_files if shader else ():
            if file := find(str(path), Place(source.path, 1)):
                reader.read(file)
        reader.read(File(source.path, source.text))
        self._definitions += definitions(reader.take(), defaults)
        for message in reader.warnings:
            warnings.warn(message, RepairWarning, stacklevel=2)
        for fault in self._users_code().faults:
            raise fault
        self._free_contract_types()
        own = self._users_code()
        self._definitions += later_built_ins(own)
        self._make_way(0, lambda d: is_in_library(d.path) and clashes(d, own))

    def _users_code(self) -> Unit:
        return Unit(d for d in self._definitions if not is_in_library(d.path))

    def _free_contract_types(self) -> None:
        """Passes and parent models need `Sample` and `Dirac` to be the library's structs.

        A user's copy of one is replaced by it. Anything else of that name is renamed, unless the
        user's hook returns it.
        """
        own, names = self._users_code(), Unit(self._definitions).names
        moved = {
            name: unused_name(f"own_{name}", names)
            for name, hook in CONTRACT_TYPES.items()
            if name in own.names
            if not any(name in each.mentions for each in own.by_name.get(hook, ()))
        }
        changed = (
            d if is_in_library(d.path) else _original(d.renamed(moved)) for d in self._definitions
        )
        self._definitions = list(dict.fromkeys(changed))

    def _make_way(self, start: int, is_taken: Callable[[Definition], bool]) -> None:
        """From `start` on, drops library hooks that are already defined, and renames clashing helpers."""
        rest = self._definitions[start:]
        taken = {definition.name for definition in rest if is_taken(definition)}
        names = Unit(self._definitions).names
        helpers = {
            name: unused_name(f"lobelab_{name}", names)
            for name in taken
            if not name.startswith(CONTRACT)
        }
        self._helpers |= helpers
        self._definitions[start:] = [
            d.renamed(self._helpers) if is_in_library(d.path) else d
            for d in rest
            if not (is_in_library(d.path) and d.name in taken and d.name not in helpers)
        ]


def _original(definition: Definition) -> Definition:
    """The library's struct, if this is a copy of one that a hook returns."""

    def fields(struct: Definition) -> list[tuple[str, str]]:
        assert isinstance(struct.node, tree.Struct)
        return [(field.type_name.name, field.name) for field in struct.node.fields]

    if definition.kind == "struct" and definition.name in CONTRACT_TYPES:
        for part in _library_parts(library_source("core/sampling"), (), ()):
            if isinstance(part, Definition) and part.name == definition.name:
                return part if fields(part) == fields(definition) else definition
    return definition


def later_built_ins(unit: Unit) -> list[Definition]:
    """The GLSL 4 built-ins that a user's code calls without defining them."""
    return supplied(library_source("core/glsl4"), unit)


def supplied(source: Source, unit: Unit) -> list[Definition]:
    """A library file's definitions for the names that a unit uses but does not define."""
    mentioned = frozenset().union(*(definition.mentions for definition in unit))
    offered = Unit(part for part in _library_parts(source, (), ()) if isinstance(part, Definition))
    return [d for d in offered.reachable_from(mentioned & offered.names) if not clashes(d, unit)]


def clashes(definition: Definition, unit: Unit) -> bool:
    """Whether the unit already defines this name, other than as a different overload."""

    def form(each: Definition) -> list[tuple[str, int]]:
        return [(a.type_name.name, len(a.type_name.sizes)) for a in each.function.arguments]

    others = unit.by_name.get(definition.name, ())
    return any(
        {other.kind, definition.kind} != {"function"} or form(other) == form(definition)
        for other in others
    )


@lru_cache(maxsize=1024)
def _library_parts(
    source: Source, choices: tuple[Choice, ...], macros: tuple[Macro, ...]
) -> tuple[Definition | Source, ...]:
    """A library file's definitions and includes, cached because most programs share them."""
    parts: list[Definition | Source] = []

    def find(name: str, place: Place) -> None:
        if (path := _in_library(name, place)) is None:
            raise place.error(f"cannot find {name} beside this file or in the library")
        parts.extend([*definitions(reader.take()), read_source(path)])

    reader = Preprocessor(find, {choice.name: choice for choice in choices})
    reader.macros.update({macro.name: macro for macro in macros})
    reader.read(File(source.path, source.text))
    return (*parts, *definitions(reader.take()))


def _macros_for(
    source: Source, choices: tuple[Choice, ...], macros: Mapping[str, Macro]
) -> tuple[Macro, ...]:
    """The user's macros that a library file sees: for what it uses and does not define, like `NDF`."""
    parts = _library_parts(source, choices, ())
    own = [part for part in parts if isinstance(part, Definition)]
    names = {n for d in own if not d.mentions.isdisjoint(macros) for n in d.uses if n in macros}
    pending, seen = list(parts) if names else [], {source}
    while pending:
        if isinstance(part := pending.pop(), Definition):
            names.discard(part.name)
        elif part not in seen:
            seen.add(part)
            pending += _library_parts(part, choices, ())
    inner = list(names)
    while inner:  # a macro may use other macros
        more = {token.text for token in macros[inner.pop()].body if token.text in macros} - names
        names |= more
        inner += more
    return tuple(macros[name] for name in sorted(names))


@lru_cache(maxsize=256)
def _tested_names(source: Source) -> frozenset[str]:
    found: Iterable[object] = segments(File(source.path, source.text))
    return frozenset(w.text for each in found if isinstance(each, Directive) for w in each.words)


def _in_library(name: str, place: Place) -> Path | None:
    found = (folder / name for folder in (place.path.parent, SHADERS))
    return next((resolved(path) for path in found if is_file(path)), None)


def _options(parameter: Parameter) -> tuple[str, ...]:
    return names_in_folder(parameter.folder) if parameter.kind == "term" else parameter.options


def _slot_names(unit: Unit, terms: Mapping[str, Source]) -> dict[str, str]:
    """With ndf = ggx, `NDF` means `ndf_ggx` and `NDF_lambda` means `ndf_ggx_lambda`."""
    names = {}
    for slot, term in terms.items():
        stem = f"{term.path.parent.name}_{term.name}"
        for definition in unit:
            if definition.name.startswith(stem) and definition.path == term.path:
                names[slot.upper() + definition.name.removeprefix(stem)] = definition.name
    return names
