"""What a panel is, and what every panel is given."""

from dataclasses import dataclass, field
from pathlib import Path

from lobelab.catalog.stand_in import StandIn
from lobelab.gpu.device import Device
from lobelab.viewer.browser.browser import Browser
from lobelab.viewer.dialogs.modal import FileChooser
from lobelab.viewer.dialogs.picture_saver import PictureSaver
from lobelab.viewer.maths.overlay import Pointer
from lobelab.viewer.state.session import Session
from lobelab.viewer.workers.checker import Checker


@dataclass
class Workbench:
    session: Session
    device: Device
    files: FileChooser = field(default_factory=FileChooser)
    panels: dict[str, "Panel"] = field(default_factory=dict)  # those that have been shown, by name
    checker: Checker = field(default_factory=Checker)
    pointer: Pointer = field(default_factory=Pointer)  # where the probe looks
    wanted_line: tuple[Path, int] | None = None  # set to show it in the editor

    def __post_init__(self) -> None:
        self.browser = Browser(self.session, self.device)
        self.picture_saver = PictureSaver(self.session, self.device, self.files)

    def follow_shader(self) -> None:
        """For the panels that show findings, in each frame."""
        self.checker.follow(self.session.scene.material)
        self.session.busy |= self.checker.poll()

    def unsaved(self) -> list[Path]:
        return [path for panel in self.panels.values() for path in panel.unsaved()]

    def save_edits(self) -> bool:
        """Whether all were written. If not, the panel that can say why comes to the front."""
        for name, panel in self.panels.items():
            if panel.unsaved():
                panel.save_edits()
            if panel.unsaved():
                self.session.wanted_panel = name
                return False
        return True

    def lag(self) -> str:
        """Why the scene's shader is not the text that the user last wrote, if it is not."""
        if unsaved := self.unsaved():
            return f"This leaves out the unsaved edits in {unsaved[0].name}."
        session, material = self.session, self.session.scene.material
        if isinstance(material.source, StandIn):
            return f"{material.source.path.name} does not load, so this is a plain grey stand-in."
        if error := session.shader_error:
            unopened = session.unopened and error is session.unopened.error
            outcome = f"is still {material.name}" if unopened else "may be out of date"
            return f"{Path(error.path).name} does not compile, so this {outcome}."
        return ""


class Panel:
    """The base of the classes in viewer/panels.

    `draw` runs in each frame while it is visible. It must not raise: edits go through the session,
    which turns bad input into a message. A panel with work left sets `session.busy` in each frame.
    """

    def __init__(self, bench: Workbench) -> None:
        self.bench, self.session = bench, bench.session

    def draw(self) -> None:
        raise NotImplementedError

    def poll(self) -> None:
        """Runs in each frame, also while the panel is hidden."""

    def unsaved(self) -> list[Path]:
        """The files whose edits would be lost by quitting."""
        return []

    def save_edits(self) -> None:
        """Write those files."""

    def release(self) -> None:
        """Free OpenGL objects and stop any jobs."""
