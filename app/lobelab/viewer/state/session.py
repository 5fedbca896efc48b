"""The viewer's scene, and opening files into it. No widgets here."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from lobelab.catalog.maps import Map
from lobelab.catalog.shader import Shader
from lobelab.catalog.stored import wanted_material
from lobelab.errors import EntryError, LobelabError, ShaderError
from lobelab.formats.files import PathLike, as_path, is_file, resolved
from lobelab.formats.rasters.raster import ImageOptionError
from lobelab.formats.registry import kind_of, material_format
from lobelab.material import Material
from lobelab.render.examples import EXAMPLE_PREFIX, example_lessons
from lobelab.render.maps import map_code
from lobelab.render.meshes import MeshReader
from lobelab.render.scene import Environment, Scene, View, replaced_item
from lobelab.render.scene_file import load_scene, scene_at
from lobelab.viewer.state import assets, own_materials
from lobelab.viewer.state.entries import EntryChoice, choice_for
from lobelab.viewer.state.fibre_view import with_fitting_shape
from lobelab.viewer.state.on_disk import SceneFile, digest_of
from lobelab.viewer.state.questions import about_image
from lobelab.viewer.state.recent import KeptSession
from lobelab.viewer.state.reloading import trial_run
from lobelab.viewer.state.syncing import Syncing, Unopened


def is_asset(source: PathLike) -> bool:
    """Whether it is an environment or a mesh, which holds no material."""
    return kind_of(Path(source)) in ("environment", "mesh")


class Session(Syncing):
    def __init__(self, scene: Scene) -> None:
        super().__init__(scene)
        self.entry_choices: list[EntryChoice] = []  # the shaders that wait for an entry
        self.wants_lesson = False  # set to go to the layout that shows the scene's lesson
        self.is_kept = False  # the scene is being written to the recent sessions
        self.opened: list[str] = []  # names and whole paths, until the browser has noted them

    @property
    def _is_in_a_lesson(self) -> bool:
        """One of the library's, as opposed to a scene that the user has saved."""
        return self.path is None and self.scene.lesson in example_lessons().values()

    @property
    def shader_file(self) -> Path | None:
        """The selected material's shader, if it is the user's own."""
        source = self.scene.material.source
        return None if source.in_library or source.tables else source.path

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
        with self.deferring(partial(self.open, source, beside, settings)):
            if self.modified and self._is_in_a_lesson and str(source).startswith(EXAMPLE_PREFIX):
                self.end_gesture()  # the edits are its exercises, so a question would follow each
                if is_open := self._open(source, beside, settings):
                    self.tell(f"{self.message} Ctrl+Z brings back the lesson as you left it.")
                return is_open
            if beside or not (self.modified and _is_scene(source)):
                return self._open(source, beside, settings)
            self._ask_to_save(partial(self._open, source))
        return False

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

        with self.deferring(partial(self.open_all, sources, beside)):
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
        placed = scene.adding(material) if beside else scene.with_material(material)
        self.scene = with_fitting_shape(placed, scene)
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
            material = self._material_files.open(source, settings or {})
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
