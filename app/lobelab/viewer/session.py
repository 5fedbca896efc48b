"""The viewer's state, and what can be done to it. No widgets here."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lobelab.errors import LobelabError, RepairWarning, ShaderError
from lobelab.formats import meshes
from lobelab.formats.files import PathLike, as_path
from lobelab.material import Material
from lobelab.material_files import open_material
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.scene import Environment, Scene, View, replaced_item
from lobelab.render.scene_file import save_scene, scene_at
from lobelab.viewer import examples
from lobelab.viewer.history import History, SceneFile
from lobelab.viewer.questions import Question, about_units
from lobelab.viewer.reloading import Watcher, reloaded, trial_run, user_files

ENVIRONMENT_SUFFIXES = (".hdr", ".exr")


class Session:
    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self._file = SceneFile()
        self.history = History(scene, self._file)
        self.question: Question | None = None  # set to ask it
        self.message = ""
        self.message_is_error = False
        self.shader_error: ShaderError | None = None  # why a user's shader did not load or reload
        self.watcher = Watcher()
        self.busy = False  # set in each frame by whatever needs another one soon
        self.wanted_panel: str | None = None  # set to bring a panel to the front
        self._light = 0
        self.can_compile = False  # once there is a window, whose context does the compiling
        self._unopened: Path | None = None  # a shader to open as soon as it compiles

    @property
    def path(self) -> Path | None:
        """Where Save writes."""
        return self._file.path

    @property
    def modified(self) -> bool:
        return self.path is not None and self.scene != self._file.saved

    @property
    def light(self) -> int:
        """The index of the one that dragging moves, if the scene has any."""
        return max(min(self._light, len(self.scene.lights) - 1), 0)

    @light.setter
    def light(self, index: int) -> None:
        self._light = index

    @property
    def shader_file(self) -> Path | None:
        """The user's own shader that is being worked on, if any."""
        source = self.scene.material.source
        return self._unopened or (None if source.in_library or source.tables else source.path)

    def tell(self, message: str, error: bool = False) -> None:
        self.message, self.message_is_error = message, error

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Bad input in the block becomes a message, and the viewer carries on."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RepairWarning)
            try:
                yield
            except LobelabError as error:
                self.tell(str(error), error=True)
            except MemoryError:
                self.tell("Out of memory.", error=True)
        for warning in caught:
            if warning.category is RepairWarning:
                self.tell(str(warning.message))

    @contextmanager
    def asking_units(
        self, source: PathLike, settings: dict[str, str], retry: Callable[[dict[str, str]], object]
    ) -> Iterator[None]:
        """A table whose units are in doubt becomes a question, whose answer goes to `retry`."""
        try:
            yield
        except LobelabError as error:
            question = about_units(error, Path(source), settings, retry)
            if question is None or self.question:
                raise
            self.question = question

    def edit(self, change: Callable[[Scene], Scene]) -> None:
        """Apply a change, or if it is refused, say why."""
        with self.reporting():
            self.scene = change(self.scene)
            if self.message_is_error:
                self.tell("")

    def set(self, **fields: Any) -> None:
        self.edit(lambda scene: replace(scene, **fields))

    def set_part(self, name: str, **fields: Any) -> None:
        """Change fields of the scene's display or environment."""
        self.edit(lambda scene: replace(scene, **{name: replace(getattr(scene, name), **fields)}))

    def set_item(self, name: str, index: int, **fields: Any) -> None:
        """Change fields of one of the scene's materials, views or lights."""

        def change(scene: Scene) -> Scene:
            items = getattr(scene, name)
            changed: Any = replaced_item(items, index, replace(items[index], **fields))
            return replace(scene, **{name: changed})

        self.edit(change)

    def set_params(self, **params: Any) -> None:
        self.edit(lambda scene: scene.with_material(scene.material.replace(**params)))

    def end_gesture(self) -> None:
        """All changes since the last call become one step to undo."""
        self.history.record(self.scene, self._file)

    def undo(self) -> None:
        self.end_gesture()
        self.scene, self._file = self.history.undo()

    def redo(self) -> None:
        self.end_gesture()
        self.scene, self._file = self.history.redo()

    def start_from(self, scene: Scene) -> None:
        """Begin with a scene, with nothing to undo."""
        self.scene, self.history = scene, History(scene, self._file)
        self.tell(self.message if self.message_is_error else "", self.message_is_error)

    def start_compiling(self) -> None:
        """There is a window now. Finds the fault in any shader that was opened before there was."""
        self.can_compile = True
        with self.reporting(), self._keeping_shader_error():
            for entry in self.scene.materials:
                trial_run(entry.material)

    def load(
        self, source: PathLike, beside: bool = False, settings: dict[str, str] | None = None
    ) -> bool:
        """A scene, material, shader, measurement, environment or mesh. Raises on bad input.

        With `beside`, a material joins the others rather than replacing the selected one. Returns
        whether it held materials.
        """
        path, scene = as_path(source), self.scene
        if path.suffix.lower() in ENVIRONMENT_SUFFIXES:
            environment = replace(scene.environment or Environment(), source=path, visible=True)
            self.scene = replace(scene, environment=environment)
            return False
        if path.suffix.lower() in meshes.SUFFIXES:
            self.scene = replace(scene, views=replaced_item(scene.views, 0, View(path)))
            return False
        if (opened := scene_at(source)) is None:
            material = self._material(source, settings or {})
            self.scene = scene.adding(material) if beside else scene.with_material(material)
        elif beside:
            self.scene = scene.adding(opened.material)
        else:
            is_example = str(source).startswith(EXAMPLE_PREFIX)
            self.scene = opened
            self._file = SceneFile(None if is_example else path.absolute(), opened)
        self.shader_error = self._unopened = None
        return True

    def open(
        self, source: PathLike, beside: bool = False, settings: dict[str, str] | None = None
    ) -> bool:
        """The same, with a message in place of an error. Undo brings back what was there."""
        retry = partial(self.open, source, beside)
        with self.reporting(), self.asking_units(source, settings or {}, retry):
            held_materials = self.load(source, beside, settings)
            example = str(source).removeprefix(EXAMPLE_PREFIX)
            lesson = examples.lesson(example) if example != str(source) else ""
            self.tell(lesson or f"Opened {as_path(source).name}.")
            return held_materials
        return False

    def open_all(self, sources: Sequence[PathLike]) -> None:
        """Several materials are compared. One that opens does not hide that another failed."""
        beside, failure = False, ""
        for source in sources:
            self.tell("")
            beside |= self.open(source, beside)
            failure = failure or (self.message if self.message_is_error else "")
        if failure:
            self.tell(failure, error=True)

    def saving(self, write: Callable[[Path], None]) -> Callable[[Path], None]:
        """A file chooser's callback, which says how the writing went."""

        def save(path: Path) -> None:
            with self.reporting():
                write(path)
                self.tell(f"Saved {path}.")

        return save

    def save(self, path: Path) -> None:
        with self.reporting():
            save_scene(self.scene, path)
            self._file.path, self._file.saved = path, self.scene
            self.tell(f"Saved {path}.")

    def follow_files(self) -> None:
        """Reload users' shaders whose files have changed. One that fails leaves the last good one."""
        watched = {path for entry in self.scene.materials for path in user_files(entry.material)}
        watched.update(
            Path(p) for p in (self._unopened, self.shader_error and self.shader_error.path) if p
        )
        if not self.watcher.changed(watched):
            return
        if self._unopened:
            self.open(self._unopened)
            return
        with self.reporting(), self._keeping_shader_error():
            scene = self.scene
            for index, entry in enumerate(scene.materials):
                scene = scene.with_entry(entry.with_material(reloaded(entry.material)), index)
            self.scene, self.shader_error = scene, None
            self.tell("Reloaded.")

    def _material(self, source: PathLike, settings: dict[str, str]) -> Material:
        try:
            with self._keeping_shader_error():
                material = open_material(source, settings)
                return trial_run(material) if self.can_compile else material
        except ShaderError:
            self._unopened = as_path(source).resolve()
            raise

    @contextmanager
    def _keeping_shader_error(self) -> Iterator[None]:
        try:
            yield
        except ShaderError as error:
            self.shader_error = error
            raise
