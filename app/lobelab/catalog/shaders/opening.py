"""Opens any shader file of a user's as a model."""

import contextlib
import re
import warnings
from dataclasses import replace

from lobelab.catalog.declaration import Declaration, split_declaration
from lobelab.catalog.loader import Loader
from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.advice import no_entry, with_remedy
from lobelab.catalog.shaders.binding import Binder
from lobelab.catalog.shaders.candidates import candidates, obvious
from lobelab.catalog.shaders.completion import uniforms_in
from lobelab.catalog.shaders.entries import model_of
from lobelab.catalog.shaders.explorer import explorer_source, is_explorer
from lobelab.catalog.shaders.module import Module
from lobelab.catalog.shaders.readers import open_module
from lobelab.catalog.source import Source, is_in_library, with_includes
from lobelab.catalog.variant import choose
from lobelab.compiler.unit import Unit
from lobelab.errors import LobelabError, RepairWarning, ShaderError
from lobelab.formats.files import read_text
from lobelab.formats.languages import language_of

_MODEL_SIGN = re.compile(
    r"\(\s*Params\s+\w+\s*,\s*vec3\s+wi\b|^\s*//\s*@param\s+\w+\s+\w+\s*=", re.M
)


def open_shader(shader: Shader) -> Source:
    text = read_text(shader.path)
    if shader.entry is None:
        if is_explorer(shader.path, text):
            return explorer_source(_as_it_is(shader), text)
        if is_model(shader, text):
            return _model_source(_as_it_is(shader), text)
    module = open_module(shader, text)
    if shader.entry or module.own_entry:
        return _source(module, shader.entry or module.own_entry, chosen=False)
    found = candidates(module)
    if picked := obvious(found):
        return _source(module, picked.entry, chosen=True)
    raise no_entry(module, found)


def _as_it_is(shader: Shader) -> Shader:
    if shader.returns not in (None, "f"):
        raise LobelabError(f"{shader.path.name} is a whole model, so `returns` needs an entry too")
    return shader


def is_model(shader: Shader, text: str) -> bool:
    """Whether the file, or one that it includes, is written as a Lobelab model."""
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
    """The model with its uniforms added as parameters, including those behind any choice."""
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
    try:
        model = model_of(module, entry, shader.returns or (module.own_returns if is_own else "f"))
    except ShaderError as error:
        raise with_remedy(module, entry, error) from None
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
        language=module.language,
    )
