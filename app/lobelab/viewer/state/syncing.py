"""Keeping the scene in step with its files: saving it, and taking in their changes. No widgets here."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from lobelab.errors import LobelabError, RepairWarning, ShaderError
from lobelab.formats.files import resolved
from lobelab.render.scene import Scene
from lobelab.render.scene_file import load_scene, save_scene
from lobelab.viewer.state import assets
from lobelab.viewer.state.editing import Editing
from lobelab.viewer.state.history import History
from lobelab.viewer.state.material_files import MaterialFiles
from lobelab.viewer.state.on_disk import digest_of
from lobelab.viewer.state.questions import Question
from lobelab.viewer.state.reloading import Reloader, Watcher, files_to_mend

Action = Callable[[], object]


@dataclass(frozen=True)
class Unopened:
    """A material whose shader has a fault. It opens as soon as that is mended."""

    path: Path
    error: ShaderError
    retry: Action


class Syncing(Editing):
    """The part of a `Session` that looks after the files that it has."""

    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.unopened: Unopened | None = None
        self.watcher = Watcher()
        self.assets = assets.Assets()
        self.wanted_save: Action | None = None  # set to ask where to save, and to go on with this
        self.can_compile = False  # once there is a window, whose context does the compiling
        self._reloader = Reloader()
        self._material_files = MaterialFiles()

    @property
    def path(self) -> Path | None:
        """Where Save writes."""
        return self.file.path

    @property
    def name(self) -> str:
        return self.path.name if self.path else "Untitled"

    @property
    def modified(self) -> bool:
        return not self.file.holds(self.scene)

    @property
    def material_errors(self) -> list[LobelabError]:
        """Why materials of the scene did not load or reload."""
        return self._reloader.errors(self.scene) + self._material_files.errors(self.scene)

    @property
    def shader_errors(self) -> list[ShaderError]:
        """The faults that an editor can show."""
        errors = [self.unopened and self.unopened.error, *self.material_errors]
        return [error for error in errors if isinstance(error, ShaderError)]

    @property
    def shader_error(self) -> ShaderError | None:
        return next(iter(self.shader_errors), None)

    def drawable(self) -> Scene:
        """The scene, less any environment, mesh or map that does not load."""
        with self.reporting():
            return self.assets.usable(self.scene, self.can_compile)
        return self.scene

    def undo(self) -> None:
        self.end_gesture()
        self.scene, self.file = self.history.undo()
        self.catch_up()

    def redo(self) -> None:
        self.end_gesture()
        self.scene, self.file = self.history.redo()
        self.catch_up()

    def start_from(self, scene: Scene, edited: bool) -> None:
        """Begin with a scene, with nothing to undo. Unless `edited`, an untitled one is no loss."""
        self.scene, self.history = scene, History(scene, self.file)
        if not (edited or self.path):
            self.file.mark_saved(scene)

    def start_compiling(self) -> None:
        """There is a window now. Finds the fault in any shader that was opened before there was."""
        self.can_compile = True
        self.catch_up()

    def dismiss(self) -> None:
        """Stop waiting for the shader that did not open."""
        self.unopened = None
        self.tell("")

    def saving(self, write: Callable[[Path], None]) -> Callable[[Path], None]:
        """A file chooser's callback, which says how the writing went."""

        def save(path: Path) -> None:
            with self.reporting():
                write(path)
                self.tell(f"Saved {path}.")

        return save

    def save(self, path: Path | None, then: Action = tuple, overwrite: bool = False) -> None:
        """Write the scene, asking first where to if need be. `then` runs once it is written."""
        if path is None:
            self.wanted_save = then
            return
        is_own = self.path is not None and resolved(path) == resolved(self.path)
        if is_own and not overwrite and digest_of(path) not in ("", self.file.digest):
            answers: dict[str, Action] = {
                "Overwrite it": partial(self.save, path, then, overwrite=True),
                "Save as...": partial(self.save, None, then),
                "Load the file": self._load_again,
            }
            self._ask_about_the_file(answers, "Cancel")
            return
        with self.reporting():
            save_scene(self.scene, path)
            self.file.path, self.file.digest = path.absolute(), digest_of(path)
            self.file.mark_saved(self.scene)
            self.tell(f"Saved {path}.")
            then()

    def follow_files(self, before: Action = tuple) -> None:
        """Take in changes to every file that the scene uses. `before` runs first, if there are any."""
        used = self._reloader.files(self.scene)
        faulty = (
            {self.unopened.path, *files_to_mend(self.unopened.error)} if self.unopened else set()
        )
        own = {self.path} if self.path else set()  # only so that a change wakes the window
        stored = self._material_files.files(self.scene)
        if changed := self.watcher.changed(used | faulty | own | stored | self.assets.files):
            before()
            self.busy = True
        if self.assets.forget(changed):
            self.tell("Reloaded.")
            self.drawable()
            for problem in self.assets.problems[:1]:
                self.tell(problem, error=True)
        if changed & (used | stored):
            with self.reporting():
                self.tell("Reloaded.")
                self.end_gesture()  # what a material file changes is one step to undo
                self.scene = self._material_files.reloaded(self.scene, changed)
                self._reload()
        if changed & faulty and self.unopened:
            self.unopened.retry()
        if not self.question and self.file.was_touched():
            self._follow_scene_file()

    def _follow_scene_file(self) -> None:
        """As the editor does with a shader: in step with the file, but never over unsaved edits."""
        if self.path is None or (digest := digest_of(self.path)) == self.file.digest:
            return
        if not digest:
            self.file.digest = ""
            self.file.mark_saved(None)
            self.warn(f"{self.path} is gone. Ctrl+S writes it again.")
        elif self.modified:
            self._ask_about_the_file({"Load the file": self._load_again}, "Keep my edits")
        else:
            self._load_again()

    def _load_again(self) -> None:
        """One step to undo."""
        assert self.path is not None
        self.end_gesture()
        with self._opening(f"{self.name} again, as it had changed on disk"):
            digest = digest_of(self.path)
            self.scene, self.file.digest = load_scene(self.path, (ShaderError,)), digest
            self.file.mark_saved(self.scene)
        self.catch_up()

    def _ask_about_the_file(self, answers: dict[str, Action], cancel: str) -> None:
        text = f"{self.name} has changed on disk since it was opened or saved here."
        edits = " This scene has unsaved edits." if self.modified else ""
        self.question = Question("The file has changed", text + edits, answers, cancel)

    def _ask_to_save(self, then: Action) -> None:
        text = (
            f"{self.path.name if self.path else 'This scene'} has unsaved edits. Save them first?"
        )
        answers: dict[str, Action] = {"Save": partial(self.save, self.path, then), "Discard": then}
        self.question = Question("Open another scene", text, answers)

    def _reload(self) -> None:
        """Raises the first fault. It is no step to undo, as the files would not go back with it."""
        self.end_gesture()
        untouched = not (self.path or self.modified)
        self.scene = self.history.present = self._reloader.reloaded(self.scene, self.can_compile)
        if untouched:
            self.file.mark_saved(self.scene)
        for error in self.material_errors:
            raise error

    def catch_up(self) -> None:
        """For a scene whose files have not been watched, nor its shaders compiled."""
        with self.reporting(), warnings.catch_warnings(action="ignore", category=RepairWarning):
            self._reload()

    @contextmanager
    def _opening(self, what: str) -> Iterator[None]:
        with self.reporting():
            yield
            self.tell(f"Opened {what}.")
