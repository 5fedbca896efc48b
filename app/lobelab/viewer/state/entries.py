"""The choice of an entry, and of the other options, for an engine's shader. A dialog draws it."""

import re
import shlex
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from lobelab.catalog.shader import Shader
from lobelab.errors import EntryError, LobelabError
from lobelab.formats.files import read_text
from lobelab.material import Material
from lobelab.viewer.state.reloading import trial_run


@dataclass(eq=False)
class EntryChoice:
    """`then` takes the material, once the options give one."""

    shader: Shader  # with the options that have no field of their own here
    candidates: Sequence[str]
    then: Callable[[Material], object]
    problem: str = ""  # why the last try failed
    entry: str = field(init=False)
    defines: str = field(init=False)

    def __post_init__(self) -> None:
        self._show(self.shader)

    def add_file(self, path: Path) -> None:
        """To read first."""
        files = dict.fromkeys([*self.shader.with_files, path])
        self.shader = self.shader.replace(with_files=list(files))

    def add_includes_beside(self, path: Path) -> None:
        folders = dict.fromkeys([*self.shader.include, path.parent])
        self.shader = self.shader.replace(include=list(folders))

    def remove(self, path: Path) -> None:
        self.shader = self.shader.replace(
            with_files=[each for each in self.shader.with_files if each != path],
            include=[each for each in self.shader.include if each != path],
        )

    def accept(self, compiling: bool) -> bool:
        """Returns whether it opened. If not, `problem` says why, and nothing has changed."""
        try:
            material = Material(self.shader.replace(entry=self.entry, defines=self._defines()))
            self.then(trial_run(material) if compiling else material)
        except LobelabError as error:
            self.problem = brief_problem(error)
            if isinstance(error, EntryError) and error.suggestion:
                self._show(error.suggestion)
            return False
        return True

    def _show(self, shader: Shader) -> None:
        self.shader, self.entry = shader, shader.entry or next(iter(self.candidates), "")
        self.defines = shlex.join(f"{name}={value}" for name, value in shader.defines.items())

    def _defines(self) -> list[str]:
        try:
            return shlex.split(self.defines)
        except ValueError:
            raise LobelabError("the macros have a quote that is never closed") from None


def choice_for(
    shader: Shader, error: EntryError, then: Callable[[Material], object]
) -> EntryChoice:
    """It starts from options that are known to open, if there are any."""
    problem = "" if error.suggestion else brief_problem(error)
    return EntryChoice(error.suggestion or shader, error.candidates, then, problem)


def another_entry(
    shader: Shader, apply: Callable[[Callable[[Material], Material]], None]
) -> EntryChoice:
    """For a material that is open. It keeps the values that were changed, and its maps."""
    from lobelab.catalog.shaders.candidates import candidates
    from lobelab.catalog.shaders.readers import open_module

    entries: list[str] = []
    with suppress(LobelabError):  # the dialog meets the fault again, and shows it
        entries = [each.entry for each in candidates(open_module(shader, read_text(shader.path)))]

    def carried_over(old: Material, new: Material) -> Material:
        for parameter in old.parameters:
            if (value := old.params[parameter.name]) != parameter.default:
                with suppress(LobelabError):
                    new = new.replace(**{parameter.name: value})
        return new.with_maps_of(old)

    def then(new: Material) -> None:
        apply(lambda old: carried_over(old, new))

    return EntryChoice(shader, list(dict.fromkeys(entries)), then)


def brief_problem(error: LobelabError) -> str:
    """Without its folder, and without the list and the command that a terminal gets."""
    text = str(error).partition("\n")[0]
    path = getattr(error, "path", None)
    return re.sub(f"^{re.escape(str(path))}", lambda _: Path(path).name, text) if path else text
