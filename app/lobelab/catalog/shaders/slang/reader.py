"""The readers for HLSL and for Slang."""

import contextlib
import re
from itertools import islice
from pathlib import Path
from typing import Any

from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders import vocabulary
from lobelab.catalog.shaders.candidates import best_overload
from lobelab.catalog.shaders.module import ENTRY, CheckedFunction, Module, Prototype
from lobelab.catalog.shaders.slang import compiler
from lobelab.catalog.shaders.slang.declarations import declarations, texts, written
from lobelab.catalog.shaders.slang.entry import (
    SlangEntry,
    as_function,
    calling,
    default_of,
    holding,
)
from lobelab.catalog.shaders.slang.output import program_of
from lobelab.catalog.shaders.slang.selection import Selection
from lobelab.catalog.shaders.slang.signatures import (
    SlangSignature,
    Types,
    constructors,
    formals_in,
    signature,
)
from lobelab.catalog.shaders.slang.sources import Sources, engine_declarations, preprocessor
from lobelab.compiler.preprocessor import File
from lobelab.compiler.tokens import Token
from lobelab.errors import LobelabError
from lobelab.formats.files import read_text

_SUFFIXES = (".hlsl", ".hlsli", ".fxh", ".ush", ".cginc", ".slang", ".slangh")  # of headers
_MAX_NEIGHBOURS = 200


