"""Reading a material file again when it changes: MaterialX, glTF, .mtl, a folder or a saved material."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lobelab.errors import LobelabError
from lobelab.formats.files import files_read
from lobelab.material import Material
from lobelab.material_files import open_material
from lobelab.render.scene import Scene
from lobelab.viewer.state.reloading import user_files


@dataclass
class _Opened:
    settings: dict[str, str]
    material: Material  # as the file last gave it
    files: set[Path]  # that were read for it
    error: LobelabError | None = None


class MaterialFiles:
    """Those that this viewer opened, by their materials' `read_from`."""

    def __init__(self) -> None:
        self._opened: dict[object, _Opened] = {}

    def open(self, source: Any, settings: dict[str, str]) -> Material:
        """Any material. One from a material file is followed from now on."""
        with files_read() as files:
            material = open_material(source, settings)
        if material.read_from:
            # A shader's files have their own way to be reloaded.
            files = {material.read_from[0].absolute(), *files} - user_files(material)
            self._opened[material.read_from] = _Opened(settings, material, files)
        return material

    def files(self, scene: Scene) -> set[Path]:
        return {path for opened in self._in(scene) for path in opened.files}

    def errors(self, scene: Scene) -> list[LobelabError]:
        return [opened.error for opened in self._in(scene) if opened.error]

    def reloaded(self, scene: Scene, changed: set[Path]) -> Scene:
        """A material whose file no longer opens stays as it was."""
        for opened in self._in(scene):
            if opened.files.isdisjoint(changed) or not (key := opened.material.read_from):
                continue
            try:
                fresh, opened.error = self.open(key[0], opened.settings), None
            except LobelabError as error:
                opened.error = error
                continue
            for index, entry in enumerate(scene.materials):
                if entry.material.read_from == key:
                    merged = _with_edits(fresh, opened.material, entry.material)
                    scene = scene.with_entry(replace(entry, material=merged), index)
        return scene

    def _in(self, scene: Scene) -> list[_Opened]:
        keys = dict.fromkeys(entry.material.read_from for entry in scene.materials)
        return [self._opened[key] for key in keys if key in self._opened]


def _with_edits(fresh: Material, before: Material, edited: Material) -> Material:
    """What the user has changed stays, unless the file has changed it too."""
    if fresh.source.path != before.source.path:  # another model, in which they may mean anything
        return fresh
    old, new = before.params, fresh.params
    values = {k: v for k, v in edited.params.items() if v != old.get(k) == new.get(k)}
    maps = {
        name: edited.maps.get(name)
        for name in {*before.maps, *edited.maps}
        if edited.maps.get(name) != before.maps.get(name) == fresh.maps.get(name)
    }
    merged = fresh.replace(**{k: v for k, v in values.items() if fresh.takes(k)}).replace(maps=maps)
    return merged if edited.name == before.name else merged.named(edited.name)
