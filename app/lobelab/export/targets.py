"""What can be exported to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    about: str
    suffix: str
    language: str  # of its shader code
    engine: bool = False  # a whole file that shades with the snippet, not the snippet alone


TARGETS = {
    "glsl": Target("GLSL 3.30 and later, Vulkan too", ".glsl", "glsl"),
    "glsl-es": Target("GLSL ES 3.00, WebGL 2", ".glsl", "glsl-es"),
    "hlsl": Target("HLSL: Unity, Unreal, Slang", ".hlsl", "hlsl"),
    "wgsl": Target("WGSL: WebGPU, Bevy", ".wgsl", "wgsl"),
    "shadertoy": Target("a lit sphere, ready to paste into Shadertoy", ".glsl", "glsl-es", True),
    "threejs": Target("a three.js material, as a module", ".js", "glsl-es", True),
    "godot": Target("a Godot 4 spatial shader", ".gdshader", "godot", True),
    "brdf": Target("a BRDF Explorer file with its sliders", ".brdf", "glsl", True),
}
