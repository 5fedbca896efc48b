"""Opens a shader file with the reader of its language."""

import importlib

from lobelab.catalog.shader import Shader
from lobelab.catalog.shaders.module import Module
from lobelab.errors import ShaderError
from lobelab.formats.languages import language_of


def open_module(shader: Shader, text: str) -> Module:
    language = language_of(shader.path, text)
    if not language.reader:
        problem = f"this is {language.name}, which Lobelab does not read; {language.advice}"
        raise ShaderError(shader.path, 1, problem)
    file, _, name = language.reader.rpartition(".")
    module: Module = getattr(importlib.import_module(f"{__package__}.{file}"), name)(shader)
    return module
