"""The targets that are a snippet in one language."""

import zlib

from lobelab.compiler.unit import Definition, Unit
from lobelab.export.snippet import ExportOptions, Snippet
from lobelab.export.subject import ExportSubject
from lobelab.export.targets.target import ExportTarget
from lobelab.material import parameters_in


class Language(ExportTarget):
    ibl_entry = "ibl_shade"


class Glsl(Language):
    name, about, suffix = "glsl", "GLSL 3.30 and later, Vulkan too", ".glsl"
    printer = "glsl.GlslPrinter"
    how, versions = "as GLSL 3.30 on OpenGL", ("330 core", "450")


class GlslEs(Language):
    name, about, suffix = "glsl-es", "GLSL ES 3.00, WebGL 2", ".glsl"
    printer = "glsl.GlslEsPrinter"
    remarks = ('It needs "precision highp float;" and "precision highp int;" above it.',)
    how = "as GLSL ES 3.00 on OpenGL"


class Hlsl(Language):
    name, about, suffix = "hlsl", "HLSL: Unity, Unreal, Slang", ".hlsl"
    printer = "hlsl.HlslPrinter"
    runner, how = "hlsl", "through glslang and SPIRV-Cross, on OpenGL"

    def wrapped(
        self, code: str, snippet: Snippet, subject: ExportSubject, options: ExportOptions
    ) -> str:
        return _guarded(code, options.prefix)


class Metal(Language):
    name, about, suffix = "metal", "the Metal shading language", ".metal"
    printer = "metal.MetalPrinter"
    runner, how = "metal", "as C++, against a stand-in for Metal's standard library"
    not_run = "Apple's Metal compiler, or a GPU"

    def wrapped(
        self, code: str, snippet: Snippet, subject: ExportSubject, options: ExportOptions
    ) -> str:
        library = "#include <metal_stdlib>\nusing namespace metal;"
        return _guarded(f"{library}\n\n{code}", options.prefix)


def _guarded(code: str, prefix: str) -> str:
    """The name is the code's own, so that another material with the same prefix is an error, not skipped."""
    name = f"{prefix.upper()}_INCLUDED_{zlib.crc32(code.encode()):08X}"
    return f"#ifndef {name}\n#define {name}\n\n{code}\n\n#endif"


class Wgsl(Language):
    name, about, suffix = "wgsl", "WGSL: WebGPU, wgpu", ".wgsl"
    printer = "wgsl.WgslPrinter"
    runner, how = "wgsl", "through wgpu"

    def omissions(self, subject: ExportSubject, options: ExportOptions) -> list[str]:
        if subject.term or options.constants:
            return []
        from lobelab.compiler.printers import wgsl

        names = (
            path.rpartition(".")[2] for path, p, _ in parameters_in(subject.material) if p.width
        )
        own = map(self.printing().field, names)
        if refused := [name for name in own if wgsl.BevyPrinter.field(name) != name]:
            return [f"Bevy's #import refuses a field named {refused[0]}; use --target bevy for it."]
        return []

    def prepared(self, snippet: Snippet) -> Unit:
        """With a `const` 0, a division in a branch that is never taken would fail to compile."""
        return Unit(
            Definition.of(d.node.but(qualifiers=("private",))) if d.name in snippet.constants else d
            for d in snippet.unit
        )


class Bevy(Wgsl):
    name, about = "bevy", "WGSL as a module for Bevy's #import"
    printer = "wgsl.BevyPrinter"
    remarks = ("A field whose name would end in a digit or an underscore ends in _value instead.",)
    not_run = "Bevy"

    def wrapped(
        self, code: str, snippet: Snippet, subject: ExportSubject, options: ExportOptions
    ) -> str:
        return f"#define_import_path lobelab::{options.prefix}\n\n{code}"
