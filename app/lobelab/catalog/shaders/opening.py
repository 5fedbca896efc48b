"""Opens any shader file of a user's as a model."""

import contextlib
import os
import re
import shlex
import subprocess
import warnings
from collections.abc import Sequence
from dataclasses import replace

from lobelab.catalog.declaration import Declaration, split_declaration
from lobelab.catalog.loader import Loader
from lobelab.catalog.names import SIGNATURE
from lobelab.catalog.shader import Shader, short_path
from lobelab.catalog.shaders import vocabulary
from lobelab.catalog.shaders.binding import Binder
from lobelab.catalog.shaders.candidates import Candidate, best_overload, candidates, obvious
from lobelab.catalog.shaders.completion import uniforms_in
from lobelab.catalog.shaders.entries import Model
from lobelab.catalog.shaders.explorer import explorer_source, is_explorer
from lobelab.catalog.shaders.languages import language_of, open_module
from lobelab.catalog.shaders.module import ENTRY, Module, ParsedModule, Program
from lobelab.catalog.source import Source, is_in_library, with_includes
from lobelab.catalog.variant import choose
from lobelab.compiler.scope import Undefined
from lobelab.compiler.tokens import Place
from lobelab.compiler.unit import Unit
from lobelab.errors import EntryError, LobelabError, RepairWarning, ShaderError, brief, nearest
from lobelab.formats.files import read_text

_MODEL_SIGN = re.compile(
    r"\(\s*Params\s+\w+\s*,\s*vec3\s+wi\b|^\s*//\s*@param\s+\w+\s+\w+\s*=", re.M
)
_NAME = re.compile(r"[A-Za-z_]\w*(?:(?:::|\.)\w+)*", re.ASCII)
_MOST_LISTED = 12


def open_shader(shader: Shader) -> Source:
    text = read_text(shader.path)
    if shader.entry is None:
        if is_explorer(shader.path, text):
            return explorer_source(_as_it_is(shader), text)
        if _is_model(shader, text):
            return _model_source(_as_it_is(shader), text)
    module = open_module(shader, text)
    if shader.entry or module.own_entry:
        return _source(module, shader.entry or module.own_entry, chosen=False)
    found = candidates(module.functions())
    if picked := obvious(found):
        return _source(module, picked.entry, chosen=True)
    raise _no_entry(module, found)


def _as_it_is(shader: Shader) -> Shader:
    if shader.returns not in (None, "f"):
        raise LobelabError(f"{shader.path.name} is a whole model, so `returns` needs an entry too")
    return shader


def _is_model(shader: Shader, text: str) -> bool:
    """Whether it was written for Lobelab, be it only through what it includes."""
    if "bsdf_eval" not in text and "#" not in text and not shader.with_files:
        return bool(_MODEL_SIGN.search(text))
    if language_of(shader.path, text).name != "GLSL" and not _MODEL_SIGN.search(text):
        return False
    files = list(with_includes(Source(shader.path, Declaration(), text), shader).files())
    takes_library = re.search(r'#\s*include\s*["<]models/\w+\.glsl', text)
    texts = [text, *(file.text for file in files[1:])]
    defines = any(re.search(r"\bbsdf_eval\b", each) and "Params" in each for each in texts)
    return bool(takes_library or defines or _MODEL_SIGN.search(text))


def _model_source(shader: Shader, text: str) -> Source:
    """Its uniforms join its parameters, under whichever of its choices they count."""
    source = Source(shader.path, *split_declaration(shader.path, text), shader=shader)
    source = with_includes(source, shader)
    if not any("uniform" in file.text for file in source.files()):
        return source
    parameters = source.declaration.parameters
    others = [
        {p.name: option}
        for p in parameters
        for option in {"choice": p.options, "switch": (not p.default,)}.get(p.kind, ())
    ]
    for choices in [{}, *others]:
        with contextlib.suppress(*[ShaderError] * bool(choices)):
            loader = Loader(choose(source, choices))
            loader.load(source)
            binder = Binder(unit := loader.unit(), parameters)
            binder.globals_bound(uniforms_in(Unit(d for d in unit if not is_in_library(d.path))))
            parameters = tuple(binder.parameters.values())
    return replace(source, declaration=replace(source.declaration, parameters=parameters))


