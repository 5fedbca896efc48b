"""What the rest of the viewer sees of the browser."""

from typing import TYPE_CHECKING

from lobelab.gpu.device import Device
from lobelab.viewer.browser import files
from lobelab.viewer.browser.picking import MaterialSlot, Picker
from lobelab.viewer.browser.thumbnails import Thumbnails
from lobelab.viewer.state.session import Session

if TYPE_CHECKING:
    from lobelab.viewer.browser.dialog import Dialog


class Browser:
    def __init__(self, session: Session, device: Device) -> None:
        self.thumbnails, self.picker = Thumbnails(device), Picker(session)
        self.dialog: Dialog | None = None
        self._session, self._place = session, MaterialSlot(0)
        self._recent: list[str] = []  # in this run, the latest first

    @property
    def is_filling(self) -> bool:
        return self.dialog is not None and self.thumbnails.missing > 0

    def open(self, section: str = "Everything", place: MaterialSlot | None = None) -> None:
        """To pick for a place, by default the selected material."""
        from lobelab.viewer.browser.dialog import MODELS, Dialog  # the first picture does without

        self._place = place or MaterialSlot(self._session.scene.selected)
        current = ""
        if material := self._place.find(self._session.scene):
            name = material.model if section == MODELS else material.name
            current = name if material.source.is_built_in else str(material.source.path)
        recent = files.merged(self._recent, files.read_recent())
        self.thumbnails.recheck_files()
        self.dialog = Dialog(self.thumbnails, recent, section, current)

    def poll(self) -> None:
        """Call at the start of each frame."""
        session = self._session
        self.picker.poll()
        self.thumbnails.begin_frame()
        if session.opened:
            latest, session.opened = session.opened[::-1], []
            self._recent = files.merged(latest, self._recent)
            if session.is_kept:
                files.keep_recent(latest)

    def draw(self, covered: bool) -> None:
        """Call in each frame, after the panels. `covered` says that another dialog is up."""
        if (dialog := self.dialog) and not covered:
            dialog.draw()
            if not dialog.is_open:
                self.dialog = None
                item = dialog.picked
                stays = item and item.kind == "model" and item.source == dialog.current
                if item and (dialog.beside or not stays):
                    self.picker.pick(item, self._place, dialog.beside)
                    self._session.end_gesture()
                self._session.busy = True
        self.thumbnails.end_frame(linger=self.dialog is not None)

    def release(self) -> None:
        self.picker.cancel()
        self.thumbnails.release()
