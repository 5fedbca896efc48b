"""Leaving the viewer without losing edits."""

from collections.abc import Callable

from lobelab.viewer.questions import Question
from lobelab.viewer.workbench import Workbench


def may_quit(bench: Workbench, leave: Callable[[], None]) -> bool:
    """If not, the user is asked, and the answer may call `leave`. This draws nothing."""
    names = [path.name for path in bench.unsaved()]
    if not names:
        return True

    def save_and_leave() -> None:
        if bench.save_edits():
            leave()

    bench.session.question = Question(
        "Quit",
        f"There are unsaved edits in {', '.join(names)}.",
        {"Save and quit": save_and_leave, "Quit without saving": leave},
    )
    return False