def _source(module: Module, entry: str, chosen: bool) -> Source:
    shader, is_own = module.shader, entry == module.own_entry
    model = _model(module, entry, shader.returns or (module.own_returns if is_own else "f"))
    for fault in module.passed_over:
        warnings.warn(f"{fault}; the entry does without", RepairWarning, stacklevel=2)
    notes = [f"the entry is {entry}; --entry gives another"] * chosen
    if renamed := [f"{k} is {v}" for k, v in model.meanings.items() if k != v and not is_own]:
        notes.append(", ".join(renamed))
    about = f"A shader in {module.language}" + f", through {' '.join(entry.split())}" * (not is_own)
    return Source(
        shader.path,
        Declaration(about=f"{about}.", parameters=model.parameters),
        module.read(shader.path),
        {str(path): Source(path, Declaration(), text) for path, text in module.texts.items()},
        shader=shader if is_own else shader.replace(entry=entry),
        code=model.unit,
        notes=tuple(dict.fromkeys([*notes, *module.notes, *model.notes])),
    )


def _model(module: Module, entry: str, returns: str) -> Model:
    try:
        return Model(_program(module, entry), returns, Place(module.shader.path, 1), module.hints)
    except ShaderError as error:
        problem = error.problem + _remedy(module, error)
        if error.path == str(ENTRY.path):
            raise ShaderError(
                module.shader.path, 1, f"in the entry {brief(entry)}: {problem}"
            ) from None
        raise ShaderError(error.path, error.line, problem) from None


def _program(module: Module, entry: str) -> Program:
    if entry == module.own_entry or not _NAME.fullmatch(entry):
        return module.program(entry)
    functions = module.functions()
    if overloads := [function for function in functions if function.name == entry]:
        return module.program(best_overload(overloads))
    if isinstance(module, ParsedModule):  # a function that cannot be read has its own reason
        for definition in module.unit.by_name.get(entry, ()):
            if definition.kind in ("function", "junk"):
                module.checker(module.unit).signature(definition)
    program = module.program(entry)
    is_free = [argument.name for argument in program.function.arguments] == [entry]
    if is_free and not (
        vocabulary.geometry(entry) or vocabulary.canonical(entry)
    ):  # a parameter alone is more likely a misspelt function
        names = {function.name.lower(): function.name for function in functions}
        meant = nearest(entry, names)
        error = Undefined(
            *ENTRY,
            "the file has no such function"
            + f"; did you mean {names.get(meant or '')}?" * bool(meant),
        )
        error.name = entry
        raise error
    return program


def _remedy(module: Module, error: ShaderError) -> str:
    """For a name that is missing, where it may have been meant to come from."""
    if not isinstance(error, Undefined):
        return ""
    ending = "" if error.problem.endswith("?") else "."
    if file := module.defining_file(error.name):
        return f"{ending} {file.name} defines it: add --with {_quoted([short_path(file)])}"
    faults = [*module.passed_over, *_junk_in(module)]
    if faults:
        fix = "; --include adds a folder to look in" * ("cannot find" in faults[0].problem)
        return f"{ending} That may be because of {faults[0]}{fix}"
    return "" if ending == "" else "; if the engine supplies it, give it with --define or --with"


def _junk_in(module: Module) -> list[ShaderError]:
    """The faults that may have swallowed a definition."""
    faults = module.unit.faults if isinstance(module, ParsedModule) else ()
    return [fault for fault in faults if "never closed" in fault.problem]


def _no_entry(module: Module, found: Sequence[Candidate]) -> LobelabError:
    shader = module.shader
    functions = module.functions()
    if not found and not functions:
        problem = f"this is not a model: it does not define `{SIGNATURE}`, nor any {module.language} function"
        split_declaration(
            shader.path, module.read(shader.path)
        )  # it may have been meant as a model
        faults = [*module.passed_over, *_junk_in(module), ShaderError(shader.path, 1, problem)]
        return faults[0]
    found = found or [
        Candidate(f.name, f"{f.name}({', '.join(a.name for a in f.arguments)})", f)
        for f in functions
    ]
    working: list[Candidate] = []
    first_fault = None
    for candidate in found[:_MOST_LISTED]:
        try:
            _model(module, candidate.entry, "f")
        except ShaderError as error:
            first_fault = first_fault or error
        else:
            working.append(candidate)
            break
    lines = [
        "no function here is plainly the whole BRDF, so name one with --entry, or write an expression"
    ]
    lines += [
        f"  {each.about}" + f", line {each.function.place.line}"
        for each in found[:_MOST_LISTED]
        if each.function
    ]
    lines += [f"  and {len(found) - _MOST_LISTED} more"] * (len(found) > _MOST_LISTED)
    if first_fault:
        lines.append(f"The likeliest does not compile as it stands: {first_fault}")
    if working:
        words = [
            "lobelab",
            "view",
            short_path(shader.path),
            *shader.replace(entry=working[0].entry).arguments(),
        ]
        lines.append(f"This works:\n  {_quoted(words)}")
    entries = dict.fromkeys(each.entry for each in [*working, *found])
    return EntryError(shader.path, 1, "\n".join(lines), tuple(entries))


def _quoted(words: Sequence[str]) -> str:
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