class HlslModule(Module):
    language = "HLSL"
    _separator = "::"

    def __init__(self, shader: Shader) -> None:
        super().__init__(shader)
        compiler.prepare(shader.path)
        self._sources = Sources(self, is_slang=self.language == "Slang")
        self._visible = [each for module in self._sources.main.visible() for each in module.walk()]
        others = (each for module in self._sources.modules for each in module.walk())
        self._types = Types([*self._visible, *others])
        unclosed = (each.fault for each in self._visible if each.fault)
        self.passed_over += [fault for fault in unclosed if "never closed" in fault.problem]
        self._signatures: dict[Prototype, SlangSignature] = {}
        for each in self._visible:
            if each.kind == "function" and each.body and each.name != "main":
                found = signature(each)
                self._signatures.setdefault(self._types.prototype(found, self._separator), found)

    def functions(self) -> list[Prototype]:
        """Those of imported modules can be named too, but are not offered."""
        own = set(self._sources.main.walk())
        listed = [f for f, found in self._signatures.items() if found.declaration in own]
        return listed or list(self._signatures)

    def program(self, entry: str | Prototype) -> CheckedFunction:
        wrapped = self._calling(entry) if isinstance(entry, Prototype) else self._holding(entry)
        selection = Selection(self._sources, self._types, wrapped)
        program = program_of(selection.glsl(), selection, wrapped, self._types)
        self.hints = self._hints(wrapped)
        self.notes += wrapped.notes
        self._report(selection, program, wrapped)
        return program

    def defining_file(self, name: str) -> Path | None:
        suffixes = (*_SUFFIXES, self.shader.path.suffix.lower())
        for folder in dict.fromkeys([self.shader.path.parent, *self.shader.include]):
            with contextlib.suppress(OSError):
                paths = (path for path in folder.iterdir() if path.suffix.lower() in suffixes)
                for path in sorted(islice(paths, _MAX_NEIGHBOURS)):
                    if path not in self.texts and _defines(path, name):
                        return path
        return None

    def _calling(self, function: Prototype) -> SlangEntry:
        return calling(self._signatures[function], self._types)

    def _hints(self, entry: SlangEntry) -> dict[str, dict[str, Any]]:
        """The defaults of the entry's arguments, and of their fields."""
        fields = []
        for struct in filter(None, (self._types.find(formal.type) for formal in entry.formals)):
            own = [f for m in struct.members if m.kind == "variable" for f in formals_in(m.head)]
            # Unity passes the indirect light to its BRDFs, which add it to their value.
            is_indirect = "indirect" in struct.name.lower()
            fields += [field._replace(default="0") if is_indirect else field for field in own]
        return {
            vocabulary.canonical(formal.name) or formal.name: _hint(default)
            for formal in (*fields, *entry.formals)
            if (default := default_of(formal)) is not None
            if not vocabulary.geometry(formal.name, self._types.in_glsl(formal.type))
        }

    def _holding(self, text: str) -> SlangEntry:
        value = self._sources.expanded(File(ENTRY.path, text))
        # A function's name after a macro, with the other separator, or without its namespace.
        path = tuple(re.split(r"::|\.", "".join(texts(value))))
        named = {f: s.declaration.path for f, s in self._signatures.items()}
        named = {f: whole for f, whole in named.items() if whole[-len(path) :] == path}
        if path in named.values():
            named = {f: whole for f, whole in named.items() if whole == path}
        if len(set(named.values())) > 1:
            raise ENTRY.error(f"this could be {' or '.join(dict.fromkeys(f.name for f in named))}")
        if named:
            return self._calling(best_overload(list(named)))
        outer = [each for each in (*self._visible, *engine_declarations()) if not each.is_member]
        for each in outer:
            if each.fault and each.names == path:
                raise each.fault
        functions: dict[str, list[SlangSignature]] = {}
        for found in self._signatures.values():
            functions.setdefault(found.declaration.name, []).append(found)
        functions |= {name: constructors(each) for name, each in self._types.declared.items()}
        known = {
            name
            for each in outer
            if each.kind not in ("function", "cbuffer")
            for name in each.names
        }
        value, helpers = self._with_plain_methods(value, functions)
        notes = tuple(note for helper in helpers for note in helper.notes)
        entry = holding(value, known, functions, self._types)
        return entry._replace(types=" ".join(helper.types for helper in helpers), notes=notes)

    def _with_plain_methods(
        self, value: list[Token], functions: dict[str, list[SlangSignature]]
    ) -> tuple[list[Token], list[SlangEntry]]:
        """`Lobe.eval(alpha, L)` calls a method as it is listed. `functions` gains those that do so."""
        helpers, value = [], list(value)
        for prototype, method in self._signatures.items():
            spelling = re.findall(r"\w+|.", f"{prototype.name}(") if method.has_self else []
            if not spelling:
                continue
            name, words = f"call_{'_'.join(method.declaration.path)}", texts(value)
            starts = [i for i in range(len(value)) if words[i : i + len(spelling)] == spelling]
            for start in reversed(starts):
                value[start : start + len(spelling) - 1] = written(name, value[start].place)
            if starts or name in functions:
                plain, helper = as_function(method, self._types, name)
                functions.setdefault(name, []).append(plain)
                helpers.append(helper)
        return value, helpers

    def _report(self, selection: Selection, program: CheckedFunction, entry: SlangEntry) -> None:
        """What was supplied to, or left out of, the code that the entry does reach."""
        places = {definition.place for definition in program.unit}
        reached = [d for d in selection.kept if d.place in places or d.kind != "function"]
        used = {name for each in reached for name in each.mentions} | set(texts(entry.value))
        tokens = (token for each in reached for token in (*each.head, *each.body))
        macros = sorted({m for t in tokens for m in t.hidden if self._sources.is_supplied(m)})
        if names := [*dict.fromkeys(d.name for d in selection.supplied if d.name in used), *macros]:
            self.notes.append(
                f"Lobelab supplied {', '.join(names)}, which the file leaves to its engine"
            )
        for each, fault in selection.faults.items():
            if each.kind == "function" and each.name in program.unit.names:
                self.passed_over.append(
                    each.place.error(f"this {each.name}() is left out: {fault.problem}")
                )


class SlangModule(HlslModule):
    language = "Slang"
    _separator = "."


def _hint(default: float | bool) -> dict[str, float | bool]:
    is_outside = not 0 <= default <= 1
    wider = {"low": min(0.0, 2.0 * default), "high": max(1.0, 2.0 * default), "log": False}
    return {"default": default, **(wider if is_outside else {})}


def _defines(path: Path, name: str) -> bool:
    reader = preprocessor(lambda *_: None)
    with contextlib.suppress(LobelabError):
        if name in (text := read_text(path)):
            reader.read(File(path, text))
            found = (d for top in declarations(reader.take()[:-1]) for d in top.walk())
            return name in reader.macros or any(
                name in d.names for d in found if not (d.is_member or d.fault)
            )
    return False
