"""Hot reload of users' own shaders."""

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path

from lobelab.errors import LobelabError
from lobelab.formats.files import stamp
from lobelab.material import Material
from lobelab.material_files import open_material

_POLL_SECONDS = 0.25


class Watcher:
    """Notices changed files. It polls, which also sees editors that save by replacing the file."""

    def __init__(self) -> None:
        self._stamps: dict[Path, tuple[int, int] | None] = {}
        self._stopped = threading.Event()

    def changed(self, paths: set[Path]) -> bool:
        """Whether any of the files differs from when it was last asked about."""
        before, self._stamps = self._stamps, {path: stamp(path) for path in paths}
        return any(before.get(path, now) != now for path, now in self._stamps.items())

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
    return own.union(*map(user_files, material.children.values()))


def trial_run(material: Material) -> Material:
    """The material, once it is known to compile."""
    if user_files(material):
        material.eval([0, 0, 1], [0, 0, 1])
    return material


def reloaded(material: Material) -> Material:
    """Read again from its files. Values that were changed stay; the others follow new defaults."""
    if not user_files(material):
        return material
    fresh = (
        material if material.source.in_library else open_material(material.origin, material.params)
    )
    defaults = {parameter.name: parameter.default for parameter in material.parameters}
    for name, value in material.params.items():
        if isinstance(value, Material):
            fresh = fresh.replace(**{name: reloaded(value)}) if fresh.takes(name) else fresh
        elif value != defaults.get(name):
            with contextlib.suppress(LobelabError):  # it is gone, or its range has moved
                fresh = fresh.replace(**{name: value})
    return trial_run(fresh.with_maps_of(material))
