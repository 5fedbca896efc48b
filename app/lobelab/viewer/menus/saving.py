"""What the File menu writes."""

from collections.abc import Callable
from functools import partial

from lobelab.viewer.workbench import Workbench


def save(bench: Workbench) -> None:
    """The editor's unsaved text if there is any, whichever panel has the keyboard; else the scene."""
    session = bench.session
    shader = session.unopened.path if session.unopened else session.shader_file
    if bench.unsaved():
        bench.save_edits()
    elif session.path:
        session.save(session.path)
    elif shader and "editor" in bench.panels:  # a second Ctrl+S, out of habit
        session.tell(f"{shader.name} has no unsaved edits. Ctrl+Shift+S saves a scene.")
    else:
        save_scene_as(bench)


def save_label(bench: Workbench) -> str:
    """Names what `save` would write."""
    names = ", ".join(path.name for path in bench.unsaved())
    return f"Save {names or (bench.session.path.name if bench.session.path else '')}".strip()


def save_scene_as(bench: Workbench, then: Callable[[], object] = tuple) -> None:
    write = partial(bench.session.save, then=then)
    bench.files.ask_save("Save the scene", bench.session.path or "scene.toml", [".toml"], write)


def save_material(bench: Workbench) -> None:
    material = bench.session.scene.material
    write = bench.session.saving(material.save)
    bench.files.ask_save("Save the material", f"{material.name}.toml", [".toml"], write)
