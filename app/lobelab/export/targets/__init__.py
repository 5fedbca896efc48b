"""What can be exported to. One object is all there is to a target."""

from lobelab.export.targets.explorer import Explorer
from lobelab.export.targets.godot import Godot
from lobelab.export.targets.languages import Bevy, Glsl, GlslEs, Hlsl, Metal, Wgsl
from lobelab.export.targets.offline import Osl, Rsl, Vex
from lobelab.export.targets.shadertoy import Shadertoy
from lobelab.export.targets.target import ExportTarget
from lobelab.export.targets.threejs import Threejs

TARGETS: dict[str, ExportTarget] = {
    target.name: target()
    for target in (
        Glsl,
        GlslEs,
        Hlsl,
        Wgsl,
        Metal,
        Osl,
        Vex,
        Rsl,
        Bevy,
        Shadertoy,
        Threejs,
        Godot,
        Explorer,
    )
}
