"""A file that takes long to read, such as a BTF's archive, is first read into the cache by a job."""

from collections.abc import Callable
from contextlib import nullcontext

from lobelab.formats import registry
from lobelab.formats.progress import LongRead, listening
from lobelab.formats.sniffing import Contents
from lobelab.viewer.state.questions import Question
from lobelab.viewer.state.session import Session
from lobelab.viewer.workers.jobs import Job


class LongReader:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._work: tuple[Job, Question] | None = None
        session.defers_long_reads = True

    def poll(self) -> None:
        """Call in each frame."""
        session = self._session
        if session.deferred is None or (session.question and not self._work):
            return
        (read, retry), session.busy = session.deferred, True
        job, question = self._work = self._work or self._start(read)
        if session.question and job.poll():
            return
        is_cancelled = job.running
        job.cancel()
        self._work = session.deferred = None
        if session.question is question:
            session.question = None
        if is_cancelled:
            session.tell(f"Cancelled {read}.")
        elif job.error:
            session.tell(job.error, error=True)
        else:
            session.read_ahead.append(read)
            retry()

    def _start(self, read: LongRead) -> tuple[Job, Question]:
        job = Job(_read, read)
        question = self._session.question = Question(
            read.verb.capitalize(),
            f"{read.path.name} takes a while the first time. The result is kept.",
            {},
            progress=lambda: (job.progress, f"{job.progress:.0%}"),
        )
        return job, question


def _read(read: LongRead, progress: Callable[[float], object]) -> None:
    file = Contents(read.path)
    with listening(lambda _: nullcontext(progress)):
        registry.format_of(file).read(file, read.options)
