"""File > Export material file: a fit takes seconds, so it is a job."""

from pathlib import Path

from lobelab.analysis.exporting import MaterialFile, document_for, material_file
from lobelab.export.documents import DOCUMENTS
from lobelab.viewer.dialogs.modal import FileChooser
from lobelab.viewer.state.questions import Question
from lobelab.viewer.state.session import Session
from lobelab.viewer.workers.jobs import Job


class MaterialExporter:
    def __init__(self, session: Session, files: FileChooser) -> None:
        self._session, self._files = session, files
        self._work: tuple[Job, Path, Question] | None = None

    def ask(self) -> None:
        suffixes = [suffix for each in DOCUMENTS.values() for suffix in each.suffixes]
        name = self._session.scene.material.name.replace("/", "_") + suffixes[0]
        self._files.ask_save("Export a material file", name, suffixes, self.start)

    def start(self, path: Path) -> None:
        material = self._session.scene.material
        job = Job(material_file, material, document_for(path), path)
        question = self._session.question = Question(
            "Export a material file",
            f"Converting {material.name} for {path.name}.",
            {},
            progress=lambda: (job.progress, f"{job.progress:.0%}"),
        )
        self._work = job, path, question

    def poll(self) -> bool:
        """Call in each frame. Whether it is still at work."""
        if not self._work:
            return False
        (job, path, question), session = self._work, self._session
        session.busy = True
        if session.question is None:
            job.cancel()
            session.tell(f"Cancelled: {path.name} is not written.")
        elif job.poll():
            return True
        elif job.error:
            session.tell(f"{path.name} is not written: {job.error}", error=True)
        else:
            self._save(job.result, path)
        if session.question is question:
            session.question = None
        self._work = None
        return False

    def _save(self, file: MaterialFile, path: Path) -> None:
        with self._session.reporting():
            file.save(path)
            self._session.tell(told := f"Saved {path}. {file.conversion}")
            if file.omissions:
                self._session.warn(f"{told} Note: {'; '.join(file.omissions)}.")
