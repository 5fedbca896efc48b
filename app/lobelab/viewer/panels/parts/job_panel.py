"""A panel that runs one job at a time."""

from collections.abc import Callable

from imgui_bundle import imgui

from lobelab.viewer.ui.widgets import em
from lobelab.viewer.workbench import Panel
from lobelab.viewer.workers.jobs import Job


class JobPanel(Panel):
    job: Job | None = None

    def run(self, doing: str, job: Job, then: Callable[[Job], None]) -> None:
        """In place of any other. `then` gets it when it ends, unless it was cancelled."""
        self.cancel()
        self.job, self._doing, self._then = job, doing, then

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
        self.job = None

    release = cancel

    def poll(self) -> None:
        if job := self.job:
            self.session.busy = True
            if not job.poll():
                self.job = None
                self._then(job)

    def run_button(self, text: str) -> bool:
        """Starting and cancelling are in the same place."""
        return imgui.button(f"{text}###run", (em(5), 0))

    def draw_progress(self, job: Job) -> None:
        if self.run_button("Cancel"):
            self.cancel()
        imgui.same_line()
        imgui.progress_bar(job.progress, (-0.01, 0), f"{self._doing}: {job.progress:.0%}")
