"""The functions of a user's file, each as type-checked code or with the reason why it fails."""

import contextlib
import re
from pathlib import Path
from typing import NamedTuple

from lobelab.analysis.audit.inactive_code import inactive_functions
from lobelab.catalog.link import link
from lobelab.catalog.names import CONTRACT
from lobelab.catalog.shader import Shader, short_path
from lobelab.catalog.shaders.explorer import is_explorer
from lobelab.catalog.shaders.module import CheckedFunction, Module, ParsedModule, Prototype
from lobelab.catalog.shaders.opening import is_model, open_shader
from lobelab.catalog.shaders.readers import open_module
from lobelab.catalog.variant import choose
from lobelab.compiler import tree
from lobelab.compiler.preprocessor import File
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Definition, Unit
from lobelab.errors import LobelabError, ShaderError
from lobelab.formats.files import read_text
from lobelab.formats.registry import expect
from lobelab.formats.scripts import glsl_in

MAX_FUNCTIONS = 300

_MAX_ADDED = 8  # files
_MAX_SOUGHT = 24  # names
_MAX_FAULTS = 3  # in the notes


class Opened(NamedTuple):
    name: str
    place: Place
    prototype: Prototype | None = None
    code: CheckedFunction | None = None
    fault: str = ""


class ModelModule(ParsedModule):
    """One of Lobelab's own models, or a BRDF Explorer file, linked with its default choices."""

    language = "GLSL"

    def __init__(self, shader: Shader) -> None:
        super().__init__(shader)
        self.unit = link(choose(open_shader(shader), {})).unit

    def expression(self, text: str) -> tree.Expr:
        raise LobelabError("a whole model takes no entry")

    def fallbacks(self, unit: Unit) -> list[Definition]:
        return []


class AuditedFile:
    """A file's functions. Nearby files that define missing names are added, as with `--with`."""

    def __init__(self, shader: Shader) -> None:
        expect(shader.path, "shader", "shader")
        text, shader = read_text(shader.path), shader.replace(entry=None, returns=None)
        is_whole = is_explorer(shader.path, text) or is_model(shader, text)
        self.module: Module = ModelModule(shader) if is_whole else open_module(shader, text)
        self._listed = self.module.functions()
        self._first_notes = list(dict.fromkeys(self.module.notes))  # on reading its files
        self._added: list[Path] = []
        self._sought: set[str] = set()

    @property
    def notes(self) -> list[str]:
        options = " ".join(f"--with {short_path(path)}" for path in self._added)
        added = [f"it uses names from nearby files, which were read first, as with {options}"]
        faults = [
            f"{short_path(Path(fault.path))}:{fault.line}: {fault.problem}; {_remedy(fault)}"
            for fault in self.module.passed_over[:_MAX_FAULTS]
        ]
        return self._first_notes + added * bool(options) + faults

    def functions(self) -> list[Opened]:
        """The file's own functions, or its included ones if it has none."""
        path, listed = self.module.shader.path, self._listed
        own = [f for f in listed if f.place.path == path] or listed
        if any(f.name == "lobelab_brdf" for f in own):  # these were written around Explorer's BRDF
            own = [f for f in own if not f.name.startswith(("lobelab_", CONTRACT))]
        too_many = f"only the first {MAX_FUNCTIONS} functions of a file are run"
        found = [self._opened(f) for f in own[:MAX_FUNCTIONS]]
        found += [Opened(f.name, f.place, fault=too_many) for f in own[MAX_FUNCTIONS:]]
        unreadable = self._unreadable({each.place for each in found})
        if unreadable and not found and not self.module.own_entry:
            raise unreadable[0][1]
        found += [Opened(d.name or "?", d.place, fault=self._told(e)) for d, e in unreadable]
        if isinstance(self.module, ParsedModule):  # Godot's light(), which only `check` runs
            entries = self.module.unit.by_name.get(self.module.own_entry.removesuffix("()"), ())
            found += [Opened(d.name, d.place) for d in entries if d.kind == "function"]
        found += self._left_out({each.name for each in found})
        if not found and not self.module.own_entry:
            nothing = f"there is no {self.module.language} function to audit"
            raise [*self.module.passed_over, ShaderError(path, 1, nothing)][0]
        return sorted(found, key=lambda each: each.place)

    def _opened(self, function: Prototype) -> Opened:
        while True:
            if self._added:  # with more files read, its types may have become known
                again = [
                    f for f in self._listed if (f.name, f.place) == (function.name, function.place)
                ]
                if not again:
                    return Opened(
                        function.name, function.place, fault="another file's #if removes it"
                    )
                function = function if function in again else again[0]
            try:
                return Opened(
                    function.name, function.place, function, self.module.program(function)
                )
            except ShaderError as error:
                if not (isinstance(error, Undefined) and self._find(error.name)):
                    return Opened(function.name, function.place, function, fault=self._told(error))

    def _find(self, name: str) -> bool:
        if (
            name in self._sought
            or len(self._sought) >= _MAX_SOUGHT
            or len(self._added) >= _MAX_ADDED
        ):
            return False
        self._sought.add(name)
        shader = self.module.shader
        if (file := self.module.defining_file(name)) and file not in shader.with_files:
            with contextlib.suppress(LobelabError):
                shader = shader.replace(with_files=(*shader.with_files, file))
                self.module = open_module(shader, self.module.read(shader.path))
                self._listed = self.module.functions()
                self._added.append(file)
                return True
        return False

    def _unreadable(self, known: set[Place]) -> list[tuple[Definition, ShaderError]]:
        """The functions with a syntax error, which the reader does not list."""
        if not isinstance(module := self.module, ParsedModule):
            return []
        found = []
        for each in module.unit:
            is_own = each.path == module.shader.path and each.name != "main"
            if is_own and each.kind in ("function", "junk") and each.place not in known:
                try:
                    module.checker(module.unit).signature(each)
                except ShaderError as error:
                    found.append((each, error))
        return found

    def _left_out(self, listed: set[str]) -> list[Opened]:
        path, found = self.module.shader.path, []
        if isinstance(self.module, ModelModule) or self.module.language == "WGSL":
            return []
        listed = {"main", *(re.split(r"\W", name)[-1] for name in listed)}
        with contextlib.suppress(ShaderError):
            for name, test in inactive_functions(
                File(path, glsl_in(path, self.module.read(path))), listed
            ):
                condition = "".join(" " * bool(word.gap) + word.text for word in test.words)
                fault = f"`#{test.name}{condition}` leaves it out; --define sets a macro"
                found.append(Opened(name.text, name.place, fault=fault))
        return found

    def _told(self, error: ShaderError) -> str:
        path = Path(error.path)
        where = "line " if path == self.module.shader.path else f"{path.name}:"
        hint = "; supply it with --define, or its file with --with" * isinstance(error, Undefined)
        return f"{where}{error.line}: {error.problem.partition('; did you')[0]}{hint}"


def _remedy(fault: ShaderError) -> str:
    if "cannot find" in fault.problem:
        return "skipped (--include adds a folder to look in)"
    return "ignored" + " (--define sets a macro)" * fault.problem.startswith("#error")
