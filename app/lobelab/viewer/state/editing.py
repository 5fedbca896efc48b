"""The scene being edited, and what the viewer has to say about it. No widgets here."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from lobelab.errors import LobelabError, RepairWarning
from lobelab.formats.files import PathLike
from lobelab.formats.progress import LongRead, Report, listening
from lobelab.render.scene import Scene, replaced_item
from lobelab.viewer.state.history import History
from lobelab.viewer.state.on_disk import SceneFile
from lobelab.viewer.state.questions import Question, about_table


class _Deferral(Exception):
    """Not a LobelabError, which a scene may tolerate."""


class Editing:
    """The part of a `Session` that reads and writes no file."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.file = SceneFile()
        self.file.mark_saved(scene)
        self.history = History(scene, self.file)
        self.question: Question | None = None  # set to ask it
        self.message = ""
        self.message_is_error = self.message_is_warning = False
        self.busy = False  # set in each frame by whatever needs another one soon
        self.wanted_panel: str | None = None  # set to bring a panel to the front
        self.defers_long_reads = False  # once dialogs/long_reader.py is there to do them
        self.deferred: tuple[LongRead, Callable[[], object]] | None = None  # and what waits for it
        self.read_ahead: list[LongRead] = []  # never deferred again, should the cache have failed
        self._light = 0

    @property
    def light(self) -> int:
        """The index of the one that dragging moves, if the scene has any."""
        return max(min(self._light, len(self.scene.lights) - 1), 0)

    @light.setter
    def light(self, index: int) -> None:
        self._light = index

    def tell(self, message: str, error: bool = False) -> None:
        self.message, self.message_is_error, self.message_is_warning = message, error, False

    def warn(self, message: str) -> None:
        """It does not hide an error."""
        if not self.message_is_error:
            self.message, self.message_is_warning = message, True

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
        if repairs := [str(each.message) for each in caught if each.category is RepairWarning]:
            self.warn(". ".join(dict.fromkeys(repairs)))

    @contextmanager
    def asking_units(
        self, source: PathLike, settings: dict[str, str], retry: Callable[[dict[str, str]], object]
    ) -> Iterator[None]:
        """A table whose units or columns are in doubt becomes a question, whose answer goes to `retry`."""
        try:
            yield
        except LobelabError as error:
            question = about_table(error, Path(source), settings, retry)
            if question is None or self.question:
                raise
            self.question = question

    @contextmanager
    def deferring(self, retry: Callable[[], object]) -> Iterator[None]:
        """A long read ends the block, with the scene as it was. `retry` runs once it has been done."""
        if not self.defers_long_reads:
            yield
            return

        def defer(read: LongRead) -> AbstractContextManager[Report]:
            if read not in self.read_ahead:
                raise _Deferral(read)
            return nullcontext(lambda done: None)

        scene, self.defers_long_reads = self.scene, False  # only the outermost block is retried
        try:
            with listening(defer):
                yield
        except _Deferral as deferral:
            self.scene, self.deferred = scene, (deferral.args[0], retry)
        finally:
            self.defers_long_reads = True

    def edit(self, change: Callable[[Scene], Scene]) -> None:
        """Apply a change, or if it is refused, say why."""
        with self.deferring(lambda: self.edit(change)), self.reporting():
            self.scene = change(self.scene)
            if self.message_is_error:
                self.tell("")

    def set(self, **fields: Any) -> None:
        self.edit(lambda scene: replace(scene, **fields))

    def set_part(self, name: str, **fields: Any) -> None:
        """Change fields of the scene's display, environment or ground."""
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
        self.history.record(self.scene, self.file)
