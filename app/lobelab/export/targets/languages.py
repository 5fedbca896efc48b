"""The targets that are a snippet in one language."""

from lobelab.compiler.unit import Definition, Unit
from lobelab.export.snippet import Snippet
from lobelab.export.targets.target import Target


class Glsl(Target):
    name, about, suffix = "glsl", "GLSL 3.30 and later, Vulkan too", ".glsl"
    printer = "glsl.Glsl"
    how, versions = "as GLSL 3.30 on OpenGL", ("330 core", "450")


class GlslEs(Target):
    name, about, suffix = "glsl-es", "GLSL ES 3.00, WebGL 2", ".glsl"
    printer = "glsl.GlslEs"
    remarks = ('It needs "precision highp float;" and "precision highp int;" above it.',)
    how = "as GLSL ES 3.00 on OpenGL"


class Hlsl(Target):
    name, about, suffix = "hlsl", "HLSL: Unity, Unreal, Slang", ".hlsl"
    printer = "hlsl.Hlsl"
    runner, how = "hlsl", "through glslang and SPIRV-Cross, on OpenGL"


class Wgsl(Target):
    name, about, suffix = "wgsl", "WGSL: WebGPU, Bevy", ".wgsl"
    printer = "wgsl.Wgsl"
    runner, how = "wgsl", "through wgpu"

    def prepared(self, snippet: Snippet) -> Unit:
        """With a `const` 0, a division in a branch that is never taken would fail to compile."""
        return Unit(
            Definition.of(d.node.but(qualifiers=("private",))) if d.name in snippet.constants else d
            for d in snippet.unit
        )
