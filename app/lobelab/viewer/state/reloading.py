"""Noticing changed files, and hot reload of users' own shaders and measurements."""

import contextlib
import re
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from lobelab.catalog.saved import open_recipe
from lobelab.catalog.stand_in import StandIn
from lobelab.errors import LobelabError, ShaderError
from lobelab.formats.files import read_text, stamp
from lobelab.material import Material, parameters_in
from lobelab.render.scene import Scene

_POLL_SECONDS = 0.25
_INCLUDE = re.compile(r'#\s*include\s*["<]([^">]+)')


class Watcher:
    """Notices changed files. It polls, which also sees editors that save by replacing the file."""

    def __init__(self) -> None:
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self._stopped = threading.Event()

    def changed(self, paths: set[Path]) -> set[Path]:
        """Those of the files that differ from when they were last asked about."""
        before, self._stamps = self._stamps, {path: stamp(path) for path in paths}
        return {path for path, now in self._stamps.items() if before.get(path, now) != now}

    def start(self, wake: Callable[[], None]) -> None:
        """Call `wake` from another thread on a change, so that an idle window need not draw."""

        def poll() -> None:
            while not self._stopped.wait(_POLL_SECONDS):
                if any(stamp(path) != seen for path, seen in self._stamps.items()):
                    wake()

        self._thread = threading.Thread(target=poll, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        self._thread.join()


def user_files(material: Material) -> set[Path]:
    own = {file.path for file in material.source.files() if not file.in_library}
    joined = material.source.shader.with_files if material.source.shader else ()
    return own.union(joined, material.images, *map(user_files, material.children.values()))


def trial_run(material: Material) -> Material:
    """The material, once it is known to compile. One whose image is yet to be chosen has to wait."""
    bound = all(value for _, p, value in parameters_in(material) if p.kind == "image")
    if bound and user_files(material):
        material.eval([0, 0, 1], [0, 0, 1])
    return material


@lru_cache(maxsize=16)
def files_to_mend(error: LobelabError) -> frozenset[Path]:
    """The file at fault, and the one that its line includes, which may not exist yet."""
    if not isinstance(error, ShaderError):
        return frozenset()
    path = Path(error.path)
    with contextlib.suppress(LobelabError, IndexError):
        if match := _INCLUDE.search(read_text(path).split("\n")[error.line - 1]):
            return frozenset({path, path.parent / match[1]})
    return frozenset({path})


class Reloader:
    """Reads a scene's materials again. One that fails stays as it last was, and holds up no other."""

    def __init__(self) -> None:
        self._errors: dict[Path, LobelabError] = {}  # by a material's own file

    def errors(self, scene: Scene) -> list[LobelabError]:
        """Why materials of the scene are not what their files say, the selected one's first."""
        found: dict[str, LobelabError] = {}
        for entry in (scene.entry, *scene.materials):
            for source in (part.source for part in _parts(entry.material)):
                standing_in = source.error if isinstance(source, StandIn) else None
                if error := self._errors.get(source.path, standing_in):
                    found.setdefault(str(error), error)
        return list(found.values())

    def files(self, scene: Scene) -> set[Path]:
        used = (user_files(entry.material) for entry in scene.materials)
        return set().union(*used, *map(files_to_mend, self.errors(scene)))

    def forget(self, material: Material) -> None:
        """It has just been read."""
        for part in _parts(material):
            self._errors.pop(part.source.path, None)

    def reloaded(self, scene: Scene, compiling: bool) -> Scene:
        """The very same scene if no file has anything new."""
        self._errors = {}
        for index, entry in enumerate(scene.materials):
            if (material := self._material(entry.material, compiling)) is not entry.material:
                scene = scene.with_entry(entry.with_material(material), index)
        return scene

    def _material(self, material: Material, compiling: bool) -> Material:
        for slot, part in material.children.items():
            if (fresh := self._material(part, compiling)) is not part:
                material = material.replace(**{slot: fresh})
        if material.source.in_library:
            return material
        try:
            fresh = _read_again(material)
            fresh = material if fresh == material else fresh
            if isinstance(material.source, StandIn):  # whose parts were only kept, and not followed
                return self._material(fresh, compiling)
            return trial_run(fresh) if compiling else fresh
        except LobelabError as error:
            self._errors[material.source.path] = error
            return material


def _read_again(material: Material) -> Material:
    """Values that were changed stay, or are kept if they no longer fit; the others follow new defaults."""
    recipe = open_recipe(material.origin, material.params | material.kept)
    defaults = {parameter.name: parameter.default for parameter in material.parameters}
    changed = {k: v for k, v in material.params.items() if v != defaults.get(k)} | material.kept
    values = {**recipe.values, **changed}
    recipe = replace(recipe, spectra=material.recipe.spectra)
    return Material(
        replace(recipe, name=material.name, values=values, unused_maps=material.maps, is_saved=True)
    )


def _parts(material: Material) -> Iterator[Material]:
    yield material
    for child in material.children.values():
        yield from _parts(child)
