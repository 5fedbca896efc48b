"""The work that the first picture needs and the window does not, done while the driver loads."""

import threading
from contextlib import suppress

from lobelab.catalog.link import link
from lobelab.catalog.presets import main_presets
from lobelab.errors import LobelabError
from lobelab.render import environment_map
from lobelab.render.camera import Camera
from lobelab.render.scene import Scene
from lobelab.viewer import panels
from lobelab.viewer.ui import display

FIRST_PANELS = ("preview", "material", "light")  # the others load once there is a picture


def prepare(scene: Scene) -> None:
    """Raises if there is no display."""
    # On macOS, GLFW would start by moving the whole process into Python.app's own folder, under the
    # workers' feet. Hello ImGui gives this hint too, but only after we have started GLFW.
    display.glfw.init_hint(display.glfw.COCOA_CHDIR_RESOURCES, False)
    workers = [threading.Thread(target=_fill_caches, args=(scene,))]
    if scene.environment and isinstance(name := scene.environment.source, str):
        workers.append(threading.Thread(target=environment_map.prepared, args=(name,)))
    for worker in workers:
        worker.start()
    try:
        display.require_display()
        display.load_driver()
        # ImGui uses neither, and a software renderer draws it faster without them.
        display.glfw.window_hint(display.glfw.DEPTH_BITS, 0)
        display.glfw.window_hint(display.glfw.STENCIL_BITS, 0)
    finally:
        for worker in workers:
            worker.join()


def _fill_caches(scene: Scene) -> None:
    for name in FIRST_PANELS:
        panels.class_of(name)
    main_presets()
    for view in scene.views:
        Camera.of(view, (1, 1))
    with suppress(LobelabError):  # the window meets the fault again, and shows it
        for entry in scene.materials:
            link(entry.material.variant)
