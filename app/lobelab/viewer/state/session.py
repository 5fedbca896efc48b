"""The viewer's scene and its files: opening, saving and following them. No widgets here."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from lobelab.catalog.maps import Map
from lobelab.catalog.shader import Shader
from lobelab.catalog.stored import wanted_material
from lobelab.errors import EntryError, LobelabError, RepairWarning, ShaderError
from lobelab.formats.files import PathLike, as_path, is_file, resolved
from lobelab.formats.rasters.raster import ImageOptionError
from lobelab.formats.registry import kind_of, material_format
from lobelab.material import Material
from lobelab.material_files import open_material
from lobelab.render.examples import EXAMPLE_PREFIX
from lobelab.render.maps import map_code
from lobelab.render.meshes import MeshReader
from lobelab.render.scene import Environment, Scene, View, replaced_item
from lobelab.render.scene_file import load_scene, save_scene, scene_at
from lobelab.viewer.state import assets, own_materials
from lobelab.viewer.state.editing import Editing
from lobelab.viewer.state.entries import EntryChoice, choice_for
from lobelab.viewer.state.history import History
from lobelab.viewer.state.on_disk import SceneFile, digest_of
from lobelab.viewer.state.questions import Question, about_image
from lobelab.viewer.state.recent import KeptSession
from lobelab.viewer.state.reloading import Reloader, Watcher, files_to_mend, trial_run

Action = Callable[[], object]


@dataclass(frozen=True)
class Unopened:
    """A material whose shader has a fault. It opens as soon as that is mended."""

    path: Path
    error: ShaderError
    retry: Action


def is_asset(source: PathLike) -> bool:
    """Whether it is an environment or a mesh, which holds no material."""
    return kind_of(Path(source)) in ("environment", "mesh")


class Session(Editing):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.unopened: Unopened | None = None
        self.entry_choices: list[EntryChoice] = []  # the shaders that wait for an entry
        self.watcher = Watcher()
        self.assets = assets.Assets()
        self.wanted_save: Action | None = None  # set to ask where to save, and to go on with this
        self.wants_lesson = False  # set to go to the layout that shows the scene's lesson
        self.can_compile = False  # once there is a window, whose context does the compiling
        self.is_kept = False  # the scene is being written to the recent sessions
        self.opened: list[str] = []  # names and whole paths, until the browser has noted them
        self._reloader = Reloader()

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
    def shader_file(self) -> Path | None:
        """The selected material's shader, if it is the user's own."""
        source = self.scene.material.source
        return None if source.in_library or source.tables else source.path

    @property
    def material_errors(self) -> list[LobelabError]:
        """Why materials of the scene did not load or reload."""
        return self._reloader.errors(self.scene)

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

    def load(
        self, source: PathLike, beside: bool = False, settings: dict[str, str] | None = None
    ) -> bool:
        """A scene, material, shader, measurement, environment or mesh. Returns whether it held materials.

        A mesh is a shape alone unless the settings name one of its materials.
        With `beside`, a material joins the others rather than replacing the selected one. On bad
        input it raises, and the scene is as it was.
        """
        path, scene = as_path(source), self.scene
        kind = kind_of(path)
        if kind == "environment":
            self._load_environment(self.environment_from(path))
            return False
        if kind == "mesh" and not (wanted_material(settings or {}) and material_format(path)):
            self._load_mesh(0, path)
            return False
        is_saved = kind == "saved"
        digest = digest_of(path) if is_saved else ""
        if (opened := scene_at(source, (ShaderError,))) is None:
            material = self._material(source, beside, settings)
            if material.mesh and not beside:
                self._load_mesh(0, material.mesh, material)
            self._place(material, beside, is_saved or material_format(path) is not None)
        elif beside:
            self.scene = scene.adding(opened.material)
        else:
            is_example = str(source).startswith(EXAMPLE_PREFIX)
            self.scene, self.file = (
                opened,
                SceneFile(None if is_example else path.absolute(), digest),
            )
            self.file.mark_saved(opened)
            self.wants_lesson = opened.lesson is not None
        self.unopened = None
        self.opened.append(str(resolved(path)) if is_file(path) else str(source))
        return True

    def open(
        self, source: PathLike, beside: bool = False, settings: dict[str, str] | None = None
    ) -> bool:
        """The same, with a message for an error, and a question before unsaved edits are discarded."""
        if not beside and self.modified and _is_scene(source):
            self._ask_to_save(partial(self._open, source))
            return False
        return self._open(source, beside, settings)

    def open_all(self, sources: Sequence[PathLike], beside: bool = False) -> None:
        """Several materials are compared. One that opens does not hide that another failed."""
        sources = sorted(sources, key=is_asset)  # or a scene would drop the environment before it

        def open_them() -> None:
            joining, failures = beside, []
            for source in sources:
                joining |= self._open(source, joining)
                failures += [(source, self.message)] * self.message_is_error
            if len(sources) == 1 and not failures:
                self.offer_materials(as_path(sources[0]), beside)
            elif failures and len(sources) > 1:
                names = ", ".join(Path(source).name for source, _ in failures)
                self.tell(f"{failures[0][1]} (not opened: {names})", error=True)
            elif len(sources) > 1 and not (self.message_is_warning or self.entry_choices):
                self.tell(f"Opened {', '.join(Path(source).name for source in sources)}.")

        if not beside and self.modified and any(map(_is_scene, sources)):
            self._ask_to_save(open_them)
        else:
            open_them()

    def offer_materials(self, path: Path, beside: bool = False) -> None:
        """Of a mesh that has just become the shape."""
        if kind_of(path) == "mesh":
            with self.reporting():
                if names := own_materials.names_in(path):
                    retry = partial(self._open, path, beside)
                    self.question = self.question or own_materials.offer(path, names, retry)

    def dismiss(self) -> None:
        """Stop waiting for the shader that did not open."""
        self.unopened = None
        self.tell("")

    def open_mesh(self, view: int, path: Path) -> None:
        with self._opening(path.name):
            self._load_mesh(view, path)

    def environment_from(self, path: Path) -> Environment:
        """Turned and scaled as the present one, but not read in its way."""
        before = self.scene.environment or Environment()
        return Environment(path, before.rotation, before.intensity)

    def open_environment(self, environment: Environment) -> None:
        with self._opening(Path(str(environment.source)).name):
            self._load_environment(environment)

    def open_map(self, name: str, source: Path | Map) -> None:
        image = source if isinstance(source, Map) else Map(source)
        retry = partial(self.open_map, name)
        with self._opening(image.file.name), self._asking_options(image, retry):
            scene = self.scene.with_material(self.scene.material.replace(maps={name: image}))
            map_code(scene.shot(scene.entry, scene.views[0]))  # raises if it is one too many
            assets.map_asset(scene.material, name).load(self.can_compile)
            self.scene = scene

    def restore(self, kept: KeptSession) -> None:
        """Go on with a kept session, even if files that it uses are broken or gone by now."""
        self.scene = load_scene(kept.path, (LobelabError,))
        self.file, self.unopened = SceneFile(kept.file, kept.digest), None
        self.file.mark_saved(None if kept.unsaved else self.scene)

    def open_session(self, kept: KeptSession) -> None:
        def open_it() -> None:
            with self._opening(f"the session of {kept.when}"):
                self.restore(kept)
            self.catch_up()

        if self.modified:
            self._ask_to_save(open_it)
        else:
            open_it()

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
        if changed := self.watcher.changed(used | faulty | own | self.assets.files):
            before()
            self.busy = True
        if self.assets.forget(changed):
            self.tell("Reloaded.")
            self.drawable()
            for problem in self.assets.problems[:1]:
                self.tell(problem, error=True)
        if changed & used:
            with self.reporting():
                self.tell("Reloaded.")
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

    def _open(
        self, source: PathLike, beside: bool = False, settings: dict[str, str] | None = None
    ) -> bool:
        held_materials, retry = False, partial(self._open, source, beside)
        self.tell("")
        with self.reporting(), self.asking_units(source, settings or {}, retry):
            try:
                held_materials = self.load(source, beside, settings)
            except EntryError as error:
                if as_path(source).suffix.lower() == ".toml":
                    raise
                self._ask_for_entry(source, error, beside)
                return True
            self.tell(f"Opened {as_path(source).name}.")
        if held_materials and as_path(source).suffix.lower() == ".toml":
            self.catch_up()
        return held_materials

    def _place(self, material: Material, beside: bool, is_whole: bool = False) -> None:
        scene = self.scene
        if not (beside or is_whole):  # like another model, it goes under the same maps
            material = material.with_maps_of(scene.material)
        self.scene = scene.adding(material) if beside else scene.with_material(material)
        self._reloader.forget(material)

    def _ask_for_entry(self, source: PathLike, error: EntryError, beside: bool) -> None:
        shader = source if isinstance(source, Shader) else Shader(source)

        def place(material: Material) -> None:
            self._place(material, beside)
            self.unopened = None
            self.opened.append(str(shader.path))
            self.tell(f"Opened {shader.path.name}.")

        self.entry_choices.append(choice_for(shader, error, place))

    def _load_environment(self, environment: Environment) -> None:
        with self._asking_options(environment, self.open_environment):
            if environment.file:
                assets.environment_asset(environment.file, environment).load(self.can_compile)
            self.scene = replace(self.scene, environment=environment)

    @contextmanager
    def _asking_options(self, image: Any, retry: Callable[[Any], object]) -> Iterator[None]:
        """An image that leaves a doubt becomes a question. Its error is the message meanwhile."""
        try:
            yield
        except ImageOptionError as error:
            self.question = self.question or about_image(error, image, retry)
            raise

    def _load_mesh(self, index: int, path: Path, own: Material | None = None) -> None:
        view = View(path, part=own.mesh_part if own else None)
        reader = MeshReader.of(view, own or self.scene.material)
        assets.mesh_asset(resolved(path), reader).load(self.can_compile)
        self.scene = replace(self.scene, views=replaced_item(self.scene.views, index, view))

    def _material(
        self, source: PathLike, beside: bool, settings: dict[str, str] | None
    ) -> Material:
        try:
            material = open_material(source, settings or {})
            return trial_run(material) if self.can_compile else material
        except ShaderError as error:
            if not isinstance(error, EntryError):  # for which there is nothing to mend
                retry = partial(self._open, source, beside, settings)
                self.unopened = Unopened(resolved(as_path(source)), error, retry)
            raise


def _is_scene(source: PathLike) -> bool:
    """One that would open. For one that would not, there is nothing to ask."""
    with suppress(LobelabError), warnings.catch_warnings(action="ignore"):
        return scene_at(source, (ShaderError,)) is not None
    return False
