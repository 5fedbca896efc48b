"""Gives Slang only what an entry may reach, and sets aside whatever of that does not compile.

Slang checks all that it is given, and pruning by name keeps every overload. So a body with an error
is replaced by a marker, which shows in the GLSL if the entry does reach it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lobelab.catalog.shaders.slang import compiler, dialect, variables
from lobelab.catalog.shaders.slang.compiler import Diagnostic
from lobelab.catalog.shaders.slang.declarations import (
    TYPES,
    SlangDeclaration,
    Tokens,
    outermost,
    texts,
    written,
)
from lobelab.catalog.shaders.slang.entry import ABSENT, SlangEntry
from lobelab.catalog.shaders.slang.signatures import Types, signature
from lobelab.catalog.shaders.slang.sources import SourceModule, Sources, engine_declarations
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import NAME, Place, Token
from lobelab.errors import ShaderError, nearest

MAX_ROUNDS = 24  # of compiling, and setting aside

_UNDEFINED = 30015  # Slang's code
_MARKER = re.compile(r"\blobelab_fault(\d+)")
_SPLIT_EXPONENT = re.compile(r"\b(0[xX][\w.]+[pP]) ([-+]) (\d)")  # GLSL has no 0x1p-24
_GLUED = ("::", "->", "=>")
_ENGINE, _TRUNCATION = "lobelab_engine", "lobelab_truncation"


class EmittedLine(NamedTuple):
    """One line of the text that is passed to Slang."""

    tokens: list[Token]
    declaration: SlangDeclaration | None  # none for the entry and for imports
    in_body: bool


class Selection:
    """The reachable declarations. After `glsl` succeeds, `lines` holds the compiled text by file."""

    def __init__(self, sources: Sources, types: Types, entry: SlangEntry) -> None:
        self._sources, self._types, self._entry = sources, types, entry
        self._own = [each for module in sources.modules for each in module.walk()]
        self._by_name: dict[str, list[SlangDeclaration]] = {}
        for each in self._own:
            for name in each.names:
                self._by_name.setdefault(name, []).append(each)
        self.kept: set[SlangDeclaration] = set()
        self._wrapper = entry.tokens()
        self._mentioned = self._reach({t.text for t in self._wrapper if t.kind == NAME})
        in_order = [each for each in self._own if each in self.kept]
        # A file may use `real` or `luminance` for a name of its own.
        declared = {name for each in in_order if each.kind != "junk" for name in each.declares}
        self._spellings = dialect.type_spellings(self._mentioned - declared)
        code = (each for each in in_order if each.kind == "function" or not each.is_member)
        self._used = {name for each in code if not each.is_scope for name in each.mentions}
        self._used |= set(texts(self._wrapper))
        self.supplied = self._supplied(in_order)
        self._drop_twins(in_order)
        self.faults = {each: each.fault for each in in_order if each.fault}  # these are left out
        self._bodies: dict[SlangDeclaration, ShaderError] = {}  # these become markers
        self._baseless: dict[SlangDeclaration, ShaderError] = {}
        self._mutating: set[SlangDeclaration] = set()
        self._truncates = False
        self._with_resources = _with_resources(in_order)
        self.lines: dict[str, list[EmittedLine]] = {}

    def glsl(self) -> str:
        """HLSL's truncation of vectors is added only if needed, as it can make a call ambiguous."""
        faults = dict(self.faults)
        try:
            return self._compiled()
        except ShaderError as error:
            widths = set(re.findall(r"\bfloat[234]?\b", error.problem))
            if self._sources.is_slang or len(widths) < 2:
                raise
        self._truncates, self.faults, self._bodies, self._baseless = True, faults, {}, {}
        return self._compiled()

    def _compiled(self) -> str:
        for _ in range(MAX_ROUNDS):
            try:
                glsl, errors = compiler.compiled(self._files())
            except compiler.Stopped as error:
                raise self._entry.place.error(str(error)) from None
            if glsl:
                self._refuse_markers(glsl)
                return glsl
            self._set_aside(errors)
        raise self._explained(errors[0])

    def _refuse_markers(self, glsl: str) -> None:
        if reached := [int(number) for number in _MARKER.findall(glsl)]:
            raise list(self._bodies.values())[min(reached)]
        if absent := re.search(rf"\b{ABSENT}(\w+)", glsl):
            problem = f"this calls {absent[1]}, which no struct here implements; --with adds a file"
            raise self._entry.place.error(problem)

    def line(self, file: str, number: int) -> EmittedLine | None:
        lines = self.lines.get(file)
        return lines[min(max(number, 1), len(lines)) - 1] if lines else None

    def _reach(self, mentioned: set[str]) -> set[str]:
        pending = list(mentioned)
        waiting: dict[str, list[SlangDeclaration]] = {}  # methods, for their types to be needed

        def keep(each: SlangDeclaration) -> None:
            owner = each.owner
            if each in self.kept:
                return
            if (
                each.is_member
                and owner
                and owner not in self.kept
                and owner.name in self._types.declared
            ):
                waiting.setdefault(owner.name, []).append(each)
                return
            self.kept.add(each)
            pending.extend(each.mentions - mentioned)
            mentioned.update(each.mentions)
            if owner:
                keep(owner)
            for member in each.members:
                if member.kind == "unnamed" or (each.kind in TYPES and self._is_essential(member)):
                    keep(member)
            for member in waiting.pop(each.name, ()):
                keep(member)

        for each in self._own:
            if each.kind == "unnamed" and not each.owner:
                keep(each)
        while pending:
            for each in self._by_name.get(pending.pop(), ()):
                keep(each)
        return mentioned

    def _is_essential(self, member: SlangDeclaration) -> bool:
        """Whether a member must be kept: a field, or a method that Slang's interfaces may need."""
        assert member.owner
        if member.kind == "function":
            bases = member.owner.mentions - self._types.declared.keys()
            return any(
                re.match("I(Arithmetic|Differentiable|Compar|Float|Array|Func)", b) for b in bases
            )
        return member.kind != "variable" or "static" not in texts(member.head)

    def _supplied(self, kept: Sequence[SlangDeclaration]) -> list[SlangDeclaration]:
        used = {t.text for t in self._entry.value} - {formal.name for formal in self._entry.formals}
        for each in kept:
            used |= each.mentions - each.declares
        own = {n for d in self._own if d.kind != "junk" and not d.is_member for n in d.names}
        return [each for each in engine_declarations() if each.name in used - own]

    def _drop_twins(self, kept: Sequence[SlangDeclaration]) -> None:
        """Drops `half` overloads that now duplicate a `float` one."""
        first: dict[object, tuple[SlangDeclaration, list[str]]] = {}
        for each in (each for each in kept if each.kind == "function"):
            if not each.body:
                if not (each.owner and each.owner.kind == "interface"):
                    self.kept.remove(each)  # Slang needs no prototypes
                continue
            formals = signature(each).formals
            kinds = [self._types.resolved(formal.type) for formal in formals]
            key = each.path, *((self._types.in_glsl(f.type), f.lengths) for f in formals)
            other, its = first.setdefault(key, (each, kinds))
            if its != kinds and dialect.type_spellings([*its, *kinds]):
                is_better = len(dialect.type_spellings(kinds)) < len(dialect.type_spellings(its))
                self.kept.remove(other if is_better else each)
                first[key] = (each, kinds) if is_better else (other, its)

    def _files(self) -> tuple[tuple[str, str], ...]:
        sources, place = self._sources, self._entry.place
        shared = f"import {variables.MODULE};" + f"import {_ENGINE};" * bool(self.supplied)
        shared += f"import {_TRUNCATION};" * self._truncates
        used = _needed(sources.modules, self.kept)
        self.lines = {}
        for module in used:
            imports = "".join(
                f"{'__exported ' * is_passed_on}import {other.name};"
                for other, is_passed_on in module.imports
                if other in used
            )
            lines = [*self._lines(written(shared + imports, place), None)]
            lines += self._written(module.declarations)
            is_main = module is sources.main
            lines += self._lines(self._wrapper if is_main else (), None)
            self.lines[
                module.name + (".hlsl" if is_main and not sources.is_slang else ".slang")
            ] = lines
        files = [(name, _text(lines)) for name, lines in self.lines.items()]
        engine = (line for d in self.supplied for line in self._lines([*d.head, *d.body], d))
        files += [(f"{_ENGINE}.slang", _text(engine))] * bool(self.supplied)
        return (
            *files,
            (f"{variables.MODULE}.slang", variables.SOURCE),
            *([(f"{_TRUNCATION}.slang", dialect.truncation())] if self._truncates else ()),
        )

    def _written(self, found: Iterable[SlangDeclaration]) -> Iterator[EmittedLine]:
        for each in (each for each in found if each in self.kept and each not in self.faults):
            head, body = each.head, list(variables.with_markers(each, self._types))
            if each.kind.endswith("buffer"):
                yield from self._written(each.members)
                continue
            if each.kind == "variable" and not each.is_member:
                head = dialect.as_static(each, self._with_resources)
            if each.kind == "variable" and each.is_member and self._used.isdisjoint(each.names):
                head = list(dialect.respelt(head, dialect.NARROWED))
            if each in self._baseless:
                head = head[: next(i for i in outermost(head) if head[i].text == ":")]
            if dialect.is_unscoped_enum(each) and not self._sources.is_slang:
                head = [*written("[UnscopedEnum]", each.place), *head]
            if each in self._mutating:
                head = [*written("[mutating]", each.place), *head]
            if each in self._bodies:
                number = list(self._bodies).index(each)
                marker = f'{{ __intrinsic_asm "lobelab_fault{number}"; }}'
                body = written(marker, each.place)
            yield from self._lines([*head, *written("{" * each.is_scope, each.place)], each)
            yield from self._lines(body, each, in_body=each not in self._bodies)
            if each.is_scope:
                yield from self._written(each.members)
                yield from self._lines(written("}" + ";" * (each.kind in TYPES), each.place), each)

    def _lines(
        self, tokens: Tokens, owner: SlangDeclaration | None, in_body: bool = False
    ) -> list[EmittedLine]:
        lines: list[EmittedLine] = []
        for token in dialect.respelt(tokens, self._spellings):
            if not lines or lines[-1].tokens[-1].place != token.place:
                lines.append(EmittedLine([], owner, in_body))
            lines[-1].tokens.append(token)
        return lines

    def _set_aside(self, errors: Sequence[Diagnostic]) -> None:
        """Excludes the declarations that caused the errors, or raises if none can be excluded."""
        first: dict[SlangDeclaration, tuple[Diagnostic, bool]] = {}
        for error in errors:
            if (line := self.line(error.file, error.line)) and line.declaration:
                first.setdefault(line.declaration, (error, line.in_body))
        if not first:
            raise self._explained(errors[0])
        # A faulty type or signature spoils the code that uses it, which may be sound without.
        heads = {each: found for each, found in first.items() if not found[1]}
        for each, (error, in_body) in (heads or first).items():
            fault = self._explained(error)
            is_method = each.is_member and not self._sources.is_slang and each not in self._mutating
            has_base = any(each.head[index].text == ":" for index in outermost(each.head))
            if in_body and is_method and "l-value" in error.message:
                self._mutating.add(each)
            elif in_body:
                self._bodies[each] = fault
            elif each.kind in TYPES and has_base and each not in self._baseless:
                self._baseless[each] = fault
            else:
                self.faults[each] = self._bodies.get(each, fault)

    def _explained(self, error: Diagnostic) -> ShaderError:
        """The error at the user's line; or, if an excluded declaration caused it, that one's error."""
        line = self.line(error.file, error.line)
        place = line.tokens[0].place if line else self._entry.place
        quoted = re.findall(r"'([^']*)'", error.message)
        names = [word for text in quoted for word in re.findall(r"\w+", text)]
        if error.code != _UNDEFINED and line:
            names += texts(line.tokens)
        aside = {
            n: f
            for d, f in reversed([*self.faults.items(), *self._baseless.items()])
            for n in d.names
        }
        if cause := next((aside[name] for name in names if name in aside), None):
            return cause
        if error.code != _UNDEFINED or not names:
            return place.error(re.sub(r"lobelab_(image_)?", "", error.message))
        near = line.declaration.declares if line and line.declaration else ()
        known = {name.lower(): name for name in (*self._by_name, *near) if name != names[0]}
        meant = nearest(names[0], known, cutoff=0.75)
        fault = Undefined(
            *place,
            f"{names[0]} is not defined" + (f"; did you mean {known[meant]}?" if meant else ""),
        )
        fault.name = names[0]
        return fault

    def place(self, generated: Place) -> Place | None:
        """Maps a place in the text passed to Slang back to the user's file."""
        line = self.line(compiler.file_name(str(Path(generated.path))), generated.line)
        return line.tokens[0].place if line else None


def _needed(modules: Sequence[SourceModule], kept: set[SlangDeclaration]) -> list[SourceModule]:
    """The first, and those that hold something or pass on one that does."""
    holding = {module for module in modules if not kept.isdisjoint(module.declarations)}
    while more := {
        module
        for module in modules
        if module not in holding
        and any(passed and other in holding for other, passed in module.imports)
    }:
        holding |= more
    return [module for module in modules if module in holding or module is modules[0]]


def _with_resources(kept: Sequence[SlangDeclaration]) -> set[str]:
    found: set[str] = set()
    fields = [d for d in kept if d.kind == "variable" and d.is_member]
    while more := {
        each.owner.name
        for each in fields
        if each.owner and each.owner.name not in found
        if any(
            dialect.RESOURCE.match(word) or word in found for word in each.mentions - {*each.names}
        )
    }:
        found |= more
    return found


def _text(lines: Iterable[EmittedLine]) -> str:
    parts = []
    for line in lines:
        last = ""
        for token in line.tokens:
            parts += [" " * (bool(token.gap) or last + token.text not in _GLUED), token.text]
            last = token.text
        parts.append("\n")
    return _SPLIT_EXPONENT.sub(r"\1\2\3", "".join(parts))
