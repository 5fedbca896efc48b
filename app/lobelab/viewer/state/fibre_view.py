"""The first view goes from the sphere to the fibres when hair comes in, and back when it goes."""

from dataclasses import replace

from lobelab.render.scene import Scene, View, replaced_item


def with_fitting_shape(scene: Scene, before: Scene) -> Scene:
    """Any other shape is the user's choice, and stays."""
    had, has = (any("fibre" in e.material.traits for e in s.materials) for s in (before, scene))
    old, new = ("sphere", "fibres") if has else ("fibres", "sphere")
    if had == has or scene.views[0].shape != old:
        return scene
    view = View.of(new, from_above=scene.ground is not None)
    return replace(scene, views=replaced_item(scene.views, 0, view))
