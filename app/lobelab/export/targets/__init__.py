"""What can be exported to. One object is all there is to a target."""

from lobelab.export.targets.explorer import Explorer
from lobelab.export.targets.godot import Godot
from lobelab.export.targets.languages import Glsl, GlslEs, Hlsl, Wgsl
from lobelab.export.targets.shadertoy import Shadertoy
from lobelab.export.targets.target import Target
from lobelab.export.targets.threejs import Threejs

TARGETS: dict[str, Target] = {
    target.name: target()
    for target in (Glsl, GlslEs, Hlsl, Wgsl, Shadertoy, Threejs, Godot, Explorer)
}
