"""Errors for a shader that does not open as given, each with a command that would open it."""

import os
import shlex
import subprocess
from collections.abc import Sequence

from lobelab.catalog.declaration import split_declaration
from lobelab.catalog.names import SIGNATURE
from lobelab.catalog.shader import Shader, short_path
from lobelab.catalog.shaders.candidates import MADE, PART, Candidate
from lobelab.catalog.shaders.entries import model_of
from lobelab.catalog.shaders.module import ENTRY, Module, ParsedModule, Prototype
from lobelab.catalog.shaders.readers import open_module
from lobelab.compiler.scope import Undefined
from lobelab.errors import EntryError, ShaderError, brief

_MAX_LISTED = 10
_MAX_TRIED = 6
_MAX_ADDED = 12  # files


def with_remedy(module: Module, entry: str, error: ShaderError) -> ShaderError:
    """The error, with a suggestion of where a missing name may be defined."""
    if not isinstance(error, Undefined):
        return _placed(module, entry, error)
    if not (file := module.defining_file(error.name)):
        return _placed(module, entry, error, _cause(module, error))
    shader, fault = _completed(module, entry, error)
    remedy = f"{_stop(error)} {file.name} defines it"
    if module.shader.entry is None and not fault:
        problem = f"{error.problem}{remedy}.\nThis works:\n  {_command(shader)}"
        return EntryError(error.path, error.line, problem, (entry,), shader)
    given = module.shader.with_files
    verb, start = ("add", len(given)) if shader.with_files[: len(given)] == given else ("give", 0)
    words = [word for path in shader.with_files[start:] for word in ("--with", short_path(path))]
    rest = f". That leaves {fault}" if fault else ""
    return _placed(module, entry, error, f"{remedy}: {verb} {_quoted(words)}{rest}")


def no_entry(module: Module, found: Sequence[Candidate]) -> ShaderError:
    path, functions = module.shader.path, module.functions()
    if not functions:
        split_declaration(path, module.read(path))  # it may have been meant as a model
        problem = f"this is not a model: it does not define `{SIGNATURE}`"
        nothing = ShaderError(path, 1, f"{problem}, nor any {module.language} function but main()")
        return [*module.passed_over, *_unclosed_in(module), nothing][0]
    found = found or [Candidate(function.name, function) for function in functions]
    listed = [each.function for each in found if each.function]
    lines = ["no single function is clearly the BRDF; give --entry a function or an expression"]
    lines += [f"  {_described(function, module)}" for function in listed[:_MAX_LISTED]]
    lines += [f"  and {len(listed) - _MAX_LISTED} more"] * (len(listed) > _MAX_LISTED)
    entries = [each.entry for each in found]
    distinct = [each for i, each in enumerate(found) if entries.index(each.entry) == i]
    for candidate in distinct[:_MAX_TRIED]:
        shader, fault = _tried(module, candidate.entry)
        if not fault:
            lines += [_offer(candidate), f"  {_command(shader)}"]
            offered = tuple(dict.fromkeys([candidate.entry, *entries]))
            return EntryError(path, 1, "\n".join(lines), offered, shader)
        if candidate is found[0]:
            lines.append(f"The likeliest does not compile: {fault}")
    return EntryError(path, 1, "\n".join(lines), tuple(dict.fromkeys(entries)))


def _offer(candidate: Candidate) -> str:
    if candidate.rank == MADE:
        return "This works, and makes a specular lobe of its terms:"
    return "This works:" if candidate.rank >= PART else "This works, but is not a complete BRDF:"


def _tried(module: Module, entry: str) -> tuple[Shader, ShaderError | None]:
    try:
        model_of(module, entry, "f")
    except ShaderError as error:
        return _completed(module, entry, error)
    return module.shader.replace(entry=entry), None


def _completed(module: Module, entry: str, error: ShaderError) -> tuple[Shader, ShaderError | None]:
    """The shader with the files nearby that define what is missing, and the fault that remains."""
    shader = module.shader.replace(entry=entry)
    for _ in range(_MAX_ADDED):
        if not isinstance(error, Undefined) or not (file := module.defining_file(error.name)):
            break
        others = tuple(path for path in shader.with_files if path != file)
        # One that was read already has a macro that came too late.
        files = (file, *others) if file in shader.with_files else (*others, file)
        shader = shader.replace(with_files=files)
        try:
            module = open_module(shader, module.read(shader.path))
            model_of(module, entry, "f")
        except ShaderError as later:
            error = later
        else:
            return shader, None
    return shader, _placed(module, entry, error, _cause(module, error))


def _placed(module: Module, entry: str, error: ShaderError, remedy: str = "") -> ShaderError:
    if error.path != str(ENTRY.path):
        return ShaderError(error.path, error.line, error.problem + remedy)
    problem = f"in the entry {brief(entry)}: {error.problem}{remedy}"
    return ShaderError(module.shader.path, 1, problem)


def _cause(module: Module, error: ShaderError) -> str:
    if not isinstance(error, Undefined):
        return ""
    for fault in [*module.passed_over, *_unclosed_in(module)]:
        fix = "; --include adds a folder to look in" * ("cannot find" in fault.problem)
        return f"{_stop(error)} That may be because of {fault}{fix}"
    if not _stop(error) or error.path == str(ENTRY.path):
        return ""
    return "; if the engine supplies it, give it with --define or --with"


def _stop(error: ShaderError) -> str:
    return "" if error.problem.endswith("?") else "."


def _unclosed_in(module: Module) -> list[ShaderError]:
    """The errors about unclosed brackets or comments, which may have swallowed a definition."""
    faults = module.unit.faults if isinstance(module, ParsedModule) else ()
    return [fault for fault in faults if "never closed" in fault.problem]


def _described(function: Prototype, module: Module) -> str:
    path, line = function.place
    where = f"line {line}" if path == module.shader.path else f"{path.name}:{line}"
    return f"{function.name}({', '.join(each.name for each in function.arguments)}), {where}"


def _command(shader: Shader) -> str:
    return _quoted(["lobelab", "view", short_path(shader.path), *shader.arguments()])


def _quoted(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
